//! Sort sequences: the weights by which SRTSEQ has single-byte text ordered and compared.

use std::collections::HashMap;
use std::fmt;

use midrange_record::{Ccsid, DataType, Field, Name, QualifiedName};

use crate::{FileDescription, KeyOrder, Table};

/// Signs and digits, lowest first. Characters that are not parted by a blank share a weight in `*LANGIDSHR`.
const SIGNS: &str = "\u{a0} _ ¯ \u{ad} - , ; : ! ¡ ? ¿ / . ´ ` ^ ¨ ~ · ¸ ' \" « » ( ) [ ] { } § ¶ © ® @ ¤ € ¢ $ £ ¥ \
    * \\ & # % + ± ÷ × < = > ¬ | ¦ ° µ 0 ¼ ½ ¾ 1¹ 2² 3³ 4 5 6 7 8 9";
const LETTERS: &str = "aAªáÁàÀâÂåÅäÄãÃæÆ bB cCçÇ dDðÐ eEéÉèÈêÊëË fF gG hH iIíÍìÌîÎïÏ jJ kK lL mM nNñÑ \
    oOºóÓòÒôÔöÖõÕøØ pP qQ rR sSß tT uUúÚùÙûÛüÜ vV wW xX yYýÝÿ zZ þÞ";

/// Languages, and the letters that they move. Each run follows the letter that is given first.
const LANGUAGES: [(&str, &[(char, &str)]); 4] = [
    (
        "AFR CAT DES DEU ENA ENB ENG ENP ENU FRA FRB FRC FRS GAE ITA ITS NLB NLD PTB PTG",
        &[],
    ),
    ("ESP", &[('n', "ñÑ")]),
    ("DAN NON NOR", &[('z', "æÆäÄ øØöÖ åÅ")]),
    ("FIN SVE", &[('z', "åÅ äÄæÆ öÖøØ")]),
];

/// The value of a SRTSEQ parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SortOrder {
    #[default]
    Hex,
    /// `*LANGIDSHR`: case and accents make no difference.
    Shared,
    /// `*LANGIDUNQ`
    Unique,
    Table(QualifiedName),
}

impl fmt::Display for SortOrder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Hex => out.pad("*HEX"),
            Self::Shared => out.pad("*LANGIDSHR"),
            Self::Unique => out.pad("*LANGIDUNQ"),
            Self::Table(name) => name.fmt(out),
        }
    }
}

/// A weight for each byte of one CCSID.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SortSequence {
    name: QualifiedName,
    weights: [u8; 256],
    /// 65535 if the weights apply to the bytes of any CCSID as they are.
    ccsid: Ccsid,
    /// LANGID, and then `S` for shared or `U` for unique weights. Empty for a user's table.
    language: String,
}

impl SortSequence {
    /// The language ids that [`SortSequence::for_language`] knows.
    pub fn languages() -> impl Iterator<Item = &'static str> {
        LANGUAGES.iter().flat_map(|(ids, _)| ids.split(' '))
    }

    /// `None` if the language is not known, or the CCSID is not single-byte EBCDIC.
    pub fn for_language(language: &str, is_shared: bool, ccsid: Ccsid) -> Option<Self> {
        let is_it = |ids: &str| ids.split(' ').any(|id| id == language);
        let (_, moved) = LANGUAGES.iter().find(|(ids, _)| is_it(ids))?;
        if !is_single_byte(ccsid) {
            return None;
        }
        let ranks = ranks(moved);
        // Control characters keep their places, so X'00' stays lowest and X'FF' highest.
        let mut graphics: Vec<_> = (0x41..=0xFE_u8)
            .map(|byte| {
                let rank = character(ccsid, byte).and_then(|it| ranks.get(&it).copied());
                (rank.unwrap_or((ranks.len() + usize::from(byte), 0)), byte)
            })
            .collect();
        graphics.sort_unstable();
        let mut weights = std::array::from_fn(|byte| byte as u8);
        let equals = graphics.chunk_by(|one, other| is_shared && one.0.0 == other.0.0);
        for (bytes, weight) in equals.zip(0x41..=0xFE) {
            for &(_, byte) in bytes {
                weights[usize::from(byte)] = weight;
            }
        }
        let kind = if is_shared { 'S' } else { 'U' };
        let name = format!("Q{language}{:04X}{kind}", ccsid.0).parse().ok()?;
        Some(Self {
            name: QualifiedName::new(Name::fixed("QSYS"), name),
            weights,
            ccsid,
            language: format!("{language}{kind}"),
        })
    }

    /// A table object's 256 bytes as weights.
    pub fn from_table(table: &Table) -> Option<Self> {
        Some(Self {
            name: table.name,
            weights: table.bytes[..].try_into().ok()?,
            ccsid: Ccsid::HEX,
            language: String::new(),
        })
    }

    pub fn order(&self) -> SortOrder {
        match self.language.chars().last() {
            Some('S') => SortOrder::Shared,
            Some(_) => SortOrder::Unique,
            None => SortOrder::Table(self.name),
        }
    }

    /// LANGID, unless the weights are a user's table.
    pub fn language(&self) -> Option<&str> {
        self.language.get(..3)
    }

    /// The weight of each byte of a field, or `None` if the field is not single-byte text.
    /// A character that the sequence's own CCSID lacks sorts last.
    pub fn weights_for(&self, field: &Field) -> Option<[u8; 256]> {
        if !is_sortable(field) {
            return None;
        }
        if self.ccsid == Ccsid::HEX || [self.ccsid, Ccsid::HEX].contains(&field.ccsid) {
            return Some(self.weights);
        }
        let own: HashMap<char, u8> = (0..=255)
            .zip(self.weights)
            .filter_map(|(byte, weight)| Some((character(self.ccsid, byte)?, weight)))
            .collect();
        let weight = |byte| own.get(&character(field.ccsid, byte)?).copied();
        Some(std::array::from_fn(|byte| {
            weight(byte as u8).unwrap_or(0xFF)
        }))
    }

    /// The sequence that a description's collation holds, unless that is an ALTSEQ table.
    pub(crate) fn in_table(table: &Table) -> Option<Self> {
        let (weights, rest) = table.bytes.split_first_chunk()?;
        let (ccsid, language) = rest.split_first_chunk()?;
        Some(Self {
            name: table.name,
            weights: *weights,
            ccsid: Ccsid(u16::from_be_bytes(*ccsid)),
            language: String::from_utf8(language.to_vec()).ok()?,
        })
    }

    fn to_table(&self) -> Table {
        let ccsid = self.ccsid.0.to_be_bytes();
        Table {
            name: self.name,
            bytes: [&self.weights[..], &ccsid, self.language.as_bytes()].concat(),
        }
    }
}

impl FileDescription {
    pub fn sort_sequence(&self) -> Option<SortSequence> {
        SortSequence::in_table(self.collation.as_ref()?)
    }

    /// The table of the ALTSEQ keyword.
    pub fn alternative_sequence(&self) -> Option<&Table> {
        let table = self.collation.as_ref();
        table.filter(|table| SortSequence::in_table(table).is_none())
    }

    /// Puts a sort sequence, or with `None` byte order, in the place of any ALTSEQ table or earlier sequence.
    pub fn set_sort_sequence(&mut self, sequence: Option<&SortSequence>) {
        self.collation = sequence.map(SortSequence::to_table);
        for format in &mut self.formats {
            for key in format.keys.iter_mut().flatten() {
                key.collated = sequence.is_some()
                    && key.order == KeyOrder::Unsigned
                    && is_sortable(&key.column.field);
            }
        }
    }
}

fn is_single_byte(ccsid: Ccsid) -> bool {
    ccsid.single_byte() == Some(ccsid) && !ccsid.is_unicode()
}

fn is_sortable(field: &Field) -> bool {
    field.data_type == DataType::Character && !field.ccsid.is_unicode()
}

fn character(ccsid: Ccsid, byte: u8) -> Option<char> {
    ccsid.decode(&[byte]).ok()?.chars().next()
}

/// For each character, the place of the run that it shares a weight with, and its own place in that run.
fn ranks(moved: &[(char, &str)]) -> HashMap<char, (usize, usize)> {
    let is_moved = |letter: &char| moved.iter().any(|(_, runs)| runs.contains(*letter));
    let mut runs: Vec<String> = Vec::new();
    for run in SIGNS.split(' ').chain(LETTERS.split(' ')) {
        runs.push(run.chars().filter(|letter| !is_moved(letter)).collect());
        let following = moved.iter().filter(|(after, _)| run.starts_with(*after));
        runs.extend(following.flat_map(|(_, runs)| runs.split(' ').map(str::to_owned)));
    }
    let places = runs.iter().enumerate().flat_map(|(place, run)| {
        let within = run.chars().enumerate();
        within.map(move |(position, character)| (character, (place, position)))
    });
    places.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weigh(language: &str, is_shared: bool, field_ccsid: u16, text: &str) -> Vec<u8> {
        let field = Field {
            ccsid: Ccsid(field_ccsid),
            ..Field::new(Name::fixed("F"), DataType::Character, 9, 0)
        };
        let sequence = SortSequence::for_language(language, is_shared, Ccsid::US).unwrap();
        let weights = sequence.weights_for(&field).unwrap();
        let bytes = field.ccsid.encode(text).unwrap();
        bytes.iter().map(|&it| weights[usize::from(it)]).collect()
    }

    #[test]
    fn each_language_has_its_alphabet_in_any_ccsid() {
        for ccsid in [37, 273, 278, 500] {
            for (language, ascending) in [
                ("ENU", " -9äBñOZ"),
                ("ESP", "NñO"),
                ("SVE", "AZåÄö"),
                ("DAN", "AZæØå"),
            ] {
                let weights = weigh(language, true, ccsid, ascending);
                assert!(weights.is_sorted_by(|a, b| a < b), "{language} {ccsid}");
            }
            assert_eq!(
                weigh("DEU", true, ccsid, "Öl"),
                weigh("DEU", true, 37, "oL")
            );
        }
    }

    #[test]
    fn unique_weights_are_all_different_and_keep_the_extremes() {
        for language in SortSequence::languages() {
            let sequence = SortSequence::for_language(language, false, Ccsid::US).unwrap();
            let mut weights = sequence.weights;
            assert_eq!([weights[0], weights[0x40], weights[255]], [0, 0x40, 255]);
            weights.sort_unstable();
            assert!(weights.into_iter().eq(0..=255), "{language}");
        }
        assert!(weigh("ENU", false, 37, "aAbB").is_sorted());
    }
}
