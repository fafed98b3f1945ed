//! DECFLOAT arithmetic. As by default on IBM i, overflow, underflow, division by zero and an invalid operation are errors.

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, Context, RoundingMode, ToPrimitive, Zero};

use super::{DecFloat, DecFloatClass, exponents};
use crate::{Operator, Result, Rounding, SqlType, sql_error, sql_refuse};

impl DecFloat {
    pub fn apply(
        &self,
        operator: Operator,
        other: &Self,
        precision: u8,
        rounding: Rounding,
    ) -> Result<Self> {
        if operator == Operator::Subtract && !other.is_nan() {
            return self.apply(Operator::Add, &other.negate(), precision, rounding);
        }
        let (Some(left), Some(right)) = (self.to_big(), other.to_big()) else {
            let invalid = || {
                sql_error!(
                    SQL0802,
                    format_args!("{self} {operator} {other} has no value")
                )
            };
            return self
                .apply_special(operator, other, precision)
                .ok_or_else(invalid);
        };
        let (left_scale, right_scale) = (
            left.fractional_digit_count(),
            right.fractional_digit_count(),
        );
        let digits =
            |number: &BigDecimal, scale| number.with_scale(scale).into_bigint_and_scale().0;
        let differ = self.negative != other.negative;
        // The sign is for a result of zero.
        let (exact, negative) = match operator {
            Operator::Add | Operator::Subtract => {
                let scale = left_scale.max(right_scale);
                let sum = BigDecimal::new(digits(&left, scale) + digits(&right, scale), scale);
                (
                    sum,
                    if differ {
                        rounding == Rounding::Floor
                    } else {
                        self.negative
                    },
                )
            }
            Operator::Multiply => {
                let product = digits(&left, left_scale) * digits(&right, right_scale);
                (BigDecimal::new(product, left_scale + right_scale), differ)
            }
            Operator::Divide if right.is_zero() => sql_refuse!(SQL0802_DIVIDE),
            Operator::Divide => (quotient(&left, &right), differ),
            Operator::Power => (power(&left, &right)?, false),
        };
        let result = Self::checked(&exact, precision, rounding)?;
        Ok(if exact.is_zero() {
            Self { negative, ..result }
        } else {
            result
        })
    }

    /// Rounds, and refuses what overflows or loses digits by being too small.
    pub(crate) fn checked(exact: &BigDecimal, precision: u8, rounding: Rounding) -> Result<Self> {
        let result = Self::from_big(exact, precision, rounding);
        let least = exponents(precision).0;
        let is_subnormal = i64::from(result.magnitude().1) < least + i64::from(precision) - 1;
        let underflows = || match result.is_zero() {
            true => !exact.is_zero(),
            false => is_subnormal && result.to_big().as_ref() != Some(exact),
        };
        if !result.is_finite() || underflows() {
            sql_refuse!(SQL0802_OVERFLOW, SqlType::DecFloat { precision });
        }
        Ok(result)
    }

    /// With an infinity or a NaN. `None` if the operation is invalid.
    fn apply_special(&self, operator: Operator, other: &Self, precision: u8) -> Option<Self> {
        if [self.class, other.class].contains(&DecFloatClass::SignalingNaN) {
            return None;
        }
        if let Some(nan) = [self, other].into_iter().find(|it| it.is_nan()) {
            return Some(*nan);
        }
        let differ = self.negative != other.negative;
        let infinity = Self::special(DecFloatClass::Infinity, differ);
        match operator {
            Operator::Add | Operator::Subtract if self.is_finite() => Some(*other),
            Operator::Add | Operator::Subtract => (other.is_finite() || !differ).then_some(*self),
            Operator::Multiply => (!self.is_zero() && !other.is_zero()).then_some(infinity),
            Operator::Divide if self.is_finite() => {
                Some(Self::finite(differ, 0, exponents(precision).0))
            }
            Operator::Divide => other.is_finite().then_some(infinity),
            Operator::Power => Some(Self::from_f64(
                self.to_f64().powf(other.to_f64()),
                precision,
                Rounding::HalfEven,
            )),
        }
    }
}

/// Exact with as few zeros as the operands call for, or else with more digits than any precision, the last not zero.
fn quotient(left: &BigDecimal, right: &BigDecimal) -> BigDecimal {
    let ((dividend, left_scale), (divisor, right_scale)) =
        (left.as_bigint_and_scale(), right.as_bigint_and_scale());
    let mut extra = 40 + right.digits() as i64;
    let dividend = dividend.as_ref() * BigInt::from(10).pow(extra as u32);
    let mut digits = &dividend / divisor.as_ref();
    if (&dividend % divisor.as_ref()).is_zero() {
        while extra > 0 && (&digits % 10u8).is_zero() {
            (digits, extra) = (digits / 10u8, extra - 1);
        }
    } else {
        let sticky = BigInt::from_biguint(digits.sign(), 1u8.into());
        (digits, extra) = (digits * 10u8 + sticky, extra + 1);
    }
    BigDecimal::new(digits, left_scale - right_scale + extra)
}

/// The digits that powers are worked out to.
const WORKING_DIGITS: u64 = 60;

fn power(base: &BigDecimal, exponent: &BigDecimal) -> Result<BigDecimal> {
    let one = BigDecimal::from(1);
    if base.is_zero() {
        return match exponent.cmp(base) {
            std::cmp::Ordering::Less => sql_refuse!(SQL0802_DIVIDE),
            std::cmp::Ordering::Equal => Ok(one),
            std::cmp::Ordering::Greater => Ok(BigDecimal::zero()),
        };
    }
    let whole = exponent.with_scale(0);
    let Some(mut count) = whole.abs().to_u32() else {
        sql_refuse!(SQL0802_OVERFLOW, SqlType::DECFLOAT);
    };
    let mut fraction = (exponent - whole).abs();
    if !fraction.is_zero() && *base < BigDecimal::zero() {
        sql_refuse!(SQL0802, "a negative number has no fractional power");
    }
    let times = |left: &BigDecimal, right: &BigDecimal| {
        let ((left, left_scale), (right, right_scale)) =
            (left.as_bigint_and_scale(), right.as_bigint_and_scale());
        let product = BigDecimal::new(left.as_ref() * right.as_ref(), left_scale + right_scale);
        if product.digits() > WORKING_DIGITS {
            product.with_prec(WORKING_DIGITS)
        } else {
            product
        }
    };
    // Each bit of the exponent contributes a square of the base or, after the point, a square root.
    let (mut result, mut square) = (one.clone(), base.clone());
    while count > 0 {
        if count % 2 == 1 {
            result = times(&result, &square);
        }
        (square, count) = (times(&square, &square), count / 2);
    }
    let context = Context::default().with_rounding_mode(RoundingMode::HalfEven);
    let context = context.with_prec(WORKING_DIGITS).unwrap_or(context);
    let mut root = base.clone();
    for _ in 0..150 {
        if fraction.is_zero() {
            break;
        }
        root = root.sqrt_with_context(&context).unwrap_or_default();
        fraction = fraction.double();
        if fraction >= one {
            (result, fraction) = (times(&result, &root), fraction - &one);
        }
    }
    Ok(if *exponent < BigDecimal::zero() {
        quotient(&one, &result)
    } else {
        result
    })
}
