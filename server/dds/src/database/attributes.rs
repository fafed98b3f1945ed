//! A field's data type, length, decimal positions and variable length.

use midrange_record::{DataType, Field, Name, Precision};

use crate::Context;
use crate::syntax::{Amount, Entry, Position};

pub(super) const MAX_DIGITS: i32 = 63;
const MAX_BYTES: i32 = 32_766;
/// The shortest DBCS field: shift-out, one character and shift-in.
const LEAST_BRACKETED: u16 = 4;

pub(crate) fn is_calendar(data_type: DataType) -> bool {
    matches!(
        data_type,
        DataType::Date | DataType::Time | DataType::Timestamp
    )
}

/// Double-byte data between shifts.
pub(super) fn is_bracketed(data_type: DataType) -> bool {
    matches!(
        data_type,
        DataType::DbcsOnly | DataType::DbcsEither | DataType::DbcsOpen
    )
}

/// The type in words, to stand before "field".
pub(super) fn noun(data_type: DataType) -> &'static str {
    match data_type {
        DataType::Character => "character",
        DataType::Hexadecimal => "hexadecimal",
        DataType::BinaryCharacter => "binary character",
        DataType::Zoned => "zoned",
        DataType::Packed => "packed",
        DataType::Binary => "binary",
        DataType::Float(Precision::Single) => "single-precision",
        DataType::Float(Precision::Double) => "double-precision",
        DataType::Date => "date",
        DataType::Time => "time",
        DataType::Timestamp => "timestamp",
        DataType::DbcsOnly => "DBCS-only",
        DataType::DbcsEither => "DBCS-either",
        DataType::DbcsOpen => "DBCS-open",
        DataType::Graphic => "graphic",
    }
}

fn lengths(data_type: DataType) -> (i32, i32) {
    match data_type {
        DataType::Zoned | DataType::Packed => (1, MAX_DIGITS),
        DataType::Binary => (1, 18),
        DataType::Float(Precision::Single) => (1, 9),
        DataType::Float(Precision::Double) => (1, 17),
        DataType::Graphic => (1, MAX_BYTES / 2),
        _ if is_bracketed(data_type) => (LEAST_BRACKETED.into(), MAX_BYTES),
        _ => (1, MAX_BYTES),
    }
}

impl Context<'_> {
    /// The type that an entry gives, else that of the field it is taken from, else the default.
    pub(super) fn data_type(&mut self, entry: &Entry, base: Option<&Field>) -> DataType {
        let inherited = base.map(|base| base.data_type);
        let given = entry.data_type.and_then(DataType::from_letter);
        let data_type = match (given, inherited) {
            (Some(DataType::Float(_)), Some(float @ DataType::Float(_))) => float,
            (Some(data_type), _) | (None, Some(data_type)) => data_type,
            (None, None) if entry.decimals.is_some() => DataType::Packed,
            (None, None) => DataType::Character,
        };
        if !matches!(data_type, DataType::Float(_)) {
            self.only_for(entry, &["FLTPCN"], "floating-point fields (type F)");
            return data_type;
        }
        let precision = entry.parameter("FLTPCN");
        match precision.and_then(|one| self.choice(one, "a precision", &["*SINGLE", "*DOUBLE"])) {
            Some("*SINGLE") => DataType::Float(Precision::Single),
            // After a misspelling, too, so that the length is not refused as well.
            _ if precision.is_some() => DataType::Float(Precision::Double),
            _ => data_type,
        }
    }

    /// A field of the entry's length and decimal positions, which default to `inherited`.
    pub(super) fn sized(
        &mut self,
        name: Name,
        entry: &Entry,
        data_type: DataType,
        inherited: Option<(u16, u8)>,
    ) -> Option<Field> {
        if !data_type.is_numeric() && entry.decimals.is_some() {
            let message = format!("a {} field has no decimal positions", noun(data_type));
            self.report.error(entry.span(Position::Decimals), message);
        }
        if is_calendar(data_type) {
            if entry.length.is_some() {
                let message = format!(
                    "leave the length of a {} field blank: its format sets it",
                    noun(data_type)
                );
                self.report.error(entry.span(Position::Length), message);
            }
            return Some(Field::new(name, data_type, 0, 0));
        }
        let length = self.amount(entry, Position::Length, inherited.map(|(length, _)| length))?;
        let length = self.checked_length(entry, data_type, length)?;
        let mut field = Field::new(name, data_type, length, 0);
        if data_type.is_numeric() && (entry.decimals.is_some() || inherited.is_some()) {
            let inherited = inherited.map(|(_, decimals)| decimals.into());
            let decimals = self.amount(entry, Position::Decimals, inherited)?;
            field.decimals = self.checked_decimals(entry, &field, decimals)?;
        }
        Some(field)
    }

    fn amount(&mut self, entry: &Entry, position: Position, inherited: Option<u16>) -> Option<i32> {
        let given = if position == Position::Length {
            entry.length
        } else {
            entry.decimals
        };
        let message = match (given, inherited.map(i32::from)) {
            (Some(Amount::Exact(amount)), _) | (None, Some(amount)) => return Some(amount),
            (Some(Amount::Change(change)), Some(amount)) => return Some(amount + change),
            (Some(Amount::Change(_)), None) => {
                "+n and -n change a referenced field, and this has no R in column 29"
            }
            (None, None) => "this field needs a length, or R in column 29 to copy that of another",
        };
        self.report.refuse(entry.span(position), message)
    }

    pub(super) fn checked_length(
        &mut self,
        entry: &Entry,
        data_type: DataType,
        length: i32,
    ) -> Option<u16> {
        let (least, most) = lengths(data_type);
        let noun = noun(data_type);
        let needs_pairs = matches!(data_type, DataType::DbcsOnly | DataType::DbcsEither);
        let message = if !(least..=most).contains(&length) {
            let hint = match data_type {
                DataType::Float(Precision::Single) => ": FLTPCN(*DOUBLE) allows 17",
                _ => "",
            };
            format!("the length of a {noun} field is {least} to {most}, not {length}{hint}")
        } else if needs_pairs && length % 2 == 1 {
            format!("the length of a {noun} field must be even")
        } else {
            return u16::try_from(length).ok();
        };
        self.report.refuse(entry.span(Position::Length), message)
    }

    fn checked_decimals(&mut self, entry: &Entry, field: &Field, decimals: i32) -> Option<u8> {
        let length = field.length;
        let message = if !(0..=length.into()).contains(&decimals) {
            format!(
                "a field of {length} digits has 0 to {length} decimal positions, not {decimals}"
            )
        } else if field.data_type == DataType::Binary && length > 9 && decimals > 0 {
            "a binary field of more than 9 digits has no decimal positions".to_owned()
        } else {
            return u8::try_from(decimals).ok();
        };
        self.report.refuse(entry.span(Position::Decimals), message)
    }

    /// Applies VARLEN, or else the allocated length that the field inherits.
    pub(super) fn varying(&mut self, entry: &Entry, field: &mut Field, inherited: Option<u16>) {
        if field.data_type.is_numeric() || is_calendar(field.data_type) {
            return self.only_for(entry, &["VARLEN"], "character, hexadecimal and DBCS fields");
        }
        let least = if is_bracketed(field.data_type) {
            LEAST_BRACKETED
        } else {
            1
        };
        field.varying = match entry.parameter("VARLEN") {
            Some(allocated) => {
                self.number(allocated, "the allocated length", (least, field.length))
            }
            None if entry.has("VARLEN") => Some(0),
            None => inherited.map(|allocated| allocated.min(field.length)),
        };
    }
}
