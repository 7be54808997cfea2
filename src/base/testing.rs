//! Shared by the unit tests.

use proptest::test_runner::{Config, RngSeed};

/// Property tests draw the same cases on every run, unless `PROPTEST_RNG_SEED` and
/// `PROPTEST_CASES` ask for a longer hunt.
pub fn seeded(cases: u32) -> Config {
    let from_environment = Config::default();
    let is_set = |name| std::env::var_os(name).is_some();
    Config {
        cases: if is_set("PROPTEST_CASES") { from_environment.cases } else { cases },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { from_environment.rng_seed } else { RngSeed::Fixed(2013) },
        failure_persistence: None,
        ..from_environment
    }
}

/// Checks a generated file of the repository, or rewrites it if `UPDATE_GENERATED` is set.
pub fn assert_is_current(path: &str, expected: &str) {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if std::env::var_os("UPDATE_GENERATED").is_some() {
        std::fs::write(&path, expected).unwrap();
    }
    let found = std::fs::read_to_string(&path).unwrap_or_default();
    assert!(found == expected, "{} is out of date: run `UPDATE_GENERATED=1 cargo test`", path.display());
}

pub fn assert_schema_is_current<T: schemars::JsonSchema>(name: &str) {
    let schema = serde_json::to_string_pretty(&schemars::schema_for!(T)).unwrap();
    assert_is_current(&format!("schemas/{name}.schema.json"), &(schema + "\n"));
}
