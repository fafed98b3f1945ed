//! The codec against the record's own fields.

use midrange_record::{DataType, Field, Name};
use midrange_sql_types::*;
use proptest::prelude::*;

use crate::values::*;

const NAME: Name = Name::fixed("F");

fn round_trip(codec: &Codec, value: &Value) -> Vec<u8> {
    let mut bytes = vec![0xAA; codec.size()];
    codec.encode(value, &mut bytes).unwrap();
    assert_eq!(codec.decode(&bytes).unwrap(), *value);
    bytes
}

fn wire(sql_type: SqlType) -> Codec {
    Codec::for_type(sql_type, DateFormat::Iso.into(), TimeFormat::Iso.into())
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(400))]

    #[test]
    fn decimals_are_written_as_fields_write_them((number, sql_type) in decimal(), is_packed: bool) {
        let (precision, scale) = sql_type.as_decimal().unwrap();
        let field = Field::new(NAME, if is_packed { DataType::Packed } else { DataType::Zoned }, precision.into(), scale);
        let mut expected = vec![0; field.size()];
        field.encode(&number.to_big().into(), &mut expected).unwrap();
        prop_assert_eq!(round_trip(&Codec::for_field(&field), &number.into()), expected);
    }

    #[test]
    fn any_bytes_are_read_as_fields_read_them(
        data_type in prop::sample::select(&[DataType::Packed, DataType::Zoned, DataType::Binary][..]),
        length in 1..=18u16,
        scale in 0..2u8,
        bytes in prop::collection::vec(prop_oneof![20 => (0..10u8, 0..10u8).prop_map(|(a, b)| a << 4 | b), 1 => any::<u8>()], 18),
        last: u8,
    ) {
        let field = Field::new(NAME, data_type, length, scale);
        let bytes = [&bytes[1..field.size()], &[last]].concat();
        let found = Codec::for_field(&field).decode(&bytes).map(|value| value.to_decimal().unwrap().to_big().into());
        prop_assert_eq!(found.map_err(|error| error.code()), field.decode(&bytes).map_err(|_| -802));
    }

    #[test]
    fn decfloats_and_timestamps_survive(short in decfloat(16), long in decfloat(34), moment in timestamp(), precision in 0..=12u8) {
        round_trip(&wire(SqlType::DecFloat { precision: 16 }), &short.into());
        round_trip(&wire(SqlType::DECFLOAT), &long.into());
        round_trip(&wire(SqlType::Timestamp { precision }), &moment.cut(precision).into());
        round_trip(&wire(SqlType::Date), &moment.date().into());
        round_trip(&wire(SqlType::Time), &moment.time().into());
    }
}

#[test]
fn decfloats_have_the_bytes_of_ieee_754() {
    for (text, bytes) in [
        ("1", "2238000000000001"),
        ("-7.50", "A2300000000003D0"),
        ("9999999999999999E+369", "77FCFF3FCFF3FCFF"),
        ("1234567890123456", "263934B9C1E28E56"),
        ("1E-398", "0000000000000001"),
        ("INF", "7800000000000000"),
        ("-NAN", "FC00000000000000"),
        ("SNAN", "7E00000000000000"),
        ("-7.50", "A20780000000000000000000000003D0"),
    ] {
        let precision = if bytes.len() == 16 { 16 } else { 34 };
        let number = DecFloat::parse(text, precision, Rounding::HalfEven).unwrap();
        assert_eq!(
            hex::encode_upper(round_trip(
                &wire(SqlType::DecFloat { precision }),
                &number.into()
            )),
            bytes
        );
    }
}

#[test]
fn every_type_comes_back_from_its_field() {
    let strings = [SqlType::char, SqlType::varchar, SqlType::clob].into_iter();
    let strings =
        strings.flat_map(|string| [37, 939, 1208, 65535].map(|ccsid| string(7, Ccsid(ccsid))));
    let others = [
        SqlType::Boolean,
        SqlType::SmallInt,
        SqlType::Integer,
        SqlType::BigInt,
        SqlType::Real,
        SqlType::Double,
        SqlType::DECFLOAT,
        SqlType::Numeric {
            precision: 9,
            scale: 2,
        },
        SqlType::Timestamp { precision: 0 },
        SqlType::Timestamp { precision: 12 },
        SqlType::RowId,
        SqlType::graphic(3, Ccsid(300)),
        SqlType::dbclob(1 << 20, Ccsid::UTF16),
        SqlType::varbinary(3),
        SqlType::blob(1 << 30),
    ];
    for sql_type in strings.chain(others) {
        assert_eq!(
            SqlType::of_field(&sql_type.to_field(NAME).unwrap()),
            sql_type
        );
    }
}

#[test]
fn a_length_prefix_is_checked() {
    let codec = wire(SqlType::vargraphic(2, Ccsid::UTF16));
    assert_eq!(codec.decode(&[0, 1, 0, 0x41]).unwrap().to_string(), "A");
    assert_eq!(
        codec
            .decode(&[0, 3, 0, 0x41, 0, 0x41, 0, 0x41])
            .unwrap_err()
            .code(),
        -802
    );
    assert_eq!(codec.decode(&[0]).unwrap_err().code(), -802);
    assert_eq!(
        round_trip(&wire(SqlType::blob(2)), &Str::binary(&[7]).into())[..5],
        [0, 0, 0, 1, 7]
    );
}
