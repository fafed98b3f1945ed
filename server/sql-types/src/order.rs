//! Comparison, hashes and sort keys, which agree with each other.
//!
//! The operands must be typed as [`comparison`](crate::comparison) or [`common`](crate::common) says. Integers and
//! decimals of any scale go together, as do strings of any length. A null equals a null and follows all else.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use midrange_ccsid::{Kind, SHIFT_IN, SHIFT_OUT};

use crate::string::Buffer;
use crate::{
    Collation, DecFloat, DecFloatClass, Decimal, Environment, Str, Value, day_number,
    seconds_of_day,
};

#[inline]
pub fn compare(left: &Value, right: &Value, environment: &Environment) -> Ordering {
    match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => left.cmp(right),
        (Value::Date(left), Value::Date(right)) => left.cmp(right),
        (Value::Decimal(left), Value::Decimal(right)) => left.cmp(right),
        (Value::String(left), Value::String(right)) => compare_strings(left, right, environment),
        _ => compare_others(left, right),
    }
}

fn compare_others(left: &Value, right: &Value) -> Ordering {
    let numbers = match (left, right) {
        (Value::Null, _) | (_, Value::Null) => return left.is_null().cmp(&right.is_null()),
        (Value::Decimal(left), Value::Integer(right)) => return left.cmp(&(*right).into()),
        (Value::Integer(left), Value::Decimal(right)) => return Decimal::from(*left).cmp(right),
        (Value::Boolean(left), Value::Boolean(right)) => return left.cmp(right),
        (Value::Time(left), Value::Time(right)) => return left.cmp(right),
        (Value::Timestamp(left), Value::Timestamp(right)) => return left.cmp(right),
        (Value::DecFloat(_), _) | (_, Value::DecFloat(_)) => left
            .to_decfloat()
            .and_then(|left| Ok(left.compare(&right.to_decfloat()?))),
        _ => left
            .to_f64()
            .and_then(|left| Ok(float_key(left).cmp(&float_key(right.to_f64()?)))),
    };
    debug_assert!(numbers.is_ok(), "{left:?} was compared with {right:?}");
    numbers.unwrap_or(Ordering::Less)
}

/// The two zeros are equal, and every NaN is highest.
fn float_key(float: f64) -> u64 {
    match (float + 0.0).to_bits() {
        _ if float.is_nan() => u64::MAX,
        bits if bits >> 63 == 1 => !bits,
        bits => bits | 1 << 63,
    }
}

fn compare_strings(left: &Str, right: &Str, environment: &Environment) -> Ordering {
    if left.is_binary() {
        return left.bytes().cmp(right.bytes());
    }
    if let Some(collation) = &environment.collation
        && let Some(((left, blank), (right, _))) =
            weigh(left, collation).zip(weigh(right, collation))
    {
        return compare_padded(&left, &right, &blank);
    }
    match left.len() == right.len() {
        true => left.bytes().cmp(right.bytes()),
        false => compare_padded(left.bytes(), right.bytes(), left.padding()),
    }
}

fn compare_padded(left: &[u8], right: &[u8], blank: &[u8]) -> Ordering {
    let shared = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) = (left.split_at(shared), right.split_at(shared));
    let to_blanks = |rest: &[u8]| rest.iter().cmp(blank.iter().cycle().take(rest.len()));
    left.cmp(right)
        .then_with(|| to_blanks(left_rest).then(to_blanks(right_rest).reverse()))
}

/// The weights of a string and of a blank, or `None` if sort sequences do not apply to its CCSID.
fn weigh(string: &Str, collation: &Collation) -> Option<(Buffer, Buffer)> {
    let (ccsid, bytes) = (string.ccsid(), string.bytes());
    let kind = ccsid.kind()?;
    let wide = |character: char| {
        collation
            .weight(character)
            .to_be_bytes()
            .into_iter()
            .skip(1)
    };
    let weights = match kind {
        Kind::Graphic => return None,
        Kind::Utf8 => String::from_utf8_lossy(bytes)
            .chars()
            .flat_map(wide)
            .collect(),
        Kind::Utf16 => {
            let units = bytes
                .as_chunks()
                .0
                .iter()
                .map(|&unit| u16::from_be_bytes(unit));
            let characters =
                char::decode_utf16(units).map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER));
            characters.flat_map(wide).collect()
        }
        Kind::SingleByte | Kind::Mixed => {
            let table = collation.weights(ccsid.single_byte()?)?;
            let mut is_shifted = false;
            let weights = bytes.iter().map(|&byte| {
                is_shifted =
                    kind == Kind::Mixed && (byte == SHIFT_OUT || (is_shifted && byte != SHIFT_IN));
                if is_shifted {
                    byte
                } else {
                    table[usize::from(byte)]
                }
            });
            return Some((weights.collect(), Buffer::from_slice(&[table[0x40]])));
        }
    };
    Some((weights, wide(' ').collect()))
}

/// Gives `then` what a text string is ordered by, without trailing blanks, and the blank.
fn with_weights(string: &Str, environment: &Environment, then: impl FnOnce(&[u8], &[u8])) {
    let Some((weights, blank)) = environment
        .collation
        .as_ref()
        .and_then(|it| weigh(string, it))
    else {
        return then(string.trimmed(), string.padding());
    };
    let mut trimmed = &weights[..];
    while let Some(shorter) = trimmed.strip_suffix(&blank[..]) {
        trimmed = shorter;
    }
    then(trimmed, &blank);
}

pub fn hash(value: &Value, environment: &Environment, hasher: &mut impl Hasher) {
    match value {
        Value::Null => hasher.write_u8(0xFF),
        Value::Boolean(truth) => truth.hash(hasher),
        Value::Integer(integer) => hasher.write_i64(*integer),
        Value::Decimal(number) => hash_decimal(number, hasher),
        Value::Float(float) => hasher.write_u64(float_key(*float)),
        Value::DecFloat(number) => (
            number.is_negative() && !number.is_zero(),
            number.magnitude(),
        )
            .hash(hasher),
        Value::String(string) if string.is_binary() => string.bytes().hash(hasher),
        Value::String(string) => {
            with_weights(string, environment, |weights, _| weights.hash(hasher))
        }
        Value::Date(date) => date.hash(hasher),
        Value::Time(time) => time.hash(hasher),
        Value::Timestamp(moment) => moment.hash(hasher),
    }
}

/// Hashes the digits without the zeros that end the fraction, so that 1.50 is 1.5 and 2.0 is the integer 2.
fn hash_decimal(number: &Decimal, hasher: &mut impl Hasher) {
    let mut scale = number.scale();
    if let Some(Ok(mut small)) = number.unscaled().map(i64::try_from) {
        while scale > 0 && small % 10 == 0 {
            (small, scale) = (small / 10, scale - 1);
        }
        return hasher.write_i64(small);
    }
    match scale.checked_sub(1).map(|scale| number.rescale(scale)) {
        Some(shorter) if shorter == *number => hash_decimal(&shorter, hasher),
        _ => match number.unscaled() {
            Some(small) => hasher.write_i128(small),
            None => number.integer().hash(hasher),
        },
    }
}

/// Appends bytes whose order is the value's. No key is a prefix of another, so keys can be joined, and inverted for
/// descending order. A null is the one byte FF.
pub fn sort_key(value: &Value, environment: &Environment, out: &mut Vec<u8>) {
    let mut put = |bytes: &[u8]| {
        out.push(0);
        out.extend_from_slice(bytes);
    };
    match value {
        Value::Null => out.push(0xFF),
        Value::Boolean(truth) => out.push(u8::from(*truth)),
        Value::Integer(integer) => number_key(*integer < 0, integer.unsigned_abs().into(), 0, out),
        Value::Decimal(number) => {
            let exponent = -i32::from(number.scale());
            match number.unscaled() {
                Some(small) => number_key(small < 0, small.unsigned_abs(), exponent, out),
                None => digits_key(
                    number.is_negative(),
                    &number.integer().to_radix_be(10).1,
                    exponent,
                    out,
                ),
            }
        }
        Value::Float(float) => put(&float_key(*float).to_be_bytes()),
        Value::DecFloat(number) => decfloat_key(number, out),
        Value::String(string) if string.is_binary() => {
            out.push(0);
            for piece in string.bytes().split_inclusive(|&byte| byte == 0) {
                out.extend_from_slice(piece);
                out.extend(piece.ends_with(&[0]).then_some(1));
            }
            out.extend_from_slice(&[0, 0]);
        }
        Value::String(string) => with_weights(string, environment, |weights, blank| {
            text_key(weights, blank, out)
        }),
        // The first byte of these is zero or nearly so.
        Value::Date(date) => out.extend_from_slice(&[
            (date.year() >> 8) as u8,
            date.year() as u8,
            date.month(),
            date.day(),
        ]),
        Value::Time(time) => out.extend_from_slice(&seconds_of_day(*time).to_be_bytes()),
        Value::Timestamp(moment) => {
            out.extend_from_slice(&day_number(moment.date()).to_be_bytes());
            let seconds = seconds_of_day(moment.time()) as u64;
            out.extend_from_slice(
                &(seconds * 1_000_000_000_000 + moment.picosecond()).to_be_bytes(),
            );
        }
    }
}

/// The end of a string stands for endless blanks. So each blank is followed by whether the next other character is
/// below or above a blank, and the end is a blank with a mark between those two.
fn text_key(mut rest: &[u8], blank: &[u8], out: &mut Vec<u8>) {
    let unit = blank.len();
    out.push(0);
    loop {
        let word = match blank {
            [blank] => rest.iter().position(|byte| byte == blank),
            _ => rest
                .chunks(unit)
                .position(|it| it == blank)
                .map(|at| at * unit),
        };
        let (word, after) = rest.split_at(word.unwrap_or(rest.len()));
        out.extend_from_slice(word);
        let blanks = after.chunks(unit).take_while(|&it| it == blank).count();
        rest = &after[blanks * unit..];
        let Some(next) = rest.chunks(unit).next() else {
            break;
        };
        for _ in 0..blanks {
            out.extend_from_slice(blank);
            out.push(if next < blank { 0 } else { 2 });
        }
    }
    out.extend_from_slice(blank);
    out.push(1);
}

/// The first byte of zero's key. Others are above or below it by their class.
const ZERO: u8 = 0x80;

fn decfloat_key(number: &DecFloat, out: &mut Vec<u8>) {
    let step = number.class() as u8 + 1;
    match number.class() {
        DecFloatClass::Finite => number_key(
            number.is_negative(),
            number.coefficient(),
            number.exponent(),
            out,
        ),
        _ if number.is_negative() => out.push(ZERO - step),
        _ => out.push(ZERO + step),
    }
}

fn number_key(negative: bool, mut magnitude: u128, exponent: i32, out: &mut Vec<u8>) {
    let (mut digits, mut at) = ([0; 39], 39);
    while magnitude > u64::MAX.into() {
        at -= 1;
        (digits[at], magnitude) = ((magnitude % 10) as u8, magnitude / 10);
    }
    let mut small = magnitude as u64;
    while small > 0 {
        at -= 1;
        (digits[at], small) = ((small % 10) as u8, small / 10);
    }
    digits_key(negative, &digits[at..], exponent, out);
}

/// The sign, the place of the first digit, and then two digits to a byte, whose lowest bit says that more follow.
fn digits_key(negative: bool, digits: &[u8], exponent: i32, out: &mut Vec<u8>) {
    let Some(last) = digits.iter().rposition(|&digit| digit != 0) else {
        return out.push(ZERO);
    };
    let flip = if negative { 0xFF } else { 0 };
    let [high, low] = ((exponent + digits.len() as i32 + 0x8000) as u16).to_be_bytes();
    out.extend_from_slice(&[
        if negative { ZERO - 1 } else { ZERO + 1 },
        high ^ flip,
        low ^ flip,
    ]);
    out.extend(digits[..=last].chunks(2).enumerate().map(|(at, pair)| {
        let pair = pair[0] * 10 + pair.get(1).unwrap_or(&0);
        (pair * 2 + u8::from(at < last / 2)) ^ flip
    }));
}
