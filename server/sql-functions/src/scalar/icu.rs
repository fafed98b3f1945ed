//! Regular expressions as ICU writes them, which is what Db2 for i takes.

use midrange_sql_types::{Result, SqlError, unsupported};
use regex::{Regex, RegexBuilder};

/// The bytes of a compiled expression. Each repeat of `\w` takes about 50 KB.
const COMPILED_BYTES: usize = 32 << 20;
const LINE_ENDS: &str = r"[\n\x0B\x0C\r\x{85}\x{2028}\x{2029}]";

fn invalid(pattern: &str, cause: &str) -> SqlError {
    sql_error!(SQ20558, pattern.chars().take(70).collect::<String>(), cause)
}

fn lacking(what: &str) -> SqlError {
    unsupported(format_args!("{what} in a regular expression"))
}

pub(super) fn compile(pattern: &str, flags: &str) -> Result<Regex> {
    let has = |flag| flags.contains(flag);
    if flags.contains(|flag| !"cimnsx ".contains(flag)) || has('c') && has('i') {
        sql_refuse!(SQ20558_FLAGS, flags.chars().take(70).collect::<String>());
    }
    let built = RegexBuilder::new(&translate(pattern)?)
        .case_insensitive(has('i'))
        .multi_line(has('m'))
        .dot_matches_new_line(has('n') || has('s'))
        .ignore_whitespace(has('x'))
        .crlf(true)
        .size_limit(COMPILED_BYTES)
        .build();
    built.map_err(|error| {
        let text = error.to_string();
        let cause = text.lines().last().unwrap_or_default();
        invalid(
            pattern,
            cause.trim_start_matches("error: ").trim_end_matches('.'),
        )
    })
}

/// Rewrites what the `regex` crate spells otherwise, and refuses what it lacks.
fn translate(pattern: &str) -> Result<String> {
    let (mut out, mut rest) = (String::new(), pattern);
    let (mut sets, mut follows_quantifier) = (0usize, false);
    while let Some(next) = rest.chars().next() {
        rest = &rest[next.len_utf8()..];
        let after_quantifier = std::mem::take(&mut follows_quantifier);
        let begins = |prefixes: &[&str]| prefixes.iter().any(|it| rest.starts_with(it));
        match next {
            '\\' => {
                rest = escape(rest, &mut out, pattern)?;
                continue;
            }
            '[' => sets += 1,
            ']' => sets = sets.saturating_sub(1),
            _ if sets > 0 => {}
            '+' if after_quantifier => return Err(lacking("a possessive quantifier")),
            '*' | '+' | '?' | '}' => follows_quantifier = true,
            '(' if begins(&["?=", "?!"]) => return Err(lacking("look-ahead")),
            '(' if begins(&["?<=", "?<!"]) => return Err(lacking("look-behind")),
            '(' if begins(&["?>"]) => return Err(lacking("an atomic group")),
            '(' if begins(&["?#"]) => {
                rest = rest
                    .split_once(')')
                    .ok_or_else(|| invalid(pattern, "a comment has no end"))?
                    .1;
                continue;
            }
            _ => {}
        }
        out.push(next);
    }
    Ok(out)
}

/// Translates what follows a backslash, and gives the rest.
fn escape<'a>(text: &'a str, out: &mut String, pattern: &str) -> Result<&'a str> {
    let mut characters = text.chars();
    let letter = characters
        .next()
        .ok_or_else(|| invalid(pattern, "it ends in a backslash"))?;
    let mut rest = characters.as_str();
    let code = |code: u32| format!(r"\x{{{code:X}}}");
    out.push_str(&match letter {
        '1'..='9' | 'k' => return Err(lacking("a back reference")),
        'G' | 'N' | 'X' | 'Z' => return Err(lacking(&format!(r"\{letter}"))),
        'Q' => {
            let quoted;
            (quoted, rest) = rest.split_once(r"\E").unwrap_or((rest, ""));
            quoted.chars().map(|it| code(it.into())).collect()
        }
        '0' => {
            let count = rest
                .bytes()
                .take(3)
                .take_while(|it| (b'0'..=b'7').contains(it))
                .count();
            let digits;
            (digits, rest) = rest.split_at(count);
            code(
                u32::from_str_radix(digits, 8)
                    .map_err(|_| invalid(pattern, r"\0 needs octal digits"))?,
            )
        }
        'c' => {
            let control = characters
                .next()
                .ok_or_else(|| invalid(pattern, r"\c needs a letter"))?;
            rest = characters.as_str();
            code(u32::from(control) & 0x1F)
        }
        'p' | 'P' | 'x' if rest.starts_with('{') => {
            let name;
            (name, rest) = rest
                .split_once('}')
                .ok_or_else(|| invalid(pattern, "a brace is open"))?;
            format!(r"\{letter}{name}}}")
        }
        'e' => code(0x1B),
        'h' => r"[\t\p{Zs}]".into(),
        'H' => r"[^\t\p{Zs}]".into(),
        'v' => LINE_ENDS.into(),
        'V' => format!("[^{LINE_ENDS}]"),
        'R' => format!(r"(?:\r\n|{LINE_ENDS})"),
        _ if "aAbBdDfnpPrsStuUwWxz".contains(letter) => format!(r"\{letter}"),
        _ => code(letter.into()),
    });
    Ok(rest)
}
