//! Who may use which route, and from where.

use serde_json::json;

use super::{ANN, DESCRIPTION, OFFICER, column, get, request};
use crate::support::{Server, folder};

/// Each described operation but `/health`, as a request line.
fn lines() -> Vec<String> {
    let paths = DESCRIPTION["paths"].as_object().unwrap().iter();
    let lines = paths
        .filter(|(path, _)| *path != "/health")
        .flat_map(|(path, methods)| {
            let path = path
                .replace("{library}", "QIWS")
                .replace("{file}", "QCUSTCDT");
            let path = path.replace("{name}", "mine").replace("{id}", "1");
            let methods = methods.as_object().unwrap().keys();
            methods.map(move |method| format!("{} {path}", method.to_uppercase()))
        });
    lines.collect()
}

#[test]
fn every_route_needs_a_password_and_every_change_the_officer_and_our_own_site() {
    let server = Server::start(&[]);
    server.run(&["cl", "CRTUSRPRF ANN PASSWORD('first1')"]).ok();
    let foreign = format!("{OFFICER}Host: localhost:1\r\nOrigin: http://localhost:2\r\n");
    let rebound = format!("{OFFICER}Host: shop.example:1\r\nOrigin: http://shop.example:1\r\n");
    for line in lines() {
        let anonymous = request(&server, &line, "", "");
        anonymous.refused(401, "unauthenticated");
        assert!(anonymous.head.contains("www-authenticate: basic"));
        request(&server, &line, &foreign, "").refused(403, "cross_site");
        request(&server, &line, &rebound, "").refused(403, "unknown_host");
        let as_ann = request(&server, &line, ANN, "");
        if line.starts_with("GET") {
            assert_eq!(as_ann.status, 200, "{line}");
        } else {
            as_ann.refused(403, "forbidden");
        }
    }
    assert_eq!(request(&server, "GET /health", "", "").status, 200);
    request(&server, "GET /", "", "").refused(401, "unauthenticated");
    request(&server, "GET /api/none", OFFICER, "").refused(404, "not_found");
    request(&server, "GET /api/reset", "", "").refused(401, "unauthenticated");
    request(&server, "GET /api/reset", OFFICER, "").refused(405, "method_not_allowed");
    // ANN:wrong and BOB:wrong
    let wrong = ["QU5OOndyb25n", "Qk9COndyb25n"].map(|pair| {
        let reply = request(
            &server,
            "GET /api/jobs",
            &format!("Authorization: Basic {pair}\r\n"),
            "",
        );
        reply.refused(401, "unauthenticated").to_owned()
    });
    assert_eq!(wrong[0], wrong[1]);
    assert_eq!(get(&server, "/api/openapi.json"), *DESCRIPTION);
}

#[test]
fn a_browser_is_judged_by_each_header_that_it_may_send() {
    let server = Server::start(&["--http-host", "db.example"]);
    for (line, headers, status) in [
        (
            "POST /api/reset",
            "Host: db:1|Origin: http://db:1|Sec-Fetch-Site: same-origin",
            200,
        ),
        ("POST /api/reset", "Host: DB.example:1", 200),
        ("POST /api/reset", "Host: [::1]:1", 200),
        ("POST /api/reset", "Host: host.docker.internal", 200),
        ("POST /api/reset", "Host: localhost.example", 403),
        ("POST /api/reset", "Host: 127.0.0.1.example", 403),
        ("POST /api/reset", "Host: db|Origin: null", 403),
        ("POST /api/reset", "Host: db|Referer: http://other/db", 403),
        ("POST /api/reset", "Host: db|Sec-Fetch-Site: same-site", 403),
        (
            "POST /api/reset",
            "Host: db|Sec-Fetch-Site: cross-site|Sec-Fetch-Dest: document",
            403,
        ),
        (
            "GET /api/jobs",
            "Host: db|Sec-Fetch-Site: cross-site|Sec-Fetch-Dest: script",
            403,
        ),
        (
            "GET /api/jobs",
            "Host: db|Sec-Fetch-Site: cross-site|Sec-Fetch-Dest: document",
            200,
        ),
    ] {
        let all = format!("{OFFICER}{}\r\n", headers.replace('|', "\r\n"));
        let reply = request(&server, line, &all, "");
        assert_eq!(reply.status, status, "{line} with {headers}");
        assert!(reply.head.contains("x-frame-options: deny"));
    }
}

#[test]
fn kept_data_can_be_browsed_but_not_controlled() {
    let data = folder(&[]);
    let server = Server::start(&["--data", data.path().to_str().unwrap()]);
    let controls = [
        "reset",
        "snapshots",
        "changes",
        "faults",
        "clock",
        "stubs",
        "calls",
    ];
    for line in lines() {
        let reply = request(&server, &line, OFFICER, "");
        if line.starts_with("GET") && !controls.iter().any(|it| line.contains(it)) {
            assert_eq!(reply.status, 200, "{line}");
        } else {
            reply.refused(403, "controls_off");
        }
    }
    for command in ["reset", "requests"] {
        assert!(server.run(&[command]).fails(1).contains("--test-controls"));
    }
}

#[test]
fn a_user_sees_only_what_their_authority_allows() {
    let server = Server::with_orders();
    for command in [
        "CRTUSRPRF ANN PASSWORD('first1')",
        "GRTOBJAUT ORDERS/CUSTOMER *FILE USER(ANN) AUT(*EXCLUDE)",
        "CRTLIB HIDDEN AUT(*EXCLUDE)",
        "CRTDUPOBJ ITEM ORDERS *FILE TOLIB(HIDDEN) DATA(*YES)",
        "CLRPFM ORDERS/CUSTOMER",
    ] {
        server.run(&["cl", command]).ok();
    }
    server
        .run(&[
            "fault",
            "held-lock",
            "--file",
            "HIDDEN/ITEM",
            "--record",
            "1",
        ])
        .ok();
    for path in [
        "HIDDEN/files",
        "ORDERS/files/CUSTOMER",
        "ORDERS/files/CUSTOMER/records",
        "ORDERS/files/CUSTNAME/records",
    ] {
        request(&server, &format!("GET /api/libraries/{path}"), ANN, "").refused(403, "forbidden");
    }
    for (path, list, pointer, secret) in [
        ("libraries", "libraries", "/name", "HIDDEN"),
        ("libraries/ORDERS/files", "files", "/name", "CUSTOMER"),
        ("changes", "records", "/file", "CUSTOMER"),
        ("changes", "records", "/file", "HIDDEN"),
        ("requests", "requests", "/user", "QSECOFR"),
        ("jobs", "jobs", "/job", "FAULT"),
        ("locks", "locks", "/library", "HIDDEN"),
    ] {
        let sees = |user| {
            let reply = request(&server, &format!("GET /api/{path}"), user, "");
            column(&reply.json[list], pointer).contains(secret)
        };
        assert_eq!((sees(OFFICER), sees(ANN)), (true, false), "{path}");
    }
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let server = Server::with_orders();
    let refusals = r#"
        POST /api/reset | {"snapshot": "mine"} | takes no body
        POST /api/reset?snapshot=mine | | takes no parameters
        PUT /api/snapshots/a%20b | | a snapshot's name
        DELETE /api/faults/first | | first
        GET /api/changes?file=CUSTNAME | | logical file
        GET /api/requests?limit=0 | | limit is from 1
        GET /api/requests?operation=peek | | read_for_update
        PUT /api/clock | {"time": "noon"} | 'noon' is not a time
        POST /api/clock/advance | {"seconds": -1} | negative
        POST /api/clock/advance | {"seconds": 1e300} | 9998
        POST /api/faults | {"kind": | line 1
        POST /api/faults | {"kind": "gremlin"} | full_member
        POST /api/faults | {"kind": "delay"} | needs milliseconds
        POST /api/faults | {"kind": "delay", "millis": 1} | unknown field `millis`
        POST /api/faults | {"kind": "message", "message": "CPF1"} | not a message id
        POST /api/faults | {"kind": "full_member", "when": "after"} | has no when
        POST /api/faults | {"kind": "full_member", "operation": "read"} | cannot meet
        POST /api/faults | {"kind": "full_member", "count": 0} | at least 1
        POST /api/faults | {"kind": "held_lock", "file": "ITEM"} | key or record
        POST /api/faults | {"kind": "held_lock", "file": "CUSTOMER", "key": ["x"]} | CUSTNO"#;
    for case in refusals.trim().lines() {
        let parts: Vec<_> = case.split('|').map(str::trim).collect();
        let reply = request(&server, parts[0], OFFICER, parts[1]);
        let message = reply.refused(400, "invalid");
        assert!(message.contains(parts[2]), "{case} gave {message}");
    }
    let huge = format!("{OFFICER}Content-Length: 4194305\r\n");
    request(&server, "POST /api/stubs", &huge, "").refused(413, "too_large");
    let crowd = json!(vec![json!({"program": "A/B"}); 10_001]).to_string();
    let reply = request(&server, "POST /api/stubs", OFFICER, &crowd);
    let message = reply.refused(409, "conflict");
    assert!(message.contains("room for 10000 stubs"), "{message}");
    request(&server, "PUT /api/snapshots/loaded", OFFICER, "").refused(409, "conflict");
    request(&server, "GET /api/changes?file=TYPO", OFFICER, "").refused(404, "not_found");
    assert_eq!(column(&get(&server, "/api/faults")["faults"], "/id"), "");
}
