use std::process::Command;
use std::time::Duration;

use midrange_store::{Options, PostgresStore, PostgresUrl, Store};
use tokio::sync::mpsc::unbounded_channel;

use crate::cluster::{Cluster, PASSWORD};
use crate::crash::{Writer, assert_whole, counter, numbered_batch};
use crate::model::{self, batch};

/// The lease is so long that a test which passes has not waited for it, nor lost it to a slow machine.
pub fn patient() -> Options {
    Options {
        lease: Duration::from_secs(3600),
        ..model::small_cache()
    }
}

pub async fn open(url: &PostgresUrl) -> PostgresStore {
    PostgresStore::open(url, &patient()).await.unwrap()
}

async fn acquire(url: &PostgresUrl) -> PostgresStore {
    PostgresStore::acquire(url, &patient(), |_| ())
        .await
        .unwrap()
}

/// What even a standby gives up on.
pub async fn refusal(url: &PostgresUrl) -> String {
    let waiting = |reason: &str| panic!("{reason}");
    let error = PostgresStore::acquire(url, &patient(), waiting)
        .await
        .unwrap_err()
        .0;
    assert!(!error.contains(PASSWORD), "{error}");
    error
}

fn busy_writer(address: &str, setup: &str) -> Writer {
    let mut writer = Writer::start(address, patient().cache_bytes, setup);
    assert!(writer.await_acknowledgements(60));
    writer
}

/// A connection that has run `sql` and then does nothing.
pub async fn session(cluster: &Cluster, sql: &str) -> tokio_postgres::Client {
    let connected = tokio_postgres::connect(&cluster.address(""), tokio_postgres::NoTls).await;
    let (client, connection) = connected.unwrap();
    tokio::spawn(connection);
    client.batch_execute(sql).await.unwrap();
    client
}

fn signal(writer: &Writer, name: &str) {
    let command = format!("kill -{name} {}", writer.child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &command])
            .status()
            .unwrap()
            .success()
    );
}

#[tokio::test]
async fn a_closed_store_is_free_at_once_and_keeps_only_live_pages() {
    let (cluster, schema) = Cluster::shared();
    let (first, second) = (cluster.url(&schema), cluster.url(&schema));
    let store = open(&first).await;
    (1..=150).for_each(|number| store.apply(&numbered_batch(number)).unwrap());
    store.close().unwrap();
    let store = open(&second).await;
    assert_whole(&store, 150);
    let mut all = midrange_store::Entries::new();
    model::contents(&store)
        .keys()
        .for_each(|key| all.push(key, None));
    store.apply(&all).unwrap();
    store.close().unwrap();
    let rows = format!("SELECT count(*), (SELECT count(*) FROM {schema}.log) FROM {schema}.pages");
    assert_eq!(cluster.sql(&rows), "1|0");
}

#[tokio::test]
async fn what_only_an_operator_can_mend_is_refused() {
    let (cluster, schema) = Cluster::shared();
    let url = cluster.url(&schema);
    let wrong = cluster
        .address("")
        .replace(PASSWORD, "hunter2x")
        .parse()
        .unwrap();
    assert!(
        refusal(&wrong)
            .await
            .contains("password authentication failed")
    );
    let plain = cluster.address("sslmode=require").parse().unwrap();
    assert!(refusal(&plain).await.contains("does not support TLS"));
    let existing = Options {
        create: false,
        ..patient()
    };
    let error = PostgresStore::open(&url, &existing).await.unwrap_err().0;
    assert!(error.ends_with("holds no midrange data"), "{error}");

    cluster.sql(&format!(
        "CREATE SCHEMA {schema} AUTHORIZATION app CREATE TABLE orders ()"
    ));
    assert!(
        refusal(&url)
            .await
            .contains("other than midrange data (orders)")
    );
    cluster.sql(&format!("DROP TABLE {schema}.orders"));
    open(&url).await.apply(&numbered_batch(1)).unwrap();

    cluster.sql(&format!("INSERT INTO {schema}.log VALUES (3, 'stray')"));
    assert!(
        refusal(&url)
            .await
            .contains("is damaged: group 2 of its log")
    );
    cluster.sql(&format!("UPDATE {schema}.store_format SET version = 3"));
    assert!(
        refusal(&url)
            .await
            .contains("has format 3, from a newer midrange")
    );
    assert_eq!(
        cluster.sql(&format!("SELECT epoch FROM {schema}.owner")),
        "2"
    );
}

#[tokio::test]
async fn a_write_under_an_old_epoch_is_stopped_inside_postgresql() {
    let (cluster, schema) = Cluster::shared();
    let store = open(&cluster.url(&schema)).await;
    cluster.sql(&format!("UPDATE {schema}.owner SET epoch = epoch + 1"));
    store.apply(&batch(&[("key", Some("late"))])).unwrap();
    let error = store.sync().await.unwrap_err();
    assert!(
        error.0.ends_with("another midrange has taken over"),
        "{error}"
    );
    assert_eq!(store.get(b"key"), Err(store.failed().await));
    assert_eq!(store.close(), Err(error));
    let state = format!("SELECT lease_ms, (SELECT count(*) FROM {schema}.log) FROM {schema}.owner");
    assert_eq!(cluster.sql(&state), "3600000|0");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_standby_takes_over_from_a_killed_owner() {
    let (cluster, schema) = Cluster::shared();
    let url = cluster.url(&schema);
    let mut owner = busy_writer(&url.to_string(), &format!("export PGPASSWORD={PASSWORD}"));
    let error = PostgresStore::open(&url, &patient()).await.unwrap_err().0;
    assert!(error.contains("is in use by another midrange"), "{error}");
    let (tell, mut told) = unbounded_channel();
    let standby = tokio::spawn(async move {
        PostgresStore::acquire(&url, &patient(), |why| tell.send(why.to_owned()).unwrap()).await
    });
    assert_eq!(told.recv().await, Some(error));
    assert!(owner.await_acknowledgements(20));
    let acknowledged = owner.kill();
    assert_whole(&standby.await.unwrap().unwrap(), acknowledged);
}

#[tokio::test]
async fn a_frozen_owner_wakes_to_find_that_it_can_do_nothing() {
    let (cluster, schema) = Cluster::shared();
    let address = cluster.address(&format!("schema={schema}"));
    let mut owner = busy_writer(&address, "");
    signal(&owner, "STOP");
    // As if it had frozen in the middle of a write.
    let _stuck = session(
        &cluster,
        &format!("BEGIN; SELECT FROM {schema}.owner FOR KEY SHARE"),
    )
    .await;

    let store = acquire(&cluster.url(&schema)).await;
    let taken_at = counter(&store);
    signal(&owner, "CONT");
    owner.await_failure();
    store.close().unwrap();
    let store = open(&cluster.url(&schema)).await;
    assert_eq!(counter(&store), taken_at);
    assert_whole(&store, owner.acknowledged);
}

#[tokio::test]
async fn an_owner_that_cannot_renew_stops_reading() {
    let (cluster, schema) = Cluster::shared();
    let options = Options {
        lease: Duration::from_secs(3),
        ..patient()
    };
    let store = PostgresStore::acquire(&cluster.url(&schema), &options, |_| ())
        .await
        .unwrap();
    let _blocker = session(&cluster, &format!("BEGIN; LOCK {schema}.owner")).await;
    // The soonest that a standby could take over.
    tokio::time::sleep(options.lease).await;
    let error = store.get(b"key").unwrap_err();
    assert!(
        error.0.ends_with("the lease was not renewed in time"),
        "{error}"
    );
    assert_eq!(store.failed().await, error);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_crash_of_postgresql_and_then_a_promotion_lose_nothing() {
    let primary = Cluster::start();
    let mut owner = busy_writer(&primary.address(""), "");
    primary.control(&["stop", "-m", "immediate"]);
    owner.await_failure();
    let (url, (tell, mut told)) = (primary.url("midrange"), unbounded_channel());
    let waiting = tokio::spawn(async move {
        PostgresStore::acquire(&url, &patient(), |why| drop(tell.send(why.to_owned()))).await
    });
    assert!(told.recv().await.unwrap().contains("error connecting"));
    primary.control(&["start"]);
    assert_whole(&waiting.await.unwrap().unwrap(), owner.acknowledged);

    let replica = primary.synchronous_replica();
    let both = primary
        .address("")
        .replace('@', &format!("@127.0.0.1:{},", replica.port));
    let mut owner = busy_writer(&both, "");
    primary.control(&["stop", "-m", "immediate"]);
    owner.await_failure();
    replica.control(&["promote"]);
    assert_whole(&acquire(&both.parse().unwrap()).await, owner.acknowledged);
}
