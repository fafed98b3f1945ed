//! From one numeric type to another.

use crate::arithmetic::overflow;
use crate::{DecFloat, Result, Rounding, SqlType, Value, sql_refuse};

pub(super) fn convert(
    value: &Value,
    from: SqlType,
    to: SqlType,
    rounding: Rounding,
) -> Result<Value> {
    let converted = match (value, to) {
        (Value::DecFloat(number), _) if !number.is_finite() && !to.is_decfloat() => {
            sql_refuse!(SQL0802, format_args!("{to} cannot hold {number}"))
        }
        // A REAL stands for the shortest decimal that gives it, not for that of the double that holds it.
        (Value::Float(float), _)
            if from == SqlType::Real && (to.is_decimal() || to.is_decfloat()) =>
        {
            let shortest = (*float as f32).to_string().parse().unwrap_or(*float);
            return convert(&Value::Float(shortest), SqlType::Double, to, rounding);
        }
        (_, SqlType::SmallInt | SqlType::Integer | SqlType::BigInt) => {
            let integer = match value {
                Value::Float(float) => float
                    .is_finite()
                    .then(|| i64::try_from(*float as i128).ok())
                    .flatten(),
                _ => value.to_i64().ok(),
            };
            let fits = |it: &i64| match to {
                SqlType::SmallInt => i16::try_from(*it).is_ok(),
                SqlType::Integer => i32::try_from(*it).is_ok(),
                _ => true,
            };
            integer.filter(fits).map(Value::Integer)
        }
        (_, SqlType::Decimal { precision, scale } | SqlType::Numeric { precision, scale }) => {
            let number = match value {
                Value::DecFloat(number) if number.exponent() < -i32::from(scale) => {
                    Value::DecFloat(number.quantize(-i32::from(scale), 34, rounding)).to_decimal()
                }
                _ => value.to_decimal(),
            };
            number
                .ok()
                .and_then(|number| number.fit(precision, scale))
                .map(Value::Decimal)
        }
        (_, SqlType::DecFloat { precision }) => {
            let number = match value {
                Value::Decimal(number) => DecFloat::from_big(&number.to_big(), precision, rounding),
                _ => value.to_decfloat()?,
            };
            // Only a finite number can overflow.
            number
                .to_big()
                .map(|exact| DecFloat::checked(&exact, precision, rounding))
                .transpose()?;
            Some(Value::DecFloat(number.round(precision, rounding)))
        }
        _ => {
            let double = value.to_f64()?;
            let is_zero = match value {
                Value::DecFloat(number) => number.is_zero(),
                _ => double == 0.0,
            };
            narrow(double, is_zero, to)
        }
    };
    converted.ok_or_else(|| overflow(to))
}

/// A REAL or DOUBLE, unless the number is too large for it or so small that it would become zero.
pub(super) fn narrow(double: f64, is_zero: bool, to: SqlType) -> Option<Value> {
    let float = if to == SqlType::Real {
        (double as f32).into()
    } else {
        double
    };
    (float.is_finite() && (is_zero || float != 0.0)).then_some(Value::Float(float))
}
