//! Select, omit and join conditions. Text compares by its blank-padded bytes, as on an IBM i.

use anyhow::Context;
use midrange_record::{DataType, Field, Literal, Number, Value};
use midrange_schema::{Column, Comparison, Condition, Statement, Test};

use super::functions::Functions;
use super::mapping::{Source, Term, blank, is_text, room, shares_code};
use super::spelling::{bytea, constant, stored, string};

impl Functions {
    /// The first statement that matches decides; if none does, the opposite of the last.
    pub fn filter(
        &self,
        selection: &[Statement],
        sources: &[Source<'_>],
    ) -> anyhow::Result<String> {
        let mut cases = Vec::new();
        for statement in selection {
            let tests = statement.conditions.iter().map(|it| {
                let test = self.condition(it, sources);
                test.with_context(|| format!("the test of field {}", it.column.field.name))
            });
            let tests = tests.collect::<anyhow::Result<Vec<_>>>()?;
            let test = if tests.is_empty() {
                "true".to_owned()
            } else {
                tests.join(" AND ")
            };
            cases.push((test, statement.selects));
        }
        Ok(match cases.as_slice() {
            [] => String::new(),
            [(test, true)] => format!("\nWHERE {test}"),
            [.., (_, last)] => {
                let line =
                    |(test, selects): &(String, bool)| format!("\n    WHEN {test} THEN {selects}");
                let lines: String = cases.iter().map(line).collect();
                format!("\nWHERE CASE{lines}\n    ELSE {}\nEND", !last)
            }
        })
    }

    /// A column, from the source that it names.
    fn term(&self, column: &Column, sources: &[Source<'_>]) -> anyhow::Result<Term> {
        self.column(
            column,
            *sources
                .get(column.file)
                .context("a based-on file is missing")?,
        )
    }

    fn condition(&self, condition: &Condition, sources: &[Source<'_>]) -> anyhow::Result<String> {
        let left = self.term(&condition.column, sources)?;
        let is = |comparison, literal| self.compare(&left, comparison, literal);
        Ok(match &condition.test {
            Test::Compare(comparison, literal) => is(*comparison, literal)?,
            Test::Range(Literal::Null, _) | Test::Range(_, Literal::Null) => "false".to_owned(),
            Test::Range(low, high) => {
                format!(
                    "{} AND {}",
                    is(Comparison::GreaterOrEqual, low)?,
                    is(Comparison::LessOrEqual, high)?
                )
            }
            Test::Values(values) => {
                let tests = values.iter().map(|value| is(Comparison::Equal, value));
                format!(
                    "({})",
                    tests.collect::<anyhow::Result<Vec<_>>>()?.join(" OR ")
                )
            }
            Test::CompareField(comparison, other) => {
                let by_characters = self.by_characters(&left.field, *comparison);
                let pair = self.comparable(&left, &self.term(other, sources)?, by_characters)?;
                let [left, right] = pair.map(|bytes| self.weighed(bytes, &left.field));
                format!("{left} {} {right}", operator(*comparison))
            }
        })
    }

    /// As in SQL, no comparison with a null field holds, except one with `*NULL` itself.
    fn compare(
        &self,
        term: &Term,
        comparison: Comparison,
        literal: &Literal,
    ) -> anyhow::Result<String> {
        let (field, operator) = (&term.field, operator(comparison));
        let bytes = match literal {
            Literal::Null if comparison == Comparison::Equal => {
                return Ok(format!("{} IS NULL", term.sql));
            }
            Literal::Null => return Ok(format!("{} IS NOT NULL", term.sql)),
            Literal::Number(digits) if field.data_type.is_numeric() => {
                return Ok(format!(
                    "{} {operator} {}",
                    term.decimal(),
                    digits.parse::<Number>()?
                ));
            }
            _ => stored(field, literal)?,
        };
        if !field.is_string() {
            return Ok(format!(
                "{} {operator} {}",
                term.decimal(),
                constant(&field.decode(&bytes)?)?
            ));
        }
        if let Ok(Value::Text(text)) = field.decode(&bytes)
            && self.by_characters(field, comparison)
            && let Ok(text) = string(text.trim_end_matches(blank(field)))
        {
            return Ok(format!("{} {operator} {text}", term.trimmed()));
        }
        let content = bytea(field.trim(field.content(&bytes)?));
        let right = self.pad(&content, &room(field).to_string(), field.padding());
        let [left, right] =
            [self.padded(term, room(field))?, right].map(|it| self.weighed(it, field));
        Ok(format!("{left} {operator} {right}"))
    }

    fn weights(&self, field: &Field) -> Option<[u8; 256]> {
        self.sequence.as_ref()?.weights_for(field)
    }

    /// The weights of the bytes, if a sort sequence applies to the field.
    fn weighed(&self, bytes: String, field: &Field) -> String {
        match self.weights(field) {
            Some(weights) => self.translate(&bytes, &bytea(&weights)),
            None => bytes,
        }
    }

    /// Whether text can be compared without its bytes, which is faster and serves every CCSID.
    fn by_characters(&self, field: &Field, comparison: Comparison) -> bool {
        matches!(comparison, Comparison::Equal | Comparison::NotEqual)
            && self.weights(field).is_none()
    }

    /// The two terms in forms that SQL compares as the left one's field does.
    fn comparable(
        &self,
        left: &Term,
        right: &Term,
        by_characters: bool,
    ) -> anyhow::Result<[String; 2]> {
        let (field, other) = (&left.field, &right.field);
        if !field.is_string() {
            return Ok([left.decimal(), right.decimal()]);
        }
        if is_text(field) && is_text(other) && by_characters {
            return Ok([left.trimmed(), right.trimmed()]);
        }
        let (bytes, size) = if shares_code(field, other) {
            (self.content(right)?, room(other))
        } else {
            // No character grows more than fourfold.
            (self.encode(field.ccsid, &right.sql)?, room(other) * 4)
        };
        let size = room(field).max(size).next_multiple_of(field.unit());
        Ok([
            self.padded(left, size)?,
            self.pad(&bytes, &size.to_string(), field.padding()),
        ])
    }

    /// The expressions that are equal when a from-field matches its to-field.
    pub fn join_pair(&self, from: &Term, to: &Term) -> anyhow::Result<[String; 2]> {
        let kind = |field: &Field| match field.data_type {
            DataType::Float(_) => DataType::Packed,
            _ if field.is_string() => DataType::Character,
            other if other.is_numeric() => DataType::Packed,
            other => other,
        };
        let from = if kind(&from.field) == kind(&to.field) {
            from.clone()
        } else {
            self.convert(from, &to.field)?
        };
        let [to, from] = self.comparable(to, &from, true)?;
        Ok([from, to])
    }
}

fn operator(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "<>",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
