//! The four read commands, with their option list and control list.

use bytes::{BufMut, Bytes, BytesMut};
use midrange_record::Name;

use super::code::*;
use super::object::{Parameters, put_nested, put_object};
use crate::WireError;
use crate::error::{Result, unsupported};
use crate::reader::{Reader, array_at, u16_at, u32_at};
use crate::text;

pub(super) const CURRENT: u8 = 0x21;
const BY_NUMBER: u8 = 0x08;
pub(super) const RELEASE: u8 = 0x02;
pub(super) const LOCK: u8 = 0x03;

const FORMAT: u8 = 0x01;
const NUMBER: u8 = 0x02;
const KEY: u8 = 0x07;
const KEY_FIELDS: u8 = 0x08;
const MEMBER_NUMBER: u8 = 0x0F;
const COUNT: u8 = 0x10;
const END: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// How a record's key relates to the key given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Comparison {
    Less = 0x09,
    LessOrEqual = 0x0A,
    Equal = 0x0B,
    GreaterOrEqual = 0x0C,
    Greater = 0x0D,
    /// The next record, if its leading key fields equal the current record's. The key's bytes do not count.
    NextEqual = 0x0E,
    PreviousEqual = 0x0F,
}

impl Comparison {
    const ALL: [Self; 7] = [
        Self::Less,
        Self::LessOrEqual,
        Self::Equal,
        Self::GreaterOrEqual,
        Self::Greater,
        Self::NextEqual,
        Self::PreviousEqual,
    ];
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Select {
    First,
    Last,
    /// On a blocked, read-only open the answer may be a whole block.
    Next,
    Previous,
    Current,
    Number(u32),
    /// `key` is the leading `fields` key fields, each in its record form.
    Key {
        comparison: Comparison,
        fields: u32,
        key: Bytes,
    },
    /// Up to `count` records, nearest first.
    Block {
        direction: Direction,
        count: u16,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadRequest {
    pub select: Select,
    /// Lock the record for update.
    pub lock: bool,
    /// Consider only records of this format.
    pub format: Option<Name>,
}

impl ReadRequest {
    pub(super) fn command(&self) -> u16 {
        match self.select {
            Select::Number(_) => S38GETD,
            Select::Key { .. } => S38GETK,
            Select::Block { .. } => S38GETM,
            _ => S38GET,
        }
    }

    pub(super) fn put_parameters(&self, out: &mut BytesMut) {
        let (kind, operation) = match self.select {
            Select::First => (1, 1),
            Select::Last => (2, 1),
            Select::Next
            | Select::Block {
                direction: Direction::Forward,
                ..
            } => (3, 1),
            Select::Previous | Select::Block { .. } => (4, 1),
            Select::Current => (CURRENT, 1),
            Select::Number(_) => (BY_NUMBER, 2),
            Select::Key { comparison, .. } => (comparison as u8, 3),
        };
        put_object(
            out,
            S38OPTL,
            &[kind, if self.lock { LOCK } else { 0 }, 0, operation],
        );
        if self.command() == S38GET && self.format.is_none() {
            return;
        }
        put_controls(out, self.format, |out| match &self.select {
            Select::Number(number) => {
                put_control(out, MEMBER_NUMBER, &[0, 0]);
                put_control(out, NUMBER, &number.to_be_bytes());
            }
            Select::Key { fields, key, .. } => {
                put_control(out, MEMBER_NUMBER, &[0, 0]);
                put_control(out, KEY_FIELDS, &fields.to_be_bytes());
                put_control(out, KEY, key);
            }
            Select::Block { count, .. } => put_control(out, COUNT, &count.to_be_bytes()),
            _ => {}
        });
    }

    pub(super) fn decode(command: u16, options: &[u8], parameters: &Parameters) -> Result<Self> {
        let [kind, share] = array_at(options, 0)?;
        let controls = Controls::decode(parameters)?;
        let missing = || WireError::Malformed("a read lacks its record number, key or count");
        let block = |direction| {
            let count = controls.count.ok_or_else(missing)?;
            Ok::<_, WireError>(Select::Block { direction, count })
        };
        let select = match (command, kind) {
            (S38GET, 1) => Select::First,
            (S38GET, 2) => Select::Last,
            (S38GET, 3) => Select::Next,
            (S38GET, 4) => Select::Previous,
            (S38GET, CURRENT) => Select::Current,
            (S38GETM, 3) => block(Direction::Forward)?,
            (S38GETM, 4) => block(Direction::Backward)?,
            (S38GETD, BY_NUMBER) => Select::Number(controls.number.ok_or_else(missing)?),
            _ => match Comparison::ALL.into_iter().find(|it| *it as u8 == kind) {
                Some(comparison) if command == S38GETK => Select::Key {
                    comparison,
                    fields: controls.key_fields.ok_or_else(missing)?,
                    key: controls.key.ok_or_else(missing)?,
                },
                _ => return Err(unsupported("read option", kind)),
            },
        };
        Ok(Self {
            select,
            lock: share == LOCK,
            format: controls.format,
        })
    }
}

/// A control list: values with a one-byte id and a length.
#[derive(Default)]
pub(super) struct Controls {
    pub format: Option<Name>,
    number: Option<u32>,
    key_fields: Option<u32>,
    key: Option<Bytes>,
    count: Option<u16>,
}

impl Controls {
    pub fn decode(parameters: &Parameters) -> Result<Self> {
        let mut controls = Self::default();
        let mut reader = Reader(parameters.find(S38CTLL)?.unwrap_or_default());
        while let Ok(id) = reader.u8()
            && id != END
        {
            let length = match reader.u16()? {
                // In a read by number, jtopenlite declares 12 bytes of format name and sends 10.
                12 if id == FORMAT && reader.0.get(10) == Some(&MEMBER_NUMBER) => 10,
                length => length,
            };
            let value = reader.take(length.into())?;
            match id {
                FORMAT => controls.format = text::name(&value).ok(),
                NUMBER => controls.number = Some(u32_at(&value, 0)?),
                KEY_FIELDS => controls.key_fields = Some(u32_at(&value, 0)?),
                KEY => controls.key = Some(value),
                COUNT => controls.count = Some(u16_at(&value, 0)?),
                MEMBER_NUMBER => {}
                _ => return Err(unsupported("control list entry", id)),
            }
        }
        Ok(controls)
    }
}

pub(super) fn put_controls(
    out: &mut BytesMut,
    format: Option<Name>,
    rest: impl FnOnce(&mut BytesMut),
) {
    put_nested(out, S38CTLL, |out| {
        if let Some(format) = format {
            put_control(out, FORMAT, format.ebcdic());
        }
        rest(out);
        out.put_u8(END);
    });
}

fn put_control(out: &mut BytesMut, id: u8, value: &[u8]) {
    let value = value.get(..usize::from(u16::MAX)).unwrap_or(value);
    out.put_u8(id);
    out.put_u16(value.len() as u16);
    out.put_slice(value);
}
