//! A client's stream with its buffers: one read and one write for a request.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::BytesMut;
use midrange_wire::{Protocol, WireError};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream, ReadBuf};
use tokio::net::TcpStream;
use tokio_rustls::server::TlsStream;
use tokio_util::codec::Decoder;
use tokio_util::either::Either;

use super::large_buffers::{Permit, Quota};
use super::socket::QuickAckSocket;
use crate::limits;

const SMALLEST_READ: usize = 1024;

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

type Stream = Either<QuickAckSocket, Either<Box<TlsStream<Link>>, DuplexStream>>;

/// As an [`AsyncRead`] it first gives what it has buffered, so that TLS or HTTP can take over.
pub struct Link {
    stream: Stream,
    input: BytesMut,
    /// Replies are encoded into it, and sent by [`Link::flush`].
    pub output: BytesMut,
    /// `None` until a job has started.
    pub quota: Option<Quota>,
    /// Held until the reply has been sent.
    permit: Option<Permit>,
}

impl Link {
    pub fn plain(stream: TcpStream) -> Self {
        Self::new(Either::Left(QuickAckSocket::new(stream)))
    }

    pub fn encrypted(stream: TlsStream<Self>) -> Self {
        Self::new(Either::Right(Either::Left(Box::new(stream))))
    }

    pub fn in_memory(stream: DuplexStream) -> Self {
        Self::new(Either::Right(Either::Right(stream)))
    }

    fn new(stream: Stream) -> Self {
        Self {
            stream,
            input: BytesMut::new(),
            output: BytesMut::new(),
            quota: None,
            permit: None,
        }
    }

    fn socket(&mut self) -> Option<&mut QuickAckSocket> {
        match &mut self.stream {
            Either::Left(socket) => Some(socket),
            Either::Right(Either::Left(tls)) => tls.get_mut().0.socket(),
            Either::Right(Either::Right(_)) => None,
        }
    }

    pub fn move_to_current_runtime(&mut self) {
        if let Some(socket) = self.socket() {
            socket.move_to_current_runtime();
        }
    }

    pub async fn protocol(&mut self) -> Result<Protocol, Disconnect> {
        loop {
            match Protocol::detect(&self.input) {
                Some(protocol) => return Ok(protocol),
                None => self.fill().await?,
            };
        }
    }

    pub fn received(&self) -> &[u8] {
        &self.input
    }

    pub async fn next<D: Decoder<Error = WireError>>(
        &mut self,
        codec: &mut D,
    ) -> Result<D::Item, Disconnect> {
        // A codec may take the parts of a request out of `input`, so its length is not the request's.
        let mut received = self.input.len();
        loop {
            match codec.decode(&mut self.input)? {
                Some(item) => return Ok(item),
                None if received < limits::SMALL_BUFFER => received += self.fill().await?,
                None => return Box::pin(self.next_large(codec)).await,
            }
        }
    }

    async fn next_large<D: Decoder<Error = WireError>>(
        &mut self,
        codec: &mut D,
    ) -> Result<D::Item, Disconnect> {
        self.reserve_large_buffer().await?;
        let rest = async {
            loop {
                match codec.decode(&mut self.input)? {
                    Some(item) => return Ok(item),
                    None => self.fill().await?,
                };
            }
        };
        let arrived = tokio::time::timeout(limits::LARGE_REQUEST_TIME, rest).await;
        arrived.map_err(|_| Disconnect::Rejected("its large request did not arrive in time"))?
    }

    /// Waits until this request and its reply may exceed [`limits::SMALL_BUFFER`].
    pub async fn reserve_large_buffer(&mut self) -> Result<(), Disconnect> {
        if let Some(quota) = self.quota.clone().filter(|_| self.permit.is_none()) {
            let full = Disconnect::Rejected("too many large requests were under way");
            self.permit = Some(self.unless_closed(quota.acquire()).await?.ok_or(full)?);
        }
        Ok(())
    }

    /// Says whether this request's reply may exceed [`limits::SMALL_BUFFER`].
    pub fn try_reserve_large_buffer(&mut self) -> bool {
        if self.permit.is_none() {
            self.permit = self.quota.as_ref().and_then(Quota::try_acquire);
        }
        self.permit.is_some()
    }

    /// Memory grows with what has arrived, never with what a header announces.
    async fn fill(&mut self) -> Result<usize, Disconnect> {
        if self.input.is_empty() {
            recycle(&mut self.input);
        }
        if self.input.capacity() - self.input.len() < SMALLEST_READ / 2 {
            self.input.reserve(self.input.len().max(SMALLEST_READ));
        }
        let mut room = bytes::BufMut::limit(&mut self.input, limits::SMALL_BUFFER);
        match self.stream.read_buf(&mut room).await? {
            0 => Err(Disconnect::Closed),
            count => Ok(count),
        }
    }

    pub async fn flush(&mut self) -> Result<(), Disconnect> {
        self.stream.write_all(&self.output).await?;
        self.stream.flush().await?;
        recycle(&mut self.output);
        if self.permit.take().is_some() {
            // Bytes of the next request would otherwise keep the large allocation alive.
            self.input = BytesMut::from(&self.input[..]);
        }
        Ok(())
    }

    /// Does `work`, and drops it if the client leaves first. Work that need not wait costs no system call here.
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
        // Unread bytes keep the socket readable, so there is no event to wait for.
        while !self.socket().is_some_and(|socket| socket.is_closed()) {
            Box::pin(tokio::time::sleep(limits::CLOSE_CHECK_INTERVAL)).await;
        }
        Disconnect::Closed
    }
}

impl AsyncRead for Link {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.input.is_empty() {
            return Pin::new(&mut self.stream).poll_read(context, buffer);
        }
        let count = self.input.len().min(buffer.remaining());
        buffer.put_slice(&self.input.split_to(count));
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Link {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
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
