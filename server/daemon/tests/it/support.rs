//! A server, our client, and a raw connection for what the client would never send.

use std::net::SocketAddr;
use std::time::Duration;

use bytes::BytesMut;
use midrange_client::Connection;
use midrange_daemon::{Config, Location, Running};
use midrange_record::{Ccsid, Name};
use midrange_wire::WireError;
use midrange_wire::ddm::{self, Handle, OpenRequest, handshake};
use midrange_wire::host::signon::{Credentials, Reply, Request, ReturnCode};
use midrange_wire::host::{self, Frame, ServerId};
use midrange_wire::password::{Scheme, Secret, Seeds, Token};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_util::codec::Decoder;

pub const OFFICER: &str = "QSECOFR";
const LIMIT: usize = 1 << 24;
const SEED: [u8; 8] = [7; 8];

pub async fn server_with(change: impl FnOnce(&mut Config)) -> Running {
    let mut config = Config::default();
    change(&mut config);
    Running::start(config).await.unwrap()
}

pub async fn server() -> Running {
    server_with(|_| {}).await
}

pub const FILE: Handle = Handle(*b"\xF1@@@@@@@");

pub fn open(file: &str, access: ddm::Access) -> OpenRequest {
    OpenRequest::new(file.parse().unwrap(), access)
}

/// A server whose library TEST has these sources.
pub async fn server_of(sources: &[(&str, &str)], store: Location) -> Running {
    let folder = tempfile::tempdir().unwrap();
    for (file, text) in sources {
        std::fs::write(folder.path().join(file), text).unwrap();
    }
    server_with(|config| {
        config
            .load
            .libraries
            .push((Some(name("TEST")), folder.path().into()));
        config.store = store;
    })
    .await
}

pub const ITEMS: (&str, &str) = (
    "ITEMS.PF",
    "     A          R ITEM\n     A            ID             3A\n     A            NOTE           5A         ALWNULL\n     A          K ID\n",
);

pub fn client(server: &Running) -> midrange_client::Config {
    midrange_client::Config::new(server.address().to_string())
}

/// Signs on as the security officer and runs these commands.
pub async fn officer(server: &Running, commands: &[&str]) -> Connection {
    let connection = client(server).connect().await.unwrap();
    for command in commands {
        connection.run(command).await.unwrap();
    }
    connection
}

/// The status code and the body.
pub async fn http_get(address: SocketAddr, path: &str) -> (String, String) {
    let config = midrange_client::Config::new(address.to_string());
    let reply = config.http("GET", path, "").await.unwrap();
    (reply.status.to_string(), reply.body)
}

/// The JSON of a request that must succeed.
pub async fn get(client: &midrange_client::Config, path: &str) -> serde_json::Value {
    let reply = client.http("GET", path, "").await.unwrap();
    assert_eq!(reply.status, 200, "{path}: {}", reply.body);
    serde_json::from_str(&reply.body).unwrap()
}

/// Fails after about a minute, so that a fault does not hang the tests.
pub async fn until(mut done: impl AsyncFnMut() -> bool) {
    let mut tries = 0..6000;
    while !done().await {
        assert!(tries.next().is_some(), "it never came true");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

pub fn name(text: &str) -> Name {
    text.parse().unwrap()
}

pub fn token(user: &str, password: &str) -> Token {
    Token::new(Scheme::Sha1, name(user), password).unwrap()
}

pub fn password(user: &str, password: &str) -> impl FnOnce(Seeds) -> Credentials {
    let (token, user) = (token(user, password), name(user));
    move |seeds| Credentials::Substitute {
        user: user.ebcdic().to_vec().into(),
        substitute: token.substitute(user, seeds),
    }
}

pub struct Raw {
    stream: TcpStream,
    input: BytesMut,
}

impl Raw {
    pub async fn connect(address: SocketAddr) -> Self {
        Self {
            stream: TcpStream::connect(address).await.unwrap(),
            input: BytesMut::new(),
        }
    }

    pub async fn send(&mut self, bytes: &[u8]) {
        self.stream.write_all(bytes).await.unwrap();
    }

    pub async fn send_encoded(&mut self, encode: impl FnOnce(&mut BytesMut)) {
        let mut bytes = BytesMut::new();
        encode(&mut bytes);
        self.send(&bytes).await;
    }

    /// Everything until the server closes the connection.
    pub async fn rest(mut self) -> Vec<u8> {
        while self
            .stream
            .read_buf(&mut self.input)
            .await
            .is_ok_and(|count| count > 0)
        {}
        self.input.to_vec()
    }

    async fn receive<D: Decoder<Error = WireError>>(&mut self, mut codec: D) -> D::Item {
        loop {
            if let Some(item) = codec.decode(&mut self.input).unwrap() {
                return item;
            }
            assert_ne!(
                self.stream.read_buf(&mut self.input).await.unwrap(),
                0,
                "the server hung up"
            );
        }
    }

    pub async fn host(&mut self, frame: Frame) -> Frame {
        self.send_encoded(|out| frame.encode(out)).await;
        self.receive(host::Codec::new(LIMIT)).await
    }

    pub async fn ask(&mut self, server: ServerId, request: Request) -> Result<Reply, ReturnCode> {
        match Reply::decode(&self.host(request.to_frame(server, 1)).await).unwrap() {
            Reply::Refused { code, .. } => Err(code),
            reply => Ok(reply),
        }
    }

    /// Connects to a host server and exchanges seeds with it.
    pub async fn seeded(server: &Running, id: ServerId) -> (Self, Seeds) {
        let mut raw = Self::connect(server.address()).await;
        let request = match id {
            ServerId::SIGN_ON => Request::Attributes { seed: SEED },
            _ => Request::Seeds { seed: SEED },
        };
        let Ok(Reply::Attributes { seed, .. } | Reply::Seeds { seed, .. }) =
            raw.ask(id, request).await
        else {
            panic!("no seed");
        };
        (
            raw,
            Seeds {
                client: SEED,
                server: seed,
            },
        )
    }

    pub async fn signed_on(
        server: &Running,
        id: ServerId,
        credentials: impl FnOnce(Seeds) -> Credentials,
    ) -> Result<Self, ReturnCode> {
        let (mut raw, seeds) = Self::seeded(server, id).await;
        let request = match id {
            ServerId::SIGN_ON => Request::SignOn(credentials(seeds)),
            _ => Request::Start(credentials(seeds)),
        };
        raw.ask(id, request).await.map(|_| raw)
    }

    pub async fn handshake(&mut self, request: handshake::Request) -> handshake::Reply {
        self.send_encoded(|out| request.encode(out)).await;
        handshake::Reply::decode(self.receive(ddm::Codec::new(LIMIT)).await).unwrap()
    }

    /// Signs on to DDM, by password substitute or profile token as the credentials are.
    pub async fn ddm_signed_on(
        server: &Running,
        mechanism: handshake::Mechanism,
        credentials: impl FnOnce(Seeds) -> Credentials,
    ) -> Result<Self, handshake::Reply> {
        let mut raw = Self::connect(server.address()).await;
        let server = match raw
            .handshake(handshake::Request::Security {
                mechanism,
                token: SEED.to_vec().into(),
            })
            .await
        {
            handshake::Reply::Security { token, .. } => token[..].try_into().unwrap_or_default(),
            other => return Err(other),
        };
        let credentials = match credentials(Seeds {
            client: SEED,
            server,
        }) {
            Credentials::Substitute { user, substitute } => {
                handshake::Credentials::Substitute { user, substitute }
            }
            Credentials::Token(Secret(token)) => handshake::Credentials::Token(Secret(token)),
        };
        match raw
            .handshake(handshake::Request::Check {
                mechanism,
                credentials,
            })
            .await
        {
            handshake::Reply::Check(handshake::CheckCode::ACCEPTED) => Ok(raw),
            other => Err(other),
        }
    }

    pub async fn ddm_officer(server: &Running) -> Self {
        Self::ddm_signed_on(
            server,
            handshake::Mechanism::SHA_SUBSTITUTE,
            password(OFFICER, OFFICER),
        )
        .await
        .unwrap()
    }

    pub async fn ddm_reply(&mut self) -> ddm::Reply {
        ddm::Reply::decode(self.receive(ddm::Codec::new(LIMIT)).await, Ccsid::US).unwrap()
    }

    pub async fn ddm(&mut self, request: ddm::Request) -> ddm::Reply {
        self.send_encoded(|out| request.encode(1, out)).await;
        self.ddm_reply().await
    }
}

pub fn ddm_command(text: &str) -> ddm::Request {
    ddm::Request::Command(Ccsid::US.encode(text).unwrap().into())
}

pub fn first_id(reply: &ddm::Reply) -> String {
    reply.messages[0].id.unwrap().to_string()
}
