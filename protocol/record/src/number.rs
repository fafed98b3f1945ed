//! Fixed-point numbers that need no allocation.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use bigdecimal::num_bigint::{BigInt, Sign};
use bigdecimal::{BigDecimal, Zero};

use crate::ValueError;
use crate::error::abridge;

/// The place of the first digit after the decimal point.
const POINT: usize = Number::MOST_DIGITS;

/// The value of any zoned, packed or binary field, for comparing and converting. Zero has no sign.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Number {
    negative: bool,
    digits: [u8; 2 * POINT],
}

impl Number {
    /// IBM's limit on the digits of a field.
    pub const MOST_DIGITS: usize = 63;

    pub const ZERO: Self = Self {
        negative: false,
        digits: [0; 2 * POINT],
    };

    /// Takes digits from last to first. `None` if they reach past what a field can hold.
    pub(crate) fn from_digits(
        negative: bool,
        last_first: impl Iterator<Item = u8>,
        decimals: usize,
    ) -> Option<Self> {
        let mut number = Self::ZERO;
        let mut places = number.digits.get_mut(..POINT + decimals)?.iter_mut().rev();
        for digit in last_first {
            match places.next() {
                Some(place) => *place = digit,
                None if digit == 0 => {}
                None => return None,
            }
        }
        Some(number.with_sign(negative))
    }

    fn with_sign(mut self, negative: bool) -> Self {
        self.negative = negative && self.digits != Self::ZERO.digits;
        self
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// Drops the digits past `decimals`, without rounding.
    pub fn truncate(mut self, decimals: u8) -> Self {
        if let Some(dropped) = self.digits.get_mut(POINT + usize::from(decimals)..) {
            dropped.fill(0);
        }
        self.with_sign(self.negative)
    }

    /// The number as `length` digits of which `decimals` follow the point, if that loses none.
    pub fn digits(&self, length: usize, decimals: u8) -> Result<&[u8], ValueError> {
        let end = self.digits.len().min(POINT + usize::from(decimals));
        let (kept, fraction) = self.digits.split_at(end);
        let (high, kept) = kept.split_at(end.saturating_sub(length));
        let all_zero = |digits: &[u8]| digits == &Self::ZERO.digits[..digits.len()];
        if !all_zero(high) || kept.len() != length {
            return Err(ValueError::Overflow {
                value: self.to_string(),
                room: format!("{length} digits with {decimals} decimal places"),
            });
        }
        if !all_zero(fraction) {
            return Err(ValueError::TooPrecise {
                value: self.to_string(),
                most: decimals,
            });
        }
        Ok(kept)
    }

    /// The number with exactly `decimals` places; any more are dropped.
    pub fn to_decimal(&self, decimals: u8) -> BigDecimal {
        let scale = usize::from(decimals).min(POINT);
        let digits = &self.digits[..POINT + scale];
        let first = digits.iter().position(|&digit| digit != 0);
        let sign = if self.negative {
            Sign::Minus
        } else {
            Sign::Plus
        };
        let unscaled = first.and_then(|first| BigInt::from_radix_be(sign, &digits[first..], 10));
        BigDecimal::new(unscaled.unwrap_or_default(), scale as i64)
    }

    /// The nearest floating-point number.
    pub fn to_float(&self) -> f64 {
        self.to_string().parse().unwrap_or_default()
    }

    /// The shortest decimal that stands for `float`. Places past the 63rd are dropped.
    pub fn from_float(float: f64) -> Result<Self, ValueError> {
        if !float.is_finite() {
            let reason = "it is not a finite number";
            return Err(ValueError::out_of_range(float, reason));
        }
        let text = float.to_string();
        let end = text.find('.').map_or(text.len(), |point| point + 1 + POINT);
        text.get(..end).unwrap_or(&text).parse()
    }
}

fn beyond_any_field(value: &str) -> ValueError {
    ValueError::Overflow {
        value: abridge(value),
        room: format!("any field, which has at most {POINT} digits"),
    }
}

/// Reads digits with an optional sign in front and an optional decimal point.
impl FromStr for Number {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let mut written = whole.bytes().chain(fraction.bytes()).peekable();
        if written.peek().is_none() || !written.all(|byte| byte.is_ascii_digit()) {
            return Err(ValueError::invalid(text, "a number"));
        }
        let fraction = fraction.trim_end_matches('0');
        let digits = whole.bytes().chain(fraction.bytes()).rev();
        let digits = digits.map(|digit| digit - b'0');
        Self::from_digits(text.starts_with('-'), digits, fraction.len())
            .ok_or_else(|| beyond_any_field(text))
    }
}

impl TryFrom<&BigDecimal> for Number {
    type Error = ValueError;

    fn try_from(decimal: &BigDecimal) -> Result<Self, ValueError> {
        if decimal.is_zero() {
            return Ok(Self::ZERO);
        }
        let (unscaled, scale) = decimal.as_bigint_and_scale();
        let (sign, digits) = unscaled.to_radix_le(10);
        let zeros = digits.iter().take_while(|&&digit| digit == 0).count();
        // Clamped, so that an absurd exponent costs nothing.
        let reach = POINT as i64 + 1;
        let scale = scale.saturating_sub(zeros as i64).clamp(-reach, reach);
        let padding = std::iter::repeat_n(0, (-scale).max(0) as usize);
        let digits = padding.chain(digits.into_iter().skip(zeros));
        Self::from_digits(sign == Sign::Minus, digits, scale.max(0) as usize).ok_or_else(|| {
            beyond_any_field(&format!(
                "{unscaled}E{}",
                -i128::from(decimal.fractional_digit_count())
            ))
        })
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.negative, other.negative) {
            (false, false) => self.digits.cmp(&other.digits),
            (true, true) => other.digits.cmp(&self.digits),
            _ => other.negative.cmp(&self.negative),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text: String = self
            .digits
            .iter()
            .map(|digit| char::from(b'0' + digit))
            .collect();
        let (whole, fraction) = text.split_at(POINT);
        let whole = whole.trim_start_matches('0');
        let fraction = fraction.trim_end_matches('0');
        let sign = if self.negative { "-" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        write!(out, "{sign}{whole:0>1}{point}{fraction}")
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
