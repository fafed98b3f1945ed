use std::collections::HashSet;

use midrange_record::DataType::{self, *};
use midrange_record::{Ccsid, Field, Literal, Name, Precision, RecordFormat, Row, Value};
use proptest::prelude::*;

use crate::support::*;

fn named(name: &'static str, data_type: DataType, length: u16) -> Field {
    Field::new(Name::fixed(name), data_type, length, 0)
}

fn format(fields: Vec<Field>) -> RecordFormat {
    RecordFormat {
        name: Name::fixed("ITEMR"),
        text: None,
        fields,
    }
}

fn item() -> RecordFormat {
    let due = Field {
        nullable: true,
        ..named("DUE", Date, 10)
    };
    format(vec![
        named("CODE", Character, 2),
        named("QTY", Packed, 3),
        due,
    ])
}

#[test]
fn a_null_field_is_flagged_and_still_holds_a_value() {
    let values = ["A".into(), 12.into(), Value::Null];
    let row = item().encode(&values).unwrap();
    assert_eq!(
        row.data,
        [b"\xC1\x40\x01\x2F".to_vec(), ebcdic("0001-01-01")].concat()
    );
    assert_eq!(row.nulls, [0b100]);
    assert_eq!(item().decode(row.view()).unwrap(), values);
}

#[test]
fn a_fault_names_its_field() {
    let refusal = |values: &[Value]| item().encode(values).unwrap_err().to_string();
    assert_eq!(
        refusal(&["A".into(), Value::Null, Value::Null]),
        "QTY: the field does not allow null"
    );
    assert_eq!(
        refusal(&[]),
        "ITEMR: the record has 0 values and its format has 3"
    );
    let fault = |length| {
        item()
            .decode(Row::new(vec![0x40; length]).view())
            .unwrap_err()
            .to_string()
    };
    assert!(fault(14).starts_with("QTY: X'4040'"));
    assert_eq!(
        fault(13),
        "ITEMR: the record has 13 bytes and its format has 14"
    );
}

#[test]
fn defaults_are_the_constant_or_null_or_blank_or_now() {
    let changed = |mut field: Field, change: fn(&mut Field)| {
        change(&mut field);
        field
    };
    let format = format(vec![
        named("A", Character, 2),
        named("B", Zoned, 2),
        changed(named("C", Zoned, 2), |field| field.nullable = true),
        changed(named("D", Zoned, 2), |field| {
            (field.nullable, field.default) = (true, Some(Literal::Number("-7".to_owned())));
        }),
        changed(named("E", Character, 5), |field| field.varying = Some(0)),
        changed(named("F", Character, 5), |field| field.varying = Some(2)),
        named("G", BinaryCharacter, 1),
        named("H", Date, 10),
        changed(named("I", Time, 8), |field| {
            field.time_style = Some(midrange_record::TimeFormat::Usa.into())
        }),
        named("J", Timestamp, 26),
    ]);
    let now = jiff::civil::datetime(2024, 3, 1, 13, 14, 15, 160_999);
    let values = format
        .decode(format.default_row(now).unwrap().view())
        .unwrap();
    let shown: Vec<_> = values.iter().map(Value::to_string).collect();
    assert_eq!(
        shown.join("|"),
        "|0|*NULL|-7||  |00|2024-03-01|13.14.00|2024-03-01-13.14.15.000160"
    );
}

#[test]
fn the_level_id_follows_names_order_types_and_sizes_alone() {
    let after = |change: fn(&mut RecordFormat)| {
        let mut format = item();
        change(&mut format);
        format.level_id()
    };
    let distinct = [
        item().level_id(),
        after(|format| format.name = Name::fixed("OTHER")),
        after(|format| format.fields[0].name = Name::fixed("OTHER")),
        after(|format| format.fields.swap(0, 1)),
        after(|format| format.fields.truncate(2)),
        after(|format| format.fields[0].varying = Some(0)),
        after(|format| format.fields[1].length = 2),
        after(|format| format.fields[1].decimals = 1),
        after(|format| format.fields[1].data_type = Float(Precision::Single)),
        after(|format| format.fields[1].data_type = Float(Precision::Double)),
    ];
    assert_eq!(
        distinct.iter().collect::<HashSet<_>>().len(),
        distinct.len()
    );
    let described = after(|format| {
        format.text = Some("Items".to_owned());
        format.fields[0].notes.alias = Some("ITEM_CODE".to_owned());
        format.fields[0].default = Some(Literal::Text("X".to_owned()));
    });
    assert_eq!(described, item().level_id());
    // Programs keep the id, so it is the same in every release.
    assert_eq!(described, "2A4D20E23BCC2");
}

fn any_field() -> impl Strategy<Value = Field> {
    let strings = [
        Character,
        Hexadecimal,
        BinaryCharacter,
        DbcsOnly,
        DbcsEither,
        DbcsOpen,
        Graphic,
    ];
    let others = [
        Zoned,
        Packed,
        Binary,
        Float(Precision::Single),
        Date,
        Time,
        Timestamp,
    ];
    let types = prop::sample::select([strings, others].concat());
    let ccsids = prop::sample::select(vec![37, 939, 300, 1200, 1208, 65535, 9]);
    (types, ccsids, 0..12u16, 0..70u8, any::<bool>()).prop_map(
        move |(data_type, ccsid, length, decimals, varying)| Field {
            ccsid: Ccsid(ccsid),
            varying: (varying && strings.contains(&data_type)).then_some(0),
            ..field(data_type, length, decimals)
        },
    )
}

/// Whether the field's characters are as wide as those of its CCSID.
fn suits(field: &Field) -> bool {
    let wide = [300, 1200].contains(&field.ccsid.0);
    match field.data_type {
        Graphic => wide,
        DbcsOnly | DbcsEither => field.ccsid == Ccsid(939),
        _ => !wide,
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, ..seeded() })]

    /// A client builds its fields from what a server says, so they too can be nonsense.
    #[test]
    fn whatever_is_written_can_be_read(
        field in any_field(),
        bytes in prop::collection::vec(prop::sample::select(b"\x00\x02\x0E\x0F\x40\x45\xD1\xF1".to_vec()), 26),
        text in "[-0-9. :A日é]{0,10}",
    ) {
        let values = [field.decode(&bytes[..field.size()]), field.parse(&text)];
        for value in values.into_iter().flatten() {
            if let Ok(written) = encode(&field, &value) {
                prop_assert!(field.decode(&written).is_ok() || !suits(&field));
            }
        }
    }
}
