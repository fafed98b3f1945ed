//! SUM and AVG.

use midrange_sql_types::{
    Arithmetic, Decimal, Environment, MOST_DIGITS, Operator, Result, SqlType, Value, Warnings,
};

use super::{AggregateCall, State};
use crate::call::Input;
use crate::resolver::Resolver;

#[derive(Clone)]
pub(crate) struct Sum {
    /// Null until there is a value. An exact total may outgrow the result's type and come back.
    total: Value,
    count: i64,
    is_mean: bool,
}

pub(super) fn resolve(mut call: Resolver, is_mean: bool) -> Result<AggregateCall> {
    let environment = call.environment;
    let result = match call.number(0)? {
        SqlType::SmallInt => SqlType::Integer,
        SqlType::Real => SqlType::Double,
        SqlType::DecFloat { .. } => SqlType::DECFLOAT,
        SqlType::Decimal { precision, scale } | SqlType::Numeric { precision, scale } => {
            let most = if precision > 31 {
                MOST_DIGITS
            } else {
                environment.max_precision
            };
            let finest = (most - precision + scale).min(environment.max_scale.max(scale));
            let finest = finest.max(environment.min_divide_scale);
            SqlType::decimal(most, if is_mean { finest } else { scale })
        }
        own => own,
    };
    let sum = Sum {
        total: Value::Null,
        count: 0,
        is_mean,
    };
    call.aggregates(result, State::Sum(sum))
}

const fn decfloat(operator: Operator) -> Arithmetic {
    let each = SqlType::DECFLOAT;
    Arithmetic {
        operator,
        left: each,
        right: each,
        result: each,
    }
}

impl Sum {
    #[inline]
    pub fn add(
        &mut self,
        value: &Value,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<()> {
        self.count += 1;
        match (&mut self.total, value) {
            (Value::Integer(total), Value::Integer(number))
                if total.checked_add(*number).is_some() =>
            {
                *total += number
            }
            (Value::Decimal(total), Value::Decimal(number)) => *total = total.add(number),
            (Value::Float(total), Value::Float(number)) => *total += number,
            (total @ Value::Null, _) => total.clone_from(value),
            (total @ Value::DecFloat(_), _) => {
                *total = decfloat(Operator::Add).apply(total, value, environment, warnings)?
            }
            (total, _) => *total = Value::Decimal(total.to_decimal()?.add(&value.to_decimal()?)),
        }
        Ok(())
    }

    pub fn merge(
        &mut self,
        other: &Self,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<()> {
        if other.count > 0 {
            self.add(&other.total, environment, warnings)?;
            self.count += other.count - 1;
        }
        Ok(())
    }

    pub fn finish(&self, input: &mut Input) -> Result<Value> {
        let divisor = if self.is_mean { self.count } else { 1 };
        match &self.total {
            Value::Null => Ok(Value::Null),
            Value::Integer(total) => input.integer_result((total / divisor).into()),
            Value::Float(total) if total.is_finite() => input.float_result(total / divisor as f64),
            Value::Float(_) => Err(input.overflow()),
            Value::DecFloat(_) => {
                let divisor = Value::DecFloat(Value::Integer(divisor).to_decfloat()?);
                let divide = decfloat(Operator::Divide);
                divide.apply(&self.total, &divisor, input.environment, input.warnings)
            }
            total => {
                let scale = input.result_type.as_decimal().map_or(0, |(_, scale)| scale);
                let result = total.to_decimal()?.divide(&Decimal::from(divisor), scale);
                input.decimal_result(&result.ok_or_else(|| input.overflow())?)
            }
        }
    }
}
