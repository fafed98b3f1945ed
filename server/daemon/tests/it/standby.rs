//! Two servers on one PostgreSQL store.

use std::time::Duration;

use midrange_daemon::{Config, Event, Listeners, Location, serve};
use tokio::sync::watch;

use crate::cluster::Cluster;
use crate::support::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_standby_takes_over_and_comes_back_after_losing_the_database() {
    let cluster = Cluster::start();
    let on_cluster = |config: &mut Config| {
        config.store = Location::Postgres(cluster.url("shared"));
        // Long enough that a busy machine does not cost the owner its store.
        config.store_options.lease = Duration::from_secs(10);
    };
    let owner = server_with(on_cluster).await;
    officer(&owner, &["CRTLIB KEPT"]).await;

    let mut config = Config::default();
    on_cluster(&mut config);
    let listeners = Listeners::bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let address = listeners.address();
    let (events, mut ready) = watch::channel(None);
    let standby = tokio::spawn(serve(
        config,
        listeners,
        std::future::pending(),
        move |event| {
            events.send_replace(Some(matches!(event, Event::Ready { .. })));
        },
    ));
    let mut until_ready =
        async |wanted| drop(ready.wait_for(|it| *it == Some(wanted)).await.unwrap());
    let connect = async || {
        midrange_client::Config::new(address.to_string())
            .connect()
            .await
    };

    until_ready(false).await;
    assert_eq!(
        http_get(address, "/health").await,
        ("503".into(), r#"{"status":"standby"}"#.into())
    );
    assert!(connect().await.is_err());

    owner.stop().await.unwrap();
    until_ready(true).await;
    let job = connect().await.unwrap();
    job.run("CHKOBJ KEPT *LIB").await.unwrap();

    cluster.control(&["stop", "-m", "fast"]);
    assert!(job.run("CRTLIB LOST").await.is_err());
    until_ready(false).await;
    assert!(job.run("CHKOBJ KEPT *LIB").await.is_err());
    cluster.control(&["start"]);
    until_ready(true).await;
    connect()
        .await
        .unwrap()
        .run("CHKOBJ KEPT *LIB")
        .await
        .unwrap();
    standby.abort();
}
