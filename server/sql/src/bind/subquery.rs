//! Subqueries in expressions.

use foldhash::HashSet;
use midrange_sql_syntax::ast;
use midrange_sql_types::{self as types, Result, SqlType, sql_error, sql_refuse};

use super::Binder;
use super::operand::Operand;
use super::predicate::row_of;
use super::query::Output;
use super::tree::*;

/// The columns that a relation reads and does not make.
pub fn outer_columns(relation: &Relation) -> Vec<ColumnId> {
    let mut made = HashSet::default();
    let mut read = Vec::new();
    for node in relation.nodes() {
        read.extend(node.expressions().into_iter().flat_map(Expr::columns));
        match node {
            Relation::Filter { .. }
            | Relation::Join(_)
            | Relation::Distinct(_)
            | Relation::Sort { .. }
            | Relation::Limit { .. } => {}
            Relation::Window(window) => made.extend(window.calls.iter().map(|(id, _)| *id)),
            _ => made.extend(node.output()),
        }
    }
    read.retain(|id| !made.contains(id));
    read.sort_unstable();
    read.dedup();
    read
}

impl Binder<'_> {
    pub(super) fn subquery(&mut self, query: &ast::Query, hints: &[SqlType]) -> Result<Output> {
        self.subquery_depth += 1;
        let output = self.query(query, hints);
        self.subquery_depth -= 1;
        output
    }

    pub(super) fn add_subquery(&mut self, input: SetInput) -> (SubqueryId, Vec<ColumnId>) {
        let outer = outer_columns(&input.relation);
        let SetInput { relation, columns } = input;
        self.subqueries.push(Subquery { relation, columns });
        (SubqueryId(self.subqueries.len() - 1), outer)
    }

    pub(super) fn scalar_subquery(
        &mut self,
        query: &ast::Query,
        hint: Option<SqlType>,
    ) -> Result<Expr> {
        match <[Expr; 1]>::try_from(self.row_subquery(query, hint.as_slice())?) {
            Ok([value]) => Ok(value),
            Err(values) => sql_refuse!(SQL0412, values.len(), 1),
        }
    }

    pub(super) fn row_subquery(
        &mut self,
        query: &ast::Query,
        hints: &[SqlType],
    ) -> Result<Vec<Expr>> {
        let output = self.subquery(query, hints)?;
        let types = output.types();
        let input = self.exactly(output);
        let (id, outer) = self.add_subquery(input);
        let value = |(position, ty)| {
            subquery_expr(id, SubqueryTest::Scalar(position), outer.clone(), ty, true)
        };
        Ok(types.into_iter().enumerate().map(value).collect())
    }

    pub(super) fn exists(&mut self, query: &ast::Query) -> Result<Expr> {
        let output = self.subquery(query, &[])?;
        let input = self.exactly(output);
        let (id, outer) = self.add_subquery(input);
        Ok(subquery_expr(
            id,
            SubqueryTest::Exists,
            outer,
            SqlType::Boolean,
            false,
        ))
    }

    pub(super) fn in_query(&mut self, value: &ast::Expr, query: &ast::Query) -> Result<Expr> {
        self.quantified(value, Comparison::Equal, false, query)
    }

    pub(super) fn quantified(
        &mut self,
        left: &ast::Expr,
        op: Comparison,
        all: bool,
        query: &ast::Query,
    ) -> Result<Expr> {
        // `x > ALL (q)` is `NOT (x <= ANY (q))`, also where there are nulls.
        let op = if all { op.negated() } else { op };
        let left = self.operands(row_of(left))?;
        if left.len() > 1 && op != Comparison::Equal {
            sql_refuse!(SQL0115);
        }
        let hints: Option<Vec<_>> = left.iter().map(Operand::ty).collect();
        let output = self.subquery(query, &hints.unwrap_or_default())?;
        match (left.len(), output.columns.len()) {
            (left, right) if left == right => {}
            (1, right) => return Err(sql_error!(SQL0412, right, 1).at(query.span.range())),
            (left, right) => sql_refuse!(SQL0216, left, right),
        }
        let (mut operands, mut types, mut nullable) = (Vec::new(), Vec::new(), false);
        for (operand, column) in left.into_iter().zip(&output.columns) {
            let operand = self.settle(operand, column.value.ty);
            let signature = types::comparison(operand.ty, column.value.ty, self.env)?;
            nullable |= operand.nullable || column.value.nullable;
            operands.push(self.cast_checked(operand, signature.left)?);
            types.push(signature.right);
        }
        let input = self.cast_to(output, &types);
        let (id, outer) = self.add_subquery(input);
        let any = subquery_expr(
            id,
            SubqueryTest::Any(op, operands),
            outer,
            SqlType::Boolean,
            nullable,
        );
        Ok(if all { any.negated() } else { any })
    }
}

pub fn subquery_expr(
    id: SubqueryId,
    test: SubqueryTest,
    outer: Vec<ColumnId>,
    ty: SqlType,
    nullable: bool,
) -> Expr {
    Expr::new(
        ExprKind::Subquery(Box::new(SubqueryExpr { id, test, outer })),
        ty,
        nullable,
    )
}
