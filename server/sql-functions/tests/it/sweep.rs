//! Every function, on extreme arguments of every type: it gives an error, or a value of its type.

use midrange_sql_functions::{Request, aggregate, names, scalar};
use midrange_sql_types::{SqlType, StringForm, Value, codes};

use crate::evaluate::{Operand, call, evaluate};

const NUMBERS: &str = "0; 1; -1; 2; 3; 7; 12; 40; 2147483647; -2147483648; 9223372036854775807; \
    BIGINT('-9223372036854775808'); SMALLINT(-32768); 0.5; -.999; 99999999999999999999999999999.99; \
    ZONED(-1.5, 4, 2); DECIMAL(REPEAT('9', 63), 63); DECIMAL(.5, 63, 63); DECIMAL(-10101, 8); \
    DECIMAL(1.5, 20, 6); 1E308; -1E-300; REAL(3E38); DECFLOAT('NAN'); DECFLOAT('-INFINITY'); \
    DECFLOAT('9E6144'); DECFLOAT('1E-383', 16)";
const STRINGS: &str = "''; ' '; 'a'; 'ßÿ µ'; '%_'; '12.5'; 'YYYY-MM-DD'; '9,990.00MI'; 'IYYY'; '$[*].a'; \
    '(a|)*'; '[{\"a\":1}]'; '9999-12-31'; CHAR('a', 5); '日本a'; N'𝄞ß'; GRAPHIC('a', 3); \
    VARCHAR('a日本b', 12, 939); VARGRAPHIC(VARCHAR('日本', 6, 939)); SUBSTR('日本', 2, 3); \
    SUBSTR(VARCHAR('日本', 6, 939), 1, 2); SUBSTR(N'𝄞', 1, 1); CLOB('ab', 2147483647); BX'00FF'; \
    CHAR('ab', 13, 65535); BLOB('a'); SPACE(32740)";
const OTHERS: &str = "NULL; CAST(NULL AS INT); TRUE; DATE('0001-01-01'); DATE('9999-12-31'); TIME('24.00.00'); \
    TIMESTAMP('9999-12-31-24.00.00'); TIMESTAMP('2024-02-29-23.59.59.999999999999', 12)";

fn is_of(value: &Value, sql_type: SqlType) -> bool {
    match (value, sql_type) {
        (Value::Integer(number), SqlType::SmallInt) => i16::try_from(*number).is_ok(),
        (Value::Integer(number), SqlType::Integer) => i32::try_from(*number).is_ok(),
        (Value::Decimal(number), _) if sql_type.is_decimal() => {
            let (precision, scale) = sql_type.as_decimal().unwrap();
            precision <= 63 && number.scale() == scale && number.fits(precision)
        }
        (Value::Float(number), _) => sql_type.is_float() && number.is_finite(),
        (Value::String(value), SqlType::String(string)) => {
            let least = if string.form == StringForm::Fixed {
                string.bytes()
            } else {
                0
            };
            (least..=string.bytes()).contains(&value.len())
                && string.length <= string.longest()
                && (value.ccsid(), value.is_binary()) == (string.ccsid, sql_type.is_binary())
        }
        (Value::Timestamp(moment), SqlType::Timestamp { precision }) => {
            moment.cut(precision) == *moment
        }
        (Value::Null, _)
        | (Value::Integer(_), SqlType::BigInt)
        | (Value::Boolean(_), SqlType::Boolean)
        | (Value::DecFloat(_), SqlType::DecFloat { .. })
        | (Value::String(_), SqlType::RowId)
        | (Value::Date(_), SqlType::Date)
        | (Value::Time(_), SqlType::Time) => true,
        _ => false,
    }
}

#[test]
fn no_arguments_break_a_function() {
    let pools = [NUMBERS, STRINGS, OTHERS].map(|pool| -> Vec<(&str, Operand)> {
        pool.split("; ")
            .map(|text| (text, evaluate(text).expect(text)))
            .collect()
    });
    let rounds = std::env::var("SWEEP_ROUNDS").map_or(150, |it| it.parse().unwrap());
    let (mut names, mut wrong): (Vec<_>, Vec<_>) = (names().collect(), Vec::new());
    names.sort_unstable();
    let mut random = fastrand::Rng::with_seed(16);
    for name in names {
        let takes = |count: &usize| {
            scalar(name).is_some_and(|it| it.takes(*count))
                || aggregate(name).is_some_and(|it| it.takes(*count))
        };
        let counts: Vec<usize> = (0..6).filter(takes).collect();
        // A call that works is varied in one argument, so that most calls get past the checks of types.
        let mut working: Vec<&(&str, Operand)> = Vec::new();
        for _ in 0..rounds {
            let count = counts[random.usize(..counts.len())];
            let changed = random.usize(..count.max(1));
            let mut pick = |at: usize| match working.get(at) {
                Some(kept) if at != changed => *kept,
                _ => {
                    let pool = &pools[random.usize(..5) / 2];
                    &pool[random.usize(..pool.len())]
                }
            };
            let chosen: Vec<_> = (0..count).map(&mut pick).collect();
            let operands: Vec<Operand> = chosen.iter().map(|it| it.1.clone()).collect();
            let texts: Vec<&str> = chosen.iter().map(|it| it.0).collect();
            let fault = match std::panic::catch_unwind(|| call(name, &operands, Request::default()))
            {
                Err(_) => "panics".to_owned(),
                Ok(Err(error)) if error.is(codes::SQL0901) => error.to_string(),
                Ok(Err(_)) => continue,
                Ok(Ok(Operand { argument, values })) => {
                    let is_allowed = argument.nullable || !values[0].is_null();
                    if is_allowed && is_of(&values[0], argument.sql_type.unwrap()) {
                        working = chosen;
                        continue;
                    }
                    format!(
                        "is {:.40}, not {:#}",
                        values[0].to_string(),
                        argument.sql_type.unwrap()
                    )
                }
            };
            wrong.push(format!("{name}({}) {fault}", texts.join(", ")));
            break;
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
