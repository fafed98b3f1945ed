//! The one table of commands. Parsing, errors, help, completion and docs/commands.md come from it.

mod bind;
mod definition;
mod files;
mod flow;
mod jobs;
mod journals;
mod libraries;
mod objects;
mod security;
mod shared;
mod value;

pub(crate) use bind::{bind, check_defaults, read};
pub(crate) use definition::{Command, CommandParameter, Kind};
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
    ("Only in setup.cl", flow::COMMANDS),
];

pub(crate) fn commands() -> impl Iterator<Item = &'static Command> {
    GROUPS.iter().flat_map(|(_, commands)| *commands)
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
        for command in commands() {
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
