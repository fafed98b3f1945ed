//! Random expressions, each as text and as a closure that computes its value.

use std::rc::Rc;

use super::queries::Generator;
use super::values::{Kind, Val, all, any, date, dialects};

/// The current value of every column of a statement, by slot.
pub type Row = Vec<Val>;

#[derive(Clone)]
pub struct Term {
    pub sql: String,
    pub kind: Kind,
    pub value: Rc<dyn Fn(&Row) -> Val>,
    /// It is a plain column, which a subquery may read.
    pub is_column: bool,
}

impl Term {
    pub fn new(sql: String, kind: Kind, value: impl Fn(&Row) -> Val + 'static) -> Self {
        Self {
            sql,
            kind,
            value: Rc::new(value),
            is_column: false,
        }
    }

    pub fn slot(sql: String, kind: Kind, slot: usize, is_column: bool) -> Self {
        Self {
            is_column,
            ..Self::new(sql, kind, move |row| row[slot])
        }
    }

    pub fn on(&self, row: &Row) -> Val {
        (self.value)(row)
    }

    /// A function of a number or a date, which is null for null.
    pub fn mapped(self, sql: String, kind: Kind, function: impl Fn(i64) -> Val + 'static) -> Self {
        Self::new(sql, kind, move |row| {
            self.on(row).number().map_or(Val::Null, &function)
        })
    }
}

/// A predicate's kind is never looked at.
fn predicate(sql: String, value: impl Fn(&Row) -> Val + 'static) -> Term {
    Term::new(format!("({sql})"), Kind::Integer, value)
}

pub fn comparison(a: Term, op: &'static str, b: Term) -> Term {
    predicate(format!("{} {op} {}", a.sql, b.sql), move |row| {
        a.on(row).compare(op, b.on(row))
    })
}

pub fn conjunction(terms: Vec<Term>) -> Term {
    let sql = list(&terms, " AND ");
    predicate(sql, move |row| match terms.split_first() {
        Some((first, _)) if first.on(row) == Val::Truth(false) => Val::Truth(false),
        _ => all(terms.iter().map(|term| term.on(row))),
    })
}

pub fn list(terms: &[Term], separator: &str) -> String {
    terms
        .iter()
        .map(|term| term.sql.as_str())
        .collect::<Vec<_>>()
        .join(separator)
}

/// The terms that an expression may use: those of its own query block, and those further out.
#[derive(Clone, Default)]
pub struct Scope {
    pub own: Vec<Term>,
    pub outer: Vec<Term>,
}

impl Scope {
    pub fn of(own: &[Term]) -> Self {
        Self {
            own: own.to_vec(),
            outer: Vec::new(),
        }
    }

    pub fn for_subquery(&self) -> Vec<Term> {
        self.own
            .iter()
            .chain(&self.outer)
            .filter(|term| term.is_column)
            .cloned()
            .collect()
    }
}

const OPERATORS: [&str; 8] = ["=", "=", "=", "<>", "<", "<=", ">", ">="];

impl Generator {
    pub fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())].clone()
    }

    pub fn one_in(&mut self, n: u8) -> bool {
        self.rng.u8(..n) == 0
    }

    pub fn of_kind(&mut self, terms: &[Term], kind: Kind) -> Option<Term> {
        let fitting: Vec<_> = terms.iter().filter(|term| kind.holds(term.kind)).collect();
        (!fitting.is_empty()).then(|| self.pick(&fitting).clone())
    }

    pub fn constant(&mut self, kind: Kind) -> Term {
        if self.one_in(25) {
            return Term::new(kind.null(), kind, |_| Val::Null);
        }
        let spread = self.pick(&[4, 6, 12]);
        let value = kind.random(&mut self.rng, spread);
        Term::new(value.literal(self.one_in(4)), kind, move |_| value)
    }

    /// A constant or a marker to compare a column with. A constant need not fit the column.
    fn search_value(&mut self, column: &Term) -> Term {
        if column.is_column && column.kind != Kind::Decimal && self.one_in(4) {
            let value = if self.one_in(10) {
                Val::Null
            } else {
                column.kind.random(&mut self.rng, 6)
            };
            // A marker is as long as the column, which in a derived table may be very short.
            if column.kind != Kind::Text || column.sql.starts_with('t') {
                let literal = if value == Val::Null {
                    column.kind.null()
                } else {
                    super::values::dialect(&value.literal(false), 1)
                };
                let sql = dialects(&format!("?{{{}}}", value.plain()[0]), &literal);
                return Term::new(sql, column.kind, move |_| value);
            }
        }
        match column.kind {
            Kind::Integer if self.one_in(6) => self.constant(Kind::Decimal),
            Kind::Integer | Kind::Decimal if self.one_in(20) => {
                let value = Val::Number(self.pick(&[-300_000_000_000, 300_000_000_000]));
                Term::new(value.literal(false), column.kind, move |_| value)
            }
            kind => self.constant(kind),
        }
    }

    pub fn term(&mut self, scope: &Scope, kind: Kind, depth: u8) -> Term {
        let choice = if depth == 0 {
            self.rng.u8(..8)
        } else {
            self.rng.u8(..18)
        };
        let inner = |generator: &mut Self| generator.term(scope, kind, depth - 1);
        match (choice, kind) {
            (0, _) => self.constant(kind),
            (1, _) if let Some(term) = self.of_kind(&scope.outer, kind) => term,
            (8, _) => {
                let (a, b) = (inner(self), inner(self));
                Term::new(
                    format!("COALESCE({}, {})", a.sql, b.sql),
                    kind,
                    move |row| match a.on(row) {
                        Val::Null => b.on(row),
                        value => value,
                    },
                )
            }
            (9, _) => {
                let (a, b) = (inner(self), inner(self));
                let sql = format!("NULLIF({}, {})", a.sql, b.sql);
                Term::new(sql, kind, move |row| {
                    if a.on(row) == b.on(row) {
                        Val::Null
                    } else {
                        a.on(row)
                    }
                })
            }
            (10, _) => {
                let (when, then, otherwise) =
                    (self.condition(scope, depth - 1), inner(self), inner(self));
                let sql = format!(
                    "CASE WHEN {} THEN {} ELSE {} END",
                    when.sql, then.sql, otherwise.sql
                );
                Term::new(sql, kind, move |row| {
                    if when.on(row).is_true() {
                        then.on(row)
                    } else {
                        otherwise.on(row)
                    }
                })
            }
            (11, _) => {
                let (operand, when, then) = (inner(self), inner(self), inner(self));
                let sql = format!(
                    "CASE {} WHEN {} THEN {} END",
                    operand.sql, when.sql, then.sql
                );
                let matches = comparison(operand, "=", when);
                Term::new(sql, kind, move |row| {
                    if matches.on(row).is_true() {
                        then.on(row)
                    } else {
                        Val::Null
                    }
                })
            }
            (12 | 13, _) if self.take_subquery() => {
                let query = self.single_value(&scope.for_subquery(), kind);
                let sql = format!("({})", query.sql);
                Term::new(sql, kind, move |row| {
                    (query.rows)(row).first().map_or(Val::Null, |only| only[0])
                })
            }
            (14 | 15, Kind::Integer | Kind::Decimal) => {
                let (a, b, (op, sign)) =
                    (inner(self), inner(self), self.pick(&[("+", 1), ("-", -1)]));
                Term::new(format!("({} {op} {})", a.sql, b.sql), kind, move |row| {
                    let both = a.on(row).number().zip(b.on(row).number());
                    both.map_or(Val::Null, |(a, b)| Val::Number(a + sign * b))
                })
            }
            (16, Kind::Integer | Kind::Decimal) => {
                let (a, factor) = (inner(self), self.rng.i64(-2..4));
                let sql = format!("({} * {factor})", a.sql);
                a.mapped(sql, kind, move |a| Val::Number(a * factor))
            }
            (17, Kind::Integer) => {
                let a = inner(self);
                let sql = format!("[(INTEGER(|div(]{}[) / 2)|, 2)]", a.sql);
                a.mapped(sql, kind, |a| Val::Number(a / 200 * 100))
            }
            (14 | 15, Kind::Date) => {
                let (a, days) = (inner(self), self.rng.i64(1..4));
                let sql = format!("({} + {days}[ DAYS|])", a.sql);
                a.mapped(sql, kind, move |a| Val::Date(a + days))
            }
            _ => self
                .of_kind(&scope.own, kind)
                .unwrap_or_else(|| self.constant(kind)),
        }
    }

    /// A column, or a function of one that no other expression has.
    pub fn group_key(&mut self, columns: &[Term]) -> Term {
        let column = self.pick(columns);
        match column.kind {
            Kind::Integer if self.one_in(3) => {
                let sql = format!("MOD({}, 3)", column.sql);
                column.mapped(sql, Kind::Integer, |a| Val::Number(a % 300))
            }
            Kind::Date if self.one_in(2) => {
                let sql = format!("EXTRACT(MONTH FROM {})", column.sql);
                column.mapped(sql, Kind::Integer, |days| {
                    Val::integer(date(days).month() as usize)
                })
            }
            _ => column,
        }
    }

    /// Compares a column of each list, mostly for equality.
    pub fn link(&mut self, left: &[Term], right: &[Term]) -> Term {
        let a = self.pick(left);
        let b = self
            .of_kind(right, a.kind)
            .unwrap_or_else(|| self.constant(a.kind));
        let op = if self.one_in(6) {
            self.pick(&OPERATORS)
        } else {
            "="
        };
        if self.rng.bool() {
            comparison(a, op, b)
        } else {
            comparison(b, op, a)
        }
    }

    pub fn condition(&mut self, scope: &Scope, depth: u8) -> Term {
        let a = match self.one_in(4) || scope.own.is_empty() {
            true => {
                let kind = self.pick(&Kind::ALL);
                self.term(scope, kind, depth)
            }
            false => self.pick(&scope.own),
        };
        let (op, is_negated) = (self.pick(&OPERATORS), self.one_in(3));
        let not = if is_negated { "NOT " } else { "" };
        let signed = move |truth: Val| if is_negated { truth.negated() } else { truth };
        match if depth == 0 {
            self.rng.u8(..10)
        } else {
            self.rng.u8(..22)
        } {
            0 => predicate(format!("{} IS {not}NULL", a.sql), move |row| {
                signed(Val::Truth(a.on(row) == Val::Null))
            }),
            1 => {
                let (low, high) = (self.search_value(&a), self.search_value(&a));
                predicate(
                    format!("{} {not}BETWEEN {} AND {}", a.sql, low.sql, high.sql),
                    move |row| {
                        signed(all([
                            a.on(row).compare(">=", low.on(row)),
                            a.on(row).compare("<=", high.on(row)),
                        ]))
                    },
                )
            }
            2 => {
                let count = self.pick(&[1, 2, 3, 12]);
                let items: Vec<_> = (0..count).map(|_| self.search_value(&a)).collect();
                predicate(
                    format!("{} {not}IN ({})", a.sql, list(&items, ", ")),
                    move |row| {
                        let a = a.on(row);
                        signed(any(items.iter().map(|item| a.compare("=", item.on(row)))))
                    },
                )
            }
            3 => {
                let b = self.term(scope, a.kind, 0);
                let sql = format!("{} IS {not}DISTINCT FROM {}", a.sql, b.sql);
                predicate(sql, move |row| signed(Val::Truth(a.on(row) != b.on(row))))
            }
            4 | 5 if a.kind == Kind::Text => {
                let (letter, is_prefix) = (self.rng.u8(1..=4), !self.one_in(3));
                let lead = if is_prefix { "" } else { "%" };
                let [ours, theirs] = Val::Text([letter, 0, 0]).plain();
                predicate(
                    format!("{} {not}LIKE '{lead}{}%'", a.sql, dialects(&ours, &theirs)),
                    move |row| match a.on(row) {
                        Val::Text(codes) => signed(Val::Truth(
                            codes[0] == letter || !is_prefix && codes.contains(&letter),
                        )),
                        _ => Val::Null,
                    },
                )
            }
            6 => {
                let b = self.term(scope, a.kind, depth);
                comparison(a, op, b)
            }
            10 | 11 => conjunction(vec![
                self.condition(scope, depth - 1),
                self.condition(scope, depth - 1),
            ]),
            12..=14 => {
                let (a, b) = (
                    self.condition(scope, depth - 1),
                    self.condition(scope, depth - 1),
                );
                predicate(format!("{} OR {}", a.sql, b.sql), move |row| {
                    any([a.on(row), b.on(row)])
                })
            }
            15 => {
                let a = self.condition(scope, depth - 1);
                predicate(format!("NOT {}", a.sql), move |row| a.on(row).negated())
            }
            16 | 17 if self.take_subquery() => {
                let query = self.query(&scope.for_subquery(), &[a.kind]);
                predicate(format!("{not}EXISTS ({})", query.sql), move |row| {
                    signed(Val::Truth(!(query.rows)(row).is_empty()))
                })
            }
            18 | 19 if self.take_subquery() => {
                let mut operands = vec![a];
                if self.one_in(3) {
                    let kind = self.pick(&Kind::ALL);
                    operands.push(self.term(scope, kind, 0));
                }
                let kinds: Vec<_> = operands.iter().map(|operand| operand.kind).collect();
                let query = self.query(&scope.for_subquery(), &kinds);
                predicate(
                    format!("({}) {not}IN ({})", list(&operands, ", "), query.sql),
                    move |row| {
                        let values: Vec<_> =
                            operands.iter().map(|operand| operand.on(row)).collect();
                        let equals = |other: &Vec<Val>| {
                            all(values.iter().zip(other).map(|(a, b)| a.compare("=", *b)))
                        };
                        signed(any((query.rows)(row).iter().map(equals)))
                    },
                )
            }
            20 if self.take_subquery() => {
                let (query, is_all) = (
                    self.query(&scope.for_subquery(), &[a.kind]),
                    self.rng.bool(),
                );
                predicate(
                    format!(
                        "{} {op} {} ({})",
                        a.sql,
                        if is_all { "ALL" } else { "ANY" },
                        query.sql
                    ),
                    move |row| {
                        let a = a.on(row);
                        let each = (query.rows)(row)
                            .into_iter()
                            .map(|other| a.compare(op, other[0]));
                        if is_all { all(each) } else { any(each) }
                    },
                )
            }
            21 if self.take_subquery() => {
                let query = self.single_value(&scope.for_subquery(), a.kind);
                let sql = format!("({})", query.sql);
                let b = Term::new(sql, a.kind, move |row| {
                    (query.rows)(row).first().map_or(Val::Null, |only| only[0])
                });
                comparison(a, op, b)
            }
            _ => {
                let b = self.search_value(&a);
                if self.one_in(5) {
                    comparison(b, op, a)
                } else {
                    comparison(a, op, b)
                }
            }
        }
    }
}
