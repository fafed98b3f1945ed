#![no_main]

midrange_fuzz::libfuzzer_target!(midrange_fuzz::host_servers::TARGET);
