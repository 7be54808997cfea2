//! The source files of the HTML report. A goal shows at each edge that it names outside quotes.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;

use rustc_hash::FxHashMap;

use super::counts::Counts;
use super::highlight::highlighted;
use super::markup::{Escaped, bar};
use super::query::Goal;
use crate::base::diagnostic::excerpt;
use crate::program::EdgeId;
use crate::rsrl::{Meaning, Symbol};
use crate::session::Compilation;

/// A longer file shows only the lines around its goals.
const LONGEST_WHOLE_FILE: usize = 10_000;
/// How many lines it then shows on each side of a goal.
const CONTEXT_LINES: u32 = 3;
/// With more lines than this in all, the files start folded.
const MOST_OPEN_LINES: usize = 3_000;

/// The CSS class of a line or an edge that has these goals.
fn class_of(goals: &Counts) -> &'static str {
    match (goals.covered, goals.missed, goals.unwatched) {
        (0, 0, 0) => "impossible",
        (_, 0, 0) => "covered",
        (0, 0, _) => "unwatched",
        (0, _, _) => "missed",
        _ => "partial",
    }
}

/// Where a symbol shows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Spot {
    file: usize,
    line: u32,
    edge: u32,
}

#[derive(Default)]
struct Line {
    goals: Counts,
    /// By query and edge.
    edges: BTreeMap<(usize, u32), Counts>,
}

struct File<'a> {
    name: &'a str,
    goals: Counts,
    lines: BTreeMap<u32, Line>,
}

pub struct SourceView<'a> {
    compilation: &'a Compilation,
    files: Vec<File<'a>>,
    spots: FxHashMap<Symbol, Option<Spot>>,
    /// The spots of the goal that is being added. It is kept only for its memory.
    scratch: Vec<Spot>,
}

impl<'a> SourceView<'a> {
    pub fn new(compilation: &'a Compilation) -> Self {
        let names: BTreeSet<&str> = compilation.program.file_names().collect();
        let files =
            names.into_iter().map(|name| File { name, goals: Counts::default(), lines: BTreeMap::new() });
        Self { compilation, files: files.collect(), spots: FxHashMap::default(), scratch: Vec::new() }
    }

    fn locate(&self, symbol: Symbol) -> Option<Spot> {
        let (program, printer) = (&self.compilation.program, self.compilation.printer());
        let edge = match printer.phi.meaning(symbol) {
            Meaning::Edge(edge) => edge,
            Meaning::Node(node) => printer.edge_at(node)?.0,
            Meaning::Postponed(_) => return None,
        };
        let name = program.edge_file(EdgeId(edge))?;
        let file = self.files.binary_search_by_key(&name, |file| file.name).ok()?;
        Some(Spot { file, line: program.edge(EdgeId(edge)).line, edge })
    }

    /// Counts the goal once for each file, line and edge that it names.
    pub fn add(&mut self, query: usize, goal: &Goal) {
        self.scratch.clear();
        for &symbol in goal.word {
            if !self.spots.contains_key(&symbol) {
                self.spots.insert(symbol, self.locate(symbol));
            }
            self.scratch.extend(self.spots[&symbol]);
        }
        self.scratch.sort_unstable();
        self.scratch.dedup();
        for in_file in self.scratch.chunk_by(|a, b| a.file == b.file) {
            let file = &mut self.files[in_file[0].file];
            file.goals.add(goal.status);
            for on_line in in_file.chunk_by(|a, b| a.line == b.line) {
                let line = file.lines.entry(on_line[0].line).or_default();
                line.goals.add(goal.status);
                on_line
                    .iter()
                    .for_each(|spot| line.edges.entry((query, spot.edge)).or_default().add(goal.status));
            }
        }
    }

    /// The `id` of the line of a symbol that has been added.
    pub fn anchor(&self, symbol: Symbol) -> Option<String> {
        let spot = (*self.spots.get(&symbol)?)?;
        Some(format!("f{}-{}", spot.file, spot.line))
    }

    pub fn write_index(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "<h2 id=\"files\">Files</h2>\n<section class=\"card\"><table class=\"list\">")?;
        writeln!(
            out,
            "<thead><tr><th>File<th>Goals that name it<th>Covered<th>Missed<th>Impossible</thead>"
        )?;
        for (number, File { name, goals, .. }) in self.files.iter().enumerate() {
            let (name, bar) = (Escaped(name), bar(goals));
            let Counts { covered, missed, impossible, .. } = goals;
            writeln!(
                out,
                "<tr><td><a href=\"#f{number}\"><code>{name}</code></a><td>{bar}<td>{covered}<td>{missed}<td>{impossible}"
            )?;
        }
        writeln!(out, "</table></section>")
    }

    pub fn write_files(&self, out: &mut impl Write) -> io::Result<()> {
        let texts: Vec<Option<String>> = self.files.iter().map(|file| self.read(file.name)).collect();
        let lines: usize = texts.iter().flatten().map(|text| text.lines().count()).sum();
        let open = if lines <= MOST_OPEN_LINES { " open" } else { "" };
        writeln!(out, "<h2>Source</h2>")?;
        for (number, (file, text)) in self.files.iter().zip(&texts).enumerate() {
            let (name, covered, possible) = (Escaped(file.name), file.goals.covered, file.goals.possible());
            writeln!(
                out,
                "<details class=\"card file\"{open}><summary><code>{name}</code> <span>{covered} of {possible}</span></summary>"
            )?;
            writeln!(out, "<div class=\"source\" id=\"f{number}\">")?;
            self.write_lines(number, text.as_deref().unwrap_or_default(), out)?;
            writeln!(out, "</div></details>")?;
        }
        Ok(())
    }

    /// The text of a file, if the preprocessor read it. A `#line` can name any file on the machine, and
    /// that must not end up in a report that gets published.
    fn read(&self, name: &str) -> Option<String> {
        let path = Path::new(name).canonicalize().ok().filter(|path| path.is_file())?;
        let mut inputs = self.compilation.program.input_files().iter();
        inputs.find(|input| {
            input.file_name() == Path::new(name).file_name()
                && input.canonicalize().is_ok_and(|input| input == path)
        })?;
        Some(crate::base::text::decode(&std::fs::read(path).ok()?))
    }

    fn write_lines(&self, number: usize, text: &str, out: &mut impl Write) -> io::Result<()> {
        let (lines, notes) = (highlighted(text), &self.files[number].lines);
        let length = if text.is_empty() { 0 } else { lines.len() as u32 };
        let is_shown = |&line: &u32| {
            lines.len() <= LONGEST_WHOLE_FILE
                || notes.range(line.saturating_sub(CONTEXT_LINES)..=line + CONTEXT_LINES).next().is_some()
        };
        let mut previous = 0;
        for line in (1..=length).filter(is_shown).chain(notes.range(length + 1..).map(|(&line, _)| line)) {
            if std::mem::replace(&mut previous, line) + 1 < line {
                writeln!(out, "<div class=\"gap\"><i>⋮</i></div>")?;
            }
            let code = lines.get(line as usize - 1).map_or("", String::as_str);
            let Some(Line { goals, edges }) = notes.get(&line) else {
                writeln!(out, "<div><i>{line}</i><u></u><code>{code}</code></div>")?;
                continue;
            };
            let (class, covered, possible) = (class_of(goals), goals.covered, goals.possible());
            write!(
                out,
                "<div class=\"{class}\" id=\"f{number}-{line}\"><i>{line}</i><u>{covered}/{possible}</u><code>{code}"
            )?;
            for (&(query, edge), counts) in edges.iter().filter(|(_, counts)| class_of(counts) != "covered") {
                self.write_chip(query, EdgeId(edge), counts, out)?;
            }
            writeln!(out, "</code></div>")?;
        }
        Ok(())
    }

    /// A small label after the line, for an edge with goals that are not covered.
    fn write_chip(
        &self,
        query: usize,
        edge: EdgeId,
        counts: &Counts,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let (program, queries) = (&self.compilation.program, &self.compilation.lowered.queries);
        let outcome = program.edge_outcome(edge).map(|outcome| format!(" [{outcome}]")).unwrap_or_default();
        let text = excerpt(program.edge_text(edge)) + &outcome;
        let status = match (counts.possible(), class_of(counts)) {
            (0 | 1, class) => class.to_owned(),
            (possible, _) => format!("{} of {possible} covered", counts.covered),
        };
        let line = self.compilation.line_of(queries[query].span);
        let of_query = if queries.len() > 1 { format!(", query at line {line}") } else { String::new() };
        write!(
            out,
            " <span class=\"chip {}\">{}: {status}{of_query}</span>",
            class_of(counts),
            Escaped(&text)
        )
    }
}
