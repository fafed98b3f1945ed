//! Journal entries and their stored form. Entries that were written together share one value and one header.

use jiff::Timestamp;
use midrange_record::{Library, Name, QualifiedName, Row, RowRef};

use crate::stored::{Reader, damaged, put_number, put_row};
use crate::{Id, QSYS, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryType {
    Added,
    BeforeUpdate,
    Updated,
    Deleted,
    BeforeRollback,
    RolledBack,
    DeletedByRollback,
    Commit,
    Rollback,
    JournalingStarted,
    JournalingEnded,
    MemberCleared,
    /// All of a member's records were replaced at once, as by RGZPFM.
    MemberRewritten,
}

/// An entry's position in this table is stored.
const TYPES: [(EntryType, char, &str); 13] = [
    (EntryType::Added, 'R', "PT"),
    (EntryType::BeforeUpdate, 'R', "UB"),
    (EntryType::Updated, 'R', "UP"),
    (EntryType::Deleted, 'R', "DL"),
    (EntryType::BeforeRollback, 'R', "BR"),
    (EntryType::RolledBack, 'R', "UR"),
    (EntryType::DeletedByRollback, 'R', "DR"),
    (EntryType::Commit, 'C', "CM"),
    (EntryType::Rollback, 'C', "RB"),
    (EntryType::JournalingStarted, 'F', "JM"),
    (EntryType::JournalingEnded, 'F', "EJ"),
    (EntryType::MemberCleared, 'F', "CR"),
    (EntryType::MemberRewritten, 'F', "RG"),
];

impl EntryType {
    /// IBM's journal code, JOCODE.
    pub fn code(self) -> char {
        TYPES[self as usize].1
    }

    /// IBM's entry type, JOENTT.
    pub fn letters(self) -> &'static str {
        TYPES[self as usize].2
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Author {
    pub number: u32,
    pub user: Name,
    pub job: Name,
    /// The unit of work, or 0 outside commitment control.
    pub cycle: u64,
}

impl Author {
    /// Recovery.
    pub const SYSTEM: Self = Self {
        number: 0,
        user: QSYS,
        job: Name::fixed("SCPF"),
        cycle: 0,
    };
}

#[derive(Clone, Debug)]
pub struct JournalEntry {
    pub sequence: u64,
    pub kind: EntryType,
    pub time: Timestamp,
    pub job_number: u32,
    pub job_name: Name,
    pub user: Name,
    /// The same for all entries of a unit of work, and 0 outside commitment control.
    pub commit_cycle: u64,
    /// The file and member, as they were named then.
    pub member: Option<(QualifiedName, Name)>,
    pub record_number: u32,
    pub image: Option<Row>,
}

/// What a header says that its entries are about.
const ABOUT_NOTHING: u8 = 0;
/// A member by its names. Format 1 has this for entries with record images too.
const ABOUT_NAMES: u8 = 1;
/// The same, and then the file's id, which decides who may see the images.
const ABOUT_FILE: u8 = 2;

pub fn header(
    time: Timestamp,
    author: Author,
    member: Option<(QualifiedName, Name)>,
    file: Option<Id>,
) -> Vec<u8> {
    let mut out = Vec::with_capacity(80);
    put_number(&mut out, time.as_microsecond().cast_unsigned());
    put_number(&mut out, author.number.into());
    out.extend_from_slice(author.user.ebcdic());
    out.extend_from_slice(author.job.ebcdic());
    put_number(&mut out, author.cycle);
    match member {
        Some((
            QualifiedName {
                library: Library::Named(library),
                name,
            },
            member,
        )) => {
            out.push(file.map_or(ABOUT_NAMES, |_| ABOUT_FILE));
            [library, name, member]
                .iter()
                .for_each(|name| out.extend_from_slice(name.ebcdic()));
            if let Some(file) = file {
                put_number(&mut out, file.0);
            }
        }
        _ => out.push(ABOUT_NOTHING),
    }
    out
}

pub fn append(out: &mut Vec<u8>, kind: EntryType, number: u32, image: Option<RowRef<'_>>) {
    out.push(kind as u8);
    put_number(out, number.into());
    put_row(out, image);
}

/// Reads one stored value: how many bytes the receiver held before it, its entries, and the id of their file.
pub fn decode(key: &[u8], value: &[u8]) -> Result<(u64, Vec<JournalEntry>, Option<Id>)> {
    const WHAT: &str = "a journal entry";
    let first = key
        .last_chunk()
        .map(|bytes| u64::from_be_bytes(*bytes))
        .ok_or_else(|| damaged(WHAT))?;
    let mut reader = Reader::new(value, WHAT);
    let bytes_before = reader.number()?;
    let time = Timestamp::from_microsecond(reader.number::<u64>()?.cast_signed())
        .map_err(|_| damaged(WHAT))?;
    let (job_number, user, job_name, commit_cycle) = (
        reader.number()?,
        reader.name()?,
        reader.name()?,
        reader.number()?,
    );
    let about = reader.number::<u8>()?;
    let member = match about {
        ABOUT_NOTHING => None,
        ABOUT_NAMES | ABOUT_FILE => Some((
            QualifiedName::new(reader.name()?, reader.name()?),
            reader.name()?,
        )),
        _ => return Err(damaged(WHAT)),
    };
    let file = match about {
        ABOUT_FILE => Some(Id(reader.number()?)),
        _ => None,
    };
    let mut entries = Vec::new();
    while !reader.rest().is_empty() {
        let &(kind, ..) = TYPES
            .get(reader.number::<usize>()?)
            .ok_or_else(|| damaged(WHAT))?;
        let (record_number, image) = (reader.number()?, reader.row()?.map(|row| row.to_row()));
        let sequence = first.saturating_add(entries.len() as u64);
        entries.push(JournalEntry {
            sequence,
            kind,
            time,
            job_number,
            job_name,
            user,
            commit_cycle,
            member,
            record_number,
            image,
        });
    }
    Ok((bytes_before, entries, file))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_table_follows_the_enum() {
        for (position, (kind, ..)) in super::TYPES.iter().enumerate() {
            assert_eq!(*kind as usize, position);
        }
    }
}
