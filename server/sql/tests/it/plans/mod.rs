//! The planner may change how a query runs, but never its answer.
//!
//! Each generated query is set against a form of itself in which the planner can move, infer and seek nothing.
//! `PLAN_SEEDS=7..8` picks the seeds.

mod joins;
mod ranges;
mod sizes;

use std::ops::Range;

use crate::support::{Answer, Connection};

fn seeds(usual: u64) -> Range<u64> {
    let given = std::env::var("PLAN_SEEDS").ok();
    let given = given.as_ref().and_then(|it| it.split_once(".."));
    given.map_or(0..usual, |(from, to)| {
        from.parse().unwrap()..to.parse().unwrap()
    })
}

fn pick<T: Copy>(random: &mut fastrand::Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// A text has its predicates in braces, and `~` where a derived table ends.
fn plain(text: &str) -> String {
    text.replace('{', "(").replace('}', ")").replace('~', "")
}

fn opaque(text: &str) -> String {
    let text = text
        .replace('{', "(CASE WHEN RAND() < 2 AND (")
        .replace('}', ") THEN 1 ELSE 0 END = 1)");
    text.replace('~', " FETCH FIRST 999999 ROWS ONLY")
}

async fn rows(
    connection: &mut Connection,
    text: &str,
    is_ordered: bool,
) -> Result<Vec<Vec<String>>, String> {
    match connection
        .run(text)
        .await
        .map_err(|error| error.to_string())?
    {
        Answer::Rows(mut rows) => {
            if !is_ordered {
                rows.sort();
            }
            Ok(rows)
        }
        Answer::Count(_) => panic!("{text} is not a query"),
    }
}

async fn explained(connection: &mut Connection, text: &str) -> String {
    connection.rows(&format!("EXPLAIN {text}")).await.join("\n")
}
