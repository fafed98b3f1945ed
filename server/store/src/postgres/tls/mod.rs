//! TLS to PostgreSQL, with the meanings that libpq gives to its parameters.

mod legacy;
mod verifier;

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::ClientConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::{Error, Result};
use verifier::Verifier;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verify {
    #[default]
    Nothing,
    Issuer,
    IssuerAndHost,
}

#[derive(Clone, Debug, Default)]
pub struct Tls {
    pub verify: Verify,
    pub roots: Option<PathBuf>,
    pub revocation_file: Option<PathBuf>,
    pub revocation_folder: Option<PathBuf>,
    /// A client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    pub skip_tls12: bool,
    pub skip_tls13: bool,
    pub skip_sni: bool,
}

fn unusable(file: &Path, cause: impl Display) -> Error {
    Error(format!(
        "cannot use {} for TLS to PostgreSQL: {cause}",
        file.display()
    ))
}

fn cannot_set_up(cause: impl Display) -> Error {
    Error(format!("cannot set up TLS to PostgreSQL: {cause}"))
}

fn read_pem<T: PemObject>(file: &Path) -> Result<Vec<T>> {
    let found = T::pem_file_iter(file).and_then(Iterator::collect);
    found.map_err(|error| unusable(file, error))
}

fn at_least_one<T>(found: Vec<T>, file: &Path, what: &str) -> Result<Vec<T>> {
    match found.is_empty() {
        true => Err(unusable(file, format_args!("it holds no PEM {what}"))),
        false => Ok(found),
    }
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    at_least_one(read_pem(file)?, file, "certificate")
}

fn private_key(file: &Path) -> Result<PrivateKeyDer<'static>> {
    let bytes = fs::read(file).map_err(|error| unusable(file, error))?;
    if String::from_utf8_lossy(&bytes).contains("ENCRYPTED") {
        return Err(unusable(
            file,
            "the key is encrypted, and sslpassword is not supported; decrypt it with `openssl pkey`",
        ));
    }
    PrivateKeyDer::from_pem_slice(&bytes)
        .or_else(|_| PrivateKeyDer::try_from(bytes))
        .map_err(|_| unusable(file, "no PEM or DER private key can be read from it"))
}

/// rustls's own constructor would refuse a certificate of version 1, which the server may accept.
fn identity(certificate: &Path, file: &Path, provider: &CryptoProvider) -> Result<CertifiedKey> {
    let key = provider.key_provider.load_private_key(private_key(file)?);
    let key = key.map_err(|error| unusable(file, error))?;
    let chain = certificates(certificate)?;
    if let (Some(own), Some(public)) = (chain.first(), key.public_key())
        && legacy::public_key(own).map_err(|error| unusable(certificate, error))? != public
    {
        return Err(unusable(file, "it is not the key of sslcert"));
    }
    Ok(CertifiedKey::new(chain, key))
}

impl Tls {
    pub fn connector(&self) -> Result<MakeRustlsConnect> {
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but builds anywhere"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let versions = [(&TLS13, self.skip_tls13), (&TLS12, self.skip_tls12)].into_iter();
        let versions: Vec<_> = versions.filter(|it| !it.1).map(|it| it.0).collect();
        let config = ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&versions)
            .map_err(cannot_set_up)?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(self.verifier(&provider)?));
        let mut config = match &self.identity {
            Some((certificate, key)) => {
                let identity = SingleCertAndKey::from(identity(certificate, key, &provider)?);
                config.with_client_cert_resolver(Arc::new(identity))
            }
            None => config.with_no_client_auth(),
        };
        config.alpn_protocols = vec![b"postgresql".to_vec()];
        config.enable_sni = !self.skip_sni;
        Ok(MakeRustlsConnect::new(config))
    }

    fn verifier(&self, provider: &Arc<CryptoProvider>) -> Result<Verifier> {
        let (verify, trusted) = match (self.verify, self.roots.as_deref()) {
            (Verify::Nothing, None) => (Verify::Nothing, Vec::new()),
            (Verify::Nothing, Some(file)) if file != "system" => {
                (Verify::Issuer, certificates(file)?)
            }
            (verify, Some(file)) if file != "system" => (verify, certificates(file)?),
            // Anyone can get a certificate from a public issuer, so the host must match too.
            _ => (
                Verify::IssuerAndHost,
                rustls_native_certs::load_native_certs().certs,
            ),
        };
        let revoked = match verify {
            Verify::Nothing => Vec::new(),
            _ => self.revocation_lists()?,
        };
        Verifier::new(verify, trusted, revoked, provider).map_err(cannot_set_up)
    }

    fn revocation_lists(&self) -> Result<Vec<CertificateRevocationListDer<'static>>> {
        const WHAT: &str = "revocation list";
        let mut lists = match &self.revocation_file {
            Some(file) => at_least_one(read_pem(file)?, file, WHAT)?,
            None => Vec::new(),
        };
        if let Some(folder) = &self.revocation_folder {
            let entries = fs::read_dir(folder).map_err(|error| unusable(folder, error))?;
            let files = entries.flatten().map(|entry| entry.path());
            let found = files.filter(|it| it.is_file()).map(|it| read_pem(&it));
            let found: Vec<Vec<_>> = found.collect::<Result<_>>()?;
            lists.extend(at_least_one(found.concat(), folder, WHAT)?);
        }
        Ok(lists)
    }
}
