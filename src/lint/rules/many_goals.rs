//! A query has more than a million goals.

use crate::base::diagnostic::{Code, Diagnostic, Severity};
use crate::lint::goal_count::goal_count;
use crate::lint::{Context, Rule};

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "many-goals",
    severity: Severity::Warning,
    explanation: "A query has more than a million goals. fqlc counts and lists them, but few test generators get \
        through that many. Narrow the query with `in`, quote a part that need not multiply out, or split \
        the list with `--shard`.",
};

const MANY: u64 = 1_000_000;

fn run(context: &mut Context) {
    if context.subject.parsed.goal_limit().is_some_and(|limit| limit <= MANY) {
        return;
    }
    for (query, written) in context.queries() {
        if let Some(count) =
            query.listing().map(|listing| listing.count()).filter(|&count| *count > MANY.into())
        {
            let finding = Diagnostic::new(&CODE, format!("this query has {}", goal_count(count)))
                .at(written.cover.expr.span, "these multiply out")
                .with_help("narrow it, as in `in @FUNC(f) cover …`, or quote a part that one test may cover");
            context.report(finding);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn more_than_a_million_are_many() {
        fires_as_marked(
            &CODE,
            &["[abc] cover (a + b) == 19; cover «(a + b) == 20»", "[abc] set limit count 5; cover ID == 30"],
        );
    }
}
