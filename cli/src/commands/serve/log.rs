//! The server's log on standard error, as text or as JSON.

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use midrange_daemon::LoadReport;
use tracing::level_filters::LevelFilter;

use super::args::LogFormat;
use crate::exit::{Outcome, Usage};

pub fn start(format: LogFormat, level: LevelFilter) {
    let log = tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_target(false)
        .with_max_level(level)
        .log_internal_errors(false);
    match format {
        LogFormat::Text => log.with_ansi(io::stderr().is_terminal()).init(),
        LogFormat::Json => log.json().flatten_event(true).init(),
    }
}

/// Logs the load report, which the text format prints as plain lines instead.
pub fn loaded(report: &LoadReport) {
    report.notes.iter().for_each(|it| tracing::warn!("{it}"));
    report.faults.iter().for_each(|it| tracing::error!("{it}"));
    for library in &report.libraries {
        tracing::info!(library = %library.name, files = library.files, "loaded");
    }
}

/// In a JSON log, the error that ends the server is JSON too.
pub fn failure(format: LogFormat, error: anyhow::Error) -> Outcome {
    if format == LogFormat::Text
        || error.is::<Usage>()
        || LevelFilter::current() == LevelFilter::OFF
    {
        return Err(error);
    }
    tracing::error!("{error:#}");
    Ok(ExitCode::FAILURE)
}
