//! What a test generator does with the library: list the goals, and see which ones a run covers.
//!
//! Run it with `cargo run --example match_runs`.

use fqlc::{Compiler, Error};

const SPECIFICATION: &str = r#"
    alphabet open, read, write, close
    let Access = read + write
    cover Access . "NOT(close)*" . Access
    passing ^ open
"#;

fn main() -> Result<(), Error> {
    let specification = Compiler::new().compile(SPECIFICATION)?;
    let query = &specification.queries()[0];
    println!("{} goals", query.goals().count()?);

    let id = |name| specification.edges().find(|edge| edge.name() == name).map(|edge| edge.id());
    let run: Vec<u32> =
        ["open", "write", "read", "close", "open", "write"].into_iter().filter_map(id).collect();
    let matches = |goal: &fqlc::Goal| -> Result<bool, Error> {
        // These goals have no predicates, so there is nothing to evaluate.
        let mut matcher = goal.matcher()?;
        run.iter().for_each(|&edge| matcher.step(edge, |_| false));
        Ok(matcher.is_match(|_| false))
    };

    let passes = query.passing().map_or(Ok(true), matches)?;
    for goal in query.goals().iter()? {
        println!("{}  {goal}", if passes && matches(&goal)? { "covered" } else { "missed " });
    }
    Ok(())
}
