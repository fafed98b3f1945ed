//! A writer in another process is killed, or runs out of disk.

use std::io::{BufRead, BufReader, Lines};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use midrange_store::{Entries, Location, Options, Result, SledStore, Store};

use crate::model::{self, Model, Random};

pub const COUNTER: &[u8] = b"counter";

/// The same for a number everywhere, so that a store's counter says all that it must hold.
pub fn numbered_batch(number: u64) -> Entries {
    let mut batch = Random::new(number.wrapping_mul(0x9E37_79B9_7F4A_7C15)).batch();
    batch.push(COUNTER, Some(&number.to_be_bytes()));
    batch
}

pub fn counter(store: &dyn Store) -> u64 {
    let stored = store.get(COUNTER).unwrap();
    stored.map_or(0, |bytes| u64::from_be_bytes(bytes.try_into().unwrap()))
}

/// The store holds every batch up to one at or after `acknowledged`, and no part of any other.
#[track_caller]
pub fn assert_whole(store: &dyn Store, acknowledged: u64) {
    let last = counter(store);
    assert!(last >= acknowledged, "{last} of {acknowledged} batches");
    let mut model = Model::new();
    (1..=last).for_each(|number| model::apply(&mut model, &numbered_batch(number)));
    model::assert_holds(store, &model);
}

async fn write_until_failure(store: &dyn Store) -> Result<()> {
    for number in counter(store) + 1.. {
        store.apply(&numbered_batch(number))?;
        if number % 3 > 0 {
            store.sync().await?;
            println!("\n> {number}");
            // Keeps the history short enough to check, however long the parent takes.
            tokio::time::sleep(Duration::from_millis(number / 50 % 2 * 20)).await;
        }
    }
    Ok(())
}

#[tokio::test]
#[ignore = "the child process of other tests"]
async fn writer() {
    let variable = |name| std::env::var(name).unwrap();
    let cache_bytes = variable("WRITER_CACHE").parse().unwrap();
    let options = Options {
        cache_bytes,
        ..Options::default()
    };
    let place = variable("WRITER_STORE");
    let location = place
        .parse()
        .map_or(Location::Folder(place.into()), Location::Postgres);
    let opened = midrange_store::open(&location, &options).await.unwrap();
    let store = opened.store();
    let error = write_until_failure(&*store).await.unwrap_err();
    assert_eq!(opened.failed().await, error);
    assert_eq!(store.health().unwrap_err().to_string(), error.0);
    assert_eq!(store.apply(&numbered_batch(0)), Err(error.clone()));
    assert_eq!(store.sync().await, Err(error.clone()));
    assert_eq!(store.get(COUNTER), Err(error.clone()));
    assert_eq!(opened.close().await, Err(error.clone()));
    println!("\n> {error}");
}

pub struct Writer {
    pub child: Child,
    lines: Lines<BufReader<ChildStdout>>,
    pub acknowledged: u64,
    failure: Option<String>,
}

impl Writer {
    /// `limits` is shell text that runs first.
    pub fn start(store: impl AsRef<Path>, cache_bytes: usize, limits: &str) -> Self {
        let mut child = Command::new("sh")
            .args(["-c", &format!("{limits}\nexec \"$0\" \"$@\"")])
            .arg(std::env::current_exe().unwrap())
            .args(["--exact", "crash::writer", "--ignored", "--nocapture"])
            .env("WRITER_STORE", store.as_ref())
            .env("WRITER_CACHE", cache_bytes.to_string())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        Self {
            child,
            lines,
            acknowledged: 0,
            failure: None,
        }
    }

    /// False if the writer ended first.
    pub fn await_acknowledgements(&mut self, count: usize) -> bool {
        let lines = self.lines.by_ref().map(|line| line.unwrap());
        let reports = lines.filter_map(|line| Some(line.strip_prefix("> ")?.to_owned()));
        let mut seen = 0;
        for report in reports.take(count) {
            match report.parse() {
                Ok(number) => (self.acknowledged, seen) = (number, seen + 1),
                Err(_) => self.failure = Some(report),
            }
        }
        seen == count
    }

    /// Gives the last batch that the writer was told is safe.
    pub fn kill(mut self) -> u64 {
        self.child.kill().unwrap();
        self.await_acknowledgements(usize::MAX);
        self.acknowledged
    }

    pub fn await_failure(&mut self) -> String {
        assert!(!self.await_acknowledgements(50_000), "it never failed");
        assert!(self.child.wait().unwrap().success());
        self.failure.take().unwrap()
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// `STORE_KILL_ROUNDS` makes a longer run.
#[test]
fn a_killed_writer_loses_nothing_even_when_recovery_is_killed_too() {
    let rounds = std::env::var("STORE_KILL_ROUNDS").map_or(6, |rounds| rounds.parse().unwrap());
    let options = model::small_cache();
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random::new(4));
    for round in 0..rounds {
        let path = folder.path().join((round / 20).to_string());
        let early = Writer::start(&path, options.cache_bytes, "");
        std::thread::sleep(Duration::from_millis(random.below(80) as u64));
        let acknowledged = early.kill();
        let mut writer = Writer::start(&path, options.cache_bytes, "");
        assert!(writer.await_acknowledgements(1 + random.below(80)));
        assert!(writer.acknowledged > acknowledged);
        let acknowledged = writer.kill();
        if round % 2 == 1 {
            assert_whole(&SledStore::open(&path, &options).unwrap(), acknowledged);
        }
    }
}

/// A limit on the size of files stands in for a full disk.
fn fill_the_disk(cache_bytes: usize, blocks: usize) -> String {
    let folder = tempfile::tempdir().unwrap();
    let limits = format!("trap '' XFSZ; ulimit -f {blocks}");
    let mut writer = Writer::start(&folder, cache_bytes, &limits);
    let failure = writer.await_failure();
    assert!(writer.acknowledged > 0);
    let store = SledStore::open(&folder, &model::small_cache()).unwrap();
    assert_whole(&store, writer.acknowledged);
    failure
}

#[test]
fn a_log_that_cannot_grow_fails_the_store_and_keeps_what_was_acknowledged() {
    let failure = fill_the_disk(64 << 20, 2048);
    assert!(
        failure.starts_with("cannot write to the log of data folder"),
        "{failure}"
    );
}

#[test]
fn pages_that_cannot_be_written_fail_the_store_and_keep_what_was_acknowledged() {
    let failure = fill_the_disk(256 << 10, 2048);
    assert!(
        failure.starts_with("cannot write to data folder"),
        "{failure}"
    );
}
