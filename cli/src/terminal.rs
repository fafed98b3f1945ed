//! Escapes users' text, so that it cannot send control sequences to a terminal.

use std::borrow::Cow;

/// The text with control characters, and those that reorder a line, written as escapes.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(acts) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if acts(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    Cow::Owned(safe)
}

/// Indented JSON in which, unlike in serde's own, every terminal control character is escaped.
pub fn json_text(value: &serde_json::Value) -> String {
    let escape = |character: char| match character {
        _ if character != '\n' && acts(character) => format!("\\u{:04x}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("{value:#}").chars().map(escape).collect()
}

fn acts(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

#[test]
fn control_characters_are_escaped_and_others_kept() {
    let shown = printable("Köln\x1b[2J\u{9b}\n\u{202e}");
    assert_eq!(shown, r"Köln\u{1b}[2J\u{9b}\n\u{202e}");
}
