//! Source text, however it was saved.

mod decode;
mod kind;

use midrange_record::Ccsid;

pub use decode::MAX_SOURCE_BYTES;
pub use kind::SourceKind;

use crate::Diagnostic;
use crate::table::DIGITS_PER_LINE;

/// The sequence number and date that a source member keeps in front of each line.
const PREFIX: usize = 12;
const SEQUENCE: usize = 6;

/// The lines of one source, without line ends, sequence numbers and dates.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceText {
    lines: Vec<String>,
}

impl SourceText {
    /// Reads UTF-8, UTF-16, a Windows or other code page, or raw EBCDIC records in `ccsid`.
    pub fn decode(bytes: &[u8], ccsid: Ccsid) -> Result<Self, Diagnostic> {
        decode::decode(bytes, ccsid)
    }

    pub fn from_text(text: &str) -> Self {
        let text = text.trim_start_matches('\u{FEFF}');
        let text = text.trim_end_matches(['\u{1A}', '\0']);
        // EBCDIC's own line end becomes U+0085 when it is converted.
        match ['\n', '\r', '\u{85}']
            .iter()
            .find(|&&end| text.contains(end))
        {
            Some(&end) => Self::from_lines(text.split_terminator(end)),
            None => Self::from_lines([text]),
        }
    }

    /// Takes lines that are already text, such as the records of a source member.
    pub fn from_lines<T: AsRef<str>>(lines: impl IntoIterator<Item = T>) -> Self {
        let clean = |line: T| without_prefix(line.as_ref()).trim_end().to_owned();
        Self {
            lines: lines.into_iter().map(clean).collect(),
        }
    }

    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    /// The member's description, from a `%TEXT` comment near the top.
    pub fn member_text(&self) -> Option<String> {
        self.lines.iter().take(15).find_map(|line| {
            let (before, text) = line.split_once("%TEXT")?;
            let text = text.trim_matches([' ', ':', '*']);
            (before.contains('*') && !text.is_empty()).then(|| text.to_owned())
        })
    }
}

fn without_prefix(line: &str) -> &str {
    let leading = |is: fn(&u8) -> bool| line.bytes().take_while(is).count();
    // A line of a table can start with twelve digits of its own.
    let is_table_row =
        (DIGITS_PER_LINE..DIGITS_PER_LINE + PREFIX).contains(&leading(u8::is_ascii_hexdigit));
    match line.get(PREFIX..) {
        Some(rest) if leading(u8::is_ascii_digit) >= PREFIX && !is_table_row => rest,
        Some(rest) if leading(u8::is_ascii_digit) == SEQUENCE && has_no_date(line, rest) => rest,
        _ => line,
    }
}

/// A date of blanks or of one zero. Only the `A` of column 6 tells it from six digits in the margin.
fn has_no_date(line: &str, rest: &str) -> bool {
    let date = line.get(SEQUENCE..PREFIX).unwrap_or_default();
    let form = rest.as_bytes().get(..7).unwrap_or(rest.as_bytes());
    match (date, form) {
        ("     0", _) => true,
        ("      ", [_, _, _, _, b' ', b'A' | b'a', after @ ..]) => {
            matches!(after, [] | [b' ' | b'*'])
        }
        _ => false,
    }
}
