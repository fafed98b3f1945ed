//! Arithmetic, concatenation and labelled durations.

use midrange_sql_syntax::ast::{self, ExprKind as Syntax};
use midrange_sql_types::{
    self as types, Arithmetic, DurationUnit, Operator, Result, SqlType, sql_refuse,
};

use super::Binder;
use super::operand::{Operand, Shared};
use super::tree::{Expr, ExprKind};

/// How many operators of a chain nest before the next begin a new value of a `Let`. Beneath that
/// many enclosing expressions, each does.
const DEEPEST_CHAIN: usize = 24;

impl Binder<'_> {
    pub(super) fn signed(&mut self, operand: &ast::Expr, negative: bool) -> Result<Expr> {
        let operand = self.expr_or(operand, SqlType::DECFLOAT)?;
        let (ty, nullable) = (types::negation_type(operand.ty)?, operand.nullable);
        let operand = self.cast(operand, ty);
        if !negative {
            return Ok(operand);
        }
        Ok(Expr::new(ExprKind::Negate(Box::new(operand)), ty, nullable))
    }

    pub(super) fn chain(
        &mut self,
        first: &ast::Expr,
        rest: &[(ast::Operator, ast::Expr)],
    ) -> Result<Expr> {
        let (mut left, rest) = match (&first.kind, rest) {
            (Syntax::Duration { .. }, [(ast::Operator::Add, moment), rest @ ..]) => {
                let moment = self.operand(moment)?;
                (
                    Operand::Typed(self.apply(moment, ast::Operator::Add, first)?),
                    rest,
                )
            }
            _ => (self.operand(first)?, rest),
        };
        let run = if self.depth < DEEPEST_CHAIN {
            DEEPEST_CHAIN
        } else {
            2
        };
        let mut earlier = Shared::default();
        for (count, (operator, right)) in rest.iter().enumerate() {
            if count > 0 && count % run == 0 {
                left = Operand::Typed(earlier.add(left.typed()?));
            }
            let applied = self.apply(left, *operator, right);
            left = Operand::Typed(
                applied.map_err(|error| error.at(first.span.to(right.span).range()))?,
            );
        }
        Ok(earlier.around(left.typed()?))
    }

    /// `left operator right`, where `right` may be a labelled duration.
    pub(super) fn apply(
        &mut self,
        left: Operand,
        operator: ast::Operator,
        right: &ast::Expr,
    ) -> Result<Expr> {
        if let Syntax::Duration { amount, unit } = &right.kind {
            let subtract = match operator {
                ast::Operator::Add => false,
                ast::Operator::Subtract => true,
                _ => sql_refuse!(SQL0187, "it can only be added or subtracted"),
            };
            return self.add_duration(left.typed()?, amount, *unit, subtract);
        }
        let right = self.operand(right)?;
        let operator = match operator {
            ast::Operator::Concat => return self.concat(left, right),
            ast::Operator::Add => Operator::Add,
            ast::Operator::Subtract => Operator::Subtract,
            ast::Operator::Multiply => Operator::Multiply,
            ast::Operator::Divide => Operator::Divide,
            ast::Operator::Power => Operator::Power,
        };
        let marker = match left.ty().or(right.ty()) {
            Some(ty) if ty.is_numeric() || ty.is_datetime() && operator == Operator::Subtract => ty,
            Some(ty) if ty.is_datetime() => {
                return self.arithmetic(operator, left.typed()?, right.typed()?);
            }
            _ => SqlType::DECFLOAT,
        };
        let (left, right) = (self.settle(left, marker), self.settle(right, marker));
        self.arithmetic(operator, left, right)
    }

    pub(super) fn arithmetic(&self, operator: Operator, left: Expr, right: Expr) -> Result<Expr> {
        let counted = |expr: &Expr, other: &Expr| match expr.as_constant() {
            Some(value) if !value.is_null() => types::constant_operand(value, expr.ty, other.ty),
            _ => expr.ty,
        };
        let rule = Arithmetic::resolve(
            operator,
            counted(&left, &right),
            counted(&right, &left),
            self.env,
        )?;
        let nullable = left.nullable || right.nullable;
        let (left, right) = (self.cast(left, rule.left), self.cast(right, rule.right));
        let kind = ExprKind::Arithmetic(rule, Box::new(left), Box::new(right));
        Ok(Expr::new(kind, rule.result, nullable))
    }

    fn add_duration(
        &mut self,
        moment: Expr,
        amount: &ast::Expr,
        unit: ast::DurationUnit,
        subtract: bool,
    ) -> Result<Expr> {
        let unit = match unit {
            ast::DurationUnit::Years => DurationUnit::Years,
            ast::DurationUnit::Months => DurationUnit::Months,
            ast::DurationUnit::Days => DurationUnit::Days,
            ast::DurationUnit::Hours => DurationUnit::Hours,
            ast::DurationUnit::Minutes => DurationUnit::Minutes,
            ast::DurationUnit::Seconds => DurationUnit::Seconds,
            ast::DurationUnit::Microseconds => DurationUnit::Microseconds,
        };
        let marker = match unit {
            DurationUnit::Seconds => SqlType::decimal(27, 12),
            _ => SqlType::decimal(15, 0),
        };
        let amount = self.expr_or(amount, marker)?;
        let signature = types::duration_signature(moment.ty, amount.ty, unit)?;
        let nullable = moment.nullable || amount.nullable;
        let kind = ExprKind::AddDuration {
            operand: Box::new(self.cast(moment, signature.left)),
            amount: Box::new(self.cast(amount, signature.right)),
            unit,
            subtract,
        };
        Ok(Expr::new(kind, signature.result, nullable))
    }

    pub(super) fn concat(&mut self, left: Operand, right: Operand) -> Result<Expr> {
        let marker = self.longest_like(left.ty().or(right.ty()));
        let (left, right) = (self.settle(left, marker), self.settle(right, marker));
        let signature = types::concat_signature(left.ty, right.ty, self.env)?;
        let nullable = left.nullable || right.nullable;
        let (left, right) = (
            self.cast(left, signature.left),
            self.cast(right, signature.right),
        );
        Ok(Expr::new(
            ExprKind::Concat(Box::new(left), Box::new(right)),
            signature.result,
            nullable,
        ))
    }

    /// The type of a marker that is joined to or matched with a value of this type. The driver cuts
    /// a value to its marker's length in silence, so it is as long as can be.
    pub(super) fn longest_like(&self, other: Option<SqlType>) -> SqlType {
        match other.and_then(SqlType::as_string) {
            Some(string) if string.form == types::StringForm::Large => string.into(),
            Some(string) => string.varying(u64::MAX).into(),
            None => SqlType::varchar(32_740, self.env.ccsid),
        }
    }
}
