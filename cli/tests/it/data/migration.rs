//! Runs the commands of docs/migration.md, and holds them to the output shown there.

use std::path::Path;
use std::process::Command;

use crate::cluster::Cluster;
use crate::support::{Server, folder, run};

const PAGE: &str = include_str!("../../../../docs/migration.md");

/// Each `$` line of the console blocks, with the lines that follow it.
fn transcript() -> impl Iterator<Item = (&'static str, &'static str)> {
    let blocks = PAGE
        .split("```console\n$ ")
        .skip(1)
        .filter_map(|rest| rest.split("\n```").next());
    blocks
        .flat_map(|block| block.split("\n$ "))
        .map(|step| step.split_once('\n').unwrap_or((step, "")))
}

#[test]
fn the_migration_guide_ends_in_a_clean_diff() {
    let work = folder(&[]);
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/migration/.");
    run(Command::new("cp").arg("-R").arg(example).arg(work.path())).ok();
    let programs = Path::new(env!("CARGO_BIN_EXE_midrange"))
        .parent()
        .unwrap()
        .display();
    let (postgres, _) = Cluster::shared();
    let mut server = None;
    let mut clean_diffs = 0;
    for (line, expected) in transcript() {
        if let Some(options) = line
            .strip_prefix("midrange serve ")
            .and_then(|line| line.strip_suffix(" &"))
        {
            let in_work = |word: &str| {
                if word.starts_with('-') {
                    word.to_owned()
                } else {
                    work.path().join(word).display().to_string()
                }
            };
            let options: Vec<_> = options.split(' ').map(in_work).collect();
            server = Some(Server::start(
                &options.iter().map(String::as_str).collect::<Vec<_>>(),
            ));
            continue;
        }
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("exec 2>&1; {line}")])
            .current_dir(work.path())
            .env_clear();
        shell.env("PATH", format!("{programs}:/usr/bin:/bin"));
        shell.env("DATABASE", postgres.address(""));
        shell.envs(
            server
                .iter()
                .map(|server| ("MIDRANGE_SERVER", &server.address)),
        );
        let ran = run(&mut shell);
        assert_eq!(ran.stdout.trim_end(), expected, "{line}");
        let should_fail = expected.starts_with("error: ") || expected.contains("\n+++ ");
        assert_eq!(ran.status, Some(should_fail.into()), "{line}");
        clean_diffs += usize::from(expected.contains("No differences") && !should_fail);
    }
    assert_eq!(clean_diffs, 4);
}
