//! Rewrites C so that it reports each edge that it takes, and otherwise stays the same program.
//!
//! The caller says in a [`ProbePlan`] which C expression, a *probe*, is to run at each edge. With probes
//! on both outcomes of its condition,
//!
//! ```c
//! if (x > LIMIT) stop();    /* becomes */    if (((x > 100) && (YES, 1)) || (NO, 0)) stop();
//! ```
//!
//! The text that is rewritten is the preprocessor's output, since an edge may lie within a macro. It
//! is never printed from a tree: the tokens stay, and text is inserted between them.
//!
//! | Stage | Module |
//! | --- | --- |
//! | Look up what the preprocessor did: macros, system headers, pragmas | [`original`] |
//! | Find out where each predicate compiles | [`predicates`], [`trial`] |
//! | Turn the [hooks](super::hooks) of the edges into [`edits`] | [`probes`] |
//! | Write the tokens with their edits, and system headers as `#include` lines | [`print`](mod@print) |
//! | For a goal file: join all units, and do without GNU C | [`goal_file`], [`merge`] |
//!
//! Where a probe would change what a construct means, the rewriter refuses: see [`codes`].

mod codes;
mod edits;
mod goal_file;
mod held_types;
mod includes;
mod macro_stack;
mod macros;
mod merge;
mod original;
mod plan;
mod pragmas;
mod predicates;
mod print;
mod probes;
mod renaming;
#[cfg(test)]
mod replay;
mod scopes;
#[cfg(test)]
mod tests;
mod trial;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::build::{Hooks, build};
use super::link::link;
use super::{OpenUnit, ProgramOptions, Unit, inputs, parse_all};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
pub use codes::CODES;
use goal_file::GoalFile;
use original::Original;
use plan::Muting;
pub use plan::{FIRST_LINE, Frame, ProbePlan, ProbePredicate, Trail};
use print::Head;
use probes::{Probed, UnitProbes};
use renaming::Renaming;

/// Leaves room for a number within the 255 bytes that file systems allow for a name.
const LONGEST_STEM: usize = 200;

pub struct Rewritten {
    pub units: Vec<RewrittenUnit>,
    pub warnings: Vec<Diagnostic>,
}

pub struct RewrittenUnit {
    /// A plain and unique file name that ends in `.c`, and does not start with `fqlc`.
    pub name: String,
    pub text: String,
}

pub fn rewrite(
    options: &ProgramOptions,
    plan: &ProbePlan,
    budget: &Budget,
) -> Result<Rewritten, Vec<Diagnostic>> {
    let inputs = inputs::read(options, budget).map_err(|error| vec![*error])?;
    rewrite_units(&parse_all(&inputs.units, budget)?, plan, budget).map_err(|error| vec![*error])
}

fn rewrite_units(units: &[Unit], plan: &ProbePlan, budget: &Budget) -> Fallible<Rewritten> {
    let linked = link(units)?;
    let fates = linked.fates.clone();
    let (_, hooks) = build(units, linked, Hooks::Wanted);
    let originals: Vec<_> = units.iter().map(Original::of).collect();
    let mut probes: Vec<_> = originals
        .iter()
        .zip(&hooks)
        .map(|(original, hooks)| UnitProbes::new(original, hooks, plan))
        .collect();
    let head = Head::new(plan, muting_for(&probes));
    probes.iter_mut().try_for_each(|unit| try_predicates(unit, &head, budget))?;

    let mut rewritten = Rewritten { units: Vec::new(), warnings: rejected_predicates(&probes, plan) };
    if plan.single_file {
        let GoalFile { text, warnings } = goal_file::write(&originals, &mut probes, &fates, &head, budget)?;
        rewritten.units.push(RewrittenUnit { name: "program.c".into(), text });
        rewritten.warnings.extend(warnings);
        return Ok(rewritten);
    }
    for (unit, name) in probes.iter_mut().zip(file_names(units)) {
        budget.tick().map_err(|limit| Diagnostic::limit("instrumenting", limit))?;
        let unchanged = Renaming::default();
        let probed = unit.insert(&unchanged, head.muting, None)?;
        let text = print::unit_file(&head, unit.original, &probed.edits, &name);
        rewritten.units.push(RewrittenUnit { name, text });
        rewritten.warnings.extend(probed.warnings);
    }
    Ok(rewritten)
}

/// The text of one unit of a build, for the compiler that preprocessed it and with warnings off. Its system
/// headers stay expanded, so it needs no `-I`, `-D` or `-include`, and any file name will do.
pub fn rewrite_open(open: &OpenUnit, plan: &ProbePlan, budget: &Budget) -> Fallible<Rewritten> {
    let original = Original::expanded(&open.unit);
    let mut probes = [UnitProbes::new(&original, &open.hooks, plan)];
    let head = Head::new(plan, muting_for(&probes));
    try_predicates(&mut probes[0], &head, budget)?;
    let unchanged = Renaming::default();
    let Probed { edits, warnings } = probes[0].insert(&unchanged, head.muting, None)?;
    let text = print::expanded_file(&head, &original, &edits);
    let units = file_names(std::slice::from_ref(&open.unit)).zip([text]);
    Ok(Rewritten {
        units: units.map(|(name, text)| RewrittenUnit { name, text }).collect(),
        warnings: [rejected_predicates(&probes, plan), warnings].concat(),
    })
}

fn muting_for(units: &[UnitProbes]) -> Muting {
    if units.iter().any(|unit| unit.predicates.may_call()) { Muting::Needed } else { Muting::Needless }
}

/// Runs trial builds of a unit until it is known where its predicates compile.
fn try_predicates(unit: &mut UnitProbes, head: &Head, budget: &Budget) -> Fallible<()> {
    let unchanged = Renaming::default();
    while unit.predicates.is_on_trial() {
        budget.tick().map_err(|limit| Diagnostic::limit("instrumenting", limit))?;
        let edits = unit.insert(&unchanged, head.muting, None)?.edits;
        let objections = match unit.predicates.accepted().next() {
            Some(_) => {
                trial::compile(&print::trial_file(head, unit.original, &edits), &edits.unit.options, budget)?
            }
            None => Vec::new(),
        };
        unit.predicates.judge(objections);
    }
    Ok(())
}

/// A warning for each predicate that the compiler rejects wherever its names are in scope.
fn rejected_predicates(units: &[UnitProbes], plan: &ProbePlan) -> Vec<Diagnostic> {
    let accepted: BTreeSet<_> = units.iter().flat_map(|unit| unit.predicates.accepted()).collect();
    let rejected = plan.predicate_ids().filter(|predicate| !accepted.contains(predicate));
    rejected
        .filter_map(|predicate| units.iter().find_map(|unit| unit.predicates.warning(predicate)))
        .collect()
}

/// A name for each unit's file, like that of its source: `util.c`, `util_2.c`. They also differ on a file
/// system that ignores case, and none looks like a flag or like a file of the runtime.
fn file_names(units: &[Unit]) -> impl Iterator<Item = String> {
    let mut taken = FxHashSet::default();
    units.iter().filter_map(move |unit| {
        let stem = unit.options.path.file_stem().unwrap_or_default().to_string_lossy();
        let plain = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
        let mut stem: String = stem.chars().take(LONGEST_STEM).map(plain).collect();
        if stem.starts_with('-') || stem.to_lowercase().starts_with("fqlc") {
            stem.insert(0, '_');
        }
        let mut candidates =
            (1..).map(|number| if number == 1 { format!("{stem}.c") } else { format!("{stem}_{number}.c") });
        candidates.find(|name| taken.insert(name.to_lowercase()))
    })
}
