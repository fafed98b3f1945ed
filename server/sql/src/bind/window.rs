//! Window functions.

use std::mem;

use foldhash::{HashMap, HashSet};
use midrange_sql_functions as functions;
use midrange_sql_syntax::ast::{self, ExprKind as Syntax, Span};
use midrange_sql_types::{Operator, Result, SqlType, sql_error, sql_refuse};
use smallvec::SmallVec;

use super::Binder;
use super::call::plain_arguments;
use super::literal::integer;
use super::operand::Operand;
use super::scope::Clause;
use super::tree::*;

const WINDOW_FUNCTIONS: [&str; 14] = [
    "ROW_NUMBER",
    "ROWNUMBER",
    "RANK",
    "DENSE_RANK",
    "DENSERANK",
    "PERCENT_RANK",
    "CUME_DIST",
    "NTILE",
    "LAG",
    "LEAD",
    "FIRST_VALUE",
    "LAST_VALUE",
    "NTH_VALUE",
    "RATIO_TO_REPORT",
];

pub fn needs_window(name: &str) -> bool {
    WINDOW_FUNCTIONS.contains(&name)
}

/// The windows of a query block. Their inputs are filled in when the block is complete.
#[derive(Default)]
pub struct Windows {
    all: Vec<(Window, Span)>,
    /// Positions in `all`, by a hash of the partitioning and the order.
    by_keys: HashMap<u64, SmallVec<[usize; 1]>>,
    results: HashSet<ColumnId>,
}

impl Windows {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn makes(&self, column: ColumnId) -> bool {
        self.results.contains(&column)
    }

    pub fn into_nodes(self) -> Vec<(Relation, Span)> {
        let node = |(window, span)| (Relation::Window(Box::new(window)), span);
        self.all.into_iter().map(node).collect()
    }
}

impl Frame {
    pub(super) const WHOLE: Self = Self {
        start: FrameBound::Unbounded,
        end: FrameBound::Unbounded,
    };
}

impl Binder<'_> {
    pub(super) fn window_call(
        &mut self,
        name: &str,
        call: &ast::Call,
        written: &ast::Window,
    ) -> Result<Expr> {
        if self.scope.clause != Clause::Result {
            sql_refuse!(SQL0120, name);
        }
        // The select list is computed after the windows.
        let aliases = mem::take(&mut self.scope.aliases);
        let mut partition = Vec::new();
        for key in &written.partition_by {
            let key = self.expr(key)?;
            self.check_comparable(key.ty, "PARTITION BY")?;
            partition.push(key);
        }
        let order = self.sort_keys(&written.order_by)?;
        let frame = self
            .frame(written, &order)
            .map_err(|error| error.at(written.span.range()))?;
        let mut numerator = None;
        let (function, ty, nullable) = if name == "RATIO_TO_REPORT" {
            let value = plain_arguments(call, 1..=1, "it takes 1")?[0];
            let value = self.expr_or(value, SqlType::DECFLOAT)?;
            if !value.ty.is_numeric() && !value.ty.is_text() {
                sql_refuse!(SQL0171, 1, name, "it must be a number");
            }
            if value.has_subquery() {
                sql_refuse!(SQL0171, 1, name, "it cannot hold a subquery");
            }
            let value = numerator
                .insert(self.cast(value, SqlType::DECFLOAT))
                .clone();
            (
                WindowFunction::Aggregate(self.sum(value)?),
                SqlType::DECFLOAT,
                true,
            )
        } else {
            self.window_function(name, call, &order)?
        };
        self.scope.aliases = aliases;

        let calls = vec![(ColumnId(0), WindowCall { function, frame })];
        let window = Window {
            input: Relation::unit(),
            partition,
            order,
            calls,
        };
        let result = self.add_window(name, window, (ty, nullable), written.span)?;
        match numerator {
            Some(numerator) => self.arithmetic(Operator::Divide, numerator, result),
            None => Ok(result),
        }
    }

    /// Adds the window's one call to the window with the same keys, and returns its column.
    fn add_window(
        &mut self,
        name: &str,
        window: Window,
        (ty, nullable): (SqlType, bool),
        span: Span,
    ) -> Result<Expr> {
        let node = Relation::Window(Box::new(window));
        if node
            .expressions()
            .into_iter()
            .flat_map(Expr::columns)
            .any(|id| self.scope.windows.makes(id))
        {
            sql_refuse!(SQL0112, name);
        }
        let Relation::Window(mut window) = node else {
            sql_refuse!(SQL0120, name);
        };
        let (_, call) = window.calls.remove(0);
        let keys = window
            .partition
            .iter()
            .chain(window.order.iter().map(|key| &key.expr));
        let hash = keys.fold(0, |hash: u64, key| hash.rotate_left(7) ^ key.fingerprint());
        let Windows { all, by_keys, .. } = &mut self.scope.windows;
        let alike = by_keys.entry(hash).or_default();
        let is_same = |at: &usize| {
            all[*at].0.partition == window.partition && all[*at].0.order == window.order
        };
        let at = match alike.iter().copied().find(is_same) {
            Some(at) => at,
            None => {
                alike.push(all.len());
                all.push((*window, span));
                self.count_reference()?;
                self.scope.windows.all.len() - 1
            }
        };
        let calls = &mut self.scope.windows.all[at].0.calls;
        if let Some((id, _)) = calls.iter().take(32).find(|(_, other)| *other == call) {
            return Ok(self.columns.expr(*id));
        }
        let id = self.columns.add(name, ty, nullable);
        calls.push((id, call));
        self.scope.windows.results.insert(id);
        Ok(self.columns.expr(id))
    }

    /// With the result's type and nullability.
    fn window_function(
        &mut self,
        name: &str,
        call: &ast::Call,
        order: &[SortKey],
    ) -> Result<(WindowFunction, SqlType, bool)> {
        let ranking = |function, ty, nullable| {
            plain_arguments(call, 0..=0, "it takes none")?;
            Ok((function, ty, nullable))
        };
        let needs_order = !matches!(
            name,
            "ROW_NUMBER" | "ROWNUMBER" | "FIRST_VALUE" | "LAST_VALUE" | "NTH_VALUE"
        );
        if needs_window(name) && needs_order && order.is_empty() {
            sql_refuse!(SQ20117, format_args!("{name} needs ORDER BY"));
        }
        let has_option = |words| call.options.iter().any(|option| option.words == words);
        let mut ignore_nulls = has_option("IGNORE NULLS");
        // The last argument may say it too.
        let mut without_option = |mut arguments: Vec<_>, position: usize| {
            if arguments.len() > position
                && let Some(last) = arguments.pop()
            {
                ignore_nulls = says_ignore_nulls(name, position, last)?;
            }
            Result::Ok(arguments)
        };
        match name {
            "ROW_NUMBER" | "ROWNUMBER" => {
                ranking(WindowFunction::RowNumber, SqlType::BigInt, false)
            }
            "RANK" => ranking(WindowFunction::Rank, SqlType::BigInt, false),
            "DENSE_RANK" | "DENSERANK" => {
                ranking(WindowFunction::DenseRank, SqlType::BigInt, false)
            }
            "PERCENT_RANK" => ranking(WindowFunction::PercentRank, SqlType::DECFLOAT, true),
            "CUME_DIST" => ranking(WindowFunction::CumeDist, SqlType::DECFLOAT, false),
            "NTILE" => {
                let count =
                    self.count(name, 0, plain_arguments(call, 1..=1, "it takes 1")?[0], 1)?;
                Ok((WindowFunction::Ntile(count), SqlType::BigInt, true))
            }
            "LAG" | "LEAD" => {
                let arguments =
                    without_option(plain_arguments(call, 1..=4, "it takes 1 to 4")?, 3)?;
                let value = self.expr(arguments[0])?;
                let ty = value.ty;
                let offset = match arguments.get(1) {
                    Some(offset) => self.count(name, 1, offset, 0)?,
                    None => integer(1, SqlType::BigInt),
                };
                let default = match arguments.get(2) {
                    Some(default) => self.expr_or(default, ty)?,
                    None => Expr::null(ty),
                };
                if !midrange_sql_types::can_cast(default.ty, ty) {
                    sql_refuse!(SQL0171, 3, name, format_args!("it cannot be cast to {ty}"));
                }
                let (default, forward) = (self.cast(default, ty), name == "LEAD");
                Ok((
                    WindowFunction::Shift {
                        value,
                        offset,
                        default,
                        forward,
                        ignore_nulls,
                    },
                    ty,
                    true,
                ))
            }
            "FIRST_VALUE" | "LAST_VALUE" => {
                let arguments =
                    without_option(plain_arguments(call, 1..=2, "it takes 1 or 2")?, 1)?;
                let value = self.expr(arguments[0])?;
                let (ty, n, from_last) =
                    (value.ty, integer(1, SqlType::BigInt), name == "LAST_VALUE");
                Ok((
                    WindowFunction::Nth {
                        value,
                        n,
                        from_last,
                        ignore_nulls,
                    },
                    ty,
                    true,
                ))
            }
            "NTH_VALUE" => {
                let arguments = plain_arguments(call, 2..=2, "it takes 2")?;
                let (value, n) = (
                    self.expr(arguments[0])?,
                    self.count(name, 1, arguments[1], 1)?,
                );
                let (ty, from_last) = (value.ty, has_option("FROM LAST"));
                Ok((
                    WindowFunction::Nth {
                        value,
                        n,
                        from_last,
                        ignore_nulls,
                    },
                    ty,
                    true,
                ))
            }
            _ => {
                let Some(function) = functions::aggregate(name) else {
                    sql_refuse!(SQL0109, format_args!("OVER, after function {name},"));
                };
                let call = self.aggregation(function, call)?;
                let (ty, nullable) = (call.function.result_type, call.function.nullable);
                Ok((WindowFunction::Aggregate(call), ty, nullable))
            }
        }
    }

    /// The argument at this position, a number of rows.
    fn count(
        &mut self,
        name: &str,
        position: usize,
        written: &ast::Expr,
        least: i64,
    ) -> Result<Expr> {
        let count = self.expr_or(written, SqlType::BigInt)?;
        let is_number = count.ty.is_numeric() || count.ty.is_text();
        let count = self.cast(count, SqlType::BigInt);
        if !is_number
            || count
                .as_constant()
                .and_then(|value| value.as_i64())
                .is_some_and(|count| count < least)
        {
            sql_refuse!(
                SQL0171,
                position + 1,
                name,
                format_args!("it must be a number of {least} or more")
            );
        }
        Ok(count)
    }

    fn frame(&mut self, window: &ast::Window, order: &[SortKey]) -> Result<Frame> {
        use ast::FrameBound as Written;
        let Some(frame) = &window.frame else {
            let end = if order.is_empty() {
                FrameBound::Unbounded
            } else {
                FrameBound::Peers
            };
            return Ok(Frame {
                start: FrameBound::Unbounded,
                end,
            });
        };
        let rank = |bound: &Written| match bound {
            Written::UnboundedPreceding => 0,
            Written::Preceding(_) => 1,
            Written::CurrentRow => 2,
            Written::Following(_) => 3,
            Written::UnboundedFollowing => 4,
        };
        if rank(&frame.start) > rank(&frame.end).min(3) || rank(&frame.end) == 0 {
            sql_refuse!(SQ20117, "the frame ends before it starts");
        }
        let mut bound = |written: &Written| match written {
            Written::UnboundedPreceding | Written::UnboundedFollowing => Ok(FrameBound::Unbounded),
            Written::CurrentRow if frame.range => Ok(FrameBound::Peers),
            Written::CurrentRow => Ok(FrameBound::Rows(0)),
            Written::Preceding(distance) if frame.range => self.range_bound(order, distance, false),
            Written::Following(distance) if frame.range => self.range_bound(order, distance, true),
            Written::Preceding(distance) => Ok(FrameBound::Rows(-self.rows_bound(distance)?)),
            Written::Following(distance) => Ok(FrameBound::Rows(self.rows_bound(distance)?)),
        };
        Ok(Frame {
            start: bound(&frame.start)?,
            end: bound(&frame.end)?,
        })
    }

    fn rows_bound(&mut self, distance: &ast::Expr) -> Result<i64> {
        let distance = self.expr_or(distance, SqlType::BigInt)?;
        let rows = distance
            .as_constant()
            .and_then(|value| value.as_i64())
            .filter(|rows| *rows >= 0);
        rows.ok_or_else(|| {
            sql_error!(
                SQ20117,
                "a count of ROWS must be an integer constant of 0 or more"
            )
        })
    }

    fn range_bound(
        &mut self,
        order: &[SortKey],
        distance: &ast::Expr,
        following: bool,
    ) -> Result<FrameBound> {
        let key = match order {
            [key]
                if (key.expr.ty.is_numeric() || key.expr.ty.is_datetime())
                    && !key.expr.has_subquery() =>
            {
                key
            }
            _ => sql_refuse!(
                SQ20117,
                "RANGE with a distance needs one sort key, which is a number, date or time"
            ),
        };
        let amount = match &distance.kind {
            Syntax::Duration { amount, .. } => amount,
            _ => distance,
        };
        use ast::Literal::{Decimal, Float, Integer};
        if !matches!(&amount.kind, Syntax::Literal(Integer(text) | Decimal(text) | Float(text)) if !text.starts_with('-'))
        {
            sql_refuse!(
                SQ20117,
                "the distance of RANGE must be a constant of 0 or more"
            );
        }
        // The bound may lie outside the key's own type.
        let wider = match key.expr.ty {
            SqlType::SmallInt | SqlType::Integer => SqlType::BigInt,
            SqlType::BigInt => SqlType::decimal(20, 0),
            ty => ty,
        };
        let operator = if following == key.descending {
            ast::Operator::Subtract
        } else {
            ast::Operator::Add
        };
        let bound = self.apply(
            Operand::Typed(self.cast(key.expr.clone(), wider)),
            operator,
            distance,
        )?;
        let is_exact = |ty: SqlType| ty.as_decimal().is_some();
        if is_exact(key.expr.ty) && !is_exact(bound.ty) {
            sql_refuse!(
                SQ20117,
                "the distance of RANGE is floating-point, and the sort key is not"
            );
        }
        Ok(FrameBound::Value(bound))
    }
}

fn says_ignore_nulls(function: &str, position: usize, argument: &ast::Expr) -> Result<bool> {
    match &argument.kind {
        Syntax::Literal(ast::Literal::String(text))
            if text.eq_ignore_ascii_case("IGNORE NULLS") =>
        {
            Ok(true)
        }
        Syntax::Literal(ast::Literal::String(text))
            if text.eq_ignore_ascii_case("RESPECT NULLS") =>
        {
            Ok(false)
        }
        _ => sql_refuse!(
            SQL0171,
            position + 1,
            function,
            "it must be 'IGNORE NULLS' or 'RESPECT NULLS'"
        ),
    }
}
