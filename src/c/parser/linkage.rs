//! The ways in which C tells the linker to join names, or the loader or OpenMP to run functions, without a call.

use super::Parser;
use crate::base::c_tokens::{Kind, Scanner};
use crate::c::ast::{Extent, FunctionFacts, Meaning};
use crate::c::tokens::{DirectiveKind, TokenId, spelling};

/// The loader calls every pointer in a section whose name starts like one of these.
const START_SECTIONS: [&str; 4] = [".init_array", ".preinit_array", ".ctors", "__DATA,__mod_init_func"];

impl Parser<'_> {
    /// The contents of the adjacent string literals that begin at `first`.
    pub(super) fn string_at(&self, first: TokenId) -> String {
        let parts = first.until(self.at).take_while(|&token| self.tokens.get(token).kind == Kind::String);
        parts.map(|token| self.spelling(token).trim_matches('"').to_owned()).collect()
    }

    pub(super) fn facts_named(&mut self, name: &str) -> Option<&mut FunctionFacts> {
        let word = self.tokens.names.iter().position(|known| known == name)?;
        Some(&mut self.ast.function_facts[word])
    }

    /// Notes that a variable with this initializer lies in the section that the string names.
    pub(super) fn place_in_section(&mut self, section: TokenId, initializer: Extent) {
        let section = self.string_at(section);
        if !START_SECTIONS.iter().any(|start| section.starts_with(start)) {
            return;
        }
        for token in initializer.tokens().map(|token| self.tokens.get(token)) {
            if token.kind == Kind::Word
                && self
                    .declaration_of(token)
                    .is_some_and(|found| matches!(found.meaning, Meaning::Function(_)))
            {
                self.ast.function_facts[token.word.index()].constructor = true;
            }
        }
    }

    /// `#pragma omp` and `#pragma acc`. They count also where the compiler is not told to obey them, as
    /// the instrumented program may be built with other flags.
    pub(super) fn read_parallel_pragmas(&mut self) {
        let tokens = self.tokens;
        for pragma in tokens.directives.iter().filter(|directive| directive.kind == DirectiveKind::Pragma) {
            let text = tokens.operand(pragma);
            let is_parallel =
                Scanner::new(text).next().is_some_and(|word| matches!(word.text(text), b"omp" | b"acc"));
            if !is_parallel || pragma.in_system_header {
                continue;
            }
            self.ast.parallel_directives.push(pragma.before);
            // A clause such as `num_threads(count())` calls a function, and no edge shows it.
            let lexemes: Vec<_> = Scanner::new(text).collect();
            for pair in lexemes
                .windows(2)
                .filter(|pair| (pair[0].kind, pair[1].kind) == (Kind::Word, Kind::OpenParen))
            {
                if let Some(facts) = self.facts_named(&spelling(pair[0].text(text))) {
                    facts.is_mentioned = true;
                    facts.addresses_taken += 1;
                }
            }
        }
        self.ast.parallel_directives.sort_unstable();
    }

    /// `#pragma weak f`, `#pragma weak f = g` and `#pragma redefine_extname f g`.
    pub(super) fn read_linker_pragmas(&mut self) {
        let tokens = self.tokens;
        for pragma in tokens.directives.iter().filter(|directive| directive.kind == DirectiveKind::Pragma) {
            let text = tokens.operand(pragma);
            let mut words = Scanner::new(text).map(|word| word.text(text)).filter(|word| *word != b"=");
            let (Some(kind @ (b"weak" | b"redefine_extname")), Some(name)) = (words.next(), words.next())
            else {
                continue;
            };
            let Some(facts) = self.facts_named(&spelling(name)) else { continue };
            let other = words.next().map(spelling);
            if kind == b"weak" {
                (facts.weak, facts.alias) = (true, other.or(facts.alias.take()));
            } else {
                facts.assembler_name = other;
            }
        }
    }
}
