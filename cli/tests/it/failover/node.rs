//! A server process that may start as a standby.

use std::io::{self, BufRead, BufReader};
use std::process::Command;

use crate::support::{Server, midrange, run};

/// Returns once the server listens, whether or not it owns the store.
pub fn start(args: &[&str]) -> Server {
    let (output, input) = io::pipe().unwrap();
    let process = midrange(&["serve", "--port", "0"])
        .args(args)
        .stdout(input.try_clone().unwrap())
        .stderr(input)
        .spawn()
        .unwrap();
    let address = String::new();
    let mut server = Server { address, process };
    let lines = BufReader::new(output).lines().map_while(Result::ok);
    let mut lines = lines.inspect(|line| eprintln!("{line}"));
    server.address = lines
        .find_map(|line| {
            let (_, rest) = (line.split_once("standing by on ")).or(line.split_once("ready on "))?;
            Some(rest.split(": ").next()?.to_owned())
        })
        .expect("the server ended before it listened");
    std::thread::spawn(move || lines.count());
    server
}

pub fn signal(server: &Server, name: &str) {
    let command = format!("kill -{name} {}", server.process.id());
    run(Command::new("sh").args(["-c", &command])).ok();
}

pub fn state(server: &Server) -> String {
    server.run(&["health"]).stdout.trim().to_owned()
}

pub fn stop(mut server: Server) {
    signal(&server, "TERM");
    assert!(server.process.wait().unwrap().success());
}
