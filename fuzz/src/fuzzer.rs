//! A target with its server, its seeds and its mutator.

use std::path::Path;
use std::sync::Once;
use std::{env, fs, panic};

use parking_lot::Mutex;

use crate::mutator::{Grammar, Mutator};
use crate::test_server::{TestServer, thread_name};

/// An input is a mode byte, which the target reads as it likes, and a body.
pub struct Target {
    /// Panics on a finding, and otherwise says whether the input was accepted in full.
    pub(crate) run: fn(&TestServer, u8, &[u8]) -> bool,
    pub(crate) seeds: fn(&TestServer) -> Seeds,
    pub(crate) grammar: Grammar,
}

#[derive(Default)]
pub struct Seeds {
    /// The tests see that these are accepted, since a seed that is refused early leads nowhere.
    pub valid: Vec<Vec<u8>>,
    pub others: Vec<Vec<u8>>,
}

pub(crate) fn input(mode: u8, body: impl AsRef<[u8]>) -> Vec<u8> {
    [&[mode], body.as_ref()].concat()
}

impl Seeds {
    pub fn all(&self) -> impl Iterator<Item = &[u8]> {
        self.valid.iter().chain(&self.others).map(Vec::as_slice)
    }
}

/// The thread of every panic, caught or not. A test server's threads share a name, which tells tests apart.
static PANICS: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn note_panics() {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            PANICS.lock().push(thread_name());
            earlier(panic);
        }));
    });
}

pub struct Fuzzer {
    pub seeds: Seeds,
    target: Target,
    test_server: TestServer,
    mutator: Mutator,
}

impl Fuzzer {
    pub fn new(target: Target) -> Self {
        note_panics();
        let test_server = TestServer::start();
        let seeds = (target.seeds)(&test_server);
        Self {
            mutator: Mutator::new(target.grammar, &seeds),
            seeds,
            target,
            test_server,
        }
    }

    /// Whether the input was accepted in full.
    ///
    /// # Panics
    /// On a finding.
    pub fn run(&self, input: &[u8]) -> bool {
        let run = |(mode, body): (&u8, _)| (self.target.run)(&self.test_server, *mode, body);
        let accepted = input.split_first().is_some_and(run);
        let has_panicked = PANICS.lock().contains(&thread_name());
        assert!(!has_panicked, "a panic was caught");
        accepted
    }

    /// The same seed gives the same change.
    pub fn mutate(&self, input: &[u8], seed: u64) -> Vec<u8> {
        self.mutator.mutate(input, seed)
    }

    /// Writes the seeds into the folder that `FUZZ_SEEDS` names, if it is set.
    pub fn export_seeds(&self) {
        if let Some(folder) = env::var_os("FUZZ_SEEDS") {
            for (number, seed) in self.seeds.all().enumerate() {
                let path = Path::new(&folder).join(format!("seed-{number}"));
                fs::write(path, seed).expect("the folder takes the seeds");
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use tokio::task::{spawn, spawn_blocking};

    use super::*;

    fn run_planted(run: fn(&TestServer, u8, &[u8]) -> bool) {
        let planted = Target {
            run,
            seeds: |_| Seeds::default(),
            grammar: Grammar::LINES,
        };
        Fuzzer::new(planted).run(&[0]);
    }

    #[test]
    #[should_panic(expected = "a panic was caught")]
    fn a_panic_on_another_task_is_a_finding() {
        run_planted(|test_server, _, _| {
            test_server.block_on(async { spawn(async { panic!("planted") }).await.is_err() })
        });
    }

    #[test]
    #[should_panic(expected = "a panic was caught")]
    fn a_panic_on_another_thread_is_a_finding() {
        run_planted(|test_server, _, _| {
            test_server.block_on(async { spawn_blocking(|| panic!("planted")).await.is_err() })
        });
    }
}
