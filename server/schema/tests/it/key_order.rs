//! The order of key bytes against a plain comparison of values.

use std::cmp::Ordering;

use midrange_record::{Ccsid, Value};
use midrange_schema::{KeyCodec, KeyField, KeyOrder};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// Attributes, and a pattern for values that fit them and often tie.
const KINDS: &[(&str, &str)] = &[
    ("3S1", "-?[019]{1,2}\\.[05]"),
    ("4P0", "-?[09]{1,4}"),
    ("63P30", "-?(9{33}|1|0)\\.(0{29}[01]|9)"),
    ("4B0", "-?(32767|256|255|1|0)"),
    ("18B0", "-?[019]{1,18}"),
    ("9F0", "-?[019]e-?(0|30)"),
    ("17D0", "-?[019]e-?(0|300)"),
    ("3A", "[\t aA1]{0,3}"),
    ("3A varying", "[\t aA1]{0,3}"),
    ("2G 1200 varying", "[\t aA日]{0,2}"),
    ("8L *DMY", "(1940|1999|2000|2039)-(01|12)-(01|31)"),
    ("10L *USA", "(0001|2024|9999)-(02|10)-(09|10)"),
    ("8T *USA", "(00|01|11|12|13)\\.(00|30)\\.00|24\\.00\\.00"),
    ("26Z", "(0001|9999)-01-01-(00|23)\\.00\\.00\\.[09]0000[01]"),
];

#[derive(Clone, Debug)]
struct Position {
    attributes: &'static str,
    absolute: bool,
    descending: bool,
    values: [String; 2],
}

fn position() -> impl Strategy<Value = Position> {
    prop::sample::select(KINDS).prop_flat_map(|(attributes, pattern)| {
        let value = || prop_oneof![6 => pattern, 1 => Just("*NULL".to_owned())];
        (any::<[bool; 3]>(), value(), value()).prop_map(
            move |([absolute, descending, tie], one, other)| Position {
                attributes,
                absolute,
                descending,
                values: [one.clone(), if tie { one } else { other }],
            },
        )
    })
}

fn compare(one: &Value, other: &Value, absolute: bool, ccsid: Ccsid) -> Ordering {
    match (one, other) {
        (Value::Decimal(a), Value::Decimal(b)) if absolute => a.abs().cmp(&b.abs()),
        (Value::Decimal(a), Value::Decimal(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) if absolute => a.abs().total_cmp(&b.abs()),
        (Value::Float(a), Value::Float(b)) => a.partial_cmp(b).unwrap(),
        (Value::Text(a), Value::Text(b)) => {
            let padded = |text| ccsid.encode(&format!("{text:3}")).unwrap();
            padded(a).cmp(&padded(b))
        }
        (Value::Null, _) | (_, Value::Null) => (*one == Value::Null).cmp(&(*other == Value::Null)),
        _ => one.to_string().cmp(&other.to_string()),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(400),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn keys_sort_as_their_values_do(positions in prop::collection::vec(position(), 1..4)) {
        let define = |(index, position): (usize, &Position)| format!("K{index} {} null", position.attributes);
        let definitions: Vec<_> = positions.iter().enumerate().map(define).collect();
        let format = record(&definitions.iter().map(String::as_str).collect::<Vec<_>>());
        let keys = positions.iter().zip(&definitions).map(|(position, definition)| {
            let order = if position.absolute { KeyOrder::Absolute } else { KeyOrder::Signed };
            Some(KeyField { descending: position.descending, ..key(definition, order) })
        });
        let codec = KeyCodec::bind(&keyed(vec![keys.collect()]), 0, &format).unwrap();

        let [(one_key, one), (other_key, other)] = [0, 1].map(|side| {
            let texts: Vec<_> = positions.iter().map(|position| position.values[side].as_str()).collect();
            let (row, mut key) = (row(&format, &texts.join("|")), Vec::new());
            let null = codec.encode(row.view(), &mut key).unwrap();
            assert_eq!((null, key.len()), (texts.contains(&"*NULL"), codec.length()));
            assert!(null || codec.search(&row.data, texts.len()).unwrap() == key);
            (key, format.decode(row.view()).unwrap())
        });
        let expected = positions.iter().enumerate().fold(Ordering::Equal, |so_far, (index, position)| {
            let order = compare(&one[index], &other[index], position.absolute, format.fields[index].ccsid);
            so_far.then(if position.descending { order.reverse() } else { order })
        });
        prop_assert_eq!(one_key.cmp(&other_key), expected);
    }
}
