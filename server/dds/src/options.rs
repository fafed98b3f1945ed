//! What the creating job and command contribute to a compilation.

use midrange_record::{Ccsid, DateFormat, Name};

/// The job's attributes and the command's parameters.
#[derive(Clone, Debug)]
pub struct Options {
    /// The CCSID of fields that name none, and of raw EBCDIC source.
    pub ccsid: Ccsid,
    /// What DATFMT(*JOB) means.
    pub date_format: DateFormat,
    pub date_separator: char,
    pub time_separator: char,
    /// The name of the file being created.
    pub name: Option<Name>,
    /// FILETYPE(*SRC)
    pub source_file: bool,
    /// Whether qualified names are written `FILE.LIBRARY`, as on the System/38.
    pub system38: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            ccsid: Ccsid::US,
            date_format: DateFormat::Mdy,
            date_separator: '/',
            time_separator: ':',
            name: None,
            source_file: false,
            system38: false,
        }
    }
}
