//! The power may fail at any point of the first start on an old folder, which recovers and migrates it.

use std::collections::HashSet;
use std::fs;
use std::ops::Bound::{Excluded, Unbounded};
use std::path::Path;
use std::process::Command;

use midrange_power_cut::{Cut, Recorder, Recording};
use midrange_store::{Options, Scan, SledStore, Store as _};

use super::contents::assert_shows;
use super::interrupted::dump;
use super::store::Store;
use crate::support::{Server, folder, midrange};

type Contents = Vec<(Vec<u8>, Vec<u8>)>;

fn unpack(name: &str) -> tempfile::TempDir {
    match Store::unpack(name) {
        Store::Folder(data) => data,
        Store::Postgres(..) => panic!("{name} is not a folder"),
    }
}

fn record_start_and_stop(name: &str) -> Recording {
    let recorder = Recorder::with_copy_of(unpack(name).path());
    let mut serve = midrange(&["serve", "--port", "0", "--busy-poll", "0", "--data"]);
    let mut server = Server::spawn(recorder.attach(serve.arg(recorder.folder())));
    let stop = format!("kill -TERM {}", server.process.id());
    assert!(
        Command::new("sh")
            .args(["-c", &stop])
            .status()
            .unwrap()
            .success()
    );
    assert!(server.process.wait().unwrap().success());
    recorder.recording()
}

/// The store's keys and values, but for those of snapshots, which any version drops as it starts.
fn contents(data: &Path) -> Contents {
    let store = SledStore::open(data, &Options::default()).unwrap();
    let mut all = Contents::new();
    loop {
        let lower = all.last().map_or(Unbounded, |(key, _)| Excluded(&key[..]));
        let page = store
            .scan(Scan {
                lower,
                upper: Excluded(&[0xFF]),
                ..Scan::ALL
            })
            .unwrap();
        if page.is_empty() {
            return all;
        }
        all.extend(
            page.iter()
                .map(|(key, value)| (key.into(), value.unwrap().into())),
        );
    }
}

fn is_format_1(cut: &Cut) -> bool {
    fs::read_to_string(cut.folder().join("format"))
        .unwrap()
        .ends_with("format 1\n")
}

fn assert_survives_power_cuts(name: &str) {
    let original = contents(unpack(name).path());
    let uninterrupted = dump(&Store::unpack(name).start());
    let mut seen = HashSet::new();
    for cut in record_start_and_stop(name).cuts(2) {
        println!("{}", cut.description);
        let held = contents(&cut.folder());
        // The old release would still open it.
        assert!(!is_format_1(&cut) || held == original);
        // Most cuts leave the same keys and values as another, which need no server of their own.
        if seen.insert((is_format_1(&cut), held)) {
            let data = folder(&[]);
            fs::rename(cut.folder(), &data).unwrap();
            let store = Store::Folder(data);
            let server = store.start();
            assert!(dump(&server) == uninterrupted);
            assert_shows(&server, "store");
            assert_shows(&server, name);
            drop(server);
            assert!(!store.verify().contains("roll back"));
        }
    }
    assert!(seen.len() >= 3, "no cut fell inside the migration");
}

#[test]
fn the_power_can_fail_in_the_first_start_on_a_folder_that_was_killed() {
    assert_survives_power_cuts("killed");
}

#[test]
fn the_power_can_fail_in_the_first_start_on_a_folder_that_was_loading() {
    assert_survives_power_cuts("loading");
}

#[test]
fn without_a_sync_of_the_folder_a_migrated_store_could_pass_for_format_1() {
    let original = contents(unpack("stopped").path());
    let cut = record_start_and_stop("stopped")
        .without_syncs_of("data")
        .cut_at_end();
    assert!(is_format_1(&cut) && contents(&cut.folder()) != original);
}
