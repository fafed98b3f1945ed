//! The JSON form of a file's description. It is public: keys may be added, but none changes.

use midrange_record::{DataType, Field, Literal, Precision, Usage};
use midrange_schema::{
    Column, Comparison, Condition, Duplicates, FileDescription, FileKind, FormatDescription, Join,
    KeyField, KeyOrder, Origin, Table, Test,
};
use serde_json::{Value, json};

use crate::hex;

/// What DDS says of a file. The caller adds what the catalog knows.
pub(crate) fn description(file: &FileDescription) -> Value {
    let columns = file.formats.iter().flat_map(|format| &format.columns);
    let mut tables: Vec<&Table> = columns
        .filter_map(|column| column.translation.as_ref())
        .collect();
    tables.extend(&file.collation);
    tables.sort_by_key(|table| table.name);
    tables.dedup();
    let table = |table: &&Table| json!({"name": table.name.to_string(), "bytes": hex::encode(&table.bytes[..table.bytes.len().min(256)])});
    json!({
        "kind": match file.kind {
            FileKind::Physical => "physical",
            FileKind::Logical => "logical",
            FileKind::Join => "join",
        },
        "duplicates": match file.duplicates {
            Duplicates::Unspecified => "unspecified",
            Duplicates::Fifo => "fifo",
            Duplicates::Lifo => "lifo",
            Duplicates::Fcfo => "fcfo",
            Duplicates::Unique => "unique",
            Duplicates::UniqueUnlessNull => "unique_unless_null",
        },
        "collation": file.collation.as_ref().map(|table| table.name.to_string()),
        "dynamic_select": file.dynamic_select,
        "join_defaults": file.join_defaults,
        "tables": list(&tables, table),
        "formats": list(&file.formats, format),
    })
}

fn format(format: &FormatDescription) -> Value {
    let record = format.record_format();
    let visible = format
        .columns
        .iter()
        .filter(|column| column.field.usage != Usage::Neither);
    let fields = visible
        .zip(record.layout())
        .map(|(one, (_, place))| column(one, place.start));
    json!({
        "name": format.name,
        "text": format.text,
        "level_id": record.level_id(),
        "length": record.length(),
        "based_on": list(&format.based_on, |file| file.to_string().into()),
        "fields": fields.collect::<Value>(),
        "keys": list(&format.keys, |position| position.as_ref().map_or(Value::Null, key)),
        "selection": list(&format.selection, |statement| json!({
            "action": if statement.selects { "select" } else { "omit" },
            "conditions": list(&statement.conditions, condition),
        })),
        "joins": format.joins.iter().enumerate().map(join).collect::<Value>(),
    })
}

fn column(column: &Column, offset: usize) -> Value {
    let field = &column.field;
    let (format, separator) = super::style(field).unzip();
    json!({
        "name": field.name,
        "type": type_name(field),
        "letter": field.data_type.letter(),
        "length": field.length,
        "decimals": field.decimals,
        "offset": offset,
        "size": field.size(),
        "ccsid": field.ccsid,
        "varying": field.varying.is_some(),
        "nullable": field.nullable,
        "format": format,
        "separator": separator.flatten(),
        "default": field.default.as_ref().map(literal),
        "usage": if field.usage == Usage::Input { "input" } else { "both" },
        "text": field.notes.text,
        "alias": field.notes.alias,
        "headings": field.notes.headings,
        "keywords": list(&field.notes.keywords, |keyword| match keyword.parameters.as_slice() {
            [] => keyword.name.as_str().into(),
            parameters => format!("{}({})", keyword.name, parameters.join(" ")).into(),
        }),
        "reference": field.notes.reference.as_ref().map(|reference| match reference.file {
            Some(file) => format!("{file} {}", reference.field),
            None => format!("*SRC {}", reference.field),
        }),
        "file": column.file,
        "origin": match &column.origin {
            Origin::Field(name) => json!({"field": name}),
            Origin::Concat(names) => json!({"concat": names}),
            Origin::Substring { of, start } => json!({"substring": of.field.name, "start": start}),
        },
        "translation": column.translation.as_ref().map(|table| table.name.to_string()),
    })
}

fn type_name(field: &Field) -> &'static str {
    match field.data_type {
        DataType::Character => "character",
        DataType::Hexadecimal => "hexadecimal",
        DataType::BinaryCharacter => "binary_character",
        DataType::Zoned => "zoned",
        DataType::Packed => "packed",
        DataType::Binary => "binary",
        DataType::Float(Precision::Single) => "float",
        DataType::Float(Precision::Double) => "double",
        DataType::Date => "date",
        DataType::Time => "time",
        DataType::Timestamp => "timestamp",
        DataType::DbcsOnly => "dbcs_only",
        DataType::DbcsEither => "dbcs_either",
        DataType::DbcsOpen => "dbcs_open",
        DataType::Graphic => "graphic",
    }
}

fn key(key: &KeyField) -> Value {
    json!({
        "field": key.column.field.name,
        "descending": key.descending,
        "collated": key.collated,
        "order": match key.order {
            KeyOrder::Signed => "signed",
            KeyOrder::Unsigned => "unsigned",
            KeyOrder::Absolute => "absolute",
            KeyOrder::Digit => "digit",
            KeyOrder::Zone => "zone",
        },
    })
}

fn condition(condition: &Condition) -> Value {
    let operator = |comparison: &Comparison| match comparison {
        Comparison::Equal => "EQ",
        Comparison::NotEqual => "NE",
        Comparison::Less => "LT",
        Comparison::LessOrEqual => "LE",
        Comparison::Greater => "GT",
        Comparison::GreaterOrEqual => "GE",
    };
    let (test, operands) = match &condition.test {
        Test::Compare(how, value) => (operator(how), json!([literal(value)])),
        Test::CompareField(how, other) => (operator(how), json!([other.field.name])),
        Test::Range(low, high) => ("RANGE", json!([literal(low), literal(high)])),
        Test::Values(values) => ("VALUES", list(values, literal)),
    };
    json!({"field": condition.column.field.name, "test": test, "operands": operands})
}

fn join((position, join): (usize, &Join)) -> Value {
    json!({
        "from": join.from,
        "to": position + 1,
        "fields": list(&join.fields, |(from, to)| json!([from.field.name, to.field.name])),
        "sequence": list(&join.sequence, key),
    })
}

fn literal(literal: &Literal) -> Value {
    super::spell(literal).into()
}

fn list<T>(items: &[T], form: impl Fn(&T) -> Value) -> Value {
    items.iter().map(form).collect()
}
