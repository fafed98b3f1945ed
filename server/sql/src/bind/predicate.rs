//! Comparisons, BETWEEN, IN and LIKE.

use midrange_sql_syntax::ast::{self, ExprKind as Syntax};
use midrange_sql_types::{self as types, Result, Signature, SqlType, sql_error, sql_refuse};

use super::Binder;
use super::operand::{ANY_TEXT, Operand, Shared};
use super::scope::Clause;
use super::tree::{Comparison, Expr, ExprKind};

impl From<ast::Comparison> for Comparison {
    fn from(comparison: ast::Comparison) -> Self {
        match comparison {
            ast::Comparison::Equal => Self::Equal,
            ast::Comparison::NotEqual => Self::NotEqual,
            ast::Comparison::Less => Self::Less,
            ast::Comparison::LessOrEqual => Self::LessOrEqual,
            ast::Comparison::Greater => Self::Greater,
            ast::Comparison::GreaterOrEqual => Self::GreaterOrEqual,
        }
    }
}

/// The values of a row, or the one value that stands where a row may.
pub fn row_of(expr: &ast::Expr) -> &[ast::Expr] {
    match &expr.kind {
        Syntax::Row(values) => values,
        _ => std::slice::from_ref(expr),
    }
}

/// Whether it has one value for the whole statement, and so may take the other operand's CCSID.
fn is_fixed(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Constant(_) | ExprKind::Parameter(_) | ExprKind::Register(_)
    )
}

impl Binder<'_> {
    pub(super) fn comparison(
        &mut self,
        left: &ast::Expr,
        op: Comparison,
        right: &ast::Expr,
    ) -> Result<Expr> {
        for side in [left, right] {
            // Db2 for i reads the word as a name here.
            if matches!(side.kind, Syntax::Literal(ast::Literal::Null)) {
                return Err(sql_error!(SQL0206_NULL).at(side.span.range()));
            }
        }
        let width = row_of(left).len().max(row_of(right).len());
        let left = self.row(row_of(left), width, &[])?;
        let hints: Option<Vec<_>> = left.iter().map(Operand::ty).collect();
        let right = self.row(row_of(right), width, &hints.unwrap_or_default())?;
        self.compare_rows(op, left, right)
    }

    pub(super) fn distinction(&mut self, left: &ast::Expr, right: &ast::Expr) -> Result<Expr> {
        self.comparison(left, Comparison::Distinct, right)
    }

    /// Binds the values of a row, where one subquery may stand for all of `width`.
    pub(super) fn row(
        &mut self,
        values: &[ast::Expr],
        width: usize,
        hints: &[SqlType],
    ) -> Result<Vec<Operand>> {
        if let [
            ast::Expr {
                kind: Syntax::Subquery(query),
                ..
            },
        ] = values
            && width > 1
        {
            return Ok(self
                .row_subquery(query, hints)?
                .into_iter()
                .map(Operand::Typed)
                .collect());
        }
        let values = values.iter().enumerate();
        values
            .map(|(at, value)| self.hinted(value, hints.get(at).copied()))
            .collect()
    }

    fn compare_rows(
        &mut self,
        op: Comparison,
        left: Vec<Operand>,
        right: Vec<Operand>,
    ) -> Result<Expr> {
        if left.len() != right.len() {
            sql_refuse!(SQL0216, left.len(), right.len());
        }
        let is_row = left.len() > 1;
        let pairs = left
            .into_iter()
            .zip(right)
            .map(|(left, right)| self.compare(op, left, right));
        let terms = pairs.collect::<Result<Vec<_>>>()?;
        match op {
            Comparison::NotEqual | Comparison::Distinct => Ok(Expr::or(terms)),
            Comparison::Equal | Comparison::NotDistinct => Ok(Expr::and(terms)),
            _ if is_row => sql_refuse!(SQL0115),
            _ => Ok(Expr::and(terms)),
        }
    }

    pub(super) fn compare(
        &mut self,
        op: Comparison,
        left: Operand,
        right: Operand,
    ) -> Result<Expr> {
        let marker = left.ty().or(right.ty()).unwrap_or(ANY_TEXT);
        let (left, right) = (self.settle(left, marker), self.settle(right, marker));
        let (left, right) = (
            self.bare_record_number(left, right.ty),
            self.bare_record_number(right, marker),
        );
        let signature = match (is_fixed(&left), is_fixed(&right)) {
            (false, true) => self.against_fixed(left.ty, &[&right], right.ty)?,
            (true, false) => {
                let flipped = self.against_fixed(right.ty, &[&left], left.ty)?;
                Signature {
                    left: flipped.right,
                    right: flipped.left,
                    ..flipped
                }
            }
            _ => types::comparison(left.ty, right.ty, self.env)?,
        };
        let left = self.cast_checked(left, signature.left)?;
        Ok(Expr::compare(
            op,
            left,
            self.cast_checked(right, signature.right)?,
        ))
    }

    /// The types in which a column is compared with fixed values. They take its CCSID, so that an
    /// access path can serve, unless that would lose a character.
    fn against_fixed(&self, column: SqlType, values: &[&Expr], ty: SqlType) -> Result<Signature> {
        let signature = types::comparison_with_constant(column, ty, self.env)?;
        let loses = |value: &&Expr| {
            value.as_constant().is_some()
                && self
                    .cast((*value).clone(), signature.right)
                    .as_constant()
                    .is_none()
        };
        if signature.right.is_string()
            && signature.right.ccsid() != ty.ccsid()
            && values.iter().any(loses)
        {
            return types::comparison(column, ty, self.env);
        }
        Ok(signature)
    }

    /// RRN is a DECIMAL. A search compares the number itself, which the planner can seek.
    fn bare_record_number(&self, expr: Expr, other: SqlType) -> Expr {
        if self.scope.clause == Clause::Where
            && expr.ty == super::call::RECORD_NUMBER
            && other.as_decimal().is_some()
            && let ExprKind::Cast(inner) = &expr.kind
            && let Some(id) = inner.as_column()
            && *self.columns.get(id).name == *super::source::RECORD_NUMBER_NAME
        {
            return (**inner).clone();
        }
        expr
    }

    pub(super) fn between(
        &mut self,
        value: &ast::Expr,
        low: &ast::Expr,
        high: &ast::Expr,
    ) -> Result<Expr> {
        let value = self.operand(value)?;
        let bounds = [self.operand(low)?, self.operand(high)?];
        let mut shared = Shared::default();
        let value = Operand::Typed(shared.add(self.settle_among(value, &bounds)?));
        let [low, high] = bounds;
        let low = self.compare(Comparison::GreaterOrEqual, value.clone(), low)?;
        let high = self.compare(Comparison::LessOrEqual, value, high)?;
        Ok(shared.around(Expr::and([low, high])))
    }

    pub(super) fn in_list(&mut self, value: &ast::Expr, list: &[ast::Expr]) -> Result<Expr> {
        if let Syntax::Row(values) = &value.kind {
            return self.row_in_list(values, list);
        }
        let value = self.operand(value)?;
        let mut list = self.operands(list)?;
        let value = self.settle_among(value, &list)?;
        if list.len() == 1 {
            return self.compare(Comparison::Equal, Operand::Typed(value), list.remove(0));
        }
        let list: Vec<_> = list
            .into_iter()
            .map(|item| self.settle(item, value.ty))
            .collect();
        let common = self.common_type(list.iter().map(|item| item.ty), |a, b| {
            sql_error!(SQL0401, a, b)
        })?;
        let common = common.unwrap_or(value.ty);
        let value = self.bare_record_number(value, common);
        let signature = if list.iter().all(is_fixed) {
            self.against_fixed(value.ty, &list.iter().collect::<Vec<_>>(), common)?
        } else {
            types::comparison(value.ty, common, self.env)?
        };
        let nullable = value.nullable || list.iter().any(|item| item.nullable);
        let list = list
            .into_iter()
            .map(|item| self.cast_checked(item, signature.right));
        let list = list.collect::<Result<_>>()?;
        let value = Box::new(self.cast_checked(value, signature.left)?);
        Ok(Expr::new(
            ExprKind::InList(value, list),
            SqlType::Boolean,
            nullable,
        ))
    }

    fn row_in_list(&mut self, values: &[ast::Expr], list: &[ast::Expr]) -> Result<Expr> {
        let mut shared = Shared::default();
        let values = values
            .iter()
            .map(|value| Ok(Operand::Typed(shared.add(self.expr(value)?))));
        let values = values.collect::<Result<Vec<_>>>()?;
        let mut terms = Vec::new();
        for item in list {
            let row = self.row(row_of(item), values.len(), &[])?;
            terms.push(self.compare_rows(Comparison::Equal, values.clone(), row)?);
        }
        Ok(shared.around(Expr::or(terms)))
    }

    pub(super) fn like(
        &mut self,
        value: &ast::Expr,
        pattern: &ast::Expr,
        escape: Option<&ast::Expr>,
    ) -> Result<Expr> {
        let (value, pattern) = (self.operand(value)?, self.operand(pattern)?);
        let mut marker = self.longest_like(value.ty().or(pattern.ty()));
        if let SqlType::String(string) = &mut marker {
            string.form = types::StringForm::Varying;
            string.length = string.longest();
        }
        let mut arguments = vec![self.settle(value, marker), self.settle(pattern, marker)];
        if let Some(escape) = escape {
            arguments.push(self.expr_or(escape, marker)?);
        }
        self.built_in("LIKE", arguments)
    }

    /// IS TRUE or IS FALSE.
    pub(super) fn truth(&mut self, value: &ast::Expr, truth: bool) -> Result<Expr> {
        let value = self.operand(value)?;
        self.compare(
            Comparison::NotDistinct,
            value,
            Operand::Typed(Expr::boolean(truth)),
        )
    }
}
