//! Giving types to markers and NULL, and converting between types.

use std::sync::Arc;

use midrange_sql_syntax::ast::{self, Span};
use midrange_sql_types::{
    self as types, Ccsid, Result, SqlError, SqlType, Value, Warnings, sql_error, sql_refuse,
};

use super::Binder;
use super::tree::{Expr, ExprKind, Parameter};

/// What IBM gives a marker that is compared with nothing but markers.
pub const ANY_TEXT: SqlType = SqlType::vargraphic(16_370, Ccsid::UTF16);

/// A bound expression, or one that waits for its context to give it a type.
#[derive(Clone)]
pub enum Operand {
    Typed(Expr),
    Marker(usize, Span),
    Null(Span),
}

impl Operand {
    pub fn ty(&self) -> Option<SqlType> {
        match self {
            Self::Typed(expr) => Some(expr.ty),
            _ => None,
        }
    }

    /// The type that it asks of a CASE or COALESCE. RAISE_ERROR has no value, and so asks none.
    pub fn result_type(&self) -> Option<SqlType> {
        self.ty().filter(|_| !self.never_returns())
    }

    fn never_returns(&self) -> bool {
        matches!(self, Self::Typed(Expr { kind: ExprKind::Call(function, _), .. }) if function.name == "RAISE_ERROR")
    }

    /// The error for an operand that nothing gives a type.
    pub fn untyped(&self) -> SqlError {
        match self {
            Self::Marker(_, span) | Self::Null(span) => sql_error!(SQL0418).at(span.range()),
            Self::Typed(_) => sql_error!(SQL0418),
        }
    }

    pub fn typed(self) -> Result<Expr> {
        match self {
            Self::Typed(expr) => Ok(expr),
            untyped => Err(untyped.untyped()),
        }
    }
}

impl Binder<'_> {
    /// Gives the type to an operand that has none.
    pub(super) fn settle(&mut self, operand: Operand, ty: SqlType) -> Expr {
        match operand {
            Operand::Typed(expr) => expr,
            Operand::Null(_) => Expr::null(ty),
            Operand::Marker(index, _) => {
                let name = String::new();
                self.describe(
                    index,
                    Parameter {
                        name,
                        ty,
                        nullable: true,
                    },
                );
                Expr::new(ExprKind::Parameter(index), ty, true)
            }
        }
    }

    /// Gives the type to an operand that has none, and casts any other to it.
    pub(super) fn coerce(&mut self, operand: Operand, ty: SqlType) -> Expr {
        let never_returns = operand.never_returns();
        let expr = self.settle(operand, ty);
        if never_returns {
            return Expr { ty, ..expr };
        }
        self.cast(expr, ty)
    }

    pub(super) fn cast(&self, expr: Expr, to: SqlType) -> Expr {
        if expr.ty == to {
            return expr;
        }
        let cast = |value: &Value, warnings: &mut Warnings| {
            types::cast(value, expr.ty, to, self.env, warnings)
        };
        let nullable = expr.nullable;
        fold(&expr, to, cast)
            .unwrap_or_else(|| Expr::new(ExprKind::Cast(Box::new(expr)), to, nullable))
    }

    /// Casts now a constant that must be valid whether or not a row needs it, such as a date.
    pub(super) fn cast_checked(&self, expr: Expr, to: SqlType) -> Result<Expr> {
        if let Some(value) = expr.as_constant()
            && to.is_datetime()
            && !value.is_null()
        {
            types::cast(value, expr.ty, to, self.env, &mut Warnings::default())?;
        }
        Ok(self.cast(expr, to))
    }

    pub(super) fn assign(&self, expr: Expr, to: SqlType, target: &Arc<str>) -> Result<Expr> {
        if expr.ty == to {
            return Ok(expr);
        }
        if !types::can_assign(expr.ty, to) {
            sql_refuse!(SQL0408, target, expr.ty, to);
        }
        let assign = |value: &Value, warnings: &mut Warnings| {
            types::assign(value, expr.ty, to, target, self.env, warnings)
        };
        let nullable = expr.nullable;
        Ok(fold(&expr, to, assign).unwrap_or_else(|| {
            Expr::new(
                ExprKind::Assign(Box::new(expr), target.clone()),
                to,
                nullable,
            )
        }))
    }

    /// Binds a value that is stored in the target.
    pub(super) fn assigned(
        &mut self,
        value: &ast::Expr,
        to: SqlType,
        target: &Arc<str>,
    ) -> Result<Expr> {
        let expr = self.expr_or(value, to)?;
        self.assign(expr, to, target)
            .map_err(|error| error.at(value.span.range()))
    }

    /// The type that holds all of these. `None` if there are none.
    pub(super) fn common_type(
        &self,
        all: impl IntoIterator<Item = SqlType>,
        clash: impl Fn(SqlType, SqlType) -> SqlError,
    ) -> Result<Option<SqlType>> {
        let mut result = None;
        for ty in all {
            result = Some(match result {
                Some(before) if before != ty => {
                    types::common(before, ty, self.env).map_err(|_| clash(before, ty))?
                }
                _ => ty,
            });
        }
        Ok(result)
    }

    /// Refuses a type that has no order, and so cannot be sorted or grouped.
    pub(super) fn check_comparable(&self, ty: SqlType, clause: &str) -> Result<()> {
        match types::comparison(ty, ty, self.env) {
            Ok(_) => Ok(()),
            Err(_) => sql_refuse!(SQL0134, ty.name(), clause),
        }
    }
}

/// Converts a constant now. An error or a warning is left to the row that meets it.
fn fold(
    expr: &Expr,
    to: SqlType,
    convert: impl FnOnce(&Value, &mut Warnings) -> Result<Value>,
) -> Option<Expr> {
    let value = expr.as_constant()?;
    if value.is_null() {
        return Some(Expr::null(to));
    }
    // A time becomes a timestamp of the day on which the statement runs.
    if expr.ty == SqlType::Time {
        return None;
    }
    // Padding many short constants would make the tree far larger than its text.
    let is_long =
        |string: types::StringType| string.form == types::StringForm::Fixed && string.length > 256;
    if to.as_string().is_some_and(is_long) {
        return None;
    }
    let mut warnings = Warnings::default();
    let value = convert(value, &mut warnings).ok()?;
    warnings.is_empty().then(|| Expr::constant(value, to))
}

/// Operands that an expression uses more than once, and must evaluate only once.
#[derive(Default)]
pub struct Shared(Vec<Expr>);

impl Shared {
    /// What stands for the operand, and can be cloned.
    pub fn add(&mut self, expr: Expr) -> Expr {
        let inner = match &expr.kind {
            ExprKind::Cast(inner) => &**inner,
            _ => &expr,
        };
        if matches!(
            inner.kind,
            ExprKind::Column(_)
                | ExprKind::Constant(_)
                | ExprKind::Parameter(_)
                | ExprKind::Register(_)
        ) {
            return expr;
        }
        let local = Expr::new(ExprKind::Local(self.0.len()), expr.ty, expr.nullable);
        self.0.push(expr);
        local
    }

    pub fn around(self, body: Expr) -> Expr {
        if self.0.is_empty() {
            return body;
        }
        let (ty, nullable) = (body.ty, body.nullable);
        Expr::new(ExprKind::Let(self.0, Box::new(body)), ty, nullable)
    }
}
