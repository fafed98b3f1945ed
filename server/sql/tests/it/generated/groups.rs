//! Random aggregates, grouping and window functions.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::exprs::{Row, Scope, Term, list};
use super::queries::Generator;
use super::values::{Key, Kind, Val, order};

/// Turns the rows of one clause into those of the next. The first argument is the outer row.
pub type Step = Rc<dyn Fn(&Row, Vec<Row>) -> Vec<Row>>;

pub struct Aggregate {
    pub sql: String,
    pub kind: Kind,
    value: Box<Compute>,
}

type Compute = dyn Fn(&[Row]) -> Val;

impl Generator {
    /// It reads only `columns`, so that it belongs to their query block.
    pub fn aggregate(&mut self, columns: &[Term], kind: Kind, may_be_distinct: bool) -> Aggregate {
        if kind == Kind::Integer && self.one_in(4) {
            return Aggregate {
                sql: "COUNT(*)".to_owned(),
                kind,
                value: Box::new(|rows| Val::integer(rows.len())),
            };
        }
        let name = match kind {
            Kind::Integer => self.pick(&["COUNT", "SUM", "AVG", "MIN", "MAX"]),
            Kind::Decimal => self.pick(&["SUM", "MIN", "MAX"]),
            Kind::Text | Kind::Date => self.pick(&["MIN", "MAX"]),
        };
        let of = if name == "COUNT" {
            self.pick(&Kind::ALL)
        } else {
            kind
        };
        let subqueries = std::mem::take(&mut self.subqueries);
        let argument = self.term(&Scope::of(columns), of, 1);
        self.subqueries = subqueries;
        let is_distinct = may_be_distinct && self.one_in(5);
        let distinct = if is_distinct { "DISTINCT " } else { "" };
        let sql = match name {
            "AVG" if may_be_distinct => {
                format!("[|trunc(]AVG({distinct}[INTEGER|]({}))[|)]", argument.sql)
            }
            "AVG" => return self.aggregate(columns, kind, false),
            _ => format!("{name}({distinct}{})", argument.sql),
        };
        let value = move |rows: &[Row]| {
            let mut values: Vec<_> = rows
                .iter()
                .map(|row| argument.on(row))
                .filter(|it| *it != Val::Null)
                .collect();
            values.sort();
            if is_distinct {
                values.dedup();
            }
            let sum: i64 = values.iter().filter_map(|value| value.number()).sum();
            match (name, values.first().zip(values.last())) {
                ("COUNT", _) => Val::integer(values.len()),
                (_, None) => Val::Null,
                ("MIN", Some((least, _))) => *least,
                ("MAX", Some((_, most))) => *most,
                ("SUM", _) => Val::Number(sum),
                _ => Val::Number(sum / 100 / values.len() as i64 * 100),
            }
        };
        Aggregate {
            sql,
            kind,
            value: Box::new(value),
        }
    }

    /// The GROUP BY clause, what the groups offer, and the step. Its first term is an aggregate of this kind.
    pub fn grouping(
        &mut self,
        columns: &[Term],
        kind: Kind,
        most_keys: usize,
    ) -> (String, Vec<Term>, Step) {
        let mut keys: Vec<Term> = Vec::new();
        for _ in 0..self.rng.usize(..=most_keys) {
            let key = self.group_key(columns);
            if keys.iter().all(|other| other.sql != key.sql) {
                keys.push(key);
            }
        }
        // Each set is a mask of the keys.
        let (names, every) = (list(&keys, ", "), (1 << keys.len()) - 1);
        let (clause, sets): (String, Vec<usize>) = match self.rng.u8(..8) {
            _ if keys.is_empty() => (String::new(), vec![0]),
            0 => (
                format!(" GROUP BY ROLLUP ({names})"),
                (0..=keys.len()).map(|count| (1 << count) - 1).collect(),
            ),
            1 => (format!(" GROUP BY CUBE ({names})"), (0..=every).collect()),
            2 => {
                let sets = vec![every, self.rng.usize(..=every), self.rng.usize(..=every)];
                let set = |mask: &usize| {
                    let chosen = keys
                        .iter()
                        .enumerate()
                        .filter(|(at, _)| mask >> at & 1 == 1);
                    format!(
                        "({})",
                        list(
                            &chosen.map(|(_, key)| key.clone()).collect::<Vec<_>>(),
                            ", "
                        )
                    )
                };
                (
                    format!(
                        " GROUP BY GROUPING SETS ({})",
                        sets.iter().map(set).collect::<Vec<_>>().join(", ")
                    ),
                    sets,
                )
            }
            _ => (format!(" GROUP BY {names}"), vec![every]),
        };
        let other = self.pick(&Kind::ALL);
        let calls = [
            self.aggregate(columns, kind, true),
            self.aggregate(columns, other, true),
        ];
        let first = self.slots(3 + keys.len());
        let mut terms: Vec<_> = (0..2)
            .map(|at| Term::slot(calls[at].sql.clone(), calls[at].kind, first + at, false))
            .collect();
        if sets.len() > 1 {
            terms.push(Term::slot(
                format!("GROUPING({})", keys[0].sql),
                Kind::Integer,
                first + 2,
                false,
            ));
        }
        terms.extend(
            keys.iter().enumerate().map(|(at, key)| {
                Term::slot(key.sql.clone(), key.kind, first + 3 + at, key.is_column)
            }),
        );
        let step = move |outer: &Row, rows: Vec<Row>| {
            let mut results = Vec::new();
            for &mask in &sets {
                let mut groups: BTreeMap<Vec<Val>, Vec<Row>> = BTreeMap::new();
                if mask == 0 {
                    groups.insert(vec![Val::Null; keys.len()], Vec::new());
                }
                for row in &rows {
                    let key = keys.iter().enumerate().map(|(at, key)| {
                        if mask >> at & 1 == 1 {
                            key.on(row)
                        } else {
                            Val::Null
                        }
                    });
                    groups.entry(key.collect()).or_default().push(row.clone());
                }
                for (key, rows) in groups {
                    let mut result = outer.clone();
                    let values = calls
                        .iter()
                        .map(|call| (call.value)(&rows))
                        .chain([Val::integer(!mask & 1)])
                        .chain(key);
                    values
                        .enumerate()
                        .for_each(|(at, value)| result[first + at] = value);
                    results.push(result);
                }
            }
            results
        };
        (clause, terms, Rc::new(step))
    }

    /// A function that tells peers apart sorts by every term, so that its ties are rows that nothing can tell apart.
    /// Only one such may be in a query block.
    pub fn window(&mut self, terms: &[Term], tells_peers_apart: bool) -> (Term, Step) {
        let partition: Vec<_> = (0..self.rng.usize(..3)).map(|_| self.pick(terms)).collect();
        let mut by: Vec<_> = (0..self.rng.usize(1..3))
            .map(|_| self.pick(terms))
            .collect();
        if tells_peers_apart {
            by.extend(terms.iter().cloned());
        }
        let keys: Vec<_> = (0..by.len())
            .map(|column| Key::random(&mut self.rng, column))
            .collect();
        let (argument, n) = (self.pick(terms), self.rng.usize(1..4));
        let (from, to) = (self.rng.i64(-3..2), self.rng.i64(0..4));
        let to = from + to;
        let bound = |offset: i64| match offset {
            0 => "CURRENT ROW".to_owned(),
            ..0 => format!("{} PRECEDING", -offset),
            _ => format!("{offset} FOLLOWING"),
        };
        let between = format!("BETWEEN {} AND {}", bound(from), bound(to));
        let kind = self.pick(&Kind::ALL);
        let call = self.aggregate(terms, kind, false);
        let has_distance = by.len() == 1 && matches!(by[0].kind, Kind::Integer | Kind::Decimal);
        let (function, frame) = match (tells_peers_apart, self.rng.u8(..6)) {
            (true, 0) => ("ROW_NUMBER", ""),
            (true, 1) => (self.pick(&["LAG", "LEAD"]), ""),
            (true, 2) => ("NTILE", ""),
            (true, 3) => (
                self.pick(&["FIRST_VALUE", "LAST_VALUE", "NTH_VALUE"]),
                "ROWS",
            ),
            (true, _) => ("", "ROWS"),
            (false, 0) => ("RANK", ""),
            (false, 1) => ("DENSE_RANK", ""),
            (false, 2) => ("", "WHOLE"),
            (false, 3 | 4) if has_distance => ("", "RANGE"),
            (false, _) => ("", ""),
        };
        let (text, kind) = match function {
            "" => (call.sql.clone(), call.kind),
            "LAG" | "LEAD" | "NTH_VALUE" => {
                (format!("{function}({}, {n})", argument.sql), argument.kind)
            }
            "FIRST_VALUE" | "LAST_VALUE" => {
                (format!("{function}({})", argument.sql), argument.kind)
            }
            "NTILE" => (format!("NTILE({n})"), Kind::Integer),
            _ => (format!("{function}()"), Kind::Integer),
        };
        let mut over = if partition.is_empty() {
            String::new()
        } else {
            format!("PARTITION BY {} ", list(&partition, ", "))
        };
        if frame != "WHOLE" {
            let sorted: Vec<_> = by
                .iter()
                .zip(&keys)
                .map(|(term, key)| format!("{}{}", term.sql, key.suffix()))
                .collect();
            over += &format!("ORDER BY {}", sorted.join(", "));
        }
        if matches!(frame, "ROWS" | "RANGE") {
            over += &format!(" {frame} {between}");
        }
        let slot = self.slots(1);
        let step = move |_: &Row, rows: Vec<Row>| {
            let values = |terms: &[Term], row: &Row| {
                terms.iter().map(|term| term.on(row)).collect::<Vec<_>>()
            };
            let mut partitions: BTreeMap<Vec<Val>, Vec<Row>> = BTreeMap::new();
            rows.into_iter().for_each(|row| {
                partitions
                    .entry(values(&partition, &row))
                    .or_default()
                    .push(row)
            });
            let mut results = Vec::new();
            for mut rows in partitions.into_values() {
                if !super::queries::spend(rows.len() * rows.len() / 8) {
                    break;
                }
                rows.sort_by(|a, b| order(&keys, &values(&by, a), &values(&by, b)));
                let sorted: Vec<_> = rows.iter().map(|row| values(&by, row)).collect();
                for (at, row) in rows.iter().enumerate() {
                    let before = sorted
                        .iter()
                        .take_while(|other| **other != sorted[at])
                        .count();
                    let is_in_frame = |other: &usize| match (
                        frame,
                        sorted[at][0].number(),
                        sorted[*other][0].number(),
                    ) {
                        ("WHOLE", ..) => true,
                        ("ROWS", ..) => (from..=to).contains(&(*other as i64 - at as i64)),
                        ("RANGE", Some(own), Some(its)) => {
                            (from * 100..=to * 100).contains(&if keys[0].descending {
                                own - its
                            } else {
                                its - own
                            })
                        }
                        ("RANGE", own, its) => own == its,
                        _ => *other < at || sorted[*other] == sorted[at],
                    };
                    let framed: Vec<Row> = (0..rows.len())
                        .filter(is_in_frame)
                        .map(|at| rows[at].clone())
                        .collect();
                    let of = |row: Option<&Row>| row.map_or(Val::Null, |row| argument.on(row));
                    let mut result = row.clone();
                    result[slot] = match function {
                        "ROW_NUMBER" => Val::integer(at + 1),
                        "RANK" => Val::integer(before + 1),
                        "DENSE_RANK" => {
                            Val::integer(sorted[..before].chunk_by(|a, b| a == b).count() + 1)
                        }
                        "NTILE" => {
                            let mut tiles: Vec<_> =
                                (0..rows.len()).map(|row| row % n + 1).collect();
                            tiles.sort();
                            Val::integer(tiles[at])
                        }
                        "LAG" => of(at.checked_sub(n).map(|at| &rows[at])),
                        "LEAD" => of(rows.get(at + n)),
                        "FIRST_VALUE" => of(framed.first()),
                        "LAST_VALUE" => of(framed.last()),
                        "NTH_VALUE" => of(framed.get(n - 1)),
                        _ => (call.value)(&framed),
                    };
                    results.push(result);
                }
            }
            results
        };
        (
            Term::slot(format!("{text} OVER ({over})"), kind, slot, false),
            Rc::new(step),
        )
    }
}
