//! A thread of its own for the connections, so that a busy or blocked server cannot starve the lease.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;
use tokio_postgres::Client;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::connect::connect;
use super::fault::Fault;
use super::url::Host;
use crate::paged::health::{Health, blocking};
use crate::{StoreError, StoreResult};

/// Every timeout that a session may set is turned off, whichever this version has: the lease keeps
/// time. An acknowledged commit must be on PostgreSQL's disk, and fencing relies on read committed.
pub const SETTINGS: &str = "
    SET statement_timeout = 0;
    SELECT set_config(name, '0', false) FROM pg_settings
        WHERE name ~ '^[a-z_]+_timeout$' AND context = 'user' AND name <> 'tcp_user_timeout';
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

/// Dropping it ends its tasks and closes its connections.
pub struct Driver {
    pub name: String,
    pub health: Arc<Health>,
    pub handle: Handle,
    _alive: oneshot::Sender<()>,
}

impl Driver {
    pub fn start(name: String) -> StoreResult<Self> {
        let runtime = Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| StoreError::Failed(format!("{name}: {error}")))?;
        let (handle, (alive, dropped)) = (runtime.handle().clone(), oneshot::channel());
        crate::paged::spawn("store-postgres", move || {
            let _ = runtime.block_on(dropped);
            runtime.shutdown_background();
        })?;
        Ok(Self {
            name,
            health: Arc::default(),
            handle,
            _alive: alive,
        })
    }

    /// A request that may take only so long.
    pub async fn ask<T>(
        &self,
        patience: Duration,
        request: impl Future<Output = std::result::Result<T, tokio_postgres::Error>>,
    ) -> std::result::Result<T, Fault> {
        let answer = tokio::time::timeout(patience, request).await;
        let answer = answer.map_err(|_| Fault::silence(&self.name))?;
        answer.map_err(|error| Fault::of(&self.name, &error))
    }

    /// The loss of the connection fails the store.
    pub async fn connect(
        &self,
        host: &Host,
        tls: &MakeRustlsConnect,
        schema: &str,
    ) -> std::result::Result<Client, Fault> {
        let patience = host.config.get_connect_timeout();
        let patience = patience.copied().unwrap_or(Duration::MAX);
        let (name, host, tls) = (self.name.clone(), host.clone(), tls.clone());
        let connecting =
            async move { tokio::time::timeout(patience, connect(&name, host, tls)).await };
        let Ok(Ok(connected)) = self.handle.spawn(connecting).await else {
            return Err(Fault::silence(&self.name));
        };
        let (client, connection) = connected?;
        let (name, health) = (self.name.clone(), self.health.clone());
        self.handle.spawn(async move {
            if let Err(error) = connection.await {
                health.fail(Fault::of(&name, &error).into());
            }
        });
        let settings = format!("SET search_path = \"{schema}\"; {SETTINGS}");
        self.ask(patience, client.batch_execute(&settings)).await?;
        Ok(client)
    }

    /// Blocks until the work ends on the driver's thread.
    pub fn wait_for<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> StoreResult<T> {
        let (answer, answered) = mpsc::sync_channel(1);
        self.handle.spawn(async move { answer.send(work.await) });
        blocking(|| answered.recv())
            .map_err(|_| StoreError::Failed(format!("{}: its thread has ended", self.name)))
    }

    /// Like `wait_for`, but gives up when the store fails, and fails the store if the request does.
    pub fn call<T: Send + 'static>(
        &self,
        request: impl Future<Output = std::result::Result<T, tokio_postgres::Error>> + Send + 'static,
    ) -> StoreResult<T> {
        let health = self.health.clone();
        let answer = self.wait_for(async move {
            tokio::select! {
                biased;
                error = health.failed() => Err(error),
                answer = request => Ok(answer),
            }
        })??;
        answer.map_err(|error| self.health.fail(Fault::of(&self.name, &error).into()))
    }
}
