//! Record formats in a line, and files read as plain text.

use std::io::Cursor;

use midrange_record::{
    Ccsid, DataType, DateFormat, DateStyle, Field, Name, Precision, RecordFormat, Row, TimeFormat,
    TimeStyle,
};
use midrange_transfer::{Error, Format, ReadOptions, Reader, WriteOptions, Writer};
use proptest::test_runner::{Config, RngSeed};

pub fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        cases: 128,
        ..Config::default()
    }
}

/// Fields such as `NAME 10A null` or `PRICE 7P2 alias=UNIT_PRICE`, with `;` between them.
pub fn layout(fields: &str) -> RecordFormat {
    RecordFormat {
        name: Name::fixed("SAMPLE"),
        text: None,
        fields: fields.split(';').map(field).collect(),
    }
}

fn field(description: &str) -> Field {
    let mut words = description.split_whitespace();
    let name = words.next().expect("a name").parse().expect("a valid name");
    let shape = words.next().expect("a type");
    let (length, rest) = shape.split_at(shape.find(char::is_alphabetic).expect("a letter"));
    let (letter, decimals) = rest.split_at(1);
    let data_type = match letter {
        "A" => DataType::Character,
        "H" => DataType::Hexadecimal,
        "S" => DataType::Zoned,
        "P" => DataType::Packed,
        "B" => DataType::Binary,
        "F" => DataType::Float(Precision::Single),
        "D" => DataType::Float(Precision::Double),
        "L" => DataType::Date,
        "T" => DataType::Time,
        "Z" => DataType::Timestamp,
        "O" => DataType::DbcsOpen,
        "G" => DataType::Graphic,
        other => panic!("no type {other}"),
    };
    let mut field = Field::new(
        name,
        data_type,
        length.parse().expect("a length"),
        decimals.parse().unwrap_or(0),
    );
    for word in words {
        match word.split_once('=').unwrap_or((word, "")) {
            ("null", _) => field.nullable = true,
            ("varying", _) => field.varying = Some(0),
            ("ccsid", number) => field.ccsid = Ccsid(number.parse().expect("a number")),
            ("alias", alias) => field.notes.alias = Some(alias.to_owned()),
            ("colhdg", lines) => {
                field.notes.headings = lines.split('/').map(str::to_owned).collect()
            }
            ("dft", digits) => {
                field.default = Some(midrange_record::Literal::Number(digits.to_owned()))
            }
            ("datfmt", keyword) => {
                let format = DateFormat::from_keyword(keyword).expect("a date format");
                field.date_style = Some(DateStyle {
                    format,
                    separator: (field.length < 10).then_some('/'),
                });
            }
            ("timfmt", keyword) => {
                let format = TimeFormat::from_keyword(keyword).expect("a time format");
                field.time_style = Some(TimeStyle {
                    format,
                    separator: None,
                });
            }
            other => panic!("no keyword {other:?}"),
        }
    }
    field
}

/// What reading a file came to.
#[derive(Debug)]
pub struct Outcome {
    pub rows: Vec<Row>,
    /// Each record's values with `|` between them, or its error after `!`.
    pub lines: Vec<String>,
    pub notes: String,
}

pub fn read_with(
    format: Format,
    layout: &RecordFormat,
    input: impl AsRef<[u8]>,
    change: impl FnOnce(&mut ReadOptions),
) -> Outcome {
    let mut options = ReadOptions::default();
    change(&mut options);
    let mut outcome = Outcome {
        rows: Vec::new(),
        lines: Vec::new(),
        notes: String::new(),
    };
    match Reader::new(
        Cursor::new(input.as_ref().to_vec()),
        format,
        layout,
        &options,
    ) {
        Ok(mut reader) => {
            for entry in reader.by_ref() {
                outcome.lines.push(match &entry {
                    Ok(entry) => show(layout, &entry.row),
                    Err(error) => format!("!{error}"),
                });
                outcome.rows.extend(entry.map(|entry| entry.row));
            }
            outcome.notes = reader.notes().join("\n");
        }
        Err(error) => outcome.lines.push(format!("!{error}")),
    }
    outcome
}

pub fn csv(fields: &str, input: impl AsRef<[u8]>) -> Outcome {
    csv_with(fields, input, |_| {})
}

pub fn csv_with(
    fields: &str,
    input: impl AsRef<[u8]>,
    change: impl FnOnce(&mut ReadOptions),
) -> Outcome {
    read_with(Format::Csv, &layout(fields), input, change)
}

fn show(layout: &RecordFormat, row: &Row) -> String {
    match layout.decode(row.view()) {
        Ok(values) => values
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .join("|"),
        Err(_) => midrange_transfer::hex(&row.data),
    }
}

impl Outcome {
    #[track_caller]
    pub fn is(&self, lines: &[&str]) -> &Self {
        assert_eq!(self.lines, lines);
        self
    }

    /// The first error has each of the phrases.
    #[track_caller]
    pub fn fails(&self, phrases: &[&str]) -> &Self {
        let error = self.lines.iter().find(|line| line.starts_with('!'));
        assert!(
            error.is_some_and(|error| phrases.iter().all(|phrase| error.contains(phrase))),
            "{phrases:?} in {:?}",
            self.lines
        );
        self
    }

    #[track_caller]
    pub fn notes(&self, phrase: &str) -> &Self {
        assert!(
            self.notes.contains(phrase),
            "{phrase:?} in {:?}",
            self.notes
        );
        self
    }
}

pub fn write_with(
    format: Format,
    layout: &RecordFormat,
    rows: &[Row],
    change: impl FnOnce(&mut WriteOptions),
) -> Result<Vec<u8>, Error> {
    let mut options = WriteOptions::default();
    change(&mut options);
    let mut writer = Writer::new(Vec::new(), format, layout, &options)?;
    for (number, row) in (1..).zip(rows) {
        writer.write(number, row.view())?;
    }
    writer.finish()
}

/// The text written, or the error after `!`.
pub fn written(
    format: Format,
    layout: &RecordFormat,
    rows: &[Row],
    change: impl FnOnce(&mut WriteOptions),
) -> String {
    match write_with(format, layout, rows, change) {
        Ok(bytes) => String::from_utf8(bytes).expect("UTF-8"),
        Err(error) => format!("!{error}"),
    }
}
