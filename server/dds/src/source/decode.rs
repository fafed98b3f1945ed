//! From the bytes of a file to lines of text.

use midrange_ccsid::{decode_text, is_ebcdic, text_encoding};
use midrange_record::Ccsid;

use super::{PREFIX, SourceText};
use crate::Diagnostic;
use crate::diagnostic::Span;

/// Room for 8,000 fields of twenty lines each.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;
const MAX_LINES: usize = 500_000;

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";
const EBCDIC_LINE_ENDS: [u8; 2] = [0x15, 0x25];
const DATA_COLUMNS: usize = 80;

pub(super) fn decode(bytes: &[u8], ccsid: Ccsid) -> Result<SourceText, Diagnostic> {
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(refusal("the source is larger than the limit of 16 MiB"));
    }
    let text = if !text_encoding(bytes).is_ascii_compatible() {
        utf16(bytes)?
    } else if let Some(rest) = bytes.strip_prefix(UTF8_MARK) {
        single_bytes(rest)
    } else if is_ebcdic(bytes) {
        return ebcdic(bytes, ccsid);
    } else {
        single_bytes(bytes)
    };
    if is_binary(&text) {
        return Err(refusal("this is a binary file, not DDS source"));
    }
    if let Some(records) = unbroken_records(&text) {
        return Ok(SourceText::from_lines(records));
    }
    let ends = ['\n', '\r', '\u{85}'].map(|end| text.matches(end).count());
    check_lines(ends.into_iter().max().unwrap_or(0))?;
    Ok(SourceText::from_text(&text))
}

/// Records that were converted from EBCDIC, but given no line ends.
fn unbroken_records(text: &str) -> Option<Vec<String>> {
    if text.contains(['\n', '\r', '\u{85}']) {
        return None;
    }
    let characters: Vec<char> = text.chars().collect();
    let is_numbered = characters.iter().take(PREFIX).all(char::is_ascii_digit);
    let fits = |length: &usize| {
        let starts_well =
            |record: &[char]| !is_numbered || record.iter().take(PREFIX).all(char::is_ascii_digit);
        characters.len().is_multiple_of(*length) && characters.chunks(*length).all(starts_well)
    };
    let length = [80, 92, 112].into_iter().find(fits)?;
    Some(characters.chunks(length).map(String::from_iter).collect())
}

/// A few control characters are colours, and screen designers leave a zero byte in their comments.
fn is_binary(text: &str) -> bool {
    let text = text.trim_end_matches(['\0', '\u{1A}']);
    let is_odd = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    text.contains('\0') && text.bytes().filter(is_odd).count() > text.len() / 25
}

fn refusal(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Span::START, message)
}

fn check_lines(count: usize) -> Result<(), Diagnostic> {
    if count > MAX_LINES {
        return Err(refusal(
            "the source has more than the limit of 500,000 lines",
        ));
    }
    Ok(())
}

fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}

fn utf16(bytes: &[u8]) -> Result<String, Diagnostic> {
    // DOS programs end a file with this one byte.
    let bytes = match bytes {
        [whole @ .., 0x1A] if whole.len() % 2 == 0 => whole,
        _ => bytes,
    };
    let text = decode_text(bytes).map(String::from);
    text.ok_or_else(|| refusal("the file starts as UTF-16 but is not valid UTF-16"))
}

/// SEU's colour bytes near the start of a line belong to no encoding, so they have no say in it.
fn single_bytes(bytes: &[u8]) -> String {
    let mut plain = Vec::with_capacity(bytes.len());
    let mut column = 0;
    for chunk in bytes.utf8_chunks() {
        let valid = chunk.valid();
        column = match valid.rsplit_once(['\n', '\r']) {
            Some((_, rest)) => rest.len(),
            None => column + valid.len(),
        };
        plain.extend(valid.as_bytes());
        plain.extend(match chunk.invalid() {
            [0x80..=0x9F] if column < PREFIX + 6 => b" ",
            other => other,
        });
        column += chunk.invalid().len();
    }
    let encoding = text_encoding(&plain);
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.unwrap_or_else(|| encoding.decode_without_bom_handling(&plain).0)
        .into_owned()
}

fn ebcdic(bytes: &[u8], ccsid: Ccsid) -> Result<SourceText, Diagnostic> {
    let ccsid = if ccsid == Ccsid::HEX {
        Ccsid::US
    } else {
        ccsid
    };
    let records = ebcdic_records(bytes)?;
    let lines = (1..).zip(records).map(|(line, record)| {
        ccsid.decode(record).map_err(|error| {
            let message = format!("this EBCDIC record cannot be read: {error}");
            Diagnostic::error(Span::new(line, 1, 1), message)
        })
    });
    Ok(SourceText::from_lines(
        lines.collect::<Result<Vec<_>, _>>()?,
    ))
}

fn ebcdic_records(bytes: &[u8]) -> Result<Vec<&[u8]>, Diagnostic> {
    let divides = |length: usize| bytes.len().is_multiple_of(length);
    let numbered = |length: usize| {
        let is_digit = |byte: &u8| matches!(byte, 0xF0..=0xF9);
        divides(length)
            && bytes
                .chunks(length)
                .all(|record| record.iter().take(6).all(is_digit))
    };
    if let Some(length) = [92, 112].into_iter().find(|&length| numbered(length)) {
        let records = bytes.chunks(length);
        return Ok(records
            .filter_map(|record| record.get(PREFIX..PREFIX + DATA_COLUMNS))
            .collect());
    }
    // X'25' is also a colour, so alone it ends lines only if it ends the last.
    let end = EBCDIC_LINE_ENDS
        .into_iter()
        .find(|end| bytes.last() == Some(end) || (*end == 0x15 && bytes.contains(end)));
    if let Some(end) = end {
        check_lines(count(bytes, end))?;
        return Ok(bytes.split(|&byte| byte == end).collect());
    }
    match [80, 92, 112].into_iter().find(|&length| divides(length)) {
        Some(length) => Ok(bytes.chunks(length).collect()),
        None => Err(refusal(format!(
            "this is EBCDIC, but its {} bytes are not whole records of 80, 92 or 112 bytes",
            bytes.len()
        ))),
    }
}
