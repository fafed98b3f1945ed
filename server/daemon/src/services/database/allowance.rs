//! The memory that clients make the server hold between their requests.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::limits;

/// The bytes of all connections together.
#[derive(Default)]
pub struct HeldBytes(Arc<AtomicUsize>);

/// One connection's bytes of one kind. Dropping it gives them back.
pub struct Allowance {
    all: Arc<AtomicUsize>,
    held: usize,
    most: usize,
}

impl HeldBytes {
    pub fn allowance(&self, most: usize) -> Allowance {
        Allowance {
            all: Arc::clone(&self.0),
            held: 0,
            most,
        }
    }
}

impl Allowance {
    /// A connection that holds little goes on working, whatever the others hold.
    pub fn has_room(&self, bytes: usize) -> bool {
        let wanted = self.held + bytes;
        wanted <= self.most
            && (wanted <= limits::SMALL_BUFFER
                || self.all.load(Relaxed) + bytes <= limits::SQL_HELD_BYTES)
    }

    pub fn add(&mut self, bytes: usize) {
        self.held += bytes;
        self.all.fetch_add(bytes, Relaxed);
    }

    pub fn subtract(&mut self, bytes: usize) {
        self.held -= bytes;
        self.all.fetch_sub(bytes, Relaxed);
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        self.subtract(self.held);
    }
}

#[test]
fn what_others_hold_limits_all_but_a_little_until_they_end() {
    let all = HeldBytes::default();
    let (mut greedy, modest) = (all.allowance(usize::MAX), all.allowance(1 << 20));
    greedy.add(limits::SQL_HELD_BYTES);
    let sizes = [limits::SMALL_BUFFER, 1 << 20, 2 << 20];
    assert_eq!(sizes.map(|it| modest.has_room(it)), [true, false, false]);
    drop(greedy);
    assert_eq!(sizes.map(|it| modest.has_room(it)), [true, true, false]);
}
