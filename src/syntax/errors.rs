//! The diagnostics of one file, as the stages find them.

use crate::base::diagnostic::{Diagnostic, Severity};

/// Collects diagnostics, up to a number that a person would read.
#[derive(Default)]
pub struct Errors {
    list: Vec<Diagnostic>,
    /// How many of them are errors or limits. Warnings are counted apart, and never push those out.
    errors: usize,
    has_overflowed: bool,
}

impl Errors {
    pub const MOST: usize = 50;

    pub fn is_full(&self) -> bool {
        self.errors >= Self::MOST
    }

    /// Notes that an error was left out.
    pub fn overflow(&mut self) {
        self.has_overflowed = true;
    }

    /// Adds the reason why the file was given up, which is shown however many errors came before.
    pub fn push_fatal(&mut self, diagnostic: Diagnostic) {
        self.list.push(diagnostic);
    }

    pub fn push(&mut self, diagnostic: Diagnostic) {
        if diagnostic.severity < Severity::Undecided {
            if self.list.len() - self.errors < Self::MOST {
                self.list.push(diagnostic);
            }
        } else if self.is_full() {
            self.overflow();
        } else {
            self.errors += 1;
            self.list.push(diagnostic);
        }
    }

    /// The diagnostics in file order, with one of each code at a place.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.list.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
        self.list.dedup_by(|next, first| next.span() == first.span() && next.code == first.code);
        if let Some(last) = self.list.last_mut().filter(|_| self.has_overflowed) {
            last.notes.push(format!("the file has more errors; only {} are shown", Self::MOST));
        }
        self.list
    }
}
