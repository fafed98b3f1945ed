//! The files in tests/cases. In a `.txt` file, `> ` starts a statement, `= ` an expression and `, ` a statement with a
//! decimal comma. The next lines are its tree or its fault. `UPDATE_EXPECTED=1` rewrites those.

use std::fs;
use std::path::{Path, PathBuf};

use midrange_sql_syntax::{Options, SyntaxError, parse, parse_expression, parse_with, split};

use crate::outline::outline;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/cases")
        .join(name)
}

fn fault(text: &str, error: SyntaxError) -> String {
    let span = error.span();
    let (before, length) = (
        text[..span.start].chars().count(),
        text[span.range()].chars().count(),
    );
    format!(
        "{}{}\n! {error} ({})",
        " ".repeat(before),
        "^".repeat(length.max(1)),
        error.state()
    )
}

fn check(name: &str) {
    let expected = fs::read_to_string(path(name)).unwrap();
    let mut actual = String::new();
    for line in expected
        .lines()
        .filter(|line| !line.starts_with([' ', '!']))
    {
        actual += &format!("{line}\n");
        let text = line.get(2..).unwrap_or_default();
        let tree = match line.chars().next() {
            Some('>') => parse(text).map(|tree| outline(&tree)),
            Some(',') => parse_with(
                text,
                Options {
                    decimal_comma: true,
                },
            )
            .map(|tree| outline(&tree)),
            Some('=') => parse_expression(text).map(|tree| outline(&tree)),
            _ => continue,
        };
        actual += &format!("  {}\n", tree.unwrap_or_else(|error| fault(text, error)));
    }
    if std::env::var_os("UPDATE_EXPECTED").is_some() {
        return fs::write(path(name), actual).unwrap();
    }
    for (number, (actual, expected)) in (1..).zip(actual.lines().zip(expected.lines())) {
        assert_eq!(actual, expected, "{name}:{number}");
    }
    assert_eq!(actual.lines().count(), expected.lines().count(), "{name}");
}

#[test]
fn expressions() {
    check("expressions.txt");
}

#[test]
fn statements() {
    check("statements.txt");
}

#[test]
fn faults() {
    check("faults.txt");
}

/// One statement to a paragraph, which checks `split` too.
#[test]
fn every_form_of_the_grammar_parses() {
    let script = fs::read_to_string(path("grammar.sql")).unwrap();
    let pieces: Vec<_> = split(&script).map(|piece| piece.text).collect();
    let paragraphs: Vec<_> = script
        .split("\n\n")
        .map(|it| it.trim_end().trim_end_matches(';'))
        .collect();
    let refused: Vec<_> = paragraphs
        .iter()
        .filter_map(|text| Some(format!("{} in {text}", parse(text).err()?)))
        .collect();
    assert_eq!(refused, [""; 0]);
    assert_eq!(pieces, paragraphs);
}

#[test]
fn a_statement_cut_or_thinned_anywhere_gives_a_tree_or_a_fault_within_it() {
    let script = fs::read_to_string(path("grammar.sql")).unwrap();
    let mut faults = 0;
    for piece in split(&script) {
        let words: Vec<_> = piece.text.split_inclusive([' ', '(', ',']).collect();
        for at in (0..words.len()).step_by(1 + words.len() / 25) {
            for text in [
                words[..at].concat(),
                [&words[..at], &words[at + 1..]].concat().concat(),
            ] {
                let parsed = parse(&text);
                faults += usize::from(parsed.is_err());
                let span = parsed.map_or_else(|error| error.span(), |tree| tree.span);
                assert!(text.get(span.range()).is_some(), "{text}");
            }
        }
    }
    assert!(faults > 1000, "{faults}");
}
