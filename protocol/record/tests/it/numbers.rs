use midrange_record::DataType::{Binary, Float, Packed, Zoned};
use midrange_record::Precision::{Double, Single};
use midrange_record::{BigDecimal, Number, Value};
use proptest::prelude::*;

use crate::support::*;

#[test]
fn decimals_have_these_bytes() {
    both_ways(&field(Zoned, 5, 2), "-1.20", b"\xF0\xF0\xF1\xF2\xD0");
    both_ways(&field(Packed, 5, 2), "123.45", b"\x12\x34\x5F");
    both_ways(&field(Packed, 4, 0), "-1234", b"\x01\x23\x4D");
    both_ways(&field(Packed, 3, 3), "0.000", b"\x00\x0F");
    let nines = [vec![0x99; 31], vec![0x9F]].concat();
    both_ways(&field(Packed, 63, 0), &"9".repeat(63), &nines);
    both_ways(
        &field(Packed, 63, 63),
        &format!("0.{}", "9".repeat(63)),
        &nines,
    );
}

#[test]
fn every_valid_sign_is_read() {
    for (sign, expected) in [(0xA, 7), (0xB, -7), (0xC, 7), (0xD, -7), (0xE, 7), (0xF, 7)] {
        assert_eq!(
            field(Packed, 1, 0).decode(&[0x70 | sign]),
            Ok(expected.into())
        );
        assert_eq!(
            field(Zoned, 2, 0).decode(&[0x40, sign << 4 | 7]),
            Ok(expected.into())
        );
    }
    assert_eq!(field(Packed, 1, 0).number(b"\x0D"), Ok(Number::ZERO));
}

#[test]
fn invalid_decimal_data_is_shown() {
    let blanks = "X'4040' is not valid decimal data: its sign is not A to F";
    assert_eq!(fault(&field(Zoned, 2, 0), b"\x40\x40"), blanks);
    assert_eq!(fault(&field(Packed, 3, 0), b"\x40\x40"), blanks);
    assert!(fault(&field(Packed, 3, 0), b"\x1A\x2F").ends_with("a digit is not 0 to 9"));
    assert!(fault(&field(Packed, 2, 0), b"\x12\x3F").ends_with("more digits than the field"));
    assert_eq!(
        fault(&field(Packed, 3, 0), b"\x1F"),
        "the field takes 2 bytes, not 1"
    );
}

#[test]
fn a_number_is_never_cut_or_rounded() {
    let price = field(Packed, 5, 2);
    assert_eq!(
        refusal(&price, "1000"),
        "1000 is too large for 5 digits with 2 decimal places"
    );
    assert_eq!(
        refusal(&price, "0.125"),
        "0.125 has more than 2 decimal places"
    );
    assert_eq!(
        encode(&price, &price.parse(" +.5000 ").unwrap()).unwrap(),
        b"\x00\x05\x0F"
    );
    assert_eq!(encode(&price, &Value::Float(0.1)).unwrap(), b"\x00\x01\x0F");
    for float in [0.125, 1e-70, 1e300, f64::NAN] {
        assert!(encode(&price, &Value::Float(float)).is_err(), "{float}");
    }
    for text in ["", ".", "-", "1,5", "1e3", "1.2.3", "--1", "١"] {
        assert_eq!(refusal(&price, text), format!("{text:?} is not a number"));
    }
    assert_eq!(
        encode(&price, &"1".into()).unwrap_err(),
        "the field holds a number, not text"
    );
}

#[test]
fn an_absurd_exponent_is_refused_at_once() {
    for text in ["1e9000000000000", "1e-9000000000000"] {
        let value = Value::Decimal(text.parse().unwrap());
        for field in [field(Zoned, 63, 0), field(Float(Double), 17, 0)] {
            assert!(encode(&field, &value).unwrap_err().len() < 200);
        }
    }
}

#[test]
fn binary_fields_hold_what_their_bytes_can() {
    both_ways(&field(Binary, 4, 0), "-2", b"\xFF\xFE");
    both_ways(&field(Binary, 4, 0), "32767", b"\x7F\xFF");
    both_ways(&field(Binary, 9, 2), "2.56", b"\x00\x00\x01\x00");
    both_ways(
        &field(Binary, 18, 0),
        &i64::MIN.to_string(),
        &i64::MIN.to_be_bytes(),
    );
    assert!(
        refusal(&field(Binary, 4, 0), "32768").contains("too large for a binary field of 2 bytes")
    );
    assert!(refusal(&field(Binary, 18, 0), &"9".repeat(30)).contains("of 8 bytes"));
}

#[test]
fn floats_show_their_shortest_form() {
    let (single, double) = (field(Float(Single), 9, 2), field(Float(Double), 17, 2));
    both_ways(&single, "0.1", b"\x3D\xCC\xCC\xCD");
    both_ways(&double, "-1.5", b"\xBF\xF8\0\0\0\0\0\0");
    both_ways(&double, "inf", b"\x7F\xF0\0\0\0\0\0\0");
    for (field, text) in [(&single, "1e39"), (&single, "1e-50"), (&double, "1e400")] {
        assert!(refusal(field, text).contains("too large or too small"));
    }
    assert!(encode(&single, &Value::Float(1e39)).is_err());
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn decimals_come_back(digits in "-?[0-9]{1,63}", spare in 0..3u16, share in 0..=63u16, packed: bool) {
        let length = (digits.trim_start_matches('-').len() as u16 + spare).min(63);
        let decimals = share % (length + 1);
        let field = field(if packed { Packed } else { Zoned }, length, decimals as u8);
        let value = Value::Decimal(BigDecimal::new(digits.parse().unwrap(), decimals.into()));
        prop_assert_eq!(field.decode(&encode(&field, &value).unwrap()), Ok(value.clone()));
        prop_assert_eq!(field.parse(&value.to_string()), Ok(value));
    }

    #[test]
    fn numbers_order_as_decimals_do(a in "-?[0-2]{1,3}\\.[0-2]{1,3}", b in "-?[0-2]{1,3}\\.[0-2]{1,3}") {
        let expected = a.parse::<BigDecimal>().unwrap().cmp(&b.parse().unwrap());
        prop_assert_eq!(a.parse::<Number>().unwrap().cmp(&b.parse().unwrap()), expected);
    }

    #[test]
    fn binaries_and_floats_come_back(bytes: [u8; 8]) {
        let wide = [field(Binary, 18, 0), field(Float(Double), 17, 0)];
        for field in wide.into_iter().chain([field(Binary, 5, 3), field(Float(Single), 9, 0)]) {
            let bytes = &bytes[..field.size()];
            let text = field.decode(bytes).unwrap().to_string();
            if text != "NaN" {
                both_ways(&field, &text, bytes);
            }
        }
    }
}
