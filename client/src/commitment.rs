//! Commitment control: changes that are committed or rolled back together.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};

use midrange_wire::ddm::{CommitLevel, Outcome, Request};

use crate::link::refusal;
use crate::{Connection, Error, Result};

/// Which records stay locked under commitment control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LockLevel {
    /// `*CHG`: those changed, until commit.
    Change,
    /// `*CS`: those changed, and the one last read.
    CursorStability,
    /// `*ALL`: those changed or read, until commit.
    All,
}

impl LockLevel {
    pub(crate) fn on_wire(self) -> CommitLevel {
        match self {
            Self::Change => CommitLevel::Change,
            Self::CursorStability => CommitLevel::CursorStability,
            Self::All => CommitLevel::All,
        }
    }

    fn keyword(self) -> &'static str {
        match self {
            Self::Change => "*CHG",
            Self::CursorStability => "*CS",
            Self::All => "*ALL",
        }
    }
}

/// What the client knows of its job's commitment control.
#[derive(Default)]
pub(crate) struct Commitment {
    pub level: parking_lot::Mutex<Option<LockLevel>>,
    /// Whether a [`UnitOfWork`] exists.
    pub in_unit: AtomicBool,
    /// A rollback moves cursors, so records that were read ahead of it are dropped.
    pub rollbacks: AtomicU64,
}

impl Connection {
    /// Starts commitment control. Files opened from now on are under it, and must be journaled to
    /// be changed.
    pub async fn start_commitment(&self, level: LockLevel) -> Result<()> {
        self.run(&format!("QSYS/STRCMTCTL LCKLVL({})", level.keyword()))
            .await?;
        *self.0.commitment.level.lock() = Some(level);
        Ok(())
    }

    /// Ends commitment control. The files under it must have been closed.
    pub async fn end_commitment(&self) -> Result<()> {
        self.run("QSYS/ENDCMTCTL").await?;
        *self.0.commitment.level.lock() = None;
        Ok(())
    }

    /// Makes the changes since the last commit or rollback permanent, and frees their locks.
    ///
    /// After an error of kind `Connection` or `Timeout` it is unknown whether they were kept.
    pub async fn commit(&self) -> Result<()> {
        self.end_work(&Request::Commit, Outcome::Committed).await
    }

    /// Undoes the changes since the last commit, and returns each cursor to where it was then.
    pub async fn rollback(&self) -> Result<()> {
        self.0.commitment.rollbacks.fetch_add(1, SeqCst);
        self.end_work(&Request::Rollback, Outcome::RolledBack).await
    }

    /// Gives a guard that rolls back unless it is committed. A job has one at a time.
    pub fn begin(&self) -> Result<UnitOfWork> {
        if self.0.commitment.in_unit.swap(true, SeqCst) {
            return Err(Error::usage(
                "this job already has a unit of work; for another, connect again",
            ));
        }
        Ok(UnitOfWork {
            connection: self.clone(),
            ended: false,
        })
    }

    async fn end_work(&self, request: &Request, wanted: Outcome) -> Result<()> {
        match self.request(request).await? {
            reply if reply.outcome == Some(wanted) => Ok(()),
            reply => Err(refusal(reply)),
        }
    }
}

/// The job's uncommitted changes, which are rolled back if this is dropped.
///
/// While it exists, changing a file that was opened before commitment control started is an error,
/// since that change could not be undone.
///
/// ```no_run
/// # use midrange_client::{Access, LockLevel};
/// # async fn run(db: midrange_client::Connection) -> midrange_client::Result<()> {
/// db.start_commitment(LockLevel::Change).await?;
/// let mut ledger = db.open("BANK/LEDGER").access(Access::Write).await?;
///
/// let work = db.begin()?;
/// ledger.write(&(1001, "-25.00")).await?;
/// ledger.write(&(1002, "25.00")).await?; // If this fails, the first is undone too.
/// work.commit().await?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
#[must_use = "a unit of work is rolled back when it is dropped"]
pub struct UnitOfWork {
    connection: Connection,
    ended: bool,
}

impl UnitOfWork {
    /// See [`Connection::commit`]. If it is refused, the work is rolled back.
    pub async fn commit(mut self) -> Result<()> {
        self.connection.commit().await?;
        self.ended = true;
        Ok(())
    }

    /// See [`Connection::rollback`].
    pub async fn rollback(mut self) -> Result<()> {
        let outcome = self.connection.rollback().await;
        self.ended = outcome.is_ok();
        outcome
    }
}

impl Drop for UnitOfWork {
    fn drop(&mut self) {
        let job = &self.connection.0;
        if !self.ended {
            job.commitment.rollbacks.fetch_add(1, SeqCst);
            job.link.defer(Request::Rollback);
        }
        job.commitment.in_unit.store(false, SeqCst);
    }
}
