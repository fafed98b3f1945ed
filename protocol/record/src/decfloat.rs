//! The 8 or 16 bytes of a DECFLOAT, whose digits are densely packed: three in ten bits.

/// In ascending order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum DecFloatClass {
    Finite,
    Infinity,
    SignalingNaN,
    NaN,
}

/// A coefficient times a power of ten. Both are zero unless it is finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parts {
    pub class: DecFloatClass,
    pub negative: bool,
    pub coefficient: u128,
    pub exponent: i64,
}

/// The least and the greatest exponent of a coefficient.
pub fn exponents(precision: u8) -> (i64, i64) {
    if precision <= 16 {
        (-398, 369)
    } else {
        (-6176, 6111)
    }
}

/// The groups of three digits, and the bits of the exponent that follow the combination field.
fn layout(precision: u8) -> (u32, u32) {
    if precision <= 16 { (5, 8) } else { (11, 12) }
}

impl Parts {
    fn special(class: DecFloatClass, negative: bool) -> Self {
        Self {
            class,
            negative,
            coefficient: 0,
            exponent: 0,
        }
    }

    /// From the bytes as a big-endian integer.
    pub fn from_bits(bits: u128, precision: u8) -> Self {
        let (groups, exponent_bits) = layout(precision);
        let head = (bits >> (groups * 10)) as u32;
        let negative = head >> (exponent_bits + 5) & 1 == 1;
        let (high, first) = match head >> exponent_bits & 0b11111 {
            0b11110 => return Self::special(DecFloatClass::Infinity, negative),
            0b11111 if head >> (exponent_bits - 1) & 1 == 1 => {
                return Self::special(DecFloatClass::SignalingNaN, negative);
            }
            0b11111 => return Self::special(DecFloatClass::NaN, negative),
            combination @ 0b11000.. => (combination >> 1 & 3, 8 | combination & 1),
            combination => (combination >> 3, combination & 7),
        };
        let biased = high << exponent_bits | head & ((1 << exponent_bits) - 1);
        let coefficient = (0..groups).rev().fold(u128::from(first), |sum, group| {
            sum * 1000 + u128::from(unpack((bits >> (group * 10)) as u16 & 0x3FF))
        });
        Self {
            class: DecFloatClass::Finite,
            negative,
            coefficient,
            exponent: i64::from(biased) + exponents(precision).0,
        }
    }

    /// The number must have been rounded to `precision`.
    pub fn to_bits(self, precision: u8) -> u128 {
        let (groups, exponent_bits) = layout(precision);
        let (mut rest, mut bits) = (self.coefficient, 0);
        for group in 0..groups {
            bits |= u128::from(pack((rest % 1000) as u16)) << (group * 10);
            rest /= 1000;
        }
        let biased = (self.exponent - exponents(precision).0) as u32;
        let (high, low) = (
            biased >> exponent_bits & 3,
            biased & ((1 << exponent_bits) - 1),
        );
        let (combination, low) = match (self.class, rest as u32) {
            (DecFloatClass::Infinity, _) => (0b11110, 0),
            (DecFloatClass::NaN, _) => (0b11111, 0),
            (DecFloatClass::SignalingNaN, _) => (0b11111, 1 << (exponent_bits - 1)),
            (DecFloatClass::Finite, first @ ..8) => (high << 3 | first, low),
            (DecFloatClass::Finite, first) => (0b11000 | high << 1 | first & 1, low),
        };
        let head = (u32::from(self.negative) << 5 | combination) << exponent_bits | low;
        u128::from(head) << (groups * 10) | bits
    }
}

/// Each digit keeps its lowest bit in place. An 8 or 9 needs no more, which frees two bits to say which digits are such.
fn pack(number: u16) -> u16 {
    let (first, second, third) = (number / 100, number / 10 % 10, number % 10);
    let (a, b, c) = (first >> 1, second >> 1, third >> 1);
    let (high, middle, low) = match (first > 7, second > 7, third > 7) {
        (false, false, false) => (a, b, c),
        (false, false, true) => (a, b, 0b100),
        (false, true, false) => (a, c, 0b101),
        (true, false, false) => (c, b, 0b110),
        (true, true, false) => (c, 0b00, 0b111),
        (true, false, true) => (b, 0b01, 0b111),
        (false, true, true) => (a, 0b10, 0b111),
        (true, true, true) => (0, 0b11, 0b111),
    };
    high << 8 | (first & 1) << 7 | middle << 5 | (second & 1) << 4 | low << 1 | third & 1
}

fn unpack(bits: u16) -> u16 {
    let (high, middle, low) = (bits >> 8, bits >> 5 & 3, bits >> 1 & 7);
    let (a, b, c) = match (low, middle) {
        (..0b100, _) => (high, middle, low),
        (0b100, _) => (high, middle, 4),
        (0b101, _) => (high, 4, middle),
        (0b110, _) => (4, middle, high),
        (_, 0b00) => (4, 4, high),
        (_, 0b01) => (4, high, 4),
        (_, 0b10) => (high, 4, 4),
        _ => (4, 4, 4),
    };
    (a << 1 | bits >> 7 & 1) * 100 + (b << 1 | bits >> 4 & 1) * 10 + (c << 1 | bits & 1)
}
