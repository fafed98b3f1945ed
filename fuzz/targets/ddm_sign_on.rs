#![no_main]

midrange_fuzz::libfuzzer_target!(midrange_fuzz::ddm_sign_on::TARGET);
