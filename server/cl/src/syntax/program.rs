//! CL source: comments, continued lines and labels.

use super::command::starts_comment;

/// One command of a source, or labels that end it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Line {
    /// Where the command starts, from 1.
    pub number: usize,
    pub column: usize,
    /// In upper case.
    pub labels: Vec<String>,
    pub text: String,
}

/// Ends a command without ending its line, so that an included source moves no line numbers.
pub(crate) const SAME_LINE: char = '\u{2028}';

/// Joins continued lines and drops comments. A comment left open is the fault, at its line.
pub(crate) fn split(source: &str) -> Result<Vec<Line>, usize> {
    let mut lines = Vec::new();
    let mut current = Line::default();
    let mut scanner = Scanner::default();
    let mut skips_blanks = true;
    let numbered = source.trim_start_matches('\u{feff}').lines().enumerate();
    for (index, raw) in
        numbered.flat_map(|(at, line)| line.split(SAME_LINE).map(move |it| (at, it)))
    {
        let kept = scanner.without_comments(without_sequence_area(raw), index + 1);
        if current.text.trim().is_empty() {
            current.number = index + 1;
            current.column = kept.chars().take_while(|c| c.is_whitespace()).count() + 1;
        }
        let kept = kept.trim_end();
        let kept = if skips_blanks {
            kept.trim_start()
        } else {
            kept
        };
        skips_blanks = !kept.ends_with('-');
        let continued = kept.strip_suffix(['+', '-']);
        current.text.push_str(continued.unwrap_or(kept));
        if continued.is_none() && scanner.comment_line.is_none() {
            scanner.in_text = false;
            take_labels(&mut current);
            if !current.text.is_empty() {
                lines.push(std::mem::take(&mut current));
            }
        }
    }
    if let Some(line) = scanner.comment_line {
        return Err(line);
    }
    take_labels(&mut current);
    if !current.text.is_empty() || !current.labels.is_empty() {
        lines.push(current);
    }
    Ok(lines)
}

/// A member copied with its sequence numbers and dates has twelve digits in front of each line.
fn without_sequence_area(line: &str) -> &str {
    match line.split_at_checked(12) {
        Some((area, rest)) if area.bytes().all(|byte| byte.is_ascii_digit()) => rest,
        _ => line,
    }
}

fn take_labels(line: &mut Line) {
    let mut rest = line.text.trim();
    while let Some((label, after)) = rest.split_once(':') {
        let in_name = |c: char| c.is_ascii_alphanumeric() || "_$#@.".contains(c);
        if label.is_empty() || !label.chars().all(in_name) {
            break;
        }
        line.labels.push(label.to_ascii_uppercase());
        rest = after.trim_start();
    }
    line.text = rest.to_owned();
}

#[derive(Default)]
struct Scanner {
    in_text: bool,
    comment_line: Option<usize>,
}

impl Scanner {
    /// Blanks stand in for comments, so that columns stay where they were.
    fn without_comments(&mut self, line: &str, number: usize) -> String {
        let mut kept = String::new();
        let mut rest = line.chars();
        while let Some(next) = rest.next() {
            let mut ahead = rest.clone();
            let pair = (next, ahead.next());
            let opens = self.comment_line.is_none()
                && !self.in_text
                && pair == ('/', Some('*'))
                && starts_comment(kept.chars().next_back(), ahead.next());
            if opens || (self.comment_line.is_some() && pair == ('*', Some('/'))) {
                self.comment_line = opens.then_some(number);
                rest.next();
                kept.push_str("  ");
            } else if self.comment_line.is_some() {
                kept.push(' ');
            } else {
                self.in_text ^= next == '\'';
                kept.push(next);
            }
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plus_drops_the_next_indent_and_minus_keeps_it() {
        let lines = split("A 'b+\n   c-\n  /* d */'\r\n\n  E L/*ALL /* f\n g */\n").unwrap();
        let found: Vec<_> = lines
            .iter()
            .map(|l| (l.number, l.column, &*l.text))
            .collect();
        assert_eq!(found, [(1, 1, "A 'bc  /* d */'"), (5, 3, "E L/*ALL")]);
    }

    #[test]
    fn a_label_belongs_to_the_next_command() {
        let lines = split("000100240131 one:\ntwo: X 'a:b'\nend:").unwrap();
        assert_eq!(lines[0].labels, ["ONE", "TWO"]);
        assert_eq!(lines[0].text, "X 'a:b'");
        assert_eq!(lines[1].labels, ["END"]);
    }

    #[test]
    fn an_open_comment_is_a_fault_at_its_start() {
        assert_eq!(split("A\n/* b\nC"), Err(2));
    }
}
