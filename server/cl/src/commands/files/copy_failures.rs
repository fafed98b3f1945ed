//! The escape messages with which CPYF ends. Programs monitor them, and compare CPF2817's data with a message id.

use std::fmt::Display;

use midrange_record::message::*;
use midrange_record::{Failure, Message, MessageType};

/// The escapes that are the command's own.
const ESCAPES: [Template; 4] = [CPF2888, CPF2968, CPF2972, CPF2976];

pub(super) fn diagnostic(message: Message) -> Message {
    Message {
        kind: MessageType::Diagnostic,
        ..message
    }
}

/// A fault in the command for which no more exact message id is known.
pub(super) fn unfit(cause: impl Display) -> Failure {
    diagnostic(CPF9897.with(&[&format_args!("{cause}.")])).into()
}

/// Ends a failure with the escape for its cause.
pub(super) fn with_escape(failure: Failure) -> Failure {
    let messages = failure.messages();
    let is_own = |message: &Message| ESCAPES.iter().any(|own| own.id == message.id);
    if messages.iter().any(is_own) {
        return failure;
    }
    let is_any = |causes: &[Template]| causes.iter().any(|cause| failure.is(*cause));
    let escape = if is_any(&[CPF2182, CPF4236, CPF9802]) {
        CPF2864.with(&[])
    } else if is_any(&[CPF3130, CPF3202, CPF4128, CPF4207]) {
        CPF2952.with(&[])
    } else {
        CPF2817.with(&[&messages.last().unwrap_or(failure.first()).id])
    };
    failure.escaping(escape)
}
