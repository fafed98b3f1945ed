//! From an expression to the instructions that compute its value.

use std::sync::Arc;

use foldhash::HashMap;
use midrange_sql_types::{Result, Value, internal};

use super::{Code, Instruction, Operand, Operation, Program, REJECT, Request, Test};
use crate::bind::tree::{ColumnId, Comparison, Expr, ExprKind, SubqueryExpr, SubqueryTest, deeper};
use crate::exec::key::KeyPart;
use crate::exec::{Compiler, subquery};

/// A longer IN list is hashed, if its items are the same for every row.
const SHORT_LIST: usize = 6;

/// Where each column of a row is.
#[derive(Default)]
pub struct Layout(HashMap<ColumnId, Operand>);

impl Layout {
    pub fn new(left: &[ColumnId], right: &[ColumnId]) -> Self {
        let left = left.iter().zip((0..).map(Operand::Left));
        let right = right.iter().zip((0..).map(Operand::Right));
        Self(right.chain(left).map(|(id, at)| (*id, at)).collect())
    }

    pub fn find(&self, column: ColumnId) -> Option<Operand> {
        self.0.get(&column).copied()
    }
}

impl Compiler<'_> {
    /// A column that is not among `columns` is an outer one.
    pub fn condition(&mut self, expr: &Expr, columns: &[ColumnId]) -> Result<Program> {
        self.join_condition(expr, columns, &[])
    }

    pub fn join_condition(
        &mut self,
        expr: &Expr,
        left: &[ColumnId],
        right: &[ColumnId],
    ) -> Result<Program> {
        let mut builder = Builder::new(self, Layout::new(left, right));
        let mut rejections = Vec::new();
        builder.jump(expr, true, false, 0, &mut rejections)?;
        builder.aim(rejections, REJECT);
        Ok(builder.finish(Vec::new()))
    }

    pub fn values<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        columns: &[ColumnId],
    ) -> Result<Program> {
        Builder::new(self, Layout::new(columns, &[])).list(exprs)
    }

    /// Programs that share their slots, so that only the outputs of the last to run can be read.
    pub fn rows(&mut self, rows: &[Vec<Expr>]) -> Result<Vec<Program>> {
        let mut builder = Builder::new(self, Layout::default());
        rows.iter().map(|row| builder.list(row)).collect()
    }
}

/// Jumps whose target is not known yet.
pub(super) type Jumps = Vec<usize>;

pub(super) struct Builder<'c, 'p> {
    compiler: &'c mut Compiler<'p>,
    layout: Layout,
    instructions: Vec<Instruction>,
    constants: Vec<Value>,
    /// Slots that are used as a stack. An expression at a depth leaves those below it alone.
    temporaries: Vec<u32>,
    /// The values of the nearest `Let`.
    locals: Vec<Operand>,
    /// Whether to compute only once what is the same for every row.
    hoists: bool,
}

impl<'c, 'p> Builder<'c, 'p> {
    fn new(compiler: &'c mut Compiler<'p>, layout: Layout) -> Self {
        Self {
            hoists: compiler.is_repeated() || !layout.0.is_empty(),
            compiler,
            layout,
            instructions: Vec::new(),
            constants: Vec::new(),
            temporaries: Vec::new(),
            locals: Vec::new(),
        }
    }

    fn list<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Program> {
        let outputs = self.operands(exprs, 0)?;
        Ok(self.finish(outputs.into()))
    }

    fn finish(&mut self, outputs: Vec<Operand>) -> Program {
        Program(Arc::new(Code {
            instructions: std::mem::take(&mut self.instructions),
            constants: std::mem::take(&mut self.constants),
            outputs,
        }))
    }

    fn temporary(&mut self, depth: usize) -> u32 {
        while self.temporaries.len() <= depth {
            self.temporaries.push(self.compiler.slot());
        }
        self.temporaries[depth]
    }

    fn constant(&mut self, value: Value) -> Operand {
        self.constants.push(value);
        Operand::Constant(self.constants.len() as u32 - 1)
    }

    fn set(&mut self, slot: u32, operation: Operation) -> Operand {
        if !matches!(operation, Operation::Copy(from) if from == Operand::Slot(slot)) {
            self.instructions.push(Instruction::Set(slot, operation));
        }
        Operand::Slot(slot)
    }

    fn emit(&mut self, depth: usize, operation: Operation) -> Operand {
        let slot = self.temporary(depth);
        self.set(slot, operation)
    }

    fn request(&mut self, depth: usize, request: Request) -> Operand {
        let slot = self.temporary(depth);
        self.instructions
            .push(Instruction::Await(slot, Box::new(request)));
        Operand::Slot(slot)
    }

    pub fn branch(&mut self, test: Test, jumps: &mut Jumps) {
        jumps.push(self.instructions.len());
        self.instructions.push(Instruction::Jump(test, REJECT));
    }

    fn aim(&mut self, jumps: Jumps, to: u32) {
        for jump in jumps {
            if let Instruction::Jump(_, target) = &mut self.instructions[jump] {
                *target = to;
            }
        }
    }

    /// Makes the jumps go to the next instruction.
    pub fn land(&mut self, jumps: Jumps) {
        self.aim(jumps, self.instructions.len() as u32);
    }

    /// The least depth that leaves the operand alone.
    pub fn above(&self, operand: Operand, depth: usize) -> usize {
        let temporary = self.temporaries.get(depth).copied();
        depth + usize::from(temporary.map(Operand::Slot) == Some(operand))
    }

    fn operands<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        mut depth: usize,
    ) -> Result<Box<[Operand]>> {
        let each = |expr| {
            let operand = self.value(expr, depth)?;
            depth = self.above(operand, depth);
            Ok(operand)
        };
        exprs.into_iter().map(each).collect()
    }

    pub fn pair(&mut self, a: &Expr, b: &Expr, depth: usize) -> Result<(Operand, Operand)> {
        let a = self.value(a, depth)?;
        Ok((a, self.value(b, self.above(a, depth))?))
    }

    /// Computes the expression. The result is in the temporary of this depth, or in none of that depth or more.
    pub fn value(&mut self, expr: &Expr, depth: usize) -> Result<Operand> {
        Ok(match &expr.kind {
            ExprKind::Constant(value) => self.constant(value.clone()),
            ExprKind::Column(id) => match self.layout.find(*id) {
                Some(operand) => operand,
                None => Operand::Slot(self.compiler.outer(*id)),
            },
            ExprKind::Parameter(number) => self.compiler.parameter(*number),
            ExprKind::Register(register) => {
                Operand::Slot(self.compiler.register(*register, expr.ty))
            }
            ExprKind::Local(number) => {
                let local = self.locals.get(*number).copied();
                local.ok_or_else(|| internal("an expression reads a value that is not set."))?
            }
            _ if self.hoists && is_invariant(expr) => self.once(expr, depth)?,
            _ => deeper(|| self.compute(expr, depth))?,
        })
    }

    /// Computes it when it is first reached, and keeps the value unless that is null.
    fn once(&mut self, expr: &Expr, depth: usize) -> Result<Operand> {
        let (slot, mut known) = (self.compiler.slot(), Vec::new());
        self.branch(Test::Null(Operand::Slot(slot), false), &mut known);
        self.hoists = false;
        let value = deeper(|| self.compute(expr, depth))?;
        self.hoists = true;
        let kept = self.set(slot, Operation::Copy(value));
        self.land(known);
        Ok(kept)
    }

    fn compute(&mut self, expr: &Expr, depth: usize) -> Result<Operand> {
        let operation = match &expr.kind {
            ExprKind::Constant(_)
            | ExprKind::Column(_)
            | ExprKind::Parameter(_)
            | ExprKind::Register(_)
            | ExprKind::Local(_) => return self.value(expr, depth),
            ExprKind::Cast(a) => Operation::Cast(self.value(a, depth)?, a.ty, expr.ty),
            ExprKind::Assign(a, name) => {
                let target = Box::new((a.ty, expr.ty, name.clone()));
                Operation::Assign(self.value(a, depth)?, target)
            }
            ExprKind::Negate(a) => Operation::Negate(self.value(a, depth)?, expr.ty),
            ExprKind::Arithmetic(how, a, b) => {
                let (a, b) = self.pair(a, b, depth)?;
                Operation::Arithmetic(Box::new(*how), a, b)
            }
            ExprKind::AddDuration {
                operand,
                amount,
                unit,
                subtract,
            } => {
                let (a, b) = self.pair(operand, amount, depth)?;
                Operation::AddDuration(a, b, Box::new((*unit, *subtract, expr.ty)))
            }
            ExprKind::Concat(a, b) => {
                let (a, b) = self.pair(a, b, depth)?;
                Operation::Concat(a, b, expr.ty)
            }
            ExprKind::Call(function, arguments) => {
                if !function.deterministic {
                    self.compiler.note_volatile();
                }
                Operation::Call(function.clone(), self.operands(arguments, depth)?)
            }
            ExprKind::Routine(function, arguments) => {
                self.compiler.note_volatile();
                let request = Request::Routine(function, self.operands(arguments, depth)?);
                return Ok(self.request(depth, request));
            }
            ExprKind::Path(op, arguments) => Operation::Path(*op, self.operands(arguments, depth)?),
            ExprKind::Compare(op, a, b) => {
                let (a, b) = self.pair(a, b, depth)?;
                Operation::Compare(*op, a, b)
            }
            ExprKind::Not(a) => Operation::Not(self.value(a, depth)?),
            ExprKind::IsNull(a) => Operation::IsNull(self.value(a, depth)?),
            ExprKind::And(terms) => return self.connect(false, terms, depth, Self::value),
            ExprKind::Or(terms) => return self.connect(true, terms, depth, Self::value),
            ExprKind::InList(operand, items) if is_hashed(items) => {
                self.hash(operand, items, depth)?
            }
            ExprKind::InList(operand, items) => {
                let operand = self.value(operand, depth)?;
                let equals = |builder: &mut Self, item: &Expr, depth| {
                    let item = builder.value(item, depth)?;
                    Ok(builder.emit(depth, Operation::Compare(Comparison::Equal, operand, item)))
                };
                Operation::Copy(self.connect(true, items, self.above(operand, depth), equals)?)
            }
            ExprKind::Case {
                branches,
                otherwise,
            } => return self.case(branches, otherwise, depth),
            ExprKind::Coalesce(choices) => return self.coalesce(choices, depth),
            ExprKind::Let(values, body) => {
                let body = |builder: &mut Self, depth| builder.value(body, depth);
                Operation::Copy(self.with_locals(values, depth, body)?)
            }
            ExprKind::Subquery(subquery) => return self.subquery(subquery, true, depth),
        };
        Ok(self.emit(depth, operation))
    }

    /// AND or OR, which stops at the first term that is `decisive`.
    fn connect(
        &mut self,
        decisive: bool,
        terms: &[Expr],
        depth: usize,
        compute: impl Fn(&mut Self, &Expr, usize) -> Result<Operand>,
    ) -> Result<Operand> {
        let neutral = self.constant(Value::Boolean(!decisive));
        let result = self.emit(depth, Operation::Copy(neutral));
        let mut decided = Vec::new();
        for term in terms {
            let term = compute(self, term, depth + 1)?;
            self.emit(depth, Operation::Connect(decisive, result, term));
            self.branch(Test::Is(result, decisive, true), &mut decided);
        }
        self.land(decided);
        Ok(result)
    }

    fn hash(&mut self, operand: &Expr, items: &[Expr], depth: usize) -> Result<Operation> {
        let part = KeyPart::matching(operand.ty, items[0].ty);
        let (list, flag, mut filled) = (self.compiler.list(), self.compiler.slot(), Vec::new());
        self.branch(Test::Null(Operand::Slot(flag), false), &mut filled);
        let hoists = std::mem::replace(&mut self.hoists, false);
        for item in items {
            let item = self.value(item, depth)?;
            self.instructions
                .push(Instruction::AddToList { list, item, part });
        }
        self.hoists = hoists;
        let done = self.constant(Value::Boolean(true));
        self.set(flag, Operation::Copy(done));
        self.land(filled);
        Ok(Operation::InList(list, self.value(operand, depth)?, part))
    }

    fn case(
        &mut self,
        branches: &[(Expr, Expr)],
        otherwise: &Expr,
        depth: usize,
    ) -> Result<Operand> {
        let mut ends = Vec::new();
        for (when, then) in branches {
            let mut misses = Vec::new();
            self.jump(when, true, false, depth, &mut misses)?;
            let value = self.value(then, depth)?;
            self.emit(depth, Operation::Copy(value));
            self.branch(Test::Always, &mut ends);
            self.land(misses);
        }
        let value = self.value(otherwise, depth)?;
        let result = self.emit(depth, Operation::Copy(value));
        self.land(ends);
        Ok(result)
    }

    fn coalesce(&mut self, choices: &[Expr], depth: usize) -> Result<Operand> {
        let mut ends = Vec::new();
        for choice in choices {
            let value = self.value(choice, depth)?;
            let result = self.emit(depth, Operation::Copy(value));
            self.branch(Test::Null(result, false), &mut ends);
        }
        self.land(ends);
        Ok(Operand::Slot(self.temporary(depth)))
    }

    pub fn with_locals<T>(
        &mut self,
        values: &[Expr],
        mut depth: usize,
        body: impl FnOnce(&mut Self, usize) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::take(&mut self.locals);
        for value in values {
            let operand = self.value(value, depth)?;
            depth = self.above(operand, depth);
            self.locals.push(operand);
        }
        let result = body(self, depth);
        self.locals = outer;
        result
    }

    /// Unless it is `exact`, the result may be false where it should be unknown.
    pub fn subquery(&mut self, expr: &SubqueryExpr, exact: bool, depth: usize) -> Result<Operand> {
        let operands = match &expr.test {
            SubqueryTest::Any(_, operands) => self.operands(operands, depth)?,
            _ => Box::default(),
        };
        let call = subquery::compile(self.compiler, expr, operands, exact, &self.layout)?;
        Ok(self.request(depth, Request::Subquery(call)))
    }
}

/// Whether it has one value for a whole run.
fn is_invariant(expr: &Expr) -> bool {
    expr.nodes().all(|node| match &node.kind {
        ExprKind::Column(_) | ExprKind::Local(_) => false,
        ExprKind::Subquery(_) | ExprKind::Routine(..) => false,
        ExprKind::Call(function, _) => function.deterministic,
        _ => true,
    })
}

pub(super) fn is_hashed(items: &[Expr]) -> bool {
    items.len() > SHORT_LIST && items.iter().all(is_invariant)
}
