//! Stores and a dump in format 1 open whole. `fixtures/format1/README.md` says what they hold.

mod contents;
mod interrupted;
mod migration;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod power_cut;
mod store;

use std::fs;
use std::path::PathBuf;

use crate::support::{Server, folder};
use contents::{assert_changes_are_kept, assert_shows, assert_whole, change};
use store::Store;

fn fixture(name: &str) -> PathBuf {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/fixtures/format1");
    PathBuf::from(folder).join(name)
}

async fn assert_opens_whole(name: &'static str, uncommitted: bool) {
    let verdict = Store::unpack(name).verify();
    assert_eq!(
        verdict.contains("will roll back 305 uncommitted"),
        uncommitted,
        "{verdict}"
    );

    let store = Store::unpack(name);
    assert_whole(&store.start(), name).await;
    assert!(!store.verify().contains("roll back"));
    let server = store.start();
    assert_whole(&server, name).await;
    change(&server).await;
    drop(server);
    assert_changes_are_kept(&store.start()).await;
    store.verify();
}

#[tokio::test]
async fn a_folder_that_was_stopped_opens_whole() {
    assert_opens_whole("stopped", false).await;
}

#[tokio::test]
async fn a_folder_that_was_killed_opens_without_its_uncommitted_work() {
    assert_opens_whole("killed", true).await;
}

#[tokio::test]
async fn a_folder_that_was_killed_in_a_load_opens_without_that_load() {
    assert_opens_whole("loading", false).await;
}

#[tokio::test]
async fn a_postgresql_store_opens_without_its_uncommitted_work() {
    assert_opens_whole("postgres", true).await;
}

#[tokio::test]
async fn a_dump_is_restored_whole() {
    let store = Store::Folder(folder(&[]));
    let server = store.start();
    let users = ["cl", "CRTUSRPRF CLERK", "CRTUSRPRF KEEPER"];
    server.run(&users).ok();
    let dump = fixture("libraries.dump");
    server.run(&["restore", dump.to_str().unwrap()]).ok();
    drop(server);

    let server = store.start();
    assert_shows(&server, "libraries");
    contents::assert_user_space(&server).await;
    change(&server).await;
    drop(server);
    assert_changes_are_kept(&store.start()).await;
    store.verify();
}

#[test]
fn the_folder_loader_knows_what_it_loaded_before() {
    let sources = folder(&[
        ("SHOP/LATE.csv", "ID\n7\n"),
        ("QGPL/NOTES.csv", "LINE\nx\n"),
    ]);
    for library in ["SHOP", "QGPL"] {
        for source in fs::read_dir(fixture("recipe/seed").join(library)).unwrap() {
            let source = source.unwrap();
            let copy = sources.path().join(library).join(source.file_name());
            if !copy.exists() {
                fs::copy(source.path(), copy).unwrap();
            }
        }
    }
    let store = Store::unpack("stopped");
    let log = tempfile::NamedTempFile::new().unwrap();
    let mut serve = store.serve();
    serve.arg("--seed").arg(sources.path());
    // Either setup.cl would fail the start if it ran again.
    let server = Server::spawn(serve.stderr(log.reopen().unwrap()));

    let log = fs::read_to_string(log).unwrap();
    assert!(!log.contains("differs"), "{log}");
    // The data file that failed is tried again. One that is new beside an old file is not.
    assert_eq!(server.run(&["read", "SHOP/LATE"]).ok(), "ID\n7\n");
    assert_eq!(server.run(&["read", "QGPL/NOTES"]).ok(), "LINE\n");
    assert_shows(&server, "store");
}
