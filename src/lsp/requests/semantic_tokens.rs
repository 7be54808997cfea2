//! Highlighting that knows which words are keywords here, and what each name stands for.

use lsp_types::{Position, SemanticToken, SemanticTokenType as Type, SemanticTokens, SemanticTokensLegend};
use rustc_hash::FxHashMap;

use crate::lsp::answer::Answer;
use crate::lsp::document::Document;
use crate::lsp::protocol::WholeDocument;
use crate::syntax::names::Role;
use crate::syntax::token::{Kind, Token};
use crate::syntax::written_tokens;

const TYPES: [Type; 10] = [
    Type::KEYWORD,
    Type::FUNCTION,
    Type::VARIABLE,
    Type::ENUM_MEMBER,
    Type::MACRO,
    Type::PARAMETER,
    Type::STRING,
    Type::NUMBER,
    Type::OPERATOR,
    Type::COMMENT,
];

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend { token_types: TYPES.to_vec(), token_modifiers: Vec::new() }
}

pub fn answer(document: &Document, _: &WholeDocument) -> Answer<SemanticTokens> {
    let syntax = document.syntax();
    let roles: FxHashMap<u32, Role> =
        syntax.names.iter().flat_map(|name| name.places().map(|span| (span.start, name.role))).collect();
    let (mut data, mut previous) = (Vec::new(), Position::default());
    for token in written_tokens(document.text(), &syntax.parsed) {
        let Some(wanted) = type_of(&token, roles.get(&token.span.start).copied()) else { continue };
        let token_type = TYPES.iter().take_while(|&known| *known != wanted).count() as u32;
        // Not every editor takes a token that spans lines.
        for range in document.lines.split(token.span).filter(|range| range.start < range.end) {
            let delta_line = range.start.line - previous.line;
            let delta_start = range.start.character - if delta_line == 0 { previous.character } else { 0 };
            let length = range.end.character - range.start.character;
            data.push(SemanticToken {
                delta_line,
                delta_start,
                length,
                token_type,
                token_modifiers_bitset: 0,
            });
            previous = range.start;
        }
    }
    Ok(SemanticTokens { result_id: None, data })
}

fn type_of(token: &Token, role: Option<Role>) -> Option<Type> {
    use Kind::*;
    Some(match (token.lexed, token.kind) {
        (Word, _) if role == Some(Role::Macro) => Type::MACRO,
        (Comment, _) => Type::COMMENT,
        (Text | Predicate | Quote, _) => Type::STRING,
        (Number, _) => Type::NUMBER,
        (Word | EdgeName, Argument) | (DefineFlag, _) => Type::PARAMETER,
        (Word, Word) if matches!(role, Some(Role::Bound(_))) => Type::PARAMETER,
        (Word, Word | Reported) if role == Some(Role::Letter) => Type::ENUM_MEMBER,
        (Word, Word | Reported) => Type::VARIABLE,
        (Filter, _) => Type::FUNCTION,
        (_, kind) if kind.is_applied() => Type::FUNCTION,
        (Word | Directive, _) => Type::KEYWORD,
        (Caret | Dollar | Assign, _) => Type::OPERATOR,
        (lexed, _) if lexed.is_infix() || lexed.is_postfix() => Type::OPERATOR,
        _ => return None,
    })
}
