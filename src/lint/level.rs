//! How much a lint matters to the user, who says so in `fqlc.toml` or in a comment.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::subject::Subject;
use crate::base::diagnostic::{Code, Diagnostic, Fallible, Severity, Span, closest, did_you_mean, excerpt};

pub static LINT_COMMENT: Code = Code {
    name: "lint-comment",
    severity: Severity::Warning,
    explanation: "A comment that starts with `fqlc:` does not set the level of a known lint, so it has no effect. \
        Write `// fqlc: allow(NAME, NAME)`, with `allow`, `warn` or `deny`, or `allow-file` and so on for the whole file.",
};

/// What to do when a lint fires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Allow,
    Warn,
    Deny,
}

impl Level {
    pub const NAMES: [&str; 3] = ["allow", "warn", "deny"];

    pub fn named(name: &str) -> Option<Self> {
        let position = Self::NAMES.iter().position(|&known| known == name)?;
        Some([Self::Allow, Self::Warn, Self::Deny][position])
    }
}

/// The level of each lint at each place. A statement's comment wins over the file's, and that over the
/// settings.
pub struct Levels<'a> {
    /// The name of the specification's file.
    file: &'a str,
    settings: &'a BTreeMap<String, Level>,
    whole_file: FxHashMap<&'static str, Level>,
    /// For each lint, the statements that set it, in file order.
    statements: FxHashMap<&'static str, Vec<(Span, Level)>>,
}

/// What a comment that starts with `fqlc:` says.
struct LevelComment {
    level: Level,
    is_for_whole_file: bool,
    lints: Vec<&'static str>,
}

impl<'a> Levels<'a> {
    /// Reads the comments, which may name the `known` lints. Those without effect are added to `problems`.
    pub fn new(
        subject: &Subject<'a>,
        settings: &'a BTreeMap<String, Level>,
        known: &[&'static str],
        problems: &mut Vec<Diagnostic>,
    ) -> Self {
        /// Nobody reads more diagnostics than this.
        const MOST_PROBLEMS: usize = 200;
        let (text, parsed) = (subject.source.text(), &subject.parsed);
        let mut levels = Self {
            file: subject.source.name(),
            settings,
            whole_file: FxHashMap::default(),
            statements: FxHashMap::default(),
        };
        let statements = parsed.spec.statements.iter().map(|statement| statement.span);
        let mut items: Vec<Span> = statements.chain(parsed.macros.iter().map(|found| found.span)).collect();
        items.sort_by_key(|span| span.start);
        for &comment in &parsed.comments {
            let content = text[comment.range()].trim_start_matches(['/', '*']).trim_start();
            let Some(directive) = content.strip_prefix("fqlc:") else { continue };
            match read_directive(directive, known) {
                Ok(LevelComment { level, is_for_whole_file: true, lints }) => {
                    levels.whole_file.extend(lints.into_iter().map(|lint| (lint, level)))
                }
                Ok(LevelComment { level, is_for_whole_file: false, lints }) => {
                    let Some(item) = item_of(comment, &items, text) else { continue };
                    for lint in lints {
                        levels.statements.entry(lint).or_default().push((item, level));
                    }
                }
                Err(problem) if problems.len() < MOST_PROBLEMS => {
                    problems.push(problem.at(comment, "this has no effect"))
                }
                Err(_) => {}
            }
        }
        levels
    }

    /// The level outside the statements that set one.
    fn by_default(&self, name: &str) -> Option<Level> {
        self.whole_file.get(name).or_else(|| self.settings.get(name)).copied()
    }

    /// Whether a lint is allowed everywhere, so that it need not run.
    pub fn is_off(&self, code: &Code) -> bool {
        self.by_default(code.name) == Some(Level::Allow) && !self.statements.contains_key(code.name)
    }

    /// The diagnostic at its level, or `None` if it is allowed.
    pub fn apply(&self, diagnostic: Diagnostic) -> Option<Diagnostic> {
        let name = diagnostic.code.name;
        // A place in another file lies in no statement, whatever its offset.
        let is_in_this_file = diagnostic.source.as_ref().is_none_or(|source| source.name() == self.file);
        let place = diagnostic.span().filter(|_| is_in_this_file);
        let local = self.statements.get(name).zip(place).and_then(|(items, span)| {
            let before = &items[..items.partition_point(|(item, _)| item.start <= span.start)];
            before.last().filter(|(item, _)| span.start < item.end).map(|&(_, level)| level)
        });
        let severity = match local.or_else(|| self.by_default(name)) {
            None => diagnostic.severity,
            Some(Level::Allow) => return None,
            Some(Level::Warn) => Severity::Warning,
            Some(Level::Deny) => Severity::Error,
        };
        Some(Diagnostic { severity, ..diagnostic })
    }
}

/// Among `items`, the statements and macros in file order: the one that `comment` stands in, or after
/// on the same line, or else the next one.
fn item_of(comment: Span, items: &[Span], text: &str) -> Option<Span> {
    let (before, after) = items.split_at(items.partition_point(|item| item.start < comment.start));
    let is_on_its_line = |item: &&Span| {
        text.get(item.end as usize..comment.start as usize)
            .is_none_or(|between| !between.contains(['\n', '\r']))
    };
    before.last().filter(is_on_its_line).or(after.first()).copied()
}

/// Reads text such as `allow-file(no-goals, unused-name)`. A reason may follow the `)`.
fn read_directive(directive: &str, known: &[&'static str]) -> Fallible<LevelComment> {
    let malformed = || {
        Diagnostic::new(&LINT_COMMENT, "this comment does not set a level")
            .with_help("write it as in `// fqlc: allow(unused-name)`, or with `warn`, `deny` or `allow-file`")
    };
    let (word, list) =
        directive.split_once(')').and_then(|(call, _)| call.split_once('(')).ok_or_else(malformed)?;
    let for_file = word.trim().strip_suffix("-file");
    let level = Level::named(for_file.unwrap_or(word.trim())).ok_or_else(malformed)?;
    let lint_named = |name: &str| {
        known.iter().copied().find(|&known| known == name).ok_or_else(|| {
            Diagnostic::new(&LINT_COMMENT, format!("there is no lint `{}`", excerpt(name)))
                .with_help(did_you_mean(
                    closest(name, known.iter().copied()),
                    "`fqlc explain` lists the codes; errors have no level",
                ))
                .into()
        })
    };
    let lints = list.split(',').map(str::trim).map(lint_named).collect::<Fallible<_>>()?;
    Ok(LevelComment { level, is_for_whole_file: for_file.is_some(), lints })
}

#[cfg(test)]
mod tests {
    use super::super::testing::{check, fires_as_marked};
    use super::*;

    #[test]
    fn a_comment_sets_the_level_of_its_statement() {
        let text = "alphabet a\n\
            // fqlc: deny-file(no-goals)\n\
            cover NONE\n\
            // fqlc: allow(unused-name, no-goals) on purpose\n\
            cover NONE\n\
            cover NONE; /* fqlc: warn(no-goals) */\n\
            cover NONE\n\
            cover // fqlc: allow(no-goals)\n NONE";
        let line = |found: &Diagnostic| text[..found.span().unwrap().start as usize].lines().count();
        let found: Vec<_> = check(text).iter().map(|found| (line(found), found.severity)).collect();
        assert_eq!(found, [(3, Severity::Error), (6, Severity::Warning), (7, Severity::Error)]);
    }

    #[test]
    fn a_comment_without_effect_is_reported() {
        fires_as_marked(
            &LINT_COMMENT,
            &[
                "«// fqlc: allow(no-gaols)»",
                "«// fqlc: allow(syntax)»",
                "«/* fqlc: ignore */»",
                "// see fqlc: allow(x)",
            ],
        );
    }
}
