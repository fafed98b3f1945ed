//! `/metrics`, in Prometheus's text format.

use std::fmt::{self, Display, Formatter};

use axum::Extension;
use axum::http::header;
use axum::response::IntoResponse;

use crate::database::Database;
use crate::http::caller::Caller;
use crate::monitor::{Metrics, Operation, Outcome};

pub async fn report(Extension(caller): Extension<Caller>) -> impl IntoResponse {
    let kind = "text/plain; version=0.0.4; charset=utf-8";
    let text = fmt::from_fn(|out| {
        gauges(out, &caller.database)?;
        counters(out, &caller.database.monitor.metrics)?;
        durations(out, &caller.database.monitor.metrics)
    });
    ([(header::CONTENT_TYPE, kind)], text.to_string())
}

fn heading(out: &mut Formatter<'_>, name: impl Display, kind: &str, help: &str) -> fmt::Result {
    writeln!(out, "# HELP {name} {help}\n# TYPE {name} {kind}")
}

fn gauges(out: &mut Formatter<'_>, database: &Database) -> fmt::Result {
    let jobs = database.engine.jobs();
    let waiting = jobs.iter().filter(|job| job.waits_for_lock).count();
    let opens: usize = jobs.iter().map(|job| job.opens).sum();
    let commitments = jobs.iter().filter_map(|job| job.commitment);
    let pending = commitments.map(|it| it.pending).sum();
    let writable = database.is_healthy();
    for (name, help, value) in [
        ("jobs", "Jobs that are running.", jobs.len() as u64),
        ("lock_waits", "Jobs that wait for a lock.", waiting as u64),
        ("open_files", "Open files of all jobs.", opens as u64),
        (
            "uncommitted_changes",
            "Changes that wait for a commit.",
            pending,
        ),
        (
            "store_writable",
            "1 unless the store has failed.",
            writable.into(),
        ),
    ] {
        heading(out, format_args!("midrange_{name}"), "gauge", help)?;
        writeln!(out, "midrange_{name} {value}")?;
    }
    heading(out, "midrange_build_info", "gauge", "The server's version.")?;
    let version = env!("CARGO_PKG_VERSION");
    writeln!(out, "midrange_build_info{{version=\"{version}\"}} 1")
}

fn counters(out: &mut Formatter<'_>, metrics: &Metrics) -> fmt::Result {
    use Operation::{Delete, Read, ReadForUpdate, Update, Write};
    let name = "midrange_requests_total";
    heading(out, name, "counter", "Requests of jobs, and sign-ons.")?;
    for (operation, label) in Operation::ALL {
        for outcome in Outcome::ALL {
            let (count, outcome) = (metrics.of(operation).requests(outcome), outcome.name());
            writeln!(
                out,
                "{name}{{operation=\"{label}\",outcome=\"{outcome}\"}} {count}"
            )?;
        }
    }
    let name = "midrange_records_total";
    heading(
        out,
        name,
        "counter",
        "Records that clients read or changed.",
    )?;
    for operation in [Read, ReadForUpdate, Write, Update, Delete] {
        let (label, count) = (operation.name(), metrics.of(operation).records());
        writeln!(out, "{name}{{operation=\"{label}\"}} {count}")?;
    }
    Ok(())
}

fn durations(out: &mut Formatter<'_>, metrics: &Metrics) -> fmt::Result {
    let name = "midrange_request_duration_seconds";
    heading(
        out,
        name,
        "histogram",
        "Time to carry out a request, waits included.",
    )?;
    for (operation, label) in Operation::ALL {
        let (counts, mut total) = (metrics.of(operation), 0);
        for (bound, count) in counts.histogram() {
            let bound = bound.map_or("+Inf".to_owned(), |it| it.as_secs_f64().to_string());
            writeln!(
                out,
                "{name}_bucket{{operation=\"{label}\",le=\"{bound}\"}} {count}"
            )?;
            total = count;
        }
        let seconds = counts.time().as_secs_f64();
        writeln!(out, "{name}_sum{{operation=\"{label}\"}} {seconds}")?;
        writeln!(out, "{name}_count{{operation=\"{label}\"}} {total}")?;
    }
    Ok(())
}
