//! Follows the pragmas that change how a `struct` lies in memory.
//!
//! Two definitions with the same text are different types if one is under `#pragma pack(1)`.

use crate::base::c_tokens::{Kind, Scanner};
use crate::c::ast::Extent;
use crate::c::rewrite::edits::as_source;
use crate::c::tokens::{DirectiveKind, TokenId, Tokens};

/// The operands of the pragmas in force. Each is empty for the default.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Packing {
    alignment: String,
    microsoft_layout: String,
    byte_order: String,
}

/// The packing throughout one unit.
pub struct Packings<'a> {
    tokens: &'a Tokens,
    /// Each with the first token that it holds for.
    changes: Vec<(TokenId, Packing)>,
}

impl<'a> Packings<'a> {
    pub fn of(tokens: &'a Tokens) -> Self {
        let (mut changes, mut packing, mut pushed) = (Vec::new(), Packing::default(), Vec::new());
        for pragma in tokens.directives.iter().filter(|directive| directive.kind == DirectiveKind::Pragma) {
            let text = tokens.operand(pragma);
            let words = Scanner::new(text).filter(|word| matches!(word.kind, Kind::Word | Kind::Number));
            let words: Vec<_> = words.map(|word| as_source(word.text(text))).collect();
            match words.iter().map(AsRef::as_ref).collect::<Vec<&str>>()[..] {
                ["pack", "push", ref rest @ ..] => {
                    pushed.push(packing.alignment.clone());
                    rest.last().into_iter().for_each(|&alignment| packing.alignment = alignment.into());
                }
                ["pack", "pop", ..] => packing.alignment = pushed.pop().unwrap_or_default(),
                ["pack", ref rest @ ..] => packing.alignment = rest.concat(),
                ["ms_struct", "on"] => packing.microsoft_layout = "on".into(),
                ["ms_struct", ..] => packing.microsoft_layout.clear(),
                ["scalar_storage_order", "default"] => packing.byte_order.clear(),
                ["scalar_storage_order", order, ..] => packing.byte_order = order.into(),
                _ => continue,
            }
            changes.push((pragma.before, packing.clone()));
        }
        Self { tokens, changes }
    }

    /// What acts on an item. That is the default for one without braces, which lays nothing out.
    pub fn of_item(&self, item: Extent) -> Packing {
        let earlier = &self.changes[..self.changes.partition_point(|(first, _)| *first <= item.last)];
        let has_braces = || item.tokens().any(|token| self.tokens.get(token).kind == Kind::OpenBrace);
        earlier.last().filter(|_| has_braces()).map(|(_, packing)| packing.clone()).unwrap_or_default()
    }
}
