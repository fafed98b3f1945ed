//! Counts connections, and keeps those that have not signed on from crowding out the rest.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::Notify;

pub struct ConnectionLimit {
    capacity: usize,
    connections: Mutex<Connections>,
    closed: Notify,
}

#[derive(Default)]
struct Connections {
    signed_on: usize,
    /// Oldest first.
    waiting: BTreeMap<u64, Arc<Notify>>,
    last_number: u64,
}

/// Counts one connection until it is dropped.
pub struct ConnectionSlot {
    connection_limit: Arc<ConnectionLimit>,
    number: u64,
    eviction: Arc<Notify>,
    signed_on: bool,
}

impl ConnectionLimit {
    pub fn new(capacity: usize) -> Arc<Self> {
        Arc::new(Self {
            capacity,
            connections: Mutex::default(),
            closed: Notify::new(),
        })
    }

    /// `None` if every slot is taken by a connection that has signed on.
    pub fn admit(self: &Arc<Self>) -> Option<ConnectionSlot> {
        let mut connections = self.connections.lock();
        if connections.signed_on + connections.waiting.len() >= self.capacity {
            connections.waiting.pop_first()?.1.notify_one();
        }
        connections.last_number += 1;
        let (number, eviction) = (connections.last_number, Arc::<Notify>::default());
        connections.waiting.insert(number, Arc::clone(&eviction));
        Some(ConnectionSlot {
            connection_limit: Arc::clone(self),
            number,
            eviction,
            signed_on: false,
        })
    }

    /// Evicts the connection that has gone longest without signing on, and ends when any has closed.
    pub async fn make_room(&self) {
        let closed = self.closed.notified();
        if let Some((_, eviction)) = self.connections.lock().waiting.pop_first() {
            eviction.notify_one();
        }
        closed.await;
    }
}

impl ConnectionSlot {
    /// Ends when the slot is needed for another connection.
    pub async fn evicted(&self) {
        self.eviction.notified().await;
    }

    /// Protects a connection that has signed on from eviction. False if it has just been evicted.
    pub fn confirm(&mut self) -> bool {
        let mut connections = self.connection_limit.connections.lock();
        if connections.waiting.remove(&self.number).is_some() {
            connections.signed_on += 1;
            self.signed_on = true;
        }
        self.signed_on
    }
}

impl Drop for ConnectionSlot {
    fn drop(&mut self) {
        let mut connections = self.connection_limit.connections.lock();
        connections.waiting.remove(&self.number);
        connections.signed_on -= usize::from(self.signed_on);
        self.connection_limit.closed.notify_waiters();
    }
}
