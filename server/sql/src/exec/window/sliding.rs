//! An aggregate over a frame that slides, at a constant cost for each row.
//!
//! Nothing is ever taken out of an accumulator, which MIN could not do and a sum of floats would do badly. The frame is
//! split in two instead. Rows that enter are added to the back part. For the front part there is an accumulator from
//! each row to the split, and when the frame's start passes the split, the whole frame becomes the front part.

use std::ops::Range;

use midrange_sql_functions::Accumulator;
use midrange_sql_types::{Result, Value};

use crate::exec::aggregate::{Call, result};
use crate::exec::budget::Reservation;
use crate::exec::sorter::Sorter;
use crate::exec::{Budget, Run, Spool};

pub struct Sliding {
    frame: Range<usize>,
    /// Of `frame`.
    value: Option<Value>,
    split: usize,
    /// From `split` to the frame's end.
    back: Accumulator,
    /// Rows, the lowest last, each with the accumulator from it to `split`. To save memory there is one for each row
    /// only near the frame's start, and further on one for about every √n.
    fronts: Vec<(usize, Accumulator)>,
    memory: Reservation,
}

impl Sliding {
    pub fn new(call: &Call, budget: &Budget) -> Self {
        Self {
            frame: 0..0,
            value: None,
            split: 0,
            back: call.function.accumulator(),
            fronts: Vec::new(),
            memory: budget.reservation(),
        }
    }

    pub async fn over(
        &mut self,
        frame: Range<usize>,
        call: &Call,
        rows: &mut Spool,
        run: &mut Run<'_, '_>,
    ) -> Result<Value> {
        match &self.value {
            Some(value) if frame == self.frame => return Ok(value.clone()),
            _ if frame.is_empty() => return result(&call.function.accumulator(), run.context),
            _ if call.is_plain() => self.slide(frame.clone(), call, rows, run).await?,
            _ => Box::pin(self.add_sorted(call, rows, run)).await?,
        }
        let value = match self.fronts.last() {
            Some((_, front)) if frame.start < self.split => {
                let mut whole = front.clone();
                whole.merge(
                    &self.back,
                    &run.context.environment,
                    &mut run.context.warnings,
                )?;
                result(&whole, run.context)?
            }
            _ => result(&self.back, run.context)?,
        };
        run.state.work += self.back.memory() / 16;
        self.frame = frame;
        Ok(self.value.insert(value).clone())
    }

    async fn slide(
        &mut self,
        frame: Range<usize>,
        call: &Call,
        rows: &mut Spool,
        run: &mut Run<'_, '_>,
    ) -> Result<()> {
        let steps_back = frame.start < self.frame.start || frame.end < self.frame.end;
        if frame.start > self.split || steps_back && call.function.can_merge() {
            self.split = frame.end;
            self.back = call.function.accumulator();
            self.fronts = vec![(frame.end, self.back.clone())];
            let stride = frame.len().isqrt().max(64);
            let nearest = frame.end - frame.len() / stride * stride;
            self.extend_front(nearest, stride, call, rows, run).await?;
        } else {
            if steps_back {
                (self.back, self.frame.end) = (call.function.accumulator(), self.split);
            }
            for row in self.frame.end..frame.end {
                self.add(call, rows.row(row)?, run).await?;
            }
        }
        while self.fronts.pop_if(|(row, _)| *row < frame.start).is_some() {}
        self.extend_front(frame.start, 1, call, rows, run).await
    }

    /// Goes down from the lowest accumulator to `start`, and keeps one at every `stride` rows.
    async fn extend_front(
        &mut self,
        start: usize,
        stride: usize,
        call: &Call,
        rows: &mut Spool,
        run: &mut Run<'_, '_>,
    ) -> Result<()> {
        let Some((lowest, mut front)) = self.fronts.last().filter(|(row, _)| *row > start).cloned()
        else {
            return Ok(());
        };
        for row in (start..lowest).rev() {
            call.add(&mut front, rows.row(row)?, run.context)?;
            if (lowest - row).is_multiple_of(stride) {
                self.fronts.push((row, front.clone()));
            }
            run.pace(4).await?;
        }
        Ok(())
    }

    async fn add(&mut self, call: &Call, row: &[Value], run: &mut Run<'_, '_>) -> Result<()> {
        call.add(&mut self.back, row, run.context)?;
        if call.grows() {
            self.memory
                .require(self.back.memory(), "an aggregate function")?;
        }
        run.pace(4).await
    }

    /// Adds the whole partition, for DISTINCT or an order of the function's own.
    async fn add_sorted(
        &mut self,
        call: &Call,
        rows: &mut Spool,
        run: &mut Run<'_, '_>,
    ) -> Result<()> {
        let (mut sorter, mut key) = (Sorter::new(rows.width(), run.budget()), Vec::new());
        for number in 0..rows.len() {
            let row = rows.row(number)?;
            key.clear();
            call.append_key(row, &run.context.environment, &mut key);
            sorter.push(run, &key, row).await?;
        }
        let mut sorted = sorter.finish()?;
        key.clear();
        while let Some((next, row)) = sorted.peek() {
            if !call.is_distinct || next != key {
                self.add(call, row, run).await?;
                next.clone_into(&mut key);
            }
            sorted.advance()?;
            run.pace(4).await?;
        }
        Ok(())
    }
}
