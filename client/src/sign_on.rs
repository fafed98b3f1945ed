//! Authentication: with the sign-on service first, and then with each other service.

use bytes::Bytes;
use midrange_record::{Ccsid, Name};
use midrange_wire::ddm;
use midrange_wire::ddm::handshake::{self, CheckCode, Mechanism};
use midrange_wire::encrypted::{KeyPair, PublicKey};
use midrange_wire::host::signon::{Credentials, Reply, Request, ReturnCode};
use midrange_wire::host::{self, Frame, ServerId};
use midrange_wire::password::{Scheme, Secret, Seed, Seeds, Token};

use crate::address::Address;
use crate::socket::{LONGEST_REPLY, Socket};
use crate::{Config, Connection, Error, ErrorKind, Result};

/// The longest reply that is accepted before sign-on.
const LONGEST_GREETING: usize = 32 << 10;
const INTERNATIONAL: Ccsid = Ccsid(500);

/// A connection to the sign-on, remote command or database service.
pub(crate) struct HostLink {
    pub socket: Socket,
    codec: host::Codec,
    server: ServerId,
}

impl HostLink {
    async fn connect(config: &Config, host: &str, port: u16, server: ServerId) -> Result<Self> {
        Ok(Self {
            socket: Socket::connect(host, port, config).await?,
            codec: host::Codec::new(LONGEST_GREETING),
            server,
        })
    }

    pub async fn exchange(&mut self, request: Frame) -> Result<Frame> {
        request.encode(&mut self.socket.output);
        self.receive().await
    }

    pub async fn receive(&mut self) -> Result<Frame> {
        self.socket.receive(&mut self.codec).await
    }

    async fn ask(&mut self, request: Request) -> Result<Reply> {
        let frame = self.exchange(request.to_frame(self.server, 0)).await?;
        match Reply::decode(&frame).map_err(Error::protocol)? {
            Reply::Refused { code, .. } => Err(host_refusal(code)),
            reply => Ok(reply),
        }
    }
}

/// A sign-on whose seeds have been exchanged, and whose password has not been sent.
pub(crate) struct PendingSignOn {
    link: HostLink,
    seeds: Seeds,
    scheme: Scheme,
}

impl PendingSignOn {
    pub async fn new(config: &Config, address: &Address) -> Result<Self> {
        let mut link =
            HostLink::connect(config, &address.host, address.sign_on, ServerId::SIGN_ON).await?;
        let client = random()?;
        match link.ask(Request::Attributes { seed: client }).await {
            Ok(Reply::Attributes {
                seed,
                password_level,
                ..
            }) => Ok(Self {
                link,
                seeds: Seeds {
                    client,
                    server: seed,
                },
                scheme: Scheme::for_level(password_level),
            }),
            Ok(_) => Err(out_of_turn()),
            Err(error) if error.kind() == ErrorKind::Connection => {
                let causes = "as a standby does, or a server that accepts only TLS";
                Err(Error::new(
                    error.kind(),
                    format_args!("it took no job, {causes} ({error})"),
                ))
            }
            Err(error) => Err(error),
        }
    }

    pub async fn sign_on(mut self, config: &Config, address: &Address) -> Result<Identity> {
        let mut identity = Identity::new(config, address, self.scheme)?;
        let credentials = identity.host_credentials(self.seeds);
        let signed_on = self.link.ask(Request::SignOn(credentials)).await;
        let Reply::SignedOn { ccsid, .. } = signed_on.map_err(|error| identity.blame(error))?
        else {
            return Err(out_of_turn());
        };
        let end = Request::End.to_frame(ServerId::SIGN_ON, 0);
        end.encode(&mut self.link.socket.output);
        self.link.socket.flush().await?;
        if ccsid.kind().is_some() {
            identity.ccsid = ccsid;
        }
        Ok(identity)
    }
}

/// What is needed to sign on to a further service of the same server.
pub(crate) struct Identity {
    pub config: Config,
    pub address: Address,
    /// The job's, as the sign-on service gave it.
    ccsid: Ccsid,
    user: Name,
    token: Token,
}

impl Identity {
    fn new(config: &Config, address: &Address, scheme: Scheme) -> Result<Self> {
        let user: Name = with_letter_first(&config.user).parse()?;
        let token = Token::new(scheme, user, config.secret()?).map_err(|cause| {
            Error::new(ErrorKind::SignOn, cause).about(format_args!("cannot sign on as {user}"))
        })?;
        Ok(Self {
            config: config.clone(),
            address: address.clone(),
            ccsid: Ccsid::US,
            user,
            token,
        })
    }

    fn blame(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::SignOn => error.about(format_args!("cannot sign on as {}", self.user)),
            _ => error,
        }
    }

    fn host_credentials(&self, seeds: Seeds) -> Credentials {
        Credentials::Substitute {
            user: Bytes::copy_from_slice(self.user.ebcdic()),
            substitute: self.token.substitute(self.user, seeds),
        }
    }

    pub async fn start_record_access(self) -> Result<Connection> {
        let (socket, job) = self.start_ddm().await.map_err(|error| self.blame(error))?;
        let ccsid = self.ccsid;
        Ok(Connection::new(socket, self, job, ccsid))
    }

    pub async fn start_service(&self, port: u16, service: ServerId) -> Result<HostLink> {
        let mut link = HostLink::connect(&self.config, &self.address.host, port, service).await?;
        let client = random()?;
        let Reply::Seeds { seed: server, .. } = link.ask(Request::Seeds { seed: client }).await?
        else {
            return Err(out_of_turn());
        };
        let start = Request::Start(self.host_credentials(Seeds { client, server }));
        let Reply::Started { .. } = link.ask(start).await.map_err(|error| self.blame(error))?
        else {
            return Err(out_of_turn());
        };
        link.codec.set_limit(LONGEST_REPLY);
        Ok(link)
    }

    /// Gives the signed-on socket and the name of its job.
    async fn start_ddm(&self) -> Result<(Socket, String)> {
        let Address { host, records, .. } = &self.address;
        let mut socket = Socket::connect(host, *records, &self.config).await?;
        let client_name = handshake::OWN_CLIENT.to_owned();
        let attributes = ask_ddm(&mut socket, handshake::Request::Attributes { client_name });
        let handshake::Reply::Attributes { job } = attributes.await? else {
            return Err(out_of_turn());
        };
        let check = self.agree_on_security(&mut socket).await?;
        match ask_ddm(&mut socket, check).await? {
            handshake::Reply::Check(CheckCode::ACCEPTED) => Ok((socket, job)),
            handshake::Reply::Check(code) => Err(ddm_refusal(code)),
            _ => Err(out_of_turn()),
        }
    }

    async fn agree_on_security(&self, socket: &mut Socket) -> Result<handshake::Request> {
        let client: Seed = random()?;
        let mechanism = Mechanism::for_scheme(self.token.scheme());
        match offer(socket, mechanism, &client).await? {
            handshake::Reply::Security { token, .. } => {
                let server = token[..].try_into().map_err(|_| out_of_turn())?;
                let credentials = handshake::Credentials::Substitute {
                    user: Bytes::copy_from_slice(self.user.ebcdic()),
                    substitute: self.token.substitute(self.user, Seeds { client, server }),
                };
                Ok(handshake::Request::Check {
                    mechanism,
                    credentials,
                })
            }
            handshake::Reply::OtherMechanism(Mechanism::ENCRYPTED) => self.encrypt(socket).await,
            handshake::Reply::OtherMechanism(_) => {
                Err(refusal("the server takes no passwords for record access"))
            }
            _ => Err(out_of_turn()),
        }
    }

    async fn encrypt(&self, socket: &mut Socket) -> Result<handshake::Request> {
        let (mechanism, keys) = (Mechanism::ENCRYPTED, KeyPair::new(&random()?));
        let handshake::Reply::Security { token, .. } =
            offer(socket, mechanism, keys.public()).await?
        else {
            return Err(out_of_turn());
        };
        let server: PublicKey = token[..].try_into().map_err(|_| out_of_turn())?;
        let cipher = keys.agree(&server, &server);
        let seal = |text: &str| match INTERNATIONAL.encode(&format!("{text:10}")) {
            Ok(bytes) => Ok(Secret(cipher.encrypt(&bytes))),
            Err(_) => Err(refusal(
                "encrypted sign-on takes only the characters of CCSID 500",
            )),
        };
        let password = match self.token.scheme() {
            Scheme::Des => with_letter_first(self.config.secret()?),
            _ => self.config.secret()?.to_owned(),
        };
        let credentials = handshake::Credentials::Encrypted {
            user: seal(&self.user.to_string())?,
            password: seal(&password)?,
        };
        Ok(handshake::Request::Check {
            mechanism,
            credentials,
        })
    }
}

async fn offer(
    socket: &mut Socket,
    mechanism: Mechanism,
    token: &[u8],
) -> Result<handshake::Reply> {
    let token = Bytes::copy_from_slice(token);
    ask_ddm(socket, handshake::Request::Security { mechanism, token }).await
}

async fn ask_ddm(socket: &mut Socket, request: handshake::Request) -> Result<handshake::Reply> {
    request.encode(&mut socket.output);
    let chain = socket
        .receive(&mut ddm::Codec::new(LONGEST_GREETING))
        .await?;
    handshake::Reply::decode(chain).map_err(Error::protocol)
}

/// An IBM i keeps a user id or password that starts with a digit with a `Q` in front.
fn with_letter_first(text: &str) -> String {
    let numeric = text.starts_with(|first: char| first.is_ascii_digit());
    format!("{}{text}", if numeric { "Q" } else { "" })
}

fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|cause| refusal(format_args!("no random seed: {cause}")))?;
    Ok(bytes)
}

fn out_of_turn() -> Error {
    Error::protocol("it is out of turn for signing on")
}

fn refusal(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::SignOn, cause)
}

const UNKNOWN: &str = "the user is not known";
const DISABLED: &str = "the user profile is disabled";
const INCORRECT: &str = "the password is not correct";
const EXPIRED: &str = "the password has expired";

fn host_refusal(code: ReturnCode) -> Error {
    match code {
        ReturnCode::USER_UNKNOWN => refusal(UNKNOWN),
        ReturnCode::USER_DISABLED => refusal(DISABLED),
        ReturnCode::PASSWORD_INCORRECT => refusal(INCORRECT),
        ReturnCode::PASSWORD_INCORRECT_LAST_TRY => refusal(format_args!(
            "{INCORRECT}, and one more miss disables the user"
        )),
        ReturnCode::PASSWORD_EXPIRED => refusal(EXPIRED),
        ReturnCode::NO_PASSWORD => refusal("the user has no password"),
        ReturnCode(other) => refusal(format_args!(
            "the server refused with return code {other:08X}"
        )),
    }
}

fn ddm_refusal(code: CheckCode) -> Error {
    match code {
        CheckCode::USER_UNKNOWN => refusal(UNKNOWN),
        CheckCode::USER_DISABLED => refusal(DISABLED),
        CheckCode::PASSWORD_INCORRECT => refusal(INCORRECT),
        CheckCode::PASSWORD_EXPIRED => refusal(EXPIRED),
        CheckCode(other) => refusal(format_args!(
            "the server refused record access with code {other:02X}"
        )),
    }
}
