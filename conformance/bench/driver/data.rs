//! The records. Each follows from its key, so that any answer can be checked without a copy of the data.

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use fastrand::Rng;
use midrange_client::Ccsid;

/// 200 bytes, with a unique key that is in load order.
pub const ACCOUNT_DDS: &str = "     A                                      UNIQUE
     A          R ACCOUNTR
     A            ID             9P 0
     A            CODE          12A
     A            CUSTNO         9P 0
     A            ITEMNO         9P 0
     A            BALANCE       15P 0
     A            NOTE         165A
     A          K ID
";

/// The second access path, whose keys arrive in random order.
pub const BY_CODE_DDS: &str = "     A          R ACCOUNTR                  PFILE(ACCOUNT)
     A          K CODE
";

pub fn account_sql(table: &str) -> String {
    format!(
        "CREATE TABLE {table} (id int PRIMARY KEY, code text NOT NULL, custno int NOT NULL,
             itemno int NOT NULL, balance bigint NOT NULL, note text NOT NULL);
         CREATE INDEX ON {table} (code);"
    )
}

pub const BALANCE: std::ops::Range<usize> = 27..35;
pub const NOTE_LENGTH: usize = 165;
pub const NAME_LENGTH: usize = 40;
const POOL: usize = 256 << 10;

/// Random numbers that follow from a key.
fn random(id: u32) -> Rng {
    // Keys are close together, so the fork stirs the seed once more.
    Rng::with_seed(id.into()).fork()
}

/// Random letters and digits with no padding, so that compression flatters neither side.
pub struct Letters {
    alphabet: [u8; 32],
    pool: Vec<u8>,
}

const ALPHABET: &str = "234567ABCDEFGHIJKLMNOPQRSTUVWXYZ";
pub static ASCII: LazyLock<Letters> = LazyLock::new(|| Letters::new(ALPHABET.as_bytes()));
pub static EBCDIC: LazyLock<Letters> =
    LazyLock::new(|| Letters::new(&Ccsid::US.encode(ALPHABET).expect("letters and digits")));

impl Letters {
    fn new(alphabet: &[u8]) -> Self {
        let mut random = Rng::with_seed(0);
        let letter = |_| alphabet[random.usize(..32)];
        Self {
            alphabet: std::array::from_fn(|at| alphabet[at]),
            pool: (0..POOL + NOTE_LENGTH).map(letter).collect(),
        }
    }

    pub fn text(&self, id: u32, length: usize) -> &[u8] {
        &self.pool[random(id).usize(..POOL)..][..length]
    }

    pub fn code(&self, id: u32) -> [u8; 12] {
        let bits = random(id).fork().u64(..);
        std::array::from_fn(|at| self.alphabet[(bits >> (5 * at)) as usize % 32])
    }
}

/// The files that an account refers to.
#[derive(Clone, Copy)]
pub struct References {
    pub customers: u32,
    pub items: u32,
}

impl References {
    pub fn of(records: u32) -> Self {
        Self {
            customers: records / 10,
            items: records / 100,
        }
    }

    pub fn customer(self, id: u32) -> u32 {
        (random(id).u64(..) >> 32) as u32 % self.customers + 1
    }

    pub fn item(self, id: u32) -> u32 {
        (random(id).u64(..) >> 20) as u32 % self.items + 1
    }

    /// An account as midrange holds it.
    pub fn record(self, id: u32, balance: u64) -> [u8; 200] {
        let mut record = [0; 200];
        record[..5].copy_from_slice(&packed::<5>(id.into()));
        record[5..17].copy_from_slice(&EBCDIC.code(id));
        record[17..22].copy_from_slice(&packed::<5>(self.customer(id).into()));
        record[22..27].copy_from_slice(&packed::<5>(self.item(id).into()));
        record[BALANCE].copy_from_slice(&packed::<8>(balance));
        record[BALANCE.end..].copy_from_slice(EBCDIC.text(id, NOTE_LENGTH));
        record
    }

    /// Checks all of an account but its balance, which it returns.
    pub fn check_record(self, id: u32, found: &[u8]) -> Result<u64> {
        let digits = found
            .get(BALANCE)
            .unwrap_or_default()
            .iter()
            .flat_map(|byte| [byte >> 4, byte & 15]);
        let balance = digits
            .take(15)
            .fold(0, |sum, digit| sum * 10 + u64::from(digit));
        ensure!(
            found == self.record(id, balance),
            "midrange gave a wrong record for key {id}"
        );
        Ok(balance)
    }

    /// Appends an account in the form of PostgreSQL's binary COPY.
    pub fn tuple(self, id: u32, balance: u64, out: &mut Vec<u8>) {
        let fields: [&[u8]; 6] = [
            &id.to_be_bytes(),
            &ASCII.code(id),
            &self.customer(id).to_be_bytes(),
            &self.item(id).to_be_bytes(),
            &balance.to_be_bytes(),
            ASCII.text(id, NOTE_LENGTH),
        ];
        tuple(&fields, out);
    }
}

pub fn tuple(fields: &[&[u8]], out: &mut Vec<u8>) {
    out.extend((fields.len() as u16).to_be_bytes());
    for field in fields {
        out.extend((field.len() as u32).to_be_bytes());
        out.extend_from_slice(field);
    }
}

pub fn packed<const N: usize>(mut number: u64) -> [u8; N] {
    let mut bytes = [0; N];
    bytes[N - 1] = ((number % 10) as u8) << 4 | 0xF;
    number /= 10;
    for byte in bytes.iter_mut().rev().skip(1) {
        let pair = (number % 100) as u8;
        *byte = (pair / 10) << 4 | (pair % 10);
        number /= 100;
    }
    bytes
}
