//! Options that name a member, and that describe a data file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::Context;
use midrange_client::{Connection, Description, Open};
use midrange_record::{Name, RecordFormat};
use midrange_transfer::{
    CcsidOverride, DateOrder, DecimalMark, Escape, Format, Invalid, Quote, ReadOptions, Reader,
    SIGNATURE_BYTES, WriteOptions, foreign_file,
};

use super::Input;
use crate::exit::Usage;

#[derive(Clone, clap::Args)]
pub struct Target {
    /// The file, as LIBRARY/FILE, or FILE in the library list
    #[arg(value_name = "LIB/FILE")]
    pub file: String,

    /// The member
    #[arg(long, short, value_name = "NAME", default_value = "*FIRST")]
    pub member: String,

    /// The record format, if the file has several
    #[arg(long, value_name = "NAME")]
    pub record_format: Option<Name>,
}

impl Target {
    /// The file's description, with only the record format that is meant.
    pub async fn describe(&self, db: &Connection) -> anyhow::Result<(Description, RecordFormat)> {
        let description = db.describe(&self.file).await?;
        let formats = description
            .formats
            .iter()
            .map(|format| format.record_format());
        let names: Vec<_> = formats
            .clone()
            .map(|format| format.name.to_string())
            .collect();
        let meant: Vec<_> = formats
            .filter(|format| self.record_format.is_none_or(|name| name == format.name))
            .collect();
        let [layout] = meant[..] else {
            let (file, names) = (description.file, names.join(", "));
            return Err(Usage(format!(
                "the record formats of {file} are {names}\nName one with --record-format."
            ))
            .into());
        };
        let layout = layout.clone();
        Ok((description, layout))
    }

    pub fn open(&self, db: &Connection, description: &Description) -> Open {
        let open = db
            .open(description.file)
            .member(&self.member)
            .described_by(description);
        match self.record_format {
            Some(format) => open.format(format),
            None => open,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the data file")]
pub struct Reading {
    /// csv, tsv, jsonl, xlsx, xls, fixed or bin [default: by extension, and csv for standard input]
    #[arg(long, short)]
    pub format: Option<Format>,

    /// The text's encoding, such as windows-1250, or an EBCDIC CCSID, such as 37
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// The character between values, or "tab"
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,

    /// What encloses text: double, single, or none if quotes are data
    #[arg(long, value_name = "KIND")]
    quote: Option<Quote>,

    /// How a quote inside a value is written: double, backslash, or none
    #[arg(long, value_name = "HOW")]
    escape: Option<Escape>,

    /// The width of each field's column in fixed-width text [default: the fields' lengths]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    widths: Vec<usize>,

    /// A header names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,

    /// There is no header: columns are in field order
    #[arg(long)]
    no_header: bool,

    /// Pass over this many lines or rows at the top
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    skip_rows: u64,

    /// The workbook's sheet
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,

    /// Fill a field from the column with this heading; may be repeated
    #[arg(long, value_name = "HEADING=FIELD", value_parser = column)]
    column: Vec<(String, Name)>,

    /// Leave out the column with this heading; may be repeated
    #[arg(long, value_name = "HEADING")]
    ignore_column: Vec<String>,

    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,

    /// The order of dates that do not start with a full year: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,

    /// Read 46085 in a date or timestamp field as Excel's day number
    #[arg(long)]
    day_numbers: bool,

    /// Where a field takes no null and has no value, give it its default
    #[arg(long)]
    fill_empty: bool,

    /// Take x'C1C2' for stored bytes in text fields too, as `export --invalid hex` writes them
    #[arg(long)]
    hex_literals: bool,

    /// Take the apostrophe off '=..., where it only guards against formulas
    #[arg(long, conflicts_with = "no_formula_guard")]
    formula_guard: bool,

    /// Keep the apostrophe of '=... as data
    #[arg(long)]
    no_formula_guard: bool,

    /// Treat character fields, or one field, as having this CCSID; may be repeated
    #[arg(long, value_name = "[FIELD=]CCSID")]
    pub ccsid: Vec<CcsidOverride>,
}

impl Reading {
    pub fn format(&self, path: &Path) -> Result<Format, Usage> {
        let given = self.format.or_else(|| Format::of_data_file(path));
        format_of(path, given, "csv, tsv, jsonl, xlsx, xls, fixed or bin").map_err(|usage| {
            let mut start = Vec::new();
            if path.is_file()
                && let Ok(file) = File::open(path)
            {
                // If it cannot be read, the message about its name still holds.
                let _ = file.take(SIGNATURE_BYTES as u64).read_to_end(&mut start);
            }
            foreign_file(&start).map_or(usage, |what| Usage(format!("{}: {what}", path.display())))
        })
    }

    /// Of a library's files, some must have each field that an option names.
    pub fn check_fields(&self, files: &[crate::library::File]) -> Result<(), Usage> {
        let formats = || files.iter().flat_map(|file| &file.mapping.formats);
        let is_known = |name| {
            formats()
                .flat_map(|it| &it.columns)
                .any(|it| it.field.name == name)
        };
        let tagged = self
            .ccsid
            .iter()
            .filter_map(|it| Some(("--ccsid", it.field?)));
        let mut named = tagged.chain(self.column.iter().map(|(_, field)| ("--column", *field)));
        match named.find(|(_, name)| !is_known(*name)) {
            Some((option, name)) => Err(Usage(format!(
                "{option} names {name}, which is not a field"
            ))),
            None => Ok(()),
        }
    }

    /// For one file of a library, without what names the fields of the others.
    pub fn options_among_files(&self, layout: &RecordFormat) -> ReadOptions {
        let mut options = self.options();
        let has_field = |name| layout.position(name).is_some();
        options.ccsids.retain(|it| it.field.is_none_or(has_field));
        options.columns.retain(|(_, field)| has_field(*field));
        options
    }

    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.encoding = self.encoding.clone();
        options.delimiter = self.delimiter;
        options.header = (self.header || self.no_header).then_some(self.header);
        options.quote = self.quote;
        options.escape = self.escape;
        options.widths = self.widths.clone();
        options.day_numbers = self.day_numbers;
        options.formula_guard = self.formula_guard;
        options.skip_rows = self.skip_rows;
        options.sheet = self.sheet.clone();
        options.columns = self.column.clone();
        options.ignored_columns = self.ignore_column.clone();
        options.decimal_mark = self.decimal;
        options.date_order = self.date_order;
        options.fill_empty = self.fill_empty;
        options.hex_literals = self.hex_literals;
        options.no_formula_guard = self.no_formula_guard;
        options.ccsids = self.ccsid.clone();
        options
    }
}

impl Input {
    pub fn records(
        &self,
        format: Format,
        layout: &RecordFormat,
        options: &ReadOptions,
    ) -> anyhow::Result<Reader> {
        Reader::from_file(self.rewind()?, format, layout, options).with_context(|| self.to_string())
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Writing the data file")]
pub struct Writing {
    /// csv, tsv, jsonl, xlsx or bin [default: by extension, and csv for standard output]
    #[arg(long, short)]
    format: Option<Format>,

    /// The character between values, or "tab"
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,

    /// Leave out the row of field names
    #[arg(long)]
    no_header: bool,

    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,

    /// What to write for a field that holds no valid value, such as blanks in a number: error,
    /// hex (which imports unchanged), null, zero, or any other text
    #[arg(long, value_name = "WHAT", default_value = "error")]
    invalid: Invalid,

    /// In a bin file, which cannot show a null, write the bytes under it
    #[arg(long)]
    drop_nulls: bool,

    /// Put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    no_formula_guard: bool,

    /// Treat character fields, or one field, as having this CCSID; may be repeated
    #[arg(long, value_name = "[FIELD=]CCSID")]
    ccsid: Vec<CcsidOverride>,
}

impl Writing {
    pub fn format(&self, path: &Path) -> Result<Format, Usage> {
        format_of(path, self.format, "csv, tsv, jsonl, xlsx or bin")
    }

    pub fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        options.delimiter = self.delimiter;
        options.no_header = self.no_header;
        options.decimal_mark = self.decimal;
        options.invalid = self.invalid.clone();
        options.drop_nulls = self.drop_nulls;
        options.no_formula_guard = self.no_formula_guard;
        options.ccsids = self.ccsid.clone();
        options
    }
}

fn format_of(path: &Path, given: Option<Format>, choices: &str) -> Result<Format, Usage> {
    let standard = (path == Path::new("-")).then_some(Format::Csv);
    given
        .or(standard)
        .or_else(|| Format::of_path(path))
        .ok_or_else(|| {
            Usage(format!(
                "the name {} does not show a format\nGive --format {choices}.",
                path.display()
            ))
        })
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        _ => text.parse().map_err(|_| "give one character, or tab"),
    }
}

fn column(text: &str) -> Result<(String, Name), String> {
    let (heading, field) = text.rsplit_once('=').ok_or("give HEADING=FIELD")?;
    Ok((
        heading.to_owned(),
        field.parse::<Name>().map_err(|error| error.to_string())?,
    ))
}
