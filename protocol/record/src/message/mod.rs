//! IBM i messages. The ids are IBM's, so that programs can match on them; the wording is ours.
//!
//! ```
//! use midrange_record::message::CPF9810;
//!
//! let message = CPF9810.with(&[&"PAYROLL"]);
//! assert_eq!(message.to_string(), "CPF9810: Library PAYROLL not found.");
//! ```

use std::fmt;

/// Declares part of the table: `ID, severity, type, "text with {0} for data";`
macro_rules! messages {
    ($($id:ident, $severity:literal, $kind:ident, $text:literal;)*) => {
        $(
            #[doc = $text]
            pub const $id: super::Template = super::Template {
                id: super::MessageId::fixed(stringify!($id)),
                severity: $severity,
                kind: super::MessageType::$kind,
                text: $text,
            };
        )*
        pub(super) const TABLE: &[super::Template] = &[$($id),*];
    };
}

mod commands;
mod copy;
mod database;
mod macros;
mod programs;
mod services;

pub use commands::*;
pub use copy::*;
pub use database::*;
pub use programs::*;
pub use services::*;

/// Every message that midrange sends.
pub fn table() -> impl Iterator<Item = &'static Template> {
    [
        commands::TABLE,
        copy::TABLE,
        database::TABLE,
        programs::TABLE,
        services::TABLE,
    ]
    .into_iter()
    .flatten()
}

/// Seven characters, such as `CPF5001`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MessageId([u8; 7]);

impl MessageId {
    const fn fixed(text: &str) -> Self {
        match text.as_bytes().first_chunk() {
            Some(bytes) => Self(*bytes),
            None => panic!("a message id has seven characters"),
        }
    }

    /// `None` unless the text is seven ASCII letters and digits.
    pub fn parse(text: &str) -> Option<Self> {
        let bytes: [u8; 7] = text.to_ascii_uppercase().into_bytes().try_into().ok()?;
        bytes
            .iter()
            .all(u8::is_ascii_alphanumeric)
            .then_some(Self(bytes))
    }

    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default()
    }
}

impl fmt::Display for MessageId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.as_str())
    }
}

impl fmt::Debug for MessageId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.as_str())
    }
}

impl PartialEq<&str> for MessageId {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MessageType {
    Completion,
    Diagnostic,
    Information,
    Escape,
}

/// One entry of the table.
#[derive(Clone, Copy, Debug)]
pub struct Template {
    pub id: MessageId,
    pub severity: u8,
    pub kind: MessageType,
    /// `{0}` to `{9}` stand for the message's data.
    pub text: &'static str,
}

impl Template {
    pub fn with(&self, data: &[&dyn fmt::Display]) -> Message {
        let data: Vec<String> = data.iter().map(ToString::to_string).collect();
        let mut pieces = self.text.split('{');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (number, rest) = piece.split_once('}').unwrap_or(("", piece));
            let value = number.parse().ok().and_then(|at: usize| data.get(at));
            text.push_str(value.map_or("*N", String::as_str));
            text.push_str(rest);
        }
        Message {
            id: self.id,
            severity: self.severity,
            kind: self.kind,
            text,
            data,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{id}: {text}")]
pub struct Message {
    pub id: MessageId,
    pub severity: u8,
    pub kind: MessageType,
    pub text: String,
    /// The values that were put into the text.
    pub data: Vec<String>,
}

/// Why an operation was refused: one message or several. Clients decide by the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure(Vec<Message>);

impl Failure {
    /// Adds a message after the others.
    pub fn then(mut self, message: Message) -> Self {
        self.0.push(message);
        self
    }

    /// Ends with this escape message, the one that programs monitor. The others become its diagnostics.
    pub fn escaping(mut self, escape: Message) -> Self {
        for message in &mut self.0 {
            if message.kind == MessageType::Escape {
                message.kind = MessageType::Diagnostic;
            }
        }
        self.then(escape)
    }

    pub fn first(&self) -> &Message {
        &self.0[0]
    }

    pub fn messages(&self) -> &[Message] {
        &self.0
    }

    /// Whether the first message is this one.
    pub fn is(&self, template: Template) -> bool {
        self.first().id == template.id
    }
}

impl From<Message> for Failure {
    fn from(message: Message) -> Self {
        Self(vec![message])
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.0.iter().map(ToString::to_string).collect();
        out.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Failure {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_id_is_declared_twice() {
        let mut seen = std::collections::HashSet::new();
        for template in table() {
            assert!(seen.insert(template.id), "{}", template.id);
        }
    }

    #[test]
    fn data_is_not_taken_for_a_placeholder() {
        assert_eq!(CPF9810.with(&[&"{0}"]).text, "Library {0} not found.");
    }
}
