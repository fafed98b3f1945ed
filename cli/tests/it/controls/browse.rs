//! The routes that only read.

use serde_json::{Value, json};

use super::{OFFICER, column, get, request};
use crate::support::Server;

const FILES: &str = "/api/libraries/ORDERS/files";

#[test]
fn files_say_what_they_rest_on() {
    let server = Server::with_orders();
    let files = get(&server, FILES);
    let mut all = files["files"].as_array().unwrap().iter();
    let join = all.find(|it| it["name"] == "ORDITEMS").unwrap();
    assert_eq!(join["kind"], "join");
    assert_eq!(join["based_on"], json!(["ORDERS/ORDLINE", "ORDERS/ITEM"]));
    let described = get(&server, &format!("{FILES}/customer"));
    assert_eq!(
        column(&described["formats"][0]["fields"], "/name"),
        "CUSTNO NAME CITY CREDIT EMAIL"
    );
}

#[test]
fn records_are_found_by_key_and_by_number() {
    let server = Server::with_orders();
    for (query, wanted) in [
        ("CUSTNAME/records", "1002 1005 1004 1001 1003"),
        ("CUSTNAME/records?key=C&limit=2", "1004 1001"),
        ("CUSTNAME/records?key=Z", ""),
        ("CUSTNAME/records?last=true&limit=2", "1001 1003"),
        ("CUSTNAME/records?order=arrival&number=4", "1004 1005"),
    ] {
        let page = get(&server, &format!("{FILES}/{query}"));
        assert_eq!(
            column(&page["records"], "/values/CUSTNO"),
            wanted,
            "{query}"
        );
    }
    let record = &get(&server, &format!("{FILES}/CUSTOMER/records?key=1003"))["records"][0];
    assert_eq!(
        (&record["values"]["CITY"], &record["values"]["CREDIT"]),
        (&json!("Köln"), &json!("12000.00"))
    );
    assert!(
        record["hex"]
            .as_str()
            .unwrap()
            .starts_with("F0F0F1F0F0F3D4")
    );
    for query in [
        "key=x",
        "key=1&key=2",
        "key=1&last=true",
        "after=zz",
        "after=00",
        "after=7F0000",
    ] {
        let line = format!("GET {FILES}/CUSTOMER/records?{query}");
        request(&server, &line, OFFICER, "").refused(400, "invalid");
    }
}

#[test]
fn pages_cover_every_kind_of_file_in_both_directions() {
    let server = Server::with_orders();
    for file in ["CUSTOMER", "CUSTNAME", "ORDFULL", "ORDITEMS"] {
        let path = format!("{FILES}/{file}/records");
        let whole = get(&server, &path)["records"].as_array().unwrap().clone();
        assert!(whole.len() > 4, "{file}");
        for (start, token, parameter) in
            [("false", "next", "after"), ("true", "previous", "before")]
        {
            let mut pages = vec![get(&server, &format!("{path}?limit=2&last={start}"))];
            while let Some(token) = pages.last().unwrap()[token].as_str() {
                pages.push(get(&server, &format!("{path}?limit=2&{parameter}={token}")));
            }
            if parameter == "before" {
                pages.reverse();
            }
            assert_eq!(pages.len(), whole.len().div_ceil(2));
            let records = pages
                .iter()
                .flat_map(|it| it["records"].as_array().unwrap());
            assert_eq!(records.cloned().collect::<Vec<Value>>(), whole, "{file}");
        }
    }
}

#[test]
fn dirty_data_is_shown_and_is_not_fatal() {
    let server = Server::with_library(&[
        (
            "RAW.pf",
            "     A          R REC\n     A            N              2A\n",
        ),
        ("RAW.csv", "N\n01\n$$\n03\n"),
        (
            "DIRTY.pf",
            "     A          R REC\n     A            N              2S 0\n",
        ),
        (
            "MAPPED.lf",
            "     A          R REC                       PFILE(DIRTY)\n     A            N              3P 0\n",
        ),
    ]);
    server
        .run(&["cl", "CPYF RAW DIRTY MBROPT(*ADD) FMTOPT(*NOCHK)"])
        .ok();
    let dirty = &get(&server, "/api/libraries/TEST/files/DIRTY/records")["records"];
    assert_eq!(column(dirty, "/values/N"), "1 null 3");
    assert_eq!(dirty[1]["hex"], "5B5B");
    assert!(dirty[1]["invalid"]["N"].is_string());
    let mapped = &get(&server, "/api/libraries/TEST/files/MAPPED/records")["records"];
    assert_eq!(column(mapped, "/values/N"), "1 null 3");
    assert_eq!(column(mapped, "/number"), "1 2 3");
    assert!(mapped[1]["error"].as_str().unwrap().contains("CPF5029"));
}
