//! Which goals count. The choice is made after the runs, so it needs no new build.
//!
//! A goal is *excluded* by the first of these that applies:
//!
//! | Cause | The goal |
//! | --- | --- |
//! | a pattern | has its place in a file that `--exclude` matches, or that no `--only` matches |
//! | `--diff` | names no edge whose code is on a line that has changed |
//! | a marker | names an edge on a line that a comment such as `LCOV_EXCL_LINE` marks |
//!
//! Patterns go by the place alone, so that leaving out one file changes no figure of another. A marker
//! goes by every edge, since a goal that needs a line which cannot run cannot be covered.

mod diff;
mod markers;
mod patterns;

use std::fmt::{self, Display};
use std::sync::Arc;

use fixedbitset::FixedBitSet;
pub use patterns::FilePattern;
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use self::markers::{Marker, Reach};
use super::codes::{COVERED_BUT_EXCLUDED, IGNORED_MARKERS, UNMATCHED_PATTERN};
use super::places::{Places, SourceLine};
use super::source_text::SourceText;
use crate::automata::RangeSet;
use crate::base::diagnostic::{Diagnostic, Fallible, Source, Span, printable};
use crate::program::{EdgeId, Tags};
use crate::rsrl::Symbol;
use crate::session::Compilation;
use crate::syntax::counted;

/// What the user asks to leave out.
#[derive(Default)]
pub struct Choice {
    pub exclude: Vec<FilePattern>,
    pub only: Vec<FilePattern>,
    pub obeys_markers: bool,
    /// The git revision of `--diff`.
    pub since: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Cause {
    /// `--exclude` or `--only`.
    Pattern,
    /// `--diff`.
    Unchanged,
    /// A comment in the source.
    Marker,
}

/// One flag, setting or marker, with what it leaves out.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Exclusion {
    pub cause: Cause,
    /// As the user wrote it: `--exclude tests`, `--diff main`, `LCOV_EXCL_LINE`.
    pub rule: String,
    /// What a marker's comment goes on to say.
    pub reason: Option<String>,
    /// What a marker marks.
    pub lines: Option<MarkedLines>,
    /// The number of goals that it excludes, in all queries.
    pub goals: u64,
    /// How many of those a run covers all the same.
    pub covered: u64,
    /// How many of those are neither covered nor impossible.
    #[serde(skip)]
    pub uncovered: u64,
    #[serde(skip)]
    comment: Option<Comment>,
}

#[derive(Clone, Serialize, JsonSchema)]
pub struct MarkedLines {
    pub file: String,
    pub first: u32,
    pub last: u32,
}

/// Where a marker is written.
#[derive(Clone)]
struct Comment {
    source: Arc<Source>,
    span: Span,
    reach: Reach,
}

impl Exclusion {
    fn new(cause: Cause, rule: String) -> Self {
        Self { cause, rule, reason: None, lines: None, goals: 0, covered: 0, uncovered: 0, comment: None }
    }

    fn of_marker(marker: &Marker, file: &str, source: &Arc<Source>) -> Self {
        Self {
            reason: marker.reason.clone(),
            lines: Some(MarkedLines { file: file.into(), first: marker.first, last: marker.last }),
            comment: Some(Comment { source: Arc::clone(source), span: marker.span, reach: marker.reach }),
            ..Self::new(Cause::Marker, source.text()[marker.span.range()].into())
        }
    }

    /// `3 goals`, or `3 goals, 1 covered` for a marker.
    pub fn size(&self) -> String {
        match self.covered {
            1.. if self.cause == Cause::Marker => {
                format!("{}, {} covered", counted(self.goals, "goal"), self.covered)
            }
            _ => counted(self.goals, "goal"),
        }
    }

    /// A warning if the runs contradict a marker. One for branches is there because *some* outcome on its
    /// lines cannot be had, so it takes all of them to contradict it.
    pub fn contradiction(&self) -> Option<Diagnostic> {
        let Comment { source, span, reach } = self.comment.as_ref()?;
        let is_contradicted = self.covered > 0 && (*reach == Reach::Everything || self.uncovered == 0);
        is_contradicted.then(|| {
            let message =
                format!("a test covered {} that this marker excludes", counted(self.covered, "goal"));
            Diagnostic::new(&COVERED_BUT_EXCLUDED, message)
                .at(*span, format!("this excludes {}", counted(self.goals, "goal")))
                .in_source(source)
                .with_help("remove the marker, or narrow it to the code that no test can reach")
        })
    }
}

impl Display for MarkedLines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", printable(&self.file), self.first)?;
        if self.last > self.first { write!(f, "-{}", self.last) } else { Ok(()) }
    }
}

/// One line: `a.c:7-9 FQLC_EXCL_START (3 goals): needs a full disk`.
impl Display for Exclusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines.iter().try_for_each(|lines| write!(f, "{lines} "))?;
        write!(f, "{} ({})", printable(&self.rule), self.size())?;
        self.reason.iter().try_for_each(|reason| write!(f, ": {}", printable(reason)))
    }
}

/// A [`Choice`] worked out for one program. Each `usize` here is a position in `exclusions`.
pub struct Excluder<'a> {
    pub places: Places<'a>,
    /// With no goal counted yet.
    pub exclusions: Vec<Exclusion>,
    pub warnings: Vec<Diagnostic>,
    /// For each of the files of `places`.
    by_file: Vec<Option<usize>>,
    /// What `--only` does not match, as it cannot match a goal with no file.
    outside_only: Option<usize>,
    changes: Option<Changes>,
    marks: MarkedEdges,
}

/// For each edge on a marked line, the narrowest of its markers, which has the most fitting reason.
#[derive(Default)]
struct MarkedEdges {
    by_any: FxHashMap<EdgeId, usize>,
    /// Without the markers for branches, which do not reach the node before a condition.
    by_whole_line: FxHashMap<EdgeId, usize>,
}

impl MarkedEdges {
    fn on(&self, symbol: Symbol, places: &Places) -> Option<usize> {
        let markers = if places.is_edge(symbol) { &self.by_any } else { &self.by_whole_line };
        markers.get(&places.edge_of(symbol)?).copied()
    }
}

struct Changes {
    exclusion: usize,
    edges: FixedBitSet,
}

impl<'a> Excluder<'a> {
    pub fn new(compilation: &'a Compilation, choice: &Choice) -> Fallible<Self> {
        let mut excluder = Self {
            places: Places::new(compilation.printer()),
            exclusions: Vec::new(),
            warnings: Vec::new(),
            by_file: Vec::new(),
            outside_only: None,
            changes: None,
            marks: MarkedEdges::default(),
        };
        excluder.apply_patterns(choice);
        if let Some(revision) = &choice.since {
            excluder.apply_diff(revision)?;
        }
        let (unmarked, warnings) = (excluder.exclusions.len(), excluder.warnings.len());
        excluder.apply_markers();
        if !choice.obeys_markers {
            excluder.warnings.truncate(warnings);
            excluder.warnings.extend(excluder.note_on_ignored_markers(compilation));
            excluder.exclusions.truncate(unmarked);
            excluder.marks = MarkedEdges::default();
        }
        Ok(excluder)
    }

    /// What excludes the goal with this word, which patterns take to be in this one of the files.
    pub fn exclusion_of(&self, word: &[Symbol], file: Option<usize>) -> Option<usize> {
        if self.exclusions.is_empty() {
            return None;
        }
        let by_diff = || {
            let Changes { exclusion, .. } = self.changes.as_ref()?;
            self.places.placing(word).all(|symbol| !self.is_changed(symbol)).then_some(*exclusion)
        };
        let by_marker =
            || self.places.placing(word).rev().find_map(|symbol| self.marks.on(symbol, &self.places));
        file.map_or(self.outside_only, |file| self.by_file[file]).or_else(by_diff).or_else(by_marker)
    }

    pub fn is_by_diff(&self) -> bool {
        self.changes.is_some()
    }

    /// Without `--diff`, everything counts as changed.
    fn is_changed(&self, symbol: Symbol) -> bool {
        let has_its_edge = |changes: &Changes| {
            self.places.edge_of(symbol).is_some_and(|edge| changes.edges.contains(edge.index()))
        };
        self.changes.as_ref().is_none_or(has_its_edge)
    }

    fn add(&mut self, exclusion: Exclusion) -> usize {
        self.exclusions.push(exclusion);
        self.exclusions.len() - 1
    }

    fn apply_patterns(&mut self, Choice { exclude, only, .. }: &Choice) {
        if !only.is_empty() {
            let rules: Vec<&str> = only.iter().map(FilePattern::rule).collect();
            self.outside_only = Some(self.add(Exclusion::new(Cause::Pattern, rules.join(" "))));
        }
        self.by_file = vec![self.outside_only; self.places.files().len()];
        for pattern in only {
            self.files_matching(pattern).into_iter().for_each(|file| self.by_file[file] = None);
        }
        for pattern in exclude {
            let exclusion = self.add(Exclusion::new(Cause::Pattern, pattern.rule().into()));
            for file in self.files_matching(pattern) {
                self.by_file[file].get_or_insert(exclusion);
            }
        }
    }

    fn files_matching(&mut self, pattern: &FilePattern) -> Vec<usize> {
        let (files, current_folder) = (self.places.files(), self.places.current_folder());
        let is_matched = |&file: &usize| {
            pattern.matches(&files[file].real) || pattern.matches(&current_folder.join(&files[file].path))
        };
        let matching: Vec<usize> = (0..files.len()).filter(is_matched).collect();
        if matching.is_empty() {
            let message = format!("`{}` matches no file that has code", printable(pattern.rule()));
            let mut warning = Diagnostic::new(&UNMATCHED_PATTERN, message).with_help(pattern.advice());
            warning
                .notes
                .extend(files.first().map(|file| format!("one such file is `{}`", printable(&file.path))));
            self.warnings.push(warning);
        }
        matching
    }

    fn apply_diff(&mut self, revision: &str) -> Fallible<()> {
        let paths: Vec<_> = self.places.files().iter().map(|file| file.real.as_path()).collect();
        let lines = diff::changed_lines(revision, &paths)?;
        let program = self.places.program();
        let mut edges = FixedBitSet::with_capacity(program.edge_count() as usize);
        let read = |(file, lines): (usize, &RangeSet)| {
            (!lines.is_empty()).then(|| SourceText::read(&self.places, file).ok())?
        };
        let sources: Vec<_> = lines.iter().enumerate().map(read).collect();
        for (edge, _) in program.edges() {
            let Some(SourceLine { file, line: first }) = self.places.line_of(edge) else { continue };
            let last = sources[file].as_ref().and_then(|source| source.last_line_of(program, edge));
            let own = RangeSet::range(first..last.unwrap_or(first).max(first).saturating_add(1));
            edges.set(edge.index(), lines[file].intersects(&own));
        }
        let exclusion = self.add(Exclusion::new(Cause::Unchanged, format!("--diff {revision}")));
        self.changes = Some(Changes { exclusion, edges });
        Ok(())
    }

    fn apply_markers(&mut self) {
        let program = self.places.program();
        for file in 0..self.by_file.len() {
            if self.by_file[file].is_some() {
                continue;
            }
            let path = self.places.files()[file].path.clone();
            let Some(source) = markers::read(&path, &mut self.warnings) else { continue };
            let in_file = program.edges().filter(|&(edge, _)| self.places.file_of(edge) == Some(file));
            let mut edges: Vec<_> = in_file.collect();
            edges.sort_by_key(|(_, edge)| edge.line);
            let end_of_function_at = |line| {
                let is_in_it = |function| program.function(function).line == line;
                edges.iter().rfind(|(_, edge)| edge.function.is_some_and(is_in_it)).map(|(_, edge)| edge.line)
            };
            let found = markers::find(&source, end_of_function_at, &mut self.warnings);
            let first_exclusion = self.exclusions.len();
            self.exclusions.extend(found.iter().map(|marker| Exclusion::of_marker(marker, &path, &source)));
            let mut narrowest_first: Vec<_> = (first_exclusion..).zip(&found).collect();
            narrowest_first.sort_by_key(|(_, marker)| marker.last - marker.first);
            for (exclusion, marker) in narrowest_first {
                let from_first = &edges[edges.partition_point(|(_, edge)| edge.line < marker.first)..];
                for (id, edge) in from_first.iter().take_while(|(_, edge)| edge.line <= marker.last) {
                    if marker.reach == Reach::Everything
                        || edge.tags.intersects(Tags::CONDITION | Tags::DECISION)
                    {
                        self.marks.by_any.entry(*id).or_insert(exclusion);
                    }
                    if marker.reach == Reach::Everything {
                        self.marks.by_whole_line.entry(*id).or_insert(exclusion);
                    }
                }
            }
        }
    }

    /// A note if obeying the markers would exclude a goal that counts now.
    fn note_on_ignored_markers(&self, compilation: &Compilation) -> Option<Diagnostic> {
        if self.marks.by_any.is_empty() {
            return None;
        }
        let states = compilation.lowered.queries.iter().flat_map(|query| query.words().states());
        let symbols = RangeSet::union_of(states.flat_map(|(_, state)| &state.moves).map(|(label, _)| label));
        let counted_now = Symbol::each_in(&symbols).filter(|&symbol| self.is_changed(symbol));
        let mut mattering: Vec<_> =
            counted_now.filter_map(|symbol| self.marks.on(symbol, &self.places)).collect();
        mattering.sort_unstable();
        mattering.dedup();
        let first = &self.exclusions[*mattering.first()?];
        let message = format!(
            "goals count that {} in the source would exclude, such as `{}` at {}",
            counted(mattering.len() as u64, "marker"),
            first.rule,
            first.lines.as_ref()?
        );
        let help = "obey markers with `--exclude-marked`, or with `exclude-marked = true` in fqlc.toml";
        Some(Diagnostic::new(&IGNORED_MARKERS, message).with_help(help))
    }
}
