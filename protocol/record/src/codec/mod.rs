//! Between a field's bytes and its value.

mod moment;
mod numeric;
mod text;

use crate::{Ccsid, DataType, Field, Literal, Number, Precision, Value, ValueError};

impl Field {
    /// Whether the field's value is [`Value::Bytes`].
    pub fn holds_bytes(&self) -> bool {
        let raw = matches!(
            self.data_type,
            DataType::Hexadecimal | DataType::BinaryCharacter
        );
        raw || (self.is_string() && self.ccsid == Ccsid::HEX)
    }

    /// Whether the field holds text or bytes, rather than a number, date, time or timestamp.
    pub fn is_string(&self) -> bool {
        !self.data_type.is_numeric()
            && !matches!(
                self.data_type,
                DataType::Date | DataType::Time | DataType::Timestamp
            )
    }

    /// Reads the field's bytes. Text of a fixed length loses its trailing blanks.
    pub fn decode(&self, bytes: &[u8]) -> Result<Value, ValueError> {
        Ok(match self.data_type {
            DataType::Zoned | DataType::Packed | DataType::Binary => {
                Value::Decimal(self.number(bytes)?.to_decimal(self.decimals))
            }
            DataType::Float(_) => Value::Float(self.float(bytes)?),
            DataType::Date => Value::Date(self.date(bytes)?),
            DataType::Time => Value::Time(self.time(bytes)?),
            DataType::Timestamp => Value::Timestamp(self.timestamp(bytes)?),
            _ if self.holds_bytes() => Value::Bytes(self.content(bytes)?.to_vec()),
            _ => Value::Text(self.text(bytes)?),
        })
    }

    /// Writes a value over the field's bytes, which stay as they were if it does not fit.
    ///
    /// Nothing is cut, rounded or substituted, except that a floating-point field takes the nearest
    /// number that it can hold. Any text field takes [`Value::Bytes`] as they are. For
    /// [`Value::Null`] the bytes are [cleared](Self::clear) and the caller sets the null flag.
    pub fn encode(&self, value: &Value, out: &mut [u8]) -> Result<(), ValueError> {
        let numeric = self.data_type.is_numeric();
        match (value, self.data_type) {
            (Value::Null, _) if self.nullable => self.clear(out),
            (Value::Null, _) => Err(ValueError::NotNullable),
            (Value::Decimal(number), DataType::Float(_)) => {
                self.put_float(self.parse_float(&number.to_string())?, out)
            }
            (Value::Float(number), DataType::Float(_)) => self.put_float(*number, out),
            (Value::Decimal(number), _) if numeric => self.put_number(&number.try_into()?, out),
            (Value::Float(number), _) if numeric => self.put_number(
                &Number::from_float(*number).and(number.to_string().parse())?,
                out,
            ),
            (Value::Date(date), DataType::Date) => self.put_date(*date, out),
            (Value::Time(time), DataType::Time) => self.put_time(*time, out),
            (Value::Timestamp(moment), DataType::Timestamp) => self.put_timestamp(*moment, out),
            (Value::Bytes(bytes), _) if self.is_string() => self.put_content(bytes, out),
            (Value::Text(text), _) if self.is_string() && !self.holds_bytes() => {
                self.put_text(text, out)
            }
            _ => Err(self.wrong_type(value.kind())),
        }
    }

    /// Writes blanks, zero, an empty string, or the earliest date or time that the field holds.
    pub fn clear(&self, out: &mut [u8]) -> Result<(), ValueError> {
        match self.data_type {
            DataType::Zoned | DataType::Packed | DataType::Binary => {
                self.put_number(&Number::ZERO, out)
            }
            DataType::Float(_) => self.put_float(0.0, out),
            DataType::Date => self.put_date(self.earliest_date(), out),
            DataType::Time => self.put_time(crate::Time::MIN, out),
            DataType::Timestamp => self.put_timestamp(crate::Timestamp::MIN, out),
            _ => self.put_content(&[], out),
        }
    }

    /// Reads a value as a person would type it: a plain number, a date or time in ISO form or the
    /// field's own, or hexadecimal digits for bytes. [`encode`](Self::encode) says if it fits.
    pub fn parse(&self, text: &str) -> Result<Value, ValueError> {
        let trimmed = text.trim();
        Ok(match self.data_type {
            DataType::Zoned | DataType::Packed | DataType::Binary => {
                let number: Number = trimmed.parse()?;
                let fraction = trimmed.split_once('.').map_or("", |(_, fraction)| fraction);
                let places = fraction.trim_end_matches('0').len() as u8;
                Value::Decimal(number.to_decimal(places.max(self.decimals)))
            }
            DataType::Float(_) => Value::Float(self.parse_float(trimmed)?),
            DataType::Date => {
                let own = self.date_form().parse(trimmed);
                Value::Date(own.or_else(|error| trimmed.parse().or(Err(error)))?)
            }
            DataType::Time => {
                let own = self.time_form().parse(trimmed);
                Value::Time(own.or_else(|error| trimmed.parse().or(Err(error)))?)
            }
            DataType::Timestamp => Value::Timestamp(trimmed.parse()?),
            _ if self.holds_bytes() => Value::Bytes(
                hex::decode(trimmed)
                    .ok()
                    .ok_or_else(|| ValueError::invalid(text, "pairs of hexadecimal digits"))?,
            ),
            _ => Value::Text(text.to_owned()),
        })
    }

    /// The value of a DDS constant, which must fit the field.
    pub fn literal(&self, literal: &Literal) -> Result<Value, ValueError> {
        let numeric = self.data_type.is_numeric();
        let value = match (literal, self.data_type) {
            (Literal::Null, _) => Value::Null,
            (Literal::Hex(bytes), _) => Value::Bytes(bytes.clone()),
            (Literal::Number(digits), _) if numeric => self.parse(digits)?,
            (Literal::Number(_), _) => return Err(self.wrong_type("a number")),
            (Literal::Text(_), _) if numeric => return Err(self.wrong_type("text")),
            (Literal::Text(text), DataType::Date) => Value::Date(self.date_form().parse(text)?),
            (Literal::Text(text), DataType::Time) => Value::Time(self.time_form().parse(text)?),
            (Literal::Text(text), _) if self.holds_bytes() => {
                Value::Bytes(self.untagged_constant(text)?)
            }
            (Literal::Text(text), _) => self.parse(text)?,
        };
        self.encode(&value, &mut vec![0; self.size()])?;
        Ok(value)
    }

    /// What a record gets when a program gives the field no value.
    pub fn default_value(&self, now: jiff::civil::DateTime) -> Result<Value, ValueError> {
        if let Some(literal) = &self.default {
            return self.literal(literal);
        }
        Ok(match self.data_type {
            _ if self.nullable => Value::Null,
            DataType::Zoned | DataType::Packed | DataType::Binary => {
                Value::Decimal(Number::ZERO.to_decimal(self.decimals))
            }
            DataType::Float(_) => Value::Float(0.0),
            DataType::Date => Value::Date(now.date().into()),
            DataType::Time => Value::Time(self.time_form().cut(now.time().into())),
            DataType::Timestamp => Value::Timestamp(self.cut_timestamp(now.into())),
            _ => self.blank_value()?,
        })
    }

    fn parse_float(&self, text: &str) -> Result<f64, ValueError> {
        let invalid = |_| ValueError::invalid(text, "a number");
        let float = match self.data_type {
            DataType::Float(Precision::Single) => numeric::widen(text.parse().map_err(invalid)?),
            _ => text.parse().map_err(invalid)?,
        };
        // Parsing makes infinity or zero of what is out of range.
        let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
        let nonzero = mantissa.bytes().any(|byte| matches!(byte, b'1'..=b'9'));
        if nonzero && (float.is_infinite() || float == 0.0) {
            return Err(numeric::beyond_float(text));
        }
        Ok(float)
    }

    fn wrong_type(&self, found: &'static str) -> ValueError {
        let expected = match self.data_type {
            DataType::Date => "a date",
            DataType::Time => "a time",
            DataType::Timestamp => "a timestamp",
            _ if self.data_type.is_numeric() => "a number",
            _ if self.holds_bytes() => "bytes",
            _ => "text",
        };
        ValueError::WrongType { expected, found }
    }

    fn check_size(&self, bytes: &[u8]) -> Result<(), ValueError> {
        let (expected, found) = (self.size(), bytes.len());
        if expected == found {
            Ok(())
        } else {
            Err(ValueError::Size { expected, found })
        }
    }
}
