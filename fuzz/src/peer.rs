//! The client's end of a connection to the test server.

use bytes::BytesMut;
use midrange_record::Name;
use midrange_wire::WireError;
use midrange_wire::password::{Scheme, Secret, Seed, Seeds, Token};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};
use tokio::task::JoinHandle;
use tokio_util::codec::Decoder;

use crate::test_server::TestServer;

pub const PORT: u16 = 8446;
pub const CLIENT_SEED: Seed = [7; 8];
/// For streams and codecs. Neither takes memory before there are bytes.
pub const UNLIMITED: usize = usize::MAX / 2;

pub struct Peer<'a> {
    test_server: &'a TestServer,
    stream: DuplexStream,
    received: BytesMut,
    serving: JoinHandle<()>,
}

impl<'a> Peer<'a> {
    pub fn connect(test_server: &'a TestServer, port: u16) -> Self {
        let (stream, far) = duplex(UNLIMITED);
        Self {
            test_server,
            stream,
            received: BytesMut::new(),
            serving: tokio::spawn(test_server.server.serve(far, port)),
        }
    }

    pub async fn send(&mut self, bytes: &[u8]) {
        // The server may have hung up.
        let _ = self.stream.write_all(bytes).await;
    }

    /// `None` if the server hangs up, or keeps the request waiting.
    pub async fn ask<D: Decoder<Error = WireError>>(
        &mut self,
        request: &[u8],
        mut codec: D,
    ) -> Option<D::Item> {
        self.send(request).await;
        loop {
            if let Some(reply) = codec.decode(&mut self.received).expect("a framed reply") {
                return Some(reply);
            }
            let reading = self.stream.read_buf(&mut self.received);
            let read = self.test_server.patiently(reading).await?;
            read.ok().filter(|count| *count > 0)?;
        }
    }

    /// Closes the connection, and gives what the server sent that has not been read.
    pub async fn leave(mut self) -> Vec<u8> {
        let _ = self.stream.shutdown().await;
        // A sign-on that is being slowed takes real time.
        if self
            .test_server
            .patiently(&mut self.serving)
            .await
            .is_none()
        {
            self.serving.abort();
            let _ = self.serving.await;
        }
        let mut rest = self.received.to_vec();
        let _ = self.stream.read_to_end(&mut rest).await;
        rest
    }
}

/// Whole messages with what they decode to, and then any bytes that are none.
pub fn messages<D: Decoder>(mut body: &[u8], mut codec: D) -> Vec<(&[u8], Option<D::Item>)> {
    let (mut unread, mut found) = (BytesMut::from(body), Vec::new());
    while !body.is_empty() {
        let item = codec.decode(&mut unread).ok().flatten();
        let left = if item.is_some() { unread.len() } else { 0 };
        let (bytes, rest) = body.split_at(body.len() - left);
        found.push((bytes, item));
        body = rest;
    }
    found
}

pub fn encoded(encode: impl FnOnce(&mut BytesMut)) -> Vec<u8> {
    let mut bytes = BytesMut::new();
    encode(&mut bytes);
    bytes.into()
}

/// An input cannot know the server's seed, so it gives a password where the substitute belongs.
pub fn substitute_for(user: &[u8], password: &Secret, seeds: Seeds) -> Option<Secret> {
    let (user, token) = token_of(user, password)?;
    Some(token.substitute(user, seeds))
}

pub fn token_of(user: &[u8], password: &Secret) -> Option<(Name, Token)> {
    let user = Name::from_ebcdic(user).ok()?;
    let token = Token::new(Scheme::Sha1, user, str::from_utf8(&password.0).ok()?);
    Some((user, token.ok()?))
}
