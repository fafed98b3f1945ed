//! The API takes back every page token that it hands out.

use midrange_client::Access;
use midrange_daemon::{Location, Running};
use serde_json::Value;

use crate::support::*;

const LONG: &str = "     A          R LONGR
     A            ID             1A
     A            TEXT       32764A
     A          K TEXT
     A          K ID
";
const OTHER: &str = "     A          R OTHERR
     A            ID             1A
     A            LINK           1A
     A            TEXT       32764A
";
const DESCENDING: &str = "     A          R LONGR                     PFILE(LONG)
     A          K TEXT                      DESCEND
";
const TWO_FORMATS: &str = "     A          R LONGR                     PFILE(LONG)
     A          K TEXT
     A          R OTHERR                    PFILE(OTHER)
     A          K TEXT
";
const JOINED: &str = "     A          R JOINR                     JFILE(LONG OTHER)
     A          J                           JOIN(1 2)
     A                                      JFLD(ID LINK)
     A            ID                        JREF(2)
     A            TEXT                      JREF(1)
     A          K TEXT
";

/// The keys differ only in their last byte.
async fn long_keys(store: Location) -> Running {
    let start = "x".repeat(32_763);
    let long = format!("ID,TEXT\nb,{start}2\na,{start}1\nc,{start}3\n");
    let other = format!("ID,LINK,TEXT\nd,a,{start}1\ne,a,{start}1\nf,c,{start}3\n");
    let sources = [
        ("LONG.PF", LONG),
        ("LONG.csv", &long),
        ("OTHER.PF", OTHER),
        ("OTHER.csv", &other),
        ("DOWN.LF", DESCENDING),
        ("BOTH.LF", TWO_FORMATS),
        ("JOINED.LF", JOINED),
    ];
    server_of(&sources, store).await
}

const ORDERS: [(&str, &str); 4] = [
    ("LONG", "abc"),
    ("DOWN", "cba"),
    ("BOTH", "adebcf"),
    ("JOINED", "def"),
];

fn path(file: &str, start: &str) -> String {
    format!("/api/libraries/TEST/files/{file}/records?limit=1&{start}")
}

async fn page(server: &Running, file: &str, start: &str) -> Value {
    get(&client(server), &path(file, start)).await
}

fn id(page: &Value) -> &str {
    page["records"][0]["values"]["ID"].as_str().unwrap()
}

fn after(page: &Value) -> String {
    format!("after={}", page["next"].as_str().unwrap())
}

#[tokio::test]
async fn the_longest_keys_page_both_ways_in_every_kind_of_file() {
    let server = long_keys(Location::Memory).await;
    for (file, order) in ORDERS {
        let backward: String = order.chars().rev().collect();
        for (edge, link, parameter, expected) in [
            ("last=false", "next", "after", order),
            ("last=true", "previous", "before", &backward),
        ] {
            let (mut start, mut seen) = (Some(edge.to_owned()), String::new());
            while let Some(query) = start {
                let page = page(&server, file, &query).await;
                seen += id(&page);
                start = page[link].as_str().map(|it| format!("{parameter}={it}"));
            }
            assert_eq!(seen, expected, "{file}");
        }
    }
}

#[tokio::test]
async fn a_long_token_outlives_its_record_or_its_server_but_not_both() {
    let data = tempfile::tempdir().unwrap();
    let server = long_keys(Location::Folder(data.path().into())).await;
    let mut second_pages = Vec::new();
    for (file, order) in ORDERS {
        let first = page(&server, file, "").await;
        let second = page(&server, file, &after(&first)).await;
        second_pages.push((file, after(&second), &order[2..3]));
    }
    let after_deleted = after(&page(&server, "LONG", "number=2").await);
    server.stop().await.unwrap();

    let server = long_keys(Location::Folder(data.path().into())).await;
    for (file, start, third) in second_pages {
        assert_eq!(id(&page(&server, file, &start).await), third, "{file}");
    }
    let after_first = after(&page(&server, "LONG", "").await);
    let job = officer(&server, &[]).await;
    let mut file = job.open("TEST/LONG").access(Access::Update).await.unwrap();
    file.read_first().await.unwrap().unwrap();
    file.delete().await.unwrap();
    assert_eq!(id(&page(&server, "LONG", &after_first).await), "b");
    server.stop().await.unwrap();

    let server = long_keys(Location::Folder(data.path().into())).await;
    let config = client(&server);
    let reply = config
        .http("GET", &path("LONG", &after_deleted), "")
        .await
        .unwrap();
    assert_eq!(reply.status, 409);
    assert!(reply.body.contains("start again with key or number"));
}

#[tokio::test]
async fn a_token_from_format_1_still_works() {
    let short =
        "     A          R REC\n     A            ID             3A\n     A          K ID\n";
    let sources = [("SHORT.PF", short), ("SHORT.csv", "ID\nb\na\nc\n")];
    let server = server_of(&sources, Location::Memory).await;
    // Commit e0b8d80 gave this as the `next` of the first record.
    let page = page(&server, "SHORT", "after=00078140400000000200").await;
    assert_eq!(id(&page), "b");
}
