//! When polling pays, and when to leave it. Plain logic, with the time passed in.

pub type Micros = u64;

/// After polling in vain, it is left for this many windows.
const WINDOWS_AFTER_MISS: u64 = 20;

/// A thread that we gave way to and that kept the core this long has real work for it.
const CROWDED: Micros = 1000;

/// The pause after that, which doubles for as long as the machine stays busy.
const FIRST_PAUSE: Micros = 10_000;
const LONGEST_PAUSE: Micros = 1_000_000;

/// A turn that takes this long has run other work, even if nothing was answered.
const WORKED: Micros = 25;

/// After this many turns in a row with work, the load is for several workers, and polling is left for a while.
const FULL_TURNS: u32 = 8;
const PAUSE_WHEN_FULL: Micros = 50_000;

#[derive(Debug, PartialEq, Eq)]
pub enum Turn {
    /// A request has been answered since the last turn.
    Busy,
    Idle,
    Over {
        pause: Micros,
    },
}

pub struct Policy {
    window: Micros,
    /// Of two workers, the second gains less than it costs the log and the clients on this machine.
    spreads_load: bool,
    full_turns: u32,
    first_reply: Micros,
    last_reply: Micros,
    last_pause: Micros,
    last_pause_end: Micros,
}

impl Policy {
    pub fn new(window: Micros, workers: usize) -> Self {
        Self {
            window,
            spreads_load: workers > 2,
            full_turns: 0,
            first_reply: 0,
            last_reply: 0,
            last_pause: 0,
            last_pause_end: 0,
        }
    }

    pub fn begin(&mut self, last_reply: Micros) {
        (self.first_reply, self.last_reply) = (last_reply, last_reply);
        self.full_turns = 0;
    }

    pub fn turn(&mut self, now: Micros, took: Micros, last_reply: Micros) -> Turn {
        let has_answered = std::mem::replace(&mut self.last_reply, last_reply) != last_reply;
        let is_full = self.spreads_load && (has_answered || took >= WORKED);
        self.full_turns = if is_full { self.full_turns + 1 } else { 0 };
        if self.full_turns >= FULL_TURNS {
            let pause = PAUSE_WHEN_FULL;
            Turn::Over { pause }
        } else if has_answered {
            Turn::Busy
        } else if now.saturating_sub(last_reply) < self.window {
            Turn::Idle
        } else if last_reply == self.first_reply {
            let pause = WINDOWS_AFTER_MISS * self.window;
            Turn::Over { pause }
        } else {
            Turn::Over { pause: 0 }
        }
    }

    /// A pause, if the core is in demand. A thread that sleeps is then served sooner than one that polls.
    pub fn after_yield(&mut self, from: Micros, to: Micros) -> Option<Micros> {
        if to.saturating_sub(from) < CROWDED {
            return None;
        }
        let is_still_busy = from < self.last_pause_end + FIRST_PAUSE;
        let doubled = if is_still_busy {
            2 * self.last_pause
        } else {
            0
        };
        self.last_pause = doubled.clamp(FIRST_PAUSE, LONGEST_PAUSE);
        self.last_pause_end = to + self.last_pause;
        Some(self.last_pause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_lasts_one_window_from_the_latest_reply() {
        let mut policy = Policy::new(200, 2);
        policy.begin(1000);
        assert_eq!(policy.turn(1199, 1, 1000), Turn::Idle);
        assert_eq!(policy.turn(1201, 1, 1200), Turn::Busy);
        assert_eq!(policy.turn(1399, 1, 1200), Turn::Idle);
        assert_eq!(policy.turn(1400, 1, 1200), Turn::Over { pause: 0 });
    }

    #[test]
    fn more_than_two_workers_share_a_load_that_leaves_no_idle_turn() {
        let last_of = |workers, took, replies: &[Micros]| {
            let mut policy = Policy::new(200, workers);
            let turns: Vec<_> = replies
                .iter()
                .map(|&at| policy.turn(at, took, at))
                .collect();
            turns.into_iter().next_back().unwrap()
        };
        let (unbroken, over) = ([1, 2, 3, 4, 5, 6, 7, 8], Turn::Over { pause: 50_000 });
        assert_eq!(last_of(3, 1, &unbroken), over);
        assert_eq!(last_of(2, 1, &unbroken), Turn::Busy);
        assert_eq!(last_of(3, 1, &[1, 2, 3, 4, 4, 5, 6, 7, 8]), Turn::Busy);
        assert_eq!(last_of(3, 25, &[0; 8]), over);
        assert_eq!(last_of(3, 24, &[0; 8]), Turn::Idle);
    }

    #[test]
    fn polling_in_vain_is_followed_by_a_pause() {
        let mut policy = Policy::new(200, 2);
        policy.begin(1000);
        assert_eq!(policy.turn(1200, 1, 1000), Turn::Over { pause: 4000 });
    }

    #[test]
    fn pauses_grow_while_the_machine_is_busy_and_start_again_after() {
        let mut policy = Policy::new(200, 2);
        assert_eq!(policy.after_yield(0, 999), None);
        let mut now = 0;
        let pauses = [(); 9].map(|()| {
            let pause = policy.after_yield(now, now + 4000).unwrap();
            now += 4000 + pause + 100;
            pause / 1000
        });
        assert_eq!(pauses, [10, 20, 40, 80, 160, 320, 640, 1000, 1000]);
        assert_eq!(policy.after_yield(now + 50_000, now + 54_000), Some(10_000));
    }
}
