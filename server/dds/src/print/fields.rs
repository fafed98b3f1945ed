//! Field lines.

use midrange_record::{Ccsid, DataType, Field, FieldNotes, Name, Precision, Usage};
use midrange_schema::{Column, FileKind, Origin};

use super::access::constant;
use super::description;
use super::listing::{Line, Listing};
use crate::database::{has_ccsid, is_calendar};
use crate::syntax::{ORIGIN_COMMENT, quoted};

pub(super) fn physical_field(listing: &mut Listing, field: &Field, file_ccsid: Option<Ccsid>) {
    let mut line = Line::new(None, field.name);
    let plain = Field::new(field.name, field.data_type, field.length, field.decimals);
    attributes(&mut line, field);
    line.flag(
        "FLTPCN(*DOUBLE)",
        field.data_type == DataType::Float(Precision::Double),
    );
    styles(&mut line, field, Some(&plain));
    ccsid(&mut line, field, Some(field.ccsid) != file_ccsid);
    line.flag("VARLEN", field.varying == Some(0));
    line.keyword("VARLEN", field.varying.filter(|&allocated| allocated > 0));
    line.flag("ALWNULL", field.nullable);
    line.keyword("DFT", field.default.as_ref().map(constant));
    labels(&mut line, &field.notes, &FieldNotes::default());
    recorded(&mut line, &field.notes);
    listing.push(line);
    if let Some(origin) = &field.notes.reference {
        let file = origin
            .file
            .map_or("*SRC".to_owned(), |file| file.to_string());
        listing.comment(&format!(
            "{:11}{ORIGIN_COMMENT} {file} {} {}",
            "", origin.format, origin.field
        ));
    }
}

/// Writes what differs from the physical field, or everything if `physical` does not have it.
pub(crate) fn logical_field<'a>(
    listing: &mut Listing,
    column: &Column,
    kind: FileKind,
    physical: impl Fn(Name) -> Option<&'a Field>,
) {
    let field = &column.field;
    let mut line = Line::new(None, field.name);
    line.usage = match field.usage {
        Usage::Input if kind != FileKind::Join => Some('I'),
        Usage::Neither => Some('N'),
        _ => None,
    };
    match &column.origin {
        Origin::Field(source) => {
            line.keyword(
                "RENAME",
                Some(source).filter(|&source| *source != field.name),
            );
            redefinition(&mut line, field, physical(*source));
        }
        Origin::Concat(parts) => {
            line.keyword("CONCAT", parts);
            derived(&mut line, field);
        }
        Origin::Substring { of, start } => {
            line.keyword(
                "SST",
                [
                    of.field.name.to_string(),
                    start.to_string(),
                    field.length.to_string(),
                ],
            );
            derived(&mut line, field);
        }
    }
    line.keyword("JREF", (kind == FileKind::Join).then_some(column.file + 1));
    line.keyword(
        "TRNTBL",
        column
            .translation
            .iter()
            .map(|table| listing.object(table.name)),
    );
    listing.push(line);
}

fn derived(line: &mut Line, field: &Field) {
    line.flag("VARLEN", field.varying.is_some());
    labels(line, &field.notes, &FieldNotes::default());
    recorded(line, &field.notes);
}

fn redefinition(line: &mut Line, field: &Field, physical: Option<&Field>) {
    let shape = |one: &Field| {
        (
            one.data_type,
            one.length,
            one.decimals,
            one.varying.is_some(),
        )
    };
    // Giving any attribute drops the physical field's editing and validity checks.
    let is_inherited = |physical: &Field| {
        shape(physical) == shape(field) && physical.notes.keywords == field.notes.keywords
    };
    if !physical.is_some_and(is_inherited) {
        attributes(line, field);
        line.flag("VARLEN", field.varying.is_some());
        line.flag(
            "FLTPCN(*SINGLE)",
            field.data_type == DataType::Float(Precision::Single),
        );
        line.flag(
            "FLTPCN(*DOUBLE)",
            field.data_type == DataType::Float(Precision::Double),
        );
        recorded(line, &field.notes);
    }
    styles(line, field, physical);
    let converts = |physical: &Field| physical.ccsid != field.ccsid && physical.ccsid.is_unicode();
    let is_unicode =
        field.ccsid.is_unicode() && physical.is_none_or(|physical| physical.ccsid != field.ccsid);
    ccsid(line, field, is_unicode || physical.is_some_and(converts));
    let mut inherited = physical
        .map(|physical| physical.notes.clone())
        .unwrap_or_default();
    inherited
        .alias
        .take_if(|_| physical.is_some_and(|physical| physical.name != field.name));
    labels(line, &field.notes, &inherited);
}

fn attributes(line: &mut Line, field: &Field) {
    let is_styled = field.date_style.is_some() || field.time_style.is_some();
    line.data_type = Some(field.data_type.letter());
    line.length =
        (!is_calendar(field.data_type) && field.time_style.is_none()).then_some(field.length);
    line.decimals = (field.data_type.is_numeric() && !is_styled).then_some(field.decimals);
}

fn styles(line: &mut Line, field: &Field, default: Option<&Field>) {
    let separator = |separator: char| quoted(&separator.to_string());
    if let Some(style) = field
        .date_style
        .filter(|_| default.is_none_or(|other| other.date_style != field.date_style))
    {
        line.keyword("DATFMT", [style.format.keyword()]);
        line.keyword("DATSEP", style.separator.map(separator));
    }
    if let Some(style) = field
        .time_style
        .filter(|_| default.is_none_or(|other| other.time_style != field.time_style))
    {
        line.keyword("TIMFMT", [style.format.keyword()]);
        line.keyword("TIMSEP", style.separator.map(separator));
    }
}

/// A CCSID keyword that has a display length is printed with the recorded keywords instead.
fn ccsid(line: &mut Line, field: &Field, is_needed: bool) {
    let is_recorded = field
        .notes
        .keywords
        .iter()
        .any(|keyword| keyword.name == "CCSID");
    if is_needed && has_ccsid(field.data_type) && !is_recorded {
        line.keyword("CCSID", [field.ccsid]);
    }
}

fn labels(line: &mut Line, notes: &FieldNotes, inherited: &FieldNotes) {
    line.keyword(
        "ALIAS",
        notes
            .alias
            .iter()
            .filter(|_| notes.alias != inherited.alias),
    );
    let has_own_headings = notes.headings != inherited.headings;
    if has_own_headings || notes.text != inherited.text {
        line.keyword("TEXT", notes.text.as_deref().map(description));
    }
    if has_own_headings {
        line.keyword(
            "COLHDG",
            notes.headings.iter().map(|heading| description(heading)),
        );
    }
}

fn recorded(line: &mut Line, notes: &FieldNotes) {
    for keyword in &notes.keywords {
        line.keyword(&keyword.name, &keyword.parameters);
    }
}
