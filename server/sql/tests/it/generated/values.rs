//! The naive evaluator's values, and how each dialect writes them.

use std::cmp::Ordering;

/// Letters that sort in this order in EBCDIC. PostgreSQL gets `a` to `d` in their place.
const LETTERS: [char; 4] = ['a', 'b', 'A', '1'];

/// The derived order is SQL's: null is highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Val {
    /// In hundredths.
    Number(i64),
    /// Letters counted from 1, padded with 0 for the blank.
    Text([u8; 3]),
    /// Days after the first of January 2024.
    Date(i64),
    Truth(bool),
    Null,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Integer,
    Decimal,
    Text,
    Date,
}

impl Kind {
    pub const ALL: [Self; 6] = [
        Self::Integer,
        Self::Integer,
        Self::Integer,
        Self::Decimal,
        Self::Text,
        Self::Date,
    ];

    pub fn holds(self, other: Self) -> bool {
        self == other || (self, other) == (Self::Decimal, Self::Integer)
    }

    /// Few enough values that they repeat, about `spread` of them.
    pub fn random(self, rng: &mut fastrand::Rng, spread: i64) -> Val {
        match self {
            Self::Integer => Val::Number(rng.i64(-1..spread) * 100),
            Self::Decimal => Val::Number(rng.i64(-2..spread * 2) * 50),
            Self::Date => Val::Date(rng.i64(28..28 + spread)),
            Self::Text => {
                let length = rng.usize(0..=if spread > 6 { 3 } else { 2 });
                Val::Text(std::array::from_fn(|at| {
                    if at < length { rng.u8(1..=4) } else { 0 }
                }))
            }
        }
    }

    /// Reads a value of a result.
    pub fn read(self, text: &str, is_postgres: bool) -> Val {
        match (self, text) {
            (_, "NULL") => Val::Null,
            (Self::Integer | Self::Decimal, _) => {
                Val::Number((text.parse::<f64>().unwrap() * 100.0).round() as i64)
            }
            (Self::Date, _) => Val::Date(
                (text.parse::<jiff::civil::Date>().unwrap() - FIRST_DAY)
                    .get_days()
                    .into(),
            ),
            (Self::Text, _) => {
                let letters = if is_postgres {
                    ['a', 'b', 'c', 'd']
                } else {
                    LETTERS
                };
                let mut codes = [0; 3];
                for (code, letter) in codes
                    .iter_mut()
                    .zip(text.trim_start_matches("(empty)").trim_end().chars())
                {
                    *code = letters.iter().position(|it| *it == letter).unwrap() as u8 + 1;
                }
                Val::Text(codes)
            }
        }
    }

    pub fn null(self) -> String {
        let name = match self {
            Self::Integer => "INTEGER",
            Self::Decimal => "DECIMAL(5, 2)",
            Self::Text => "VARCHAR(3)",
            Self::Date => "DATE",
        };
        format!("CAST(NULL AS {name})")
    }
}

const FIRST_DAY: jiff::civil::Date = jiff::civil::date(2024, 1, 1);

pub fn date(days: i64) -> jiff::civil::Date {
    FIRST_DAY + jiff::Span::new().days(days)
}

impl Val {
    pub fn integer(number: usize) -> Self {
        Self::Number(number as i64 * 100)
    }

    pub fn number(self) -> Option<i64> {
        match self {
            Self::Number(number) | Self::Date(number) => Some(number),
            _ => None,
        }
    }

    pub fn is_true(self) -> bool {
        self == Self::Truth(true)
    }

    /// Without quotes, for midrange and for PostgreSQL.
    pub fn plain(self) -> [String; 2] {
        let text = match self {
            Self::Number(number) if number % 100 == 0 => (number / 100).to_string(),
            Self::Number(number) => format!("{:.2}", number as f64 / 100.0),
            Self::Date(days) => date(days).to_string(),
            Self::Text(codes) => {
                let codes = codes
                    .iter()
                    .take_while(|code| **code > 0)
                    .map(|code| usize::from(code - 1));
                return [LETTERS, ['a', 'b', 'c', 'd']]
                    .map(|letters| codes.clone().map(|code| letters[code]).collect());
            }
            Self::Truth(_) | Self::Null => "NULL".to_owned(),
        };
        [text.clone(), text]
    }

    /// A string may end in a blank, which midrange must ignore.
    pub fn literal(self, padded: bool) -> String {
        let [ours, theirs] = self.plain();
        match self {
            Self::Date(_) => format!("DATE '{ours}'"),
            Self::Text(codes) => {
                let blank = if padded && codes[2] == 0 { " " } else { "" };
                dialects(&format!("'{ours}{blank}'"), &format!("'{theirs}'::text"))
            }
            _ => ours,
        }
    }

    pub fn compare(self, op: &str, other: Self) -> Self {
        if self == Self::Null || other == Self::Null {
            return Self::Null;
        }
        Self::Truth(match self.cmp(&other) {
            Ordering::Less => op.contains('<'),
            Ordering::Equal => op.contains('='),
            Ordering::Greater => op.contains('>'),
        })
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Truth(truth) => Self::Truth(!truth),
            unknown => unknown,
        }
    }
}

/// OR, in three values.
pub fn any(terms: impl IntoIterator<Item = Val>) -> Val {
    let terms: Vec<_> = terms.into_iter().collect();
    let strongest = [Val::Truth(true), Val::Null]
        .into_iter()
        .find(|it| terms.contains(it));
    strongest.unwrap_or(Val::Truth(false))
}

pub fn all(terms: impl IntoIterator<Item = Val>) -> Val {
    any(terms.into_iter().map(Val::negated)).negated()
}

/// Text that differs between midrange and PostgreSQL. It must not be nested in other such text.
pub fn dialects(ours: &str, theirs: &str) -> String {
    format!("[{ours}|{theirs}]")
}

/// One side of each piece that [`dialects`] made: 0 for midrange, 1 for PostgreSQL.
pub fn dialect(text: &str, side: usize) -> String {
    let pieces = text.split(['[', ']']).enumerate();
    pieces
        .map(|(at, piece)| {
            if at % 2 == 0 {
                piece
            } else {
                piece.split('|').nth(side).unwrap()
            }
        })
        .collect()
}

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub column: usize,
    pub descending: bool,
    pub nulls_first: bool,
}

impl Key {
    pub fn random(rng: &mut fastrand::Rng, column: usize) -> Self {
        let descending = rng.u8(..3) == 0;
        Self {
            column,
            descending,
            nulls_first: descending != (rng.u8(..10) == 0),
        }
    }

    pub fn suffix(self) -> String {
        let nulls = match (self.nulls_first, self.descending) {
            (true, false) => " NULLS FIRST",
            (false, true) => " NULLS LAST",
            _ => "",
        };
        format!("{}{nulls}", if self.descending { " DESC" } else { "" })
    }
}

pub fn order(keys: &[Key], a: &[Val], b: &[Val]) -> Ordering {
    let by = |key: &Key| {
        let (a, b) = (a[key.column], b[key.column]);
        let is_reversed = if a == Val::Null || b == Val::Null {
            key.nulls_first
        } else {
            key.descending
        };
        if is_reversed { b.cmp(&a) } else { a.cmp(&b) }
    };
    keys.iter()
        .map(by)
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}
