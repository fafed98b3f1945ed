//! Which folders become which libraries.

use std::fs;
use std::path::{Path, PathBuf};

use midrange_engine::{QSYS, QTEMP};
use midrange_record::{Ccsid, Name};
use midrange_stubs::entries;
use midrange_system::text::display_ccsid;

use super::LoadOptions;

pub(crate) struct Folder {
    pub library: Name,
    pub path: PathBuf,
}

pub(crate) fn gather(options: &LoadOptions, ccsid: Ccsid, faults: &mut Vec<String>) -> Vec<Folder> {
    let mut fault =
        |path: &Path, cause: String| faults.push(format!("{}: error: {cause}", path.display()));
    let mut wanted = options.libraries.clone();
    for seed in &options.seeds {
        match entries(seed).map(|paths| {
            paths
                .into_iter()
                .filter(|path| path.is_dir())
                .collect::<Vec<_>>()
        }) {
            Ok(paths) if paths.is_empty() => fault(
                seed,
                "it has no subfolders; --library loads the folder itself".to_owned(),
            ),
            Ok(paths) => wanted.extend(paths.into_iter().map(|path| (None, path))),
            Err(cause) => fault(seed, cause.to_string()),
        }
    }
    let mut folders = Vec::new();
    for (name, path) in wanted {
        match library_for(name, &path, ccsid) {
            Ok(library) => folders.push(Folder { library, path }),
            Err(cause) => fault(&path, cause),
        }
    }
    folders
}

fn library_for(given: Option<Name>, path: &Path, ccsid: Ccsid) -> Result<Name, String> {
    const ADVICE: &str = "--library NAME=DIR gives the library another name";
    fs::read_dir(path).map_err(|cause| cause.to_string())?;
    let name = match given {
        Some(name) => name,
        None => {
            // A path such as `.` has no last part of its own.
            let absolute = fs::canonicalize(path).map_err(|cause| cause.to_string())?;
            let last = path
                .file_name()
                .or(absolute.file_name())
                .unwrap_or_default();
            Name::parse_in(&last.to_string_lossy(), display_ccsid(ccsid))
                .map_err(|cause| format!("{cause}; {ADVICE}"))?
        }
    };
    if [QSYS, QTEMP].contains(&name) {
        return Err(format!("nothing can be loaded into {name}; {ADVICE}"));
    }
    Ok(name)
}
