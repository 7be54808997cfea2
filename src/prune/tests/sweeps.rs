//! Sweeps against the pruner's search for each gap, which the other tests hold to the slow searches.

use super::cases::{Case, Dice, Features};
use super::per_call::seeds;
use super::{Listed, walked};
use crate::base::limits::Budget;
use crate::prune::block::GoalBlock;
use crate::prune::pruner::Pruners;
use crate::prune::sweep::Sweeps;
use crate::prune::walk::{WalkRequest, WantedGoals};

#[test]
fn a_sweep_finds_what_a_search_for_each_gap_finds() {
    let (budget, mut swept, mut closed, mut most_in_one_query) = (Budget::default(), 0, 0, 0);
    for seed in seeds(90) {
        let features = if seed % 4 == 0 { Features::Plain } else { Features::Jumps };
        let clauses = ["", "", "per call", "per call passing x", "per call passing ^ NOT( x )* $"];
        let case = Case::of_gaps(&mut Dice::new(seed), features, &clauses);
        let pruners = Pruners::of(&case.program, &case.query, &budget);
        let (mut pruner, listing) = (pruners.make().unwrap(), case.listing());
        let (mut sweeps, goals) = (Sweeps::plan(listing, &pruner), case.goals());

        let mut prefixes: Vec<_> =
            goals.iter().flat_map(|word| [word.get(..1), word.get(..3)]).flatten().collect();
        prefixes.sort();
        prefixes.dedup();
        prefixes.retain(|prefix| sweeps.has(prefix));
        most_in_one_query = most_in_one_query.max(prefixes.len());
        for prefix in prefixes {
            for word in goals.iter().filter(|word| word.starts_with(prefix) && word.len() <= prefix.len() + 1)
            {
                let Some(found) = sweeps.is_possible(word, &mut pruner).unwrap() else { continue };
                assert_eq!(found, pruner.is_possible(word).unwrap(), "{word:?}: {case}");
                closed += 1;
            }
            let block = GoalBlock::after(listing.words(), listing.state_after(prefix).unwrap(), pruner.phi());
            let Some(block) = block else { continue };
            let Some(found) = sweeps.possible_in(prefix, &block, &mut pruner).unwrap() else { continue };
            assert_eq!(
                found.members(),
                pruner.possible_in(prefix, &block).unwrap().members(),
                "{prefix:?}: {case}"
            );
            swept += 1;
        }

        let found = walked(&case, &mut pruner, None, &WalkRequest::all(WantedGoals::Kept)).goals;
        let possible = goals.into_iter().enumerate().filter(|(_, word)| pruner.is_possible(word).unwrap());
        let expected = Vec::from_iter(possible.map(|(index, word)| Listed { index, word, implied_by: None }));
        assert_eq!(found, expected, "{case}");
    }
    // Some query has needed more than one sweep.
    assert!(swept > 2_000 && closed > 200 && most_in_one_query > 256, "{swept} {closed} {most_in_one_query}");
}
