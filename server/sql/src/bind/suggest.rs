//! "Did you mean ...?"

use midrange_sql_types::SqlError;

/// How many names are tried, so that an error costs little in the widest statement.
const MOST_CANDIDATES: usize = 20_000;

/// Adds the candidate that is nearest to a misspelt name, if one is near.
pub fn suggesting<'a>(
    error: SqlError,
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> SqlError {
    let wanted = name.to_uppercase();
    let tolerance = (wanted.len() / 3).min(3);
    let nearest = candidates
        .take(MOST_CANDIDATES)
        .filter(|it| *it != name && it.len().abs_diff(name.len()) <= tolerance)
        .map(|it| (strsim::osa_distance(&wanted, &it.to_uppercase()), it))
        .min_by_key(|(distance, _)| *distance)
        .filter(|(distance, _)| *distance <= tolerance);
    let Some((_, nearest)) = nearest else {
        return error;
    };
    let is_plain = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || "_$#@".contains(c);
    let quote = if nearest.chars().all(is_plain) {
        ""
    } else {
        "\""
    };
    let text = format!("{} Did you mean {quote}{nearest}{quote}?", error.text());
    SqlError::new(error.code(), error.state(), text).with_tokens(error.tokens().to_vec())
}
