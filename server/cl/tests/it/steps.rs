//! Long commands work in bounded steps, between which other jobs run.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use midrange_cl::System;
use midrange_store::{Entries, MemoryStore, Result, Scan, Store, Syncing};

use crate::support::{run, run_all, sign_on, start, step};

/// Counts what is written to a store and read from it.
#[derive(Default)]
struct Metered {
    store: MemoryStore,
    written_bytes: AtomicUsize,
    written_entries: AtomicUsize,
    read_bytes: AtomicUsize,
}

impl Metered {
    fn read(&self, entries: Result<Entries>) -> Result<Entries> {
        self.read_bytes
            .fetch_add(entries.as_ref().map_or(0, Entries::size), Relaxed);
        entries
    }
}

impl Store for Metered {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let value = self.store.get(key)?;
        self.read_bytes
            .fetch_add(key.len() + value.as_ref().map_or(0, Vec::len), Relaxed);
        Ok(value)
    }

    fn get_many(&self, keys: &Entries) -> Result<Entries> {
        self.read(self.store.get_many(keys))
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Entries> {
        self.read(self.store.scan(scan))
    }

    fn apply(&self, batch: &Entries) -> Result<()> {
        self.written_bytes.fetch_add(batch.size(), Relaxed);
        self.written_entries.fetch_add(batch.len(), Relaxed);
        self.store.apply(batch)
    }

    fn sync(&self) -> Syncing<'_> {
        self.store.sync()
    }
}

async fn metered() -> (System, Arc<Metered>) {
    let store = Arc::new(Metered::default());
    (start(&(store.clone() as Arc<dyn Store>)).await, store)
}

/// Runs a command, and gives the most bytes and entries that it wrote between two waits, and its waits.
async fn largest_step(system: &System, store: &Metered, command: &str) -> (usize, usize, usize) {
    let mut job = sign_on(system, "QSECOFR");
    let mut running = pin!(system.run(&mut job, command));
    let mut largest = (0, 0, 0);
    loop {
        store.written_bytes.store(0, Relaxed);
        store.written_entries.store(0, Relaxed);
        let outcome = step(running.as_mut()).await;
        largest.0 = largest.0.max(store.written_bytes.load(Relaxed));
        largest.1 = largest.1.max(store.written_entries.load(Relaxed));
        if let Some(outcome) = outcome {
            outcome.unwrap_or_else(|failure| panic!("{command}: {failure}"));
            return largest;
        }
        largest.2 += 1;
    }
}

#[tokio::test]
async fn records_are_written_in_steps_whatever_their_length() {
    for (length, count) in [(32_000, 200), (1, 6000)] {
        let (system, store) = metered().await;
        run_all(&system, &[&format!("CRTPF F RCDLEN({length})")]).await;
        for command in [
            &format!("INZPFM F TOTRCDS({count})"),
            "CPYF F G CRTFILE(*YES)",
            "CPYF F G MBROPT(*ADD)",
            "CPYF F G MBROPT(*REPLACE)",
            "CRTDUPOBJ F QGPL *FILE NEWOBJ(H) DATA(*YES)",
            "RGZPFM F",
            "CHGPF F CCSID(500)",
        ] {
            let (bytes, entries, _) = largest_step(&system, &store, command).await;
            assert!(
                bytes < 3 << 20 && entries < 3000,
                "{command}: {bytes} bytes, {entries} entries"
            );
        }
    }
}

#[tokio::test]
async fn commands_on_many_objects_or_members_wait_after_each() {
    const MANY: usize = 60;
    let (system, store) = metered().await;
    run_all(&system, &["CRTLIB TO", "CRTPF F RCDLEN(1) MAXMBRS(*NOMAX)"]).await;
    for number in 0..MANY {
        run_all(
            &system,
            &[
                &format!("CRTDTAARA A{number} *LGL"),
                &format!("ADDPFM F M{number}"),
            ],
        )
        .await;
    }
    for command in [
        "CHGOBJD QGPL/A* *DTAARA TEXT(new)",
        "GRTOBJAUT QGPL/A* *DTAARA *PUBLIC *ALL",
        "CRTDUPOBJ A* QGPL *DTAARA TO",
        "DLTDTAARA QGPL/A*",
        "CLRPFM F *ALL",
        "RMVM F *ALL",
    ] {
        let (_, _, waits) = largest_step(&system, &store, command).await;
        assert!(waits >= MANY, "{command}: {waits}");
    }
}

#[tokio::test]
async fn a_display_reads_no_further_than_its_reply_can_show() {
    let (system, store) = metered().await;
    run_all(&system, &["CRTPF F RCDLEN(1) MAXMBRS(*NOMAX)"]).await;
    for number in 0..100 {
        run_all(&system, &[&format!("ADDPFM F M{number}")]).await;
    }
    let mut reads = Vec::new();
    for copies in [0..25, 25..50] {
        for number in copies {
            run_all(
                &system,
                &[&format!("CRTDUPOBJ F QGPL *FILE NEWOBJ(G{number:02})")],
            )
            .await;
        }
        let mut job = sign_on(&system, "QSECOFR");
        store.read_bytes.store(0, Relaxed);
        let lines = system
            .run(&mut job, "DSPFD QGPL/G* *MBRLIST")
            .await
            .unwrap();
        reads.push(store.read_bytes.load(Relaxed));
        assert_eq!(lines.len(), 2001);
        assert!(lines[2000].text.starts_with("More lines are left out"));
    }
    assert!(reads[0] > 0 && reads[0] == reads[1], "{reads:?}");
}

#[tokio::test]
async fn a_copy_of_a_range_reads_only_that_range() {
    let (system, store) = metered().await;
    run_all(
        &system,
        &[
            "CRTPF F RCDLEN(100)",
            "CRTPF G RCDLEN(100)",
            "INZPFM F TOTRCDS(3000)",
        ],
    )
    .await;
    for range in ["FROMRCD(2991)", "FROMRCD(1501) TORCD(1510)"] {
        store.read_bytes.store(0, Relaxed);
        let said = run(&system, &format!("CPYF F G MBROPT(*ADD) {range}")).await;
        assert!(said.starts_with("CPC2955: 10 records"), "{said}");
        let read = store.read_bytes.load(Relaxed);
        assert!((1000..10_000).contains(&read), "{range}: {read}");
    }
}
