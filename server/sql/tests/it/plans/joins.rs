//! Joins, derived tables and subqueries, with and without access paths.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{explained, opaque, pick, plain, rows, seeds};
use crate::support::{Connection, start};

/// Every relation has the columns K, A and B. In a table, K is the key and is never null.
struct Generator {
    random: Rng,
    aliases: usize,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        pick(&mut self.random, choices)
    }

    fn column(&mut self, scope: &[usize]) -> String {
        format!(
            "x{}.{}",
            pick(&mut self.random, scope),
            self.pick(&["k", "a", "b"])
        )
    }

    fn operand(&mut self, scope: &[usize]) -> String {
        match self.random.u8(..12) {
            0 => format!("{} + 1", self.column(scope)),
            1 => format!("COALESCE({}, 2)", self.column(scope)),
            _ => self.column(scope),
        }
    }

    fn link(&mut self, one: &[usize], other: &[usize]) -> String {
        let op = self.pick(&["=", "=", "=", "=", "=", "<", "<>", "IS NOT DISTINCT FROM"]);
        format!("{} {op} {}", self.operand(one), self.operand(other))
    }

    fn term(&mut self, scope: &[usize], depth: u8) -> String {
        let number = self.random.u8(..5);
        match self.random.u8(..if depth == 0 { 8 } else { 14 }) {
            0 | 1 => format!(
                "{} {} {number}",
                self.operand(scope),
                self.pick(&["=", "<", ">=", "<>"])
            ),
            2 => format!(
                "{} {}",
                self.operand(scope),
                self.pick(&["IS NULL", "IS NOT NULL", "IN (1, 3)", "NOT BETWEEN 1 AND 2"])
            ),
            3 | 4 => self.link(scope, scope),
            5 => format!("({} OR {})", self.term(scope, depth), self.term(scope, 0)),
            6 => {
                let shared = self.term(scope, 0);
                format!(
                    "(({shared} AND {}) OR ({} AND {shared}))",
                    self.term(scope, 0),
                    self.term(scope, 0)
                )
            }
            7 => format!(
                "NOT ({} AND {})",
                self.term(scope, 0),
                self.pick(&["1 = 1", "1 = 0", "2 > 1 + 0"])
            ),
            _ => self.subquery(scope, depth - 1),
        }
    }

    fn subquery(&mut self, outer: &[usize], depth: u8) -> String {
        let (from, own) = self.from(outer, depth, 2);
        let mut terms: Vec<_> = (0..self.random.u8(..3))
            .map(|_| self.link(&own, outer))
            .collect();
        if terms.is_empty() || self.random.bool() {
            terms.push(self.term(&own, depth));
        }
        let rest = format!("FROM {from} WHERE {{{}}}", terms.join(" AND "));
        let (operand, value) = (self.operand(outer), self.operand(&own));
        match self.random.u8(..8) {
            0 | 1 => format!(
                "{} (SELECT {value} {rest})",
                self.pick(&["EXISTS", "NOT EXISTS"])
            ),
            2..5 => format!(
                "{operand} {} (SELECT {value} {rest})",
                self.pick(&["IN", "NOT IN", "NOT IN", "> ALL", "< ANY"])
            ),
            5 => format!(
                "({operand}, {}) {} (SELECT {value}, {} {rest})",
                self.column(outer),
                self.pick(&["IN", "NOT IN"]),
                self.column(&own)
            ),
            _ => {
                let aggregate = self.pick(&[
                    "MIN(@)",
                    "MAX(@)",
                    "COUNT(@)",
                    "SUM(@) - 1",
                    "COALESCE(MAX(@), 1)",
                    "COUNT(*) + MIN(@)",
                ]);
                format!(
                    "{operand} {} (SELECT {} {rest})",
                    self.pick(&["=", "<", ">="]),
                    aggregate.replace('@', &value)
                )
            }
        }
    }

    fn select(&mut self, outer: &[usize], depth: u8) -> String {
        let (from, own) = self.from(outer, depth, 2);
        let scope = [&own[..], outer].concat();
        let rest = match self.random.bool() {
            true => format!("FROM {from} WHERE {{{}}}", self.term(&scope, depth)),
            false => format!("FROM {from}"),
        };
        let [k, a, b] = [(); 3].map(|()| self.operand(&own));
        match self.random.u8(..9) {
            0 => format!("SELECT DISTINCT {k} k, {a} a, {b} b {rest}"),
            1 => format!("SELECT {k} k, COUNT({a}) a, MAX({b}) b {rest} GROUP BY {k}"),
            2 => format!("SELECT MIN({k}) k, MAX({a}) a, MIN({b}) b {rest}"),
            3 => format!("SELECT {k} k, {a} a, SUM({b}) OVER (PARTITION BY {k}) b {rest}"),
            4 => {
                let op = self.pick(&["UNION", "UNION ALL", "EXCEPT", "INTERSECT"]);
                format!(
                    "SELECT {k} k, {a} a, {b} b {rest} {op} SELECT k, b a, a b FROM t{}",
                    self.random.u8(..4)
                )
            }
            5 => format!("SELECT {k} k, 1 a, {} b {rest}", self.column(&scope)),
            6 => format!("SELECT {k} k, COUNT(*) a, SUM({b}) b {rest} GROUP BY ROLLUP ({k})"),
            _ => format!("SELECT {k} k, {a} a, {b} b {rest}"),
        }
    }

    fn table(&mut self, lateral: &[usize], depth: u8) -> (String, usize) {
        let text = match self.random.u8(..if depth == 0 { 5 } else { 8 }) {
            0..5 => format!("t{}", self.random.u8(..4)),
            5 if !lateral.is_empty() => format!("LATERAL ({}~)", self.select(lateral, depth - 1)),
            _ => format!("({}~)", self.select(&[], depth - 1)),
        };
        self.aliases += 1;
        (format!("{text} x{}", self.aliases), self.aliases)
    }

    fn from(&mut self, outer: &[usize], depth: u8, most: usize) -> (String, Vec<usize>) {
        let (mut text, first) = self.table(&[], depth);
        let mut scope = vec![first];
        for _ in 1..self.random.usize(1..=most) {
            let kind = self.pick(&[
                "INNER",
                "INNER",
                "INNER",
                "LEFT",
                "LEFT",
                "RIGHT",
                "FULL",
                "EXCEPTION",
            ]);
            let lateral = if matches!(kind, "INNER" | "LEFT") {
                &scope[..]
            } else {
                &[]
            };
            let (table, alias) = self.table(lateral, depth);
            let mut on = self.link(&scope, &[alias]);
            scope.push(alias);
            if self.random.u8(..3) == 0 {
                let depth = if kind == "FULL" { 0 } else { depth.min(1) };
                on += &format!(" AND {}", self.term(&[&scope[..], outer].concat(), depth));
            }
            text += &format!(" {kind} JOIN {table} ON {{{on}}}");
        }
        (text, scope)
    }

    /// With whether it has an order.
    fn query(&mut self) -> (String, bool) {
        let depth = self.random.u8(..3);
        let (from, scope) = self.from(&[], depth, 4 - usize::from(depth));
        let terms: Vec<_> = (0..self.random.u8(1..3))
            .map(|_| self.term(&scope, depth))
            .collect();
        let columns = [(); 3].map(|()| self.column(&scope)).join(", ");
        let order = self.pick(&[
            "",
            "",
            "",
            " ORDER BY 1, 2, 3",
            " ORDER BY 1 DESC, 2, 3 FETCH FIRST 3 ROWS ONLY",
        ]);
        (
            format!(
                "SELECT {columns} FROM {from} WHERE {{{}}}{order}",
                terms.join(" AND ")
            ),
            !order.is_empty(),
        )
    }
}

async fn fill(connection: &mut Connection, random: &mut Rng, has_paths: bool) {
    for table in 0..4 {
        let (key, second) = (
            if has_paths { "PRIMARY KEY" } else { "" },
            ["INT", "DECIMAL(5, 0)"][table % 2],
        );
        connection
            .rows(&format!(
                "CREATE TABLE t{table} (k INT NOT NULL {key}, a {second}, b SMALLINT)"
            ))
            .await;
        for key in 0..pick(random, &[0, 1, 4, 6, 6, 9]) {
            let [a, b] = [(); 2].map(|()| pick(random, &["NULL", "0", "1", "2", "2", "3", "4"]));
            connection
                .rows(&format!("INSERT INTO t{table} VALUES ({key}, {a}, {b})"))
                .await;
        }
        if has_paths {
            let keys = ["a", "b DESC, a", "a, b", "b"][table];
            connection
                .rows(&format!("CREATE INDEX i{table} ON t{table} ({keys})"))
                .await;
        }
    }
}

#[tokio::test]
async fn give_the_same_rows_however_they_are_planned() {
    let mut operators = BTreeSet::new();
    for seed in seeds(3) {
        let mut connections = Vec::new();
        for has_paths in [false, true] {
            let mut connection = Connection::new(&start().await, "QSECOFR");
            fill(&mut connection, &mut Rng::with_seed(seed), has_paths).await;
            connections.push(connection);
        }
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            aliases: 0,
        };
        for _ in 0..50 {
            generator.aliases = 0;
            let (query, is_ordered) = generator.query();
            let expected = rows(&mut connections[0], &opaque(&query), is_ordered).await;
            assert!(
                expected.is_ok(),
                "seed {seed}: {}\n{expected:?}",
                opaque(&query)
            );
            for connection in &mut connections {
                let plan = explained(connection, &plain(&query)).await;
                let found = rows(connection, &plain(&query), is_ordered).await;
                assert_eq!(found, expected, "seed {seed}: {}\n{plan}", plain(&query));
                let joins = plan
                    .lines()
                    .filter_map(|line| line.trim().split_once("join"));
                operators.extend(joins.map(|it| it.0.trim().to_owned()));
            }
        }
    }
    for join in [
        "Nested",
        "Nested left",
        "Nested semi",
        "Nested anti",
        "Hash",
        "Hash left",
        "Hash right",
        "Hash full",
        "Hash semi",
        "Hash anti",
    ] {
        assert!(operators.contains(join), "no plan had a {join} join");
    }
}
