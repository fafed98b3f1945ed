//! Record layouts written as a list of fields, and the filling of their records.

use midrange_record::message::CPF9871;
use midrange_record::{
    Ccsid, DataType, Failure, Field, Name, RecordFormat, Row, Value, ValueError,
};

use midrange_system::text::{self, display_ccsid};

/// A format's name, and its fields as `NAME:A10`, `NAME:P5.2`, `NAME:S3`, `NAME:Z`, or for bytes
/// `NAME:H8`. Of variable length are `NAME:W50` for text, and `NAME:V50` for bytes.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub format: &'static str,
    pub fields: &'static [&'static str],
}

impl Layout {
    pub fn record_format(self, ccsid: Ccsid) -> RecordFormat {
        let entries = self.fields.iter().flat_map(|part| part.split_whitespace());
        RecordFormat {
            name: Name::fixed(self.format),
            text: None,
            fields: entries
                .map(|entry| field(entry, display_ccsid(ccsid)))
                .collect(),
        }
    }
}

fn field(entry: &'static str, ccsid: Ccsid) -> Field {
    let (name, shape) = entry.split_once(':').unwrap_or((entry, "A1"));
    let (letter, size) = shape.split_at(1);
    let (length, decimals) = size.split_once('.').unwrap_or((size, "0"));
    let data_type = match letter {
        "S" => DataType::Zoned,
        "P" => DataType::Packed,
        "Z" => DataType::Timestamp,
        _ => DataType::Character,
    };
    let (length, decimals) = (length.parse().unwrap_or(26), decimals.parse().unwrap_or(0));
    let mut field = Field::new(Name::fixed(name), data_type, length, decimals);
    match letter {
        "A" | "W" | "Z" => field.ccsid = ccsid,
        "H" | "V" => field.ccsid = Ccsid::HEX,
        _ => {}
    }
    field.varying = matches!(letter, "V" | "W").then_some(0);
    field
}

/// A record of blanks and zeros, filled field by field.
#[derive(Clone)]
pub(crate) struct RowBuilder<'a> {
    format: &'a RecordFormat,
    data: Vec<u8>,
    fault: Option<String>,
}

impl<'a> RowBuilder<'a> {
    pub fn new(format: &'a RecordFormat) -> Self {
        let mut data = vec![0; format.length()];
        let cleared = format
            .layout()
            .try_for_each(|(field, place)| field.clear(data.get_mut(place).unwrap_or_default()));
        let fault = cleared.err().map(|fault| fault.to_string());
        Self {
            format,
            data,
            fault,
        }
    }

    /// Names are code points, so they go in unconverted.
    pub fn name(self, field: &'static str, name: Name) -> Self {
        self.bytes(field, name.ebcdic())
    }

    /// Bytes, cut to the field's length.
    pub fn bytes(self, field: &'static str, bytes: &[u8]) -> Self {
        self.put(field, |field, out| {
            let kept = bytes.get(..usize::from(field.length)).unwrap_or(bytes);
            field.encode(&kept.into(), out)
        })
    }

    pub fn text(self, field: &'static str, text: impl ToString) -> Self {
        self.put(field, |field, out| {
            text::put_description(&text.to_string(), field.ccsid, out);
            Ok(())
        })
    }

    pub fn flag(self, field: &'static str, yes: bool) -> Self {
        self.text(field, if yes { 'Y' } else { 'N' })
    }

    /// A count too large for its field shows as all nines, as in IBM's outfiles.
    pub fn count(self, field: &'static str, count: impl TryInto<u64>) -> Self {
        self.put(field, |field, out| {
            let most = 10u64.saturating_pow(u32::from(field.length)) - 1;
            field.encode(&count.try_into().unwrap_or(most).min(most).into(), out)
        })
    }

    pub fn value(self, field: &'static str, value: impl Into<Value>) -> Self {
        self.put(field, |field, out| field.encode(&value.into(), out))
    }

    /// Lets layouts that differ in a few fields share the code that fills them.
    pub fn has(&self, field: &'static str) -> Option<&'a Field> {
        let name = Name::fixed(field);
        self.format.fields.iter().find(|field| field.name == name)
    }

    fn put(
        mut self,
        field: &'static str,
        write: impl FnOnce(&Field, &mut [u8]) -> Result<(), ValueError>,
    ) -> Self {
        let name = Name::fixed(field);
        let written = match self.format.layout().find(|(field, _)| field.name == name) {
            Some((field, place)) => write(field, self.data.get_mut(place).unwrap_or_default())
                .map_err(|fault| format!("field {name}: {fault}")),
            None => Err(format!("there is no field {name}")),
        };
        self.fault = self.fault.or(written.err());
        self
    }

    pub fn finish(self) -> Result<Row, Failure> {
        match self.fault {
            None => Ok(Row::new(self.data)),
            Some(fault) => Err(CPF9871.with(&[&fault]).into()),
        }
    }
}
