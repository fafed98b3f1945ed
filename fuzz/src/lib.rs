//! Fuzz targets, each with its seeds. `targets/` runs them under libFuzzer, and `tests/` briefly.

pub mod cl;
pub mod client;
pub mod database;
pub mod ddm_requests;
pub mod ddm_sign_on;
pub mod dds;
pub mod detection;
pub mod dump;
mod exercise;
mod fuzzer;
pub mod host_servers;
mod json;
mod mutator;
pub mod pcml;
mod peer;
mod repository;
pub mod sql;
mod test_server;

pub use fuzzer::{Fuzzer, Seeds, Target};

/// The whole of a program under `targets/`.
#[macro_export]
macro_rules! libfuzzer_target {
    ($target:path) => {
        static FUZZER: std::sync::LazyLock<$crate::Fuzzer> =
            std::sync::LazyLock::new(|| $crate::Fuzzer::new($target));

        libfuzzer_sys::fuzz_target!(init: FUZZER.export_seeds(), |input: &[u8]| {
            FUZZER.run(input);
        });

        // Half of the mutations are libFuzzer's, which learn from the comparisons that it sees.
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
            if seed.is_multiple_of(2) {
                return libfuzzer_sys::fuzzer_mutate(data, size, most);
            }
            let mutant = FUZZER.mutate(&data[..size], seed.into());
            let length = mutant.len().min(most);
            data[..length].copy_from_slice(&mutant[..length]);
            length
        });
    };
}
