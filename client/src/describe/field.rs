//! A field, from its record in the outfile of DSPFFD.

use midrange_record::{
    Ccsid, DataType, DateFormat, DateStyle, Field, FieldNotes, FieldReference, Literal, Name,
    Precision, QualifiedName, TimeFormat, TimeStyle, Usage, Value,
};

use super::WHFIOB;
use super::entry::{Entry, columns, unreadable};
use crate::Result;

columns! {
    WHFLDE 139 10, WHFLDB 159 5, WHFLDO 164 2, WHFLDP 166 2, WHFTXT 168 50,
    WHRFIL 221 10, WHRLIB 231 10, WHRFMT 241 10, WHRFLD 251 10,
    WHCHD1 261 20, WHCHD2 281 20, WHCHD3 301 20, WHFLDT 321 1, WHALIS 370 30,
    WHDFTL 402 2, WHDFT 404 30, WHCCSID 491 3, WHFMT 494 4, WHSEP 498 1,
    WHVARL 499 1, WHALLC 500 3, WHNULL 503 1,
}

const LENGTH_PREFIX: u16 = 2;

pub(super) fn read(entry: &Entry) -> Result<Field> {
    let size: u16 = entry.zoned(WHFLDB)?;
    let varying = entry.letter(WHVARL) == 'Y';
    let bytes = size.saturating_sub(if varying { LENGTH_PREFIX } else { 0 });
    let data_type = data_type(entry.letter(WHFLDT), bytes);
    let (length, decimals) = match data_type {
        DataType::Graphic => (bytes / 2, 0),
        number if number.is_numeric() => (entry.zoned(WHFLDO)?, entry.zoned(WHFLDP)?),
        _ => (bytes, 0),
    };
    let mut field = Field::new(entry.name(WHFLDE)?, data_type, length, decimals);
    if varying {
        field.varying = Some(entry.packed(WHALLC)?);
    }
    if field.size() != usize::from(size) {
        return Err(unreadable(WHFLDB));
    }
    if field.ccsid != Ccsid::HEX {
        field.ccsid = match Ccsid(entry.packed(WHCCSID)?) {
            Ccsid(0) => entry.job_ccsid,
            Ccsid::HEX if !field.is_string() => Ccsid::US,
            tagged => tagged,
        };
    }
    field.nullable = entry.letter(WHNULL) == 'Y';
    if entry.letter(WHFIOB) == 'I' {
        field.usage = Usage::Input;
    }
    read_style(entry, &mut field);
    field.notes = notes(entry);
    Ok(field)
}

fn data_type(letter: char, bytes: u16) -> DataType {
    match letter {
        // An SQL BOOLEAN is the character 0 or 1.
        'A' | '8' => DataType::Character,
        '5' => DataType::BinaryCharacter,
        'S' => DataType::Zoned,
        'P' => DataType::Packed,
        'B' => DataType::Binary,
        'F' if bytes == 4 => DataType::Float(Precision::Single),
        'F' => DataType::Float(Precision::Double),
        'L' => DataType::Date,
        'T' => DataType::Time,
        'Z' => DataType::Timestamp,
        'J' => DataType::DbcsOnly,
        'E' => DataType::DbcsEither,
        'O' => DataType::DbcsOpen,
        'G' => DataType::Graphic,
        // H, and the types that only SQL has, such as DECFLOAT, whose bytes can still be carried.
        _ => DataType::Hexadecimal,
    }
}

fn read_style(entry: &Entry, field: &mut Field) {
    let (keyword, mark) = (entry.text(WHFMT), entry.letter(WHSEP));
    if field.data_type == DataType::Date
        && let Some(format) = DateFormat::from_keyword(&keyword)
    {
        let separator = format.fixed_separator().is_none().then_some(mark);
        field.date_style = Some(DateStyle { format, separator });
    }
    if field.data_type == DataType::Time
        && let Some(format) = TimeFormat::from_keyword(&keyword)
    {
        let separator = format.fixed_separator().is_none().then_some(mark);
        field.time_style = Some(TimeStyle { format, separator });
    }
}

fn notes(entry: &Entry) -> FieldNotes {
    let mut headings = [WHCHD1, WHCHD2, WHCHD3]
        .map(|line| entry.text(line))
        .to_vec();
    while headings.last().is_some_and(String::is_empty) {
        headings.pop();
    }
    // A field without COLHDG has its name there. One with COLHDG always has a text.
    let (own_name, text) = (entry.text(WHFLDE), entry.text(WHFTXT));
    if headings == [own_name.as_str()] && text != own_name {
        headings.clear();
    }
    let name = |column| entry.name(column).ok();
    let reference = |(format, field)| FieldReference {
        file: name(WHRLIB)
            .zip(name(WHRFIL))
            .map(|(library, file)| QualifiedName::new(library, file)),
        format,
        field,
    };
    FieldNotes {
        text: entry.optional_text(WHFTXT),
        alias: entry.optional_text(WHALIS),
        headings,
        reference: name(WHRFMT).zip(name(WHRFLD)).map(reference),
        keywords: Vec::new(),
    }
}

pub(super) enum DefaultValue {
    None,
    Known(Literal),
    /// There is one, but the outfile does not hold all of it.
    Unknown,
}

pub(super) fn default(entry: &Entry, field: &Field) -> DefaultValue {
    let text = entry.text(WHDFT);
    match entry.zoned::<i64>(WHDFTL) {
        Ok(0) | Err(_) => DefaultValue::None,
        Ok(_) if text.starts_with("CURRENT_") && !field.nullable && !field.is_string() => {
            DefaultValue::None
        }
        Ok(-1 | 1..=30) if !text.is_empty() => literal(&text, field)
            .filter(|literal| field.literal(literal).is_ok())
            .map_or(DefaultValue::Unknown, DefaultValue::Known),
        Ok(_) => DefaultValue::Unknown,
    }
}

fn literal(text: &str, field: &Field) -> Option<Literal> {
    if text == "*NULL" {
        return Some(Literal::Null);
    }
    let Some((prefix, quoted)) = text.split_once('\'') else {
        return Some(Literal::Number(text.replace(',', ".")));
    };
    let inner = quoted.strip_suffix('\'')?;
    if prefix == "X" {
        let hex = Field::new(Name::fixed("HEX"), DataType::Hexadecimal, 0, 0);
        let Ok(Value::Bytes(bytes)) = hex.parse(inner) else {
            return None;
        };
        Some(Literal::Hex(bytes))
    } else if field.data_type.is_numeric() {
        Some(Literal::Number(inner.to_owned()))
    } else {
        Some(Literal::Text(inner.replace("''", "'")))
    }
}
