//! `midrange export`

use std::path::PathBuf;
use std::process::ExitCode;

use midrange_transfer::Writer;

use crate::data::{Output, Target, Writing, count, progress, tell};
use crate::exit::Outcome;
use crate::options::Connect;

/// Write a file's records to CSV, TSV, JSON Lines, xlsx or binary
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The data file, or - for standard output; it is replaced only once the export is whole
    path: PathBuf,

    /// Write a physical file in key order, not in order of record number
    #[arg(long)]
    key_order: bool,

    #[command(flatten)]
    writing: Writing,

    #[command(flatten)]
    connect: Connect,
}

const EXAMPLES: &str = "\
Examples:
  midrange export QIWS/QCUSTCDT customers.xlsx
  midrange export SALES/ORDERS - --format jsonl | jq .TOTAL
  midrange export SALES/ORDERS orders.csv --invalid hex     keep blanks in numbers
  midrange export SALES/NOTES notes.csv --ccsid 273         text is German, whatever its tag";

pub async fn run(args: Args) -> Outcome {
    let format = args.writing.format(&args.path)?;
    let db = args.connect.connect().await?;
    let (description, layout) = args.target.describe(&db).await?;
    let open = args.target.open(&db, &description);
    let mut file = if description.logical || args.key_order {
        open
    } else {
        open.arrival()
    }
    .await?;

    let output = Output::create(&args.path)?;
    let is_file = output.is_file();
    let mut options = args.writing.options();
    options.terminal = output.is_terminal();
    let bar = (!options.terminal).then(|| progress("Exporting", Some(file.record_count())));
    let mut writer = Writer::new(output, format, &layout, &options)?;
    let mut written = 0;
    Output::fill(is_file, async {
        let mut records = file.records();
        while let Some(record) = records.try_next().await? {
            writer.write(record.number().into(), record.row().view())?;
            written += 1;
            bar.iter().for_each(|bar| bar.inc(1));
        }
        Ok(())
    })
    .await?;
    drop(bar);

    let replaced = writer.replaced();
    writer.finish()?.keep()?;
    if replaced > 0 {
        tell(format_args!(
            "note: {} held no valid value, and --invalid was applied",
            count(replaced, "field")
        ));
    }
    if is_file {
        tell(format_args!(
            "Exported {} from {}.",
            count(written, "record"),
            description.file
        ));
    }
    Ok(ExitCode::SUCCESS)
}
