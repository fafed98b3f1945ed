use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use midrange_client::Tls;
use midrange_daemon::{Certificate, Config, Running};

use crate::support::*;

fn kept_in(folder: &Path, names: &[&str]) -> Certificate {
    Certificate::Generated {
        names: names.iter().map(ToString::to_string).collect(),
        folder: Some(folder.into()),
    }
}

async fn refusal(certificate: Certificate) -> String {
    let mut config = Config::default();
    config.certificate = certificate;
    Running::start(config).await.err().unwrap().to_string()
}

#[tokio::test]
async fn a_generated_certificate_can_be_trusted_and_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let (chain, key) = (
        folder.path().join("certificate.pem"),
        folder.path().join("key.pem"),
    );
    server_with(|config| config.certificate = kept_in(folder.path(), &["db.test"])).await;
    let trust = Tls::trusting(&std::fs::read(&chain).unwrap()).unwrap();
    assert_eq!(key.metadata().unwrap().permissions().mode() & 0o077, 0);

    for certificate in [
        kept_in(folder.path(), &["db.test"]),
        Certificate::Given { chain, key },
    ] {
        let server = server_with(|config| config.certificate = certificate).await;
        client(&server)
            .tls(trust.clone())
            .connect()
            .await
            .unwrap()
            .run("CRTLIB SAFE")
            .await
            .unwrap();
    }
    assert!(client(&server().await).tls(trust).connect().await.is_err());
    assert!(
        refusal(kept_in(folder.path(), &["other.test"]))
            .await
            .contains("is not for other.test")
    );
}

#[tokio::test]
async fn a_certificate_that_cannot_be_used_stops_the_start() {
    let (one, other) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    for folder in [&one, &other] {
        server_with(|config| config.certificate = kept_in(folder.path(), &[])).await;
    }
    for (chain, cause) in [
        ("absent.pem", "absent.pem"),
        ("key.pem", "no certificate"),
        ("certificate.pem", "cannot be used"),
    ] {
        let given = Certificate::Given {
            chain: one.path().join(chain),
            key: other.path().join("key.pem"),
        };
        assert!(refusal(given).await.contains(cause), "{cause}");
    }
}

#[tokio::test]
async fn tls_only_refuses_plain_connections_but_answers_health() {
    let server = server_with(|config| config.tls_only = true).await;
    assert!(client(&server).connect().await.is_err());
    assert!(
        client(&server)
            .tls(Tls::insecure().unwrap())
            .connect()
            .await
            .is_ok()
    );
    assert_eq!(http_get(server.address(), "/health").await.0, "200");
    assert_eq!(http_get(server.address(), "/").await.0, "403");
}
