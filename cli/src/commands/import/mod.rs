//! `midrange import`
//!
//! The data file is read twice: once to find every bad row before anything is changed, and once to
//! send it. Records are added in one unit of work. To replace them, a work file is filled and copied.

mod library;
mod rejects;
mod send;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail};
use midrange_client::{Connection, Description};
use midrange_record::RecordFormat;
use midrange_transfer::{Error, Format, ReadOptions, Reader};

use self::rejects::Rejects;
use self::send::Sender;
use crate::data::{Input, Reading, Target, count, progress, tell, tell_notes};
use crate::exit::{Outcome, Usage};
use crate::library::Selection;
use crate::options::Connect;

/// How many bad rows are listed when the import stops for them.
const SHOWN_FAULTS: usize = 20;

/// Add records from CSV, JSON Lines, a workbook, fixed-width text or binary: all of them, or none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The data file, - for standard input, or with LIB/* a folder of data files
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
    selection: Selection,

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
  midrange import 'SALES/*' sales/                           a whole library, as export writes it
  gunzip -c orders.jsonl.gz | midrange import SALES/ORDERS - --format jsonl";

/// A data file in which no fault was found, and where its records go.
struct Checked {
    target: Target,
    description: Description,
    layout: RecordFormat,
    format: Format,
    options: ReadOptions,
    records: u64,
}

pub async fn run(args: Args) -> Outcome {
    if crate::library::named(&args.target.file).is_some() {
        return library::run(&args).await;
    }
    args.selection.refuse_for_one_file()?;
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
    let options = args.reading.options();
    let good = check(
        &input,
        input.records(format, &layout, &options)?,
        Some(rejects.is_some()),
    )?;
    if args.dry_run {
        tell(format_args!(
            "{input} has {} for {file}. Nothing was changed.",
            count(good, "record")
        ));
        return Ok(ExitCode::SUCCESS);
    }

    let checked = Checked {
        target: args.target,
        description,
        layout,
        format,
        options,
        records: good,
    };
    let written = checked.send(&db, &input, args.replace, rejects).await?;
    tell(format_args!(
        "Imported {} into {file}.",
        count(written, "record")
    ));
    Ok(ExitCode::SUCCESS)
}

impl Checked {
    /// Returns how many records were written.
    async fn send(
        mut self,
        db: &Connection,
        input: &Input,
        replace: bool,
        rejects: Option<Rejects>,
    ) -> anyhow::Result<u64> {
        self.options.keep_source = rejects.is_some();
        let reader = input.records(self.format, &self.layout, &self.options)?;
        let mut sender = Sender {
            db,
            target: &self.target,
            description: &self.description,
            input,
            expected: self.records,
            rejects,
        };
        let written = if replace {
            sender.replace(reader).await?
        } else {
            sender.add(reader).await?
        };
        if let Some(rejects) = sender.rejects {
            let imported = || format!("{} had been imported", count(written, "record"));
            rejects.keep().with_context(imported)?;
        }
        Ok(written)
    }
}

/// Reads every row, and returns how many are records. `keep_going` is whether `--rejects` is
/// given, and `None` where it cannot be.
fn check(input: &Input, mut reader: Reader, keep_going: Option<bool>) -> anyhow::Result<u64> {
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
    if bad > 0 && (keep_going != Some(true) || good == 0) {
        faults.extend(
            (bad > SHOWN_FAULTS as u64).then(|| format!("and {} more", bad - SHOWN_FAULTS as u64)),
        );
        let advice = if good > 0 && keep_going.is_some() {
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
