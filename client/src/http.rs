//! The server's HTTP API, which has the test controls.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::socket::{Socket, within};
use crate::{Config, Error, ErrorKind, Result};

/// What a standby answers.
const UNAVAILABLE: u16 = 503;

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
    let (head, body) = std::str::from_utf8(received).ok()?.split_once("\r\n\r\n")?;
    let status = head
        .strip_prefix("HTTP/")?
        .split(' ')
        .nth(1)?
        .parse()
        .ok()?;
    let mut headers = head.lines().filter_map(|line| line.split_once(':'));
    let length = headers.find(|(name, _)| name.eq_ignore_ascii_case("content-length"));
    let is_whole = length.is_none_or(|(_, length)| length.trim().parse() == Ok(body.len()));
    let body = body.to_owned();
    is_whole.then_some(HttpReply { status, body })
}
