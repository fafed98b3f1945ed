//! The executor's bounds, and its answers at any budget. Work is counted in yields, and memory in bytes.

mod depth;
mod runaways;
mod spilling;
mod windows;

use std::pin::pin;
use std::sync::Arc;

use midrange_cl::System;
use midrange_sql::{ResourceLimits, Resources, Session};

use crate::support::Connection;

/// A connection whose queries have these limits to themselves.
fn limited(system: &System, limits: ResourceLimits) -> (Connection, Arc<Resources>) {
    let resources = Resources::new(limits);
    (sharing(system, &resources), resources)
}

fn sharing(system: &System, resources: &Arc<Resources>) -> Connection {
    let mut connection = Connection::new(system, "QSECOFR");
    let mut session = Session::new(system).with_resources(Arc::clone(resources));
    *session.settings_mut() = connection.session.settings().clone();
    connection.session = session;
    connection
}

fn memory(query_memory: u64) -> ResourceLimits {
    ResourceLimits {
        query_memory,
        ..ResourceLimits::default()
    }
}

/// `WITH n(i)`, the numbers from 1 to `count`.
fn numbers(count: usize) -> String {
    format!("WITH n(i) AS (VALUES 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})")
}

/// Runs `work`, and calls `each` whenever it yields, with how often it has.
async fn on_yields<T>(work: impl Future<Output = T>, mut each: impl FnMut(usize)) -> T {
    let (mut work, mut yields) = (pin!(work), 0);
    std::future::poll_fn(|context| {
        let poll = work.as_mut().poll(context);
        if poll.is_pending() {
            yields += 1;
            each(yields);
        }
        poll
    })
    .await
}
