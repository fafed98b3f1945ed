//! A logical field that redefines its physical field: what it becomes, and whether it may.

use midrange_record::DataType::{self, *};
use midrange_record::{DateStyle, Field, Name, TimeFormat, TimeStyle, Usage};

use super::attributes::{is_bracketed, noun};
use crate::Context;
use crate::syntax::{Entry, Position};

/// hhmmss
const TIME_DIGITS: u16 = 6;

/// The length that a logical field has unless it gives one.
fn default_length(entry: &Entry, physical: &Field, data_type: DataType) -> u16 {
    let length = physical.length;
    match (physical.data_type, data_type) {
        (Graphic, DbcsOpen) if physical.ccsid.is_unicode() => length.saturating_mul(2),
        (Graphic, _) if is_bracketed(data_type) && !entry.has("CCSID") => {
            length.saturating_add(1).saturating_mul(2)
        }
        (DbcsOnly, Graphic) => length.saturating_sub(2) / 2,
        _ => length,
    }
}

fn types_convert(physical: &Field, logical: &Field) -> bool {
    let involves_unicode = physical.ccsid.is_unicode() || logical.ccsid.is_unicode();
    match (physical.data_type, logical.data_type) {
        (from, to) if from == to || (from.is_numeric() && to.is_numeric()) => true,
        (Character | DbcsOpen | Graphic, Character | DbcsOpen | Graphic) if involves_unicode => {
            true
        }
        (Character | Hexadecimal | BinaryCharacter, Character | Hexadecimal | BinaryCharacter) => {
            true
        }
        (Zoned, Character | Hexadecimal) => true,
        (Character | Hexadecimal, Zoned) => !involves_unicode,
        (Character, DbcsOpen | DbcsEither)
        | (Hexadecimal | Graphic, DbcsOnly | DbcsOpen | DbcsEither)
        | (DbcsOnly, DbcsOpen | DbcsEither | Hexadecimal | Graphic)
        | (DbcsOpen, Hexadecimal)
        | (DbcsEither, DbcsOpen | Hexadecimal)
        | (Date, Character | Zoned | Packed)
        | (Time, Zoned)
        | (Timestamp, Date | Time) => true,
        _ => false,
    }
}

/// Why `logical` cannot stand for `physical`.
fn conversion_fault(physical: &Field, logical: &Field) -> Option<String> {
    let (from, to) = (physical.data_type, logical.data_type);
    let is_string = |data_type| matches!(data_type, Character | Hexadecimal);
    let swaps_digits = (from == Zoned && is_string(to)) || (is_string(from) && to == Zoned);
    let is_scaled_binary = |field: &Field| field.data_type == Binary && field.decimals > 0;
    let shape = |field: &Field| (field.data_type, field.length, field.decimals);
    let fault = if !types_convert(physical, logical) {
        return Some(format!(
            "{} is a {} field, which cannot become {}",
            physical.name,
            noun(from),
            noun(to)
        ));
    } else if swaps_digits && physical.length != logical.length {
        "between zoned and character the length cannot change"
    } else if swaps_digits && (physical.varying.is_some() || logical.varying.is_some()) {
        "a variable-length field cannot be converted to or from zoned"
    } else if is_scaled_binary(physical) && shape(physical) != shape(logical) {
        "a binary field with decimal positions cannot be redefined"
    } else if is_scaled_binary(logical) && shape(physical) != shape(logical) {
        "a field that becomes binary must have 0 decimal positions"
    } else if from == Binary && to == Binary && physical.decimals != logical.decimals {
        "between binary fields the decimal positions cannot change"
    } else if from == Timestamp && to != Timestamp && logical.usage == Usage::Both {
        "a date or time over a timestamp needs usage I in column 38"
    } else if is_string(from)
        && matches!(to, DbcsOnly | DbcsEither)
        && (physical.length < 4 || physical.length % 2 == 1)
    {
        "the physical field of a DBCS-only or DBCS-either field needs an even length of at least 4"
    } else {
        return None;
    };
    Some(fault.to_owned())
}

impl Context<'_> {
    /// The physical field with what the entry changes, but for its notes.
    pub(super) fn converted(
        &mut self,
        name: Name,
        entry: &Entry,
        physical: &Field,
        usage: Usage,
    ) -> Option<Field> {
        let data_type = self.data_type(entry, Some(physical));
        let mut field = match (physical.data_type, data_type) {
            (Date, Character | Zoned | Packed) => {
                self.over_date(name, entry, data_type, physical)?
            }
            (Time, Zoned) => self.over_time(name, entry, physical),
            (Float(_), Zoned | Packed | Binary)
                if entry.length.is_none() || entry.decimals.is_none() =>
            {
                let message = "a field over a floating-point field must give its length and decimal positions";
                return self.report.refuse(entry.span(Position::Length), message);
            }
            _ => {
                let inherited = (
                    default_length(entry, physical, data_type),
                    physical.decimals,
                );
                self.sized(name, entry, data_type, Some(inherited))?
            }
        };
        self.calendar(entry, &mut field, Some(physical));
        self.varying(
            entry,
            &mut field,
            physical.varying.filter(|_| entry.length.is_none()),
        );
        if let (Some(allocated), Some(physical)) = (&mut field.varying, physical.varying) {
            *allocated = physical.min(field.length);
        }
        field.ccsid = self.logical_ccsid(entry, data_type, physical)?;
        field.nullable = physical.nullable;
        field.usage = usage;
        self.check_conversion(entry, physical, &field)?;
        if entry.has("TRNTBL") && field.length != physical.length {
            return self.report.refuse(
                entry.span(Position::Length),
                "a field with TRNTBL keeps its length",
            );
        }
        let layout = |one: &Field| {
            (
                one.data_type,
                one.length,
                one.decimals,
                one.ccsid,
                one.varying,
                one.date_style,
                one.time_style,
            )
        };
        if layout(&field) == layout(physical) {
            field.default.clone_from(&physical.default);
        }
        Some(field)
    }

    pub(super) fn check_conversion(
        &mut self,
        entry: &Entry,
        physical: &Field,
        logical: &Field,
    ) -> Option<()> {
        let Some(message) = conversion_fault(physical, logical) else {
            return Some(());
        };
        let changed = entry
            .data_type
            .map(|_| Position::DataType)
            .or(entry.attributes().next());
        let span = changed.map_or(entry.name_span(), |position| entry.span(position));
        self.report.refuse(span, message)
    }

    fn over_date(
        &mut self,
        name: Name,
        entry: &Entry,
        data_type: DataType,
        physical: &Field,
    ) -> Option<Field> {
        let format = self
            .date_format(entry, |_| true)
            .or(physical.date_style.map(|style| style.format))?;
        if entry.decimals.is_some() {
            self.report.error(
                entry.span(Position::Decimals),
                "leave the decimal positions of a field over a date blank",
            );
        }
        let digits = format.digits();
        let mut field = self.sized(name, entry, data_type, Some((digits, 0)))?;
        // A packed field has room for an odd number of digits.
        let longest = if data_type == Packed {
            digits | 1
        } else {
            digits
        };
        if !(digits..=longest).contains(&field.length) {
            let message = format!(
                "a {} date has {digits} digits, not {}",
                format.keyword(),
                field.length
            );
            return self.report.refuse(entry.span(Position::Length), message);
        }
        field.date_style = Some(DateStyle {
            format,
            separator: None,
        });
        Some(field)
    }

    fn over_time(&mut self, name: Name, entry: &Entry, physical: &Field) -> Field {
        if let Some(position) = entry
            .attributes()
            .find(|&position| position != Position::DataType)
        {
            self.report.error(
                entry.span(position),
                "leave the length and decimal positions of a field over a time blank",
            );
        }
        let inherited = physical.time_style.map(|style| style.format);
        let format = self
            .time_format(entry)
            .or(inherited)
            .unwrap_or(TimeFormat::Iso);
        Field {
            time_style: Some(TimeStyle {
                format,
                separator: None,
            }),
            ..Field::new(name, Zoned, TIME_DIGITS, 0)
        }
    }
}
