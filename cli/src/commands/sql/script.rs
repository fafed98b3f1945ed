//! The text of a script, and faults shown in it.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, bail};
use midrange_ccsid::{decode_text, is_ebcdic};
use midrange_sql_syntax::{Piece, script_text};
use unicode_width::UnicodeWidthStr;

use crate::terminal::printable;

/// How much of a long line is shown on each side of a fault, in characters.
const CONTEXT: usize = 60;

pub struct Script {
    /// What a fault is said to be in. A lone statement needs no name.
    name: Option<String>,
    pub text: String,
}

impl Script {
    /// From the command line, where it may have a number, or from the prompt.
    pub fn typed(text: &str, number: Option<usize>) -> Self {
        Self {
            name: number.map(|number| format!("statement {number}")),
            text: script_text(text),
        }
    }

    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let (name, bytes) = if path == Path::new("-") {
            let mut bytes = Vec::new();
            (
                "<stdin>".to_owned(),
                io::stdin().read_to_end(&mut bytes).map(|_| bytes),
            )
        } else {
            (path.display().to_string(), std::fs::read(path))
        };
        let bytes = bytes.with_context(|| format!("cannot read {name}"))?;
        if is_ebcdic(&bytes) {
            bail!("{name} is in EBCDIC; transfer it as text, or convert it to UTF-8");
        }
        let text = decode_text(&bytes)
            .with_context(|| format!("{name} is not valid text; save it as UTF-8"))?;
        Ok(Self {
            name: Some(name),
            text: script_text(&text),
        })
    }

    /// `FILE:LINE:COLUMN: `, for a place in a piece.
    pub fn place(&self, piece: &Piece, offset: usize) -> String {
        let place = piece
            .start
            .after(piece.text.get(..offset).unwrap_or_default());
        self.name.as_ref().map_or_else(String::new, |name| {
            format!("{}:{}:{}: ", printable(name), place.line, place.column)
        })
    }

    /// A message, and below it the line of a piece with part of it underlined.
    pub fn fault(&self, piece: &Piece, span: Range<usize>, message: &str) -> String {
        let (before, rest) = self
            .text
            .split_at_checked(piece.offset + span.start)
            .unwrap_or_default();
        let mut before: Vec<_> = before
            .chars()
            .rev()
            .take_while(|c| *c != '\n')
            .take(CONTEXT + 1)
            .collect();
        if let Some(first) = before.get_mut(CONTEXT) {
            *first = '…';
        }
        let before = visible(&String::from_iter(before.into_iter().rev()));
        let rest: String = rest
            .chars()
            .take_while(|c| *c != '\n')
            .take(CONTEXT)
            .collect();
        let marked = visible(rest.get(..span.len()).unwrap_or(&rest));
        let line = piece
            .start
            .after(piece.text.get(..span.start).unwrap_or_default())
            .line
            .to_string();
        let (indent, underline) = (
            " ".repeat(before.width()),
            "^".repeat(marked.width().max(1)),
        );
        format!(
            "{}error: {}\n {line} | {}\n {} | {indent}{underline}\n",
            self.place(piece, span.start),
            printable(message),
            format!("{before}{}", visible(&rest)).trim_end(),
            " ".repeat(line.len()),
        )
    }
}

fn visible(text: &str) -> String {
    printable(&text.replace('\t', "    ")).into_owned()
}
