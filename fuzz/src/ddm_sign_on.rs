//! DSS and DDM before sign-on.
//!
//! Bit 0 of the mode has passwords in the input turned into proofs, and the next two pick CHGDDMTCPA.

use bytes::Bytes;
use midrange_record::{Ccsid, Name};
use midrange_wire::ddm::handshake::{CheckCode, Credentials, Mechanism, Reply, Request};
use midrange_wire::ddm::{self, Codec};
use midrange_wire::encrypted::{KEY_LENGTH, KeyPair};
use midrange_wire::password::{self, Secret};

use crate::fuzzer::{Seeds, Target, input};
use crate::mutator::Grammar;
use crate::peer::{CLIENT_SEED, PORT, Peer, UNLIMITED, encoded, messages, substitute_for};
use crate::test_server::{OFFICER, TestServer};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: CHAINS,
};

pub(crate) const CHAINS: Grammar = Grammar::binary(|body| {
    let chains = messages(body, Codec::new(UNLIMITED));
    chains.into_iter().map(|(bytes, _)| bytes).collect()
});

const PROVING: u8 = 1;
const SETTINGS: [Option<&str>; 4] = [
    None,
    Some("CHGDDMTCPA PWDRQD(*ENCUSRPWD)"),
    Some("CHGDDMTCPA PWDRQD(*ENCUSRPWD) ENCALG(*AES)"),
    Some("CHGDDMTCPA PWDRQD(*KERBEROS)"),
];

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    // No input here changes a record, so the store is not checked.
    test_server.play(&[mode], async {
        if let Some(setting) = SETTINGS[usize::from(mode >> 1) % SETTINGS.len()] {
            assert!(
                test_server
                    .command(&mut test_server.job(OFFICER), setting)
                    .await
            );
        }
        let mut peer = Peer::connect(test_server, PORT);
        let proving = mode & PROVING != 0;
        let accepted = negotiate(&mut peer, body, proving).await;
        assert!(proving || !accepted, "signed on without the password");
        peer.leave().await;
        accepted
    })
}

/// Whether the server accepted a sign-on.
pub(crate) async fn negotiate(peer: &mut Peer<'_>, body: &[u8], proving: bool) -> bool {
    let mut server_token = Bytes::new();
    for (bytes, chain) in messages(body, Codec::new(UNLIMITED)) {
        let Some(chain) = chain else {
            peer.send(bytes).await;
            break;
        };
        let request = Request::decode(chain).ok().filter(|_| proving);
        let proved = request.and_then(|request| prove(request, &server_token));
        let bytes = proved.as_deref().unwrap_or(bytes);
        let Some(chain) = peer.ask(bytes, Codec::new(UNLIMITED)).await else {
            break;
        };
        match Reply::decode(chain.clone()) {
            Ok(Reply::Check(code)) => return code == CheckCode::ACCEPTED,
            Ok(Reply::Security { token, .. }) => server_token = token,
            Ok(_) => {}
            Err(_) => assert!(ddm::Reply::decode(chain, Ccsid::US).is_ok_and(|it| it.is_error())),
        }
    }
    false
}

fn keys() -> &'static KeyPair {
    static KEYS: std::sync::OnceLock<KeyPair> = std::sync::OnceLock::new();
    KEYS.get_or_init(|| KeyPair::new(&[5; KEY_LENGTH]))
}

fn prove(request: Request, server_token: &[u8]) -> Option<Vec<u8>> {
    let Request::Check {
        mechanism,
        mut credentials,
    } = request
    else {
        return None;
    };
    match &mut credentials {
        Credentials::Substitute { user, substitute } => {
            let seeds = password::Seeds {
                client: CLIENT_SEED,
                server: server_token.try_into().ok()?,
            };
            *substitute = substitute_for(user, substitute, seeds)?;
        }
        Credentials::Encrypted { user, password } => {
            let server = server_token.try_into().ok()?;
            let cipher = keys().agree(server, server);
            (user.0, password.0) = (cipher.encrypt(&user.0), cipher.encrypt(&password.0));
        }
        Credentials::Token(_) => return None,
    }
    Some(check(mechanism, credentials))
}

pub(crate) fn opening() -> Vec<u8> {
    let client_name = "fuzz".to_owned();
    encoded(|out| Request::Attributes { client_name }.encode(out))
}

fn offer(mechanism: Mechanism, token: &[u8]) -> Vec<u8> {
    let token = Bytes::copy_from_slice(token);
    encoded(|out| Request::Security { mechanism, token }.encode(out))
}

fn check(mechanism: Mechanism, credentials: Credentials) -> Vec<u8> {
    let request = Request::Check {
        mechanism,
        credentials,
    };
    encoded(|out| request.encode(out))
}

pub(crate) fn by_substitute(mechanism: Mechanism, user: &'static str, password: &str) -> Vec<u8> {
    let credentials = Credentials::Substitute {
        user: Name::fixed(user).ebcdic().to_vec().into(),
        substitute: Secret(password.into()),
    };
    [
        offer(mechanism, &CLIENT_SEED),
        check(mechanism, credentials),
    ]
    .concat()
}

fn seeds(_: &TestServer) -> Seeds {
    let ebcdic = |text| Secret(Ccsid::US.encode(text).expect("plain letters"));
    let credentials = Credentials::Encrypted {
        user: ebcdic("ANN       "),
        password: ebcdic("SECRET    "),
    };
    let encrypted = [
        offer(Mechanism::SHA_SUBSTITUTE, &CLIENT_SEED),
        offer(Mechanism::ENCRYPTED, keys().public()),
        check(Mechanism::ENCRYPTED, credentials),
    ];
    let token = Credentials::Token(Secret(vec![1; 32]));
    let by_token = [
        offer(Mechanism::PROFILE_TOKEN, &[]),
        check(Mechanism::PROFILE_TOKEN, token),
    ];
    let officer = by_substitute(Mechanism::SHA_SUBSTITUTE, OFFICER, OFFICER);
    let too_early = encoded(|out| ddm::Request::Commit.encode(1, out));
    let opened = |mode, rest: &[u8]| input(mode, [&opening(), rest].concat());
    Seeds {
        valid: vec![
            opened(PROVING, &officer),
            opened(PROVING | 2, &encrypted.concat()),
        ],
        others: vec![
            opened(
                0,
                &by_substitute(Mechanism::DES_SUBSTITUTE, "ANN", "8 bytes."),
            ),
            opened(
                0,
                &by_substitute(Mechanism::SHA_SUBSTITUTE, "ANN", &"x".repeat(20)),
            ),
            opened(0, &by_token.concat()),
            opened(6, &offer(Mechanism::KERBEROS, &[])),
            opened(0, &too_early),
            input(0, crate::ddm_requests::in_segments(&opening())),
        ],
    }
}
