use bytes::{Bytes, BytesMut};
use midrange_record::{Ccsid, MessageId, Name, Row};
use midrange_wire::WireError;
use midrange_wire::ddm::handshake::{self, CheckCode, Credentials, Mechanism};
use midrange_wire::ddm::*;
use midrange_wire::password::Secret;
use tokio_util::codec::Decoder;

use crate::hex;

const FORMAT: Name = Name::fixed("CUSTR");

/// Feeds the bytes in small pieces, as a slow network would.
fn chain(bytes: &[u8]) -> Chain {
    let (mut codec, mut input, mut chains) = (Codec::new(1 << 20), BytesMut::new(), Vec::new());
    for piece in bytes.chunks(5) {
        input.extend_from_slice(piece);
        chains.extend(codec.decode(&mut input).unwrap());
    }
    assert!(input.is_empty() && chains.len() == 1);
    chains.remove(0)
}

fn encoded(encode: impl FnOnce(&mut BytesMut)) -> BytesMut {
    let mut out = BytesMut::new();
    encode(&mut out);
    out
}

pub fn requests() -> Vec<Request> {
    let open = OpenRequest {
        member: Member::Last,
        arrival: true,
        commit: CommitLevel::All,
        blocking: 100,
        format: Some(FORMAT),
        levels: vec![(FORMAT, "1234567890ABC".into())],
        ..OpenRequest::new("*CURLIB/CUST".parse().unwrap(), Access::ALL)
    };
    let key = Select::Key {
        comparison: Comparison::GreaterOrEqual,
        fields: 2,
        key: Bytes::from_static(b"key"),
    };
    let block = Select::Block {
        direction: Direction::Backward,
        count: 9,
    };
    let reads = [
        Select::First,
        Select::Last,
        Select::Next,
        Select::Previous,
        Select::Current,
        Select::Number(7),
        key,
        block,
    ]
    .map(|select| {
        Operation::Read(ReadRequest {
            select,
            lock: true,
            format: Some(FORMAT),
        })
    });
    let others = [
        Operation::Open(open),
        Operation::Close,
        Operation::BeforeFirst,
        Operation::AfterLast,
        Operation::Release,
        Operation::Write {
            format: Some(FORMAT),
            slots: vec![1; 20].into(),
        },
        Operation::Update(vec![2; 10].into()),
        Operation::Delete,
    ];
    let on_files = reads
        .into_iter()
        .chain(others)
        .map(|it| Request::File(Handle::numbered(3), it));
    on_files
        .chain([
            Request::Command(vec![0xC1; 9].into()),
            Request::Commit,
            Request::Rollback,
        ])
        .collect()
}

pub fn replies() -> Vec<Reply> {
    let open = OpenFeedback {
        access: Access::READ,
        file: FORMAT,
        library: Name::fixed("LIB"),
        member: Name::fixed("MBR"),
        slots: SlotLayout::new(20, 3, true),
        record_count: 5,
        block_records: 10,
        keyed: true,
        duplicate_keys: true,
        source: false,
        logical: true,
        join: false,
        variable_length: true,
        record_wait_seconds: 60,
        ccsid: Ccsid(273),
    };
    let feedback = Some(IoFeedback {
        format: Some(FORMAT),
        record_length: 20,
        count: 1,
        record_number: 4,
    });
    let message = ReplyMessage {
        severity: 8,
        id: MessageId::parse("CPF5027"),
        text: "In use.".into(),
    };
    vec![
        Reply {
            open: Some(open),
            ..Reply::default()
        },
        Reply {
            records: Some(vec![3; 34].into()),
            feedback,
            ..Reply::default()
        },
        Reply {
            feedback,
            messages: vec![message, ReplyMessage::default()],
            ..Reply::default()
        },
        Reply {
            outcome: Some(Outcome::RolledBack),
            ..Reply::default()
        },
        Reply {
            fault: Some(Fault {
                code: Fault::SYNTAX,
                subject: Some(1),
            }),
            ..Reply::default()
        },
    ]
}

#[test]
fn what_is_encoded_decodes_to_the_same() {
    for request in requests() {
        let chain = chain(&encoded(|out| request.encode(5, out)));
        assert_eq!(
            (chain.correlator, Request::decode(chain).unwrap()),
            (5, request)
        );
    }
    for reply in replies() {
        let chain = chain(&encoded(|out| reply.encode(5, Ccsid::US, out)));
        assert_eq!(Reply::decode(chain, Ccsid::US).unwrap(), reply);
    }
}

#[test]
fn long_buffers_are_cut_as_jtopen_cuts_them() {
    for (size, header, segments) in [
        (32757, "7FF9 D405", &[0x7FFF][..]),
        (32758, "7FFA D405", &[0xFFFF, 0x0003]),
        (32763, "7FFF D405", &[0xFFFF, 0x0008]),
        (32764, "8008 D405 00007FFC", &[0xFFFF, 0x000D]),
        (
            101200,
            "8008 D405 00018B50",
            &[0xFFFF, 0xFFFF, 0xFFFF, 0x0B67],
        ),
    ] {
        let reply = Reply {
            records: Some((0..size).map(|at| at as u8).collect()),
            ..Reply::default()
        };
        let bytes = encoded(|out| reply.encode(1, Ccsid::US, out));
        assert!(bytes[6..].starts_with(&hex(header)), "{size}");
        let lengths: Vec<u16> = bytes
            .chunks(0x7FFF)
            .map(|it| u16::from_be_bytes([it[0], it[1]]))
            .collect();
        assert_eq!(lengths, segments);
        assert_eq!(Reply::decode(chain(&bytes), Ccsid::US).unwrap(), reply);
    }
}

#[test]
fn the_limit_is_checked_on_headers_alone() {
    let long = hex("7000 D001 0001");
    let endless = hex("0006 D041 0001").repeat(200);
    for bytes in [long, endless] {
        let result = Codec::new(1000).decode(&mut bytes[..].into());
        assert!(matches!(result, Err(WireError::TooLarge { .. })));
    }
}

#[test]
fn the_handshake_has_the_bytes_of_a_jtopen_session() {
    let security = handshake::Request::Security {
        mechanism: Mechanism::SHA_SUBSTITUTE,
        token: hex("000001a2aa94a78f").into(),
    };
    let check = handshake::Request::Check {
        mechanism: Mechanism::SHA_SUBSTITUTE,
        credentials: Credentials::Substitute {
            user: hex("c1d3c9c3c54040404040").into(),
            substitute: Secret(hex("864cf53e5c025050b93e4f07d526fc2472c51f28")),
        },
    };
    for (request, bytes) in [
        (
            security,
            "001c d001 0000 0016 106d 0006 11a2 0008 000c 11dc 000001a2aa94a78f",
        ),
        (
            check,
            "0036 d001 0000 0030 106e 0006 11a2 0008 000e 11a0 c1d3c9c3c54040404040 0018 11a1 864cf53e5c025050b93e4f07d526fc2472c51f28",
        ),
    ] {
        assert_eq!(encoded(|out| request.encode(out)), hex(bytes));
        assert_eq!(
            handshake::Request::decode(chain(&hex(bytes))).unwrap(),
            request
        );
    }
    let accepted = encoded(|out| handshake::Reply::Check(CheckCode::ACCEPTED).encode(0, out));
    assert_eq!(
        accepted,
        hex("0015 d002 0000 000f 1219 0006 1149 0000 0005 11a4 00")
    );
}

#[test]
fn end_of_file_is_read_in_the_form_that_ibm_i_sends() {
    // One DSS with both objects; the message's id comes first, and it has no text.
    let bytes = hex(
        "002F D003 0001 0014 D402 40404040404040404040 00000014 0000 0015 D201 000B D112 C3D7C6F5F0F0F1 0006 1149 0004",
    );
    let reply = Reply::decode(chain(&bytes), Ccsid::US).unwrap();
    assert_eq!(reply.messages[0].id, MessageId::parse("CPF5001"));
    assert!(reply.feedback.is_some() && !reply.is_error());
}

#[test]
fn slots_keep_nulls_with_and_without_room_for_a_record_number() {
    let mut row = Row::new(vec![0xC1; 4]);
    row.set_null(9, true);
    let write_only = SlotLayout {
        record_length: 4,
        increment: 14,
        null_map_offset: 4,
        null_capable: true,
    };
    for (layout, number) in [(SlotLayout::new(4, 10, true), 77), (write_only, 0)] {
        let buffer = encoded(|out| layout.put(row.view(), 77, out));
        let slot = layout.slots(&buffer, 4).unwrap().next().unwrap();
        assert_eq!((slot.to_row(), slot.number), (row.clone(), number));
        assert!(layout.slots(&buffer[1..], 4).is_err());
    }
}

#[test]
fn a_format_name_may_declare_two_bytes_that_it_lacks() {
    let read = Operation::Read(ReadRequest {
        select: Select::Number(5),
        lock: false,
        format: Some(FORMAT),
    });
    let request = Request::File(Handle::numbered(1), read);
    let mut bytes = encoded(|out| request.encode(1, out));
    let name = bytes.windows(10).position(|it| it == FORMAT.ebcdic());
    bytes[name.unwrap() - 1] = 12;
    assert_eq!(Request::decode(chain(&bytes)).unwrap(), request);
}
