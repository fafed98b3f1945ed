//! `midrange serve` as a process: what it prints, how it ends, and what it survives.
#![cfg(test)]

use std::io::{BufRead, BufReader, Read};
use std::net::TcpStream;
use std::process::{Command, Stdio};

use crate::support::{Server, folder, midrange, run};

const BROKEN: &str = "     A          R BAD\n     A            NAME          10A         NOSUCH\n";
const GOOD: &str = "     A          R ITEM\n     A            NAME          10A\n";

/// Starts a command that serves, and keeps its standard error.
fn start(command: &mut Command) -> Server {
    let mut process = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut line = String::new();
    BufReader::new(process.stdout.as_mut().unwrap())
        .read_line(&mut line)
        .unwrap();
    let address = line
        .trim_end()
        .trim_start_matches("midrange ready on ")
        .to_owned();
    Server { address, process }
}

/// Signals the server, and gives its standard error once it has ended with status 0.
fn stop(mut server: Server, signal: &str) -> String {
    let id = server.process.id().to_string();
    run(Command::new("sh").args(["-c", "kill -s $0 $1", signal, &id])).ok();
    let mut log = String::new();
    server
        .process
        .stderr
        .take()
        .unwrap()
        .read_to_string(&mut log)
        .unwrap();
    assert_eq!(server.process.wait().unwrap().code(), Some(0), "{log}");
    log
}

#[test]
fn a_signal_stops_it_cleanly_after_a_hint_with_its_port() {
    for signal in ["TERM", "INT"] {
        let server = start(midrange(&["serve"]).env("MIDRANGE_PORT", "0"));
        let _idle = TcpStream::connect(&server.address).unwrap();
        let hint = format!("midrange read QIWS/QCUSTCDT --server {}", server.address);
        assert!(stop(server, signal).contains(&hint));
    }
}

#[test]
fn wrong_usage_gives_status_2_and_names_the_cause() {
    for (options, cause) in [
        (&["--listen", "0.0.0.0"][..], "needs a password"),
        (&["--ccsid", "1208"], "one of 37"),
        (&["--cache", "lots"], "64M"),
        (&["--busy-poll", "10001"], "0..=10000"),
        (&["--user", "1ST"], "not a valid name"),
        (&["--tls-cert", "chain.pem"], "--tls-key"),
        (&["--store", "mysql://me:hunter2@127.0.0.1/db"], "--store"),
    ] {
        let log = run(midrange(&["serve", "--port", "0"]).args(options)).fails(2);
        assert!(log.contains(cause) && !log.contains("hunter2"), "{log}");
    }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn a_server_with_a_cache_has_one_heap_unless_told_otherwise() {
    for (given, expected) in [(None, "1"), (Some("3"), "3")] {
        let data = folder(&[]);
        let (password, mut writer) = std::io::pipe().unwrap();
        std::io::Write::write_all(&mut writer, b"HUNTER1\n").unwrap();
        drop(writer);
        let mut command = midrange(&["serve", "--port=0", "--password-file=/dev/stdin", "--data"]);
        command.arg(data.path()).stdin(password).env_clear();
        let server = start(command.envs(given.map(|it| ("MALLOC_ARENA_MAX", it))));
        let variables = std::fs::read_to_string(format!("/proc/{}/environ", server.process.id()));
        let setting = format!("MALLOC_ARENA_MAX={expected}");
        assert!(variables.unwrap().split('\0').any(|it| it == setting));
        // The password could be read only once, so that came after the second start.
        server.run(&["jobs", "--password", "HUNTER1"]).ok();
        stop(server, "TERM");
    }
}

#[test]
fn a_blank_password_is_no_password() {
    for password in ["", "  "] {
        let mut command = midrange(&["serve", "--port", "0"]);
        assert!(
            run(command.env("MIDRANGE_PASSWORD", password))
                .fails(1)
                .contains("must not be blank")
        );
    }
}

#[test]
fn a_port_in_use_gives_status_1() {
    let server = Server::start(&[]);
    let port = server.address.rsplit_once(':').unwrap().1;
    assert!(
        run(&mut midrange(&["serve", "--port", port]))
            .fails(1)
            .contains(&server.address)
    );
}

#[test]
fn faulty_sources_stop_the_start_unless_it_keeps_going() {
    let sources = folder(&[("ONE.PF", BROKEN), ("TWO.PF", BROKEN), ("GOOD.PF", GOOD)]);
    let library = format!("TEST={}", sources.path().display());
    let log = run(&mut midrange(&[
        "serve",
        "--port",
        "0",
        "--library",
        &library,
    ]))
    .fails(1);
    assert!(
        log.contains("ONE.PF:2") && log.contains("TWO.PF:2"),
        "{log}"
    );
    Server::start(&["--library", &library, "--keep-going"])
        .run(&["read", "TEST/GOOD"])
        .ok();
}

#[test]
fn the_log_names_refusals_but_holds_no_password() {
    let mut command = midrange(&["serve", "--port", "0", "--log-level", "debug"]);
    let server = start(command.env("MIDRANGE_PASSWORD", "HUNTER1"));
    server
        .run(&[
            "cl",
            "CRTUSRPRF ALICE PASSWORD(HUNTER2)",
            "--password",
            "HUNTER1",
        ])
        .ok();
    server
        .run(&["jobs", "--user", "ALICE", "--password", "HUNTER3"])
        .fails(1);
    server
        .run(&["jobs", "--user", "HUNTER2", "--password", "ALICE"])
        .fails(1);
    let log = stop(server, "TERM");
    assert!(
        log.contains("the password is wrong") && log.contains("ALICE"),
        "{log}"
    );
    assert!(!log.contains("HUNTER"), "{log}");
}

#[test]
fn it_serves_when_idle_connections_have_taken_every_descriptor() {
    let mut shell = Command::new("sh");
    shell.env_clear().args([
        "-c",
        "ulimit -n 40 && exec \"$0\" serve --port 0",
        env!("CARGO_BIN_EXE_midrange"),
    ]);
    let server = start(&mut shell);
    let _idle: Vec<_> = (0..100)
        .map(|_| TcpStream::connect(&server.address).unwrap())
        .collect();
    server.run(&["read", "QIWS/QCUSTCDT"]).ok();
    assert!(stop(server, "TERM").contains("cannot take more connections"));
}

#[test]
fn either_limit_on_qtemp_can_be_set() {
    let fill = [
        "cl",
        "CRTPF QTEMP/BIG RCDLEN(30000)",
        "INZPFM QTEMP/BIG TOTRCDS(100)",
    ];
    Server::start(&[]).run(&fill).ok();
    for option in ["--qtemp-job-limit", "--qtemp-limit"] {
        let refusal = Server::start(&[option, "1M"]).run(&fill).fails(1);
        assert!(refusal.contains("CPF5079"), "{refusal}");
    }
}
