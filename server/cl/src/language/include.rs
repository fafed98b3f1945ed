//! INCLUDE. The caller finds each source, and its commands take the line of the INCLUDE that led to them.

use midrange_record::{Ccsid, Name, QualifiedName};

use super::arguments::{Template, command_of};
use super::variable::Scope;
use super::{Checked, Fault};
use crate::syntax::{self, Line, MAX_SCRIPT, SAME_LINE};

const MAX_DEPTH: usize = 10;
const MAX_SOURCES: usize = 1000;

/// What an INCLUDE asks for.
pub(crate) enum Included {
    /// With its source file, unless that is the compiler's INCFILE.
    Member(Name, Option<QualifiedName>),
    Path(String),
}

/// A source whose INCLUDE commands are being replaced.
pub(crate) struct Inclusion {
    /// What is left of the source, and of each included one that has begun.
    open: Vec<std::vec::IntoIter<Line>>,
    text: String,
    /// The line that `text` has reached.
    line: usize,
    sources: usize,
}

fn request(command: &str) -> Option<Checked<Included>> {
    let (command, rest) = command_of(command).ok()?;
    (command.name == "INCLUDE").then(|| {
        let args = Template::parse(command, rest, &Scope::default(), Ccsid::US)?.constants;
        match (args.get("SRCMBR").name(), args.get("SRCSTMF").text()) {
            (Some(member), None) => Ok(Included::Member(member, args.get("SRCFILE").qualified())),
            (None, Some(path)) => Ok(Included::Path(path.to_owned())),
            _ => Err("INCLUDE takes either SRCMBR or SRCSTMF".to_owned()),
        }
    })
}

impl Inclusion {
    /// `None` for a source that includes nothing, or that the compiler will refuse.
    pub fn of(source: &str) -> Option<Self> {
        let lines = syntax::split(source).ok()?;
        let includes = lines.iter().any(|line| request(&line.text).is_some());
        includes.then(|| Self {
            open: vec![lines.into_iter()],
            text: String::new(),
            line: 1,
            sources: 0,
        })
    }

    /// How many INCLUDE commands led to the source that is being read.
    pub fn depth(&self) -> usize {
        self.open.len().saturating_sub(1)
    }

    /// The next source to [`supply`](Self::supply), if any is still needed.
    pub fn wanted(&mut self) -> Result<Option<Included>, Fault> {
        while let Some(lines) = self.open.last_mut() {
            let Some(line) = lines.next() else {
                self.open.pop();
                continue;
            };
            if self.depth() == 0 {
                self.text += &"\n".repeat(line.number.saturating_sub(self.line));
                self.line = line.number;
            }
            self.text
                .extend(line.labels.iter().map(|label| format!("{label}: ")));
            if let Some(request) = request(&line.text) {
                return request.map(Some).map_err(|cause| self.fault(cause));
            }
            self.text += &line.text;
            self.text.push(SAME_LINE);
            if self.text.len() > MAX_SCRIPT {
                return Err(self.fault("with what it includes, a source has at most 1 MB".into()));
            }
        }
        Ok(None)
    }

    /// Takes the text that was wanted, or the reason that there is none.
    pub fn supply(&mut self, source: Checked<String>) -> Result<(), Fault> {
        self.sources += 1;
        let lines = source.and_then(|source| {
            if self.depth() == MAX_DEPTH || self.sources > MAX_SOURCES {
                return Err(format!(
                    "at most {MAX_SOURCES} sources are included, and at most {MAX_DEPTH} deep"
                ));
            }
            let lines = syntax::split(&source);
            lines.map_err(|line| format!("the comment in its line {line} is never closed"))
        });
        let lines = lines.map_err(|cause| self.fault(format!("INCLUDE: {cause}")))?;
        self.open.push(lines.into_iter());
        Ok(())
    }

    pub fn into_text(self) -> String {
        self.text
    }

    fn fault(&self, cause: String) -> Fault {
        Fault {
            line: self.line,
            column: 1,
            cause,
        }
    }
}
