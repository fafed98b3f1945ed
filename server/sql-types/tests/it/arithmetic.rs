//! Arithmetic against big integers, and the rules of DECFLOAT.

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, Zero};
use midrange_sql_types::*;
use proptest::prelude::*;

use crate::values::*;

fn apply(
    operator: Operator,
    left: (Value, SqlType),
    right: (Value, SqlType),
) -> Result<(Value, SqlType)> {
    let environment = &Environment::default();
    let arithmetic = Arithmetic::resolve(operator, left.1, right.1, environment)?;
    Ok((
        arithmetic.apply(&left.0, &right.0, environment, &mut Warnings::default())?,
        arithmetic.result,
    ))
}

const OPERATORS: [Operator; 4] = [
    Operator::Add,
    Operator::Subtract,
    Operator::Multiply,
    Operator::Divide,
];

proptest! {
    #![proptest_config(ProptestConfig::with_cases(600))]

    #[test]
    fn decimals_are_exact_and_then_cut(left in decimal(), right in decimal(), operator in prop::sample::select(&OPERATORS[..])) {
        let Ok(resolved) = Arithmetic::resolve(operator, left.1, right.1, &Environment::default()) else {
            prop_assert_eq!(operator, Operator::Divide);
            return Ok(());
        };
        let (precision, scale) = resolved.result.as_decimal().unwrap();
        let (one, other) = (left.0.to_big(), right.0.to_big());
        let digits = |number: &BigDecimal, scale: i64| number.with_scale(scale).into_bigint_and_scale().0;
        let exact = match operator {
            Operator::Add => Some(&one + &other),
            Operator::Subtract => Some(&one - &other),
            Operator::Multiply => Some(&one * &other),
            _ => (!other.is_zero()).then(|| BigDecimal::new(digits(&one, 200) / digits(&other, 100), 100)),
        };
        let expected = exact.map(|exact| digits(&exact, scale.into())).ok_or("22012");
        let expected = expected.and_then(|digits| match digits.magnitude() < BigInt::from(10).pow(precision.into()).magnitude() {
            true => Ok((digits, i64::from(scale))),
            false => Err("22003"),
        });
        let found = apply(operator, (left.0.into(), left.1), (right.0.into(), right.1));
        let found = found.as_ref().map(|(value, _)| value.to_decimal().unwrap().to_big().into_bigint_and_scale());
        prop_assert_eq!(found.map_err(SqlError::state), expected);
    }

    #[test]
    fn a_number_survives_its_text((number, sql_type) in decimal(), float in decfloat(34)) {
        let (environment, warnings) = (&Environment::default(), &mut Warnings::default());
        for (value, sql_type) in [(Value::Decimal(number), sql_type), (Value::DecFloat(float), SqlType::DECFLOAT)] {
            let string = string_form(sql_type, environment).unwrap().into();
            let text = cast(&value, sql_type, string, environment, warnings).unwrap();
            prop_assert_eq!(cast(&text, string, sql_type, environment, warnings).unwrap(), value);
            prop_assert!(warnings.is_empty());
        }
    }

    #[test]
    fn a_labelled_duration_can_be_taken_back(moment in timestamp(), seconds in decimal_of(21, 12)) {
        let (result, warnings) = (SqlType::Timestamp { precision: 12 }, &mut Warnings::default());
        let mut add = |moment: &Value, subtract| add_duration(moment, &seconds.clone().into(), DurationUnit::Seconds, subtract, result, warnings);
        if let (Ok(later), Ok(normal)) = (add(&moment.into(), false), moment.add_picoseconds(0)) {
            prop_assert_eq!(add(&later, true).unwrap(), normal.into());
        }
    }
}

#[test]
fn decfloat_keeps_exponents_and_rounds_once() {
    use Operator::*;
    use Rounding::*;
    for (left, operator, right, rounding, expected) in [
        ("1.20", Add, "1.3", HalfEven, "2.50"),
        ("1E+2", Add, "1E+4", HalfEven, "1.01E+4"),
        ("1.3", Subtract, "1.30", HalfEven, "0.00"),
        ("1.3", Subtract, "1.30", Floor, "-0.00"),
        ("1E+300", Add, "1E-300", Up, "1.000000000000001E+300"),
        ("1E+300", Subtract, "1E-300", Down, "9.999999999999999E+299"),
        (
            "9999999999999999",
            Add,
            "0.5",
            HalfEven,
            "1.000000000000000E+16",
        ),
        ("1000000000000000", Add, "0.5", HalfEven, "1000000000000000"),
        ("1000000000000000", Add, "0.5", HalfUp, "1000000000000001"),
        ("1000000000000001", Add, "0.5", HalfDown, "1000000000000001"),
        ("1.20", Multiply, "1.0", HalfEven, "1.200"),
        ("-1", Multiply, "0", HalfEven, "-0"),
        ("2", Divide, "3", HalfEven, "0.6666666666666667"),
        ("-2", Divide, "3", Ceiling, "-0.6666666666666666"),
        ("2.400", Divide, "2", HalfEven, "1.200"),
        ("1", Divide, "8", HalfEven, "0.125"),
        ("1000", Divide, "100", HalfEven, "10"),
        ("1.5", Power, "2", HalfEven, "2.25"),
        ("2", Power, "-2", HalfEven, "0.25"),
        ("2", Power, "0.5", HalfEven, "1.414213562373095"),
        ("10", Power, "0.3", HalfEven, "1.995262314968880"),
        ("-INF", Multiply, "-2", HalfEven, "Infinity"),
        ("NAN", Add, "1", HalfEven, "NaN"),
        ("INF", Subtract, "INF", HalfEven, "22023"),
        ("SNAN", Add, "1", HalfEven, "22023"),
        ("1", Divide, "0", HalfEven, "22012"),
        ("9E+384", Multiply, "10", HalfEven, "22003"),
        ("1E-398", Divide, "3", HalfEven, "22003"),
        ("9E+384", Power, "4000000000", HalfEven, "22003"),
    ] {
        let number = |text| DecFloat::parse(text, 16, HalfEven).unwrap();
        let result = number(left).apply(operator, &number(right), 16, rounding);
        let shown = result.map_or_else(|error| error.state().to_owned(), |it| it.to_string());
        assert_eq!(shown, expected, "{left} {operator} {right}");
    }
}

#[test]
fn the_session_sets_the_limits_of_a_quotient() {
    let result = |max_precision, max_scale, min_divide_scale, left| {
        let environment = Environment {
            max_precision,
            max_scale,
            min_divide_scale,
            ..Environment::default()
        };
        let resolved =
            Arithmetic::resolve(Operator::Divide, left, SqlType::decimal(5, 2), &environment);
        resolved.map_or_else(|error| error.id(), |it| it.result.to_string())
    };
    assert_eq!(
        result(31, 31, 0, SqlType::decimal(15, 2)),
        "DECIMAL(31, 16)"
    );
    assert_eq!(
        result(63, 31, 0, SqlType::decimal(15, 2)),
        "DECIMAL(46, 31)"
    );
    assert_eq!(
        result(63, 63, 0, SqlType::decimal(15, 2)),
        "DECIMAL(63, 48)"
    );
    assert_eq!(result(31, 31, 0, SqlType::decimal(31, 0)), "SQL0419");
    assert_eq!(result(31, 31, 3, SqlType::decimal(31, 0)), "DECIMAL(31, 3)");
}
