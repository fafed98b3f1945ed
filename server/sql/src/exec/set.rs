//! UNION, INTERSECT and EXCEPT.

use std::sync::Arc;

use midrange_sql_types::{Result, Value};

use super::distinct::distinct;
use super::key::{KeyPart, append_key};
use super::operator::Input;
use super::sorter::{Sorted, Sorter};
use super::{BATCH_ROWS, Batch, Compiler, Factory, Fill, Operator, Run};
use crate::bind::tree::{ColumnId, SetOp};
use crate::plan::tree::Node;

pub fn compile(
    compiler: &mut Compiler<'_>,
    op: SetOp,
    all: bool,
    inputs: &[Node],
    columns: &[ColumnId],
) -> Result<Factory> {
    let inputs = inputs.iter().map(|input| compiler.node(input));
    let inputs = inputs.collect::<Result<Vec<_>>>()?;
    let inputs = move || inputs.iter().map(Factory::input).collect();
    let parts = compiler.key_parts(columns);
    if op == SetOp::Union {
        let union = Factory::new(columns.len(), move || UnionAll {
            inputs: inputs(),
            at: 0,
        });
        return Ok(if all { union } else { distinct(union, parts) });
    }
    Ok(Factory::new(columns.len(), move || Counting {
        op,
        all,
        parts: parts.clone(),
        inputs: inputs(),
        sorted: None,
        row: Vec::new(),
        copies: 0,
    }))
}

struct UnionAll {
    inputs: Vec<Input>,
    at: usize,
}

impl Operator for UnionAll {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let Some(input) = self.inputs.get_mut(self.at) else {
                return Ok(false);
            };
            if let Some(batch) = input.batch(run, out.room()).await? {
                *out = batch.take();
            }
            self.at += usize::from(input.has_ended());
            Ok(self.at < self.inputs.len())
        })
    }

    fn restart(&mut self) {
        self.inputs.iter_mut().for_each(Input::restart);
        self.at = 0;
    }
}

/// INTERSECT or EXCEPT. It sorts all rows together, and counts the copies that each input has.
struct Counting {
    op: SetOp,
    all: bool,
    parts: Arc<[KeyPart]>,
    inputs: Vec<Input>,
    /// Each key ends with the number of its input.
    sorted: Option<Sorted>,
    row: Vec<Value>,
    /// How many more times `row` is to be given.
    copies: usize,
}

const INPUT_NUMBER: usize = size_of::<u32>();

impl Counting {
    async fn sort(&mut self, run: &mut Run<'_, '_>) -> Result<Sorted> {
        let (mut sorter, mut key) = (Sorter::new(self.parts.len(), run.budget()), Vec::new());
        for (number, input) in (0u32..).zip(&mut self.inputs) {
            while input.advance(run, BATCH_ROWS).await? {
                key.clear();
                append_key(&self.parts, input.row(), &run.context.environment, &mut key);
                key.extend(number.to_be_bytes());
                sorter.push(run, &key, input.row()).await?;
            }
        }
        sorter.finish()
    }

    /// Takes all copies of the first row that is left, and sets how many of them the result has.
    async fn count(&mut self, run: &mut Run<'_, '_>, sorted: &mut Sorted) -> Result<bool> {
        let Some((key, row)) = sorted.peek() else {
            return Ok(false);
        };
        row.clone_into(&mut self.row);
        let mut key = key.to_vec();
        let length = key.len() - INPUT_NUMBER;
        let is_in_first = key[length..] == [0; INPUT_NUMBER];
        let mut counts = Vec::new();
        while let Some((next, _)) = sorted.peek()
            && next.starts_with(&key[..length])
        {
            next.clone_into(&mut key);
            let mut count = 0;
            while sorted.peek().is_some_and(|(next, _)| next == key) {
                count += 1;
                sorted.advance()?;
                run.pace(4).await?;
            }
            counts.push(if self.all { count } else { 1 });
        }
        self.copies = match (self.op, counts.as_slice()) {
            (SetOp::Except, [first, others @ ..]) if is_in_first => {
                usize::saturating_sub(*first, others.iter().sum())
            }
            (SetOp::Intersect, _) if counts.len() == self.inputs.len() => {
                counts.into_iter().min().unwrap_or(0)
            }
            _ => 0,
        };
        Ok(true)
    }
}

impl Operator for Counting {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let mut sorted = match self.sorted.take() {
                Some(sorted) => sorted,
                None => self.sort(run).await?,
            };
            while !out.is_full() {
                if self.copies > 0 {
                    self.copies -= 1;
                    out.push_row(&self.row);
                } else if !self.count(run, &mut sorted).await? {
                    return Ok(false);
                }
            }
            self.sorted = Some(sorted);
            Ok(true)
        })
    }

    fn restart(&mut self) {
        self.inputs.iter_mut().for_each(Input::restart);
        (self.sorted, self.copies) = (None, 0);
    }
}
