//! Each target on its seeds, and on a fixed series of mutations of them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use midrange_fuzz::{Fuzzer, Target};

/// A failing input is saved, for `scripts/fuzz --replay`.
fn run(fuzzer: &Fuzzer, name: &str, input: &[u8]) -> bool {
    catch_unwind(AssertUnwindSafe(|| fuzzer.run(input))).unwrap_or_else(|_| {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("fuzz-{name}"));
        std::fs::write(&path, input).expect("the input is saved");
        panic!("{name} fails on {}", path.display());
    })
}

fn check(name: &str, target: Target, mutations: u64) {
    let fuzzer = Fuzzer::new(target);
    let seeds = &fuzzer.seeds;
    let refused = seeds.valid.iter().filter(|seed| !run(&fuzzer, name, seed));
    let refused: Vec<_> = refused.map(|it| it.escape_ascii().to_string()).collect();
    assert_eq!(refused, [""; 0], "these seeds no longer reach far");
    for seed in &seeds.others {
        run(&fuzzer, name, seed);
    }

    let mut accepted = 0;
    for (number, seed) in (0..mutations).zip(seeds.valid.iter().cycle()) {
        let mutate = |input: Vec<u8>, step| fuzzer.mutate(&input, number * 3 + step);
        let mutant = (0..=number % 3).fold(seed.clone(), mutate);
        accepted += u64::from(run(&fuzzer, name, &mutant));
    }
    assert!(
        (1..mutations).contains(&accepted),
        "{accepted} of {mutations} mutants were accepted, so the mutations are too wild or too tame"
    );
}

macro_rules! targets {
    ($($name:ident $mutations:literal,)*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name), midrange_fuzz::$name::TARGET, $mutations);
        }
    )*};
}

targets! {
    detection 200,
    ddm_sign_on 100,
    ddm_requests 150,
    host_servers 200,
    database 100,
    cl 150,
    sql 200,
    dds 200,
    pcml 500,
    dump 60,
    client 200,
}
