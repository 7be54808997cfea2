//! A predicate names no variable of the program, or one that is out of scope wherever it is evaluated.
//!
//! A predicate is evaluated before the edge that follows it. If a gap such as `->` or the end of the
//! run follows, it is evaluated after the edge that precedes it. Those are its *sites*. They are read
//! off one automaton for the whole query, so that `let` names, quotes and `in` need no case of their own.
//! Where that leaves a doubt, the edges on both sides count, and the rule stays silent.

use rustc_hash::FxHashSet;

use crate::automata::{
    Label, Limited, Pattern, PatternGraph, Predicate, RangeSet, Recognizer, Shape, StateId, Test,
};
use crate::base::diagnostic::{Code, Diagnostic, Severity, closest, did_you_mean, excerpt};
use crate::base::limits::Budget;
use crate::base::table::Table;
use crate::lint::{Context, Rule};
use crate::lower::Query;
use crate::program::{Program, Tags};
use crate::syntax::ast::ExprKind;
use crate::syntax::c_text;
use crate::syntax::names::Role;
use crate::syntax::vocabulary::is_word;

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "unknown-variable",
    severity: Severity::Warning,
    explanation: "A predicate names no variable of the program. It has a name that the program does not declare, \
        or it has no name at all and so never changes its value. Or its variable is out of scope at every edge where \
        the predicate is evaluated, so that neither it nor its negation ever holds.\n\n\
        ```fql\ncover { lenght > 0 } . @CALL(copy)\n```",
};

/// The words of an expression that the user's own code need not declare.
const BUILT_IN: [&str; 22] = [
    "sizeof", "alignof", "typeof", "void", "char", "short", "int", "long", "float", "double", "signed",
    "unsigned", "bool", "const", "volatile", "struct", "union", "enum", "true", "false", "nullptr", "NULL",
];

/// How many edges can be held against a scope in one step of the budget.
const EDGES_PER_STEP: u32 = 64;

fn run(context: &mut Context) {
    // An alphabet or a state machine has no variables to compare with.
    let is_code = |program: &&Program| program.variable_names().next().is_some();
    let Some(program) = context.program().filter(is_code) else { return };
    check_names(context, program);
    for (query, _) in context.queries() {
        // At a limit, nothing is known and so nothing is said.
        if context.is_done() || check_scopes(context, query, program).is_err() {
            return;
        }
    }
}

fn tokens_of(text: &str) -> Vec<&str> {
    c_text::tokens(text).map(|range| &text[range]).collect()
}

fn check_names(context: &mut Context, program: &Program) {
    let names = context.names();
    let bound: Vec<_> = names.iter().filter(|name| matches!(name.role, Role::Bound(_))).collect();
    for (_, expr) in context.expressions() {
        let ExprKind::Predicate(text) = &expr.kind else { continue };
        context.charge(bound.len() as u64);
        if context.is_done() {
            return;
        }
        let tokens = tokens_of(text);
        let is_bound = |name: &&str| {
            bound.iter().any(|it| {
                it.name == *name && it.statement.range().contains(&expr.span.written().range().start)
            })
        };
        let unknown = plain_names(&tokens).find(|name| !program.has_identifier(name));
        let finding = if let Some(name) = unknown.filter(is_bound) {
            Diagnostic::new(&CODE, format!("the program has no variable `{}`", excerpt(name))).with_help(
                "a predicate is plain C, in which `FOR` binds nothing; write the variable's own name",
            )
        } else if let Some(name) = unknown {
            let meant = closest(name, program.variable_names()).filter(|_| name.len() > 1);
            Diagnostic::new(&CODE, format!("the program has no variable `{}`", excerpt(name))).with_help(
                did_you_mean(meant, "name a variable or a parameter that is in scope at this point"),
            )
        } else if !tokens.iter().any(|token| is_word(token)) {
            Diagnostic::new(&CODE, "this predicate names no variable")
                .with_help("it is always true or always false; compare a variable")
        } else {
            continue;
        };
        context.report_unless_explained(finding.at(expr.span, "in this predicate"), expr.span);
    }
}

/// The words of a predicate that stand where a variable can.
fn plain_names<'a>(tokens: &[&'a str]) -> impl Iterator<Item = &'a str> {
    let has_offsetof = tokens.contains(&"offsetof");
    tokens.iter().enumerate().filter_map(move |(at, &name)| {
        let is_member = matches!(tokens[..at].last(), Some(&("." | "->" | "struct" | "union" | "enum")));
        let is_called = tokens.get(at + 1) == Some(&"(");
        // The reserved names of system headers are not recorded.
        let is_built_in = name.starts_with('_') || BUILT_IN.contains(&name);
        (is_word(name) && !(is_member || is_called || is_built_in || has_offsetof)).then_some(name)
    })
}

fn check_scopes(context: &mut Context, query: &Query, program: &Program) -> Limited<()> {
    let mut patterns = Vec::from_iter(query.passing.clone());
    patterns.extend(query.goals.has_tests().then(|| any_goal(query)));
    let mut sites = Sites::default();
    for pattern in patterns.iter().filter(|pattern| pattern.has_tests()) {
        let recognizer = pattern.recognizer(&context.budget)?;
        SiteFinder::new(&recognizer, program, &context.budget).add_to(&mut sites)?;
    }
    for (predicate, edges) in sites.into_iter().filter(|(_, edges)| !edges.is_empty()) {
        let tokens = tokens_of(&predicate.text);
        if let Some(names) = names_out_of_scope(&tokens, &edges, program, &context.budget)? {
            report_out_of_scope(context, query, &tokens, &names);
        }
    }
    Ok(())
}

/// The runs that match some goal of `query`.
fn any_goal(query: &Query) -> Pattern {
    let mut graph = PatternGraph::default();
    for (from, state) in query.words().states() {
        graph.accepting.push(state.accepting);
        graph
            .moves
            .extend(state.moves.iter().map(|(symbols, to)| (from, query.goals.phi().union_of(symbols), *to)));
    }
    Pattern::new(Shape::Graph(graph))
}

/// One variable of a predicate that is in scope at none of `sites`, or several that never are together.
fn names_out_of_scope<'a>(
    tokens: &[&'a str],
    sites: &RangeSet,
    program: &Program,
    budget: &Budget,
) -> Limited<Option<Vec<&'a str>>> {
    // A macro may make anything of its arguments.
    let is_function = |name| {
        !program.functions_named(name).is_empty() || program.callee_names().any(|callee| callee == name)
    };
    let may_be_macro = |name| is_word(name) && !BUILT_IN.contains(&name) && !is_function(name);
    if tokens.windows(2).any(|pair| pair[1] == "(" && may_be_macro(pair[0])) {
        return Ok(None);
    }
    let (mut names, mut with_all) = (Vec::new(), sites.clone());
    for name in plain_names(tokens) {
        budget.spend(u64::from(program.edge_count() / EDGES_PER_STEP))?;
        let Some(in_scope) = program.edges_in_scope_of(name).filter(|_| !names.contains(&name)) else {
            continue;
        };
        if !in_scope.intersects(sites) {
            return Ok(Some(vec![name]));
        }
        names.push(name);
        with_all = with_all.intersection(&in_scope);
    }
    Ok(with_all.is_empty().then_some(names))
}

fn report_out_of_scope(context: &mut Context, query: &Query, tokens: &[&str], names: &[&str]) {
    // The predicate as written may have `!` and parentheses around these tokens, and may stand in a `let`.
    let written = context.expressions().filter_map(|(statement, expr)| {
        let ExprKind::Predicate(text) = &expr.kind else { return None };
        let own = tokens_of(text);
        let is_elsewhere = statement.span != query.span;
        own.windows(tokens.len()).any(|part| part == tokens).then_some(((own.len(), is_elsewhere), expr.span))
    });
    let Some(((_, is_elsewhere), span)) = written.min_by_key(|&(distance, _)| distance) else { return };
    let quoted: Vec<String> = names.iter().map(|name| format!("`{}`", excerpt(name))).collect();
    let message = match &quoted[..] {
        [name] => format!("{name} is out of scope wherever this predicate is evaluated"),
        _ => {
            format!("{} are never in scope together where this predicate is evaluated", quoted.join(" and "))
        }
    };
    let finding = Diagnostic::new(&CODE, message)
        .at(span, "neither this nor its negation ever holds")
        .with_note("a predicate is evaluated before the edge that follows it, or, if `->` or nothing follows, after the edge before it")
        .with_help("join it by `.` to an edge that can see its variables, as in `@ENTRY(f) . {n > 0}` for a parameter of f");
    context.report(if is_elsewhere { finding.at(query.span, "as this query uses it") } else { finding });
}

/// For each predicate, at least the edges next to which it is evaluated.
type Sites = indexmap::IndexMap<Predicate, RangeSet>;

struct SiteFinder<'a> {
    recognizer: &'a Recognizer,
    program: &'a Program,
    budget: &'a Budget,
    /// For each state, the states that have a move to it.
    predecessors: Table<StateId>,
}

#[derive(Clone, Copy)]
enum Direction {
    Forwards,
    Backwards,
}

/// What lies on one side of a state, up to the nearest edges.
#[derive(Default)]
struct Surroundings {
    /// Those that are reached without an edge.
    states: FxHashSet<StateId>,
    steps: Vec<Step>,
    has_node_test: bool,
}

/// A move of the automaton that reads an edge.
struct Step {
    from: StateId,
    edges: RangeSet,
    to: StateId,
}

impl<'a> SiteFinder<'a> {
    fn new(recognizer: &'a Recognizer, program: &'a Program, budget: &'a Budget) -> Self {
        let moves = recognizer
            .state_ids()
            .flat_map(|from| recognizer.moves(from).map(move |(_, to)| (to.number(), from)));
        let predecessors = Table::new(recognizer.size(), moves.collect::<Vec<_>>().into_iter());
        Self { recognizer, program, budget, predecessors }
    }

    fn add_to(&self, sites: &mut Sites) -> Limited<()> {
        for from in self.recognizer.state_ids() {
            for (label, to) in self.recognizer.moves(from) {
                if let Label::Test(Test::Predicate { predicate, .. }) = label {
                    let known = sites.entry(predicate.clone()).or_default();
                    *known = known.union(&self.sites_of_test(from, to)?);
                }
            }
        }
        Ok(())
    }

    fn sites_of_test(&self, from: StateId, to: StateId) -> Limited<RangeSet> {
        let (before, after) =
            (self.surroundings(from, Direction::Backwards)?, self.surroundings(to, Direction::Forwards)?);
        // A test of nodes takes the predicates next to it to the edges of those nodes.
        if before.has_node_test || after.has_node_test {
            return Ok(self.program.all_edges());
        }
        let is_most = |edges: &RangeSet| 2 * edges.len() > self.program.edge_count() as usize;
        // A gap is a loop on most edges. Neither its edges nor those behind it are sites.
        let mut from_gap_on = FxHashSet::default();
        for step in after.steps.iter().filter(|step| is_most(&step.edges)) {
            let onward = self.surroundings(step.to, Direction::Forwards)?.states;
            if onward.contains(&step.from) {
                from_gap_on.extend(onward);
            }
        }
        let next = after.steps.iter().filter(|step| !from_gap_on.contains(&step.from));
        let following = RangeSet::union_of(next.map(|step| &step.edges));
        let may_end = after.states.iter().any(|&state| self.recognizer.is_accepting(state));
        if from_gap_on.is_empty() && !may_end && !is_most(&following) {
            return Ok(following);
        }
        // At the start of a run, where no edge precedes it, the first edge stands in.
        let first = before.states.contains(&StateId::at(0)).then(|| self.program.tagged(Tags::ENTRY));
        Ok(RangeSet::union_of(before.steps.iter().map(|step| &step.edges).chain(&first).chain([&following])))
    }

    fn surroundings(&self, start: StateId, direction: Direction) -> Limited<Surroundings> {
        let (mut found, mut waiting) = (Surroundings::default(), vec![start]);
        while let Some(state) = waiting.pop() {
            if !found.states.insert(state) {
                continue;
            }
            let sources = match direction {
                Direction::Forwards => &[state],
                Direction::Backwards => self.predecessors.of(state.number()),
            };
            for &from in sources {
                for (label, to) in self.recognizer.moves(from) {
                    self.budget.spend(1)?;
                    let neighbour = match direction {
                        Direction::Forwards => to,
                        Direction::Backwards if to == state => from,
                        Direction::Backwards => continue,
                    };
                    match label {
                        Label::Letters(edges) => found.steps.push(Step { from, edges, to }),
                        Label::Test(Test::Nodes { .. }) => found.has_node_test = true,
                        Label::Test(Test::Predicate { .. }) | Label::Empty => waiting.push(neighbour),
                    }
                }
            }
        }
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lint::testing::fires_as_marked;

    #[test]
    fn only_names_that_must_be_variables_are_looked_up() {
        fires_as_marked(
            &CODE,
            &[
                "[C] cover «{totl > 0}» «{count < limit}» «{1 > 0}»",
                "[C] cover {origin.x > (long)total && strlen(\"a b\") < 9 && count != sizeof(struct tm)}",
                "[abc] cover {anything > 0}",
            ],
        );
    }

    #[test]
    fn a_variable_must_be_in_scope_at_some_site() {
        fires_as_marked(
            &CODE,
            &[
                "[C] cover «{value > 0}» . @CALL(report)",
                "[C] cover @ENTRY(twice) . «{!(count > 0)}»",
                "[C] cover @CALL(twice) . «{value > 0}» -> @EXIT(twice)",
                "[C] cover @ENTRY(main) . «{origin.x > 0}» $",
                "[C] cover PRED(@FUNC(twice), «{twice(count) > 0}»)",
                "[C] in @FUNC(twice) cover «{count > 0}» . ID",
                "[C] let P = «{value > 0}»; cover P . @EXIT(twice); cover P . @EXIT(main)",
                "[C] cover @CALLS passing \"«{value > 0}» . @EXIT(main)\"",
                "[C] cover «{value > count}»",
                "[C] cover {value > 0}",
                "[C] cover {value > 0} . @ENTRY(twice)",
                "[C] cover @CALL(twice) . {value > 0} . @ENTRY(twice)",
                "[C] cover @ENTRY(twice) . {value > 0} . \"NOT(@FUNC(twice))*\" . @EXIT(main)",
                "[C] cover {value > total} . (@EXIT(main) + @EXIT(twice))",
                "[C] cover {origin.x > 0} . @LINE(10)",
                "[C] cover ^ {count > 0}",
                "[C] cover {value > 0} . NODES(@FUNC(twice))",
                "[C] cover {SOME_MACRO(value)} . @EXIT(main)",
            ],
        );
    }
}
