//! Zoned, packed, binary and floating-point fields.

use crate::{DataType, Field, Number, Precision, ValueError};

/// The digits of the largest eight-byte integer.
const BINARY_DIGITS: usize = 19;

impl Field {
    /// Reads a zoned, packed or binary field.
    ///
    /// As on IBM i, only the last zone of a zoned number matters, and a binary field may hold more
    /// than its digits say.
    pub fn number(&self, bytes: &[u8]) -> Result<Number, ValueError> {
        self.check_size(bytes)?;
        let decimals = usize::from(self.decimals);
        let number = match self.data_type {
            DataType::Zoned => read_zoned(bytes, decimals),
            DataType::Packed => read_packed(bytes, self.length, decimals),
            DataType::Binary => read_binary(bytes, decimals),
            _ => return Err(self.wrong_type("a fixed-point number")),
        };
        number.map_err(|reason| ValueError::Decimal {
            hex: hex::encode_upper(bytes),
            reason,
        })
    }

    /// Writes a zoned, packed or binary field, with the sign F or D.
    pub fn put_number(&self, number: &Number, out: &mut [u8]) -> Result<(), ValueError> {
        self.check_size(out)?;
        let sign = if number.is_negative() { 0x0D } else { 0x0F };
        let digits = || number.digits(self.length.into(), self.decimals);
        match self.data_type {
            DataType::Zoned => {
                let zones = std::iter::once(sign).chain(std::iter::repeat(0x0F));
                let digits = digits()?.iter().rev().zip(zones);
                for (byte, (digit, zone)) in out.iter_mut().rev().zip(digits) {
                    *byte = zone << 4 | digit;
                }
            }
            DataType::Packed => {
                let mut nibbles = std::iter::once(sign).chain(digits()?.iter().rev().copied());
                for byte in out.iter_mut().rev() {
                    let low = nibbles.next().unwrap_or(0);
                    *byte = nibbles.next().unwrap_or(0) << 4 | low;
                }
            }
            DataType::Binary => write_binary(number, self.decimals, out)?,
            _ => return Err(self.wrong_type("a fixed-point number")),
        }
        Ok(())
    }

    /// Reads a floating-point field. A single-precision 0.1 comes as 0.1, not 0.10000000149.
    pub fn float(&self, bytes: &[u8]) -> Result<f64, ValueError> {
        self.check_size(bytes)?;
        match (self.data_type, bytes.try_into(), bytes.try_into()) {
            (DataType::Float(_), Ok(single), _) => Ok(widen(f32::from_be_bytes(single))),
            (DataType::Float(_), _, Ok(double)) => Ok(f64::from_be_bytes(double)),
            _ => Err(self.wrong_type("a floating-point number")),
        }
    }

    /// Writes the nearest number that a floating-point field holds.
    pub fn put_float(&self, float: f64, out: &mut [u8]) -> Result<(), ValueError> {
        self.check_size(out)?;
        let single = float as f32;
        let lost = single.is_finite() != float.is_finite() || (single == 0.0 && float != 0.0);
        let bytes: &[u8] = match self.data_type {
            DataType::Float(Precision::Double) => &float.to_be_bytes(),
            DataType::Float(_) if lost => return Err(beyond_float(&format!("{float:e}"))),
            DataType::Float(_) => &single.to_be_bytes(),
            _ => return Err(self.wrong_type("a floating-point number")),
        };
        out.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
        Ok(())
    }
}

pub(super) fn beyond_float(value: &str) -> ValueError {
    ValueError::out_of_range(
        value,
        "it is too large or too small for the field's precision",
    )
}

/// The double with the same shortest decimal form, provided that it narrows to the same single.
pub(super) fn widen(single: f32) -> f64 {
    let decimal = single.to_string().parse::<f64>().ok();
    decimal
        .filter(|&double| double as f32 == single)
        .unwrap_or(single.into())
}

fn read_zoned(bytes: &[u8], decimals: usize) -> Result<Number, &'static str> {
    let sign = bytes.last().map_or(0, |last| last >> 4);
    read_decimal(sign, bytes.iter().rev().map(|byte| byte & 0x0F), decimals)
}

fn read_packed(bytes: &[u8], length: u16, decimals: usize) -> Result<Number, &'static str> {
    let mut nibbles = bytes.iter().rev().flat_map(|byte| [byte & 0x0F, byte >> 4]);
    let sign = nibbles.next().unwrap_or(0);
    let number = read_decimal(sign, nibbles, decimals)?;
    if length.is_multiple_of(2) && bytes.first().is_some_and(|first| first >> 4 != 0) {
        return Err(TOO_MANY_DIGITS);
    }
    Ok(number)
}

const TOO_MANY_DIGITS: &str = "it has more digits than the field";

fn read_decimal(
    sign: u8,
    last_first: impl Iterator<Item = u8>,
    decimals: usize,
) -> Result<Number, &'static str> {
    if sign < 0x0A {
        return Err("its sign is not A to F");
    }
    let mut highest = 0;
    let digits = last_first.inspect(|&digit| highest = highest.max(digit));
    let number = Number::from_digits(matches!(sign, 0x0B | 0x0D), digits, decimals);
    if highest > 9 {
        return Err("a digit is not 0 to 9");
    }
    number.ok_or(TOO_MANY_DIGITS)
}

fn read_binary(bytes: &[u8], decimals: usize) -> Result<Number, &'static str> {
    let negative = bytes.first().is_some_and(|first| first & 0x80 != 0);
    let extend = |sum: i64, byte: &u8| sum << 8 | i64::from(*byte);
    let magnitude = bytes
        .iter()
        .fold(-i64::from(negative), extend)
        .unsigned_abs();
    let shifted = std::iter::successors(Some(magnitude), |rest| (*rest > 9).then_some(rest / 10));
    let digits = shifted.map(|rest| (rest % 10) as u8);
    Number::from_digits(negative, digits, decimals).ok_or(TOO_MANY_DIGITS)
}

fn write_binary(number: &Number, decimals: u8, out: &mut [u8]) -> Result<(), ValueError> {
    let overflow = || ValueError::Overflow {
        value: number.to_string(),
        room: format!(
            "a binary field of {} bytes with {decimals} decimal places",
            out.len()
        ),
    };
    let digits = number
        .digits(BINARY_DIGITS, decimals)
        .map_err(|error| match error {
            ValueError::Overflow { .. } => overflow(),
            other => other,
        })?;
    let magnitude = digits
        .iter()
        .fold(0, |sum, &digit| sum * 10 + i128::from(digit));
    let value = if number.is_negative() {
        -magnitude
    } else {
        magnitude
    };
    let limit = 1 << (out.len() * 8 - 1);
    if !(-limit..limit).contains(&value) {
        return Err(overflow());
    }
    let bytes = out.iter_mut().rev().zip(value.to_le_bytes());
    bytes.for_each(|(to, from)| *to = from);
    Ok(())
}
