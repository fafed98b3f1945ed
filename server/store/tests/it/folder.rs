use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use midrange_store::{Durability, Entries, Options, Scan, SledStore, Store};
use tempfile::{TempDir, tempdir};

use crate::crash::{assert_whole, counter, numbered_batch};
use crate::model::{self, Model, Random, batch, small_cache};

const FIRST_LOG: &str = "log/00000000000000000001";

fn open(folder: impl AsRef<Path>) -> SledStore {
    SledStore::open(folder, &Options::default()).unwrap()
}

#[track_caller]
fn assert_refused(folder: impl AsRef<Path>, cause: &str) {
    let error = SledStore::open(&folder, &Options::default()).unwrap_err().0;
    assert!(error.contains(cause), "{error}");
    assert!(error.contains(folder.as_ref().to_str().unwrap()), "{error}");
}

pub fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(&path));
        } else {
            found.insert(path.clone(), fs::read(path).unwrap());
        }
    }
    found
}

/// The folder as a crash would leave it, when taken from a store at rest.
pub fn copy(folder: impl AsRef<Path>) -> TempDir {
    let copy = tempdir().unwrap();
    for (path, bytes) in files(folder.as_ref()) {
        let path = copy.path().join(path.strip_prefix(&folder).unwrap());
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    copy
}

fn after_crash(folder: &TempDir) -> Model {
    let copy = copy(folder);
    model::contents(&open(&copy))
}

pub fn edit(file: PathBuf, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(&file).unwrap();
    change(&mut bytes);
    fs::write(file, bytes).unwrap();
}

fn position(bytes: &[u8], text: &str) -> usize {
    let mut windows = bytes.windows(text.len());
    windows
        .position(|window| window == text.as_bytes())
        .unwrap()
}

async fn crashed_after_three_groups() -> TempDir {
    let folder = tempdir().unwrap();
    let store = open(&folder);
    for word in ["alpha", "bravo", "charlie"] {
        store.apply(&batch(&[("key", Some(word))])).unwrap();
        store.sync().await.unwrap();
    }
    copy(&folder)
}

#[test]
fn a_closed_store_keeps_everything_and_leaves_no_log() {
    let folder = tempdir().unwrap();
    let (mut model, mut random) = (Model::new(), Random::new(5));
    for _ in 0..3 {
        let store = SledStore::open(&folder, &small_cache()).unwrap();
        model::assert_holds(&store, &model);
        model::work(&store, &mut model, &mut random, 60);
        store.close().unwrap();
        assert!(
            store
                .apply(&random.batch())
                .unwrap_err()
                .0
                .ends_with("is closed")
        );
        assert!(files(&folder.path().join("log")).values().eq([&vec![0]]));
    }
}

#[tokio::test]
async fn a_torn_last_group_is_dropped_and_the_log_goes_on() {
    let crashed = crashed_after_three_groups().await;
    let tears: [fn(&mut Vec<u8>, usize); 3] = [
        |log, at| log.truncate(at + 2),
        |log, at| log[at + 1] = 0,
        |log, at| log[at - 25..at].fill(0),
    ];
    for tear in tears {
        let folder = copy(&crashed);
        edit(folder.path().join(FIRST_LOG), |log| {
            tear(log, position(&log.clone(), "charlie"))
        });
        let store = open(&folder);
        assert_eq!(store.get(b"key").unwrap().unwrap(), b"bravo");
        store.apply(&batch(&[("key", Some("d"))])).unwrap();
        store.sync().await.unwrap();
        assert_eq!(after_crash(&folder)[&b"key"[..]], b"d");
    }
}

#[tokio::test]
async fn damage_before_the_end_of_the_log_is_an_error() {
    let crashed = crashed_after_three_groups().await;
    edit(crashed.path().join(FIRST_LOG), |log| {
        let at = position(log, "bravo");
        log[at] ^= 1;
    });
    assert_refused(&crashed, "is damaged: group 2 of its log");
    fs::remove_file(crashed.path().join(FIRST_LOG)).unwrap();
    assert_refused(&crashed, "is damaged: group 1 of its log");
}

#[test]
fn damaged_pages_are_an_error_and_never_older_data() {
    let closed = tempdir().unwrap();
    open(&closed)
        .apply(&batch(&[("key", Some("precious"))]))
        .unwrap();
    let reopened = copy(&closed);
    drop(open(&reopened));
    let harms: [fn(&mut Vec<u8>); 2] = [Vec::clear, |db| {
        let at = position(db, "precious");
        db[at] ^= 1;
    }];
    for (original, harm) in harms
        .iter()
        .flat_map(|harm| [(&closed, harm), (&reopened, harm)])
    {
        let folder = copy(original);
        edit(folder.path().join("sled/db"), harm);
        let read = SledStore::open(&folder, &small_cache()).and_then(|store| store.get(b"key"));
        let error = read.unwrap_err().0;
        assert!(error.contains("is damaged"), "{error}");
    }
}

#[test]
fn a_folder_in_use_is_refused_until_it_is_closed() {
    let folder = tempdir().unwrap();
    let first = open(&folder);
    assert_refused(&folder, "is in use by another midrange");
    first.close().unwrap();
    open(&folder);
}

#[test]
fn other_folders_and_newer_formats_are_refused_untouched() {
    for (file, text, cause) in [
        ("notes.txt", "", "other than midrange data (notes.txt)"),
        ("log", "", "other than midrange data (log)"),
        ("format", "A4", "other than midrange data (format)"),
        (
            "format",
            "midrange data folder, format 3\n",
            "has format 3, from a newer midrange",
        ),
        (
            "format",
            "midrange data folder, format 1\r\n",
            "sled/db is missing",
        ),
    ] {
        let folder = tempdir().unwrap();
        fs::write(folder.path().join(file), text).unwrap();
        assert_refused(&folder, cause);
        assert_refused(folder.path().join(file), "is a file, not a folder");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        assert!(files(folder.path()).values().eq([text.as_bytes()]));
    }
}

#[test]
fn without_create_nothing_is_made() {
    let folder = tempdir().unwrap();
    let options = Options {
        create: false,
        ..Options::default()
    };
    assert!(SledStore::open(folder.path().join("absent"), &options).is_err());
    let error = SledStore::open(&folder, &options).unwrap_err().0;
    assert!(error.ends_with("holds no midrange data"), "{error}");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_half_made_folder_on_a_fresh_volume_is_made_again() {
    let folder = tempdir().unwrap();
    for part in ["lost+found", "sled"] {
        fs::create_dir(folder.path().join(part)).unwrap();
    }
    for file in ["format.new", "sled/conf"] {
        fs::write(folder.path().join(file), "mid").unwrap();
    }
    assert!(open(&folder).scan(Scan::ALL).unwrap().is_empty());
}

#[test]
fn only_the_owner_can_read_it() {
    let parent = tempdir().unwrap();
    let folder = parent.path().join("new/data");
    open(&folder).apply(&numbered_batch(1)).unwrap();
    drop(open(&folder));
    for file in files(&folder).keys() {
        for path in file.ancestors().take_while(|path| *path != parent.path()) {
            assert_eq!(
                path.metadata().unwrap().permissions().mode() & 0o077,
                0,
                "{path:?}"
            );
        }
    }
}

#[tokio::test]
async fn relaxed_durability_syncs_at_its_interval_and_at_close() {
    let relaxed = |interval| {
        let folder = tempdir().unwrap();
        let durability = Durability::Relaxed(interval);
        let store = SledStore::open(
            &folder,
            &Options {
                durability,
                ..Options::default()
            },
        )
        .unwrap();
        store.apply(&batch(&[("key", Some("value"))])).unwrap();
        (folder, store)
    };
    let survives = |folder: &TempDir| !after_crash(folder).is_empty();
    let (folder, store) = relaxed(Duration::from_secs(3600));
    store.sync().await.unwrap();
    assert!(!survives(&folder));
    store.close().unwrap();
    assert!(survives(&folder));
    let (folder, _store) = relaxed(Duration::from_millis(10));
    assert!((0..1000).any(|_| survives(&folder)));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn jobs_that_sync_together_all_survive() {
    let folder = tempdir().unwrap();
    let store = Arc::new(open(&folder));
    let mut jobs = tokio::task::JoinSet::new();
    for job in 0..8 {
        let store = store.clone();
        jobs.spawn(async move {
            for step in 0..50 {
                store
                    .apply(&batch(&[(&format!("{job} {step}"), Some(""))]))
                    .unwrap();
                store.sync().await.unwrap();
            }
        });
    }
    jobs.join_all().await;
    assert_eq!(after_crash(&folder).len(), 400);
}

#[test]
fn disk_use_levels_off_under_updates_and_deletes() {
    let folder = tempdir().unwrap();
    let store = SledStore::open(&folder, &small_cache()).unwrap();
    let mut random = Random::new(6);
    let noise: Vec<u8> = (0..20_000).map(|_| random.below(256) as u8).collect();
    // 24 MB pass through, and 0.4 MB are live.
    for round in 0..600_u32 {
        let mut changes = Entries::new();
        changes.push(&[1, random.below(10) as u8], Some(&noise));
        changes.push(&(round + 10).to_be_bytes(), Some(&noise));
        changes.push(&round.to_be_bytes(), None);
        store.apply(&changes).unwrap();
    }
    store.close().unwrap();
    let size: usize = files(folder.path()).values().map(Vec::len).sum();
    assert!(size < 12 << 20, "{size} bytes");
    assert!(files(&folder.path().join("sled/blobs")).is_empty());
}

#[tokio::test]
async fn pages_and_log_together_give_the_latest_state() {
    let folder = tempdir().unwrap();
    for _ in 0..2 {
        let store = open(&folder);
        let first = counter(&store) + 1;
        (first..first + 30).for_each(|number| store.apply(&numbered_batch(number)).unwrap());
        store.sync().await.unwrap();
        let crashed = copy(&folder);
        assert_whole(&open(&crashed), first + 29);
    }
}

/// A cleanly closed folder has no log, so no fixture would notice a change here.
#[tokio::test]
async fn the_log_is_written_in_format_1() {
    let folder = tempdir().unwrap();
    let store = open(&folder);
    store
        .apply(&batch(&[("a", Some("bc")), ("d", None)]))
        .unwrap();
    store.sync().await.unwrap();
    let log = fs::read(folder.path().join(FIRST_LOG)).unwrap();
    let header =
        b"\x01\x00\x00\x00\x00\x00\x00\x00\x08\x00\x00\x00\x5c\x52\xef\xc8\x61\xaf\xf6\x7c";
    assert_eq!(log[..20], *header);
    assert_eq!(log[20..28], *b"\x01a\x03bc\x01d\x00");
    assert!(log[28..].iter().all(|byte| *byte == 0));
}
