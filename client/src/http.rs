//! The server's HTTP API, which has the test controls.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::socket::{Socket, within};
use crate::{Config, Error, ErrorKind, Result};

/// What a standby answers.
const UNAVAILABLE: u16 = 503;
const MOST_HEADERS: usize = 100;

/// The answer to [`Config::http`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HttpReply {
    /// Such as 200.
    pub status: u16,
    /// JSON, for all but `/metrics`.
    pub body: String,
}

impl Config {
    /// Sends one request to midrange's HTTP API, as this user. Any status is an `Ok`.
    ///
    /// ```no_run
    /// # async fn example(config: midrange_client::Config) -> midrange_client::Result<()> {
    /// assert_eq!(config.http("POST", "/api/reset", "").await?.status, 200);
    /// # Ok(()) }
    /// ```
    pub async fn http(&self, method: &str, path: &str, body: &str) -> Result<HttpReply> {
        if !method
            .bytes()
            .chain(path.bytes())
            .all(|it| it.is_ascii_graphic())
        {
            return Err(Error::usage("a path must be percent-encoded"));
        }
        let mut headers = format!("Content-Length: {}\r\n", body.len());
        if path != "/health" {
            let pair = BASE64_STANDARD.encode(format!("{}:{}", self.user, self.secret()?));
            headers += &format!("Authorization: Basic {pair}\r\n");
        }
        let mut last: Option<Result<HttpReply>> = None;
        for address in self.addresses()? {
            let connecting = Socket::connect(&address.host, address.records, self);
            let mut socket = match within(Some(self.connect_timeout), connecting).await {
                Ok(socket) => socket,
                Err(error) => {
                    last.get_or_insert(Err(
                        error.about(format_args!("cannot connect to {address}"))
                    ));
                    continue;
                }
            };
            // With HTTP/1.0 the reply is not cut into chunks, and ends with the connection.
            let request =
                format!("{method} {path} HTTP/1.0\r\nHost: {address}\r\n{headers}\r\n{body}");
            socket.output.extend_from_slice(request.as_bytes());
            let received = within(self.timeout, socket.receive_all()).await?;
            let unfit = || {
                Error::new(
                    ErrorKind::Protocol,
                    format_args!("{address} gave no whole HTTP reply"),
                )
            };
            match parse(&received).ok_or_else(unfit)? {
                reply if reply.status == UNAVAILABLE => last = Some(Ok(reply)),
                reply => return Ok(reply),
            }
        }
        last.unwrap_or_else(|| Err(Error::usage("no server is named")))
    }
}

fn parse(received: &[u8]) -> Option<HttpReply> {
    let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
    let mut head = httparse::Response::new(&mut headers);
    let httparse::Status::Complete(head_length) = head.parse(received).ok()? else {
        return None;
    };
    let status = head.code?;
    let body = str::from_utf8(received.get(head_length..)?).ok()?;
    let mut headers = head.headers.iter();
    let length = headers.find(|header| header.name.eq_ignore_ascii_case("content-length"));
    let is_whole = length.is_none_or(|it| it.value == body.len().to_string().as_bytes());
    let body = body.to_owned();
    is_whole.then_some(HttpReply { status, body })
}

#[test]
fn only_a_whole_reply_is_taken() {
    let whole = b"HTTP/1.0 404 Not Found\r\nContent-length:  2 \r\n\r\n{}";
    let reply = parse(whole).map(|reply| (reply.status, reply.body));
    assert_eq!(reply, Some((404, "{}".to_owned())));
    assert!((0..whole.len()).all(|cut| parse(&whole[..cut]).is_none()));
}
