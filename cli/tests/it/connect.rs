//! The connection options that all client commands share.

use std::net::TcpListener;

use crate::support::{Server, folder, midrange, run};

#[test]
fn help_never_shows_a_password() {
    for command in ["read", "cl", "serve", "verify"] {
        let secrets = [
            ("MIDRANGE_PASSWORD", "opensesame"),
            ("MIDRANGE_STORE", "postgres://u:opensesame@h/d"),
        ];
        let help = run(midrange(&[command, "--help"]).envs(secrets)).ok();
        assert!(
            help.contains("MIDRANGE_") && !help.contains("opensesame"),
            "{help}"
        );
    }
}

#[test]
fn a_password_comes_from_an_option_before_a_variable() {
    let server = Server::start(&["--user", "ALICE", "--password", "Grüße 42"]);
    let files = folder(&[("right", "Grüße 42\r\n"), ("wrong", "no\n")]);
    let [right, wrong] =
        ["right", "wrong"].map(|name| files.path().join(name).display().to_string());
    let list = |args: &[&str], variable: (&str, &str)| {
        run(server
            .command(&["list", "--user", "alice"])
            .args(args)
            .env(variable.0, variable.1))
    };
    list(&[], ("MIDRANGE_PASSWORD_FILE", &right)).ok();
    list(
        &["--password", "Grüße 42"],
        ("MIDRANGE_PASSWORD_FILE", &wrong),
    )
    .ok();
    list(&["--password-file", &right], ("MIDRANGE_PASSWORD", "no")).ok();

    let refused = list(&[], ("MIDRANGE_PASSWORD", "no")).fails(1);
    assert!(
        refused.contains("cannot sign on as ALICE: the password is not correct"),
        "{refused}"
    );
    let missing = server.run(&["list", "--user", "alice"]).fails(2);
    assert!(missing.contains("a password is needed"), "{missing}");
}

#[test]
fn every_option_has_a_variable() {
    let server = Server::start(&[]);
    let variables = [
        ("MIDRANGE_READ_LIMIT", "2"),
        ("MIDRANGE_READ_NO_HEADER", "1"),
    ];
    assert_eq!(
        run(server.command(&["read", "QIWS/QCUSTCDT"]).envs(variables))
            .ok()
            .lines()
            .count(),
        2
    );
}

#[test]
fn a_server_that_does_not_answer_is_named() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap().to_string();
    let error = run(&mut midrange(&[
        "list",
        "--server",
        &address,
        "--timeout",
        "1",
    ]))
    .fails(1);
    assert!(
        error.contains(&address) && error.contains("`midrange serve`"),
        "{error}"
    );
}

#[test]
fn tls_verifies_the_certificate_unless_told_not_to() {
    let [ours, theirs] = [folder(&[]), folder(&[])];
    let start = |folder: &tempfile::TempDir| {
        Server::start(&["--tls-only", "--tls-dir", folder.path().to_str().unwrap()])
    };
    let certificate =
        |folder: &tempfile::TempDir| folder.path().join("certificate.pem").display().to_string();
    let (server, _other) = (start(&ours), start(&theirs));

    server.run(&["list", "--tls-ca", &certificate(&ours)]).ok();
    server.run(&["list", "--tls-insecure"]).ok();
    assert!(server.run(&["list", "--tls"]).fails(1).contains("--tls-ca"));
    assert!(
        server
            .run(&["list", "--tls-ca", &certificate(&theirs)])
            .fails(1)
            .contains("certificate")
    );
    assert!(server.run(&["list"]).fails(1).contains("TLS"));
}
