//! `midrange dump`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use midrange_client::{Connection, Description};
use midrange_record::{Name, QualifiedName};
use midrange_transfer::dump::{Object, Writer};

use crate::data::{Output, count, progress, tell};
use crate::exit::{Outcome, Usage};
use crate::options::Connect;

/// Save libraries as they are committed at one moment, while other jobs keep working
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The libraries
    #[arg(required = true, value_name = "LIBRARY")]
    libraries: Vec<Name>,

    /// The dump to write; it is replaced only once the new one is whole
    #[arg(
        long,
        short,
        value_name = "PATH",
        default_value = "-",
        hide_default_value = true
    )]
    output: PathBuf,

    #[command(flatten)]
    connect: Connect,
}

const EXAMPLES: &str = "\
Without --output the dump goes to standard output.

Examples:
  midrange dump SALES STOCK --output nightly.dump
  midrange dump SALES | gzip > sales.dump.gz
  midrange dump SALES | midrange restore - --server 127.0.0.1:9446";

pub async fn run(args: Args) -> Outcome {
    let output = Output::create(&args.output)?;
    if output.is_terminal() {
        return Err(Usage("a dump is not text, so it is not sent to a terminal\nGive --output PATH, or use a pipe.".into()).into());
    }
    let db = args.connect.connect().await?;
    let objects = definitions(&db, &args.libraries).await?;
    let is_file = output.is_file();
    let mut writer = Writer::new(output)?;
    let records = Output::fill(is_file, save(&db, &objects, &mut writer)).await?;
    writer.finish()?.keep()?;
    if is_file {
        let libraries = objects
            .iter()
            .filter(|object| object.kind == "*LIB")
            .count() as u64;
        let (objects, records) = (
            count(objects.len() as u64 - libraries, "object"),
            count(records, "record"),
        );
        tell(format_args!(
            "Saved {} with {objects} and {records}.",
            count(libraries, "library")
        ));
    }
    Ok(ExitCode::SUCCESS)
}

/// From this command on, the job reads the libraries' records as they were committed when it ran.
async fn definitions(db: &Connection, libraries: &[Name]) -> anyhow::Result<Vec<Object>> {
    let names: Vec<_> = libraries.iter().map(Name::to_string).collect();
    let mut outfile = db
        .outfile(&format!(
            "QSYS/RTVLIBDFN LIB({}) SNAPSHOT(*YES) OUTPUT(*OUTFILE)",
            names.join(" ")
        ))
        .await?;
    let (mut json, mut pieces) = (String::new(), outfile.records());
    while let Some(piece) = pieces.try_next().await? {
        json += &piece.get::<String>("LINE")?;
    }
    let objects = serde_json::Deserializer::from_str(&json).into_iter();
    objects
        .collect::<Result<_, _>>()
        .context("the server's description of the libraries is not understood")
}

async fn save(
    db: &Connection,
    objects: &[Object],
    writer: &mut Writer<Output>,
) -> anyhow::Result<u64> {
    objects
        .iter()
        .try_for_each(|object| writer.object(object))?;
    let members = || objects.iter().flat_map(|object| &object.data);
    let bar = progress(
        "Saving",
        Some(members().map(|member| u64::from(member.slots)).sum()),
    );
    let (mut saved, mut described) = (0, None::<Description>);
    for member in members() {
        writer.member(member)?;
        let name = QualifiedName::new(member.library, member.file);
        if member.slots == 0 {
            continue;
        }
        // A file's members follow one another, and share its description.
        let description = match described.take() {
            Some(description) if description.file == name => description,
            _ => db.describe(name).await?,
        };
        let open = db.open(name).described_by(described.insert(description));
        let mut file = open.member(member.name).arrival().await?;
        let (mut records, start) = (file.records(), bar.position());
        while let Some(record) = records.try_next().await? {
            ensure!(
                record.number() <= member.slots,
                "{name} has grown past its snapshot"
            );
            writer.record(record.number(), record.row().view())?;
            saved += 1;
            bar.set_position(start + u64::from(record.number()));
        }
        drop(records);
        file.close().await?;
    }
    Ok(saved)
}
