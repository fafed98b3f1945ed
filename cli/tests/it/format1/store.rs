//! A copy of a fixture, for a server to open.

use std::fs::File;
use std::io::read_to_string;
use std::process::Command;
use std::sync::Arc;

use tempfile::TempDir;
use zip::ZipArchive;

use super::fixture;
use crate::cluster::Cluster;
use crate::support::{Server, folder, midrange, run};

pub enum Store {
    Folder(TempDir),
    /// With the name of its schema.
    Postgres(Arc<Cluster>, String),
}

impl Store {
    pub fn unpack(name: &str) -> Self {
        let archive = File::open(fixture(&format!("{name}.zip"))).unwrap();
        let mut archive = ZipArchive::new(archive).unwrap();
        if name != "postgres" {
            let data = folder(&[]);
            archive.extract(data.path()).unwrap();
            return Self::Folder(data);
        }
        let (cluster, schema) = Cluster::shared();
        let sql = read_to_string(archive.by_name("postgres.sql").unwrap()).unwrap();
        let sql = sql.replace(" midrange", &format!(" {schema}"));
        let script = format!("{schema}.sql");
        cluster.add_file(
            &script,
            &format!("\\set ON_ERROR_STOP on\nSET ROLE app;\n{sql}"),
        );
        cluster.sql(&format!("\\i {script}"));
        Self::Postgres(cluster, schema)
    }

    /// A command on this store, whose last server must have ended.
    fn command(&self, words: &[&str]) -> Command {
        let mut command = midrange(words);
        match self {
            Self::Folder(data) => command.arg("--data").arg(data.path()),
            Self::Postgres(cluster, schema) => {
                // Spares the wait for a killed server's lease to run out.
                cluster.sql(&format!("UPDATE {schema}.owner SET lease_ms = 0"));
                command.args(["--store", &cluster.address(&format!("schema={schema}"))])
            }
        };
        command
    }

    pub fn serve(&self) -> Command {
        let mut command = self.command(&["serve", "--port", "0", "--busy-poll", "0"]);
        // The zone in which the fixtures' times were shown.
        command.env("TZ", "UTC");
        command
    }

    pub fn start(&self) -> Server {
        Server::spawn(&mut self.serve())
    }

    /// What `verify` prints, which must find no problem.
    #[track_caller]
    pub fn verify(&self) -> String {
        let verdict = run(&mut self.command(&["verify"])).ok();
        assert!(verdict.ends_with("No problem was found.\n"), "{verdict}");
        verdict
    }
}
