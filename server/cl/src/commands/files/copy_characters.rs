//! CPYF's INCCHAR, which tests the bytes at a position of a field or of the record.

use std::ops::Range;

use midrange_record::{Ccsid, DataType, RecordFormat, RowRef};
use midrange_system::text::BLANK;

use super::copy_keys::bytes_of;
use crate::table::Value;

/// What comes before the text of a variable-length field.
const LENGTH_BYTES: usize = 2;

pub(super) struct CharacterTest {
    place: Range<usize>,
    /// Its position in the format, and whether its length varies.
    field: Option<(usize, bool)>,
    skipped: usize,
    operator: &'static str,
    wanted: Vec<u8>,
}

impl CharacterTest {
    pub fn new(given: &Value, format: &RecordFormat, ccsid: Ccsid) -> Result<Self, String> {
        let (mut place, mut field, mut tag) = (0..format.length(), None, ccsid);
        if let Some(name) = given.element(0).name() {
            let mut layout = format.layout().enumerate();
            let found = layout.find(|(_, (field, _))| field.name == name);
            let (position, (found, its_place)) =
                found.ok_or_else(|| format!("there is no field {name}"))?;
            if found.data_type == DataType::Graphic {
                return Err(format!("field {name} is graphic, so use INCREL"));
            }
            if found.is_string() {
                tag = found.ccsid;
            }
            (place, field) = (its_place, Some((position, found.varying.is_some())));
        }
        let wanted = bytes_of(given.element(3), tag, ccsid)?;
        let skipped = given.element(1).integer().unwrap_or(1usize) - 1;
        let varies = field.is_some_and(|(_, varies)| varies);
        if skipped + wanted.len() + usize::from(varies) * LENGTH_BYTES > place.len() {
            return Err("the value runs past the end of the field or record".to_owned());
        }
        Ok(Self {
            place,
            field,
            skipped,
            operator: given.element(2).special().unwrap_or_default(),
            wanted,
        })
    }

    /// A null passes no test.
    pub fn passes(&self, row: RowRef<'_>) -> bool {
        let bytes = row.data.get(self.place.clone()).unwrap_or_default();
        let bytes = match (self.field, bytes.split_first_chunk::<LENGTH_BYTES>()) {
            (Some((position, _)), _) if row.is_null(position) => return false,
            (Some((_, true)), Some((length, text))) => {
                let length = usize::from(u16::from_be_bytes(*length));
                text.get(..length).unwrap_or(text)
            }
            // The records of several formats differ in length.
            (None, _) => row.data,
            _ => bytes,
        };
        let rest = bytes.get(self.skipped..).unwrap_or_default();
        let padded = rest.iter().chain(std::iter::repeat(&BLANK));
        let order = padded.take(self.wanted.len()).cmp(&self.wanted);
        match self.operator {
            "*CT" => rest
                .windows(self.wanted.len())
                .any(|part| part == self.wanted),
            "*NE" => order.is_ne(),
            "*GT" => order.is_gt(),
            "*GE" | "*NL" => order.is_ge(),
            "*LT" => order.is_lt(),
            "*LE" | "*NG" => order.is_le(),
            _ => order.is_eq(),
        }
    }
}
