//! Busy polling: while requests come close together, one worker looks for the next and does not sleep.
//!
//! Waking a sleeping core takes longer than a keyed read, on a virtual machine several times longer.

mod policy;

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Notify;

use policy::{Micros, Policy, Turn};

/// A worker that takes longer than this between two looks at the sockets is falling behind.
const BEHIND: Micros = 500;

/// Idle workers then watch the sockets too, for this long.
const HELP_TIME: Micros = 5000;

/// How often a resting worker looks whether the polling one is stuck. Each look takes a core from somebody.
const NAP: Duration = Duration::from_millis(4);

/// Links a server to the runtime that polls for it. The default never polls.
#[derive(Clone, Default)]
pub struct Polling(Option<Arc<Poller>>);

struct Poller {
    window: Micros,
    origin: Instant,
    last_reply: AtomicU64,
    /// Set while the poller waits for `start`.
    armed: AtomicBool,
    start: Notify,
    /// Until when the polling worker is taken to keep up.
    keeps_up: AtomicU64,
    /// Held by the one resting worker that looks at the time. The others wait for it.
    resting: Mutex<()>,
    napping: Mutex<()>,
    needed: Condvar,
}

impl Polling {
    /// A runtime that polls for up to `window` after a reply, and the value for [`Config::polling`](crate::Config).
    ///
    /// With a zero window, or with one core, which the client needs, it is an ordinary runtime.
    pub fn runtime(window: Duration) -> io::Result<(Runtime, Self)> {
        let mut builder = Builder::new_multi_thread();
        builder.enable_all();
        let has_spare_core = std::thread::available_parallelism().is_ok_and(|it| it.get() > 1);
        if window.is_zero() || !has_spare_core {
            return Ok((builder.build()?, Self::default()));
        }
        let poller = Arc::new(Poller::new(window));
        Ok((poller.attach(&mut builder)?, Self(Some(poller))))
    }

    pub(crate) fn note_reply(&self) {
        let Some(poller) = &self.0 else { return };
        let now = poller.now();
        // The time between two replies includes the two wakings that polling would have saved.
        let is_close = now.saturating_sub(poller.last_reply.swap(now, Relaxed)) < 2 * poller.window;
        if is_close && poller.armed.load(Relaxed) && poller.armed.swap(false, Relaxed) {
            poller.start.notify_one();
        }
    }
}

impl Poller {
    fn new(window: Duration) -> Self {
        Self {
            window: window.as_micros().min(u32::MAX.into()) as Micros,
            origin: Instant::now(),
            last_reply: AtomicU64::new(0),
            armed: AtomicBool::new(false),
            start: Notify::new(),
            keeps_up: AtomicU64::new(0),
            resting: Mutex::default(),
            napping: Mutex::default(),
            needed: Condvar::new(),
        }
    }

    fn attach(self: &Arc<Self>, builder: &mut Builder) -> io::Result<Runtime> {
        let resting = Arc::clone(self);
        let runtime = builder.on_thread_park(move || resting.rest()).build()?;
        runtime.spawn(Arc::clone(self).run());
        Ok(runtime)
    }

    fn now(&self) -> Micros {
        self.origin.elapsed().as_micros() as Micros
    }

    async fn run(self: Arc<Self>) {
        let workers = Handle::current().metrics().num_workers();
        let mut policy = Policy::new(self.window, workers);
        loop {
            self.armed.store(true, Relaxed);
            self.start.notified().await;
            let pause = self.poll(&mut policy).await;
            if pause > 0 {
                tokio::time::sleep(Duration::from_micros(pause)).await;
            }
        }
    }

    /// Ends when polling no longer pays, with how long to leave it.
    async fn poll(&self, policy: &mut Policy) -> Micros {
        let (mut last_turn, mut helped_until) = (self.now(), 0);
        policy.begin(self.last_reply.load(Relaxed));
        let pause = loop {
            // A task that yields runs again only after its worker has looked at the sockets.
            tokio::task::yield_now().await;
            let now = self.now();
            let took = now.saturating_sub(std::mem::replace(&mut last_turn, now));
            if took >= BEHIND {
                helped_until = now + HELP_TIME;
                self.wake_idle_workers();
            } else if now >= helped_until {
                self.keeps_up.store(now + BEHIND, Relaxed);
            }
            match policy.turn(now, took, self.last_reply.load(Relaxed)) {
                Turn::Busy => {}
                Turn::Over { pause } => break pause,
                Turn::Idle => {
                    std::thread::yield_now();
                    if let Some(pause) = policy.after_yield(now, self.now()) {
                        break pause;
                    }
                }
            }
        };
        // Otherwise this worker would rest too, and no worker would watch the sockets.
        self.wake_idle_workers();
        pause
    }

    fn wake_idle_workers(&self) {
        let _napping = self.napping.lock();
        self.keeps_up.store(0, Relaxed);
        self.needed.notify_all();
    }

    /// Keeps a worker with nothing to do away from the sockets, where each request would wake it.
    ///
    /// tokio takes it to be looking for work and wakes no other, so [`Policy`] must notice a load for several.
    fn rest(&self) {
        let is_spared = || self.now() < self.keeps_up.load(Relaxed);
        if is_spared() {
            let (_resting, mut napping) = (self.resting.lock(), self.napping.lock());
            while is_spared() {
                self.needed.wait_for(&mut napping, NAP);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, mpsc};

    use super::*;

    /// Each task blocks its worker until all have started, so none may be left to rest.
    #[test]
    fn resting_workers_take_over_when_the_polling_one_falls_silent() {
        for workers in [2, 4] {
            let poller = Arc::new(Poller::new(Duration::from_micros(200)));
            poller.keeps_up.store(Micros::MAX, Relaxed);
            let mut builder = Builder::new_multi_thread();
            let runtime = poller.attach(builder.worker_threads(workers)).unwrap();
            while !poller.resting.is_locked() {
                std::thread::yield_now();
            }
            let all_started = Arc::new(Barrier::new(workers));
            let (done, finished) = mpsc::channel();
            for _ in 0..workers {
                let (all_started, done) = (Arc::clone(&all_started), done.clone());
                runtime.spawn(async move { done.send(all_started.wait()) });
            }
            poller.keeps_up.store(poller.now() + BEHIND, Relaxed);
            let outcome = finished.recv_timeout(Duration::from_secs(60));
            runtime.shutdown_background();
            outcome.unwrap();
        }
    }

    #[tokio::test]
    async fn no_worker_rests_once_polling_has_ended() {
        let poller = Poller::new(Duration::from_micros(200));
        let reply = async { poller.last_reply.store(poller.now() + 1, Relaxed) };
        let mut policy = Policy::new(poller.window, 2);
        tokio::join!(poller.poll(&mut policy), reply);
        assert_eq!(poller.keeps_up.load(Relaxed), 0);
    }

    #[test]
    fn a_zero_window_never_polls() {
        let (_runtime, polling) = Polling::runtime(Duration::ZERO).unwrap();
        assert!(polling.0.is_none());
    }
}
