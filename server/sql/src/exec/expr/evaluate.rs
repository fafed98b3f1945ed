//! The evaluator.

use std::cmp::Ordering;

use midrange_sql_types::{
    Environment, Result, Value, Warnings, add_duration, assign, cast, compare, concat, negate,
};

use super::state::List;
use super::{Instruction, Operand, Operation, Program, REJECT, Request, Row, State, Test};
use crate::bind::tree::Comparison;
use crate::exec::run::QUANTUM;

/// The work of calling a function, besides that which follows the size of its arguments.
const CALL_WORK: usize = 16;

pub enum Outcome<'p> {
    /// With whether the condition is true. A list of values always is.
    Done(bool),
    /// It is time to let others run, before this instruction.
    Pauses(usize),
    Awaits {
        request: &'p Request,
        slot: usize,
        next: usize,
    },
}

/// The truth of a comparison, with `None` for unknown.
#[inline]
pub fn holds(op: Comparison, a: &Value, b: &Value, environment: &Environment) -> Option<bool> {
    let order = match (a, b) {
        (Value::Integer(a), Value::Integer(b)) => a.cmp(b),
        (Value::Null, _) | (_, Value::Null) => {
            return match op {
                Comparison::Distinct => Some(a.is_null() != b.is_null()),
                Comparison::NotDistinct => Some(a.is_null() == b.is_null()),
                _ => None,
            };
        }
        _ => compare(a, b, environment),
    };
    Some(match op {
        Comparison::Equal | Comparison::NotDistinct => order == Ordering::Equal,
        Comparison::NotEqual | Comparison::Distinct => order != Ordering::Equal,
        Comparison::Less => order == Ordering::Less,
        Comparison::LessOrEqual => order != Ordering::Greater,
        Comparison::Greater => order == Ordering::Greater,
        Comparison::GreaterOrEqual => order != Ordering::Less,
    })
}

fn truth(value: Option<bool>) -> Value {
    value.map_or(Value::Null, Value::Boolean)
}

impl Program {
    /// Runs from the instruction `at` to the end, or to the next value that must be awaited.
    pub(in crate::exec) fn resume(
        &self,
        mut at: usize,
        row: Row<'_>,
        state: &mut State,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<Outcome<'_>> {
        state.work += 1;
        while let Some(instruction) = self.0.instructions.get(at) {
            at += 1;
            state.work += 1;
            match instruction {
                Instruction::Set(slot, operation) => {
                    let value = self.compute(operation, row, state, environment, warnings)?;
                    let bytes = value.heap_size();
                    state.slots[*slot as usize] = value;
                    state.count(bytes)?;
                    if state.work >= QUANTUM {
                        return Ok(Outcome::Pauses(at));
                    }
                }
                Instruction::Jump(test, target) => {
                    if self.passes(test, row, state, environment) {
                        at = *target as usize;
                    }
                }
                Instruction::AddToList { list, item, part } => {
                    let item = self.read(*item, row, state).clone();
                    if state.lists.len() <= *list as usize {
                        state.lists.resize_with(*list as usize + 1, List::default);
                    }
                    let list = &mut state.lists[*list as usize];
                    state.key.clear();
                    part.append(&item, environment, &mut state.key);
                    list.keys.insert(&state.key);
                    list.has_null |= item.is_null();
                    state.count(state.key.len())?;
                }
                Instruction::Await(slot, request) => {
                    let (slot, next) = (*slot as usize, at);
                    return Ok(Outcome::Awaits {
                        request,
                        slot,
                        next,
                    });
                }
            }
        }
        Ok(Outcome::Done(at != REJECT as usize))
    }

    #[inline]
    fn passes(&self, test: &Test, row: Row<'_>, state: &State, environment: &Environment) -> bool {
        let read = |operand| self.read(operand, row, state);
        match *test {
            Test::Always => true,
            Test::Compare(op, a, b, when) => {
                (holds(op, read(a), read(b), environment) == Some(true)) == when
            }
            Test::Is(operand, wanted, when) => (read(operand).as_bool() == Some(wanted)) == when,
            Test::Null(operand, when) => read(operand).is_null() == when,
        }
    }

    #[inline]
    fn compute(
        &self,
        operation: &Operation,
        row: Row<'_>,
        state: &mut State,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<Value> {
        let read = |operand: &Operand| self.read(*operand, row, state);
        Ok(match operation {
            Operation::Copy(a) => read(a).clone(),
            Operation::Cast(a, from, to) => cast(read(a), *from, *to, environment, warnings)?,
            Operation::Assign(a, target) => {
                let (from, to, name) = &**target;
                assign(read(a), *from, *to, name, environment, warnings)?
            }
            Operation::Negate(a, ty) => negate(read(a), *ty)?,
            Operation::Arithmetic(how, a, b) => {
                how.apply(read(a), read(b), environment, warnings)?
            }
            Operation::AddDuration(a, b, how) => {
                let (unit, subtract, ty) = **how;
                add_duration(read(a), read(b), unit, subtract, ty, warnings)?
            }
            Operation::Concat(a, b, ty) => concat(read(a), read(b), *ty)?,
            Operation::Call(function, operands) => {
                function.evaluate(self.gather(operands, row, state), environment, warnings)?
            }
            Operation::Path(op, operands) => {
                op.evaluate(self.gather(operands, row, state), environment)?
            }
            Operation::Compare(op, a, b) => truth(holds(*op, read(a), read(b), environment)),
            Operation::Not(a) => truth(read(a).as_bool().map(|it| !it)),
            Operation::IsNull(a) => Value::Boolean(read(a).is_null()),
            Operation::Connect(decisive, a, b) => match (read(a).as_bool(), read(b).as_bool()) {
                (a, b) if a == Some(*decisive) || b == Some(*decisive) => Value::Boolean(*decisive),
                (a, b) => truth(a.and(b)),
            },
            Operation::InList(list, operand, part) => {
                if read(operand).is_null() {
                    return Ok(Value::Null);
                }
                let mut key = std::mem::take(&mut state.key);
                key.clear();
                part.append(self.read(*operand, row, state), environment, &mut key);
                let list = &state.lists[*list as usize];
                let is_found = list.keys.find(&key).is_some();
                let result = (is_found || !list.has_null).then_some(is_found);
                state.key = key;
                truth(result)
            }
        })
    }

    /// The operands' values, side by side.
    pub(in crate::exec) fn gather<'s>(
        &self,
        operands: &[Operand],
        row: Row<'_>,
        state: &'s mut State,
    ) -> &'s [Value] {
        state.arguments.clear();
        for operand in operands {
            let value = self.read(*operand, row, state).clone();
            state.work += value.heap_size() / 4;
            state.arguments.push(value);
        }
        state.work += CALL_WORK;
        &state.arguments
    }
}
