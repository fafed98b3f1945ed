//! The subcommand of each control.

use serde_json::Value;

use super::{OFFICER, column, get, request};
use crate::support::{Server, folder, midrange, run};

const SOURCE: &str = "     A          R REC\n     A            N              4S 0\n";

#[test]
fn snapshots_are_taken_compared_restored_and_deleted() {
    let server = Server::with_library(&[
        ("F.pf", SOURCE),
        ("F.csv", "N\n1\n2\n"),
        ("G.pf", SOURCE),
        ("G.csv", "N\n1\n5\n6\n"),
    ]);
    let ok = |args: &[&str]| server.run(args).ok();
    assert_eq!(ok(&["changes"]), "");
    ok(&["cl", "CPYF G F MBROPT(*REPLACE)"]);
    assert_eq!(
        ok(&["changes", "--file", "F"]),
        "changed TEST/F *FILE\nupdated TEST/F(F) record 2: N \"2\" -> \"5\"\nadded TEST/F(F) record 3: N \"6\"\n"
    );
    ok(&["snapshot", "one"]);
    ok(&["cl", "DLTF G"]);
    let changes = get(&server, "/api/changes?since=one&limit=2");
    assert_eq!(column(&changes["objects"], "/change"), "deleted");
    assert_eq!(column(&changes["records"], "/before/values/N"), "1 5");
    assert_eq!(changes["truncated"], true);
    ok(&["reset"]);
    assert_eq!(ok(&["changes"]), "");
    ok(&["reset", "one"]);
    assert_eq!(ok(&["read", "F"]), ok(&["read", "G"]));
    assert_eq!(
        column(&get(&server, "/api/snapshots")["snapshots"], "/name"),
        "loaded one"
    );
    ok(&["snapshot", "one", "--delete"]);
    assert_eq!(ok(&["snapshot"]).lines().count(), 1);
    assert!(
        server
            .run(&["reset", "one"])
            .fails(1)
            .contains("no snapshot named one")
    );
    ok(&["reset"]);
    assert_eq!(ok(&["read", "F", "--no-header"]), "1\n2\n");
}

#[test]
fn a_cleared_member_of_many_pages_is_compared_whole() {
    let data: String = (1..=2500).map(|number| format!("{number}\n")).collect();
    let server = Server::with_library(&[("F.pf", SOURCE), ("F.csv", &format!("N\n{data}"))]);
    server.run(&["cl", "CLRPFM F"]).ok();
    let changes = get(&server, "/api/changes?limit=10000");
    assert_eq!(
        column(&changes["records"], "/before/values/N"),
        data.trim().replace('\n', " ")
    );
    server.run(&["reset"]).ok();
    assert_eq!(server.run(&["read", "F", "--no-header"]).ok(), data);
}

#[test]
fn faults_are_set_listed_logged_and_removed() {
    let server = Server::start(&[]);
    let ok = |line: &str| server.run(&line.split(' ').collect::<Vec<_>>()).ok();
    assert_eq!(
        ok("fault message --message CPF4236 --file QCUSTCDT --operation read --for-user QSECOFR"),
        "1\n"
    );
    assert_eq!(ok("fault held-lock --file QIWS/QCUSTCDT --record 2"), "2\n");
    assert!(
        server
            .run(&["read", "QIWS/QCUSTCDT"])
            .fails(1)
            .contains("CPF4236")
    );
    assert!(ok("locks").contains("QSYS/FAULT"));
    assert!(ok("fault").starts_with("1\tmessage\tQCUSTCDT\tread\tQSECOFR\t\t\t1\n2\theld_lock"));
    assert!(ok("requests --file QIWS/QCUSTCDT --operation read").contains("failed\tCPF4236"));
    let logged = get(&server, "/api/requests?file=QCUSTCDT&operation=read");
    assert_eq!(column(&logged["requests"], "/fault"), "1");
    let third = get(&server, "/api/requests?after=2&limit=1");
    assert_eq!(column(&third["requests"], "/sequence"), "3");
    assert_eq!(
        column(&get(&server, "/api/faults")["faults"], "/struck"),
        "1 0"
    );
    ok("fault --remove 1");
    ok("read QIWS/QCUSTCDT");
    ok("fault --clear");
    assert!(!ok("locks").contains("FAULT"));
    ok("requests --clear");
    assert_eq!(ok("requests --json"), "[]\n");
    server.run(&["fault", "--file", "F"]).fails(2);
    assert!(
        ok("metrics")
            .contains("midrange_requests_total{operation=\"read\",outcome=\"failed\"} 1\n")
    );
}

#[tokio::test]
async fn the_request_log_is_bounded() {
    let server = Server::start(&[]);
    let db = server.connect().await;
    let mut file = db.open("QIWS/QCUSTCDT").await.unwrap();
    request(&server, "DELETE /api/requests", OFFICER, "");
    for _ in 0..10_002 {
        file.read_number(1).await.unwrap();
    }
    let log = get(&server, "/api/requests?limit=1");
    assert_eq!(log["dropped"], 2);
}

#[test]
fn the_clock_is_set_advanced_and_reset() {
    let server = Server::start(&[]);
    let clock = |args: &[&str]| server.run(&[&["clock"], args].concat()).ok();
    assert!(clock(&["--set", "2001-02-03T04:00:00+01:00"]).starts_with("2001-02-03T03:"));
    assert!(clock(&["--advance", "86400"]).starts_with("2001-02-04T03:"));
    assert!(clock(&[]).starts_with("2001-02-04"));
    assert!(!clock(&["--reset"]).starts_with("2001"));
}

#[test]
fn the_controls_work_over_tls() {
    let server = Server::start(&["--password", "other1", "--tls-only"]);
    assert!(
        server
            .run(&["reset", "--password", "other1"])
            .fails(1)
            .contains("HTTPS")
    );
    assert!(
        server
            .run(&["reset", "--tls-insecure"])
            .fails(1)
            .contains("--password")
    );
    server
        .run(&["reset", "--tls-insecure", "--password", "other1"])
        .ok();
}

#[test]
fn a_json_log_has_nothing_but_json() {
    let sources = folder(&[("BAD.pf", "     A          R\n")]);
    let library = format!("TEST={}", sources.path().display());
    let mut serve = midrange(&[
        "serve",
        "--port",
        "0",
        "--log-format",
        "json",
        "--library",
        &library,
    ]);
    let log = run(&mut serve).fails(1);
    let lines: Value = log.lines().map(|it| it.parse::<Value>().unwrap()).collect();
    assert!(column(&lines, "/level").ends_with("ERROR ERROR"));
    assert!(column(&lines, "/message").contains("BAD.pf:1"));
}
