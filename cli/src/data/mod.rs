//! What the commands that move records in bulk share.

mod files;
pub mod folder;
mod options;

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::anyhow;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use midrange_record::Name;
use tokio::signal::unix::{SignalKind, signal};

pub use self::files::{Input, Output};
pub use self::options::{Reading, Target, Writing};

/// How many records are converted before they are sent.
pub const BATCH: usize = 2048;
/// A batch also ends at this many bytes, so that wide records cannot fill memory.
pub const BATCH_BYTES: usize = 1 << 20;

/// A bar on standard error, which shows only on a terminal and goes when it is dropped.
pub fn progress(doing: &'static str, records: Option<u64>) -> ProgressBar {
    let (bar, template) = match records {
        Some(total) => (
            ProgressBar::new(total),
            "{msg} {wide_bar} {human_pos} of {human_len} records, {eta} left",
        ),
        None => (
            ProgressBar::no_length(),
            "{msg} {spinner} {human_pos} records",
        ),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style)
        .with_message(doing)
        .with_finish(ProgressFinish::AndClear)
}

/// Tells the user something, leaving standard output to data.
pub fn tell(text: impl Display) {
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn tell_notes(input: &Input, reader: &midrange_transfer::Reader) {
    for note in reader.notes() {
        tell(format_args!("note: {input}: {note}"));
    }
}

/// `1 record`, `2 records`.
pub fn count(number: u64, noun: &str) -> String {
    match (number, noun.strip_suffix("ry")) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ries"),
        _ => format!("{number} {noun}s"),
    }
}

/// Turns Ctrl-C and SIGTERM into an error, so that the caller can clear up.
///
/// From then on they no longer end the process by themselves, so `work` must not block on a pipe.
pub async fn interruptible<T>(work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    let (mut interrupt, mut terminate) = (
        signal(SignalKind::interrupt())?,
        signal(SignalKind::terminate())?,
    );
    tokio::select! {
        outcome = work => outcome,
        _ = interrupt.recv() => Err(anyhow!("interrupted")),
        _ = terminate.recv() => Err(anyhow!("interrupted")),
    }
}

/// A random name for a work object: three letters and seven hexadecimal digits.
pub fn unique_name(prefix: &str) -> anyhow::Result<Name> {
    Ok(format!("{prefix}{:07X}", fastrand::u32(..1 << 28)).parse()?)
}
