//! Common table expressions, and their recursion.

use midrange_sql_syntax::ast::{self, QueryBody, SetOperator, TableSource};
use midrange_sql_types::{Result, SqlError, SqlType, sql_error, sql_refuse};

use super::Binder;
use super::case::choice;
use super::operand::Operand;
use super::path::Trail;
use super::query::Output;
use super::scope::{Clause, Named, Source};
use super::source::rename_columns;
use super::tree::*;

/// A common table expression that a name can mean.
pub struct Visible {
    name: String,
    /// Their values give only the types.
    columns: Vec<Named>,
    state: State,
}

enum State {
    Defined(CommonId),
    /// Its own query is being bound, at a place where it cannot name itself.
    Defining,
    /// An operand of its UNION ALL is being bound, which may name it once.
    Stepping {
        recursion: usize,
        subquery_depth: usize,
        trail: Option<Box<Trail>>,
    },
}

fn invalid(table: &ast::Ident, cause: &str) -> SqlError {
    sql_error!(SQL0346, table, cause).at(table.span.range())
}

/// Whether a FROM clause of the query, outside its subqueries, has this name.
fn reads(query: &ast::Query, name: &str) -> bool {
    fn is_in(table: &ast::TableRef, name: &str) -> bool {
        deeper(|| match &table.source {
            TableSource::Table { name: it, .. } => it.schema.is_none() && it.name.text == name,
            TableSource::Query { query, .. } => reads(query, name),
            TableSource::Joined { first, joins } => {
                is_in(first, name) || joins.iter().any(|it| is_in(&it.table, name))
            }
            _ => false,
        })
    }
    let is_hidden = query.with.iter().any(|table| table.name.text == name);
    !is_hidden
        && deeper(|| match &query.body {
            QueryBody::Select(select) => select.from.iter().any(|table| is_in(table, name)),
            QueryBody::Values(_) => false,
            QueryBody::Nested(inner) => reads(inner, name),
            QueryBody::Set { first, rest } => {
                reads(first, name) || rest.iter().any(|it| reads(&it.query, name))
            }
        })
}

pub fn count_references(bound: &mut Bound) {
    let mut counts = vec![0; bound.commons.len()];
    let count = |relation: &Relation, counts: &mut [usize]| {
        for node in relation.nodes() {
            if let Relation::Common { id, .. } = node {
                counts[id.0] += 1;
            }
        }
    };
    if counts.is_empty() {
        return;
    }
    match &bound.body {
        Body::Change(change) => count(&change.source, &mut counts),
        Body::Query(query) => {
            count(&query.relation, &mut counts);
            query
                .change
                .iter()
                .for_each(|change| count(&change.source, &mut counts));
        }
    }
    bound
        .subqueries
        .iter()
        .for_each(|subquery| count(&subquery.relation, &mut counts));
    for (at, common) in bound.commons.iter_mut().enumerate().rev() {
        common.references = counts[at];
        if common.references > 0 {
            count(&common.relation, &mut counts);
        }
    }
}

impl Binder<'_> {
    /// Defines the tables of a WITH clause, and leaves them visible.
    pub(super) fn with(&mut self, tables: &[ast::CommonTable]) -> Result<()> {
        let start = self.visible.len();
        for table in tables {
            let name = table.name.text.clone();
            if self.visible[start..].iter().any(|it| it.name == name) {
                return Err(sql_error!(SQL0340, name).at(table.name.span.range()));
            }
            self.count_reference()?;
            let at = self.visible.len();
            self.visible.push(Visible {
                name: name.clone(),
                columns: Vec::new(),
                state: State::Defining,
            });
            // It runs once for the statement, so not even a recursion around it may reach into it.
            self.subquery_depth += 1;
            let output = self.apart(|binder| binder.definition(table, at));
            self.subquery_depth -= 1;
            let output = output?;
            let named = output.columns.iter().map(|column| Named {
                untyped: false,
                ..column.clone()
            });
            let state = State::Defined(CommonId(self.commons.len()));
            self.visible[at] = Visible {
                name,
                columns: named.collect(),
                state,
            };
            let SetInput { relation, columns } = self.exactly(output);
            self.commons.push(Common {
                relation,
                columns,
                references: 0,
            });
        }
        Ok(())
    }

    fn definition(&mut self, table: &ast::CommonTable, at: usize) -> Result<Output> {
        let query = &table.query;
        if reads(query, &table.name.text) {
            let output = self.recursive(table, at);
            self.visible.truncate(at + 1);
            let output = self.order_result(output?, query)?;
            return self.limit(output, query.offset.as_deref(), query.limit.as_deref());
        }
        if table.search.is_some() || table.cycle.is_some() {
            return Err(invalid(
                &table.name,
                "SEARCH and CYCLE need a query that names it",
            ));
        }
        let mut output = self.query(query, &[])?;
        rename_columns(&mut output.columns, &table.name, &table.columns)?;
        Ok(output)
    }

    /// The table that a name means, if it is one of WITH.
    pub(super) fn common_table(
        &mut self,
        name: &ast::ObjectName,
    ) -> Result<Option<(Relation, Source)>> {
        let found = self
            .visible
            .iter_mut()
            .rev()
            .find(|it| it.name == name.name.text);
        let Some(visible) = found.filter(|_| name.schema.is_none()) else {
            return Ok(None);
        };
        let mut columns = visible.columns.clone();
        let mut ids = Vec::new();
        for column in &mut columns {
            let id = self.columns.add(
                column.name.clone().unwrap_or_default(),
                column.value.ty,
                column.value.nullable,
            );
            column.value = self.columns.expr(id);
            ids.push(id);
        }
        let relation = match &visible.state {
            State::Defined(id) => Relation::Common {
                id: *id,
                columns: ids,
            },
            State::Stepping {
                recursion,
                subquery_depth,
                trail,
            } if *subquery_depth == self.subquery_depth => {
                ids.extend(trail.iter().flat_map(|it| it.ids()));
                self.scope
                    .carried
                    .extend(trail.iter().flat_map(|it| it.ids()));
                let previous = Relation::Previous {
                    id: *recursion,
                    columns: ids,
                };
                let previous = match trail {
                    Some(trail) => previous.filter(trail.is_cycle.clone().negated()),
                    None => previous,
                };
                visible.state = State::Defining;
                previous
            }
            _ => {
                return Err(invalid(
                    &name.name,
                    "each operand of its UNION ALL can name it once, and not in a subquery",
                ));
            }
        };
        Ok(Some((
            relation,
            Source {
                designator: name.name.text.clone(),
                columns,
                ..Source::default()
            },
        )))
    }

    fn recursive(&mut self, table: &ast::CommonTable, at: usize) -> Result<Output> {
        let name = &table.name;
        let needs_seed = || {
            invalid(
                name,
                "it needs a query that does not name it, and then UNION ALL",
            )
        };
        let QueryBody::Set { first, rest } = &table.query.body else {
            return Err(needs_seed());
        };
        self.with(&table.query.with)?;
        if rest
            .iter()
            .any(|operand| operand.operator != SetOperator::Union || !operand.all)
        {
            return Err(sql_error!(SQL0342, name).at(name.span.range()));
        }
        let operands = [&**first]
            .into_iter()
            .chain(rest.iter().map(|operand| &operand.query));
        let (steps, seeds): (Vec<_>, Vec<_>) =
            operands.partition(|operand| reads(operand, &name.text));
        if seeds.is_empty() {
            return Err(needs_seed());
        }
        let operators = vec![(SetOperator::Union, true); seeds.len() - 1];
        let seeds = self.set_operands(seeds.into_iter(), &[])?;
        let mut seed = self.combine(seeds, &operators)?;
        rename_columns(&mut seed.columns, name, &table.columns)?;
        if seed.columns.iter().any(|column| column.name.is_none()) {
            return Err(sql_error!(SQL0343, name).at(name.span.range()));
        }

        // The steps are bound with the seed's types, and again if their own results are wider.
        let recursion = self.recursions;
        self.recursions += 1;
        let mut columns = seed.columns.clone();
        let before = (self.subqueries.len(), self.commons.len());
        let mut bound = self.steps(table, at, recursion, &columns, &steps)?;
        let mut has_grown = false;
        for (position, column) in columns.iter_mut().enumerate() {
            let results = || bound.iter().map(|(output, _)| output);
            let ty = self
                .set_type([&seed].into_iter().chain(results()), position)?
                .unwrap_or(column.value.ty);
            let is_nullable = results().any(|output| output.columns[position].value.nullable);
            has_grown |= ty != column.value.ty || is_nullable && !column.value.nullable;
            column.value.ty = ty;
        }
        if has_grown {
            columns
                .iter_mut()
                .for_each(|column| column.value.nullable = true);
            self.subqueries.truncate(before.0);
            self.commons.truncate(before.1);
            bound = self.steps(table, at, recursion, &columns, &steps)?;
        }

        let has_trail = table.search.is_some() || table.cycle.is_some();
        let seed = self.round(table, &columns, seed, has_trail.then(Trail::root))?;
        let inputs = bound
            .into_iter()
            .map(|(output, trail)| self.round(table, &columns, output, trail));
        let inputs = inputs.collect::<Result<_>>()?;
        let step = self.set_operation(SetOp::Union, true, inputs);
        for column in &mut columns {
            let name = column.name.as_deref().unwrap_or_default();
            *column = self.new_column(name, "", column.value.ty, column.value.nullable);
        }
        let trail = has_trail.then(|| self.new_trail());
        let mut output = Output::new(Relation::unit(), columns);
        let ids = output
            .ids()
            .into_iter()
            .chain(trail.iter().flat_map(Trail::ids))
            .collect();
        output.relation = Relation::Recursive(Box::new(Recursive {
            id: recursion,
            seed,
            step,
            columns: ids,
        }));
        match trail {
            Some(trail) => self.show_trail(table, output, trail),
            None => Ok(output),
        }
    }

    /// Binds the operands that name the table. Each comes with the trail of the row that it read.
    fn steps(
        &mut self,
        table: &ast::CommonTable,
        at: usize,
        recursion: usize,
        columns: &[Named],
        steps: &[&ast::Query],
    ) -> Result<Vec<(Output, Option<Trail>)>> {
        let hints: Vec<_> = columns.iter().map(|column| column.value.ty).collect();
        let plain = |column: &Named| Named::new(column.name.clone(), column.value.clone());
        self.visible[at].columns = columns.iter().map(plain).collect();
        let mut bound = Vec::new();
        for step in steps {
            if matches!(&step.body, QueryBody::Select(select) if select.distinct) {
                return Err(sql_error!(SQL0342, table.name).at(step.span.range()));
            }
            let trail = (table.search.is_some() || table.cycle.is_some()).then(|| self.new_trail());
            let subquery_depth = self.subquery_depth;
            self.visible[at].state = State::Stepping {
                recursion,
                subquery_depth,
                trail: trail.clone().map(Box::new),
            };
            let output = self.query(step, &hints)?;
            if output.columns.len() != columns.len() {
                return Err(sql_error!(SQL0421, "UNION ALL").at(step.span.range()));
            }
            let is_carried = trail
                .iter()
                .flat_map(Trail::ids)
                .all(|id| output.carried.contains(&id));
            if !is_carried || !is_row_by_row(&output.relation, recursion) {
                let cause = "the query that names it cannot group, number or limit its rows, or make them optional";
                return Err(invalid(&table.name, cause));
            }
            bound.push((output, trail));
        }
        Ok(bound)
    }

    /// The seed or a step, with the table's types and, beneath `above`, its trail.
    fn round(
        &mut self,
        table: &ast::CommonTable,
        columns: &[Named],
        output: Output,
        above: Option<Trail>,
    ) -> Result<SetInput> {
        let mut values = Vec::new();
        for (result, column) in output.columns.into_iter().zip(columns) {
            let (ty, name) = (column.value.ty, column.name.clone().unwrap_or_default());
            values.push(if result.untyped {
                Expr::null(ty)
            } else {
                self.assign(result.value, ty, &name)?
            });
        }
        if let Some(mut above) = above {
            let keys = |names: &[ast::Ident]| -> Result<Vec<Expr>> {
                let key = |name: &ast::Ident| {
                    let position = columns
                        .iter()
                        .position(|column| column.name.as_deref() == Some(&name.text));
                    let position = position.ok_or_else(|| {
                        sql_error!(SQL0205, name, table.name).at(name.span.range())
                    })?;
                    Ok(values[position].clone())
                };
                names.iter().map(key).collect()
            };
            let cycle_keys = keys(table.cycle.as_ref().map_or(&[], |cycle| &cycle.columns))?;
            let mut order_keys = keys(table.search.as_ref().map_or(&[], |search| &search.by))?;
            if table
                .search
                .as_ref()
                .is_some_and(|search| !search.depth_first)
            {
                order_keys.insert(0, above.level.clone());
                above.order = Trail::root().order;
            }
            values.extend(self.descend(&above, cycle_keys, order_keys)?.into_values());
        }
        Ok(self.yielding(output.relation, values))
    }

    /// Adds the columns that SEARCH and CYCLE name.
    fn show_trail(
        &mut self,
        table: &ast::CommonTable,
        output: Output,
        trail: Trail,
    ) -> Result<Output> {
        let mut added = Vec::new();
        if let Some(search) = &table.search {
            added.push((&search.set, trail.order, true));
        }
        if let Some(cycle) = &table.cycle {
            let marks = self.within(Clause::Other, |binder| {
                binder.operands([&cycle.mark, &cycle.otherwise])
            })?;
            let ty = self.common_type(marks.iter().filter_map(Operand::ty), |a, b| {
                sql_error!(SQL0581, a, b)
            })?;
            let ty = match ty.ok_or_else(|| sql_error!(SQL0418))? {
                SqlType::String(string) if string.length == 1 => SqlType::char(1, string.ccsid),
                ty => ty,
            };
            let mut marks: Vec<_> = marks
                .into_iter()
                .map(|mark| self.coerce(mark, ty))
                .collect();
            added.push((
                &cycle.set,
                choice(vec![(trail.is_cycle, marks.remove(0))], marks.remove(0)),
                false,
            ));
            added.extend(
                cycle
                    .using
                    .iter()
                    .map(|name| (name, trail.visited.clone(), true)),
            );
        }
        let Output {
            relation,
            mut columns,
            ..
        } = output;
        for (name, value, hidden) in added {
            if columns
                .iter()
                .any(|column| column.name.as_deref() == Some(&name.text))
            {
                sql_refuse!(SQL0612, name);
            }
            columns.push(Named {
                hidden,
                ..Named::new(Some(name.text.as_str().into()), value)
            });
        }
        let input = self.yielding(
            relation,
            columns.iter().map(|column| column.value.clone()).collect(),
        );
        for (column, id) in columns.iter_mut().zip(input.columns) {
            column.value = self.columns.expr(id);
        }
        Ok(Output::new(input.relation, columns))
    }
}

/// Whether each row of the last round gives its own rows, whatever other rows that round has.
fn is_row_by_row(step: &Relation, recursion: usize) -> bool {
    let mut nodes = vec![(step, true)];
    while let Some((node, is_plain)) = nodes.pop() {
        match node {
            Relation::Previous { id, .. } if *id == recursion => return is_plain,
            Relation::Join(join) => {
                nodes.push((&join.left, is_plain && join.kind != JoinKind::Full));
                nodes.push((&join.right, is_plain && join.kind == JoinKind::Inner));
            }
            _ => {
                let passes = matches!(
                    node,
                    Relation::Filter { .. } | Relation::Project { .. } | Relation::Sort { .. }
                );
                nodes.extend(
                    node.inputs()
                        .into_iter()
                        .map(|input| (input, is_plain && passes)),
                );
            }
        }
    }
    false
}
