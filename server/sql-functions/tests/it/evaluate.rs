//! Evaluates calls of constants as the binder and the executor would.
//!
//! `COLUMN(x)` is `x` as a value that is not constant, and `ROWS(x, y)` an argument of an aggregate.

use midrange_sql_functions::{Argument, Request, aggregate, scalar};
use midrange_sql_syntax::ast::{self, Encoding, ExprKind, Literal, TypeName};
use midrange_sql_types::{
    Ccsid, Environment, Result, SqlType, Str, Value, Warnings, cast, parse_timestamp,
};

/// An argument, with its value in each row.
#[derive(Clone, Debug)]
pub struct Operand {
    pub argument: Argument,
    pub values: Vec<Value>,
}

impl Operand {
    fn new(sql_type: Option<SqlType>, value: Value, is_constant: bool) -> Self {
        let argument = Argument {
            sql_type,
            nullable: value.is_null(),
            constant: is_constant.then(|| value.clone()),
            tag: None,
        };
        Self {
            argument,
            values: vec![value],
        }
    }
}

pub fn environment() -> Environment {
    let mut environment = Environment::default();
    environment.now = parse_timestamp("2026-07-15-10.20.30.400000", &environment).unwrap();
    environment
}

pub fn evaluate(text: &str) -> Result<Operand> {
    let expr = midrange_sql_syntax::parse_expression(text);
    operand(&expr.unwrap_or_else(|error| panic!("{text}: {}", error.text())))
}

fn operand(expr: &ast::Expr) -> Result<Operand> {
    match &expr.kind {
        ExprKind::Literal(literal) => constant(literal),
        ExprKind::Cast { value, to } => {
            let (value, to) = (operand(value)?, sql_type(to));
            Ok(Operand::new(Some(to), value_in(&value, 0, to)?, false))
        }
        ExprKind::Like {
            value,
            pattern,
            escape,
            ..
        } => {
            let operands = [value, pattern]
                .into_iter()
                .chain(escape)
                .map(|it| operand(it));
            call(
                "LIKE",
                &operands.collect::<Result<Vec<_>>>()?,
                Request::default(),
            )
        }
        ExprKind::Call(written) => {
            let mut operands = Vec::new();
            for argument in &written.arguments {
                let mut operand = operand(&argument.value)?;
                let tag = argument.tag.map(|tag| tag.words.to_owned());
                operand.argument.tag = tag.or(operand.argument.tag);
                operands.push(operand);
            }
            let mut request = Request {
                options: written
                    .options
                    .iter()
                    .map(|it| it.words.to_owned())
                    .collect(),
                returning: written.returning.as_ref().map(sql_type),
                ..Request::default()
            };
            if let [
                ast::SortKey::Value {
                    value, descending, ..
                },
            ] = &written.order_by[..]
            {
                operands.push(operand(value)?);
                request
                    .options
                    .extend(descending.then(|| "DESC".to_owned()));
            }
            call(&written.name.name.text, &operands, request)
        }
        other => panic!("{other:?} is not a call or a constant"),
    }
}

fn value_in(operand: &Operand, row: usize, to: SqlType) -> Result<Value> {
    let value = operand.values.get(row).unwrap_or(&operand.values[0]);
    let from = operand.argument.sql_type.unwrap_or(to);
    cast(value, from, to, &environment(), &mut Warnings::default())
}

pub fn call(name: &str, operands: &[Operand], mut request: Request) -> Result<Operand> {
    let (environment, warnings) = (&environment(), &mut Warnings::default());
    request.arguments = operands.iter().map(|it| it.argument.clone()).collect();
    let row = |types: &[SqlType], row| -> Result<Vec<Value>> {
        operands
            .iter()
            .zip(types)
            .map(|(it, to)| value_in(it, row, *to))
            .collect()
    };
    let (result_type, nullable, returns_json, value) = match (scalar(name), aggregate(name)) {
        (Some(function), other) if other.is_none() || operands.len() > 1 => {
            let call = function.resolve(&request, environment)?;
            let value = call.evaluate(&row(&call.argument_types, 0)?, environment, warnings)?;
            (call.result_type, call.nullable, call.returns_json, value)
        }
        (_, Some(function)) => {
            let call = function.resolve(&request, environment)?;
            let mut accumulator = call.accumulator();
            for at in 0..operands.iter().map(|it| it.values.len()).max().unwrap_or(0) {
                let values = row(&call.argument_types, at)?;
                if call.can_merge() && at % 2 == 1 {
                    let mut other = call.accumulator();
                    other.add(&values, environment, warnings)?;
                    accumulator.merge(&other, environment, warnings)?;
                } else {
                    accumulator.add(&values, environment, warnings)?;
                }
            }
            let value = accumulator.finish(environment, warnings)?;
            (call.result_type, call.nullable, call.returns_json, value)
        }
        _ => {
            assert!(
                ["COLUMN", "ROWS"].contains(&name),
                "there is no function {name}"
            );
            let mut column = operands[0].clone();
            column.argument.constant = None;
            column.values = operands.iter().map(|it| it.values[0].clone()).collect();
            return Ok(column);
        }
    };
    let mut result = Operand::new(Some(result_type), value, false);
    result.argument.nullable = nullable;
    result.argument.tag = returns_json.then(|| "FORMAT JSON".to_owned());
    Ok(result)
}

fn constant(literal: &Literal) -> Result<Operand> {
    let string = |text: Str, make: fn(u32, Ccsid) -> SqlType, unit: usize| {
        let sql_type = make((text.len() / unit) as u32, text.ccsid());
        (Value::String(text), sql_type)
    };
    let (value, sql_type) = match literal {
        Literal::Null => return Ok(Operand::new(None, Value::Null, true)),
        Literal::Boolean(truth) => (Value::Boolean(*truth), SqlType::Boolean),
        Literal::Integer(text) | Literal::Decimal(text) | Literal::Float(text) => {
            Value::number(text)?
        }
        Literal::String(text) => match Str::encode(text, Ccsid::US) {
            Ok(text) => string(text, SqlType::varchar, 1),
            Err(_) => string(Str::encode(text, Ccsid::UTF8)?, SqlType::varchar, 1),
        },
        Literal::National(text) => string(Str::encode(text, Ccsid::UTF16)?, SqlType::vargraphic, 2),
        Literal::Hex(bytes) => string(Str::new(bytes, Ccsid::US), SqlType::varchar, 1),
        Literal::Binary(bytes) => string(
            Str::binary(bytes),
            |length, _| SqlType::varbinary(length),
            1,
        ),
        other => panic!("{other:?} needs a function or a cast"),
    };
    Ok(Operand::new(Some(sql_type), value, true))
}

fn sql_type(written: &ast::DataType) -> SqlType {
    let (length, scale) = (
        written.length.unwrap_or(1) as u32,
        written.scale.unwrap_or(0) as u8,
    );
    let ccsid = match written.encoding {
        Some(Encoding::Ccsid(ccsid)) => Ccsid(ccsid),
        Some(Encoding::Bit) => Ccsid::HEX,
        _ => Ccsid::US,
    };
    match written.name {
        TypeName::Integer => SqlType::Integer,
        TypeName::Decimal => SqlType::decimal(length as u8, scale),
        TypeName::Char => SqlType::char(length, ccsid),
        TypeName::Varchar => SqlType::varchar(length, ccsid),
        TypeName::Date => SqlType::Date,
        TypeName::Timestamp => SqlType::TIMESTAMP,
        ref other => panic!("{other:?} needs a function"),
    }
}
