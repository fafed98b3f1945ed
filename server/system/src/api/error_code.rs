//! The error code parameter of an API, in the formats ERRC0100 and ERRC0200.

use midrange_record::MessageType;

use super::{Api, Call};
use crate::{Result, substitution};

/// What ERRC0200 has in front of the fields that it shares with ERRC0100.
const KEY: i32 = -1;

/// An error code in which the caller has provided room.
pub(super) struct ErrorCode {
    parameter: usize,
    has_key: bool,
    room: usize,
}

impl Call<'_> {
    /// `None` if the caller provides no room, and so wants an error as a message.
    pub(super) fn error_code(&self, api: &Api) -> Result<Option<ErrorCode>> {
        let given = api.error_code.map(|it| (it, self.parameters.get(it)));
        let Some((parameter, code)) = given.filter(|(_, code)| !code.bytes.is_empty()) else {
            return Ok(None);
        };
        let has_key = code.integer(0) == Ok(KEY);
        let start = if has_key { 4 } else { 0 };
        match code.size(start).map(|it| it.min(code.bytes.len())) {
            Ok(0) => Ok(None),
            Ok(room) if room >= start + 8 => Ok(Some(ErrorCode {
                parameter,
                has_key,
                room,
            })),
            _ => refuse!(CPF3CF1),
        }
    }

    /// Puts the outcome into the error code, if there is one.
    pub(super) fn report(&mut self, code: Option<ErrorCode>, outcome: Result<()>) -> Result<()> {
        let Some(code) = code else {
            return outcome;
        };
        // The offsets of "bytes available", and of the substitution data.
        let (available, heading) = if code.has_key { (8, 32) } else { (4, 16) };
        let answer = match outcome {
            Ok(()) => self.structure(available + 4).integer(available, 0),
            Err(failure) => {
                let mut messages = failure.messages().iter();
                let escape = messages.find(|it| it.kind == MessageType::Escape);
                let (message, ccsid) = (escape.unwrap_or(failure.first()), self.ccsid());
                let data = substitution::data(message, ccsid);
                let mut answer = self
                    .structure(heading + data.len())
                    .integer(available, heading + data.len())
                    .text(available + 4, 7, message.id.as_str())
                    .raw(heading, &data);
                if code.has_key {
                    answer = answer.integer(20, ccsid.0).integer(24, heading);
                    answer = answer.integer(28, data.len());
                }
                answer
            }
        };
        let given = self.parameters.get(code.parameter).slice(0, available)?;
        let mut bytes = answer.raw(0, given).bytes;
        bytes.truncate(code.room);
        self.parameters.set(code.parameter, &bytes);
        Ok(())
    }
}
