//! PostgreSQL DDL for a physical file, and the spelling of names, types and constants.

use anyhow::{Context, bail};
use midrange_client::{Connection, DataType, Field, Value};
use midrange_record::Literal;

use super::model::{self, File, Key};
use super::sql_view;

/// The server's JSON description of a file, with the client's fields, which are needed to decode constants.
pub struct DescribedFile {
    pub file: File,
    pub fields: Vec<Vec<Field>>,
}

impl DescribedFile {
    pub async fn fetch(db: &Connection, file: &str) -> anyhow::Result<Self> {
        let formats = db.describe(file).await?.formats;
        Ok(Self {
            file: super::json(db, file).await?,
            fields: formats
                .iter()
                .map(|format| format.record_format().fields.clone())
                .collect(),
        })
    }

    pub fn table(&self) -> String {
        self.beside(&self.file.name)
    }

    pub fn beside(&self, name: &str) -> String {
        format!("{}.{}", identifier(&self.file.library), identifier(name))
    }

    /// The fields of a physical file's one format.
    pub fn columns(&self) -> impl Iterator<Item = (&model::Field, &Field)> {
        let described = self.file.formats.iter().flat_map(|format| &format.fields);
        described.zip(self.fields.iter().flatten())
    }
}

pub async fn ddl(db: &Connection, file: &str) -> anyhow::Result<String> {
    let source = DescribedFile::fetch(db, file).await?;
    let mut statements = vec![format!(
        "CREATE SCHEMA IF NOT EXISTS {}",
        identifier(&source.file.library)
    )];
    statements.extend(match source.file.kind.as_str() {
        "physical" => table(&source)?,
        _ => sql_view::views(db, &source).await?,
    });
    Ok(statements
        .iter()
        .map(|statement| format!("{statement};\n"))
        .collect())
}

fn table(source: &DescribedFile) -> anyhow::Result<Vec<String>> {
    let (file, table) = (&source.file, source.table());
    let format = file.formats.first().context("the file has no format")?;
    let mut lines = source
        .columns()
        .map(column)
        .collect::<anyhow::Result<Vec<_>>>()?;
    let keys: Vec<&Key> = format.keys.iter().flatten().collect();
    let nullable = |key: &&Key| {
        format
            .fields
            .iter()
            .any(|it| it.name == key.field && it.nullable)
    };
    let primary = file.duplicates.starts_with("unique")
        && !keys
            .iter()
            .any(|key| nullable(key) || key.order == "absolute");
    if primary {
        let names: Vec<_> = keys.iter().map(|key| identifier(&key.field)).collect();
        lines.push(format!("PRIMARY KEY ({})", names.join(", ")));
    }

    let mut statements = vec![format!(
        "CREATE TABLE {table} (\n    {}\n)",
        lines.join(",\n    ")
    )];
    if !primary && !keys.is_empty() {
        let terms = keys.iter().map(|&key| (key, identifier(&key.field)));
        statements.push(index(file, &file.name, &table, terms));
    }
    let captions = format.fields.iter().map(|it| {
        (
            format!("COLUMN {table}.{}", identifier(&it.name)),
            it.caption(),
        )
    });
    let own = file
        .text
        .clone()
        .filter(|text| !text.is_empty())
        .or(format.text.clone());
    for (subject, caption) in [(format!("TABLE {table}"), own.unwrap_or_default())]
        .into_iter()
        .chain(captions)
    {
        if !caption.is_empty() {
            statements.push(format!("COMMENT ON {subject} IS {}", string(&caption)?));
        }
    }
    Ok(statements)
}

fn column((described, field): (&model::Field, &Field)) -> anyhow::Result<String> {
    let definition = format!("{} {}", identifier(&described.name), sql_type(field));
    let not_null = if field.nullable { "" } else { " NOT NULL" };
    Ok(match default(described, field)?.as_str() {
        "NULL" => definition,
        value => format!("{definition}{not_null} DEFAULT {value}"),
    })
}

pub fn default(described: &model::Field, field: &Field) -> anyhow::Result<String> {
    let implied = match field.data_type {
        _ if field.nullable => "NULL",
        DataType::Date => "CURRENT_DATE",
        DataType::Time => "LOCALTIME(0)",
        DataType::Timestamp => "LOCALTIMESTAMP",
        _ if field.is_string() => "''",
        _ => "0",
    };
    let given = described.default.as_ref().map(|text| constant(field, text));
    given
        .unwrap_or(Ok(implied.to_owned()))
        .with_context(|| format!("the default of {}", field.name))
}

/// Each term is a key field and the expression for it.
pub fn index<'a>(
    file: &File,
    name: &str,
    table: &str,
    terms: impl Iterator<Item = (&'a Key, String)>,
) -> String {
    let term = |(key, expression): (&Key, String)| {
        let value = if key.order == "absolute" {
            format!("abs({expression})")
        } else {
            expression
        };
        value + if key.descending { " DESC" } else { "" }
    };
    let (unique, nulls) = match file.duplicates.as_str() {
        "unique" => ("UNIQUE ", " NULLS NOT DISTINCT"),
        "unique_unless_null" => ("UNIQUE ", ""),
        _ => ("", ""),
    };
    let terms: Vec<_> = terms.map(term).collect();
    let name = identifier(&format!("{name}_access_path"));
    format!(
        "CREATE {unique}INDEX {name} ON {table} ({}){nulls}",
        terms.join(", ")
    )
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

/// Always quoted, as many field names are reserved words, and in lower case, so that queries need no quotes.
pub fn identifier(name: &str) -> String {
    match name.strip_prefix('"') {
        Some(_) => name.to_owned(),
        None => format!("\"{}\"", name.to_lowercase().replace('"', "")),
    }
}

/// A constant as DDS spells it, as SQL for a comparison with `field`.
pub fn constant(field: &Field, spelled: &str) -> anyhow::Result<String> {
    let quoted = |prefix| {
        spelled
            .strip_prefix(prefix)
            .and_then(|rest: &str| rest.strip_suffix('\''))
    };
    let value = if spelled == "*NULL" {
        Value::Null
    } else if let Some(text) = quoted("'") {
        field.literal(&Literal::Text(text.replace("''", "'")))?
    } else if let Some(digits) = quoted("X'") {
        let mut bytes = vec![0; field.size()];
        let hex = Field::new(field.name, DataType::Hexadecimal, 0, 0);
        field.encode(&hex.parse(digits)?, &mut bytes)?;
        field.decode(&bytes)?
    } else {
        field.parse(spelled)?
    };
    Ok(match value {
        Value::Null => "NULL".to_owned(),
        Value::Text(text) if field.varying.is_none() => string(text.trim_end_matches(' '))?,
        Value::Decimal(_) | Value::Float(_) => value.to_string(),
        Value::Bytes(_) => format!("'\\x{value}'"),
        other => string(&format!("{other:#}"))?,
    })
}

fn string(text: &str) -> anyhow::Result<String> {
    if text.contains('\0') {
        bail!("PostgreSQL text cannot hold X'00'");
    }
    let doubled = text.replace('\'', "''");
    if crate::terminal::printable(text) == text {
        return Ok(format!("'{doubled}'"));
    }
    let escape = |it: char| match it {
        ' '..='~' if it != '\\' => it.to_string(),
        _ => format!("\\+{:06X}", u32::from(it)),
    };
    Ok(format!(
        "U&'{}'",
        doubled.chars().map(escape).collect::<String>()
    ))
}
