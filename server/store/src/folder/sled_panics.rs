//! sled panics at some kinds of damage. This turns such a panic into an error, and prints nothing.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IN_SLED: Cell<bool> = const { Cell::new(false) };
}

pub fn catch<T>(work: impl FnOnce() -> sled::Result<T>) -> sled::Result<T> {
    static HOOK: Once = Once::new();
    // A store may be dropped during a panic, when the hook cannot be changed.
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| match IN_SLED.get() {
                true => tracing::debug!("sled gave up: {info}"),
                false => earlier(info),
            }));
        });
    }
    let outer = IN_SLED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IN_SLED.set(outer);
    outcome.unwrap_or(Err(sled::Error::Corruption { at: None, bt: () }))
}
