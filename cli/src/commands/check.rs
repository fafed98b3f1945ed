//! `midrange check`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::bail;
use midrange_cl::{PassedOver, Settings, Survey, System};
use midrange_dds::{Diagnostic, Options, Root, Unit, compile_paths};
use midrange_engine::Engine;
use midrange_record::Ccsid;
use midrange_store::MemoryStore;
use serde::Serialize;

use crate::exit::Outcome;
use crate::terminal::printable;

/// Check DDS sources without a server
///
/// Folders are searched at any depth. A file that a source names is looked for in the nearest folder
/// first. The exit status is 1 if any source has an error. What `serve` would pass over is counted
/// and named on standard error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  midrange check src
  midrange check src/QDDSSRC/ORDERS.PF src/common
  midrange check --json --ccsid 273 src")]
pub struct Args {
    /// Print one JSON array, with an object per source
    #[arg(long)]
    json: bool,

    /// Name every file that is passed over, and not only the first few of each kind
    #[arg(long)]
    passed_over: bool,

    /// The job CCSID: of fields that name none, of raw EBCDIC sources, and of national characters in names
    #[arg(long, env = "MIDRANGE_CCSID", value_name = "N", default_value = "37", value_parser = job_ccsid)]
    ccsid: Ccsid,

    /// Sources, and folders of them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

fn job_ccsid(text: &str) -> Result<Ccsid, &'static str> {
    let ccsid = text.parse().ok().map(Ccsid);
    ccsid
        .filter(|ccsid| ccsid.single_byte().is_some())
        .ok_or("not a supported EBCDIC CCSID, such as 37, 273 or 5035")
}

pub async fn run(args: Args) -> Outcome {
    let root = |path| Root {
        path,
        library: None,
    };
    let roots: Vec<_> = args.paths.into_iter().map(root).collect();
    let options = Options {
        ccsid: args.ccsid,
        ..Options::default()
    };
    let mut survey = Survey::take(&roots, &options)?;
    let builtin = midrange_cl::builtin_files(args.ccsid);
    let mut units = compile_paths(&roots, &options, &survey.resolver(&builtin))?;
    let faults = rehearse(&mut survey, &units, args.ccsid).await?;
    // Nobody may be reading standard error, and that must not change the status.
    let _ = print_remarks(&survey, &faults, args.passed_over);
    if units.is_empty() {
        bail!(
            "no DDS sources were found: their names end in .pf, .lf, .dspf, .prtf, .icff, .tbl or .dds"
        );
    }
    units.sort_by(|left, right| left.path.cmp(&right.path));
    let printed = if args.json {
        print_json(&units)
    } else {
        print_listing(&units)
    };
    match printed {
        // A reader that stops early must not turn faults into success.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ if units.iter().all(Unit::is_ok) => Ok(ExitCode::SUCCESS),
        _ => Ok(ExitCode::FAILURE),
    }
}

/// Tries the sources that are not DDS on a system in memory, which nobody signs on to.
async fn rehearse(
    survey: &mut Survey,
    units: &[Unit],
    ccsid: Ccsid,
) -> anyhow::Result<Vec<String>> {
    let engine = Engine::open(Arc::new(MemoryStore::new()), Default::default())?;
    let mut settings = Settings::new(Arc::new(|_, _| Ok(Vec::new())));
    settings.ccsid = ccsid;
    let system = System::bootstrap(engine, settings).await?;
    Ok(system.rehearse(survey, units).await?)
}

fn print_remarks(survey: &Survey, faults: &[String], in_full: bool) -> io::Result<()> {
    let line =
        |file: &PassedOver| format!("{}: passed over: {}", file.path().display(), file.cause());
    let notes = match in_full {
        true => survey.passed_over().into_iter().map(line).collect(),
        false => survey.summary(),
    };
    let mut out = BufWriter::new(io::stderr().lock());
    for line in notes.iter().chain(faults).flat_map(|it| it.lines()) {
        writeln!(out, "{}", printable(line))?;
    }
    out.flush()
}

fn print_listing(units: &[Unit]) -> io::Result<()> {
    let colour = anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let mut out = BufWriter::new(io::stdout().lock());
    for unit in units {
        out.write_all(unit.render(colour).as_bytes())?;
    }
    let diagnostics = || units.iter().flat_map(|unit| &unit.diagnostics);
    let errors = diagnostics().filter(|one| one.is_error()).count();
    let warnings = diagnostics().count() - errors;
    let (sources, errors, warnings) = (
        count(units.len(), "source"),
        count(errors, "error"),
        count(warnings, "warning"),
    );
    writeln!(out, "checked {sources}: {errors}, {warnings}")?;
    out.flush()
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[derive(Serialize)]
struct JsonSource<'a> {
    path: String,
    kind: String,
    ok: bool,
    diagnostics: Vec<JsonDiagnostic<'a>>,
}

#[derive(Serialize)]
struct JsonDiagnostic<'a> {
    severity: String,
    line: usize,
    column: usize,
    end_column: usize,
    message: &'a str,
    suggestion: Option<&'a str>,
}

fn json_diagnostic(diagnostic: &Diagnostic) -> JsonDiagnostic<'_> {
    JsonDiagnostic {
        severity: diagnostic.severity.to_string(),
        line: diagnostic.line,
        column: diagnostic.column,
        end_column: diagnostic.end_column,
        message: &diagnostic.message,
        suggestion: diagnostic.suggestion.as_deref(),
    }
}

fn json_source(unit: &Unit) -> JsonSource<'_> {
    JsonSource {
        path: unit.path.to_string_lossy().into_owned(),
        kind: unit.kind.to_string(),
        ok: unit.is_ok(),
        diagnostics: unit.diagnostics.iter().map(json_diagnostic).collect(),
    }
}

fn print_json(units: &[Unit]) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let sources: Vec<_> = units.iter().map(json_source).collect();
    serde_json::to_writer_pretty(&mut out, &sources)?;
    writeln!(out)?;
    out.flush()
}
