//! The bytes of a user's file as text. Every reader of files comes here, unless it has EBCDIC.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How much text the detector is given, after any ASCII at the start.
const SAMPLE_BYTES: usize = 64 << 10;

/// The text without its byte-order mark. `None` if it is not valid in its encoding.
pub fn decode_text(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let (text, _, malformed) = text_encoding(bytes).decode(bytes);
    (!malformed).then_some(text)
}

/// The encoding of a file, judged by its start or by all of it.
pub fn text_encoding(bytes: &[u8]) -> &'static Encoding {
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    match marked.or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) => encoding,
        None if str::from_utf8(bytes).is_ok() => UTF_8,
        None if !has_words_past_ascii(bytes) => WINDOWS_1252,
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            let end = Encoding::ascii_valid_up_to(bytes) + SAMPLE_BYTES;
            detector.feed(bytes.get(..end).unwrap_or(bytes), false);
            // A Western domain name is the detector's way of being told what is likeliest.
            detector.guess(Some(b"fr"), Utf8Detection::Deny)
        }
    }
}

/// Whether the detector has anything to judge by. It takes a column of `5 µm` for Chinese, and one
/// of `£5` too, so letters and signs that stand alone or in pairs do not count, nor do ruled lines.
fn has_words_past_ascii(bytes: &[u8]) -> bool {
    let runs = || bytes.split(u8::is_ascii);
    let words = runs().filter(|run| run.len() > 2 && run.windows(2).any(|it| it[0] != it[1]));
    words.map(<[u8]>::len).sum::<usize>() * 2 > runs().map(<[u8]>::len).sum()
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
