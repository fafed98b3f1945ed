//! CASE, and the functions that are shorthand for it.

use midrange_sql_syntax::ast;
use midrange_sql_types::{Result, SqlType, sql_error, sql_refuse};

use super::Binder;
use super::operand::{ANY_TEXT, Operand, Shared};
use super::tree::{Comparison, Expr, ExprKind};

/// A CASE whose results have one type already.
pub fn choice(branches: Vec<(Expr, Expr)>, otherwise: Expr) -> Expr {
    let nullable = otherwise.nullable || branches.iter().any(|(_, then)| then.nullable);
    let (ty, otherwise) = (otherwise.ty, Box::new(otherwise));
    Expr::new(
        ExprKind::Case {
            branches,
            otherwise,
        },
        ty,
        nullable,
    )
}

impl Binder<'_> {
    pub(super) fn case(
        &mut self,
        operand: Option<&ast::Expr>,
        branches: &[(ast::Expr, ast::Expr)],
        otherwise: Option<&ast::Expr>,
        hint: Option<SqlType>,
    ) -> Result<Expr> {
        let mut shared = Shared::default();
        let whens = branches.iter().map(|(when, _)| when);
        let conditions = match operand {
            Some(operand) => self.matches(operand, whens, Comparison::Equal, &mut shared)?,
            None => whens
                .map(|when| self.condition(when))
                .collect::<Result<_>>()?,
        };
        let results = branches.iter().map(|(_, then)| then).chain(otherwise);
        Ok(shared.around(self.choose(conditions, results, hint)?))
    }

    /// The comparison of one operand with each of several values.
    fn matches<'e>(
        &mut self,
        operand: &ast::Expr,
        values: impl Iterator<Item = &'e ast::Expr>,
        op: Comparison,
        shared: &mut Shared,
    ) -> Result<Vec<Expr>> {
        let operand = self.operand(operand)?;
        let values = self.operands(values)?;
        let operand = shared.add(self.settle_among(operand, &values)?);
        let each = |value| self.compare(op, Operand::Typed(operand.clone()), value);
        values.into_iter().map(each).collect()
    }

    /// Gives a marker the type that holds the values that it is compared with.
    pub(super) fn settle_among(&mut self, operand: Operand, others: &[Operand]) -> Result<Expr> {
        if let Operand::Typed(expr) = operand {
            return Ok(expr);
        }
        let ty = self.common_type(others.iter().filter_map(Operand::ty), |a, b| {
            sql_error!(SQL0401, a, b)
        })?;
        Ok(self.settle(operand, ty.unwrap_or(ANY_TEXT)))
    }

    /// There is a result for each condition, and perhaps one more.
    fn choose<'e>(
        &mut self,
        conditions: Vec<Expr>,
        results: impl Iterator<Item = &'e ast::Expr>,
        hint: Option<SqlType>,
    ) -> Result<Expr> {
        let results: Vec<_> = results
            .map(|result| self.hinted(result, hint))
            .collect::<Result<_>>()?;
        if results
            .iter()
            .all(|result| matches!(result, Operand::Null(_)))
        {
            sql_refuse!(SQL0580);
        }
        let ty = self.common_type(results.iter().filter_map(Operand::result_type), |a, b| {
            sql_error!(SQL0581, a, b)
        })?;
        let ty = ty.or(hint).ok_or_else(|| sql_error!(SQL0418))?;
        let mut results = results.into_iter().map(|result| self.coerce(result, ty));
        let branches = conditions.into_iter().zip(&mut results).collect();
        Ok(choice(
            branches,
            results.next().unwrap_or_else(|| Expr::null(ty)),
        ))
    }

    /// Binds the function, if it is one of those that evaluate only the arguments that they need.
    pub(super) fn conditional(
        &mut self,
        name: &str,
        call: &ast::Call,
        hint: Option<SqlType>,
    ) -> Result<Option<Expr>> {
        let (counts, expected) = match name {
            "COALESCE" | "VALUE" | "NVL" => (2..=usize::MAX, "it takes 2 or more"),
            "IFNULL" | "NULLIF" => (2..=2, "it takes 2"),
            "DECODE" => (3..=usize::MAX, "it takes 3 or more"),
            _ => return Ok(None),
        };
        let arguments = super::call::plain_arguments(call, counts, expected)?;
        Ok(Some(match (name, arguments.as_slice()) {
            ("NULLIF", [value, other]) => self.null_if(value, other)?,
            ("DECODE", [operand, rest @ ..]) => {
                let mut shared = Shared::default();
                let (pairs, otherwise) = rest.as_chunks::<2>();
                let searched = pairs.iter().map(|[value, _]| *value);
                let conditions =
                    self.matches(operand, searched, Comparison::NotDistinct, &mut shared)?;
                let results = pairs
                    .iter()
                    .map(|[_, result]| result)
                    .chain(otherwise)
                    .copied();
                shared.around(self.choose(conditions, results, hint)?)
            }
            _ => {
                let values = arguments.iter().map(|value| self.hinted(value, hint));
                let values = values.collect::<Result<_>>()?;
                self.coalesce(name, values, hint)?
            }
        }))
    }

    pub(super) fn coalesce(
        &mut self,
        name: &str,
        values: Vec<Operand>,
        hint: Option<SqlType>,
    ) -> Result<Expr> {
        let clash = |a, b| {
            sql_error!(
                SQL0171,
                2,
                name,
                format_args!("{a} and {b} are not compatible")
            )
        };
        let ty = self.common_type(values.iter().filter_map(Operand::result_type), clash)?;
        let ty = ty.or(hint).ok_or_else(|| sql_error!(SQL0418))?;
        let mut all = Vec::new();
        for value in values {
            match self.coerce(value, ty) {
                Expr {
                    kind: ExprKind::Coalesce(inner),
                    ..
                } => all.extend(inner),
                value => all.push(value),
            }
        }
        let nullable = all.iter().all(|value| value.nullable);
        Ok(Expr::new(ExprKind::Coalesce(all), ty, nullable))
    }

    fn null_if(&mut self, value: &ast::Expr, other: &ast::Expr) -> Result<Expr> {
        let (value, other) = (self.operand(value)?, self.operand(other)?);
        let mut shared = Shared::default();
        let value = shared.add(self.settle_among(value, std::slice::from_ref(&other))?);
        let equal = self.compare(Comparison::Equal, Operand::Typed(value.clone()), other)?;
        Ok(shared.around(choice(vec![(equal, Expr::null(value.ty))], value)))
    }
}
