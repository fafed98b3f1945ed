//! Room on the stack for routines and rules, which call each other through the whole of SQL and the engine.

use std::future::poll_fn;

/// One level takes some hundred kilobytes where the code is not optimised.
const ROOM: usize = 1 << 20;

/// Polls `work` on a new stack if this one has too little room for another level.
pub(crate) async fn with_room<T>(work: impl Future<Output = T>) -> T {
    let mut work = Box::pin(work);
    poll_fn(|context| stacker::maybe_grow(ROOM, 4 * ROOM, || work.as_mut().poll(context))).await
}
