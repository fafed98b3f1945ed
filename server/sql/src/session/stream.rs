//! A forward cursor over a running query.

use midrange_sql_types::{Result, SqlError};

use super::cursor::Filling;
use crate::context::Context;
use crate::exec::{Batch, Running};

pub(super) struct Stream {
    /// `None` once it has ended.
    running: Option<Running>,
    /// Rows that have been read, and the first of them that is still to be fetched.
    ahead: Batch,
    next: usize,
    /// It follows the rows that were read before it.
    fault: Option<SqlError>,
}

impl Stream {
    pub fn new(running: Running) -> Self {
        Self {
            running: Some(running),
            ahead: Batch::default(),
            next: 0,
            fault: None,
        }
    }

    /// Reads one row further than is wanted, so that a full last block is known to be the last.
    pub async fn fetch(&mut self, context: &mut Context<'_>, block: &mut Filling) -> Result<()> {
        loop {
            while self.next < self.ahead.len() {
                if block.room() == 0 {
                    return Ok(());
                }
                block.push(self.ahead.row(self.next));
                self.next += 1;
            }
            let Some(running) = &mut self.running else {
                break;
            };
            match running.next(context, block.room().saturating_add(1)).await {
                Ok(Some(batch)) => (self.ahead, self.next) = (batch, 0),
                end => (self.running, self.fault) = (None, end.err()),
            }
        }
        context.close_opens(0);
        block.fetched.is_last = self.fault.is_none();
        self.fault.take_if(|_| block.is_empty()).map_or(Ok(()), Err)
    }
}
