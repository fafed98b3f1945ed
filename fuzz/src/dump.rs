//! Dump files: the reader, then the server's steps of a restore, then use of what was restored.
//!
//! No mutation would get past a checksum. So unless the mode is 0, a body is the frames without lengths
//! and checksums, each followed by a line of `=`.

use std::fs;

use midrange_engine::Job;
use midrange_record::{Name, Row};
use midrange_transfer::dump::{Item, MAGIC, Member, Object, Reader, VERSION};
use serde_json::{Value, json};

use crate::exercise::{exercise, fill};
use crate::fuzzer::{Seeds, Target, input};
use crate::json::change_value;
use crate::mutator::{Grammar, Random, split_after};
use crate::repository;
use crate::test_server::{OFFICER, TestServer};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar {
        parts: |body| split_after(body, DIVIDER),
        is_text: true,
        custom_mutation: Some(change_definition),
    },
};

const DIVIDER: &[u8] = b"\n=\n";
const AS_IT_IS: u8 = 0;
const SEALED: u8 = 1;
const WORK: Name = Name::fixed("WORK");
const RESTORED: Name = Name::fixed("RESTORED");
const PIECE: usize = 512;

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    let dump = match mode {
        AS_IT_IS => body.to_vec(),
        _ => seal(body),
    };
    let items = Reader::new(&dump[..]).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let Ok(items) = items else {
        return false;
    };
    test_server.play(body, async {
        let mut job = test_server.job(OFFICER);
        let restored = restore(test_server, &mut job, items).await.is_some();
        let objects = job.list(if restored { RESTORED } else { WORK });
        for (at, object) in objects.unwrap_or_default().iter().enumerate() {
            let (name, kind) = (object.qualified(), object.kind().keyword());
            match kind {
                "*FILE" => exercise(test_server, &mut job, name, body.len() + at).await,
                "*DTAARA" => drop(
                    test_server
                        .command(&mut job, &format!("DSPDTAARA {name}"))
                        .await,
                ),
                _ => drop(
                    test_server
                        .command(&mut job, &format!("DSPOBJD {name} {kind}"))
                        .await,
                ),
            }
        }
        restored
    })
}

fn seal(body: &[u8]) -> Vec<u8> {
    let mut dump = [&MAGIC[..], &VERSION.to_be_bytes()].concat();
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&dump);
    let frames = split_after(body, DIVIDER).into_iter();
    let frames = frames.filter_map(|frame| frame.strip_suffix(DIVIDER)?.split_first());
    for (kind, content) in frames {
        let frame = [&[*kind], &(content.len() as u32).to_be_bytes()[..], content].concat();
        checksum.update(&frame);
        dump.extend(frame);
        dump.extend(checksum.clone().finalize().to_be_bytes());
    }
    dump
}

/// Changes one value of one object, and leaves its frame well-formed.
fn change_definition(body: &[u8], random: &mut Random) -> Option<Vec<u8>> {
    let mut frames = split_after(body, DIVIDER);
    let objects = frames.iter().take_while(|it| it.starts_with(b"O")).count();
    let frame = frames.get_mut(1 + random.below(objects.checked_sub(1)?))?;
    let changed = change_value(frame.strip_suffix(DIVIDER)?.get(1..)?, random)?;
    let changed = [b"O", changed.as_bytes(), DIVIDER].concat();
    *frame = &changed;
    Some(frames.concat())
}

/// The requests that `midrange restore` makes for a dump's first library.
async fn restore(test_server: &TestServer, job: &mut Job, items: Vec<Item>) -> Option<()> {
    let (mut objects, mut members) = (Vec::<Object>::new(), Vec::<(Member, Vec<u8>)>::new());
    for item in items {
        match item {
            Item::Object(object) => objects.push(object),
            Item::Member(member) => members.push((member, Vec::new())),
            Item::Record(number, Row { data, nulls }) => {
                let flags = (nulls.len() as u16).to_be_bytes();
                let record = [&number.to_be_bytes()[..], &flags, &nulls, &data].concat();
                members.last_mut().expect("a member").1.extend(record);
            }
        }
    }
    let saved = objects.iter().find(|object| object.kind == "*LIB")?.name;
    let placement = json!({"saved": saved, "work": WORK, "aside": "ASIDE", "name": RESTORED});
    let plan = json!({"libraries": [placement], "replace": true, "objects": objects});
    send(
        test_server,
        job,
        "QTEMP/PLAN",
        plan.to_string().into(),
        b' ',
    )
    .await?;
    let run = async |job: &mut Job, text: &str| test_server.command(job, text).await.then_some(());
    run(job, "RSTLIBDFN QTEMP/PLAN *CREATE").await?;
    for (member, records) in members {
        let (file, name, slots) = (member.file, member.name, member.slots);
        if !records.is_empty() {
            send(test_server, job, "QTEMP/RECORDS", records, 0).await?;
            let target = format!("TOFILE({WORK}/{file}) TOMBR({name})");
            run(job, &format!("RSTLIBDFN QTEMP/RECORDS *RECORDS {target}")).await?;
            run(job, "DLTF QTEMP/RECORDS").await?;
        }
        run(job, &format!("INZPFM {WORK}/{file} {name} *DLT {slots}")).await;
    }
    run(job, "RSTLIBDFN QTEMP/PLAN *FINISH").await
}

async fn send(
    test_server: &TestServer,
    job: &mut Job,
    file: &str,
    mut bytes: Vec<u8>,
    padding: u8,
) -> Option<()> {
    let create = format!("CRTPF {file} RCDLEN({PIECE})");
    assert!(test_server.command(job, &create).await);
    bytes.resize(bytes.len().next_multiple_of(PIECE), padding);
    let rows = bytes.chunks(PIECE).map(|piece| Row::new(piece.to_vec()));
    fill(job, file, &rows.collect::<Vec<_>>()).await
}

/// The frames of a dump that are about these objects, in the form that [`seal`] takes.
fn excerpt(dump: &[u8], names: &str) -> Vec<u8> {
    let (mut rest, mut body, mut wanted) = (&dump[MAGIC.len() + 2..], Vec::new(), true);
    while let Some(([kind, length @ ..], after)) = rest.split_first_chunk::<5>() {
        let (content, after) = after.split_at(u32::from_be_bytes(*length) as usize);
        if let Ok(json) = serde_json::from_slice::<Value>(content) {
            let name = json.get("file").unwrap_or(&json["name"]);
            wanted = json["type"] == "*LIB" || names.split(' ').any(|it| name == it);
        }
        if wanted || content.is_empty() {
            body.extend([&[*kind], content, DIVIDER].concat());
        }
        rest = &after[4..];
    }
    body
}

fn seeds(_: &TestServer) -> Seeds {
    const EXCERPTS: [&str; 7] = [
        "KINDS",
        "NEXTID SWAP",
        "MOVE QSQJRN QSQJRN0001",
        "ACCT BYGRP",
        "ACCT RICH",
        "ACCT MOVE BOTH",
        "ACCT MOVE JOINED",
    ];
    let dump = fs::read(repository::path("cli/tests/it/fixtures/library-1.dump")).expect("a dump");
    let mut valid = Vec::from(EXCERPTS.map(|names| input(SEALED, excerpt(&dump, names))));
    valid.push(input(AS_IT_IS, seal(&excerpt(&dump, "NEXTID"))));
    Seeds {
        valid,
        others: Vec::new(),
    }
}
