//! Lengths, case, trimming and other functions of a whole string.

use std::collections::HashSet;

use midrange_ccsid::{Ccsid, Kind};
use midrange_sql_types::{Result, SqlType, StringForm, Value, concat, concat_signature};

use crate::characters::Spelling;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "LENGTH", 1..=1, "value", "The bytes of a string, or the double bytes of a graphic one, with any blanks. Of another type, its stored size.", length;
    "CHARACTER_LENGTH" | "CHAR_LENGTH", 1..=1, "string", "The number of characters.", character_length;
    "OCTET_LENGTH", 1..=1, "string", "The number of bytes.", |call| byte_length(call, 1, SqlType::decimal(31, 0));
    "BIT_LENGTH", 1..=1, "string", "The number of bits.", |call| byte_length(call, 8, SqlType::decimal(31, 0));
    "CONCAT", 2..=2, "string, string", "One after the other.", concatenate;
    "UPPER" | "UCASE", 1..=1, "string", "In upper case.", upper;
    "LOWER" | "LCASE", 1..=1, "string", "In lower case.", |call| change_case(call, str::to_lowercase);
    "TRIM" | "STRIP", 1..=2, "[BOTH, LEADING or TRAILING] [character] FROM string", "Without that character, or blanks, at its ends. Also `TRIM(string)` and `STRIP(string, B, character)`.", trim;
    "LTRIM", 1..=2, "string [, characters]", "Without those characters, or blanks, at its start.", |call| strip(call, true, false);
    "RTRIM", 1..=2, "string [, characters]", "Without those characters, or blanks, at its end.", |call| strip(call, false, true);
    "REPEAT", 2..=2, "string, count", "The string so many times. Unless the count is a constant, the result has at most 4,000 bytes, or 1 MB for a large object.", repeat;
    "SPACE", 1..=1, "count", "So many blanks.", space;
    "ASCII", 1..=1, "string", "The code point of the first character in Unicode, or 0.", ascii;
    "CHR", 1..=1, "number", "The character with that code, from 0 to 255, in Unicode.", chr;
    "SOUNDEX", 1..=1, "string", "A code of four characters for its sound in English.", soundex;
    "DIFFERENCE", 2..=2, "string, string", "How many characters of their SOUNDEX codes agree, from 0 to 4.", difference;
};

/// The bytes that IBM i stores for a type of fixed size.
pub fn stored_size(sql_type: SqlType) -> Option<u32> {
    Some(u32::from(match sql_type {
        SqlType::Boolean => 1,
        SqlType::SmallInt => 2,
        SqlType::Time => 3,
        SqlType::Integer | SqlType::Real | SqlType::Date => 4,
        SqlType::BigInt | SqlType::Double | SqlType::DecFloat { precision: 16 } => 8,
        SqlType::DecFloat { .. } => 16,
        SqlType::Decimal { precision, .. } => precision / 2 + 1,
        SqlType::Numeric { precision, .. } => precision,
        SqlType::Timestamp { precision } => 7 + precision.div_ceil(2),
        _ => return None,
    }))
}

fn length(mut call: Resolver) -> Result<ScalarCall> {
    if let Some(size) = call.type_of(0).and_then(stored_size) {
        return call.returns(SqlType::Integer, move |_| Ok(Value::Integer(size.into())));
    }
    let unit = match call.type_of(0) {
        Some(SqlType::RowId | SqlType::DataLink { .. }) => 1,
        _ => call.string(0)?.unit(),
    };
    call.returns(SqlType::Integer, move |input| {
        Ok(Value::Integer((input.string(0)?.len() / unit) as i64))
    })
}

fn character_length(mut call: Resolver) -> Result<ScalarCall> {
    let spelling = Spelling::of(call.string(0)?);
    call.returns(SqlType::Integer, move |input| {
        let text = spelling.spell(input.string(0)?.bytes())?;
        Ok(Value::Integer(spelling.count(&text) as i64))
    })
}

fn byte_length(mut call: Resolver, factor: i64, result: SqlType) -> Result<ScalarCall> {
    call.any(0, call.varchar(32_740));
    call.string(0)?;
    call.returns(result, move |input| {
        input.decimal_result(&(input.string(0)?.len() as i64 * factor).into())
    })
}

fn concatenate(mut call: Resolver) -> Result<ScalarCall> {
    if call.type_of(0).is_none() || call.type_of(1).is_none() {
        call.strings(&[0, 1])?;
    }
    let (left, right) = (call.string(0)?.into(), call.string(1)?.into());
    let signature = concat_signature(left, right, call.environment)?;
    call.cast(0, signature.left)?;
    call.cast(1, signature.right)?;
    call.returns(signature.result, |input| {
        concat(input.value(0), input.value(1), input.result_type)
    })
}

pub(super) fn upper(call: Resolver) -> Result<ScalarCall> {
    change_case(call, str::to_uppercase)
}

fn change_case(mut call: Resolver, change: fn(&str) -> String) -> Result<ScalarCall> {
    let string = call.text(0)?;
    let ccsid = match string.ccsid {
        Ccsid::HEX if string.unit() == 1 => call.environment.ccsid.single_byte(),
        ccsid => Some(ccsid).filter(|ccsid| *ccsid != Ccsid::HEX),
    };
    let Some(ccsid) = ccsid else {
        return call.returns(string, |input| Ok(input.value(0).clone()));
    };
    // The other case, if the CCSID has it in as many bytes.
    let in_place = move |text: &str| {
        let changed = change(text);
        let fits = ccsid.encode(&changed).ok()?.len() == ccsid.encode(text).ok()?.len();
        fits.then_some(changed)
    };
    if ccsid.kind() == Some(Kind::SingleByte) {
        let changed = |byte| {
            ccsid
                .encode(&in_place(&ccsid.decode(&[byte]).ok()?)?)
                .ok()?
                .pop()
        };
        let table: [u8; 256] = std::array::from_fn(|at| changed(at as u8).unwrap_or(at as u8));
        return call.returns(string, move |input| {
            let bytes = input.string(0)?.bytes().iter();
            input.string_result(&bytes.map(|it| table[usize::from(*it)]).collect::<Vec<u8>>())
        });
    }
    call.returns(string, move |input| {
        let text = input.text(0)?;
        let is_fixed = string.form == StringForm::Fixed;
        let text = if is_fixed {
            text.trim_end_matches(' ')
        } else {
            &text
        };
        match ccsid.encode(&change(text)) {
            Ok(bytes) if bytes.len() <= string.bytes() => input.string_result(&bytes),
            _ => {
                let characters = text.chars().map(String::from);
                let changed = characters.map(|it| in_place(&it).unwrap_or(it));
                input.text_result(&changed.collect::<String>())
            }
        }
    })
}

fn trim(mut call: Resolver) -> Result<ScalarCall> {
    let side = call.option(&["BOTH", "LEADING", "TRAILING"]);
    if call
        .constant_text(1)
        .is_some_and(|text| text.chars().count() != 1)
    {
        return Err(call.invalid(1, "it must be one character"));
    }
    strip(call, side != Some("TRAILING"), side != Some("LEADING"))
}

fn strip(mut call: Resolver, at_start: bool, at_end: bool) -> Result<ScalarCall> {
    let string = call.strings(&[0, 1])?;
    let result = string.varying(string.length.into());
    if call.count() == 1 {
        let blank = string.padding();
        return call.returns(result, move |input| {
            let mut bytes = input.string(0)?.bytes();
            while let Some(rest) = bytes.strip_suffix(blank).filter(|_| at_end) {
                bytes = rest;
            }
            while let Some(rest) = bytes.strip_prefix(blank).filter(|_| at_start) {
                bytes = rest;
            }
            input.string_result(bytes)
        });
    }
    let spelling = Spelling::of(string);
    call.returns(result, move |input| {
        let text = spelling.spell(input.string(0)?.bytes())?;
        let unwanted = spelling.spell(input.string(1)?.bytes())?;
        let unwanted: HashSet<&[u8]> = spelling.split(&unwanted).collect();
        let leading = spelling
            .split(&text)
            .take_while(|it| at_start && unwanted.contains(it));
        let text = &text[leading.map(<[u8]>::len).sum()..];
        let trailing = spelling
            .split(text)
            .rev()
            .take_while(|it| at_end && unwanted.contains(it));
        let kept = text.len() - trailing.map(<[u8]>::len).sum::<usize>();
        input.string_result(&spelling.restore(&text[..kept]))
    })
}

fn repeat(mut call: Resolver) -> Result<ScalarCall> {
    let string = call.string(0)?;
    let result = string.varying(match call.integer(1)? {
        Some(count) => (count.max(0) as u64).saturating_mul(string.length.into()),
        None if string.form == StringForm::Large => 1 << 20,
        None => 4000 / string.unit() as u64,
    });
    let spelling = Spelling::of(string);
    call.returns(result, move |input| {
        let (once, count) = (input.string(0)?.bytes(), input.size(1)?);
        input.check_length(once.len().saturating_mul(count))?;
        input.string_result(&spelling.restore(&spelling.spell(once)?.repeat(count)))
    })
}

fn space(mut call: Resolver) -> Result<ScalarCall> {
    let length = call
        .integer(0)?
        .map_or(4000, |count| count.clamp(0, 32_740));
    let result = call.varchar(length as u32);
    call.returns(result, |input| {
        input.check_length(input.size(0)?)?;
        input.text_result(&" ".repeat(input.size(0)?))
    })
}

fn ascii(mut call: Resolver) -> Result<ScalarCall> {
    call.text(0)?;
    call.returns(SqlType::Integer, |input| {
        let first = input.text(0)?.chars().next();
        Ok(Value::Integer(first.map_or(0, u32::from).into()))
    })
}

fn chr(mut call: Resolver) -> Result<ScalarCall> {
    call.integer(0)?;
    let result = call.char(1);
    let call = call.returns(result, |input| match u8::try_from(input.integer(0)?) {
        Ok(code) => input.text_result(&char::from(code).to_string()),
        Err(_) => Ok(Value::Null),
    });
    Ok(call?.may_be_null())
}

fn sound(text: &str) -> String {
    const CODES: &[u8; 26] = b"0123012-02245501262301-202";
    let letters = text.bytes().filter(u8::is_ascii_alphabetic);
    let (mut sound, mut last) = (String::new(), b'0');
    for letter in letters.map(|letter| letter.to_ascii_uppercase()) {
        match CODES[usize::from(letter - b'A')] {
            code if sound.is_empty() => (sound, last) = (char::from(letter).into(), code),
            // H and W do not part two letters that sound alike.
            b'-' => {}
            code => {
                sound.extend((code != b'0' && code != last).then_some(char::from(code)));
                last = code;
            }
        }
    }
    format!("{:0<4.4}", if sound.is_empty() { "Z" } else { &sound })
}

fn soundex(mut call: Resolver) -> Result<ScalarCall> {
    call.text(0)?;
    let result = call.char(4);
    call.returns(result, |input| input.text_result(&sound(&input.text(0)?)))
}

fn difference(mut call: Resolver) -> Result<ScalarCall> {
    call.text(0)?;
    call.text(1)?;
    call.returns(SqlType::Integer, |input| {
        let (left, right) = (sound(&input.text(0)?), sound(&input.text(1)?));
        let alike = left
            .bytes()
            .zip(right.bytes())
            .filter(|(left, right)| left == right);
        Ok(Value::Integer(alike.count() as i64))
    })
}
