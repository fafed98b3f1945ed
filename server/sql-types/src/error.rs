//! Errors and warnings, as the SQLCA carries them.

use std::fmt::{self, Display};
use std::ops::Range;

use midrange_record::message::{CPF9898, Template};
use midrange_record::{Failure, Message};

use crate::codes::Code;

pub type Result<T> = std::result::Result<T, SqlError>;

/// An [`SqlError`] from a row of [`codes`](crate::codes): `sql_error!(SQL0204, name, "*FILE")`.
#[macro_export]
macro_rules! sql_error {
    ($id:ident $(, $token:expr)* $(,)?) => {{
        const _: () = assert!(
            $crate::codes::$id.tokens() == <[&str]>::len(&[$(stringify!($token)),*]),
            concat!(stringify!($id), " takes another number of tokens"),
        );
        $crate::SqlError::from_code($crate::codes::$id, &[$(&$token),*])
    }};
}

/// Returns early with an [`sql_error!`].
#[macro_export]
macro_rules! sql_refuse {
    ($($argument:tt)*) => {
        return Err($crate::sql_error!($($argument)*).into())
    };
}

/// An error or, unless its code is negative, a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SqlError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    code: i32,
    state: String,
    text: String,
    tokens: Vec<String>,
    span: Option<Range<usize>>,
    messages: Vec<Message>,
}

impl SqlError {
    /// One whose text is not from the table, such as a syntax error or a SIGNAL.
    #[cold]
    pub fn new(code: i32, state: &str, text: impl Into<String>) -> Self {
        Self(Box::new(Details {
            code,
            state: state.to_owned(),
            text: text.into(),
            tokens: Vec::new(),
            span: None,
            messages: Vec::new(),
        }))
    }

    #[cold]
    pub fn from_code(code: Code, tokens: &[&dyn Display]) -> Self {
        let text = code.text;
        let message = Template { text, ..CPF9898 }.with(tokens);
        Self::new(code.code, code.state, message.text).with_tokens(message.data)
    }

    pub fn code(&self) -> i32 {
        self.0.code
    }

    pub fn state(&self) -> &str {
        &self.0.state
    }

    /// Such as `SQL0204` or `SQ20441`.
    pub fn id(&self) -> String {
        match self.0.code.unsigned_abs() {
            number @ ..10_000 => format!("SQL{number:04}"),
            number => format!("SQ{number}"),
        }
    }

    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The values that were put into the text.
    pub fn tokens(&self) -> &[String] {
        &self.0.tokens
    }

    /// The bytes of the statement that are at fault.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// The engine's messages, if it was the engine that refused.
    pub fn messages(&self) -> &[Message] {
        &self.0.messages
    }

    /// Whether it has the SQLCODE of that row.
    pub fn is(&self, code: Code) -> bool {
        self.0.code == code.code
    }

    pub fn is_warning(&self) -> bool {
        self.0.code >= 0
    }

    /// Says where the fault is, unless a narrower place is known already.
    pub fn at(mut self, span: impl Into<Range<usize>>) -> Self {
        self.0.span.get_or_insert(span.into());
        self
    }

    /// Forgets the place, which was in another text, such as a view's.
    pub fn without_span(mut self) -> Self {
        self.0.span = None;
        self
    }

    pub fn with_state(mut self, state: &str) -> Self {
        state.clone_into(&mut self.0.state);
        self
    }

    pub fn with_tokens(mut self, tokens: Vec<String>) -> Self {
        self.0.tokens = tokens;
        self
    }

    /// The same fault with a positive code, as for a value that a fetch returns as null.
    pub fn into_warning(mut self) -> Self {
        self.0.code = self.0.code.saturating_abs();
        let state = match self.state() {
            "22003" => "01519",
            "22012" => "01564",
            "22007" | "22008" => "01534",
            "22021" => "01520",
            "22001" => "01004",
            state if state.starts_with("01") || state.starts_with("02") => return self,
            _ => "01565",
        };
        self.with_state(state)
    }
}

impl Display for SqlError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "[{}] {}", self.id(), self.0.text)
    }
}

impl std::error::Error for SqlError {}

/// Refuses what Db2 for i has and midrange lacks. Its SQLSTATE is not 0A000, on which pools drop the connection.
pub fn unsupported(what: impl Display) -> SqlError {
    sql_error!(SQL0270, what)
}

/// A mistake of midrange's own.
pub fn internal(what: impl Display) -> SqlError {
    sql_error!(SQL0901, what)
}

impl From<midrange_ccsid::Error> for SqlError {
    fn from(error: midrange_ccsid::Error) -> Self {
        match error {
            midrange_ccsid::Error::Malformed { .. } => sql_error!(SQL0191, error),
            _ => sql_error!(SQL0330, error),
        }
    }
}

impl From<Failure> for SqlError {
    fn from(failure: Failure) -> Self {
        let first = failure.first();
        let text = &first.text;
        let data = |at: usize| first.data.get(at).map_or("*N", String::as_str);
        let within = |library: usize, name: usize| format!("{} in {}", data(name), data(library));
        let mut error = match first.id.as_str() {
            "CPF1002" | "CPF3130" | "CPF3202" | "CPF4128" | "CPF5027" | "CPF5032" | "CPF5084" => {
                sql_error!(SQL0913, text)
            }
            "CPF5009" | "CPF5034" => sql_error!(SQL0803, text),
            "CPF3240" => sql_error!(SQL0603, text),
            "CPF2182" | "CPF2189" | "CPF218D" | "CPF222E" | "CPF4236" | "CPF9802" | "CPF1016" => {
                sql_error!(SQL0551, text)
            }
            "CPF4328" | "CPF7003" | "CPF4207" | "CPF5149" | "CPF3265" => sql_error!(SQL7008, text),
            "CPF2110" | "CPF9810" => sql_error!(SQL0204, data(0), "*LIB"),
            "CPF2204" => sql_error!(SQL0204, data(0), "*USRPRF"),
            "CPF9812" => sql_error!(SQL0204, within(1, 0), "*FILE"),
            "CPF9801" => sql_error!(SQL0204, within(1, 0), "*N"),
            "CPF1015" => sql_error!(SQL0204, within(1, 0), "*DTAARA"),
            "CPF1021" => sql_error!(SQL0204, data(0), "*LIB"),
            "CPF2105" => sql_error!(SQL0204, within(1, 0), data(2)),
            "CPF3141" | "CPF4102" | "CPF9815" => sql_error!(SQL0204, within(1, 0), "*MEM"),
            "CPF2111" => sql_error!(SQL0601, data(0), "*LIB"),
            "CPF5813" => sql_error!(SQL0601, within(1, 0), "*FILE"),
            "CPF2112" | "CPF7010" => sql_error!(SQL0601, within(1, 0), data(2)),
            "CPF2129" => sql_error!(SQL0607, data(0)),
            "CPF3219" => sql_error!(SQL0478, data(0), data(1)),
            "CPF5018" | "CPF5079" | "CPF3213" => sql_error!(SQL0904, text),
            "CPF5029" | "CPF5035" | "CPF5097" => sql_error!(SQL0802, text.trim_end_matches('.')),
            _ => internal(first),
        };
        error.0.messages = failure.messages().to_vec();
        error
    }
}

/// The warnings of one statement: the first few that differ in code or state.
#[derive(Clone, Debug, Default)]
pub struct Warnings(Vec<SqlError>);

impl Warnings {
    const MOST: usize = 16;

    pub fn push(&mut self, warning: SqlError) {
        let is_same = |it: &SqlError| it.code() == warning.code() && it.state() == warning.state();
        if self.0.len() < Self::MOST && !self.0.iter().any(is_same) {
            self.0.push(warning);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &SqlError> {
        self.0.iter()
    }

    pub fn first(&self) -> Option<&SqlError> {
        self.0.first()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take(&mut self) -> Vec<SqlError> {
        std::mem::take(&mut self.0)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

/// Keeps a message short whatever the value.
pub(crate) fn abridge(text: &str) -> String {
    match text.char_indices().nth(70) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
