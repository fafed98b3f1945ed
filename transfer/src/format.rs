//! The kinds of data file.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    Csv,
    Tsv,
    JsonLines,
    Xlsx,
    /// Fixed-length records without separators, as binary FTP delivers them.
    Binary,
    /// Excel's workbook before 2007. This and those below are read, but not written.
    Xls,
    /// Lines of text in which each field has a fixed width.
    Fixed,
    /// Delimited or fixed-width text, whichever the content shows.
    Text,
    /// A member as FTP names it: binary records or text, whichever the content shows.
    Member,
}

impl Format {
    /// The format that a path's extension stands for, in any letter case, if it can be written.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::of_data_file(path).filter(|format| format.is_written())
    }

    /// The same for every format that can be read.
    pub fn of_data_file(path: &Path) -> Option<Self> {
        path.extension()?.to_str()?.parse().ok()
    }

    pub(crate) fn is_written(self) -> bool {
        !matches!(self, Self::Xls | Self::Fixed | Self::Text | Self::Member)
    }

    /// The delimiter that is written, and preferred when reading.
    pub(crate) fn delimiter(self) -> Option<u8> {
        match self {
            Self::Csv => Some(b','),
            Self::Tsv => Some(b'\t'),
            _ => None,
        }
    }
}

impl FromStr for Format {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "csv" => Ok(Self::Csv),
            "tsv" | "tab" => Ok(Self::Tsv),
            "jsonl" | "ndjson" => Ok(Self::JsonLines),
            "xlsx" => Ok(Self::Xlsx),
            "bin" => Ok(Self::Binary),
            "xls" => Ok(Self::Xls),
            "fixed" => Ok(Self::Fixed),
            "txt" => Ok(Self::Text),
            "mbr" => Ok(Self::Member),
            _ => Err(
                "the formats are csv, tsv, jsonl, xlsx and bin, and for reading also xls, fixed, txt and mbr",
            ),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::JsonLines => "jsonl",
            Self::Xlsx => "xlsx",
            Self::Binary => "bin",
            Self::Xls => "xls",
            Self::Fixed => "fixed",
            Self::Text => "txt",
            Self::Member => "mbr",
        })
    }
}
