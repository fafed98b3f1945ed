//! TLS, with a certificate that is given or one that we make.

use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;
use std::sync::Arc;

use rcgen::{CertificateParams, DnType, KeyPair};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::TlsAcceptor;

use crate::net::link::{Disconnect, Link};
use crate::{Certificate, Config, Error, Location};

const CERTIFICATE_FILE: &str = "certificate.pem";
const KEY_FILE: &str = "key.pem";
const PRIVATE: u32 = 0o700;
const PUBLIC: u32 = 0o755;
const LOOPBACK_NAMES: [&str; 3] = ["localhost", "127.0.0.1", "::1"];

pub struct Tls(TlsAcceptor);

/// A certificate chain and its key, both as PEM.
struct Identity {
    chain: String,
    key: String,
}

impl Tls {
    /// Call it only once the data folder, if there is one, is known to be ours.
    pub fn new(config: &Config) -> Result<Self, Error> {
        let identity = match &config.certificate {
            Certificate::Given { chain, key } => Identity::read(chain, key),
            Certificate::Generated {
                names,
                folder: None,
            } => match &config.store {
                Location::Folder(data) => Identity::kept_in(&data.join("tls"), names, PRIVATE),
                _ => Identity::generate(names),
            },
            Certificate::Generated {
                names,
                folder: Some(folder),
            } => Identity::kept_in(folder, names, PUBLIC),
        };
        let config = identity
            .and_then(|it| it.server_config())
            .map_err(Error::Tls)?;
        Ok(Self(Arc::new(config).into()))
    }

    pub async fn accept(&self, link: Link) -> Result<Link, Disconnect> {
        Ok(Link::encrypted(self.0.accept(link).await?))
    }
}

impl Identity {
    fn read(chain: &Path, key: &Path) -> Result<Self, String> {
        let read = |path: &Path| {
            fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))
        };
        Ok(Self {
            chain: read(chain)?,
            key: read(key)?,
        })
    }

    fn generate(names: &[String]) -> Result<Self, String> {
        let names = LOOPBACK_NAMES
            .map(String::from)
            .into_iter()
            .chain(names.iter().cloned());
        let generate = || {
            let mut parameters = CertificateParams::new(names.collect::<Vec<_>>())?;
            parameters
                .distinguished_name
                .push(DnType::CommonName, "midrange");
            let key = KeyPair::generate()?;
            Ok(Self {
                chain: parameters.self_signed(&key)?.pem(),
                key: key.serialize_pem(),
            })
        };
        generate().map_err(|error: rcgen::Error| error.to_string())
    }

    /// A certificate that clients may already trust is never replaced.
    fn kept_in(folder: &Path, names: &[String], mode: u32) -> Result<Self, String> {
        let (chain, key) = (folder.join(CERTIFICATE_FILE), folder.join(KEY_FILE));
        if chain.exists() {
            let identity = Self::read(&chain, &key)?;
            return match names.iter().find(|name| !identity.covers(name)) {
                Some(name) => Err(format!(
                    "{} is not for {name}; delete it to have a new one made",
                    chain.display()
                )),
                None => Ok(identity),
            };
        }
        let identity = Self::generate(names)?;
        // The certificate goes last, so that a start that is cut short leaves none without its key.
        DirBuilder::new()
            .recursive(true)
            .mode(mode)
            .create(folder)
            .and_then(|()| write_whole(&key, &identity.key, PRIVATE))
            .and_then(|()| write_whole(&chain, &identity.chain, mode))
            .map_err(|error| format!("{}: {error}", folder.display()))?;
        Ok(identity)
    }

    fn covers(&self, name: &str) -> bool {
        let check = || {
            let der = CertificateDer::from_pem_slice(self.chain.as_bytes()).ok()?;
            let parsed = rustls::server::ParsedCertificate::try_from(&der).ok()?;
            rustls::client::verify_server_name(&parsed, &name.replace('*', "any").try_into().ok()?)
                .ok()
        };
        check().is_some()
    }

    fn server_config(&self) -> Result<ServerConfig, String> {
        let chain = CertificateDer::pem_slice_iter(self.chain.as_bytes())
            .collect::<Result<Vec<_>, _>>()
            .ok()
            .filter(|chain| !chain.is_empty())
            .ok_or("the certificate file holds no certificate in PEM form")?;
        let key = PrivateKeyDer::from_pem_slice(self.key.as_bytes())
            .map_err(|_| "the key file holds no unencrypted private key in PEM form")?;
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but is quick to build"
        )]
        let provider = rustls::crypto::ring::default_provider();
        ServerConfig::builder_with_provider(Arc::new(provider))
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
            .map_err(|error| format!("the certificate and key cannot be used: {error}"))
    }
}

fn write_whole(path: &Path, text: &str, mode: u32) -> io::Result<()> {
    let draft = path.with_extension("new");
    let mut options = OpenOptions::new();
    let mut file = options
        .mode(mode & 0o666)
        .write(true)
        .create(true)
        .truncate(true)
        .open(&draft)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    fs::rename(draft, path)
}
