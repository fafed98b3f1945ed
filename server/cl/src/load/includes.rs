//! The sources that INCLUDE names in a loaded folder.

use std::path::{Component, Path, PathBuf};

use midrange_record::Ccsid;

use super::reason::object_name;
use super::sources::read_text;
use super::survey::{Entry, Survey};
use crate::language::{Fault, Included, Inclusion};

/// Without `.` and `..`, and without asking the file system.
fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            other => plain.push(other),
        }
    }
    plain
}

fn folder_name(entry: &Entry) -> String {
    object_name(entry.path.parent().unwrap_or(Path::new("")))
}

impl Survey {
    /// The source at `path` with what it includes. Those files are then no longer passed over.
    pub(super) fn with_included(
        &mut self,
        path: &Path,
        source: String,
        ccsid: Ccsid,
    ) -> Result<String, Fault> {
        let Some(mut inclusion) = Inclusion::of(&source) else {
            return Ok(source);
        };
        let mut open = vec![path.to_owned()];
        while let Some(wanted) = inclusion.wanted()? {
            open.truncate(inclusion.depth() + 1);
            let from = open.last().map_or(path, PathBuf::as_path);
            let found = self.find_included(from, &wanted);
            if let Ok(found) = &found {
                self.included.insert(found.clone());
                open.push(found.clone());
            }
            inclusion.supply(found.and_then(|found| read_text(&found, ccsid)))?;
        }
        Ok(inclusion.into_text())
    }

    /// Only a CL source of the loaded folders can be included.
    fn find_included(&self, from: &Path, wanted: &Included) -> Result<PathBuf, String> {
        let folder = from.parent().unwrap_or(Path::new(""));
        let (what, mut found): (String, Vec<(bool, &Entry)>) = match wanted {
            Included::Member(member, file) => {
                let (member, file) = (member.to_string(), file.map(|it| it.name.to_string()));
                let is_near = |it: &Entry| match &file {
                    Some(file) => folder_name(it) == *file,
                    None => it.path.parent() == Some(folder),
                };
                let named = self.cl_sources.iter();
                let named = named.filter(|it| object_name(&it.path) == member && it.path != from);
                let found = named.map(|it| (is_near(it), it)).collect();
                (member, found)
            }
            Included::Path(path) => {
                let near = plain(&folder.join(path));
                let all = self.cl_sources.iter();
                let all = all.map(|it| (plain(&it.path) == near, it));
                let end = plain(Path::new(path));
                let found = all.filter(|(is_near, it)| *is_near || it.path.ends_with(&end));
                (path.clone(), found.collect())
            }
        };
        if found.iter().any(|(is_near, _)| *is_near) {
            found.retain(|(is_near, _)| *is_near);
        }
        match found.as_slice() {
            [(_, only)] => Ok(only.path.clone()),
            [] => Err(format!("the loaded folders have no CL source {what}")),
            [(_, one), (_, other), ..] => Err(format!(
                "{what} could be {} or {}",
                self.relative(one),
                self.relative(other)
            )),
        }
    }
}
