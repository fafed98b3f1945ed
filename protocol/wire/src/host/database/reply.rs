//! What the database server answers. Every request has the same reply, of which it asks for some parts.

use std::sync::Arc;

use bytes::{BufMut, Bytes, BytesMut};
use midrange_record::Ccsid;

use super::attributes::Isolations;
use super::header::TEMPLATE;
use super::item::{BareText, Form, Text, put_item, put_length};
use super::{
    ColumnDescriptor, Format, Header, Isolation, Packing, Rows, ServerAttributes, Sqlca, Wanted,
    descriptor,
};
use crate::error::{Result, unsupported};
use crate::host::Frame;
use crate::host::frame::Items;
use crate::reader::{Reader, array_at, u16_at, u32_at};
use crate::text::BLANK;

const REPLY: u16 = 0x2800;

const MESSAGE_ID: u16 = 0x3801;
const MESSAGE_TEXT: u16 = 0x3802;
const MESSAGE_HELP: u16 = 0x3803;
const SERVER_ATTRIBUTES: u16 = 0x3804;
const SQLCA: u16 = 0x3807;
const PACKAGE: u16 = 0x380B;
const ROWS: u16 = 0x380E;
const LOB_DATA: u16 = 0x380F;
const LOB_LENGTH: u16 = 0x3810;
const DESCRIPTORS: u16 = 0x3811;
const COLUMNS: u16 = 0x3812;
const MARKERS: u16 = 0x3813;
const CURSOR_ATTRIBUTES: u16 = 0x3814;

/// Outside class 0, a negative code is an error and any other a warning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReturnCode {
    pub class: u16,
    pub code: i32,
}

impl ReturnCode {
    pub const OK: Self = Self::new(0, 0);
    pub const NO_ROW: Self = Self::sql(100);
    /// These are the last rows, or there are none, and the server has closed the cursor.
    pub const LAST_ROWS_CLOSED: Self = Self::new(2, 700);
    /// These are the last rows, and the cursor is still open.
    pub const LAST_ROWS: Self = Self::new(2, 701);
    pub const LIBRARY_NOT_ADDED: Self = Self::new(5, 1301);
    pub const NOT_UNDERSTOOD: Self = Self::new(7, -201);
    pub const NO_SUCH_DATABASE: Self = Self::new(7, -704);

    pub const fn new(class: u16, code: i32) -> Self {
        Self { class, code }
    }

    pub const fn sql(sqlcode: i32) -> Self {
        Self::new(1, sqlcode)
    }

    pub fn is_error(self) -> bool {
        self.class != 0 && self.code < 0
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    /// Such as `SQL0204`.
    pub id: String,
    pub text: String,
    /// The second-level text.
    pub help: String,
}

/// What a cursor turned out to be, which may be less than was asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CursorAttributes {
    pub held: bool,
    pub scrollable: bool,
    pub updatable: bool,
    pub insensitive: bool,
    pub isolation: Isolation,
}

/// A part of a LOB. Lengths count bytes, or for a DBCLOB pairs of bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LobPart {
    /// Of the whole LOB.
    pub total_length: u32,
    pub ccsid: u16,
    /// Of `data`.
    pub length: u32,
    pub data: Bytes,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    pub code: ReturnCode,
    pub message: Option<Message>,
    pub sqlca: Sqlca,
    /// Sends an empty item in its place. JTOpen cannot read one before it has the [`ServerAttributes`].
    pub omits_sqlca: bool,
    pub attributes: Option<Box<ServerAttributes>>,
    /// A client opens a cursor exactly when a prepared statement has columns.
    pub columns: Option<Arc<Format>>,
    pub markers: Option<Arc<Format>>,
    pub descriptors: Option<Vec<ColumnDescriptor>>,
    pub cursor: Option<CursorAttributes>,
    /// Of a result, or one row with a procedure's outputs.
    pub rows: Option<Rows>,
    pub lob: Option<LobPart>,
}

impl Reply {
    /// Writes the parts that `request` wants. `ccsid` is the one in the [`ServerAttributes`].
    ///
    /// A package, if one is wanted, is empty.
    pub fn encode(&self, request: &Frame, ccsid: Ccsid, out: &mut BytesMut) {
        let (start, header) = (out.len(), Header::decode(request).unwrap_or_default());
        let wants = |part| header.wanted.contains(part);
        Frame {
            client_attributes: 0,
            server_attributes: 0,
            server: request.server,
            correlation: request.correlation,
            template_length: TEMPLATE as u16,
            id: REPLY,
            body: Bytes::new(),
        }
        .encode(out);
        let packed = (self.rows.as_ref()).is_some_and(|rows| rows.packing() == Packing::Reply);
        out.put_u32(header.wanted.0 & !Wanted::PACKED.0 | (Wanted::PACKED.0 * u32::from(packed)));
        out.put_u32(0);
        for word in [
            header.returned_outcome,
            request.id,
            request.id,
            self.code.class,
        ] {
            out.put_u16(word);
        }
        out.put_i32(self.code.code);

        let mut part = |wanted, code, data: &dyn Fn(&mut BytesMut)| {
            if wants(wanted) {
                put_item(out, code, data);
            }
        };
        if let Some(message) = &self.message {
            part(Wanted::MESSAGE_ID, MESSAGE_ID, &|out| {
                BareText::put_in(&message.id, ccsid, out)
            });
            part(Wanted::MESSAGE_TEXT, MESSAGE_TEXT, &|out| {
                Text::put_in(&message.text, ccsid, out)
            });
            part(Wanted::MESSAGE_HELP, MESSAGE_HELP, &|out| {
                Text::put_in(&message.help, ccsid, out)
            });
        }
        part(Wanted::SQLCA, SQLCA, &|out| {
            if !self.omits_sqlca {
                self.sqlca.encode(ccsid, out)
            }
        });
        if let Some(attributes) = &self.attributes {
            part(Wanted::SERVER_ATTRIBUTES, SERVER_ATTRIBUTES, &|out| {
                attributes.encode(out)
            });
        }
        for (wanted, code, format) in [
            (Wanted::COLUMNS, COLUMNS, &self.columns),
            (Wanted::MARKERS, MARKERS, &self.markers),
        ] {
            part(wanted, code, &|out| {
                format.iter().for_each(|it| it.encode(ccsid, out))
            });
        }
        if let Some(descriptors) = &self.descriptors {
            part(Wanted::DESCRIPTORS, DESCRIPTORS, &|out| {
                descriptor::encode(descriptors, ccsid, out)
            });
        }
        if let Some(cursor) = self.cursor {
            part(Wanted::CURSOR_ATTRIBUTES, CURSOR_ATTRIBUTES, &|out| {
                cursor.encode(out)
            });
        }
        part(Wanted::PACKAGE, PACKAGE, &|out| {
            out.put_u32(42);
            out.put_u16(ccsid.0);
            out.put_bytes(BLANK, 18);
            out.put_bytes(0, 18);
        });
        match &self.lob {
            Some(lob) => {
                part(Wanted::ROWS, LOB_LENGTH, &|out| {
                    out.put_u16(4);
                    out.put_u32(lob.total_length);
                });
                part(Wanted::ROWS, LOB_DATA, &|out| {
                    out.put_u16(lob.ccsid);
                    out.put_u32(lob.length);
                    out.put_slice(&lob.data);
                });
            }
            // Last, since jtopenlite knows an empty item of rows only by the end of the reply.
            None => part(Wanted::ROWS, ROWS, &|out| {
                self.rows.iter().for_each(|rows| Rows::put(rows, out))
            }),
        }
        put_length(out, start);
    }

    /// `ccsid` is the one in the [`ServerAttributes`]. Without an SQLCA, that of the result is the default.
    pub fn decode(frame: &Frame, ccsid: Ccsid) -> Result<Self> {
        if frame.id != REPLY {
            return Err(unsupported("database reply", frame.id));
        }
        let mut reader = Reader(frame.body.clone());
        let template = reader.take(TEMPLATE)?;
        let packed = Wanted(u32_at(&template, 0)?).contains(Wanted::PACKED);
        let mut reply = Self {
            code: ReturnCode::new(u16_at(&template, 14)?, u32_at(&template, 16)? as i32),
            ..Self::default()
        };
        let items = Items::decode(reader)?;
        for (code, data) in items.0.iter().filter(|(_, data)| !data.is_empty()) {
            let reader = &mut Reader(data.clone());
            match *code {
                MESSAGE_ID => reply.message.get_or_insert_default().id = BareText::get(reader)?,
                MESSAGE_TEXT => reply.message.get_or_insert_default().text = Text::get(reader)?,
                MESSAGE_HELP => reply.message.get_or_insert_default().help = Text::get(reader)?,
                SQLCA => reply.sqlca = Sqlca::decode(data, ccsid)?,
                SERVER_ATTRIBUTES => {
                    reply.attributes = Some(ServerAttributes::decode(reader)?.into())
                }
                COLUMNS => reply.columns = Some(Format::decode(data)?.into()),
                MARKERS => reply.markers = Some(Format::decode(data)?.into()),
                DESCRIPTORS => reply.descriptors = Some(descriptor::decode(data, ccsid)?),
                CURSOR_ATTRIBUTES => reply.cursor = Some(CursorAttributes::decode(data)?),
                ROWS => reply.rows = Some(Rows::decode(reader, packed)?),
                LOB_DATA => {
                    reply.lob = Some(LobPart {
                        total_length: u32_at(items.require(LOB_LENGTH)?, 2)?,
                        ccsid: reader.u16()?,
                        length: reader.u32()?,
                        data: reader.0.clone(),
                    });
                }
                _ => {}
            }
        }
        Ok(reply)
    }
}

impl CursorAttributes {
    /// Five digits, and five spare bytes.
    fn encode(self, out: &mut BytesMut) {
        for flag in [self.held, self.scrollable, self.updatable, self.insensitive] {
            out.put_u8(0xF0 | u8::from(flag));
        }
        out.put_u8(0xF0 | Isolations::ALL.code(self.isolation) as u8);
        out.put_bytes(0, 5);
    }

    fn decode(data: &[u8]) -> Result<Self> {
        let [held, scrollable, updatable, insensitive, isolation] =
            array_at(data, 0)?.map(|digit| digit & 0x0F);
        Ok(Self {
            held: held == 1,
            scrollable: scrollable == 1,
            updatable: updatable == 1,
            insensitive: insensitive == 1,
            isolation: Isolations::ALL.value(isolation.into())?,
        })
    }
}
