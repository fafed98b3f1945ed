//! Slows sign-on attempts after repeated failures.
//!
//! Attempts take turns whether they are right or wrong, so neither opening many connections nor
//! hanging up on a slow answer makes guessing faster. Other addresses are not held up.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use midrange_record::Name;
use parking_lot::Mutex;

use crate::limits;

/// An address and the user that it tries. All unknown users count as one.
pub type Source = (IpAddr, Option<Name>);

#[derive(Default)]
pub struct Throttle(Mutex<HashMap<Source, Failures>>);

struct Failures {
    count: u32,
    last_turn: Instant,
}

impl Failures {
    fn pause(&self) -> Duration {
        match self.count.checked_sub(limits::FREE_FAILURES) {
            Some(doublings) => {
                (limits::FIRST_PAUSE * (1 << doublings.min(16))).min(limits::LONGEST_PAUSE)
            }
            None => Duration::ZERO,
        }
    }

    fn is_forgotten(&self, now: Instant) -> bool {
        now.saturating_duration_since(self.last_turn) >= limits::FAILURE_MEMORY
    }
}

impl Throttle {
    /// Takes the next turn and says how long until it comes. `None` if the queue is too long.
    pub fn reserve(&self, source: Source, now: Instant) -> Option<Duration> {
        let mut sources = self.0.lock();
        let Some(failures) = sources.get_mut(&source) else {
            return Some(Duration::ZERO);
        };
        if failures.is_forgotten(now) {
            failures.count = 0;
        }
        let turn = now.max(failures.last_turn + failures.pause());
        (turn - now < limits::SIGN_ON_TIME).then(|| {
            failures.last_turn = turn;
            turn - now
        })
    }

    pub fn fail(&self, source: Source, now: Instant) {
        let mut sources = self.0.lock();
        if sources.len() >= limits::FAILURE_SOURCES && !sources.contains_key(&source) {
            let stalest = sources
                .iter()
                .min_by_key(|(_, it)| it.last_turn)
                .map(|(source, _)| *source);
            stalest.and_then(|stalest| sources.remove(&stalest));
        }
        let failures = sources.entry(source).or_insert(Failures {
            count: 0,
            last_turn: now,
        });
        failures.count = failures.count.saturating_add(1);
    }

    pub fn clear(&self) {
        self.0.lock().clear();
    }

    pub fn forget(&self, source: Source) {
        self.0.lock().remove(&source);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GUESSER: Source = (
        IpAddr::V4(std::net::Ipv4Addr::LOCALHOST),
        Some(Name::fixed("ALICE")),
    );

    #[test]
    fn pauses_double_after_three_failures_up_to_a_ceiling() {
        let (throttle, mut now) = (Throttle::default(), Instant::now());
        let pauses = [0; 11].map(|_| {
            let pause = throttle.reserve(GUESSER, now).unwrap();
            now += pause;
            throttle.fail(GUESSER, now);
            pause.as_millis()
        });
        assert_eq!(
            pauses,
            [0, 0, 0, 100, 200, 400, 800, 1600, 3200, 5000, 5000]
        );
        assert_eq!(
            throttle.reserve((GUESSER.0, None), now),
            Some(Duration::ZERO)
        );

        now += limits::FAILURE_MEMORY;
        for _ in 0..2 {
            assert_eq!(throttle.reserve(GUESSER, now), Some(Duration::ZERO));
        }
    }

    #[test]
    fn parallel_attempts_queue_until_the_queue_is_full() {
        let (throttle, now) = (Throttle::default(), Instant::now());
        (0..20).for_each(|_| throttle.fail(GUESSER, now));
        let waits = [0; 6].map(|_| throttle.reserve(GUESSER, now).map(|wait| wait.as_secs()));
        assert_eq!(
            waits,
            [Some(5), Some(10), Some(15), Some(20), Some(25), None]
        );
        throttle.forget(GUESSER);
        assert_eq!(throttle.reserve(GUESSER, now), Some(Duration::ZERO));
    }
}
