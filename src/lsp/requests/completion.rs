//! What can be typed here: keywords, filters, the file's names, and the program's.
//!
//! Half-written text has no tree, so this goes by the characters before the cursor.

use std::collections::BTreeSet;

use lsp_types::{
    CompletionItem, CompletionItemKind as ItemKind, Documentation, MarkupContent, MarkupKind, TextEdit,
};

use crate::base::diagnostic::Span;
use crate::lsp::answer::Answer;
use crate::lsp::document::Document;
use crate::lsp::protocol::AtCursor;
use crate::program::Program;
use crate::syntax::ast::Domain;
use crate::syntax::c_text::is_word_part;
use crate::syntax::names::Role;
use crate::syntax::token::{Kind, Token};
use crate::syntax::vocabulary::{self, CLAUSES, DOMAINS, FILTERS, FqlWord, STATEMENTS};
use crate::syntax::{STATEMENT_TYPES, is_plain_name, quote};

pub fn answer(document: &Document, params: &AtCursor) -> Answer<Vec<CompletionItem>> {
    let cursor = document.offset(params.position);
    let before = &document.text()[..cursor];
    let parsed = &document.syntax().parsed;
    let is_inside = |span: &Span| (span.start as usize) < cursor && cursor < span.end as usize;
    let ends_line_comment =
        |span: &Span| span.end as usize == cursor && before[span.range()].starts_with("//");
    if parsed.comments.iter().any(|span| is_inside(span) || ends_line_comment(span)) {
        return Ok(Vec::new());
    }
    let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    // The line without the word that is being typed.
    let stem = line.trim_end_matches(is_word_part);
    let in_predicate = stem.rfind('{') > stem.rfind('}')
        || parsed
            .tokens
            .iter()
            .any(|token| token.kind == Kind::Predicate && is_inside(&token.span.written()));
    let mut replaced = cursor - (line.len() - stem.len())..cursor;
    let mut items = if in_predicate {
        from_program(document, ItemKind::VARIABLE, |program| program.variable_names().collect())?
    } else if let Some((filter, argument)) = open_filter(line) {
        match (filter.name(), argument.strip_prefix('\'')) {
            ("@FILE", typed) => {
                replaced.start = cursor - typed.unwrap_or(argument).len();
                files(document, typed.is_some())?
            }
            (name, _) => {
                let fits = |domain: Domain| match name {
                    "@FUNC" | "@ENTRY" | "@EXIT" | "@CALL" => domain == Domain::Functions,
                    "@DEF" | "@USE" | "@KILL" => domain.is_of_variables(),
                    _ => false,
                };
                bound_names(document, cursor, fits).into_iter().chain(arguments(document, name)?).collect()
            }
        }
    } else if stem.ends_with('@') {
        replaced.start -= 1;
        FILTERS.iter().map(|word| documented(document, word, ItemKind::FUNCTION)).collect()
    } else if tokens_before(document, replaced.start).last().is_some_and(|token| token.kind == Kind::ForIn) {
        DOMAINS.iter().map(|(_, word)| documented(document, word, ItemKind::FUNCTION)).collect()
    } else if ends_with_set_entry(stem) {
        arguments(document, "@FUNC")?
    } else {
        anywhere(document, cursor)
    };
    let range = document.lines.range(Span::new(replaced));
    for item in &mut items {
        let text = item.insert_text.take().unwrap_or_else(|| item.label.clone());
        item.text_edit = Some(TextEdit::new(range, text).into());
        item.kind = item.kind.map(|kind| document.client.completion_kind(kind));
    }
    Ok(items)
}

fn tokens_before(document: &Document, offset: usize) -> &[Token] {
    let tokens = &document.syntax().parsed.tokens;
    &tokens[..tokens.iter().take_while(|token| token.span.end as usize <= offset).count()]
}

/// The names of the `FOR`s that are open at `cursor`, and whose domains are `wanted`.
fn bound_names(document: &Document, cursor: usize, wanted: impl Fn(Domain) -> bool) -> Vec<CompletionItem> {
    let tokens = tokens_before(document, cursor);
    let text = |token: &Token| &document.text()[token.span.written().range()];
    // For each open parenthesis, the name that it binds.
    let mut open = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        match (token.kind, &tokens[at + 1..]) {
            (Kind::Open, [name, keyword, domain, ..]) if keyword.kind == Kind::ForIn => {
                open.push(
                    vocabulary::domain(text(domain)).filter(|&domain| wanted(domain)).map(|_| text(name)),
                );
            }
            (Kind::Open, _) => open.push(None),
            (Kind::Close, _) => drop(open.pop()),
            (kind, _) if kind.is_statement_word() => open.clear(),
            _ => {}
        }
    }
    open.into_iter().rev().flatten().map(|name| item(name, ItemKind::VARIABLE)).collect()
}

fn ends_with_set_entry(text: &str) -> bool {
    text.split_whitespace().rev().take(2).map(str::to_ascii_lowercase).eq(["entry", "set"])
}

/// The filter whose parentheses are open at the end of `line`, and what they hold so far.
fn open_filter(line: &str) -> Option<(&'static FqlWord, &str)> {
    let (name, argument) = line[line.rfind('@')?..].split_once('(')?;
    vocabulary::filter(name.trim_end())
        .filter(|filter| filter.takes_arguments() && !argument.contains(')'))
        .map(|filter| (filter, argument.trim_start()))
}

fn item(label: &str, kind: ItemKind) -> CompletionItem {
    CompletionItem { label: label.to_owned(), kind: Some(kind), ..CompletionItem::default() }
}

fn documented(document: &Document, word: &FqlWord, kind: ItemKind) -> CompletionItem {
    let value = word.meaning.to_owned();
    let documentation = Some(match document.client.documentation_format {
        MarkupKind::Markdown => {
            Documentation::MarkupContent(MarkupContent { kind: MarkupKind::Markdown, value })
        }
        MarkupKind::PlainText => Documentation::String(value),
    });
    // The one keyword of two words.
    let label = if word.name() == "per" { word.usage } else { word.name() };
    CompletionItem { detail: Some(word.usage.to_owned()), documentation, ..item(label, kind) }
}

fn from_program(
    document: &Document,
    kind: ItemKind,
    names: impl FnOnce(&Program) -> BTreeSet<&str>,
) -> Answer<Vec<CompletionItem>> {
    Ok(document.program()?.map(names).into_iter().flatten().map(|name| item(name, kind)).collect())
}

fn arguments(document: &Document, filter: &str) -> Answer<Vec<CompletionItem>> {
    match filter {
        "@FUNC" | "@ENTRY" | "@EXIT" => {
            from_program(document, ItemKind::FUNCTION, |it| it.function_names().collect())
        }
        "@CALL" => from_program(document, ItemKind::FUNCTION, |it| {
            it.callee_names().chain(it.function_names()).collect()
        }),
        "@LABEL" => from_program(document, ItemKind::REFERENCE, |it| it.label_names().collect()),
        "@DEF" | "@USE" | "@KILL" => {
            from_program(document, ItemKind::VARIABLE, |it| it.variable_names().collect())
        }
        "@STMTTYPE" => Ok(STATEMENT_TYPES.iter().map(|(name, _)| item(name, ItemKind::KEYWORD)).collect()),
        _ => Ok(Vec::new()),
    }
}

/// The program's files, by paths that also hold on another machine.
fn files(document: &Document, is_in_quotes: bool) -> Answer<Vec<CompletionItem>> {
    let folder = document.folder.as_deref().and_then(|folder| folder.to_str()).unwrap_or_default();
    let mut items = from_program(document, ItemKind::FILE, |program| {
        // The path below the specification's folder, or else the file's name alone.
        let short = program.file_names().map(|file| {
            let below = file.strip_prefix(folder).and_then(|rest| rest.strip_prefix(['/', '\\']));
            below
                .filter(|rest| !rest.contains(".."))
                .or_else(|| file.rsplit(['/', '\\']).next())
                .unwrap_or(file)
        });
        short.collect()
    })?;
    for item in &mut items {
        item.insert_text =
            Some(if is_in_quotes { item.label.replace('\'', "''") } else { quote(&item.label) });
    }
    Ok(items)
}

/// What can start a statement or an expression: the names declared above the cursor, and FQL's own words.
fn anywhere(document: &Document, cursor: usize) -> Vec<CompletionItem> {
    let mut seen = BTreeSet::new();
    let declared =
        document.syntax().names.iter().filter(|name| (name.place.end as usize) < cursor).filter_map(|name| {
            let kind = match name.role {
                Role::Letter => ItemKind::ENUM_MEMBER,
                Role::Let => ItemKind::VARIABLE,
                Role::Macro => ItemKind::CONSTANT,
                Role::Bound(_) => return None,
            };
            Some((name.name.as_str(), kind))
        });
    // Keywords should not wait for a large program to load.
    let letters = document.program().ok().flatten().into_iter().flat_map(Program::letters);
    let letters =
        letters.filter(|letter| is_plain_name(letter)).map(|letter| (letter, ItemKind::ENUM_MEMBER));
    let names =
        declared.chain(letters).filter(|(name, _)| seen.insert(*name)).map(|(name, kind)| item(name, kind));
    let keywords = STATEMENTS.iter().chain(CLAUSES).map(|word| documented(document, word, ItemKind::KEYWORD));
    let operands = FILTERS
        .iter()
        .chain(vocabulary::expression_words())
        .map(|word| documented(document, word, ItemKind::FUNCTION));
    let edges = bound_names(document, cursor, |domain| domain == Domain::Edges);
    edges.into_iter().chain(names).chain(keywords).chain(operands).collect()
}
