//! Help, completion and the reference pages, all read from the table of commands.

use crate::table::{self, Command, CommandParameter, GROUPS, Kind};

/// Every command with its summary.
pub fn overview() -> String {
    let groups = GROUPS.iter().map(|(heading, commands)| {
        let lines = commands
            .iter()
            .map(|c| format!("  {:<10} {}\n", c.name, summary(c)));
        format!("{heading}:\n{}", lines.collect::<String>())
    });
    groups.collect::<Vec<_>>().join("\n")
}

/// One command with its parameters, or `None` if there is no such command.
pub fn command(name: &str) -> Option<String> {
    let command = table::find(name)?;
    let mut text = format!("{}: {}\n", command.name, summary(command));
    for parameter in command.parameters {
        let CommandParameter { keyword, about, .. } = parameter;
        text += &format!(
            "\n  {keyword:<10} {about}\n  {:<10} {}",
            "",
            values(parameter)
        );
        text += &match parameter.default {
            Some(default) => format!(" [default: {default}]\n"),
            None if parameter.required => " [required]\n".to_owned(),
            None => "\n".to_owned(),
        };
    }
    text += "\n";
    for note in notes(command) {
        text += &format!("{note}\n");
    }
    Some(text + &format!("Example: {}\n", command.example))
}

/// The reference part of docs/commands.md.
pub fn markdown() -> String {
    let cell = |text: &str| text.replace('*', "\\*");
    let mut page = String::new();
    for (heading, commands) in GROUPS {
        page += &format!("## {heading}\n\n");
        for command in *commands {
            let Command { name, example, .. } = command;
            page += &format!("### {name}\n\n{}: `{example}`\n\n", summary(command));
            if !command.parameters.is_empty() {
                page += "| Parameter | Meaning | Values | Default |\n|---|---|---|---|\n";
                for parameter in command.parameters {
                    let absent = if parameter.required { "required" } else { "" };
                    let default = parameter.default.unwrap_or(absent);
                    let CommandParameter { keyword, about, .. } = parameter;
                    let values = values(parameter);
                    page += &cell(&format!("| {keyword} | {about} | {values} | {default} |\n"));
                }
                page += "\n";
            }
            for note in notes(command) {
                page += &cell(&format!("- {note}\n"));
            }
            page = page.trim_end().to_owned() + "\n\n";
        }
    }
    page += "## Programs\n\n| In QSYS | What it does |\n|---|---|\n";
    for api in midrange_system::APIS {
        page += &format!("| {} | {} |\n", api.name, api.summary);
    }
    page
}

/// What can follow in a command that is being typed: the byte at which the last word starts, and
/// the words that could replace it.
pub fn complete(line: &str) -> (usize, Vec<String>) {
    let word = line.rsplit([' ', '(', ')']).next().unwrap_or_default();
    let before = line
        .strip_suffix(word)
        .unwrap_or_default()
        .to_ascii_uppercase();
    let typed = word.to_ascii_uppercase();
    let mut words = candidates(&before);
    words.retain(|candidate| candidate.starts_with(&typed));
    words.sort();
    words.dedup();
    (before.len(), words)
}

fn candidates(before: &str) -> Vec<String> {
    let Some(name) = before.split_whitespace().next() else {
        return table::commands()
            .map(|command| command.name.to_owned())
            .collect();
    };
    let in_text = before.matches('\'').count() % 2 == 1;
    let Some(command) = table::find(name).filter(|_| !in_text) else {
        return Vec::new();
    };
    match open_keyword(before) {
        Some(keyword) => command.parameter(keyword).map_or_else(Vec::new, specials),
        None => {
            let keywords = command
                .parameters
                .iter()
                .map(|one| format!("{}(", one.keyword));
            keywords
                .filter(|keyword| !before.contains(&format!(" {keyword}")))
                .collect()
        }
    }
}

/// The keyword whose parenthesis is still open.
fn open_keyword(text: &str) -> Option<&str> {
    let mut open = Vec::new();
    let mut in_text = false;
    for (at, next) in text.char_indices() {
        match next {
            '\'' => in_text = !in_text,
            '(' if !in_text => open.push(at),
            ')' if !in_text => drop(open.pop()),
            _ => {}
        }
    }
    text.get(..*open.first()?)?.rsplit([' ', ')']).next()
}

fn specials(parameter: &CommandParameter) -> Vec<String> {
    let mut all: Vec<String> = parameter.specials().map(str::to_owned).collect();
    if let Kind::Elements(parts) = parameter.kind {
        all.extend(parts.iter().flat_map(specials));
    }
    all
}

/// A command as it may be logged or kept in a history: without its parameters if one could be a
/// password.
pub fn redact(command: &str) -> String {
    let upper = command.to_ascii_uppercase();
    let takes_password = |command: &&Command| {
        let mut kinds = command.parameters.iter().map(|parameter| parameter.kind);
        kinds.any(|kind| matches!(kind, Kind::Password))
    };
    let mut secretive = table::commands().filter(takes_password);
    // A misspelt command fails, but its password is still the one that was meant.
    let first = upper.split_whitespace().next().unwrap_or_default();
    let first = first.rsplit('/').next().unwrap_or(first);
    let is_meant = |name: &str| {
        table::find(first).is_none()
            && first.len() < 12
            && strsim::damerau_levenshtein(first, name) <= 1
    };
    match secretive.find(|command| upper.contains(command.name) || is_meant(command.name)) {
        Some(command) => format!("{} ...", command.name),
        None => match upper.find("PASSWORD").and_then(|at| command.get(..at)) {
            Some(start) => format!("{start}..."),
            None => command.to_owned(),
        },
    }
}

fn summary(command: &Command) -> String {
    let mark = if command.ours { " (midrange only)" } else { "" };
    format!("{}{mark}", command.summary)
}

fn notes(command: &Command) -> Vec<String> {
    let listed = |words: &str| words.split_whitespace().collect::<Vec<_>>().join(", ");
    let (refused, limited): (Vec<_>, Vec<_>) =
        command.limited().partition(|(_, values)| values.is_empty());
    let limited = limited
        .iter()
        .map(|(keyword, values)| format!("{keyword}({})", values.replace('|', " or ")));
    let refused = refused.iter().map(|(keyword, _)| *keyword);
    [
        ("By position", listed(command.positions)),
        ("Accepted, with no meaning here", listed(command.ignored)),
        ("Accepted only as", limited.collect::<Vec<_>>().join(", ")),
        ("Not supported", refused.collect::<Vec<_>>().join(", ")),
    ]
    .into_iter()
    .filter(|(_, words)| !words.is_empty())
    .map(|(heading, words)| format!("{heading}: {words}"))
    .collect()
}

/// What a parameter takes, in words.
pub(crate) fn values(parameter: &CommandParameter) -> String {
    let own = match parameter.kind {
        Kind::Choice => None,
        Kind::Name => Some("name".to_owned()),
        Kind::Generic => Some("name, generic*, *ALL".to_owned()),
        Kind::Qualified(_) => Some("library/name".to_owned()),
        Kind::Search => Some("library/name, library/generic*, library/*ALL".to_owned()),
        Kind::Integer(least, i64::MAX) => Some(format!("{least} or more")),
        Kind::Integer(least, most) => Some(format!("{least} to {most}")),
        Kind::Text(most) => Some(format!("text of up to {most}")),
        Kind::Constant => Some("'text', number, X'hex'".to_owned()),
        Kind::Password => Some("password".to_owned()),
        Kind::Source(what) => Some(what.to_owned()),
        Kind::Command => Some("command".to_owned()),
        Kind::Elements(parts) => {
            let parts = parts
                .iter()
                .map(|part| format!("{}: {}", part.keyword, values(part)));
            Some(format!("({})", parts.collect::<Vec<_>>().join("; ")))
        }
    };
    let all: Vec<String> = own
        .into_iter()
        .chain(parameter.specials().map(str::to_owned))
        .collect();
    match parameter.most {
        1 => all.join(", "),
        most => format!("up to {most} of {}", all.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn completes_commands_keywords_and_special_values() {
        let words = |line| complete(line).1;
        assert_eq!(
            complete(" crtl"),
            (1, vec!["CRTLF".into(), "CRTLIB".into()])
        );
        assert_eq!(words("QSYS/CRTPF A WAITFILE(1) wait"), ["WAITRCD("]);
        assert_eq!(words("ALCOBJ OBJ((A *FILE *ex"), ["*EXCL", "*EXCLRD"]);
        assert_eq!(words("CRTLIB TEXT('(a') a"), ["AUT("]);
        assert!(words("CRTLIB TEXT('a ").is_empty());
    }

    #[test]
    fn passwords_are_never_kept() {
        assert_eq!(redact("qsys/crtusrprf bob secret"), "CRTUSRPRF ...");
        assert_eq!(redact("CRTUSER bob password(secret)"), "CRTUSER bob ...");
        assert_eq!(redact("qsys/crtusrpfr bob secret"), "CRTUSRPRF ...");
        assert_eq!(redact("DSPUSRPRF BOB"), "DSPUSRPRF BOB");
        assert_eq!(redact("DLTF a/b"), "DLTF a/b");
    }

    #[test]
    fn help_says_what_is_required_and_what_is_ignored() {
        let text = command("dltlib").unwrap();
        assert!(text.contains("name [required]"), "{text}");
        assert!(text.contains("no meaning here: ASPDEV"), "{text}");
        assert_eq!(command("nothing"), None);
    }
}
