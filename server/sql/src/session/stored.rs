//! A cursor over rows that were all read at its open. Later changes do not show.

use midrange_sql_types::{Result, SqlError};

use super::Move;
use super::cursor::{Filling, Start};
use crate::exec::Spool;

pub(super) struct Stored {
    rows: Spool,
    /// 0 is before the first row, and one past the count is after the last.
    position: usize,
    /// What stopped the query. A move past the rows before it meets it.
    fault: Option<SqlError>,
}

impl Stored {
    pub fn new(rows: Spool, fault: Option<SqlError>) -> Result<Self> {
        match fault {
            Some(fault) if rows.is_empty() => Err(fault),
            fault => Ok(Self {
                rows,
                position: 0,
                fault,
            }),
        }
    }

    pub fn fetch(&mut self, to: Move, block: &mut Filling) -> Result<()> {
        let (count, (start, steps)) = (self.rows.len(), to.as_steps());
        let start = match start {
            Start::BeforeFirst => 0,
            Start::Here => self.position,
            Start::AfterLast => count + 1,
        };
        let target = start.saturating_add_signed(steps as isize).min(count + 1);
        if let Some(fault) = self.fault.as_ref().filter(|_| start.max(target) > count) {
            return Err(fault.clone());
        }
        self.position = target;
        for position in (target..=count).take_while(|&position| position > 0) {
            if block.room() == 0 {
                break;
            }
            block.push(self.rows.row(position - 1)?);
            self.position = position;
        }
        block.fetched.is_last = self.position >= count && self.fault.is_none();
        Ok(())
    }
}
