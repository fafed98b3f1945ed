//! Recursive table expressions. Only two rounds are kept, so an endless one runs until it is cancelled.

use midrange_sql_types::Result;

use super::operator::Input;
use super::run::place;
use super::{Batch, Compiler, Factory, Fill, Operator, Run, Spool};
use crate::plan::tree::Node;

pub fn compile(
    compiler: &mut Compiler<'_>,
    id: usize,
    seed: &Node,
    step: &Node,
) -> Result<Factory> {
    let seed = compiler.node(seed)?;
    let (step, mut dependencies) = compiler.scope(true, |compiler| compiler.node(step))?;
    dependencies.recursions.remove(&id);
    compiler.inherit(&dependencies, |_| None::<()>);
    Ok(Factory::new(seed.width(), move || Recursive {
        id,
        seed: seed.input(),
        step: step.input(),
        is_seeded: false,
        round: None,
        previous: None,
    }))
}

struct Recursive {
    id: usize,
    seed: Input,
    step: Input,
    is_seeded: bool,
    /// The rows of this round so far.
    round: Option<Spool>,
    /// Those of the last. They are lent to the run while `step` is read, since a plan may hold a recursion twice.
    previous: Option<Spool>,
}

impl Recursive {
    async fn read(&mut self, run: &mut Run<'_, '_>, out: &mut Batch) -> Result<bool> {
        let width = out.width();
        let round = self
            .round
            .get_or_insert_with(|| Spool::new(width, run.budget()));
        while !out.is_full() {
            let input = if self.is_seeded {
                &mut self.step
            } else {
                &mut self.seed
            };
            if input.advance(run, out.room()).await? {
                round.push(input.row())?;
                out.push_row(input.row());
                continue;
            }
            let previous = place(&mut run.shared.previous, self.id);
            if round.is_empty() {
                *previous = None;
                return Ok(false);
            }
            std::mem::swap(
                round,
                previous.get_or_insert_with(|| Spool::new(width, &run.shared.budget)),
            );
            round.clear();
            self.is_seeded = true;
            self.step.restart();
        }
        Ok(true)
    }
}

impl Operator for Recursive {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            std::mem::swap(&mut self.previous, place(&mut run.shared.previous, self.id));
            let result = self.read(run, out).await;
            std::mem::swap(&mut self.previous, place(&mut run.shared.previous, self.id));
            result
        })
    }

    fn restart(&mut self) {
        self.seed.restart();
        self.is_seeded = false;
        (self.round, self.previous) = (None, None);
    }
}

pub fn previous(id: usize, width: usize) -> Factory {
    Factory::new(width, move || Previous { id, next: 0 })
}

struct Previous {
    id: usize,
    next: usize,
}

impl Operator for Previous {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            match place(&mut run.shared.previous, self.id) {
                Some(rows) => rows.copy_to(&mut self.next, out),
                None => Ok(false),
            }
        })
    }

    fn restart(&mut self) {
        self.next = 0;
    }
}
