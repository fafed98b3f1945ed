//! Checks the server's certificate as far as `sslmode` asks.

use std::sync::Arc;

use rustls::CertificateError::{NotValidForName, NotValidForNameContext, UnknownIssuer};
use rustls::Error::InvalidCertificate;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{VerifierBuilderError, WebPkiServerVerifier, verify_server_name};
use rustls::crypto::{
    CryptoProvider, WebPkiSupportedAlgorithms, verify_tls12_signature,
    verify_tls13_signature_with_raw_key,
};
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{DigitallySignedStruct, RootCertStore, SignatureScheme};

use super::Verify;
use super::legacy::{self, Verdict};

#[derive(Debug)]
pub struct Verifier {
    verify: Verify,
    trusted: Vec<CertificateDer<'static>>,
    /// None if no certificate is trusted.
    chains: Option<Arc<WebPkiServerVerifier>>,
    checks_revocation: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    pub fn new(
        verify: Verify,
        trusted: Vec<CertificateDer<'static>>,
        revoked: Vec<CertificateRevocationListDer<'static>>,
        provider: &Arc<CryptoProvider>,
    ) -> Result<Self, VerifierBuilderError> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let (has_roots, checks_revocation) = (!roots.is_empty(), !revoked.is_empty());
        let chains = WebPkiServerVerifier::builder_with_provider(roots.into(), provider.clone())
            .with_crls(revoked)
            .enforce_revocation_expiration();
        Ok(Self {
            verify,
            trusted,
            chains: has_roots.then(|| chains.build()).transpose()?,
            checks_revocation,
            algorithms: provider.signature_verification_algorithms,
        })
    }

    fn check_issuer(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        now: UnixTime,
    ) -> Verdict<()> {
        // A self-signed certificate is trusted by being listed itself.
        if self.trusted.contains(certificate) && !self.checks_revocation {
            return Ok(());
        }
        if legacy::is_version_1(certificate) {
            if self.checks_revocation {
                return Err(legacy::refusal(
                    "is X.509 version 1, for which sslcrl and sslcrldir are not supported",
                ));
            }
            return legacy::check_issuer(certificate, &self.trusted, now, self.algorithms.all);
        }
        let chains = self.chains.as_ref().ok_or(UnknownIssuer)?;
        match chains.verify_server_cert(certificate, intermediates, host, &[], now) {
            // rustls looks at the name only once the chain has passed.
            Ok(_) | Err(InvalidCertificate(NotValidForName | NotValidForNameContext { .. })) => {
                Ok(())
            }
            Err(error) => Err(error),
        }
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        if self.verify != Verify::Nothing {
            self.check_issuer(certificate, intermediates, host, now)?;
        }
        let is_alternative_name = || {
            ParsedCertificate::try_from(certificate)
                .is_ok_and(|parsed| verify_server_name(&parsed, host).is_ok())
        };
        if self.verify == Verify::IssuerAndHost && !is_alternative_name() {
            legacy::check_name(certificate, intermediates, &self.trusted, host)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        if ParsedCertificate::try_from(certificate).is_ok() {
            return verify_tls12_signature(message, certificate, signature, &self.algorithms);
        }
        let mut schemes = self.algorithms.mapping.iter();
        let scheme = schemes.find(|(scheme, _)| *scheme == signature.scheme);
        let algorithms = scheme.map_or(&[][..], |(_, algorithms)| algorithms);
        legacy::check_signature(certificate, algorithms, message, signature.signature())?;
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        let key = legacy::public_key(certificate)?;
        verify_tls13_signature_with_raw_key(message, &key, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
