//! TLS to PostgreSQL. Unless a test says otherwise, each verdict is also checked against `psql`.

use base64::prelude::{BASE64_STANDARD, Engine};
use rcgen::{CertificateParams, CertifiedIssuer, DnType, KeyPair, SigningKey, date_time_ymd};
use x509_cert::der::asn1::BitString;
use x509_cert::der::{Decode, Encode};

use crate::cluster::Cluster;
use crate::postgres::{open, refusal};

type Authority = CertifiedIssuer<'static, KeyPair>;

const ANY: &str = "host all app 127.0.0.1/32 scram-sha-256";

fn named(common_name: &str, alternatives: &[&str]) -> CertificateParams {
    let alternatives: Vec<_> = alternatives.iter().map(ToString::to_string).collect();
    let mut subject = CertificateParams::new(alternatives).unwrap();
    subject.distinguished_name = rcgen::DistinguishedName::new();
    (subject.distinguished_name).push(DnType::CommonName, common_name);
    subject
}

fn authority(cluster: &Cluster, file: &str, mut subject: CertificateParams) -> Authority {
    subject.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    let issuer = CertifiedIssuer::self_signed(subject, KeyPair::generate().unwrap()).unwrap();
    cluster.add_file(file, &issuer.pem());
    issuer
}

/// Writes `NAME.crt`, of X.509 version 1 or 3, and `NAME.key`.
fn issue(cluster: &Cluster, name: &str, subject: &CertificateParams, by: &Authority, version: u8) {
    let key = KeyPair::generate().unwrap();
    let signed = subject.signed_by(&key, by).unwrap();
    let mut certificate = x509_cert::Certificate::from_der(signed.der()).unwrap();
    if version == 1 {
        let body = &mut certificate.tbs_certificate;
        (body.version, body.extensions) = (x509_cert::Version::V1, None);
        let signature = by.key().sign(&body.to_der().unwrap()).unwrap();
        certificate.signature = BitString::from_bytes(&signature).unwrap();
    }
    let text = BASE64_STANDARD.encode(certificate.to_der().unwrap());
    let pem = format!("-----BEGIN CERTIFICATE-----\n{text}\n-----END CERTIFICATE-----\n");
    cluster.add_file(&format!("{name}.crt"), &pem);
    cluster.add_file(&format!("{name}.key"), &key.serialize_pem());
}

/// A cluster with TLS turned on, the authority `ours`, and `theirs`, which has the same name.
fn start() -> (Cluster, Authority) {
    let cluster = Cluster::start();
    let ours = authority(&cluster, "ours", named("root", &[]));
    authority(&cluster, "theirs", named("root", &[]));
    cluster.configure("ssl = on\nssl_ca_file = '../ours'");
    (cluster, ours)
}

fn serve(cluster: &Cluster, subject: &CertificateParams, by: &Authority, version: u8) {
    issue(cluster, "data/server", subject, by, version);
    cluster.allow(ANY);
}

/// A `$` in the query stands for the cluster's folder.
fn address(cluster: &Cluster, query: &str) -> String {
    let query = query.replace('$', cluster.path("").to_str().unwrap());
    cluster.address(&format!("hostaddr=127.0.0.1&{query}"))
}

/// Gives the version of TLS that the store's sessions use, and the client's name in each.
async fn connects(cluster: &Cluster, query: &str) -> String {
    static NEXT: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(0);
    let name = NEXT.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
    let address = address(cluster, query);
    assert!(cluster.psql_connects(&address), "{query}");
    let store = open(
        &format!("{address}&application_name={name}")
            .parse()
            .unwrap(),
    )
    .await;
    let used = cluster.sql(&format!(
        "SELECT DISTINCT concat(CASE WHEN ssl THEN version ELSE 'plain' END, client_dn)
         FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = '{name}'"
    ));
    store.close().unwrap();
    used
}

async fn only_we_refuse(cluster: &Cluster, query: &str, cause: &str) {
    let error = refusal(&address(cluster, query).parse().unwrap()).await;
    assert!(error.contains(cause), "{query}: {error}");
}

async fn refused(cluster: &Cluster, query: &str, cause: &str) {
    assert!(!cluster.psql_connects(&address(cluster, query)), "{query}");
    only_we_refuse(cluster, query, cause).await;
}

const FULL: &str = "sslmode=verify-full&sslrootcert=$ours";

#[tokio::test]
async fn tls_verifies_as_much_as_sslmode_asks() {
    let (cluster, ours) = start();
    serve(&cluster, &named("other.test", &["db.test"]), &ours, 3);
    for (query, used) in [
        ("", "TLSv1.3"),
        ("sslmode=disable&sslrootcert=$missing", "plain"),
        ("ssl=true&channel_binding=require", "TLSv1.3"),
        ("ssl_max_protocol_version=TLSv1.2", "TLSv1.2"),
        ("host=&sslmode=verify-ca&sslrootcert=$ours", "TLSv1.3"),
        (&format!("{FULL}&host=db.test"), "TLSv1.3"),
    ] {
        assert_eq!(connects(&cluster, query).await, used, "{query}");
    }
    for (query, cause) in [
        (FULL, "not valid for name"),
        (&format!("{FULL}&host=other.test"), "not valid for name"),
        ("sslmode=require&sslrootcert=$theirs", "BadSignature"),
        ("sslmode=verify-full&host=db.test", "UnknownIssuer"),
        ("sslmode=verify-ca&sslrootcert=$log", "no PEM certificate"),
    ] {
        refused(&cluster, query, cause).await;
    }
    // libpq would go on without TLS.
    only_we_refuse(&cluster, "sslrootcert=$theirs", "BadSignature").await;
}

#[tokio::test]
async fn version_1_certificates_work_at_both_ends() {
    let (cluster, ours) = start();
    let mut subject = named("db.test", &[]);
    serve(&cluster, &subject, &ours, 1);
    issue(&cluster, "client", &named("app", &[]), &ours, 1);
    let (full, client) = (
        format!("{FULL}&host=db.test"),
        "sslcert=$client.crt&sslkey=$client.key",
    );
    for (query, used) in [
        ("", "TLSv1.3"),
        (&full, "TLSv1.3"),
        (
            &format!("{full}&ssl_max_protocol_version=TLSv1.2"),
            "TLSv1.2",
        ),
        (&format!("{full}&{client}"), "TLSv1.3/CN=app"),
    ] {
        assert_eq!(connects(&cluster, query).await, used, "{query}");
    }
    let mismatched = "sslmode=require&sslcert=$client.crt&sslkey=$data/server.key";
    for (query, cause) in [
        (FULL, "not valid for name \"127.0.0.1\""),
        ("sslmode=verify-ca&sslrootcert=$theirs", "version 1"),
        (mismatched, "not the key of sslcert"),
    ] {
        refused(&cluster, query, cause).await;
    }
    subject.not_after = date_time_ymd(2001, 1, 1);
    serve(&cluster, &subject, &ours, 1);
    refused(&cluster, &full, "Expired").await;
}

#[tokio::test]
async fn a_common_name_counts_where_libpq_counts_it() {
    let (cluster, ours) = start();
    serve(&cluster, &named("*.db.test", &["127.0.0.1"]), &ours, 3);
    for host in ["One.DB.test", "127.0.0.1"] {
        connects(&cluster, &format!("{FULL}&host={host}")).await;
    }
    for host in ["db.test", "a.one.db.test"] {
        refused(&cluster, &format!("{FULL}&host={host}"), "*.db.test").await;
    }
    let mut limited = named("limited", &[]);
    limited.name_constraints = Some(rcgen::NameConstraints {
        permitted_subtrees: vec![rcgen::GeneralSubtree::DnsName("elsewhere.test".into())],
        excluded_subtrees: Vec::new(),
    });
    let limited = authority(&cluster, "limited", limited);
    serve(&cluster, &named("db.test", &[]), &limited, 3);
    let query = "sslmode=verify-full&sslrootcert=$limited&host=db.test";
    refused(&cluster, query, "name constraints").await;
}

#[tokio::test]
async fn a_revoked_certificate_is_refused() {
    let (cluster, ours) = start();
    let mut subject = named("db.test", &["db.test"]);
    subject.serial_number = Some(7.into());
    serve(&cluster, &subject, &ours, 3);
    std::fs::create_dir(cluster.path("lists")).unwrap();
    for (file, serial) in [("lists/revoked", 7), ("unrelated", 8)] {
        let list = rcgen::CertificateRevocationListParams {
            this_update: date_time_ymd(2001, 1, 1),
            next_update: date_time_ymd(2201, 1, 1),
            crl_number: 1.into(),
            issuing_distribution_point: None,
            revoked_certs: vec![rcgen::RevokedCertParams {
                serial_number: serial.into(),
                revocation_time: date_time_ymd(2001, 1, 1),
                reason_code: None,
                invalidity_date: None,
            }],
            key_identifier_method: rcgen::KeyIdMethod::Sha256,
        };
        cluster.add_file(file, &list.signed_by(&ours).unwrap().pem().unwrap());
    }
    let with = |list: &str| format!("{FULL}&host=db.test&{list}");
    connects(&cluster, &with("sslcrl=$unrelated")).await;
    refused(&cluster, &with("sslcrl=$lists/revoked"), "Revoked").await;
    refused(&cluster, &with("sslcrldir=$lists"), "Revoked").await;
}

#[tokio::test]
async fn prefer_and_allow_try_the_other_way_after_a_refusal() {
    let (cluster, ours) = start();
    serve(&cluster, &named("db.test", &[]), &ours, 3);
    assert_eq!(connects(&cluster, "sslmode=allow").await, "plain");
    for (rule, used, too_strict) in [
        ("hostnossl", "plain", "sslmode=require"),
        ("hostssl", "TLSv1.3", "sslmode=disable"),
    ] {
        cluster.allow(&ANY.replace("host", rule));
        for mode in ["sslmode=prefer", "sslmode=allow"] {
            assert_eq!(connects(&cluster, mode).await, used, "{rule} {mode}");
            let wrong = format!("{mode}&password=wrong");
            refused(&cluster, &wrong, "password authentication failed").await;
        }
        refused(&cluster, too_strict, "no pg_hba.conf entry").await;
    }
    cluster.configure("ssl_max_protocol_version = 'TLSv1.2'");
    cluster.allow(ANY);
    let no_handshake = "ssl_min_protocol_version=TLSv1.3";
    assert_eq!(connects(&cluster, no_handshake).await, "plain");
}
