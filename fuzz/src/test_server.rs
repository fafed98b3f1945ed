//! A server in memory with two small libraries, which is reset after each input.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use midrange_cl::System;
use midrange_daemon::{Config, InMemory};
use midrange_engine::{Job, verify};
use midrange_record::Name;
use midrange_store::MemoryStore;
use tokio::runtime::{Builder, Runtime};
use tokio::task::{spawn_blocking, yield_now};

use crate::repository;

pub const OFFICER: &str = "QSECOFR";
pub const LIBRARIES: [Name; 2] = [Name::fixed("KINDS"), Name::fixed("ORDERS")];

/// Work gets this many turns of the scheduler, this many times, with the clock advanced in between.
const TURNS: usize = 16;
const ROUNDS: usize = 3;
/// Longer than any finite lock wait.
const LONGEST_WAIT: Duration = Duration::from_secs(36_000);
/// Checking the store takes longer than most inputs do, so one in this many is followed by it.
const VERIFY_EVERY: usize = 8;

pub struct TestServer {
    pub server: Arc<InMemory>,
    store: Arc<MemoryStore>,
    runtime: Runtime,
}

impl TestServer {
    pub fn start() -> Self {
        let runtime = Builder::new_current_thread()
            .enable_time()
            .max_blocking_threads(1)
            .thread_name(thread_name())
            .build()
            .expect("a runtime");
        let mut config = Config::default();
        config.load.seeds = ["examples/seed", "fuzz/library"]
            .map(repository::path)
            .into();
        let store = Arc::new(MemoryStore::new());
        let server = runtime.block_on(InMemory::start(config, store.clone()));
        Self {
            server: Arc::new(server.expect("the libraries load")),
            store,
            runtime,
        }
    }

    pub fn system(&self) -> &System {
        self.server.system()
    }

    pub fn job(&self, user: &'static str) -> Job {
        let user = self.system().user(Name::fixed(user)).expect("the user");
        let job = self.system().start_job(&user, Name::fixed("FUZZ"), None);
        job.expect("a job")
    }

    /// For work that leaves the server alone.
    pub fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        self.runtime.block_on(work)
    }

    /// Does the work that `body` asks for, checks what it leaves behind, and resets the server.
    pub fn play<T>(&self, body: &[u8], work: impl Future<Output = T>) -> T {
        let outcome = self.block_on(work);
        let engine = self.system().engine();
        assert!(engine.jobs().is_empty(), "a job is left");
        assert!(engine.locks().is_empty(), "a lock is left");
        engine.health().expect("the store still takes changes");
        if body.len().is_multiple_of(VERIFY_EVERY) {
            let checked = verify(self.store.clone()).expect("the store can be read");
            assert_eq!(checked.problems, [""; 0]);
        }
        self.block_on(self.server.reset()).expect("a reset");
        outcome
    }

    /// `None` for work that is still waiting, or still busy, after its turns. No real time is spent waiting.
    pub async fn patiently<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        let patience = async {
            for _ in 0..ROUNDS {
                turns(TURNS).await;
                finish_blocking_work();
                self.system().engine().clock().advance(LONGEST_WAIT);
            }
        };
        unless(patience, work).await
    }

    /// Whether the command succeeded.
    pub async fn command(&self, job: &mut Job, command: &str) -> bool {
        let outcome = self.patiently(self.system().run(job, command)).await;
        outcome.is_some_and(|outcome| outcome.is_ok())
    }
}

pub fn thread_name() -> String {
    std::thread::current().name().unwrap_or("main").to_owned()
}

pub async fn turns(count: usize) {
    for _ in 0..count {
        yield_now().await;
    }
}

/// Drops `work` if `end` comes first.
pub async fn unless<T>(end: impl Future<Output = ()>, work: impl Future<Output = T>) -> Option<T> {
    tokio::select! {
        biased;
        outcome = work => Some(outcome),
        () = end => None,
    }
}

/// Waits for earlier blocking tasks by queueing one behind them, as the pool has one thread.
fn finish_blocking_work() {
    let (done, doing) = mpsc::channel();
    spawn_blocking(move || done.send(()));
    doing.recv().expect("the pool runs");
}
