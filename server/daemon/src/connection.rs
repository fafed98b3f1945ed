//! One connection, from its first bytes to the service that it wants.

use std::net::SocketAddr;
use std::sync::Arc;

use midrange_wire::Protocol;
use midrange_wire::mapper::{self, Lookup};
use tokio::net::TcpStream;

use crate::http;
use crate::link::{Hangup, Link};
use crate::lobby::Ticket;
use crate::server::Server;
use crate::services::{self, Client, Session};

/// What a connection has become once its opening is over.
enum Greeted {
    Answered,
    Http { link: Link, encrypted: bool },
    SignedOn(Client, Session),
}

pub async fn run(server: Arc<Server>, stream: TcpStream, peer: SocketAddr, ticket: Ticket) {
    let ended = match stream.local_addr() {
        Ok(own) => converse(&server, Link::plain(stream), own.port(), peer, ticket).await,
        Err(error) => Err(error.into()),
    };
    match ended {
        Ok(()) | Err(Hangup::Closed) => {}
        Err(hangup @ Hangup::Io(_)) => tracing::debug!(%peer, "connection ended: {hangup}"),
        Err(hangup) if server.hangups.is_due() => {
            tracing::info!(%peer, "connection ended: {hangup}")
        }
        Err(hangup) => tracing::debug!(%peer, "connection ended: {hangup}"),
    }
}

/// The larger futures are boxed, so that a connection that says nothing stays small.
pub async fn converse(
    server: &Arc<Server>,
    link: Link,
    port: u16,
    peer: SocketAddr,
    mut ticket: Ticket,
) -> Result<(), Hangup> {
    let crowded = Hangup::Dismissed("its place was needed before it had signed on");
    let greeted = tokio::select! {
        greeted = greet(server, link, port, peer) => greeted?,
        () = tokio::time::sleep(server.config.sign_on_time) => return Err(Hangup::Dismissed("it did not sign on in time")),
        () = ticket.dismissed() => return Err(crowded),
        () = server.stop.cancelled() => return Ok(()),
    };
    match greeted {
        Greeted::Answered => Ok(()),
        Greeted::Http { link, encrypted } => tokio::select! {
            () = Box::pin(http::serve(server, link, peer, encrypted)) => Ok(()),
            () = ticket.dismissed() => Err(crowded),
            () = server.stop.cancelled() => Ok(()),
        },
        Greeted::SignedOn(client, session) if ticket.confirm() => {
            Box::pin(session.run(client)).await
        }
        Greeted::SignedOn(..) => Err(crowded),
    }
}

async fn greet(
    server: &Server,
    mut link: Link,
    port: u16,
    peer: SocketAddr,
) -> Result<Greeted, Hangup> {
    let encrypted = link.protocol().await? == Protocol::Tls;
    if encrypted {
        link = Box::pin(server.tls.wait().await.accept(link)).await?;
    }
    let protocol = link.protocol().await?;
    match protocol {
        Protocol::Mapper => map_port(link, port).await.map(|()| Greeted::Answered),
        Protocol::Http => Ok(Greeted::Http { link, encrypted }),
        Protocol::Tls | Protocol::Unknown => Err(Hangup::Dismissed("it speaks no known protocol")),
        _ if server.config.tls_only && !encrypted => {
            Err(Hangup::Dismissed("the server requires TLS"))
        }
        Protocol::Ddm | Protocol::Host => {
            let database = server
                .database()
                .await
                .ok_or(Hangup::Dismissed("this server is a standby"))?;
            let mut client = Client {
                link,
                peer,
                database,
            };
            let session = Box::pin(services::sign_on(&mut client, protocol)).await?;
            Ok(Greeted::SignedOn(client, session))
        }
    }
}

/// The mapper's own port points to IBM's ports, and any other to itself.
async fn map_port(mut link: Link, asked_on: u16) -> Result<(), Hangup> {
    let port = Lookup::decode(link.received()).map(|lookup| match asked_on {
        mapper::STANDARD_PORT => lookup.service.standard_port(lookup.tls),
        port => port,
    });
    link.output.extend_from_slice(&mapper::encode_reply(port));
    link.flush().await
}
