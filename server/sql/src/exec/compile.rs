//! From a plan to the factories of its operators.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;
use midrange_sql_types::{Result, SqlType, internal};

use super::expr::Operand;
use super::key::KeyPart;
use super::subquery::Subqueries;
use super::{
    Factory, aggregate, common, distinct, filter, function, join, limit, project, recursive, scan,
    set, sort, values, window,
};
use crate::bind::tree::{ColumnId, Columns, Register, deeper};
use crate::plan::tree::{Node, Operator, Plan, Subquery};

/// A compiled plan. It is immutable, and any number of runs can share it.
pub struct Executable {
    pub(super) root: Factory,
    pub(super) commons: Vec<Option<Factory>>,
    /// The special registers that it reads, and the slot for each.
    pub(super) registers: Vec<(Register, SqlType, u32)>,
    pub(super) parameters: usize,
    pub(super) slots: usize,
}

impl Executable {
    pub fn new(plan: &Plan) -> Result<Arc<Self>> {
        let mut compiler = Compiler::new(&plan.subqueries, &plan.columns);
        let mut compile = |node: &Option<Node>| node.as_ref().map(|node| compiler.node(node));
        let commons = plan.commons.iter().map(|node| compile(node).transpose());
        let commons = commons.collect::<Result<_>>()?;
        let root = compiler.node(&plan.root)?;
        if let Some(&column) = compiler.dependencies.columns.first() {
            let name = &plan.columns.get(column).name;
            return Err(internal(format!(
                "nothing in the plan yields column {} {name}.",
                column.0
            )));
        }
        Ok(Arc::new(Self {
            root,
            commons,
            parameters: compiler.parameters,
            slots: compiler.slot_count(),
            registers: compiler.registers,
        }))
    }
}

impl std::fmt::Debug for Executable {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Executable").finish_non_exhaustive()
    }
}

/// What can make a part of a plan give other rows when it is restarted.
#[derive(Clone, Default)]
pub(super) struct Dependencies {
    /// The outer columns that it reads.
    pub columns: BTreeSet<ColumnId>,
    /// The recursions around it whose last round it reads.
    pub recursions: BTreeSet<usize>,
    /// It calls something like RAND.
    pub is_volatile: bool,
}

impl Dependencies {
    pub fn is_correlated(&self) -> bool {
        !self.recursions.is_empty() || !self.columns.is_empty()
    }
}

pub struct Compiler<'p> {
    pub(super) planned: &'p [Option<Subquery>],
    pub(super) subqueries: Subqueries,
    columns: &'p Columns,
    outer_slots: HashMap<ColumnId, u32>,
    registers: Vec<(Register, SqlType, u32)>,
    parameters: usize,
    slots: u32,
    lists: u32,
    /// Of what has been compiled so far in the present scope.
    dependencies: Dependencies,
    is_repeated: bool,
}

impl<'p> Compiler<'p> {
    pub(super) fn new(planned: &'p [Option<Subquery>], columns: &'p Columns) -> Self {
        Self {
            planned,
            subqueries: Subqueries::default(),
            columns,
            outer_slots: HashMap::default(),
            registers: Vec::new(),
            parameters: 0,
            slots: 0,
            lists: 0,
            dependencies: Dependencies::default(),
            is_repeated: false,
        }
    }

    pub(super) fn node(&mut self, node: &Node) -> Result<Factory> {
        let width = node.columns.len();
        deeper(|| match &node.operator {
            Operator::Scan(table) => scan::compile(self, table),
            Operator::Values(rows) => values::compile(self, rows, width),
            Operator::Filter { input, condition } => filter::compile(self, input, condition),
            Operator::Project { input, values } => project::compile(self, input, values),
            Operator::NestedJoin(join) => join::nested::compile(self, join, &node.columns),
            Operator::HashJoin { join, keys, .. } => {
                join::hash::compile(self, join, keys, &node.columns)
            }
            Operator::Aggregate {
                input,
                groups,
                sets,
                calls,
                groupings,
                sorted,
            } => aggregate::compile(
                self,
                input,
                groups,
                sets.as_deref(),
                calls,
                groupings,
                *sorted,
            ),
            Operator::Window {
                input,
                partition,
                order,
                calls,
            } => window::compile(self, input, partition, order, calls),
            Operator::Distinct { input } => distinct::compile(self, input),
            Operator::Sort { input, keys, top } => sort::compile(self, input, keys, top),
            Operator::Limit {
                input,
                offset,
                count,
            } => limit::compile(self, input, offset.as_ref(), count.as_ref()),
            Operator::Set { op, all, inputs } => {
                set::compile(self, *op, *all, inputs, &node.columns)
            }
            Operator::Common(id) => Ok(common::compile(*id, width)),
            Operator::Recursive { id, seed, step } => recursive::compile(self, *id, seed, step),
            Operator::Previous(id) => {
                self.dependencies.recursions.insert(*id);
                Ok(recursive::previous(*id, width))
            }
            Operator::Function {
                function,
                arguments,
                hints,
            } => function::compile(self, function, arguments, hints, width),
            Operator::Changed => Ok(common::changed(width)),
        })
    }

    /// Compiles a part of the plan, and gives its dependencies to the caller, who must
    /// [`inherit`](Self::inherit) them.
    pub(super) fn scope<T>(
        &mut self,
        restarts: bool,
        compile: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Dependencies)> {
        let outer = std::mem::take(&mut self.dependencies);
        let was_repeated = self.is_repeated;
        self.is_repeated |= restarts;
        let part = compile(self)?;
        self.is_repeated = was_repeated;
        Ok((part, std::mem::replace(&mut self.dependencies, outer)))
    }

    /// The scope of a subquery, which is not restarted along with what is around it.
    pub(super) fn detached(
        &mut self,
        restarts: bool,
        node: &Node,
    ) -> Result<(Factory, Dependencies)> {
        let was_repeated = std::mem::take(&mut self.is_repeated);
        let compiled = self.scope(restarts, |compiler| compiler.node(node));
        self.is_repeated = was_repeated;
        compiled
    }

    /// Takes on the dependencies of a scope. The result is the outer columns that `supply` has, each with its slot.
    pub(super) fn inherit<T>(
        &mut self,
        inner: &Dependencies,
        supply: impl Fn(ColumnId) -> Option<T>,
    ) -> Vec<(T, usize)> {
        self.dependencies.recursions.extend(&inner.recursions);
        self.dependencies.is_volatile |= inner.is_volatile;
        let mut supplied = Vec::new();
        for &column in &inner.columns {
            match supply(column) {
                Some(place) => supplied.push((place, self.slot_of(column) as usize)),
                None => _ = self.dependencies.columns.insert(column),
            }
        }
        supplied
    }

    /// Whether what is being compiled may be started more than once in a run.
    pub(super) fn is_repeated(&self) -> bool {
        self.is_repeated
    }

    pub(super) fn is_self_contained(&self) -> bool {
        self.parameters == 0 && self.registers.is_empty() && self.outer_slots.is_empty()
    }

    pub(super) fn note_volatile(&mut self) {
        self.dependencies.is_volatile = true;
    }

    pub(super) fn type_of(&self, column: ColumnId) -> SqlType {
        self.columns.get(column).ty
    }

    pub(super) fn key_parts(&self, columns: &[ColumnId]) -> Arc<[KeyPart]> {
        columns
            .iter()
            .map(|id| KeyPart::of(self.type_of(*id)))
            .collect()
    }

    pub(super) fn slot(&mut self) -> u32 {
        self.slots += 1;
        self.slots - 1
    }

    pub(super) fn slot_count(&self) -> usize {
        self.slots as usize
    }

    pub(super) fn list(&mut self) -> u32 {
        self.lists += 1;
        self.lists - 1
    }

    pub(super) fn slot_of(&mut self, column: ColumnId) -> u32 {
        let slot = *self.outer_slots.entry(column).or_insert(self.slots);
        self.slots = self.slots.max(slot + 1);
        slot
    }

    /// The slot of an outer column that is read here.
    pub(super) fn outer(&mut self, column: ColumnId) -> u32 {
        self.dependencies.columns.insert(column);
        self.slot_of(column)
    }

    pub(super) fn parameter(&mut self, number: usize) -> Operand {
        self.parameters = self.parameters.max(number + 1);
        Operand::Parameter(number as u32)
    }

    pub(super) fn register(&mut self, register: Register, ty: SqlType) -> u32 {
        if let Some(known) = self
            .registers
            .iter()
            .find(|it| (it.0, it.1) == (register, ty))
        {
            return known.2;
        }
        let slot = self.slot();
        self.registers.push((register, ty, slot));
        slot
    }
}
