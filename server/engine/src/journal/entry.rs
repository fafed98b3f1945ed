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

/// Every kind of entry. [`EntryType`] has those that [`JournalEntry`] can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    Basic(EntryType),
    /// A job first opened a file of this journal under commitment control.
    BeginCommitment,
    /// A unit of work first changed a record of this journal.
    StartCycle,
    EndCommitment,
}

/// Stored codes that follow those of [`TYPES`].
const BEGIN_COMMITMENT: u8 = 13;
const START_CYCLE: u8 = 14;
const END_COMMITMENT: u8 = 15;
/// No entry, but the commit cycle id of the entries that follow in the value.
const CYCLE_ID: u8 = 16;

impl From<EntryType> for EntryKind {
    fn from(kind: EntryType) -> Self {
        Self::Basic(kind)
    }
}

impl EntryKind {
    /// IBM's journal code, JOCODE.
    pub fn code(self) -> char {
        match self {
            Self::Basic(kind) => kind.code(),
            _ => 'C',
        }
    }

    /// IBM's entry type, JOENTT.
    pub fn letters(self) -> &'static str {
        match self {
            Self::Basic(kind) => kind.letters(),
            Self::BeginCommitment => "BC",
            Self::StartCycle => "SC",
            Self::EndCommitment => "EC",
        }
    }

    fn stored(self) -> u8 {
        match self {
            Self::Basic(kind) => kind as u8,
            Self::BeginCommitment => BEGIN_COMMITMENT,
            Self::StartCycle => START_CYCLE,
            Self::EndCommitment => END_COMMITMENT,
        }
    }

    fn from_stored(code: u8) -> Option<Self> {
        Some(match code {
            BEGIN_COMMITMENT => Self::BeginCommitment,
            START_CYCLE => Self::StartCycle,
            END_COMMITMENT => Self::EndCommitment,
            _ => Self::Basic(TYPES.get(usize::from(code))?.0),
        })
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

/// An entry of any kind.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnyEntry {
    pub sequence: u64,
    pub kind: EntryKind,
    pub time: Timestamp,
    pub job_number: u32,
    pub job_name: Name,
    pub user: Name,
    /// The sequence number of its cycle's SC entry in this journal, and 0 outside a cycle.
    /// An entry of format 1 has no SC entry, and gives `unit`.
    pub commit_cycle: u64,
    /// The same for all entries of a unit of work, in every journal.
    pub unit: u64,
    /// The file and member, as they were named then.
    pub member: Option<(QualifiedName, Name)>,
    pub record_number: u32,
    pub image: Option<Row>,
}

impl AnyEntry {
    pub(crate) fn into_basic(self) -> Option<JournalEntry> {
        let EntryKind::Basic(kind) = self.kind else {
            return None;
        };
        Some(JournalEntry {
            sequence: self.sequence,
            kind,
            time: self.time,
            job_number: self.job_number,
            job_name: self.job_name,
            user: self.user,
            commit_cycle: self.unit,
            member: self.member,
            record_number: self.record_number,
            image: self.image,
        })
    }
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

pub fn append_cycle_id(header: &mut Vec<u8>, id: u64) {
    header.push(CYCLE_ID);
    put_number(header, id);
}

pub fn append(out: &mut Vec<u8>, kind: EntryKind, number: u32, image: Option<RowRef<'_>>) {
    out.push(kind.stored());
    put_number(out, number.into());
    put_row(out, image);
}

/// Reads one stored value: how many bytes the receiver held before it, its entries, and the id of their file.
pub fn decode(key: &[u8], value: &[u8]) -> Result<(u64, Vec<AnyEntry>, Option<Id>)> {
    const WHAT: &str = "a journal entry";
    let first = key
        .last_chunk()
        .map(|bytes| u64::from_be_bytes(*bytes))
        .ok_or_else(|| damaged(WHAT))?;
    let mut reader = Reader::new(value, WHAT);
    let bytes_before = reader.number()?;
    let time = Timestamp::from_microsecond(reader.number::<u64>()?.cast_signed())
        .map_err(|_| damaged(WHAT))?;
    let (job_number, user, job_name, unit) = (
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
    let (mut entries, mut commit_cycle) = (Vec::new(), unit);
    while !reader.rest().is_empty() {
        let code = reader.number()?;
        if code == CYCLE_ID {
            commit_cycle = reader.number()?;
            continue;
        }
        let kind = EntryKind::from_stored(code).ok_or_else(|| damaged(WHAT))?;
        let (record_number, image) = (reader.number()?, reader.row()?.map(|row| row.to_row()));
        let sequence = first.saturating_add(entries.len() as u64);
        entries.push(AnyEntry {
            sequence,
            kind,
            time,
            job_number,
            job_name,
            user,
            commit_cycle,
            unit,
            // An SC entry shares the value of the record entry that follows it.
            member: member.filter(|_| kind != EntryKind::StartCycle),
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
