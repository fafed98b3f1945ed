//! A plain connection, for programs that use the database and not the store in it.

use std::time::Duration;

use tokio_postgres::Client;

use super::connect::connect;
use super::driver::SETTINGS;
use super::fault::Fault;
use super::url::Host;
use super::{PostgresUrl, find_primary};
use crate::Result;

impl PostgresUrl {
    /// Connects to the first host that will do, as the store does, and with the session's timeouts
    /// off. The connection runs as a task of the caller's runtime until the client is dropped.
    pub async fn connect(&self) -> Result<Client> {
        let (name, tls) = (&self.to_string(), &self.tls.connector()?);
        let to_host = |host: &Host| {
            let patience = host.config.get_connect_timeout().copied();
            let connecting = connect(name, host.clone(), tls.clone());
            async move {
                let timed = tokio::time::timeout(patience.unwrap_or(Duration::MAX), connecting);
                let (client, connection) = timed.await.map_err(|_| Fault::silence(name))??;
                tokio::spawn(connection);
                let set = client.batch_execute(SETTINGS).await;
                set.map(|()| client)
                    .map_err(|error| Fault::of(name, &error))
            }
        };
        match find_primary(name, self, to_host).await {
            Ok((_, client)) => Ok(client),
            Err(Fault::Passing(error) | Fault::Lasting(error) | Fault::Damaged(error)) => {
                Err(error)
            }
        }
    }

    /// Whether it has the parameter `schema`, which only a store uses.
    pub fn names_schema(&self) -> bool {
        self.names_schema
    }
}
