//! Certificates that libpq accepts and rustls does not: X.509 version 1, and a host named only in
//! the Common Name. The commands in PostgreSQL's manual make both.

use std::fmt::Display;
use std::sync::Arc;

use rustls::CertificateError::{BadEncoding, BadSignature, Expired, NotValidYet};
use rustls::OtherError;
use rustls::pki_types::{
    CertificateDer, ServerName, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer, UnixTime,
};
use rustls::server::ParsedCertificate;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{Decode, Encode};
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{BasicConstraints, NameConstraints, SubjectAltName};
use x509_cert::{Certificate, TbsCertificate, Version};

pub type Verdict<T> = Result<T, rustls::Error>;
type Algorithm = &'static dyn SignatureVerificationAlgorithm;

pub fn refusal(cause: impl Display) -> rustls::Error {
    let text = format!("the server's certificate {cause}");
    let error: Box<dyn std::error::Error + Send + Sync> = text.into();
    rustls::Error::Other(OtherError(Arc::from(error)))
}

fn parse(certificate: &CertificateDer<'_>) -> Verdict<Certificate> {
    Ok(Certificate::from_der(certificate).map_err(|_| BadEncoding)?)
}

pub fn is_version_1(certificate: &CertificateDer<'_>) -> bool {
    parse(certificate).is_ok_and(|it| it.tbs_certificate.version == Version::V1)
}

pub fn public_key(certificate: &CertificateDer<'_>) -> Verdict<SubjectPublicKeyInfoDer<'static>> {
    if let Ok(parsed) = ParsedCertificate::try_from(certificate) {
        return Ok(parsed.subject_public_key_info());
    }
    let key = parse(certificate)?.tbs_certificate.subject_public_key_info;
    Ok(key.to_der().map_err(|_| BadEncoding)?.into())
}

/// Whether the certificate's key signed `message` by one of the algorithms.
pub fn check_signature(
    signer: &CertificateDer<'_>,
    algorithms: &[Algorithm],
    message: &[u8],
    signature: &[u8],
) -> Verdict<()> {
    let key = public_key(signer)?;
    let key = webpki::RawPublicKeyEntity::try_from(&key).map_err(|_| BadEncoding)?;
    let verifies = |it: &Algorithm| key.verify_signature(*it, message, signature).is_ok();
    match algorithms.iter().any(verifies) {
        true => Ok(()),
        false => Err(BadSignature.into()),
    }
}

fn limits_names(certificate: &TbsCertificate) -> bool {
    certificate.filter::<NameConstraints>().next().is_some()
}

/// Accepts a version 1 certificate that a trusted authority signed itself. No chain is followed.
pub fn check_issuer(
    certificate: &CertificateDer<'_>,
    trusted: &[CertificateDer<'_>],
    now: UnixTime,
    algorithms: &[Algorithm],
) -> Verdict<()> {
    let certificate = parse(certificate)?;
    let signed = &certificate.tbs_certificate;
    check_dates(signed, now)?;
    let message = signed.to_der().map_err(|_| BadEncoding)?;
    let signature = certificate.signature.raw_bytes();
    let is_issuer = |candidate: &TbsCertificate| {
        let is_authority = match candidate.get::<BasicConstraints>() {
            Ok(Some((_, constraints))) => constraints.ca,
            _ => candidate.version == Version::V1 && candidate.issuer == candidate.subject,
        };
        is_authority && candidate.subject == signed.issuer && check_dates(candidate, now).is_ok()
    };
    let has_signed = |candidate: &CertificateDer<'_>| {
        parse(candidate).is_ok_and(|it| is_issuer(&it.tbs_certificate))
            && check_signature(candidate, algorithms, &message, signature).is_ok()
    };
    match trusted.iter().any(has_signed) {
        true => Ok(()),
        false => Err(refusal(format_args!(
            "is X.509 version 1, so sslrootcert must hold the very authority that signed it ({}), \
             unexpired, and the signature must not use SHA-1",
            signed.issuer
        ))),
    }
}

fn check_dates(certificate: &TbsCertificate, now: UnixTime) -> Verdict<()> {
    let (validity, now) = (certificate.validity, now.as_secs());
    if now < validity.not_before.to_unix_duration().as_secs() {
        return Err(NotValidYet.into());
    }
    if now > validity.not_after.to_unix_duration().as_secs() {
        return Err(Expired.into());
    }
    Ok(())
}

/// libpq's rule: the Common Name counts unless there is an alternative name of the host's kind,
/// and an address may also be written as a DNS name.
pub fn check_name(
    certificate: &CertificateDer<'_>,
    intermediates: &[CertificateDer<'_>],
    trusted: &[CertificateDer<'_>],
    host: &ServerName<'_>,
) -> Verdict<()> {
    let certificate = parse(certificate)?.tbs_certificate;
    let alternatives = certificate.get::<SubjectAltName>();
    let alternatives = alternatives.map_err(|_| BadEncoding)?;
    let is_address = matches!(host, ServerName::IpAddress(_));
    let (mut names, mut common_name_counts) = (Vec::new(), true);
    for name in alternatives.into_iter().flat_map(|(_, names)| names.0) {
        match name {
            GeneralName::DnsName(name) => {
                common_name_counts &= is_address;
                names.push(name.to_string());
            }
            GeneralName::IpAddress(_) => common_name_counts &= !is_address,
            _ => {}
        }
    }
    let mut attributes = certificate.subject.0.iter().flat_map(|it| it.0.iter());
    let common_name = attributes.find(|it| it.oid == COMMON_NAME && common_name_counts);
    names.extend(common_name.map(|it| String::from_utf8_lossy(it.value.value()).into_owned()));

    let host = host.to_str();
    let matches = |name: &String| match (name.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((_, rest))) => !is_address && domain.eq_ignore_ascii_case(rest),
        _ => name.eq_ignore_ascii_case(&host),
    };
    if !names.iter().any(matches) {
        return Err(refusal(format_args!(
            "is not valid for name {host:?}; the host names that count in it are {names:?}"
        )));
    }
    // rustls holds only alternative names to an authority's name constraints.
    let parse_all = |all: &[CertificateDer<'_>]| -> Vec<TbsCertificate> {
        let parsed = all.iter().filter_map(|it| parse(it).ok());
        parsed.map(|it| it.tbs_certificate).collect()
    };
    let mut chain = parse_all(intermediates);
    if chain.len() < intermediates.len() {
        return Err(BadEncoding.into());
    }
    chain.push(certificate);
    let mut roots = parse_all(trusted);
    roots.retain(|root| chain.iter().any(|it| it.issuer == root.subject));
    if chain.iter().chain(&roots).any(limits_names) {
        return Err(refusal(format_args!(
            "must have {host} as a subjectAltName, since its authority has name constraints"
        )));
    }
    Ok(())
}
