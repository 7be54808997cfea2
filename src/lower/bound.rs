//! The filters that use a name bound by `FOR`: `@FUNC(f)`, `@DEF(v)`, or an edge's name alone.
//!
//! A printed goal stands outside its `FOR`, so each such filter needs a text without the bound name. For the
//! `@KILL(v)` of a variable `x` that is the list of its edges if they are few, and else
//! `@KILL(x) & @FUNC(main)` if that picks just the same edges.

use super::Lowerer;
use super::codes::BOUND_NAME;
use super::filter::Filter;
use super::for_each::{Element, Round};
use crate::automata::RangeSet;
use crate::base::diagnostic::{Diagnostic, Span, excerpt};
use crate::program::{EdgeId, EdgeKind, FunctionId, Tags, Variable};
use crate::syntax::ast::{Bound, Domain, For, Selector};

/// So many edges are written as a list. Sets that are written alike are one symbol, and most variables are
/// overwritten in few places.
const MOST_LISTED: usize = 4;

impl Lowerer<'_> {
    /// `None` after an error, and outside the name's `FOR`.
    pub(super) fn bound_filter(&mut self, bound: &Bound, span: Span) -> Option<Filter> {
        let Round { each, element } = self.loops.binding(&bound.name.text)?;
        let selector = bound.selector.as_ref();
        if !fits(each.domain, selector) {
            return self.fail(misuse(each, bound, span));
        }
        Some(match (element, selector) {
            (Some(Element::Edge(edge)), _) => self.listed(RangeSet::single(edge.0)),
            (Some(Element::Function(function)), Some(selector)) => self.of_function(function, selector),
            (Some(Element::Variable(variable)), Some(selector)) => {
                self.of_variable(self.program.variable(variable), selector)
            }
            // With no element any edge will do, but some operators refuse an operand that has none.
            _ => Filter::new(RangeSet::range(0..self.program.edge_count().min(1)), None),
        })
    }

    fn of_function(&self, id: FunctionId, selector: &Selector) -> Filter {
        let (program, function) = (self.program, self.program.function(id));
        let tagged = |tags| {
            function.edges.iter().filter(|&edge| program.edge(EdgeId(edge)).tags.contains(tags)).collect()
        };
        let (edges, by_name) = match selector {
            Selector::Entry(_) => (tagged(Tags::ENTRY), Selector::Entry(function.unique_name())),
            Selector::Exit(_) => (tagged(Tags::EXIT), Selector::Exit(function.unique_name())),
            Selector::Call(_) => {
                let by_name = Selector::Call(function.name.clone());
                // Another file may have a `static` function of the same name.
                let calls_it = |edge: &u32| match program.edge(EdgeId(*edge)).kind {
                    EdgeKind::Call { callee, .. } => callee == id,
                    _ => !function.is_static,
                };
                (program.select(&by_name).unwrap_or_default().iter().filter(calls_it).collect(), by_name)
            }
            _ => (function.edges.clone(), Selector::Func(function.unique_name())),
        };
        self.spelled(edges, [by_name])
    }

    fn of_variable(&self, variable: &Variable, selector: &Selector) -> Filter {
        let (edges, by_name): (_, fn(String) -> Selector) = match selector {
            Selector::Def(_) => (&variable.writes, Selector::Def),
            Selector::Use(_) => (&variable.reads, Selector::Use),
            _ => (&variable.kills, Selector::Kill),
        };
        if edges.len() <= MOST_LISTED || !self.loops.is_quoted {
            return self.listed(edges.clone());
        }
        let function =
            variable.function.map(|function| Selector::Func(self.program.function(function).unique_name()));
        self.spelled(edges.clone(), [by_name(variable.name.clone())].into_iter().chain(function))
    }

    /// `edges`, written as the fewest leading `selectors` that together pick just them, or else as a list.
    fn spelled(&self, edges: RangeSet, selectors: impl IntoIterator<Item = Selector>) -> Filter {
        let (mut picked, mut texts) = (self.program.all_edges(), Vec::new());
        for selector in selectors.into_iter().filter(|_| self.loops.is_quoted) {
            picked = self.program.select(&selector).unwrap_or_default().intersection(&picked);
            texts.push(selector.to_string());
            if picked == edges {
                return Filter::joined_by(edges, &texts, " & ");
            }
        }
        self.listed(edges)
    }

    /// `edges`, written one by one. Outside quotes they need no text, since each is a symbol.
    fn listed(&self, edges: RangeSet) -> Filter {
        match edges.len() {
            _ if !self.loops.is_quoted => Filter::new(edges, None),
            0 => Filter::new(edges, Some("NOT(ID)".into())),
            _ => {
                let names: Vec<String> = edges.iter().map(|edge| self.printer().edge(edge)).collect();
                Filter::joined_by(edges, &names, " | ")
            }
        }
    }
}

/// Whether an element of `domain` can be the argument of `selector`, or with none stand alone.
fn fits(domain: Domain, selector: Option<&Selector>) -> bool {
    use Selector::*;
    match selector {
        None | Some(Edge(_)) => domain == Domain::Edges,
        Some(Func(_) | Entry(_) | Exit(_) | Call(_)) => domain == Domain::Functions,
        Some(_) => domain.is_of_variables(),
    }
}

fn misuse(each: &For, bound: &Bound, span: Span) -> Diagnostic {
    let name = excerpt(&bound.name.text);
    let (kind, uses) = match each.domain {
        Domain::Functions => {
            ("a function", format!("`@FUNC({name})`, `@ENTRY({name})`, `@EXIT({name})` or `@CALL({name})`"))
        }
        Domain::Edges => ("an edge", format!("`{name}` alone")),
        Domain::Locals | Domain::Globals => {
            ("a variable", format!("`@DEF({name})`, `@USE({name})` or `@KILL({name})`"))
        }
    };
    let (needed, otherwise) = match &bound.selector {
        None => ("a filter", String::new()),
        Some(selector) => {
            let needed = match selector {
                Selector::Edge(_) => "an edge",
                _ if fits(Domain::Functions, Some(selector)) => "a function",
                _ => "a variable",
            };
            (needed, format!("; for {needed} that the program calls `{name}`, put the name in single quotes"))
        }
    };
    Diagnostic::new(&BOUND_NAME, format!("`{name}` is {kind}, not {needed}"))
        .at(span, format!("this needs {needed}"))
        .at(each.name.span.to(each.domain_span), "bound here")
        .with_help(format!("write {uses}{otherwise}"))
}
