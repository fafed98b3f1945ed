//! `midrange list`, `jobs` and `locks`

use midrange_client::Access;
use serde_json::{Value, json};

use crate::support::Server;

fn json(server: &Server, args: &[&str]) -> Value {
    serde_json::from_str(&server.run(&[args, &["--json"]].concat()).ok()).unwrap()
}

#[test]
fn list_goes_from_libraries_to_files_to_members() {
    let server = Server::with_orders();
    let first_column = |place: &str| {
        let lines = server.run(&["list", place]).ok();
        lines
            .lines()
            .filter_map(|line| line.split('\t').next())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert!(server.run(&["list"]).ok().contains("ORDERS\t"));
    assert_eq!(first_column("orders/cust*"), "CUSTNAME CUSTOMER");
    assert_eq!(first_column("ORDERS").split(' ').count(), 9);
    let members = json(&server, &["list", "ORDERS/ITEM"]);
    assert_eq!(
        (&members[0]["member"], &members[0]["records"]),
        (&json!("ITEM"), &json!(6))
    );

    server.run(&["cl", "CRTLIB EMPTY"]).ok();
    assert_eq!(first_column("EMPTY"), "");
    server
        .run(&["cl", "CRTPF EMPTY/BARE RCDLEN(1) MBR(*NONE)"])
        .ok();
    assert_eq!(first_column("EMPTY/BARE"), "");
    assert!(
        server
            .run(&["list", "NOSUCH"])
            .fails(1)
            .contains("`midrange list`")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn jobs_and_locks_show_who_holds_and_who_waits() {
    let server = Server::with_orders();
    let (holder, waiter) = (server.connect().await, server.connect().await);
    let mut held = holder.open("ITEM").access(Access::Update).await.unwrap();
    let mut wanted = waiter.open("ITEM").access(Access::Update).await.unwrap();
    held.read_number(2).await.unwrap();
    let waiting = tokio::spawn(async move { wanted.read_number(2).await });

    let record_locks = || {
        let locks = json(&server, &["locks"]).as_array().unwrap().clone();
        let on_record = locks.into_iter().filter(|lock| lock["record"] == 2);
        on_record
            .map(|lock| json!([lock["object"], lock["status"], lock["job"]]))
            .collect::<Vec<_>>()
    };
    let locks = std::iter::repeat_with(record_locks)
        .take(500)
        .find(|locks| locks.len() == 2)
        .unwrap();
    assert_eq!(
        locks,
        [
            json!(["ITEM", "HELD", holder.job()]),
            json!(["ITEM", "WAIT", waiter.job()])
        ]
    );
    let jobs = server.run(&["jobs"]).ok();
    let line = jobs
        .lines()
        .find(|line| line.starts_with(&waiter.job()[..6]))
        .unwrap();
    assert!(line.contains("\tLCKW\t"), "{jobs}");

    server
        .run(&["cl", &format!("ENDJOB JOB({})", &holder.job()[..6])])
        .ok();
    assert_eq!(waiting.await.unwrap().unwrap().unwrap().number(), 2);
}
