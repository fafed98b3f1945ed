//! What a server is told before it starts.

use std::path::PathBuf;
use std::time::Duration;

use midrange_cl::LoadOptions;
use midrange_record::{Ccsid, Name};
use midrange_store::Location;

use crate::{Polling, limits};

/// The default serves throwaway data to QSECOFR, whose password is QSECOFR.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    pub store: Location,
    pub store_options: midrange_store::Options,
    pub load: LoadOptions,
    /// The security officer.
    pub user: Name,
    /// Without one, the server listens on loopback only.
    pub password: Option<String>,
    pub ccsid: Ccsid,
    /// In record access, convert text between the CCSIDs of field and job, as an IBM i does.
    pub job_ccsid_conversion: bool,
    /// 0 to 4, as the system value QPWDLVL.
    pub password_level: u8,
    pub certificate: Certificate,
    /// Refuse plain connections, except to the port mapper and `/health`.
    pub tls_only: bool,
    /// Allow the test controls on data that is kept. Throwaway data always has them.
    pub test_controls: bool,
    /// Public DNS names that plain HTTP answers to.
    pub http_hosts: Vec<String>,
    pub max_connections: usize,
    pub sign_on_time: Duration,
    /// Bytes of memory for the records in one job's QTEMP, and in those of all jobs.
    pub qtemp_job_limit: usize,
    pub qtemp_limit: usize,
    /// From [`Polling::runtime`], if the server runs on that runtime.
    pub polling: Polling,
}

/// Where the TLS certificate comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Certificate {
    /// PEM files: the chain, and its private key.
    Given { chain: PathBuf, key: PathBuf },
    /// Self-signed, for loopback and these further host names or addresses.
    Generated {
        names: Vec<String>,
        /// Where it is kept between runs; by default `tls` in the data folder, if there is one.
        folder: Option<PathBuf>,
    },
}

impl Default for Config {
    fn default() -> Self {
        Self {
            store: Location::Memory,
            store_options: midrange_store::Options::default(),
            load: LoadOptions::default(),
            user: Name::fixed("QSECOFR"),
            password: None,
            ccsid: Ccsid::US,
            job_ccsid_conversion: false,
            // The highest that JTOpen 9.4 knows.
            password_level: 2,
            certificate: Certificate::Generated {
                names: Vec::new(),
                folder: None,
            },
            tls_only: false,
            test_controls: false,
            http_hosts: Vec::new(),
            max_connections: limits::CONNECTIONS,
            sign_on_time: limits::SIGN_ON_TIME,
            qtemp_job_limit: midrange_engine::limits::QTEMP_JOB_BYTES,
            qtemp_limit: midrange_engine::limits::QTEMP_BYTES,
            polling: Polling::default(),
        }
    }
}
