//! Escaping users' text for terminals and spreadsheets, and showing bytes as hexadecimal.

use std::borrow::Cow;

/// Whether a terminal would act on the character, or reorder a line for it.
pub(crate) fn is_terminal_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// The text with each character that a terminal would act on spelled as an escape.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_terminal_control) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_terminal_control(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    Cow::Owned(shown)
}

/// As much of a value as a message can show.
pub(crate) fn excerpt(text: &str) -> Cow<'_, str> {
    const SHOWN: usize = 80;
    if text.chars().nth(SHOWN).is_none() {
        return Cow::Borrowed(text);
    }
    text.chars().take(SHOWN).chain(['…']).collect()
}

/// Whether CSV needs an apostrophe before the text, so that a spreadsheet does not run it.
///
/// Text that only looks guarded is guarded again, which lets a reader always take one off.
pub(crate) fn needs_guard(text: &str) -> bool {
    text.trim_start_matches(['\'', ' '])
        .starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠'])
}

pub(crate) fn without_guard(text: &str) -> Option<&str> {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest))
}

/// Two capital hexadecimal digits for each byte.
pub fn hex(bytes: &[u8]) -> String {
    hex::encode_upper(bytes)
}

pub(crate) fn hex_literal(bytes: &[u8]) -> String {
    format!("x'{}'", hex(bytes))
}

/// The bytes of `x'..'`, if it has exactly `size` of them.
pub(crate) fn from_hex_literal(text: &str, size: usize) -> Option<Vec<u8>> {
    let digits = text
        .strip_prefix(['x', 'X'])?
        .strip_prefix('\'')?
        .strip_suffix('\'')?;
    hex::decode(digits).ok().filter(|bytes| bytes.len() == size)
}

/// Names for a message, joined with commas.
pub(crate) fn list<T: ToString>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 12;
    let mut names = names.into_iter();
    let shown: Vec<String> = names
        .by_ref()
        .take(SHOWN)
        .map(|name| name.to_string())
        .collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
