//! The time, which tests can set and advance.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp, civil::DateTime, tz::TimeZone};
use tokio::sync::watch;

/// The time of day, and the elapsed time that waits are measured in. Clones share one clock.
#[derive(Clone, Debug)]
pub struct Clock(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    source: RecordSource,
    shift: watch::Sender<Shift>,
    zone: OnceLock<TimeZone>,
}

#[derive(Debug)]
enum RecordSource {
    System(Instant),
    Stopped(Timestamp),
}

#[derive(Clone, Copy, Debug, Default)]
struct Shift {
    time_of_day: SignedDuration,
    elapsed: Duration,
}

impl Default for Clock {
    fn default() -> Self {
        Self::system()
    }
}

impl Clock {
    pub fn system() -> Self {
        Self::new(RecordSource::System(Instant::now()), OnceLock::new())
    }

    /// A clock in UTC that moves only when it is set or advanced.
    pub fn stopped(at: Timestamp) -> Self {
        Self::new(RecordSource::Stopped(at), OnceLock::from(TimeZone::UTC))
    }

    fn new(source: RecordSource, zone: OnceLock<TimeZone>) -> Self {
        Self(Arc::new(Inner {
            source,
            shift: watch::Sender::default(),
            zone,
        }))
    }

    pub fn is_stopped(&self) -> bool {
        matches!(self.0.source, RecordSource::Stopped(_))
    }

    pub fn now(&self) -> Timestamp {
        let now = self.unshifted();
        now.saturating_add(self.0.shift.borrow().time_of_day)
            .unwrap_or(now)
    }

    fn unshifted(&self) -> Timestamp {
        match self.0.source {
            RecordSource::System(_) => Timestamp::now(),
            RecordSource::Stopped(at) => at,
        }
    }

    /// A moment in the server's time zone.
    pub fn local(&self, moment: Timestamp) -> DateTime {
        self.zone().to_datetime(moment)
    }

    pub fn local_now(&self) -> DateTime {
        self.local(self.now())
    }

    pub fn zone(&self) -> &TimeZone {
        self.0
            .zone
            .get_or_init(|| TimeZone::try_system().unwrap_or(TimeZone::UTC))
    }

    /// Changes the time of day. Waits are not affected.
    pub fn set(&self, to: Timestamp) {
        let shift = to.duration_since(self.unshifted());
        self.0.shift.send_modify(|now| now.time_of_day = shift);
    }

    /// Lets time pass at once, for the time of day and for every wait.
    pub fn advance(&self, by: Duration) {
        let signed = SignedDuration::try_from(by).unwrap_or(SignedDuration::MAX);
        self.0.shift.send_modify(|shift| {
            shift.time_of_day = shift.time_of_day.saturating_add(signed);
            shift.elapsed = shift.elapsed.saturating_add(by);
        });
    }

    /// Whether the time of day has been set or advanced.
    pub fn is_shifted(&self) -> bool {
        !self.0.shift.borrow().time_of_day.is_zero()
    }

    /// Returns to the true time of day.
    pub fn reset(&self) {
        self.0
            .shift
            .send_modify(|shift| shift.time_of_day = SignedDuration::ZERO);
    }

    /// Time since the clock was made. It never goes back.
    pub fn elapsed(&self) -> Duration {
        let real = match self.0.source {
            RecordSource::System(start) => start.elapsed(),
            RecordSource::Stopped(_) => Duration::ZERO,
        };
        real.saturating_add(self.0.shift.borrow().elapsed)
    }

    /// Ends when [`Clock::elapsed`] reaches `deadline`.
    pub async fn sleep_until(&self, deadline: Duration) {
        let mut shifted = self.0.shift.subscribe();
        while let Some(left) = deadline
            .checked_sub(self.elapsed())
            .filter(|left| !left.is_zero())
        {
            // The sender lives as long as `self`, so `changed` cannot fail.
            if self.is_stopped() {
                let _ = shifted.changed().await;
            } else {
                let _ = tokio::time::timeout(left, shifted.changed()).await;
            }
        }
    }

    pub async fn sleep(&self, time: Duration) {
        self.sleep_until(self.elapsed().saturating_add(time)).await;
    }
}
