//! Options that several commands share.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, anyhow};
use midrange_client::sql::{Naming, Session};
use midrange_client::{Config, Connection, ErrorKind, HttpReply, Tls};

use crate::exit::Usage;

/// The user, and on loopback the password, when none is given.
pub const SECURITY_OFFICER: &str = "QSECOFR";

// Who signs on. Not a doc comment, which clap would take for the command's summary.
#[derive(Clone, clap::Args)]
pub struct Credentials {
    /// The user profile
    #[arg(long, env = "MIDRANGE_USER", value_name = "NAME", default_value = SECURITY_OFFICER)]
    pub user: String,

    /// The user's password; needed unless the address is loopback
    #[arg(long, env = "MIDRANGE_PASSWORD", value_name = "TEXT")]
    password: Option<String>,

    /// A file whose first line is the password
    #[arg(long, env = "MIDRANGE_PASSWORD_FILE", value_name = "PATH")]
    password_file: Option<PathBuf>,
}

impl Credentials {
    /// These credentials with another user or password. A password is never used for another user.
    pub fn for_other(&self, user: Option<String>, password_file: Option<PathBuf>) -> Self {
        match (user, password_file) {
            (None, None) => self.clone(),
            (user, password_file) => Self {
                user: user.unwrap_or_else(|| self.user.clone()),
                password: None,
                password_file,
            },
        }
    }

    /// The password that was given, if any. An option wins over a variable, then text over a file.
    pub fn password(&self) -> anyhow::Result<Option<String>> {
        let Some(path) = &self.password_file else {
            return Ok(self.password.clone());
        };
        let text_is_option = self.password != env::var("MIDRANGE_PASSWORD").ok();
        let file_is_option = env::var_os("MIDRANGE_PASSWORD_FILE").is_none_or(|set| set != *path);
        if self.password.is_some() && (text_is_option || !file_is_option) {
            return Ok(self.password.clone());
        }
        let text = fs::read_to_string(path)
            .with_context(|| format!("cannot read the password file {}", path.display()))?;
        match text
            .trim_start_matches('\u{feff}')
            .split(['\r', '\n'])
            .next()
        {
            Some(line) if !line.is_empty() => Ok(Some(line.to_owned())),
            _ => anyhow::bail!("the first line of {} holds no password", path.display()),
        }
    }
}

// Where a client command finds its server.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Connection")]
pub struct Connect {
    /// The server; of several, separated by commas, the one that owns the store is used
    #[arg(
        long,
        env = "MIDRANGE_SERVER",
        value_name = "HOST:PORT",
        default_value = "127.0.0.1:8446"
    )]
    pub server: String,

    #[command(flatten)]
    pub credentials: Credentials,

    /// Use TLS, and verify the server's certificate
    #[arg(long, env = "MIDRANGE_TLS")]
    pub tls: bool,

    /// Use TLS, trusting only the certificates in this PEM file
    #[arg(long, env = "MIDRANGE_TLS_CA", value_name = "PATH")]
    pub tls_ca: Option<PathBuf>,

    /// Use TLS without verifying the certificate, so that anyone on the way can read and change data
    #[arg(long, env = "MIDRANGE_TLS_INSECURE")]
    pub tls_insecure: bool,

    /// Give up on a request that takes longer than this
    #[arg(long, env = "MIDRANGE_TIMEOUT", value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    pub timeout: Option<u32>,
}

impl Connect {
    pub async fn connect(&self) -> anyhow::Result<Connection> {
        self.connect_to(&self.server).await
    }

    /// Connects to another server with the same user and settings.
    pub async fn connect_to(&self, server: &str) -> anyhow::Result<Connection> {
        self.config(server)?.connect().await.map_err(with_advice)
    }

    /// Connects for SQL.
    pub async fn sql(&self, schema: Option<&str>, naming: Naming) -> anyhow::Result<Session> {
        let mut connect = self.config(&self.server)?.sql().naming(naming);
        if let Some(schema) = schema {
            connect = connect.schema(schema);
        }
        connect.await.map_err(with_advice)
    }

    /// One request to the HTTP API.
    pub async fn http(&self, method: &str, path: &str, body: &str) -> anyhow::Result<HttpReply> {
        let config = self.config(&self.server)?;
        config.http(method, path, body).await.map_err(with_advice)
    }

    fn config(&self, server: &str) -> anyhow::Result<Config> {
        let mut config = Config::new(server).user(&self.credentials.user);
        if let Some(tls) = self.tls()? {
            config = config.tls(tls);
        }
        if let Some(limit) = self
            .timeout
            .map(|seconds| Duration::from_secs(seconds.into()))
        {
            config = config.timeout(limit).connect_timeout(limit);
        }
        Ok(match self.credentials.password()? {
            Some(password) => config.password(password),
            None if config.needs_password() => config.password(self.ask_password(server)?),
            None => config,
        })
    }

    fn ask_password(&self, server: &str) -> anyhow::Result<String> {
        let whom = format!("{} on {server}", self.credentials.user);
        if !io::stdin().is_terminal() {
            let advice = "Give --password-file, or set MIDRANGE_PASSWORD.";
            return Err(Usage(format!("a password is needed for {whom}\n{advice}")).into());
        }
        rpassword::prompt_password(format!("Password for {whom}: "))
            .context("cannot read a password")
    }

    fn tls(&self) -> anyhow::Result<Option<Tls>> {
        Ok(match (&self.tls_ca, self.tls_insecure) {
            (Some(_), true) => {
                return Err(Usage("give --tls-ca or --tls-insecure, not both".into()).into());
            }
            (Some(path), false) => {
                let subject = || format!("cannot use {}", path.display());
                Some(Tls::trusting(&fs::read(path).with_context(subject)?).with_context(subject)?)
            }
            (None, true) => Some(Tls::insecure()?),
            (None, false) => self.tls.then(Tls::new).transpose()?,
        })
    }
}

fn with_advice(error: midrange_client::Error) -> anyhow::Error {
    let advice = match error.kind() {
        ErrorKind::Usage => return Usage(error.to_string()).into(),
        ErrorKind::SignOn => "Check --user and --password, or MIDRANGE_USER and MIDRANGE_PASSWORD.",
        ErrorKind::Tls => "To trust a server's own certificate, give its PEM file with --tls-ca.",
        _ => {
            "Start a server with `midrange serve`, or name one with --server HOST:PORT (and --tls if it needs that)."
        }
    };
    anyhow!("{error}\n{advice}")
}
