use midrange_record::{Name, Row};
use midrange_transfer::dump::{Item, MAGIC, Member, Object, Reader, Writer};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::seeded;

const MEMBER: Member = Member {
    library: Name::fixed("SALES"),
    file: Name::fixed("ORDERS"),
    name: Name::fixed("Y2026"),
    record_length: 2,
    slots: 9,
};

fn object() -> Item {
    let definition = [("text".to_owned(), "Orders".into())].into_iter().collect();
    Item::Object(Object {
        library: MEMBER.library,
        name: MEMBER.file,
        kind: "*FILE".into(),
        data: vec![MEMBER],
        definition,
    })
}

fn record(number: u32) -> Item {
    Item::Record(
        number,
        Row {
            data: vec![0xC1, 0x40],
            nulls: vec![2],
        },
    )
}

fn sample() -> Vec<Item> {
    vec![object(), Item::Member(MEMBER), record(2), record(7)]
}

fn write(items: &[Item]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new()).unwrap();
    for item in items {
        match item {
            Item::Object(object) => writer.object(object).unwrap(),
            Item::Member(member) => writer.member(member).unwrap(),
            Item::Record(number, row) => writer.record(*number, row.view()).unwrap(),
        }
    }
    writer.finish().unwrap()
}

fn read(bytes: &[u8]) -> Result<Vec<Item>, String> {
    Reader::new(bytes)
        .and_then(Iterator::collect)
        .map_err(|error| error.to_string())
}

/// Frames with right checksums around any content.
fn framed(frames: &[(u8, Vec<u8>)]) -> Vec<u8> {
    let mut summed = [&MAGIC[..], &[0, 1]].concat();
    let mut dump = summed.clone();
    for (kind, body) in frames {
        let frame = [&[*kind][..], &(body.len() as u32).to_be_bytes(), body].concat();
        summed.extend(&frame);
        dump.extend(
            frame
                .into_iter()
                .chain(crc32fast::hash(&summed).to_be_bytes()),
        );
    }
    dump
}

fn first_frames() -> Vec<(u8, Vec<u8>)> {
    let member =
        r#"{"library":"SALES","file":"ORDERS","name":"Y2026","record_length":2,"slots":9}"#;
    let object = format!(
        r#"{{"library":"SALES","name":"ORDERS","type":"*FILE","data":[{member}],"text":"Orders"}}"#
    );
    vec![(b'O', object.into()), (b'M', member.into())]
}

#[test]
fn version_1_has_the_documented_form() {
    let records = b"\0\0\0\x02\0\x01\x02\xC1\x40\0\0\0\x07\0\x01\x02\xC1\x40";
    let dump = framed(
        &[
            first_frames(),
            vec![(b'R', records.into()), (b'E', Vec::new())],
        ]
        .concat(),
    );
    assert_eq!(write(&sample()), dump);
    assert_eq!(read(&dump), Ok(sample()));
}

#[test]
fn every_cut_and_every_changed_bit_is_noticed() {
    let dump = write(&sample());
    for at in 0..dump.len() {
        assert!(read(&dump[..at]).is_err(), "cut at {at}");
        for bit in 0..8 {
            let mut changed = dump.clone();
            changed[at] ^= 1 << bit;
            assert!(read(&changed).is_err(), "bit {bit} of {at}");
        }
    }
    assert!(
        read(&[&dump[..], &dump].concat())
            .unwrap_err()
            .contains("more bytes follow")
    );
    assert!(
        read(&[&MAGIC[..], &[0, 2]].concat())
            .unwrap_err()
            .contains("use a later release")
    );
}

#[test]
fn items_that_do_not_add_up_are_refused() {
    let member = Item::Member(MEMBER);
    for items in [
        vec![object()],
        vec![member.clone()],
        vec![object(), record(1), member.clone()],
        vec![object(), member.clone(), record(2), record(2)],
        vec![object(), member.clone(), record(10)],
        vec![object(), member.clone(), Item::Record(1, Row::new(vec![0]))],
        vec![object(), member, object()],
    ] {
        assert!(
            read(&write(&items)).unwrap_err().contains("damaged"),
            "{items:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn frames_of_any_content_without_an_end_are_an_error(frames in vec((prop::sample::select(&b"OMRX"[..]), vec(0..12u8, 0..30)), 0..4)) {
        prop_assert!(read(&framed(&[first_frames(), frames].concat())).is_err());
    }
}
