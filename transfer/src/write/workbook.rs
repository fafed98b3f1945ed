//! An xlsx workbook of one sheet, streamed.
//!
//! Written here because `rust_xlsxwriter` drops empty strings, which must differ from nulls.
//! No cell is ever a formula: text is an inline string, whatever it starts with.

use std::fmt::Write as _;
use std::io::{self, Write};

use jiff::civil;
use midrange_record::{DataType, Field, RecordFormat};
use zip::ZipWriter;
use zip::write::{SimpleFileOptions, StreamWriter};

use super::render::RenderedValue;
use crate::{Error, WriteOptions};

const SHEET: &str = "xl/worksheets/sheet1.xml";
const ROW_LIMIT: u32 = 1_048_576;
const CELL_LIMIT: usize = 32_767;
/// The digits that a spreadsheet keeps of a number.
const DIGIT_LIMIT: usize = 15;

const PROLOGUE: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#;
const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// Number formats, by cell style. Those for 0 to 15 decimals follow them.
const STYLES: [&str; 4] = ["General", "@", "yyyy\\-mm\\-dd", "hh:mm:ss"];
const TEXT_STYLE: usize = 1;
const DATE_STYLE: usize = 2;
const TIME_STYLE: usize = 3;

pub struct Sheet<W: Write> {
    archive: ZipWriter<StreamWriter<DiscardAfterError<W>>>,
    columns: Vec<String>,
    rows: u32,
}

/// Reports the first failure and discards what follows, since `zip` prints any that it meets when dropped.
struct DiscardAfterError<W>(Option<W>);

impl<W: Write> Write for DiscardAfterError<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(mut out) = self.0.take() {
            out.write_all(bytes)?;
            self.0 = Some(out);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.as_mut().map_or(Ok(()), Write::flush)
    }
}

/// Whether the sheet's XML could pass 4 GiB. A stream must say so before the entry starts, and some
/// spreadsheets cannot open ZIP64, so it is not used always.
fn may_need_zip64(layout: &RecordFormat, records: Option<u64>) -> bool {
    // A cell has its tags, and one byte of text can become an escape such as `_x0001_`.
    let cell = |field: &Field| 100 + 7 * field.size() as u64;
    let row = 30 + layout.fields.iter().map(cell).sum::<u64>();
    let rows = records.unwrap_or(u64::MAX).min(ROW_LIMIT.into());
    (rows + 1) * row >= u32::MAX.into()
}

impl<W: Write> Sheet<W> {
    pub fn new(out: W, layout: &RecordFormat, options: &WriteOptions) -> Result<Self, Error> {
        let header = !options.no_header;
        let large = may_need_zip64(layout, options.expected_records);
        let mut archive = ZipWriter::new_stream(DiscardAfterError(Some(out)));
        for (name, body) in fixed_parts(layout)
            .into_iter()
            .chain([(SHEET, sheet_start(layout, header))])
        {
            let entry = SimpleFileOptions::default().large_file(large && name == SHEET);
            archive.start_file(name, entry).map_err(io::Error::from)?;
            write!(archive, "{PROLOGUE}{body}")?;
        }
        let columns = (0..layout.fields.len()).map(column_name).collect();
        let mut sheet = Self {
            archive,
            columns,
            rows: 0,
        };
        if header {
            let names: Vec<_> = layout
                .fields
                .iter()
                .map(|field| RenderedValue::Text(field.name.to_string()))
                .collect();
            sheet.write_row(0, layout, &names)?;
        }
        Ok(sheet)
    }

    pub fn write_row(
        &mut self,
        number: u64,
        layout: &RecordFormat,
        cells: &[RenderedValue],
    ) -> Result<(), Error> {
        if self.rows == ROW_LIMIT {
            return Err(Error::file(format!(
                "a sheet holds {ROW_LIMIT} rows, and there are more records; use CSV"
            )));
        }
        let row = self.rows + 1;
        let mut xml = String::new();
        for ((column, field), cell) in self.columns.iter().zip(&layout.fields).zip(cells) {
            let (RenderedValue::Number(text)
            | RenderedValue::Moment(text)
            | RenderedValue::Text(text)) = cell
            else {
                continue;
            };
            if text.encode_utf16().count() > CELL_LIMIT {
                let cause = format!(
                    "it is longer than the {CELL_LIMIT} characters that a cell holds; use CSV"
                );
                return Err(Error::Record {
                    number,
                    field: field.name,
                    cause,
                });
            }
            // Writing to a String cannot fail.
            let _ = match typed(cell, field) {
                Some((style, value)) => write!(
                    xml,
                    r#"<c r="{column}{row}" s="{style}"><v>{value}</v></c>"#
                ),
                None => write!(
                    xml,
                    r#"<c r="{column}{row}" s="{TEXT_STYLE}" t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>"#,
                    escape(text)
                ),
            };
        }
        if xml.is_empty() {
            // An empty row would be passed over.
            xml = format!(r#"<c r="A{row}" t="e"><v>#NULL!</v></c>"#);
        }
        self.archive
            .write_all(format!(r#"<row r="{row}">{xml}</row>"#).as_bytes())?;
        self.rows = row;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.archive.write_all(b"</sheetData></worksheet>")?;
        let DiscardAfterError(out) = self.archive.finish()?.into_inner();
        out.ok_or_else(|| io::Error::other("an earlier write failed"))
    }
}

/// The style and number of a cell that a spreadsheet can hold exactly as a number, date or time.
fn typed(cell: &RenderedValue, field: &Field) -> Option<(usize, String)> {
    match (cell, field.data_type) {
        (RenderedValue::Number(number), DataType::Float(_)) => Some((0, number.clone())),
        (RenderedValue::Number(number), _) => {
            let digits = number
                .trim_start_matches(['-', '0'])
                .bytes()
                .filter(u8::is_ascii_digit)
                .count();
            (digits <= DIGIT_LIMIT)
                .then(|| (STYLES.len() + usize::from(field.decimals), number.clone()))
        }
        (RenderedValue::Moment(date), DataType::Date) => {
            let days = (date.parse::<civil::Date>().ok()? - civil::date(1899, 12, 30)).get_days();
            // Spreadsheets disagree on the days before March 1900.
            (days > 60).then(|| (DATE_STYLE, days.to_string()))
        }
        (RenderedValue::Moment(time), DataType::Time) => {
            let time: civil::Time = time.replace('.', ":").parse().ok()?;
            let days = time.duration_since(civil::Time::midnight()).as_secs_f64() / 86_400.0;
            Some((TIME_STYLE, days.to_string()))
        }
        _ => None,
    }
}

/// XML's escapes, and the workbook's own for what XML cannot hold.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let looks_escaped = character == '_' && matches!(characters.peek(), Some('x' | 'X'));
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '\n' | '\t' => escaped.push(character),
            _ if looks_escaped
                || character.is_control()
                || matches!(character, '\u{2028}' | '\u{FFFE}' | '\u{FFFF}') =>
            {
                let _ = write!(escaped, "_x{:04X}_", u32::from(character));
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

fn column_name(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    match index / 26 {
        0 => letter.to_string(),
        above => format!("{}{letter}", column_name(above - 1)),
    }
}

fn sheet_start(layout: &RecordFormat, header: bool) -> String {
    let frozen = r#"<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>"#;
    let widths: String = (1..)
        .zip(&layout.fields)
        .map(|(place, field)| {
            format!(
                r#"<col min="{place}" max="{place}" width="{}" customWidth="1"/>"#,
                field.length.clamp(10, 60) + 3
            )
        })
        .collect();
    format!(
        r#"<worksheet xmlns="{MAIN}">{}<cols>{widths}</cols><sheetData>"#,
        if header { frozen } else { "" }
    )
}

fn styles() -> String {
    const FIRST_CUSTOM: usize = 164;
    let decimals = (0..=DIGIT_LIMIT).map(|count| format!("{:.count$}", 0.0));
    let codes: Vec<String> = STYLES
        .map(str::to_owned)
        .into_iter()
        .chain(decimals)
        .collect();
    let (formats, cells): (String, String) = (FIRST_CUSTOM..)
        .zip(&codes)
        .map(|(id, code)| {
            (
                format!(r#"<numFmt numFmtId="{id}" formatCode="{code}"/>"#),
                format!(r#"<xf numFmtId="{id}" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>"#),
            )
        })
        .unzip();
    let count = codes.len();
    format!(
        "<styleSheet xmlns=\"{MAIN}\"><numFmts count=\"{count}\">{formats}</numFmts>\
         <fonts count=\"1\"><font><sz val=\"11\"/><name val=\"Calibri\"/></font></fonts>\
         <fills count=\"2\"><fill><patternFill patternType=\"none\"/></fill><fill><patternFill patternType=\"gray125\"/></fill></fills>\
         <borders count=\"1\"><border><left/><right/><top/><bottom/><diagonal/></border></borders>\
         <cellStyleXfs count=\"1\"><xf numFmtId=\"0\" fontId=\"0\" fillId=\"0\" borderId=\"0\"/></cellStyleXfs>\
         <cellXfs count=\"{count}\">{cells}</cellXfs>\
         <cellStyles count=\"1\"><cellStyle name=\"Normal\" xfId=\"0\" builtinId=\"0\"/></cellStyles></styleSheet>"
    )
}

fn fixed_parts(layout: &RecordFormat) -> [(&'static str, String); 5] {
    const TYPE: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";
    let relations = |targets: &[(&str, &str)]| {
        let each = (1..).zip(targets).map(|(id, (kind, target))| {
            format!(r#"<Relationship Id="rId{id}" Type="{RELATION}/{kind}" Target="{target}"/>"#)
        });
        format!(
            r#"<Relationships xmlns="{PACKAGE}/relationships">{}</Relationships>"#,
            each.collect::<String>()
        )
    };
    let types = format!(
        "<Types xmlns=\"{PACKAGE}/content-types\">\
         <Default Extension=\"rels\" ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>\
         <Default Extension=\"xml\" ContentType=\"application/xml\"/>\
         <Override PartName=\"/xl/workbook.xml\" ContentType=\"{TYPE}.sheet.main+xml\"/>\
         <Override PartName=\"/xl/worksheets/sheet1.xml\" ContentType=\"{TYPE}.worksheet+xml\"/>\
         <Override PartName=\"/xl/styles.xml\" ContentType=\"{TYPE}.styles+xml\"/></Types>"
    );
    let is_barred = |character: char| !character.is_alphanumeric() && !"$#@_.".contains(character);
    let workbook = format!(
        r#"<workbook xmlns="{MAIN}" xmlns:r="{RELATION}"><bookViews><workbookView/></bookViews><sheets><sheet name="{}" sheetId="1" r:id="rId1"/></sheets></workbook>"#,
        layout.name.to_string().replace(is_barred, "_")
    );
    [
        ("[Content_Types].xml", types),
        (
            "_rels/.rels",
            relations(&[("officeDocument", "xl/workbook.xml")]),
        ),
        ("xl/workbook.xml", workbook),
        (
            "xl/_rels/workbook.xml.rels",
            relations(&[
                ("worksheet", "worksheets/sheet1.xml"),
                ("styles", "styles.xml"),
            ]),
        ),
        ("xl/styles.xml", styles()),
    ]
}
