//! The server: listeners, TLS, sign-on and the network services.
//!
//! [`serve`] is a function of a configuration, listeners and a stop signal. [`Running`] wraps it
//! for a test that wants a server in its own process:
//!
//! ```no_run
//! # async fn example() -> Result<(), midrange_daemon::Error> {
//! let server = midrange_daemon::Running::start(midrange_daemon::Config::default()).await?;
//! println!("sign on at {} as QSECOFR", server.address());
//! server.stop().await
//! # }
//! ```

mod auth;
mod config;
mod controls;
mod database;
mod error;
mod http;
mod in_memory;
mod keys;
pub mod limits;
mod monitor;
mod net;
mod running;
mod server;
mod services;

pub use config::{Certificate, Config};
pub use error::Error;
#[doc(hidden)]
pub use in_memory::InMemory;
pub use midrange_cl::{LoadOptions, LoadReport};
pub use midrange_store::{Durability, Location};
pub use net::listen::Listeners;
pub use net::polling::Polling;
pub use running::Running;
pub use server::{Event, serve};
