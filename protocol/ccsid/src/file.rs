//! The bytes of a user's file as text. Every reader of files comes here.
//!
//! No code page is detected: a detector takes Windows-1252 such as `5 µm` for Chinese.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text without its byte-order mark. `None` if it is not valid in its encoding.
pub fn decode_text(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let (text, _, malformed) = text_encoding(bytes).decode(bytes);
    (!malformed).then_some(text)
}

/// The Unicode encoding that the bytes are in, or else Windows-1252.
pub fn text_encoding(bytes: &[u8]) -> &'static Encoding {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let unicode = marked.or_else(|| unmarked_utf16(bytes));
    unicode.unwrap_or_else(|| str::from_utf8(bytes).map_or(WINDOWS_1252, |_| UTF_8))
}

/// EBCDIC has its letters and digits above 127, its blank at `@`, and little use for ASCII's
/// digits, blank and delimiters.
pub fn is_ebcdic(bytes: &[u8]) -> bool {
    let count = |test: fn(&u8) -> bool| bytes.iter().filter(|byte| test(byte)).count();
    let blanks = count(|byte| *byte == 0x40);
    let typical =
        count(|byte| matches!(byte, 0x6B | 0x7F | 0x81..=0xA9 | 0xC1..=0xE9 | 0xF0..=0xF9));
    let ascii = count(|byte| matches!(byte, b'0'..=b'9' | b' ' | b',' | b';' | b'\n' | b'\t'));
    text_encoding(bytes) == WINDOWS_1252
        && (blanks + typical) * 2 > bytes.len()
        && (ascii * 20 < bytes.len() || blanks > ascii)
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    if is_utf16(bytes, u16::from_le_bytes) {
        Some(UTF_16LE)
    } else {
        is_utf16(bytes, u16::from_be_bytes).then_some(UTF_16BE)
    }
}

/// Latin text has a zero half in most units, which shows the byte order. Other scripts show it in their
/// line ends, and the alphabets up to Arabic in a half that would be a control character.
fn is_utf16(bytes: &[u8], order: fn([u8; 2]) -> u16) -> bool {
    let units = || bytes.as_chunks::<2>().0.iter().copied().map(order);
    let count = |test: fn(&u16) -> bool| units().filter(test).count();
    if count(|unit| matches!(unit, 1..=0xFF)) > bytes.len() / 4 {
        return true;
    }
    // Binary records have control characters, and EBCDIC's digits fall in the private use area.
    let is_text = count(|unit| matches!(unit, 0..=8 | 0xE..=0x19 | 0xE000..=0xF8FF)) == 0;
    // Text from a field may hold X'00', also at the end of a line.
    let is_plain_utf8 =
        str::from_utf8(bytes).is_ok() && !bytes.iter().any(|byte| matches!(byte, 1..=8));
    let line_ends = count(|unit| matches!(unit, 0xA | 0xD));
    let as_bytes = bytes.iter().filter(|byte| b"\r\n".contains(byte)).count();
    let has_lines = line_ends > 0 && line_ends * 2 >= as_bytes;
    is_text && !is_plain_utf8 && (has_lines || count(|unit| *unit < 0x900) > bytes.len() / 4)
}
