//! Every file of a data folder, and every table in PostgreSQL, is damaged in turn.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use midrange_store::{Location, Opened, SledStore, Store, StoreError, StoreResult, try_open};
use tempfile::{TempDir, tempdir};

use crate::cluster::Cluster;
use crate::crash::numbered_batch;
use crate::folder::{copy, edit, files};
use crate::model::{self, Model, Random, batch, small_cache};
use crate::postgres::patient;

async fn open(folder: impl AsRef<Path>) -> StoreResult<Opened> {
    try_open(&Location::Folder(folder.as_ref().into()), &small_cache()).await
}

fn log_files(folder: &TempDir) -> Vec<PathBuf> {
    files(&folder.path().join("log")).into_keys().collect()
}

/// A folder in format 2 that was killed with these values in its log, one group each.
async fn killed_after(values: &[&str]) -> TempDir {
    let folder = tempdir().unwrap();
    let store = SledStore::open(&folder, &small_cache()).unwrap();
    store.raise_format(2).unwrap();
    for value in values {
        store.apply(&batch(&[("key", Some(value))])).unwrap();
        store.sync().await.unwrap();
    }
    copy(&folder)
}

#[derive(Clone, Copy, Debug)]
enum Harm {
    Remove,
    CutTo(usize),
    Flip(usize),
}

impl Harm {
    fn apply(self, file: PathBuf) {
        match self {
            Self::Remove => fs::remove_file(file).unwrap(),
            Self::CutTo(length) => edit(file, |bytes| bytes.truncate(length)),
            Self::Flip(at) => edit(file, |bytes| bytes[at] ^= 0x40),
        }
    }
}

/// Pages from several checkpoints, a snapshot of sled's and, if it was `killed`, a log.
async fn used_folder(killed: bool) -> (TempDir, Model) {
    let (folder, mut model) = (tempdir().unwrap(), Model::new());
    let mut before_stop = None;
    for numbers in [1..60, 60..120, 120..124] {
        let store = SledStore::open(&folder, &small_cache()).unwrap();
        store.raise_format(2).unwrap();
        for number in numbers.clone() {
            store.apply(&numbered_batch(number)).unwrap();
            model::apply(&mut model, &numbered_batch(number));
            store.sync().await.unwrap();
        }
        before_stop = (killed && numbers.start == 120).then(|| copy(&folder));
    }
    (before_stop.unwrap_or(folder), model)
}

/// `STORE_DAMAGE_ROUNDS` makes a longer run.
async fn assert_each_harm_shows(killed: bool) {
    let rounds = std::env::var("STORE_DAMAGE_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let ((original, model), mut random) = (used_folder(killed).await, Random::new(7));
    let mut refusals = 0;
    for (path, bytes) in files(original.path()) {
        let name = path.strip_prefix(&original).unwrap();
        let mut harms = vec![Harm::Remove, Harm::CutTo(0)];
        for _ in 0..rounds * if name.ends_with("db") { 6 } else { 2 } {
            harms.extend([Harm::CutTo, Harm::Flip].map(|harm| harm(random.below(bytes.len()))));
        }
        for harm in harms {
            let folder = copy(&original);
            harm.apply(folder.path().join(name));
            let read = open(&folder).await.and_then(|opened| {
                let (store, warnings) = (opened.store(), opened.warnings());
                let held = model::try_contents(&*store).map_err(|_| store.health().unwrap_err())?;
                Ok((held, warnings))
            });
            match read {
                Ok((held, _)) if held == model => {}
                Ok((_, warnings)) => assert!(
                    name.starts_with("log") && !warnings.is_empty(),
                    "{name:?} {harm:?}"
                ),
                Err(StoreError::Damaged(_)) => refusals += 1,
                Err(other) => panic!("{name:?} {harm:?}: {other:?}"),
            }
        }
    }
    assert!(refusals > 10);
}

#[tokio::test]
#[ignore = "the child process of the next test"]
async fn harm_each_file() {
    assert_each_harm_shows(true).await;
    assert_each_harm_shows(false).await;
}

/// In a process of its own, since the test harness would hide what a panic prints.
#[test]
fn damage_to_any_file_is_named_or_harmless_and_prints_no_panic() {
    let output = Command::new(std::env::current_exe().unwrap())
        .args([
            "--exact",
            "damage::harm_each_file",
            "--ignored",
            "--nocapture",
        ])
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"));
}

#[tokio::test]
async fn a_log_cut_at_any_byte_of_its_frames_gets_one_warning() {
    // Each frame has 26 bytes.
    let killed = killed_after(&["a", "b"]).await;
    for length in [0, 1, 20, 25, 26, 27, 51, 52] {
        let folder = copy(&killed);
        Harm::CutTo(length).apply(log_files(&folder).remove(0));
        let opened = open(&folder).await.unwrap();
        let [warning] = &opened.warnings()[..] else {
            panic!("{length}: {:?}", opened.warnings())
        };
        assert!(
            warning.contains(&format!("at byte {}", length / 26 * 26)),
            "{warning}"
        );
        assert!(
            warning.contains(&format!("group {}", length / 26 + 1)),
            "{warning}"
        );
        assert!(open(copy(&folder)).await.unwrap().warnings().is_empty());
    }
}

#[tokio::test]
async fn a_kill_or_a_stop_with_a_whole_log_gets_no_warning() {
    let large = "x".repeat(70_000);
    for values in [&[][..], &["a"], &["a", &large], &[&large, "a"]] {
        let killed = killed_after(values).await;
        for _ in 0..2 {
            assert_eq!(open(&killed).await.unwrap().warnings(), [""; 0]);
        }
    }
}

#[tokio::test]
async fn a_lost_last_log_file_is_damage() {
    let killed = killed_after(&[&"x".repeat(70_000), "a"]).await;
    let [_, last] = &log_files(&killed)[..] else {
        panic!("not two log files")
    };
    fs::remove_file(last).unwrap();
    let error = open(&killed).await.unwrap_err();
    assert!(
        matches!(&error, StoreError::Damaged(text) if text.contains("group 2")),
        "{error}"
    );
}

#[tokio::test]
async fn an_older_copy_of_sled_does_not_pass_for_the_latest() {
    let folder = killed_after(&["old"]).await;
    drop(open(&folder).await.unwrap());
    let older = copy(&folder);
    open(&folder)
        .await
        .unwrap()
        .store()
        .apply(&batch(&[("key", Some("new"))]))
        .unwrap();
    fs::remove_dir_all(folder.path().join("sled")).unwrap();
    fs::rename(older.path().join("sled"), folder.path().join("sled")).unwrap();
    let error = open(&folder).await.unwrap_err();
    assert!(
        matches!(&error, StoreError::Damaged(text) if text.contains("latest checkpoint")),
        "{error}"
    );
}

#[tokio::test]
async fn the_files_that_sled_can_make_again_are_made_again_with_a_warning() {
    let (folder, model) = used_folder(true).await;
    for path in files(&folder.path().join("sled"))
        .into_keys()
        .filter(|path| !path.ends_with("db"))
    {
        Harm::CutTo(20).apply(path);
    }
    let opened = open(&folder).await.unwrap();
    model::assert_holds(&*opened.store(), &model);
    let warnings = opened.warnings();
    assert!(
        warnings.len() == 2 && warnings.iter().all(|text| text.contains("is damaged")),
        "{warnings:?}"
    );
}

#[tokio::test]
async fn damage_to_any_table_is_named() {
    let (cluster, schema) = Cluster::shared();
    let options = patient();
    let location = |schema: &str| Location::Postgres(cluster.url(schema));
    let opened = try_open(&location(&schema), &options).await.unwrap();
    opened.store().raise_format(2).unwrap();
    (1..30).for_each(|number| opened.store().apply(&numbered_batch(number)).unwrap());
    opened.close().await.unwrap();
    let harms = [
        "SELECT 'no harm'",
        "DROP TABLE store_format",
        "DELETE FROM store_format",
        "DROP TABLE owner",
        "DELETE FROM owner",
        "UPDATE owner SET lease_ms = -1",
        "DELETE FROM checkpoint",
        "INSERT INTO checkpoint VALUES (0, 0)",
        "UPDATE checkpoint SET root = root - 1",
        "UPDATE checkpoint SET root = 0, log_number = 0",
        "UPDATE checkpoint SET log_number = log_number + 1",
        "DROP TABLE log",
        "INSERT INTO log SELECT log_number + 1, 'junk' FROM checkpoint",
        "ALTER TABLE pages DROP bytes",
        "DELETE FROM pages",
        "DELETE FROM pages USING checkpoint WHERE id = root - 1",
        "UPDATE pages SET bytes = substr(bytes, 2) FROM checkpoint WHERE id = root - 1",
    ];
    for (number, harm) in harms.into_iter().enumerate() {
        let copy = format!("{schema}_{number}");
        let tables = ["store_format", "owner", "checkpoint", "log", "pages"].map(|table| {
            format!("CREATE TABLE {table} (LIKE {schema}.{table} INCLUDING ALL); INSERT INTO {table} TABLE {schema}.{table};")
        });
        let tables = tables.concat();
        cluster.sql(&format!(
            "SET ROLE app; CREATE SCHEMA {copy}; SET search_path = {copy}; {tables} {harm}"
        ));
        let read = try_open(&location(&copy), &options)
            .await
            .and_then(|opened| {
                let store = opened.store();
                model::try_contents(&*store).map_err(|_| store.health().unwrap_err())
            });
        match read {
            Ok(held) => assert!(number == 0 && !held.is_empty(), "{harm}"),
            Err(error) => assert!(
                number > 0 && matches!(error, StoreError::Damaged(_)),
                "{harm}: {error:?}"
            ),
        }
    }
}
