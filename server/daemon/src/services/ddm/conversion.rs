//! Text between the CCSID of a field and that of the job, as an IBM i's database converts it.

use std::ops::Range;
use std::sync::Arc;

use midrange_ccsid::{Kind, SHIFT_IN, SHIFT_OUT};
use midrange_engine::OpenInfo;
use midrange_record::{Ccsid, Field, Name, RowRef, ValueError};

/// What stands for a character that the other CCSID lacks.
const SUBSTITUTE: u8 = 0x3F;
const DOUBLE_BYTE_SUBSTITUTE: [u8; 2] = [0xFE, 0xFE];
const DOUBLE_BYTE_BLANK: [u8; 2] = [0x40, 0x40];

/// The conversions of one open file.
pub struct Conversion {
    /// By the position of the format in the file.
    formats: Vec<FormatConversion>,
    /// The record last read, as it is stored.
    last_read: Vec<u8>,
}

struct FormatConversion {
    /// Only the fields that convert, each with its position in the format and its bytes in the record.
    fields: Vec<(usize, Range<usize>, FieldConversion)>,
    /// The size of every key field, and its conversion if it has one.
    keys: Vec<(usize, Option<FieldConversion>)>,
}

struct FieldConversion {
    stored: Field,
    /// The same field in the job's CCSID.
    shown: Field,
    /// To the job, and from it. `None` for UTF-8, whose text changes its length.
    tables: Option<Arc<[CodeTable; 2]>>,
}

#[derive(Clone, Copy)]
enum Towards {
    Job = 0,
    Field = 1,
}

/// From one EBCDIC CCSID to another of the same kind. Every character keeps its width.
struct CodeTable {
    from: Ccsid,
    to: Ccsid,
    single_bytes: [u8; 256],
}

/// The CCSID in which a job sees a field, unless that is the field's own.
fn ccsid_for_job(field: &Field, job: Ccsid) -> Option<Ccsid> {
    if field.ccsid == job || !field.is_string() || field.holds_bytes() {
        return None;
    }
    let related = match field.ccsid.kind()? {
        // The single-byte half of a mixed CCSID can have two numbers.
        Kind::SingleByte if field.ccsid.mixed() == Some(job) => None,
        Kind::SingleByte => job.single_byte(),
        Kind::Mixed => job.mixed(),
        Kind::Graphic => job.graphic(),
        Kind::Utf8 => job.kind().map(|_| job),
        Kind::Utf16 => None,
    };
    related.filter(|ccsid| *ccsid != field.ccsid)
}

/// The first field that a job in this CCSID would see converted.
pub fn first_converted(info: &OpenInfo, job: Ccsid) -> Option<&Field> {
    let mut fields = info.formats.iter().flat_map(|it| &it.format.fields);
    fields.find(|field| ccsid_for_job(field, job).is_some())
}

impl Conversion {
    pub fn new(info: &OpenInfo, job: Ccsid) -> Self {
        let mut known = Vec::new();
        let mut of = |field: &Field| FieldConversion::new(field, job, &mut known);
        let described = info.file.as_file().map(|it| &it.description.formats);
        let formats = info.formats.iter().zip(described.into_iter().flatten());
        let formats = formats.map(|(open, described)| FormatConversion {
            fields: (open.format.layout().enumerate())
                .filter_map(|(position, (field, place))| Some((position, place, of(field)?)))
                .collect(),
            keys: (described.keys.iter().flatten())
                .map(|key| (key.column.field.size(), of(&key.column.field)))
                .collect(),
        });
        Self {
            formats: formats.collect(),
            last_read: Vec::new(),
        }
    }

    /// Converts `shown`, a copy of the bytes of `stored`, for the job.
    pub fn read(&mut self, format: usize, stored: RowRef<'_>, shown: &mut [u8]) {
        stored.data.clone_into(&mut self.last_read);
        for (_, place, field) in &self.formats[format].fields {
            field.show(&mut shown[place.clone()]);
        }
    }

    /// A record from the job, as it is to be stored. In an update, a field that the job left as it
    /// read it keeps its stored bytes, so that a substitute does not replace the real character.
    pub fn written(
        &self,
        format: usize,
        row: RowRef<'_>,
        is_update: bool,
    ) -> Result<Vec<u8>, (Name, ValueError)> {
        let mut data = row.data.to_vec();
        for (position, place, field) in &self.formats[format].fields {
            let bytes = &mut data[place.clone()];
            if is_update && let Some(before) = self.last_read.get(place.clone()) {
                let mut shown = before.to_vec();
                field.show(&mut shown);
                if field.shown.content(&shown).ok() == field.shown.content(bytes).ok() {
                    bytes.copy_from_slice(before);
                    continue;
                }
            }
            match field.convert(Towards::Field, bytes) {
                Err(error) if !row.is_null(*position) => return Err((field.stored.name, error)),
                _ => {}
            }
        }
        Ok(data)
    }

    /// Leading key fields from the job, of which the last may be cut short.
    pub fn key(&self, format: usize, mut key: &[u8]) -> Result<Vec<u8>, (Name, ValueError)> {
        let mut converted = Vec::with_capacity(key.len());
        for (size, field) in &self.formats[format].keys {
            let (bytes, rest) = key.split_at(key.len().min(*size));
            match field {
                Some(field) if !bytes.is_empty() => {
                    let sought = field.sought(bytes);
                    converted.extend(sought.map_err(|error| (field.stored.name, error))?);
                }
                _ => converted.extend(bytes),
            }
            key = rest;
        }
        Ok(converted)
    }
}

impl FieldConversion {
    /// `known` lets fields of one CCSID share their tables.
    fn new(field: &Field, job: Ccsid, known: &mut Vec<Arc<[CodeTable; 2]>>) -> Option<Self> {
        let (own, related) = (field.ccsid, ccsid_for_job(field, job)?);
        let tables = (own != Ccsid::UTF8).then(|| {
            let found = known.iter().find(|it| it[0].from == own).cloned();
            found.unwrap_or_else(|| {
                let made = Arc::new([CodeTable::new(own, related), CodeTable::new(related, own)]);
                known.push(Arc::clone(&made));
                made
            })
        });
        let tagged = |ccsid| Field {
            ccsid,
            varying: field.varying,
            ..Field::new(field.name, field.data_type, field.length, 0)
        };
        Some(Self {
            stored: tagged(own),
            shown: tagged(related),
            tables,
        })
    }

    fn show(&self, bytes: &mut [u8]) {
        // Only a null can have a length that is not valid, and its bytes do not count.
        let _ = self.convert(Towards::Job, bytes);
    }

    /// Converts a whole field where it lies.
    fn convert(&self, towards: Towards, bytes: &mut [u8]) -> Result<(), ValueError> {
        let (from, to) = match towards {
            Towards::Job => (&self.stored, &self.shown),
            Towards::Field => (&self.shown, &self.stored),
        };
        let content = from.content(bytes)?;
        if let Some(tables) = &self.tables {
            let start = self.prefix_length();
            let place = start..start + content.len();
            tables[towards as usize].convert(&mut bytes[place]);
            return Ok(());
        }
        let content = match from.varying {
            Some(_) => content,
            None => from.trim(content),
        };
        let converted = match towards {
            Towards::Job => from_utf8(content, to.ccsid, to.length.into()),
            Towards::Field => from.ccsid.decode(content)?.into_bytes(),
        };
        to.put_content(&converted, bytes)
    }

    /// A key field, whole or cut short.
    fn sought(&self, bytes: &[u8]) -> Result<Vec<u8>, ValueError> {
        let mut converted = bytes.to_vec();
        if bytes.len() == self.shown.size() {
            return self
                .convert(Towards::Field, &mut converted)
                .map(|()| converted);
        }
        let (prefix, text) = converted.split_at_mut(self.prefix_length().min(bytes.len()));
        if let Some(tables) = &self.tables {
            tables[Towards::Field as usize].convert(text);
            return Ok(converted);
        }
        let declared = <[u8; 2]>::try_from(&*prefix).map(u16::from_be_bytes);
        let length = declared.map_or(text.len(), usize::from).min(text.len());
        let text = self.shown.ccsid.decode(&text[..length])?;
        let (needed, room) = (text.len(), self.stored.length.into());
        if needed > room {
            return Err(ValueError::TooLong { needed, room });
        }
        let count = (needed as u16).to_be_bytes();
        Ok([&count[..self.prefix_length()], text.as_bytes()].concat())
    }

    fn prefix_length(&self) -> usize {
        if self.stored.varying.is_some() { 2 } else { 0 }
    }
}

/// Shifts can make text longer than it is in UTF-8. If it then needs more than `room`, its
/// double-byte characters are substituted too.
fn from_utf8(bytes: &[u8], to: Ccsid, room: usize) -> Vec<u8> {
    let text = String::from_utf8_lossy(bytes);
    let encode = |ccsid: Ccsid| {
        let exists = |character: char| ccsid.encode(character.encode_utf8(&mut [0; 4])).is_ok();
        let substituted = || {
            let known = |it| if exists(it) { it } else { '\u{1A}' };
            ccsid.encode(&text.chars().map(known).collect::<String>())
        };
        let encoded = ccsid.encode(&text).or_else(|_| substituted());
        encoded.ok().filter(|bytes| bytes.len() <= room)
    };
    let fitting = encode(to).or_else(|| encode(to.single_byte()?));
    fitting.unwrap_or_else(|| vec![SUBSTITUTE])
}

impl CodeTable {
    fn new(from: Ccsid, to: Ccsid) -> Self {
        let single_byte = |byte: u8| {
            let text = from.single_byte()?.decode(&[byte]).ok()?;
            to.single_byte()?.encode(&text).ok()?.first().copied()
        };
        Self {
            from,
            to,
            single_bytes: std::array::from_fn(|at| single_byte(at as u8).unwrap_or(SUBSTITUTE)),
        }
    }

    fn convert(&self, bytes: &mut [u8]) {
        let kind = self.from.kind();
        let (has_shifts, mut is_double) = (kind == Some(Kind::Mixed), kind == Some(Kind::Graphic));
        let mut rest = bytes.iter_mut();
        while let Some(byte) = rest.next() {
            if has_shifts && matches!(*byte, SHIFT_OUT | SHIFT_IN) {
                is_double = *byte == SHIFT_OUT;
            } else if !is_double {
                *byte = self.single_bytes[usize::from(*byte)];
            } else if let Some(second) = rest.next() {
                [*byte, *second] = self.double_byte([*byte, *second]);
            }
        }
    }

    fn double_byte(&self, code: [u8; 2]) -> [u8; 2] {
        if code == DOUBLE_BYTE_BLANK || self.from.graphic() == self.to.graphic() {
            return code;
        }
        let text = self.from.decode_graphic(&code);
        let converted = text.and_then(|text| self.to.encode_graphic(&text)).ok();
        (converted.and_then(|bytes| bytes.try_into().ok())).unwrap_or(DOUBLE_BYTE_SUBSTITUTE)
    }
}

#[cfg(test)]
mod tests {
    use midrange_record::DataType::{self, Character, DbcsOnly, DbcsOpen, Graphic, Hexadecimal};

    use super::*;

    fn field(data_type: DataType, length: u16, ccsid: u16) -> Field {
        Field {
            ccsid: Ccsid(ccsid),
            ..Field::new(Name::fixed("F"), data_type, length, 0)
        }
    }

    fn conversion(field: &Field, job: u16) -> FieldConversion {
        FieldConversion::new(field, Ccsid(job), &mut Vec::new()).unwrap()
    }

    fn shown(field: &Field, job: u16, text: &str) -> Vec<u8> {
        let mut bytes = vec![0; field.size()];
        field.put_text(text, &mut bytes).unwrap();
        conversion(field, job).show(&mut bytes);
        bytes
    }

    #[test]
    fn each_kind_of_field_takes_the_ccsid_related_to_the_jobs() {
        for (data_type, own, job, expected) in [
            (Character, 37, 278, Some(278)),
            (Character, 37, 939, Some(1027)),
            (Character, 37, 937, None),
            (Character, 1208, 939, Some(939)),
            (DbcsOpen, 930, 1027, Some(939)),
            (Graphic, 834, 937, Some(835)),
            (Character, 37, 37, None),
            (Character, 37, 65535, None),
            (Character, 1208, 65535, None),
            (Character, 65535, 278, None),
            (Hexadecimal, 65535, 278, None),
            (Graphic, 1200, 939, None),
            (DbcsOpen, 939, 278, None),
        ] {
            let found = ccsid_for_job(&field(data_type, 4, own), Ccsid(job));
            assert_eq!(found, expected.map(Ccsid), "{own} in a job of {job}");
        }
    }

    #[test]
    fn characters_keep_their_width_and_missing_ones_are_substituted() {
        assert_eq!(
            shown(&field(Character, 3, 1140), 278, "[€"),
            b"\xB5\x3F\x40"
        );
        let open = shown(&field(DbcsOpen, 8, 930), 939, "a日b");
        assert_eq!(open, Ccsid(939).encode("a日b  ").unwrap());
        let only = shown(&field(DbcsOnly, 8, 933), 939, "日한");
        assert_eq!(only, b"\x0E\x45\x62\xFE\xFE\x40\x40\x0F");
        assert_eq!(
            shown(&field(Graphic, 2, 834), 939, "한日"),
            b"\xFE\xFE\x45\x62"
        );
    }

    #[test]
    fn a_length_prefix_is_not_text() {
        let mut varying = field(Character, 200, 37);
        varying.varying = Some(0);
        let bytes = shown(&varying, 278, &"[".repeat(0xBA));
        assert_eq!(bytes[..3], [0, 0xBA, 0xB5]);
        let sought = conversion(&varying, 278).sought(&bytes[..3]);
        assert_eq!(sought.unwrap(), [0, 0xBA, 0xBA]);
    }

    #[test]
    fn utf8_changes_its_length() {
        let utf8 = field(Character, 4, 1208);
        assert_eq!(shown(&utf8, 37, "éé"), b"\x51\x51\x40\x40");
        assert_eq!(shown(&utf8, 37, "日A"), b"\x3F\xC1\x40\x40");
        assert_eq!(shown(&utf8, 939, "日"), b"\x0E\x45\x62\x0F");
        assert_eq!(shown(&utf8, 939, "日A"), b"\x3F\xC1\x40\x40");
        let sought = |bytes| conversion(&utf8, 37).sought(bytes);
        assert_eq!(sought(b"\x51").unwrap(), "é".as_bytes());
        assert_eq!(sought(b"\x51\x40\x40\x40").unwrap(), "é  ".as_bytes());
        let too_long = ValueError::TooLong { needed: 6, room: 4 };
        assert_eq!(sought(b"\x51\x51\x51\x40"), Err(too_long));
    }
}
