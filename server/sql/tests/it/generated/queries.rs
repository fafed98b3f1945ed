//! Random queries, each as text and as a closure that finds its rows by nested loops.

use std::cell::Cell;
use std::rc::Rc;

use super::exprs::{Row, Scope, Term, conjunction};
use super::groups::Step;
use super::tables::{COLUMNS, Tables};
use super::values::{Key, Kind, Val, order};

/// Marks a text that PostgreSQL has no way to say.
pub const NOT_IN_POSTGRES: &str = "EXCEPTION";

thread_local! {
    /// How many more rows the naive evaluator may make. A query that needs more is not used.
    static ROWS_LEFT: Cell<usize> = const { Cell::new(0) };
}

pub fn spend(rows: usize) -> bool {
    ROWS_LEFT.set(ROWS_LEFT.get().saturating_sub(rows));
    ROWS_LEFT.get() > 0
}

/// From the outer row to the rows of a result, or to those of a FROM clause.
type Rows = Rc<dyn Fn(&Row) -> Vec<Vec<Val>>>;

#[derive(Clone)]
pub struct Query {
    pub sql: String,
    pub kinds: Vec<Kind>,
    pub rows: Rows,
}

/// Tables of a FROM clause. Their rows are the outer row with their own slots filled.
struct From {
    sql: String,
    columns: Vec<Term>,
    slots: Vec<usize>,
    rows: Rows,
}

/// A statement with what it must give.
pub struct Case {
    pub sql: String,
    pub kinds: Vec<Kind>,
    pub keys: Vec<Key>,
    pub rows: Vec<Vec<Val>>,
}

pub struct Generator {
    pub rng: fastrand::Rng,
    /// How many more queries the statement may hold.
    pub subqueries: usize,
    /// The tables and common table expressions, by name.
    named: Vec<Query>,
    slots: usize,
}

/// `None` if it is too much for nested loops.
pub fn case(tables: &Tables, seed: u64) -> Option<Case> {
    let table = |number: usize| {
        let rows = tables.rows[number].clone();
        let kinds = COLUMNS.map(|(kind, _)| kind).into();
        Query {
            sql: format!("t{number}"),
            kinds,
            rows: Rc::new(move |_| (*rows).clone()),
        }
    };
    let mut rng = fastrand::Rng::with_seed(seed);
    let (subqueries, named) = (rng.usize(..5), [0, 0, 1, 1, 1, 2, 2, 3].map(table).into());
    let mut generator = Generator {
        rng,
        subqueries,
        named,
        slots: 0,
    };
    let mut with = String::new();
    if generator.one_in(8) {
        let kinds = generator.kinds();
        let common = generator.query(&[], &kinds);
        with = format!("WITH w AS ({}) ", common.sql);
        generator.named.extend(vec![
            Query {
                sql: "w".to_owned(),
                ..common
            };
            6
        ]);
    }
    let kinds = generator.kinds();
    let (mut query, mut keys) = (generator.body(&[], &kinds), Vec::new());
    if generator.one_in(2) {
        let is_limited = generator.rng.bool();
        (query, keys) = generator.ordered(query, is_limited);
    }
    ROWS_LEFT.set(6_000);
    let rows = (query.rows)(&vec![Val::Null; generator.slots]);
    spend(0).then(|| Case {
        sql: with + &query.sql,
        kinds,
        keys,
        rows,
    })
}

impl Generator {
    /// The first of so many new slots.
    pub fn slots(&mut self, count: usize) -> usize {
        self.slots += count;
        self.slots - count
    }

    pub fn take_subquery(&mut self) -> bool {
        self.subqueries
            .checked_sub(1)
            .map(|left| self.subqueries = left)
            .is_some()
    }

    fn kinds(&mut self) -> Vec<Kind> {
        (0..self.rng.usize(1..4))
            .map(|_| self.pick(&Kind::ALL))
            .collect()
    }

    pub fn query(&mut self, outer: &[Term], kinds: &[Kind]) -> Query {
        let query = self.body(outer, kinds);
        if self.one_in(8) {
            self.ordered(query, true).0
        } else {
            query
        }
    }

    /// A query of at most one row.
    pub fn single_value(&mut self, outer: &[Term], kind: Kind) -> Query {
        if !self.one_in(4) {
            return self.select(outer, &[kind], true);
        }
        let Query { sql, kinds, rows } = self.body(outer, &[kind]);
        let sql = format!("{sql} ORDER BY 1 FETCH FIRST 1 ROW ONLY");
        Query {
            sql,
            kinds,
            rows: Rc::new(move |row| rows(row).into_iter().min().into_iter().collect()),
        }
    }

    /// With a limit, it sorts by every column, so that one answer is right.
    fn ordered(&mut self, query: Query, is_limited: bool) -> (Query, Vec<Key>) {
        let Query {
            mut sql,
            kinds,
            rows,
        } = query;
        let mut columns: Vec<_> = (0..kinds.len()).collect();
        self.rng.shuffle(&mut columns);
        if !is_limited {
            columns.truncate(self.rng.usize(1..=kinds.len()));
        }
        let keys: Vec<_> = columns
            .into_iter()
            .map(|column| Key::random(&mut self.rng, column))
            .collect();
        let written: Vec<_> = keys
            .iter()
            .map(|key| format!("{}{}", key.column + 1, key.suffix()))
            .collect();
        sql += &format!(" ORDER BY {}", written.join(", "));
        let (mut offset, mut count) = (0, usize::MAX);
        if is_limited {
            (offset, count) = (
                self.pick(&[0, 0, 1, 3]),
                self.pick(&[0, 1, 1, 2, 3, 5, 10, 10]),
            );
            sql += &if offset > 0 {
                format!(" LIMIT {count} OFFSET {offset}")
            } else {
                format!(" FETCH FIRST {count} ROWS ONLY")
            };
        }
        let by = keys.clone();
        let rows = move |row: &Row| {
            let mut rows = rows(row);
            rows.sort_by(|a, b| order(&by, a, b));
            rows.into_iter().skip(offset).take(count).collect()
        };
        (
            Query {
                sql,
                kinds,
                rows: Rc::new(rows),
            },
            keys,
        )
    }

    fn body(&mut self, outer: &[Term], kinds: &[Kind]) -> Query {
        if !(self.one_in(6) && self.take_subquery()) {
            return self.select(outer, kinds, false);
        }
        let (left, right) = (self.query(outer, kinds), self.query(outer, kinds));
        let op = self.pick(&["UNION", "UNION", "INTERSECT", "EXCEPT"]);
        let is_all = op == "UNION" && self.rng.bool();
        let sql = format!(
            "({}) {op}{} ({})",
            left.sql,
            if is_all { " ALL" } else { "" },
            right.sql
        );
        let rows = move |row: &Row| {
            let (mut rows, mut others) = ((left.rows)(row), (right.rows)(row));
            if op == "UNION" {
                rows.append(&mut others);
            }
            if !is_all {
                rows.sort();
                rows.dedup();
            }
            rows.retain(|row| others.contains(row) == (op == "INTERSECT"));
            rows
        };
        Query {
            sql,
            kinds: kinds.to_vec(),
            rows: Rc::new(rows),
        }
    }

    fn select(&mut self, outer: &[Term], kinds: &[Kind], is_one_row: bool) -> Query {
        let count = self.pick(if outer.is_empty() {
            &[1, 1, 1, 2, 2, 2, 3, 4]
        } else {
            &[1, 1, 1, 1, 1, 1, 2, 2]
        });
        let (from, mut terms) = self.tables(outer, count);
        let mut scope = Scope {
            own: from.columns.clone(),
            outer: outer.to_vec(),
        };
        if !outer.is_empty() && !self.one_in(4) {
            terms.push(self.link(&scope.own, outer));
        }
        for _ in 0..self.pick(&[0, 0, 1, 1, 1, 2]) {
            let depth = self.rng.u8(..3);
            terms.push(self.condition(&scope, depth));
        }
        let (mut clauses, mut steps) = (String::new(), Vec::<Step>::new());
        let filter = |word: &str, condition: Term, clauses: &mut String| -> Step {
            *clauses += &format!(" {word} {}", condition.sql);
            Rc::new(move |_, rows| {
                rows.into_iter()
                    .filter(|row| condition.on(row).is_true())
                    .collect()
            })
        };
        if !terms.is_empty() {
            steps.push(filter("WHERE", conjunction(terms), &mut clauses));
        }
        let mut shown = Vec::new();
        if is_one_row || self.one_in(4) {
            let (clause, terms, step) =
                self.grouping(&scope.own, kinds[0], if is_one_row { 0 } else { 3 });
            // Without GROUP BY, it is an aggregate in the select list that makes a group.
            if clause.is_empty() {
                shown.push(terms[0].clone());
            }
            (clauses, scope.own) = (clauses + &clause, terms);
            steps.push(step);
            if self.one_in(4) {
                let condition = self.condition(&scope, 1);
                steps.push(filter("HAVING", condition, &mut clauses));
            }
        }
        if self.one_in(6) {
            let terms = scope.own.clone();
            for number in 0..self.rng.usize(1..3) {
                let tells_peers_apart = number == 0 && self.rng.bool();
                let (term, step) = self.window(&terms, tells_peers_apart);
                scope.own.extend(vec![term; terms.len()]);
                steps.push(step);
            }
        }
        for &kind in &kinds[shown.len()..] {
            let depth = self.pick(&[0, 0, 1, 2]);
            shown.push(self.term(&scope, kind, depth));
        }
        let is_distinct = self.one_in(6);
        let items: Vec<_> = shown
            .iter()
            .enumerate()
            .map(|(at, term)| format!("{} AS c{at}", term.sql))
            .collect();
        let sql = format!(
            "SELECT {}{} FROM {}{clauses}",
            if is_distinct { "DISTINCT " } else { "" },
            items.join(", "),
            from.sql
        );
        let rows = move |outer: &Row| {
            let rows = steps
                .iter()
                .fold((from.rows)(outer), |rows, step| step(outer, rows));
            let mut rows: Vec<Vec<Val>> = rows
                .iter()
                .map(|row| shown.iter().map(|term| term.on(row)).collect())
                .collect();
            if is_distinct {
                rows.sort();
                rows.dedup();
            }
            rows
        };
        Query {
            sql,
            kinds: kinds.to_vec(),
            rows: Rc::new(rows),
        }
    }

    /// With the conditions that WHERE needs to link the tables.
    fn tables(&mut self, outer: &[Term], count: usize) -> (From, Vec<Term>) {
        if count == 1 || !self.one_in(3) {
            return (self.joined(outer, count), Vec::new());
        }
        let (left, mut links) = self.tables(outer, count - 1);
        let right = self.table(outer, &left.columns);
        let link = self.link(&left.columns, &right.columns);
        links.push(link.clone());
        (join(left, ",", right, link), links)
    }

    fn joined(&mut self, outer: &[Term], count: usize) -> From {
        if count == 1 {
            return self.table(outer, &[]);
        }
        let on_right = if count > 2 && self.one_in(3) { 2 } else { 1 };
        let left = self.joined(outer, count - on_right);
        let kind = self.pick(&[
            "INNER",
            "INNER",
            "INNER",
            "LEFT",
            "LEFT",
            "LEFT",
            "RIGHT",
            "FULL",
            "LEFT EXCEPTION",
            "RIGHT EXCEPTION",
        ]);
        let right = match on_right {
            1 if kind == "INNER" || kind.starts_with("LEFT") => self.table(outer, &left.columns),
            1 => self.table(outer, &[]),
            _ => {
                let right = self.joined(outer, 2);
                From {
                    sql: format!("({})", right.sql),
                    ..right
                }
            }
        };
        let mut terms = vec![self.link(&left.columns, &right.columns)];
        let scope = Scope {
            own: [left.columns.clone(), right.columns.clone()].concat(),
            outer: outer.to_vec(),
        };
        match self.rng.u8(..8) {
            0 => terms.push(self.link(&left.columns, &right.columns)),
            1 | 2 => terms.push(self.condition(&scope, 1)),
            3 if self.one_in(2) => terms = vec![self.condition(&scope, 1)],
            _ => {}
        }
        join(left, kind, right, conjunction(terms))
    }

    /// A table, or a query that may read the columns to its left.
    fn table(&mut self, outer: &[Term], left: &[Term]) -> From {
        let (query, prefix) = if self.one_in(4) && self.take_subquery() {
            let (kinds, is_lateral) = (self.kinds(), !left.is_empty() && self.rng.bool());
            let query = self.query(
                &[outer, if is_lateral { left } else { &[] }].concat(),
                &kinds,
            );
            (
                Query {
                    sql: format!(
                        "{}({})",
                        if is_lateral { "LATERAL " } else { "" },
                        query.sql
                    ),
                    ..query
                },
                'q',
            )
        } else {
            let query = self.pick(&self.named.clone());
            let prefix = if query.sql == "w" { 'q' } else { 't' };
            (query, prefix)
        };
        let first = self.slots(query.kinds.len());
        let column = |(at, kind): (usize, &Kind)| {
            Term::slot(format!("{prefix}_{first}.c{at}"), *kind, first + at, true)
        };
        From {
            sql: format!("{} {prefix}_{first}", query.sql),
            columns: query.kinds.iter().enumerate().map(column).collect(),
            slots: (first..self.slots).collect(),
            rows: Rc::new(move |outer| {
                let rows = if spend(1) {
                    (query.rows)(outer)
                } else {
                    Vec::new()
                };
                spend(rows.len());
                let filled = |values: Vec<Val>| {
                    let mut row = outer.clone();
                    row[first..first + values.len()].copy_from_slice(&values);
                    row
                };
                rows.into_iter().map(filled).collect()
            }),
        }
    }
}

fn join(left: From, kind: &'static str, right: From, on: Term) -> From {
    let sql = match kind {
        "," => format!("{}, {}", left.sql, right.sql),
        _ => format!("{} {kind} JOIN {} ON {}", left.sql, right.sql, on.sql),
    };
    let (columns, slots) = (
        [left.columns.clone(), right.columns.clone()].concat(),
        [left.slots.clone(), right.slots.clone()].concat(),
    );
    // A table's slots are null in the outer row, so a row without a match is complete as it is.
    let rows = move |outer: &Row| {
        let matches = |row: &Row, other: &From| -> Vec<Row> {
            (other.rows)(row)
                .into_iter()
                .filter(|row| on.on(row).is_true())
                .collect()
        };
        let mut rows = Vec::new();
        for row in (left.rows)(outer) {
            let found = matches(&row, &right);
            if found.is_empty() && (kind.starts_with("LEFT") || kind == "FULL") {
                rows.push(row);
            } else if !kind.ends_with("EXCEPTION") {
                rows.extend(found);
            }
        }
        if kind.starts_with("RIGHT") || kind == "FULL" {
            rows.extend(
                (right.rows)(outer)
                    .into_iter()
                    .filter(|row| matches(row, &left).is_empty()),
            );
        }
        rows
    };
    From {
        sql,
        columns,
        slots,
        rows: Rc::new(rows),
    }
}
