//! Bytes to requests. What is wrong within a whole frame is the client's error, and the connection goes on.

use bytes::{Buf, BytesMut};
use midrange_sql_types::{SqlError, sql_error, unsupported};
use midrange_wire::WireError;
use midrange_wire::host::database::Request;
use midrange_wire::host::{Codec, Frame, ServerId};
use tokio_util::codec::Decoder;

use crate::limits::{DATABASE_REQUEST, SMALL_BUFFER};
use crate::net::link::{Disconnect, Link};

/// A frame's header and template.
const HEAD: usize = 40;

/// A batch or a LOB can be of any size, so a frame past the limit is read and dropped. Only its head is kept.
#[derive(Default)]
pub struct Frames {
    /// With the bytes that are still to come.
    dropping: Option<(Frame, usize)>,
}

pub struct Received {
    pub frame: Frame,
    is_whole: bool,
}

impl Decoder for Frames {
    type Item = Received;
    type Error = WireError;

    fn decode(&mut self, input: &mut BytesMut) -> Result<Option<Received>, WireError> {
        let mut codec = Codec::new(DATABASE_REQUEST);
        if self.dropping.is_none() {
            match codec.decode(input) {
                Err(WireError::TooLarge { length, .. }) if input.len() >= HEAD => {
                    input[..4].copy_from_slice(&(HEAD as u32).to_be_bytes());
                    self.dropping = codec.decode(input)?.map(|head| (head, length - HEAD));
                }
                Err(WireError::TooLarge { .. }) => {}
                whole => {
                    return Ok(whole?.map(|frame| Received {
                        frame,
                        is_whole: true,
                    }));
                }
            }
        }
        let ended = self.dropping.take_if(|(_, left)| {
            let count = input.len().min(*left);
            input.advance(count);
            *left -= count;
            *left == 0
        });
        Ok(ended.map(|(frame, _)| Received {
            frame,
            is_whole: false,
        }))
    }
}

impl Received {
    pub async fn request(&self, link: &mut Link) -> Result<Result<Request, SqlError>, Disconnect> {
        if !self.is_whole {
            return Ok(Err(too_large(format_args!("{DATABASE_REQUEST} bytes"))));
        }
        let mut request = Request::decode(&self.frame, SMALL_BUFFER);
        if let Err(WireError::TooLarge {
            length: ..=DATABASE_REQUEST,
            ..
        }) = request
        {
            link.reserve_large_buffer().await?;
            request = Request::decode(&self.frame, DATABASE_REQUEST);
        }
        Ok(request.map_err(|error| match (error, self.frame.server) {
            (_, ServerId::DATABASE_XA) => unsupported("XA transactions"),
            (_, ServerId::DATABASE_OBJECTS) => unsupported("the JDBC property 'metadata source=0'"),
            (WireError::Unsupported { what, code }, _) => {
                unsupported(format_args!("{what} {code:04X}"))
            }
            (WireError::TooLarge { .. }, _) => too_large(format_args!("{DATABASE_REQUEST} bytes")),
            (error, _) => sql_error!(SQL0804, error),
        }))
    }
}

pub fn too_large(most: impl std::fmt::Display) -> SqlError {
    let remedy =
        "For a batch, lower the JDBC property 'maximum blocked input rows'. Give a LOB as a stream";
    sql_error!(
        SQL0904,
        format_args!("one request has at most {most}. {remedy}.")
    )
}
