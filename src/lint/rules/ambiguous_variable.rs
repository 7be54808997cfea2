//! `@DEF(x)`, `@USE(x)` or `@KILL(x)` mixes several variables that are called `x`.
//!
//! Only the edges that count are looked at: `@DEF(x) & @FUNC(f)` is about one variable if `f` has only one `x`,
//! and so is `@DEF(x)` under `in @FUNC(f)`, unless it is in quotes.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::automata::RangeSet;
use crate::base::diagnostic::{Code, Diagnostic, Severity, Span, apply_edits, excerpt, is_unprintable};
use crate::lint::context::{functions_around, steps_to_combine};
use crate::lint::{Context, Rule};
use crate::lower::Query;
use crate::program::{EdgeId, Program, Storage, Variable};
use crate::syntax::ast::{self, Expr, ExprKind, Operator, Selector};
use crate::syntax::is_plain_name;

pub(super) static RULE: Rule = Rule { code: &CODE, is_always_run: false, run };

static CODE: Code = Code {
    name: "ambiguous-variable",
    severity: Severity::Warning,
    explanation: "`@DEF(x)`, `@USE(x)` or `@KILL(x)` mixes several variables that are called `x`. A write of one then \
        pairs with a read of another, or seems to overwrite it. `FOR` takes the variables one by one, and \
        `per call` keeps the calls of a recursive function apart. That changes the goals, so an editor offers the \
        fix, and `check --fix` leaves it to you.\n\n\
        ```fql\ncover FOR(x IN LOCALS(ID, x), @DEF(x) . \"NOT(@KILL(x))*\" . @USE(x)) per call\n```",
};

/// So many of the variables are named in a finding.
const MOST_SHOWN: usize = 3;
/// In bytes. For longer goals the help shows the usual recipe.
const LONGEST_IN_HELP: usize = 200;

/// An expression, and the edges that count where it stands.
struct Narrowed<'a> {
    expr: &'a Expr,
    /// What `&` and the like leave.
    within: RangeSet,
    /// What `in` leaves of a filter outside quotes.
    scope: RangeSet,
}

fn run(context: &mut Context) {
    let Some(program) = context.program() else { return };
    for (query, written) in context.queries() {
        let mut reported = FxHashSet::default();
        for (expr, edges) in filters_by_name(context, program, query, written) {
            let Some(name) = variable_of(expr).filter(|name| !reported.contains(name)) else { continue };
            context.charge(edges.len() as u64);
            if context.is_done() {
                return;
            }
            let variables = declarations_called(program, name, &edges);
            if variables.len() > 1 {
                reported.insert(name);
                let finding = finding(program, expr, name, &variables);
                context.report(match one_by_one(context, query, written, name, &variables) {
                    Some(goals) => with_goals(finding, written.cover.expr.span, goals),
                    None => in_one_function(finding, program, expr, &variables),
                });
            }
        }
    }
}

/// The name in a filter that goes by a variable's name.
fn variable_of(expr: &Expr) -> Option<&str> {
    match &expr.kind {
        ExprKind::Selector(Selector::Def(name) | Selector::Use(name) | Selector::Kill(name)) => Some(name),
        _ => None,
    }
}

/// Such filters in a query, also behind `let` names, each with those of its edges that count.
fn filters_by_name<'a>(
    context: &Context<'a>,
    program: &Program,
    query: &Query,
    written: &'a ast::Query,
) -> Vec<(&'a Expr, RangeSet)> {
    let (trace, all) = (context.trace(), program.all_edges());
    let scope = written.scope.as_ref().and_then(|scope| trace.filter(scope)).unwrap_or(&all).clone();
    // An activation has only the edges of its own function.
    let within =
        if query.is_per_call() && scope != all { functions_around(program, &scope) } else { all.clone() };
    let passing =
        written.passing.iter().map(|it| Narrowed { expr: &it.expr, within: all.clone(), scope: all.clone() });
    let mut pending: Vec<_> =
        passing.chain([Narrowed { expr: &written.cover.expr, within, scope }]).collect();
    let mut found = Vec::new();
    while let Some(Narrowed { expr, mut within, mut scope }) = pending.pop().filter(|_| !context.is_done()) {
        if let Some(definition) = trace.definition(expr) {
            let statement = context.subject.lowered.definitions[definition].statement;
            let value = context.subject.parsed.spec.statements[statement].expressions();
            pending.extend(value.map(|expr| Narrowed { expr, within: within.clone(), scope: scope.clone() }));
            continue;
        }
        match &expr.kind {
            ExprKind::Quoted(_) => scope = all.clone(),
            // A domain goes by declarations, whichever way its edges are chosen.
            ExprKind::For(each) => {
                pending.push(Narrowed { expr: each.body(), within, scope });
                continue;
            }
            _ if variable_of(expr).is_some() => {
                found.extend(
                    trace.filter(expr).map(|edges| (expr, edges.intersection(&within).intersection(&scope))),
                );
            }
            _ => {}
        }
        let parts = expr.children();
        if matches!(
            expr.kind,
            ExprKind::And(_) | ExprKind::Apply { operator: Operator::Compose | Operator::Intersect, .. }
        ) {
            // What uses a bound name has no trace, and may leave anything.
            let Some(edges) = trace.filter(expr) else { continue };
            // Under `NOT`, the edges that count are not among those that are left.
            let plain =
                parts.iter().filter(|part| part.descendants().all(|inner| variable_of(inner).is_none()));
            context.charge(parts.len() as u64 * steps_to_combine(edges));
            within = plain
                .filter_map(|part| trace.filter(part))
                .fold(within, |left, part| left.intersection(part));
        }
        pending.extend(parts.iter().rev().map(|expr| Narrowed {
            expr,
            within: within.clone(),
            scope: scope.clone(),
        }));
    }
    found
}

/// The variables called `name` that `edges` write or read. The members of one struct count once.
fn declarations_called<'a>(program: &'a Program, name: &str, edges: &RangeSet) -> Vec<&'a Variable> {
    let mut by_declaration = IndexMap::new();
    for variable in
        edges.iter().flat_map(|edge| program.variables_at(EdgeId(edge))).map(|id| program.variable(id))
    {
        if variable.is_called(name) {
            by_declaration.entry(variable.declaration).or_insert(variable);
        }
    }
    by_declaration.into_values().collect()
}

fn finding(program: &Program, expr: &Expr, name: &str, variables: &[&Variable]) -> Diagnostic {
    let place = |variable: &&Variable| match variable.function {
        Some(function) => {
            format!("in `{}` on line {}", excerpt(&program.function(function).name), variable.line)
        }
        None => format!("outside functions on line {}", variable.line),
    };
    let mut places: Vec<String> = variables.iter().take(MOST_SHOWN).map(place).collect();
    places.extend((variables.len() > MOST_SHOWN).then(|| "elsewhere".to_owned()));
    let name = excerpt(name);
    let domain = domain_of(variables[0].storage);
    Diagnostic::new(&CODE, format!("{} different variables are called `{name}`", variables.len()))
        .at(expr.span, "this mixes them")
        .with_note(format!("they are declared {}", places.join(", and ")))
        .with_help(format!(
            "take them one by one, as in `FOR(v IN {domain}(ID, {name}), @DEF(v) . \"NOT(@KILL(v))*\" . @USE(v)){}`",
            if variables[0].storage == Storage::Automatic { " per call" } else { "" }
        ))
}

fn domain_of(storage: Storage) -> &'static str {
    if storage == Storage::Automatic { "LOCALS" } else { "GLOBALS" }
}

/// The query's goals put in a `FOR` that binds `name`, if all its uses stand right there.
fn one_by_one(
    context: &Context,
    query: &Query,
    written: &ast::Query,
    name: &str,
    variables: &[&Variable],
) -> Option<String> {
    let (cover, parts) = (&written.cover, || written.cover.expr.descendants());
    let is_about_it = |expr: &Expr| variable_of(expr) == Some(name);
    let is_out_of_reach = parts().any(|part| matches!(part.kind, ExprKind::Name(_)))
        || written.passing.iter().flat_map(|passing| passing.expr.descendants()).any(is_about_it);
    if is_out_of_reach || !is_plain_name(name) || !context.is_plainly_written(query.span) {
        return None;
    }
    // What must not come between a write and a read is a sure overwrite, and not any possible write.
    let negated = parts().filter_map(|part| match &part.kind {
        ExprKind::Apply { operator: Operator::Not | Operator::Complement, arguments } => arguments.first(),
        _ => None,
    });
    let writes =
        negated.filter(|part| matches!(&part.kind, ExprKind::Selector(Selector::Def(it)) if it == name));
    let start = cover.expr.span.range().start;
    let within_body = |span: Span| Span::new(span.range().start - start..span.range().end - start);
    let kills: Vec<_> = writes.map(|part| (within_body(part.span), format!("@KILL({name})"))).collect();
    let body = apply_edits(context.text(cover.expr.span), &kills);

    let storages = [Storage::Automatic, Storage::Static].into_iter();
    let storages: Vec<_> =
        storages.filter(|&storage| variables.iter().any(|it| it.storage == storage)).collect();
    let each =
        storages.iter().map(|&storage| format!("FOR({name} IN {}(ID, {name}), {body})", domain_of(storage)));
    let mut goals = each.collect::<Vec<_>>().join(" + ");
    // Any other filter, or an anchor, may be meant for the whole run.
    let is_only_about_it =
        parts().all(|part| !matches!(part.kind, ExprKind::Selector(_)) || is_about_it(part));
    if storages == [Storage::Automatic]
        && is_only_about_it
        && !(query.is_per_call() || cover.at_start || cover.at_end)
    {
        goals += " per call";
    }
    Some(goals)
}

/// `finding` with the fix that puts `goals` in place of `span`. Its help spells them out, if they fit on a line.
fn with_goals(mut finding: Diagnostic, span: Span, goals: String) -> Diagnostic {
    if goals.len() <= LONGEST_IN_HELP && !goals.contains(is_unprintable) {
        finding = finding.with_help(format!("to take them one by one, write the goals as `{goals}`"));
    }
    finding.with_fix("Take the variables one by one", vec![(span, goals)]).left_to_the_user()
}

/// `finding` with the fix that narrows the filter to a function which has only one of the variables.
fn in_one_function(
    finding: Diagnostic,
    program: &Program,
    expr: &Expr,
    variables: &[&Variable],
) -> Diagnostic {
    let has_one = |function: &_| variables.iter().filter(|it| it.function == Some(*function)).count() == 1;
    match (&expr.kind, variables.iter().take(MOST_SHOWN).filter_map(|it| it.function).find(has_one)) {
        (ExprKind::Selector(selector), Some(function)) => {
            let function = Selector::Func(program.function(function).unique_name());
            finding.with_suggestion(expr.span, &format!("({selector} & {function})"))
        }
        _ => finding,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::limits::Budget;
    use crate::c::{self, ProgramOptions};
    use crate::lint::testing::check_over;

    const PROGRAM: &str = "int g; struct { int a, b; } s;
        int twice(int x) { int g = 2; return g * x; }
        int main(void) { int x = 1; g = s.a = s.b = twice(5); return x + g; }";

    /// For each finding, the filter that it is about and `text` with its fix.
    fn findings(text: &str) -> Vec<[String; 2]> {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("program.i");
        std::fs::write(&file, PROGRAM).unwrap();
        let program =
            c::load(&ProgramOptions { inputs: vec![file], ..Default::default() }, &Budget::default())
                .unwrap();
        let found = check_over(&program, text).into_iter().filter(|found| found.code == &CODE);
        found
            .map(|it| {
                [text[it.span().unwrap().range()].to_owned(), apply_edits(text, &it.fix.unwrap().edits)]
            })
            .collect()
    }

    #[test]
    fn only_the_edges_that_count_are_looked_at() {
        for quiet in [
            "cover @DEF(s)",
            "cover @DEF(x) & @FUNC(main) -> COMPOSE(@USE(x), @FUNC(twice))",
            "let Writes = @DEF(x) in @FUNC(main) cover Writes",
            "in @FUNC(main) cover @DEF(x) . \"NOT(@DEF(x))*\" . @USE(x) per call",
            "cover FOR(f IN FUNCTIONS(@DEF(x)), @FUNC(f) & @USE(x))",
            "cover FOR(x IN LOCALS(ID, x), @DEF(x) -> @USE(x))",
        ] {
            assert_eq!(findings(quiet), [[""; 2]; 0], "{quiet}");
        }
    }

    #[test]
    fn the_fix_takes_the_variables_one_by_one() {
        assert_eq!(
            findings("in @FUNC(main) cover @USE(x) . \"NOT(@DEF(x))*\" . @USE(x) as 'x'"),
            [[
                "@DEF(x)",
                "in @FUNC(main) cover FOR(x IN LOCALS(ID, x), @USE(x) . \"NOT(@KILL(x))*\" . @USE(x)) per call as 'x'"
            ]]
        );
        assert_eq!(
            findings("cover @USE(g)"),
            [["@USE(g)", "cover FOR(g IN LOCALS(ID, g), @USE(g)) + FOR(g IN GLOBALS(ID, g), @USE(g))"]]
        );
        assert_eq!(
            findings("let W = @DEF(x) cover W"),
            [["@DEF(x)", "let W = (@DEF(x) & @FUNC(twice)) cover W"]]
        );
    }
}
