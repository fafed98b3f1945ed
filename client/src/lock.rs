//! Locks on a whole member.

use std::fmt;
use std::time::Duration;

use futures_util::future::BoxFuture;
use midrange_record::{Name, QualifiedName};
use midrange_wire::ddm::Request;

use crate::connection::{NAMES, encode};
use crate::link::accepted;
use crate::{Connection, Result};

/// The longest wait that ALCOBJ takes.
const LONGEST_WAIT_SECONDS: u128 = 32767;

/// The state of an object lock, which says what other jobs may still do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LockState {
    /// `*SHRRD`: anything but an exclusive lock.
    SharedRead,
    /// `*SHRNUP`: reading. Several jobs can hold it.
    SharedNoUpdate,
    /// `*SHRUPD`: reading and changing.
    SharedUpdate,
    /// `*EXCLRD`: reading. One job can hold it.
    ExclusiveAllowRead,
    /// `*EXCL`: nothing.
    Exclusive,
}

impl LockState {
    fn keyword(self) -> &'static str {
        match self {
            Self::SharedRead => "*SHRRD",
            Self::SharedNoUpdate => "*SHRNUP",
            Self::SharedUpdate => "*SHRUPD",
            Self::ExclusiveAllowRead => "*EXCLRD",
            Self::Exclusive => "*EXCL",
        }
    }
}

impl Connection {
    /// Locks a member of a file. Set any options, then await it. It fails with CPF1002 if another
    /// job stands in the way for longer than the wait.
    ///
    /// ```no_run
    /// # use std::time::Duration;
    /// # use midrange_client::LockState;
    /// # async fn run(db: midrange_client::Connection) -> midrange_client::Result<()> {
    /// let lock = db.lock("SALES/ORDERS", LockState::Exclusive).wait(Duration::from_secs(5)).await?;
    /// db.run("CLRPFM SALES/ORDERS").await?;
    /// lock.release().await?;
    /// # Ok(()) }
    /// ```
    pub fn lock(&self, file: impl fmt::Display, state: LockState) -> LockRequest {
        LockRequest {
            connection: self.clone(),
            file: self.object(file),
            member: None,
            state,
            wait: None,
        }
    }
}

/// The options of [`Connection::lock`].
#[derive(Debug)]
#[must_use = "nothing is locked until this is awaited"]
pub struct LockRequest {
    connection: Connection,
    file: Result<QualifiedName>,
    member: Option<Result<Name>>,
    state: LockState,
    wait: Option<Duration>,
}

impl LockRequest {
    /// The member. The default is the first.
    pub fn member(mut self, member: impl fmt::Display) -> Self {
        self.member = Some(self.connection.name(member));
        self
    }

    /// How long to wait, rounded up to seconds. The default is the job's own.
    pub fn wait(mut self, limit: Duration) -> Self {
        self.wait = Some(limit);
        self
    }

    async fn send(self) -> Result<Lock> {
        let member = self.member.transpose()?;
        let member = member.map_or("*FIRST".to_owned(), |name| name.to_string());
        let object = format!(
            "OBJ(({} *FILE {} {member}))",
            self.file?,
            self.state.keyword()
        );
        let wait = self.wait.map_or("*CLS".to_owned(), |wait| {
            wait.as_millis()
                .div_ceil(1000)
                .min(LONGEST_WAIT_SECONDS)
                .to_string()
        });
        let allocate = encode(&format!("QSYS/ALCOBJ {object} WAIT({wait})"), NAMES)?;
        let release = Some(encode(&format!("QSYS/DLCOBJ {object}"), NAMES)?);
        accepted(
            self.connection
                .0
                .link
                .exchange(&allocate, release.clone())
                .await?,
        )?;
        Ok(Lock {
            connection: self.connection,
            release,
        })
    }
}

impl IntoFuture for LockRequest {
    type Output = Result<Lock>;
    type IntoFuture = BoxFuture<'static, Self::Output>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(self.send())
    }
}

/// A lock on a member, held until this is released or dropped.
#[derive(Debug)]
#[must_use = "a lock is released when it is dropped"]
pub struct Lock {
    connection: Connection,
    release: Option<Request>,
}

impl Lock {
    /// Releases the lock, and waits until the server has done so.
    pub async fn release(self) -> Result<()> {
        let connection = self.connection.clone();
        drop(self);
        connection.0.link.settle().await
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some(release) = self.release.take() {
            self.connection.0.link.defer(release);
        }
    }
}
