//! Logic on the bits of numbers and of strings.

use midrange_ccsid::Ccsid;
use midrange_sql_types::{Decimal, Result, SqlType, StringForm, Value};

use crate::call::Input;
use crate::function::MANY;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "BITAND", 2..=2, "number, number", "The bits that both have.", |call| numbers(call, |a, b| a & b);
    "BITANDNOT", 2..=2, "number, number", "The bits of the first that the second lacks.", |call| numbers(call, |a, b| a & !b);
    "BITOR", 2..=2, "number, number", "The bits that either has.", |call| numbers(call, |a, b| a | b);
    "BITXOR", 2..=2, "number, number", "The bits that only one has.", |call| numbers(call, |a, b| a ^ b);
    "BITNOT", 1..=1, "number", "Each bit reversed.", |call| numbers(call, |a, _| !a);
    "LAND", 2..=MANY, "string, string ...", "The AND of the bytes. Shorter strings are padded with blanks.", |call| strings(call, |a, b| a & b);
    "LOR", 2..=MANY, "string, string ...", "As LAND, with OR.", |call| strings(call, |a, b| a | b);
    "XOR", 2..=MANY, "string, string ...", "As LAND, with exclusive OR.", |call| strings(call, |a, b| a ^ b);
    "LNOT", 1..=1, "string", "Each bit of the bytes reversed.", |call| strings(call, |a, _| a);
};

fn numbers(mut call: Resolver, operation: fn(i128, i128) -> i128) -> Result<ScalarCall> {
    const RANKS: [SqlType; 4] = [
        SqlType::SmallInt,
        SqlType::Integer,
        SqlType::BigInt,
        SqlType::DECFLOAT,
    ];
    let mut rank = 0;
    for at in 0..call.count() {
        call.any(at, SqlType::BigInt);
        let own = call.number(at)?;
        rank = rank.max(RANKS.iter().position(|it| *it == own).unwrap_or(3));
    }
    call.returns(RANKS[rank], move |input| {
        let bits = operation(whole(input, 0)?, whole(input, input.values.len() - 1)?);
        if input.result_type.is_integer() {
            return input.integer_result(bits);
        }
        let number = Decimal::new(bits, 0);
        if !number.fits(34) {
            return Err(input.overflow());
        }
        input.cast(&Value::Decimal(number), SqlType::decimal(34, 0))
    })
}

fn whole(input: &Input, at: usize) -> Result<i128> {
    let number = input.value(at).to_decimal()?.rescale(0);
    number.unscaled().ok_or_else(|| input.overflow())
}

fn strings(mut call: Resolver, operation: fn(u8, u8) -> u8) -> Result<ScalarCall> {
    let (mut length, mut is_fixed) = (0, true);
    for at in 0..call.count() {
        call.any(at, SqlType::varchar(32_740, Ccsid::HEX));
        let own = call.text(at)?;
        if own.unit() != 1 || own.form == StringForm::Large {
            return Err(call.wrong_type(at, "CHAR or VARCHAR"));
        }
        length = length.max(own.length);
        is_fixed &= own.form == StringForm::Fixed;
    }
    let make = if is_fixed {
        SqlType::char
    } else {
        SqlType::varchar
    };
    call.returns(make(length, Ccsid::HEX), move |input| {
        let strings = || input.values.iter().filter_map(Value::as_str);
        let longest = strings().map(|it| it.len()).max().unwrap_or(0);
        let byte = |at: usize| {
            let bytes = strings().map(|it| *it.bytes().get(at).unwrap_or(&it.padding()[0]));
            let byte = bytes.reduce(operation).unwrap_or(0);
            if input.has(1) { byte } else { !byte }
        };
        input.string_result(&(0..longest).map(byte).collect::<Vec<u8>>())
    })
}
