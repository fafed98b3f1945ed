//! `midrange cl`

mod prompt;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Context;
use midrange_client::Connection;
use midrange_record::{Message, MessageType};

use crate::exit::{Outcome, Usage};
use crate::options::Connect;
use crate::terminal::printable;

/// Run CL commands in one job: those given, those on standard input, or at a prompt
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{}\n{EXAMPLES}", midrange_cl::help::overview()))]
pub struct Args {
    /// The words of one command, or several commands, each in quotes; the first to fail ends the run
    #[arg(value_name = "COMMAND")]
    words: Vec<String>,

    #[command(flatten)]
    connect: Connect,
}

/// The message that carries one line of what a display command shows.
const REPORT_LINE: &str = "CPF9897";

const EXAMPLES: &str = "\
Examples:
  midrange cl CRTLIB SCRATCH
  midrange cl 'CRTPF FILE(SCRATCH/NOTES) RCDLEN(80)' 'DSPFD SCRATCH/NOTES'
  midrange cl < setup.cl
  midrange cl                  a prompt, with history and completion
  midrange cl help CRTPF       one command's parameters";

pub async fn run(args: Args) -> Outcome {
    let commands = match args.words.first() {
        Some(first) if !first.trim().contains(' ') => vec![args.words.join(" ")],
        _ => args.words,
    };
    if let [only] = commands.as_slice()
        && show_help(only)?
    {
        return Ok(ExitCode::SUCCESS);
    }
    let db = args.connect.connect().await?;
    if !commands.is_empty() {
        for (number, command) in (1..).zip(&commands) {
            match execute(&db, command).await {
                Err(error) if commands.len() > 1 => {
                    return Err(error.context(format!("command {number}")));
                }
                outcome => outcome?,
            }
        }
    } else if io::stdin().is_terminal() {
        prompt::run(&db).await?;
    } else {
        let mut bytes = Vec::new();
        let read = io::Read::read_to_end(&mut io::stdin(), &mut bytes);
        read.context("cannot read the commands")?;
        let text = midrange_ccsid::decode_text(&bytes)
            .context("the commands are not valid text; save them as UTF-8")?
            .trim_end_matches('\x1a')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let commands = split(&text)?;
        if let Some(script) = midrange_cl::script::as_one_command(&commands) {
            execute_script(&db, &script).await?;
        } else {
            for (line, command) in commands {
                execute(&db, &command)
                    .await
                    .with_context(|| format!("line {line}"))?;
            }
        }
    }
    // So that the next command of a shell script does not meet this job's locks.
    db.close().await?;
    Ok(ExitCode::SUCCESS)
}

fn split(source: &str) -> anyhow::Result<Vec<(usize, String)>> {
    midrange_cl::script::commands(source)
        .map_err(|line| anyhow::anyhow!("line {line}: a comment is never closed"))
}

async fn execute(db: &Connection, command: &str) -> anyhow::Result<()> {
    show(&db.run(command).await?);
    Ok(())
}

/// A script that fails has the messages of its earlier commands in front of those that say why.
async fn execute_script(db: &Connection, script: &str) -> anyhow::Result<()> {
    let error = match db.run(script).await {
        Ok(messages) => {
            show(&messages);
            return Ok(());
        }
        Err(error) => error,
    };
    let is_cause = |it: &Message| matches!(it.kind, MessageType::Diagnostic | MessageType::Escape);
    let messages = error.messages();
    let (output, causes) = messages.split_at(messages.iter().position(is_cause).unwrap_or(0));
    if output.is_empty() {
        return Err(error.into());
    }
    show(output);
    let mut lines = Vec::from_iter(causes.iter().map(Message::to_string));
    lines.extend(crate::exit::advice(&error).map(str::to_owned));
    anyhow::bail!("{}", lines.join("\n"))
}

fn show(messages: &[Message]) {
    for message in messages {
        let line = match message.id == REPORT_LINE {
            true => message.text.clone(),
            false => message.to_string(),
        };
        // The commands matter more than their messages, so a closed pipe does not stop them.
        let _ = writeln!(io::stdout(), "{}", printable(&line));
    }
}

/// Answers `help`, `help NAME` or `?NAME`, and says whether the line was one of those.
fn show_help(line: &str) -> anyhow::Result<bool> {
    let line = line.trim().to_uppercase();
    let topic = line
        .strip_prefix("HELP")
        .filter(|rest| rest.is_empty() || rest.starts_with(' '));
    let text = match topic.or(line.strip_prefix('?')).map(str::trim) {
        None => return Ok(false),
        Some("") => midrange_cl::help::overview(),
        Some(name) => midrange_cl::help::command(name).ok_or_else(|| {
            Usage(format!(
                "there is no command {name}\n`midrange cl help` lists them."
            ))
        })?,
    };
    write!(io::stdout(), "{text}")?;
    Ok(true)
}
