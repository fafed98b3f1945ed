//! `midrange export`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail};
use midrange_client::Connection;
use midrange_store::PostgresUrl;
use midrange_transfer::{Format, WriteOptions, Writer};

use crate::data::{Output, Target, Writing, count, progress, tell};
use crate::exit::{Outcome, Usage};
use crate::library::{self, Selection, refuse_options, refuse_parts};
use crate::options::Connect;
use crate::postgres::{self, Plan};

/// Write the records of a file, or of all in 'LIB/*', to CSV, TSV, JSON Lines, xlsx, binary or PostgreSQL
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The data file, which is replaced only once the export is whole; - for standard output; a
    /// folder for 'LIB/*'; or a postgres:// URL
    path: PathBuf,

    /// Write a physical file in key order, not in order of record number
    #[arg(long)]
    key_order: bool,

    /// Replace the tables and views in PostgreSQL, or the data files in a folder, that exist
    #[arg(long)]
    replace: bool,

    /// Write CSV as PostgreSQL's COPY reads it: its times and bytes, and no formula guard
    #[arg(long, conflicts_with = "decimal")]
    for_postgres: bool,

    #[command(flatten)]
    selection: Selection,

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
  midrange export SALES/NOTES notes.csv --ccsid 273         text is German, whatever its tag
  midrange export 'SALES/*' backup                          a CSV file for each member
  midrange export 'SALES/*' postgres://app@localhost/shop   tables, indexes and views";

pub async fn run(args: Args) -> Outcome {
    if let Some(url) = postgres::url(&args.target.file, &args.path)? {
        to_postgres(&args, &url).await?;
    } else if library::named(&args.target.file).is_some() {
        to_folder(&args).await?;
    } else {
        args.selection.refuse_for_one_file()?;
        let format = args.writing.format(&args.path)?;
        let db = args.connect.connect().await?;
        to_file(&args, &db, &args.target, &args.path, format).await?;
    }
    Ok(ExitCode::SUCCESS)
}

impl Args {
    fn options(&self) -> WriteOptions {
        let mut options = self.writing.options();
        options.postgres = self.for_postgres;
        options
    }

    /// The format that `--format` gives, and otherwise CSV.
    fn format(&self) -> Result<Format, Usage> {
        self.writing.format(Path::new("-"))
    }
}

pub fn replaced_note(fields: u64) -> Option<String> {
    let fields = (fields > 0).then(|| count(fields, "field"))?;
    Some(format!(
        "{fields} held no valid value, and --invalid was applied"
    ))
}

async fn to_postgres(args: &Args, url: &PostgresUrl) -> anyhow::Result<()> {
    let mut options = args.options();
    options.postgres = true;
    postgres::check_invalid(&options)?;
    refuse_parts("PostgreSQL", &args.target)?;
    refuse_options(
        "PostgreSQL",
        &[
            ("--format", args.format()? != Format::Csv),
            ("--key-order", args.key_order),
            ("--delimiter", options.delimiter.is_some()),
            ("--no-header", options.no_header),
            ("--decimal", options.decimal_mark.is_some()),
            ("--drop-nulls", options.drop_nulls),
        ],
    )?;
    let db = args.connect.connect().await?;
    let plan = Plan::new(&db, &args.target.file, &args.selection, &options.ccsids).await?;
    postgres::load(&db, &plan, url, &options, args.replace).await
}

async fn to_folder(args: &Args) -> anyhow::Result<()> {
    refuse_parts("a whole library", &args.target)?;
    let folder = &args.path;
    if !folder.is_dir() && (folder == Path::new("-") || Format::of_path(folder).is_some()) {
        bail!(Usage("a whole library goes to a folder, or to PostgreSQL\nName a folder, and give the form with --format.".into()));
    }
    let format = args.format()?;
    let db = args.connect.connect().await?;
    let files = args.selection.files(&db, &args.target.file).await?;
    let members = library::data_files(&files)?;
    let path = |stem: &str| folder.join(format!("{stem}.{format}"));
    let mut paths = members.iter().map(|(.., stem)| path(stem));
    if let Some(taken) = paths.find(|path| !args.replace && path.exists()) {
        bail!(
            "{} exists\nGive --replace to overwrite the folder's data files.",
            taken.display()
        );
    }
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    for (file, member, stem) in &members {
        let written = to_file(args, &db, &file.target(*member, None), &path(stem), format).await;
        written.with_context(|| file.title(*member))?;
    }
    Ok(())
}

async fn to_file(
    args: &Args,
    db: &Connection,
    target: &Target,
    path: &Path,
    format: Format,
) -> anyhow::Result<()> {
    let (description, layout) = target.describe(db).await?;
    let open = target.open(db, &description);
    let mut file = if description.logical || args.key_order {
        open
    } else {
        open.arrival()
    }
    .await?;

    let output = Output::create(path)?;
    let is_file = output.is_file();
    let mut options = args.options();
    options.terminal = output.is_terminal();
    // A join can give more records than the open counts.
    options.expected_records = (!description.logical).then(|| file.record_count());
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

    let mut notes = writer.notes();
    notes.extend(replaced_note(writer.replaced()));
    writer.finish()?.keep()?;
    notes
        .iter()
        .for_each(|note| tell(format_args!("note: {note}")));
    if is_file {
        let member = match file.member() {
            member if target.member == "*FIRST" || member == description.file.name => String::new(),
            member => format!("({member})"),
        };
        tell(format_args!(
            "Exported {} from {}{member}.",
            count(written, "record"),
            description.file
        ));
    }
    Ok(())
}
