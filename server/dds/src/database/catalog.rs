//! The keywords of database files: where each may stand, and how many parameters it takes.

use std::fmt;

use midrange_schema::FileKind::{self, Join, Logical, Physical};

use crate::Context;
use crate::syntax::{Entry, Keyword, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    File,
    Record,
    Link,
    Field,
    Key,
    Select,
}

impl fmt::Display for Level {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::File => "the file (before the first R line)",
            Self::Record => "a record format",
            Self::Link => "a join (J)",
            Self::Field => "a field",
            Self::Key => "a key field",
            Self::Select => "a select/omit field",
        })
    }
}

struct Rule {
    name: &'static str,
    levels: &'static [Level],
    files: &'static [FileKind],
    least: usize,
    most: usize,
}

const fn rule(
    name: &'static str,
    levels: &'static [Level],
    files: &'static [FileKind],
    (least, most): (usize, usize),
) -> Rule {
    Rule {
        name,
        levels,
        files,
        least,
        most,
    }
}

use Level::{Field, File, Key, Link, Record, Select};

const ANY: &[FileKind] = &[Physical, Logical, Join];
const VIEWS: &[FileKind] = &[Logical, Join];
const NONE: (usize, usize) = (0, 0);
const ONE: (usize, usize) = (1, 1);

const RULES: [Rule; 50] = [
    rule("ABSVAL", &[Key], ANY, NONE),
    rule("ALIAS", &[Field], ANY, ONE),
    rule("ALL", &[Select], VIEWS, NONE),
    rule("ALTSEQ", &[File], ANY, ONE),
    rule("ALWNULL", &[Field], &[Physical], NONE),
    rule("CCSID", &[File, Field], ANY, (1, 5)),
    rule("CHECK", &[Field], ANY, (1, 9)),
    rule("CHKMSGID", &[Field], ANY, (2, 3)),
    rule("CMP", &[Field, Select], ANY, (2, 2)),
    rule("COLHDG", &[Field], ANY, (1, 3)),
    rule("COMP", &[Field, Select], ANY, (2, 2)),
    rule("CONCAT", &[Field], VIEWS, (2, 2500)),
    rule("DATFMT", &[Field], ANY, ONE),
    rule("DATSEP", &[Field], ANY, ONE),
    rule("DESCEND", &[Key], ANY, NONE),
    rule("DFT", &[Field], &[Physical], ONE),
    rule("DIGIT", &[Key], ANY, NONE),
    rule("DYNSLT", &[File], VIEWS, NONE),
    rule("EDTCDE", &[Field], ANY, (1, 2)),
    rule("EDTWRD", &[Field], ANY, ONE),
    rule("FCFO", &[File], ANY, NONE),
    rule("FIFO", &[File], ANY, NONE),
    rule("FLTPCN", &[Field], ANY, ONE),
    rule("FORMAT", &[Record], &[Physical, Logical], ONE),
    rule("JDFTVAL", &[File], &[Join], NONE),
    rule("JDUPSEQ", &[Link], &[Join], (1, 2)),
    rule("JFILE", &[Record], &[Join], (2, 256)),
    rule("JFLD", &[Link], &[Join], (2, 2)),
    rule("JOIN", &[Link], &[Join], (2, 2)),
    rule("JREF", &[Field], &[Join], ONE),
    rule("LIFO", &[File], ANY, NONE),
    rule("NOALTSEQ", &[Key], ANY, NONE),
    rule("PFILE", &[Record], &[Logical], (1, 32)),
    rule("RANGE", &[Field, Select], ANY, (2, 2)),
    rule("REF", &[File], &[Physical], (1, 2)),
    rule("REFACCPTH", &[File], &[Logical], ONE),
    rule("REFFLD", &[Field], &[Physical], (1, 2)),
    rule("REFSHIFT", &[Field], ANY, ONE),
    rule("RENAME", &[Field], VIEWS, ONE),
    rule("SIGNED", &[Key], ANY, NONE),
    rule("SST", &[Field], VIEWS, (2, 3)),
    rule("TEXT", &[Record, Field], ANY, ONE),
    rule("TIMFMT", &[Field], ANY, ONE),
    rule("TIMSEP", &[Field], ANY, ONE),
    rule("TRNTBL", &[Field], VIEWS, ONE),
    rule("UNIQUE", &[File], ANY, (0, 1)),
    rule("UNSIGNED", &[Key], ANY, NONE),
    rule("VALUES", &[Field, Select], ANY, (1, 100)),
    rule("VARLEN", &[Field], ANY, (0, 1)),
    rule("ZONE", &[Key], ANY, NONE),
];

const REPEATABLE: [&str; 3] = ["CHECK", "JDUPSEQ", "JFLD"];

const NOT_IN_SOURCE_FILES: [&str; 12] = [
    "ABSVAL", "ALTSEQ", "DESCEND", "FCFO", "FIFO", "LIFO", "NOALTSEQ", "SIGNED", "TRNTBL",
    "UNIQUE", "VARLEN", "ZONE",
];

fn find(name: &str) -> Option<&'static Rule> {
    RULES.iter().find(|rule| rule.name == name)
}

pub(crate) fn is_keyword(name: &str) -> bool {
    find(name).is_some()
}

impl Rule {
    fn misplacement(&self, level: Level, kind: FileKind) -> Option<String> {
        let name = self.name;
        if !self.files.contains(&kind) {
            let files = match self.files {
                [Physical] => "physical files",
                [Join] => "join logical files",
                [Logical, Join] => "logical files",
                [Logical] => "logical files that are not joins",
                _ => "files that are not joins",
            };
            return Some(format!("{name} is only for {files}"));
        }
        if name == "CCSID" && level == File && kind != Physical {
            return Some("in a logical file CCSID is only for fields".to_owned());
        }
        (!self.levels.contains(&level)).then(|| {
            let levels: Vec<_> = self.levels.iter().map(Level::to_string).collect();
            format!(
                "{name} belongs to {}, but here it follows {level}",
                levels.join(" or ")
            )
        })
    }

    fn miscount(&self, keyword: &Keyword) -> Option<String> {
        let (name, given) = (self.name, keyword.parameters.len());
        if keyword
            .parameters
            .iter()
            .any(|one| one.token == Token::Expression)
        {
            return Some(format!("{name} takes no parentheses among its parameters"));
        }
        (!(self.least..=self.most).contains(&given)).then(|| match (self.least, self.most) {
            NONE => format!("{name} takes no parameters"),
            ONE => format!("{name} takes 1 parameter, not {given}"),
            (least, most) if least == most => {
                format!("{name} takes {least} parameters, not {given}")
            }
            (least, most) => format!("{name} takes {least} to {most} parameters, not {given}"),
        })
    }
}

impl Context<'_> {
    /// Leaves an entry only the keywords that it may have, each with a valid number of parameters.
    pub(super) fn vet_keywords(&mut self, entry: &mut Entry, level: Level, kind: FileKind) {
        for mut keyword in std::mem::take(&mut entry.keywords) {
            if keyword.name == "CMP" {
                "COMP".clone_into(&mut keyword.name);
            }
            if self.is_allowed(&keyword, entry, level, kind) {
                entry.keywords.push(keyword);
            } else {
                entry.lost_a_keyword = true;
            }
        }
    }

    fn is_allowed(
        &mut self,
        keyword: &Keyword,
        entry: &Entry,
        level: Level,
        kind: FileKind,
    ) -> bool {
        let name = keyword.name.as_str();
        let Some(rule) = find(name) else {
            let message = match name {
                "" => "a constant must be the parameter of a keyword".to_owned(),
                _ => format!("{name} is not a keyword of physical or logical files"),
            };
            let known = RULES.iter().map(|rule| rule.name);
            self.report.unknown(keyword.span, message, name, known);
            return false;
        };
        let is_repeated = entry.has(name) && !REPEATABLE.contains(&name);
        let is_barred = self.options.source_file && NOT_IN_SOURCE_FILES.contains(&name);
        let fault = rule
            .misplacement(level, kind)
            .or_else(|| rule.miscount(keyword))
            .or_else(|| is_repeated.then(|| format!("{name} is given twice")))
            .or_else(|| is_barred.then(|| format!("{name} cannot be used in a source file")));
        if let Some(message) = &fault {
            self.report.error(keyword.span, message);
        }
        fault.is_none()
    }
}
