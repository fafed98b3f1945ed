//! Random tables, and the statements that make them and their access paths.

use std::rc::Rc;

use fastrand::Rng;

use super::values::{Kind, Val};

pub const COLUMNS: [(Kind, &str); 7] = [
    (Kind::Integer, "INTEGER NOT NULL"),
    (Kind::Integer, "INTEGER"),
    (Kind::Decimal, "DECIMAL(5, 2)"),
    (Kind::Text, "[CHAR|VARCHAR](3)"),
    (Kind::Text, "VARCHAR(4)"),
    (Kind::Date, "DATE"),
    (Kind::Integer, "NUMERIC(4, 0) NOT NULL"),
];

/// The last is the one before it, less what a select/omit logical file leaves out.
pub struct Tables {
    pub rows: [Rc<Vec<Vec<Val>>>; 4],
    /// That file selects the records whose C6 is above this.
    threshold: i64,
}

impl Tables {
    pub fn random(rng: &mut Rng) -> Self {
        let mut table = |sizes, spread| {
            let mut keys: Vec<usize> = (0..rng.usize(sizes)).collect();
            rng.shuffle(&mut keys);
            let nulls = rng.u8(..4);
            let row = |key| {
                let value = |(kind, ty): &(Kind, &str)| match !ty.contains("NOT NULL")
                    && rng.u8(..10) < nulls
                {
                    true => Val::Null,
                    false => kind.random(rng, spread),
                };
                [Val::integer(key)]
                    .into_iter()
                    .chain(COLUMNS[1..].iter().map(value))
                    .collect()
            };
            Rc::new(keys.into_iter().map(row).collect::<Vec<Vec<Val>>>())
        };
        let (small, middle, large) = (table(0..6, 4), table(4..16, 6), table(40..160, 12));
        let threshold = rng.i64(4..10);
        let selected = large
            .iter()
            .filter(|row| row[6] > Val::Number(threshold * 100))
            .cloned()
            .collect();
        Self {
            rows: [small, middle, large, Rc::new(selected)],
            threshold,
        }
    }

    /// Makes and fills the first `count` tables.
    pub fn statements(&self, rng: &mut Rng, count: usize, has_keys: bool) -> Vec<String> {
        let mut statements = Vec::new();
        for (number, rows) in self.rows.iter().enumerate().take(count) {
            let columns = COLUMNS
                .iter()
                .enumerate()
                .map(|(at, (_, ty))| format!("c{at} {ty}"));
            let key = if has_keys && rng.bool() {
                ", PRIMARY KEY (c0)"
            } else {
                ""
            };
            statements.push(format!(
                "CREATE TABLE t{number} ({}{key})",
                columns.collect::<Vec<_>>().join(", ")
            ));
            let row = |row: &Vec<Val>| {
                let values: Vec<_> = row
                    .iter()
                    .map(|value| value.literal(rng.u8(..4) == 0))
                    .collect();
                format!("({})", values.join(", "))
            };
            if !rows.is_empty() {
                let rows: Vec<_> = rows.iter().map(row).collect();
                statements.push(format!("INSERT INTO t{number} VALUES {}", rows.join(", ")));
            }
        }
        statements
    }

    pub fn indexes(rng: &mut Rng) -> Vec<String> {
        let index = |number| {
            let keys = key_columns(rng)
                .into_iter()
                .map(|(at, descending)| format!("c{at}{}", if descending { " DESC" } else { "" }));
            let table = [0, 1, 1, 1, 2, 2, 2, 2, 2, 2][number];
            format!(
                "CREATE INDEX i{number} ON t{table} ({})",
                keys.collect::<Vec<_>>().join(", ")
            )
        };
        (0..10).map(index).collect()
    }

    /// The DDS of T3, from column 17. Its own path lacks records of T2, so it must serve no query of T2.
    pub fn logical_file(&self, rng: &mut Rng) -> String {
        let mut lines = vec![format!("{:28}PFILE(TEST/T2)", "R T2")];
        for (at, descending) in key_columns(rng) {
            lines.push(format!(
                "{:28}{}",
                format!("K C{at}"),
                if descending { "DESCEND" } else { "" }
            ));
        }
        let (action, test) = if rng.bool() { ("S", "GT") } else { ("O", "LE") };
        lines.push(format!(
            "{:28}COMP({test} {})",
            format!("{action} C6"),
            self.threshold
        ));
        lines.join("\n")
    }
}

/// Each with whether it descends.
fn key_columns(rng: &mut Rng) -> Vec<(usize, bool)> {
    let mut columns = [0, 1, 2, 3, 4, 5, 6];
    rng.shuffle(&mut columns);
    columns[..rng.usize(1..=3)]
        .iter()
        .map(|&at| (at, rng.u8(..3) == 0))
        .collect()
}
