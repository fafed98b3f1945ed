//! Descriptions and records, written briefly.

use midrange_record::{
    Ccsid, DataType, DateFormat, Field, Name, Precision, RecordFormat, Row, TimeFormat, Usage,
    Value,
};
use midrange_schema::{
    Column, FileDescription, FormatDescription, KeyField, KeyOrder, Origin, Table,
};

pub fn name(text: &str) -> Name {
    text.parse().unwrap()
}

/// A field from such as `PRICE 5P2 null`, `NOTE 9A varying 1208` or `DUE 8L *MDY input`.
pub fn field(definition: &str) -> Field {
    let mut words = definition.split(' ');
    let (label, size) = (words.next().unwrap(), words.next().unwrap());
    let (length, rest) = size.split_at(size.find(char::is_alphabetic).unwrap());
    let (letter, decimals) = rest.split_at(1);
    let mut field = Field::new(
        name(label),
        data_type(letter),
        length.parse().unwrap(),
        decimals.parse().unwrap_or(0),
    );
    for word in words {
        match word {
            "null" => field.nullable = true,
            "varying" => field.varying = Some(0),
            "input" => field.usage = Usage::Input,
            "neither" => field.usage = Usage::Neither,
            _ if !word.starts_with('*') => field.ccsid = Ccsid(word.parse().unwrap()),
            _ if letter == "T" => field.time_style = TimeFormat::from_keyword(word).map(Into::into),
            _ => field.date_style = DateFormat::from_keyword(word).map(Into::into),
        }
    }
    field
}

/// The letters of DDS, with D for double precision and Y for binary character.
fn data_type(letter: &str) -> DataType {
    use DataType::*;
    match letter {
        "D" => Float(Precision::Double),
        "Y" => BinaryCharacter,
        _ => DataType::from_letter(letter.chars().next().unwrap()).unwrap(),
    }
}

pub fn record(fields: &[&str]) -> RecordFormat {
    RecordFormat {
        name: name("REC"),
        text: None,
        fields: fields.iter().copied().map(field).collect(),
    }
}

pub fn column(definition: &str) -> Column {
    Column::plain(field(definition))
}

pub fn derived(definition: &str, origin: Origin) -> Column {
    Column {
        origin,
        ..column(definition)
    }
}

pub fn logical(columns: Vec<Column>) -> FormatDescription {
    let mut format = FileDescription::physical(record(&[])).formats.remove(0);
    format.columns = columns;
    format
}

pub fn key(definition: &str, order: KeyOrder) -> KeyField {
    KeyField {
        column: column(definition),
        order,
        descending: false,
        collated: true,
    }
}

/// A file with one format for each list of key positions.
pub fn keyed(formats: Vec<Vec<Option<KeyField>>>) -> FileDescription {
    let format = |keys| FormatDescription {
        keys,
        ..logical(Vec::new())
    };
    FileDescription {
        formats: formats.into_iter().map(format).collect(),
        ..FileDescription::physical(record(&[]))
    }
}

/// Turns a to i into capitals.
pub fn capitals() -> Table {
    let fold = |byte| {
        if (0x81..=0x89).contains(&byte) {
            byte + 0x40
        } else {
            byte
        }
    };
    Table {
        name: "QSYS/CAPITALS".parse().unwrap(),
        bytes: (0..=255).map(fold).collect(),
    }
}

/// A record from values parted by `|`.
pub fn row(format: &RecordFormat, values: &str) -> Row {
    let value = |(field, text): (&Field, &str)| match text {
        "*NULL" => Value::Null,
        _ => field.parse(text).unwrap(),
    };
    let values: Vec<_> = format
        .fields
        .iter()
        .zip(values.split('|'))
        .map(value)
        .collect();
    format.encode(&values).unwrap()
}

/// The reverse of [`row`].
pub fn show(format: &RecordFormat, row: &Row) -> String {
    let values = format.decode(row.view()).unwrap();
    values
        .iter()
        .map(Value::to_string)
        .collect::<Vec<_>>()
        .join("|")
}
