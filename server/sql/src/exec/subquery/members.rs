//! The rows of an uncorrelated subquery, in the form that answers IN, ANY and ALL quickly.

use midrange_sql_types::{Environment, Result, Value, compare};

use crate::bind::tree::Comparison;
use crate::exec::expr::holds;
use crate::exec::key::KeyPart;
use crate::exec::keyed_rows::{KeyedRows, KeyedRowsBuilder};
use crate::exec::operator::Input;
use crate::exec::{BATCH_ROWS, Run, Spool};

/// OR, with `None` for unknown.
pub fn any(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(true) || b == Some(true) {
        Some(true)
    } else {
        a.and(b)
    }
}

/// Whether the comparison holds in every column.
pub fn row_holds(
    op: Comparison,
    a: &[Value],
    b: &[Value],
    environment: &Environment,
) -> Option<bool> {
    let mut result = Some(true);
    for (a, b) in a.iter().zip(b) {
        match holds(op, a, b, environment) {
            Some(false) => return Some(false),
            Some(true) => {}
            None => result = None,
        }
    }
    result
}

pub enum Members {
    Equal(Box<Equal>),
    /// Another comparison holds for some value if it holds for the least or the greatest. A null is among them if
    /// there was one.
    Extremes(Comparison, Vec<Value>),
}

pub struct Equal {
    /// Those without a null. They have their values only if `partial` is kept.
    whole: KeyedRows,
    /// Those with a null, if there are several columns and unknown must be told from false.
    partial: Option<Spool>,
    has_null: bool,
}

/// Says whether a value is null.
fn encode<'v>(
    values: impl Iterator<Item = &'v Value>,
    parts: &[KeyPart],
    environment: &Environment,
    key: &mut Vec<u8>,
) -> bool {
    let mut has_null = false;
    key.clear();
    for (part, value) in parts.iter().zip(values) {
        part.append(value, environment, key);
        has_null |= value.is_null();
    }
    has_null
}

impl Members {
    pub async fn read(
        input: &mut Input,
        op: Comparison,
        exact: bool,
        parts: &[KeyPart],
        run: &mut Run<'_, '_>,
    ) -> Result<Self> {
        if op != Comparison::Equal {
            return Ok(Self::Extremes(op, extremes(input, run).await?));
        }
        let mut partial = (exact && parts.len() > 1).then(|| Spool::new(parts.len(), run.budget()));
        let width = partial.as_ref().map_or(0, Spool::width);
        let mut whole = KeyedRowsBuilder::new(width, true, run.budget());
        let (mut key, mut has_null) = (Vec::new(), false);
        while input.advance(run, BATCH_ROWS).await? {
            let row = input.row();
            if !encode(row.iter(), parts, &run.context.environment, &mut key) {
                whole.push(run, &key, &row[..width]).await?;
                continue;
            }
            has_null = true;
            if let Some(partial) = &mut partial {
                partial.push(&row[..width])?;
            }
        }
        let whole = whole.finish(run).await?;
        Ok(Self::Equal(Box::new(Equal {
            whole,
            partial,
            has_null,
        })))
    }

    pub fn work(&self) -> usize {
        match self {
            Self::Equal(equal) => equal.whole.work(),
            Self::Extremes(..) => 2,
        }
    }

    /// `None` if nulls make it necessary to go through the rows.
    pub fn quick_answer<'v>(
        &mut self,
        mut operands: impl Iterator<Item = &'v Value>,
        parts: &[KeyPart],
        environment: &Environment,
        key: &mut Vec<u8>,
    ) -> Result<Option<Value>> {
        let equal = match self {
            Self::Equal(equal) => equal,
            Self::Extremes(op, values) => {
                let operand = operands.next().unwrap_or(&Value::Null);
                let results = values
                    .iter()
                    .map(|value| holds(*op, operand, value, environment));
                return Ok(Some(results.fold(Some(false), any).into()));
            }
        };
        let is_null = encode(operands, parts, environment, key);
        if !is_null && equal.whole.first(key)?.is_some() {
            return Ok(Some(Value::Boolean(true)));
        }
        let may_match = equal.has_null || is_null && equal.whole.len() > 0;
        Ok(match may_match {
            false => Some(Value::Boolean(false)),
            true => equal.partial.is_none().then_some(Value::Null),
        })
    }

    pub async fn answer(
        &mut self,
        operands: &[Value],
        parts: &[KeyPart],
        key: &mut Vec<u8>,
        run: &mut Run<'_, '_>,
    ) -> Result<Value> {
        let quick = self.quick_answer(operands.iter(), parts, &run.context.environment, key)?;
        let (None, Self::Equal(equal)) = (&quick, self) else {
            return Ok(quick.unwrap_or_default());
        };
        // No row equals the operands. The result is unknown if one differs from them only where there is a null.
        let partial = equal.partial.as_ref().map_or(0, Spool::len);
        let whole = if operands.iter().any(Value::is_null) {
            equal.whole.len()
        } else {
            0
        };
        for number in 0..partial + whole {
            let row = match &mut equal.partial {
                Some(rows) if number < partial => rows.row(number)?,
                _ => equal.whole.get(number - partial)?.0,
            };
            if row_holds(Comparison::Equal, operands, row, &run.context.environment).is_none() {
                return Ok(Value::Null);
            }
            run.pace(2).await?;
        }
        Ok(Value::Boolean(false))
    }
}

async fn extremes(input: &mut Input, run: &mut Run<'_, '_>) -> Result<Vec<Value>> {
    let (mut range, mut null) = (None::<[Value; 2]>, None);
    while input.advance(run, BATCH_ROWS).await? {
        let environment = &run.context.environment;
        match (input.row().first(), &mut range) {
            (None | Some(Value::Null), _) => null = Some(Value::Null),
            (Some(value), None) => range = Some([value.clone(), value.clone()]),
            (Some(value), Some([least, _])) if compare(value, least, environment).is_lt() => {
                *least = value.clone()
            }
            (Some(value), Some([_, greatest])) if compare(value, greatest, environment).is_gt() => {
                *greatest = value.clone()
            }
            _ => {}
        }
    }
    Ok(range.into_iter().flatten().chain(null).collect())
}
