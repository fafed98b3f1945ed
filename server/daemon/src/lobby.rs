//! Counts connections, and keeps those that have not signed on from crowding out the rest.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::Notify;

const COMPLAINT_INTERVAL: Duration = Duration::from_secs(10);

pub struct Lobby {
    capacity: usize,
    guests: Mutex<Guests>,
}

#[derive(Default)]
struct Guests {
    signed_on: usize,
    /// Oldest first.
    waiting: BTreeMap<u64, Arc<Notify>>,
    last_number: u64,
    last_complaint: Option<Instant>,
}

/// One connection's place, given up when it is dropped.
pub struct Ticket {
    lobby: Arc<Lobby>,
    number: u64,
    dismissal: Arc<Notify>,
    signed_on: bool,
}

impl Lobby {
    pub fn new(capacity: usize) -> Arc<Self> {
        Arc::new(Self {
            capacity,
            guests: Mutex::default(),
        })
    }

    /// `None` if every place is taken by a connection that has signed on.
    pub fn admit(self: &Arc<Self>) -> Option<Ticket> {
        let mut guests = self.guests.lock();
        if guests.signed_on + guests.waiting.len() >= self.capacity {
            guests.waiting.pop_first()?.1.notify_one();
        }
        guests.last_number += 1;
        let (number, dismissal) = (guests.last_number, Arc::<Notify>::default());
        guests.waiting.insert(number, Arc::clone(&dismissal));
        Some(Ticket {
            lobby: Arc::clone(self),
            number,
            dismissal,
            signed_on: false,
        })
    }

    /// Ends the connection that has gone longest without signing on, if there is one.
    pub fn dismiss_oldest(&self) -> bool {
        let oldest = self.guests.lock().waiting.pop_first();
        oldest
            .map(|(_, dismissal)| dismissal.notify_one())
            .is_some()
    }

    /// True once in a while, so that a flood of connections does not become a flood in the log.
    pub fn may_complain(&self) -> bool {
        let last = &mut self.guests.lock().last_complaint;
        let due = last.is_none_or(|last| last.elapsed() >= COMPLAINT_INTERVAL);
        if due {
            *last = Some(Instant::now());
        }
        due
    }
}

impl Ticket {
    /// Ends when the place is needed for another connection.
    pub async fn dismissed(&self) {
        self.dismissal.notified().await;
    }

    /// Makes the place permanent. False if it has just been given away.
    pub fn confirm(&mut self) -> bool {
        let mut guests = self.lobby.guests.lock();
        if guests.waiting.remove(&self.number).is_some() {
            guests.signed_on += 1;
            self.signed_on = true;
        }
        self.signed_on
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let mut guests = self.lobby.guests.lock();
        guests.waiting.remove(&self.number);
        guests.signed_on -= usize::from(self.signed_on);
    }
}
