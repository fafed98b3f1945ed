//! A description for people.

use std::io::{self, Write};

use super::model::{Field, File, Format, Key, Origin, Statement};
use crate::table::{Column, Table};
use crate::terminal::printable;

/// More members than this are left to `midrange list`.
const MEMBERS_NAMED: usize = 8;
const UNTAGGED: u16 = 65535;

pub fn page(file: &File) -> io::Result<String> {
    let mut out = Vec::new();
    let title = format!("{}/{}: {} file", file.library, file.name, file.kind);
    line(&mut out, &captioned(title, file.text.as_deref()))?;
    line(&mut out, &format!("Members: {}", members(file)))?;
    for (label, value) in [("Journal", &file.journal), ("Collation", &file.collation)] {
        if let Some(value) = value {
            line(&mut out, &format!("{label}: {value}"))?;
        }
    }
    for format in &file.formats {
        writeln!(out)?;
        write_format(&mut out, file, format)?;
    }
    Ok(String::from_utf8_lossy(&out).into_owned())
}

fn line(out: &mut Vec<u8>, text: &str) -> io::Result<()> {
    writeln!(out, "{}", printable(text))
}

fn captioned(title: String, text: Option<&str>) -> String {
    match text {
        Some(text) if !text.is_empty() => format!("{title}, \"{text}\""),
        _ => title,
    }
}

fn members(file: &File) -> String {
    let named = file
        .members
        .iter()
        .take(MEMBERS_NAMED)
        .map(|member| match member.records {
            Some(1) => format!("{} (1 record)", member.name),
            Some(count) => format!("{} ({count} records)", member.name),
            None => member.name.clone(),
        });
    let named = named.collect::<Vec<_>>().join(", ");
    match file.members.len() {
        0 => "none".to_owned(),
        1..=MEMBERS_NAMED => named,
        count => format!("{named} and {} more", count - MEMBERS_NAMED),
    }
}

fn write_format(out: &mut Vec<u8>, file: &File, format: &Format) -> io::Result<()> {
    let title = format!(
        "Format {}: {} bytes, level {}",
        format.name, format.length, format.level_id
    );
    line(out, &captioned(title, format.text.as_deref()))?;
    if !format.based_on.is_empty() {
        line(out, &format!("Based on: {}", format.based_on.join(", ")))?;
    }
    for join in &format.joins {
        let file = |at: usize| format.based_on.get(at).map_or("", String::as_str);
        let pairs: Vec<_> = join
            .fields
            .iter()
            .map(|(from, to)| format!("{from} = {to}"))
            .collect();
        line(
            out,
            &format!(
                "Join: {} to {} on {}",
                file(join.from),
                file(join.to),
                pairs.join(" and ")
            ),
        )?;
    }
    line(out, &format!("Key: {}", key(file, format)))?;
    for statement in &format.selection {
        line(out, &selection(statement))?;
    }
    writeln!(out)?;

    let headings = ["FIELD", "TYPE", "LENGTH", "FROM", "TO", "TEXT", "KEYWORDS"];
    let mut table =
        Table::new(headings.map(|it| Column::new(it, ["LENGTH", "FROM", "TO"].contains(&it))));
    for field in &format.fields {
        table.push([
            field.name.clone(),
            field.kind.replace('_', " "),
            length(field),
            (field.offset + 1).to_string(),
            (field.offset + field.size).to_string(),
            field.caption(),
            keywords(field).join(" "),
        ]);
    }
    table.flush(out, None)
}

fn length(field: &Field) -> String {
    match field.kind.as_str() {
        "zoned" | "packed" | "binary" | "float" | "double" => {
            format!("{},{}", field.length, field.decimals)
        }
        _ => field.length.to_string(),
    }
}

fn key(file: &File, format: &Format) -> String {
    let spell = |key: &Option<Key>| {
        let Some(key) = key else {
            return "*NONE".to_owned();
        };
        let numeric = |field: &Field| {
            field.name == key.field && ["zoned", "packed", "binary"].contains(&&*field.kind)
        };
        let order = match key.order.as_str() {
            "absolute" => " ABSVAL",
            "digit" => " DIGIT",
            "zone" => " ZONE",
            "unsigned" if format.fields.iter().any(numeric) => " UNSIGNED",
            _ => "",
        };
        format!(
            "{}{order}{}",
            key.field,
            if key.descending { " DESCEND" } else { "" }
        )
    };
    let fields: Vec<_> = format.keys.iter().map(spell).collect();
    match file.duplicates.as_str() {
        _ if fields.is_empty() => "none, so records come in arrival order".to_owned(),
        "unspecified" => fields.join(", "),
        rule => format!("{} ({})", fields.join(", "), rule.replace('_', " ")),
    }
}

fn selection(statement: &Statement) -> String {
    let conditions = statement.conditions.iter();
    let tests: Vec<_> = conditions
        .map(|it| format!("{} {} {}", it.field, it.test, it.operands.join(" ")))
        .collect();
    let action = if statement.action == "select" {
        "Select"
    } else {
        "Omit"
    };
    match tests.is_empty() {
        true => format!("{action}: all others"),
        false => format!("{action}: {}", tests.join(" and ")),
    }
}

fn keywords(field: &Field) -> Vec<String> {
    let with = |keyword: &str, value: &Option<String>| {
        value.as_ref().map(|value| format!("{keyword}({value})"))
    };
    let flag = |keyword: &str, set: bool| set.then(|| keyword.to_owned());
    let style = if field.kind == "time" { "TIM" } else { "DAT" };
    let tagged = field.ccsid != UNTAGGED || field.kind == "character";
    let is_text = tagged && !["date", "time", "timestamp"].contains(&&*field.kind);
    let quoted: Vec<_> = field
        .headings
        .iter()
        .map(|it| format!("'{}'", it.replace('\'', "''")))
        .collect();
    let origin = match &field.origin {
        Origin::Field { field: own } => (*own != field.name).then(|| format!("RENAME({own})")),
        Origin::Concat { concat } => Some(format!("CONCAT({})", concat.join(" "))),
        Origin::Substring { substring, start } => Some(format!("SST({substring} {start})")),
    };
    let keywords = [
        with("ALIAS", &field.alias),
        origin,
        with("TRNTBL", &field.translation),
        is_text.then(|| format!("CCSID({})", field.ccsid)),
        flag("VARLEN", field.varying),
        flag("ALWNULL", field.nullable),
        with(&format!("{style}FMT"), &field.format),
        with(
            &format!("{style}SEP"),
            &field.separator.as_ref().map(|mark| format!("'{mark}'")),
        ),
        with("DFT", &field.default),
        // Without a TEXT, the heading is already shown in its place.
        (field.text.is_some() && !quoted.is_empty())
            .then(|| format!("COLHDG({})", quoted.join(" "))),
        flag("(input only)", field.usage == "input"),
    ];
    keywords
        .into_iter()
        .flatten()
        .chain(field.keywords.iter().cloned())
        .collect()
}
