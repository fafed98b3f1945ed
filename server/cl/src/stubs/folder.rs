//! Stub files: `NAME.stub.json`, anywhere in a loaded folder.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use midrange_record::{Ccsid, Name};

use super::{Declaration, Room, Stub};
use crate::LoadOptions;
use crate::load::folders;

const SUFFIX: &str = ".stub.json";
const MAX_FILE: u64 = 4 << 20;

pub(crate) fn is_stub_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.to_ascii_lowercase().ends_with(SUFFIX)
}

/// The stubs of all loaded folders. Each fault starts with a path.
pub fn read_folders(options: &LoadOptions, ccsid: Ccsid, faults: &mut Vec<String>) -> Vec<Stub> {
    let (mut stubs, mut room) = (Vec::new(), Room::EMPTY);
    // The load itself reports folders that cannot be read.
    for folder in folders::gather(options, ccsid, &mut Vec::new()) {
        let mut paths = Vec::new();
        find(&folder.path, &mut paths);
        for path in paths {
            match stubs_of(&path, folder.library, ccsid, &mut room) {
                Ok(found) => stubs.extend(found),
                Err(cause) => faults.push(format!("{}: error: {cause}", path.display())),
            }
        }
    }
    stubs
}

fn find(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in folders::entries(folder).unwrap_or_default() {
        if path.is_dir() && !path.is_symlink() {
            find(&path, found);
        } else if is_stub_file(&path) {
            found.push(path);
        }
    }
}

fn stubs_of(
    path: &Path,
    library: Name,
    ccsid: Ccsid,
    room: &mut Room,
) -> Result<Vec<Stub>, String> {
    let check = |declaration: &Declaration| {
        let name = declaration.name.as_deref().unwrap_or_default();
        let checked = declaration.check(Some(library), ccsid);
        let stub = checked.map_err(|cause| format!("stub {name}: {cause}"))?;
        room.take(&stub).map_err(|full| full.to_string())?;
        Ok(stub)
    };
    read_stub_file(path)?.iter().map(check).collect()
}

/// The declarations of a stub file, each with a name and with the text of its PCML.
///
/// `NAME.pcml` beside the file is the default document. Without any, NAME is the default program.
pub fn read_stub_file(path: &Path) -> Result<Vec<Declaration>, String> {
    let mut declarations = Declaration::parse_all(&text_of(path)?).map_err(|it| it.to_string())?;
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = file.split('.').next().unwrap_or_default();
    let object = stem.split('-').next().unwrap_or_default();
    let beside = folders::entries(folder).unwrap_or_default();
    let named = |stem: &str| {
        let wanted = format!("{stem}.pcml");
        let is_wanted = |name: &std::ffi::OsStr| name.eq_ignore_ascii_case(&wanted);
        beside
            .iter()
            .find(|it| it.file_name().is_some_and(is_wanted))
    };
    let (several, mut room) = (declarations.len() > 1, Room::EMPTY);
    for (at, declaration) in declarations.iter_mut().enumerate() {
        let document = match (declaration.pcml_file.take(), &declaration.pcml) {
            (Some(_), Some(_)) => return Err("give pcml or pcml_file, not both".into()),
            (Some(relative), None) => Some(folder.join(relative.replace('\\', "/"))),
            (None, None) => named(stem).or_else(|| named(object)).cloned(),
            (None, Some(_)) => None,
        };
        if let Some(path) = document {
            let text = text_of(&path).map_err(|cause| format!("{}: {cause}", path.display()));
            declaration.pcml = Some(text?);
        }
        let length = declaration.pcml.as_ref().map_or(0, String::len);
        room.take_bytes(length).map_err(|full| full.to_string())?;
        if declaration.pcml.is_none() {
            declaration.program.get_or_insert_with(|| object.to_owned());
        }
        declaration.name.get_or_insert_with(|| match several {
            true => format!("{file} #{}", at + 1),
            false => file.to_string(),
        });
    }
    Ok(declarations)
}

/// UTF-8, UTF-16 with a byte order mark, or XML in the encoding that it declares.
fn text_of(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|it| it.take(MAX_FILE + 1).read_to_end(&mut bytes));
    if read.map_err(|error| error.to_string())? as u64 > MAX_FILE {
        return Err(format!("it is larger than {} MB", MAX_FILE >> 20));
    }
    let encoding = declared_encoding(&bytes).unwrap_or(encoding_rs::UTF_8);
    match encoding.decode(&bytes) {
        (text, _, false) if !text.contains('\0') => Ok(text.trim_end_matches('\x1a').to_owned()),
        (_, used, _) => Err(format!(
            "it is not text in {}; save it as UTF-8",
            used.name()
        )),
    }
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let first = bytes
        .strip_prefix(b"<?xml")?
        .split(|it| *it == b'>')
        .next()?;
    let (_, rest) = std::str::from_utf8(first).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    encoding_rs::Encoding::for_label(label.as_bytes()).filter(|it| it.is_ascii_compatible())
}
