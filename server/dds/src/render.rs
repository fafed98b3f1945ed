//! Diagnostics as a listing, with the columns at fault underlined.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::{Diagnostic, SourceText};

/// Enough of a line to show the columns that count and the start of a note after them.
const SHOWN_COLUMNS: usize = 100;

/// A dot for a character that would act on a terminal or reorder the line.
fn harmless(character: char) -> char {
    let reorders = matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if character.is_control() || reorders {
        '·'
    } else {
        character
    }
}

fn harmless_text(text: &str) -> String {
    text.chars().map(harmless).collect()
}

/// One diagnostic as several lines of text, without a final newline.
pub fn render(diagnostic: &Diagnostic, path: &str, source: &SourceText, colour: bool) -> String {
    let index = diagnostic.line.saturating_sub(1);
    let line = source.lines().get(index).map_or("", String::as_str);
    // One cell per column, so that the underline stays under it.
    let shown: String = line.chars().take(SHOWN_COLUMNS).map(harmless).collect();
    let width = diagnostic.end_column.min(SHOWN_COLUMNS);
    let shown = format!("{:width$}", shown.trim_end());
    let offset = |column: usize| {
        let found = shown.char_indices().nth(column);
        found.map_or(shown.len(), |(at, _)| at)
    };
    let start = offset(diagnostic.column.saturating_sub(1));
    let underlined = start..offset(diagnostic.end_column).max(start);

    let level = if diagnostic.is_error() {
        Level::ERROR
    } else {
        Level::WARNING
    };
    let snippet = Snippet::source(&shown)
        .line_start(diagnostic.line)
        .path(harmless_text(path))
        .annotation(AnnotationKind::Primary.span(underlined));
    let mut group =
        Group::with_title(level.primary_title(harmless_text(&diagnostic.message))).element(snippet);
    if let Some(suggestion) = &diagnostic.suggestion {
        group = group.element(Level::HELP.message(harmless_text(suggestion)));
    }
    let renderer = if colour {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    renderer.render(&[group])
}
