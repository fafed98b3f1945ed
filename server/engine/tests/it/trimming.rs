//! Varying fields are stored without their padding, and come back with it.

use midrange_engine::*;
use midrange_record::{DataType, Field, RecordFormat, Row};
use midrange_schema::{Duplicates, FileDescription};

use crate::measure::*;
use crate::probe::{Probe, probed};
use crate::support::*;

const ROOM: [usize; 2] = [1000, 41];

/// A key of two characters, a varying field, one character, and a varying field that can be null.
fn notes() -> FileDescription {
    let text = |field, length| Field::new(name(field), DataType::Character, length, 0);
    let varying = |field, room: usize, nullable| Field {
        varying: Some(0),
        nullable,
        ..text(field, room as u16)
    };
    let mut description = FileDescription::physical(RecordFormat {
        name: name("REC"),
        text: None,
        fields: vec![
            text("KEY", 2),
            varying("NOTE", ROOM[0], false),
            text("GRP", 1),
            varying("EXTRA", ROOM[1], true),
        ],
    });
    description.formats[0].keys = physical(Some(0), Duplicates::Fifo).formats.remove(0).keys;
    description
}

fn note(key: &str, texts: [&[u8]; 2], padding: &[u8]) -> Row {
    let field = |at: usize| {
        let filled = texts[at]
            .iter()
            .chain(padding.iter().cycle())
            .take(ROOM[at]);
        let length = (texts[at].len() as u16).to_be_bytes();
        length.iter().chain(filled).copied().collect::<Vec<_>>()
    };
    Row::new([key.as_bytes(), &field(0), b"g", &field(1)].concat())
}

fn add(job: &mut Job, rows: &[Row]) {
    let id = now(job.open(qualified("NOTES"), OpenOptions::writing()))
        .unwrap()
        .id;
    now(job.write(id, None, &rows.iter().map(Row::view).collect::<Vec<_>>())).unwrap();
    now(job.close(id)).unwrap();
}

fn read_all(job: &mut Job, file: &str, arrival: bool) -> Result<Vec<Row>> {
    let options = OpenOptions {
        arrival,
        ..OpenOptions::reading()
    };
    let id = now(job.open(qualified(file), options))?.id;
    now(job.start_scan(id, ScanOptions::default()))?;
    let (mut block, mut rows) = (Block::new(), Vec::new());
    while now(job.scan(id, |_| Ok(true), &mut block))? {
        rows.extend(block.iter().map(|record| record.row.to_row()));
    }
    now(job.close(id)).map(|()| rows)
}

fn stored_records(probe: &Probe, job: &Job, file: &str) -> Vec<(Vec<u8>, Vec<u8>)> {
    let file = find(job, file);
    let prefix = file.file().unwrap().members[0].record_prefix().unwrap();
    let mut stored = probe.stored(b'D');
    stored.retain(|(key, _)| key.starts_with(&prefix));
    stored
}

#[test]
fn any_record_comes_back_as_it_was_sent() {
    let (probe, mut job) = probed();
    let file = create(&mut job, "NOTES", notes()).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut random = |most: usize| {
        let length = [0, 1, rng.usize(..=most), most - 9, most][rng.usize(..5)];
        (0..length)
            .map(|_| [0, 0x40, 0xC1][rng.usize(..3)])
            .collect::<Vec<u8>>()
    };
    let paddings: [&[u8]; 5] = [&[0x40], &[0], &[0, 0x20], &[1, 2, 3], &[0xFF]];
    let rows: Vec<Row> = (0..400)
        .map(|at| {
            let mut row = note("00", [&random(ROOM[0]), &random(ROOM[1])], paddings[at % 5]);
            row.set_null(3, at % 3 == 0);
            row
        })
        .collect();
    add(&mut job, &rows);
    assert!(read_all(&mut job, "NOTES", true).unwrap() == rows);

    let id = delete_uncommitted(&mut job, "NOTES", 1..=400);
    let mut dump = officer(&job.engine(), "DUMP");
    now(dump.start_snapshot(&[dump.find_library(LIB).unwrap()])).unwrap();
    assert!(read_all(&mut dump, "NOTES", true).unwrap() == rows);
    drop(dump);
    now(job.close(id)).unwrap();

    let redefinition = Redefinition {
        description: notes().into(),
        dependents: Vec::new(),
    };
    now(job.redefine(&file, redefinition, |_, row| Ok(row.to_row()))).unwrap();
    let mut by_key = FileDescription {
        kind: midrange_schema::FileKind::Logical,
        duplicates: Duplicates::Lifo,
        ..notes()
    };
    by_key.formats[0].based_on = vec![qualified("NOTES")];
    create(&mut job, "LATEST", by_key).unwrap();
    assert!(
        read_all(&mut job, "LATEST", false)
            .unwrap()
            .iter()
            .eq(rows.iter().rev())
    );
    assert_sound(probe);
}

#[test]
fn the_stored_form_is_short_only_where_that_pays() {
    let (probe, mut job) = probed();
    create(&mut job, "NOTES", notes()).unwrap();
    let rows = [
        note("01", [b"hi", b""], b" "),
        note("02", [b"hi", b""], b"xyz"),
    ];
    add(&mut job, &rows);
    let stored = stored_records(&probe, &job, "NOTES");
    assert_eq!(stored[0].1, b"\x0601\0\x02hi\xF3\x03  \x04g\0\0 \x14  ");
    assert_eq!(stored[1].1, rows[1].data);
    create(&mut job, "WIDE", wide(100)).unwrap();
    fill(&mut job, "WIDE", &[b' '; 100], 1).unwrap();
    assert_eq!(stored_records(&probe, &job, "WIDE")[0].1, [b' '; 100]);
}

#[test]
fn the_full_form_of_format_1_is_still_read_and_a_cut_value_is_damage() {
    let (probe, mut job) = probed();
    create(&mut job, "NOTES", notes()).unwrap();
    let rows = [note("01", [b"hi", b"there"], b" ")];
    add(&mut job, &rows);
    let (key, trimmed) = stored_records(&probe, &job, "NOTES").remove(0);
    probe.overwrite(&key, &rows[0].data);
    assert_eq!(read_all(&mut job, "NOTES", false).unwrap(), rows);
    let cuts = (0..trimmed.len()).map(|length| &trimmed[..length]);
    for value in cuts.chain([&rows[0].data[..1000]]) {
        probe.overwrite(&key, value);
        assert_eq!(id_of(read_all(&mut job, "NOTES", true)), "CPF5257");
    }
    assert_ne!(verify(probe).unwrap().problem_count, 0);
}
