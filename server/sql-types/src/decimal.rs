//! Exact decimal numbers, which allocate only past 38 digits.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, Signed, ToPrimitive};

use crate::Rounding;

const POWERS: [i128; 39] = {
    let (mut powers, mut at) = ([1; 39], 1);
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

fn power(exponent: u32) -> Option<i128> {
    POWERS.get(exponent as usize).copied()
}

fn big_power(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

/// Multiplies, without the slow check for overflow if both are small.
#[inline]
fn times(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => left.checked_mul(right),
    }
}

/// An integer, and how many of its digits follow the point. Equality and order ignore the scale.
#[derive(Clone)]
pub struct Decimal(Repr);

#[derive(Clone)]
enum Repr {
    /// An `i128` in halves, whose alignment would make every value larger.
    Small { scale: u8, low: u64, high: i64 },
    /// Only for what no `i128` holds.
    Big { scale: u8, unscaled: Arc<BigInt> },
}

impl Decimal {
    pub const ZERO: Self = Self::new(0, 0);

    #[inline]
    pub const fn new(unscaled: i128, scale: u8) -> Self {
        let (low, high) = (unscaled as u64, (unscaled >> 64) as i64);
        Self(Repr::Small { scale, low, high })
    }

    pub(crate) fn from_integer(unscaled: BigInt, scale: u8) -> Self {
        match unscaled.to_i128() {
            Some(small) => Self::new(small, scale),
            None => {
                let unscaled = Arc::new(unscaled);
                Self(Repr::Big { scale, unscaled })
            }
        }
    }

    /// Cuts the digits past `scale`.
    pub fn from_big(number: &BigDecimal, scale: u8) -> Self {
        let (unscaled, _) = number.with_scale(scale.into()).into_bigint_and_scale();
        Self::from_integer(unscaled, scale)
    }

    pub fn to_big(&self) -> BigDecimal {
        BigDecimal::new(self.integer(), self.scale().into())
    }

    /// The digits as an integer, if an `i128` holds them.
    #[inline]
    pub fn unscaled(&self) -> Option<i128> {
        match self.0 {
            Repr::Small { low, high, .. } => Some(i128::from(high) << 64 | i128::from(low)),
            Repr::Big { .. } => None,
        }
    }

    pub(crate) fn integer(&self) -> BigInt {
        match &self.0 {
            Repr::Big { unscaled, .. } => BigInt::clone(unscaled),
            Repr::Small { .. } => self.unscaled().unwrap_or_default().into(),
        }
    }

    #[inline]
    pub fn scale(&self) -> u8 {
        match self.0 {
            Repr::Small { scale, .. } | Repr::Big { scale, .. } => scale,
        }
    }

    /// The digits without leading zeros, those after the point included. Zero has one.
    pub fn digits(&self) -> u32 {
        match self.unscaled() {
            Some(small) => small.unsigned_abs().checked_ilog10().unwrap_or(0) + 1,
            None => self.to_big().digits() as u32,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.unscaled() == Some(0)
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small { high, .. } => *high < 0,
            Repr::Big { unscaled, .. } => unscaled.is_negative(),
        }
    }

    pub fn negate(&self) -> Self {
        Self::ZERO.subtract(self)
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() {
            self.negate()
        } else {
            self.clone()
        }
    }

    /// The digits with `places` zeros after them.
    #[inline]
    fn shifted(&self, places: u32) -> Option<i128> {
        match places {
            0 => self.unscaled(),
            _ => times(self.unscaled()?, power(places)?),
        }
    }

    fn big_shifted(&self, places: u32) -> BigInt {
        self.integer() * big_power(places)
    }

    /// Applies an operation to the digits of both at the larger scale.
    #[inline]
    fn aligned(
        &self,
        other: &Self,
        small: impl Fn(i128, i128) -> Option<i128>,
        big: fn(BigInt, BigInt) -> BigInt,
    ) -> Self {
        let scale = self.scale().max(other.scale());
        let (left, right) = (
            (scale - self.scale()).into(),
            (scale - other.scale()).into(),
        );
        let pair = self.shifted(left).zip(other.shifted(right));
        match pair.and_then(|(left, right)| small(left, right)) {
            Some(result) => Self::new(result, scale),
            None => {
                Self::from_integer(big(self.big_shifted(left), other.big_shifted(right)), scale)
            }
        }
    }

    #[inline]
    pub fn add(&self, other: &Self) -> Self {
        self.aligned(other, i128::checked_add, |left, right| left + right)
    }

    #[inline]
    pub fn subtract(&self, other: &Self) -> Self {
        self.aligned(other, i128::checked_sub, |left, right| left - right)
    }

    /// Has the sign of `self`. `None` for a divisor of zero.
    pub fn remainder(&self, other: &Self) -> Option<Self> {
        (!other.is_zero())
            .then(|| self.aligned(other, i128::checked_rem, |left, right| left % right))
    }

    #[inline]
    pub fn multiply(&self, other: &Self) -> Self {
        let scale = self.scale().checked_add(other.scale());
        let small = self.unscaled().zip(other.unscaled());
        match small
            .and_then(|(left, right)| times(left, right))
            .zip(scale)
        {
            Some((product, scale)) => Self::new(product, scale),
            None => Self::from_big(&(self.to_big() * other.to_big()), scale.unwrap_or(u8::MAX)),
        }
    }

    /// The quotient, cut to `scale`. `None` for a divisor of zero.
    pub fn divide(&self, other: &Self, scale: u8) -> Option<Self> {
        if other.is_zero() {
            return None;
        }
        let shift = i32::from(scale) + i32::from(other.scale()) - i32::from(self.scale());
        let (left, right) = (shift.max(0) as u32, (-shift).max(0) as u32);
        let small = self.shifted(left).zip(other.shifted(right));
        Some(
            match small.and_then(|(left, right)| left.checked_div(right)) {
                Some(quotient) => Self::new(quotient, scale),
                None => {
                    Self::from_integer(self.big_shifted(left) / other.big_shifted(right), scale)
                }
            },
        )
    }

    /// Adds zeros, or cuts digits without rounding.
    pub fn rescale(&self, scale: u8) -> Self {
        let places = self.scale().abs_diff(scale).into();
        let small = match self.unscaled() {
            _ if scale >= self.scale() => self.shifted(places),
            small => small.map(|small| power(places).map_or(0, |unit| small / unit)),
        };
        small.map_or_else(
            || Self::from_big(&self.to_big(), scale),
            |small| Self::new(small, scale),
        )
    }

    /// Rounds to `places` after the point, or before it if negative. The scale stays.
    pub fn round(&self, places: i32, rounding: Rounding) -> Self {
        if places >= self.scale().into() {
            return self.clone();
        }
        // No type has so many whole digits, so nothing further left can differ.
        let places = places.max(-200).into();
        let rounded = self.to_big().with_scale_round(places, rounding.into());
        Self::from_big(&rounded, self.scale())
    }

    #[inline]
    pub fn fits(&self, precision: u8) -> bool {
        match (self.unscaled(), power(precision.into())) {
            (Some(small), Some(limit)) => small.unsigned_abs() < limit as u128,
            (Some(_), None) => true,
            (None, _) => self.digits() <= precision.into(),
        }
    }

    /// Cuts the fraction to `scale`. `None` if whole digits would be lost.
    #[inline]
    pub fn fit(&self, precision: u8, scale: u8) -> Option<Self> {
        let fitted = if scale == self.scale() {
            self.clone()
        } else {
            self.rescale(scale)
        };
        fitted.fits(precision).then_some(fitted)
    }

    /// Cuts the fraction.
    pub fn to_i64(&self) -> Option<i64> {
        self.rescale(0).unscaled()?.try_into().ok()
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        match (self.unscaled(), power(self.scale().into())) {
            // Both are exact as doubles, so their quotient is rounded once.
            (Some(small), Some(unit)) if small.unsigned_abs() < 1 << 53 && self.scale() <= 22 => {
                small as f64 / unit as f64
            }
            _ => self.to_string().parse().unwrap_or_default(),
        }
    }

    /// The shortest decimal that stands for `float`, cut to `scale`. `None` unless it is finite.
    pub fn from_f64(float: f64, scale: u8) -> Option<Self> {
        Some(Self::from_big(&format!("{float:e}").parse().ok()?, scale))
    }

    /// Reads up to 255 digits, with an optional sign and point. The scale is that of the text.
    pub fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = || whole.bytes().chain(fraction.bytes());
        let count = whole.len() + fraction.len();
        if !(1..=255).contains(&count) || !digits().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let (digits, scale) = (digits().map(|digit| digit - b'0'), fraction.len() as u8);
        let number = match count {
            ..=38 => Self::new(
                digits.fold(0, |sum, digit| sum * 10 + i128::from(digit)),
                scale,
            ),
            _ => Self::from_integer(
                digits.fold(BigInt::ZERO, |sum, digit| sum * 10 + digit),
                scale,
            ),
        };
        Some(if text.starts_with('-') {
            number.negate()
        } else {
            number
        })
    }
}

impl From<i64> for Decimal {
    #[inline]
    fn from(integer: i64) -> Self {
        Self::new(integer.into(), 0)
    }
}

impl Ord for Decimal {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let scale = self.scale().max(other.scale());
        let (left, right) = (
            (scale - self.scale()).into(),
            (scale - other.scale()).into(),
        );
        match self.shifted(left).zip(other.shifted(right)) {
            Some((left, right)) => left.cmp(&right),
            None => self.big_shifted(left).cmp(&other.big_shifted(right)),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

/// With every digit of its scale, and at least one before the point: `0.50`.
impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = match self.unscaled() {
            Some(small) => small.unsigned_abs().to_string(),
            None => self.integer().magnitude().to_string(),
        };
        let scale = usize::from(self.scale());
        let digits = format!("{digits:0>width$}", width = scale + 1);
        let (whole, fraction) = digits.split_at(digits.len() - scale);
        let sign = if self.is_negative() { "-" } else { "" };
        let point = if scale > 0 { "." } else { "" };
        write!(out, "{sign}{whole}{point}{fraction}")
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
