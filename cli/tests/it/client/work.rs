//! Locks and commitment control, between two jobs.

use std::time::Duration;

use midrange_client::{Access, Connection, ErrorKind, File, LockLevel, LockState, Result};

use crate::support::Server;

async fn items(db: &Connection) -> File {
    db.open("ORDERS/ITEM").access(Access::Update).await.unwrap()
}

async fn set_stock(items: &mut File, count: i32) -> Result<()> {
    let mut item = items.read_key("VICE-100").await?.unwrap();
    item.set("ONHAND", count)?;
    items.update(&item).await
}

/// Reads for update, so it waits until no other job has the record.
async fn stock(items: &mut File) -> Result<i32> {
    let item = items.read_key("VICE-100").await?.unwrap();
    items.release().await?;
    item.get("ONHAND")
}

#[tokio::test]
async fn a_unit_of_work_stands_only_if_it_is_committed() -> Result<()> {
    let server = Server::with_orders();
    let (db, mut seen) = (server.connect().await, items(&server.connect().await).await);
    db.start_commitment(LockLevel::Change).await?;
    let mut file = items(&db).await;

    let work = db.begin()?;
    set_stock(&mut file, 1).await?;
    work.commit().await?;
    assert_eq!(stock(&mut seen).await?, 1);

    let work = db.begin()?;
    set_stock(&mut file, 2).await?;
    work.rollback().await?;
    assert_eq!(stock(&mut seen).await?, 1);

    // The first job sends nothing more, so the rollback must go out by itself.
    let work = db.begin()?;
    set_stock(&mut file, 3).await?;
    drop(work);
    assert_eq!(stock(&mut seen).await?, 1);

    assert_eq!(db.end_commitment().await.unwrap_err().id(), Some("CPF8355"));
    set_stock(&mut file, 4).await?;
    drop((db, file));
    assert_eq!(stock(&mut seen).await?, 1);
    Ok(())
}

#[tokio::test]
async fn a_unit_of_work_refuses_a_change_that_it_could_not_undo() -> Result<()> {
    let server = Server::with_orders();
    let db = server.connect().await;
    let mut too_early = items(&db).await;
    db.start_commitment(LockLevel::All).await?;
    let mut exempt = db
        .open("ITEM")
        .access(Access::Update)
        .without_commitment()
        .await?;

    let work = db.begin()?;
    set_stock(&mut exempt, 5).await?;
    assert_eq!(
        set_stock(&mut too_early, 6).await.unwrap_err().kind(),
        ErrorKind::Usage
    );
    work.rollback().await?;
    assert_eq!(stock(&mut too_early).await?, 5);
    db.end_commitment().await
}

#[tokio::test]
async fn a_locked_record_names_its_holder_until_it_is_released() -> Result<()> {
    let server = Server::with_orders();
    let (holder, other) = (server.connect().await, server.connect().await);
    other.run("OVRDBF ITEM WAITRCD(*IMMED)").await?;
    let (mut held, mut wanted) = (items(&holder).await, items(&other).await);
    held.read_key("VICE-100").await?;

    let error = stock(&mut wanted).await.unwrap_err();
    assert!(
        error.has("CPF5027") && error.to_string().contains(holder.job()),
        "{error}"
    );
    wanted.lock_reads(false);
    assert!(wanted.read_key("VICE-100").await?.is_some());
    held.release().await?;
    wanted.lock_reads(true);
    assert_eq!(stock(&mut wanted).await?, 7);
    Ok(())
}

#[tokio::test]
async fn a_member_lock_lasts_as_long_as_its_guard() -> Result<()> {
    let server = Server::with_orders();
    let (holder, other) = (server.connect().await, server.connect().await);
    let lock = holder
        .lock("ITEM", LockState::Exclusive)
        .member("ITEM")
        .await?;
    assert_eq!(other.open("ITEM").await.unwrap_err().id(), Some("CPF4128"));
    let refused = other
        .lock("ITEM", LockState::SharedRead)
        .wait(Duration::ZERO)
        .await;
    assert!(refused.unwrap_err().has("CPF1002"));

    drop(lock);
    other
        .lock("ITEM", LockState::Exclusive)
        .await?
        .release()
        .await?;
    holder.open("ITEM").await?.close().await
}

#[tokio::test]
async fn closing_a_connection_frees_its_locks_before_it_returns() -> Result<()> {
    let server = Server::with_orders();
    let (holder, other) = (server.connect().await, server.connect().await);
    let _lock = holder.lock("ITEM", LockState::Exclusive).await?;
    holder.clone().close().await?;
    other.open("ITEM").await?;
    assert_eq!(
        holder.commit().await.unwrap_err().kind(),
        ErrorKind::Connection
    );
    Ok(())
}
