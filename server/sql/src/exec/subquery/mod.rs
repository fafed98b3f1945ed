//! Subqueries in expressions.
//!
//! One that is not correlated runs once. A correlated one is restarted for each row, and its answers are remembered
//! by the outer values, as far as the budget allows.

mod members;

use std::sync::Arc;

use foldhash::HashMap;
use midrange_sql_types::{Result, Value, internal, sql_refuse};
use smallvec::SmallVec;

use super::budget::Reservation;
use super::compile::Dependencies;
use super::expr::{Layout, Operand, Row};
use super::key::{KeyPart, KeySet};
use super::operator::Input;
use super::run::place;
use super::{Batch, Compiler, Factory, Program, Run};
use crate::bind::tree::{Comparison, SubqueryExpr, SubqueryId, SubqueryTest};
use members::{Members, any, row_holds};

/// Those that have been compiled, since a plan may use one in several places.
#[derive(Default)]
pub struct Subqueries(HashMap<(SubqueryId, Kind), (Arc<Spec>, Dependencies)>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Row,
    Exists,
    /// With whether unknown must be told from false.
    Any(Comparison, bool),
}

struct Spec {
    /// Its place among the subqueries of a run.
    number: usize,
    kind: Kind,
    root: Factory,
    /// The slots of the outer columns that it reads.
    outer: Vec<usize>,
    is_correlated: bool,
    /// The same outer values always give the same rows.
    is_repeatable: bool,
    /// For ANY.
    parts: Vec<KeyPart>,
}

/// One use of a subquery.
pub struct SubqueryCall {
    spec: Arc<Spec>,
    /// The columns of the current row that it reads, each with its slot.
    supplied: Vec<(Operand, usize)>,
    /// The left side of ANY.
    operands: Box<[Operand]>,
    /// Of a row subquery.
    column: usize,
}

pub fn compile(
    compiler: &mut Compiler<'_>,
    expr: &SubqueryExpr,
    operands: Box<[Operand]>,
    exact: bool,
    layout: &Layout,
) -> Result<SubqueryCall> {
    let (kind, column, left) = match &expr.test {
        SubqueryTest::Scalar(column) => (Kind::Row, *column, &[][..]),
        SubqueryTest::Exists => (Kind::Exists, 0, &[][..]),
        SubqueryTest::Any(op, left) => (Kind::Any(*op, exact), 0, left.as_slice()),
    };
    let (spec, dependencies) = match compiler.subqueries.0.get(&(expr.id, kind)) {
        Some(known) => known.clone(),
        None => {
            let planned = compiler.planned.get(expr.id.0).and_then(Option::as_ref);
            let node = &planned
                .ok_or_else(|| internal("a subquery has no plan."))?
                .root;
            let restarts = !expr.outer.is_empty();
            let (root, dependencies) = compiler.detached(restarts, node)?;
            let right = node.columns.iter().map(|id| compiler.type_of(*id));
            let parts = left
                .iter()
                .zip(right)
                .map(|(left, right)| KeyPart::matching(left.ty, right));
            let spec = Arc::new(Spec {
                parts: parts.collect(),
                number: compiler.subqueries.0.len(),
                kind,
                root,
                outer: dependencies
                    .columns
                    .iter()
                    .map(|id| compiler.slot_of(*id) as usize)
                    .collect(),
                is_correlated: dependencies.is_correlated(),
                is_repeatable: !dependencies.is_volatile && dependencies.recursions.is_empty(),
            });
            let compiled = (spec, dependencies);
            compiler
                .subqueries
                .0
                .insert((expr.id, kind), compiled.clone());
            compiled
        }
    };
    let supplied = compiler.inherit(&dependencies, |id| layout.find(id));
    Ok(SubqueryCall {
        spec,
        supplied,
        operands,
        column,
    })
}

/// What one run keeps of a subquery.
pub struct SubqueryRun {
    input: Input,
    /// Outer values, and the row or the truth of EXISTS that each gave.
    seen: KeySet,
    answers: Batch,
    memory: Reservation,
    members: Option<Members>,
    key: Vec<u8>,
}

impl SubqueryCall {
    /// Passes the outer values in, and gives the result if nothing need be run for it.
    pub fn known(
        &self,
        program: &Program,
        row: Row<'_>,
        run: &mut Run<'_, '_>,
    ) -> Result<Option<Value>> {
        for &(column, slot) in &self.supplied {
            run.state.slots[slot] = program.read(column, row, run.state).clone();
        }
        let (spec, shared) = (&*self.spec, &mut *run.shared);
        let kept = place(&mut shared.subqueries, spec.number).get_or_insert_with(|| {
            let width = if spec.kind == Kind::Row {
                spec.root.width()
            } else {
                1
            };
            Box::new(SubqueryRun {
                input: spec.root.input(),
                seen: KeySet::default(),
                answers: Batch::new(width),
                memory: shared.budget.reservation(),
                members: None,
                key: Vec::new(),
            })
        });
        if let Some(members) = &mut kept.members {
            run.state.work += members.work();
            let operands = self
                .operands
                .iter()
                .map(|it| program.read(*it, row, run.state));
            return members.quick_answer(
                operands,
                &spec.parts,
                &run.context.environment,
                &mut kept.key,
            );
        }
        if matches!(spec.kind, Kind::Any(..)) {
            return Ok(None);
        }
        // The exact values, since those that only compare equal, such as 'a' and 'a ', can give other results.
        kept.key.clear();
        for &slot in &spec.outer {
            run.state.slots[slot].write_to(&mut kept.key);
        }
        run.state.work += 4 + kept.key.len() / 16;
        let answer = kept.seen.find(&kept.key).map(|at| kept.answers.row(at));
        Ok(answer.map(|answer| answer[self.column].clone()))
    }

    /// Follows a call of `known` that gave nothing.
    pub async fn answer(
        &self,
        program: &Program,
        row: Row<'_>,
        run: &mut Run<'_, '_>,
    ) -> Result<Value> {
        let kept = place(&mut run.shared.subqueries, self.spec.number).take();
        let mut kept = kept.ok_or_else(|| internal("a subquery reads itself."))?;
        let result = match self.spec.kind {
            Kind::Any(op, exact) => {
                let operands = self
                    .operands
                    .iter()
                    .map(|it| program.read(*it, row, run.state));
                let operands: SmallVec<[Value; 2]> = operands.cloned().collect();
                self.any(&mut kept, op, exact, &operands, run).await
            }
            _ => self.single(&mut kept, run).await,
        };
        if !self.spec.is_correlated {
            kept.input.close();
        }
        *place(&mut run.shared.subqueries, self.spec.number) = Some(kept);
        result
    }

    async fn single(&self, kept: &mut SubqueryRun, run: &mut Run<'_, '_>) -> Result<Value> {
        let spec = &*self.spec;
        let bytes = kept.seen.bytes() + kept.answers.bytes();
        if !kept.memory.covers(bytes) {
            kept.seen.clear();
            kept.answers.clear();
        }
        kept.input.restart();
        let mut answer = SmallVec::<[Value; 2]>::new();
        if spec.kind == Kind::Exists {
            answer.push(Value::Boolean(kept.input.advance(run, 1).await?));
        } else if kept.input.advance(run, 2).await? {
            answer.extend(kept.input.row().iter().cloned());
            if kept.input.advance(run, 1).await? {
                sql_refuse!(SQL0811);
            }
        }
        answer.resize(kept.answers.width(), Value::Null);
        if spec.is_repeatable || !spec.is_correlated {
            kept.seen.insert(&kept.key);
            kept.answers.push_row(&answer);
        }
        Ok(answer.swap_remove(self.column))
    }

    async fn any(
        &self,
        kept: &mut SubqueryRun,
        op: Comparison,
        exact: bool,
        operands: &[Value],
        run: &mut Run<'_, '_>,
    ) -> Result<Value> {
        if !self.spec.is_correlated {
            let parts = &self.spec.parts;
            let members = match &mut kept.members {
                Some(members) => members,
                none => none.insert(Members::read(&mut kept.input, op, exact, parts, run).await?),
            };
            return members.answer(operands, parts, &mut kept.key, run).await;
        }
        kept.input.restart();
        let (mut result, mut read) = (Some(false), 1);
        while result != Some(true) && kept.input.advance(run, read).await? {
            let environment = &run.context.environment;
            result = any(
                result,
                row_holds(op, operands, kept.input.row(), environment),
            );
            read += 1;
        }
        Ok(result.into())
    }
}
