//! A server in the background of the caller's own process.

use std::net::{Ipv4Addr, SocketAddr};

use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::{Config, Error, Event, Listeners, serve};

/// A server on a free loopback port. Dropping it stops the server.
pub struct Running {
    address: SocketAddr,
    stop: DropGuard,
    task: JoinHandle<Result<(), Error>>,
}

impl Running {
    /// Ends when the server takes jobs.
    pub async fn start(config: Config) -> Result<Self, Error> {
        let listeners = Listeners::bind((Ipv4Addr::LOCALHOST, 0).into())?;
        let (stop, (ready, readiness)) = (CancellationToken::new(), oneshot::channel());
        let mut ready = Some(ready);
        let report = move |event: Event<'_>| {
            if let Some(ready) = ready.take_if(|_| matches!(event, Event::Ready { .. })) {
                let _ = ready.send(());
            }
        };
        let running = Self {
            address: listeners.address(),
            task: tokio::spawn(serve(
                config,
                listeners,
                stop.clone().cancelled_owned(),
                report,
            )),
            stop: stop.drop_guard(),
        };
        match readiness.await {
            Ok(()) => Ok(running),
            Err(_) => running.stop().await.and(Err(Error::Ended)),
        }
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Ends when every job has been rolled back and the store is closed.
    pub async fn stop(self) -> Result<(), Error> {
        drop(self.stop);
        self.task.await.unwrap_or(Err(Error::Ended))
    }
}
