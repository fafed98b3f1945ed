//! Conversions to and from dates, times and timestamps.

use midrange_record::{
    Ccsid, DataType, DateFormat, DateStyle, Field, Number, Time, TimeFormat, TimeStyle, Timestamp,
    ValueError,
};

use super::{AllowedLoss, Conversion};

impl Conversion {
    /// `format` is that of whichever field holds the date as digits alone. A character field that
    /// has no date format of its own holds it with separators.
    pub(super) fn date(
        &self,
        format: DateFormat,
        bytes: &[u8],
        out: &mut [u8],
    ) -> Result<(), ValueError> {
        let (from, to) = (&self.from, &self.to);
        let date = match from.data_type {
            DataType::Date => from.date(bytes)?,
            DataType::Timestamp => from.timestamp(bytes)?.date(),
            DataType::Character if from.date_style.is_none() => {
                let text = read_text(from, bytes)?;
                let standard = [DateFormat::Iso, DateFormat::Usa, DateFormat::Eur];
                let read = |format| DateStyle::from(format).parse(&text).ok();
                let date = standard.into_iter().find_map(read);
                date.map_or_else(|| to.date_form().parse(&text), Ok)?
            }
            _ => format.parse_digits(&read_digits(from, bytes, format.digits())?)?,
        };
        match to.data_type {
            DataType::Date => to.put_date(date, out),
            DataType::Character if to.date_style.is_none() => {
                write_text(to, &from.date_form().show(date)?, out)
            }
            _ => write_digits(to, &format.show_digits(date)?, out),
        }
    }

    pub(super) fn time(&self, bytes: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
        let (from, to) = (&self.from, &self.to);
        let time = match from.data_type {
            DataType::Time => from.time(bytes)?,
            DataType::Timestamp => from.timestamp(bytes)?.time(),
            DataType::Character => {
                let text = read_text(from, bytes)?;
                let read = |format| TimeStyle::from(format).parse(&text).ok();
                let time = TimeFormat::ALL.into_iter().find_map(read);
                time.map_or_else(|| to.time_form().parse(&text), Ok)?
            }
            _ => time_of_digits(read_digits(from, bytes, 6)?)?,
        };
        match to.data_type {
            DataType::Time if self.loss == AllowedLoss::Nothing => to.put_time(time, out),
            DataType::Time => to.put_time(to.time_form().cut(time), out),
            DataType::Character => write_text(to, &from.time_form().show(time)?, out),
            _ => write_digits(to, &time.to_string().replace('.', ""), out),
        }
    }

    pub(super) fn timestamp(&self, bytes: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
        let (from, to) = (&self.from, &self.to);
        let moment: Timestamp = match from.data_type {
            DataType::Timestamp => from.timestamp(bytes)?,
            DataType::Date => from.date(bytes)?.into(),
            _ => read_text(from, bytes)?.parse()?,
        };
        match to.data_type {
            DataType::Timestamp if self.loss == AllowedLoss::Nothing => {
                to.put_timestamp(moment, out)
            }
            DataType::Timestamp => to.put_timestamp(to.cut_timestamp(moment), out),
            _ => write_text(to, &moment.to_string(), out),
        }
    }
}

fn time_of_digits(text: String) -> Result<Time, ValueError> {
    let part = |at: usize| text.get(at..at + 2)?.parse().ok();
    let read = || Time::new(part(0)?, part(2)?, part(4)?).filter(|_| text.len() == 6);
    read().ok_or_else(|| ValueError::Invalid {
        text: text.clone(),
        expected: "a time in the form hhmmss".to_owned(),
    })
}

/// A field without a CCSID spells dates as every EBCDIC code page does.
fn spelling(field: &Field) -> Ccsid {
    if field.holds_bytes() {
        Ccsid::US
    } else {
        field.ccsid
    }
}

fn read_text(field: &Field, bytes: &[u8]) -> Result<String, ValueError> {
    Ok(spelling(field).decode(field.trim(field.content(bytes)?))?)
}

fn write_text(field: &Field, text: &str, out: &mut [u8]) -> Result<(), ValueError> {
    field.put_content(&spelling(field).encode(text)?, out)
}

/// A number gets leading zeros up to `width`.
fn read_digits(field: &Field, bytes: &[u8], width: u16) -> Result<String, ValueError> {
    if field.is_string() {
        return read_text(field, bytes);
    }
    let number = field.number(bytes)?.to_string();
    Ok(format!("{number:0>0$}", width.into()))
}

fn write_digits(field: &Field, digits: &str, out: &mut [u8]) -> Result<(), ValueError> {
    if field.is_string() {
        return write_text(field, digits, out);
    }
    field.put_number(&digits.parse::<Number>()?, out)
}
