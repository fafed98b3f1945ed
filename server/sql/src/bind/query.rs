//! Queries: VALUES, set operations, and the clauses that follow a query's body.

use std::mem;

use midrange_sql_syntax::ast::{self, QueryBody};
use midrange_sql_types::{Result, SqlType, sql_error, sql_refuse};

use super::operand::Operand;
use super::scope::{Clause, Named, Record};
use super::tree::*;
use super::{Binder, MOST_COLUMNS};

/// A bound query, as the query around it sees it.
pub struct Output {
    pub relation: Relation,
    /// Each value is a column of the relation, and no two are the same one.
    pub columns: Vec<Named>,
    pub record: Option<Record>,
    /// For ORDER OF. The relation yields what the keys read.
    pub order: Vec<SortKey>,
    /// More columns that the relation yields, for SEARCH and CYCLE.
    pub carried: Vec<ColumnId>,
}

impl Output {
    pub fn new(relation: Relation, columns: Vec<Named>) -> Self {
        Self {
            relation,
            columns,
            record: None,
            order: Vec::new(),
            carried: Vec::new(),
        }
    }

    pub fn ids(&self) -> Vec<ColumnId> {
        self.columns
            .iter()
            .filter_map(|column| column.value.as_column())
            .collect()
    }

    pub fn types(&self) -> Vec<SqlType> {
        self.columns.iter().map(|column| column.value.ty).collect()
    }
}

impl Binder<'_> {
    /// The hints are the types for result columns that are plain markers or NULL.
    pub(super) fn query(&mut self, query: &ast::Query, hints: &[SqlType]) -> Result<Output> {
        let visible = self.visible.len();
        let output = deeper(|| {
            self.with(&query.with)?;
            let output = match &query.body {
                QueryBody::Select(select) => {
                    self.within(Clause::Other, |binder| binder.select(select, query, hints))?
                }
                body => {
                    let output = self.body(body, hints)?;
                    self.order_result(output, query)?
                }
            };
            self.limit(output, query.offset.as_deref(), query.limit.as_deref())
        });
        self.visible.truncate(visible);
        output.map_err(|error| error.at(query.span.range()))
    }

    fn body(&mut self, body: &QueryBody, hints: &[SqlType]) -> Result<Output> {
        match body {
            QueryBody::Values(rows) => {
                self.within(Clause::Other, |binder| binder.values(rows, hints))
            }
            QueryBody::Set { first, rest } => {
                let operands = self.set_operands(
                    [&**first]
                        .into_iter()
                        .chain(rest.iter().map(|it| &it.query)),
                    hints,
                )?;
                let operators: Vec<_> = rest.iter().map(|it| (it.operator, it.all)).collect();
                self.combine(operands, &operators)
            }
            QueryBody::Nested(inner) => self.query(inner, hints),
            QueryBody::Select(_) => Err(midrange_sql_types::internal(
                "a subselect without its query",
            )),
        }
    }

    fn values(&mut self, rows: &[Vec<ast::Expr>], hints: &[SqlType]) -> Result<Output> {
        let width = rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut bound = Vec::new();
        for row in rows {
            self.rows_of_values += 1;
            // A lone subquery gives as many columns as it has.
            let values = self.row(row, if rows.len() == 1 { usize::MAX } else { width }, hints)?;
            if bound
                .first()
                .is_some_and(|first: &Vec<_>| first.len() != values.len())
            {
                sql_refuse!(SQL0421, "VALUES");
            }
            bound.push(values);
        }
        let (mut types, mut untyped) = (Vec::new(), Vec::new());
        for position in 0..bound.first().map_or(0, Vec::len) {
            let column = || bound.iter().map(|row| &row[position]);
            let clash = |_, _| sql_error!(SQL0415, position + 1, "VALUES clause");
            let ty = self.common_type(column().filter_map(Operand::ty), clash)?;
            let marker = column().find(|value| matches!(value, Operand::Marker(..)));
            untyped.push(ty.is_none() && marker.is_none());
            types.push(match (ty.or(hints.get(position).copied()), marker) {
                (Some(ty), _) => ty,
                (None, Some(marker)) => return Err(marker.untyped()),
                (None, None) => self.null_type(),
            });
        }
        check_width(types.len())?;
        let typed = |row: Vec<Operand>| {
            row.into_iter()
                .zip(&types)
                .map(|(it, ty)| self.coerce(it, *ty))
                .collect()
        };
        let rows = bound.into_iter().map(typed).collect();
        let mut output = self.rows(rows);
        for (column, untyped) in output.columns.iter_mut().zip(untyped) {
            column.untyped = untyped;
        }
        Ok(output)
    }

    /// The type of a result column that is a bare NULL.
    pub(super) fn null_type(&self) -> SqlType {
        SqlType::varchar(1, self.env.ccsid)
    }

    /// A table of rows whose values agree in type.
    pub(super) fn rows(&mut self, rows: Vec<Vec<Expr>>) -> Output {
        let first = rows.first().into_iter().flatten().enumerate();
        let columns: Vec<_> = first
            .map(|(at, value)| {
                self.columns
                    .add("", value.ty, rows.iter().any(|row| row[at].nullable))
            })
            .collect();
        let named = columns
            .iter()
            .map(|&id| Named::new(None, self.columns.expr(id)))
            .collect();
        Output::new(Relation::Values { columns, rows }, named)
    }

    /// Binds the operands of a set operation. The first types the markers of the others.
    pub(super) fn set_operands<'q>(
        &mut self,
        queries: impl Iterator<Item = &'q ast::Query>,
        hints: &[SqlType],
    ) -> Result<Vec<Output>> {
        let mut hints = hints.to_vec();
        let mut operands: Vec<Output> = Vec::new();
        for query in queries {
            let operand = self.query(query, &hints)?;
            match operands.first() {
                Some(first) if first.columns.len() != operand.columns.len() => {
                    return Err(sql_error!(SQL0421, "the set operation").at(query.span.range()));
                }
                None if hints.is_empty() => hints = operand.types(),
                _ => {}
            }
            operands.push(operand);
            self.check_column_count()?;
        }
        Ok(operands)
    }

    /// The type that holds this column of all the operands. `None` if it is a bare NULL in each.
    pub(super) fn set_type<'o>(
        &self,
        operands: impl Iterator<Item = &'o Output>,
        position: usize,
    ) -> Result<Option<SqlType>> {
        let typed = operands
            .map(|operand| &operand.columns[position])
            .filter(|column| !column.untyped);
        let clash = |_, _| sql_error!(SQL0415, position + 1, "set operation");
        self.common_type(typed.map(|column| column.value.ty), clash)
    }

    /// Applies the operators from the left. There is one fewer than there are operands.
    pub(super) fn combine(
        &mut self,
        operands: Vec<Output>,
        operators: &[(ast::SetOperator, bool)],
    ) -> Result<Output> {
        let mut columns = Vec::new();
        for (position, first) in operands[0].columns.iter().enumerate() {
            let ty = self.set_type(operands.iter(), position)?;
            let is_shared = operands
                .iter()
                .all(|operand| operand.columns[position].name == first.name);
            let name = first.name.clone().filter(|_| is_shared);
            let value = Expr::null(ty.unwrap_or(first.value.ty));
            if operators
                .iter()
                .any(|operator| *operator != (ast::SetOperator::Union, true))
            {
                self.check_comparable(value.ty, "UNION, EXCEPT or INTERSECT")?;
            }
            columns.push(Named {
                untyped: ty.is_none(),
                ..Named::new(name, value)
            });
        }
        let types: Vec<_> = columns.iter().map(|column| column.value.ty).collect();
        let mut operands = operands.into_iter();
        let mut inputs: Vec<_> = operands
            .next()
            .map(|first| self.cast_to(first, &types))
            .into_iter()
            .collect();
        for run in operators.chunk_by(|a, b| a == b) {
            if run.len() < operators.len() {
                self.count_reference()?;
            }
            inputs.extend(
                operands
                    .by_ref()
                    .take(run.len())
                    .map(|operand| self.cast_to(operand, &types)),
            );
            let (operator, all) = run[0];
            let op = match operator {
                ast::SetOperator::Union => SetOp::Union,
                ast::SetOperator::Except => SetOp::Except,
                ast::SetOperator::Intersect => SetOp::Intersect,
            };
            let operands = mem::take(&mut inputs);
            inputs.push(self.set_operation(op, all, operands));
        }
        let SetInput {
            relation,
            columns: ids,
        } = inputs.remove(0);
        for (column, id) in columns.iter_mut().zip(ids) {
            column.value = self.columns.expr(id);
        }
        Ok(Output::new(relation, columns))
    }

    /// Combines inputs that agree in their types. One input stands for itself.
    pub(super) fn set_operation(
        &mut self,
        op: SetOp,
        all: bool,
        mut inputs: Vec<SetInput>,
    ) -> SetInput {
        if inputs.len() == 1 {
            return inputs.remove(0);
        }
        let mut columns = Vec::new();
        for (position, &first) in inputs[0].columns.iter().enumerate() {
            let first = self.columns.get(first).clone();
            let mut each = inputs
                .iter()
                .map(|input| self.columns.get(input.columns[position]).nullable);
            let nullable = match op {
                SetOp::Union => each.any(|nullable| nullable),
                SetOp::Intersect => each.all(|nullable| nullable),
                SetOp::Except => first.nullable,
            };
            columns.push(self.columns.add(first.name, first.ty, nullable));
        }
        let relation = Relation::SetOperation(SetOperation {
            op,
            all,
            inputs,
            columns: columns.clone(),
        });
        SetInput { relation, columns }
    }

    /// The query's columns and no others.
    pub(super) fn exactly(&mut self, output: Output) -> SetInput {
        let types = output.types();
        self.cast_to(output, &types)
    }

    pub(super) fn cast_to(&mut self, output: Output, types: &[SqlType]) -> SetInput {
        let cast = |(column, &ty): (Named, &SqlType)| match column.untyped && column.value.ty != ty
        {
            true => Expr::null(ty),
            false => self.cast(column.value, ty),
        };
        let values = output.columns.into_iter().zip(types).map(cast).collect();
        self.yielding(output.relation, values)
    }

    /// A relation of these values, in this order.
    pub(super) fn yielding(&mut self, mut relation: Relation, values: Vec<Expr>) -> SetInput {
        let plain: Option<Vec<_>> = values.iter().map(Expr::as_column).collect();
        if let Some(columns) = plain {
            if let Relation::Project { columns: own, .. } = &mut relation
                && own
                    .iter()
                    .map(|(id, _)| id)
                    .take(columns.len())
                    .eq(&columns)
            {
                own.truncate(columns.len());
            }
            if relation.output() == columns {
                return SetInput { relation, columns };
            }
        }
        let mut unpassed: foldhash::HashSet<_> = relation.output().into_iter().collect();
        let pair = |value: Expr| match value.as_column() {
            Some(id) if unpassed.remove(&id) => (id, value),
            _ => (self.columns.add("", value.ty, value.nullable), value),
        };
        let pairs: Vec<_> = values.into_iter().map(pair).collect();
        let columns = pairs.iter().map(|(id, _)| *id).collect();
        SetInput {
            relation: relation.project(pairs),
            columns,
        }
    }

    pub(super) fn limit(
        &mut self,
        mut output: Output,
        offset: Option<&ast::Expr>,
        count: Option<&ast::Expr>,
    ) -> Result<Output> {
        if offset.is_none() && count.is_none() {
            return Ok(output);
        }
        let offset = offset
            .map(|offset| self.row_count(offset, "OFFSET"))
            .transpose()?;
        let count = count
            .map(|count| self.row_count(count, "FETCH FIRST"))
            .transpose()?;
        if matches!(output.relation, Relation::Limit { .. }) {
            output.record = None;
        }
        output.relation = Relation::Limit {
            input: Box::new(output.relation),
            offset,
            count,
        };
        Ok(output)
    }

    fn row_count(&mut self, written: &ast::Expr, clause: &str) -> Result<Expr> {
        let count = self.within(Clause::Other, |binder| {
            binder.expr_or(written, SqlType::BigInt)
        })?;
        let is_number = count.ty.is_numeric() || count.ty.is_text();
        let count = self.cast(count, SqlType::BigInt);
        let is_negative = count
            .as_constant()
            .is_some_and(|value| value.as_i64().is_none_or(|count| count < 0));
        if !is_number || is_negative {
            return Err(sql_error!(SQL0490_ROWS, "The value", clause).at(written.span.range()));
        }
        Ok(count)
    }
}

pub fn check_width(columns: usize) -> Result<()> {
    if columns > MOST_COLUMNS {
        sql_refuse!(SQL0840, MOST_COLUMNS);
    }
    Ok(())
}
