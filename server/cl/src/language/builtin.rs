//! The built-in functions, and the parts of a variable that %SST and %BIN name.

use std::ops::Range;

use midrange_system::text::BLANK;

use super::expression::{Class, Expression};
use super::variable::*;
use super::{Checked, words};
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Builtin {
    Substring,
    Binary,
    Trim,
    TrimLeft,
    TrimRight,
    Character,
    Decimal,
    Integer,
    Unsigned,
    Scan,
    Check,
    CheckReverse,
    Upper,
    Lower,
    Parameters,
}

pub(super) struct Signature {
    pub builtin: Builtin,
    pub arguments: &'static [Class],
    /// How many of them may be given.
    pub counts: &'static [usize],
    pub result: Class,
}

impl Builtin {
    pub fn named(name: &str) -> Option<Signature> {
        use Class::{Number, Text, Unknown as Any};
        let (builtin, arguments, counts, result): (_, &[_], &[_], _) = match name {
            "%SST" | "%SUBSTRING" => (Self::Substring, &[Text, Number, Number], &[3], Text),
            "%BIN" | "%BINARY" => (Self::Binary, &[Text, Number, Number], &[1, 3], Number),
            "%TRIM" => (Self::Trim, &[Text, Text], &[1, 2], Text),
            "%TRIML" => (Self::TrimLeft, &[Text, Text], &[1, 2], Text),
            "%TRIMR" => (Self::TrimRight, &[Text, Text], &[1, 2], Text),
            "%CHAR" => (Self::Character, &[Any], &[1], Text),
            "%DEC" => (Self::Decimal, &[Any, Number, Number], &[1, 3], Number),
            "%INT" => (Self::Integer, &[Any], &[1], Number),
            "%UINT" | "%UNS" => (Self::Unsigned, &[Any], &[1], Number),
            "%SCAN" => (Self::Scan, &[Text, Text, Number], &[2, 3], Number),
            "%CHECK" => (Self::Check, &[Text, Text, Number], &[2, 3], Number),
            "%CHECKR" => (Self::CheckReverse, &[Text, Text, Number], &[2, 3], Number),
            "%UPPER" => (Self::Upper, &[Text], &[1], Text),
            "%LOWER" => (Self::Lower, &[Text], &[1], Text),
            "%PARMS" => (Self::Parameters, &[], &[0], Number),
            _ => return None,
        };
        Some(Signature {
            builtin,
            arguments,
            counts,
            result,
        })
    }

    pub fn apply(self, arguments: Vec<Datum>, storage: &Storage) -> Result<Datum> {
        let mut arguments = arguments.into_iter();
        let Some(first) = arguments.next() else {
            return Ok(Datum::count(storage.passed));
        };
        let (second, third) = (arguments.next(), arguments.next());
        let through = |kind: Type, datum| {
            let converted = kind.decode(&kind.encode(datum)?);
            converted.ok_or_else(|| failure!(MCH1210))
        };
        match self {
            Self::Substring | Self::Binary => {
                let text = first.bytes();
                let (range, kind) = self.part(text.len(), second.zip(third))?;
                let part = kind.decode(text.get(range).unwrap_or_default());
                part.ok_or_else(|| failure!(MCH1210))
            }
            Self::Trim | Self::TrimLeft | Self::TrimRight => {
                let (mut text, set) = (first.bytes(), second.map_or(vec![BLANK], Datum::bytes));
                if self != Self::TrimLeft {
                    trim_end(&mut text, &set);
                }
                if self != Self::TrimRight {
                    text.drain(..text.iter().take_while(|byte| set.contains(byte)).count());
                }
                Ok(Datum::Text(text))
            }
            Self::Character => {
                let Datum::Number(number) = first else {
                    return Ok(first);
                };
                // It follows the system value QDECFMT, not the job's DECFMT. So a fraction has no zero before its point.
                let text = format!(" {}", number.to_plain_string());
                let text = text.replace(" 0.", ".").replace("-0.", "-.");
                Ok(Datum::Text(invariant(text.trim_start())))
            }
            Self::Decimal => match (second.zip(third), first) {
                (None, number @ Datum::Number(_)) => Ok(number),
                (None, text) => through(Type::Decimal(15, 5), text),
                (Some((digits, decimals)), datum) => {
                    match (digits.position()?, decimals.position()?) {
                        (digits @ 1..=15, decimals) if decimals <= digits => {
                            through(Type::Decimal(digits as u16, decimals as u8), datum)
                        }
                        _ => refuse!(MCH1210),
                    }
                }
            },
            Self::Integer => through(Type::Integer(4), first),
            Self::Unsigned => through(Type::Unsigned(4), first),
            Self::Scan | Self::Check | Self::CheckReverse => {
                let text = second.map(Datum::bytes).unwrap_or_default();
                self.search(&first.bytes(), &text, third)
            }
            Self::Upper | Self::Lower => {
                let text = decode_text(&first.bytes(), storage.ccsid)?;
                let recased = text.chars().map(|old| {
                    let new = match self {
                        Self::Upper => old.to_uppercase().to_string(),
                        _ => old.to_lowercase().to_string(),
                    };
                    let fits = new.chars().count() == 1 && storage.ccsid.encode(&new).is_ok();
                    if fits { new } else { old.to_string() }
                });
                encode_text(&recased.collect::<String>(), storage.ccsid).map(Datum::Text)
            }
            Self::Parameters => Ok(Datum::count(storage.passed)),
        }
    }

    /// Where a start and a length lie in a string of `size` bytes, and the type of what is there.
    fn part(self, size: usize, place: Option<(Datum, Datum)>) -> Result<(Range<usize>, Type)> {
        let (start, length) = match place {
            Some((start, length)) => (start.position()?, length.position()?),
            None => (1, size),
        };
        if start == 0 || length == 0 || (start - 1).saturating_add(length) > size {
            refuse!(MCH0603, format_args!("{length} from {start}, of {size}"));
        }
        let kind = match (self, length) {
            (Self::Binary, 2 | 4 | 8) => Type::Integer(length),
            (Self::Binary, _) => refuse!(MCH0603, "%BIN takes 2, 4 or 8 bytes"),
            _ => Type::Character(length),
        };
        Ok((start - 1..start - 1 + length, kind))
    }

    fn search(self, wanted: &[u8], text: &[u8], start: Option<Datum>) -> Result<Datum> {
        let start = start.map(Datum::position).transpose()?;
        if let Some(start) = start.filter(|start| !(1..=text.len()).contains(start)) {
            refuse!(MCH0603, format_args!("position {start}, of {}", text.len()));
        }
        let rest = |at: usize| text.get(at - 1..).unwrap_or_default();
        let is_other = |at: &usize| rest(*at).first().is_some_and(|byte| !wanted.contains(byte));
        let mut forwards = start.unwrap_or(1)..=text.len();
        let found = match self {
            Self::Scan => forwards.find(|at| rest(*at).starts_with(wanted)),
            Self::Check => forwards.find(is_other),
            _ => (1..=start.unwrap_or(text.len())).rfind(is_other),
        };
        Ok(Datum::count(found.unwrap_or(0)))
    }
}

pub(super) fn trim_end(text: &mut Vec<u8>, set: &[u8]) {
    while text.pop_if(|byte| set.contains(byte)).is_some() {}
}

/// What CHGVAR changes: a variable, or %SST or %BIN of one.
pub(super) struct Target {
    /// `None` is `*LDA`.
    variable: Option<Variable>,
    builtin: Option<Builtin>,
    place: Option<(Expression, Expression)>,
}

impl Target {
    pub fn parse(text: &str, scope: &Scope) -> Checked<Self> {
        let text = text.trim();
        let Some((name, inner)) = text.strip_suffix(')').and_then(|open| open.split_once('('))
        else {
            return Ok(Self {
                variable: Some(scope.find(text)?),
                builtin: None,
                place: None,
            });
        };
        Expression::parse(text, scope)?;
        let builtin = Builtin::named(&name.to_ascii_uppercase()).map(|found| found.builtin);
        let (variable, place) = match (builtin, words::all(inner)?.as_slice()) {
            (Some(Builtin::Binary), [variable]) => (*variable, None),
            (Some(Builtin::Binary | Builtin::Substring), [variable, start, length]) => {
                let start = Expression::parse(start, scope)?;
                (*variable, Some((start, Expression::parse(length, scope)?)))
            }
            _ => return Err("only a variable, or %SST or %BIN of one, can be changed".into()),
        };
        let is_variable = !variable.eq_ignore_ascii_case("*LDA");
        Ok(Self {
            variable: is_variable.then(|| scope.find(variable)).transpose()?,
            builtin,
            place,
        })
    }

    pub fn is_logical(&self) -> bool {
        self.variable
            .as_ref()
            .is_some_and(|it| it.kind == Type::Logical)
    }

    pub fn is_local_data(&self) -> bool {
        self.variable.is_none()
    }

    pub fn assign(&self, datum: Datum, storage: &mut Storage) -> Result<()> {
        let place = match &self.place {
            Some((start, length)) => Some((start.evaluate(storage)?, length.evaluate(storage)?)),
            None => None,
        };
        match (self.variable.clone(), self.builtin) {
            (Some(variable), None) => storage.set(&variable, datum),
            (Some(mut variable), Some(builtin)) => {
                let (range, kind) = builtin.part(variable.kind.size(), place)?;
                variable.offset += range.start;
                variable.kind = kind;
                storage.set(&variable, datum)
            }
            (None, builtin) => {
                let builtin = builtin.unwrap_or(Builtin::Substring);
                let (range, kind) = builtin.part(storage.local_data.len(), place)?;
                storage.local_data.splice(range, kind.encode(datum)?);
                Ok(())
            }
        }
    }
}
