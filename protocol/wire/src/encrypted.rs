//! DDM security mechanism 9: user id and password under AES, with a Diffie-Hellman key.
//!
//! The protocol fixes a 512-bit group, so this is for compatibility. Secrecy needs TLS.

use aes::Aes256;
use aes::cipher::block_padding::Pkcs7;
use aes::cipher::{BlockModeDecrypt, BlockModeEncrypt, KeyIvInit};
use crypto_bigint::modular::{FixedMontyForm, FixedMontyParams};
use crypto_bigint::{Odd, U512};
use sha1::{Digest, Sha1};

use crate::reader::array_at;

pub const KEY_LENGTH: usize = 64;
pub type PublicKey = [u8; KEY_LENGTH];

const PRIME: Odd<U512> = Odd::<U512>::from_be_hex(
    "F24F63150EAA97CCE78F5710C45FAFBEB71CF6A8724F63140EAA97CCE78F5710\
     C45FAFBEB71CF6A8724F631308E32B26EA1594889CBBFC91F6DF7524352EF979",
);
const GENERATOR: U512 = U512::from_be_hex(
    "E8CE9E0844C67A009FB7843CD945A058935DA51B028A49E5A91F831B78364491\
     CD0E0A8F72345DF80769549926FD16ECD6F6859481647CA9EFB2BAAC7BC09A92",
);

/// One side's key for one sign-on.
pub struct KeyPair {
    private: U512,
    public: PublicKey,
}

impl KeyPair {
    /// `random` must come from a secure source.
    pub fn new(random: &[u8; KEY_LENGTH]) -> Self {
        let private = U512::from_be_slice(random);
        Self {
            private,
            public: power(&GENERATOR, &private),
        }
    }

    pub fn public(&self) -> &PublicKey {
        &self.public
    }

    /// `server` is the server's public key, whichever side calls: it gives the initial vector.
    pub fn agree(&self, peer: &PublicKey, server: &PublicKey) -> Cipher {
        let shared = power(&U512::from_be_slice(peer), &self.private);
        let (first, second) = shared.split_at(KEY_LENGTH / 2);
        let mut key = [0; 32];
        key[..20].copy_from_slice(&Sha1::digest(first));
        for (place, byte) in key[12..].iter_mut().zip(Sha1::digest(second)) {
            *place ^= byte;
        }
        Cipher {
            key,
            vector: array_at(server, 24).unwrap_or_default(),
        }
    }
}

pub struct Cipher {
    key: [u8; 32],
    vector: [u8; 16],
}

impl Cipher {
    pub fn encrypt(&self, plain: &[u8]) -> Vec<u8> {
        cbc::Encryptor::<Aes256>::new(&self.key.into(), &self.vector.into())
            .encrypt_padded_vec::<Pkcs7>(plain)
    }

    pub fn decrypt(&self, sealed: &[u8]) -> Option<Vec<u8>> {
        cbc::Decryptor::<Aes256>::new(&self.key.into(), &self.vector.into())
            .decrypt_padded_vec::<Pkcs7>(sealed)
            .ok()
    }
}

fn power(base: &U512, exponent: &U512) -> [u8; KEY_LENGTH] {
    let group = FixedMontyParams::new_vartime(PRIME);
    let result = FixedMontyForm::new(base, &group).pow(exponent).retrieve();
    let mut bytes = [0; KEY_LENGTH];
    bytes.copy_from_slice(&result.to_be_bytes());
    bytes
}
