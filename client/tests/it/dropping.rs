//! Whatever is dropped, the connection is left usable or closed.

use std::time::Duration;

use midrange_client::{Access, ErrorKind, LockState};
use midrange_wire::ddm::{Operation, Request};
use tokio::join;

use crate::host::{Host, PARTS, REPLY, done, ended, message, part};

/// Drops the future once its request has reached the host.
async fn abandon(future: impl IntoFuture, host: &mut Host) {
    tokio::select! {
        _ = future.into_future() => panic!("it ended without a reply"),
        request = host.request() => assert!(request.is_some()),
    }
}

#[tokio::test]
async fn the_reply_to_a_dropped_read_is_not_taken_for_the_next() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Read).await;
    abandon(file.read_key(1), &mut host).await;
    let script = async {
        for byte in host.frame(PARTS.records(&[part(1, "old")])) {
            host.send_bytes(&[byte]).await;
        }
        host.operation(PARTS.records(&[part(2, "new")])).await
    };
    assert_eq!(
        join!(file.read_key(2), script).0.unwrap().unwrap().number(),
        2
    );
}

#[tokio::test]
async fn a_stream_loses_no_record_to_a_dropped_next() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Read).await;
    let mut records = file.records();
    abandon(records.try_next(), &mut host).await;
    host.send(PARTS.records(&[part(1, "a")])).await;
    assert_eq!(records.try_next().await.unwrap().unwrap().number(), 1);
}

#[tokio::test]
async fn a_dropped_lock_request_is_undone_only_if_it_was_granted() {
    let (db, mut host) = Host::connect().await;
    abandon(db.lock("L/F", LockState::Exclusive), &mut host).await;
    host.send(done()).await;
    assert_eq!(
        host.command(done()).await,
        "QSYS/DLCOBJ OBJ((L/F *FILE *EXCL *FIRST))"
    );

    abandon(db.lock("L/F", LockState::Exclusive), &mut host).await;
    host.send(vec![(REPLY, message("CPF1002", 8, ""))]).await;
    assert_eq!(join!(db.run("NEXT"), host.command(done())).1, "NEXT");
}

#[tokio::test]
async fn a_dropped_file_is_closed() {
    let (db, mut host) = Host::connect().await;
    drop(host.open(&db, Access::Read).await);
    assert_eq!(host.operation(done()).await, Operation::Close);
}

#[tokio::test]
async fn a_dropped_unit_of_work_is_rolled_back_before_the_next_request() {
    let (db, mut host) = Host::connect().await;
    let work = db.begin().unwrap();
    assert_eq!(db.begin().unwrap_err().kind(), ErrorKind::Usage);
    drop(work);
    let script = async {
        assert_eq!(host.request().await, Some(Request::Rollback));
        host.send(ended(2)).await;
        assert_eq!(host.request().await, Some(Request::Commit));
        host.send(ended(1)).await;
    };
    join!(db.begin().unwrap().commit(), script).0.unwrap();
}

#[tokio::test]
async fn if_that_rollback_fails_the_job_is_ended() {
    let (db, mut host) = Host::connect().await;
    drop(db.begin().unwrap());
    host.request().await;
    host.send(vec![(REPLY, message("CPF8359", 8, ""))]).await;
    assert_eq!(host.request().await, None);
    assert_eq!(db.commit().await.unwrap_err().kind(), ErrorKind::Connection);
}

#[tokio::test]
async fn a_commit_that_the_server_rolled_back_is_an_error() {
    let (db, mut host) = Host::connect().await;
    let script = async {
        host.request().await;
        host.send(ended(2)).await;
    };
    assert_eq!(
        join!(db.commit(), script).0.unwrap_err().kind(),
        ErrorKind::Refused
    );
}

#[tokio::test]
async fn dropping_the_connection_ends_an_abandoned_wait() {
    let (db, mut host) = Host::connect().await;
    abandon(db.run("DLYJOB 999"), &mut host).await;
    drop(db);
    assert_eq!(host.request().await, None);
}

#[tokio::test]
async fn a_timeout_closes_the_connection() {
    let (db, mut host) =
        Host::connect_with(|config| config.timeout(Duration::from_millis(20))).await;
    let (outcome, _) = join!(db.run("DLYJOB 999"), host.request());
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Timeout);
    assert_eq!(host.request().await, None);
    assert_eq!(db.run("X").await.unwrap_err().kind(), ErrorKind::Connection);
}
