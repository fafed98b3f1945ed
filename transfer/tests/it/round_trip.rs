//! Seeded property tests: what is written reads back as the same bytes, and no input panics.

use midrange_record::{DataType, Field, RecordFormat, Row, Value};
use midrange_transfer::{DecimalMark, Format, Invalid};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{layout, read_with, seeded, write_with};

const FORMATS: &[Format] = &[
    Format::Csv,
    Format::Tsv,
    Format::JsonLines,
    #[cfg(feature = "xlsx")]
    Format::Xlsx,
];

const SHAPES: &[&str] = &[
    "40A",
    "40A varying",
    "120A ccsid=1208",
    "80A ccsid=1208 varying",
    "40G ccsid=1200",
    "80O ccsid=939",
    "4A ccsid=65535",
    "4H varying",
    "63P0",
    "63S31",
    "63P63",
    "15P3",
    "4S3",
    "9B0",
    "18B0",
    "9F",
    "17D",
    "10L",
    "10L datfmt=*USA",
    "10L datfmt=*EUR",
    "8T",
    "26Z",
];

/// What trips up quoting, guards, sniffing and XML.
const PIECES: &[&str] = &[
    "a", "é", " ", ",", ";", "|", "\t", "\"", "'", "\n", "\r", "\r\n", "=", "-", "@", "\0", "\x1A",
    "\x1B", "<&>", "_x41", "_x0041_", "1.5", "\u{A0}", "\u{85}", "null",
];

fn text(field: &Field) -> BoxedStrategy<String> {
    let digits = |count: usize| {
        vec(prop_oneof![Just(0u8), Just(9), 0..10u8], count)
            .prop_map(|digits| digits.iter().map(ToString::to_string).collect::<String>())
    };
    let date = || {
        prop_oneof![
            Just("0001-01-01".to_owned()),
            Just("9999-12-31".to_owned()),
            Just("1900-02-28".to_owned()),
            (1..10_000, 1..13, 1..29)
                .prop_map(|(year, month, day)| format!("{year:04}-{month:02}-{day:02}"))
        ]
    };
    let time = || {
        (0..24, 0..60, 0..60)
            .prop_map(|(hour, minute, second)| format!("{hour:02}.{minute:02}.{second:02}"))
    };
    let decimals = usize::from(field.decimals);
    match field.data_type {
        DataType::Zoned | DataType::Packed | DataType::Binary => {
            let whole = (0..=usize::from(field.length) - decimals).prop_flat_map(digits);
            (select(&["", "-"][..]), whole, digits(decimals))
                .prop_map(|(sign, whole, fraction)| format!("{sign}0{whole}.{fraction}"))
                .boxed()
        }
        DataType::Float(_) if field.size() == 4 => {
            any::<f32>().prop_map(|float| format!("{float:e}")).boxed()
        }
        DataType::Float(_) => prop_oneof![any::<f64>(), Just(f64::INFINITY), Just(1.234)]
            .prop_map(|float| format!("{float:e}"))
            .boxed(),
        DataType::Date => date().boxed(),
        DataType::Time => prop_oneof![Just("24.00.00".to_owned()), time()].boxed(),
        DataType::Timestamp => (date(), time(), digits(6))
            .prop_map(|(date, time, fraction)| format!("{date}-{time}.{fraction}"))
            .boxed(),
        _ if field.holds_bytes() => vec(any::<u8>(), 0..=4)
            .prop_map(|bytes| midrange_transfer::hex(&bytes))
            .boxed(),
        DataType::DbcsOpen => vec(select(&["a", "漢", "字", " ", "\""][..]), 0..5)
            .prop_map(|pieces| pieces.concat())
            .boxed(),
        _ if field.ccsid.is_unicode() => vec(
            prop_oneof![
                select(PIECES).prop_map(str::to_owned),
                any::<char>().prop_map(String::from)
            ],
            0..5,
        )
        .prop_map(|pieces| pieces.concat())
        .boxed(),
        _ => vec(select(PIECES), 0..5)
            .prop_map(|pieces| pieces.concat())
            .boxed(),
    }
}

fn table() -> impl Strategy<Value = (RecordFormat, Vec<Row>)> {
    vec((select(SHAPES), select(&["", "null"][..])), 1..5).prop_flat_map(|shapes| {
        let fields: Vec<_> = (1..)
            .zip(shapes)
            .map(|(number, (shape, null))| format!("FLD{number} {shape} {null}"))
            .collect();
        let layout = layout(&fields.join(";"));
        let values = layout.fields.iter().cloned().map(|field| {
            (text(&field), any::<bool>()).prop_map(move |(text, null)| {
                if null && field.nullable {
                    Value::Null
                } else {
                    field.parse(&text).expect("a valid value")
                }
            })
        });
        let encoder = layout.clone();
        let row = values
            .collect::<Vec<_>>()
            .prop_map(move |values| encoder.encode(&values).expect("values that fit"));
        (Just(layout), vec(row, 0..5))
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_format_reads_back_what_it_wrote((layout, rows) in table()) {
        for &format in FORMATS {
            let file = write_with(format, &layout, &rows, |_| {}).unwrap();
            let outcome = read_with(format, &layout, &file, |_| {});
            prop_assert_eq!((&outcome.rows, outcome.lines.len()), (&rows, rows.len()), "{} {:?}", format, outcome.lines);
        }
        let plain: Vec<_> = rows.into_iter().map(|row| Row::new(row.data)).collect();
        let file = write_with(Format::Binary, &layout, &plain, |_| {}).unwrap();
        prop_assert_eq!(read_with(Format::Binary, &layout, file, |_| {}).rows, plain);
    }

    #[test]
    fn so_do_semicolons_and_decimal_commas_without_a_header((layout, rows) in table()) {
        let file = write_with(Format::Csv, &layout, &rows, |options| {
            options.delimiter = Some(';');
            options.decimal_mark = Some(DecimalMark::Comma);
            options.no_header = true;
        });
        let outcome = read_with(Format::Csv, &layout, file.unwrap(), |options| {
            options.header = Some(false);
            options.formula_guard = true;
            options.escape = Some(midrange_transfer::Escape::Doubled);
            let untagged = layout.fields.iter().filter(|field| field.holds_bytes());
            options.ccsids = untagged.map(|field| format!("{}=65535", field.name).parse().unwrap()).collect();
            options.encoding = Some("utf-8".into());
            options.decimal_mark = Some(DecimalMark::Comma);
        });
        prop_assert_eq!(outcome.rows, rows, "{:?}", outcome.lines);
    }

    #[test]
    fn any_stored_bytes_survive_as_hexadecimal(data in vec(any::<u8>(), 22)) {
        let layout = layout("T 2A; U 4A ccsid=1208; N 4S0; P 3P0; D 10L");
        let row = Row::new(data);
        for &format in FORMATS {
            let file = write_with(format, &layout, std::slice::from_ref(&row), |options| options.invalid = Invalid::Hex).unwrap();
            let back = read_with(format, &layout, file, |options| options.hex_literals = true).rows.remove(0);
            for (field, range) in layout.layout() {
                let (before, after) = (&row.data[range.clone()], &back.data[range]);
                // A valid number keeps its value, but gets the preferred sign.
                prop_assert!(before == after || field.decode(before).is_ok_and(|value| Ok(value) == field.decode(after)));
            }
        }
    }

    #[test]
    fn no_damage_makes_a_reader_panic((layout, rows) in table(), damage in vec((any::<usize>(), any::<u8>()), 1..6)) {
        for &format in FORMATS {
            let mut file = write_with(format, &layout, &rows, |_| {}).unwrap();
            for (at, byte) in &damage {
                file.insert(at % (file.len() + 1), *byte);
            }
            let outcome = read_with(format, &layout, file, |_| {});
            let errors = outcome.lines.iter().filter(|line| line.starts_with("!row") || line.starts_with("!line"));
            prop_assert!(errors.clone().all(|error| !error.contains(char::is_control)));
        }
    }
}
