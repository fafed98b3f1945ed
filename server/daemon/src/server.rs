//! The life of a server: acquire the store, load, serve, and close the store.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use midrange_cl::LoadReport;
use midrange_store::{Location, Opened};
use tokio::runtime::Handle;
use tokio::sync::{SetOnce, watch};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::database::Database;
use crate::http::Routers;
use crate::net::connection_limit::ConnectionLimit;
use crate::net::listen::is_loopback;
use crate::net::log_throttle::LogThrottle;
use crate::net::tls::Tls;
use crate::{Config, Error, Listeners};

/// Before taking a store again that has just failed.
const RETRY_PAUSE: Duration = Duration::from_millis(250);

/// What [`serve`] tells its caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The server takes no jobs for now, and this is why.
    Standby(&'a str),
    /// Jobs are being taken. With a shared store this comes again after each take-over.
    Ready {
        address: SocketAddr,
        loaded: &'a LoadReport,
    },
}

/// What all connections share.
pub(crate) struct Server {
    pub config: Config,
    pub connection_limit: Arc<ConnectionLimit>,
    /// Limits the log's lines about connections that the server closed.
    pub disconnect_log: LogThrottle,
    pub tls: SetOnce<Tls>,
    pub routers: Routers,
    pub tasks: TaskTracker,
    pub stop: CancellationToken,
    /// The runtime of jobs, and of all else that calls into the engine.
    workers: Handle,
    address: SocketAddr,
    status: watch::Sender<Status>,
}

#[derive(Clone)]
pub(crate) enum Status {
    Starting,
    Standby,
    Serving(Arc<Database>),
}

/// Serves until `stop` ends. Every job has then been rolled back, and the store is closed.
pub async fn serve(
    config: Config,
    listeners: Listeners,
    stop: impl Future<Output = ()>,
    mut report: impl FnMut(Event<'_>) + Send,
) -> Result<(), Error> {
    let address = listeners.address();
    if config.password.is_none() && !is_loopback(address.ip()) {
        return Err(Error::PasswordNeeded(address.ip()));
    }
    let server = Server::new(config, address, Status::Starting);
    if !matches!(server.config.store, Location::Folder(_)) {
        server.prepare_tls()?;
    }
    // Connections end even if this future is dropped.
    let _stop_on_drop = server.stop.drop_guard_ref();
    listeners.start(&server)?;

    let mut owning = pin!(server.own_store(&mut report));
    let outcome = tokio::select! {
        outcome = &mut owning => outcome,
        () = stop => {
            server.stop.cancel();
            owning.await
        }
    };
    server.stop.cancel();
    server.tasks.close();
    server.tasks.wait().await;
    outcome
}

impl Server {
    pub fn new(config: Config, address: SocketAddr, status: Status) -> Arc<Self> {
        Arc::new(Self {
            connection_limit: ConnectionLimit::new(config.max_connections),
            disconnect_log: LogThrottle::default(),
            tls: SetOnce::new(),
            routers: Routers::default(),
            tasks: TaskTracker::new(),
            stop: CancellationToken::new(),
            workers: Handle::current(),
            address,
            status: watch::Sender::new(status),
            config,
        })
    }

    /// Runs `task` on the workers. [`serve`] waits for it before it returns.
    pub fn spawn<T: Send + 'static>(
        &self,
        task: impl Future<Output = T> + Send + 'static,
    ) -> JoinHandle<T> {
        self.tasks.spawn_on(task, &self.workers)
    }

    pub fn status(&self) -> Status {
        self.status.borrow().clone()
    }

    /// Waits while the server starts. `None` on a standby.
    pub async fn database(&self) -> Option<Arc<Database>> {
        let mut status = self.status.subscribe();
        let settled = status
            .wait_for(|status| !matches!(status, Status::Starting))
            .await;
        match &*settled.ok()? {
            Status::Serving(database) => Some(Arc::clone(database)),
            Status::Starting | Status::Standby => None,
        }
    }

    pub fn prepare_tls(&self) -> Result<(), Error> {
        if !self.tls.initialized() {
            let _ = self.tls.set(Tls::new(&self.config)?);
        }
        Ok(())
    }

    /// A store that servers share is taken again whenever it is lost.
    async fn own_store(&self, report: &mut (impl FnMut(Event<'_>) + Send)) -> Result<(), Error> {
        loop {
            let acquiring = midrange_store::acquire(
                &self.config.store,
                &self.config.store_options,
                |why: &str| {
                    self.status.send_replace(Status::Standby);
                    report(Event::Standby(why));
                },
            );
            let Some(store) = self.stop.run_until_cancelled(acquiring).await.transpose()? else {
                return Ok(());
            };
            let shared = matches!(self.config.store, Location::Postgres(_));
            let mut database = None;
            let (outcome, lost) = tokio::select! {
                biased;
                () = self.stop.cancelled() => (Ok(()), None),
                error = store.failed(), if shared => (Ok(()), Some(error)),
                error = self.take_jobs(&store, &mut database, report) => {
                    (Err(error), store.failed().now_or_never().filter(|_| shared))
                }
            };
            self.status.send_replace(Status::Standby);
            if let Some(database) = database {
                database.end_jobs().await;
            }
            let closed = store.close().await;
            let Some(error) = lost else {
                return outcome.and(closed.map_err(Error::from));
            };
            report(Event::Standby(&format!("the store was lost: {error}")));
            tokio::time::sleep(RETRY_PAUSE).await;
        }
    }

    /// Ends only if the database cannot be made ready.
    async fn take_jobs(
        &self,
        store: &Opened,
        opened: &mut Option<Arc<Database>>,
        report: &mut impl FnMut(Event<'_>),
    ) -> Error {
        if let Err(error) = self.prepare_tls() {
            return error;
        }
        let (database, loaded) = match Database::open(&self.config, store.store()).await {
            Ok(opened) => opened,
            Err(error) => return error,
        };
        self.status
            .send_replace(Status::Serving(Arc::clone(opened.insert(database))));
        report(Event::Ready {
            address: self.address,
            loaded: &loaded,
        });
        // Jobs stay connected, so that each is told of the failure by a message.
        tracing::error!("the store failed: {}", store.failed().await);
        std::future::pending().await
    }
}
