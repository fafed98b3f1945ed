//! One connection, from its first bytes to the service that it wants.

use std::net::SocketAddr;
use std::sync::Arc;

use midrange_wire::Protocol;
use tokio::net::TcpStream;

use crate::http;
use crate::net::connection_limit::ConnectionSlot;
use crate::net::link::{Disconnect, Link};
use crate::server::Server;
use crate::services::{self, Client, Session};

/// What a connection turned out to be, once any TLS handshake and sign-on are over.
enum Negotiated {
    Answered,
    Http { link: Link, encrypted: bool },
    SignedOn(Client, Session),
}

pub async fn run(server: Arc<Server>, stream: TcpStream, peer: SocketAddr, slot: ConnectionSlot) {
    let ended = match stream.local_addr() {
        Ok(own) => serve(&server, Link::plain(stream), own.port(), peer, slot).await,
        Err(error) => Err(error.into()),
    };
    match ended {
        Ok(()) | Err(Disconnect::Closed) => {}
        Err(cause @ Disconnect::Io(_)) => tracing::debug!(%peer, "connection ended: {cause}"),
        Err(cause) if server.disconnect_log.is_due() => {
            tracing::info!(%peer, "connection ended: {cause}")
        }
        Err(cause) => tracing::debug!(%peer, "connection ended: {cause}"),
    }
}

/// The larger futures are boxed, so that a connection that says nothing stays small.
pub async fn serve(
    server: &Arc<Server>,
    link: Link,
    port: u16,
    peer: SocketAddr,
    mut slot: ConnectionSlot,
) -> Result<(), Disconnect> {
    let evicted = Disconnect::Rejected("its place was needed before it had signed on");
    let negotiated = tokio::select! {
        negotiated = negotiate(server, link, port, peer) => negotiated?,
        () = tokio::time::sleep(server.config.sign_on_time) => return Err(Disconnect::Rejected("it did not sign on in time")),
        () = slot.evicted() => return Err(evicted),
        () = server.stop.cancelled() => return Ok(()),
    };
    match negotiated {
        Negotiated::Answered => Ok(()),
        Negotiated::Http { link, encrypted } => tokio::select! {
            () = Box::pin(http::serve(server, link, peer, encrypted)) => Ok(()),
            () = slot.evicted() => Err(evicted),
            () = server.stop.cancelled() => Ok(()),
        },
        Negotiated::SignedOn(client, session) if slot.confirm() => {
            Box::pin(session.run(client)).await
        }
        Negotiated::SignedOn(..) => Err(evicted),
    }
}

async fn negotiate(
    server: &Server,
    mut link: Link,
    port: u16,
    peer: SocketAddr,
) -> Result<Negotiated, Disconnect> {
    let encrypted = link.protocol().await? == Protocol::Tls;
    if encrypted {
        link = Box::pin(server.tls.wait().await.accept(link)).await?;
    }
    let protocol = link.protocol().await?;
    match protocol {
        Protocol::Mapper => services::mapper::serve(link, port)
            .await
            .map(|()| Negotiated::Answered),
        Protocol::Http => Ok(Negotiated::Http { link, encrypted }),
        Protocol::Tls | Protocol::Unknown => {
            Err(Disconnect::Rejected("it speaks no known protocol"))
        }
        _ if server.config.tls_only && !encrypted => {
            Err(Disconnect::Rejected("the server requires TLS"))
        }
        Protocol::Ddm | Protocol::Host => {
            let database = server
                .database()
                .await
                .ok_or(Disconnect::Rejected("this server is a standby"))?;
            let mut client = Client {
                link,
                peer,
                database,
            };
            let session = Box::pin(services::sign_on(&mut client, protocol)).await?;
            Ok(Negotiated::SignedOn(client, session))
        }
    }
}
