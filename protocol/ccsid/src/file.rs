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

/// Blanks, digits and delimiters have a zero half in UTF-16, which shows the byte order.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes.as_chunks::<2>();
    let mostly = |is: fn(&&[u8; 2]) -> bool| units.iter().filter(is).count() > units.len() / 2;
    if mostly(|unit| matches!(unit, [1..=255, 0])) {
        Some(UTF_16LE)
    } else {
        mostly(|unit| matches!(unit, [0, 1..=255])).then_some(UTF_16BE)
    }
}
