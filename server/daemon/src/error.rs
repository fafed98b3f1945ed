use std::io;
use std::net::{IpAddr, SocketAddr};

use midrange_cl::LoadReport;
use midrange_record::Failure;

/// Why a server did not start, or stopped by itself.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot listen on {address}: {cause}{}", advice(.address, .cause))]
    Listen {
        address: SocketAddr,
        cause: io::Error,
    },
    #[error(
        "listening on {0} needs a password: set --password-file, MIDRANGE_PASSWORD or --password"
    )]
    PasswordNeeded(IpAddr),
    #[error("cannot set up TLS: {0}")]
    Tls(String),
    #[error(transparent)]
    Store(#[from] midrange_store::Error),
    #[error(transparent)]
    Database(#[from] Failure),
    /// The report lists every fault with its path, line and cause.
    #[error("not everything could be loaded; --keep-going serves the rest")]
    Load(LoadReport),
    #[error("the server ended before it was ready")]
    Ended,
}

fn advice(address: &SocketAddr, cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::AddrInUse => "; is another server running?",
        io::ErrorKind::PermissionDenied if address.port() < 1024 => {
            "; ports below 1024 need root or CAP_NET_BIND_SERVICE"
        }
        _ => "",
    }
}
