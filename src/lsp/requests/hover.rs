//! What a word means, and the goals of the query, `let` or expression under the cursor.

use std::sync::Arc;

use lsp_types::{Hover, HoverContents, HoverParams};

use super::{Answer, markdown};
use crate::base::diagnostic::printable;
use crate::base::limits::Budget;
use crate::lint::goal_count;
use crate::lsp::document::{Document, expression_at, statement_at};
use crate::lsp::worker::Checked;
use crate::rsrl::Listing;
use crate::session::Compilation;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::names::Role;
use crate::syntax::token::{Kind, Token};
use crate::syntax::{counted, vocabulary};

const SHOWN: usize = 5;
const WIDEST_LINE: usize = 160;
/// Counting a part of an expression happens in the message loop, so it gets little time.
const STATES: usize = 10_000;
const SECONDS: f64 = 0.1;

pub fn answer(document: &Document, params: &HoverParams) -> Answer<Option<Hover>> {
    let position = params.text_document_position_params.position;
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
            parts.push(code_block(
                document.text()[name.statement.range()].lines().take(SHOWN).map(str::to_owned),
            ));
        }
    } else if let Some(token) =
        parsed.tokens.iter().rfind(|token| is_keyword(token) && token.span.written().touches(offset))
    {
        let span = token.span.written();
        let text = &document.text()[span.range()];
        let is_line = text.starts_with('@') && text[1..].starts_with(|c: char| c.is_ascii_digit());
        if let Some(word) = vocabulary::lookup(if is_line { "@LINE" } else { text }) {
            place = Some(span);
            parts.extend([code_block([word.usage.to_owned()]), word.meaning.to_owned()]);
        }
    }
    parts.extend(document.checked()?.and_then(|checked| goals_at(checked, offset)));
    let contents = HoverContents::Markup(markdown(parts.join("\n\n")));
    Ok((!parts.is_empty()).then(|| Hover { contents, range: place.map(|span| document.lines.range(span)) }))
}

fn is_keyword(token: &Token) -> bool {
    matches!(token.lexed, Kind::Word | Kind::Filter)
        && !matches!(token.kind, Kind::Word | Kind::Argument | Kind::Not)
}

fn goals_at(Checked { compilation, let_goals }: &Checked, offset: usize) -> Option<String> {
    let lowered = &compilation.lowered;
    if let Some(expr) = expression_at(&compilation.parsed.spec, offset) {
        return match lowered.trace.definition(expr).and_then(|definition| let_goals[definition].as_ref()) {
            Some(listing) => Some(goals(compilation, listing)),
            None => meaning(compilation, expr),
        };
    }
    let (statement, _) = statement_at(&compilation.parsed.spec, offset)?;
    let listing = match lowered.queries.iter().find(|query| query.statement == statement) {
        Some(query) => query.listing(),
        None => let_goals
            [lowered.definitions.iter().position(|definition| definition.statement == statement)?]
        .as_ref(),
    };
    Some(goals(compilation, listing?))
}

fn meaning(compilation: &Compilation, expr: &Expr) -> Option<String> {
    let trace = &Some(compilation).filter(|compilation| compilation.has_program)?.lowered.trace;
    let is_name = matches!(expr.kind, ExprKind::Name(_));
    if let Some(edges) = trace.filter(expr) {
        let printer = compilation.printer();
        let lines = edges
            .iter()
            .map(|edge| printer.describe(edge).filter(|_| !is_name).unwrap_or_else(|| printer.edge(edge)));
        return Some(listed(&counted(edges.len(), "edge"), lines));
    }
    let budget = Budget::default().with_states(STATES).with_seconds(SECONDS).timed();
    Some(goals(compilation, &trace.set(expr)?.listing(&budget).ok()??))
}

fn goals(compilation: &Compilation, listing: &Arc<Listing>) -> String {
    let printer = compilation.printer();
    let lines = listing.iter().map(|word| {
        let edges = compilation.lowered.phi.edges_in(&word);
        let places: Vec<String> = edges.take(3).filter_map(|edge| printer.describe(edge)).collect();
        let goal = printer.word(&word[..word.len().min(WIDEST_LINE)]);
        if places.is_empty() { goal } else { format!("{goal}\n    // {}", places.join("\n    // ")) }
    });
    listed(&goal_count(listing.count()), lines)
}

fn listed(count: &str, mut items: impl Iterator<Item = String>) -> String {
    let mut shown: Vec<String> = items.by_ref().take(SHOWN).collect();
    shown.extend(items.next().map(|_| "…".to_owned()));
    if shown.is_empty() { format!("**{count}**") } else { format!("**{count}**\n{}", code_block(shown)) }
}

/// The fence is longer than any run of backticks inside, so users' text cannot end it.
fn code_block(items: impl IntoIterator<Item = String>) -> String {
    let shortened = |line: &str| match line.char_indices().nth(WIDEST_LINE) {
        Some((end, _)) => printable(&line[..end]) + "…\n",
        None => printable(line) + "\n",
    };
    let text: String =
        items.into_iter().map(|item| item.lines().map(shortened).collect::<String>()).collect();
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).fold(2, usize::max) + 1);
    format!("{fence}fql\n{text}{fence}")
}
