//! Changes wait for a store that is behind, and load its pages, before they take the mutex that others need.

use std::pin::pin;
use std::sync::atomic::Ordering;

use midrange_engine::*;
use midrange_schema::Duplicates;

use crate::probe::*;
use crate::support::*;

/// Runs work that must wait while the store is behind. Another job goes on with its QTEMP meanwhile.
fn after_waiting<T>(store: &Probe, other: &mut Job, work: impl Future<Output = Result<T>>) {
    let mut work = pin!(work);
    store.is_behind.store(true, Ordering::Relaxed);
    assert!((0..10).all(|_| poll(work.as_mut()).is_pending()));
    write(other, "QTEMP/WORK", "01a100").unwrap();
    store.is_behind.store(false, Ordering::Relaxed);
    assert_eq!(id_of(now(work)), "ok");
}

#[test]
fn changes_commits_and_rollbacks_wait_for_room_without_the_mutex() {
    let (store, mut job) = probed();
    let other = &mut officer(&job.engine(), "OTHER");
    create(other, "QTEMP/WORK", physical(None, Duplicates::Unspecified)).unwrap();
    let id = open_updating(&mut job, "ACCT", true);
    after_waiting(&store, other, job.write(id, None, &[row("04a400").view()]));
    after_waiting(&store, other, job.commit());
    let deletes = [Change::Delete(1), Change::Delete(2)];
    after_waiting(&store, other, async {
        Ok(job.change_many(id, &deletes).await?)
    });
    after_waiting(&store, other, job.rollback());
    assert_eq!(
        contents(other, "ACCT"),
        "1:01a100 2:02a200 3:03b300 4:04a400"
    );
}

#[tokio::test]
async fn a_dropped_job_does_not_block_on_a_store_that_is_behind() {
    let (store, mut job) = probed();
    let mut other = officer(&job.engine(), "OTHER");
    let id = open_updating(&mut job, "PLAIN", true);
    job.write(id, None, &[row("01a100").view()]).await.unwrap();
    store.is_behind.store(true, Ordering::Relaxed);
    drop(job);
    tokio::task::yield_now().await;
    assert_eq!(contents(&mut other, "PLAIN"), "1:01a100");
    store.is_behind.store(false, Ordering::Relaxed);
    for _ in 0..10 {
        tokio::task::yield_now().await;
    }
    assert_eq!(contents(&mut other, "PLAIN"), "");
}

#[test]
fn changes_rollbacks_and_builds_prefetch_the_path_entries_that_they_move() {
    let (store, mut job) = probed();
    let id = open_updating(&mut job, "ACCT", true);
    *store.prefetched.lock() = Some(Vec::new());
    let has_prefetched = |wanted: &[&str]| {
        let keys = store.prefetched.lock().replace(Vec::new()).unwrap();
        let is_in = |text: &&str| {
            keys.iter()
                .any(|key| String::from_utf8_lossy(key).contains(text))
        };
        wanted.iter().all(is_in)
    };
    let (added, moved) = (row("xxa400"), row("yyb300"));
    let changes = [
        Change::Insert(added.view()),
        Change::Update(3, moved.view()),
    ];
    now(job.change_many(id, &changes)).unwrap();
    assert!(has_prefetched(&["xx", "yy", "03"]));
    now(job.rollback()).unwrap();
    assert!(has_prefetched(&["xx", "yy", "03"]));
    create(&mut job, "BYVAL", logical(&["ACCT"], 2, Duplicates::Fifo)).unwrap();
    assert!(has_prefetched(&["100", "200", "300"]));
}
