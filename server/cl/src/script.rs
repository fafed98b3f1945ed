//! CL source as a client sends it: one command at a time.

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
