//! `midrange sql`

mod check;
mod completion;
mod output;
mod prompt;
mod runner;
mod script;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use midrange_client::sql::{Isolation, Naming};

use self::output::Output;
use self::runner::Runner;
use self::script::Script;
use crate::exit::Outcome;
use crate::options::Connect;
use crate::table::Form;

/// Run SQL in one job: the statements given, those in files or on standard input, or at a prompt
///
/// Rows are shown as a table on a terminal, and as CSV in a pipe. The first statement to fail ends the run.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange sql 'SELECT LSTNAM, BALDUE FROM QIWS.QCUSTCDT WHERE BALDUE > 0'
  midrange sql --schema SALES --file tables.sql --file rows.sql
  midrange sql --naming system 'SELECT COUNT(*) FROM QIWS/QCUSTCDT'
  midrange sql --check src          syntax only, with no server
  midrange sql                      a prompt, with history and completion")]
pub struct Args {
    /// Statements, each in quotes; with --check, files and folders
    #[arg(value_name = "STATEMENT")]
    statements: Vec<String>,

    /// A script, which runs after any statements; - is standard input
    #[arg(long, value_name = "PATH")]
    file: Vec<PathBuf>,

    /// Go on after a statement fails; the exit status is still 1
    #[arg(short, long)]
    keep_going: bool,

    /// The schema of names that have none [default: the user's name, or the library list]
    #[arg(short, long, value_name = "NAME")]
    schema: Option<String>,

    /// How a table is qualified
    #[arg(long, ignore_case = true, default_value = "sql")]
    naming: Qualifier,

    /// The isolation level; at any but none, the run is committed at its end and rolled back if it stops early
    #[arg(long, value_name = "LEVEL", ignore_case = true, default_value = "none")]
    commit: Level,

    /// Only check the syntax of files, and of the SQL sources in folders; no server is needed
    #[arg(long)]
    check: bool,

    /// How to write rows
    #[arg(long, ignore_case = true)]
    format: Option<Form>,

    /// Leave out the line of column names in CSV and TSV
    #[arg(long)]
    no_header: bool,

    #[command(flatten)]
    connect: Connect,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Qualifier {
    /// LIBRARY.FILE
    Sql,
    /// LIBRARY/FILE, and the library list
    #[value(alias = "sys")]
    System,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Level {
    None,
    Chg,
    Cs,
    All,
    Rr,
}

impl Args {
    fn naming(&self) -> Naming {
        match self.naming {
            Qualifier::Sql => Naming::Sql,
            Qualifier::System => Naming::System,
        }
    }

    fn isolation(&self) -> Option<Isolation> {
        match self.commit {
            Level::None => None,
            Level::Chg => Some(Isolation::UncommittedRead),
            Level::Cs => Some(Isolation::CursorStability),
            Level::All => Some(Isolation::ReadStability),
            Level::Rr => Some(Isolation::RepeatableRead),
        }
    }

    /// Every file is read before anything runs.
    fn scripts(&self) -> anyhow::Result<Vec<Script>> {
        let is_only = self.statements.len() == 1 && self.file.is_empty();
        let given = (1..)
            .zip(&self.statements)
            .map(|(number, text)| Ok(Script::typed(text, (!is_only).then_some(number))));
        let mut scripts: Vec<_> = given
            .chain(self.file.iter().map(|path| Script::read(path)))
            .collect::<anyhow::Result<_>>()?;
        if scripts.is_empty() && !io::stdin().is_terminal() {
            scripts.push(Script::read(Path::new("-"))?);
        }
        Ok(scripts)
    }
}

pub async fn run(args: Args) -> Outcome {
    if args.check {
        return check::run(
            args.statements
                .into_iter()
                .map(PathBuf::from)
                .chain(args.file)
                .collect(),
        );
    }
    let (scripts, output) = (args.scripts()?, Output::new(args.format, args.no_header)?);
    let db = args
        .connect
        .sql(args.schema.as_deref(), args.naming())
        .await?;
    let unit_of_work = match args.isolation() {
        Some(isolation) => Some(db.begin(isolation).await?),
        None => None,
    };
    let mut runner = Runner::new(db.clone(), output, args.keep_going, unit_of_work.is_some());
    let status = if scripts.is_empty() {
        prompt::run(&mut runner, args.naming()).await?;
        ExitCode::SUCCESS
    } else {
        if runner.run(&scripts).await {
            db.execute("COMMIT", ()).await?;
        }
        if runner.has_failed {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        }
    };
    // So that the next command of a shell script does not meet this job's locks.
    db.close().await?;
    Ok(status)
}
