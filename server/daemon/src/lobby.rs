//! Counts connections, and keeps those that have not signed on from crowding out the rest.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::Notify;

pub struct Lobby {
    capacity: usize,
    guests: Mutex<Guests>,
    vacated: Notify,
}

#[derive(Default)]
struct Guests {
    signed_on: usize,
    /// Oldest first.
    waiting: BTreeMap<u64, Arc<Notify>>,
    last_number: u64,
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
            vacated: Notify::new(),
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

    /// Dismisses the connection that has gone longest without signing on, and ends when any has closed.
    pub async fn make_room(&self) {
        let vacated = self.vacated.notified();
        if let Some((_, dismissal)) = self.guests.lock().waiting.pop_first() {
            dismissal.notify_one();
        }
        vacated.await;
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
        self.lobby.vacated.notify_waiters();
    }
}
