//! Folders of sources, compiled in dependency order.

mod build;
mod find;
mod index;
mod order;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use midrange_record::Name;
use midrange_schema::FileDescription;

pub use find::{FolderContents, PathError};

use crate::diagnostic::Span;
use crate::syntax::names;
use crate::{Diagnostic, Options, Resolver, SourceKind, SourceText};
use find::FileName;

/// A folder to search at any depth, or one source.
#[derive(Clone, Debug)]
pub struct Root {
    pub path: PathBuf,
    /// The library that its sources go into. With none, they are only checked.
    pub library: Option<Name>,
}

/// What a source compiled to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Product {
    File(Arc<FileDescription>),
    /// 256 bytes.
    Table(Vec<u8>),
    /// A display, printer or ICF file. One for a library is passed over unchecked.
    Device,
    /// Another source of the same library makes the same object.
    Duplicate,
    Failed,
}

/// One source and what became of it.
#[derive(Clone, Debug)]
pub struct Unit {
    pub path: PathBuf,
    pub library: Option<Name>,
    /// The file name up to its first `-` or `.`, if that is a valid name.
    pub name: Option<Name>,
    pub kind: SourceKind,
    /// The member's description, from a `%TEXT` comment or from the file name.
    pub text: Option<String>,
    pub source: SourceText,
    pub diagnostics: Vec<Diagnostic>,
    pub product: Product,
}

impl Unit {
    pub fn is_ok(&self) -> bool {
        self.product != Product::Failed
    }

    /// Each diagnostic with its line, and a blank line after it.
    pub fn render(&self, colour: bool) -> String {
        let path = self.path.to_string_lossy();
        let listing = |diagnostic| crate::render(diagnostic, &path, &self.source, colour) + "\n\n";
        self.diagnostics.iter().map(listing).collect()
    }
}

/// A unit, with what is needed to resolve names and order the compilation.
struct Member {
    unit: Unit,
    /// Absolute.
    folder: PathBuf,
    /// How many folders, from its own upward, its names are looked for under.
    reach: usize,
    /// Otherwise it only lies beside a source that was asked for.
    is_wanted: bool,
    is_readable: bool,
    is_system38: bool,
}

impl Member {
    fn scope(&self) -> impl Iterator<Item = &Path> {
        self.folder.ancestors().take(self.reach)
    }
}

/// Compiles every source under `roots`, and returns each after those that it depends on.
///
/// A name means the source nearest to the one that uses it, then one in another library, and then
/// whatever `outside` has. A library in the name counts only if it has the object. A root that is
/// one source also sees the sources beside it.
pub fn compile_paths(
    roots: &[Root],
    options: &Options,
    outside: &dyn Resolver,
) -> Result<Vec<Unit>, PathError> {
    let mut gathered = SourceCollector {
        options,
        members: Vec::new(),
        seen: HashSet::new(),
        neighbourhoods: Vec::new(),
    };
    for root in roots {
        gathered.add_root(root)?;
    }
    gathered.add_neighbours();
    Ok(build::build(gathered.members, options, outside))
}

/// Everything in a folder at any depth, with the sources that [`compile_paths`] takes set apart.
pub fn list_folder(folder: &Path, options: &Options) -> Result<FolderContents, PathError> {
    let mut found = find::contents(folder, true)?;
    let not_dds = found.sources.extract_if(.., |path| !is_dds(path, options));
    found.others.extend(not_dds);
    Ok(found)
}

struct SourceCollector<'a> {
    options: &'a Options,
    members: Vec<Member>,
    /// By library and absolute path, so that roots may overlap.
    seen: HashSet<(Option<Name>, PathBuf)>,
    /// The folders of roots that are single sources: as given, and absolute.
    neighbourhoods: Vec<(PathBuf, PathBuf)>,
}

impl SourceCollector<'_> {
    fn add_root(&mut self, root: &Root) -> Result<(), PathError> {
        let path = &root.path;
        if fs::metadata(path).map_err(find::at(path))?.is_dir() {
            let absolute = fs::canonicalize(path).map_err(find::at(path))?;
            for source in list_folder(path, self.options)?.sources {
                let inside = source
                    .strip_prefix(path)
                    .ok()
                    .and_then(Path::parent)
                    .unwrap_or(Path::new(""));
                let (folder, depth) = (absolute.join(inside), inside.components().count());
                self.add(
                    source,
                    folder,
                    root.library.map(|library| (library, depth + 1)),
                    true,
                );
            }
            return Ok(());
        }
        let parent = path
            .parent()
            .filter(|parent| *parent != "")
            .unwrap_or(Path::new("."));
        let folder = fs::canonicalize(parent).map_err(find::at(path))?;
        if root.library.is_none() {
            self.neighbourhoods
                .push((parent.to_owned(), folder.clone()));
        }
        self.add(
            path.clone(),
            folder,
            root.library.map(|library| (library, 1)),
            true,
        );
        Ok(())
    }

    fn add_neighbours(&mut self) {
        let mut neighbourhoods = std::mem::take(&mut self.neighbourhoods);
        neighbourhoods.sort();
        neighbourhoods.dedup();
        for (given, folder) in neighbourhoods {
            // Where the folder cannot be listed, the names that it might have had are reported.
            for source in find::contents(&given, false).unwrap_or_default().sources {
                self.add(source, folder.clone(), None, false);
            }
        }
    }

    /// `place` is the library, and how many folders there are up to and with the library's own.
    fn add(
        &mut self,
        path: PathBuf,
        folder: PathBuf,
        place: Option<(Name, usize)>,
        is_wanted: bool,
    ) {
        let library = place.map(|(library, _)| library);
        let identity = (library, folder.join(path.file_name().unwrap_or_default()));
        if !self.seen.insert(identity) {
            return;
        }
        let file_name = FileName::of(&path);
        let (unit, is_readable) = read_unit(path, &file_name, library, self.options);
        self.members.push(Member {
            unit,
            folder,
            reach: place.map_or(usize::MAX, |(_, reach)| reach),
            is_wanted,
            is_readable,
            is_system38: file_name.is_system38,
        });
    }
}

fn is_dds(path: &Path, options: &Options) -> bool {
    let is_record = |line: &String| {
        matches!(line.chars().nth(16), Some('R' | 'r')) && line.chars().nth(17) == Some(' ')
    };
    let source = || SourceText::decode(&find::read(path).ok()?, options.ccsid).ok();
    !FileName::of(path).is_doubtful
        || source().is_none_or(|source| source.lines().iter().any(is_record))
}

fn read_unit(
    path: PathBuf,
    file_name: &FileName,
    library: Option<Name>,
    options: &Options,
) -> (Unit, bool) {
    let mut diagnostics = Vec::new();
    let source = find::read(&path)
        .map_err(|error| {
            Diagnostic::error(Span::START, format!("the file cannot be read: {error}"))
        })
        .and_then(|bytes| SourceText::decode(&bytes, options.ccsid))
        .map_err(|fault| diagnostics.push(fault));
    let is_readable = source.is_ok();
    let source = source.unwrap_or_default();
    let name = names::simple(&file_name.object, options.ccsid).map_err(|error| {
        let message = format!("the file's name gives its object no name: {error}");
        diagnostics.push(match library {
            Some(_) => Diagnostic::error(Span::START, message),
            None => Diagnostic::warning(Span::START, message),
        });
    });
    let unit = Unit {
        path,
        library,
        name: name.ok(),
        kind: file_name.kind.unwrap_or_else(|| source.kind()),
        text: source
            .member_text()
            .or(file_name.description.clone())
            .map(|text| text.chars().take(50).collect()),
        source,
        diagnostics,
        product: Product::Failed,
    };
    (unit, is_readable)
}
