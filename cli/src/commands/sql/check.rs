//! `midrange sql --check`

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::bail;
use midrange_dds::list_folder;
use midrange_sql_syntax::{PieceKind, parse, split};

use super::script::Script;
use crate::exit::{self, Outcome, Usage};

pub fn run(mut paths: Vec<PathBuf>) -> Outcome {
    if paths.is_empty() {
        if io::stdin().is_terminal() {
            return Err(Usage("--check needs files or folders".into()).into());
        }
        paths.push("-".into());
    }
    let (mut files, mut statements, mut faults) = (0, 0, 0);
    for path in paths
        .iter()
        .map(|path| sources(path))
        .collect::<anyhow::Result<Vec<_>>>()?
        .concat()
    {
        files += 1;
        let script = match Script::read(&path) {
            Ok(script) => script,
            Err(error) => {
                exit::print(&error);
                faults += 1;
                continue;
            }
        };
        for piece in split(&script.text).filter(|piece| piece.kind == PieceKind::Sql) {
            statements += 1;
            if let Err(error) = parse(piece.text) {
                faults += 1;
                // A reader that stops early must not turn faults into success.
                let _ = io::stdout().write_all(
                    script
                        .fault(&piece, error.span().range(), &error.to_string())
                        .as_bytes(),
                );
            }
        }
    }
    let [files, statements, found] = [
        (files, "file"),
        (statements, "statement"),
        (faults, "fault"),
    ]
    .map(super::output::counted);
    let _ = writeln!(io::stdout(), "{files}, {statements}, {found}");
    Ok(if faults == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// A file that is named is checked whatever its extension.
fn sources(path: &Path) -> anyhow::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = list_folder(path, &Default::default())?.others;
    files.retain(|file| midrange_cl::is_sql_source(file));
    if files.is_empty() {
        bail!(
            "{} holds no SQL sources: their names end in .sql, .table, .view, .sqlprc or the like",
            path.display()
        );
    }
    Ok(files)
}
