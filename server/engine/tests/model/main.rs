//! Random files, changes and cursor moves, each compared with a naive sort, filter and nested loop.
//!
//! The model has its own values and bytes, and takes from the other crates only the types that describe
//! files. `MODEL_SEEDS=1000..2000` tries other seeds; a failure prints its seed and what led to it.
#![cfg(test)]

mod changes;
mod describe;
mod generate;
mod oracle;
mod reads;
mod scans;
mod spec;
mod values;
mod world;

use std::collections::BTreeMap;
use std::ops::Range;

use world::World;

const STEPS: usize = 250;

/// What the seeds must reach between them, or the test has stopped testing it.
const OUTCOMES: &[&str] = &[
    "block",
    "block of a join",
    "block of several formats",
    "joined to defaults",
    "step from a vanished record",
    "turned round",
    "found by key",
    "found equal",
    "scanned along a path",
    "scanned a join",
    "scanned for update",
    "scanned from a null key",
    "written",
    "updated",
    "deleted",
    "rolled back",
    "CPF3240",
    "CPF5001",
    "CPF5006",
    "CPF5007",
    "CPF5009",
    "CPF5025",
    "CPF5029",
];

fn seeds() -> Range<u64> {
    let Ok(given) = std::env::var("MODEL_SEEDS") else {
        return 0..60;
    };
    let (first, end) = given.split_once("..").expect("MODEL_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[tokio::test]
async fn the_engine_agrees_with_a_naive_model() {
    let mut reached = BTreeMap::<&str, usize>::new();
    let seeds = seeds();
    for seed in seeds.clone() {
        let mut world = World::new(seed).await;
        for _ in 0..STEPS {
            world.step().await;
        }
        for outcome in world.finish().await {
            *reached.entry(outcome).or_default() += 1;
        }
    }
    println!("{reached:#?}");
    let missed: Vec<_> = OUTCOMES
        .iter()
        .filter(|outcome| !reached.contains_key(*outcome))
        .collect();
    assert!(
        missed.is_empty() || seeds.count() < 60,
        "never reached: {missed:?}"
    );
}
