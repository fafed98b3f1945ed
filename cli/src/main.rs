//! The `midrange` command.

mod commands;
mod data;
mod exit;
mod library;
mod listing;
mod names;
mod options;
mod postgres;
mod prompt;
mod table;
mod terminal;

use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, builder::BoolishValueParser};

/// An IBM i database server in one binary: DDS in, IBM's real protocols out
#[derive(Parser)]
#[command(name = "midrange", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const EXAMPLES: &str = "\
Examples:
  midrange serve --library ./qddssrc     serve a folder of DDS
  midrange read QIWS/QCUSTCDT            show a file's records
  midrange help read                     explain one command";

/// The whole command line, with a variable for every option.
fn definition() -> clap::Command {
    Cli::command().mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        command.mut_args(|option| with_variable(option, &name))
    })
}

/// An option that names no variable of its own gets `MIDRANGE_<COMMAND>_<OPTION>`.
fn with_variable(mut option: clap::Arg, command: &str) -> clap::Arg {
    if matches!(option.get_action(), ArgAction::SetTrue) {
        option = option.value_parser(BoolishValueParser::new());
    }
    match option.get_long() {
        Some(long) if option.get_env().is_none() && long != "help" => {
            let variable = format!("MIDRANGE_{command}_{long}").replace('-', "_");
            option.env(variable.to_uppercase()).hide_env(true)
        }
        // A variable may hold a password, alone or inside a URL.
        _ => option.hide_env_values(true),
    }
}

/// A shell that expands `LIB/*` pushes the URL after it among the arguments that an error quotes.
fn without_passwords(mut error: clap::Error) -> clap::Error {
    for kind in [ContextKind::InvalidArg, ContextKind::InvalidValue] {
        if matches!(error.get(kind), Some(ContextValue::String(text)) if postgres::may_be_url(text))
        {
            error.insert(kind, ContextValue::String("<URL>".into()));
        }
    }
    error
}

fn main() -> ExitCode {
    let matches = definition().try_get_matches();
    let cli = matches.and_then(|matches| Cli::from_arg_matches(&matches));
    let cli = cli.unwrap_or_else(|error| without_passwords(error).exit());
    cli.command.run().unwrap_or_else(exit::report)
}

#[test]
fn the_command_line_is_consistent_and_every_command_has_examples() {
    definition().debug_assert();
    for command in definition().get_subcommands() {
        let help = command.clone().render_long_help().to_string();
        assert!(help.contains("Examples:"), "{}", command.get_name());
    }
}
