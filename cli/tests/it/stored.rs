//! Data that an earlier release wrote must open in every later one.
//!
//! Never make these fixtures again: a new format gets fixtures of its own beside them.

use std::io::Cursor;

use crate::support::{Server, midrange, run, run_with_input};

/// A data folder with the library KEPT. Its first server stopped cleanly, which left pages. Its second left a log: it
/// committed a change of account 1's group and the deletion of account 4, and was killed while a job had changed
/// account 1 back, deleted account 2 and added account 9.
const FOLDER: &[u8] = include_bytes!("fixtures/data-folder-1.zip");
/// That library, dumped after recovery.
const DUMP: &[u8] = include_bytes!("fixtures/library-1.dump");

const ADA: &str = "1,Ada,b,100.00,2020-12-03";
const BEN: &str = "2,Ben,b,-2.50,2021-01-02";
const CY: &str = "3,Cy,b,30.00,1999-05-30";
const ED: &str = "5,Ed,a,55.55,";

#[track_caller]
fn assert_holds(server: &Server, file: &str, records: &[&str]) {
    let arguments = format!("read --no-header KEPT/{file}");
    let read = server.run(&arguments.split(' ').collect::<Vec<_>>()).ok();
    assert_eq!(read.lines().collect::<Vec<_>>(), records, "{file}");
}

fn assert_library_is_whole(server: &Server) {
    assert_holds(server, "ACCT", &[ADA, BEN, CY, ED]);
    // LIFO, with a null and a second member.
    assert_holds(server, "MOVE", &["1,2.50", "1,1.50", "3,"]);
    assert_holds(server, "MOVE --member OLD", &["1,2.50"]);
    let kinds = "-70000,1.25,00FF,13.14.15,2026-03-04-05.06.07.000008,日本,é€,Größ";
    assert_holds(server, "KINDS", &[kinds]);
    // ALTSEQ, select/omit, and fields that are converted, cut out, translated and concatenated.
    let mapped = [
        "Cy,30.00,1999-05-30,b,B,b003",
        "Ben,-2.50,2021-01-02,b,B,b002",
        "Ada,100.00,2020-12-03,b,B,b001",
    ];
    assert_holds(server, "RICH", &mapped);
    assert_holds(server, "RICH --key Ben", &mapped[1..2]);
    assert_holds(
        server,
        "JOINED",
        &["1,Ada,2.50", "1,Ada,1.50", "2,Ben,", "3,Cy,", "5,Ed,"],
    );
    assert_holds(
        server,
        "BOTH --record-format MOVER",
        &["1,1.50", "1,2.50", "3,"],
    );
    assert_eq!(server.run(&["cl", "DSPDTAARA KEPT/NEXTID"]).ok(), "6\n");
}

/// The rolled-back record used up number 6, and the key of the deleted one is free.
async fn assert_takes_changes(server: &Server) {
    let db = server.connect().await;
    db.start_commitment(midrange_client::LockLevel::Change)
        .await
        .unwrap();
    let mut file = db
        .open("KEPT/ACCT")
        .access(midrange_client::Access::Update)
        .await
        .unwrap();
    let account = |id: u32| (id, "Flo", "b", 0, None::<String>);
    let work = db.begin().unwrap();
    assert_eq!(
        file.write(&account(2)).await.unwrap_err().id(),
        Some("CPF5009")
    );
    file.write(&account(4)).await.unwrap();
    assert_eq!(file.read_key(4).await.unwrap().unwrap().number(), 7);
    work.commit().await.unwrap();
}

#[tokio::test]
async fn a_data_folder_of_format_1_is_recovered_and_served() {
    let folder = tempfile::tempdir().unwrap();
    let mut archive = zip::ZipArchive::new(Cursor::new(FOLDER)).unwrap();
    archive.extract(folder.path()).unwrap();
    let data = folder.path().to_str().unwrap();
    let verify = || run(&mut midrange(&["verify", "--data", data])).ok();
    assert!(verify().contains("will roll back 3 uncommitted"));

    let server = Server::start(&["--data", data]);
    assert_library_is_whole(&server);
    let clerk = [
        "read",
        "KEPT/KINDS",
        "--user",
        "CLERK",
        "--password",
        "KEPT1",
    ];
    assert!(server.run(&clerk).fails(1).contains("CPF9802"));
    let journal = server.run(&["cl", "DSPJRN KEPT/QSQJRN"]).ok();
    let types: Vec<_> = journal
        .lines()
        .skip(1)
        .filter_map(|line| line.split_whitespace().nth(2))
        .collect();
    assert_eq!(
        types.join(" "),
        "JM JM JM PT CM UB UP DL CM UB UP DL PT UB UP DR UR BR UR RB"
    );
    assert_takes_changes(&server).await;
    // FCFO: account 1 joined its group after 2 and 3.
    assert_holds(&server, "BYGRP", &[ED, BEN, CY, ADA, "4,Flo,b,0.00,"]);
    drop(server);
    let verdict = verify();
    assert!(
        !verdict.contains("roll back") && verdict.ends_with("No problem was found.\n"),
        "{verdict}"
    );
}

#[tokio::test]
async fn a_dump_of_version_1_is_restored() {
    let server = Server::start(&[]);
    run_with_input(&mut server.command(&["restore", "-"]), DUMP).ok();
    assert_library_is_whole(&server);
    assert_holds(&server, "BYGRP", &[ED, ADA, BEN, CY]);
    assert_takes_changes(&server).await;
}
