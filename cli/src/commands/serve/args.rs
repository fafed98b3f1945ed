//! The options of `midrange serve`.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::value_parser;
use midrange_daemon::{Certificate, Config, Durability, Location, limits};
use midrange_record::{Ccsid, Name};
use tracing::level_filters::LevelFilter;

use super::mounts::is_mount_point;
use crate::exit::Usage;
use crate::options::Credentials;

const EXAMPLES: &str = "\
Examples:
  midrange serve --library ./qddssrc                 serve a folder of DDS, with throwaway data
  midrange serve --seed ./libraries --data ./data    one library per subfolder; the data is kept
  midrange serve --listen 0.0.0.0 --standard-ports --password-file ./password";

/// Run the server
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Load a library from all DDS under DIR, named after the folder unless NAME is given
    #[arg(long, env = "MIDRANGE_LIBRARY", value_name = "[NAME=]DIR", value_parser = library, help_heading = "Loading")]
    library: Vec<(Option<Name>, PathBuf)>,

    /// Load a library from each subfolder of DIR
    #[arg(
        long,
        env = "MIDRANGE_SEED",
        value_name = "DIR",
        help_heading = "Loading"
    )]
    seed: Vec<PathBuf>,

    /// As --seed, unless the folder is empty or --seed or --library points into it
    #[arg(
        long,
        env = "MIDRANGE_SEED_IF_FILLED",
        value_name = "DIR",
        help_heading = "Loading"
    )]
    seed_if_filled: Option<PathBuf>,

    /// Report the sources that fail, and serve the rest
    #[arg(long, env = "MIDRANGE_KEEP_GOING", help_heading = "Loading")]
    keep_going: bool,

    /// Rebuild stored files whose source has changed, keeping their records
    #[arg(long, env = "MIDRANGE_APPLY_CHANGES", help_heading = "Loading")]
    apply_changes: bool,

    /// The CCSID of jobs, and of text fields that name none
    #[arg(long, env = "MIDRANGE_CCSID", value_name = "N", default_value = "37", value_parser = job_ccsid, help_heading = "Loading")]
    ccsid: Ccsid,

    /// In record access, convert text between the CCSIDs of field and job, as an IBM i does
    #[arg(long, env = "MIDRANGE_JOB_CCSID_CONVERSION", help_heading = "Loading")]
    job_ccsid_conversion: bool,

    /// Keep the data in this folder; without --data or --store it goes when the server ends
    #[arg(
        long,
        env = "MIDRANGE_DATA",
        value_name = "DIR",
        conflicts_with = "store",
        help_heading = "Storage"
    )]
    data: Option<PathBuf>,

    /// Use this folder as --data if a volume is mounted on it, and neither --data nor --store is given
    #[arg(
        long,
        env = "MIDRANGE_DATA_IF_MOUNTED",
        value_name = "DIR",
        help_heading = "Storage"
    )]
    data_if_mounted: Option<PathBuf>,

    // A String, since clap would repeat a URL that it cannot parse, password and all.
    #[arg(
        long,
        env = "MIDRANGE_STORE",
        value_name = "URL",
        help_heading = "Storage",
        help = "Keep the data in PostgreSQL; a second server on the same store is a standby"
    )]
    store: Option<String>,

    /// Allow reset, faults and the other test controls on data that is kept
    #[arg(long, env = "MIDRANGE_TEST_CONTROLS", help_heading = "Storage")]
    test_controls: bool,

    /// When a change is synced to disk
    #[arg(
        long,
        env = "MIDRANGE_DURABILITY",
        value_name = "MODE",
        default_value = "full",
        help_heading = "Storage"
    )]
    durability: DurabilityMode,

    /// Memory for cached data, such as 64M or 2G; a plain number is megabytes [default: 256M]
    #[arg(long, env = "MIDRANGE_CACHE", value_name = "SIZE", value_parser = size, help_heading = "Storage")]
    cache: Option<usize>,

    /// Memory for the records in one job's QTEMP [default: 256M]
    #[arg(long, env = "MIDRANGE_QTEMP_JOB_LIMIT", value_name = "SIZE", value_parser = size, help_heading = "Storage")]
    qtemp_job_limit: Option<usize>,

    /// Memory for the records in the QTEMPs of all jobs [default: 512M]
    #[arg(long, env = "MIDRANGE_QTEMP_LIMIT", value_name = "SIZE", value_parser = size, help_heading = "Storage")]
    qtemp_limit: Option<usize>,

    /// The address to listen on; any but loopback needs a password
    #[arg(long, env = "MIDRANGE_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1", value_parser = address, help_heading = "Network")]
    pub listen: IpAddr,

    /// The one port for every service; 0 picks a free one
    #[arg(
        long,
        env = "MIDRANGE_PORT",
        value_name = "N",
        default_value_t = 8446,
        help_heading = "Network"
    )]
    pub port: u16,

    /// Also listen on the ports of an IBM i, for programs that set none
    #[arg(long, env = "MIDRANGE_STANDARD_PORTS", help_heading = "Network")]
    pub standard_ports: bool,

    /// The most connections at one time
    #[arg(long, env = "MIDRANGE_MAX_CONNECTIONS", value_name = "N", default_value_t = limits::CONNECTIONS as u32, value_parser = value_parser!(u32).range(1..=500_000), help_heading = "Network")]
    max_connections: u32,

    /// While requests come this close together, a core stays awake for the next; 0 never does
    #[arg(long, env = "MIDRANGE_BUSY_POLL", value_name = "MICROSECONDS", default_value_t = 200, value_parser = value_parser!(u16).range(0..=10_000), help_heading = "Network")]
    busy_poll: u16,

    /// A public DNS name by which plain HTTP reaches the server
    #[arg(
        long,
        env = "MIDRANGE_HTTP_HOST",
        value_name = "HOST",
        value_delimiter = ',',
        help_heading = "Network"
    )]
    http_host: Vec<String>,

    /// The server's certificate chain, in PEM form; without one it makes its own
    #[arg(long, env = "MIDRANGE_TLS_CERT", value_name = "PATH", requires = "tls_key", conflicts_with_all = ["tls_dir", "tls_name"], help_heading = "TLS")]
    tls_cert: Option<PathBuf>,

    /// The private key of --tls-cert, in PEM form
    #[arg(
        long,
        env = "MIDRANGE_TLS_KEY",
        value_name = "PATH",
        requires = "tls_cert",
        help_heading = "TLS"
    )]
    tls_key: Option<PathBuf>,

    /// Where to keep the certificate that the server makes [default: tls in the data folder]
    #[arg(
        long,
        env = "MIDRANGE_TLS_DIR",
        value_name = "DIR",
        help_heading = "TLS"
    )]
    tls_dir: Option<PathBuf>,

    /// A host name or address for that certificate, besides loopback
    #[arg(
        long,
        env = "MIDRANGE_TLS_NAME",
        value_name = "HOST",
        value_delimiter = ',',
        help_heading = "TLS"
    )]
    tls_name: Vec<String>,

    /// Refuse connections without TLS
    #[arg(long, env = "MIDRANGE_TLS_ONLY", help_heading = "TLS")]
    tls_only: bool,

    /// How much to log on standard error: off, error, warn, info or debug
    #[arg(
        long,
        env = "MIDRANGE_LOG_LEVEL",
        value_name = "LEVEL",
        default_value = "info"
    )]
    pub log_level: LevelFilter,

    /// The form of what goes to standard error
    #[arg(
        long,
        env = "MIDRANGE_LOG_FORMAT",
        value_name = "FORMAT",
        default_value = "text"
    )]
    pub log_format: LogFormat,

    #[command(flatten, next_help_heading = "Security officer")]
    credentials: Credentials,

    /// The password level to announce, as QPWDLVL
    #[arg(long, env = "MIDRANGE_PASSWORD_LEVEL", value_name = "0-4", default_value_t = 2, value_parser = value_parser!(u8).range(0..=4))]
    password_level: u8,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DurabilityMode {
    /// Before its reply
    Full,
    /// Within 200 ms, so a crash can lose the latest changes
    Relaxed,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum LogFormat {
    Text,
    /// One object on each line
    Json,
}

const RELAXED_INTERVAL: Duration = Duration::from_millis(200);

impl Args {
    pub fn busy_poll(&self) -> Duration {
        Duration::from_micros(self.busy_poll.into())
    }

    pub fn store(&self) -> anyhow::Result<Location> {
        Ok(match (&self.data, &self.store) {
            (Some(folder), _) => Location::Folder(folder.clone()),
            (None, Some(url)) => Location::Postgres(
                url.parse()
                    .map_err(|error| Usage(format!("--store: {error}")))?,
            ),
            (None, None) => match &self.data_if_mounted {
                Some(folder) if is_mount_point(folder)? => Location::Folder(folder.clone()),
                _ => Location::Memory,
            },
        })
    }

    pub fn config(&self) -> anyhow::Result<Config> {
        let mut config = Config::default();
        config.store = self.store()?;
        if let Some(bytes) = self.cache {
            config.store_options.cache_bytes = bytes;
        }
        config.qtemp_job_limit = self.qtemp_job_limit.unwrap_or(config.qtemp_job_limit);
        config.qtemp_limit = self.qtemp_limit.unwrap_or(config.qtemp_limit);
        config.store_options.durability = match self.durability {
            DurabilityMode::Full => Durability::Full,
            DurabilityMode::Relaxed => Durability::Relaxed(RELAXED_INTERVAL),
        };
        config.load.libraries = self.library.clone();
        config.load.seeds = self.seed.clone();
        let is_empty = |folder: &Path| folder.read_dir().is_ok_and(|mut it| it.next().is_none());
        let filled = self.seed_if_filled.iter();
        let filled = filled.filter(|folder| !is_empty(folder) && !self.is_loaded(folder));
        config.load.seeds.extend(filled.cloned());
        config.load.keep_going = self.keep_going;
        config.load.apply_changes = self.apply_changes;
        config.ccsid = self.ccsid;
        config.job_ccsid_conversion = self.job_ccsid_conversion;
        config.user = self
            .credentials
            .user
            .parse()
            .map_err(|error| Usage(format!("--user: {error}")))?;
        config.password = self.credentials.password()?;
        config.password_level = self.password_level;
        config.certificate = match (self.tls_cert.clone(), self.tls_key.clone()) {
            (Some(chain), Some(key)) => Certificate::Given { chain, key },
            _ => Certificate::Generated {
                names: self.tls_name.clone(),
                folder: self.tls_dir.clone(),
            },
        };
        config.tls_only = self.tls_only;
        config.test_controls = self.test_controls;
        config.http_hosts = self.http_host.clone();
        config.max_connections = self.max_connections as usize;
        Ok(config)
    }

    /// Whether `--seed` or `--library` already says what to do with the folder, or a part of it.
    fn is_loaded(&self, folder: &Path) -> bool {
        let libraries = self.library.iter().map(|(_, path)| path);
        libraries.chain(&self.seed).any(|it| it.starts_with(folder))
    }
}

fn library(text: &str) -> Result<(Option<Name>, PathBuf), String> {
    match text.split_once('=') {
        // A path may hold an equals sign too.
        Some((name, folder)) if !name.contains('/') && !Path::new(text).exists() => Ok((
            Some(name.parse().map_err(|error| format!("{error}"))?),
            folder.into(),
        )),
        _ => Ok((None, text.into())),
    }
}

fn job_ccsid(text: &str) -> Result<Ccsid, String> {
    let fits = |ccsid: &Ccsid| ccsid.encode("A").is_ok_and(|letter| letter == [0xC1]);
    text.parse().ok().map(Ccsid).filter(fits).ok_or_else(|| {
        let fitting: Vec<_> = Ccsid::supported()
            .filter(fits)
            .map(|it| it.0.to_string())
            .collect();
        format!("the CCSID of a job is one of {}", fitting.join(", "))
    })
}

fn address(text: &str) -> Result<IpAddr, &'static str> {
    match text {
        "localhost" => Ok(Ipv4Addr::LOCALHOST.into()),
        _ => match text
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
        {
            Some(inner) => inner.parse::<Ipv6Addr>().map(IpAddr::V6),
            None => text.parse(),
        }
        .map_err(
            |_| "give an IP address such as 127.0.0.1, 0.0.0.0 or ::, and the port with --port",
        ),
    }
}

fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(
        text.find(|it: char| !it.is_ascii_digit())
            .unwrap_or(text.len()),
    );
    let bytes = || {
        let unit: usize = match unit.trim().to_ascii_uppercase().as_str() {
            "K" | "KB" | "KIB" => 1 << 10,
            "" | "M" | "MB" | "MIB" => 1 << 20,
            "G" | "GB" | "GIB" => 1 << 30,
            _ => return None,
        };
        unit.checked_mul(number.parse().ok()?)
    };
    bytes()
        .filter(|bytes| *bytes >= 1 << 20)
        .ok_or("give a size of at least 1M, such as 64M or 2G")
}
