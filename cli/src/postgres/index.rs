//! An access path as an index.

use anyhow::bail;
use midrange_record::DataType;
use midrange_schema::{Duplicates, KeyField, KeyOrder};

use super::functions::Functions;
use super::mapping::{Source, is_text, room};
use super::spelling::identifier;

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
        duplicates: Duplicates,
    ) -> Option<Self> {
        let is_plain = |key: &&KeyField| {
            let field = &key.column.field;
            !field.nullable && field.varying.is_none() && key.order != KeyOrder::Absolute
        };
        let columns: Vec<_> = keys
            .iter()
            .map(|key| super::spelling::column(key.column.field.name))
            .collect();
        let suits =
            is_unique(duplicates) && keys.len() <= MOST_INDEX_COLUMNS && keys.iter().all(is_plain);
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

impl Functions {
    pub fn key_terms(
        &self,
        keys: &[&KeyField],
        source: Source<'_>,
        duplicates: Duplicates,
    ) -> anyhow::Result<Vec<String>> {
        let term = |key: &&KeyField| {
            let term = self.stored(&key.column, source)?;
            let field = &term.field;
            // Keys that differ only in padding are duplicates.
            let pads = field.varying.is_some() && is_unique(duplicates);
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
            Ok(format!(
                "({value}){}",
                if key.descending { " DESC" } else { "" }
            ))
        };
        keys.iter().map(term).collect()
    }
}
