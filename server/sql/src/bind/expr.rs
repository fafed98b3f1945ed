//! Expressions: which part of the binder takes which kind.

use midrange_sql_syntax::ast::{self, ExprKind as Syntax};
use midrange_sql_types::{self as types, Result, SqlType, sql_error, sql_refuse, unsupported};

use super::operand::{ANY_TEXT, Operand};
use super::tree::{Expr, deeper};
use super::{Binder, data_type};

impl Binder<'_> {
    /// Binds an expression that must have a type of its own.
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Result<Expr> {
        self.operand(expr)?.typed()
    }

    /// Binds an expression, which takes this type if it has none.
    pub(super) fn expr_or(&mut self, expr: &ast::Expr, ty: SqlType) -> Result<Expr> {
        let operand = self.hinted(expr, Some(ty))?;
        Ok(self.settle(operand, ty))
    }

    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Result<Expr> {
        let condition = self.expr_or(expr, SqlType::Boolean)?;
        if condition.ty != SqlType::Boolean {
            return Err(sql_error!(SQL0104, "<value>", "a condition").at(expr.span.range()));
        }
        Ok(condition)
    }

    pub(super) fn operand(&mut self, expr: &ast::Expr) -> Result<Operand> {
        self.hinted(expr, None)
    }

    pub(super) fn operands<'e>(
        &mut self,
        all: impl IntoIterator<Item = &'e ast::Expr>,
    ) -> Result<Vec<Operand>> {
        all.into_iter().map(|expr| self.operand(expr)).collect()
    }

    /// The hint is the type of a CASE or COALESCE whose results have none.
    pub(super) fn hinted(&mut self, expr: &ast::Expr, hint: Option<SqlType>) -> Result<Operand> {
        match expr.kind {
            Syntax::Marker(index) => return Ok(Operand::Marker(index, expr.span)),
            Syntax::Literal(ast::Literal::Null) => return Ok(Operand::Null(expr.span)),
            _ => {}
        }
        self.depth += 1;
        let bound = deeper(|| self.typed(expr, hint));
        self.depth -= 1;
        bound
            .map(Operand::Typed)
            .map_err(|error| error.at(expr.span.range()))
    }

    fn typed(&mut self, expr: &ast::Expr, hint: Option<SqlType>) -> Result<Expr> {
        let negate = |expr: Expr, negated: &bool| if *negated { expr.negated() } else { expr };
        Ok(match &expr.kind {
            Syntax::Literal(literal) => self.literal(literal)?,
            Syntax::Marker(_) => sql_refuse!(SQL0418),
            Syntax::Column(name) => self.named(name)?.value,
            Syntax::Register(register) => self.register(*register)?,
            Syntax::Default => sql_refuse!(SQL0109, "DEFAULT"),
            Syntax::Negate(operand) => self.signed(operand, true)?,
            Syntax::Plus(operand) => self.signed(operand, false)?,
            Syntax::Chain { first, rest } => self.chain(first, rest)?,
            Syntax::Duration { .. } => {
                sql_refuse!(
                    SQL0187,
                    "it must be added to or taken from a date, time or timestamp"
                )
            }
            Syntax::Case {
                operand,
                branches,
                otherwise,
            } => self.case(operand.as_deref(), branches, otherwise.as_deref(), hint)?,
            Syntax::Cast { value, to } => self.explicit_cast(value, to)?,
            Syntax::Call(call) => self.call(call, hint)?,
            Syntax::Subquery(query) => self.scalar_subquery(query, hint)?,
            Syntax::Row(_) => sql_refuse!(SQL0109, "A row of values"),
            Syntax::NextValue(name) => self.sequence_value(name, true)?,
            Syntax::PreviousValue(name) => self.sequence_value(name, false)?,
            Syntax::RowChange { .. } => return Err(unsupported("ROW CHANGE expressions")),
            Syntax::Array(_) | Syntax::Element { .. } => return Err(unsupported("arrays")),
            Syntax::Prior(operand) => self.prior(operand)?,
            Syntax::ConnectByRoot(operand) => self.connect_by_root(operand)?,
            Syntax::And(terms) => Expr::and(self.conditions(terms)?),
            Syntax::Or(terms) => Expr::or(self.conditions(terms)?),
            Syntax::Not(operand) => self.condition(operand)?.negated(),
            Syntax::Compare {
                left,
                comparison,
                right,
            } => self.comparison(left, (*comparison).into(), right)?,
            Syntax::IsDistinct {
                left,
                negated,
                right,
            } => negate(self.distinction(left, right)?, negated),
            Syntax::Quantified {
                left,
                comparison,
                all,
                query,
            } => self.quantified(left, (*comparison).into(), *all, query)?,
            Syntax::Between {
                value,
                negated,
                low,
                high,
            } => negate(self.between(value, low, high)?, negated),
            Syntax::InList {
                value,
                negated,
                list,
            } => negate(self.in_list(value, list)?, negated),
            Syntax::InQuery {
                value,
                negated,
                query,
            } => negate(self.in_query(value, query)?, negated),
            Syntax::Like {
                value,
                negated,
                pattern,
                escape,
            } => negate(self.like(value, pattern, escape.as_deref())?, negated),
            Syntax::IsNull { value, negated } => {
                negate(self.expr_or(value, ANY_TEXT)?.null_test(), negated)
            }
            Syntax::IsTruth {
                value,
                negated,
                truth,
            } => negate(self.truth(value, *truth)?, negated),
            Syntax::Exists(query) => self.exists(query)?,
        })
    }

    fn conditions(&mut self, terms: &[ast::Expr]) -> Result<Vec<Expr>> {
        terms.iter().map(|term| self.condition(term)).collect()
    }

    fn explicit_cast(&mut self, value: &ast::Expr, written: &ast::DataType) -> Result<Expr> {
        let mut to = data_type(written, self.env)?;
        let value = self.expr_or(value, to)?;
        // A string keeps its CCSID, unless the cast names one or changes its kind.
        if let (SqlType::String(from), SqlType::String(to)) = (value.ty, &mut to)
            && from.kind == to.kind
            && from.ccsid != types::Ccsid::HEX
            && written.encoding.is_none()
            && !data_type::is_national(written)
        {
            to.ccsid = from.ccsid;
        }
        if !types::can_cast(value.ty, to) {
            sql_refuse!(SQL0461, value.ty, to);
        }
        Ok(self.cast(value, to))
    }
}
