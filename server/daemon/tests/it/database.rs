//! The database server, for what JTOpen's driver never sends or does not show.

use midrange_daemon::{Running, limits};
use midrange_record::Ccsid;
use midrange_wire::host::ServerId;
use midrange_wire::host::database::*;

use crate::support::*;

struct Client(Raw);

impl Client {
    async fn connect(server: &Running, user: &str, secret: &str) -> (Self, String) {
        let raw = Raw::signed_on(server, ServerId::DATABASE, password(user, secret));
        let mut client = Self(raw.await.unwrap());
        let mut attributes = Box::<Attributes>::default();
        attributes.close_at_end = Some(true);
        let reply = client.ask(0, Request::Attributes(attributes)).await;
        (client, reply.attributes.unwrap().job)
    }

    async fn ask(&mut self, handle: u16, request: Request) -> Reply {
        let frame = request.to_frame(Header::new(handle, Wanted(0xFF80_8000)), 1);
        Reply::decode(&self.0.host(frame).await, Ccsid::US).unwrap()
    }

    async fn sql(
        &mut self,
        handle: u16,
        action: Action,
        choose: impl FnOnce(&mut Options),
    ) -> Reply {
        let mut options = Box::default();
        choose(&mut options);
        self.ask(handle, Request::Sql(action, options)).await
    }

    async fn prepare(&mut self, handle: u16, text: &str) -> Reply {
        self.sql(handle, Action::PrepareAndDescribe, |it| {
            it.text = Some(text.into())
        })
        .await
    }
}

async fn officer_of(server: &Running) -> Client {
    Client::connect(server, OFFICER, OFFICER).await.0
}

fn first_value(reply: &Reply) -> &[u8] {
    let (rows, format) = (reply.rows.as_ref(), reply.columns.as_ref());
    let mut fields = rows.expect("rows").fields(format.unwrap()).unwrap();
    fields.next().unwrap().unwrap().1
}

fn counting_to(last: u32) -> String {
    format!(
        "WITH R (N) AS (VALUES 1 UNION ALL SELECT N + 1 FROM R WHERE N < {last}) SELECT N, CAST('' AS VARCHAR(98)) FROM R"
    )
}

#[tokio::test]
async fn a_result_that_fits_its_block_takes_one_request_and_a_long_one_growing_blocks() {
    let server = server().await;
    let mut client = officer_of(&server).await;
    for (handle, packed, last, expected) in [
        (1, false, 1, &[1][..]),
        (2, false, 304, &[304]),
        (3, false, 3000, &[304, 607, 1214, 875]),
        (4, true, 2000, &[2000]),
    ] {
        client.prepare(handle, &counting_to(last)).await;
        let mut reply = client
            .sql(handle, Action::OpenAndFetch, |it| {
                it.packed_rows = Some(packed)
            })
            .await;
        let mut blocks = Vec::new();
        loop {
            blocks.push(reply.rows.unwrap().count());
            if reply.code != ReturnCode::OK {
                break;
            }
            reply = client.sql(handle, Action::Fetch, |_| {}).await;
        }
        assert_eq!(
            (reply.code, &blocks[..]),
            (ReturnCode::LAST_ROWS_CLOSED, expected)
        );
        assert_eq!(
            client.sql(handle, Action::Fetch, |_| {}).await.sqlca.code,
            -501
        );
    }
}

/// As jtopenlite's own interface works: one block, and names for the rest.
#[tokio::test]
async fn statements_and_cursors_are_found_by_name() {
    let server = server().await;
    let mut client = officer_of(&server).await;
    let named = |name: &'static str| {
        move |it: &mut Options| {
            (it.statement_name, it.cursor_name) = (Some(name.into()), Some(name.into()))
        }
    };
    for (name, text) in [("A", "VALUES 7"), ("B", "VALUES CAST(? AS SMALLINT)")] {
        let choose = |it: &mut Options| {
            named(name)(it);
            it.text = Some(text.into());
        };
        assert_eq!(
            client.sql(0, Action::Prepare, choose).await.code,
            ReturnCode::OK
        );
    }
    let described = client.sql(0, Action::DescribeMarkers, named("B")).await;
    assert_eq!(
        described.markers.unwrap().fields[0].code,
        TypeCode::SMALLINT
    );
    assert_eq!(
        client
            .sql(0, Action::ExecuteOrOpen, named("B"))
            .await
            .sqlca
            .code,
        -313
    );
    assert_eq!(
        client.sql(0, Action::Execute, named("C")).await.sqlca.code,
        -514
    );
    assert_eq!(
        client.sql(0, Action::ExecuteOrOpen, named("A")).await.code,
        ReturnCode::OK
    );
    assert_eq!(
        client
            .sql(0, Action::Fetch, named("A"))
            .await
            .rows
            .unwrap()
            .count(),
        1
    );
    assert_eq!(
        first_value(&client.sql(0, Action::StreamFetch, named("A")).await),
        [0, 0, 0, 7]
    );
}

#[tokio::test]
async fn values_in_a_clients_own_types_are_assigned_and_damaged_ones_refused() {
    let server = server().await;
    let mut client = officer_of(&server).await;
    client.prepare(1, "VALUES CAST(? AS SMALLINT)").await;
    for (code, length, ccsid, bytes, expected) in [
        (TypeCode::VARCHAR, 12, 1208, &b"258"[..], Ok(&[1, 2])),
        (TypeCode::DECIMAL, 2, 0, &[0x01, 0x0F], Ok(&[0, 10])),
        (TypeCode::DECIMAL, 2, 0, &[0x40, 0x40], Err(-302)),
        (TypeCode::DECIMAL, 9, 0, &[], Err(-804)),
        (TypeCode::INTEGER, 4, 0, &[1, 0, 0, 0], Err(-406)),
        (TypeCode::BLOB_LOCATOR, 4, 65535, &[0, 0, 0, 9], Err(-423)),
        (TypeCode(2), 4, 0, &[], Err(-270)),
    ] {
        let field = FieldFormat {
            code,
            length,
            ccsid,
            precision: 3,
            ..FieldFormat::default()
        };
        let format = Format {
            styles: None,
            fields: vec![field],
        };
        let mut row = RowWriter::new(&format, Packing::None);
        row.value(&format.fields[0], bytes).unwrap();
        row.end_row();
        client.ask(1, Request::SetDescriptor(format)).await;
        let reply = client
            .sql(1, Action::OpenAndFetch, |it| it.values = Some(row.finish()))
            .await;
        match expected {
            Ok(value) => assert_eq!(first_value(&reply), value),
            Err(sqlcode) => assert_eq!(reply.sqlca.code, sqlcode, "{:?}", reply.message),
        }
    }
}

#[tokio::test]
async fn an_outcome_is_kept_for_each_handle_and_a_damaged_request_ends_nothing() {
    let server = server().await;
    let mut client = officer_of(&server).await;
    let failed = client.prepare(1, "SELECT * FROM QIWS.NOSUCH").await;
    let mut damaged =
        Request::Sql(Action::Prepare, Box::default()).to_frame(Header::new(2, Wanted::REPLY), 1);
    damaged.body = [&damaged.body[..], &[0, 0, 0, 1]].concat().into();
    let reply = Reply::decode(&client.0.host(damaged).await, Ccsid::US).unwrap();
    assert_eq!(reply.code, ReturnCode::sql(-804));
    for _ in 0..2 {
        assert_eq!(client.ask(1, Request::SendOutcome).await, failed);
    }
}

#[tokio::test]
async fn only_its_own_user_or_job_control_cancels_a_job() {
    let server = server().await;
    officer(&server, &["CRTUSRPRF ANN PASSWORD(secret)"]).await;
    let (mut boss, boss_job) = Client::connect(&server, OFFICER, OFFICER).await;
    let (mut ann, ann_job) = Client::connect(&server, "ANN", "secret").await;
    let cancel = |job: &str| Request::Cancel { job: job.into() };
    assert_eq!(ann.ask(0, cancel(&boss_job)).await.sqlca.code, -551);
    assert_eq!(ann.ask(0, cancel(&ann_job)).await.code, ReturnCode::OK);
    assert_eq!(boss.ask(0, cancel(&ann_job)).await.code, ReturnCode::OK);
    // It was idle, so its next statement is not struck.
    assert_eq!(ann.prepare(1, "VALUES 1").await.code, ReturnCode::OK);
}

#[tokio::test]
async fn statements_that_are_never_closed_reach_a_limit() {
    let server = server().await;
    let mut client = officer_of(&server).await;
    let field = FieldFormat {
        code: TypeCode::INTEGER,
        length: 4,
        ..FieldFormat::default()
    };
    let wide = Request::SetDescriptor(Format {
        styles: None,
        fields: vec![field; 1 << 16],
    });
    let fitting = (limits::PREPARED_BYTES / (256 << 16)) as u16;
    for handle in 0..fitting {
        assert_eq!(client.ask(handle, wide.clone()).await.code, ReturnCode::OK);
    }
    assert_eq!(client.prepare(1, "VALUES 1").await.sqlca.code, -904);
    client.ask(0, Request::DeleteDescriptor).await;
    assert_eq!(client.prepare(1, "VALUES 1").await.code, ReturnCode::OK);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_lost_connection_stops_its_statement_and_rolls_back() {
    let server = server_of(&[ITEMS], midrange_daemon::Location::Memory).await;
    let (mut lost, mut other) = (officer_of(&server).await, officer_of(&server).await);
    let mut attributes = Box::<Attributes>::default();
    attributes.isolation = Some(Isolation::UncommittedRead);
    lost.ask(0, Request::Attributes(attributes)).await;
    lost.prepare(1, "INSERT INTO TEST.ITEMS VALUES ('A', NULL)")
        .await;
    assert_eq!(lost.sql(1, Action::Execute, |_| {}).await.sqlca.rows, 1);
    let tables: Vec<_> = (0..12).map(|n| format!("QIWS.QCUSTCDT T{n}")).collect();
    let sum: Vec<_> = (0..12).map(|n| format!("T{n}.CUSNUM")).collect();
    let endless = format!(
        "SELECT 1 FROM {} WHERE {} < 0",
        tables.join(", "),
        sum.join(" + ")
    );
    assert_eq!(lost.prepare(1, &endless).await.code, ReturnCode::OK);
    let open = Request::Sql(Action::OpenAndFetch, Box::default())
        .to_frame(Header::new(1, Wanted::REPLY), 1);
    lost.0.send_encoded(|out| open.encode(out)).await;

    other.prepare(1, "SELECT COUNT(*) FROM TEST.ITEMS").await;
    let mut count =
        async || first_value(&other.sql(1, Action::OpenAndFetch, |_| {}).await).to_vec();
    assert_eq!(count().await, [0, 0, 0, 1]);
    drop(lost);
    until(async || count().await == [0; 4]).await;
}

#[tokio::test]
async fn a_request_past_the_limit_is_refused_and_the_next_is_answered() {
    let server = server().await;
    let mut client = officer_of(&server).await;
    let data = vec![0; limits::DATABASE_REQUEST].into();
    let refused = client
        .ask(
            1,
            Request::WriteLob {
                locator: 1,
                offset: 0,
                data,
                truncate: true,
            },
        )
        .await;
    assert!(refused.message.unwrap().text.contains("as a stream"));
    assert_eq!(client.prepare(1, "VALUES 1").await.code, ReturnCode::OK);
}

#[tokio::test]
async fn an_insert_gives_its_identity_value_in_the_sqlca() {
    let server = server().await;
    let mut client = officer_of(&server).await;
    client
        .prepare(
            1,
            "CREATE TABLE QTEMP.T (ID INT GENERATED ALWAYS AS IDENTITY (START WITH 7))",
        )
        .await;
    client.sql(1, Action::Execute, |_| {}).await;
    client
        .prepare(1, "INSERT INTO QTEMP.T VALUES (DEFAULT)")
        .await;
    let inserted = client.sql(1, Action::Execute, |_| {}).await;
    assert_eq!(inserted.sqlca.generated_key, Some(0x7F_u128.to_be_bytes()));
}
