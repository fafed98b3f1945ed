//! LOBs that stay on the server, and that a client reads and writes in parts.
//!
//! A result's locators last until the result is closed and the unit of work has ended. Past the limits the oldest are
//! dropped, so that a scan of any length can go on.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bytes::Bytes;
use midrange_record::Ccsid;
use midrange_sql_types::{Result, SqlError, SqlType, Str, Warnings, sql_error, sql_refuse};
use midrange_wire::host::database::LobPart;

use super::allowance::{Allowance, HeldBytes};
use super::field::{capacity, string};
use crate::limits;

pub struct Locators {
    lobs: HashMap<u32, Lob>,
    last: u32,
    /// Counts the locators of results, whose handles may wrap round.
    age: u64,
    /// The locators of results that are open, by age, and their ages by the handle of their block.
    current: BTreeMap<u64, u32>,
    owned: BTreeSet<(u16, u64)>,
    /// Those of results that are closed.
    retired: BTreeMap<u64, u32>,
    bytes: Allowance,
    retired_bytes: usize,
}

struct Lob {
    sql_type: SqlType,
    content: Content,
    /// The block and the age of a result's. A marker's has none, and lasts as long as its statement.
    origin: Option<(u16, u64)>,
}

enum Content {
    /// Shared with the query that gave it.
    Value(Str),
    Written(Vec<u8>),
}

impl Lob {
    fn bytes(&self) -> &[u8] {
        match &self.content {
            Content::Value(value) => value.bytes(),
            Content::Written(bytes) => bytes,
        }
    }
}

fn not_valid(locator: u32) -> SqlError {
    sql_error!(SQL0423, locator)
}

impl Locators {
    pub fn new(all: &HeldBytes) -> Self {
        Self {
            lobs: HashMap::new(),
            last: 0,
            age: 0,
            current: BTreeMap::new(),
            owned: BTreeSet::new(),
            retired: BTreeMap::new(),
            bytes: all.allowance(limits::LOCATOR_BYTES),
            retired_bytes: 0,
        }
    }

    /// An empty one for a marker, until [`Self::remove`].
    pub fn reserve(&mut self, sql_type: SqlType) -> u32 {
        self.insert(Lob {
            sql_type,
            content: Content::Written(Vec::new()),
            origin: None,
        })
    }

    /// For a value in the result of block `owner`.
    pub fn hold(&mut self, owner: u16, sql_type: SqlType, value: Str) -> u32 {
        self.make_room(value.len(), 0);
        self.age += 1;
        let origin = (owner, self.age);
        let locator = self.insert(Lob {
            sql_type,
            content: Content::Value(value),
            origin: Some(origin),
        });
        self.current.insert(self.age, locator);
        self.owned.insert(origin);
        locator
    }

    fn insert(&mut self, lob: Lob) -> u32 {
        loop {
            // Clients take a negative handle for none.
            self.last = self.last % i32::MAX as u32 + 1;
            if !self.lobs.contains_key(&self.last) {
                self.bytes.add(lob.bytes().len());
                self.lobs.insert(self.last, lob);
                return self.last;
            }
        }
    }

    /// Says whether there is room for `bytes` more.
    fn make_room(&mut self, bytes: usize, keep: u32) -> bool {
        while !self.bytes.has_room(bytes)
            || self.current.len() + self.retired.len() >= limits::LOCATORS
        {
            match self
                .retired
                .values()
                .chain(self.current.values())
                .find(|it| **it != keep)
            {
                Some(&oldest) => self.remove(oldest),
                None => return false,
            }
        }
        true
    }

    pub fn remove(&mut self, locator: u32) {
        let Some(lob) = self.lobs.remove(&locator) else {
            return;
        };
        self.bytes.subtract(lob.bytes().len());
        if let Some(origin @ (_, age)) = lob.origin {
            self.current.remove(&age);
            self.owned.remove(&origin);
            if self.retired.remove(&age).is_some() {
                self.retired_bytes -= lob.bytes().len();
            }
        }
    }

    /// At the client's wish. A marker's is only emptied.
    pub fn free(&mut self, locator: u32) {
        match self.lobs.get_mut(&locator) {
            Some(lob) if lob.origin.is_none() => {
                self.bytes.subtract(lob.bytes().len());
                lob.content = Content::Written(Vec::new());
            }
            _ => self.remove(locator),
        }
    }

    /// The result of block `owner` is closed. Of all such locators, the latest `kept_bytes` stay.
    pub fn retire(&mut self, owner: u16, kept_bytes: usize) {
        for (_, age) in self
            .owned
            .extract_if((owner, 0)..=(owner, u64::MAX), |_| true)
        {
            if let Some(locator) = self.current.remove(&age) {
                self.retired_bytes += self.lobs.get(&locator).map_or(0, |lob| lob.bytes().len());
                self.retired.insert(age, locator);
            }
        }
        self.drop_retired(kept_bytes);
    }

    pub fn drop_retired(&mut self, kept_bytes: usize) {
        while let Some((_, &oldest)) = self.retired.first_key_value()
            && self.retired_bytes >= kept_bytes
        {
            self.remove(oldest);
        }
    }

    /// As the value of a marker of type `wanted`.
    pub fn value(&self, locator: u32, wanted: SqlType) -> Result<Str> {
        let lob = self.lobs.get(&locator).ok_or_else(|| not_valid(locator))?;
        let mut value = match &lob.content {
            Content::Value(value) => value.clone(),
            Content::Written(bytes) => string(lob.sql_type, bytes),
        };
        if lob.sql_type.is_binary() != wanted.is_binary() {
            return Err(not_valid(locator));
        }
        if let Some(ccsid) = wanted.ccsid().filter(|it| *it != value.ccsid()) {
            value = value.convert(ccsid, &mut Warnings::default())?;
        }
        let (most, unit) = capacity(wanted);
        if value.len() > most as usize * unit as usize {
            sql_refuse!(SQL0433, "The LOB", wanted);
        }
        Ok(value)
    }

    pub fn read(&self, locator: u32, offset: u32, size: u32) -> Result<LobPart> {
        let lob = self.lobs.get(&locator).ok_or_else(|| not_valid(locator))?;
        let (bytes, unit) = (lob.bytes(), capacity(lob.sql_type).1 as usize);
        let rest = bytes.get(offset as usize * unit..).unwrap_or_default();
        let part = &rest[..rest.len().min(size as usize * unit)];
        Ok(LobPart {
            total_length: (bytes.len() / unit) as u32,
            ccsid: lob.sql_type.ccsid().unwrap_or(Ccsid::HEX).0,
            length: (part.len() / unit) as u32,
            data: Bytes::copy_from_slice(part),
        })
    }

    /// A gap before `offset` is filled as a fixed string of the type would be.
    pub fn write(&mut self, locator: u32, offset: u32, data: &[u8], truncate: bool) -> Result<()> {
        let lob = self.lobs.get(&locator).ok_or_else(|| not_valid(locator))?;
        let (sql_type, before) = (lob.sql_type, lob.bytes().len());
        let (most, unit) = capacity(sql_type);
        let start = offset as usize * unit as usize;
        let end = start + data.len() - data.len() % unit as usize;
        if end > most as usize * unit as usize {
            sql_refuse!(SQL0433, "The LOB", sql_type);
        }
        let after = if truncate { end } else { end.max(before) };
        if !self.make_room(after.saturating_sub(before), locator) {
            sql_refuse!(
                SQL0904,
                format_args!(
                    "LOB locators hold at most {} bytes of one connection, and less while others hold much.",
                    limits::LOCATOR_BYTES
                )
            );
        }
        let lob = self
            .lobs
            .get_mut(&locator)
            .ok_or_else(|| not_valid(locator))?;
        let mut bytes = match std::mem::replace(&mut lob.content, Content::Written(Vec::new())) {
            Content::Value(value) => value.bytes().to_vec(),
            Content::Written(bytes) => bytes,
        };
        let padding = sql_type.as_string().map_or(&[0][..], |it| it.padding());
        bytes.extend(padding.iter().cycle().take(start.saturating_sub(before)));
        bytes.resize(after, 0);
        bytes[start..end].copy_from_slice(&data[..end - start]);
        bytes.shrink_to(2 * after);
        lob.content = Content::Written(bytes);
        self.bytes.subtract(before);
        self.bytes.add(after);
        if lob
            .origin
            .is_some_and(|(_, age)| self.retired.contains_key(&age))
        {
            self.retired_bytes = self.retired_bytes - before + after;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: SqlType = SqlType::dbclob(4, Ccsid::UTF16);

    fn hold(locators: &mut Locators, owner: u16) -> u32 {
        locators.hold(owner, TEXT, Str::new(&[0, b'a'], Ccsid::UTF16))
    }

    #[test]
    fn writes_count_in_units_pad_gaps_and_keep_to_the_type() {
        let mut locators = Locators::new(&HeldBytes::default());
        let locator = hold(&mut locators, 1);
        locators
            .write(locator, 2, &[0, b'c', 0, b'd'], true)
            .unwrap();
        locators.write(locator, 0, &[0, b'A'], false).unwrap();
        assert_eq!(
            locators.value(locator, TEXT).unwrap().decode().unwrap(),
            "A cd"
        );
        assert_eq!(
            locators
                .write(locator, 4, &[0, b'e'], true)
                .unwrap_err()
                .code(),
            -433
        );
        let part = locators.read(locator, 3, 9).unwrap();
        assert_eq!(
            (part.total_length, part.length, &part.data[..]),
            (4, 1, &[0, b'd'][..])
        );
    }

    #[test]
    fn the_end_of_a_unit_frees_only_those_of_closed_results() {
        let mut locators = Locators::new(&HeldBytes::default());
        let (marker, closed, open) = (
            locators.reserve(TEXT),
            hold(&mut locators, 1),
            hold(&mut locators, 2),
        );
        locators.retire(1, usize::MAX);
        assert!(locators.read(closed, 0, 1).is_ok());
        locators.drop_retired(0);
        let alive = [marker, closed, open].map(|it| locators.read(it, 0, 1).is_ok());
        assert_eq!(alive, [true, false, true]);
    }

    #[test]
    fn past_the_limit_the_oldest_goes() {
        let mut locators = Locators::new(&HeldBytes::default());
        let all: Vec<_> = (0..=limits::LOCATORS)
            .map(|_| hold(&mut locators, 1))
            .collect();
        assert_eq!(locators.read(all[0], 0, 1).unwrap_err().code(), -423);
        assert!(locators.read(all[1], 0, 1).is_ok());
    }
}
