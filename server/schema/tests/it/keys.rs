use midrange_record::{RecordFormat, Row};
use midrange_schema::KeyOrder::{self, *};
use midrange_schema::{Duplicates, FileDescription, KeyCodec, KeyField, Origin};

use crate::support::*;

fn simple(keys: Vec<KeyField>) -> FileDescription {
    keyed(vec![keys.into_iter().map(Some).collect()])
}

fn codec(fields: &[&str], order: KeyOrder) -> (KeyCodec, RecordFormat) {
    let file = simple(fields.iter().map(|field| key(field, order)).collect());
    (
        KeyCodec::bind(&file, 0, &record(fields)).unwrap(),
        record(fields),
    )
}

fn key_of(codec: &KeyCodec, row: &Row) -> Vec<u8> {
    let mut key = Vec::new();
    codec.encode(row.view(), &mut key).unwrap();
    assert_eq!(key.len(), codec.length());
    key
}

/// The values, parted by commas, in key order. Equal keys stay in the order given.
fn sorted_by(file: &FileDescription, definition: &str, values: &str) -> String {
    let format = record(&[definition]);
    let codec = KeyCodec::bind(file, 0, &format).unwrap();
    let mut values: Vec<_> = values.split(',').collect();
    values.sort_by_key(|value| key_of(&codec, &row(&format, value)));
    values.join(",")
}

fn sorted(definition: &str, order: KeyOrder, values: &str) -> String {
    sorted_by(&simple(vec![key(definition, order)]), definition, values)
}

/// Access paths on disk hold these bytes, so they must not change.
#[test]
fn keys_have_these_bytes() {
    let cases: [(&str, &str, &[u8]); 9] = [
        ("K 5S0", "12345", b"\x81\x23\x45"),
        ("K 4P1", "-12.3", b"\x7F\xFE\xDC"),
        ("K 4B0", "-2", b"\x7F\xFE"),
        ("K 9F0", "1", b"\xBF\x80\0\0"),
        ("K 3A varying null", "A", b"\0\xC1\x40\x40"),
        ("K 2A null", "*NULL", b"\x01\0\0"),
        ("K 8L *MDY", "2024-03-01", b"\x0F\xD0\x61"),
        ("K 8T *USA", "24.00.00", b"\x18\0\0"),
        (
            "K 26Z",
            "0001-01-01-01.02.03.000004",
            b"\0\x02\x21\x01\x02\x03\0\0\x04",
        ),
    ];
    for (definition, value, expected) in cases {
        let (codec, format) = codec(&[definition], Signed);
        assert_eq!(
            key_of(&codec, &row(&format, value)),
            expected,
            "{definition}"
        );
    }
}

#[test]
fn each_keyword_gives_its_order() {
    let values = "98,0,-98,97,20,99";
    assert_eq!(sorted("K 2S0", Signed, values), "-98,0,20,97,98,99");
    assert_eq!(sorted("K 2S0", Absolute, values), "0,20,97,98,-98,99");
    assert_eq!(sorted("K 2S0", Unsigned, values), "0,20,-98,97,98,99");
    assert_eq!(sorted("K 4B0", Unsigned, "-1,1"), "1,-1");
    assert_eq!(
        sorted("K 4B0", Absolute, "-32768,32767,-1"),
        "-1,32767,-32768"
    );
    assert_eq!(sorted("K 1A", Unsigned, "1,A,a, "), " ,a,A,1");
    assert_eq!(sorted("K 1A", Digit, "B,J,1,A"), "J,1,A,B");
    assert_eq!(sorted("K 1A", Zone, "J,E,A,a"), "a,E,A,J");
    assert_eq!(
        sorted("K 9F0", Signed, "NaN,inf,0,-0,-inf,-1"),
        "-inf,-1,0,-0,inf,NaN"
    );
}

#[test]
fn altseq_applies_unless_the_field_opts_out() {
    let with_table = |collated| FileDescription {
        collation: Some(capitals()),
        ..simple(vec![KeyField {
            collated,
            ..key("K 1A", Unsigned)
        }])
    };
    assert_eq!(sorted_by(&with_table(true), "K 1A", "B,b,A,c"), "A,B,b,c");
    assert_eq!(sorted_by(&with_table(false), "K 1A", "B,b,A,c"), "b,c,A,B");
    let codec = KeyCodec::bind(&with_table(true), 0, &record(&["K 1A"])).unwrap();
    assert_eq!(codec.search(b"\x81", 1).unwrap(), b"\xC1");
}

#[test]
fn equal_values_have_equal_keys_whatever_their_bytes() {
    let same = |definition, one: &[u8], other: &[u8]| {
        let (codec, _) = codec(&[definition], Signed);
        assert_eq!(
            key_of(&codec, &Row::new(one.to_vec())),
            key_of(&codec, &Row::new(other.to_vec()))
        );
    };
    same("K 1P0", b"\x0D", b"\x0F");
    same("K 1P0", b"\x5C", b"\x5F");
    same("K 2S0", b"\x40\xB1", b"\xF0\xD1");
    same("K 2A varying", b"\0\x01\xC1\xFF", b"\0\x02\xC1\x40");
}

/// The signs C and F take a shorter way than A, which means the same.
#[test]
fn every_plus_sign_of_a_packed_number_gives_one_key_or_one_refusal() {
    for definition in ["K 2P0", "K 3P1"] {
        let (codec, _) = codec(&[definition], Signed);
        let encode = |digits: u16, sign: u16| {
            let row = Row::new((digits << 4 | sign).to_be_bytes().into());
            let mut key = Vec::new();
            codec.encode(row.view(), &mut key).ok().map(|_| key)
        };
        for digits in 0..0x1000 {
            assert_eq!(encode(digits, 0xC), encode(digits, 0xA));
            assert_eq!(encode(digits, 0xF), encode(digits, 0xA));
        }
    }
}

#[test]
fn invalid_decimals_are_refused_only_in_a_key_by_value() {
    let encode = |order| {
        codec(&["K 1S0"], order)
            .0
            .encode(Row::new(vec![0x40]).view(), &mut Vec::new())
    };
    assert_eq!(encode(Unsigned), Ok(false));
    assert_eq!(encode(Signed).unwrap_err().field, name("K"));
}

#[test]
fn a_search_key_may_be_partial_short_or_padded() {
    let (codec, format) = codec(&["A 3A varying", "N 3P0", "B 2A"], Signed);
    let whole = key_of(&codec, &row(&format, "A|5|BC"));
    let search = |key: &[u8], fields| codec.search(key, fields).map_err(|error| error.to_string());
    assert_eq!(
        search(b"\0\x03\xC1\x40\x40\x00\x5C\xC2\xC3", 3).unwrap(),
        whole
    );
    assert_eq!(
        search(b"\0\x01\xC1\xFF\xFF\x00\x5C", 1).unwrap(),
        whole[..codec.prefix_length(1)]
    );
    assert_eq!(search(b"\0\x01\xC1", 3).unwrap(), whole[..3]);
    assert_eq!(search(b"\0\x03\xC1", 1).unwrap(), whole[..1]);
    assert_eq!(
        search(b"\0\x03\xC1\x40\x40\x00\x5C\xC2", 3).unwrap(),
        whole[..6]
    );
    assert_eq!(
        search(b"\0\x03\xC1\x40\x40\x00", 2).unwrap_err(),
        "field N: the field takes 2 bytes, not 1"
    );
    assert!(
        search(b"", 4)
            .unwrap_err()
            .ends_with("the key has 3 fields, not 4")
    );
}

#[test]
fn a_graphic_search_key_may_give_its_length_in_bytes() {
    let (codec, _) = codec(&["G 2G 1200 varying"], Unsigned);
    assert_eq!(codec.search(b"\0\x04\0A\0 ", 1).unwrap(), b"\0A\0 ");
}

/// Sorts records such as `2:1|7`, which is of format 2, in a file whose key positions are named by
/// letters, with `-` for `*NONE`.
fn merged(formats: &[&str], records: &str) -> String {
    let position = |letter| (letter != '-').then(|| key(&format!("{letter} 1S0"), Signed));
    let file = keyed(
        formats
            .iter()
            .map(|keys| keys.chars().map(position).collect())
            .collect(),
    );
    let physical = record(&["A 1S0", "B 1S0"]);
    let mut records: Vec<_> = records.split(' ').collect();
    records.sort_by_key(|text| {
        let (format, values) = text.split_once(':').unwrap();
        let codec = KeyCodec::bind(&file, format.parse().unwrap(), &physical).unwrap();
        key_of(&codec, &row(&physical, values))
    });
    records.join(" ")
}

#[test]
fn none_parts_formats_into_sets_that_merge_apart() {
    let records = "1:1|2 0:2|1 0:1|3 1:1|4";
    assert_eq!(merged(&["AB", "AB"], records), "1:1|2 0:1|3 1:1|4 0:2|1");
    assert_eq!(merged(&["AB", "A-B"], records), "0:1|3 1:1|2 1:1|4 0:2|1");
    assert_eq!(
        merged(&["A", "-B", "A"], "2:1|1 1:9|9 0:5|5"),
        "0:5|5 1:9|9 2:1|1"
    );
    let records = "4:1|1 3:1|2 4:1|3 2:1|4 1:1|5 2:1|6 0:2|0 0:1|9";
    let in_sets = "0:1|9 2:1|4 1:1|5 2:1|6 4:1|1 3:1|2 4:1|3 0:2|0";
    assert_eq!(merged(&["A", "AB", "AB", "A-B", "A-B"], records), in_sets);
    let interleaved = "0:1|9 1:1|5 2:1|4 2:1|6 3:1|2 4:1|1 4:1|3 0:2|0";
    assert_eq!(
        merged(&["A", "AB", "A-B", "AB", "A-B"], records),
        interleaved
    );
}

#[test]
fn a_prefix_from_one_format_finds_the_formats_merged_with_it() {
    let (header, line) = (record(&["A 1A"]), record(&["A 1A null", "B 1A"]));
    let keys = |format: &[&str]| {
        format
            .iter()
            .map(|field| Some(key(field, Unsigned)))
            .collect()
    };
    let file = keyed(vec![keys(&["A 1A"]), keys(&["A 1A null", "B 1A"])]);
    let prefix = KeyCodec::bind(&file, 0, &header)
        .unwrap()
        .search(b"\xC1", 1)
        .unwrap();
    let codec = KeyCodec::bind(&file, 1, &line).unwrap();
    assert_eq!(
        key_of(&codec, &row(&line, "A|B"))[..codec.prefix_length(1)],
        prefix
    );
}

#[test]
fn codecs_are_equal_when_their_bytes_are() {
    let physical = record(&["A 2A", "B 2A"]);
    let bind = |key| KeyCodec::bind(&simple(vec![key]), 0, &physical).unwrap();
    let plain = key("A 2A", Unsigned);
    let mut renamed = plain.clone();
    renamed.column = derived("OTHER 2A input", Origin::Field(name("A")));
    renamed.column.field.notes.text = Some("Renamed".to_owned());
    assert_eq!(bind(renamed), bind(plain.clone()));
    let descending = KeyField {
        descending: true,
        ..plain.clone()
    };
    for other in [
        key("B 2A", Unsigned),
        key("A 3A", Unsigned),
        key("A 2A", Digit),
        descending,
    ] {
        assert_ne!(bind(other), bind(plain.clone()));
    }
}

#[test]
fn tiebreaks_order_duplicates_and_end_with_the_record_number() {
    let order = |duplicates: Duplicates| {
        let mut entries = [(1, 20), (256, 30), (2, 10)].map(|(number, stamp)| {
            let mut entry = b"key".to_vec();
            duplicates.append_tiebreak(number, stamp, &mut entry);
            assert_eq!(entry.len(), 3 + duplicates.tiebreak_length());
            entry
        });
        entries.sort();
        entries.map(|entry| duplicates.record_number(&entry).unwrap())
    };
    assert_eq!(order(Duplicates::Fifo), [1, 2, 256]);
    assert_eq!(order(Duplicates::Lifo), [256, 2, 1]);
    assert_eq!(order(Duplicates::Fcfo), [2, 1, 256]);
}
