//! The one table of commands. Parsing, errors, help, completion and docs/commands.md come from it.

mod bind;
mod definition;
mod files;
mod flow;
mod jobs;
mod journals;
mod libraries;
mod objects;
mod programs;
mod retrieve;
mod security;
mod shared;
mod sql;
mod value;

pub(crate) use bind::{bind, bind_partly, check_defaults, read};
pub(crate) use definition::{Command, CommandParameter, Kind};
pub(crate) use flow::RETURNED;
pub(crate) use midrange_system::Pattern;
pub(crate) use value::{Arguments, Scope, Search, Value};

/// The commands under the headings of the manual.
pub(crate) const GROUPS: &[(&str, &[Command])] = &[
    ("Libraries", libraries::COMMANDS),
    ("Files and members", files::COMMANDS),
    ("Objects and data areas", objects::COMMANDS),
    ("Jobs, locks and commitment control", jobs::COMMANDS),
    ("Journals", journals::COMMANDS),
    ("Users, authority and the system", security::COMMANDS),
    ("SQL", sql::COMMANDS),
    ("Making programs", programs::COMMANDS),
    ("Only in programs and scripts", flow::COMMANDS),
    ("Retrieving, in programs and scripts", retrieve::COMMANDS),
];

pub(crate) fn commands() -> impl Iterator<Item = &'static Command> {
    GROUPS.iter().flat_map(|(_, commands)| *commands)
}

/// Whether only a program or a script can run the command.
pub(crate) fn is_for_programs(command: &Command) -> bool {
    let mut all = flow::COMMANDS.iter().chain(retrieve::COMMANDS);
    all.any(|one| one.name == command.name)
}

/// The command with the parameters that it has in a program.
pub(crate) fn within_programs(command: &'static Command) -> &'static Command {
    if command.name == flow::CALL.name {
        flow::CALL
    } else {
        command
    }
}

/// Finds a command by its name in any case, with or without the library that holds commands.
pub(crate) fn find(name: &str) -> Option<&'static Command> {
    let name = name.to_ascii_uppercase();
    let name = match name.split_once('/') {
        Some(("QSYS" | "*LIBL" | "*SYSTEM" | "*NLVLIBL", name)) => name,
        _ => &name,
    };
    commands().find(|command| command.name == name)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use midrange_record::Ccsid;

    use super::*;

    #[test]
    fn every_example_is_valid() {
        for command in commands().filter(|command| !command.example.contains('&')) {
            let (found, given) = read(command.example).unwrap();
            assert_eq!(found.name, command.name);
            if let Err(failure) = bind(command, &given, &[], Ccsid::US) {
                panic!("{}: {failure}", command.name);
            }
        }
    }

    #[test]
    fn names_are_unique_and_positions_are_keywords() {
        let mut names = HashSet::new();
        for command in commands() {
            assert!(names.insert(command.name), "{}", command.name);
            let mut keywords = HashSet::new();
            for keyword in command.keywords() {
                assert!(keywords.insert(keyword), "{} {keyword}", command.name);
            }
            for keyword in command.positions.split_whitespace() {
                assert!(keywords.contains(keyword), "{} {keyword}", command.name);
            }
        }
    }
}
