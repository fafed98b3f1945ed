//! From a file or a source member to the text of a script.

use crate::Place;
use crate::lexer::{Kind, Lexer};

const MEMBER_PREFIX: usize = 12;
const MAX_PADDING: usize = 16 << 20;

/// A file's text as a script: with one kind of line end, so that a string over several lines is the same from any
/// system, and without the sequence number and date that begin each line of a source member.
pub fn script_text(file: &str) -> String {
    let text = file
        .trim_end_matches(['\0', '\u{1a}'])
        .replace("\r\n", "\n")
        .replace(['\r', '\u{85}'], "\n");
    let is_numbered = |line: &str| {
        line.get(..MEMBER_PREFIX)
            .is_some_and(|prefix| prefix.bytes().all(|byte| byte.is_ascii_digit()))
    };
    if !text
        .lines()
        .all(|line| is_numbered(line) || line.trim().is_empty())
    {
        return text;
    }
    text.lines()
        .flat_map(|line| {
            [
                line.get(MEMBER_PREFIX..)
                    .filter(|_| is_numbered(line))
                    .unwrap_or_default(),
                "\n",
            ]
        })
        .collect()
}

/// The lines of a source member as a script. A string that reaches the margin goes on in the next line, with the blanks
/// that fill its record and no line end. Later statements keep their line numbers. `None` if those blanks come to 16 MB.
pub fn member_text(lines: &str, margin: usize) -> Option<String> {
    let mut lexer = Lexer::new(lines, false);
    let (mut text, mut copied, mut end) = (String::new(), 0, Place { line: 1, column: 1 });
    loop {
        let token = lexer.token();
        let spelling = &lines[token.span.range()];
        if token.kind == Kind::End {
            return Some(text + &lines[copied..]);
        }
        if matches!(token.kind, Kind::String | Kind::Delimited) && spelling.contains('\n') {
            text += &lines[copied..token.span.start];
            let mut column = end.after(&lines[copied..token.span.start]).column - 1;
            for part in spelling.split_inclusive('\n') {
                let line = part.trim_end_matches('\n');
                let width = if line.len() < part.len() {
                    margin.saturating_sub(column)
                } else {
                    0
                };
                text += &format!("{line:width$}");
                column = 0;
                if text.len() > lines.len() + MAX_PADDING {
                    return None;
                }
            }
            text.extend(spelling.matches('\n'));
            end = end.after(&lines[copied..token.span.end]);
            copied = token.span.end;
        }
    }
}
