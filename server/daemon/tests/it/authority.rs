//! Authority follows a profile or an object, and not its name.

use midrange_client::{Access, Config};
use midrange_daemon::{Location, Running};
use serde_json::json;

use crate::support::*;

const CREATE_ANN: &str = "CRTUSRPRF ANN PASSWORD(first1)";

fn ann(server: &Running) -> Config {
    client(server).user("ANN").password("first1")
}

async fn change(server: &Running, method: &str, path: &str, body: &str) {
    let reply = client(server).http(method, path, body).await.unwrap();
    assert!(reply.status < 300, "{}", reply.body);
}

async fn with_a_secret() -> Running {
    server_of(&[ITEMS, ("ITEMS.csv", "ID\nPIN\n")], Location::Memory).await
}

#[tokio::test]
async fn a_job_that_outlives_its_profile_ends_when_another_takes_the_name() {
    let server = server().await;
    let admin = officer(&server, &[CREATE_ANN]).await;
    let (runs, opens) = (
        ann(&server).connect().await.unwrap(),
        ann(&server).connect().await.unwrap(),
    );
    let description = opens.describe("QIWS/QCUSTCDT").await.unwrap();
    let open = async || opens.open("QIWS/QCUSTCDT").described_by(&description).await;
    change(&server, "POST", "/api/reset", "").await;
    runs.run("DSPLIBL").await.unwrap();
    open().await.unwrap();

    admin.run(CREATE_ANN).await.unwrap();
    runs.run("DSPLIBL").await.unwrap_err();
    open().await.unwrap_err();
    ann(&server)
        .connect()
        .await
        .unwrap()
        .run("DSPLIBL")
        .await
        .unwrap();
}

#[tokio::test]
async fn a_new_profile_does_not_see_the_requests_and_calls_of_an_earlier_one() {
    let server = server().await;
    let admin = officer(&server, &[CREATE_ANN, "CRTLIB APP"]).await;
    change(&server, "POST", "/api/stubs", r#"{"program": "APP/PAY"}"#).await;
    let counts = async || {
        let requests = get(&ann(&server), "/api/requests?operation=command").await;
        let calls = get(&ann(&server), "/api/calls").await;
        [&requests["requests"], &calls["calls"]].map(|it| it.as_array().unwrap().len())
    };
    for _ in 0..2 {
        assert_eq!(counts().await, [0, 0]);
        ann(&server)
            .connect()
            .await
            .unwrap()
            .run("CALL APP/PAY")
            .await
            .unwrap();
        assert_eq!(counts().await, [1, 1]);
        admin.run("DLTUSRPRF ANN").await.unwrap();
        admin.run(CREATE_ANN).await.unwrap();
    }
}

#[tokio::test]
async fn the_changes_of_a_deleted_file_are_not_shown_through_a_reused_name() {
    let private = [
        "GRTOBJAUT TEST/ITEMS *FILE *PUBLIC *EXCLUDE",
        "GRTOBJAUT TEST/ITEMS *FILE ANN *USE",
    ];
    let closed_library = ["GRTOBJAUT TEST *LIB *PUBLIC *EXCLUDE"];
    let cases: [(&[&str], &[&str], bool); 3] = [
        (&private, &[], true),
        (&private, &["DLTUSRPRF ANN", CREATE_ANN], false),
        (
            &closed_library,
            &["RNMOBJ TEST *LIB OLD", "CRTLIB TEST"],
            false,
        ),
    ];
    for (before, after, is_shown) in cases {
        let server = with_a_secret().await;
        officer(&server, &[&[CREATE_ANN], before].concat()).await;
        change(&server, "PUT", "/api/snapshots/then", "").await;
        officer(&server, &[&["DLTF TEST/ITEMS"], after].concat()).await;
        let changes = get(&ann(&server), "/api/changes?since=then")
            .await
            .to_string();
        assert_eq!(changes.contains("PIN"), is_shown, "{after:?}: {changes}");
    }
}

#[tokio::test]
async fn record_locks_and_the_keys_of_held_locks_need_authority_to_read() {
    let server = with_a_secret().await;
    let admin = officer(&server, &[CREATE_ANN]).await;
    let fault = json!({"kind": "held_lock", "file": "TEST/ITEMS", "key": ["PIN"]});
    change(&server, "POST", "/api/faults", &fault.to_string()).await;
    let _open = admin.open("TEST/ITEMS").access(Access::Read).await.unwrap();
    for (authority, sees_records) in [("(*OBJOPR *ADD)", false), ("*USE", true)] {
        let grant = format!("GRTOBJAUT TEST/ITEMS *FILE ANN {authority} REPLACE(*YES)");
        admin.run(&grant).await.unwrap();
        let faults = get(&ann(&server), "/api/faults").await.to_string();
        assert_eq!(faults.contains("PIN"), sees_records);
        let locks = get(&ann(&server), "/api/locks").await.to_string();
        assert!(locks.contains("*SHRRD"));
        assert_eq!(locks.contains("*UPDATE"), sees_records);
    }
}
