//! When a checkpoint starts, and when writers must wait for one.

use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use tokio::sync::Notify;

use super::health::blocking;

/// Changes reach the pages after this long even when they are few.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(60);

pub struct Backlog {
    /// A checkpoint starts at this much log, and writers wait at twice as much.
    log_bytes: usize,
    state: Mutex<State>,
    due: Condvar,
    /// Wake the threads, and the tasks, that wait for room.
    room_for_threads: Condvar,
    room_for_tasks: Notify,
}

#[derive(Default)]
struct State {
    /// As `log_bytes`, for changed pages.
    page_bytes: usize,
    /// Memory of the pages changed, and bytes logged, since the last checkpoint began.
    changed: usize,
    logged: usize,
    /// Memory of the pages that the running checkpoint has yet to write.
    unwritten: usize,
    stopped: bool,
}

fn page_bytes(cache_bytes: usize) -> usize {
    cache_bytes / 8 * 3
}

impl Backlog {
    pub fn new(cache_bytes: usize, max_log_bytes: usize) -> Self {
        Self {
            log_bytes: (cache_bytes / 2).min(max_log_bytes / 2),
            state: Mutex::new(State {
                page_bytes: page_bytes(cache_bytes),
                ..State::default()
            }),
            due: Condvar::new(),
            room_for_threads: Condvar::new(),
            room_for_tasks: Notify::new(),
        }
    }

    fn is_due(&self, state: &State) -> bool {
        state.changed >= state.page_bytes || state.logged >= self.log_bytes
    }

    /// Whether the backlog has reached so many quarters of what starts a checkpoint.
    fn has_reached(&self, state: &State, quarters: usize) -> bool {
        !state.stopped
            && (state.changed + state.unwritten >= state.page_bytes / 4 * quarters
                || state.logged >= self.log_bytes / 4 * quarters)
    }

    fn is_full(&self, state: &State) -> bool {
        self.has_reached(state, 8)
    }

    /// False a little before the backlog is full, so that a writer who has waited seldom blocks.
    pub fn has_room(&self) -> bool {
        !self.has_reached(&self.state.lock(), 7)
    }

    pub async fn room(&self) {
        loop {
            let room_for_threads = self.room_for_tasks.notified();
            if self.has_room() {
                return;
            }
            room_for_threads.await;
        }
    }

    fn wake_writers(&self) {
        self.room_for_threads.notify_all();
        self.room_for_tasks.notify_waiters();
    }

    pub fn record(&self, changed: usize, newly_logged: usize) {
        let mut state = self.state.lock();
        state.changed = changed;
        state.logged += newly_logged;
        if self.is_due(&state) {
            self.due.notify_one();
        }
    }

    pub fn wait_for_room(&self) {
        if self.is_full(&self.state.lock()) {
            blocking(|| {
                self.room_for_threads
                    .wait_while(&mut self.state.lock(), |state| self.is_full(state));
            });
        }
    }

    /// False once the store is stopping.
    pub fn wait_until_due(&self) -> bool {
        let mut state = self.state.lock();
        let idle = |state: &mut State| !state.stopped && !self.is_due(state);
        self.due
            .wait_while_for(&mut state, idle, CHECKPOINT_INTERVAL);
        !state.stopped
    }

    pub fn begin(&self, unwritten: usize, cache_bytes: usize) {
        let mut state = self.state.lock();
        state.page_bytes = page_bytes(cache_bytes);
        (state.changed, state.logged, state.unwritten) = (0, 0, unwritten);
        self.wake_writers();
    }

    pub fn wrote(&self, memory: usize) {
        self.state.lock().unwritten -= memory;
        self.wake_writers();
    }

    pub fn stop(&self) {
        self.state.lock().stopped = true;
        self.due.notify_one();
        self.wake_writers();
    }
}
