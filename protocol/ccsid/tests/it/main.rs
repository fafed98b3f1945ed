#![cfg(test)]

use midrange_ccsid::{Ccsid, Error, Kind};

#[track_caller]
fn both_ways(ccsid: u16, text: &str, bytes: &[u8]) {
    assert_eq!(Ccsid(ccsid).encode(text).unwrap(), bytes, "{ccsid}");
    assert_eq!(Ccsid(ccsid).decode(bytes).unwrap(), text, "{ccsid}");
}

fn of_kind(kind: Kind) -> impl Iterator<Item = Ccsid> {
    Ccsid::supported().filter(move |ccsid| ccsid.kind() == Some(kind))
}

#[test]
fn the_name_characters_differ_by_country() {
    let shown = [
        (37, "$#@"),
        (273, "$#§"),
        (277, "ÅÆØ"),
        (280, "$£§"),
        (284, "$Ñ@"),
        (285, "£#@"),
        (297, "$£à"),
    ];
    for (ccsid, text) in shown {
        both_ways(ccsid, text, b"\x5B\x7B\x7C");
    }
}

#[test]
fn code_pages_have_their_own_characters() {
    both_ways(
        37,
        "Az 9[]\n\u{85}¤",
        b"\xC1\xA9\x40\xF9\xBA\xBB\x25\x15\x9F",
    );
    both_ways(500, "[]", b"\x4A\x5A");
    both_ways(1047, "[]", b"\xAD\xBD");
    both_ways(1140, "€", b"\x9F");
    both_ways(1142, "€", b"\x5A");
    both_ways(424, "א", b"\x41");
    both_ways(62224, "ا", b"\x56");
}

#[test]
fn every_byte_of_the_western_code_pages_comes_back() {
    let bytes: Vec<u8> = (0..=255).collect();
    let older = [37, 273, 277, 278, 280, 284, 285, 297, 500, 871, 1047];
    for number in older.into_iter().chain(1140..=1149) {
        both_ways(number, &Ccsid(number).decode(&bytes).unwrap(), &bytes);
    }
}

#[test]
fn capitals_digits_and_date_separators_are_the_same_everywhere() {
    for ccsid in of_kind(Kind::SingleByte).chain(of_kind(Kind::Mixed)) {
        both_ways(
            ccsid.0,
            "AZ09 .-/,:",
            b"\xC1\xE9\xF0\xF9\x40\x4B\x60\x61\x6B\x7A",
        );
    }
}

#[test]
fn mixed_text_shifts_around_its_double_byte_characters() {
    for japanese in [930, 939, 1399, 5026, 5035] {
        both_ways(japanese, "A日本1", b"\xC1\x0E\x45\x62\x45\x66\x0F\xF1");
    }
    both_ways(933, "한", b"\x0E\xD0\x65\x0F");
    both_ways(935, "中", b"\x0E\x5B\xCF\x0F");
    both_ways(937, "中", b"\x0E\x4C\x84\x0F");
    both_ways(937, "é十", b"\x51\x0E\x4C\x52\x0F");
    both_ways(930, "a", b"\x62");
    both_ways(939, "a", b"\x81");
}

#[test]
fn graphic_text_has_no_shifts() {
    both_ways(300, "日\u{3000}", b"\x45\x62\x40\x40");
    assert_eq!(Ccsid(939).encode_graphic("日").unwrap(), b"\x45\x62");
    assert_eq!(Ccsid(939).decode_graphic(b"\x45\x62").unwrap(), "日");
    assert_eq!(
        Ccsid::US.encode_graphic("A"),
        Err(Error::NotGraphic(Ccsid::US))
    );
}

#[test]
fn one_code_can_stand_for_two_characters_or_a_supplementary_one() {
    both_ways(16684, "か\u{309A}か", b"\xEC\xB5\x44\x86");
    both_ways(1399, "\u{2000B}", b"\x0E\xB3\x42\x0F");
}

#[test]
fn every_double_byte_character_comes_back() {
    for ccsid in of_kind(Kind::Graphic) {
        let codes = (0x4040..=0xFEFE_u16).map(u16::to_be_bytes);
        let assigned: Vec<_> = codes
            .filter_map(|code| Some((code, ccsid.decode(&code).ok()?)))
            .collect();
        assert!(assigned.len() > 9000, "{ccsid}");
        for (code, text) in assigned {
            let encoded = ccsid.encode(&text).unwrap();
            // 835 has radicals, which Unicode does not tell from the characters that they are.
            assert!(encoded == code || ccsid == Ccsid(835), "{ccsid}");
            assert_eq!(ccsid.decode(&encoded).unwrap(), text);
        }
    }
}

#[test]
fn unicode_is_big_endian_and_has_no_mark() {
    both_ways(1200, "é😀", b"\x00\xE9\xD8\x3D\xDE\x00");
    both_ways(13488, "é", b"\x00\xE9");
    both_ways(1208, "é", b"\xC3\xA9");
}

#[test]
fn nothing_is_substituted() {
    let refusal = |ccsid, text| Ccsid(ccsid).encode(text).unwrap_err().to_string();
    assert_eq!(refusal(37, "5 €"), "'€' does not exist in CCSID 37");
    assert_eq!(refusal(939, "한"), "'한' does not exist in CCSID 939");
    assert_eq!(refusal(300, "A"), "'A' does not exist in CCSID 300");
    assert_eq!(refusal(65535, "A"), "CCSID 65535 is not supported");
}

#[test]
fn bad_bytes_are_named() {
    let cases: [(u16, &[u8], &str); 8] = [
        (424, b"\x70", "X'70' is not a character of CCSID 424"),
        (300, b"\x01\x02", "X'0102' is not a character"),
        (939, b"\x0E\x45\x62", "a shift-out has no shift-in"),
        (939, b"\xC1\x0F", "a shift-in has no shift-out"),
        (939, b"\x0E\x45\x0F", "lacks its second byte"),
        (1200, b"\x00", "lacks its second byte"),
        (1200, b"\xD8\x3D", "a surrogate has no partner"),
        (1208, b"\xC3", "not UTF-8"),
    ];
    for (ccsid, bytes, cause) in cases {
        let message = Ccsid(ccsid).decode(bytes).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_job_ccsid_has_companions() {
    let family = |number| {
        let ccsid = Ccsid(number);
        [ccsid.single_byte(), ccsid.mixed(), ccsid.graphic()]
            .map(|found| found.map_or(0, |ccsid| ccsid.0))
    };
    assert_eq!(family(37), [37, 937, 835]);
    assert_eq!(family(5035), [1027, 5035, 4396]);
    assert_eq!(family(1399), [5123, 1399, 16684]);
    assert_eq!(family(273), [273, 0, 0]);
    assert_eq!(family(1208), [0, 0, 0]);
}

#[test]
fn short_western_text_stays_western_however_often_it_is_repeated() {
    let samples = "Zoë €|Größe|SÃO JOÃO|AÇÃO|Señor|ÆRØ|Þórður|à|É|£5|5 µm|20°C|m²|±5|©®|“so”|•|¬|¢|Nº 1|\
        PÄÄKKÖNEN|œuvre|Š|¯¯¯¯¯¯¯¯ Müller|———— é|GRÖßE|créée|ÄÖÜäöüß|ÅÄÖ åäö";
    for sample in samples.split('|') {
        for lines in [1, 50] {
            let text = format!("1,{sample}\n").repeat(lines);
            let bytes = encoding_rs::WINDOWS_1252.encode(&text).0;
            assert_eq!(midrange_ccsid::decode_text(&bytes).unwrap(), text);
        }
    }
}

#[test]
fn ebcdic_is_told_from_other_text() {
    for text in [
        "1,\"Nut\",2.25",
        "     A          R REC",
        "0123456789ABCDEF",
    ] {
        assert!(midrange_ccsid::is_ebcdic(&Ccsid(37).encode(text).unwrap()));
    }
    for other in [&b"1,Zo\xEB\n"[..], b"\xC9\xC9\xC9\n", "東京都".as_bytes()] {
        assert!(!midrange_ccsid::is_ebcdic(other));
    }
}

#[test]
fn unicode_is_recognised() {
    use midrange_ccsid::decode_text;
    assert_eq!(decode_text("Zoë,東京".as_bytes()).unwrap(), "Zoë,東京");
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        for text in ["1,Zoë\n", "\u{FEFF}1,Zoë\n"] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            assert_eq!(decode_text(&bytes).unwrap(), "1,Zoë\n");
        }
    }
    assert_eq!(decode_text(b"\xFF\xFE\x00\xD8A\x00"), None);
}

#[test]
fn utf16_without_a_mark_is_recognised_in_any_script() {
    use midrange_ccsid::{decode_text, text_encoding};
    for text in [
        "Иванов",
        "1,Иванов Петров Сидоров\r\n",
        "Καλημέρακόσμε\n",
        "1,東京都千代田区丸の内一丁目上野\n2,大阪府大阪市北区梅田\n",
        "서울특별시 종로구\r\n",
        "1,กรุงเทพมหานคร\r\n",
    ] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            assert_eq!(decode_text(&bytes).unwrap(), text);
        }
    }
    for other in [
        &b"ab\0\n"[..],
        b"1,Zo\xEB\0\0\0\0\n",
        b"1,Zo\xEB\0\n2,Ann\n3,Bob\n",
        b"\xF0\xF1\0\n\xC1\x40",
    ] {
        assert!(text_encoding(other).is_ascii_compatible(), "{other:?}");
    }
}
