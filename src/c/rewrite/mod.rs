//! Rewrites C so that it reports each edge that it takes.
//!
//! The text is the preprocessed program with code inserted at the [hooks](super::hooks) that were
//! recorded when the edges were made. System headers go back to being `#include` lines, so GCC and
//! Clang both build the result. It uses GNU C's statement expressions and `__auto_type`.

mod edits;
mod includes;
mod macros;
mod merge;
mod plan;
mod predicates;
mod print;
mod probes;
mod renaming;
#[cfg(test)]
mod replay;
mod scopes;
mod trial;

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::build::{FunctionHooks, Hooks, build};
use super::link::link;
use super::{Unit, parse_all};
use crate::base::diagnostic::{Diagnostic, Fallible};
use crate::base::limits::Budget;
use crate::c::ProgramOptions;
use crate::c::inputs;
use edits::Edits;
use macros::MacroHistory;
use plan::Muting;
pub use plan::{ProbePlan, ProbePredicate};
use predicates::Predicates;
use print::Printer;
use renaming::Renaming;
use scopes::Scopes;

pub struct Rewritten {
    pub units: Vec<RewrittenUnit>,
    /// For each predicate that the compiler rejects wherever its names are in scope.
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
    let inputs = inputs::read(options, budget).map_err(|error| vec![*error])?.units;
    rewrite_units(&parse_all(&inputs, budget)?, plan, budget).map_err(|error| vec![*error])
}

fn rewrite_units(units: &[Unit], plan: &ProbePlan, budget: &Budget) -> Fallible<Rewritten> {
    let linked = link(units)?;
    let renamings = match plan.single_file {
        true => merge::plan(units, &linked.fates),
        false => units.iter().map(|_| Renaming::default()).collect(),
    };
    let (_, hooks) = build(units, linked, Hooks::Wanted);
    let lookups: Vec<_> = units.iter().map(|unit| (unit, Scopes::of(unit), MacroHistory::of(unit))).collect();
    let mut predicates: Vec<_> =
        lookups.iter().map(|(unit, scopes, history)| Predicates::new(unit, plan, scopes, history)).collect();
    let muting = if predicates.iter().any(Predicates::may_call) { Muting::Needed } else { Muting::Needless };
    let new_file = |units| Printer::new(units, plan, muting);
    let edits = |unit, hooks: &[FunctionHooks], predicates: &mut Predicates, renaming| {
        let mut edits = Edits::new(unit, renaming);
        let is_printed = |function: &&FunctionHooks| {
            function.hooks.last().is_some_and(|body| !edits.renaming.is_dropped(body.extent.last))
        };
        let printed: Vec<_> = hooks.iter().filter(is_printed).collect();
        printed
            .into_iter()
            .for_each(|function| probes::function(function, &mut edits, predicates, plan, muting));
        edits
    };

    let (mut texts, mut merged) = (Vec::new(), plan.single_file.then(|| new_file(units)));
    let unchanged = Renaming::default();
    for (((unit, hooks), predicates), renaming) in
        units.iter().zip(&hooks).zip(&mut predicates).zip(&renamings)
    {
        budget.tick().map_err(|limit| Diagnostic::limit("instrumenting", limit))?;
        let alone = std::slice::from_ref(unit);
        while predicates.is_on_trial() {
            let trial = edits(unit, hooks, predicates, &unchanged);
            let objections = match predicates.accepted().next() {
                Some(_) => trial::compile(&new_file(alone).with_unit(trial).finish(), budget)?,
                None => Vec::new(),
            };
            predicates.judge(objections);
        }
        let edits = edits(unit, hooks, predicates, renaming);
        match merged.take() {
            Some(printer) => merged = Some(printer.with_unit(edits)),
            None => texts.push(new_file(alone).with_unit(edits).finish()),
        }
    }
    let units = match merged {
        Some(printer) => vec![RewrittenUnit { name: "program.c".into(), text: printer.finish() }],
        None => file_names(units).zip(texts).map(|(name, text)| RewrittenUnit { name, text }).collect(),
    };
    let accepted: BTreeSet<_> = predicates.iter().flat_map(Predicates::accepted).collect();
    let warnings = plan.predicate_ids().filter(|number| !accepted.contains(number));
    let warnings =
        warnings.filter_map(|number| predicates.iter().find_map(|of_unit| of_unit.warning(number)));
    Ok(Rewritten { units, warnings: warnings.collect() })
}

fn file_names(units: &[Unit]) -> impl Iterator<Item = String> {
    let mut taken = FxHashSet::default();
    units.iter().filter_map(move |unit| {
        let stem = unit.options.path.file_stem().unwrap_or_default().to_string_lossy();
        let mut stem: String = stem
            .chars()
            .take(200)
            .map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' })
            .collect();
        if stem.starts_with('-') || stem.to_lowercase().starts_with("fqlc") {
            stem.insert(0, '_');
        }
        let candidates =
            (1..).map(|number| if number == 1 { format!("{stem}.c") } else { format!("{stem}_{number}.c") });
        candidates.into_iter().find(|name| taken.insert(name.to_lowercase()))
    })
}
