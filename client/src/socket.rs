//! A buffered byte stream to one service.

use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use bytes::{Buf, BytesMut};
use midrange_wire::WireError;
use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream};
use tokio::net::TcpStream;
use tokio_util::codec::Decoder;

use crate::{Config, Error, ErrorKind, Result};

/// The most that one reply may hold: an IBM i's largest block, with room to spare.
pub(crate) const LONGEST_REPLY: usize = 64 << 20;
/// The room offered to each read, so that most replies arrive in one.
const READ_ROOM: usize = 32 << 10;
/// A server that vanishes is noticed even during a long lock wait.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new().with_time(Duration::from_secs(30));

trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Transport for T {}

/// Opens in-memory streams in place of TCP connections.
#[derive(Clone)]
pub(crate) struct Dialer(pub Arc<dyn Fn() -> DuplexStream + Send + Sync>);

impl fmt::Debug for Dialer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("(in memory)")
    }
}

pub(crate) struct Socket {
    transport: Box<dyn Transport>,
    input: BytesMut,
    /// Requests are encoded here, and sent by the next `flush` or `receive`.
    pub output: BytesMut,
}

impl Socket {
    pub async fn connect(host: &str, port: u16, config: &Config) -> Result<Self> {
        if let Some(Dialer(dial)) = &config.dialer {
            return Ok(Self::over(Box::new(dial())));
        }
        let connected = async {
            let stream = TcpStream::connect((host, port)).await?;
            stream.set_nodelay(true)?;
            SockRef::from(&stream).set_tcp_keepalive(&KEEPALIVE)?;
            Ok::<_, io::Error>(stream)
        };
        let stream = connected
            .await
            .map_err(|cause| Error::new(ErrorKind::Connection, cause))?;
        Ok(Self::over(match &config.tls {
            Some(tls) => Box::new(tls.start(host, stream).await?),
            None => Box::new(stream),
        }))
    }

    fn over(transport: Box<dyn Transport>) -> Self {
        Self {
            transport,
            input: BytesMut::new(),
            output: BytesMut::new(),
        }
    }

    pub async fn flush(&mut self) -> Result<()> {
        // `write_all_buf` would do, but its vectored write takes a longer way through the kernel.
        while !self.output.is_empty() {
            match self.transport.write(&self.output).await.map_err(lost)? {
                0 => return Err(lost(io::ErrorKind::WriteZero.into())),
                sent => self.output.advance(sent),
            }
        }
        self.transport.flush().await.map_err(lost)
    }

    /// Sends what is waiting and reads one message. If dropped, it can be called again to go on.
    pub async fn receive<C: Decoder<Error = WireError>>(
        &mut self,
        codec: &mut C,
    ) -> Result<C::Item> {
        self.flush().await?;
        loop {
            if let Some(item) = codec.decode(&mut self.input).map_err(Error::protocol)? {
                return Ok(item);
            }
            self.input.reserve(READ_ROOM);
            if self
                .transport
                .read_buf(&mut self.input)
                .await
                .map_err(lost)?
                == 0
            {
                return Err(Error::new(
                    ErrorKind::Connection,
                    "the server closed the connection",
                ));
            }
        }
    }

    /// Sends what is waiting, and reads until the server closes the connection.
    pub async fn receive_all(mut self) -> Result<Vec<u8>> {
        // A server that refuses early may close before all is sent, and its answer says why.
        let sent = self.flush().await;
        let mut all = Vec::new();
        let mut bounded = self.transport.take(2 * LONGEST_REPLY as u64);
        let read = bounded.read_to_end(&mut all).await.map_err(lost);
        match all.is_empty() {
            true => sent.and(read).map(|_| all),
            false => Ok(all),
        }
    }

    /// Closes our side, and waits until the server has closed its own.
    pub async fn finish(mut self) {
        // Whatever fails here, the connection is over, which is all that was wanted.
        let _ = self.transport.shutdown().await;
        let _ = tokio::io::copy(&mut self.transport, &mut tokio::io::sink()).await;
    }
}

fn lost(cause: io::Error) -> Error {
    Error::new(ErrorKind::Connection, cause).about("the connection was lost")
}

pub(crate) async fn within<T>(
    limit: Option<Duration>,
    work: impl Future<Output = Result<T>>,
) -> Result<T> {
    let Some(limit) = limit else {
        return work.await;
    };
    tokio::time::timeout(limit, work).await.unwrap_or_else(|_| {
        let text = format_args!("the server did not answer within {limit:?}");
        Err(Error::new(ErrorKind::Timeout, text))
    })
}
