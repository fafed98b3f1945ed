//! Record-level access and [SQL](sql) to midrange, or to an IBM i, over IBM's own protocols.
//!
//! ```no_run
//! use midrange_client::{Access, BigDecimal, Config};
//! use serde::{Deserialize, Serialize};
//!
//! #[derive(Debug, Serialize, Deserialize)]
//! struct Customer {
//!     cusnum: u32,
//!     lstnam: String,
//!     baldue: BigDecimal,
//! }
//!
//! #[tokio::main]
//! async fn main() -> midrange_client::Result<()> {
//!     let db = Config::new("127.0.0.1:8446").connect().await?;
//!     let mut customers = db.open("QIWS/QCUSTCDT").access(Access::Update).typed::<Customer>().await?;
//!     while let Some(mut customer) = customers.read_next().await? {
//!         customer.baldue += 1;
//!         customers.update(&customer).await?;
//!     }
//!     Ok(())
//! }
//! ```
//!
//! A struct's fields are matched with the format's by name or ALIAS, in any case and order, and may
//! be fewer. `midrange describe --rust` prints the struct for a file.
//!
//! | Field | Rust type |
//! |---|---|
//! | Character, DBCS, graphic | `String`, `char`, an enum of unit variants; `bool` for `1` and `0` |
//! | Zoned, packed, binary | [`BigDecimal`], any integer that the value fits, `f64`, `String` |
//! | Float | `f32`, `f64` |
//! | Date, time, timestamp | [`Date`], [`Time`], [`Timestamp`], or any type that reads ISO 8601 text |
//! | Hexadecimal, binary character, CCSID 65535 | `Vec<u8>`, `[u8; N]` |
//! | Null capable | `Option` of any of these |
//!
//! # Dropping a future
//!
//! Any future may be dropped. A request that has started still runs to its end on the server, and
//! its reply is discarded before the next is sent, so the connection stays usable. A dropped read may
//! therefore have moved the cursor, and a dropped write may have happened. A dropped open or lock is
//! undone. To abandon a long wait instead, set [`Config::timeout`] or drop the connection.

#![warn(missing_docs)]

mod address;
mod commitment;
mod config;
mod connection;
mod describe;
mod error;
mod file;
mod format;
mod http;
mod key;
mod link;
mod lock;
mod mapping;
mod program;
mod record;
mod sign_on;
mod socket;
pub mod sql;
mod tls;

pub use commitment::{LockLevel, UnitOfWork};
pub use config::Config;
pub use connection::Connection;
pub use error::{Error, ErrorKind, Result};
pub use file::{Access, File, Open, Records, Search};
pub use format::{Description, Format, KeyField};
pub use http::HttpReply;
pub use key::Key;
pub use lock::{Lock, LockRequest, LockState};
pub use midrange_record::{
    BigDecimal, Ccsid, DataType, Date, Field, Message, MessageId, MessageType, Name, QualifiedName,
    RecordFormat, Row, Time, Timestamp, Value,
};
pub use program::ProgramParameter;
/// An earlier name, kept for programs that use it.
pub use program::ProgramParameter as Parameter;
pub use record::{FromRecord, Record, ToRecord};
pub use tls::Tls;

/// The manual's examples are compiled with the others.
#[cfg(doctest)]
#[doc = include_str!("../../docs/client.md")]
struct Manual;
