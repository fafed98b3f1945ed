//! One request to the test's own server. HTTP/1.0 ends the answer by closing, so it needs no parser.

use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::Error;
use crate::host::Host;

pub async fn request(host: &Host, method: &str, path: &str, json: &str) -> Result<String, Error> {
    let credentials = BASE64_STANDARD.encode(format!("{}:{}", host.user, host.password));
    let request = format!(
        "{method} {path} HTTP/1.0\r\n\
         Authorization: Basic {credentials}\r\n\
         Content-Type: application/json\r\n\
         Content-Length: {}\r\n\r\n{json}",
        json.len()
    );
    let mut socket = TcpStream::connect(host.address).await?;
    socket.write_all(request.as_bytes()).await?;
    let mut answer = String::new();
    socket.read_to_string(&mut answer).await?;

    let (head, body) = answer.split_once("\r\n\r\n").unwrap_or((&answer, ""));
    let status = head.lines().next().and_then(|line| line.split_once(' '));
    match status.map_or("no answer", |(_, status)| status) {
        status if status.starts_with('2') => Ok(body.to_owned()),
        status => Err(Error::Refused(format!(
            "{method} {path} gave {status}: {body}"
        ))),
    }
}
