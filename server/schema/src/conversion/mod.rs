//! Moving a value from one field to another with other attributes.

mod moment;
mod text;

use midrange_record::{DataType, Field, Number, ValueError};

use crate::MappingError;
use crate::shape::Shape;

/// Turns the bytes of one field into those of another. The caller handles nulls.
///
/// Fields with the same attributes are copied unread. Otherwise a value that does not fit is an
/// error, except that decimal places are cut, as are the parts of a date or time that the other
/// field's form lacks.
#[derive(Clone, Debug, PartialEq)]
pub struct Conversion {
    from: Shape,
    to: Shape,
    method: Method,
    loss: AllowedLoss,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Copy,
    Number,
    /// Zoned digits, seen as characters.
    ShowDigits,
    /// Characters that must be digits.
    TakeDigits,
    Bytes,
    Text,
    Date(midrange_record::DateFormat),
    Time,
    Timestamp,
}

/// What a conversion may drop. Each allows those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum AllowedLoss {
    Nothing,
    Fraction,
    Text,
}

impl Conversion {
    /// Fails if no value of the one type can go into the other.
    pub fn bind(from: &Field, to: &Field) -> Result<Self, MappingError> {
        let (from, to) = (Shape::of(from), Shape::of(to));
        Ok(Self {
            method: choose(&from, &to).ok_or_else(|| to.mismatch(&from))?,
            loss: AllowedLoss::Fraction,
            from,
            to,
        })
    }

    /// Also cuts text that is too long, between characters, as CPYF does.
    pub fn cutting(self) -> Self {
        let loss = AllowedLoss::Text;
        Self { loss, ..self }
    }

    /// Cuts nothing at all.
    pub fn exact(self) -> Self {
        let loss = AllowedLoss::Nothing;
        Self { loss, ..self }
    }

    /// Whether the bytes stay as they are.
    pub fn is_copy(&self) -> bool {
        self.method == Method::Copy
    }

    /// `bytes` and `out` are the whole of each field. The error names the field converted to.
    pub fn apply(&self, bytes: &[u8], out: &mut [u8]) -> Result<(), MappingError> {
        self.convert(bytes, out)
            .map_err(|error| self.to.blame(error))
    }

    pub(crate) fn to_vec(&self, bytes: &[u8]) -> Result<Vec<u8>, MappingError> {
        let mut out = vec![0; self.to.size()];
        self.apply(bytes, &mut out).map(|()| out)
    }

    fn convert(&self, bytes: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
        for (field, found) in [(&self.from, bytes.len()), (&self.to, out.len())] {
            let expected = field.size();
            if expected != found {
                return Err(ValueError::Size { expected, found });
            }
        }
        match self.method {
            Method::Copy => out.copy_from_slice(bytes),
            Method::Number => self.number(bytes, out)?,
            Method::ShowDigits => self.to.put_content(bytes, out)?,
            Method::TakeDigits => self.to.put_content(only_digits(&self.from, bytes)?, out)?,
            Method::Bytes => self.bytes(bytes, out)?,
            Method::Text => self.text(bytes, out)?,
            Method::Date(format) => self.date(format, bytes, out)?,
            Method::Time => self.time(bytes, out)?,
            Method::Timestamp => self.timestamp(bytes, out)?,
        }
        Ok(())
    }

    fn number(&self, bytes: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
        let (from, to) = (&self.from, &self.to);
        let number = match (from.data_type, to.data_type) {
            (DataType::Float(_), DataType::Float(_)) => {
                return to.put_float(from.float(bytes)?, out);
            }
            (_, DataType::Float(_)) => return to.put_float(from.number(bytes)?.to_float(), out),
            (DataType::Float(_), _) => Number::from_float(from.float(bytes)?)?,
            _ => from.number(bytes)?,
        };
        match self.loss {
            AllowedLoss::Nothing => to.put_number(&number, out),
            _ => to.put_number(&number.truncate(to.decimals), out),
        }
    }
}

fn choose(from: &Shape, to: &Shape) -> Option<Method> {
    use DataType::{BinaryCharacter, Character, Date, Hexadecimal, Packed, Time, Timestamp, Zoned};
    let digit_for_digit = |text: &Shape| {
        from.length == to.length && text.varying.is_none() && !text.ccsid.is_unicode()
    };
    // A field over a date has a format of its own, or else takes the date's.
    let date = |other: &Shape, date: &Shape| {
        Method::Date(other.date_style.unwrap_or(date.date_form()).format)
    };
    Some(match (from.data_type, to.data_type) {
        _ if from == to => Method::Copy,
        (one, other) if one.is_numeric() && other.is_numeric() => Method::Number,
        (Zoned, Character | Hexadecimal | BinaryCharacter) if digit_for_digit(to) => {
            Method::ShowDigits
        }
        (Character | Hexadecimal | BinaryCharacter, Zoned) if digit_for_digit(from) => {
            Method::TakeDigits
        }
        _ if from.is_string() && to.is_string() && from.shares_code(to) => Method::Bytes,
        _ if from.is_string() && to.is_string() => Method::Text,
        (Date, Date | Zoned | Packed | Character) => date(to, from),
        (Zoned | Packed | Character | Timestamp, Date) => date(from, to),
        (Time, Time | Zoned | Character) | (Zoned | Character | Timestamp, Time) => Method::Time,
        (Timestamp | Date | Character, Timestamp) | (Timestamp, Character) => Method::Timestamp,
        _ => return None,
    })
}

pub(crate) fn only_digits<'a>(field: &Field, bytes: &'a [u8]) -> Result<&'a [u8], ValueError> {
    if bytes.iter().all(|byte| matches!(byte, 0xF0..=0xF9)) {
        return Ok(bytes);
    }
    let text = field.ccsid.decode(bytes);
    Err(ValueError::Invalid {
        text: text.unwrap_or_else(|_| midrange_record::Value::from(bytes).to_string()),
        expected: "made of the digits 0 to 9 alone, as a numeric field needs".to_owned(),
    })
}
