//! What a client asks of the database server.

use bytes::{BufMut, Bytes, BytesMut};
use midrange_record::Ccsid;

use super::attributes::{get_counted, put_counted};
use super::header::TEMPLATE;
use super::item::{Flag, Form, Number, Text, items, put_item};
use super::{Attributes, Format, Header, Options, rle};
use crate::WireError;
use crate::error::{Result, unsupported};
use crate::host::frame::Items;
use crate::host::{Frame, ServerId};
use crate::reader::Reader;
use crate::text::encode_lossy;

const TEST: u16 = 0x0000;
const ADD_LIBRARIES: u16 = 0x180C;
const READ_LOB: u16 = 0x1816;
const WRITE_LOB: u16 = 0x1817;
const CANCEL: u16 = 0x1818;
const FREE_LOB: u16 = 0x1819;
const SET_DESCRIPTOR: u16 = 0x1E00;
const DELETE_DESCRIPTOR: u16 = 0x1E01;
const SEND_OUTCOME: u16 = 0x1F00;
const DELETE_OUTCOME: u16 = 0x1F01;
const SET_ATTRIBUTES: u16 = 0x1F80;
const GET_ATTRIBUTES: u16 = 0x1F81;
const END: u16 = 0x1FFF;

const SHORT_TEXT: u16 = 0x3807;
const LIBRARIES: u16 = 0x3813;
const DESCRIPTOR: u16 = 0x381E;
/// Values of markers in the format of the oldest clients, and with arrays.
const OTHER_VALUES: [u16; 2] = [0x3811, 0x382F];

macro_rules! actions {
    ($($(#[$doc:meta])* $name:ident = $id:literal,)*) => {
        /// The requests that take [`Options`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Action {
            $($(#[$doc])* $name = $id,)*
        }

        impl Action {
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

actions! {
    Prepare = 0x1800,
    Describe = 0x1801,
    DescribeMarkers = 0x1802,
    PrepareAndDescribe = 0x1803,
    /// Also takes a procedure's next result set.
    Open = 0x1804,
    Execute = 0x1805,
    ExecuteImmediate = 0x1806,
    Commit = 0x1807,
    Rollback = 0x1808,
    /// CONNECT, DISCONNECT, RELEASE and SET CONNECTION.
    Connect = 0x1809,
    Close = 0x180A,
    Fetch = 0x180B,
    /// Opens a query if it is not open, and fetches.
    StreamFetch = 0x180C,
    PrepareAndExecute = 0x180D,
    OpenAndFetch = 0x180E,
    CreatePackage = 0x180F,
    ClearPackage = 0x1810,
    DeletePackage = 0x1811,
    ExecuteOrOpen = 0x1812,
    EndStreamFetch = 0x1813,
    GetPackage = 0x1815,
    CreateBlock = 0x1D00,
    DeleteBlock = 0x1D02,
    ChangeBlock = 0x1D03,
    ResetBlock = 0x1D04,
}

/// Where a library goes in the user part of the library list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LibraryPlace {
    /// The list is emptied first.
    Only = 0xC3,
    First = 0xC6,
    Last = 0xD3,
}

/// Offsets and sizes in a LOB count bytes, or for a DBCLOB pairs of bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// Changes some, and returns all.
    Attributes(Box<Attributes>),
    AddLibraries(Vec<(LibraryPlace, String)>),
    Sql(Action, Box<Options>),
    /// Describes the rows of values that later requests will hold.
    SetDescriptor(Format),
    DeleteDescriptor,
    /// Repeats a stored outcome, usually for the message of an error.
    SendOutcome,
    DeleteOutcome,
    ReadLob {
        locator: u32,
        offset: u32,
        size: u32,
    },
    /// With `truncate` the LOB ends after this data.
    WriteLob {
        locator: u32,
        offset: u32,
        data: Bytes,
        truncate: bool,
    },
    FreeLob {
        locator: u32,
    },
    /// Stops the statement of another connection, which [`ServerAttributes::job`](super::ServerAttributes::job) names.
    Cancel {
        job: String,
    },
    /// Answered with [`ReturnCode::NOT_UNDERSTOOD`](super::ReturnCode::NOT_UNDERSTOOD), which shows that the server is there.
    Test,
    End,
}

items! {
    /// The items of the requests about LOBs, and of a cancel.
    Details {
        locator: u32 = 0x3818 as Number,
        size: u32 = 0x3819 as Number,
        offset: u32 = 0x381A as Number,
        data: Bytes = 0x381D as LobData,
        truncate: bool = 0x3822 as Flag<0xF0, 0xF1>,
        job: String = 0x3826 as Text,
    }
}

struct LobData;

impl Form<Bytes> for LobData {
    fn put(value: &Bytes, out: &mut BytesMut) {
        out.put_u16(Ccsid::HEX.0);
        out.put_u32(value.len() as u32);
        out.put_slice(value);
    }

    fn get(reader: &mut Reader) -> Result<Bytes> {
        reader.u16()?;
        reader.counted()
    }
}

impl Request {
    pub fn to_frame(&self, header: Header, correlation: u32) -> Frame {
        let mut body = BytesMut::zeroed(TEMPLATE);
        let (out, mut details) = (&mut body, Details::default());
        let (id, count) = match self {
            Self::Attributes(attributes) => (SET_ATTRIBUTES, attributes.encode(out)),
            Self::AddLibraries(libraries) => {
                put_item(out, LIBRARIES, |out| put_libraries(libraries, out));
                (ADD_LIBRARIES, 1)
            }
            Self::Sql(action, options) => (*action as u16, options.encode(out)),
            Self::SetDescriptor(format) => {
                put_item(out, DESCRIPTOR, |out| format.encode_descriptor(out));
                (SET_DESCRIPTOR, 1)
            }
            Self::DeleteDescriptor => (DELETE_DESCRIPTOR, 0),
            Self::SendOutcome => (SEND_OUTCOME, 0),
            Self::DeleteOutcome => (DELETE_OUTCOME, 0),
            Self::ReadLob {
                locator,
                offset,
                size,
            } => {
                (details.locator, details.offset, details.size) =
                    (Some(*locator), Some(*offset), Some(*size));
                (READ_LOB, details.encode(out))
            }
            Self::WriteLob {
                locator,
                offset,
                data,
                truncate,
            } => {
                (details.locator, details.offset) = (Some(*locator), Some(*offset));
                (details.data, details.truncate) = (Some(data.clone()), Some(*truncate));
                (WRITE_LOB, details.encode(out))
            }
            Self::FreeLob { locator } => {
                details.locator = Some(*locator);
                (FREE_LOB, details.encode(out))
            }
            Self::Cancel { job } => {
                details.job = Some(job.clone());
                (CANCEL, details.encode(out))
            }
            Self::Test => (TEST, 0),
            Self::End => (END, 0),
        };
        header.encode(count, &mut &mut body[..TEMPLATE]);
        Frame {
            client_attributes: 0,
            server_attributes: 0,
            server: match self {
                Self::AddLibraries(_) => ServerId::DATABASE_FILES,
                _ => ServerId::DATABASE,
            },
            correlation,
            template_length: TEMPLATE as u16,
            id,
            body: body.freeze(),
        }
    }

    /// A compressed request that expands to more than `limit` bytes is [`WireError::TooLarge`].
    pub fn decode(frame: &Frame, limit: usize) -> Result<Self> {
        let items = || {
            let mut reader = Reader(frame.body.clone());
            reader.take(TEMPLATE)?;
            let items = Items::decode(reader)?;
            match items.find(rle::COMPRESSED) {
                Some(compressed) => Items::decode(Reader(rle::expand(compressed, limit)?)),
                None => Ok(items),
            }
        };
        let missing = || WireError::Malformed("a required item is missing");
        Ok(match (frame.server, frame.id) {
            (_, TEST) => Self::Test,
            (_, END) => Self::End,
            (ServerId::DATABASE_FILES, ADD_LIBRARIES) => Self::AddLibraries(get_libraries(
                &mut Reader(items()?.require(LIBRARIES)?.clone()),
            )?),
            (ServerId::DATABASE_FILES, id) => {
                return Err(unsupported("native database request", id));
            }
            (ServerId::DATABASE_OBJECTS, id) => {
                return Err(unsupported("object information request", id));
            }
            (ServerId::DATABASE_XA, id) => return Err(unsupported("XA request", id)),
            (_, SET_ATTRIBUTES) => Self::Attributes(Attributes::decode(&items()?)?.into()),
            (_, GET_ATTRIBUTES) => Self::Attributes(Box::default()),
            (_, SET_DESCRIPTOR) => {
                Self::SetDescriptor(Format::decode_descriptor(items()?.require(DESCRIPTOR)?)?)
            }
            (_, DELETE_DESCRIPTOR) => Self::DeleteDescriptor,
            (_, SEND_OUTCOME) => Self::SendOutcome,
            (_, DELETE_OUTCOME) => Self::DeleteOutcome,
            (_, CANCEL) => Self::Cancel {
                job: Details::decode(&items()?)?.job.ok_or_else(missing)?,
            },
            (_, id @ (READ_LOB | WRITE_LOB | FREE_LOB)) => {
                let details = Details::decode(&items()?)?;
                let (locator, offset) = (
                    details.locator.ok_or_else(missing)?,
                    details.offset.unwrap_or(0),
                );
                match id {
                    READ_LOB => Self::ReadLob {
                        locator,
                        offset,
                        size: details.size.ok_or_else(missing)?,
                    },
                    WRITE_LOB => Self::WriteLob {
                        locator,
                        offset,
                        data: details.data.ok_or_else(missing)?,
                        truncate: details.truncate.unwrap_or(true),
                    },
                    _ => Self::FreeLob { locator },
                }
            }
            (_, id) => {
                let action = Action::ALL.iter().find(|action| **action as u16 == id);
                let action = action.ok_or(unsupported("database request", id))?;
                Self::Sql(*action, options(&items()?)?)
            }
        })
    }
}

fn options(items: &Items) -> Result<Box<Options>> {
    if let Some(code) = OTHER_VALUES
        .into_iter()
        .find(|code| items.find(*code).is_some())
    {
        return Err(unsupported("the form of marker values", code));
    }
    let mut options = Options::decode(items)?;
    if let Some(text) = items.find(SHORT_TEXT).filter(|_| options.text.is_none()) {
        options.text = Some(Text::get(&mut Reader(text.clone()))?);
    }
    Ok(options.into())
}

fn put_libraries(libraries: &[(LibraryPlace, String)], out: &mut BytesMut) {
    out.put_u16(Ccsid::US.0);
    out.put_u16(libraries.len() as u16);
    for (place, name) in libraries {
        out.put_u8(*place as u8);
        put_counted(&encode_lossy(name, Ccsid::US), out);
    }
}

fn get_libraries(reader: &mut Reader) -> Result<Vec<(LibraryPlace, String)>> {
    use LibraryPlace::*;
    let (ccsid, count) = (reader.u16()?, reader.u16()?);
    let one = |_| {
        let letter = reader.u8()?;
        let place = [Only, First, Last]
            .into_iter()
            .find(|it| *it as u8 == letter);
        let place = place.ok_or(unsupported("place in the library list", letter))?;
        Ok((place, get_counted(reader, ccsid)?))
    };
    (0..count).map(one).collect()
}
