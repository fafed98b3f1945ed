//! A real writer's writes and syncs are recorded, and every folder that a power cut could leave is audited.

use std::path::Path;
use std::process::Command;
use std::sync::OnceLock;

use midrange_power_cut::{Cut, Recorder, Recording};
use midrange_store::{Entries, Location, Store, StoreResult, try_open};

use crate::crash::{COUNTER, counter, numbered_batch};
use crate::model::{self, Model, Random, small_cache};

/// This key is in a store whose batches are large.
const LARGE: &[u8] = b"large";

/// Opens the folder, and takes the steps in `SCRIPT`: a number of commits, `large`, `raise` or `close`.
#[tokio::test]
#[ignore = "the child process of other tests"]
async fn scripted_writer() {
    let variable = |name| std::env::var(name).unwrap();
    let outcome: StoreResult<()> = async {
        let opened = try_open(&Location::Folder(variable("FOLDER").into()), &small_cache()).await?;
        let store = opened.store();
        for step in variable("SCRIPT").split_whitespace() {
            match step {
                "raise" => store.raise_format(2).map(|()| println!("\nraised"))?,
                "large" => commit(&*store, 1, true).await?,
                "close" => opened.close().await?,
                commits => commit(&*store, commits.parse().unwrap(), false).await?,
            }
        }
        // As if killed: dropping the store would close it.
        std::process::exit(0)
    }
    .await;
    println!("\nfailed: {:?}", outcome.unwrap_err());
    std::process::exit(1)
}

/// A large batch replaces half of 4 MB that do not compress, so that its checkpoint fills several of sled's
/// segments and leaves older ones half empty.
fn nth_batch(number: u64, large: bool) -> Entries {
    let mut batch = numbered_batch(number);
    if large {
        let mut random = Random::new(number);
        let noise: Vec<u8> = (0..8000).map(|_| random.below(256) as u8).collect();
        for key in (0..500_u16).filter(|_| random.below(2) == 0) {
            batch.push_parts(&[LARGE, &key.to_be_bytes()], Some(&[&noise]));
        }
        batch.push(LARGE, Some(&[]));
    }
    batch
}

async fn commit(store: &dyn Store, count: usize, large: bool) -> StoreResult<()> {
    let done = store
        .get(COUNTER)?
        .map_or(0, |bytes| u64::from_be_bytes(bytes.try_into().unwrap()));
    for number in (done + 1..).take(count) {
        store.try_apply(&nth_batch(number, large))?;
        store.sync().await?;
        println!("\n> {number}");
    }
    Ok(())
}

fn writer(folder: &Path, script: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .args([
            "--exact",
            "power_cut::scripted_writer",
            "--ignored",
            "--nocapture",
        ])
        .env("FOLDER", folder)
        .env("SCRIPT", script);
    command
}

fn run(recorder: &Recorder, script: &str) {
    let output = recorder
        .attach(&mut writer(&recorder.folder(), script))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

fn record(scripts: &[&str]) -> Recorder {
    let recorder = Recorder::without_folder();
    scripts.iter().for_each(|script| run(&recorder, script));
    recorder
}

/// The same on an empty folder of format 1, so that `raise` has work to do.
fn record_from_format_1(scripts: &[&str]) -> Recorder {
    let folder = record(&["close"]);
    std::fs::write(
        folder.folder().join("format"),
        "midrange data folder, format 1\n",
    )
    .unwrap();
    let recorder = Recorder::with_copy_of(&folder.folder());
    scripts.iter().for_each(|script| run(&recorder, script));
    recorder
}

/// Two starts, commits, checkpoints in the background and at a stop, and a kill.
fn whole_life() -> &'static Recording {
    static RECORDING: OnceLock<Recording> = OnceLock::new();
    RECORDING.get_or_init(|| record(&["3 close", "100", "30 close"]).recording())
}

/// The folder opens, undamaged, with every commit and format that `output` acknowledged, and no part
/// of any other commit.
async fn audit(folder: &Path, output: &str) -> Result<(), String> {
    let opened = try_open(&Location::Folder(folder.into()), &small_cache()).await;
    let opened = opened.map_err(|error| error.to_string())?;
    // A torn write is to be expected.
    let mut warnings = opened.warnings().into_iter();
    if let Some(warning) = warnings.find(|warning| warning.contains("is damaged")) {
        return Err(warning);
    }
    let format = std::fs::read_to_string(folder.join("format")).unwrap();
    if output.contains("\nraised") && !format.ends_with("format 2\n") {
        return Err(format!("the format fell back to {format}"));
    }
    let store = opened.store();
    let held = model::try_contents(&*store).map_err(|error| error.0)?;
    let mut numbers = output
        .lines()
        .filter_map(|line| line.strip_prefix("> ")?.parse().ok());
    let (last, acknowledged) = (counter(&*store), numbers.next_back().unwrap_or(0));
    if last < acknowledged {
        return Err(format!("{last} of {acknowledged} commits are left"));
    }
    let mut expected = Model::new();
    (1..=last).for_each(|number| {
        model::apply(&mut expected, &nth_batch(number, held.contains_key(LARGE)))
    });
    if held != expected {
        return Err(format!("the store differs from its first {last} commits"));
    }
    Ok(())
}

async fn first_fault(cuts: impl IntoIterator<Item = Cut>) -> Option<String> {
    for cut in cuts {
        if let Err(fault) = audit(&cut.folder(), &cut.output).await {
            return Some(format!("{fault}, after {}", cut.description));
        }
    }
    None
}

#[tokio::test]
async fn a_power_cut_loses_nothing_that_was_acknowledged() {
    assert!(whole_life().cut_at_end().output.contains("> 133\n"));
    assert_eq!(first_fault(whole_life().cuts(1)).await, None);
}

#[tokio::test]
async fn the_audit_fails_without_any_one_kind_of_sync() {
    let recording = record(&["3 close", "3 close"]).recording();
    // The first is the folder above the data folder.
    let needed = [
        "",
        "data",
        "data/format.new",
        "data/log",
        "data/log/",
        "data/log/next",
        "data/sled",
        "data/sled/conf",
        "data/sled/db",
    ];
    // The blobs folder stays empty, and a snapshot is synced both by sled and after it.
    let spare = [
        "data/sled/blobs",
        "data/sled/snap.",
        "data/sled/snap..generating",
    ];
    assert_eq!(
        recording.synced(),
        needed
            .iter()
            .chain(&spare)
            .map(ToString::to_string)
            .collect()
    );
    for kind in needed {
        let fault = first_fault(recording.without_syncs_of(kind).cuts(2)).await;
        println!("without syncs of /{kind}: {}", fault.expect(kind));
    }
}

#[tokio::test]
async fn raising_the_format_survives_a_power_cut_and_needs_its_sync() {
    let recording = record_from_format_1(&["1 raise 1"]).recording();
    assert_eq!(first_fault(recording.cuts(2)).await, None);
    let unsynced = recording.without_syncs_of("data/format.next");
    assert!(first_fault(unsynced.cuts(2)).await.is_some());
}

/// sled moves live data out of a segment and then writes over it, without waiting for the disk.
#[tokio::test]
async fn sled_reuses_no_space_before_the_data_moved_out_of_it_is_synced() {
    let recording = record(&["large large large large large close"]).recording();
    assert_eq!(first_fault(recording.cuts(1)).await, None);
    // The syncs that the store adds for this are those after sled has filled a segment.
    let unguarded =
        recording.without_syncs_after_writes_to("data/sled/db", |end| end % (512 << 10) == 0);
    println!(
        "{}",
        first_fault(unguarded.cuts(100)).await.expect("a fault")
    );
}

/// What the killed start wrote and did not sync is lost only later, when the next has built on it.
#[tokio::test]
async fn a_start_killed_at_any_call_is_followed_by_one_that_survives_a_power_cut() {
    let starts = [record(&["1"]), record_from_format_1(&["raise"])].map(|it| it.recording());
    for recorder in starts.iter().flat_map(Recording::kills) {
        run(&recorder, "raise 1");
        assert_eq!(first_fault([recorder.recording().cut_at_end()]).await, None);
    }
}

#[tokio::test]
async fn a_disk_that_fills_at_any_write_of_a_start_or_a_stop_harms_nothing() {
    for earlier in [record(&[]), record_from_format_1(&["2"])] {
        let earlier = earlier.recording();
        for nth in 1.. {
            let recorder = earlier.resume();
            let mut command = writer(&recorder.folder(), "raise 1 close");
            let ended = recorder
                .attach_with_full_disk(&mut command, nth)
                .output()
                .unwrap();
            let output = recorder.recording().cut_at_end().output;
            assert_eq!(
                audit(&recorder.folder(), &output).await,
                Ok(()),
                "at write {nth}"
            );
            assert_eq!(String::from_utf8_lossy(&ended.stderr), "", "at write {nth}");
            if ended.status.success() {
                assert!(nth > 8, "the disk never filled");
                break;
            }
            let failure = output.lines().last().unwrap();
            assert!(
                failure.starts_with("failed: Failed(") && failure.contains("No space left"),
                "{failure}"
            );
        }
    }
}
