//! Expressions, compiled to flat instructions with jumps.
//!
//! The evaluator is synchronous. At a subquery it stops, and [`Run::evaluate`](super::Run::evaluate) awaits the value
//! and has it go on from there, so a CASE runs only the subqueries that it reaches.

mod compile;
mod condition;
mod evaluate;
mod state;

use std::sync::Arc;

use midrange_sql_functions::ScalarCall;
use midrange_sql_types::{
    Arithmetic, DurationUnit, Environment, Result, SqlType, Value, Warnings, internal,
};

pub(super) use compile::Layout;
pub(super) use evaluate::{Outcome, holds};
pub(super) use state::State;

use super::key::KeyPart;
use super::subquery::SubqueryCall;
use super::{Budget, Compiler, Resources};
use crate::bind::tree::{ColumnId, Columns, Comparison, Expr, PathOp};
use crate::catalog;

/// A condition, or a list of values.
#[derive(Clone)]
pub struct Program(Arc<Code>);

struct Code {
    instructions: Vec<Instruction>,
    constants: Vec<Value>,
    outputs: Vec<Operand>,
}

/// The row that a program reads. That of a join is in two parts.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub left: &'a [Value],
    pub right: &'a [Value],
}

impl<'a> From<&'a [Value]> for Row<'a> {
    fn from(left: &'a [Value]) -> Self {
        Self { left, right: &[] }
    }
}

/// Where a value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Left(u32),
    Right(u32),
    Constant(u32),
    Parameter(u32),
    Slot(u32),
}

enum Instruction {
    /// Puts the operation's result in the slot.
    Set(u32, Operation),
    Jump(Test, u32),
    AddToList {
        list: u32,
        item: Operand,
        part: KeyPart,
    },
    /// Stops until the slot has been given the value.
    Await(u32, Box<Request>),
}

/// The target of a jump that ends a condition as not true.
const REJECT: u32 = u32::MAX;

enum Operation {
    Copy(Operand),
    Cast(Operand, SqlType, SqlType),
    Assign(Operand, Box<(SqlType, SqlType, Arc<str>)>),
    Negate(Operand, SqlType),
    Arithmetic(Box<Arithmetic>, Operand, Operand),
    AddDuration(Operand, Operand, Box<(DurationUnit, bool, SqlType)>),
    Concat(Operand, Operand, SqlType),
    Call(Arc<ScalarCall>, Box<[Operand]>),
    Path(PathOp, Box<[Operand]>),
    Compare(Comparison, Operand, Operand),
    Not(Operand),
    IsNull(Operand),
    /// AND or OR, with the value that decides it: false or true.
    Connect(bool, Operand, Operand),
    InList(u32, Operand, KeyPart),
}

/// When to jump. The last field says whether that is if the test is true, or if it is false or unknown.
enum Test {
    Always,
    Compare(Comparison, Operand, Operand, bool),
    Is(Operand, bool, bool),
    Null(Operand, bool),
}

pub(super) enum Request {
    Subquery(SubqueryCall),
    Routine(&'static catalog::Function, Box<[Operand]>),
}

impl Program {
    /// Runs a program that has no subquery, and says whether its condition is true.
    #[inline]
    pub fn test(
        &self,
        row: &[Value],
        state: &mut State,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<bool> {
        let mut at = 0;
        loop {
            match self.resume(at, row.into(), state, environment, warnings)? {
                Outcome::Done(passed) => return Ok(passed),
                Outcome::Pauses(next) => at = next,
                Outcome::Awaits { .. } => {
                    return Err(internal("a subquery stands where it cannot be run."));
                }
            }
        }
    }

    /// One of its values, after it has run on this row.
    #[inline]
    pub fn output<'a>(&'a self, number: usize, row: &'a [Value], state: &'a State) -> &'a Value {
        self.read(self.0.outputs[number], row.into(), state)
    }

    #[inline]
    pub fn outputs<'a>(
        &'a self,
        row: &'a [Value],
        state: &'a State,
    ) -> impl ExactSizeIterator<Item = &'a Value> {
        let read = move |&operand| self.read(operand, row.into(), state);
        self.0.outputs.iter().map(read)
    }

    #[inline(always)]
    pub(super) fn read<'a>(
        &'a self,
        operand: Operand,
        row: Row<'a>,
        state: &'a State,
    ) -> &'a Value {
        match operand {
            Operand::Left(at) => &row.left[at as usize],
            Operand::Right(at) => &row.right[at as usize],
            Operand::Constant(at) => &self.0.constants[at as usize],
            Operand::Parameter(at) => &state.parameters[at as usize],
            Operand::Slot(at) => &state.slots[at as usize],
        }
    }
}

/// An expression that is evaluated outside any query, as the planner does to fold and to sample.
pub struct Probe {
    program: Program,
    state: State,
}

impl Probe {
    /// `None` if it needs more than a row with these columns: a marker, a register, the clock, a subquery or a routine.
    pub fn new(expr: &Expr, columns: &[ColumnId]) -> Option<Self> {
        let none = Columns::default();
        let mut compiler = Compiler::new(&[], &none);
        let program = compiler.values([expr], columns).ok()?;
        let needs_run = |instruction: &Instruction| match instruction {
            Instruction::Set(_, Operation::Call(function, _)) => function.reads_clock,
            other => matches!(other, Instruction::Await(..)),
        };
        let is_alone =
            compiler.is_self_contained() && !program.0.instructions.iter().any(needs_run);
        let state = State::new(
            Vec::new(),
            compiler.slot_count(),
            &Budget::new(Resources::shared()),
        );
        is_alone.then_some(Self { program, state })
    }

    pub fn evaluate(&mut self, row: &[Value], environment: &Environment) -> Result<Value> {
        self.program
            .test(row, &mut self.state, environment, &mut Warnings::default())?;
        Ok(self.program.output(0, row, &self.state).clone())
    }

    /// `None` after an error or a warning, which are for a run to report.
    pub fn value(&mut self, row: &[Value], environment: &Environment) -> Option<Value> {
        let (program, state, mut warnings) = (&self.program, &mut self.state, Warnings::default());
        program.test(row, state, environment, &mut warnings).ok()?;
        warnings
            .is_empty()
            .then(|| program.output(0, row, state).clone())
    }
}
