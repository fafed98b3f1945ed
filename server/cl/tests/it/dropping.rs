//! A command that is dropped at any of its waits leaves everything as it was, or is complete.

use midrange_cl::System;
use midrange_engine::{Block, OpenOptions, Read};
use midrange_record::Name;

use crate::support::{memory, run_all, sign_on, start, step, write_raw, write_source};

async fn prepared() -> System {
    let system = start(&memory()).await;
    write_source(&system, &["R F", "  F          30000A"]).await;
    let commands = [
        "CRTLIB T",
        "CRTPF T/F RCDLEN(32000) MAXMBRS(2)",
        "ADDPFM T/F SECOND",
        "INZPFM T/F TOTRCDS(20)",
        "INZPFM T/F RECORDS(*DLT) TOTRCDS(22)",
        "CRTPF T/G RCDLEN(32000) MAXMBRS(2)",
        "CRTDTAARA QIWS/AREA *LGL",
        "CRTJRNRCV T/RCV",
        "CRTJRN T/JRN T/RCV",
        "STRJRNPF T/G T/JRN",
        "DSPJRN T/JRN OUTFILE(T/ENTRIES) ENTDTALEN(10)",
        "DSPFFD T/F OUTFILE(T/FIELDS)",
    ];
    run_all(&system, &commands).await;
    write_raw(&system, "T/F", &["last"]).await;
    write_raw(&system, "T/G", &["old"]).await;
    system
}

/// The objects of library T, with the record numbers of every member.
async fn state(system: &System) -> Vec<String> {
    let (mut job, mut lines) = (sign_on(system, "QSECOFR"), Vec::new());
    for object in job.list(Name::fixed("T")).unwrap() {
        lines.push(format!("{object} {:?} {}", object.access, object.text));
        let Some(file) = object.as_file() else {
            continue;
        };
        let length = file.description.formats[0].record_format().length();
        lines.push(format!("{:?} {length}", file.attributes));
        for member in &file.members {
            let options = OpenOptions {
                member: member.name.into(),
                ..OpenOptions::reading()
            };
            let id = job.open(object.qualified(), options).await.unwrap().id;
            let (mut block, mut numbers) = (Block::new(), Vec::new());
            while job
                .read(id, Read::NEXT, None, false, &mut block)
                .await
                .is_ok()
            {
                numbers.extend(block.iter().map(|record| record.number));
            }
            lines.push(format!("{} {numbers:?}", member.name));
        }
    }
    lines
}

async fn check(command: &str) {
    let whole = prepared().await;
    let before = state(&whole).await;
    run_all(&whole, &[command]).await;
    for waits in 1.. {
        let system = prepared().await;
        let mut job = sign_on(&system, "QSECOFR");
        let mut running = Box::pin(system.run(&mut job, command));
        let mut outcome = None;
        for _ in 0..waits {
            if outcome.is_none() {
                outcome = step(running.as_mut()).await;
            }
        }
        drop(running);
        // The job lives on, so the command itself must give up its locks. A rollback may need some turns.
        for _ in 0..1000 {
            tokio::task::yield_now().await;
        }
        assert_eq!(system.engine().locks().len(), 0, "{command} after {waits}");
        let now = state(&system).await;
        if outcome.is_none() && now == before {
            continue;
        }
        assert!(waits > 1, "{command} was never undone");
        assert_eq!(now, state(&whole).await, "{command} after {waits}");
        return assert_ne!(now, before, "{command}");
    }
}

#[tokio::test]
async fn a_copy() {
    check("CPYF T/F T/G MBROPT(*ADD)").await;
    check("CPYF T/F T/G MBROPT(*REPLACE)").await;
    check("CPYF T/F T/G TOMBR(NEW) MBROPT(*ADD)").await;
    check("CPYF T/F T/NEW FROMMBR(*ALL) TOMBR(*FROMMBR) CRTFILE(*YES)").await;
}

#[tokio::test]
async fn a_change_of_a_file() {
    check("INZPFM T/G TOTRCDS(20)").await;
    check("RGZPFM T/F").await;
    check("CHGPF T/F SRCFILE(QGPL/QDDSSRC) SRCMBR(SOURCE) MAXMBRS(9) TEXT(new)").await;
}

#[tokio::test]
async fn a_command_on_several_objects() {
    check("CRTDUPOBJ F T *FILE NEWOBJ(NEW) DATA(*YES)").await;
    check("CRTDUPOBJ *ALL QIWS *ALL T DATA(*YES)").await;
    check("DLTF T/*ALL").await;
    check("CLRPFM T/F *ALL").await;
    check("RMVM T/F *ALL").await;
}

#[tokio::test]
async fn an_outfile() {
    check("DSPFFD QIWS/QCUSTCDT OUTFILE(T/NEW)").await;
    check("DSPFFD QIWS/QCUSTCDT OUTFILE(T/FIELDS) OUTMBR(*FIRST *ADD)").await;
    check("DSPFFD QIWS/QCUSTCDT OUTFILE(T/FIELDS) OUTMBR(NEW)").await;
    check("DSPJRN T/JRN OUTFILE(T/ENTRIES) ENTDTALEN(20)").await;
}

#[tokio::test]
async fn copies_into_new_members_of_one_file_do_not_refuse_each_other() {
    let system = prepared().await;
    run_all(&system, &["CHGPF T/G MAXMBRS(3)"]).await;
    let mut job = sign_on(&system, "QSECOFR");
    let mut first = Box::pin(system.run(&mut job, "CPYF T/F T/G TOMBR(ONE) MBROPT(*REPLACE)"));
    assert_eq!(step(first.as_mut()).await, None);
    run_all(&system, &["CPYF T/F T/G TOMBR(TWO) MBROPT(*REPLACE)"]).await;
    first.await.unwrap();
}
