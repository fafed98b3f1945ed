//! DISTINCT. Rows pass as they come while their keys fit in memory. Later ones are sorted, and come at the end.

use std::sync::Arc;

use midrange_sql_types::Result;

use super::budget::Reservation;
use super::key::{KeyPart, KeySet, append_key};
use super::operator::Input;
use super::sorter::{Sorted, Sorter};
use super::{Batch, Compiler, Factory, Fill, Operator, Run};
use crate::plan::tree::Node;

pub fn compile(compiler: &mut Compiler<'_>, input: &Node) -> Result<Factory> {
    let parts = compiler.key_parts(&input.columns);
    Ok(distinct(compiler.node(input)?, parts))
}

pub fn distinct(input: Factory, parts: Arc<[KeyPart]>) -> Factory {
    Factory::new(input.width(), move || Distinct {
        input: input.input(),
        parts: parts.clone(),
        key: Vec::new(),
        seen: KeySet::default(),
        memory: None,
        overflow: None,
        sorted: None,
    })
}

struct Distinct {
    input: Input,
    parts: Arc<[KeyPart]>,
    key: Vec<u8>,
    seen: KeySet,
    memory: Option<Reservation>,
    overflow: Option<Sorter>,
    sorted: Option<Sorted>,
}

impl Distinct {
    /// Says whether it stopped because `out` is full.
    async fn read(&mut self, run: &mut Run<'_, '_>, out: &mut Batch) -> Result<bool> {
        let memory = self
            .memory
            .get_or_insert_with(|| run.budget().reservation());
        let mut dropped = 0;
        while !out.is_full() {
            if !self.input.advance(run, out.room() + dropped).await? {
                return Ok(false);
            }
            let row = self.input.row();
            self.key.clear();
            append_key(&self.parts, row, &run.context.environment, &mut self.key);
            if self.seen.find(&self.key).is_some() {
                dropped += 1;
            } else if self.overflow.is_none()
                && memory.covers(self.seen.bytes() + KeySet::cost(&self.key))
            {
                self.seen.insert(&self.key);
                out.push_row(row);
            } else {
                let overflow = self
                    .overflow
                    .get_or_insert_with(|| Sorter::new(row.len(), run.budget()));
                overflow.push(run, &self.key, row).await?;
                dropped += 1;
            }
        }
        Ok(true)
    }
}

impl Operator for Distinct {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            if self.sorted.is_none() {
                if self.read(run, out).await? {
                    return Ok(true);
                }
                self.seen.clear();
                self.key.clear();
                self.memory = None;
                self.sorted = self.overflow.take().map(Sorter::finish).transpose()?;
            }
            while let Some(sorted) = &mut self.sorted {
                let Some((key, row)) = sorted.peek() else {
                    self.sorted = None;
                    break;
                };
                if out.is_full() {
                    return Ok(true);
                }
                out.push_row(row);
                key.clone_into(&mut self.key);
                while sorted.peek().is_some_and(|(key, _)| key == self.key) {
                    sorted.advance()?;
                    run.pace(4).await?;
                }
            }
            Ok(false)
        })
    }

    fn restart(&mut self) {
        self.input.restart();
        self.seen.clear();
        (self.memory, self.overflow, self.sorted) = (None, None, None);
    }
}
