//! Which file and member a data file is for, going by its name.

use std::path::Path;

use midrange_record::Name;

use crate::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DataFile {
    pub file: Name,
    /// `None` stands for the member that is named as the file, or else the first.
    pub member: Option<Name>,
    pub format: Format,
}

impl DataFile {
    /// Reads `FILE.csv`, `FILE.MEMBER.csv`, either with `-any words` before the extension, and
    /// `FILE.FILE/MEMBER.MBR` as the IFS has it. A name may hold a dot, so the longest one that
    /// `is_file` knows is the file's.
    pub fn of_path(path: &Path, is_file: impl Fn(Name) -> bool) -> Option<Self> {
        let format = Format::of_data_file(path)?;
        let stem = path.file_stem()?.to_str()?.split('-').next()?;
        let read = |file: &str, member: Option<&str>| {
            Some(Self {
                file: file.parse().ok().filter(|&file| is_file(file))?,
                member: member.map(str::parse).transpose().ok()?,
                format,
            })
        };
        let in_ifs = || {
            let (file, kind) = path.parent()?.file_name()?.to_str()?.rsplit_once('.')?;
            let is_member = format == Format::Member && kind.eq_ignore_ascii_case("file");
            is_member.then(|| read(file, Some(stem)))
        };
        in_ifs().unwrap_or_else(|| {
            let mut dots = stem.rmatch_indices('.');
            read(stem, None)
                .or_else(|| dots.find_map(|(at, _)| read(stem.get(..at)?, stem.get(at + 1..))))
        })
    }
}
