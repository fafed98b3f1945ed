//! A midrange server inside a Rust test, reset between tests.
//!
//! ```no_run
//! use midrange_testing::{Error, Fixture};
//!
//! static SHOP: Fixture = Fixture::library("SHOP", "tests/qddssrc");
//!
//! // In a #[tokio::test]:
//! # async fn example() -> Result<(), Error> {
//! let server = SHOP.fresh().await?;
//! let db = server.connect().await?;
//! assert!(db.open("SHOP/ITEM").await?.read_key("BOLT").await?.is_some());
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

mod error;
mod host;

use std::net::SocketAddr;

use midrange_client::Connection;
use tokio::sync::{MappedMutexGuard, Mutex, MutexGuard};

pub use error::Error;
use host::Host;
pub use midrange_client as client;
pub use midrange_daemon::Config;

/// A server that starts when a test first asks for it, and stops when this is dropped.
///
/// Tests that share one in a `static` take turns. Tests that each make their own run side by side.
pub struct Fixture {
    source: Source,
    host: Mutex<Option<Host>>,
}

enum Source {
    Library(&'static str, &'static str),
    Seed(&'static str),
    Custom(fn(&mut Config)),
}

impl Fixture {
    /// With a library from the DDS under a folder.
    pub const fn library(name: &'static str, folder: &'static str) -> Self {
        Self::new(Source::Library(name, folder))
    }

    /// With a library from each subfolder.
    pub const fn seed(folder: &'static str) -> Self {
        Self::new(Source::Seed(folder))
    }

    /// With any settings.
    pub const fn configured(configure: fn(&mut Config)) -> Self {
        Self::new(Source::Custom(configure))
    }

    const fn new(source: Source) -> Self {
        let host = Mutex::const_new(None);
        Self { source, host }
    }

    /// The server as it was just after loading. Other callers wait until the result is dropped.
    pub async fn fresh(&self) -> Result<Server<'_>, Error> {
        let mut slot = self.host.lock().await;
        if slot.is_none() {
            *slot = Some(Host::start(self.config()?).await?);
        }
        let host = MutexGuard::try_map(slot, Option::as_mut);
        let server = Server(host.map_err(|_| midrange_daemon::Error::Ended)?);
        server.reset().await?;
        Ok(server)
    }

    fn config(&self) -> Result<Config, Error> {
        let mut config = Config::default();
        match self.source {
            Source::Library(name, folder) => {
                let name = name
                    .parse()
                    .map_err(|cause| Error::Load(format!("the library's name: {cause}")))?;
                config.load.libraries.push((Some(name), folder.into()));
            }
            Source::Seed(folder) => config.load.seeds.push(folder.into()),
            Source::Custom(configure) => configure(&mut config),
        }
        Ok(config)
    }
}

/// One test's turn at a server.
pub struct Server<'a>(MappedMutexGuard<'a, Host>);

impl Server<'_> {
    /// The one port of every service, on loopback.
    pub fn address(&self) -> SocketAddr {
        self.0.address
    }

    /// Settings that sign on as the security officer.
    pub fn client_config(&self) -> client::Config {
        let config = client::Config::new(self.address().to_string());
        config.user(&self.0.user).password(&self.0.password)
    }

    /// A new job of the security officer's.
    pub async fn connect(&self) -> Result<Connection, Error> {
        Ok(self.client_config().connect().await?)
    }

    /// Returns to the state just after loading.
    pub async fn reset(&self) -> Result<(), Error> {
        self.request("POST", "/api/reset", "").await.map(drop)
    }

    /// Declares a fault, which lasts until the next reset at most.
    pub async fn add_fault(&self, json: &str) -> Result<(), Error> {
        self.request("POST", "/api/faults", json).await.map(drop)
    }

    /// Calls the HTTP API, and gives the body of its answer. `json` may be empty.
    pub async fn request(&self, method: &str, path: &str, json: &str) -> Result<String, Error> {
        let reply = self.client_config().http(method, path, json).await?;
        match reply.status {
            200..300 => Ok(reply.body),
            status => Err(Error::Refused(format!(
                "{method} {path} gave {status}: {}",
                reply.body
            ))),
        }
    }
}
