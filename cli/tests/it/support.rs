//! Running the binary, as a command and as a server.
#![allow(dead_code, clippy::unwrap_used)]

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Output, Stdio};

use tempfile::TempDir;

/// The binary, unaffected by the developer's own `MIDRANGE_` variables.
pub fn midrange(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_midrange"));
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("MIDRANGE_") {
            command.env_remove(name);
        }
    }
    command.args(args).stdin(Stdio::null());
    command
}

/// A command that has ended.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Ran {
    /// Standard output, once the status is known to be 0.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{self:#?}");
        self.stdout
    }

    /// Standard error, once the status is known to be `status`.
    #[track_caller]
    pub fn fails(self, status: i32) -> String {
        assert_eq!(self.status, Some(status), "{self:#?}");
        self.stderr
    }
}

pub fn run(command: &mut Command) -> Ran {
    command.output().unwrap().into()
}

pub fn run_with_input(command: &mut Command, input: &[u8]) -> Ran {
    command.stdin(Stdio::piped());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // The command may fail before it has read everything.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap().into()
    })
}

/// A temporary folder of `(relative path, text)` files.
pub fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// `midrange serve` on a free port, killed when dropped.
pub struct Server {
    pub address: String,
    pub process: Child,
}

impl Server {
    pub fn start(args: &[&str]) -> Self {
        Self::spawn(midrange(&["serve", "--port", "0"]).args(args))
    }

    /// Runs a `serve` command, and waits until the server is ready.
    pub fn spawn(serve: &mut Command) -> Self {
        let process = serve.stdout(Stdio::piped()).spawn().unwrap();
        let address = String::new();
        let mut server = Self { address, process };
        server.address = BufReader::new(server.process.stdout.as_mut().unwrap())
            .lines()
            .find_map(|line| Some(line.unwrap().strip_prefix("midrange ready on ")?.to_owned()))
            .expect("the server ended before it was ready");
        server
    }

    /// A server whose library `TEST` is loaded from these `(file name, text)` sources.
    pub fn with_library(sources: &[(&str, &str)]) -> Self {
        let folder = folder(sources);
        Self::start(&["--library", &format!("TEST={}", folder.path().display())])
    }

    /// A client command aimed at this server.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = midrange(args);
        command.env("MIDRANGE_SERVER", &self.address);
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        run(&mut self.command(args))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Server {
    /// A server with the library `ORDERS` of examples/seed.
    pub fn with_orders() -> Self {
        Self::start(&["--seed", SEED])
    }

    pub fn config(&self) -> midrange_client::Config {
        midrange_client::Config::new(&self.address)
    }

    pub async fn connect(&self) -> midrange_client::Connection {
        self.config().connect().await.unwrap()
    }
}

pub const SEED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/seed");
