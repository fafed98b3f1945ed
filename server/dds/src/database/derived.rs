//! CONCAT and SST.

use midrange_record::DataType::{self, *};
use midrange_record::{Field, Name, Usage};
use midrange_schema::{Column, Origin};

use super::attributes::{is_bracketed, is_calendar, noun};
use super::charset::{companion, has_ccsid};
use super::format::Fields;
use super::mapping::BaseFiles;
use crate::Context;
use crate::syntax::{Amount, Entry, KeywordParameter, Position};

fn concatenated_type(parts: &[&Field]) -> DataType {
    let any = |is: fn(DataType) -> bool| parts.iter().any(|part| is(part.data_type));
    match parts.first().map(|part| part.data_type) {
        Some(only @ (Graphic | BinaryCharacter)) => only,
        _ if any(|part| part == Hexadecimal) => Hexadecimal,
        _ if !any(|part| part != DbcsOnly) => DbcsOnly,
        _ if any(is_bracketed) => DbcsOpen,
        _ if any(|part| part == Character) => Character,
        _ => Zoned,
    }
}

/// Shift bytes between adjacent DBCS-only fields are dropped, up to the first hexadecimal field.
fn concatenated_length(parts: &[&Field]) -> i32 {
    let total: i32 = parts.iter().map(|part| i32::from(part.length)).sum();
    let pairs = parts.iter().zip(parts.iter().skip(1));
    let joints = pairs
        .take_while(|(left, _)| left.data_type != Hexadecimal)
        .filter(|(left, right)| left.data_type == DbcsOnly && right.data_type == DbcsOnly);
    joints.fold(total, |length, _| length - 2)
}

/// Why a field cannot be concatenated with the first.
fn part_fault(part: &Field, first: &Field) -> Option<String> {
    let (name, data_type) = (part.name, part.data_type);
    let stands_apart = |field: &Field| {
        matches!(field.data_type, Graphic | BinaryCharacter) || field.ccsid.is_unicode()
    };
    let differs = data_type != first.data_type
        || (part.ccsid != first.ccsid && (part.ccsid.is_unicode() || first.ccsid.is_unicode()));
    if is_calendar(data_type) || matches!(data_type, Float(_)) {
        Some(format!(
            "{name} is a {} field, which cannot be concatenated",
            noun(data_type)
        ))
    } else if part.decimals > 0 {
        Some(format!(
            "{name} has decimal positions, so it cannot be concatenated"
        ))
    } else if differs && (stands_apart(part) || stands_apart(first)) {
        Some("graphic, Unicode and binary character fields are concatenated only with their own kind".to_owned())
    } else {
        None
    }
}

impl Context<'_> {
    pub(super) fn concatenation(
        &mut self,
        name: Name,
        entry: &Entry,
        sources: &BaseFiles,
        usage: Usage,
    ) -> Option<Column> {
        let keyword = entry.keyword("CONCAT")?;
        if let Some(position) = entry.attributes().next() {
            let message =
                "a field with CONCAT takes its length, type and decimal positions from its parts";
            self.report.error(entry.span(position), message);
        }
        let (file, parts) = self.parts(&keyword.parameters, sources)?;
        let data_type = concatenated_type(&parts);
        let length = self.checked_length(entry, data_type, concatenated_length(&parts))?;
        let mut field = Field::new(name, data_type, length, 0);
        let text = parts.iter().filter(|part| has_ccsid(part.data_type));
        let widest = text.min_by_key(|part| !is_bracketed(part.data_type));
        if let Some(part) = widest.filter(|_| has_ccsid(data_type)) {
            field.ccsid = if part.data_type == data_type {
                part.ccsid
            } else {
                companion(part.ccsid, data_type).unwrap_or(part.ccsid)
            };
        }
        field.nullable = parts.iter().any(|part| part.nullable);
        self.varying(
            entry,
            &mut field,
            parts.iter().find_map(|part| part.varying.map(|_| 0)),
        );
        self.no_conversion(entry, &mut field);

        let is_dbcs = parts
            .iter()
            .any(|part| is_bracketed(part.data_type) || part.data_type == Graphic);
        if usage == Usage::Both && (is_dbcs || field.nullable || field.varying.is_some()) {
            let message = "a concatenation that is variable length, null capable or DBCS needs usage I in column 38";
            self.report.error(entry.span(Position::Usage), message);
        }
        if parts.iter().any(|part| part.data_type != Character) {
            self.only_for(
                entry,
                &["TRNTBL"],
                "a concatenation whose parts are all character fields",
            );
        }
        if is_bracketed(data_type) {
            self.only_for(entry, &["REFSHIFT"], "a concatenation without DBCS fields");
        }
        Some(Column {
            field,
            file,
            origin: Origin::Concat(parts.iter().map(|part| part.name).collect()),
            translation: None,
        })
    }

    /// The fields of CONCAT, all from the file that has the first.
    fn parts<'b>(
        &mut self,
        parameters: &[KeywordParameter],
        sources: &BaseFiles<'b>,
    ) -> Option<(usize, Vec<&'b Field>)> {
        let mut sources = BaseFiles { ..*sources };
        let (mut file, mut parts) = (0, Vec::new());
        for parameter in parameters {
            let part;
            (file, part) = self.identical_in_all(parameter, &sources)?;
            sources.chosen = sources.is_join.then_some(file);
            if let Some(message) = part_fault(part, parts.first().copied().unwrap_or(part)) {
                return self.report.refuse(parameter.span, message);
            }
            parts.push(part);
        }
        Some((file, parts))
    }

    /// A physical field that is taken as it is, so that every file of PFILE must have it alike.
    fn identical_in_all<'b>(
        &mut self,
        parameter: &KeywordParameter,
        sources: &BaseFiles<'b>,
    ) -> Option<(usize, &'b Field)> {
        let name = self.field_name(parameter)?;
        let (file, field) = self.locate(name, parameter.span, sources)?;
        let shape = |field: &Field| {
            (
                field.data_type,
                field.length,
                field.decimals,
                field.varying.is_some(),
            )
        };
        let mut others = sources.bases.iter().filter_map(|base| base.field(name));
        if !sources.is_join && others.any(|other| shape(other) != shape(field)) {
            let message =
                format!("{name} must have the same type and length in every file of PFILE");
            return self.report.refuse(parameter.span, message);
        }
        Some((file, field))
    }

    fn no_conversion(&mut self, entry: &Entry, field: &mut Field) {
        self.calendar(entry, field, None);
        self.only_for(entry, &["CCSID", "FLTPCN"], "fields without CONCAT or SST");
    }

    pub(super) fn check_writable_concatenation(&mut self, fields: &Fields) {
        let is_written = |column: &Column| {
            matches!(column.origin, Origin::Concat(_))
                && column.field.usage == Usage::Both
                && !column.field.nullable
        };
        let nullable = fields.columns.iter().find(|column| column.field.nullable);
        if let (Some((_, span)), Some(nullable)) = (
            fields.with_spans().find(|(column, _)| is_written(column)),
            nullable,
        ) {
            let message = format!(
                "a concatenation needs usage I in a record format with a null-capable field, such as {}",
                nullable.field.name
            );
            self.report.error(span, message);
        }
    }

    pub(super) fn substring(
        &mut self,
        name: Name,
        entry: &Entry,
        earlier: &Fields,
        sources: &BaseFiles,
        usage: Usage,
    ) -> Option<Column> {
        let [whole, start, length @ ..] = &entry.keyword("SST")?.parameters[..] else {
            return None;
        };
        if usage == Usage::Both {
            self.report.error(
                entry.span(Position::Usage),
                "a field with SST needs usage I in column 38",
            );
        }
        let of = self.whole(whole, earlier, sources)?;
        let data_type = match of.field.data_type {
            Character | Zoned => Character,
            same @ (Hexadecimal | BinaryCharacter | Graphic) => same,
            other => {
                let message = format!(
                    "SST takes a character, hexadecimal, zoned or graphic field, and this is {}",
                    noun(other)
                );
                return self.report.refuse(whole.span, message);
            }
        };
        if entry
            .data_type
            .is_some_and(|letter| letter != data_type.letter())
            || entry.decimals.is_some()
        {
            let message = format!(
                "this substring is a {} field, without decimal positions",
                noun(data_type)
            );
            self.report.error(entry.span(Position::DataType), message);
        }
        let start = self.number(start, "the starting position", (1, of.field.length))?;
        let length = self.substring_length(entry, length.first(), of.field.length - start + 1)?;
        let mut field = Field::new(name, data_type, length, 0);
        field.ccsid = if of.field.data_type == Zoned {
            self.job_ccsid(data_type)
        } else {
            of.field.ccsid
        };
        field.nullable = of.field.nullable;
        self.varying(entry, &mut field, None);
        self.no_conversion(entry, &mut field);
        Some(Column {
            field,
            file: of.file,
            origin: Origin::Substring {
                of: Box::new(of),
                start,
            },
            translation: None,
        })
    }

    /// The field that SST cuts from: an earlier one of the format, or else a physical one.
    fn whole(
        &mut self,
        parameter: &KeywordParameter,
        earlier: &Fields,
        sources: &BaseFiles,
    ) -> Option<Column> {
        let name = self.field_name(parameter)?;
        match earlier
            .get(name)
            .filter(|column| sources.chosen.is_none_or(|file| file == column.file))
        {
            Some(column)
                if column.translation.is_none() && matches!(column.origin, Origin::Field(_)) =>
            {
                Some(column.clone())
            }
            Some(_) => self.report.refuse(
                parameter.span,
                "SST cannot take a field that has CONCAT, SST or TRNTBL",
            ),
            None if earlier.was_refused(name) => None,
            None => {
                let (file, field) = self.identical_in_all(parameter, sources)?;
                Some(Column {
                    file,
                    ..Column::plain(field.clone())
                })
            }
        }
    }

    fn substring_length(
        &mut self,
        entry: &Entry,
        parameter: Option<&KeywordParameter>,
        most: u16,
    ) -> Option<u16> {
        let given = match parameter {
            Some(parameter) => {
                Some(self.number(parameter, "the length of the substring", (1, most))?)
            }
            None => None,
        };
        let message = match (entry.length, given) {
            (None, Some(length)) => return Some(length),
            (None, None) => {
                "a field with SST needs a length, here or as the third parameter".to_owned()
            }
            (Some(length), Some(given)) if length != Amount::Exact(given.into()) => {
                format!("the length differs from the {given} on SST")
            }
            (Some(Amount::Exact(length)), _) if (1..=most.into()).contains(&length) => {
                return u16::try_from(length).ok();
            }
            (Some(_), _) => format!("the length of the substring must be from 1 to {most}"),
        };
        self.report.refuse(entry.span(Position::Length), message)
    }
}
