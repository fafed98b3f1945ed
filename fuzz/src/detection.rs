//! A connection's first bytes, however they are cut up, and the port mapper, TLS or HTTP behind them.
//!
//! The mode's low bits are the size of the first pieces, and its high bit picks the mapper's own port.

use midrange_wire::mapper::{self, Lookup};
use midrange_wire::{Protocol, Service};
use tokio::task::yield_now;

use crate::fuzzer::{Seeds, Target, input};
use crate::mutator::Grammar;
use crate::peer::{PORT, Peer};
use crate::test_server::{TestServer, turns};
use crate::{ddm_sign_on, host_servers};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar::LINES,
};

const ON_MAPPER_PORT: u8 = 0x80;
const WHOLE: u8 = 0x7F;
/// How many small writes are made before the rest is sent at once.
const PIECES: usize = 8;

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    let protocol = Protocol::detect(body);
    for early in (0..body.len().min(PIECES)).filter_map(|end| Protocol::detect(&body[..end])) {
        assert_eq!(Some(early), protocol, "further bytes changed the verdict");
    }
    let port = match mode & ON_MAPPER_PORT {
        0 => PORT,
        _ => mapper::STANDARD_PORT,
    };
    let answer = test_server.block_on(async {
        let (mut peer, mut rest) = (Peer::connect(test_server, port), body);
        for piece in body.chunks(usize::from(mode & WHOLE) + 1).take(PIECES) {
            peer.send(piece).await;
            rest = &rest[piece.len()..];
            yield_now().await;
        }
        peer.send(rest).await;
        turns(4).await;
        peer.leave().await
    });
    match protocol {
        None | Some(Protocol::Unknown) => assert_eq!(answer, b""),
        Some(Protocol::Mapper) => assert_eq!(answer.len(), mapper::REPLY_LENGTH),
        // A failed sign-on must not slow the next input.
        Some(_) => test_server
            .block_on(test_server.server.reset())
            .expect("a reset"),
    }
    !answer.is_empty()
}

fn seeds(_: &TestServer) -> Seeds {
    let lookups = Service::all().flat_map(|service| {
        let lookup = |tls| Lookup { service, tls }.encode();
        [
            input(WHOLE, lookup(false)),
            input(WHOLE | ON_MAPPER_PORT, lookup(true)),
        ]
    });
    let http = [
        "GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n",
        "GET / HTTP/1.0\r\nHost: [::1]:8446\r\nSec-Fetch-Site: cross-site\r\n\r\n",
        "GET /api/system HTTP/1.1\r\nHost: db.example\r\nAuthorization: Basic QU5OOndyb25n\r\n\r\n",
        "GET /api/jobs HTTP/1.1\r\nHost: 127.0.0.1:8446\r\nAuthorization: Basic QU5OOndyb25n\r\n\r\n",
        "POST /api/reset HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\n\
         Content-Length: 2\r\n\r\n{}",
    ];
    let tls_without_ciphers = [
        &[0x16, 3, 1, 0, 45, 1, 0, 0, 41, 3, 3][..],
        &[9; 32],
        &[0, 0, 2, 0, 0, 1, 0],
    ];
    let openings = [
        ddm_sign_on::opening(),
        host_servers::opening(),
        tls_without_ciphers.concat(),
    ];
    Seeds {
        valid: lookups
            .chain(http.map(|request| input(WHOLE, request)))
            .chain(openings.map(|bytes| input(0, bytes)))
            .collect(),
        others: vec![input(0, "drda"), input(1, "hello")],
    }
}
