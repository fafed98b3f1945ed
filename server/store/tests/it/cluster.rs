//! A PostgreSQL of the test's own, in a temporary folder.

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::sync::Arc;
use std::sync::Weak;
use std::sync::atomic::{AtomicUsize, Ordering};

use midrange_store::PostgresUrl;
use parking_lot::Mutex;
use tempfile::TempDir;

pub const PASSWORD: &str = "hunter2";

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65534;

const SETTINGS: &str = "
listen_addresses = '127.0.0.1'
fsync = off
shared_buffers = 16MB
max_connections = 200
";

const ACCESS: &str = "
local all admin trust
local replication admin trust
host all app 127.0.0.1/32 scram-sha-256
";

pub struct Cluster {
    folder: TempDir,
    as_nobody: bool,
    pub port: u16,
}

fn programs() -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten();
    let bins = versions.map(|version| version.unwrap().path().join("bin"));
    let on_path = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect::<Vec<_>>();
    let found = bins.chain(on_path).find(|bin| bin.join("initdb").exists());
    found.expect(
        "PostgreSQL is missing: install Debian's postgresql package, or put initdb on the PATH",
    )
}

impl Cluster {
    fn empty() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let as_nobody = folder.path().metadata().unwrap().uid() == 0;
        let cluster = Self {
            folder,
            as_nobody,
            port: 0,
        };
        cluster.own("", 0o700);
        cluster
    }

    /// With a user `app`, who is no superuser and owns the database `app`.
    pub fn start() -> Self {
        let mut cluster = Self::empty();
        cluster.run(
            "initdb",
            &["-D", "data", "-U", "admin", "-N", "--locale=C", "-EUTF8"],
        );
        let sockets = format!("unix_socket_directories = '{}'", cluster.path("").display());
        cluster.configure(&format!("{SETTINGS}{sockets}"));
        fs::write(cluster.path("data/pg_hba.conf"), ACCESS).unwrap();
        cluster.listen();
        let role = format!("CREATE ROLE app LOGIN PASSWORD '{PASSWORD}'");
        cluster.psql(
            "postgres",
            &["-c", &role, "-c", "CREATE DATABASE app OWNER app"],
        );
        cluster
    }

    /// One cluster for the tests that run at the same time and leave it running, each in a schema.
    pub fn shared() -> (Arc<Self>, String) {
        static RUNNING: Mutex<Weak<Cluster>> = Mutex::new(Weak::new());
        static SCHEMAS: AtomicUsize = AtomicUsize::new(0);
        let mut running = RUNNING.lock();
        let cluster = running.upgrade().unwrap_or_else(|| Arc::new(Self::start()));
        *running = Arc::downgrade(&cluster);
        (
            cluster,
            format!("s{}", SCHEMAS.fetch_add(1, Ordering::Relaxed)),
        )
    }

    /// A replica that every commit from now on waits for.
    pub fn synchronous_replica(&self) -> Self {
        let mut replica = Self::empty();
        let (host, port) = (self.path(""), self.port.to_string());
        let from = ["-h", host.to_str().unwrap(), "-p", &port, "-U", "admin"];
        let how = ["-D", "data", "-R", "-c", "fast", "--no-sync"];
        replica.run("pg_basebackup", &[&from[..], &how].concat());
        replica.configure(&format!(
            "unix_socket_directories = '{}'",
            replica.path("").display()
        ));
        replica.listen();
        self.configure("synchronous_standby_names = '*'");
        self.control(&["restart", "-m", "fast"]);
        replica
    }

    /// PostgreSQL cannot take port 0, and a port found free may be taken a moment later.
    fn listen(&mut self) {
        for _ in 0..10 {
            self.port = TcpListener::bind("127.0.0.1:0")
                .unwrap()
                .local_addr()
                .unwrap()
                .port();
            self.configure(&format!("port = {}", self.port));
            if self.pg_ctl(&["start"]).status.success() {
                return;
            }
        }
        panic!("{}", fs::read_to_string(self.path("log")).unwrap());
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    fn own(&self, file: &str, mode: u32) {
        fs::set_permissions(self.path(file), fs::Permissions::from_mode(mode)).unwrap();
        if self.as_nobody {
            chown(self.path(file), Some(NOBODY), Some(NOBODY)).unwrap();
        }
    }

    pub fn add_file(&self, file: &str, text: &str) {
        fs::write(self.path(file), text).unwrap();
        self.own(file, 0o600);
    }

    pub fn configure(&self, lines: &str) {
        let file = fs::File::options()
            .append(true)
            .open(self.path("data/postgresql.conf"));
        writeln!(file.unwrap(), "{lines}").unwrap();
    }

    /// Whether libpq can connect with this connection string.
    pub fn psql_connects(&self, address: &str) -> bool {
        let arguments = ["-Xw", "-c", "SELECT", "-d", address];
        self.output("psql", &arguments).status.success()
    }

    /// Replaces the rules for all but the administrator, and restarts.
    pub fn allow(&self, rules: &str) {
        self.add_file(
            "data/pg_hba.conf",
            &format!("local all admin trust\n{rules}\n"),
        );
        self.control(&["restart", "-m", "fast"]);
    }

    fn output(&self, program: &str, arguments: &[&str]) -> Output {
        let mut command = self.command(programs().join(program));
        command.args(arguments).output().unwrap()
    }

    /// A program to run in the cluster's folder, as its owner.
    pub fn command(&self, program: PathBuf) -> Command {
        let mut command = Command::new(program);
        if self.as_nobody {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.current_dir(self.path("")).env_clear();
        command
    }

    fn run(&self, program: &str, arguments: &[&str]) -> String {
        let output = self.output(program, arguments);
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }

    fn pg_ctl(&self, arguments: &[&str]) -> Output {
        self.output(
            "pg_ctl",
            &[arguments, &["-D", "data", "-l", "log"]].concat(),
        )
    }

    pub fn control(&self, arguments: &[&str]) {
        let done = self.pg_ctl(arguments).status.success();
        assert!(done, "{}", fs::read_to_string(self.path("log")).unwrap());
    }

    fn psql(&self, database: &str, commands: &[&str]) -> String {
        let (host, port) = (self.path(""), self.port.to_string());
        let to = [
            "-XAt",
            "-h",
            host.to_str().unwrap(),
            "-p",
            &port,
            "-U",
            "admin",
            "-d",
            database,
        ];
        self.run("psql", &[&to, commands].concat())
    }

    pub fn sql(&self, command: &str) -> String {
        self.psql("app", &["-c", command])
    }

    pub fn address(&self, query: &str) -> String {
        format!(
            "postgres://app:{PASSWORD}@127.0.0.1:{}/app?{query}",
            self.port
        )
    }

    pub fn url(&self, schema: &str) -> PostgresUrl {
        self.address(&format!("schema={schema}")).parse().unwrap()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.pg_ctl(&["stop", "-m", "immediate"]);
    }
}
