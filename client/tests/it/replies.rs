//! Each recorded form of reply is accepted, and a senseless one is refused.

use std::time::Duration;

use midrange_client::{Access, Config, ErrorKind, MessageType};
use midrange_wire::ddm::{Direction, Operation, ReadRequest, Select};
use tokio::join;
use tokio::net::TcpListener;

use crate::host::{Host, JOB, OBJECT, PARTS, REPLY, done, ebcdic, message, part};

fn select(operation: Operation) -> Select {
    let Operation::Read(ReadRequest { select, .. }) = operation else {
        panic!("{operation:?}")
    };
    select
}

#[tokio::test]
async fn a_command_returns_the_messages_that_share_a_dss() {
    let (db, mut host) = Host::connect().await;
    assert_eq!(db.job(), JOB);
    let both = [
        message("CPC7301", 0, "File made."),
        message("CPC7305", 0, "Member added."),
    ];
    let (messages, _) = join!(
        db.run("CRTPF X"),
        host.command(vec![(REPLY, both.concat())])
    );
    let messages = messages.unwrap();
    let lines: Vec<_> = messages.iter().map(ToString::to_string).collect();
    assert_eq!(lines, ["CPC7301: File made.", "CPC7305: Member added."]);
    assert_eq!(messages[0].kind, MessageType::Completion);
}

#[tokio::test]
async fn an_open_fails_only_from_severity_8() {
    let (db, mut host) = Host::connect().await;
    let (description, ()) = join!(db.describe("STOCK/PARTS"), host.describe(&[]));
    let description = description.unwrap();
    assert!(description.unique);
    assert_eq!(description.formats[0].level_id(), "3A1B2C3D4E5F6");
    let open = || {
        db.open("STOCK/PARTS")
            .described_by(&description)
            .into_future()
    };

    let (refused, _) = join!(
        open(),
        host.operation(vec![(REPLY, message("CPF4128", 8, "Busy."))])
    );
    assert_eq!(refused.unwrap_err().id(), Some("CPF4128"));
    let warned = [
        vec![(REPLY, message("CPF4028", 4, "Note."))],
        PARTS.opened(Access::Read),
    ];
    let (file, _) = join!(open(), host.operation(warned.concat()));
    assert_eq!(file.unwrap().member().to_string(), "FIRST");
}

#[tokio::test]
async fn a_read_gives_number_values_and_nulls() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Update).await;
    let with_null = (70_000, part(42, "nut").1, "001");
    let (record, asked) = join!(
        file.read_key(42),
        host.operation(PARTS.records(&[with_null]))
    );
    let record = record.unwrap().unwrap();
    assert_eq!(record.number(), 70_000);
    assert_eq!(
        record.to::<(u8, String, Option<f64>)>().unwrap(),
        (42, "nut".into(), None)
    );
    assert!(matches!(select(asked), Select::Key { fields: 1, key, .. } if key == ebcdic("042")));
}

#[tokio::test]
async fn end_of_file_without_text_is_no_error() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Read).await;
    let (positioned, _) = join!(file.seek_start(), host.operation(PARTS.end_of_file()));
    positioned.unwrap();
    let (record, _) = join!(file.read_next(), host.operation(PARTS.end_of_file()));
    assert!(record.unwrap().is_none());
}

#[tokio::test]
async fn a_write_only_open_has_short_slots_and_its_own_block_size() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Write).await;
    let parts = [
        (1, "a", Some("1.25")),
        (2, "b", None),
        (3, "c", Some("1.25")),
    ];
    let script = async {
        let first = host.operation(vec![(OBJECT, PARTS.feedback(2))]).await;
        [
            first,
            host.operation(vec![(OBJECT, PARTS.feedback(1))]).await,
        ]
    };
    let (written, blocks) = join!(file.write_all(parts), script);
    assert_eq!(written.unwrap(), 3);
    let null = [ebcdic("002b   "), vec![0, 0, 0x0F], ebcdic("001")].concat();
    let expected = [
        [part(1, "a").1, ebcdic("000"), null].concat(),
        [part(3, "c").1, ebcdic("000")].concat(),
    ];
    assert_eq!(
        blocks,
        expected.map(|slots| Operation::Write {
            format: None,
            slots: slots.into()
        })
    );
}

#[tokio::test]
async fn a_duplicate_key_is_two_messages_after_the_feedback() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Update).await;
    let messages = [
        message("CPF5009", 4, "Duplicate."),
        message("CPF5034", 4, ""),
    ];
    let answer = vec![(OBJECT, PARTS.feedback(0)), (REPLY, messages.concat())];
    let (outcome, _) = join!(file.write(&(1, "a", 0)), host.operation(answer));
    let error = outcome.unwrap_err();
    assert_eq!(
        (error.kind(), error.id()),
        (ErrorKind::Refused, Some("CPF5009"))
    );
    assert_eq!(error.to_string(), "CPF5009: Duplicate.\nCPF5034");
}

#[tokio::test]
async fn turning_back_in_a_block_first_returns_to_the_record_last_taken() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Read).await;
    let client = async {
        let mut records = file.records();
        records.try_next().await.unwrap();
        records.try_next().await.unwrap();
        drop(records);
        file.read_previous().await.unwrap().unwrap().number()
    };
    let script = async {
        let mut asked = Vec::new();
        for numbers in [&[1][..], &[2, 3, 4], &[2], &[1]] {
            let records: Vec<_> = numbers.iter().map(|&id| part(id, "")).collect();
            asked.push(select(host.operation(PARTS.records(&records)).await));
        }
        asked
    };
    let block = |direction, count| Select::Block { direction, count };
    let expected = [
        Select::First,
        block(Direction::Forward, 16),
        Select::Number(2),
        block(Direction::Backward, 1),
    ];
    assert_eq!(join!(client, script), (1, expected.to_vec()));
}

#[tokio::test]
async fn no_damaged_reply_causes_a_panic_or_a_hang() {
    let length = PARTS.records(&[part(1, "a")])[0].1.len() + 6;
    for (at, damage) in (0..length).flat_map(|at| [(at, 0x00), (at, 0xFF)]) {
        let (db, mut host) = Host::connect().await;
        let mut file = host.open(&db, Access::Read).await;
        let script = async move {
            host.request().await;
            let mut bytes = host.frame(PARTS.records(&[part(1, "a")]));
            bytes[at] = damage;
            host.send_bytes(&bytes).await;
        };
        match join!(file.read_first(), script).0 {
            Ok(record) => assert_eq!(record.unwrap().row().data.len(), PARTS.0),
            Err(error) => assert_ne!(error.kind(), ErrorKind::Usage),
        }
    }
}

#[tokio::test]
async fn a_reply_to_another_request_ends_the_connection() {
    let (db, mut host) = Host::connect().await;
    let stale = host.frame(done());
    let (outcome, _) = join!(db.run("X"), host.send_bytes(&stale));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Protocol);
    assert!(db.is_closed());
}

#[tokio::test]
async fn the_owner_is_found_past_a_frozen_server_and_a_standby() {
    let listen = async || TcpListener::bind("127.0.0.1:0").await.unwrap();
    let [frozen, standby, owner] = [listen().await, listen().await, listen().await];
    let addresses = [&frozen, &standby, &owner].map(|it| it.local_addr().unwrap().to_string());
    let config = Config::new(addresses.join(",")).connect_timeout(Duration::from_secs(3600));
    let refuse = async { drop(standby.accept().await) };
    let (db, (), _host) = join!(config.connect(), refuse, Host::sign_on(&owner));
    assert_eq!(db.unwrap().server(), addresses[2]);
}

#[tokio::test]
async fn a_standby_is_asked_again_until_it_takes_over() {
    let standby = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let config = Config::new(standby.local_addr().unwrap().to_string());
    let refuse = async || drop(standby.accept().await);
    let error = join!(config.connect(), refuse()).0.unwrap_err();
    assert!(error.to_string().contains("standby"), "{error}");

    let config = config.retry_for(Duration::from_secs(3600));
    let take_over = async {
        refuse().await;
        Host::sign_on(&standby).await
    };
    assert_eq!(join!(config.connect(), take_over).0.unwrap().job(), JOB);
}
