//! Which data file fills which member.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use midrange_dds::{Product, SourceKind, Unit};
use midrange_record::Name;
use midrange_transfer::Format;

use super::reason::{Reason, extension, object_name};
use super::survey::{Entry, Survey};

/// Extensions that notes and exported sources have too.
const AMBIGUOUS_EXTENSIONS: [&str; 3] = ["TXT", "MBR", "XLS"];

#[derive(Clone)]
pub(super) struct DataFile {
    pub entry: Entry,
    pub format: Format,
    /// `None` is the first member.
    pub member: Option<Name>,
    /// It lies beside the source and its extension means data. Any other may be meant for
    /// something else, so its faults do not stop a load.
    pub is_certain: bool,
}

/// The data of one physical file.
#[derive(Default)]
pub(super) struct FileData {
    /// The first member, then the others by name.
    pub members: Vec<DataFile>,
    /// Some member has several data files, so none was chosen for it.
    pub is_in_doubt: bool,
    /// These members wait for the setup.cl that adds them.
    pub is_postponed: bool,
}

/// By the library and the source of a physical file.
pub(super) type DataFiles = HashMap<(Option<Name>, PathBuf), FileData>;

fn is_physical(unit: &&Unit) -> bool {
    unit.kind == SourceKind::Physical && unit.product != Product::Duplicate
}

fn is_ambiguous(path: &Path) -> bool {
    AMBIGUOUS_EXTENSIONS.contains(&extension(path).as_str())
}

/// The file and the member that a path names. A source's object has no dot in its name.
fn names_in(path: &Path) -> (String, Option<String>) {
    let named = midrange_transfer::DataFile::of_path(path, |file| !file.to_string().contains('.'));
    let Some(named) = named else {
        // The name may be valid in the job's CCSID. If not, that is reported with the member.
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let member = stem.split('-').next().and_then(|stem| stem.split_once('.'));
        return (
            object_name(path),
            member.map(|(_, member)| member.to_uppercase()),
        );
    };
    (
        named.file.to_string(),
        named.member.map(|member| member.to_string()),
    )
}

/// A data file, with the member that its name gives.
struct Candidate {
    entry: Entry,
    format: Format,
    member: Option<String>,
}

/// What became of the data files that have a physical file's name.
#[derive(Default)]
struct Outcomes {
    used: HashSet<PathBuf>,
    refused: HashMap<PathBuf, String>,
    faults: Vec<String>,
}

impl Survey {
    /// Gives each physical file its data files, and passes over those that are left.
    /// The second result is the faults.
    pub(super) fn assign_data(&mut self, units: &[Unit]) -> (DataFiles, Vec<String>) {
        let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
        for (entry, format) in std::mem::take(&mut self.data) {
            let (file, member) = names_in(&entry.path);
            let member = member.filter(|member| *member != file);
            let candidates = by_name.entry((self.library(&entry), file)).or_default();
            candidates.push(Candidate {
                entry,
                format,
                member,
            });
        }
        let (mut files, mut outcomes) = (HashMap::new(), Outcomes::default());
        for unit in units.iter().filter(is_physical) {
            let Some(candidates) = by_name.get(&(unit.library, object_name(&unit.path))) else {
                continue;
            };
            let mut data = FileData::default();
            for rivals in self
                .by_member(unit, candidates, &mut outcomes)
                .into_values()
            {
                match self.choose(unit, rivals, &mut outcomes) {
                    Some(chosen) => data.members.push(chosen),
                    None => data.is_in_doubt = true,
                }
            }
            files.insert((unit.library, unit.path.clone()), data);
        }
        for Candidate { entry, .. } in by_name.into_values().flatten() {
            match outcomes.refused.remove(&entry.path) {
                _ if outcomes.used.contains(&entry.path) => {}
                Some(cause) => self.pass_over_because(entry, Reason::FaultyData, cause),
                None if is_ambiguous(&entry.path) => self.pass_over(entry, Reason::Unknown),
                None => self.pass_over(entry, Reason::UnusedData),
            }
        }
        (files, outcomes.faults)
    }

    fn by_member(
        &self,
        unit: &Unit,
        candidates: &[Candidate],
        outcomes: &mut Outcomes,
    ) -> BTreeMap<Option<Name>, Vec<DataFile>> {
        let is_certain = |it: &Candidate| {
            it.entry.path.parent() == unit.path.parent() && !is_ambiguous(&it.entry.path)
        };
        // The only data beside a source fills its first member, whatever else its name says.
        let is_alone = candidates.iter().filter(|it| is_certain(it)).count() == 1;
        let mut members: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for candidate in candidates {
            let is_certain = is_certain(candidate);
            let member = candidate
                .member
                .as_deref()
                .filter(|_| !(is_certain && is_alone));
            match member.map(|member| self.parse_name(member)).transpose() {
                Ok(member) => members.entry(member).or_default().push(DataFile {
                    entry: candidate.entry.clone(),
                    format: candidate.format,
                    member,
                    is_certain,
                }),
                Err(cause) => {
                    let cause = format!("its name gives no member: {cause}");
                    outcomes.refused.insert(candidate.entry.path.clone(), cause);
                }
            }
        }
        members
    }

    /// Of the data files for one member, the one that is most surely meant, if there is just one.
    fn choose(
        &self,
        unit: &Unit,
        mut rivals: Vec<DataFile>,
        outcomes: &mut Outcomes,
    ) -> Option<DataFile> {
        let rank = |file: &DataFile| (!file.is_certain, is_ambiguous(&file.entry.path));
        let clash = |other: &DataFile| {
            format!(
                "{} is data for the same member",
                self.relative(&other.entry)
            )
        };
        rivals.sort_by_key(rank);
        let (best, others) = rivals.split_first()?;
        let refusals = others
            .iter()
            .map(|other| (other.entry.path.clone(), clash(best)));
        outcomes.refused.extend(refusals);
        let path = best.entry.path.clone();
        match others.first().filter(|next| rank(next) == rank(best)) {
            Some(next) if best.is_certain => {
                let library = unit.library.map(|it| format!("{it}/")).unwrap_or_default();
                outcomes.faults.push(format!(
                    "{}: error: {} is also data for {library}{}; keep one",
                    path.display(),
                    next.entry.path.display(),
                    object_name(&unit.path)
                ));
                outcomes.used.extend([path, next.entry.path.clone()]);
                None
            }
            Some(next) => {
                let cause = format!("{}; keep one, or put one beside the source", clash(next));
                outcomes.refused.insert(path, cause);
                None
            }
            None => {
                outcomes.used.insert(path);
                Some(best.clone())
            }
        }
    }
}
