//! `midrange list`

use midrange_client::{Connection, Record};

use crate::exit::Outcome;
use crate::listing::{self, Style};
use crate::names;
use crate::options::Connect;

/// List the libraries, a library's files, or a file's members
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange list                       the libraries
  midrange list QIWS                  the files in one
  midrange list 'QIWS/QCUST*'         those whose names start so
  midrange list QIWS/QCUSTCDT --json  a file's members, with their record counts")]
pub struct Args {
    /// What to look into
    #[arg(value_name = "LIB[/FILE]")]
    place: Option<String>,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connect: Connect,
}

const LIBRARIES: &[(&str, &str)] = &[("library", "ODOBNM"), ("text", "ODOBTX")];
const FILES: &[(&str, &str)] = &[("file", "ODOBNM"), ("type", "ODOBAT"), ("text", "ODOBTX")];
const MEMBERS: &[(&str, &str)] = &[
    ("member", "MLNAME"),
    ("records", "MLNRCD"),
    ("deleted", "MLNDTR"),
    ("text", "MLMTXT"),
];
const NOTHING_MATCHES: &str = "CPF2123";

pub async fn run(args: Args) -> Outcome {
    let db = args.connect.connect().await?;
    let Some(place) = &args.place else {
        return args
            .style
            .show(LIBRARIES, &objects(&db, "QSYS/*ALL", "*LIB").await?);
    };
    let (library, file) = place.split_once('/').unwrap_or((place, ""));
    let pattern = match file.strip_suffix('*').unwrap_or(file) {
        "" => "*ALL".to_owned(),
        start if start != file => names::name(&db, start)? + "*",
        _ => return args.style.show(MEMBERS, &members(&db, place).await?),
    };
    let files = format!("{}/{pattern}", names::library(&db, library)?);
    args.style
        .show(FILES, &objects(&db, &files, "*FILE").await?)
}

async fn objects(
    db: &Connection,
    pattern: &str,
    kind: &str,
) -> midrange_client::Result<Vec<Record>> {
    match listing::records(db, &format!("DSPOBJD OBJ({pattern}) OBJTYPE({kind})")).await {
        Err(error) if error.has(NOTHING_MATCHES) => Ok(Vec::new()),
        outcome => outcome,
    }
}

async fn members(db: &Connection, file: &str) -> anyhow::Result<Vec<Record>> {
    let command = format!("DSPFD FILE({}) TYPE(*MBRLIST)", names::file(db, file)?);
    let mut members = listing::records(db, &command).await?;
    // A file without members still has one record.
    members.retain(|member| {
        member
            .get::<String>("MLNAME")
            .is_ok_and(|name| !name.is_empty())
    });
    Ok(members)
}
