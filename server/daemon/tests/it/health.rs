//! `/health` follows the store, and waits for nothing.

use std::io::{Read, Write};
use std::sync::Arc;
use std::time::Duration;

use midrange_daemon::{Config, InMemory};
use midrange_store::{FaultyStore, Store};

use crate::support::*;

async fn client_of(store: Arc<dyn Store>) -> midrange_client::Config {
    let server = InMemory::start(Config::default(), store).await.unwrap();
    midrange_client::Config::new("localhost:1").in_memory(move || {
        let (near, far) = tokio::io::duplex(1 << 16);
        tokio::spawn(server.serve(far, 1));
        near
    })
}

async fn assert_health(client: &midrange_client::Config, healthy: bool) {
    let reply = client.http("GET", "/health", "").await.unwrap();
    let expected = match healthy {
        true => (200, r#"{"status":"ready"}"#),
        false => (503, r#"{"status":"failed"}"#),
    };
    assert_eq!((reply.status, reply.body.as_str()), expected);
    let metrics = client.http("GET", "/metrics", "").await.unwrap().body;
    assert!(metrics.contains(&format!(
        "\nmidrange_store_writable {}\n",
        u8::from(healthy)
    )));
}

#[tokio::test]
async fn a_failure_shows_before_any_job_has_met_it() {
    let store = Arc::new(FaultyStore::new());
    let client = client_of(store.clone()).await;
    assert_health(&client, true).await;
    // The engine sees nothing of this, as it sees nothing of a checkpoint.
    store.fail_at(1);
    store.sync().await.unwrap_err();
    assert_health(&client, false).await;
}

#[tokio::test]
async fn a_failed_write_or_sync_shows() {
    for nth in [1, 2] {
        let store = Arc::new(FaultyStore::new());
        let client = client_of(store.clone()).await;
        let job = client.connect().await.unwrap();
        store.fail_at(nth);
        job.run("CRTLIB LOST").await.unwrap_err();
        assert_health(&client, false).await;
    }
}

#[tokio::test]
async fn a_change_that_the_store_refuses_is_no_failure() {
    let store = Arc::new(FaultyStore::new());
    let client = client_of(store.clone()).await;
    let job = client.connect().await.unwrap();
    job.run("CRTPF WIDE RCDLEN(30000)").await.unwrap();
    store.refuse_batches_over(20_000);
    job.run("INZPFM WIDE TOTRCDS(1)").await.unwrap_err();
    assert_health(&client, true).await;
    job.run("CRTLIB STILL").await.unwrap();
}

/// This runtime has one thread, which the test itself blocks.
#[tokio::test]
async fn it_answers_while_every_worker_is_blocked() {
    let server = server().await;
    let mut stream = std::net::TcpStream::connect(server.address()).unwrap();
    stream
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    let requests = "GET /health HTTP/1.1\r\n\r\nGET /health HTTP/1.0\r\n\r\n";
    stream.write_all(requests.as_bytes()).unwrap();
    let mut replies = String::new();
    stream.read_to_string(&mut replies).unwrap();
    assert_eq!(replies.matches(r#"{"status":"ready"}"#).count(), 2);
}
