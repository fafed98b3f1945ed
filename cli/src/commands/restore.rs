//! `midrange restore`
//!
//! The whole dump is checked first. The libraries are then built under work names, and take their
//! real ones only when they are complete. The server deletes them if the job ends before that.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, anyhow, bail};
use midrange_client::{Access, Connection, Description, ErrorKind, Record};
use midrange_record::{Name, QualifiedName, Row};
use midrange_transfer::dump::{Item, Member, Object, Reader};
use serde::Serialize;
use tokio::sync::OnceCell;

use crate::data::{BATCH_BYTES, Input, count, interruptible, progress, tell, unique_name};
use crate::exit::{Outcome, Usage};
use crate::options::Connect;
use crate::terminal::printable;

/// Where the server reads the plan and the records from, and those files' record length.
const PLAN_FILE: &str = "QTEMP/MRPLAN";
const RECORDS_FILE: &str = "QTEMP/MRRECORDS";
const PIECE: usize = 4096;
const LIBRARY_EXISTS: &str = "CPF2111";

/// Bring back the libraries of a dump: all of them, or none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The dump, or - for standard input
    path: PathBuf,

    /// Restore only this library, under a new name if one is given; may be repeated
    #[arg(long, short, value_name = "LIBRARY[=NEW]", value_parser = renaming)]
    library: Vec<(Name, Name)>,

    /// Replace libraries that exist, with all that is in them
    #[arg(long)]
    replace: bool,

    /// Check the dump and list what it holds, without a server
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    connect: Connect,
}

const EXAMPLES: &str = "\
Examples:
  midrange restore nightly.dump
  midrange restore nightly.dump --library SALES=SALESCOPY
  midrange restore nightly.dump --dry-run
  gunzip -c sales.dump.gz | midrange restore - --replace";

fn renaming(text: &str) -> Result<(Name, Name), midrange_record::NameError> {
    let (saved, new) = text.split_once('=').unwrap_or((text, text));
    Ok((saved.parse()?, new.parse()?))
}

/// What the server's RSTLIBDFN reads.
#[derive(Serialize)]
struct RestorePlan {
    libraries: Vec<Placement>,
    replace: bool,
    objects: Vec<Object>,
}

#[derive(Serialize)]
struct Placement {
    saved: Name,
    work: Name,
    aside: Name,
    name: Name,
}

/// How many records each member has.
type Counts = Vec<(Member, u64)>;

pub async fn run(args: Args) -> Outcome {
    let input = Input::open(&args.path)?;
    let (mut objects, records) =
        check(&input).with_context(|| format!("nothing was restored: {input}"))?;
    let libraries = place(&objects, &args.library)?;
    objects.retain(|object| {
        libraries
            .iter()
            .any(|library| library.saved == object.library)
    });
    let plan = RestorePlan {
        libraries,
        replace: args.replace,
        objects,
    };
    let records_of = |library: &Placement| {
        records
            .iter()
            .filter(|(member, _)| member.library == library.saved)
            .map(|(_, count)| count)
            .sum::<u64>()
    };
    if !args.dry_run {
        let db = args.connect.connect().await?;
        restore(
            &db,
            &plan,
            &input,
            plan.libraries.iter().map(records_of).sum(),
        )
        .await?;
    }
    for library in &plan.libraries {
        let objects = plan
            .objects
            .iter()
            .filter(|object| object.library == library.saved && object.kind != "*LIB")
            .count();
        let (objects, records) = (
            count(objects as u64, "object"),
            count(records_of(library), "record"),
        );
        let done = if args.dry_run {
            "Would restore"
        } else {
            "Restored"
        };
        tell(format_args!(
            "{done} {} with {objects} and {records}.",
            library.name
        ));
    }
    Ok(ExitCode::SUCCESS)
}

/// Reads the dump to its end.
fn check(input: &Input) -> anyhow::Result<(Vec<Object>, Counts)> {
    let (mut objects, mut members) = (Vec::new(), Vec::new());
    for item in progress("Checking", None).wrap_iter(Reader::new(input.rewind()?)?) {
        match item? {
            Item::Object(object) => objects.push(object),
            Item::Member(member) => members.push((member, 0)),
            Item::Record(..) => members
                .last_mut()
                .into_iter()
                .for_each(|(_, records)| *records += 1),
        }
    }
    Ok((objects, members))
}

fn place(objects: &[Object], chosen: &[(Name, Name)]) -> anyhow::Result<Vec<Placement>> {
    let all: Vec<_> = objects
        .iter()
        .filter(|object| object.kind == "*LIB")
        .map(|library| (library.name, library.name))
        .collect();
    let mut placements: Vec<Placement> = Vec::new();
    for &(saved, name) in if chosen.is_empty() { &all } else { chosen } {
        if !all.contains(&(saved, saved)) {
            let names: Vec<_> = all.iter().map(|(name, _)| name.to_string()).collect();
            bail!("the dump has no library {saved}, only {}", names.join(", "));
        }
        if placements
            .iter()
            .any(|other| other.saved == saved || other.name == name)
        {
            return Err(Usage(format!("--library {saved}={name} repeats a name")).into());
        }
        placements.push(Placement {
            saved,
            work: unique_name("MRN")?,
            aside: unique_name("MRO")?,
            name,
        });
    }
    Ok(placements)
}

async fn restore(
    db: &Connection,
    plan: &RestorePlan,
    input: &Input,
    records: u64,
) -> anyhow::Result<()> {
    Upload::new(db, PLAN_FILE)
        .send(serde_json::to_vec(plan)?, b' ')
        .await?;
    let step = async |step: &str| {
        db.run(&format!(
            "QSYS/RSTLIBDFN FROMFILE({PLAN_FILE}) STEP({step})"
        ))
        .await
    };
    let built = interruptible(async {
        step("*CREATE").await?;
        load(db, plan, input, records).await
    });
    let finished = match built.await {
        Ok(()) => match step("*FINISH").await {
            Err(error) if error.kind() != ErrorKind::Refused => bail!(
                "the server did not say how the restore ended; it is whole or absent, and `midrange list` tells which: {error}"
            ),
            finished => finished.map_err(anyhow::Error::from),
        },
        Err(error) => Err(error),
    };
    let error = match finished {
        Ok(notes) => {
            notes
                .iter()
                .for_each(|note| tell(format_args!("note: {}", printable(&note.text))));
            return Ok(());
        }
        Err(error) => error,
    };
    // If this fails, the server deletes the work libraries when the job ends.
    let _ = step("*DISCARD").await;
    let exists = error
        .downcast_ref::<midrange_client::Error>()
        .is_some_and(|error| error.has(LIBRARY_EXISTS));
    let advice = if exists {
        "\nGive --replace, or another name with --library SAVED=NEW."
    } else {
        ""
    };
    Err(anyhow!("nothing was restored: {error:#}{advice}"))
}

/// A file in QTEMP through which bytes reach the server.
struct Upload<'a> {
    db: &'a Connection,
    name: &'static str,
    /// The file is made again for each member, and describing it would cost more than filling it.
    description: OnceCell<Description>,
}

impl<'a> Upload<'a> {
    fn new(db: &'a Connection, name: &'static str) -> Self {
        Self {
            db,
            name,
            description: OnceCell::new(),
        }
    }

    /// Makes the file, so that its records, end to end, are `bytes` and some padding.
    async fn send(&self, mut bytes: Vec<u8>, padding: u8) -> anyhow::Result<()> {
        let (db, name) = (self.db, self.name);
        db.run(&format!(
            "QSYS/CRTPF FILE({name}) RCDLEN({PIECE}) SIZE(*NOMAX)"
        ))
        .await?;
        let description = self
            .description
            .get_or_try_init(|| db.describe(name))
            .await?;
        bytes.resize(bytes.len().next_multiple_of(PIECE), padding);
        let mut file = db
            .open(name)
            .described_by(description)
            .access(Access::Write)
            .await?;
        let records = bytes
            .chunks(PIECE)
            .map(|chunk| file.format().record(Row::new(chunk.to_vec())));
        let records: Vec<Record> = records.collect::<Result<_, _>>()?;
        file.write_all(records).await?;
        Ok(file.close().await?)
    }
}

async fn load(
    db: &Connection,
    plan: &RestorePlan,
    input: &Input,
    records: u64,
) -> anyhow::Result<()> {
    let bar = progress("Restoring", Some(records));
    let upload = Upload::new(db, RECORDS_FILE);
    let mut loader: Option<Loader> = None;
    for item in Reader::new(input.rewind()?)? {
        match (item?, &mut loader) {
            (Item::Member(member), _) => {
                if let Some(loader) = loader.take() {
                    loader.finish().await?;
                }
                if let Some(library) = plan
                    .libraries
                    .iter()
                    .find(|library| library.saved == member.library)
                {
                    loader = Some(Loader::new(&upload, library.work, member));
                }
            }
            (Item::Record(number, row), Some(loader)) => {
                loader.push(number, row).await?;
                bar.inc(1);
            }
            (Item::Object(_) | Item::Record(..), _) => {}
        }
    }
    match loader {
        Some(loader) => loader.finish().await,
        None => Ok(()),
    }
}

/// Writes a member's records under their own numbers.
struct Loader<'a> {
    upload: &'a Upload<'a>,
    file: QualifiedName,
    member: Member,
    /// In the form that RSTLIBDFN STEP(*RECORDS) reads.
    batch: Vec<u8>,
    last: u32,
}

impl<'a> Loader<'a> {
    fn new(upload: &'a Upload<'a>, library: Name, member: Member) -> Self {
        Self {
            upload,
            file: QualifiedName::new(library, member.file),
            member,
            batch: Vec::new(),
            last: 0,
        }
    }

    async fn push(&mut self, number: u32, row: Row) -> anyhow::Result<()> {
        let row = row.view();
        let flags = u16::try_from(row.nulls.len())?.to_be_bytes();
        for part in [&number.to_be_bytes()[..], &flags, row.nulls, row.data] {
            self.batch.extend_from_slice(part);
        }
        self.last = number;
        if self.batch.len() >= BATCH_BYTES {
            self.flush().await?;
        }
        Ok(())
    }

    async fn flush(&mut self) -> anyhow::Result<()> {
        let (db, saved) = (self.upload.db, &self.member);
        let (file, member) = (self.file, saved.name);
        self.upload.send(std::mem::take(&mut self.batch), 0).await?;
        db.run(&format!(
            "QSYS/RSTLIBDFN FROMFILE({RECORDS_FILE}) STEP(*RECORDS) TOFILE({file}) TOMBR({member})"
        ))
        .await
        .with_context(|| format!("{}/{}({member})", saved.library, saved.file))?;
        db.run(&format!("QSYS/DLTF FILE({RECORDS_FILE})")).await?;
        Ok(())
    }

    async fn finish(mut self) -> anyhow::Result<()> {
        if !self.batch.is_empty() {
            self.flush().await?;
        }
        let (file, member, slots) = (self.file, self.member.name, self.member.slots);
        if slots > self.last {
            self.upload
                .db
                .run(&format!(
                    "QSYS/INZPFM FILE({file}) MBR({member}) RECORDS(*DLT) TOTRCDS({slots})"
                ))
                .await?;
        }
        Ok(())
    }
}
