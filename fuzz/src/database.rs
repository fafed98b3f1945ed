//! The database server's requests, after sign-on. The mode is not used.

use midrange_record::Ccsid;
use midrange_wire::host::database::*;
use midrange_wire::host::{Codec, ServerId};

use crate::fuzzer::{Seeds, Target, input};
use crate::host_servers::signed_on;
use crate::mutator::Grammar;
use crate::peer::{Peer, UNLIMITED, encoded, messages};
use crate::test_server::TestServer;

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar::binary(|body| {
        let frames = messages(body, Codec::new(UNLIMITED));
        frames.into_iter().map(|(bytes, _)| bytes).collect()
    }),
};

/// Every part of a reply.
const EVERYTHING: Wanted = Wanted(0xFF92_8000);

fn run(test_server: &TestServer, _: u8, body: &[u8]) -> bool {
    test_server.play(body, async {
        let (mut peer, mut accepted) = (signed_on(test_server, ServerId::DATABASE).await, true);
        for (bytes, frame) in messages(body, Codec::new(UNLIMITED)) {
            let header = frame.and_then(|frame| Header::decode(&frame).ok());
            accepted &= match header {
                Some(header) if header.wanted.contains(Wanted::REPLY) => {
                    (ask(&mut peer, bytes).await).is_some_and(|reply| !reply.code.is_error())
                }
                _ => {
                    peer.send(bytes).await;
                    false
                }
            };
        }
        peer.leave().await;
        accepted
    })
}

/// `None` if there is no reply in time. An internal error is a finding.
async fn ask(peer: &mut Peer<'_>, request: &[u8]) -> Option<Reply> {
    const PONG: u16 = 0xFFFE;
    let frame = peer.ask(request, Codec::new(UNLIMITED)).await;
    let reply =
        Reply::decode(&frame.filter(|it| it.id != PONG)?, Ccsid::US).expect("a well-formed reply");
    assert_ne!(reply.code, ReturnCode::sql(-901), "{:?}", reply.message);
    Some(reply)
}

fn bytes_of(request: &Request) -> Vec<u8> {
    encoded(|out| request.to_frame(Header::new(1, EVERYTHING), 1).encode(out))
}

fn sql(action: Action, choose: impl FnOnce(&mut Options)) -> Request {
    let mut options = Box::default();
    choose(&mut options);
    Request::Sql(action, options)
}

fn prepare(text: &str) -> Request {
    sql(Action::PrepareAndDescribe, |it| it.text = Some(text.into()))
}

/// A descriptor, and the request that runs the statement with these rows of values.
fn with_values(action: Action, fields: &[(TypeCode, u32, u16)], rows: &[&[&[u8]]]) -> [Request; 2] {
    let field = |&(code, length, ccsid)| FieldFormat {
        code,
        length,
        ccsid,
        precision: 5,
        ..FieldFormat::default()
    };
    let format = Format {
        styles: None,
        fields: fields.iter().map(field).collect(),
    };
    let mut writer = RowWriter::new(&format, Packing::Request);
    for row in rows {
        for (field, bytes) in format.fields.iter().zip(*row) {
            writer.value(field, bytes).expect("the value fits");
        }
        writer.end_row();
    }
    let request = sql(action, |it| {
        (it.values, it.packed_rows) = (Some(writer.finish()), Some(true))
    });
    [Request::SetDescriptor(format), request]
}

fn seeds(_: &TestServer) -> Seeds {
    let mut attributes = Box::<Attributes>::default();
    attributes.isolation = Some(Isolation::CursorStability);
    attributes.date_format = Some(midrange_record::DateFormat::Jul);
    attributes.default_schema = Some("KINDS".into());
    attributes.decimal_limits = Some([63, 31, 2]);
    attributes.lob_threshold = Some(0);
    attributes.close_at_end = Some(true);
    attributes.sort_sequence = Some(SortSequence::Language {
        id: "ENU".into(),
        shared_weights: true,
    });
    let (number, text) = ((TypeCode::DECIMAL, 3, 0), (TypeCode::VARCHAR, 12, 1208));
    let plain = |action| sql(action, |_| {});
    let fetch = |movement| {
        sql(Action::Fetch, |it| {
            (it.movement, it.block_rows) = (Some(movement), Some(2))
        })
    };
    let immediately = |text: &str| sql(Action::ExecuteImmediate, |it| it.text = Some(text.into()));
    let conversations = [
        vec![
            Request::AddLibraries(vec![(LibraryPlace::Only, "KINDS".into())]),
            Request::SendOutcome,
            plain(Action::GetPackage),
        ],
        [prepare("SELECT * FROM EVERY WHERE ID > ? AND NAME <> ?")]
            .into_iter()
            .chain(with_values(
                Action::OpenAndFetch,
                &[number, text],
                &[&[&[0, 0, 0x1F], b"none"]],
            ))
            .collect(),
        [prepare("INSERT INTO EVERY (ID, NAME) VALUES (?, ?)")]
            .into_iter()
            .chain(with_values(
                Action::Execute,
                &[number, text],
                &[&[&[0, 0x50, 0x0F], b"a"], &[&[0, 0x50, 0x1F], b""]],
            ))
            .chain([plain(Action::Rollback), plain(Action::DeleteBlock)])
            .collect(),
        vec![
            sql(Action::CreateBlock, |it| {
                (it.cursor_name, it.timeout) = (Some("C".into()), Some(9))
            }),
            prepare("SELECT * FROM PART FOR UPDATE"),
            sql(Action::Open, |it| {
                (it.cursor, it.for_update) = (Some(CursorKind::ScrollSensitive), Some(true))
            }),
            fetch(Movement::Last),
            fetch(Movement::Relative(-1)),
            sql(Action::Commit, |it| it.hold_cursors = Some(true)),
            fetch(Movement::Absolute(1)),
            plain(Action::Close),
        ],
        vec![
            immediately("CALL SYSIBM.SQLCOLUMNS(NULL, 'KINDS', 'PART', NULL, '')"),
            plain(Action::Open),
            fetch(Movement::Next),
            Request::Cancel {
                job: "QZDASOINITQUSER     000001".into(),
            },
        ],
        [
            prepare("VALUES CAST(? AS BLOB(9))"),
            Request::WriteLob {
                locator: 1,
                offset: 2,
                data: vec![7; 4].into(),
                truncate: true,
            },
        ]
        .into_iter()
        .chain(with_values(
            Action::OpenAndFetch,
            &[(TypeCode::BLOB_LOCATOR, 4, 65535)],
            &[&[&[0, 0, 0, 1]]],
        ))
        .chain([
            Request::ReadLob {
                locator: 2,
                offset: 1,
                size: 9,
            },
            Request::FreeLob { locator: 2 },
        ])
        .collect(),
    ];
    let start = bytes_of(&Request::Attributes(attributes));
    let whole = |requests: Vec<Request>| {
        input(
            0,
            [start.clone(), requests.iter().flat_map(bytes_of).collect()].concat(),
        )
    };
    Seeds {
        valid: conversations.map(whole).into(),
        others: Vec::new(),
    }
}
