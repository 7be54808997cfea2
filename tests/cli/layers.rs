//! A top-level module imports only from those that `docs/architecture.md` lists above it.

use std::fs;

use regex::Regex;

use crate::support::{files_in, root};

/// The rows of the table of layers, from the top. Modules in one row must not know of each other.
fn layers() -> Vec<Vec<String>> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| In `src/`")).skip(2);
    let first_cells = rows.map_while(|row| row.split('|').nth(1));
    first_cells.map(|cell| cell.split('`').skip(1).step_by(2).map(String::from).collect()).collect()
}

/// What `source` names directly in the crate's root. `depth` is 1 for a top-level module.
fn imports(source: &str, depth: usize, modules: &[String]) -> Vec<String> {
    let path = Regex::new(r"\b(crate::|(?:super::)+)\s*(\w+|\{|\*)").unwrap();
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| path.captures_iter(line)).map(|found| found.extract().1);
    // Within `mod tests`, `super` climbs one level less, so it counts only if a layer's name follows.
    let reaches_root = |start: &str, name: &str| {
        start == "crate::" || (start.matches("super").count() >= depth && modules.iter().any(|m| m == name))
    };
    paths.filter(|[start, name]| reaches_root(start, name)).map(|[_, name]| name.to_owned()).collect()
}

#[test]
fn each_module_imports_only_from_the_layers_above_it() {
    let layers = layers();
    let layer_of = |module: &str| layers.iter().position(|row| row.iter().any(|name| name == module));
    let (mut checked, mut violations) = (0, Vec::new());
    for file in files_in(&root().join("src")) {
        let path = file.strip_prefix(root().join("src")).unwrap().with_extension("");
        let parts: Vec<_> = path.iter().map(|part| part.to_str().unwrap()).filter(|&p| p != "mod").collect();
        if file.extension().is_none_or(|ending| ending != "rs") || matches!(parts[..], ["lib" | "main"]) {
            continue;
        }
        let own = layer_of(parts[0]).unwrap_or_else(|| panic!("docs/architecture.md lacks `{}`", parts[0]));
        for name in imports(&fs::read_to_string(&file).unwrap(), parts.len(), &layers.concat()) {
            checked += 1;
            if name != parts[0] && layer_of(&name).is_none_or(|layer| layer >= own) {
                violations.push(format!("{} imports `crate::{name}`", path.display()));
            }
        }
    }
    assert!(checked > 0 && violations.is_empty(), "{violations:#?}");
}

#[test]
fn every_spelling_of_an_import_is_seen() {
    let source = "use crate::emit::Failure;\nuse crate::{cli, lsp};\n// crate::api\n\
        let x = super::super::lint::run(super::lower::f(), crate::Limits);";
    let modules = ["lint", "lower"].map(String::from);
    assert_eq!(imports(source, 2, &modules), ["emit", "{", "lint", "Limits"]);
}
