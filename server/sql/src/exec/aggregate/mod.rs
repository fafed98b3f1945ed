//! GROUP BY, with grouping sets, DISTINCT and ordered aggregates.
//!
//! Groups live in a hash table while there is room. What cannot be added to one at once is deferred: sorted by group,
//! and added when the input has ended. That is each row of a group that found no room, and each value of an aggregate
//! that needs an order.

mod call;
mod groups;

use std::sync::Arc;

use midrange_sql_types::{Result, Value};

use super::key::KeyPart;
use super::operator::Input;
use super::{BATCH_ROWS, Batch, Compiler, Factory, Fill, Operator, Program, Run};
use crate::bind::tree::{Aggregation, Expr};
use crate::plan::tree::Node;
pub use call::{Call, result};
use groups::Groups;

pub fn compile(
    compiler: &mut Compiler<'_>,
    input: &Node,
    groups: &[Expr],
    sets: Option<&[Vec<usize>]>,
    calls: &[Aggregation],
    groupings: &[usize],
    is_sorted: bool,
) -> Result<Factory> {
    let width = groups.len() + calls.len() + groupings.len();
    let mut values: Vec<_> = groups.iter().collect();
    let calls: Vec<_> = calls
        .iter()
        .map(|call| Call::new(call, &mut values, 0))
        .collect();
    let spec = Arc::new(Spec {
        values: compiler.values(values, &input.columns)?,
        parts: groups.iter().map(|group| KeyPart::of(group.ty)).collect(),
        is_sorted: is_sorted && sets.is_none() && !groups.is_empty(),
        sets: sets.map_or_else(|| vec![(0..groups.len()).collect()], <[_]>::to_vec),
        groupings: groupings.to_vec(),
        has_growing_call: calls.iter().any(Call::grows),
        calls,
    });
    let input = compiler.node(input)?;
    Ok(Factory::new(width, move || Aggregate {
        spec: spec.clone(),
        input: input.input(),
        groups: None,
        values: Vec::new(),
        phase: Phase::Reading,
    }))
}

struct Spec {
    /// The grouping expressions, and then what the calls need.
    values: Program,
    parts: Vec<KeyPart>,
    sets: Vec<Vec<usize>>,
    calls: Vec<Call>,
    groupings: Vec<usize>,
    has_growing_call: bool,
    /// The rows of a group come together.
    is_sorted: bool,
}

struct Aggregate {
    spec: Arc<Spec>,
    input: Input,
    groups: Option<Groups>,
    /// Of the current row.
    values: Vec<Value>,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Reading,
    /// The current row starts another group of a sorted input, and is added when the last has been given.
    Between,
    Ended,
}

impl Operator for Aggregate {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let spec = &*self.spec;
            let groups = self
                .groups
                .get_or_insert_with(|| Groups::new(spec, run.budget()));
            let mut read = 0;
            while !out.is_full() {
                if self.phase != Phase::Reading {
                    if groups.emit(spec, run, out).await? {
                        break;
                    }
                    if self.phase == Phase::Ended {
                        self.groups = None;
                        return Ok(false);
                    }
                    groups.clear();
                    groups.add(spec, &self.values, run).await?;
                    self.phase = Phase::Reading;
                    continue;
                }
                let wanted = if spec.is_sorted {
                    out.room() + read
                } else {
                    BATCH_ROWS
                };
                if !self.input.advance(run, wanted).await? {
                    self.phase = Phase::Ended;
                    continue;
                }
                read += 1;
                let row = self.input.row();
                run.evaluate(&spec.values, row).await?;
                self.values.clear();
                self.values
                    .extend(spec.values.outputs(row, run.state).cloned());
                if spec.is_sorted && groups.is_of_another(spec, &self.values, run) {
                    self.phase = Phase::Between;
                } else {
                    groups.add(spec, &self.values, run).await?;
                }
            }
            Ok(true)
        })
    }

    fn restart(&mut self) {
        self.input.restart();
        (self.groups, self.phase) = (None, Phase::Reading);
    }
}
