use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};

use crc32fast::Hasher;
use midrange_record::Row;

use super::{END, FRAME_LIMIT, Item, MAGIC, MEMBER, Member, OBJECT, Object, RECORDS, VERSION};
use crate::Error;

/// The items of a dump, each checked before it is given out. It is whole only if no error ends them.
pub struct Reader<R> {
    input: BufReader<R>,
    checksum: Hasher,
    /// Where the current frame starts, and how far the input has been read.
    frame_start: u64,
    offset: u64,
    /// The members that the objects list and that have not come yet.
    awaited: VecDeque<Member>,
    /// The current member, and the number of its last record.
    member: Option<(Member, u32)>,
    records: std::vec::IntoIter<Item>,
    ended: bool,
}

impl<R: Read> Reader<R> {
    pub fn new(input: R) -> Result<Self, Error> {
        let mut reader = Self {
            input: BufReader::new(input),
            checksum: Hasher::new(),
            frame_start: 0,
            offset: 0,
            awaited: VecDeque::new(),
            member: None,
            records: Vec::new().into_iter(),
            ended: false,
        };
        let mut start = Vec::new();
        let mut input = reader.input.by_ref().take(MAGIC.len() as u64);
        input.read_to_end(&mut start)?;
        if start != *MAGIC {
            input.set_limit(crate::SIGNATURE_BYTES as u64);
            input.read_to_end(&mut start)?;
            return Err(Error::file(crate::foreign_file(&start).unwrap_or(
                "this is not a midrange dump; `midrange import` reads data files",
            )));
        }
        reader.offset = start.len() as u64;
        reader.checksum.update(&start);
        match u16::from_be_bytes(reader.take_array()?) {
            1..=VERSION => Ok(reader),
            version => Err(Error::file(format!(
                "the dump has version {version}, and this midrange reads up to {VERSION}; use a later release"
            ))),
        }
    }

    /// Memory follows the bytes that are there, not the length that a frame claims.
    fn take_unsummed(&mut self, length: u64) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.offset += self.input.by_ref().take(length).read_to_end(&mut bytes)? as u64;
        if (bytes.len() as u64) < length {
            return Err(Error::file(format!(
                "the dump is cut short or damaged: it ends at byte {}, unfinished",
                self.offset
            )));
        }
        Ok(bytes)
    }

    fn take_bytes(&mut self, length: u64) -> Result<Vec<u8>, Error> {
        self.take_unsummed(length)
            .inspect(|bytes| self.checksum.update(bytes))
    }

    fn take_array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        Ok(self.take_bytes(N as u64)?.try_into().unwrap_or([0; N]))
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::file(format!(
            "the dump is damaged in the part at byte {}: {cause}",
            self.frame_start
        ))
    }

    fn frame(&mut self) -> Result<(u8, Vec<u8>), Error> {
        self.frame_start = self.offset;
        let [kind, length @ ..] = self.take_array::<5>()?;
        let length = u32::from_be_bytes(length);
        if length > FRAME_LIMIT {
            return Err(self.damaged("it is longer than any can be"));
        }
        let body = self.take_bytes(length.into())?;
        if self.take_unsummed(4)? != self.checksum.clone().finalize().to_be_bytes() {
            return Err(self.damaged("its checksum is wrong"));
        }
        Ok((kind, body))
    }

    fn read(&mut self) -> Result<Option<Item>, Error> {
        let (kind, body) = self.frame()?;
        match (kind, self.member) {
            (OBJECT, None) => {
                let object: Object =
                    serde_json::from_slice(&body).map_err(|error| self.damaged(error))?;
                if object
                    .data
                    .iter()
                    .any(|member| (member.library, member.file) != (object.library, object.name))
                {
                    return Err(self.damaged("it lists a member of another file"));
                }
                self.awaited.extend(&object.data);
                Ok(Some(Item::Object(object)))
            }
            (MEMBER, _) => {
                let member = serde_json::from_slice(&body).map_err(|error| self.damaged(error))?;
                if self.awaited.pop_front() != Some(member) {
                    return Err(self.damaged("the member is not the one that is due"));
                }
                self.member = Some((member, 0));
                Ok(Some(Item::Member(member)))
            }
            (RECORDS, Some((member, last))) => {
                let (records, last) = split_records(&body, &member, last)
                    .ok_or_else(|| self.damaged("its records do not suit their member"))?;
                (self.records, self.member) = (records.into_iter(), Some((member, last)));
                Ok(self.records.next())
            }
            (END, _) if !self.awaited.is_empty() => Err(self.damaged("a member is missing")),
            (END, _) if !self.input.fill_buf()?.is_empty() => {
                Err(self.damaged("more bytes follow its end"))
            }
            (END, _) => Ok(None),
            _ => Err(self.damaged("it is out of place")),
        }
    }
}

/// At least one record, and the number of the last.
fn split_records(mut bytes: &[u8], member: &Member, mut last: u32) -> Option<(Vec<Item>, u32)> {
    let mut records = Vec::new();
    while records.is_empty() || !bytes.is_empty() {
        let (number, rest) = bytes.split_first_chunk()?;
        let (flags, rest) = rest.split_first_chunk()?;
        let (nulls, rest) = rest.split_at_checked(u16::from_be_bytes(*flags).into())?;
        let (data, rest) = rest.split_at_checked(member.record_length.into())?;
        last = Some(u32::from_be_bytes(*number))
            .filter(|&number| number > last && number <= member.slots)?;
        records.push(Item::Record(
            last,
            Row {
                data: data.to_vec(),
                nulls: nulls.to_vec(),
            },
        ));
        bytes = rest;
    }
    Some((records, last))
}

impl<R: Read> Iterator for Reader<R> {
    type Item = Result<Item, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(record) = self.records.next() {
            return Some(Ok(record));
        }
        if self.ended {
            return None;
        }
        let item = self.read().transpose();
        self.ended = !matches!(item, Some(Ok(_)));
        item
    }
}
