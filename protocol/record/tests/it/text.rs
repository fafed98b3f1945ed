use midrange_record::DataType::{self, *};
use midrange_record::{Ccsid, Field, Literal, Value};

use crate::support::*;

fn tagged(data_type: DataType, length: u16, ccsid: u16) -> Field {
    Field {
        ccsid: Ccsid(ccsid),
        ..field(data_type, length, 0)
    }
}

fn varying(field: Field) -> Field {
    Field {
        varying: Some(0),
        ..field
    }
}

#[test]
fn fixed_text_is_padded_with_the_blank_of_its_ccsid() {
    both_ways(&tagged(Character, 4, 37), " A", b"\x40\xC1\x40\x40");
    both_ways(&tagged(Character, 2, 273), "Ä", b"\x4A\x40");
    both_ways(&tagged(Character, 4, 1208), "é", b"\xC3\xA9\x20\x20");
    both_ways(&tagged(Graphic, 2, 1200), "é", b"\x00\xE9\x00\x20");
    both_ways(&tagged(Graphic, 2, 13488), "\u{2000}", b"\x20\x00\x00\x20");
    both_ways(&tagged(Graphic, 2, 300), "日", b"\x45\x62\x40\x40");
}

#[test]
fn only_blanks_are_ever_dropped() {
    let code = tagged(Character, 2, 37);
    assert_eq!(encode(&code, &"AB  ".into()).unwrap(), b"\xC1\xC2");
    assert_eq!(
        refusal(&code, "ABC"),
        "the value needs 3 bytes and the field holds 2"
    );
    assert_eq!(refusal(&code, "€"), "'€' does not exist in CCSID 37");
    assert!(refusal(&varying(code), "AB ").contains("needs 3 bytes"));
    assert!(refusal(&tagged(Character, 1, 1208), "é").contains("needs 2 bytes"));
}

#[test]
fn varying_text_keeps_its_blanks_and_ignores_what_follows() {
    let note = varying(tagged(Character, 3, 37));
    both_ways(&note, "A ", b"\x00\x02\xC1\x40\x40");
    both_ways(
        &varying(tagged(Graphic, 2, 1200)),
        "A",
        b"\x00\x01\x00\x41\x00\x20",
    );
    assert_eq!(note.decode(b"\x00\x01\xC1\xFF\xFF"), Ok("A".into()));
    assert_eq!(
        fault(&note, b"\x00\x04\xC1\xC1\xC1"),
        "the length prefix says 4 and the field holds at most 3"
    );
}

#[test]
fn untagged_fields_hold_bytes() {
    let short = Value::Bytes(vec![0x01]);
    assert_eq!(
        encode(&field(Hexadecimal, 2, 0), &short).unwrap(),
        b"\x01\x40"
    );
    assert_eq!(
        encode(&field(BinaryCharacter, 2, 0), &short).unwrap(),
        b"\x01\x00"
    );
    let untagged = tagged(Character, 2, 65535);
    both_ways(&untagged, "C140", b"\xC1\x40");
    assert_eq!(
        encode(&untagged, &"A".into()).unwrap_err(),
        "the field holds bytes, not text"
    );
    assert!(refusal(&untagged, "C").ends_with("pairs of hexadecimal digits"));
}

#[test]
fn each_dbcs_type_takes_its_own_kind_of_text() {
    let [only, either, open] = [DbcsOnly, DbcsEither, DbcsOpen].map(|kind| tagged(kind, 6, 939));
    both_ways(&only, "日", b"\x0E\x45\x62\x40\x40\x0F");
    both_ways(&only, "", b"\x0E\x40\x40\x40\x40\x0F");
    both_ways(&either, "日", b"\x0E\x45\x62\x40\x40\x0F");
    both_ways(&either, "A", b"\xC1\x40\x40\x40\x40\x40");
    both_ways(&open, "A日", b"\xC1\x0E\x45\x62\x0F\x40");
    both_ways(
        &varying(only.clone()),
        "日",
        b"\x00\x04\x0E\x45\x62\x0F\x40\x40",
    );
    both_ways(&tagged(DbcsOnly, 4, 1399), "€", b"\x0E\x42\xE1\x0F");
    assert!(refusal(&only, "A").contains("single-byte characters"));
    assert!(refusal(&either, "A日").contains("single-byte characters"));
    assert!(refusal(&only, "日日日").contains("needs 8 bytes"));
    assert_eq!(only.decode(b"\x0E\x45\x62\x0F\x40\x40"), Ok("日".into()));
}

#[test]
fn a_constant_must_suit_its_field() {
    let text = |text: &str| Literal::Text(text.to_owned());
    assert_eq!(
        field(Hexadecimal, 2, 0).literal(&text("AB")),
        Ok(vec![0xC1, 0xC2].into())
    );
    assert_eq!(
        field(Character, 1, 0).literal(&Literal::Hex(vec![0x51])),
        Ok(vec![0x51].into())
    );
    let refused = [
        (field(Character, 1, 0), text("AB")),
        (field(Character, 1, 0), Literal::Number("1".to_owned())),
        (field(Character, 1, 0), Literal::Null),
        (field(Packed, 1, 0), text("1")),
        (field(Packed, 1, 0), Literal::Number("10".to_owned())),
        (field(Packed, 1, 0), Literal::Hex(vec![0x1F])),
        (field(Date, 10, 0), text("03/01/2024")),
    ];
    for (field, literal) in refused {
        assert!(field.literal(&literal).is_err(), "{literal:?}");
    }
}
