//! Completing the names of schemas, tables and columns, and keywords.

use std::collections::BTreeSet;

use midrange_client::sql::{Naming, Session};

const KEYWORDS: &str = "ALTER AND BETWEEN CALL CASE CAST COALESCE COMMIT COUNT CREATE CURRENT DELETE DESC DISTINCT DROP ELSE \
    EXCEPT EXISTS EXPLAIN FETCH FIRST FROM GROUP HAVING INDEX INNER INSERT INTERSECT INTO JOIN LEFT LIKE LIMIT MERGE NULL \
    OFFSET ONLY ORDER PARTITION ROLLBACK ROWS SCHEMA SELECT SET TABLE THEN TRUNCATE UNION UPDATE VALUES VIEW WHEN WHERE WITH";
const BEFORE_A_TABLE: [&str; 7] = ["FROM", "JOIN", "INTO", "UPDATE", "TABLE", "VIEW", "USING"];
/// How many tables of one entry are asked for their columns.
const MOST_TABLES: usize = 20;

const SCHEMAS: &str = "SELECT SCHEMA_NAME FROM QSYS2.SYSSCHEMAS";
const TABLES: &str = "SELECT TABLE_NAME FROM QSYS2.SYSTABLES WHERE TABLE_SCHEMA = ?";
const UNQUALIFIED_TABLES: &str = "SELECT TABLE_NAME FROM QSYS2.SYSTABLES WHERE TABLE_SCHEMA = CURRENT SCHEMA \
    OR CURRENT SCHEMA = '*LIBL' AND TABLE_SCHEMA IN (SELECT SCHEMA_NAME FROM QSYS2.LIBRARY_LIST_INFO)";

/// Asks the server at each Tab, so that what was just created is offered. What it refuses is left out.
pub struct Names {
    pub db: Session,
    pub naming: Naming,
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || "_$#@".contains(c)
}

/// Each table that an entry names, with the word that may be its correlation name.
fn tables(entry: &str) -> Vec<(&str, &str)> {
    let words: Vec<_> = entry
        .split(|c| !is_name_part(c) && !"./\"".contains(c))
        .filter(|it| !it.is_empty())
        .collect();
    let word = |at: usize| words.get(at).copied().unwrap_or_default();
    let named =
        (0..words.len()).filter(|&at| BEFORE_A_TABLE.contains(&word(at).to_uppercase().as_str()));
    let alias = |at: usize| word(at + usize::from(word(at).eq_ignore_ascii_case("AS")));
    named
        .map(|at| (word(at + 1), alias(at + 2)))
        .take(MOST_TABLES)
        .collect()
}

impl Names {
    pub async fn candidates(&self, entry: &str, cursor: usize) -> (usize, Vec<String>) {
        let typed = entry.get(..cursor).unwrap_or(entry);
        let before = typed.trim_end_matches(is_name_part);
        let prefix = typed[before.len()..].to_uppercase();
        let (lead, qualifier) = match before.strip_suffix(['.', '/']) {
            Some(rest) => rest.split_at(rest.trim_end_matches(is_name_part).len()),
            None => (before, ""),
        };
        let previous = lead
            .split_whitespace()
            .next_back()
            .unwrap_or_default()
            .to_uppercase();
        let mut names = BTreeSet::new();
        if previous == "SCHEMA" {
            names.extend(self.ask(SCHEMAS, None).await);
        } else if !BEFORE_A_TABLE.contains(&previous.as_str()) {
            names.extend(self.columns(entry, qualifier).await);
            names.extend(
                KEYWORDS
                    .split(' ')
                    .filter(|_| qualifier.is_empty())
                    .map(str::to_owned),
            );
        } else if qualifier.is_empty() {
            let separator = if self.naming == Naming::System {
                '/'
            } else {
                '.'
            };
            names.extend(
                self.ask(SCHEMAS, None)
                    .await
                    .into_iter()
                    .map(|schema| format!("{schema}{separator}")),
            );
            names.extend(self.ask(UNQUALIFIED_TABLES, None).await);
        } else {
            names.extend(self.ask(TABLES, Some(qualifier.to_uppercase())).await);
        }
        names.retain(|name| {
            name.trim_start_matches('"')
                .to_uppercase()
                .starts_with(&prefix)
        });
        (before.len(), names.into_iter().collect())
    }

    async fn ask(&self, query: &str, value: Option<String>) -> Vec<String> {
        let rows: Vec<(String,)> = self
            .db
            .query_all(query, Vec::from_iter(value))
            .await
            .unwrap_or_default();
        rows.into_iter()
            .filter_map(|(name,)| as_typed(&name))
            .collect()
    }

    async fn columns(&self, entry: &str, qualifier: &str) -> Vec<String> {
        let mut names = Vec::new();
        for (table, alias) in tables(entry) {
            let own = table.rsplit(['.', '/']).next().unwrap_or(table);
            if (qualifier.is_empty()
                || [alias, own]
                    .iter()
                    .any(|name| name.eq_ignore_ascii_case(qualifier)))
                && let Ok(statement) = self.db.prepare(&format!("SELECT * FROM {table}")).await
            {
                names.extend(
                    statement
                        .columns()
                        .iter()
                        .filter_map(|column| as_typed(column.name())),
                );
            }
        }
        names
    }
}

/// A name as SQL needs it written. One that could act on the terminal is not offered.
fn as_typed(name: &str) -> Option<String> {
    let is_ordinary = name.chars().all(|c| is_name_part(c) && !c.is_lowercase())
        && !name.starts_with(|c: char| c.is_numeric() || c == '_');
    let typed = if is_ordinary {
        name.to_owned()
    } else {
        format!("\"{}\"", name.replace('"', "\"\""))
    };
    (crate::terminal::printable(name) == name).then_some(typed)
}
