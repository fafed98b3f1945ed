//! Comparison, hashes and sort keys agree.

use std::cmp::Ordering;
use std::hash::{DefaultHasher, Hasher};

use midrange_sql_types::*;
use proptest::prelude::*;

use crate::values::*;

fn check(left: &Value, right: &Value, environment: &Environment) -> Ordering {
    let key = |value| {
        let mut key = Vec::new();
        sort_key(value, environment, &mut key);
        key
    };
    let digest = |value| {
        let mut hasher = DefaultHasher::new();
        hash(value, environment, &mut hasher);
        hasher.finish()
    };
    let order = compare(left, right, environment);
    assert_eq!(compare(right, left, environment), order.reverse());
    assert_eq!(key(left).cmp(&key(right)), order);
    assert_eq!(key(left).starts_with(&key(right)), order.is_eq());
    assert!(order.is_ne() || digest(left) == digest(right));
    assert!(key(left) < key(&Value::Null) && compare(left, &Value::Null, environment).is_lt());

    let mut bytes = Vec::new();
    left.write_to(&mut bytes);
    let mut rest = &bytes[..];
    assert_eq!(
        format!("{:?}", Value::read_from(&mut rest).unwrap()),
        format!("{left:?}")
    );
    assert!(rest.is_empty());
    order
}

fn two_texts() -> impl Strategy<Value = (Value, Value)> {
    prop::sample::select(&[37, 273, 939, 1200, 1208][..])
        .prop_flat_map(|ccsid| (text(Ccsid(ccsid)), text(Ccsid(ccsid))))
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(400))]

    #[test]
    fn integers_and_decimals(left in exact(), right in exact()) {
        let big = |value: &Value| value.to_decimal().unwrap().to_big();
        prop_assert_eq!(check(&left, &right, &Environment::default()), big(&left).cmp(&big(&right)));
    }

    #[test]
    fn decfloats(left in decfloat(34), right in decfloat(34)) {
        let order = check(&left.into(), &right.into(), &Environment::default());
        if let Some((left, right)) = left.to_big().zip(right.to_big()) {
            prop_assert_eq!(order, left.cmp(&right));
        }
    }

    #[test]
    fn floats(left in prop::num::f64::ANY, right in prop::num::f64::ANY) {
        let order = check(&left.into(), &right.into(), &Environment::default());
        prop_assert!(left.partial_cmp(&right).is_none_or(|expected| expected == order));
    }

    #[test]
    fn texts_are_padded_with_blanks((left, right) in two_texts()) {
        let padded = |value: &Value| value.as_str().unwrap().padded(40).bytes().to_vec();
        prop_assert_eq!(check(&left, &right, &Environment::default()), padded(&left).cmp(&padded(&right)));
    }

    #[test]
    fn texts_under_shared_weights((left, right) in two_texts()) {
        let folded = |value: &Value| value.to_string().trim_end_matches(' ').to_lowercase().replace('é', "e");
        prop_assert_eq!(check(&left, &right, &with_shared_weights()).is_eq(), folded(&left) == folded(&right));
    }

    #[test]
    fn binary_strings_are_not_padded(left in prop::collection::vec(0..3u8, 0..4), right in prop::collection::vec(0..3u8, 0..4)) {
        let order = check(&Str::binary(&left).into(), &Str::binary(&right).into(), &Environment::default());
        prop_assert_eq!(order, left.cmp(&right));
    }

    #[test]
    fn dates_times_and_timestamps(left in timestamp(), right in timestamp()) {
        let environment = &Environment::default();
        prop_assert_eq!(check(&left.into(), &right.into(), environment), left.show(12).cmp(&right.show(12)));
        prop_assert_eq!(check(&left.date().into(), &right.date().into(), environment), left.date().cmp(&right.date()));
        prop_assert_eq!(check(&left.time().into(), &right.time().into(), environment), left.time().cmp(&right.time()));
    }
}
