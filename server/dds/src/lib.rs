//! The DDS compiler: source in, a file description and diagnostics out.
//!
//! [`compile`] takes one [`SourceText`], and [`compile_paths`] whole folders in dependency order.
//! [`to_dds`] goes the other way.

mod database;
mod dependencies;
mod device;
mod diagnostic;
mod options;
mod print;
mod project;
mod render;
mod resolve;
mod source;
mod syntax;
mod table;

use midrange_schema::FileDescription;

pub use dependencies::Dependency;
pub use diagnostic::{Diagnostic, Severity};
pub use options::Options;
pub use print::to_dds;
pub use project::{FolderContents, PathError, Product, Root, Unit, compile_paths, list_folder};
pub use render::render;
pub use resolve::{Found, Missing, Objects, Resolver};
/// An earlier name, kept for programs that use it.
pub use source::SourceText as Source;
pub use source::{MAX_SOURCE_BYTES, SourceKind, SourceText};
pub use table::{builtin_tables, parse_table};

use diagnostic::Report;
use syntax::Parsed;

/// The result of compiling one source.
#[derive(Clone, Debug)]
pub struct Compilation {
    /// Present for a physical or logical file without errors.
    pub description: Option<FileDescription>,
    /// In source order.
    pub diagnostics: Vec<Diagnostic>,
}

impl Compilation {
    /// Whether there is nothing worse than a warning.
    pub fn is_ok(&self) -> bool {
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// Compiles a physical or logical file, or checks any other kind of source.
pub fn compile(
    source: &SourceText,
    kind: SourceKind,
    options: &Options,
    resolver: &dyn Resolver,
) -> Compilation {
    if kind == SourceKind::Table {
        return Compilation {
            description: None,
            diagnostics: parse_table(source).err().unwrap_or_default(),
        };
    }
    let mut report = Report::default();
    let parsed = syntax::parse(source, kind, options, &mut report);
    let mut context = Context {
        options,
        resolver,
        report,
    };
    let description = context.translate(parsed, kind);
    Compilation {
        description: description.filter(|_| context.report.errors() == 0),
        diagnostics: context.report.finish(),
    }
}

/// The state shared by every step after parsing.
struct Context<'a> {
    options: &'a Options,
    resolver: &'a dyn Resolver,
    report: Report,
}

impl Context<'_> {
    fn translate(&mut self, parsed: Parsed, kind: SourceKind) -> Option<FileDescription> {
        if kind.is_device() {
            self.check_device(&parsed, kind);
            return None;
        }
        self.database_file(parsed, kind)
    }
}
