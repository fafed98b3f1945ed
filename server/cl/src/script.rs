//! CL source as a client sends it: one command at a time, or all in one.

/// The commands of a source, each with its line, or else the line of a comment that never ends.
/// Labels stay on their commands, so that the server can refuse them.
pub fn commands(source: &str) -> Result<Vec<(usize, String)>, usize> {
    let labelled = |line: crate::syntax::Line| {
        let labels: String = line
            .labels
            .iter()
            .map(|label| format!("{label}: "))
            .collect();
        (line.number, labels + &line.text)
    };
    Ok(crate::syntax::split(source)?
        .into_iter()
        .map(labelled)
        .collect())
}

/// The one command that runs a whole source, if it has variables or control flow. Otherwise its
/// commands can be sent one at a time. Each stays on its line, so that errors name the right one.
pub fn as_one_command(commands: &[(usize, String)]) -> Option<String> {
    let mut source = String::new();
    let mut line = 1;
    for (number, command) in commands {
        source += &"\n".repeat(number.saturating_sub(line));
        source += command;
        line = *number;
    }
    let lines = crate::syntax::split(&source).ok()?;
    let mut texts = lines.iter().map(|line| line.text.as_str());
    let is_needed = texts.any(crate::language::needs_interpreter);
    is_needed.then(|| format!("RUNCLSRC SRC({})", midrange_system::text::quoted(&source)))
}
