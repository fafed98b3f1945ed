//! How to reach a server, and finding the one that owns the store.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{FuturesUnordered, StreamExt};
use tokio::io::DuplexStream;
use tokio::time::{Instant, sleep};

use crate::address::Address;
use crate::sign_on::{Identity, PendingSignOn};
use crate::socket::{Dialer, within};
use crate::{Connection, Error, ErrorKind, Result, Tls};

const SECURITY_OFFICER: &str = "QSECOFR";
/// How long to wait for one address before trying the next in parallel.
const HEAD_START: Duration = Duration::from_millis(100);
const RETRY_PAUSE: Duration = Duration::from_millis(250);

/// Where and how to connect. One `Config` can make any number of connections.
///
/// ```no_run
/// # use std::time::Duration;
/// # use midrange_client::{Config, Tls};
/// # async fn run() -> midrange_client::Result<()> {
/// let db = Config::new("db1.example:8446,db2.example:8446")
///     .user("ALICE")
///     .password("secret")
///     .tls(Tls::new()?)
///     .retry_for(Duration::from_secs(15))
///     .connect()
///     .await?;
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct Config {
    servers: String,
    service_ports: Option<(u16, u16)>,
    retry_for: Duration,
    password: Option<Password>,
    pub(crate) user: String,
    pub(crate) tls: Option<Tls>,
    pub(crate) connect_timeout: Duration,
    pub(crate) timeout: Option<Duration>,
    pub(crate) dialer: Option<Dialer>,
}

#[derive(Clone)]
struct Password(String);

impl fmt::Debug for Password {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("(hidden)")
    }
}

impl Config {
    /// `servers` is `HOST:PORT`, or several between commas, of which the first to take a job is
    /// used. The port is 8446 if left out. For an IBM i give port 446, or 448 with TLS.
    pub fn new(servers: impl Into<String>) -> Self {
        Self {
            servers: servers.into(),
            service_ports: None,
            retry_for: Duration::ZERO,
            password: None,
            user: SECURITY_OFFICER.to_owned(),
            tls: None,
            connect_timeout: Duration::from_secs(30),
            timeout: None,
            dialer: None,
        }
    }

    /// The user profile. The default is `QSECOFR`.
    #[must_use]
    pub fn user(mut self, user: impl Into<String>) -> Self {
        self.user = user.into();
        self
    }

    /// The password. It may be left out only for `QSECOFR` on a loopback address, where the
    /// server's own default is used.
    #[must_use]
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.password = Some(Password(password.into()));
        self
    }

    /// Connects over TLS.
    #[must_use]
    pub fn tls(mut self, tls: Tls) -> Self {
        self.tls = Some(tls);
        self
    }

    /// The ports of the sign-on and remote command services, where they are neither on the
    /// address's port nor on IBM's standard ones.
    #[must_use]
    pub fn service_ports(mut self, sign_on: u16, commands: u16) -> Self {
        self.service_ports = Some((sign_on, commands));
        self
    }

    /// How long a server may take to answer, and then to sign on. The default is 30 seconds.
    #[must_use]
    pub fn connect_timeout(mut self, limit: Duration) -> Self {
        self.connect_timeout = limit;
        self
    }

    /// How long one request may take, lock waits included. When it runs out the connection is
    /// closed, which rolls the job back. The default is no limit.
    #[must_use]
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.timeout = Some(limit);
        self
    }

    /// Keeps trying for this long while no server takes a job, as when a standby is taking over.
    /// The default is to try each address once.
    #[must_use]
    pub fn retry_for(mut self, time: Duration) -> Self {
        self.retry_for = time;
        self
    }

    /// For the fuzzers: each connection is a stream from `dial`, without TLS.
    #[doc(hidden)]
    #[must_use]
    pub fn in_memory(mut self, dial: impl Fn() -> DuplexStream + Send + Sync + 'static) -> Self {
        self.dialer = Some(Dialer(Arc::new(dial)));
        self
    }

    /// Whether [`connect`](Self::connect) would fail for want of a password.
    pub fn needs_password(&self) -> bool {
        self.secret().is_err()
    }

    /// Signs on and starts a job.
    pub async fn connect(&self) -> Result<Connection> {
        self.start_job(Identity::start_record_access).await
    }

    /// Signs on to the first server that takes a job, and starts a service there.
    pub(crate) async fn start_job<T, F: Future<Output = Result<T>>>(
        &self,
        start: impl Fn(Identity) -> F,
    ) -> Result<T> {
        let addresses = self.addresses()?;
        self.secret()?;
        let started = Instant::now();
        loop {
            match self.find_owner(&addresses, &start).await {
                Err(error) if may_pass(&error) && started.elapsed() < self.retry_for => {
                    sleep(RETRY_PAUSE).await;
                }
                outcome => return outcome,
            }
        }
    }

    /// Servers are greeted side by side, so that a frozen one holds nobody up, but signed on to in
    /// turn, so that a wrong password is tried only once.
    async fn find_owner<T, F: Future<Output = Result<T>>>(
        &self,
        addresses: &[Address],
        start: &impl Fn(Identity) -> F,
    ) -> Result<T> {
        let limit = Some(self.connect_timeout);
        let mut greetings = FuturesUnordered::new();
        for (turn, address) in (0..).zip(addresses) {
            greetings.push(async move {
                if turn > 0 {
                    sleep(HEAD_START * turn).await;
                }
                (
                    address,
                    within(limit, PendingSignOn::new(self, address)).await,
                )
            });
        }
        let mut failures = Vec::new();
        while let Some((address, greeted)) = greetings.next().await {
            let outcome = match greeted {
                Ok(greeted) => {
                    within(limit, async {
                        start(greeted.sign_on(self, address).await?).await
                    })
                    .await
                }
                Err(error) => Err(error),
            };
            match outcome {
                Err(error) if !matches!(error.kind(), ErrorKind::SignOn | ErrorKind::Usage) => {
                    failures.push(error.about(format_args!("cannot connect to {address}")));
                }
                outcome => return outcome,
            }
        }
        Err(summary(&failures))
    }

    pub(crate) fn addresses(&self) -> Result<Vec<Address>> {
        let mut addresses = Address::list(&self.servers)?;
        if let Some(ports) = self.service_ports {
            for address in &mut addresses {
                (address.sign_on, address.commands) = ports;
            }
        }
        Ok(addresses)
    }

    pub(crate) fn secret(&self) -> Result<&str> {
        if let Some(Password(password)) = &self.password {
            return Ok(password);
        }
        // A malformed address is reported as that, not as a missing password.
        let addresses = self.addresses().unwrap_or_default();
        if self.user.eq_ignore_ascii_case(SECURITY_OFFICER)
            && addresses.iter().all(Address::is_loopback)
        {
            return Ok(SECURITY_OFFICER);
        }
        Err(Error::usage(format_args!(
            "a password is needed for {}",
            self.user
        )))
    }
}

fn may_pass(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Connection | ErrorKind::Timeout)
}

fn summary(failures: &[Error]) -> Error {
    let telling = failures
        .iter()
        .find(|error| may_pass(error))
        .or(failures.first());
    let lines: Vec<String> = failures.iter().map(Error::to_string).collect();
    Error::new(
        telling.map_or(ErrorKind::Connection, Error::kind),
        lines.join("\n"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_password_is_for_the_security_officer_on_loopback_only() {
        assert!(!Config::new("localhost:1").needs_password());
        assert!(Config::new("localhost:1").user("ALICE").needs_password());
        assert!(Config::new("localhost:1,db.example").needs_password());
    }

    #[test]
    fn the_password_is_not_shown() {
        let shown = format!("{:?}", Config::new("db").password("opensesame"));
        assert!(!shown.contains("opensesame"), "{shown}");
    }
}
