//! The files of some folders that are not DDS: those to load, and those that are passed over.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use midrange_dds::{self as dds, Missing, PathError, Resolver, Root};
use midrange_engine::{Absence, ObjectKind, QGPL};
use midrange_record::{Ccsid, Name, QualifiedName};
use midrange_schema::Table;
use midrange_stubs::is_stub_file;
use midrange_system::text::display_ccsid;
use midrange_transfer::Format;

use super::reason::{Reason, Role, expected_object, extension, is_build_setting, object_name};

/// How many names are looked at in one hidden folder, to explain a "not found".
const MAX_HIDDEN_NAMES: usize = 2_000;

/// A file under one of the roots.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub path: PathBuf,
    /// Its position in [`Survey::roots`].
    pub root: usize,
}

/// A file or hidden folder that a load does not use.
#[derive(Clone, Debug)]
pub struct PassedOver {
    entry: Entry,
    reason: Reason,
    /// The cause in this one file.
    detail: Option<String>,
}

impl PassedOver {
    pub fn path(&self) -> &Path {
        &self.entry.path
    }

    /// What it is and why it is not used, such as `SQL source (only DDS makes files)`.
    pub fn cause(&self) -> String {
        let (noun, _, why) = self.reason.words();
        match &self.detail {
            Some(detail) => format!("{noun} ({why}: {detail})"),
            None => format!("{noun} ({why})"),
        }
    }
}

/// What some folders hold besides their DDS.
#[derive(Debug, Default)]
pub struct Survey {
    roots: Vec<Root>,
    ccsid: Option<Ccsid>,
    pub(super) data: Vec<(Entry, Format)>,
    pub(super) data_areas: Vec<Entry>,
    pub(super) programs: Vec<Entry>,
    pub(super) scripts: Vec<Entry>,
    /// Every file that INCLUDE could name, and those that it has.
    pub(super) cl_sources: Vec<Entry>,
    pub(super) included: HashSet<PathBuf>,
    passed_over: Vec<PassedOver>,
    /// What lies in hidden folders. It is not counted, but explains a "not found".
    unlisted: Vec<Entry>,
}

impl Survey {
    /// Sorts the files under each root that is a folder.
    pub fn take(roots: &[Root], options: &dds::Options) -> Result<Self, PathError> {
        let mut survey = Self {
            roots: roots.to_vec(),
            ccsid: Some(options.ccsid),
            ..Self::default()
        };
        let mut seen = HashSet::new();
        let folders = roots.iter().enumerate().filter(|(_, it)| it.path.is_dir());
        for (root, Root { path, library }) in folders {
            let contents = dds::list_folder(path, options)?;
            // Roots may overlap, under different spellings.
            let absolute = fs::canonicalize(path).unwrap_or_else(|_| path.clone());
            let mut entries = |paths: Vec<PathBuf>| {
                let is_new = |file: &PathBuf| {
                    seen.insert((
                        *library,
                        absolute.join(file.strip_prefix(path).unwrap_or(file)),
                    ))
                };
                let entry = |path| Entry { path, root };
                Vec::from_iter(paths.into_iter().filter(is_new).map(entry))
            };
            for entry in entries(contents.hidden) {
                survey.add_hidden(entry);
            }
            let has_stubs = contents.others.iter().any(|path| is_stub_file(path));
            for entry in entries(contents.others) {
                let is_pcml = has_stubs && extension(&entry.path) == "PCML";
                if !is_stub_file(&entry.path) && !is_pcml {
                    survey.add(entry);
                }
            }
        }
        Ok(survey)
    }

    fn add(&mut self, entry: Entry) {
        let is_script = self.relative(&entry).eq_ignore_ascii_case("setup.cl");
        let is_cl = matches!(
            Role::of(&entry.path),
            Role::ClProgram | Role::PassedOver(Reason::Script)
        );
        if is_cl && entry.path.is_file() {
            self.cl_sources.push(entry.clone());
        }
        match Role::of(&entry.path) {
            _ if is_script => self.scripts.push(entry),
            // Reading a pipe or a device could wait for ever.
            _ if !entry.path.is_file() => self.pass_over(entry, Reason::Unknown),
            Role::Data(format) => self.data.push((entry, format)),
            Role::DataArea => self.data_areas.push(entry),
            Role::ClProgram => self.programs.push(entry),
            Role::PassedOver(reason) => self.pass_over(entry, reason),
        }
    }

    fn add_hidden(&mut self, entry: Entry) {
        if is_build_setting(&entry.path) {
            return self.pass_over(entry, Reason::BuildSettings);
        }
        let mut pending = VecDeque::new();
        if !entry.path.ends_with(".git") {
            pending.push_back(entry.path.clone());
        }
        let mut left = MAX_HIDDEN_NAMES;
        while let Some(folder) = pending.pop_front() {
            for inside in fs::read_dir(folder)
                .into_iter()
                .flatten()
                .flatten()
                .take(left)
            {
                left -= 1;
                let (path, root) = (inside.path(), entry.root);
                match inside.file_type().is_ok_and(|kind| kind.is_dir()) {
                    true => pending.push_back(path),
                    false => self.unlisted.push(Entry { path, root }),
                }
            }
        }
        self.pass_over(entry, Reason::Hidden);
    }

    /// Notes what lies in a folder of libraries and is no library.
    pub(super) fn add_seed(&mut self, seed: &Path) {
        let root = self.roots.len();
        self.roots.push(Root {
            path: seed.to_owned(),
            library: None,
        });
        for inside in fs::read_dir(seed).into_iter().flatten().flatten() {
            let path = inside.path();
            if inside.file_name().as_encoded_bytes().starts_with(b".") || !path.is_dir() {
                self.pass_over(Entry { path, root }, Reason::OutsideLibraries);
            }
        }
    }

    /// Notes a display or printer source.
    pub(super) fn add_device(&mut self, unit: &dds::Unit) {
        let holds = |root: &Root| root.library == unit.library && unit.path.starts_with(&root.path);
        if let Some(root) = self.roots.iter().position(holds) {
            let path = unit.path.clone();
            self.pass_over(Entry { path, root }, Reason::Device);
        }
    }

    pub(super) fn pass_over(&mut self, entry: Entry, reason: Reason) {
        self.passed_over.push(PassedOver {
            entry,
            reason,
            detail: None,
        });
    }

    pub(super) fn pass_over_because(&mut self, entry: Entry, reason: Reason, detail: String) {
        self.passed_over.push(PassedOver {
            entry,
            reason,
            detail: Some(detail),
        });
    }

    pub(super) fn library(&self, entry: &Entry) -> Option<Name> {
        self.roots[entry.root].library
    }

    /// A folder that is only checked has no library, and is tried in QGPL.
    pub(super) fn target_library(&self, entry: &Entry) -> Name {
        self.library(entry).unwrap_or(QGPL)
    }

    pub(super) fn parse_name(&self, text: &str) -> Result<Name, String> {
        let ccsid = display_ccsid(self.ccsid.unwrap_or(Ccsid::US));
        Name::parse_in(text, ccsid).map_err(|cause| cause.to_string())
    }

    /// The path from its root, which is all that a client may learn of the server's folders.
    pub(super) fn relative(&self, entry: &Entry) -> String {
        let root = &self.roots[entry.root].path;
        let path = entry.path.strip_prefix(root).unwrap_or(&entry.path);
        let slash = if entry.path.is_dir() { "/" } else { "" };
        format!("{}{slash}", path.display())
    }

    /// By folder, reason and path.
    pub fn passed_over(&self) -> Vec<&PassedOver> {
        let mut all = Vec::from_iter(&self.passed_over);
        all.retain(|it| !self.included.contains(it.path()));
        all.sort_by_key(|it| (it.entry.root, it.reason, it.path()));
        all
    }

    /// For each folder, a line for each reason: how many files, and the first few names.
    pub fn summary(&self) -> Vec<String> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for file in self.passed_over() {
            groups
                .entry((file.entry.root, file.reason))
                .or_default()
                .push(file);
        }
        let mut lines = Vec::new();
        let mut is_cut = false;
        for ((root, reason), files) in groups {
            let Root { path, library } = &self.roots[root];
            let owner = library.map_or_else(|| path.display().to_string(), |it| it.to_string());
            let (one, several, why) = reason.words();
            let noun = if files.len() == 1 { one } else { several };
            let (shown, rest) = files.split_at(files.len().min(reason.shown()));
            let mut names = Vec::from_iter(shown.iter().map(|file| self.listed(file)));
            names.extend((!rest.is_empty()).then(|| format!("and {} more", rest.len())));
            is_cut |= !rest.is_empty();
            let names = match shown.iter().any(|file| file.detail.is_some()) {
                true => format!("\n  {}", names.join("\n  ")),
                false => format!(" {}", names.join(", ")),
            };
            lines.push(format!(
                "{owner}: passed over {} {noun} ({why}):{names}",
                files.len()
            ));
        }
        if is_cut {
            lines.push("midrange check --passed-over DIR names them all.".to_owned());
        }
        lines
    }

    fn listed(&self, file: &PassedOver) -> String {
        let path = self.relative(&file.entry);
        match &file.detail {
            Some(detail) => format!("{path}: {detail}"),
            None => path,
        }
    }

    /// Each object that a file which is passed over is named for, with a sentence that says so.
    fn explanations(&self) -> impl Iterator<Item = (&Entry, Name, ObjectKind, String)> {
        let is_vague = |it: &&PassedOver| it.reason >= Reason::Hidden;
        let (vague, telling): (Vec<_>, Vec<_>) = self.passed_over().into_iter().partition(is_vague);
        let listed = |it: &'_ PassedOver| it.cause();
        let hidden = self.unlisted.iter();
        let all = (telling.into_iter().map(move |it| (&it.entry, listed(it))))
            .chain(hidden.map(|entry| (entry, "file in a hidden folder".to_owned())))
            .chain(vague.into_iter().map(move |it| (&it.entry, listed(it))));
        all.filter_map(|(entry, cause)| {
            let name = self.parse_name(&object_name(&entry.path)).ok()?;
            let kind = expected_object(&entry.path).filter(|_| !entry.path.is_dir())?;
            let cause = format!("{} was passed over: {cause}", self.relative(entry));
            Some((entry, name, kind, cause))
        })
    }

    pub(super) fn absences(&self) -> impl Iterator<Item = Absence> {
        self.explanations()
            .filter_map(|(entry, name, kind, cause)| {
                Some(Absence {
                    library: self.library(entry)?,
                    name,
                    kind,
                    cause,
                })
            })
    }

    /// Finds what `outside` finds, and names the file that was passed over when it finds nothing.
    pub fn resolver<'a>(&self, outside: &'a dyn Resolver) -> impl Resolver + use<'a> {
        let mut causes = HashMap::new();
        for (_, name, kind, cause) in self.explanations() {
            if matches!(kind, ObjectKind::File | ObjectKind::Table) {
                causes.entry(name).or_insert(cause);
            }
        }
        ExplainingResolver { outside, causes }
    }
}

struct ExplainingResolver<'a> {
    outside: &'a dyn Resolver,
    causes: HashMap<Name, String>,
}

impl Resolver for ExplainingResolver<'_> {
    fn file(&self, name: QualifiedName) -> Result<dds::Found, Missing> {
        self.outside.file(name)
    }

    fn table(&self, name: QualifiedName) -> Result<Table, Missing> {
        self.outside.table(name)
    }

    fn similar_files(&self, name: Name) -> Vec<Name> {
        self.outside.similar_files(name)
    }

    fn passed_over(&self, name: Name) -> Option<String> {
        self.causes.get(&name).cloned()
    }
}
