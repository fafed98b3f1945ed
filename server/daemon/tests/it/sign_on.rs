//! Nothing works before sign-on or without authority, on any service.

use midrange_daemon::Running;
use midrange_record::Ccsid;
use midrange_wire::ddm::handshake::{self, CheckCode, Mechanism};
use midrange_wire::ddm::{self, Access, Fault, Handle, OpenRequest, Operation};
use midrange_wire::host::command::{self, Wanted};
use midrange_wire::host::signon::{Credentials, Reply, Request, ReturnCode, TokenKind};
use midrange_wire::host::{ServerId, file};
use midrange_wire::password::Secret;

use crate::support::*;

const HOST_SERVERS: [ServerId; 3] = [ServerId::SIGN_ON, ServerId::COMMAND, ServerId::FILE];
const ALICE: &str = "CRTUSRPRF ALICE PASSWORD('secret1')";

fn run(text: &str) -> command::Request {
    command::Request::Run {
        command: text.into(),
        wanted: Wanted::All,
    }
}

fn call(program: &str) -> command::Request {
    command::Request::Call {
        program: program.parse().unwrap(),
        parameters: Vec::new(),
        wanted: Wanted::All,
    }
}

fn open(file: &str) -> ddm::Request {
    ddm::Request::File(
        Handle::numbered(1),
        Operation::Open(OpenRequest::new(file.parse().unwrap(), Access::READ)),
    )
}

async fn list(raw: &mut Raw, path: &str) -> file::Reply {
    file::Reply::decode(
        &raw.host(file::Request::List { path: path.into() }.to_frame(1))
            .await,
    )
    .unwrap()
}

async fn assert_refused_everywhere(
    server: &Running,
    (user, text): (&str, &str),
    host: ReturnCode,
    ddm: CheckCode,
) {
    for id in HOST_SERVERS {
        assert_eq!(
            Raw::signed_on(server, id, password(user, text)).await.err(),
            Some(host),
            "{user}"
        );
    }
    let refusal = Raw::ddm_signed_on(server, Mechanism::SHA_SUBSTITUTE, password(user, text)).await;
    assert_eq!(refusal.err(), Some(handshake::Reply::Check(ddm)), "{user}");
}

async fn make_token(
    server: &Running,
    kind: TokenKind,
    credentials: Option<Credentials>,
) -> Result<Credentials, ReturnCode> {
    let (mut raw, seeds) = Raw::seeded(server, ServerId::SIGN_ON).await;
    let credentials = credentials.unwrap_or_else(|| password("ALICE", "secret1")(seeds));
    match raw
        .ask(
            ServerId::SIGN_ON,
            Request::MakeToken {
                credentials,
                kind,
                seconds: 3600,
            },
        )
        .await?
    {
        Reply::Token(token) => Ok(Credentials::Token(token)),
        other => panic!("{other:?}"),
    }
}

#[tokio::test]
async fn host_servers_do_nothing_before_sign_on() {
    let server = server().await;
    let frames = [
        run("CRTLIB EARLY").to_frame(1),
        call("QSYS/QWCRSVAL").to_frame(1),
        command::Request::Attributes.to_frame(1),
        midrange_wire::host::database::Request::Attributes(Box::default())
            .to_frame(Default::default(), 1),
        file::Request::List {
            path: "/QSYS.LIB".into(),
        }
        .to_frame(1),
    ];
    for frame in frames {
        let fresh = Raw::connect(server.address()).await;
        let (seeded, _) = Raw::seeded(&server, frame.server).await;
        for mut raw in [fresh, seeded] {
            let reply = Reply::decode(&raw.host(frame.clone()).await).unwrap();
            assert!(matches!(
                reply,
                Reply::Refused {
                    code: ReturnCode::REQUEST_NOT_VALID,
                    ..
                }
            ));
            assert_eq!(raw.rest().await, b"");
        }
    }
    // Signing on to the sign-on server opens no other service.
    let mut raw = Raw::signed_on(&server, ServerId::SIGN_ON, password(OFFICER, OFFICER))
        .await
        .unwrap();
    let reply = Reply::decode(&raw.host(run("CRTLIB EARLY").to_frame(1)).await).unwrap();
    assert!(matches!(reply, Reply::Refused { .. }));
    officer(&server, &["CRTLIB EARLY"]).await;
}

#[tokio::test]
async fn ddm_does_nothing_before_sign_on() {
    let server = server().await;
    for request in [
        ddm_command("CRTLIB EARLY"),
        open("QIWS/QCUSTCDT"),
        ddm::Request::Commit,
    ] {
        let mut raw = Raw::connect(server.address()).await;
        let offer = handshake::Request::Security {
            mechanism: Mechanism::SHA_SUBSTITUTE,
            token: vec![1; 8].into(),
        };
        raw.handshake(offer).await;
        assert_eq!(
            raw.ddm(request).await.fault.unwrap().code,
            Fault::OUT_OF_ORDER
        );
        assert_eq!(raw.rest().await, b"");
    }
    officer(&server, &["CRTLIB EARLY"]).await;
}

#[tokio::test]
async fn no_service_works_without_authority() {
    let server = server().await;
    let setup = [
        ALICE,
        "CRTLIB HIDDEN AUT(*EXCLUDE)",
        "CRTPF HIDDEN/DATA RCDLEN(5)",
    ];
    officer(&server, &setup).await;

    let mut raw = Raw::ddm_signed_on(
        &server,
        Mechanism::SHA_SUBSTITUTE,
        password("ALICE", "secret1"),
    )
    .await
    .unwrap();
    for request in [
        open("HIDDEN/DATA"),
        ddm_command("DLTF HIDDEN/DATA"),
        ddm_command("CRTUSRPRF BOB"),
    ] {
        let reply = raw.ddm(request).await;
        let text = &reply.messages[0].text;
        assert!(
            reply.is_error() && (text.contains("uthori") || text.contains("*SECADM")),
            "{reply:?}"
        );
    }

    let mut raw = Raw::signed_on(&server, ServerId::COMMAND, password("ALICE", "secret1"))
        .await
        .unwrap();
    for request in [run("DLTF HIDDEN/DATA"), call("HIDDEN/PROGRAM")] {
        let reply =
            command::Reply::decode(&raw.host(request.to_frame(1)).await, Ccsid::US, 0).unwrap();
        let (command::Reply::Ran { code, messages }
        | command::Reply::CallFailed { code, messages }) = reply
        else {
            panic!("{reply:?}");
        };
        assert!(
            code != command::ReturnCode::OK && messages[0].text.contains("uthori"),
            "{messages:?}"
        );
    }

    let path = "/QSYS.LIB/HIDDEN.LIB/DATA.FILE";
    let mut raw = Raw::signed_on(&server, ServerId::FILE, password("ALICE", "secret1"))
        .await
        .unwrap();
    assert_eq!(
        list(&mut raw, path).await,
        file::Reply::Code(file::ReturnCode::ACCESS_DENIED)
    );
}

#[tokio::test]
async fn the_file_server_says_what_exists_and_refuses_the_rest() {
    let server = server().await;
    let mut raw = Raw::signed_on(&server, ServerId::FILE, password(OFFICER, OFFICER))
        .await
        .unwrap();
    let entry = |name: &str, directory| file::Reply::Entry {
        name: name.into(),
        directory,
    };
    for (path, expected) in [
        ("/qsys.lib/qiws.lib/", entry("QIWS.LIB", true)),
        (
            "/QSYS.LIB/QIWS.LIB/QCUSTCDT.FILE/QCUSTCDT.MBR",
            entry("QCUSTCDT.MBR", false),
        ),
        (
            "/QSYS.LIB/QIWS.LIB/QCUSTCDT.DTAARA",
            file::Reply::Code(file::ReturnCode::FILE_NOT_FOUND),
        ),
        (
            "/QSYS.LIB/QIWS.LIB/QGPL.LIB",
            file::Reply::Code(file::ReturnCode::FILE_NOT_FOUND),
        ),
        (
            "/QSYS.LIB/*",
            file::Reply::Code(file::ReturnCode::NOT_SUPPORTED),
        ),
        ("/home", file::Reply::Code(file::ReturnCode::NOT_SUPPORTED)),
    ] {
        assert_eq!(list(&mut raw, path).await, expected, "{path}");
    }
}

#[tokio::test]
async fn every_service_gives_the_reason_for_a_refusal() {
    let server = server().await;
    let users = [
        ALICE,
        "CRTUSRPRF BOB PASSWORD('secret1') STATUS(*DISABLED)",
        "CRTUSRPRF CAROL PASSWORD('secret1') PWDEXP(*YES)",
        "CRTUSRPRF DAVE PASSWORD(*NONE)",
    ];
    officer(&server, &users).await;
    for (who, host, ddm) in [
        (
            ("NOBODY", "secret1"),
            ReturnCode::USER_UNKNOWN,
            CheckCode::USER_UNKNOWN,
        ),
        (
            ("ALICE", "SECRET1"),
            ReturnCode::PASSWORD_INCORRECT,
            CheckCode::PASSWORD_INCORRECT,
        ),
        (
            ("BOB", "secret1"),
            ReturnCode::USER_DISABLED,
            CheckCode::USER_DISABLED,
        ),
        (
            ("BOB", "guess"),
            ReturnCode::PASSWORD_INCORRECT,
            CheckCode::PASSWORD_INCORRECT,
        ),
        (
            ("CAROL", "secret1"),
            ReturnCode::PASSWORD_EXPIRED,
            CheckCode::PASSWORD_EXPIRED,
        ),
        (
            ("DAVE", "secret1"),
            ReturnCode::NO_PASSWORD,
            CheckCode::PASSWORD_INCORRECT,
        ),
    ] {
        assert_refused_everywhere(&server, who, host, ddm).await;
    }
}

#[tokio::test]
async fn a_substitute_is_good_for_one_connection() {
    let server = server().await;
    let mut sent = None;
    let record = |seeds| sent.insert(password(OFFICER, OFFICER)(seeds)).clone();
    assert!(
        Raw::signed_on(&server, ServerId::COMMAND, record)
            .await
            .is_ok()
    );
    let replayed = Raw::signed_on(&server, ServerId::COMMAND, |_| sent.unwrap()).await;
    assert_eq!(replayed.err(), Some(ReturnCode::PASSWORD_INCORRECT));
}

#[tokio::test]
async fn an_expired_password_can_be_changed_by_who_knows_it() {
    let server = server().await;
    officer(
        &server,
        &["CRTUSRPRF ALICE PASSWORD('secret1') PWDEXP(*YES)"],
    )
    .await;
    let new = "a longer, newer one";
    for (old, expected) in [
        ("guess", Err(ReturnCode::PASSWORD_INCORRECT)),
        ("secret1", Ok(Reply::PasswordChanged)),
    ] {
        let (mut raw, seeds) = Raw::seeded(&server, ServerId::SIGN_ON).await;
        let plain = Secret(new.encode_utf16().flat_map(u16::to_be_bytes).collect());
        let masked = token("ALICE", old).mask(name("ALICE"), seeds, &plain);
        let request = Request::ChangePassword {
            credentials: password("ALICE", old)(seeds),
            masked,
        };
        assert_eq!(raw.ask(ServerId::SIGN_ON, request).await, expected);
    }
    client(&server)
        .user("ALICE")
        .password(new)
        .connect()
        .await
        .unwrap();
}

#[tokio::test]
async fn profile_tokens_do_what_their_kind_allows() {
    let server = server().await;
    let admin = officer(&server, &[ALICE]).await;
    let start = async |token: &Credentials| {
        Raw::signed_on(&server, ServerId::COMMAND, |_| token.clone())
            .await
            .err()
    };

    let once = make_token(&server, TokenKind::SingleUse, None)
        .await
        .unwrap();
    assert!(
        Raw::signed_on(&server, ServerId::SIGN_ON, |_| once.clone())
            .await
            .is_ok()
    );
    assert!(
        Raw::ddm_signed_on(&server, Mechanism::PROFILE_TOKEN, |_| once.clone())
            .await
            .is_ok()
    );
    assert_eq!(start(&once).await, Some(ReturnCode::TOKEN_NOT_VALID));

    let renewable = make_token(&server, TokenKind::Renewable, None)
        .await
        .unwrap();
    let many = make_token(&server, TokenKind::MultipleUse, Some(renewable))
        .await
        .unwrap();
    assert_eq!((start(&many).await, start(&many).await), (None, None));
    let further = make_token(&server, TokenKind::SingleUse, Some(many.clone())).await;
    assert_eq!(further, Err(ReturnCode::TOKEN_NOT_RENEWABLE));

    admin
        .run("CHGUSRPRF ALICE PASSWORD('secret2')")
        .await
        .unwrap();
    assert_eq!(start(&many).await, Some(ReturnCode::TOKEN_NOT_VALID));
}

#[tokio::test]
async fn chgddmtcpa_decides_which_mechanisms_work() {
    let server = server().await;
    let admin = officer(&server, &[ALICE, "CHGDDMTCPA PWDRQD(*ENCUSRPWD)"]).await;
    let substitute = async || {
        Raw::ddm_signed_on(
            &server,
            Mechanism::SHA_SUBSTITUTE,
            password("ALICE", "secret1"),
        )
        .await
        .err()
    };
    let connect = async || {
        client(&server)
            .user("ALICE")
            .password("secret1")
            .connect()
            .await
    };
    assert_eq!(
        substitute().await,
        Some(handshake::Reply::OtherMechanism(Mechanism::ENCRYPTED))
    );
    assert!(connect().await.is_ok());

    admin.run("CHGDDMTCPA PWDRQD(*KERBEROS)").await.unwrap();
    assert_eq!(
        substitute().await,
        Some(handshake::Reply::OtherMechanism(Mechanism::KERBEROS))
    );
    assert!(connect().await.is_err());
}

#[tokio::test]
async fn mechanism_9_checks_the_password() {
    use midrange_wire::encrypted::KeyPair;
    let server = server().await;
    officer(&server, &["CRTUSRPRF ALICE PASSWORD('1secret')"]).await;
    let mechanism = Mechanism::ENCRYPTED;
    for (text, expected) in [
        ("Q1secret  ", CheckCode::ACCEPTED),
        ("Q1Secret  ", CheckCode::PASSWORD_INCORRECT),
    ] {
        let (mut raw, keys) = (Raw::connect(server.address()).await, KeyPair::new(&[5; 64]));
        let offer = |key: &[u8]| handshake::Request::Security {
            mechanism,
            token: key.to_vec().into(),
        };
        assert_eq!(
            raw.handshake(offer(&[1; 32])).await,
            handshake::Reply::StrongerCipher
        );
        let handshake::Reply::Security { token, .. } = raw.handshake(offer(keys.public())).await
        else {
            panic!("no key");
        };
        let key = token[..].try_into().unwrap();
        let seal = |text| {
            Secret(
                keys.agree(key, key)
                    .encrypt(&Ccsid(500).encode(text).unwrap()),
            )
        };
        let credentials = handshake::Credentials::Encrypted {
            user: seal("ALICE     "),
            password: seal(text),
        };
        let verdict = raw
            .handshake(handshake::Request::Check {
                mechanism,
                credentials,
            })
            .await;
        assert_eq!(verdict, handshake::Reply::Check(expected));
    }
}

#[tokio::test]
async fn every_password_level_takes_the_right_password_only() {
    for level in 0..=4 {
        let server = server_with(|config| {
            (config.password_level, config.password) = (level, Some("secret1".into()))
        })
        .await;
        assert!(
            client(&server).password("secret1").connect().await.is_ok(),
            "{level}"
        );
        assert!(
            client(&server).password("secret2").connect().await.is_err(),
            "{level}"
        );
        let other_case = client(&server).password("SECRET1").connect().await;
        assert_eq!(other_case.is_ok(), level < 2, "{level}");
    }
}

#[tokio::test]
async fn a_user_with_ccsid_65535_is_told_one_that_clients_can_use() {
    let server = server().await;
    officer(&server, &[ALICE, "CHGUSRPRF ALICE CCSID(65535)"]).await;
    let alice = client(&server)
        .user("ALICE")
        .password("secret1")
        .connect()
        .await
        .unwrap();
    assert_eq!(alice.ccsid(), Ccsid::US);
    alice.run("CHKOBJ QGPL *LIB").await.unwrap();
}

#[tokio::test]
async fn a_token_does_not_pass_to_a_new_user_with_the_same_name_and_password() {
    const CREATE: &str = "CRTUSRPRF ALICE PASSWORD(secret1)";
    let server = server().await;
    officer(&server, &[CREATE]).await;
    let token = make_token(&server, TokenKind::Renewable, None)
        .await
        .unwrap();
    let use_token = async || {
        Raw::signed_on(&server, ServerId::COMMAND, |_| token.clone())
            .await
            .err()
    };
    assert_eq!(use_token().await, None);
    officer(&server, &["CHGUSRPRF ALICE STATUS(*DISABLED)"]).await;
    assert_eq!(use_token().await, Some(ReturnCode::USER_DISABLED));
    officer(&server, &["DLTUSRPRF ALICE", CREATE]).await;
    assert_eq!(use_token().await, Some(ReturnCode::TOKEN_NOT_VALID));
}
