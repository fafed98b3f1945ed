//! Password tokens and substitutes.
//!
//! A password never crosses the wire. Both sides derive a token from it, and the client proves
//! that it has the token by mixing it with the two seeds of the connection.

use std::fmt;

use des::Des;
use des::cipher::{BlockCipherEncrypt, KeyInit};
use midrange_record::{Ccsid, Name};
use sha1::Sha1;
use sha2::{Digest, Sha256, Sha512};
use subtle::ConstantTimeEq;

use crate::text::{BLANK, decode_lossy, from_utf16, utf16};

pub type Seed = [u8; 8];

const PBKDF2_ROUNDS: u32 = 10022;
const BLANKS: u64 = u64::from_be_bytes([BLANK; 8]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seeds {
    pub client: Seed,
    pub server: Seed,
}

/// The hash algorithm that a password level uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Levels 0 and 1.
    Des,
    /// Levels 2 and 3.
    Sha1,
    /// Level 4.
    Sha512,
}

impl Scheme {
    pub const ALL: [Self; 3] = [Self::Des, Self::Sha1, Self::Sha512];

    pub fn for_level(level: u8) -> Self {
        match level {
            0 | 1 => Self::Des,
            2 | 3 => Self::Sha1,
            _ => Self::Sha512,
        }
    }

    /// Bytes in a token, and in a substitute.
    pub fn length(self) -> usize {
        match self {
            Self::Des => 8,
            Self::Sha1 => 20,
            Self::Sha512 => 64,
        }
    }

    pub fn for_length(length: usize) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.length() == length)
    }

    /// The text of a new password, once [`Token::mask`] has revealed it.
    pub fn password_text(self, password: &Secret) -> Option<String> {
        match self {
            Self::Des => Some(decode_lossy(&password.0, Ccsid::US)),
            Self::Sha1 | Self::Sha512 => from_utf16(&password.0).ok(),
        }
    }
}

/// Bytes that prove an identity. They never show in debug output.
#[derive(Clone, Default, Eq)]
pub struct Secret(pub Vec<u8>);

impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        self.0.ct_eq(&other.0).into()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("<secret>")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at password level 0 or 1, a password has 1 to 10 EBCDIC characters and no blank")]
pub struct UnfitPassword;

/// What is derived from a user's password. It is as good as the password for signing on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    scheme: Scheme,
    bytes: Secret,
}

impl Token {
    pub fn new(scheme: Scheme, user: Name, password: &str) -> Result<Self, UnfitPassword> {
        let bytes = Secret(match scheme {
            Scheme::Des => des_token(user, password)?.to_be_bytes().to_vec(),
            Scheme::Sha1 => {
                let password = password.trim_end_matches([' ', '\0', '\u{3000}']);
                Sha1::digest([wide(user), utf16(password)].concat()).to_vec()
            }
            Scheme::Sha512 => sha512_token(user, password).to_vec(),
        });
        Ok(Self { scheme, bytes })
    }

    /// The length tells the scheme.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Some(Self {
            scheme: Scheme::for_length(bytes.len())?,
            bytes: Secret(bytes.to_vec()),
        })
    }

    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes.0
    }

    /// What a client sends in place of the password. Comparing two takes constant time.
    pub fn substitute(&self, user: Name, seeds: Seeds) -> Secret {
        Secret(self.mix(user, seeds, 1))
    }

    /// Hides the new password of a password change, or reveals it again.
    pub fn mask(&self, user: Name, seeds: Seeds, password: &Secret) -> Secret {
        let stream = (2..).flat_map(|sequence| self.mix(user, seeds, sequence));
        Secret(
            password
                .0
                .iter()
                .zip(stream)
                .map(|(byte, key)| byte ^ key)
                .collect(),
        )
    }

    fn mix(&self, user: Name, seeds: Seeds, sequence: u64) -> Vec<u8> {
        let token = self.as_bytes();
        let count = sequence.to_be_bytes();
        let hashed = [token, &seeds.server, &seeds.client, &wide(user), &count].concat();
        match self.scheme {
            Scheme::Des => des_substitute(block(token), user, seeds, sequence)
                .to_be_bytes()
                .to_vec(),
            Scheme::Sha1 => Sha1::digest(hashed).to_vec(),
            Scheme::Sha512 => Sha512::digest(hashed).to_vec(),
        }
    }
}

fn wide(user: Name) -> Vec<u8> {
    utf16(&format!("{user:<10}"))
}

fn sha512_token(user: Name, password: &str) -> [u8; 64] {
    let encoded = utf16(password);
    let mut tail = encoded[encoded.len().saturating_sub(8)..].to_vec();
    while tail.len() < 8 {
        tail.extend(utf16(" "));
    }
    let salt = Sha256::digest([wide(user), tail].concat());
    pbkdf2::pbkdf2_hmac_array::<Sha512, 64>(password.as_bytes(), &salt, PBKDF2_ROUNDS)
}

/// Up to eight bytes, padded with blanks.
fn block(bytes: &[u8]) -> u64 {
    let mut block = BLANKS.to_be_bytes();
    for (place, byte) in block.iter_mut().zip(bytes) {
        *place = *byte;
    }
    u64::from_be_bytes(block)
}

fn des(key: u64, data: u64) -> u64 {
    let mut data = data.to_be_bytes().into();
    Des::new(&key.to_be_bytes().into()).encrypt_block(&mut data);
    u64::from_be_bytes(data.into())
}

fn des_token(user: Name, password: &str) -> Result<u64, UnfitPassword> {
    let password = password.trim_end_matches(' ').to_ascii_uppercase();
    if !(1..=10).contains(&password.chars().count()) || password.contains(' ') {
        return Err(UnfitPassword);
    }
    let starts_with_digit = password.starts_with(|first: char| first.is_ascii_digit());
    let prefix = if starts_with_digit { "Q" } else { "" };
    let mut password = Ccsid::US
        .encode(&[prefix, &password].concat())
        .map_err(|_| UnfitPassword)?;
    password.truncate(10);

    let [mut folded @ .., ninth, tenth] = *user.ebcdic();
    if ninth != BLANK {
        let tail = u16::from_be_bytes([ninth, tenth]);
        for (at, byte) in folded.iter_mut().enumerate() {
            *byte ^= (tail << (2 * at)).to_be_bytes()[0] & 0xC0;
        }
    }
    let key = |half| (block(half) ^ 0x5555_5555_5555_5555) << 1;
    Ok(password
        .chunks(8)
        .fold(0, |token, half| token ^ des(key(half), block(&folded))))
}

fn des_substitute(token: u64, user: Name, seeds: Seeds, sequence: u64) -> u64 {
    let next = u64::from_be_bytes(seeds.server).wrapping_add(sequence);
    let (head, tail) = user.ebcdic().split_at(8);
    let client = u64::from_be_bytes(seeds.client);
    [
        next,
        client,
        block(head) ^ next,
        block(tail) ^ next,
        sequence,
    ]
    .into_iter()
    .fold(0, |chained, data| des(token, chained ^ data))
}
