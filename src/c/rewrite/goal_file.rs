//! Writes the whole program as one file of ISO C, for verifiers and test generators.
//!
//! Two things about that file only the compiler can tell, so it is written several times over:
//!
//! 1. until [`trial`] builds find no more declarations of different units that conflict;
//! 2. until they have confirmed a name for the type of each [held value](super::held_types).

use std::path::Path;

use rustc_hash::FxHashSet;

use super::codes::CANNOT_REWRITE;
use super::held_types::{HeldTypes, Storage};
use super::merge::Merger;
use super::original::Original;
use super::print::{self, Head};
use super::probes::UnitProbes;
use super::renaming::{Name, Renaming};
use super::trial::{self, Objection};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::link::Fate;
use crate::c::{Unit, parse_all, report};

/// `__STDC_VERSION__` of the first C that has compound literals.
const C99: u32 = 199901;
const HELP: &str = "make the files agree, or instrument the program without `--goal`";

pub struct GoalFile {
    pub text: String,
    pub warnings: Vec<Diagnostic>,
}

/// `units` has one for each of `originals`, and there is at least one. `fates` is by unit and definition.
pub fn write<'a>(
    originals: &'a [Original<'a>],
    units: &mut [UnitProbes<'a>],
    fates: &[Vec<Fate>],
    head: &Head,
    budget: &Budget,
) -> Fallible<GoalFile> {
    let headers = (originals.len() > 1).then(|| parse_headers(originals, budget)).transpose()?;
    let headers = headers.as_ref().map(Original::of);
    let merger = Merger::new(originals, fates, headers.as_ref());
    let mut write_with = |renamings: &[Renaming], mut types: Option<&mut HeldTypes>| -> Fallible<GoalFile> {
        budget.tick().map_err(|limit| Diagnostic::limit("instrumenting", limit))?;
        let (mut edits, mut warnings) = (Vec::new(), Vec::new());
        for (unit, renaming) in units.iter_mut().zip(renamings) {
            let probed = unit.insert(renaming, head.muting, types.as_deref_mut())?;
            edits.push(probed.edits);
            warnings.extend(probed.warnings);
        }
        let macros = headers.as_ref().map(|headers| &headers.history);
        Ok(GoalFile { text: print::goal_file(head, originals, edits, macros), warnings })
    };
    let compile = |file: GoalFile| trial::compile(&file.text, &originals[0].unit.options, budget);

    let mut contested = FxHashSet::default();
    let renamings = loop {
        let renamings = merger.plan(&contested);
        let objections =
            if originals.len() > 1 { compile(write_with(&renamings, None)?)? } else { Vec::new() };
        let Some(first) = objections.first() else { break renamings };
        let count = contested.len();
        contested.extend(objections.iter().filter_map(contested_name));
        if contested.len() == count {
            return Err(cannot_join(first).into());
        }
    };

    let has_literals = originals.iter().all(|original| original.unit.tokens.dialect.version >= C99);
    let mut types = HeldTypes::new(if has_literals {
        &[Storage::Variable, Storage::Literal]
    } else {
        &[Storage::Variable]
    });
    loop {
        let file = write_with(&renamings, Some(&mut types))?;
        if !types.is_on_trial() {
            return Ok(file);
        }
        types.judge(&compile(file)?);
    }
}

/// The system headers of the goal file, as a unit.
fn parse_headers(originals: &[Original], budget: &Budget) -> Fallible<Unit> {
    let cannot_write = |error| {
        Diagnostic::new(&CANNOT_REWRITE, format!("cannot write a temporary file: {error}"))
            .with_help("check TMPDIR")
    };
    let folder = tempfile::tempdir().map_err(cannot_write)?;
    let path = folder.path().join("headers.c");
    std::fs::write(&path, print::headers_of_goal_file(originals)).map_err(cannot_write)?;
    let options = originals[0].unit.options.for_generated(&path);
    let cannot_join = |reason: &str| {
        let message = format!("the system headers of these files cannot be included together: {reason}");
        Diagnostic::new(&CANNOT_REWRITE, message).with_help(HELP).into()
    };
    match parse_all(&[options], budget) {
        Ok(mut units) => units.pop().ok_or_else(|| cannot_join("there are none")),
        Err(errors) => Err(cannot_join(errors.first().map_or("", |error| &error.message))),
    }
}

/// The name in an error such as `conflicting types for 'f'` or `'f' redeclared as different kind of symbol`.
fn contested_name(objection: &Objection) -> Option<Name> {
    let is_conflict = ["conflicting", "different"].iter().any(|word| objection.message.contains(word));
    objection.message.split('\'').nth(1).filter(|_| is_conflict).map(|name| Name::Ordinary(name.into()))
}

fn cannot_join(objection: &Objection) -> Diagnostic {
    let message = format!("these files do not compile as one: {}", objection.message);
    let diagnostic = Diagnostic::new(&CANNOT_REWRITE, message).with_help(HELP);
    report::place(diagnostic, Path::new(&objection.file), (objection.line, 1), "", "on this line")
}
