//! Authorities by the names that commands and APIs give them.

use midrange_engine::{Job, Rights};
use midrange_record::Library;

/// The label in which a library keeps its CRTAUT.
pub const CREATE_AUTHORITY: &str = "create-authority";

const PUBLIC_AUTHORITIES: [(&str, Rights); 4] = [
    ("*ALL", Rights::ALL),
    ("*CHANGE", Rights::CHANGE),
    ("*USE", Rights::USE),
    ("*EXCLUDE", Rights::EXCLUDE),
];

/// The last two stand for `*OBJMGT`, as the engine does not tell them from it.
const SINGLE_AUTHORITIES: [(&str, Rights); 10] = [
    ("*OBJOPR", Rights::OPERATE),
    ("*OBJMGT", Rights::MANAGE),
    ("*OBJEXIST", Rights::EXIST),
    ("*READ", Rights::READ),
    ("*ADD", Rights::ADD),
    ("*UPD", Rights::UPDATE),
    ("*DLT", Rights::DELETE),
    ("*EXECUTE", Rights::EXECUTE),
    ("*OBJALTER", Rights::MANAGE),
    ("*OBJREF", Rights::MANAGE),
];

/// Authorities as GRTOBJAUT takes them.
pub fn authorities(rights: Rights) -> String {
    if let Some((name, _)) = PUBLIC_AUTHORITIES.iter().find(|(_, set)| *set == rights) {
        return (*name).to_owned();
    }
    let held = SINGLE_AUTHORITIES
        .iter()
        .take(8)
        .filter(|(_, one)| rights.contains(*one));
    held.map(|(name, _)| *name).collect::<Vec<_>>().join(" ")
}

/// The public authority that a library's CRTAUT gives to new objects.
pub fn library_authority(job: &Job, library: Library) -> Rights {
    let library = job.find_library(job.target_library(library)).ok();
    let rights = library.and_then(|library| rights_named(library.labels.get(CREATE_AUTHORITY)?));
    rights.unwrap_or(Rights::CHANGE)
}

pub fn rights_named(keyword: &str) -> Option<Rights> {
    let mut all = PUBLIC_AUTHORITIES.iter().chain(&SINGLE_AUTHORITIES);
    all.find(|(name, _)| *name == keyword)
        .map(|(_, rights)| *rights)
}
