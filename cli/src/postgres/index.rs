//! An access path as an index.

use anyhow::bail;
use midrange_record::DataType;
use midrange_schema::{Duplicates, FileDescription, KeyField, KeyOrder};

use super::functions::Functions;
use super::mapping::{Source, is_text, room};
use super::spelling::{bytea, identifier};

const MOST_INDEX_COLUMNS: usize = 32;

pub struct Index {
    pub name: String,
    pub definition: String,
}

impl Index {
    /// `terms` are expressions, each maybe with a direction. `filter` is a WHERE clause, or empty.
    pub fn new(
        name: String,
        table: &str,
        terms: &[String],
        duplicates: Duplicates,
        filter: &str,
    ) -> anyhow::Result<Self> {
        let (unique, nulls) = match duplicates {
            Duplicates::Unique => ("UNIQUE ", " NULLS NOT DISTINCT"),
            Duplicates::UniqueUnlessNull => ("UNIQUE ", ""),
            _ => ("", ""),
        };
        if !unique.is_empty() && terms.len() > MOST_INDEX_COLUMNS {
            bail!(
                "its unique key has {} fields, and an index has at most {MOST_INDEX_COLUMNS}",
                terms.len()
            );
        }
        let terms = terms.get(..MOST_INDEX_COLUMNS).unwrap_or(terms).join(", ");
        let definition = format!(
            "CREATE {unique}INDEX {} ON {table} ({terms}){nulls}{filter}",
            identifier(&name)
        );
        Ok(Self { name, definition })
    }

    /// `None` if a primary key cannot stand for the key.
    pub fn primary(
        name: &str,
        table: &str,
        keys: &[&KeyField],
        file: &FileDescription,
    ) -> Option<Self> {
        let is_plain = |key: &&KeyField| {
            let field = &key.column.field;
            !field.nullable
                && field.varying.is_none()
                && key.order != KeyOrder::Absolute
                && merging_weights(key, file).is_none()
        };
        let columns: Vec<_> = keys
            .iter()
            .map(|key| super::spelling::column(key.column.field.name))
            .collect();
        let suits = is_unique(file.duplicates)
            && keys.len() <= MOST_INDEX_COLUMNS
            && keys.iter().all(is_plain);
        suits.then(|| Self {
            name: name.to_owned(),
            definition: format!(
                "ALTER TABLE {table} ADD CONSTRAINT {} PRIMARY KEY ({})",
                identifier(name),
                columns.join(", ")
            ),
        })
    }
}

fn is_unique(duplicates: Duplicates) -> bool {
    matches!(
        duplicates,
        Duplicates::Unique | Duplicates::UniqueUnlessNull
    )
}

/// The weight of each byte of a key field, if SRTSEQ, ALTSEQ, DIGIT or ZONE makes some bytes equal.
fn merging_weights(key: &KeyField, file: &FileDescription) -> Option<[u8; 256]> {
    use DataType::{BinaryCharacter, Character, Hexadecimal, Zoned};
    let field = &key.column.field;
    let by_bytes = match field.data_type {
        Character | Hexadecimal | BinaryCharacter => true,
        Zoned => !matches!(key.order, KeyOrder::Signed | KeyOrder::Absolute),
        _ => false,
    };
    let table = match (file.sort_sequence(), &file.collation) {
        (Some(sequence), _) => sequence.weights_for(field),
        (None, table) => table
            .as_ref()
            .and_then(|it| it.bytes.clone().try_into().ok()),
    };
    let table = table.filter(|_| key.collated);
    let mask = match key.order {
        KeyOrder::Digit => 0x0F,
        KeyOrder::Zone => 0xF0,
        _ => 0xFF,
    };
    let weights: [u8; 256] = table.unwrap_or(std::array::from_fn(|byte| byte as u8));
    let weights = weights.map(|weight| weight & mask);
    let distinct = std::collections::HashSet::from(weights).len();
    (by_bytes && distinct < weights.len()).then_some(weights)
}

impl Functions {
    pub fn key_terms(
        &self,
        keys: &[&KeyField],
        source: Source<'_>,
        file: &FileDescription,
    ) -> anyhow::Result<Vec<String>> {
        let is_unique = is_unique(file.duplicates);
        let term = |key: &&KeyField| {
            let direction = if key.descending { " DESC" } else { "" };
            if let Some(weights) = merging_weights(key, file).filter(|_| is_unique) {
                let term = self.column(&key.column, source)?;
                let bytes = match term.field.is_string() {
                    true => self.padded(&term, room(&term.field))?,
                    false => self.content(&term)?,
                };
                let weighed = self.translate(&bytes, &bytea(&weights));
                return Ok(format!("({weighed}){direction}"));
            }
            let term = self.stored(&key.column, source)?;
            let field = &term.field;
            // Keys that differ only in padding are duplicates.
            let pads = field.varying.is_some() && is_unique;
            let value = match field.data_type {
                DataType::Binary if key.order == KeyOrder::Absolute => {
                    format!("abs(({})::numeric)", term.sql)
                }
                kind if kind.is_numeric() && key.order == KeyOrder::Absolute => {
                    format!("abs({})", term.sql)
                }
                _ if pads && is_text(field) => term.trimmed(),
                _ if pads => self.padded(&term, room(field))?,
                _ => term.sql.clone(),
            };
            Ok(format!("({value}){direction}"))
        };
        keys.iter().map(term).collect()
    }
}
