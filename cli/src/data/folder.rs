//! Which data file of a folder belongs to which member of a library.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use midrange_record::Name;
use midrange_transfer::{DataFile, Format};

use crate::library::{File, Selection};
use crate::terminal::printable;

pub struct Folder {
    /// By file and member, which need not exist yet. A member should have one.
    pub members: BTreeMap<(Name, Name), Vec<(PathBuf, Format)>>,
    pub others: Vec<(PathBuf, Other)>,
}

/// Why an entry of the folder is for no member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Other {
    Logical,
    Excluded,
    Folder,
    NoData,
    NoFile,
}

impl Other {
    pub fn cause(self) -> &'static str {
        match self {
            Self::Logical => "a logical file has no records of its own",
            Self::Excluded => "--exclude names its file",
            Self::Folder => "it is a folder",
            Self::NoData => "its extension is not a data file's",
            Self::NoFile => "the library has no file of that name",
        }
    }
}

impl Folder {
    pub fn read(folder: &Path, files: &[File], selection: &Selection) -> anyhow::Result<Self> {
        let by_name: HashMap<_, _> = files.iter().map(|file| (file.name, file)).collect();
        let is_file = |name| by_name.contains_key(&name) || selection.excludes(name);
        let (mut found, mut others) = (Vec::new(), Vec::new());
        for path in paths_in(folder, true)? {
            let data = DataFile::of_path(&path, is_file).filter(|_| path.is_file());
            let other = match data.map(|data| (data, by_name.get(&data.file))) {
                Some((data, Some(file))) if file.is_physical() => {
                    found.push((path, data, *file));
                    continue;
                }
                Some((_, Some(_))) => Other::Logical,
                Some((_, None)) => Other::Excluded,
                None if path.is_dir() => Other::Folder,
                None if Format::of_data_file(&path).is_none() => Other::NoData,
                None => Other::NoFile,
            };
            others.push((path, other));
        }
        let claimed: HashSet<_> = found
            .iter()
            .map(|(_, data, _)| (data.file, data.member))
            .collect();
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for (path, data, file) in found {
            let member = data.member.unwrap_or_else(|| {
                let mut members = file.members.iter().map(|member| member.name);
                let first = members.clone().next();
                let first = first.filter(|first| !claimed.contains(&(file.name, Some(*first))));
                members
                    .find(|name| *name == file.name)
                    .or(first)
                    .unwrap_or(file.name)
            });
            let paths = members.entry((file.name, member)).or_default();
            paths.push((path, data.format));
        }
        Ok(Self { members, others })
    }
}

/// What a folder holds, with the members of each `NAME.FILE` folder at its top in place of that.
fn paths_in(folder: &Path, is_top: bool) -> anyhow::Result<Vec<PathBuf>> {
    let unreadable = || format!("cannot read the folder {}", shown(folder));
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).with_context(unreadable)? {
        let path = entry.with_context(unreadable)?.path();
        let has_members = path
            .extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("file"));
        if is_top && has_members && path.is_dir() {
            paths.extend(paths_in(&path, false)?);
        } else {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}

pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy()).into_owned()
}
