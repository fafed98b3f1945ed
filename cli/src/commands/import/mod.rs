//! `midrange import`
//!
//! The data file is read twice: once to find every bad row before anything is changed, and once to
//! send it. Records are added in one unit of work. To replace them, a work file is filled and copied.

mod rejects;
mod send;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail};
use midrange_transfer::{Error, Format, Reader};

use self::rejects::Rejects;
use self::send::Sender;
use crate::data::{Input, Reading, Target, count, progress, tell, tell_notes};
use crate::exit::{Outcome, Usage};
use crate::options::Connect;

/// How many bad rows are listed when the import stops for them.
const SHOWN_FAULTS: usize = 20;

/// Add records from CSV, TSV, JSON Lines, xlsx or binary: all of them, or none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The data file, or - for standard input
    path: PathBuf,

    /// Replace the member's records, and number the new ones from 1
    #[arg(long)]
    replace: bool,

    /// Import the good rows, and list the bad ones with their causes in this CSV file
    #[arg(long, value_name = "PATH")]
    rejects: Option<PathBuf>,

    /// Check every row against the record format, and change nothing
    #[arg(long, conflicts_with = "rejects")]
    dry_run: bool,

    #[command(flatten)]
    reading: Reading,

    #[command(flatten)]
    connect: Connect,
}

const EXAMPLES: &str = "\
Examples:
  midrange import SALES/CUSTOMERS customers.csv
  midrange import SALES/ORDERS ORDERS.bin --replace          records as binary FTP gave them
  midrange import SALES/ITEMS items.xlsx --rejects bad.csv   keep going past bad rows
  gunzip -c orders.jsonl.gz | midrange import SALES/ORDERS - --format jsonl";

pub async fn run(args: Args) -> Outcome {
    let format: Format = args.reading.format(&args.path)?;
    let rejects = args
        .rejects
        .as_deref()
        .map(|path| Rejects::create(path, &args.path))
        .transpose()?;
    let db = args.connect.connect().await?;
    let (description, layout) = args.target.describe(&db).await?;
    let file = description.file;
    if args.replace && description.logical {
        return Err(Usage(format!("{file} is a logical file, so it has no records of its own to replace\nName its physical file.")).into());
    }

    let input = Input::open(&args.path)?;
    let mut options = args.reading.options();
    let good = check(
        &input,
        input.records(format, &layout, &options)?,
        rejects.is_some(),
    )?;
    if args.dry_run {
        tell(format_args!(
            "{input} has {} for {file}. Nothing was changed.",
            count(good, "record")
        ));
        return Ok(ExitCode::SUCCESS);
    }

    options.keep_source = rejects.is_some();
    let reader = input.records(format, &layout, &options)?;
    let mut sender = Sender {
        db: &db,
        target: &args.target,
        description: &description,
        input: &input,
        expected: good,
        rejects,
    };
    let written = if args.replace {
        sender.replace(reader).await?
    } else {
        sender.add(reader).await?
    };
    tell(format_args!(
        "Imported {} into {file}.",
        count(written, "record")
    ));
    if let Some(rejects) = sender.rejects {
        rejects.keep()?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Reads every row, and returns how many are records.
fn check(input: &Input, mut reader: Reader, keep_going: bool) -> anyhow::Result<u64> {
    let bar = progress("Checking", None);
    let (mut good, mut bad, mut faults) = (0, 0, Vec::new());
    let read = bar.wrap_iter(reader.by_ref()).try_for_each(|entry| {
        match entry {
            Ok(_) => good += 1,
            Err(Error::Row(rejection)) => {
                bad += 1;
                faults
                    .extend((faults.len() < SHOWN_FAULTS).then(|| format!("{input}: {rejection}")));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    });
    drop(bar);
    tell_notes(input, &reader);
    read.with_context(|| input.to_string())?;
    if bad > 0 && (!keep_going || good == 0) {
        faults.extend(
            (bad > SHOWN_FAULTS as u64).then(|| format!("and {} more", bad - SHOWN_FAULTS as u64)),
        );
        let advice = if good > 0 {
            "\nMend the file, or give --rejects PATH to import the other rows."
        } else {
            ""
        };
        bail!(
            "nothing was imported, because of {}\n{}{advice}",
            count(bad, "bad row"),
            faults.join("\n")
        );
    }
    Ok(good)
}
