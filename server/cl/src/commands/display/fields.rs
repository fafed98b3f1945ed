//! DSPFFD.

use midrange_engine::Found;
use midrange_record::{Ccsid, DataType, Field, Library, Literal, RecordFormat, Row, Usage};
use midrange_schema::{Column, FileKind, FormatDescription, Origin};
use midrange_system::text::stamp;

use super::{files, type_letter};
use crate::commands::Context;
use crate::outfile::{RowBuilder, layouts};
use crate::{Result, describe};

pub(in crate::commands) async fn run(cx: &mut Context<'_>) -> Result<()> {
    let layout = layouts::FIELDS.record_format(cx.ccsid());
    let files = files(cx)?;
    let mut formats = Vec::new();
    for file in &files {
        formats.extend(
            file.file()?
                .description
                .formats
                .iter()
                .map(|format| (file, format)),
        );
    }
    let columns = "WHFILE=File WHNAME=Format WHFLDE=Field WHFLDT=Type WHFLDD=Digits WHFLDP=Decimals \
        WHFLDB=Bytes WHFOBO=Position WHCSID=CCSID WHNULL=Null WHFTXT=Text";
    cx.report(&layout, columns, formats, |cx, (file, format)| {
        format_rows(cx, &layout, file, format)
    })
    .await
}

fn format_rows(
    cx: &Context<'_>,
    layout: &RecordFormat,
    file: &Found,
    format: &FormatDescription,
) -> Result<Vec<Row>> {
    let (description, clock) = (&file.file()?.description, cx.job.clock());
    let of_file = RowBuilder::new(layout)
        .name("WHFILE", file.name)
        .name("WHLIB", file.library)
        .text("WHCRTD", stamp(clock.local(file.created)))
        .text("WHFTYP", type_letter(file))
        .count("WHCNT", description.formats.len())
        .text("WHDTTM", stamp(clock.local_now()))
        .text("WHSYSN", &cx.system.settings().system_name);
    let mut rows = Vec::new();
    let record = format.record_format();
    let of_format = of_file
        .clone()
        .name("WHNAME", record.name)
        .text("WHSEQ", record.level_id())
        .text("WHTEXT", record.text.as_deref().unwrap_or_default())
        .count("WHFLDN", record.fields.len())
        .count("WHNFLD", record.fields.len())
        .count("WHRLEN", record.length());
    let visible = format
        .columns
        .iter()
        .filter(|column| column.field.usage != Usage::Neither);
    for (column, (field, place)) in visible.zip(record.layout()) {
        let joined = if description.kind == FileKind::Join {
            column.file + 1
        } else {
            0
        };
        let builder = of_format
            .clone()
            .count("WHFOBO", place.start + 1)
            .count("WHIBO", place.start + 1)
            .count("WHJREF", joined);
        rows.push(put_notes(put_attributes(put_origin(builder, column), field), field).finish()?);
    }
    Ok(rows)
}

fn put_origin<'a>(builder: RowBuilder<'a>, column: &Column) -> RowBuilder<'a> {
    match &column.origin {
        Origin::Field(name) => builder.name("WHFLDI", *name).flag("WHMAP", false),
        Origin::Concat(_) => builder
            .name("WHFLDI", column.field.name)
            .flag("WHMAP", false),
        Origin::Substring { of, start } => builder
            .name("WHFLDI", of.field.name)
            .flag("WHMAP", true)
            .count("WHMAPS", *start)
            .count("WHMAPL", column.field.length),
    }
}

fn put_attributes<'a>(builder: RowBuilder<'a>, field: &Field) -> RowBuilder<'a> {
    let (format, separator) = describe::style(field).unwrap_or_default();
    let builder = builder
        .name("WHFLDE", field.name)
        .text("WHFLDT", field.data_type.letter())
        .count("WHFLDB", field.size())
        .count(
            "WHFLDD",
            if field.data_type.is_numeric() {
                field.length
            } else {
                0
            },
        )
        .count("WHFLDP", field.decimals)
        .count(
            "WHFLDG",
            if field.data_type == DataType::Graphic {
                field.length
            } else {
                0
            },
        )
        .text(
            "WHFIOB",
            if field.usage == Usage::Input {
                'I'
            } else {
                'B'
            },
        )
        .count(
            "WHCSID",
            if field.data_type.is_numeric() {
                Ccsid::HEX.0
            } else {
                field.ccsid.0
            },
        )
        .text("WHFMT", format)
        .text("WHSEP", separator.unwrap_or(' '))
        .flag("WHVARL", field.varying.is_some())
        .count("WHALLC", field.varying.unwrap_or(0))
        .flag("WHNULL", field.nullable);
    put_default(builder, field)
}

/// JTOpen reads a default back from its spelling, so one that WHDFT cannot show exactly is marked -1.
/// So is one in bytes, which JTOpen would take for text: it then fails to describe the file at all.
fn put_default<'a>(builder: RowBuilder<'a>, field: &Field) -> RowBuilder<'a> {
    let (Some(literal), Some(place)) = (&field.default, builder.has("WHDFT")) else {
        return builder;
    };
    let spelling = match literal {
        Literal::Text(text) => format!("'{text}'"),
        other => describe::spell(other),
    };
    let is_bytes = match literal {
        Literal::Text(_) => field.data_type == DataType::Hexadecimal,
        other => matches!(other, Literal::Hex(_)),
    };
    match place.ccsid.encode(&spelling) {
        Ok(bytes) if bytes.len() > place.length.into() => builder.value("WHDFTL", -1),
        Ok(bytes) if is_bytes => builder.value("WHDFTL", -1).bytes("WHDFT", &bytes),
        Ok(bytes) => builder.count("WHDFTL", bytes.len()).bytes("WHDFT", &bytes),
        Err(_) => builder.value("WHDFTL", -1),
    }
}

fn put_notes<'a>(mut builder: RowBuilder<'a>, field: &Field) -> RowBuilder<'a> {
    let notes = &field.notes;
    if notes.headings.is_empty() {
        builder = builder.name("WHCHD1", field.name);
    }
    for (name, heading) in ["WHCHD1", "WHCHD2", "WHCHD3"]
        .into_iter()
        .zip(&notes.headings)
    {
        builder = builder.text(name, heading);
    }
    if let Some(reference) = &notes.reference {
        builder = builder
            .name("WHRFMT", reference.format)
            .name("WHRFLD", reference.field);
        builder = match reference.file {
            Some(file) => match file.library {
                Library::Named(library) => builder.name("WHRLIB", library),
                special => builder.text("WHRLIB", special),
            }
            .name("WHRFIL", file.name),
            None => builder.text("WHRFIL", "*SRC"),
        };
    }
    let keyword = |name: &str| {
        let found = notes.keywords.iter().find(|keyword| keyword.name == name);
        found
            .map(|keyword| keyword.parameters.concat())
            .unwrap_or_default()
    };
    builder
        .text(
            "WHFTXT",
            notes
                .text
                .clone()
                .unwrap_or_else(|| notes.headings.join(" ")),
        )
        .text("WHALIS", notes.alias.as_deref().unwrap_or_default())
        .text("WHALI2", notes.alias.as_deref().unwrap_or_default())
        .text("WHECDE", keyword("EDTCDE"))
        .text("WHEWRD", keyword("EDTWRD"))
        .text("WHSHFT", keyword("REFSHIFT"))
}
