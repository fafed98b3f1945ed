//! Arithmetic and mathematical functions.

use std::f64::consts::PI;

use bigdecimal::{BigDecimal, One, Signed, Zero};
use midrange_sql_types::{
    Arithmetic, DecFloat, Decimal, MOST_DIGITS, Operator, Result, Rounding, SqlType, Value,
};

use crate::call::Input;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "ABS" | "ABSVAL", 1..=1, "number", "The absolute value.", abs;
    "SIGN", 1..=1, "number", "-1, 0 or 1, in the number's type.", sign;
    "CEILING" | "CEIL", 1..=1, "number", "The least whole number that is not less.", |call| whole(call, Rounding::Ceiling);
    "FLOOR", 1..=1, "number", "The greatest whole number that is not greater.", |call| whole(call, Rounding::Floor);
    "ROUND", 1..=2, "number [, places]", "Rounded half away from zero, with the scale kept. Negative places are left of the point.", |call| round(call, Rounding::HalfUp);
    "TRUNCATE" | "TRUNC", 1..=2, "number [, places]", "As ROUND, but towards zero.", |call| round(call, Rounding::Down);
    "MOD", 2..=2, "number, divisor", "The remainder, with the sign of the number.", modulo;
    "MULTIPLY_ALT", 2..=2, "number, number", "The product. It gives up digits of the fraction where `*` would overflow.", multiply_alt;
    "POWER" | "POW", 2..=2, "number, exponent", "As `**`.", |call| operator(call, Operator::Power);
    "DIGITS", 1..=1, "number", "Every digit of the number's type, with leading zeros, and no sign or point.", digits;
    "SQRT", 1..=1, "number", "The square root.", sqrt;
    "EXP", 1..=1, "number", "e to that power.", |call| float(call, f64::exp);
    "LN", 1..=1, "number", "The natural logarithm.", |call| float(call, |x| if x > 0.0 { x.ln() } else { f64::NAN });
    "LOG10" | "LOG", 1..=1, "number", "The logarithm to base 10.", |call| float(call, |x| if x > 0.0 { x.log10() } else { f64::NAN });
    "ANTILOG", 1..=1, "number", "10 to that power.", |call| float(call, |x| 10f64.powf(x));
    "SIN", 1..=1, "radians", "The sine.", |call| float(call, f64::sin);
    "COS", 1..=1, "radians", "The cosine.", |call| float(call, f64::cos);
    "TAN", 1..=1, "radians", "The tangent.", |call| float(call, f64::tan);
    "COT", 1..=1, "radians", "The cotangent.", |call| float(call, |x| x.cos() / x.sin());
    "ASIN", 1..=1, "number", "The arc sine.", |call| float(call, f64::asin);
    "ACOS", 1..=1, "number", "The arc cosine.", |call| float(call, f64::acos);
    "ATAN", 1..=1, "number", "The arc tangent.", |call| float(call, f64::atan);
    "ATAN2", 2..=2, "x, y", "The angle of that point.", atan2;
    "SINH", 1..=1, "number", "The hyperbolic sine.", |call| float(call, f64::sinh);
    "COSH", 1..=1, "number", "The hyperbolic cosine.", |call| float(call, f64::cosh);
    "TANH", 1..=1, "number", "The hyperbolic tangent.", |call| float(call, f64::tanh);
    "ATANH", 1..=1, "number", "The hyperbolic arc tangent.", |call| float(call, f64::atanh);
    "DEGREES", 1..=1, "radians", "The angle in degrees.", |call| float(call, f64::to_degrees);
    "RADIANS", 1..=1, "degrees", "The angle in radians.", |call| float(call, f64::to_radians);
    "PI", 0..=0, "", "3.141592653589793", |call| call.returns(SqlType::Double, |_| Ok(Value::Float(PI)));
    "RAND" | "RANDOM", 0..=1, "[seed]", "A random DOUBLE from 0 up to 1. A seed is accepted, and does not repeat a sequence.", random;
};

/// The shortest decimal that reads back as the float, so that 2.675 is not 2.67499.
pub(crate) fn exact(value: &Value) -> Option<BigDecimal> {
    match value {
        Value::Integer(number) => Some((*number).into()),
        Value::Decimal(number) => Some(number.to_big()),
        Value::Float(number) => format!("{number:e}").parse().ok(),
        Value::DecFloat(number) => number.to_big(),
        _ => None,
    }
}

/// The result is a DOUBLE or a DECFLOAT.
pub(crate) fn floating_result(input: &Input, number: &BigDecimal) -> Result<Value> {
    if let SqlType::DecFloat { precision } = input.result_type {
        let rounding = input.environment.rounding;
        return Ok(Value::DecFloat(DecFloat::from_big(
            number, precision, rounding,
        )));
    }
    let text = number.to_scientific_notation();
    input.float_result(text.parse().unwrap_or(f64::NAN))
}

/// The type of a result that is like its argument.
fn widened(call: &mut Resolver) -> Result<SqlType> {
    Ok(match call.number(0)? {
        SqlType::SmallInt => SqlType::Integer,
        SqlType::Real => SqlType::Double,
        own => own,
    })
}

fn resized(own: SqlType, resize: impl Fn(u8, u8) -> (u8, u8)) -> SqlType {
    let Some((precision, scale)) = own.as_decimal().filter(|_| own.is_decimal()) else {
        return own;
    };
    let (precision, scale) = resize(precision, scale);
    let precision = precision.min(MOST_DIGITS);
    match own {
        SqlType::Numeric { .. } => SqlType::Numeric { precision, scale },
        _ => SqlType::Decimal { precision, scale },
    }
}

fn abs(mut call: Resolver) -> Result<ScalarCall> {
    let result = widened(&mut call)?;
    call.returns(result, |input| match input.value(0) {
        Value::Decimal(number) => Ok(Value::Decimal(number.abs())),
        Value::Float(number) => Ok(Value::Float(number.abs())),
        Value::DecFloat(number) => Ok(Value::DecFloat(number.abs())),
        _ => input.integer_result(i128::from(input.integer(0)?).abs()),
    })
}

fn sign(mut call: Resolver) -> Result<ScalarCall> {
    let result = resized(call.number(0)?, |precision, scale| {
        (precision.max(scale + 1), scale.min(MOST_DIGITS - 1))
    });
    call.returns(result, |input| {
        let (is_zero, is_negative) = match input.value(0) {
            Value::DecFloat(number) if number.is_nan() => return Ok(input.value(0).clone()),
            Value::DecFloat(number) => (number.is_zero(), number.is_negative()),
            Value::Decimal(number) => (number.is_zero(), number.is_negative()),
            Value::Float(number) => (*number == 0.0, *number < 0.0),
            _ => return Ok(Value::Integer(input.integer(0)?.signum())),
        };
        let sign = i64::from(!is_zero) * if is_negative { -1 } else { 1 };
        input.cast(&Value::Integer(sign), SqlType::Integer)
    })
}

fn rounded(input: &Input, places: i64, rounding: Rounding) -> Result<Value> {
    let value = input.value(0);
    if let Value::Integer(_) | Value::Decimal(_) = value {
        let places = places.clamp(-64, 64) as i32;
        return input.decimal_result(&value.to_decimal()?.round(places, rounding));
    }
    match exact(value) {
        Some(number) if places < number.fractional_digit_count() => {
            let number = number.with_scale_round(places.max(-6200), rounding.into());
            floating_result(input, &number)
        }
        _ => Ok(value.clone()),
    }
}

fn whole(mut call: Resolver, rounding: Rounding) -> Result<ScalarCall> {
    let result = resized(call.number(0)?, |precision, _| (precision, 0));
    call.returns(result, move |input| rounded(input, 0, rounding))
}

fn round(mut call: Resolver, rounding: Rounding) -> Result<ScalarCall> {
    let most = call.environment.max_precision;
    let result = resized(widened(&mut call)?, |precision, scale| {
        let grows = rounding != Rounding::Down && precision != most;
        (precision + u8::from(grows), scale)
    });
    call.integer(1)?;
    call.returns(result, move |input| {
        rounded(input, input.integer_or(1, 0), rounding)
    })
}

/// The types of two numbers. A marker is like the other.
fn pair(call: &mut Resolver) -> Result<(SqlType, SqlType)> {
    for (at, other) in [(0, 1), (1, 0)] {
        if let Some(other) = call.type_of(other).filter(|it| it.is_numeric()) {
            call.any(at, other);
        }
    }
    Ok((call.number(0)?, call.number(1)?))
}

fn modulo(mut call: Resolver) -> Result<ScalarCall> {
    let (left, right) = pair(&mut call)?;
    let result = match (left.as_decimal(), right.as_decimal()) {
        _ if left.is_decfloat() || right.is_decfloat() => SqlType::DECFLOAT,
        (None, _) | (_, None) => SqlType::Double,
        (Some(left_size), Some(right_size)) => match (left.is_integer(), right.is_integer()) {
            (true, true) if [left, right].contains(&SqlType::BigInt) => SqlType::BigInt,
            (true, true) => SqlType::Integer,
            (true, false) => right,
            (false, true) => left,
            (false, false) => {
                let scale = left_size.1.max(right_size.1);
                let whole = (left_size.0 - left_size.1).min(right_size.0 - right_size.1);
                SqlType::decimal(whole + scale, scale)
            }
        },
    };
    call.returns(result, move |input| {
        let (left, right) = (input.value(0), input.value(1));
        let by_zero = || sql_error!(SQL0802_DIVIDE);
        if let (Value::Integer(left), Value::Integer(right)) = (left, right)
            && *right != 0
        {
            return Ok(Value::Integer(left.wrapping_rem(*right)));
        }
        if result.as_decimal().is_some() {
            let remainder = left.to_decimal()?.remainder(&right.to_decimal()?);
            return input.decimal_result(&remainder.ok_or_else(by_zero)?);
        }
        match (exact(left), exact(right)) {
            (_, Some(right)) if right.is_zero() => Err(by_zero()),
            (Some(left), Some(right)) => floating_result(input, &(left % right)),
            (Some(left), None) if !right.to_decfloat()?.is_nan() => floating_result(input, &left),
            _ => Ok(Value::DecFloat(DecFloat::NAN)),
        }
    })
}

fn operator(mut call: Resolver, operator: Operator) -> Result<ScalarCall> {
    let (left, right) = (call.number(0)?, call.number(1)?);
    let arithmetic = Arithmetic::resolve(operator, left, right, call.environment)?;
    call.cast(0, arithmetic.left)?;
    call.cast(1, arithmetic.right)?;
    call.returns(arithmetic.result, move |input| {
        arithmetic.apply(
            input.value(0),
            input.value(1),
            input.environment,
            input.warnings,
        )
    })
}

fn multiply_alt(mut call: Resolver) -> Result<ScalarCall> {
    let (left, right) = pair(&mut call)?;
    let (Some(left), Some(right)) = (left.as_decimal(), right.as_decimal()) else {
        return operator(call, Operator::Multiply);
    };
    let is_long = left.0.max(right.0) > 31;
    let most = if is_long {
        MOST_DIGITS
    } else {
        call.environment.max_precision
    };
    let (precision, scale) = (left.0 + right.0, left.1 + right.1);
    let kept = most.saturating_sub(precision - scale).max(3).min(scale);
    let result = SqlType::decimal(precision.min(most), kept.min(call.environment.max_scale));
    call.returns(result, |input| {
        let (left, right) = (input.value(0).to_decimal()?, input.value(1).to_decimal()?);
        input.decimal_result(&left.multiply(&right))
    })
}

fn digits(mut call: Resolver) -> Result<ScalarCall> {
    let own = match call.any(0, SqlType::Integer) {
        own if own.is_text() || own.is_decfloat() => call.cast(0, SqlType::decimal(63, 31))?,
        own => own,
    };
    let (length, scale) = match own {
        SqlType::Integer => (10, 0),
        _ => own
            .as_decimal()
            .ok_or_else(|| call.wrong_type(0, "an integer or a decimal"))?,
    };
    let result = call.char(length.into());
    call.returns(result, move |input| {
        let number: Decimal = input.value(0).to_decimal()?.abs().rescale(scale);
        let digits = number.to_string().replace('.', "");
        let (digits, length) = (digits.trim_start_matches('0'), usize::from(length));
        input.text_result(&format!("{digits:0>length$}"))
    })
}

fn float(mut call: Resolver, function: fn(f64) -> f64) -> Result<ScalarCall> {
    call.double(0)?;
    call.returns(SqlType::Double, move |input| {
        input.float_result(function(input.value(0).to_f64()?))
    })
}

/// With as few digits as it needs.
pub(crate) fn square_root(number: &BigDecimal) -> Option<BigDecimal> {
    if number.is_negative() {
        return None;
    }
    let root = if number.is_one() {
        BigDecimal::one()
    } else {
        number.sqrt()?.normalized()
    };
    Some(root.with_scale(root.fractional_digit_count().max(0)))
}

fn sqrt(call: Resolver) -> Result<ScalarCall> {
    let Some(own) = call.type_of(0).filter(|own| own.is_decfloat()) else {
        return float(call, f64::sqrt);
    };
    call.returns(own, |input| {
        let number = input.value(0).to_decfloat()?;
        match number.to_big().and_then(|number| square_root(&number)) {
            Some(root) => floating_result(input, &root),
            None if number.is_negative() => Ok(Value::DecFloat(DecFloat::NAN)),
            None => Ok(Value::DecFloat(number)),
        }
    })
}

fn atan2(mut call: Resolver) -> Result<ScalarCall> {
    call.double(0)?;
    call.double(1)?;
    call.returns(SqlType::Double, |input| {
        let (x, y) = (input.value(0).to_f64()?, input.value(1).to_f64()?);
        input.float_result(if x == 0.0 && y == 0.0 {
            f64::NAN
        } else {
            y.atan2(x)
        })
    })
}

fn random(mut call: Resolver) -> Result<ScalarCall> {
    call.integer(0)?;
    let call = call.returns(SqlType::Double, |_| Ok(Value::Float(fastrand::f64())));
    Ok(call?.volatile())
}
