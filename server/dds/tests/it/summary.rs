//! A description in one line, made without the crate's own printer.

use midrange_record::{Ccsid, DataType, Field, Literal, Precision, Usage};
use midrange_schema::{
    Column, FileDescription, FormatDescription, KeyField, Origin, Statement, Test,
};

fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(" ")
}

fn part(name: &str, value: Option<impl ToString>) -> String {
    value.map_or(String::new(), |value| {
        format!(" {name}({})", value.to_string())
    })
}

fn flag(name: &str, is_set: bool) -> String {
    if is_set {
        format!(" {name}")
    } else {
        String::new()
    }
}

pub fn summary(file: &FileDescription) -> String {
    let level = [
        part("altseq", file.collation.as_ref().map(|table| table.name)),
        flag("dynslt", file.dynamic_select),
        flag("jdftval", file.join_defaults),
    ];
    format!(
        "{:?} {:?}{}; {}",
        file.kind,
        file.duplicates,
        level.concat(),
        list(&file.formats, format)
    )
}

fn format(format: &FormatDescription) -> String {
    let over = (!format.based_on.is_empty()).then(|| list(&format.based_on, ToString::to_string));
    let mut parts = vec![format!(
        "R {}{}{}",
        format.name,
        part("over", over),
        part("text", format.text.as_ref())
    )];
    for (to, join) in (2..).zip(&format.joins) {
        let fields = list(&join.fields, |(from, to)| {
            format!("{}={}", from.field.name, to.field.name)
        });
        let sequence = (!join.sequence.is_empty()).then(|| list(&join.sequence, key));
        parts.push(format!(
            "J {}-{to} {fields}{}",
            join.from + 1,
            part("then", sequence)
        ));
    }
    parts.extend(format.columns.iter().map(column));
    parts.extend(
        format
            .keys
            .iter()
            .map(|one| format!("K {}", one.as_ref().map_or("*NONE".into(), key))),
    );
    parts.extend(format.selection.iter().map(statement));
    parts.join("; ") + ";"
}

fn column(column: &Column) -> String {
    let field = &column.field;
    let origin = match &column.origin {
        Origin::Field(name) => part("rename", Some(name).filter(|name| **name != field.name)),
        Origin::Concat(parts) => part("concat", Some(list(parts, ToString::to_string))),
        Origin::Substring { of, start } => part("sst", Some(format!("{} {start}", of.field.name))),
    };
    let parts = [
        attributes(field),
        origin,
        part("file", (column.file > 0).then_some(column.file + 1)),
        part("table", column.translation.as_ref().map(|table| table.name)),
        notes(field),
    ];
    parts.concat()
}

fn attributes(field: &Field) -> String {
    let decimals = if field.data_type.is_numeric() {
        format!(",{}", field.decimals)
    } else {
        String::new()
    };
    let usual = Field::new(field.name, field.data_type, 1, 0).ccsid;
    let style =
        |format: &str, separator: Option<char>| format!("{format}{}", String::from_iter(separator));
    let parts = [
        format!(
            "{} {}{}{decimals}",
            field.name,
            field.length,
            field.data_type.letter()
        ),
        flag(
            "double",
            field.data_type == DataType::Float(Precision::Double),
        ),
        part(
            "date",
            field
                .date_style
                .map(|one| style(one.format.keyword(), one.separator)),
        ),
        part(
            "time",
            field
                .time_style
                .map(|one| style(one.format.keyword(), one.separator)),
        ),
        part(
            "ccsid",
            Some(field.ccsid).filter(|ccsid: &Ccsid| *ccsid != usual),
        ),
        part("varlen", field.varying),
        flag("null", field.nullable),
        part("dft", field.default.as_ref().map(literal)),
        flag("input", field.usage == Usage::Input),
        flag("neither", field.usage == Usage::Neither),
    ];
    parts.concat()
}

fn notes(field: &Field) -> String {
    let notes = &field.notes;
    let reference = notes.reference.as_ref().map(|from| {
        let file = from.file.map_or("*SRC".into(), |file| file.to_string());
        format!("{file} {} {}", from.format, from.field)
    });
    let keywords = notes
        .keywords
        .iter()
        .map(|one| part(&one.name, Some(one.parameters.join(" "))));
    let parts = [
        part("alias", notes.alias.as_ref()),
        part("text", notes.text.as_ref()),
        part(
            "heads",
            (!notes.headings.is_empty()).then(|| notes.headings.join("/")),
        ),
        keywords.collect(),
        part("ref", reference),
    ];
    parts.concat()
}

fn key(key: &KeyField) -> String {
    let flags = [
        flag("descend", key.descending),
        flag("collated", key.collated),
    ];
    format!(
        "{} {:?}{}",
        key.column.field.name,
        key.order,
        flags.concat()
    )
}

fn literal(literal: &Literal) -> String {
    match literal {
        Literal::Text(text) => format!("'{text}'"),
        Literal::Number(number) => number.clone(),
        Literal::Hex(bytes) => format!("{bytes:02X?}"),
        Literal::Null => "null".into(),
    }
}

fn statement(statement: &Statement) -> String {
    let conditions = list(&statement.conditions, |condition| {
        let test = match &condition.test {
            Test::Compare(how, value) => format!("{how:?} {}", literal(value)),
            Test::CompareField(how, other) => format!("{how:?} {}", other.field.name),
            Test::Range(low, high) => format!("{} to {}", literal(low), literal(high)),
            Test::Values(values) => format!("in {}", list(values, literal)),
        };
        format!("[{} {test}]", condition.column.field.name)
    });
    let conditions = if conditions.is_empty() {
        "all"
    } else {
        &conditions
    };
    format!("{} {conditions}", if statement.selects { "S" } else { "O" })
}
