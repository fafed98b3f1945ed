//! Strategies for values.

use std::sync::Arc;

use midrange_schema::SortSequence;
use midrange_sql_types::*;
use proptest::prelude::*;

pub fn decimal_of(precision: u8, scale: u8) -> impl Strategy<Value = Decimal> {
    let digits = prop_oneof![Just('0'), Just('9'), prop::char::range('0', '9')];
    (
        any::<bool>(),
        prop::collection::vec(digits, 0..=usize::from(precision)),
    )
        .prop_map(move |(negative, digits)| {
            let sign = if negative { "-" } else { "" };
            let text = format!("{sign}0{}E-{scale}", String::from_iter(digits));
            Decimal::from_big(&text.parse().unwrap(), scale)
        })
}

/// A decimal with its type.
pub fn decimal() -> impl Strategy<Value = (Decimal, SqlType)> {
    let types = (1..=63u8).prop_flat_map(|precision| (Just(precision), 0..=precision));
    types.prop_flat_map(|(precision, scale)| {
        (
            decimal_of(precision, scale),
            Just(SqlType::decimal(precision, scale)),
        )
    })
}

/// Integers and decimals, many of them equal at different scales.
pub fn exact() -> impl Strategy<Value = Value> {
    prop_oneof![
        any::<i64>().prop_map(Value::Integer),
        (-3..3i64).prop_map(Value::Integer),
        (-30..30i128, 0..2u8, 0..60u8).prop_map(|(digits, scale, more)| Decimal::new(
            digits, scale
        )
        .rescale(scale + more)
        .into()),
        decimal().prop_map(|(number, _)| number.into()),
    ]
}

pub fn decfloat(precision: u8) -> impl Strategy<Value = DecFloat> {
    let digits = prop_oneof![
        0..12u128,
        (0..3u128).prop_map(|it| it * 100),
        any::<u128>().prop_map(|it| it % 10u128.pow(34))
    ];
    let finite = (digits, prop_oneof![-3..3, -6200..6200])
        .prop_map(|(digits, exponent)| format!("{digits}E{exponent}"));
    let text = prop_oneof![9 => finite, 1 => prop::sample::select(&["INF", "NAN", "SNAN"][..]).prop_map(str::to_owned)];
    (text, any::<bool>()).prop_map(move |(text, negative)| {
        let number = DecFloat::parse(&text, precision, Rounding::HalfEven).unwrap();
        if negative { number.negate() } else { number }
    })
}

pub fn timestamp() -> impl Strategy<Value = Timestamp> {
    let time = prop_oneof![
        Just((24, 0, 0, 0)),
        (0..24u8, 0..60u8, 0..60u8, 0..1_000_000_000_000u64)
    ];
    (prop_oneof![1..3i64, 1..=3_652_059i64], time).prop_map(
        |(day, (hour, minute, second, fraction))| {
            Timestamp::new(
                date_from_day_number(day).unwrap(),
                Time::new(hour, minute, second).unwrap(),
                fraction,
            )
            .unwrap()
        },
    )
}

/// Short texts, rich in blanks and in characters that sort below a blank.
pub fn text(ccsid: Ccsid) -> impl Strategy<Value = Value> {
    let alphabet = match ccsid.0 {
        37 | 273 => " \t\0aAbéÉ9",
        939 => " \taAb9日本",
        _ => " \t\0aAé9€\u{2000}\u{1F600}",
    };
    let characters =
        prop::collection::vec(prop::sample::select(Vec::from_iter(alphabet.chars())), 0..5);
    characters
        .prop_map(move |characters| Value::text(&String::from_iter(characters), ccsid).unwrap())
}

pub fn with_shared_weights() -> Environment {
    let sequence = SortSequence::for_language("ENU", true, Ccsid::US).unwrap();
    Environment {
        collation: Some(Arc::new(Collation::new(sequence))),
        ..Environment::default()
    }
}
