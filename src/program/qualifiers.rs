//! Tells functions of one name apart by the shortest ends of their files' paths that differ.
//!
//! The `init` of `src/a.c`, `src/x/util.c` and `src/y/util.c` get `a.c`, `x/util.c` and `y/util.c`.
//! Nested functions of one name in one file can only be numbered: `src/a.c/1`, `src/a.c/2`.

use std::path::{Component, Path};

use rustc_hash::FxHashMap;

use super::Function;

/// `homes` has the file that was compiled for each function.
pub fn qualify(functions: &mut [Function], homes: &[&Path]) {
    let mut namesakes = FxHashMap::<String, Vec<usize>>::default();
    for (id, function) in functions.iter().enumerate() {
        namesakes.entry(function.name.clone()).or_default().push(id);
    }
    for mut waiting in namesakes.into_values().filter(|ids| ids.len() > 1) {
        let mut length = 0;
        while !waiting.is_empty() {
            length += 1;
            let is_exhausted = waiting.iter().all(|&id| names_in(homes[id]).len() <= length);
            let mut by_ending = FxHashMap::<String, Vec<usize>>::default();
            for id in waiting.drain(..) {
                let names = names_in(homes[id]);
                by_ending.entry(names[names.len().saturating_sub(length)..].join("/")).or_default().push(id);
            }
            for (ending, ids) in by_ending {
                match ids[..] {
                    [id] => functions[id].qualifier = Some(ending),
                    _ if is_exhausted => (1..).zip(ids).for_each(|(number, id)| {
                        functions[id].qualifier = Some(format!("{ending}/{number}"))
                    }),
                    _ => waiting.extend(ids),
                }
            }
        }
    }
}

fn names_in(path: &Path) -> Vec<String> {
    let names = path.components().filter(|part| matches!(part, Component::Normal(_)));
    names.map(|name| name.as_os_str().to_string_lossy().into_owned()).collect()
}

#[test]
fn a_qualifier_is_as_short_as_it_can_be() {
    let homes = ["src/a.c", "src/x/util.c", "src/y/util.c", "src/b.c", "src/b.c"].map(Path::new);
    let mut functions = homes.map(|_| Function::new("init".into(), super::NodeId(0)));
    qualify(&mut functions, &homes);
    let qualifiers = functions.map(|function| function.qualifier.unwrap());
    assert_eq!(qualifiers, ["a.c", "x/util.c", "y/util.c", "src/b.c/1", "src/b.c/2"]);
}
