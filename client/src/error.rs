//! The one error type.

use std::fmt;

use midrange_record::{Message, NameError};
use midrange_wire::host::database::Sqlca;

/// The result of everything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something failed. A refusal by the server is told apart by its message id.
///
/// ```no_run
/// # async fn run(file: &mut midrange_client::File) -> midrange_client::Result<()> {
/// match file.write(&(1001, "Ada")).await {
///     Err(error) if error.id() == Some("CPF5009") => println!("that key is taken"),
///     other => other?,
/// }
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    text: String,
    messages: Vec<Message>,
    pub(crate) written: Option<u64>,
    pub(crate) sqlca: Option<Box<Sqlca>>,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The server refused the request, and [`Error::messages`] says why.
    Refused,
    /// No server could be reached, or the connection has ended.
    Connection,
    /// A certificate could not be read or trusted, or TLS failed in another way.
    Tls,
    /// The user or the password was not accepted.
    SignOn,
    /// The server did not answer in time. The connection has been closed.
    Timeout,
    /// The server's reply made no sense.
    Protocol,
    /// A value does not fit its field, or a field does not fit the Rust type.
    Data,
    /// The call itself is wrong, such as by a malformed name. Nothing was sent.
    Usage,
}

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The id of the server's first message, such as `CPF5027`.
    pub fn id(&self) -> Option<&str> {
        self.messages.first().map(|message| message.id.as_str())
    }

    /// Whether any of the server's messages has this id.
    pub fn has(&self, id: &str) -> bool {
        self.messages.iter().any(|message| message.id == id)
    }

    /// The server's messages, in the order sent.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }

    /// The SQLCODE, if the server refused an SQL statement.
    pub fn sqlcode(&self) -> Option<i32> {
        self.sqlca.as_ref().map(|sqlca| sqlca.code)
    }

    /// The SQLSTATE, if the server refused an SQL statement.
    pub fn sqlstate(&self) -> Option<&str> {
        self.sqlca.as_deref().map(Sqlca::state)
    }

    /// Where in its text an SQL statement is at fault, in characters from 1.
    pub fn position(&self) -> Option<usize> {
        let position = self.sqlca.as_ref()?.position;
        (position > 0).then_some(position as usize)
    }

    /// After [`File::write_all`](crate::File::write_all) or
    /// [`Statement::execute_all`](crate::sql::Statement::execute_all), how many records went in before the one
    /// that failed. It is `None` when that is not known, as when the connection was lost.
    pub fn records_written(&self) -> Option<u64> {
        self.written
    }

    pub(crate) fn new(kind: ErrorKind, text: impl fmt::Display) -> Self {
        Self {
            kind,
            text: text.to_string(),
            messages: Vec::new(),
            written: None,
            sqlca: None,
        }
    }

    pub(crate) fn refused(messages: Vec<Message>) -> Self {
        let lines: Vec<String> = messages.iter().map(line).collect();
        let text = if lines.is_empty() {
            "the server refused the request and gave no reason".to_owned()
        } else {
            lines.join("\n")
        };
        Self {
            kind: ErrorKind::Refused,
            text,
            messages,
            written: None,
            sqlca: None,
        }
    }

    pub(crate) fn data(text: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Data, text)
    }

    pub(crate) fn usage(text: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Usage, text)
    }

    pub(crate) fn protocol(text: impl fmt::Display) -> Self {
        let text = format_args!("the server's reply is not understood: {text}");
        Self::new(ErrorKind::Protocol, text)
    }

    /// Puts what the error concerns in front of it.
    pub(crate) fn about(mut self, subject: impl fmt::Display) -> Self {
        self.text = format!("{subject}: {}", self.text);
        self
    }
}

/// An IBM i sends some messages without text.
fn line(message: &Message) -> String {
    if message.text.is_empty() {
        message.id.to_string()
    } else {
        message.to_string()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl std::error::Error for Error {}

impl From<NameError> for Error {
    fn from(error: NameError) -> Self {
        Self::usage(error)
    }
}

impl serde::ser::Error for Error {
    fn custom<T: fmt::Display>(text: T) -> Self {
        Self::data(text)
    }
}

impl serde::de::Error for Error {
    fn custom<T: fmt::Display>(text: T) -> Self {
        Self::data(text)
    }
}
