#![no_main]

midrange_fuzz::libfuzzer_target!(midrange_fuzz::database::TARGET);
