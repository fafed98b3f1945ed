//! A TCP stream that does not keep a client waiting for an acknowledgement.
//!
//! JTOpen sends a write or an update in two pieces, and by Nagle's rule holds back the second until
//! the first is acknowledged. Linux delays that by 40 ms in the hope of sending it with the reply.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_util::FutureExt;
use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::net::TcpStream;

pub struct QuickAckSocket {
    stream: TcpStream,
    /// Whether anything has arrived since we last sent something.
    unanswered: bool,
}

impl QuickAckSocket {
    pub fn new(stream: TcpStream) -> Self {
        Self {
            stream,
            unanswered: false,
        }
    }

    /// What has arrived is a whole request, so the client holds nothing back while it waits.
    pub fn note_whole_request(&mut self) {
        self.unanswered = false;
    }

    /// From now on the caller's runtime watches the socket, which saves waking a second thread for each request.
    pub fn move_to_current_runtime(&mut self) {
        let copy = SockRef::from(&self.stream).try_clone();
        // Without a spare descriptor it stays where it is, and is only slower.
        if let Ok(stream) = copy.and_then(|copy| TcpStream::from_std(copy.into())) {
            self.stream = stream;
        }
    }

    /// Whether the peer has closed or reset the connection, even if bytes from it are still unread.
    pub fn is_closed(&self) -> bool {
        let ready = self.stream.ready(Interest::READABLE).now_or_never();
        ready.is_some_and(|ready| ready.map_or(true, |it| it.is_read_closed()))
    }

    fn acknowledge(&self) {
        // Should this fail, the acknowledgement is only late.
        #[cfg(target_os = "linux")]
        let _ = self.stream.set_quickack(true);
    }
}

impl AsyncRead for QuickAckSocket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(context, buffer);
        if read.is_pending() && self.unanswered {
            self.acknowledge();
        }
        self.unanswered = read.is_ready();
        read
    }
}

impl AsyncWrite for QuickAckSocket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.unanswered = false;
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn only_an_unanswered_part_of_a_request_is_acknowledged_at_once() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let mut client = TcpStream::connect(listener.local_addr().unwrap())
            .await
            .unwrap();
        let mut socket = QuickAckSocket::new(listener.accept().await.unwrap().0);
        for (whole, answered) in [(false, true), (false, false), (true, false)] {
            client.write_u8(1).await.unwrap();
            socket.read_u8().await.unwrap();
            if whole {
                socket.note_whole_request();
            }
            if answered {
                socket.write_u8(2).await.unwrap();
            }
            socket.stream.set_quickack(false).unwrap();
            assert!(socket.read_u8().now_or_never().is_none());
            assert_eq!(socket.stream.quickack().unwrap(), !answered && !whole);
        }
    }
}
