//! One connection, from its first bytes to the service that it wants.
//!
//! It starts on the listener's thread, where HTTP and the port mapper stay. One that wants a job moves to the workers.

use std::net::SocketAddr;
use std::sync::Arc;

use midrange_wire::Protocol;
use tokio::net::TcpStream;
use tokio::time::Instant;

use super::connection_limit::ConnectionSlot;
use super::link::{Disconnect, Link};
use crate::http;
use crate::server::Server;
use crate::services::{self, Client};

const EVICTED: Disconnect = Disconnect::Rejected("its place was needed before it had signed on");

/// A connection that has not signed on.
pub struct Connection {
    server: Arc<Server>,
    peer: SocketAddr,
    slot: ConnectionSlot,
    sign_on_deadline: Instant,
}

/// A connection that speaks DDM or the protocol of the host servers.
pub struct ServiceConnection {
    connection: Connection,
    link: Link,
    protocol: Protocol,
}

/// Runs on the listener's thread.
pub async fn run(connection: Connection, stream: TcpStream) {
    let (server, peer) = (Arc::clone(&connection.server), connection.peer);
    let opened = match stream.local_addr() {
        Ok(own) => connection.open(Link::plain(stream), own.port()).await,
        Err(error) => Err(error.into()),
    };
    match opened {
        Ok(None) => {}
        Ok(Some(service)) => {
            let own_server = Arc::clone(&server);
            server.spawn(async move {
                if let Err(cause) = service.serve().await {
                    log(&own_server, peer, &cause);
                }
            });
        }
        Err(cause) => log(&server, peer, &cause),
    }
}

fn log(server: &Server, peer: SocketAddr, cause: &Disconnect) {
    match cause {
        Disconnect::Closed => {}
        Disconnect::Wire(_) | Disconnect::Rejected(_) if server.disconnect_log.is_due() => {
            tracing::info!(%peer, "connection ended: {cause}");
        }
        _ => tracing::debug!(%peer, "connection ended: {cause}"),
    }
}

impl Connection {
    pub fn new(server: &Arc<Server>, peer: SocketAddr, slot: ConnectionSlot) -> Self {
        let now = Instant::now();
        let never = || now + std::time::Duration::from_secs(u32::MAX.into());
        Self {
            server: Arc::clone(server),
            peer,
            slot,
            sign_on_deadline: (now.checked_add(server.config.sign_on_time)).unwrap_or_else(never),
        }
    }

    /// Finds out the protocol, and serves it unless it needs a sign-on.
    ///
    /// The larger futures are boxed, so that a connection that says nothing stays small.
    pub async fn open(
        self,
        link: Link,
        port: u16,
    ) -> Result<Option<ServiceConnection>, Disconnect> {
        let server = &self.server;
        let (link, protocol, encrypted) = self.before_sign_on(detect(server, link)).await?;
        let refusal = match protocol {
            Protocol::Mapper => {
                let answered = self.before_sign_on(services::mapper::serve(link, port));
                return answered.await.map(|()| None);
            }
            Protocol::Http => {
                return tokio::select! {
                    () = Box::pin(http::serve(server, link, self.peer, encrypted)) => Ok(None),
                    () = self.slot.evicted() => Err(EVICTED),
                    () = server.stop.cancelled() => Ok(None),
                };
            }
            Protocol::Tls | Protocol::Unknown => "it speaks no known protocol",
            _ if server.config.tls_only && !encrypted => "the server requires TLS",
            Protocol::Ddm | Protocol::Host => {
                return Ok(Some(ServiceConnection {
                    connection: self,
                    link,
                    protocol,
                }));
            }
        };
        Err(Disconnect::Rejected(refusal))
    }

    async fn before_sign_on<T>(
        &self,
        work: impl Future<Output = Result<T, Disconnect>>,
    ) -> Result<T, Disconnect> {
        let late = Disconnect::Rejected("it did not sign on in time");
        tokio::select! {
            outcome = work => outcome,
            () = tokio::time::sleep_until(self.sign_on_deadline) => Err(late),
            () = self.slot.evicted() => Err(EVICTED),
            () = self.server.stop.cancelled() => Err(Disconnect::Closed),
        }
    }
}

/// The link past any TLS handshake, its protocol, and whether it is encrypted.
async fn detect(server: &Server, mut link: Link) -> Result<(Link, Protocol, bool), Disconnect> {
    let encrypted = link.protocol().await? == Protocol::Tls;
    if encrypted {
        link = Box::pin(server.tls.wait().await.accept(link)).await?;
    }
    let protocol = link.protocol().await?;
    Ok((link, protocol, encrypted))
}

impl ServiceConnection {
    /// Runs on a worker.
    pub async fn serve(self) -> Result<(), Disconnect> {
        let Self {
            mut connection,
            mut link,
            protocol,
        } = self;
        link.move_to_current_runtime();
        let signing_on = async {
            let standby = Disconnect::Rejected("this server is a standby");
            let mut client = Client {
                link,
                peer: connection.peer,
                database: connection.server.database().await.ok_or(standby)?,
            };
            let session = services::sign_on(&mut client, protocol).await?;
            Ok((client, session))
        };
        let (client, session) = Box::pin(connection.before_sign_on(signing_on)).await?;
        if !connection.slot.confirm() {
            return Err(EVICTED);
        }
        Box::pin(session.run(client)).await
    }
}
