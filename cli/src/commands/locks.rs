//! `midrange locks`

use crate::exit::Outcome;
use crate::listing::{self, Style};
use crate::options::Connect;

/// List who holds and who waits for each lock; record 0 means the whole object or member
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange locks
  midrange locks | grep WAIT
  midrange cl 'ENDJOB JOB(000042)'    end a holder, which frees its locks")]
pub struct Args {
    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connect: Connect,
}

const COLUMNS: &[(&str, &str)] = &[
    ("library", "LKLIB"),
    ("object", "LKOBJ"),
    ("type", "LKTYPE"),
    ("member", "LKMBR"),
    ("record", "LKRRN"),
    ("last_record", "LKLASTRRN"),
    ("state", "LKSTATE"),
    ("status", "LKSTATUS"),
    ("job", "LKJOB"),
];

pub async fn run(args: Args) -> Outcome {
    let db = args.connect.connect().await?;
    let mut locks = listing::records(&db, "DSPLCKLST").await?;
    locks.retain(|lock| lock.get::<String>("LKJOB").ok().as_deref() != Some(db.job()));
    args.style.show(COLUMNS, &locks)
}
