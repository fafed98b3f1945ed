//! The join that starts its right side again for each left row: index joins and LATERAL.

use std::sync::Arc;

use midrange_sql_types::{Result, internal};

use super::Pairing;
use crate::bind::tree::ColumnId;
use crate::exec::operator::Input;
use crate::exec::{Batch, Compiler, Factory, Fill, Operator, Run};
use crate::plan::tree::{Join, JoinKind};

pub fn compile(compiler: &mut Compiler<'_>, join: &Join, columns: &[ColumnId]) -> Result<Factory> {
    let pairing = Pairing::new(compiler, join, columns)?;
    if pairing.marks_right() || join.kind == JoinKind::NotIn {
        return Err(internal("this kind of join needs a hash table."));
    }
    let left = compiler.node(&join.left)?;
    let (right, dependencies) = compiler.scope(true, |compiler| compiler.node(&join.right))?;
    let outer = compiler.inherit(&dependencies, |id| {
        join.left.columns.iter().position(|it| *it == id)
    });
    let spec = Arc::new(Spec { pairing, outer });
    Ok(Factory::new(columns.len(), move || NestedJoin {
        spec: spec.clone(),
        left: left.input(),
        right: right.input(),
        is_matched: None,
    }))
}

struct Spec {
    pairing: Pairing,
    /// The left columns that the right side reads, each with its slot.
    outer: Vec<(usize, usize)>,
}

struct NestedJoin {
    spec: Arc<Spec>,
    left: Input,
    right: Input,
    /// Set while there is a current left row.
    is_matched: Option<bool>,
}

impl Operator for NestedJoin {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let Spec { pairing, outer } = &*self.spec;
            let mut unmatched = 0;
            while !out.is_full() {
                if self.is_matched.is_none() {
                    if !self.left.advance(run, out.room() + unmatched).await? {
                        return Ok(false);
                    }
                    self.right.restart();
                }
                let (left, is_matched) = (self.left.row(), self.is_matched.get_or_insert(false));
                // Also when the row is not new: an operator above may have used the slots since.
                for &(column, slot) in outer {
                    run.state.slots[slot] = left[column].clone();
                }
                let wanted = if pairing.stops_at_match() {
                    1
                } else {
                    out.room()
                };
                let mut failed = 0;
                while self.right.advance(run, wanted + failed).await? {
                    if !pairing.matches(run, left, self.right.row()).await? {
                        failed += 1;
                        continue;
                    }
                    *is_matched = true;
                    if pairing.stops_at_match() {
                        break;
                    }
                    pairing.emit(left, self.right.row(), out);
                    if out.is_full() && !self.right.has_ended() {
                        return Ok(true);
                    }
                }
                match pairing.emits_left(*is_matched) {
                    true => pairing.emit(left, &[], out),
                    false => unmatched += usize::from(!*is_matched || !pairing.emits_pairs()),
                }
                self.is_matched = None;
            }
            Ok(!self.left.has_ended())
        })
    }

    fn restart(&mut self) {
        self.left.restart();
        self.is_matched = None;
    }
}
