//! `export` to PostgreSQL, `diff` against it, and `describe --sql`.
#![allow(clippy::unwrap_used)]

mod random;
mod tables;
mod views;

use std::sync::Arc;

use crate::cluster::Cluster;
use crate::support::{Ran, Server, folder};

/// A server with one library, whose schema in a shared database belongs to this test alone.
struct Handover {
    server: Server,
    cluster: Arc<Cluster>,
    library: String,
}

impl Handover {
    /// Sources are in the short form of [`dds`].
    fn new<S: AsRef<str>>(files: &[(S, S)]) -> Self {
        let (cluster, library) = Cluster::shared();
        let library = format!("h{library}");
        let expand = |(name, text): &(S, S)| match name.as_ref().ends_with('f') {
            true => dds(text.as_ref()),
            false => text.as_ref().to_owned(),
        };
        let texts: Vec<_> = files.iter().map(expand).collect();
        let files: Vec<_> = files
            .iter()
            .zip(&texts)
            .map(|(file, text)| (file.0.as_ref(), text.as_str()))
            .collect();
        let folder = folder(&files);
        let server = Server::start(&[
            "--library",
            &format!("{library}={}", folder.path().display()),
        ]);
        Self {
            server,
            cluster,
            library,
        }
    }

    /// `LIB` stands for the library, and `URL` for the database.
    fn run(&self, line: &str) -> Ran {
        let line = line
            .replace("LIB", &self.library)
            .replace("URL", &self.cluster.address(""));
        let ran = self.server.run(&line.split(' ').collect::<Vec<_>>());
        assert!(
            !format!("{ran:?}").contains(crate::cluster::PASSWORD),
            "{ran:?}"
        );
        ran
    }

    #[track_caller]
    fn cl(&self, command: &str) {
        self.server
            .run(&[
                "cl",
                &command.replace("LIB/", &format!("{}/", self.library)),
            ])
            .ok();
    }

    #[track_caller]
    fn import(&self, target: &str, csv: &str) {
        let folder = folder(&[("rows.csv", csv)]);
        self.run(&format!(
            "import {target} {}/rows.csv",
            folder.path().display()
        ))
        .ok();
    }

    /// Creates QDDSSRC with one member.
    fn add_source(&self, member: &str, short: &str) {
        self.cl(&format!("CRTSRCPF LIB/QDDSSRC MBR({member})"));
        let source = dds(&short.replace("LIB", &self.library.to_uppercase()));
        let line = |(line, at): (&str, u32)| format!("{at},0,\"{}\"\n", line.trim_end());
        let lines: String = source.lines().zip(1..).map(line).collect();
        self.import("LIB/QDDSSRC", &format!("SRCSEQ,SRCDAT,SRCDTA\n{lines}"));
    }

    fn sql(&self, query: &str) -> String {
        self.cluster.sql(&query.replace("LIB", &self.library))
    }

    fn has_schema(&self) -> bool {
        self.sql("SELECT to_regnamespace('LIB') IS NOT NULL") == "t"
    }
}

/// DDS from lines of `kind|name|length|type|decimals|usage|keywords`. Empty columns before the
/// keywords may be left out.
fn dds(short: &str) -> String {
    let line = |short: &str| {
        let mut columns: Vec<_> = short.trim().split('|').collect();
        let keywords = columns
            .pop_if(|last| last.len() > 2 && last.contains(['(', ' ']) || WORDS.contains(last));
        columns.resize(6, "");
        let [kind, name, length, letter, decimals, usage] = columns[..] else {
            unreachable!()
        };
        let mut text = format!(
            "     A{:10}{kind:1} {name:10} {length:>5}{letter:1}{decimals:>2}{usage:1}{:6}",
            "", ""
        );
        let characters: Vec<_> = keywords.unwrap_or_default().trim().chars().collect();
        let pieces: Vec<String> = characters.chunks(35).map(String::from_iter).collect();
        text += &pieces.join(&format!("-\n     A{:38}", ""));
        text + "\n"
    };
    short
        .lines()
        .filter(|it| !it.trim().is_empty())
        .map(line)
        .collect()
}

/// The keywords without parameters that the tests use.
const WORDS: [&str; 8] = [
    "UNIQUE", "ALWNULL", "VARLEN", "DYNSLT", "JDFTVAL", "DESCEND", "ALL", "ABSVAL",
];

#[track_caller]
fn assert_has(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in:\n{text}");
    }
}
