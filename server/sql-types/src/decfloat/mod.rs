//! DECFLOAT: the decimal floating point of IEEE 754, in 16 or 34 digits.

mod arithmetic;

use std::cmp::Ordering;
use std::fmt;

use bigdecimal::num_bigint::{BigInt, Sign};
use bigdecimal::{BigDecimal, ToPrimitive, Zero};
pub use midrange_record::decfloat::DecFloatClass;
use midrange_record::decfloat::{Parts, exponents};

use crate::Rounding;

/// A coefficient times a power of ten. `==` tells 1.0 from 1.00, and [`compare`](Self::compare) does not.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DecFloat {
    /// A `u128` in halves, whose alignment would make every value larger.
    coefficient: [u64; 2],
    exponent: i16,
    negative: bool,
    class: DecFloatClass,
}

impl DecFloat {
    pub const ZERO: Self = Self::special(DecFloatClass::Finite, false);
    pub const INFINITY: Self = Self::special(DecFloatClass::Infinity, false);
    pub const NAN: Self = Self::special(DecFloatClass::NaN, false);
    pub const SIGNALING_NAN: Self = Self::special(DecFloatClass::SignalingNaN, false);

    const fn special(class: DecFloatClass, negative: bool) -> Self {
        Self {
            coefficient: [0; 2],
            exponent: 0,
            negative,
            class,
        }
    }

    fn finite(negative: bool, coefficient: u128, exponent: i64) -> Self {
        Self {
            coefficient: [coefficient as u64, (coefficient >> 64) as u64],
            exponent: exponent as i16,
            ..Self::special(DecFloatClass::Finite, negative)
        }
    }

    pub(crate) fn from_bits(bits: u128, precision: u8) -> Self {
        let parts = Parts::from_bits(bits, precision);
        Self {
            class: parts.class,
            ..Self::finite(parts.negative, parts.coefficient, parts.exponent)
        }
    }

    /// The number must have been rounded to `precision`.
    pub(crate) fn to_bits(self, precision: u8) -> u128 {
        let (class, negative, coefficient, exponent) = (
            self.class,
            self.negative,
            self.coefficient(),
            self.exponent.into(),
        );
        Parts {
            class,
            negative,
            coefficient,
            exponent,
        }
        .to_bits(precision)
    }

    /// Rounds to `precision`. What is too large becomes infinite, and what is too small zero.
    pub fn from_big(number: &BigDecimal, precision: u8, rounding: Rounding) -> Self {
        let (least, greatest) = exponents(precision);
        let negative = number.sign() == Sign::Minus;
        let exponent = number.fractional_digit_count().saturating_neg();
        if number.is_zero() {
            return Self::finite(false, 0, exponent.clamp(least, greatest));
        }
        let top = exponent.saturating_add(number.digits() as i64);
        if top > greatest + i64::from(precision) {
            return Self::special(DecFloatClass::Infinity, negative);
        }
        let wanted = (top.saturating_sub(precision.into()))
            .max(exponent)
            .clamp(least, greatest);
        let rounded = if top < least - 1 {
            // Any number so small rounds alike, and its own exponent could cost much.
            let tiny = BigDecimal::new(if negative { -1 } else { 1 }.into(), 2 - least);
            tiny.with_scale_round(-wanted, rounding.into())
        } else {
            number.with_scale_round(-wanted, rounding.into())
        };
        let coefficient = rounded
            .as_bigint_and_scale()
            .0
            .magnitude()
            .to_u128()
            .unwrap_or_default();
        match coefficient < 10u128.pow(precision.min(34).into()) {
            true => Self::finite(negative, coefficient, wanted),
            false if wanted < greatest => Self::finite(negative, coefficient / 10, wanted + 1),
            false => Self::special(DecFloatClass::Infinity, negative),
        }
    }

    /// `None` unless it is finite.
    pub fn to_big(&self) -> Option<BigDecimal> {
        let digits = BigInt::from(self.coefficient());
        let digits = if self.negative { -digits } else { digits };
        self.is_finite()
            .then(|| BigDecimal::new(digits, -i64::from(self.exponent)))
    }

    /// Reads a number with an optional exponent, or INFINITY, INF, NAN or SNAN in any case.
    pub fn parse(text: &str, precision: u8, rounding: Rounding) -> Option<Self> {
        let negative = text.starts_with('-');
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let is = |word: &str| unsigned.eq_ignore_ascii_case(word);
        let number = match () {
            _ if is("INF") || is("INFINITY") => Self::INFINITY,
            _ if is("NAN") => Self::NAN,
            _ if is("SNAN") => Self::SIGNALING_NAN,
            _ => Self::from_big(&parse_scientific(text)?, precision, rounding),
        };
        Some(Self { negative, ..number })
    }

    /// From the shortest decimal that stands for `float`.
    pub fn from_f64(float: f64, precision: u8, rounding: Rounding) -> Self {
        let text = match float.abs() {
            0.0 | 1e-6..1e15 => float.to_string(),
            _ => format!("{float:e}"),
        };
        Self::parse(&text, precision, rounding).unwrap_or(Self::NAN)
    }

    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    pub fn class(&self) -> DecFloatClass {
        self.class
    }

    pub fn coefficient(&self) -> u128 {
        u128::from(self.coefficient[1]) << 64 | u128::from(self.coefficient[0])
    }

    pub fn exponent(&self) -> i32 {
        self.exponent.into()
    }

    /// Whether it has a minus sign, as a zero or a NaN may.
    pub fn is_negative(&self) -> bool {
        self.negative
    }

    pub fn is_finite(&self) -> bool {
        self.class == DecFloatClass::Finite
    }

    pub fn is_nan(&self) -> bool {
        self.class > DecFloatClass::Infinity
    }

    pub fn is_zero(&self) -> bool {
        self.is_finite() && self.coefficient() == 0
    }

    pub fn negate(&self) -> Self {
        Self {
            negative: !self.negative,
            ..*self
        }
    }

    pub fn abs(&self) -> Self {
        Self {
            negative: false,
            ..*self
        }
    }

    /// Without trailing zeros.
    pub fn normalize(&self) -> Self {
        let (mut coefficient, mut exponent) = (self.coefficient(), i64::from(self.exponent));
        if coefficient == 0 {
            return Self::special(self.class, self.negative);
        }
        while coefficient % 10 == 0 && exponent < exponents(34).1 {
            (coefficient, exponent) = (coefficient / 10, exponent + 1);
        }
        Self::finite(self.negative, coefficient, exponent)
    }

    pub fn round(&self, precision: u8, rounding: Rounding) -> Self {
        let rounded = self
            .to_big()
            .map(|number| Self::from_big(&number, precision, rounding));
        Self {
            negative: self.negative,
            ..rounded.unwrap_or(*self)
        }
    }

    /// The nearest number with that exponent, or NaN if `precision` has no room for it.
    pub fn quantize(&self, exponent: i32, precision: u8, rounding: Rounding) -> Self {
        let ((least, greatest), exponent) = (exponents(precision), i64::from(exponent));
        let number = self
            .to_big()
            .filter(|_| (least..=greatest).contains(&exponent));
        let rounded = number.map(|number| number.with_scale_round(-exponent, rounding.into()));
        let coefficient = rounded.and_then(|it| it.as_bigint_and_scale().0.magnitude().to_u128());
        let fitting = coefficient.filter(|&it| it < 10u128.pow(precision.min(34).into()));
        fitting.map_or(Self::NAN, |it| Self::finite(self.negative, it, exponent))
    }

    /// SQL's order: -NaN, -sNaN, -Infinity, the numbers, Infinity, sNaN, NaN. The two zeros are equal.
    pub fn compare(&self, other: &Self) -> Ordering {
        let sign = |it: &Self| i8::from(!it.is_zero()) * if it.negative { -1 } else { 1 };
        let sizes = self.magnitude().cmp(&other.magnitude());
        sign(self).cmp(&sign(other)).then(if sign(self) < 0 {
            sizes.reverse()
        } else {
            sizes
        })
    }

    /// As [`compare`](Self::compare), but with -0 below 0 and 1.00 below 1.0.
    pub fn total_order(&self, other: &Self) -> Ordering {
        let exponents = self.exponent.cmp(&other.exponent);
        let exponents = if self.negative {
            exponents.reverse()
        } else {
            exponents
        };
        self.compare(other)
            .then(other.negative.cmp(&self.negative))
            .then(exponents)
    }

    /// What orders absolute values: the class, the place of the first digit, and the digits from there on.
    pub(crate) fn magnitude(&self) -> (DecFloatClass, i32, u128) {
        match self.coefficient().checked_ilog10() {
            Some(place) => {
                let digits = self.coefficient() * 10u128.pow(33u32.saturating_sub(place));
                (self.class, self.exponent() + place as i32, digits)
            }
            None => (self.class, i32::MIN, 0),
        }
    }
}

/// Reads up to 255 digits with an optional sign, point and exponent. An absurd exponent is held to a million.
pub(crate) fn parse_scientific(text: &str) -> Option<BigDecimal> {
    let (mantissa, exponent) = text.split_once(['E', 'e']).unwrap_or((text, "0"));
    let mantissa = crate::Decimal::parse(mantissa)?;
    let exponent = crate::Decimal::parse(exponent).filter(|_| !exponent.contains('.'))?;
    let exponent = exponent
        .clamp((-1_000_000).into(), 1_000_000.into())
        .to_i64()?;
    Some(BigDecimal::new(
        mantissa.integer(),
        i64::from(mantissa.scale()) - exponent,
    ))
}

/// The standard's scientific string: plain digits unless the exponent is positive or the number below a millionth.
impl fmt::Display for DecFloat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.negative { "-" } else { "" })?;
        let digits = self.coefficient().to_string();
        let place = self.exponent() + digits.len() as i32 - 1;
        match self.class {
            DecFloatClass::Infinity => out.write_str("Infinity"),
            DecFloatClass::SignalingNaN => out.write_str("sNaN"),
            DecFloatClass::NaN => out.write_str("NaN"),
            DecFloatClass::Finite if self.exponent <= 0 && place >= -6 => {
                let scale = self.exponent.unsigned_abs() as u8;
                crate::Decimal::new(self.coefficient() as i128, scale).fmt(out)
            }
            DecFloatClass::Finite => {
                let (first, rest) = digits.split_at(1);
                let point = if rest.is_empty() { "" } else { "." };
                write!(out, "{first}{point}{rest}E{place:+}")
            }
        }
    }
}

impl fmt::Debug for DecFloat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
