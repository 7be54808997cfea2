//! What a word means, and the goals of the query, `let` or expression under the cursor.

use std::sync::Arc;

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use crate::base::diagnostic::{Span, shortened};
use crate::base::limits::Budget;
use crate::lint::goal_count;
use crate::lower::Gists;
use crate::lsp::answer::Answer;
use crate::lsp::document::{Document, expression_at, statement_at};
use crate::lsp::findings::Checked;
use crate::lsp::protocol::AtCursor;
use crate::rsrl::Listing;
use crate::session::Compilation;
use crate::syntax::ast::{Domain, Expr, ExprKind};
use crate::syntax::names::Role;
use crate::syntax::token::{Kind, Token};
use crate::syntax::{counted, vocabulary};

/// How many goals, edges or lines of a macro fit a small window.
const SHOWN: usize = 5;
/// For how many of a goal's edges their place in the program is told.
const PLACES_SHOWN: usize = 3;
const WIDEST_LINE: usize = 160;
/// Counting a part of an expression happens in the message loop, so it gets little time.
const STATES: usize = 10_000;
const SECONDS: f64 = 0.1;

/// A paragraph of a hover, before it is written in the editor's format.
enum Block {
    Prose(&'static str),
    /// FQL, which may hold any text of the user's.
    Code(Vec<String>),
    /// A number of goals or edges, and the first few of them.
    List {
        count: String,
        first: Vec<String>,
    },
}

pub fn answer(document: &Document, params: &AtCursor) -> Answer<Option<Hover>> {
    let position = params.position;
    let offset = document.offset(position);
    let parsed = &document.syntax().parsed;
    if parsed.comments.iter().any(|comment| comment.range().contains(&offset)) {
        return Ok(None);
    }
    let mut parts = Vec::new();
    let mut place = None;
    if let Some((name, span)) = document.name_at(position) {
        place = Some(span);
        if name.role == Role::Macro {
            let lines = document.text()[name.statement.range()].lines().take(SHOWN);
            parts.push(Block::Code(lines.map(str::to_owned).collect()));
        } else if let Role::Bound(domain) = name.role {
            parts.push(Block::Code(vec![format!("{} IN {}", name.name, domain.word().usage)]));
            parts.push(Block::Prose(domain.word().meaning));
            parts.extend(document.checked()?.and_then(|checked| elements(&checked.compilation, name.place)));
        }
    } else if let Some(token) =
        parsed.tokens.iter().rfind(|token| is_keyword(token) && token.span.written().touches(offset))
    {
        let span = token.span.written();
        let text = &document.text()[span.range()];
        let is_line = text.starts_with('@') && text[1..].starts_with(|c: char| c.is_ascii_digit());
        let word = match token.kind {
            Kind::ForIn => Some(&vocabulary::FOR),
            Kind::Domain => vocabulary::domain(text).map(Domain::word),
            _ => vocabulary::lookup(if is_line { "@LINE" } else { text }),
        };
        if let Some(word) = word {
            place = Some(span);
            parts.extend([Block::Code(vec![word.usage.to_owned()]), Block::Prose(word.meaning)]);
        }
    }
    if !matches!(parts.last(), Some(Block::List { .. })) {
        parts.extend(document.checked()?.and_then(|checked| goals_at(checked, offset)));
    }
    let kind = document.client.hover_format.clone();
    let value = parts.iter().map(|part| part.written(&kind)).collect::<Vec<_>>().join("\n\n");
    let contents = HoverContents::Markup(MarkupContent { kind, value });
    Ok((!parts.is_empty()).then(|| Hover { contents, range: place.map(|span| document.lines.range(span)) }))
}

fn is_keyword(token: &Token) -> bool {
    matches!(token.lexed, Kind::Word | Kind::Filter)
        && !matches!(token.kind, Kind::Word | Kind::Argument | Kind::Not)
}

/// What the `FOR` goes through whose name is written at `place`.
fn elements(compilation: &Compilation, place: Span) -> Option<Block> {
    let expressions = compilation.parsed.statements().flat_map(|statement| statement.expressions());
    let each = expressions.flat_map(Expr::descendants).find_map(|expr| match &expr.kind {
        ExprKind::For(each) if each.name.span.written() == place => Some(each),
        _ => None,
    })?;
    let elements = compilation.lowered.trace.elements(each)?;
    let noun = match each.domain {
        Domain::Functions => "function",
        Domain::Edges => "edge",
        Domain::Locals | Domain::Globals => "variable",
    };
    Some(listed(counted(elements.len(), noun), elements.iter().map(|it| it.describe(compilation.printer()))))
}

fn goals_at(Checked { compilation, let_goals }: &Checked, offset: usize) -> Option<Block> {
    let lowered = &compilation.lowered;
    if let Some(expr) = expression_at(&compilation.parsed.spec, offset) {
        return match lowered.trace.definition(expr).and_then(|definition| let_goals[definition].as_ref()) {
            Some(listing) => Some(goals(compilation, listing, None)),
            None => meaning(compilation, expr),
        };
    }
    let (statement, _) = statement_at(&compilation.parsed.spec, offset)?;
    let query = lowered.queries.iter().find(|query| query.statement == statement);
    let listing = match query {
        Some(query) => query.listing(),
        None => let_goals
            [lowered.definitions.iter().position(|definition| definition.statement == statement)?]
        .as_ref(),
    };
    Some(goals(compilation, listing?, query.map(|query| Gists::new(compilation.printer(), query))))
}

/// The edges of a filter, or the goals of any other expression.
fn meaning(compilation: &Compilation, expr: &Expr) -> Option<Block> {
    if !compilation.has_program {
        return None;
    }
    let trace = &compilation.lowered.trace;
    let is_name = matches!(expr.kind, ExprKind::Name(_));
    if let Some(edges) = trace.filter(expr) {
        let printer = compilation.printer();
        let lines = edges
            .iter()
            .map(|edge| printer.describe(edge).filter(|_| !is_name).unwrap_or_else(|| printer.edge(edge)));
        return Some(listed(counted(edges.len(), "edge"), lines));
    }
    let budget = Budget::default().with_states(STATES).with_seconds(SECONDS).timed();
    Some(goals(compilation, &trace.set(expr)?.listing(&budget).ok()??, None))
}

fn goals(compilation: &Compilation, listing: &Arc<Listing>, gists: Option<Gists>) -> Block {
    let printer = compilation.printer();
    let lines = listing.iter().map(|word| {
        if let Some(words) = gists.and_then(|gists| gists.words(&word)) {
            return format!("// {words}");
        }
        let edges = compilation.lowered.phi.edges_in(&word);
        let places: Vec<String> =
            edges.take(PLACES_SHOWN).filter_map(|edge| printer.describe(edge)).collect();
        let goal = printer.word(&word[..word.len().min(WIDEST_LINE)]);
        if places.is_empty() { goal } else { format!("{goal}\n    // {}", places.join("\n    // ")) }
    });
    listed(goal_count(listing.count()), lines)
}

fn listed(count: String, mut items: impl Iterator<Item = String>) -> Block {
    let mut first: Vec<String> = items.by_ref().take(SHOWN).collect();
    first.extend(items.next().map(|_| "…".to_owned()));
    Block::List { count, first }
}

impl Block {
    fn written(&self, format: &MarkupKind) -> String {
        match self {
            Self::Prose(text) => (*text).to_owned(),
            Self::Code(items) => code_block(items, format),
            Self::List { count, first } => {
                let count =
                    if *format == MarkupKind::Markdown { format!("**{count}**") } else { count.clone() };
                if first.is_empty() { count } else { format!("{count}\n{}", code_block(first, format)) }
            }
        }
    }
}

fn code_block(items: &[String], format: &MarkupKind) -> String {
    const SHORTEST_FENCE: usize = 3;
    let text = items
        .iter()
        .flat_map(|item| item.lines())
        .map(|line| shortened(line, WIDEST_LINE))
        .collect::<Vec<_>>()
        .join("\n");
    if *format == MarkupKind::PlainText {
        return text;
    }
    // The fence is longer than any run of backticks inside, so users' text cannot end it.
    let fence =
        "`".repeat(text.split(|c| c != '`').map(|run| run.len() + 1).fold(SHORTEST_FENCE, usize::max));
    format!("{fence}fql\n{text}\n{fence}")
}
