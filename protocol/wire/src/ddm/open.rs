//! Opening a file: the user file control block, and the feedback that answers it.

use bytes::{BufMut, Bytes, BytesMut};
use midrange_record::{Ccsid, Name, QualifiedName};

use super::SlotLayout;
use crate::error::{Result, unsupported};
use crate::reader::{Reader, array_at, place, u8_at, u16_at, u32_at};
use crate::text::{self, decode_lossy, padded};

const FIXED_PART: usize = 80;
const LEVEL_CHECK: u16 = 0x0006;
const FORMAT_LEVELS: u16 = 0x0007;
const FORMAT_NAME: u16 = 0x0009;
const BLOCKING: u16 = 0x003A;
const COMMIT_LEVEL: u16 = 0x003B;
const ARRIVAL: u16 = 0x003C;
const END: u16 = 0x7FFF;
const ON: u8 = 0x80;
const LEVEL_ID_LENGTH: usize = 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Member {
    First,
    Last,
    Named(Name),
}

/// The operations that an open asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Access {
    pub read: bool,
    pub write: bool,
    pub update: bool,
    pub delete: bool,
}

impl Access {
    pub const READ: Self = Self::from_bits(0x20);
    pub const WRITE: Self = Self::from_bits(0x10);
    pub const ALL: Self = Self::from_bits(0x3C);

    const fn from_bits(bits: u8) -> Self {
        Self {
            read: bits & 0x20 != 0,
            write: bits & 0x10 != 0,
            update: bits & 0x08 != 0,
            delete: bits & 0x04 != 0,
        }
    }

    fn bits(self) -> u8 {
        flag(self.read, 0x20)
            | flag(self.write, 0x10)
            | flag(self.update, 0x08)
            | flag(self.delete, 0x04)
    }
}

fn flag(set: bool, bit: u8) -> u8 {
    if set { bit } else { 0 }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum CommitLevel {
    None = 0x00,
    /// The level that STRCMTCTL gave.
    Default = 0x80,
    Change = 0x82,
    CursorStability = 0x86,
    All = 0x87,
}

impl CommitLevel {
    fn decode(code: u8) -> Result<Self> {
        [
            Self::None,
            Self::Default,
            Self::Change,
            Self::CursorStability,
            Self::All,
        ]
        .into_iter()
        .find(|level| *level as u8 == code)
        .ok_or(unsupported("commit lock level", code))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenRequest {
    pub file: QualifiedName,
    pub member: Member,
    pub access: Access,
    /// Arrival order, even if the file has a key.
    pub arrival: bool,
    pub commit: CommitLevel,
    /// Records per block.
    pub blocking: u16,
    /// Without it, every format of the file is read. What is not a name counts as none.
    pub format: Option<Name>,
    /// Formats with the level ids that they must have. If empty, nothing is checked.
    pub levels: Vec<(Name, String)>,
}

impl OpenRequest {
    /// The first member in key order, unblocked and outside commitment control.
    pub fn new(file: QualifiedName, access: Access) -> Self {
        Self {
            file,
            member: Member::First,
            access,
            arrival: false,
            commit: CommitLevel::None,
            blocking: 1,
            format: None,
            levels: Vec::new(),
        }
    }

    pub(super) fn encode(&self, out: &mut BytesMut) {
        let member = match self.member {
            Member::First => padded("*FIRST"),
            Member::Last => padded("*LAST"),
            Member::Named(name) => *name.ebcdic(),
        };
        let mut fixed = [0; FIXED_PART];
        place(&mut fixed, 0, self.file.name.ebcdic());
        place(&mut fixed, 10, &[0, 0x48]);
        place(&mut fixed, 12, &text::library_bytes(self.file.library));
        place(&mut fixed, 22, &[0, 0x49]);
        place(&mut fixed, 24, &member);
        place(&mut fixed, 46, &[0x10, 0x02 | self.access.bits()]);
        place(&mut fixed, 48, &padded::<4>("0100"));
        place(&mut fixed, 56, &[0x20, 0, 0, 0, 0x02]);
        out.put_slice(&fixed);

        let mut put = |id: u16, value: &[u8]| {
            out.put_u16(id);
            out.put_slice(value);
        };
        put(LEVEL_CHECK, &[flag(!self.levels.is_empty(), ON)]);
        if !self.levels.is_empty() {
            let mut list = (self.levels.len() as u16).to_be_bytes().repeat(2);
            for (format, level) in &self.levels {
                list.extend(format.ebcdic());
                list.extend(padded::<LEVEL_ID_LENGTH>(level));
            }
            put(FORMAT_LEVELS, &list);
        }
        put(ARRIVAL, &[flag(self.arrival, ON)]);
        if self.commit != CommitLevel::None {
            put(COMMIT_LEVEL, &[self.commit as u8]);
        }
        let one_way = [Access::READ, Access::WRITE].contains(&self.access);
        let [high, low] = self.blocking.to_be_bytes();
        put(BLOCKING, &[0x40 | flag(one_way, ON), high, low]);
        if let Some(format) = self.format {
            put(FORMAT_NAME, &[&[0, 1, 0, 1], &format.ebcdic()[..]].concat());
        }
        put(END, &[]);
    }

    pub(super) fn decode(data: Bytes) -> Result<Self> {
        let mut reader = Reader(data);
        let fixed: [u8; FIXED_PART] = reader.array()?;
        let file = QualifiedName {
            library: text::library(&fixed[12..22])?,
            name: text::name(&fixed[..10])?,
        };
        let mut open = Self::new(file, Access::from_bits(fixed[47]));
        open.member = match decode_lossy(&fixed[24..34], Ccsid::US).as_str() {
            "" | "*FIRST" => Member::First,
            "*LAST" => Member::Last,
            "*FILE" => Member::Named(file.name),
            _ => Member::Named(text::name(&fixed[24..34])?),
        };
        open.read_parameters(&mut reader)?;
        Ok(open)
    }

    fn read_parameters(&mut self, reader: &mut Reader) -> Result<()> {
        let mut check_levels = false;
        loop {
            match reader.u16()? {
                LEVEL_CHECK => check_levels = reader.u8()? & ON != 0,
                FORMAT_LEVELS => {
                    let (_capacity, count) = (reader.u16()?, reader.u16()?);
                    for _ in 0..count {
                        let format = text::name(&reader.take(Name::LENGTH)?)?;
                        let level = decode_lossy(&reader.take(LEVEL_ID_LENGTH)?, Ccsid::US);
                        self.levels.push((format, level));
                    }
                }
                ARRIVAL => self.arrival = reader.u8()? & ON != 0,
                COMMIT_LEVEL => self.commit = CommitLevel::decode(reader.u8()?)?,
                BLOCKING => self.blocking = u16_at(&reader.take(3)?, 1)?.max(1),
                FORMAT_NAME => {
                    reader.take(4)?;
                    self.format = text::name(&reader.take(Name::LENGTH)?).ok();
                }
                END => break,
                // A value has no length in front, so an unknown one cannot be skipped.
                id => return Err(unsupported("open parameter", id)),
            }
        }
        if !check_levels {
            self.levels.clear();
        }
        Ok(())
    }
}

/// What the server opened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenFeedback {
    pub access: Access,
    pub file: Name,
    pub library: Name,
    pub member: Name,
    pub slots: SlotLayout,
    pub record_count: u32,
    /// The most records in one write.
    pub block_records: u16,
    pub keyed: bool,
    pub duplicate_keys: bool,
    pub source: bool,
    pub logical: bool,
    pub join: bool,
    pub variable_length: bool,
    pub record_wait_seconds: u32,
    pub ccsid: Ccsid,
}

impl OpenFeedback {
    pub(super) fn encode(&self) -> [u8; 98] {
        let length = (self.slots.record_length as u16).to_be_bytes();
        let buffer = (self.slots.increment * usize::from(self.block_records)) as u32;
        let access_type = match (self.keyed, self.duplicate_keys) {
            (false, _) => "AR",
            (true, false) => "KUU",
            (true, true) => "KFD",
        };
        let mut data = [0; 98];
        data[0] = match self.access {
            Access::READ => 0x40,
            Access::WRITE => 0x20,
            _ => 0x60,
        };
        place(&mut data, 1, self.file.ebcdic());
        place(&mut data, 11, self.library.ebcdic());
        place(&mut data, 21, self.member.ebcdic());
        place(&mut data, 31, &length);
        place(&mut data, 35, &buffer.to_be_bytes());
        place(&mut data, 39, &buffer.to_be_bytes());
        place(&mut data, 43, &self.record_count.to_be_bytes());
        place(&mut data, 47, &padded::<3>(access_type));
        place(
            &mut data,
            50,
            &padded::<1>(if self.source { "Y" } else { "N" }),
        );
        place(&mut data, 61, &self.block_records.to_be_bytes());
        place(&mut data, 63, &(self.slots.increment as u16).to_be_bytes());
        data[65] = flag(self.logical, 0x80) | flag(self.join, 0x04);
        place(&mut data, 72, &length);
        place(&mut data, 74, &self.record_wait_seconds.to_be_bytes());
        data[79] = flag(self.variable_length, 0x80) | flag(self.slots.null_capable, 0x40);
        place(
            &mut data,
            80,
            &(self.slots.null_map_offset as u16).to_be_bytes(),
        );
        place(&mut data, 88, &self.ccsid.0.to_be_bytes());
        place(&mut data, 90, &length);
        place(&mut data, 92, &length);
        data
    }

    pub(super) fn decode(data: &[u8]) -> Result<Self> {
        let name = |at| text::name(&array_at::<10>(data, at)?);
        let has = |at, bit| u8_at(data, at).map(|flags| flags & bit != 0);
        let is = |at, letter| array_at(data, at).map(|found| found == padded::<1>(letter));
        Ok(Self {
            access: match u8_at(data, 0)? {
                0x40 => Access::READ,
                0x20 => Access::WRITE,
                _ => Access::ALL,
            },
            file: name(1)?,
            library: name(11)?,
            member: name(21)?,
            slots: SlotLayout {
                record_length: u16_at(data, 31)?.into(),
                increment: u16_at(data, 63)?.into(),
                null_map_offset: u16_at(data, 80)?.into(),
                null_capable: has(79, 0x40)?,
            },
            record_count: u32_at(data, 43)?,
            block_records: u16_at(data, 61)?,
            keyed: is(47, "K")?,
            duplicate_keys: is(49, "D")?,
            source: is(50, "Y")?,
            logical: has(65, 0x80)?,
            join: has(65, 0x04)?,
            variable_length: has(79, 0x80)?,
            record_wait_seconds: u32_at(data, 74)?,
            ccsid: Ccsid(u16_at(data, 88)?),
        })
    }
}
