//! `midrange jobs`

use crate::exit::Outcome;
use crate::listing::{self, Style};
use crate::options::Connect;

/// List the jobs on a server; status LCKW means that one is waiting for a lock
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange jobs
  midrange jobs --json
  midrange cl 'ENDJOB JOB(000042)'    end one, rolling back its work")]
pub struct Args {
    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connect: Connect,
}

const COLUMNS: &[(&str, &str)] = &[
    ("number", "JLNUMBER"),
    ("user", "JLCURUSR"),
    ("name", "JLNAME"),
    ("status", "JLSTATUS"),
    ("commit", "JLCMTLVL"),
    ("pending", "JLPENDING"),
    ("opens", "JLOPENS"),
    ("started", "JLSTARTED"),
];

pub async fn run(args: Args) -> Outcome {
    let db = args.connect.connect().await?;
    let mut jobs = listing::records(&db, "DSPJOBLST").await?;
    let own = db.job().split('/').next();
    jobs.retain(|job| job.get::<String>("JLNUMBER").ok().as_deref() != own);
    args.style.show(COLUMNS, &jobs)
}
