//! Stub files: `NAME.stub.json`, anywhere in a loaded folder.

use std::collections::HashMap;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use midrange_ccsid::text_encoding;
use midrange_record::{Ccsid, Name};

use super::{Declaration, Room, Stub};

const SUFFIX: &str = ".stub.json";
const MAX_FILE: u64 = 4 << 20;

pub fn is_stub_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.to_ascii_lowercase().ends_with(SUFFIX)
}

/// The stubs of these folders, each given with its library. Each fault starts with a path.
pub fn read_libraries(
    folders: impl IntoIterator<Item = (Name, PathBuf)>,
    ccsid: Ccsid,
    faults: &mut Vec<String>,
) -> Vec<Stub> {
    let (mut stubs, mut room) = (Vec::new(), Room::EMPTY);
    for (library, folder) in folders {
        each_stub_file(&folder, &mut |path, documents| {
            let check = |declaration: &Declaration| {
                let name = declaration.name.as_deref().unwrap_or_default();
                let checked = declaration.check(Some(library), ccsid);
                let stub = checked.map_err(|cause| format!("stub {name}: {cause}"))?;
                room.take(&stub).map_err(|full| full.to_string())?;
                Ok(stub)
            };
            let found: Result<Vec<Stub>, String> =
                declarations(path, documents).and_then(|all| all.iter().map(check).collect());
            match found {
                Ok(found) => stubs.extend(found),
                Err(cause) => faults.push(format!("{}: error: {cause}", path.display())),
            }
        });
    }
    stubs
}

/// The PCML files of one folder, by their names in lower case and without `.pcml`.
type Documents = HashMap<String, PathBuf>;

fn documents(paths: &[PathBuf]) -> Documents {
    let entry = |path: &PathBuf| {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        Some((name.strip_suffix(".pcml")?.to_owned(), path.clone()))
    };
    // Of names that differ only in case, the first counts.
    paths.iter().rev().filter_map(entry).collect()
}

fn each_stub_file(folder: &Path, visit: &mut impl FnMut(&Path, &Documents)) {
    let paths = entries(folder).unwrap_or_default();
    let documents = documents(&paths);
    for path in &paths {
        if path.is_dir() && !path.is_symlink() {
            each_stub_file(path, visit);
        } else if is_stub_file(path) {
            visit(path, &documents);
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

/// The declarations of a stub file, each with a name and with the text of its PCML.
///
/// `NAME.pcml` beside the file is the default document. Without any, NAME is the default program.
pub fn read_stub_file(path: &Path) -> Result<Vec<Declaration>, String> {
    declarations(
        path,
        &documents(&entries(folder_of(path)).unwrap_or_default()),
    )
}

fn declarations(path: &Path, documents: &Documents) -> Result<Vec<Declaration>, String> {
    let mut declarations = Declaration::parse_all(&text_of(path)?).map_err(|it| it.to_string())?;
    let folder = folder_of(path);
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = file.split('.').next().unwrap_or_default();
    let object = stem.split('-').next().unwrap_or_default();
    let named = |stem: &str| documents.get(&stem.to_ascii_lowercase());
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

/// XML is read in the encoding that it declares.
fn text_of(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|it| it.take(MAX_FILE + 1).read_to_end(&mut bytes));
    if read.map_err(|error| error.to_string())? as u64 > MAX_FILE {
        return Err(format!("it is larger than {} MB", MAX_FILE >> 20));
    }
    let encoding = declared_encoding(&bytes).unwrap_or_else(|| text_encoding(&bytes));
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

/// What a folder holds, by name, without what is hidden.
pub fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}
