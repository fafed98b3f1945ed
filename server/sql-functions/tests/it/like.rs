//! LIKE against a matcher that tries everything.

use midrange_sql_functions::like_prefix;
use midrange_sql_types::{Ccsid, Value};

use crate::evaluate::{environment, evaluate};

fn matches(text: &[char], pattern: &[char]) -> bool {
    match (pattern, text) {
        ([], _) => text.is_empty(),
        (['%', rest @ ..], _) => (0..=text.len()).any(|at| matches(&text[at..], rest)),
        (['_', rest @ ..], [_, text @ ..]) => matches(text, rest),
        ([wanted, rest @ ..], [found, text @ ..]) => wanted == found && matches(text, rest),
        _ => false,
    }
}

#[test]
fn agrees_with_backtracking_in_each_kind_of_ccsid() {
    let mut random = fastrand::Rng::with_seed(16);
    for (cast, ccsid, other) in [
        ("VARCHAR", 37, 'é'),
        ("VARCHAR", 1208, '日'),
        ("VARCHAR", 939, '日'),
        ("VARGRAPHIC", 1200, '𝄞'),
    ] {
        for _ in 0..1500 {
            let mut pick = |letters: &[char]| -> Vec<char> {
                (0..random.usize(..7))
                    .map(|_| letters[random.usize(..letters.len())])
                    .collect()
            };
            let (text, pattern) = (
                pick(&['a', 'b', other]),
                pick(&['a', 'b', other, '%', '%', '_']),
            );
            let [left, right] = [&text, &pattern]
                .map(|it| format!("{cast}('{}', 40, {ccsid})", String::from_iter(it)));
            let expression = format!("{left} LIKE {right}");
            let found = evaluate(&expression).unwrap().values.remove(0);
            assert_eq!(
                found,
                Value::Boolean(matches(&text, &pattern)),
                "{expression}"
            );
        }
    }
}

#[test]
fn the_prefix_ends_at_the_first_wildcard() {
    let text = |text| Value::text(text, Ccsid::US).unwrap();
    let prefix = |pattern| {
        let found = like_prefix(&text(pattern), Some(&text("!")), &environment());
        found.map(|it| (it.prefix.to_string(), it.is_sufficient))
    };
    assert_eq!(prefix("a!%b%%"), Some(("a%b".to_owned(), true)));
    assert_eq!(prefix("ab_%"), Some(("ab".to_owned(), false)));
    assert_eq!(prefix("ab%c"), Some(("ab".to_owned(), false)));
    assert_eq!(prefix("ab"), Some(("ab".to_owned(), false)));
    assert_eq!(
        [prefix("%a"), prefix("_a"), prefix("a!")],
        [None, None, None]
    );
}
