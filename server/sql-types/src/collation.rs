//! A session's sort sequence, ready for strings of any CCSID.

use std::sync::{LazyLock, OnceLock};

use midrange_ccsid::{Ccsid, Kind};
use midrange_record::{DataType, Field, Name};
use midrange_schema::SortSequence;

static SINGLE_BYTE: LazyLock<Vec<Ccsid>> = LazyLock::new(|| {
    let is_single_byte = |ccsid: &Ccsid| ccsid.kind() == Some(Kind::SingleByte);
    Ccsid::supported().filter(is_single_byte).collect()
});

#[derive(Debug)]
pub struct Collation {
    sequence: SortSequence,
    /// For each of `SINGLE_BYTE`, made when first needed.
    tables: Vec<OnceLock<Option<Box<[u8; 256]>>>>,
    /// For the first 256 code points of Unicode, which are the characters of CCSID 37.
    latin: [u8; 256],
}

impl Collation {
    pub fn new(sequence: SortSequence) -> Self {
        let mut latin = [0; 256];
        let characters = Ccsid::US
            .decode(&Vec::from_iter(0..=255))
            .unwrap_or_default();
        for (character, weight) in characters
            .chars()
            .zip(table(&sequence, Ccsid::US).unwrap_or(latin))
        {
            if let Some(place) = latin.get_mut(character as usize) {
                *place = weight;
            }
        }
        let tables = SINGLE_BYTE.iter().map(|_| OnceLock::new()).collect();
        Self {
            sequence,
            tables,
            latin,
        }
    }

    pub fn sequence(&self) -> &SortSequence {
        &self.sequence
    }

    /// The weight of each byte, if the CCSID is single-byte EBCDIC.
    pub fn weights(&self, ccsid: Ccsid) -> Option<&[u8; 256]> {
        let cell = self.tables.get(SINGLE_BYTE.binary_search(&ccsid).ok()?)?;
        cell.get_or_init(|| table(&self.sequence, ccsid).map(Box::new))
            .as_deref()
    }

    /// The weight of a Unicode character. Those outside Latin-1 follow it, in their own order.
    pub fn weight(&self, character: char) -> u32 {
        self.latin
            .get(character as usize)
            .map_or(character.into(), |&weight| weight.into())
    }
}

fn table(sequence: &SortSequence, ccsid: Ccsid) -> Option<[u8; 256]> {
    sequence.weights_for(&Field {
        ccsid,
        ..Field::new(Name::fixed("TEXT"), DataType::Character, 1, 0)
    })
}
