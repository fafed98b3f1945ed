//! `midrange diff`
//!
//! Both sides are sorted by key here, in bounded memory, and then merged. So neither the order of a
//! data file nor a server's collation matters, and any fields can serve as the key.

mod fields;
mod library;
mod postgres;
mod report;
mod sorted;

use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use midrange_client::{Connection, Description};
use midrange_record::{Field, Name, RecordFormat};
use midrange_transfer::{Format, Invalid, ReadOptions, WriteOptions};

use self::fields::{ComparedFields, Side};
use self::report::Report;
use self::sorted::{Sorted, Sorter};
use crate::data::{Input, Reading, Target, progress, tell_notes};
use crate::exit::{Outcome, Usage};
use crate::library::{Selection, named, refuse_options};
use crate::options::Connect;

/// Compare a file, or all in 'LIB/*', with data files, with files on this or another server, or with PostgreSQL
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("other").required(true).multiple(true))]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The data file; - for standard input; a folder for 'LIB/*'; or a postgres:// URL
    #[arg(group = "other", conflicts_with_all = ["other_server", "other_file", "other_member", "other_user", "other_password_file"])]
    path: Option<PathBuf>,

    /// Pair records by these fields [default: the file's key, else record number]
    #[arg(long, short, value_name = "FIELD,...", value_delimiter = ',')]
    key: Vec<Name>,

    /// Pair records by number; a data file's rows pair with the records in arrival order
    #[arg(long, conflicts_with = "key")]
    by_number: bool,

    /// Fields that may differ
    #[arg(long, short, value_name = "FIELD,...", value_delimiter = ',')]
    ignore: Vec<Name>,

    /// List at most this many records; the summary counts all
    #[arg(long, short = 'n', value_name = "N")]
    limit: Option<u64>,

    /// Compare with the file on this server
    #[arg(long, group = "other", value_name = "HOST:PORT")]
    other_server: Option<String>,

    /// Compare with this file [default: the one of the same name]
    #[arg(long, group = "other", value_name = "LIB/FILE")]
    other_file: Option<String>,

    /// Compare with this member [default: as --member]
    #[arg(long, group = "other", value_name = "NAME")]
    other_member: Option<String>,

    /// The user on the other server [default: as --user, with the same password]
    #[arg(long, requires = "other_server", value_name = "NAME")]
    other_user: Option<String>,

    /// A file whose first line is the password on the other server
    #[arg(long, requires = "other_server", value_name = "PATH")]
    other_password_file: Option<PathBuf>,

    /// Against PostgreSQL, what a field with no valid value was exported as: null or zero
    #[arg(long, value_name = "WHAT")]
    invalid: Option<Invalid>,

    #[command(flatten)]
    selection: Selection,

    #[command(flatten)]
    reading: Reading,

    #[command(flatten)]
    connect: Connect,
}

const EXAMPLES: &str = "\
The exit status is 0 when the two agree, and 1 when they differ or cannot be compared.

Examples:
  midrange diff SALES/ORDERS orders.csv
  midrange diff SALES/ORDERS ORDERS.bin --by-number
  midrange diff SALES/ORDERS --other-server old.example.com:8446 --ignore CHANGED,CHANGEDBY
  midrange diff SALES/ORDERS --other-file BACKUP/ORDERS --key ORDNO
  midrange diff 'SALES/*' backup
  midrange diff 'SALES/*' postgres://app@localhost/shop";

pub async fn run(args: Args) -> Outcome {
    let path = args.path.clone().unwrap_or_default();
    if let Some(url) = crate::postgres::url(&args.target.file, &path)? {
        return postgres::run(&args, &url).await;
    }
    refuse_options(
        "anything but PostgreSQL",
        &[("--invalid", args.invalid.is_some())],
    )?;
    if args.is_whole_library() {
        return library::run(&args).await;
    }
    args.selection.refuse_for_one_file()?;
    let format = args
        .path
        .as_deref()
        .map(|path| args.reading.format(path))
        .transpose()?;
    let db = args.connect.connect().await?;
    let ours = Member::describe(db, args.target.clone()).await?;
    let agree = match args.path.as_deref().zip(format) {
        Some((path, format)) => args.compare(&ours, Other::DataFile(path, format)).await?,
        None => {
            args.compare(&ours, Other::Member(&other_member(&args, &ours).await?))
                .await?
        }
    };
    Ok(if agree {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

enum Other<'a> {
    DataFile(&'a Path, Format),
    Member(&'a Member),
}

impl Args {
    fn is_whole_library(&self) -> bool {
        named(&self.target.file).is_some()
    }

    /// Of several files, only some need have a field that is ignored.
    fn check_ignored<'a>(
        &self,
        fields: impl Iterator<Item = &'a Field> + Clone,
    ) -> Result<(), Usage> {
        let is_unknown = |name: &&Name| fields.clone().all(|field| field.name != **name);
        match self.ignore.iter().find(is_unknown) {
            Some(name) => Err(Usage(format!(
                "--ignore names {name}, which is not a field"
            ))),
            None => Ok(()),
        }
    }

    fn ignored_in(&self, layout: &RecordFormat) -> Vec<Name> {
        let names = self.ignore.iter().copied();
        names
            .filter(|&name| layout.position(name).is_some())
            .collect()
    }

    /// Whether the two agree.
    async fn compare(&self, ours: &Member, other: Other<'_>) -> anyhow::Result<bool> {
        let keys = match (&self.key[..], self.by_number) {
            ([], false) => ours.key_fields(),
            (given, _) => given.to_vec(),
        };
        let mut options = WriteOptions::default();
        options.invalid = Invalid::Hex;
        let whole = self.is_whole_library();
        let reading = match whole {
            true => self.reading.options_among_files(&ours.layout),
            false => self.reading.options(),
        };
        options.ccsids.clone_from(&reading.ccsids);
        let match_fields = |other: &RecordFormat| {
            let ignored = if whole {
                [self.ignored_in(&ours.layout), self.ignored_in(other)].concat()
            } else {
                self.ignore.clone()
            };
            ComparedFields::new(&ours.layout, other, &keys, &ignored, &options)
        };
        let (fields, other_name, others) = match other {
            Other::DataFile(path, format) => {
                let fields = match_fields(&ours.layout)?;
                let (name, records) =
                    data_file(path, format, reading, &ours.layout, &fields.right)?;
                (fields, name, records)
            }
            Other::Member(theirs) => {
                let fields = match_fields(&theirs.layout)?;
                let (name, records) = theirs.sorted(&fields.right, true).await?;
                let place = self
                    .other_server
                    .iter()
                    .map(|server| format!(" on {server}"));
                (fields, [name].into_iter().chain(place).collect(), records)
            }
        };
        let (name, records) = ours.sorted(&fields.left, self.path.is_none()).await?;
        self.report(&fields, [name, other_name], [records, others], whole)
    }

    /// `titled` names the file even if it agrees, as one of several.
    fn report(
        &self,
        fields: &ComparedFields,
        names: [String; 2],
        [left, right]: [Sorted; 2],
        titled: bool,
    ) -> anyhow::Result<bool> {
        let out = BufWriter::new(io::stdout().lock());
        Report::new(out, fields, names, self.limit, titled).run(left, right)
    }

    async fn other_connection(&self, ours: &Connection) -> anyhow::Result<Connection> {
        let Some(server) = &self.other_server else {
            return Ok(ours.clone());
        };
        let mut connect = self.connect.clone();
        connect.credentials = connect
            .credentials
            .for_other(self.other_user.clone(), self.other_password_file.clone());
        connect.connect_to(server).await
    }
}

struct Member {
    db: Connection,
    target: Target,
    description: Description,
    layout: RecordFormat,
}

impl Member {
    async fn describe(db: Connection, target: Target) -> anyhow::Result<Self> {
        let (description, layout) = target.describe(&db).await?;
        Ok(Self {
            db,
            target,
            description,
            layout,
        })
    }

    /// A logical file may be keyed on a field that its record does not show.
    fn key_fields(&self) -> Vec<Name> {
        let formats = self.description.formats.iter();
        let keys = formats
            .filter(|format| format.record_format().name == self.layout.name)
            .flat_map(|format| format.keys());
        keys.map(|key| key.name)
            .filter(|&name| self.layout.position(name).is_some())
            .collect()
    }

    /// A data file has no deleted slots, so against one the records are counted, not numbered.
    async fn sorted(&self, side: &Side, by_own_numbers: bool) -> anyhow::Result<(String, Sorted)> {
        let open = self.target.open(&self.db, &self.description);
        let mut file = if self.description.logical {
            open
        } else {
            open.arrival()
        }
        .await?;
        let name = match file.member() {
            member if member == file.name().name => file.name().to_string(),
            member => format!("{}({member})", file.name()),
        };
        let bar = progress("Reading", Some(file.record_count()));
        let (mut sorter, mut records, mut counted) = (Sorter::default(), file.records(), 0);
        while let Some(record) = records.try_next().await? {
            counted += 1;
            let number = record.number().into();
            sorter.push(side.item(
                if by_own_numbers { number } else { counted },
                number,
                record.row(),
            )?)?;
            bar.inc(1);
        }
        Ok((name, sorter.finish()?))
    }
}

async fn other_member(args: &Args, ours: &Member) -> anyhow::Result<Member> {
    let db = args.other_connection(&ours.db).await?;
    let target = Target {
        file: args
            .other_file
            .clone()
            .unwrap_or_else(|| ours.description.file.to_string()),
        member: args
            .other_member
            .clone()
            .unwrap_or_else(|| args.target.member.clone()),
        record_format: args.target.record_format,
    };
    Member::describe(db, target).await.context("the other file")
}

fn data_file(
    path: &Path,
    format: Format,
    mut options: ReadOptions,
    layout: &RecordFormat,
    side: &Side,
) -> anyhow::Result<(String, Sorted)> {
    let input = Input::open(path)?;
    if format == Format::Binary {
        // Here they only say how bytes are shown.
        options.ccsids.clear();
    }
    let mut reader = input.records(format, layout, &options)?;
    let mut sorter = Sorter::default();
    let bar = progress("Reading", None);
    let read = (1..)
        .zip(bar.wrap_iter(reader.by_ref()))
        .try_for_each(|(counted, entry)| {
            let entry = entry?;
            sorter.push(side.item(counted, entry.position, &entry.row)?)
        });
    drop(bar);
    tell_notes(&input, &reader);
    read.with_context(|| input.to_string())?;
    Ok((input.to_string(), sorter.finish()?))
}
