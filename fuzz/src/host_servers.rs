//! The sign-on, remote command and file servers, before and after sign-on, and the port mapper.
//!
//! The mode picks the server to sign on to first, if any. Unless it is a multiple of five, passwords in
//! the input are turned into proofs.

use midrange_record::{Ccsid, Name};
use midrange_wire::host::command::{self, Parameter, Usage, Wanted};
use midrange_wire::host::signon::{Credentials, Reply, Request, TokenKind};
use midrange_wire::host::{Codec, Frame, ServerId, file};
use midrange_wire::mapper::Lookup;
use midrange_wire::password::{self, Secret};
use midrange_wire::{Protocol, Service};

use crate::fuzzer::{Seeds, Target, input};
use crate::mutator::Grammar;
use crate::peer::{CLIENT_SEED, PORT, Peer, UNLIMITED, encoded, messages, token_of};
use crate::test_server::{OFFICER, TestServer};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar::binary(|body| {
        let frames = messages(body, Codec::new(UNLIMITED));
        frames.into_iter().map(|(bytes, _)| bytes).collect()
    }),
};

const UNPROVED: u8 = 0;
const PROVING: u8 = 1;
const TO_SIGN_ON: u8 = 2;
const TO_COMMANDS: u8 = 3;
const TO_FILES: u8 = 4;

struct Conversation<'a> {
    peer: Peer<'a>,
    proving: bool,
    has_job: bool,
    seeds: password::Seeds,
    /// It takes the place of an empty one in the input.
    profile_token: Secret,
}

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    test_server.play(body, async {
        let mode = mode % (TO_FILES + 1);
        let mut conversation = Conversation::new(test_server, mode != UNPROVED);
        let first = match mode {
            TO_SIGN_ON => sign_on(ServerId::SIGN_ON),
            TO_COMMANDS => sign_on(ServerId::COMMAND),
            TO_FILES => sign_on(ServerId::FILE),
            _ => Vec::new(),
        };
        assert_eq!(conversation.follow(&first).await, Some(true));
        let accepted = if first.is_empty() && Protocol::detect(body) != Some(Protocol::Host) {
            conversation.peer.send(body).await;
            None
        } else {
            conversation.follow(body).await
        };
        let rest = conversation.peer.leave().await;
        accepted.unwrap_or(rest.starts_with(b"+"))
    })
}

/// A job of the security officer's on a host server.
pub(crate) async fn signed_on(test_server: &TestServer, server: ServerId) -> Peer<'_> {
    let mut conversation = Conversation::new(test_server, true);
    assert_eq!(conversation.follow(&sign_on(server)).await, Some(true));
    conversation.peer
}

impl<'a> Conversation<'a> {
    fn new(test_server: &'a TestServer, proving: bool) -> Self {
        Self {
            peer: Peer::connect(test_server, PORT),
            proving,
            has_job: false,
            seeds: password::Seeds {
                client: CLIENT_SEED,
                server: CLIENT_SEED,
            },
            profile_token: Secret::default(),
        }
    }

    /// Whether every request succeeded, or `None` if the conversation broke off.
    async fn follow(&mut self, body: &[u8]) -> Option<bool> {
        let mut accepted = true;
        for (bytes, request) in messages(body, Codec::new(UNLIMITED)) {
            let Some(request) = request else {
                self.peer.send(bytes).await;
                return None;
            };
            let proved = self.prove(&request);
            let bytes = proved.as_deref().unwrap_or(bytes);
            let reply = self.peer.ask(bytes, Codec::new(UNLIMITED)).await?;
            assert_eq!(reply.correlation, request.correlation);
            accepted &= self.judge(&reply);
        }
        Some(accepted)
    }

    fn prove(&self, frame: &Frame) -> Option<Vec<u8>> {
        let mut request = Request::decode(frame).ok().filter(|_| self.proving)?;
        let (credentials, new_password) = match &mut request {
            Request::SignOn(credentials)
            | Request::Start(credentials)
            | Request::MakeToken { credentials, .. } => (credentials, None),
            Request::ChangePassword {
                credentials,
                masked,
            } => (credentials, Some(masked)),
            _ => return None,
        };
        match credentials {
            Credentials::Substitute { user, substitute } => {
                let (user, token) = token_of(user, substitute)?;
                *substitute = token.substitute(user, self.seeds);
                if let Some(password) = new_password {
                    *password = token.mask(user, self.seeds, password);
                }
            }
            Credentials::Token(token) if token.0.is_empty() => *token = self.profile_token.clone(),
            Credentials::Token(_) => return None,
        }
        Some(bytes_of(request.to_frame(frame.server, frame.correlation)))
    }

    /// Whether the reply tells of success.
    fn judge(&mut self, frame: &Frame) -> bool {
        const PONG: u16 = 0xFFFE;
        const DATABASE_REPLY: u16 = 0x2800;
        const WELL_FORMED: &str = "a well-formed reply";
        if self.has_job && frame.id != PONG {
            // The database server has a target of its own.
            if frame.id == DATABASE_REPLY {
                return false;
            }
            if frame.server == ServerId::FILE {
                let reply = file::Reply::decode(frame).expect(WELL_FORMED);
                return !matches!(reply, file::Reply::Code(_));
            }
            return match command::Reply::decode(frame, Ccsid::US, UNLIMITED).expect(WELL_FORMED) {
                command::Reply::Ran { code, .. } => code == command::ReturnCode::OK,
                command::Reply::CallFailed { .. } => false,
                command::Reply::Attributes { .. } | command::Reply::Called(_) => true,
            };
        }
        match Reply::decode(frame).expect(WELL_FORMED) {
            Reply::Attributes { seed, .. } | Reply::Seeds { seed, .. } => self.seeds.server = seed,
            Reply::Refused { .. } => return false,
            Reply::Pong => {}
            proved => {
                assert!(self.proving, "signed on without the password");
                self.has_job = matches!(proved, Reply::Started { .. });
                if let Reply::Token(token) = proved {
                    self.profile_token = token;
                }
            }
        }
        true
    }
}

fn bytes_of(frame: Frame) -> Vec<u8> {
    encoded(|out| frame.encode(out))
}

fn password_of(user: &'static str, password: &str) -> Credentials {
    Credentials::Substitute {
        user: Name::fixed(user).ebcdic().to_vec().into(),
        substitute: Secret(password.into()),
    }
}

fn to_server(server: ServerId, requests: &[Request]) -> Vec<u8> {
    let frames = requests.iter().map(|it| bytes_of(it.to_frame(server, 1)));
    frames.flatten().collect()
}

pub(crate) fn opening() -> Vec<u8> {
    to_server(
        ServerId::SIGN_ON,
        &[Request::Attributes { seed: CLIENT_SEED }],
    )
}

fn sign_on(server: ServerId) -> Vec<u8> {
    let (seed, officer) = (CLIENT_SEED, password_of(OFFICER, OFFICER));
    let requests = match server {
        ServerId::SIGN_ON => [Request::Attributes { seed }, Request::SignOn(officer)],
        _ => [Request::Seeds { seed }, Request::Start(officer)],
    };
    to_server(server, &requests)
}

/// A program, then its parameters between commas. Each is parts between `+`: `>N` for output, `#N` for
/// an integer, `xHEX` for bytes, or text with `:N` for its width.
const CALLS: [&str; 15] = [
    "QCMDEXC,CRTLIB NEW:10,x000000001000000F",
    "QUSROBJD,>700,#700,OBJD0400:8,EVERY:10+KINDS:10,*FILE:10",
    "QUSROBJD,>90,#90,OBJD0100:8,JRN:10+*LIBL:10,*JRN:10,#32+:28",
    "QUSRMBRD,>600,#600,MBRD0300:8,JOINED:10+KINDS:10,*FIRST:10,1:1,#0",
    "QUSRMBRD,>300,#300,MBRD0200:8,PART:10+KINDS:10,OLD:10,0:1",
    "QUSLMBR,SPACE:10+KINDS:10,MBRL0200:8,PART:10+KINDS:10,*ALL:10,0:1",
    "QUSCRTUS,NEW:10+QTEMP:10,WORK:10,#100,x40,*ALL:10,Text:50,*YES:10,#0",
    "QUSDLTUS,SPACE:10+KINDS:10,#16+:12",
    "QUSRTVUS,SPACE:10+KINDS:10,#1,#20,>20",
    "QUSCHGUS,SPACE:10+KINDS:10,#5,#3,abc:3,0:1",
    "QUSRUSAT,>24,#24,SPCA0100:8,SPACE:10+KINDS:10,#0",
    "QUSCUSAT,>10,SPACE:10+KINDS:10,#2+#1+#4+#9000+#3+#1+1:1,#0",
    "QWCRDTAA,>60,#60,NOTE:10+KINDS:10,#2,#3,#0",
    "QWCRSVAL,>400,#400,#3,QCCSID:10+QDATE:10+QUSRLIBL:10,#0",
    "QWTCHGJB,*:26,:16,JOBC0100:8,#1+#20+#409+B:4+#4+#5,#0",
];

fn parameter(spelling: &str) -> Parameter {
    let bytes = |part: &str| {
        Some(match part.split_at(1) {
            (">", length) => vec![0; length.parse().ok()?],
            ("#", number) => number.parse::<i32>().ok()?.to_be_bytes().into(),
            ("x", digits) => midrange_cl::hex::decode(digits)?,
            _ => {
                let (text, width) = part.split_once(':')?;
                let width: usize = width.parse().ok()?;
                Ccsid::US.encode(&format!("{text:width$}")).ok()?
            }
        })
    };
    let parts = spelling.split('+').map(|part| bytes(part).expect(part));
    Parameter {
        usage: match spelling.starts_with('>') {
            true => Usage::Output,
            false => Usage::Both,
        },
        data: parts.flatten().collect(),
    }
}

fn call(spelling: &str) -> command::Request {
    let (program, parameters) = spelling.split_once(',').expect(spelling);
    command::Request::Call {
        program: program.parse().expect(program),
        parameters: parameters.split(',').map(parameter).collect(),
        wanted: Wanted::All,
    }
}

fn seeds(_: &TestServer) -> Seeds {
    let by_token = || Credentials::Token(Secret::default());
    let make_token = |credentials| Request::MakeToken {
        credentials,
        kind: TokenKind::Renewable,
        seconds: 60,
    };
    let tokens = [
        make_token(password_of("ANN", "SECRET")),
        make_token(by_token()),
        Request::SignOn(by_token()),
        Request::Ping,
    ];
    let new_password = [Request::ChangePassword {
        credentials: password_of("ANN", "SECRET"),
        masked: Secret(b"\0n\0e\0w".into()),
    }];
    let run = command::Request::Run {
        command: "DSPFD KINDS/TWO".to_owned(),
        wanted: Wanted::UpToTen,
    };
    let commands = [command::Request::Attributes, run].into_iter();
    let commands = commands.chain(CALLS.map(call));
    let list = |path: &str| file::Request::List { path: path.into() };
    let files = [
        file::Request::Attributes,
        list("/QSYS.LIB/KINDS.LIB/PART.FILE/OLD.MBR"),
        list("/qsys.lib/kinds.lib/note.dtaara"),
    ];
    let servers = [ServerId::SIGN_ON, ServerId::COMMAND, ServerId::FILE];
    let lookup = Lookup {
        service: Service::Command,
        tls: false,
    };

    let mut seeds = Seeds::default();
    let valid = &mut seeds.valid;
    valid.extend(servers.map(|server| input(PROVING, sign_on(server))));
    valid.push(input(TO_SIGN_ON, to_server(ServerId::SIGN_ON, &tokens)));
    valid.push(input(
        TO_SIGN_ON,
        to_server(ServerId::SIGN_ON, &new_password),
    ));
    valid.extend(commands.map(|it| input(TO_COMMANDS, bytes_of(it.to_frame(2)))));
    valid.extend(files.map(|it| input(TO_FILES, bytes_of(it.to_frame(2)))));
    valid.push(input(UNPROVED, lookup.encode()));
    seeds.others = servers.map(|it| input(UNPROVED, sign_on(it))).into();
    seeds
}
