//! The functions of decimal floating point.

use std::cmp::Ordering;

use midrange_sql_types::{DecFloat, Result, SqlType, Value};

use crate::call::Input;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "COMPARE_DECFLOAT", 2..=2, "number, number", "0 if they are equal and have one exponent, 1 if the first is less, 2 if it is greater, and otherwise 3.", compare;
    "TOTALORDER", 2..=2, "number, number", "-1, 0 or 1, in an order that tells apart exponents and NaNs.", total_order;
    "NORMALIZE_DECFLOAT", 1..=1, "number", "The number without trailing zeros.", normalize;
    "QUANTIZE", 2..=2, "number, pattern", "The number, rounded to the exponent of the pattern.", quantize;
};

/// Makes every argument a DECFLOAT, and gives the greatest precision.
fn precision(call: &mut Resolver) -> Result<u8> {
    let mut greatest = 16;
    for at in 0..call.count() {
        if call.type_of(at) != Some(SqlType::DecFloat { precision: 16 }) {
            call.number(at)?;
            call.cast(at, SqlType::DECFLOAT)?;
            greatest = 34;
        }
    }
    Ok(greatest)
}

fn both(input: &Input) -> Result<(DecFloat, DecFloat)> {
    Ok((input.value(0).to_decfloat()?, input.value(1).to_decfloat()?))
}

fn compare(mut call: Resolver) -> Result<ScalarCall> {
    precision(&mut call)?;
    call.returns(SqlType::SmallInt, |input| {
        let (left, right) = both(input)?;
        Ok(Value::Integer(match left.total_order(&right) {
            _ if left.is_nan() || right.is_nan() => 3,
            Ordering::Equal => 0,
            Ordering::Less => 1,
            Ordering::Greater => 2,
        }))
    })
}

fn total_order(mut call: Resolver) -> Result<ScalarCall> {
    precision(&mut call)?;
    call.returns(SqlType::SmallInt, |input| {
        let (left, right) = both(input)?;
        Ok(Value::Integer(left.total_order(&right) as i64))
    })
}

fn normalize(mut call: Resolver) -> Result<ScalarCall> {
    let precision = precision(&mut call)?;
    call.returns(SqlType::DecFloat { precision }, |input| {
        Ok(Value::DecFloat(input.value(0).to_decfloat()?.normalize()))
    })
}

fn quantize(mut call: Resolver) -> Result<ScalarCall> {
    let precision = precision(&mut call)?;
    call.returns(SqlType::DecFloat { precision }, move |input| {
        let (number, pattern) = both(input)?;
        if number.is_nan() || pattern.is_nan() {
            return Ok(Value::DecFloat(DecFloat::NAN));
        }
        let result = match (number.is_finite(), pattern.is_finite()) {
            (true, true) => {
                number.quantize(pattern.exponent(), precision, input.environment.rounding)
            }
            (false, false) => number,
            _ => DecFloat::NAN,
        };
        if result.is_nan() {
            let warning = sql_error!(SQL0802, "QUANTIZE has no result").into_warning();
            input.warnings.push(warning.with_state("0168D"));
        }
        Ok(Value::DecFloat(result))
    })
}
