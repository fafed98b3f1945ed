//! Calls of functions.

use std::ops::RangeInclusive;
use std::sync::Arc;

use midrange_sql_functions::{
    self as functions, AggregateCall, Argument, Function, Request, ScalarCall,
};
use midrange_sql_syntax::ast::{self, ExprKind as Syntax};
use midrange_sql_types::{
    self as types, Result, SqlError, SqlType, internal, sql_error, sql_refuse, unsupported,
};

use super::operand::Operand;
use super::suggest::suggesting;
use super::tree::*;
use super::{Binder, data_type};
use crate::catalog;
use crate::routines::place_arguments;

/// The type of RRN.
pub const RECORD_NUMBER: SqlType = SqlType::decimal(15, 0);
/// The schemas in which the built-in functions are found.
const BUILT_IN: [&str; 5] = ["QSYS2", "SYSIBM", "SYSFUN", "SYSTOOLS", "QSYS"];

/// Functions whose results are JSON, and which the tree may show as a column or a subquery.
const JSON_OF_ROWS: [&str; 3] = ["JSON_ARRAY", "JSON_ARRAYAGG", "JSON_OBJECTAGG"];

/// The arguments of a function that has no special syntax.
pub fn plain_arguments<'c>(
    call: &'c ast::Call,
    counts: RangeInclusive<usize>,
    usage: &str,
) -> Result<Vec<&'c ast::Expr>> {
    let name = &call.name.name;
    if call.star || !counts.contains(&call.arguments.len()) {
        sql_refuse!(SQL0170, name, usage);
    }
    check_scalar(call)?;
    match call
        .arguments
        .iter()
        .find_map(|argument| argument.name.as_ref())
    {
        Some(named) => Err(named_argument(call, named)),
        None => Ok(call
            .arguments
            .iter()
            .map(|argument| &argument.value)
            .collect()),
    }
}

/// Refuses what only an aggregate may have.
fn check_scalar(call: &ast::Call) -> Result<()> {
    let clauses = [
        (call.star, "*"),
        (call.distinct, "DISTINCT"),
        (!call.order_by.is_empty(), "ORDER BY"),
    ];
    match clauses.iter().find(|(is_there, _)| *is_there) {
        Some((_, clause)) => sql_refuse!(
            SQL0109,
            format_args!("{clause}, in function {},", call.name)
        ),
        None => Ok(()),
    }
}

fn named_argument(call: &ast::Call, name: &ast::Ident) -> SqlError {
    sql_error!(
        SQL0109,
        format_args!("A named argument, in function {},", call.name)
    )
    .at(name.span.range())
}

pub fn no_such_function(name: &ast::ObjectName) -> SqlError {
    let schema = name.schema.as_ref().map_or("*LIBL", |schema| &schema.text);
    sql_error!(SQL0204, format_args!("{} in {schema}", name.name), "*N")
}

fn describe(operand: &Operand, tag: Option<String>) -> Argument {
    let Operand::Typed(expr) = operand else {
        return Argument {
            nullable: true,
            tag,
            ..Argument::default()
        };
    };
    let is_json = matches!(&expr.kind, ExprKind::Call(function, _) if function.returns_json);
    Argument {
        sql_type: Some(expr.ty),
        nullable: expr.nullable,
        constant: expr.as_constant().cloned(),
        tag: tag.or_else(|| is_json.then(|| "FORMAT JSON".to_owned())),
    }
}

impl Binder<'_> {
    pub(super) fn call(&mut self, call: &ast::Call, hint: Option<SqlType>) -> Result<Expr> {
        self.check_naming(&call.name)?;
        let name = call.name.name.text.as_str();
        let schema = call.name.schema.as_ref().map(|schema| schema.text.as_str());
        if schema.is_none_or(|schema| BUILT_IN.contains(&schema))
            && let Some(bound) = self.built_in_call(name, call, hint)?
        {
            return Ok(bound);
        }
        if let Some(function) = catalog::function(schema, name) {
            check_scalar(call)?;
            let arguments =
                self.routine_arguments(&call.name, function.parameters(), &call.arguments)?;
            return Ok(Expr::new(
                ExprKind::Routine(function, arguments),
                function.result_type(),
                true,
            ));
        }
        if let Some(bound) = self.user_function(call)? {
            return check_scalar(call).map(|()| bound);
        }
        if functions::is_unsupported(name) {
            return Err(unsupported(format_args!("function {name}")));
        }
        let mut known: Vec<_> = functions::names()
            .chain(["COALESCE", "IFNULL", "NULLIF", "ROW_NUMBER", "DENSE_RANK"])
            .collect();
        known.sort_unstable();
        Err(
            suggesting(no_such_function(&call.name), name, known.into_iter())
                .at(call.name.span.range()),
        )
    }

    fn built_in_call(
        &mut self,
        name: &str,
        call: &ast::Call,
        hint: Option<SqlType>,
    ) -> Result<Option<Expr>> {
        if let Some(window) = &call.over {
            return self.window_call(name, call, window).map(Some);
        }
        if super::window::needs_window(name) {
            sql_refuse!(SQL0104, name, "OVER after its arguments");
        }
        let scalar = functions::scalar(name);
        if let Some(function) = functions::aggregate(name)
            && scalar.is_none_or(|scalar| !scalar.takes(call.arguments.len()))
        {
            let aggregation = self.aggregation(function, call)?;
            return self.add_aggregate(name, aggregation).map(Some);
        }
        let only = || Ok::<_, SqlError>(plain_arguments(call, 1..=1, "it takes 1")?[0]);
        Ok(Some(match (name, scalar) {
            ("GROUPING", _) => self.grouping(only()?)?,
            ("RRN", _) => self.record_number(name, only()?, RECORD_NUMBER)?,
            ("RID", _) => self.record_number(name, only()?, SqlType::BigInt)?,
            ("DATABASE", _) => {
                plain_arguments(call, 0..=0, "it takes none")?;
                self.register(ast::Register::Server)?
            }
            ("SYS_CONNECT_BY_PATH", _) => self.connect_by_path(call)?,
            ("JSON_ARRAY", _)
                if let [
                    ast::Argument {
                        value:
                            ast::Expr {
                                kind: Syntax::Subquery(query),
                                ..
                            },
                        ..
                    },
                ] = &call.arguments[..] =>
            {
                self.json_array(call, query)?
            }
            (_, Some(function)) => {
                check_scalar(call)?;
                let (request, operands) = self.request(call)?;
                self.scalar(function, &request, operands)?
            }
            _ => return self.conditional(name, call, hint),
        }))
    }

    fn request(&mut self, call: &ast::Call) -> Result<(Request, Vec<Operand>)> {
        let operands = self.operands(call.arguments.iter().map(|argument| &argument.value))?;
        self.request_of(call, operands)
    }

    fn request_of(
        &self,
        call: &ast::Call,
        operands: Vec<Operand>,
    ) -> Result<(Request, Vec<Operand>)> {
        let mut arguments = Vec::new();
        for (written, operand) in call.arguments.iter().zip(&operands) {
            if let Some(name) = &written.name {
                return Err(named_argument(call, name));
            }
            let is_json = matches!(&written.value.kind, Syntax::Call(inner) if JSON_OF_ROWS.contains(&inner.name.name.text.as_str()));
            let tag = written
                .tag
                .map(|tag| tag.words)
                .or(is_json.then_some("FORMAT JSON"))
                .map(str::to_owned);
            arguments.push(describe(operand, tag));
        }
        let request = Request {
            arguments,
            options: call
                .options
                .iter()
                .map(|option| option.words.to_owned())
                .collect(),
            returning: call
                .returning
                .as_ref()
                .map(|ty| data_type(ty, self.env))
                .transpose()?,
        };
        Ok((request, operands))
    }

    fn cast_arguments(&mut self, operands: Vec<Operand>, types: &[SqlType]) -> Vec<Expr> {
        operands
            .into_iter()
            .zip(types)
            .map(|(operand, ty)| self.coerce(operand, *ty))
            .collect()
    }

    fn scalar(
        &mut self,
        function: &Function<ScalarCall>,
        request: &Request,
        operands: Vec<Operand>,
    ) -> Result<Expr> {
        let call = function.resolve(request, self.env)?;
        let arguments = self.cast_arguments(operands, &call.argument_types);
        let (ty, nullable) = (call.result_type, call.nullable);
        Ok(Expr::new(
            ExprKind::Call(Arc::new(call), arguments),
            ty,
            nullable,
        ))
    }

    /// A call that the text does not spell as one.
    pub(super) fn built_in(&mut self, name: &str, arguments: Vec<Expr>) -> Result<Expr> {
        let function =
            functions::scalar(name).ok_or_else(|| internal(format_args!("no function {name}.")))?;
        let operands: Vec<_> = arguments.into_iter().map(Operand::Typed).collect();
        let arguments = operands
            .iter()
            .map(|operand| describe(operand, None))
            .collect();
        self.scalar(
            function,
            &Request {
                arguments,
                ..Request::default()
            },
            operands,
        )
    }

    pub(super) fn aggregation(
        &mut self,
        function: &Function<AggregateCall>,
        call: &ast::Call,
    ) -> Result<Aggregation> {
        let name = function.name();
        if call.star != call.arguments.is_empty() || call.star && !name.starts_with("COUNT") {
            sql_refuse!(
                SQL0170,
                name,
                "only COUNT and COUNT_BIG take *, and none takes nothing"
            );
        }
        let (mut request, mut operands) = self.request(call)?;
        let mut order = self.sort_keys(&call.order_by)?;
        if name.starts_with("PERCENTILE_") {
            // The key of WITHIN GROUP is what it is a percentile of.
            let (Some(key), true) = (order.pop(), order.is_empty()) else {
                sql_refuse!(SQL0170, name, "it needs WITHIN GROUP (ORDER BY one key)");
            };
            request
                .options
                .extend(key.descending.then(|| "DESC".to_owned()));
            let key = Operand::Typed(key.expr);
            request.arguments.push(describe(&key, None));
            operands.push(key);
        }
        let mut aggregation = self.resolve_aggregate(function, &request, operands)?;
        if call.distinct
            && let Some(first) = aggregation.arguments.first()
        {
            self.check_comparable(first.ty, "DISTINCT")?;
        }
        (aggregation.distinct, aggregation.order) = (call.distinct, order);
        Ok(aggregation)
    }

    fn resolve_aggregate(
        &mut self,
        function: &Function<AggregateCall>,
        request: &Request,
        operands: Vec<Operand>,
    ) -> Result<Aggregation> {
        let call = function.resolve(request, self.env)?;
        let arguments = self.cast_arguments(operands, &call.argument_types);
        Ok(Aggregation {
            function: Arc::new(call),
            arguments,
            distinct: false,
            order: Vec::new(),
        })
    }

    pub(super) fn sum(&mut self, value: Expr) -> Result<Aggregation> {
        let function = functions::aggregate("SUM").ok_or_else(|| internal("no function SUM."))?;
        let operand = Operand::Typed(value);
        let request = Request {
            arguments: vec![describe(&operand, None)],
            ..Request::default()
        };
        self.resolve_aggregate(function, &request, vec![operand])
    }

    /// JSON_ARRAY of a query, which is JSON_ARRAYAGG over its rows.
    fn json_array(&mut self, call: &ast::Call, query: &ast::Query) -> Result<Expr> {
        let function = functions::aggregate("JSON_ARRAYAGG")
            .ok_or_else(|| internal("no function JSON_ARRAYAGG."))?;
        let output = self.subquery(query, &[])?;
        let [column] = output.columns.as_slice() else {
            sql_refuse!(SQL0412, output.columns.len(), 1);
        };
        let (request, operands) =
            self.request_of(call, vec![Operand::Typed(column.value.clone())])?;
        let mut aggregation = self.resolve_aggregate(function, &request, operands)?;
        aggregation.order = output.order;
        let ty = aggregation.function.result_type;
        let id = self.columns.add("JSON_ARRAY", ty, true);
        let aggregate = Aggregate {
            input: output.relation,
            keys: Vec::new(),
            sets: None,
            calls: vec![(id, aggregation)],
            groupings: Vec::new(),
        };
        let relation = Relation::Aggregate(Box::new(aggregate));
        let (id, outer) = self.add_subquery(SetInput {
            relation,
            columns: vec![id],
        });
        let array = super::subquery::subquery_expr(id, SubqueryTest::Scalar(0), outer, ty, true);
        let empty = self.text("[]")?;
        Ok(Expr::new(
            ExprKind::Coalesce(vec![array, self.cast(empty, ty)]),
            ty,
            false,
        ))
    }

    /// RRN or RID of a table designator.
    fn record_number(&mut self, function: &str, argument: &ast::Expr, ty: SqlType) -> Result<Expr> {
        let Syntax::Column(name) = &argument.kind else {
            sql_refuse!(SQL0171, 1, function, "it must be a table of the statement");
        };
        let table = ast::ObjectName {
            schema: name.table.as_ref().map(|schema| schema.name.clone()),
            span: name.span,
            ..name.name.clone().into()
        };
        let mut found = None;
        for scope in self.scopes_mut() {
            if let Some(at) = scope.designated(&table)? {
                scope.note_read(at);
                let source = &scope.sources[at];
                found = Some((
                    source.is_absent,
                    source.record.as_ref().map(|record| record.number),
                ));
                break;
            }
        }
        match found.ok_or_else(|| self.no_such_designator(&table))? {
            (true, _) => Ok(Expr::null(ty)),
            (_, Some(number)) => Ok(self.cast(self.columns.expr(number), ty)),
            (_, None) => sql_refuse!(SQL0391, function, table),
        }
    }

    /// One value for each parameter, from arguments by position or by name, and from defaults.
    pub(super) fn routine_arguments(
        &mut self,
        routine: &ast::ObjectName,
        parameters: &[catalog::Parameter],
        written: &[ast::Argument],
    ) -> Result<Vec<Expr>> {
        let known: Vec<_> = parameters
            .iter()
            .map(|it| (it.name, it.default.is_some()))
            .collect();
        let mut values = Vec::new();
        for (parameter, place) in parameters
            .iter()
            .zip(place_arguments(routine, &known, written)?)
        {
            let (name, ty) = (parameter.name, parameter.sql_type);
            let Some(at) = place else {
                values.push(Expr::constant(
                    parameter.default.clone().unwrap_or_default(),
                    ty,
                ));
                continue;
            };
            let value = self.expr_or(&written[at].value, ty)?;
            if !types::can_assign(value.ty, ty) {
                let cause = format_args!(" Parameter {name} is {ty}, not {}.", value.ty);
                sql_refuse!(SQL0440, routine, cause);
            }
            values.push(self.assign(value, ty, &name.into())?);
        }
        Ok(values)
    }
}
