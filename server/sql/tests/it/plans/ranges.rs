//! Key ranges, for every kind of key field and for values that it cannot hold.

use fastrand::Rng;
use midrange_schema::SortOrder;

use super::{explained, opaque, pick, plain, rows, seeds};
use crate::support::{Connection, start};

/// A type, values to store, and others to seek.
type Kind = (&'static str, &'static str, &'static str);

const NUMBERS: &str = "0|1.5|-1.5|0.001|-0.001|2|99999999999|-99999999999|1E0|2.5E0|-3E300|1E-300|DECFLOAT(1.25)\
    |123456789012345678901234567890123456789012345|32768|-32769";
const TEXTS: &str = "''|'a '|'a  b'|'abcd'|'abc  '|'abc !'|'A'|'zzzz'|'9999'|'é'|'abé'|CAST('ab' AS VARCHAR(9) CCSID 1208)\
    |CAST('é€' AS VARCHAR(9) CCSID 1208)|CAST('a' AS VARGRAPHIC(3) CCSID 1200)|CAST('ab' AS CHAR(2) CCSID 500)|'ab' CONCAT CHR(1)\
    |'abc' CONCAT CHR(1)";
const STORED_TEXTS: &str = "''|'a'|'A'|'ab'|'aB'|'abc'|'a b'|'b'|'9'|'é'|'a%'|'a' CONCAT CHR(1)";
const BYTES: &str = "BX''|BX'00'|BX'0100'|BX'01000000'|BX'FFFFFFFF'";

const KINDS: [Kind; 19] = [
    ("SMALLINT", "0|1|2|-1|-2|32767|-32768", NUMBERS),
    ("INTEGER", "0|1|2|3|-1|2147483647", NUMBERS),
    (
        "BIGINT",
        "0|1|2|-2|9223372036854775807|9007199254740993",
        NUMBERS,
    ),
    (
        "DECIMAL(4, 2)",
        "0|1.25|1.5|-1.5|0.01|-0.01|99.99|-99.99",
        NUMBERS,
    ),
    ("NUMERIC(3, 0)", "0|1|2|-1|-2|999|-999", NUMBERS),
    ("DECIMAL(2, 2)", "0|0.5|-0.5|0.99", NUMBERS),
    (
        "DECIMAL(50, 3)",
        "0|1.5|-2|123456789012345678901234567890123456789012345",
        NUMBERS,
    ),
    ("REAL", "0|0.1|1.5|-1.5|1E30", NUMBERS),
    ("DOUBLE", "0|0.1|1.5|-1.5|-3E300", NUMBERS),
    ("CHAR(3)", STORED_TEXTS, TEXTS),
    ("VARCHAR(3)", STORED_TEXTS, TEXTS),
    ("VARCHAR(3) CCSID 1208", STORED_TEXTS, TEXTS),
    ("CHAR(3) CCSID 273", STORED_TEXTS, TEXTS),
    ("VARGRAPHIC(3) CCSID 1200", STORED_TEXTS, TEXTS),
    ("BINARY(2)", "BX'00'|BX'01'|BX'0101'|BX'FF'", BYTES),
    ("VARBINARY(3)", "BX''|BX'00'|BX'01'|BX'0100'|BX'FF'", BYTES),
    (
        "DATE",
        "'0001-01-01'|'2024-02-29'|'2024-03-01'|'9999-12-31'",
        "TIMESTAMP('2024-02-29-00.00.00')|TIMESTAMP('2024-02-29-12.00.00')",
    ),
    (
        "TIME",
        "'00.00.00'|'12.30.00'|'12.30.01'|'24.00.00'",
        "'23.59.59'",
    ),
    (
        "TIMESTAMP",
        "'2024-02-29-00.00.00'|'2024-02-29-00.00.00.000001'|'2025-01-01-10.00.00'",
        "DATE('2024-02-29')|CAST('2024-02-29-00.00.00.0000005' AS TIMESTAMP(9))",
    ),
];

const ORDERS: [&str; 5] = ["k", "k DESC", "k NULLS FIRST", "g, k", "g DESC, k"];

struct Generator {
    random: Rng,
    sought: Vec<&'static str>,
    is_text: bool,
}

impl Generator {
    fn value(&mut self) -> &'static str {
        pick(&mut self.random, &self.sought)
    }

    fn on_key(&mut self) -> String {
        match self.random.u8(..10) {
            0 => format!("k IN ({}, {})", self.value(), self.value()),
            1 => format!("k BETWEEN {} AND {}", self.value(), self.value()),
            2 => pick(&mut self.random, &["k IS NULL", "k IS NOT NULL"]).to_owned(),
            3 => format!("k IS NOT DISTINCT FROM {}", self.value()),
            4 | 5 if self.is_text => {
                let patterns = [
                    "'a%'",
                    "'ab_'",
                    "'a %'",
                    "'abcd%'",
                    "'é%'",
                    "'a'",
                    "'a!%%' ESCAPE '!'",
                ];
                format!("k LIKE {}", pick(&mut self.random, &patterns))
            }
            _ => format!(
                "k {} {}",
                pick(&mut self.random, &["=", "<", "<=", ">", ">="]),
                self.value()
            ),
        }
    }

    fn predicate(&mut self) -> String {
        let group = pick(
            &mut self.random,
            &["g = 1", "g IN (2, 0, 2)", "g > 0", "g IS NULL"],
        );
        let number = pick(
            &mut self.random,
            &[
                "= 3",
                "< 4.5",
                "> 20",
                "IN (0, 2, -1)",
                "> -1",
                "< 5000000000",
            ],
        );
        match self.random.u8(..8) {
            0 | 1 => format!("{group} AND {}", self.on_key()),
            2 => format!("{} OR {}", self.on_key(), self.on_key()),
            3 => format!("g = 1 AND ({} OR {})", self.on_key(), self.on_key()),
            4 => format!("(g = 2 AND {}) OR {}", self.on_key(), self.on_key()),
            5 => format!(
                "RRN(t) {number} {} {}",
                pick(&mut self.random, &["AND", "OR"]),
                self.on_key()
            ),
            _ => self.on_key(),
        }
    }
}

#[tokio::test]
async fn hold_every_record_that_passes_and_give_the_order() {
    let system = start().await;
    let (mut compared, mut sought) = (0, 0);
    for seed in seeds(1) {
        for (at, (sql_type, stored, others)) in KINDS.into_iter().enumerate() {
            let mut random = Rng::with_seed(seed * 100 + at as u64);
            let is_text = stored == STORED_TEXTS;
            // The paths are made under one sort sequence, and perhaps read under another.
            let [mut maker, mut reader] = [(); 2].map(|()| {
                let mut connection = Connection::new(&system, "QSECOFR");
                let orders = [
                    SortOrder::Hex,
                    SortOrder::Hex,
                    SortOrder::Shared,
                    SortOrder::Unique,
                ];
                connection.session.settings_mut().formats.sort_order =
                    Some(pick(&mut random, &orders));
                connection
            });
            let table = format!("t{seed}_{at}");
            maker
                .rows(&format!("CREATE TABLE {table} (g INT, k {sql_type})"))
                .await;
            let values = stored.split('|').chain(["NULL"]);
            let records = values
                .flat_map(|value| ["1", "2", "NULL"].map(|group| format!("({group}, {value})")));
            let mut records: Vec<_> = records.collect();
            random.shuffle(&mut records);
            maker
                .rows(&format!(
                    "INSERT INTO {table} VALUES {}",
                    records.join(", ")
                ))
                .await;
            let [first, second] = [(); 2].map(|()| pick(&mut random, &["", "DESC"]));
            maker
                .rows(&format!("CREATE INDEX {table}k ON {table} (k {first})"))
                .await;
            maker
                .rows(&format!("CREATE INDEX {table}g ON {table} (g, k {second})"))
                .await;

            let values = stored.split('|').chain(others.split('|')).collect();
            let mut generator = Generator {
                random,
                sought: values,
                is_text,
            };
            // Ranks stand for the keys, since equal keys may be spelled differently.
            let windows = ORDERS
                .map(|order| format!("RANK() OVER (ORDER BY {order})"))
                .join(", ");
            let ranked =
                format!("SELECT n, {windows} FROM (SELECT RRN(t) n, g, k FROM {table} t~) r");
            let ranks = rows(&mut reader, &opaque(&ranked), false).await.unwrap();
            for _ in 0..30 {
                let query = format!(
                    "SELECT RRN(t) FROM {table} t WHERE {{{}}}",
                    generator.predicate()
                );
                // A path may spare a record on which the predicate would fail, but never the reverse.
                let Ok(expected) = rows(&mut reader, &opaque(&query), false).await else {
                    continue;
                };
                let order = generator.random.usize(..2 * ORDERS.len());
                let clause = ORDERS
                    .get(order)
                    .map_or(String::new(), |it| format!(" ORDER BY {it}"));
                let query = plain(&query) + &clause;
                let plan = explained(&mut reader, &query).await;
                (compared, sought) = (compared + 1, sought + usize::from(plan.contains(" by ")));

                let mut found = rows(&mut reader, &query, true).await.unwrap();
                let rank = |row: &Vec<String>| {
                    let ranks = ranks.iter().find(|it| it[0] == row[0]).unwrap();
                    ranks
                        .get(order + 1)
                        .map(|rank| rank.parse::<u32>().unwrap())
                };
                assert!(
                    found.iter().map(rank).is_sorted(),
                    "{sql_type}: {query}\n{plan}"
                );
                found.sort();
                assert_eq!(found, expected, "{sql_type}: {query}\n{plan}");
            }
        }
    }
    assert!(
        sought * 2 > compared,
        "only {sought} of {compared} queries used a path"
    );
}
