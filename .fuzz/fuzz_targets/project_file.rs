#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fqlc::fuzzing::project_file(bytes));
