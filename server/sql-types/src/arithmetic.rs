//! The arithmetic operators: their result types, and their evaluation.

use std::fmt;

use crate::datetime::{add_decimal_duration, difference};
use crate::rules::{common_number, precision_limit, type_for_string};
use crate::{
    Decimal, Environment, MOST_DIGITS, Result, SqlError, SqlType, Value, Warnings, sql_error,
    sql_refuse,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl fmt::Display for Operator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(["+", "-", "*", "/", "**"][*self as usize])
    }
}

/// An operator with the types to cast its operands to, and the type of its result. A number needs no cast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arithmetic {
    pub operator: Operator,
    pub left: SqlType,
    pub right: SqlType,
    pub result: SqlType,
}

/// The type that a constant counts as in arithmetic: beside a decimal, an integer has only the digits written.
pub fn constant_operand(constant: &Value, own: SqlType, other: SqlType) -> SqlType {
    match constant {
        Value::Integer(integer) if other.is_decimal() => {
            SqlType::decimal(Decimal::from(*integer).digits() as u8, 0)
        }
        _ => own,
    }
}

impl Arithmetic {
    pub fn resolve(
        operator: Operator,
        left: SqlType,
        right: SqlType,
        environment: &Environment,
    ) -> Result<Self> {
        if left.is_datetime() || right.is_datetime() {
            return Self::resolve_datetime(operator, left, right);
        }
        let number = |it: SqlType, other: SqlType| match it {
            _ if it.is_numeric() => Ok(it),
            _ if it.is_text() && other.is_numeric() => Ok(type_for_string(other)),
            _ if it.is_text() => Ok(SqlType::DECFLOAT),
            _ => Err(sql_error!(SQL0402, operator, it)),
        };
        let (left, right) = (number(left, right)?, number(right, left)?);
        let result = match (
            common_number(left, right, environment),
            left.as_decimal().zip(right.as_decimal()),
        ) {
            (result @ SqlType::DecFloat { .. }, _) => result,
            (_, None) => SqlType::Double,
            _ if operator == Operator::Power => SqlType::Double,
            (SqlType::SmallInt | SqlType::Integer, _) => SqlType::Integer,
            (SqlType::BigInt, _) => SqlType::BigInt,
            (_, Some((one, other))) => decimal_result(operator, one, other, environment)
                .ok_or_else(|| sql_error!(SQL0419, left, right))?,
        };
        Ok(Self {
            operator,
            left,
            right,
            result,
        })
    }

    fn resolve_datetime(operator: Operator, left: SqlType, right: SqlType) -> Result<Self> {
        use SqlType::{Date, Time, Timestamp};
        let is_duration_of =
            |moment: SqlType, duration: SqlType| match (moment, duration.as_decimal()) {
                _ if !duration.is_decimal() => false,
                (Date | Timestamp { .. }, Some((8, 0)))
                | (Time | Timestamp { .. }, Some((6, 0))) => true,
                (Timestamp { .. }, Some((precision, scale))) => {
                    scale <= 12 && precision == 14 + scale
                }
                _ => false,
            };
        let typed = |left, right, result| {
            Ok(Self {
                operator,
                left,
                right,
                result,
            })
        };
        match operator {
            Operator::Add | Operator::Subtract if is_duration_of(left, right) => {
                return typed(left, right, left);
            }
            Operator::Add if is_duration_of(right, left) => return typed(left, right, right),
            Operator::Add | Operator::Subtract => {}
            _ => sql_refuse!(
                SQL0402,
                operator,
                if left.is_datetime() { left } else { right }
            ),
        }
        let both = crate::common(left, right, &Environment::default()).ok();
        match both.filter(|_| operator == Operator::Subtract) {
            Some(Date) => typed(Date, Date, SqlType::decimal(8, 0)),
            Some(Time) => typed(Time, Time, SqlType::decimal(6, 0)),
            Some(both @ Timestamp { precision }) => {
                typed(both, both, SqlType::decimal(14 + precision, precision))
            }
            _ => sql_refuse!(
                SQL0182,
                format_args!("{left} {operator} {right}. A number needs a unit, as in + 1 DAY")
            ),
        }
    }

    /// The result is null if an operand is.
    #[inline]
    pub fn apply(
        &self,
        left: &Value,
        right: &Value,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<Value> {
        match (left, right, self.result) {
            (Value::Null, ..) | (_, Value::Null, _) => Ok(Value::Null),
            (Value::Integer(left), Value::Integer(right), SqlType::Integer | SqlType::BigInt) => {
                self.integers(*left, *right)
            }
            (
                Value::Decimal(left),
                Value::Decimal(right),
                SqlType::Decimal { precision, scale },
            ) => self.decimals(left, right, precision, scale),
            _ => self.others(left, right, environment, warnings),
        }
    }

    #[inline]
    fn integers(&self, left: i64, right: i64) -> Result<Value> {
        let result = match self.operator {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            _ if right == 0 => sql_refuse!(SQL0802_DIVIDE),
            _ => left.checked_div(right),
        };
        let fits = |it: &i64| matches!(self.result, SqlType::BigInt) || i32::try_from(*it).is_ok();
        result
            .filter(fits)
            .map(Value::Integer)
            .ok_or_else(|| overflow(self.result))
    }

    #[inline]
    fn decimals(&self, left: &Decimal, right: &Decimal, precision: u8, scale: u8) -> Result<Value> {
        let exact = match self.operator {
            Operator::Add => left.add(right),
            Operator::Subtract => left.subtract(right),
            Operator::Multiply => left.multiply(right),
            _ => left
                .divide(right, scale)
                .ok_or_else(|| sql_error!(SQL0802_DIVIDE))?,
        };
        exact
            .fit(precision, scale)
            .map(Value::Decimal)
            .ok_or_else(|| overflow(self.result))
    }

    fn others(
        &self,
        left: &Value,
        right: &Value,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<Value> {
        let subtract = self.operator == Operator::Subtract;
        match self.result {
            result if result.is_datetime() => match self.left.is_datetime() {
                true => add_decimal_duration(
                    left,
                    &right.to_decimal()?,
                    self.right,
                    subtract,
                    result,
                    warnings,
                ),
                false => add_decimal_duration(
                    right,
                    &left.to_decimal()?,
                    self.left,
                    false,
                    result,
                    warnings,
                ),
            },
            SqlType::Decimal { scale, .. } if self.left.is_datetime() => {
                difference(left, right, scale)
            }
            SqlType::Decimal { precision, scale } => {
                self.decimals(&left.to_decimal()?, &right.to_decimal()?, precision, scale)
            }
            SqlType::DecFloat { precision } => {
                let (left, right) = (left.to_decfloat()?, right.to_decfloat()?);
                left.apply(self.operator, &right, precision, environment.rounding)
                    .map(Value::DecFloat)
            }
            SqlType::Double => self.floats(left.to_f64()?, right.to_f64()?),
            _ => self.integers(left.to_i64()?, right.to_i64()?),
        }
    }

    fn floats(&self, left: f64, right: f64) -> Result<Value> {
        let result = match self.operator {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide if right == 0.0 => sql_refuse!(SQL0802_DIVIDE),
            Operator::Divide => left / right,
            Operator::Power if left == 0.0 && right < 0.0 => sql_refuse!(SQL0802_DIVIDE),
            Operator::Power => left.powf(right),
        };
        match result {
            _ if result.is_finite() => Ok(Value::Float(result)),
            _ if result.is_nan() => sql_refuse!(
                SQL0802,
                format_args!("{left} {} {right} has no value", self.operator)
            ),
            _ => Err(overflow(SqlType::Double)),
        }
    }
}

#[cold]
pub(crate) fn overflow(sql_type: SqlType) -> SqlError {
    sql_error!(SQL0802_OVERFLOW, sql_type)
}

/// `None` if a quotient's scale would be negative.
fn decimal_result(
    operator: Operator,
    left: (u8, u8),
    right: (u8, u8),
    environment: &Environment,
) -> Option<SqlType> {
    let limit = i32::from(precision_limit(left.0, right.0, environment));
    let max_scale = i32::from(environment.max_scale);
    let [p, s, q, t] = [left.0, left.1, right.0, right.1].map(i32::from);
    let (precision, scale) = match operator {
        Operator::Multiply => (limit.min(p + q), max_scale.min(s + t)),
        Operator::Divide => {
            let whole = p - s + t;
            let mut scale = max_scale.min(limit - whole);
            if environment.min_divide_scale > 0 {
                scale = scale.max(environment.min_divide_scale.into());
            }
            (limit.min(whole + scale), scale)
        }
        _ => (limit.min((p - s).max(q - t) + s.max(t) + 1), s.max(t)),
    };
    let precision = precision.clamp(1, MOST_DIGITS.into());
    Some(SqlType::decimal(
        precision as u8,
        u8::try_from(scale.min(precision)).ok()?,
    ))
}

/// The type of `-x`, and what to cast `x` to.
pub fn negation_type(operand: SqlType) -> Result<SqlType> {
    match operand {
        SqlType::SmallInt => Ok(SqlType::Integer),
        _ if operand.is_numeric() => Ok(operand),
        _ if operand.is_text() => Ok(SqlType::DECFLOAT),
        _ => sql_refuse!(SQL0402, "A sign", operand),
    }
}

pub fn negate(value: &Value, result: SqlType) -> Result<Value> {
    Ok(match value {
        Value::Null => Value::Null,
        Value::Integer(integer) => {
            return Arithmetic {
                operator: Operator::Subtract,
                left: result,
                right: result,
                result,
            }
            .integers(0, *integer);
        }
        Value::Decimal(number) => Value::Decimal(number.negate()),
        Value::DecFloat(number) => Value::DecFloat(number.negate()),
        other => Value::Float(0.0 - other.to_f64()?),
    })
}
