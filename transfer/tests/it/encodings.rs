use midrange_record::Ccsid;

use crate::support::{csv, csv_with};

const PEOPLE: &str = "ID 5S0; NAME 20A ccsid=1208";
const TEXT: &str = "ID,NAME\r\n1,Zoë Müller\r\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn usual_encodings_need_no_option() {
    let marked = format!("\u{FEFF}{TEXT}");
    for input in [
        TEXT.into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TEXT, u16::to_le_bytes),
        utf16(TEXT, u16::to_be_bytes),
    ] {
        csv(PEOPLE, input).is(&["1|Zoë Müller"]);
    }
    csv(PEOPLE, b"1,Zo\xEB \x80\n")
        .is(&["1|Zoë €"])
        .notes("Windows-1252");
    csv("NAME 3A", "Zoe\u{308}\n").is(&["Zoë"]);
}

#[test]
fn the_encoding_is_judged_where_ascii_ends_however_late() {
    let ascii = format!("1,{:<100}\n", "Ann").repeat(700).into_bytes();
    let last = |parts: &[&[u8]]| csv(PEOPLE, parts.concat()).lines.pop().unwrap();
    assert_eq!(last(&[&ascii, b"2,Zo\xEB"]), "2|Zoë");
    assert_eq!(last(&[&ascii, "2,Zoë".as_bytes()]), "2|Zoë");
    assert!(
        last(&["2,Zoë\n".as_bytes(), &ascii, b"2,Zo\xEB\n"])
            .starts_with("!line 702: the bytes are not valid UTF-8")
    );
    assert!(
        last(&[b"2,Zo\xEB\n", &ascii, "2,Zoë\n".as_bytes()])
            .starts_with("!line 702: UTF-8 follows")
    );
}

#[test]
fn other_encodings_are_named_in_a_note_or_asked_for() {
    let cyrillic = b"1,\xCC\xEE\xF1\xEA\xE2\xE0\n";
    csv(PEOPLE, cyrillic).notes("Windows-1252, which gives \"Ìîñêâà\" in line 1; --encoding");
    csv(PEOPLE, b"1,Zo\xC3\xAB\n2,Zo\xEB\n").fails(&["line 2", "not valid UTF-8"]);
    // The ü of DOS is unassigned in Windows-1252.
    csv(PEOPLE, b"1,Ann\n2,M\x81ller\n").fails(&["line 2", "--encoding"]);
    csv_with(PEOPLE, cyrillic, |options| {
        options.encoding = Some("windows-1251".into())
    })
    .is(&["1|Москва"]);
    let ebcdic = Ccsid(273).encode("1,\"Zoë Müller\"\u{85}").unwrap();
    csv(PEOPLE, &ebcdic).fails(&["EBCDIC", "--encoding 37"]);
    csv_with(PEOPLE, &ebcdic, |options| {
        options.encoding = Some("ibm-273".into())
    })
    .is(&["1|Zoë Müller"]);
    csv_with(PEOPLE, TEXT, |options| {
        options.encoding = Some("klingon".into())
    })
    .fails(&["not a known encoding"]);
    csv(PEOPLE, b"PK\x03\x04").fails(&["--format xlsx"]);
}
