//! `import`, `export`, `diff`, `dump` and `restore`.
#![allow(clippy::unwrap_used)]

mod diff;
mod dump;
mod export;
mod import;
mod interrupted;
mod library;
mod migration;

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::support::{Ran, Server, folder, run, run_with_input};

const ITEM: &str = "     A                                      UNIQUE
     A          R ITEMR
     A            ID             5S 0
     A            NAME          12A         ALWNULL
     A            PRICE          7P 2
     A          K ID
";
const BY_NAME: &str = "     A                                      UNIQUE
     A          R ITEMR                     PFILE(ITEM)
     A          K NAME
";
const ITEMS: &str = "ID,NAME,PRICE\n2,Nut,0.25\n1,Bolt,1.50\n3,,9.00\n";

/// A server whose library TEST has ITEM with [`ITEMS`], and a folder in which commands run.
struct Shop {
    server: Server,
    folder: TempDir,
}

impl Shop {
    fn new() -> Self {
        Self::with(&[])
    }

    fn with(more: &[(&str, &str)]) -> Self {
        let sources = [
            &[
                ("ITEM.pf", ITEM),
                ("BYNAME.lf", BY_NAME),
                ("ITEM.csv", ITEMS),
            ],
            more,
        ]
        .concat();
        Self {
            server: Server::with_library(&sources),
            folder: folder(&[]),
        }
    }

    fn command(&self, line: &str) -> std::process::Command {
        let mut command = self.server.command(&line.split(' ').collect::<Vec<_>>());
        command.current_dir(self.folder.path());
        command
    }

    fn run(&self, line: &str) -> Ran {
        run(&mut self.command(line))
    }

    fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Ran {
        run_with_input(&mut self.command(line), input.as_ref())
    }

    #[track_caller]
    fn cl(&self, command: &str) -> String {
        let ran = self.server.run(&["cl", command]);
        let messages = ran.stderr.clone();
        ran.ok() + &messages
    }

    #[track_caller]
    fn records(&self, file: &str) -> String {
        self.run(&format!("export {file} -")).ok()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn file(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).expect("a file that a command wrote")
    }

    async fn connect(&self) -> midrange_client::Connection {
        midrange_client::Config::new(&self.server.address)
            .connect()
            .await
            .expect("a connection")
    }
}

#[track_caller]
fn assert_has(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in:\n{text}");
    }
}
