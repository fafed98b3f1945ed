//! SQL, through the database host server.
//!
//! ```no_run
//! use midrange_client::{BigDecimal, Config};
//! use serde::Deserialize;
//!
//! #[derive(Debug, Deserialize)]
//! struct Customer {
//!     lstnam: String,
//!     baldue: BigDecimal,
//! }
//!
//! # async fn run() -> midrange_client::Result<()> {
//! let db = Config::new("127.0.0.1:8446").sql().schema("QIWS").await?;
//! let owing: Vec<Customer> = db.query_all("SELECT * FROM QCUSTCDT WHERE BALDUE > ?", 100).await?;
//! db.execute("UPDATE QCUSTCDT SET BALDUE = ? WHERE CUSNUM = ?", (0, 938472)).await?;
//! # Ok(()) }
//! ```
//!
//! The values of markers are `()` for none, one value, or a tuple, slice or struct of them in order. Rows and values
//! have the Rust types of [records](crate).

mod column;
mod connect;
mod link;
mod markers;
mod row;
mod rows;
mod statement;
mod transaction;

use std::fmt;
use std::sync::Arc;

use midrange_record::Message;
use midrange_wire::host::database::{Request, Wanted};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::column::Column;
pub use self::connect::Connect;
use self::link::Link;
pub use self::row::{FromRow, Row};
pub use self::rows::Rows;
pub use self::statement::{Outcome, Statement};
pub use self::transaction::Transaction;
use crate::sign_on::Identity;
use crate::socket::within;
use crate::{Error, Result};
pub use midrange_wire::host::database::{Isolation, Naming};

/// A job of the database server. [`Config::sql`](crate::Config::sql) starts one.
///
/// Outside a [`Transaction`] each statement takes effect at once. Clones are the same job and take turns. The job
/// ends, and rolls back, when the last clone and the last of its statements and rows are dropped.
#[derive(Clone)]
pub struct Session(Arc<Job>);

struct Job {
    link: Arc<Link>,
    identity: Identity,
    /// Its name, user and number, as a cancel quotes them.
    identifier: String,
    in_transaction: std::sync::atomic::AtomicBool,
    _stop_tasks: tokio_util::sync::DropGuard,
}

impl Session {
    /// Checks a statement, for running it many times or for its columns.
    pub async fn prepare(&self, text: &str) -> Result<Statement> {
        Statement::prepare(self.clone(), text).await
    }

    /// Runs a statement that is not a query, and returns how many rows it changed.
    pub async fn execute(&self, text: &str, values: impl Serialize) -> Result<u64> {
        Ok(self.prepare(text).await?.execute(values).await?.count)
    }

    /// Starts a query, whose rows come in blocks as they are taken.
    pub async fn query<T: FromRow>(&self, text: &str, values: impl Serialize) -> Result<Rows<T>> {
        self.prepare(text).await?.query(values).await
    }

    /// Every row of a query.
    pub async fn query_all<T: FromRow>(
        &self,
        text: &str,
        values: impl Serialize,
    ) -> Result<Vec<T>> {
        self.query(text, values).await?.all().await
    }

    /// The row of a query that has at most one. A second is an error.
    pub async fn query_one<T: FromRow>(
        &self,
        text: &str,
        values: impl Serialize,
    ) -> Result<Option<T>> {
        let mut rows = self.query::<Row>(text, values).await?;
        let first = rows.try_next().await?;
        match rows.try_next().await? {
            Some(_) => Err(Error::data("the query has more than one row")),
            None => first.map(T::from_row).transpose(),
        }
    }

    /// The value of a query that has one row and one column.
    pub async fn query_value<T: DeserializeOwned>(
        &self,
        text: &str,
        values: impl Serialize,
    ) -> Result<T> {
        let row: Option<(T,)> = self.query_one(text, values).await?;
        row.map(|(value,)| value)
            .ok_or_else(|| Error::data("the query has no row"))
    }

    /// Starts a unit of work, in which all of this job's statements then run.
    pub async fn begin(&self, isolation: Isolation) -> Result<Transaction> {
        Transaction::begin(self.clone(), isolation).await
    }

    /// The warnings since the last call, at most the latest 100.
    pub fn take_warnings(&self) -> Vec<Message> {
        self.0.link.take_warnings()
    }

    /// Stops the statement that this job is running, which fails with SQL0952. It signs on a second time to do so.
    pub async fn cancel(&self) -> Result<()> {
        let Job {
            identity,
            identifier,
            ..
        } = &*self.0;
        within(Some(identity.config.connect_timeout), async {
            let request = Request::Cancel {
                job: identifier.clone(),
            };
            Link::start(identity)
                .await?
                .exchange(0, &request, Wanted::default())
                .await
                .map(drop)
        })
        .await
    }

    /// The job as `number/user/name`.
    pub fn job(&self) -> String {
        let part = |from, length| {
            self.0
                .identifier
                .chars()
                .skip(from)
                .take(length)
                .filter(|c| *c != ' ')
                .collect::<String>()
        };
        format!("{}/{}/{}", part(20, 6), part(10, 10), part(0, 10))
    }

    /// The address that took the job, as `HOST:PORT`.
    pub fn server(&self) -> String {
        self.0.identity.address.to_string()
    }

    /// Whether the connection is known to have ended, so that every request will fail.
    pub fn is_closed(&self) -> bool {
        self.0.link.is_closed()
    }

    /// Ends the job for every clone, and waits until the server has let go of it.
    pub async fn close(self) -> Result<()> {
        within(Some(self.0.identity.config.connect_timeout), async {
            self.0.link.close().await;
            Ok(())
        })
        .await
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Session")
            .field("server", &self.server())
            .field("job", &self.job())
            .finish()
    }
}
