//! The script and the style of the page, and the policy that allows nothing else.

use base64::prelude::{BASE64_STANDARD, Engine};
use regex::Regex;
use sha2::{Digest, Sha256};

/// Each comes after those that it imports.
const MODULES: &[&str] = &[
    include_str!("script/data.js"),
    include_str!("script/dom.js"),
    include_str!("script/route.js"),
    include_str!("script/status.js"),
    include_str!("script/table.js"),
    include_str!("script/index.js"),
    include_str!("script/lists.js"),
    include_str!("script/syntax.js"),
    include_str!("script/sites.js"),
    include_str!("script/line.js"),
    include_str!("script/listing.js"),
    include_str!("script/goals.js"),
    include_str!("script/decision.js"),
    include_str!("script/file.js"),
    include_str!("script/main.js"),
];

const STYLES: &[&str] = &[include_str!("style/frame.css"), include_str!("style/source.css")];

/// The modules as one. They then share a scope, so their imports go, and no two may declare the same name.
pub fn script() -> String {
    let import = Regex::new(r"(?m)^import [^;]*;\n").expect("the pattern is valid");
    import.replace_all(&joined(MODULES), "").into()
}

pub fn style() -> String {
    joined(STYLES)
}

/// A browser drops each `\r` before it checks a digest, and a checkout may have added them.
fn joined(files: &[&str]) -> String {
    files.join("\n").replace('\r', "")
}

/// The content security policy: this script and this style may run, and nothing may be loaded or sent.
pub fn policy(script: &str, style: &str) -> String {
    let digest = |text: &str| BASE64_STANDARD.encode(Sha256::digest(text));
    format!(
        "default-src 'none'; script-src 'sha256-{}'; style-src 'sha256-{}'; base-uri 'none'; form-action 'none'",
        digest(script),
        digest(style)
    )
}

#[test]
fn every_module_is_built_in_and_stays_within_its_element() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/src/coverage/page/script");
    assert_eq!(std::fs::read_dir(folder).unwrap().count(), MODULES.len());
    let all = (script() + &style()).to_lowercase();
    for markup in ["</script", "</style", "<!--", "\nimport "] {
        assert!(!all.contains(markup), "{markup}");
    }
}
