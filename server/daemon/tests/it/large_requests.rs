//! One user's large requests take a bounded share of the server's memory.

use bytes::BytesMut;
use midrange_daemon::{Location, Running, limits};
use midrange_wire::ddm::handshake::Mechanism;
use midrange_wire::ddm::{Access, Direction, Operation, ReadRequest, Request, Select};

use crate::support::*;

const RECORDS: u16 = 20;
const WIDE: &str = "     A          R WIDER\n     A            TEXT       30000A\n";

/// The connection, and the bytes of a request that writes [`RECORDS`] records.
async fn writer(server: &Running, user: &str) -> (Raw, BytesMut) {
    let signed_on = Raw::ddm_signed_on(server, Mechanism::SHA_SUBSTITUTE, password(user, "first1"));
    let mut raw = signed_on.await.unwrap();
    let opened = raw
        .ddm(Request::File(
            FILE,
            Operation::Open(open("TEST/WIDE", Access::ALL)),
        ))
        .await;
    let slots = vec![0x40; opened.open.unwrap().slots.increment * usize::from(RECORDS)].into();
    let mut bytes = BytesMut::new();
    Request::File(
        FILE,
        Operation::Write {
            format: None,
            slots,
        },
    )
    .encode(1, &mut bytes);
    (raw, bytes)
}

/// How many records come when [`RECORDS`] are asked for.
async fn block(raw: &mut Raw) -> u16 {
    raw.ddm(Request::File(FILE, Operation::BeforeFirst)).await;
    let read = ReadRequest {
        select: Select::Block {
            direction: Direction::Forward,
            count: RECORDS,
        },
        lock: false,
        format: None,
    };
    let reply = raw.ddm(Request::File(FILE, Operation::Read(read))).await;
    reply.feedback.unwrap().count
}

#[tokio::test]
async fn past_a_users_share_reads_get_shorter_blocks_and_writes_wait_their_turn() {
    let server = server_of(&[("WIDE.PF", WIDE)], Location::Memory).await;
    officer(
        &server,
        &[
            "CRTUSRPRF ANN PASSWORD(first1)",
            "CRTUSRPRF BOB PASSWORD(first1)",
        ],
    )
    .await;
    let (mut ann, write) = writer(&server, "ANN").await;
    ann.send(&write).await;
    assert!(!ann.ddm_reply().await.is_error());
    assert_eq!(block(&mut ann).await, RECORDS);

    let mut stalled = Vec::new();
    for _ in 0..limits::LARGE_REQUESTS / limits::LARGE_BUFFER_SHARES {
        let (mut raw, write) = writer(&server, "ANN").await;
        raw.send(&write[..write.len() - 1]).await;
        stalled.push(raw);
    }
    until(async || block(&mut ann).await < RECORDS).await;

    let (mut bob, _) = writer(&server, "BOB").await;
    bob.send(&write).await;
    assert!(!bob.ddm_reply().await.is_error());
    assert_eq!(block(&mut bob).await, RECORDS);

    let records = async || {
        get(&client(&server), "/api/libraries/TEST/files").await["files"][0]["records"].clone()
    };
    let make_room = async {
        assert_eq!(records().await, 2 * RECORDS);
        stalled.pop();
    };
    tokio::join!(ann.send(&write), make_room);
    assert!(!ann.ddm_reply().await.is_error());
    assert_eq!(records().await, 3 * RECORDS);
}
