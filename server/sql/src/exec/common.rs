//! Rows that several places of a plan read: common table expressions, and FINAL TABLE.

use midrange_sql_types::{Result, internal};

use super::operator::Input;
use super::run::place;
use super::{Batch, Factory, Fill, Operator, Run, Spool};
use crate::bind::tree::CommonId;

/// A common table expression, computed as far as its furthest reader has come.
pub struct CommonRows {
    input: Input,
    rows: Spool,
}

pub fn compile(id: CommonId, width: usize) -> Factory {
    Factory::new(width, move || Common { id: id.0, next: 0 })
}

struct Common {
    id: usize,
    next: usize,
}

impl Common {
    fn start(&self, run: &Run<'_, '_>) -> Result<Box<CommonRows>> {
        let factory = run
            .shared
            .executable
            .commons
            .get(self.id)
            .and_then(Option::as_ref);
        let factory = factory.ok_or_else(|| internal("a common table expression has no plan."))?;
        Ok(Box::new(CommonRows {
            input: factory.input(),
            rows: Spool::new(factory.width(), run.budget()).with_readers(8),
        }))
    }

    async fn read(
        &mut self,
        common: &mut CommonRows,
        run: &mut Run<'_, '_>,
        out: &mut Batch,
    ) -> Result<bool> {
        if self.next == common.rows.len() {
            match common.input.batch(run, out.room()).await? {
                Some(batch) => common.rows.push_batch(batch)?,
                None => common.input.close(),
            }
        }
        Ok(common.rows.copy_to(&mut self.next, out)? || !common.input.has_ended())
    }
}

impl Operator for Common {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let mut common = match place(&mut run.shared.commons, self.id).take() {
                Some(common) => common,
                None => self.start(run)?,
            };
            let result = self.read(&mut common, run, out).await;
            *place(&mut run.shared.commons, self.id) = Some(common);
            result
        })
    }

    fn restart(&mut self) {
        self.next = 0;
    }
}

pub fn changed(width: usize) -> Factory {
    Factory::new(width, || Changed { next: 0 })
}

struct Changed {
    next: usize,
}

impl Operator for Changed {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let rows = run.shared.changed.as_mut();
            let rows = rows.ok_or_else(|| internal("FINAL TABLE was read before its change."))?;
            rows.copy_to(&mut self.next, out)
        })
    }

    fn restart(&mut self) {
        self.next = 0;
    }
}
