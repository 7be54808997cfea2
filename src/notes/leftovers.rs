//! Tells the notes that describe the build as it is from those that earlier builds left behind.
//!
//! Build tools delete little. An object stays when its source is gone, and a program when its target is.
//! Notes are *in use* if a program or a library holds them, or if nothing at all has been linked.
//!
//! | Notes | Fate |
//! | --- | --- |
//! | of a source that is gone, such as a compiler probe's | dropped |
//! | of an output that was written again | dropped, unless a program still has them, and they differ only in flags |
//! | not in use, and of an edited file or an older specification | dropped |
//! | in use, and of a file that was edited before the last build | dropped, with a warning |
//! | in use, and of a file that was edited since | an error |

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::FileDigest;
use super::scan::{Found, Holder, HolderKind};

/// Notes that are in use, though a file that they were made from has changed.
pub struct Outdated {
    pub source: PathBuf,
    pub changed: PathBuf,
    pub holder: PathBuf,
    pub was_built_since: bool,
}

/// Both lists are in the order of their sources' paths.
#[derive(Default)]
pub struct Sorted {
    pub current: Vec<Found>,
    pub outdated: Vec<Outdated>,
}

impl Found {
    /// When it was compiled, as nearly as can be told: its copies were made later.
    fn compiled(&self) -> Option<SystemTime> {
        self.holders.iter().map(|holder| holder.written).min()
    }

    fn user(&self) -> Option<&Holder> {
        self.holders.iter().find(|holder| holder.kind != HolderKind::Object)
    }
}

pub fn sort_out(mut all: Vec<Found>) -> Sorted {
    let last_build = all.iter().flat_map(|found| &found.holders).map(|holder| holder.written).max();
    let is_anything_linked = all.iter().any(|found| found.user().is_some());
    all.retain(|found| found.notes.source.0.is_file());
    all.sort_by(|first, second| order_of(first).cmp(&order_of(second)));
    let newest = all.iter().max_by_key(|found| found.compiled());
    let newest_specification = newest.map(|found| found.notes.specification.text.clone());

    let files: FxHashSet<&FileDigest> = all.iter().flat_map(|found| &found.notes.files).collect();
    let changed: FxHashSet<FileDigest> =
        files.into_par_iter().filter(|file| !file.is_unchanged()).cloned().collect();
    let is_replaced = replaced(&all, &changed);

    let mut sorted = Sorted::default();
    for (found, _) in all.into_iter().zip(is_replaced).filter(|&(_, is_replaced)| !is_replaced) {
        let is_in_use = found.user().is_some() || !is_anything_linked;
        match found.notes.files.iter().find(|file| changed.contains(file)) {
            Some(file) if is_in_use => sorted.outdated.push(Outdated {
                source: found.notes.source.0.clone(),
                changed: file.path.0.clone(),
                holder: found.user().unwrap_or(&found.holders[0]).path.clone(),
                was_built_since: written(&file.path.0).is_none_or(|edit| Some(edit) < last_build),
            }),
            Some(_) => {}
            None if is_in_use || Some(&found.notes.specification.text) == newest_specification.as_ref() => {
                sorted.current.push(found);
            }
            None => {}
        }
    }
    sorted
}

fn order_of(found: &Found) -> impl Ord {
    (&found.notes.source, &found.notes.output)
}

fn written(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
}

/// For each of `all`, whether a later compilation has taken its place.
fn replaced(all: &[Found], changed: &FxHashSet<FileDigest>) -> Vec<bool> {
    let mut by_output = FxHashMap::<_, Vec<&Found>>::default();
    all.iter().for_each(|found| {
        by_output.entry((&found.notes.source, &found.notes.output)).or_default().push(found)
    });
    let is_replaced = |found: &Found| {
        let rivals = &by_output[&(&found.notes.source, &found.notes.output)];
        let latest = rivals
            .iter()
            .filter(|_| rivals.len() > 1)
            .max_by_key(|rival| (rival.is_in_its_output(), rival.compiled()));
        let Some(latest) = latest.filter(|&&latest| !std::ptr::eq(latest, found)) else { return false };
        // A script may compile to one name again and again, and link a program each time.
        let can_still_run = found.holders.iter().any(|holder| holder.kind == HolderKind::Linked);
        let differs_only_in_flags = found.notes.specification.text == latest.notes.specification.text
            && !found.notes.files.iter().any(|file| changed.contains(file));
        !(can_still_run && differs_only_in_flags)
    };
    all.iter().map(is_replaced).collect()
}
