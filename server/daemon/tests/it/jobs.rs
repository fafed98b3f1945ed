//! A job ends with its connection, and DDM's requests reach the engine whole.

use midrange_client::{Access, Connection, LockLevel};
use midrange_daemon::{Location, limits};
use midrange_wire::ddm::{self, OpenRequest, Operation, ReadRequest, Request, Select};

use crate::support::*;

fn read(select: Select) -> Request {
    Request::File(
        FILE,
        Operation::Read(ReadRequest {
            select,
            lock: true,
            format: None,
        }),
    )
}

#[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
struct Item {
    id: String,
    note: Option<String>,
}

async fn write_item(connection: &Connection, id: &str) {
    let mut file = connection
        .open("TEST/ITEMS")
        .access(Access::Write)
        .await
        .unwrap();
    file.write(&Item {
        id: id.into(),
        note: None,
    })
    .await
    .unwrap();
    file.close().await.unwrap();
}

async fn await_waiters(connection: &Connection, count: usize) {
    until(async || {
        let mut list = connection.outfile("DSPLCKLST").await.unwrap();
        let locks = list.records().into_vec().await.unwrap();
        let statuses = locks.iter().map(|it| it.get::<String>("LKSTATUS").unwrap());
        statuses.filter(|it| it == "WAIT").count() == count
    })
    .await;
}

#[tokio::test]
async fn a_lock_wait_ends_when_the_client_leaves_or_its_job_is_ended() {
    let server = server_of(&[ITEMS], Location::Memory).await;
    let holder = officer(&server, &["CHGPF TEST/ITEMS WAITRCD(*NOMAX)"]).await;
    write_item(&holder, "A").await;
    let mut held = holder
        .open("TEST/ITEMS")
        .access(Access::Update)
        .await
        .unwrap();
    held.read_first().await.unwrap().unwrap();

    let mut leaver = Raw::ddm_officer(&server).await;
    leaver
        .ddm(Request::File(
            FILE,
            Operation::Open(open("TEST/ITEMS", ddm::Access::ALL)),
        ))
        .await
        .open
        .unwrap();
    leaver
        .send_encoded(|out| read(Select::First).encode(1, out))
        .await;
    await_waiters(&holder, 1).await;
    drop(leaver);
    await_waiters(&holder, 0).await;

    let victim = officer(&server, &[]).await;
    let mut file = victim
        .open("TEST/ITEMS")
        .access(Access::Update)
        .await
        .unwrap();
    let ending = async {
        await_waiters(&holder, 1).await;
        holder
            .run(&format!("ENDJOB JOB({})", victim.job()))
            .await
            .unwrap();
    };
    assert!(tokio::join!(file.read_first(), ending).0.is_err());
}

#[tokio::test]
async fn stopping_rolls_back_open_work_and_frees_the_data_folder() {
    let data = tempfile::tempdir().unwrap();
    let server = server_of(&[ITEMS], Location::Folder(data.path().into())).await;
    let connection = officer(&server, &[]).await;
    connection
        .start_commitment(LockLevel::Change)
        .await
        .unwrap();
    write_item(&connection, "OLD").await;
    connection.commit().await.unwrap();
    write_item(&connection, "NEW").await;
    server.stop().await.unwrap();

    let server = server_of(&[ITEMS], Location::Folder(data.path().into())).await;
    let mut file = officer(&server, &[])
        .await
        .open("TEST/ITEMS")
        .typed::<Item>()
        .await
        .unwrap();
    assert_eq!(
        file.records().into_vec().await.unwrap(),
        [Item {
            id: "OLD".into(),
            note: None
        }]
    );
}

#[tokio::test]
async fn the_level_check_compares_the_id_that_the_client_expects() {
    let server = server_of(&[ITEMS], Location::Memory).await;
    let connection = officer(&server, &[]).await;
    let level = connection
        .open("TEST/ITEMS")
        .await
        .unwrap()
        .format()
        .level_id()
        .to_owned();
    let mut raw = Raw::ddm_officer(&server).await;
    let expecting = |level: &str| {
        let levels = vec![(name("ITEM"), level.to_owned())];
        Request::File(
            FILE,
            Operation::Open(OpenRequest {
                levels,
                ..open("TEST/ITEMS", ddm::Access::READ)
            }),
        )
    };
    assert_eq!(
        first_id(&raw.ddm(expecting("0000000000000")).await),
        "CPF4131"
    );
    assert!(raw.ddm(expecting(&level)).await.open.is_some());
    assert_eq!(first_id(&raw.ddm(expecting(&level)).await), "CPF4174");
}

#[tokio::test]
async fn an_open_without_a_format_reads_every_format_and_names_each() {
    let tags = (
        "TAGS.PF",
        "     A          R TAG\n     A            ID             3A\n",
    );
    let both = "     A          R ITEM                      PFILE(ITEMS)\n     A          K ID\n     A          R TAG                       PFILE(TAGS)\n     A          K ID\n";
    let server = server_of(&[ITEMS, tags, ("BOTH.LF", both)], Location::Memory).await;
    write_item(&officer(&server, &[]).await, "B").await;
    let mut raw = Raw::ddm_officer(&server).await;
    let opened = raw
        .ddm(Request::File(
            FILE,
            Operation::Open(open("TEST/BOTH", ddm::Access::ALL)),
        ))
        .await;
    let layout = opened.open.unwrap().slots;

    let slots = bytes::Bytes::from(vec![0xC1; layout.increment]);
    let write = |format, slots| Request::File(FILE, Operation::Write { format, slots });
    assert_eq!(
        first_id(&raw.ddm(write(Some(name("TAG")), slots.slice(1..))).await),
        "CPF5029"
    );
    let slots = bytes::Bytes::from([vec![0xC1; 3], vec![0; layout.increment - 3]].concat());
    assert_eq!(
        first_id(&raw.ddm(write(None, slots.clone())).await),
        "CPF5104"
    );
    assert!(!raw.ddm(write(Some(name("TAG")), slots)).await.is_error());

    for (format, length, null) in [("TAG", 3, false), ("ITEM", 8, true)] {
        let reply = raw.ddm(read(Select::Next)).await;
        let (feedback, records) = (reply.feedback.unwrap(), reply.records.unwrap());
        assert_eq!(
            (feedback.format, feedback.record_length),
            (Some(name(format)), length)
        );
        let slot = layout
            .slots(&records, length as usize)
            .unwrap()
            .next()
            .unwrap();
        assert_eq!((slot.number, slot.to_row().is_null(1)), (1, null));
    }
    assert_eq!(first_id(&raw.ddm(read(Select::Next)).await), "CPF5001");
}

#[tokio::test]
async fn requests_sent_ahead_are_answered_in_order() {
    let server = server().await;
    let mut raw = Raw::ddm_officer(&server).await;
    let requests = [
        ddm_command("CRTLIB ONE"),
        read(Select::First),
        ddm_command("CRTLIB ONE"),
    ];
    raw.send_encoded(|out| requests.iter().for_each(|it| it.encode(1, out)))
        .await;
    for id in ["CPC2102", "CPF5129", "CPF2111"] {
        assert_eq!(first_id(&raw.ddm_reply().await), id);
    }
}

#[tokio::test]
async fn a_client_that_leaves_behind_unread_requests_is_noticed() {
    let server = server_of(&[ITEMS], Location::Memory).await;
    let holder = officer(&server, &["ALCOBJ ((TEST/ITEMS *FILE *EXCL))"]).await;
    let mut leaver = Raw::ddm_officer(&server).await;
    let waits = ddm_command("ALCOBJ ((TEST/ITEMS *FILE *EXCL)) WAIT(32767)");
    leaver.send_encoded(|out| waits.encode(1, out)).await;
    await_waiters(&holder, 1).await;
    leaver.send(&vec![0; limits::READ_AHEAD]).await;
    drop(leaver);
    await_waiters(&holder, 0).await;
}

#[tokio::test]
async fn a_read_over_http_ends_when_the_client_leaves_or_its_job_is_ended() {
    const PAGE: &str = "/api/libraries/TEST/files/ITEMS/records";
    let server = server_of(&[ITEMS], Location::Memory).await;
    let commands = [
        "CHGPF TEST/ITEMS WAITFILE(32767)",
        "ALCOBJ ((TEST/ITEMS *FILE *EXCL))",
    ];
    let (holder, client) = (officer(&server, &commands).await, client(&server));
    tokio::select! {
        reply = client.http("GET", PAGE, "") => panic!("it did not wait: {reply:?}"),
        () = await_waiters(&holder, 1) => {}
    }
    await_waiters(&holder, 0).await;

    let ending = async {
        await_waiters(&holder, 1).await;
        let jobs = get(&client, "/api/jobs").await;
        let mut jobs = jobs["jobs"].as_array().unwrap().iter();
        let job = jobs.find(|it| it["status"] == "lock_wait").unwrap()["job"]
            .as_str()
            .unwrap();
        holder.run(&format!("ENDJOB JOB({job})")).await.unwrap();
    };
    let reply = tokio::join!(client.http("GET", PAGE, ""), ending)
        .0
        .unwrap();
    assert_eq!(reply.status, 503);
    assert!(reply.body.contains("was ended"));
}
