//! Where goals are.
//!
//! A goal's *place* is that of the last edge that it names outside quotes: for `a -> b`, where `b` is.
//! A node stands for an edge at it, if the goal names no edge. A goal such as `"a . b"` has no place.

use std::path::{Component, Path, PathBuf};

use crate::lower::{Gist, Gists, Printer, Query};
use crate::program::{EdgeId, Program};
use crate::rsrl::{Meaning, Symbol};

/// A file that holds edges.
pub struct SourceFile<'a> {
    /// As the program has it.
    pub name: &'a str,
    /// To show: from the current folder if the file is below that, and otherwise from the root.
    pub path: String,
    /// From the root, with no link in it if the file exists.
    pub real: PathBuf,
}

pub struct Places<'a> {
    printer: Printer<'a>,
    current_folder: PathBuf,
    files: Vec<SourceFile<'a>>,
    /// For each `FileId` that an edge has, a position in `files`. Two names may be of one file.
    positions: Vec<Option<usize>>,
}

impl<'a> Places<'a> {
    pub fn new(printer: Printer<'a>) -> Self {
        let current_folder = real_path(Path::new("."));
        let mut by_id: Vec<Option<&str>> = Vec::new();
        for (id, edge) in printer.program.edges() {
            let Some(file) = edge.file else { continue };
            by_id.resize(by_id.len().max(file.index() + 1), None);
            by_id[file.index()] = printer.program.edge_file(id);
        }
        let named = by_id.iter().enumerate();
        let mut named: Vec<_> =
            named.filter_map(|(id, &name)| Some((id, SourceFile::new(name?, &current_folder)))).collect();
        named.sort_by(|(_, a), (_, b)| a.path.cmp(&b.path));
        let (mut files, mut positions) = (Vec::<SourceFile>::new(), vec![None; by_id.len()]);
        for (id, file) in named {
            if files.last().is_none_or(|last| last.path != file.path) {
                files.push(file);
            }
            positions[id] = Some(files.len() - 1);
        }
        Self { printer, current_folder, files, positions }
    }

    pub fn program(&self) -> &'a Program {
        self.printer.program
    }

    pub fn current_folder(&self) -> &Path {
        &self.current_folder
    }

    /// In the order of their paths.
    pub fn files(&self) -> &[SourceFile<'a>] {
        &self.files
    }

    /// A position in [`Self::files`].
    pub fn file_of(&self, edge: EdgeId) -> Option<usize> {
        self.positions[self.program().edge(edge).file?.index()]
    }

    /// For a goal with no place that is about a variable: the file that declares it, or if that has no code,
    /// that of its first read.
    pub fn file_of_subject(&self, query: &Query, word: &[Symbol]) -> Option<usize> {
        let Gist::DefUse { variables, .. } = Gists::new(self.printer, query).of(word) else { return None };
        let variable = self.program().variable(*variables.first()?);
        let declaring = variable.file.and_then(|file| *self.positions.get(file.index())?);
        declaring.or_else(|| self.file_of(EdgeId(variable.reads.first()?)))
    }

    /// The file and the line of an edge that has both.
    pub fn line_of(&self, edge: EdgeId) -> Option<SourceLine> {
        let line = Some(self.program().edge(edge).line).filter(|&line| line > 0)?;
        Some(SourceLine { file: self.file_of(edge)?, line })
    }

    /// The edge that a symbol is, or one at the node that it is.
    pub fn edge_of(&self, symbol: Symbol) -> Option<EdgeId> {
        let phi = self.printer.phi;
        if let Some(edge) = phi.edges_in(&[symbol]).next() {
            return Some(EdgeId(edge));
        }
        match phi.meaning(symbol) {
            Meaning::Node(node) => self.printer.edge_at(node).map(|(edge, _)| EdgeId(edge)),
            _ => self.printer.arrival_at(symbol).map(|condition| condition.yes),
        }
    }

    /// The symbols that place a goal, in its order: the edges that it names outside quotes, or if there are
    /// none, all others.
    pub fn placing(&self, word: &[Symbol]) -> impl DoubleEndedIterator<Item = Symbol> {
        let names_an_edge = word.iter().any(|&symbol| self.is_edge(symbol));
        word.iter().copied().filter(move |&symbol| !names_an_edge || self.is_edge(symbol))
    }

    pub fn is_edge(&self, symbol: Symbol) -> bool {
        self.printer.phi.edges_in(&[symbol]).next().is_some()
    }

    /// The edge that gives a goal its place.
    pub fn of_goal(&self, word: &[Symbol]) -> Option<EdgeId> {
        self.placing(word).rev().find_map(|symbol| self.edge_of(symbol))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceLine {
    /// A position in [`Places::files`].
    pub file: usize,
    pub line: u32,
}

impl<'a> SourceFile<'a> {
    pub fn new(name: &'a str, current_folder: &Path) -> Self {
        let (real, as_written) = (real_path(Path::new(name)), without_dots(&current_folder.join(name)));
        // A link may lead out of the current folder, and then its own name is the one that users know.
        let through_link =
            || as_written.strip_prefix(current_folder).ok().filter(|path| real_path(path) == real);
        let path = real.strip_prefix(current_folder).ok().or_else(through_link).unwrap_or(&real);
        Self { name, path: path.to_string_lossy().into(), real }
    }
}

/// `path` from the root. If it exists, links are followed.
pub fn real_path(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    path.canonicalize().unwrap_or_else(|_| without_dots(&std::path::absolute(&path).unwrap_or(path)))
}

/// An absolute path with each `..` worked out from the text alone.
pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(component),
        }
    }
    plain
}
