//! A client's stream with its buffers: one read and one write for a request.

use std::io::{self, Cursor};

use bytes::BytesMut;
use midrange_wire::{Protocol, WireError};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_util::codec::Decoder;
use tokio_util::either::Either;

use crate::limits;
use crate::net::socket::QuickAckSocket;

const SMALLEST_READ: usize = 1024;

pub trait Io: AsyncRead + AsyncWrite + Send + Sync + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Sync + Unpin> Io for T {}

/// Why a connection ended.
#[derive(Debug, thiserror::Error)]
pub enum Disconnect {
    #[error("the client closed the connection")]
    Closed,
    #[error(transparent)]
    Wire(#[from] WireError),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("{0}")]
    Rejected(&'static str),
}

pub struct Link {
    stream: Either<QuickAckSocket, Box<dyn Io>>,
    input: BytesMut,
    /// Replies are encoded into it, and sent by [`Link::flush`].
    pub output: BytesMut,
}

impl Link {
    pub fn plain(stream: TcpStream) -> Self {
        Self::new(Either::Left(QuickAckSocket::new(stream)))
    }

    pub fn layered(stream: impl Io + 'static) -> Self {
        Self::new(Either::Right(Box::new(stream)))
    }

    fn new(stream: Either<QuickAckSocket, Box<dyn Io>>) -> Self {
        Self {
            stream,
            input: BytesMut::new(),
            output: BytesMut::new(),
        }
    }

    /// The stream with what has been read put back in front, for TLS or HTTP to take over.
    pub fn rewind(self) -> impl Io + 'static {
        let (reader, writer) = tokio::io::split(self.stream);
        tokio::io::join(Cursor::new(self.input).chain(reader), writer)
    }

    pub async fn protocol(&mut self) -> Result<Protocol, Disconnect> {
        loop {
            match Protocol::detect(&self.input) {
                Some(protocol) => return Ok(protocol),
                None => self.fill().await?,
            }
        }
    }

    pub fn received(&self) -> &[u8] {
        &self.input
    }

    pub async fn next<D: Decoder<Error = WireError>>(
        &mut self,
        codec: &mut D,
    ) -> Result<D::Item, Disconnect> {
        loop {
            match codec.decode(&mut self.input)? {
                Some(item) => return Ok(item),
                None => self.fill().await?,
            }
        }
    }

    /// Memory grows with what has arrived, never with what a header announces.
    async fn fill(&mut self) -> Result<(), Disconnect> {
        if self.input.is_empty() {
            recycle(&mut self.input);
        }
        if self.input.capacity() - self.input.len() < SMALLEST_READ / 2 {
            self.input.reserve(self.input.len().max(SMALLEST_READ));
        }
        match self.stream.read_buf(&mut self.input).await? {
            0 => Err(Disconnect::Closed),
            _ => Ok(()),
        }
    }

    pub async fn flush(&mut self) -> Result<(), Disconnect> {
        self.stream.write_all(&self.output).await?;
        self.stream.flush().await?;
        recycle(&mut self.output);
        Ok(())
    }

    /// Does `work` unless the client leaves first. Work that need not wait costs no system call here.
    pub async fn unless_closed<T>(
        &mut self,
        work: impl Future<Output = T>,
    ) -> Result<T, Disconnect> {
        tokio::select! {
            biased;
            outcome = work => Ok(outcome),
            cause = self.closed() => Err(cause),
        }
    }

    async fn closed(&mut self) -> Disconnect {
        if let Either::Left(socket) = &mut self.stream {
            socket.note_whole_request();
        }
        while self.input.len() < limits::READ_AHEAD {
            if let Err(cause) = self.fill().await {
                return cause;
            }
        }
        std::future::pending().await
    }
}

/// Empties a buffer for use from its start, or frees it if it has grown large.
pub fn recycle(buffer: &mut BytesMut) {
    buffer.clear();
    // This succeeds if anything was split off the front and has been dropped since.
    let _ = buffer.try_reclaim(buffer.capacity() + 1);
    if buffer.capacity() > limits::KEPT_BUFFER {
        *buffer = BytesMut::new();
    }
}
