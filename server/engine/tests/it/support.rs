//! A small library to work on. A record is six characters: key (2), group (1) and value (3), as in `01a100`.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use midrange_engine::*;
use midrange_record::{DataType, Field, Name, QualifiedName, RecordFormat, Row};
use midrange_schema::{Duplicates, FileDescription, FileKind, KeyField, KeyOrder};
use midrange_store::{MemoryStore, Store};

pub const LIB: Name = Name::fixed("BANK");

pub fn name(text: &str) -> Name {
    text.parse().unwrap()
}

pub fn qualified(text: &str) -> QualifiedName {
    if text.contains('/') {
        text.parse().unwrap()
    } else {
        QualifiedName::new(LIB, name(text))
    }
}

/// Runs an operation that must not wait for a lock.
pub fn now<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    for _ in 0..100_000 {
        if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
    }
    panic!("the operation waits");
}

pub fn id_of<T>(result: Result<T>) -> String {
    result.map_or_else(|failure| failure.first().id.to_string(), |_| "ok".into())
}

pub fn physical(key: Option<usize>, duplicates: Duplicates) -> FileDescription {
    let fields = [("KEY", 2), ("GRP", 1), ("VAL", 3)]
        .map(|(field, length)| Field::new(name(field), DataType::Character, length, 0));
    let mut description = FileDescription::physical(RecordFormat {
        name: name("REC"),
        text: None,
        fields: fields.into(),
    });
    let format = &mut description.formats[0];
    format.keys.extend(key.map(|at| {
        Some(KeyField {
            column: format.columns[at].clone(),
            order: KeyOrder::Unsigned,
            descending: false,
            collated: false,
        })
    }));
    FileDescription {
        duplicates,
        ..description
    }
}

pub fn logical(over: &[&str], key: usize, duplicates: Duplicates) -> FileDescription {
    let mut description = FileDescription {
        kind: FileKind::Logical,
        ..physical(Some(key), duplicates)
    };
    description.formats[0].based_on = over.iter().map(|file| qualified(file)).collect();
    description
}

pub fn create(job: &mut Job, file: &str, description: FileDescription) -> Result<Found> {
    let file = qualified(file);
    now(job.create_file(
        file,
        description,
        FileAttributes::unlimited(),
        NewObject::default(),
        Some(NewMember::named(file.name)),
    ))
}

pub fn find(job: &Job, file: &str) -> Found {
    job.find(qualified(file), ObjectKind::File).unwrap()
}

pub fn row(text: &str) -> Row {
    Row::new(text.into())
}

pub fn write(job: &mut Job, file: &str, records: &str) -> Result<u32> {
    let id = now(job.open(qualified(file), OpenOptions::writing()))?.id;
    let rows: Vec<Row> = records.split_whitespace().map(row).collect();
    let written = now(job.write(id, None, &rows.iter().map(Row::view).collect::<Vec<_>>()));
    now(job.close(id)).and(written)
}

pub fn show(block: &Block) -> String {
    let records = block.iter().map(|record| {
        format!(
            "{}:{}",
            record.number,
            String::from_utf8_lossy(record.row.data)
        )
    });
    records.collect::<Vec<_>>().join(" ")
}

/// Every record as `number:text`, in the file's order.
pub fn contents(job: &mut Job, file: &str) -> String {
    let id = now(job.open(qualified(file), OpenOptions::reading()))
        .unwrap()
        .id;
    let mut block = Block::new();
    let read = now(job.read(
        id,
        Read::Step {
            direction: Direction::Forward,
            count: 1_000_000,
        },
        None,
        false,
        &mut block,
    ));
    assert!(["ok", "CPF5001"].contains(&&*id_of(read)));
    now(job.close(id)).unwrap();
    show(&block)
}

pub fn open_engine(store: Arc<dyn Store>) -> Result<Engine> {
    Engine::open(
        store,
        Options {
            clock: Clock::stopped("2026-03-04T05:06:07Z".parse().unwrap()),
            ..Options::default()
        },
    )
}

pub fn officer(engine: &Engine, job: &str) -> Job {
    engine.start_job(JobStart::new(
        User::security_officer(name("BOSS")),
        name(job),
    ))
}

/// ACCT is journaled and has unique keys, BYGRP is FCFO over it, and PLAIN is empty and not journaled.
pub fn furnish(engine: &Engine) -> Job {
    let mut job = officer(engine, "SETUP");
    now(job.create_library(LIB, NewObject::default())).unwrap();
    let receiver =
        now(job.create_receiver(qualified("RCV0001"), Some(4000), NewObject::default())).unwrap();
    let options = JournalOptions {
        managed: true,
        deletes_receivers: true,
    };
    let journal =
        now(job.create_journal(qualified("JRN"), &receiver, options, NewObject::default()))
            .unwrap();
    let accounts = create(&mut job, "ACCT", physical(Some(0), Duplicates::Unique)).unwrap();
    create(&mut job, "BYGRP", logical(&["ACCT"], 1, Duplicates::Fcfo)).unwrap();
    create(&mut job, "PLAIN", physical(Some(0), Duplicates::Unique)).unwrap();
    write(&mut job, "ACCT", "01a100 02a200 03b300").unwrap();
    now(job.start_journaling(&accounts, &journal, false)).unwrap();
    job
}

pub fn bank() -> (Arc<MemoryStore>, Job) {
    let store = Arc::new(MemoryStore::new());
    let job = furnish(&open_engine(store.clone()).unwrap());
    (store, job)
}

pub fn assert_sound(store: Arc<dyn Store>) {
    assert_eq!(verify(store).unwrap().problems, [""; 0]);
}
