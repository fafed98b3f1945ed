//! A unit of work that rolls back unless it is committed.

use std::sync::atomic::Ordering;

use midrange_wire::host::database::{Action, Attributes, Request, Wanted};

use super::{Isolation, Session};
use crate::{Error, Result};

/// A unit of work, from [`Session::begin`]. Dropping it rolls back.
#[derive(Debug)]
#[must_use = "dropping it rolls back"]
pub struct Transaction {
    session: Session,
    has_ended: bool,
}

fn set_isolation(isolation: Isolation) -> Request {
    let mut attributes = Box::<Attributes>::default();
    attributes.isolation = Some(isolation);
    Request::Attributes(attributes)
}

impl Transaction {
    pub(super) async fn begin(session: Session, isolation: Isolation) -> Result<Self> {
        if isolation == Isolation::NoCommit {
            return Err(Error::usage(
                "nothing can be rolled back at Isolation::NoCommit",
            ));
        }
        if session.0.in_transaction.swap(true, Ordering::Relaxed) {
            return Err(Error::usage("this job is in a unit of work already"));
        }
        let transaction = Self {
            session,
            has_ended: false,
        };
        transaction
            .session
            .0
            .link
            .exchange(0, &set_isolation(isolation), Wanted::default())
            .await?;
        Ok(transaction)
    }

    /// Makes the changes permanent. If it fails with kind `Connection` or `Timeout`, they may or may not be.
    pub async fn commit(self) -> Result<()> {
        self.end(Action::Commit).await
    }

    /// Undoes the changes, and waits until they are undone.
    pub async fn rollback(self) -> Result<()> {
        self.end(Action::Rollback).await
    }

    async fn end(mut self, action: Action) -> Result<()> {
        self.session
            .0
            .link
            .exchange(0, &Request::Sql(action, Box::default()), Wanted::default())
            .await?;
        self.has_ended = true;
        Ok(())
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let job = &self.session.0;
        if !self.has_ended {
            job.link
                .defer(0, &Request::Sql(Action::Rollback, Box::default()));
        }
        job.link.queue(0, &set_isolation(Isolation::NoCommit));
        job.in_transaction.store(false, Ordering::Relaxed);
    }
}
