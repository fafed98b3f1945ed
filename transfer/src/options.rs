//! The options for reading and writing a data file.

use std::convert::Infallible;
use std::str::FromStr;

use jiff::civil::DateTime;
use midrange_record::Name;

use crate::{CcsidOverride, Error, Format};

/// Whatever is `None` is found from the file, or refused as ambiguous.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The moment that date and time fields without a value or DFT get. `None` is the present.
    pub now: Option<DateTime>,
    /// An encoding's name, such as `windows-1250`, or a single-byte EBCDIC CCSID.
    pub encoding: Option<String>,
    pub delimiter: Option<char>,
    pub header: Option<bool>,
    /// Rows up to this position are passed over unread.
    pub skip_rows: u64,
    pub sheet: Option<String>,
    /// Headings, each with the field that it fills.
    pub columns: Vec<(String, Name)>,
    /// Headings of columns to leave out.
    pub ignored_columns: Vec<String>,
    pub decimal_mark: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
    /// Gives a field that takes no null its default where the file has no value.
    pub fill_empty: bool,
    /// Reads `x'..'` as stored bytes in text fields too, as [`Invalid::Hex`] writes them.
    pub hex_literals: bool,
    /// Keeps the apostrophe of `'=...` instead of taking it for a formula guard.
    pub no_formula_guard: bool,
    pub ccsids: Vec<CcsidOverride>,
    /// Fills [`Entry::source`](crate::Entry::source).
    pub keep_source: bool,
    /// Takes the apostrophe off `'=...` in any file, not only in one that is as an export writes it.
    pub formula_guard: bool,
    pub quote: Option<Quote>,
    pub escape: Option<Escape>,
    /// Reads a plain number in a date or timestamp field as Excel's count of days.
    pub day_numbers: bool,
    /// The characters that each field takes in fixed-width text.
    pub widths: Vec<usize>,
}

/// What encloses text in a delimited file: STRDLM of CPYTOIMPF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quote {
    Double,
    Single,
    /// Quotes are data.
    None,
}

/// How a quote inside a value is written: STRESCCHR of CPYTOIMPF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Escape {
    Doubled,
    /// As it is. A quote closes the value only before a delimiter or the end of the line.
    None,
    /// `\"`, and likewise `\\`, `\n`, `\t` and `\N` for a null.
    Backslash,
}

impl FromStr for Quote {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim_start_matches('*').to_ascii_lowercase().as_str() {
            "double" | "\"" => Ok(Self::Double),
            "single" | "'" => Ok(Self::Single),
            "none" => Ok(Self::None),
            _ => Err("give double, single or none"),
        }
    }
}

impl FromStr for Escape {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim_start_matches('*').to_ascii_lowercase().as_str() {
            "double" => Ok(Self::Doubled),
            "backslash" | "\\" => Ok(Self::Backslash),
            "none" => Ok(Self::None),
            _ => Err("give double, backslash or none"),
        }
    }
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    pub delimiter: Option<char>,
    pub no_header: bool,
    pub decimal_mark: Option<DecimalMark>,
    pub invalid: Invalid,
    /// Lets a binary file, which has no null flags, hold the bytes under a null.
    pub drop_nulls: bool,
    /// Leaves out the apostrophe that keeps a spreadsheet from running text as a formula.
    pub no_formula_guard: bool,
    pub ccsids: Vec<CcsidOverride>,
    /// Escapes control characters, for a terminal to show. Such output does not read back.
    pub terminal: bool,
    /// Spells values as PostgreSQL's COPY reads them, without a formula guard, and refuses X'00' in text.
    pub postgres: bool,
    /// How many records will come, if that is known. It spares a small workbook the ZIP64 form.
    pub expected_records: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
    YearFirst,
}

/// What to write for a field whose bytes are not a value, such as blanks in a number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Invalid {
    #[default]
    Refuse,
    Null,
    /// Zero in a number. Other fields are still refused.
    Zero,
    /// The stored bytes, as `x'404040'`, which read back unchanged.
    Hex,
    Text(String),
}

impl FromStr for DecimalMark {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err("give point or comma"),
        }
    }
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim_start_matches('*').to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            "ymd" => Ok(Self::YearFirst),
            _ => Err("give dmy, mdy or ymd"),
        }
    }
}

impl FromStr for Invalid {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(match text.to_ascii_lowercase().as_str() {
            "error" => Self::Refuse,
            "null" => Self::Null,
            "zero" => Self::Zero,
            "hex" => Self::Hex,
            _ => Self::Text(text.to_owned()),
        })
    }
}

/// A character that can stand between values without being taken for part of a number or a quote.
pub(crate) fn delimiter_byte(delimiter: char) -> Result<u8, Error> {
    let usable = |byte: &u8| {
        byte.is_ascii() && !byte.is_ascii_alphanumeric() && !b"\"\r\n '+-.".contains(byte)
    };
    u8::try_from(delimiter)
        .ok()
        .filter(usable)
        .ok_or_else(|| Error::file(format!("{delimiter:?} cannot be a delimiter")))
}

/// Refuses the first option that is given although it means nothing in `format`.
fn refuse_unused(format: Format, options: &[(&str, bool, &[Format])]) -> Result<(), Error> {
    let unused =
        |(_, given, formats): &&(&str, bool, &[Format])| *given && !formats.contains(&format);
    match options.iter().find(unused) {
        Some((name, ..)) => Err(Error::file(format!(
            "{name} does not apply to {format} files; leave it out"
        ))),
        None => Ok(()),
    }
}

const DELIMITED: &[Format] = &[Format::Csv, Format::Tsv];
const TABLES: &[Format] = &[Format::Csv, Format::Tsv, Format::Xlsx, Format::Xls];
const HEADED: &[Format] = &[
    Format::Csv,
    Format::Tsv,
    Format::JsonLines,
    Format::Xlsx,
    Format::Xls,
];
const TEXT: &[Format] = &[Format::Csv, Format::Tsv, Format::JsonLines, Format::Fixed];
const VALUES: &[Format] = &[
    Format::Csv,
    Format::Tsv,
    Format::JsonLines,
    Format::Xlsx,
    Format::Xls,
    Format::Fixed,
];

impl ReadOptions {
    pub(crate) fn check(&self, format: Format) -> Result<(), Error> {
        refuse_unused(
            format,
            &[
                ("--encoding", self.encoding.is_some(), TEXT),
                ("--delimiter", self.delimiter.is_some(), DELIMITED),
                (
                    "--header or --no-header",
                    self.header
                        .is_some_and(|has| has || format != Format::Fixed),
                    TABLES,
                ),
                ("--skip-rows", self.skip_rows > 0, VALUES),
                (
                    "--sheet",
                    self.sheet.is_some(),
                    &[Format::Xlsx, Format::Xls],
                ),
                ("--quote", self.quote.is_some(), DELIMITED),
                ("--escape", self.escape.is_some(), DELIMITED),
                ("--formula-guard", self.formula_guard, DELIMITED),
                ("--widths", !self.widths.is_empty(), &[Format::Fixed]),
                ("--day-numbers", self.day_numbers, VALUES),
                ("--column", !self.columns.is_empty(), HEADED),
                ("--ignore-column", !self.ignored_columns.is_empty(), HEADED),
                ("--decimal", self.decimal_mark.is_some(), VALUES),
                ("--date-order", self.date_order.is_some(), VALUES),
                ("--fill-empty", self.fill_empty, VALUES),
                ("--hex-literals", self.hex_literals, VALUES),
                ("--ccsid", !self.ccsids.is_empty(), VALUES),
            ],
        )
    }
}

impl WriteOptions {
    pub(crate) fn check(&self, format: Format) -> Result<(), Error> {
        refuse_unused(
            format,
            &[
                ("--delimiter", self.delimiter.is_some(), DELIMITED),
                ("--no-header", self.no_header, TABLES),
                ("--decimal", self.decimal_mark.is_some(), DELIMITED),
                ("--invalid", self.invalid != Invalid::Refuse, VALUES),
                ("--for-postgres", self.postgres, DELIMITED),
                ("--drop-nulls", self.drop_nulls, &[Format::Binary]),
                ("--ccsid", !self.ccsids.is_empty(), VALUES),
            ],
        )
    }
}
