//! A tree on one line, made from its debug output: without spans, without what is empty, and with names as SQL has them.

use std::fmt::Debug;
use std::iter::Peekable;
use std::str::Chars;

/// Nodes that only wrap what they hold.
const PLAIN: &str = "Some Expr Statement Query Ident ObjectName ColumnName Column Literal Integer Keyword Argument TableRef \
    Table SelectStatement DataType Definition Control Alias Value Locking CopyOptions SequenceOptions";
/// Fields whose values say what they are.
const UNLABELLED: &str =
    "kind text name value words body query source first rest left right comparison data_type";

pub fn outline(tree: &impl Debug) -> String {
    node(&mut format!("{tree:?}").chars().peekable())
}

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

fn node(chars: &mut Peekable<Chars>) -> String {
    while chars.next_if_eq(&' ').is_some() {}
    if chars.next_if_eq(&'"').is_some() {
        let mut text = String::new();
        while let Some(c) = chars.next().filter(|c| *c != '"') {
            text.extend(if c == '\\' { chars.next() } else { Some(c) });
        }
        return if text.is_empty() { "''".into() } else { text };
    }
    let name: String =
        std::iter::from_fn(|| chars.next_if(|c| c.is_alphanumeric() || *c == '_')).collect();
    if chars.next_if_eq(&':').is_some() {
        let value = node(chars);
        return match value.as_str() {
            "" | "false" => String::new(),
            "0" if name == "markers" => String::new(),
            "true" => name,
            _ if is_in(UNLABELLED, &name) => value,
            _ => format!("{name}={value}"),
        };
    }
    chars.next_if_eq(&' ');
    let Some(open) = chars.next_if(|c| "([{".contains(*c)) else {
        return if name == "None" { String::new() } else { name };
    };
    let mut parts = Vec::new();
    while chars.next_if(|c| ")]}".contains(*c)).is_none() {
        parts.push(node(chars));
        while chars.next_if(|c| ", ".contains(*c)).is_some() {}
    }
    parts.retain(|part| !part.is_empty());
    match (name.as_str(), parts.as_slice()) {
        ("Span", _) => String::new(),
        ("", []) => String::new(),
        ("", _) if open == '[' => format!("[{}]", parts.join(", ")),
        (_, [only]) if only.starts_with(&format!("{name}(")) => only.clone(),
        (_, [] | [_]) if is_in(PLAIN, &name) => parts.concat(),
        _ if is_in(PLAIN, &name) => format!("({})", parts.join(" ")),
        _ => format!("{name}({})", parts.join(" ")),
    }
}
