//! Names, types and constants in SQL. All of users' text passes through here, and is quoted.

use anyhow::{Context, bail};
use midrange_record::{DataType, Field, Literal, Name, RecordFormat, Value};
use midrange_transfer::postgres_text;

const SYSTEM_COLUMNS: [&str; 6] = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];

/// In lower case, so that queries need no quotes. A quoted IBM i name keeps its case.
pub fn plain(name: Name) -> String {
    let text = name.to_string();
    if text.starts_with('"') {
        text.trim_matches('"').to_owned()
    } else {
        text.to_lowercase()
    }
}

/// Always quoted, as many field names are reserved words.
pub fn identifier(name: &str) -> String {
    quoted('"', name)
}

/// PostgreSQL keeps the prefix `pg_` to itself.
pub fn schema(library: Name) -> String {
    let name = plain(library);
    let prefix = if name.starts_with("pg_") { "_" } else { "" };
    identifier(&format!("{prefix}{name}"))
}

/// A field named as a system column gets a leading underscore, which no unquoted field name has.
pub fn column(field: Name) -> String {
    let name = plain(field);
    let prefix = if SYSTEM_COLUMNS.contains(&name.as_str()) {
        "_"
    } else {
        ""
    };
    identifier(&format!("{prefix}{name}"))
}

pub fn columns(layout: &RecordFormat) -> Vec<String> {
    layout
        .fields
        .iter()
        .map(|field| column(field.name))
        .collect()
}

pub fn sql_type(field: &Field) -> String {
    let fixed = match (field.data_type, field.size(), field.decimals) {
        (DataType::Zoned | DataType::Packed, _, decimals) => {
            return format!("numeric({}, {decimals})", field.length);
        }
        (DataType::Binary, 2, 0) => "smallint",
        (DataType::Binary, 4, 0) => "integer",
        (DataType::Binary, _, 0) => "bigint",
        // A binary field's bytes can hold one digit more than it is declared with.
        (DataType::Binary, size, decimals) => {
            return format!("numeric({}, {decimals})", (size * 5 / 2).min(19));
        }
        (DataType::Float(_), 4, _) => "real",
        (DataType::Float(_), ..) => "double precision",
        (DataType::Date, ..) => "date",
        (DataType::Time, ..) => "time(0)",
        (DataType::Timestamp, ..) => "timestamp(6)",
        _ if field.holds_bytes() => "bytea",
        _ => return format!("varchar({})", field.length),
    };
    fixed.to_owned()
}

pub fn string(text: &str) -> anyhow::Result<String> {
    if text.contains('\0') {
        bail!("PostgreSQL text cannot hold X'00'");
    }
    Ok(quoted('\'', text))
}

pub fn bytea(bytes: &[u8]) -> String {
    format!("decode('{}', 'hex')", midrange_transfer::hex(bytes))
}

/// Control characters and backslashes become Unicode escapes, which no terminal or setting misreads.
fn quoted(quote: char, text: &str) -> String {
    let doubled = text.replace(quote, &format!("{quote}{quote}"));
    if crate::terminal::printable(text) == text && !text.contains('\\') {
        return format!("{quote}{doubled}{quote}");
    }
    let escape = |it: char| match it {
        ' '..='~' if it != '\\' => it.to_string(),
        ..='\u{FFFF}' => format!("\\{:04X}", u32::from(it)),
        _ => format!("\\+{:06X}", u32::from(it)),
    };
    format!(
        "U&{quote}{}{quote}",
        doubled.chars().map(escape).collect::<String>()
    )
}

/// The bytes of a field that holds a DDS constant.
pub fn stored(field: &Field, literal: &Literal) -> anyhow::Result<Vec<u8>> {
    let mut bytes = vec![0; field.size()];
    field.encode(&field.literal(literal)?, &mut bytes)?;
    Ok(bytes)
}

pub fn constant(value: &Value) -> anyhow::Result<String> {
    Ok(match (value, postgres_text(value)) {
        (_, None) => "NULL".to_owned(),
        (Value::Timestamp(moment), _) if moment.time().hour() == 24 => {
            bail!("PostgreSQL has no timestamp at 24.00.00, such as {moment}")
        }
        (Value::Bytes(bytes), _) => bytea(bytes),
        (Value::Decimal(_), Some(digits)) => digits,
        (_, Some(text)) => string(&text)?,
    })
}

/// What a record gets when a program gives the field no value, as a column of `stored` holds it.
pub fn default(field: &Field, stored: &Field) -> anyhow::Result<String> {
    let spell = || {
        let value = match (&field.default, field.data_type) {
            (None, _) if field.nullable => Value::Null,
            (None, DataType::Date) => return Ok("CURRENT_DATE".to_owned()),
            (None, DataType::Time) => return Ok("LOCALTIME(0)".to_owned()),
            (None, DataType::Timestamp) => return Ok("LOCALTIMESTAMP".to_owned()),
            _ => field.default_value(jiff::civil::DateTime::ZERO)?,
        };
        if value == Value::Null {
            return constant(&value);
        }
        let mut bytes = vec![0; field.size()];
        field.encode(&value, &mut bytes)?;
        constant(&stored.decode(&bytes)?)
    };
    spell().with_context(|| format!("the default of field {}", field.name))
}
