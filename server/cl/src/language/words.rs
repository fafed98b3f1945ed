//! Cutting a command's text into its values, without reading them.

use super::Checked;
use crate::table::{Command, Kind};

/// The first value of `text` and the rest. A value ends at a blank or with its parentheses.
pub(super) fn first(text: &str) -> Checked<(&str, &str)> {
    let text = text.trim_start();
    let (mut depth, mut quote) = (0_usize, None);
    let cut = |at| text.split_at_checked(at).unwrap_or((text, ""));
    for (at, next) in text.char_indices() {
        match (quote, next) {
            (Some(open), _) if open == next => quote = None,
            (Some(_), _) => {}
            (None, '\'' | '"') => quote = Some(next),
            (None, '(') => depth += 1,
            (None, ')') => {
                depth = depth.checked_sub(1).ok_or("a parenthesis closes nothing")?;
                if depth == 0 && !cut(at + 1).1.starts_with('/') {
                    return Ok(cut(at + 1));
                }
            }
            _ if depth == 0 && next.is_whitespace() => return Ok(cut(at)),
            _ => {}
        }
    }
    match (quote, depth) {
        (Some(_), _) => Err("an apostrophe or a quotation mark is never closed".into()),
        (None, 1..) => Err("a parenthesis is never closed".into()),
        (None, 0) => Ok((text, "")),
    }
}

pub(super) fn all(mut text: &str) -> Checked<Vec<&str>> {
    let mut values = Vec::new();
    while !text.trim_start().is_empty() {
        let (value, rest) = first(text)?;
        values.push(value);
        text = rest;
    }
    Ok(values)
}

/// What is between the parentheses of a value that starts with one.
pub(super) fn inside(value: &str) -> Option<&str> {
    value.strip_prefix('(')?.strip_suffix(')')
}

/// Each parameter's keyword, if it has one, and its text.
pub(super) fn parameters<'a>(
    command: &Command,
    mut text: &'a str,
) -> Checked<Vec<(Option<String>, &'a str)>> {
    let mut found = Vec::new();
    let mut positions = command.positions.split_whitespace();
    while !text.trim_start().is_empty() {
        let (value, rest) = first(text)?;
        let after_word = value.trim_start_matches(|next: char| next.is_ascii_alphanumeric());
        let word = value.strip_suffix(after_word).unwrap_or_default();
        if let Some(inner) = inside(after_word).filter(|_| !word.is_empty()) {
            found.push((Some(word.to_ascii_uppercase()), inner));
        } else {
            let parameter = positions.next().and_then(|name| command.parameter(name));
            let is_command = parameter.is_some_and(|one| matches!(one.kind, Kind::Command));
            // As in `IF &DONE GOTO END`, a command without parentheses takes the rest of the line.
            if is_command && inside(value).is_none() {
                found.push((None, text.trim()));
                break;
            }
            found.push((None, inside(value).unwrap_or(value)));
        }
        text = rest;
    }
    Ok(found)
}

/// Whether `pattern` occurs outside apostrophes.
pub(super) fn mentions(text: &str, pattern: &str) -> bool {
    let mut unquoted = text.split('\'').step_by(2);
    unquoted.any(|part| part.to_ascii_uppercase().contains(pattern))
}

pub(super) fn concatenates(text: &str) -> bool {
    let operators = ["*CAT", "*BCAT", "*TCAT", "||", "|>", "|<", "!!", "!>", "!<"];
    operators.iter().any(|operator| mentions(text, operator))
}
