//! Listening sockets, and the thread that accepts from them.
//!
//! That thread never calls into the engine, so it answers `/health` even while every worker is blocked.

use std::fmt::Display;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use futures_util::future::join_all;
use midrange_wire::{Service, mapper};
use socket2::{Domain, SockRef, Socket, TcpKeepalive, Type};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Builder;

use super::connection::{self, Connection};
use crate::net::log_throttle::LogThrottle;
use crate::server::Server;
use crate::{Error, limits};

/// The sockets of one server. Each of them serves every protocol.
pub struct Listeners {
    address: SocketAddr,
    sockets: Vec<std::net::TcpListener>,
}

impl Listeners {
    /// Port 0 picks a free port.
    pub fn bind(address: SocketAddr) -> Result<Self, Error> {
        let (socket, address) = bind(address)?;
        Ok(Self {
            address,
            sockets: vec![socket],
        })
    }

    /// Also listens on the ports of an IBM i.
    pub fn with_standard_ports(mut self) -> Result<Self, Error> {
        let services = Service::all();
        let ports = services.flat_map(|it| [it.standard_port(false), it.standard_port(true)]);
        for port in ports.chain([mapper::STANDARD_PORT]) {
            if port != self.address.port() {
                self.sockets
                    .push(bind(SocketAddr::new(self.address.ip(), port))?.0);
            }
        }
        Ok(self)
    }

    /// The main address, with the port that was picked.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Accepts until the server stops. The thread ends when the server's last task has.
    pub(crate) fn start(self, server: &Arc<Server>) -> Result<(), Error> {
        let (server, address) = (Arc::clone(server), self.address);
        let (started, outcome) = std::sync::mpsc::channel();
        let listening = server.tasks.token();
        let run = move || {
            let runtime = Builder::new_current_thread().enable_all().build()?;
            runtime.block_on(async {
                let sockets = self.sockets.into_iter().map(TcpListener::from_std);
                let sockets = sockets.collect::<io::Result<Vec<_>>>()?;
                let _ = started.send(());
                let loops = sockets.iter().map(|socket| accept(&server, socket));
                server.stop.run_until_cancelled(join_all(loops)).await;
                drop((sockets, listening));
                server.tasks.close();
                server.tasks.wait().await;
                Ok(())
            })
        };
        let thread = std::thread::Builder::new().name("listener".into());
        let running = thread.spawn(run).and_then(|thread| match outcome.recv() {
            Ok(()) => Ok(()),
            Err(_) => (thread.join()).unwrap_or_else(|_| Err(io::ErrorKind::Other.into())),
        });
        running.map_err(|cause| Error::Listen { address, cause })
    }
}

pub(crate) fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

fn bind(address: SocketAddr) -> Result<(std::net::TcpListener, SocketAddr), Error> {
    let attempt = || {
        let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        // A restarted server need not wait for its old connections to time out.
        socket.set_reuse_address(cfg!(unix))?;
        socket.set_nonblocking(true)?;
        socket.bind(&address.into())?;
        socket.listen(limits::BACKLOG)?;
        let listener = std::net::TcpListener::from(socket);
        let bound = listener.local_addr()?;
        Ok((listener, bound))
    };
    attempt().map_err(|cause| Error::Listen { address, cause })
}

/// Accepts until it is dropped.
async fn accept(server: &Arc<Server>, listener: &TcpListener) {
    let log = LogThrottle::default();
    let warn = |cause: &dyn Display| {
        if log.is_due() {
            tracing::warn!("cannot take more connections: {cause}");
        }
    };
    loop {
        match listener.accept().await {
            Ok((stream, peer)) => match server.connection_limit.admit() {
                Some(slot) if tune(&stream).is_ok() => {
                    let connection = Connection::new(server, peer, slot);
                    server.tasks.spawn(connection::run(connection, stream));
                }
                Some(_) => {}
                None => warn(&"--max-connections is reached"),
            },
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            // Most likely there is no descriptor left.
            Err(error) => {
                warn(&error);
                let _ =
                    tokio::time::timeout(limits::ACCEPT_PAUSE, server.connection_limit.make_room())
                        .await;
            }
        }
    }
}

fn tune(stream: &TcpStream) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let keepalive = TcpKeepalive::new()
        .with_time(limits::KEEPALIVE_IDLE)
        .with_interval(limits::KEEPALIVE_INTERVAL)
        .with_retries(limits::KEEPALIVE_PROBES);
    // Keepalive rests while a reply is unacknowledged, so that case needs a limit of its own.
    #[cfg(target_os = "linux")]
    SockRef::from(stream).set_tcp_user_timeout(Some(limits::UNACKNOWLEDGED_TIME))?;
    SockRef::from(stream).set_tcp_keepalive(&keepalive)
}
