//! A server without listeners, for the fuzzers. It is no part of the released interface.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use midrange_cl::System;
use midrange_cl::stubs::Stubs;
use midrange_record::Failure;
use midrange_store::Store;
use tokio::io::DuplexStream;

use crate::controls::LOADED;
use crate::database::Database;
use crate::net::connection::Connection;
use crate::net::link::Link;
use crate::server::{Server, Status};
use crate::{Config, Error};

pub struct InMemory {
    server: Arc<Server>,
    database: Arc<Database>,
}

fn loopback(port: u16) -> SocketAddr {
    (Ipv4Addr::LOCALHOST, port).into()
}

impl InMemory {
    pub async fn start(config: Config, store: Arc<dyn Store>) -> Result<Self, Error> {
        let (database, _) = Database::open(&config, store).await?;
        let server = Server::new(config, loopback(0), Status::Serving(Arc::clone(&database)));
        server.prepare_tls()?;
        Ok(Self { server, database })
    }

    pub fn system(&self) -> &System {
        &self.database.system
    }

    pub fn stubs(&self) -> Option<&Stubs> {
        Some(&self.database.monitor.controls.as_ref()?.stubs)
    }

    /// Serves `stream` as a connection that was accepted on `port`.
    pub fn serve(&self, stream: DuplexStream, port: u16) -> impl Future<Output = ()> + use<> {
        let server = Arc::clone(&self.server);
        async move {
            let Some(slot) = server.connection_limit.admit() else {
                return;
            };
            let connection = Connection::new(&server, loopback(0), slot);
            if let Ok(Some(service)) = connection.open(Link::in_memory(stream), port).await {
                let _ = service.serve().await;
            }
        }
    }

    /// Returns to the state just after loading, if the test controls are on.
    pub async fn reset(&self) -> Result<(), Failure> {
        if let Some(controls) = &self.database.monitor.controls
            && let Some(loaded) = controls.snapshots.lock().await.find(LOADED)
        {
            loaded.restore(&self.database, controls).await?;
        }
        Ok(())
    }
}
