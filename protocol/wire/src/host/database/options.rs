//! The items of the requests that prepare and run statements.

use bytes::{BufMut, BytesMut};

use super::Rows;
use super::item::{Flag, Form, Letter, LongText, Number, Text, choices, items};
use crate::error::{Result, unsupported};
use crate::reader::Reader;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CursorKind {
    #[default]
    Forward,
    Scroll,
    ScrollInsensitive,
    ScrollSensitive,
    ForwardSensitive,
    ForwardInsensitive,
}

/// Where a fetch starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Movement {
    #[default]
    Next,
    Previous,
    First,
    Last,
    BeforeFirst,
    AfterLast,
    Current,
    Relative(i32),
    Absolute(i32),
}

/// What a column is called in a [`Format`](super::Format).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NameChoice {
    #[default]
    Long,
    System,
    Label,
}

choices!(CursorKinds: CursorKind, "kind of cursor", {
    use CursorKind::*;
    [Forward, Scroll, ScrollInsensitive, ScrollSensitive, ForwardSensitive, ForwardInsensitive]
});

items! {
    /// What a request leaves out is taken from its request parameter block.
    Options {
        /// The package's library.
        library: String = 0x3801 as Text,
        package: String = 0x3804 as Text,
        statement_name: String = 0x3806 as Text,
        /// Whether the cursor is to allow more than reading.
        for_update: bool = 0x3809 as OpenAttributes,
        names: NameChoice = 0x380A as NameChoice,
        cursor_name: String = 0x380B as Text,
        /// The rows wanted.
        block_rows: u32 = 0x380C as Number,
        cursor: CursorKind = 0x380D as CursorKinds,
        movement: Movement = 0x380E as Movement,
        /// Whether a commit or rollback leaves cursors open.
        hold_cursors: bool = 0x380F as Flag<1, 0>,
        /// Whether closing a procedure's result set keeps its others.
        keep_result_sets: bool = 0x3810 as Flag<0xF2, 0xF0>,
        /// In seconds; negative for none.
        timeout: i32 = 0x3817 as Number,
        /// The markers' values: one row, or many for a batch.
        values: Rows = 0x381F as Rows,
        /// Whether the cursor stays open over a commit.
        held: bool = 0x3830 as Letter,
        text: String = 0x3831 as LongText,
        /// Whether the rows of the reply may be packed.
        packed_rows: bool = 0x3833 as Letter,
        /// The bytes of rows wanted.
        block_bytes: u32 = 0x3834 as Number,
    }
}

/// Bits for reading, writing, updating and deleting.
struct OpenAttributes;

impl Form<bool> for OpenAttributes {
    fn put(value: &bool, out: &mut BytesMut) {
        out.put_u8(if *value { 0xF0 } else { 0x80 });
    }

    fn get(reader: &mut Reader) -> Result<bool> {
        Ok(reader.u8()? & 0x70 != 0)
    }
}

impl Form<Self> for NameChoice {
    fn put(value: &Self, out: &mut BytesMut) {
        out.put_u8(match value {
            Self::Long => 0xD5,
            Self::System => 0xE2,
            Self::Label => 0xD3,
        });
    }

    fn get(reader: &mut Reader) -> Result<Self> {
        Ok(match reader.u8()? {
            0xE2 => Self::System,
            0xD3 => Self::Label,
            _ => Self::Long,
        })
    }
}

impl Movement {
    /// By their codes.
    const PLAIN: [Self; 7] = {
        use Movement::*;
        [Next, Previous, First, Last, BeforeFirst, AfterLast, Current]
    };
    const RELATIVE: u16 = 7;
    const ABSOLUTE: u16 = 8;
}

impl Form<Self> for Movement {
    fn put(value: &Self, out: &mut BytesMut) {
        let (code, count) = match *value {
            Self::Relative(count) => (Self::RELATIVE, Some(count)),
            Self::Absolute(count) => (Self::ABSOLUTE, Some(count)),
            plain => (
                Self::PLAIN.iter().take_while(|it| **it != plain).count() as u16,
                None,
            ),
        };
        out.put_u16(code);
        count.into_iter().for_each(|count| out.put_i32(count));
    }

    fn get(reader: &mut Reader) -> Result<Self> {
        match reader.u16()? {
            Self::RELATIVE => Number::get(reader).map(Self::Relative),
            Self::ABSOLUTE => Number::get(reader).map(Self::Absolute),
            code => (Self::PLAIN.get(usize::from(code)).copied())
                .ok_or(unsupported("fetch option", code)),
        }
    }
}
