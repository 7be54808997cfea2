//! What each `@` filter selects.

use std::fmt;

use globset::{GlobBuilder, GlobSet};
use regex::Regex;
use rustc_hash::FxHashMap;

use super::draft::Role;
use super::{Edge, EdgeId, EdgeKind, Function, NodeId, Program, Tags, Variable, VariableId};
use crate::automata::RangeSet;
use crate::base::diagnostic::closest;
use crate::syntax::ast::{Selector, StatementType};

/// Why a filter has no meaning for a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SelectError {
    UnknownFunction {
        name: String,
        suggestion: Option<String>,
        /// The program calls it but does not define it.
        is_external: bool,
    },
    BadRegex {
        reason: String,
    },
    UnknownEdge {
        name: String,
    },
    /// The edges come from an alphabet or a graph file without these facts, such as "variables".
    NotInGraph {
        facts: &'static str,
    },
}

impl fmt::Display for SelectError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownFunction { name, .. } => write!(f, "the program defines no function `{name}`"),
            Self::BadRegex { reason } => write!(f, "this is not a regular expression: {reason}"),
            Self::UnknownEdge { name } => write!(f, "the program has no edge `{name}`"),
            Self::NotInGraph { facts } => write!(f, "this graph does not list the {facts} of a C program"),
        }
    }
}

impl Program {
    /// The edges of one `@` filter.
    pub fn select(&self, selector: &Selector) -> Result<RangeSet, SelectError> {
        let named = |role, name| self.named(role, name).cloned().unwrap_or_default();
        Ok(match selector {
            Selector::File(path) => {
                // A file may have `[` or `*` in its name, and that name wins.
                let named = self.edges_in_files(|file| ends_with_path(file, path));
                match named.is_empty().then(|| pattern_of(path)).flatten() {
                    Some(pattern) => self.edges_in_files(|file| ends_with_pattern(file, &pattern)),
                    None => named,
                }
            }
            Selector::Func(name) => RangeSet::union_of(self.defined(name)?.map(|function| &function.edges)),
            Selector::Line(line) => {
                let line = u32::try_from(*line).ok().filter(|&line| line > 0);
                line.and_then(|line| self.index.lines(&self.graph).get(&line)).cloned().unwrap_or_default()
            }
            Selector::Lines(lines) => {
                self.edges_where(|edge| edge.line > 0 && lines.contains(&edge.line.into()))
            }
            Selector::Column(column) => {
                self.edges_where(|edge| *column > 0 && u64::from(edge.column) == *column)
            }
            Selector::Label(name) => named(Role::Label, name),
            Selector::Call(name) => named(Role::Callee, name),
            Selector::Def(name) => named(Role::Def, name),
            Selector::Use(name) => named(Role::Use, name),
            Selector::Kill(name) => {
                self.variables().ok_or(SelectError::NotInGraph { facts: "variables" })?;
                RangeSet::union_of(self.variables_called(name).map(|variable| &variable.kills))
            }
            Selector::Statements => self.statements(),
            Selector::Asserts => {
                self.assertion_edges().ok_or(SelectError::NotInGraph { facts: "assertions" })?
            }
            Selector::Entry(name) => self.tagged_among(
                self.defined(name)?.flat_map(|function| self.out_edges(function.entry)),
                Tags::ENTRY,
            ),
            Selector::Exit(name) => {
                let edges = self.defined(name)?.flat_map(|function| function.edges.iter());
                edges.filter(|&edge| self.edge(EdgeId(edge)).tags.contains(Tags::EXIT)).collect()
            }
            Selector::Calls => self.tagged(Tags::CALL),
            Selector::ConditionEdge => self.tagged(Tags::CONDITION),
            Selector::DecisionEdge => self.tagged(Tags::DECISION),
            Selector::ConditionGraph => self.tagged(Tags::CONDITION_GRAPH),
            Selector::BasicBlockEntry => self.tagged(Tags::BLOCK_ENTRY),
            Selector::StmtType(types) => {
                self.tagged(types.iter().fold(Tags::NONE, |tags, &kind| tags | tag_of(kind)))
            }
            Selector::Expr(wanted) => self.edges_with_text(|text| same_code(text, wanted)),
            Selector::Regexp(pattern) => {
                let regex = Regex::new(pattern).map_err(|error| {
                    let message = error.to_string();
                    let reason = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
                    SelectError::BadRegex { reason: reason.into() }
                })?;
                self.edges_with_text(|text| regex.is_match(text))
            }
            Selector::Edge(name) => {
                self.edges_called(name).ok_or_else(|| SelectError::UnknownEdge { name: name.clone() })?
            }
        })
    }

    /// The name that was probably meant in a filter that matches nothing.
    pub fn suggest(&self, selector: &Selector) -> Option<String> {
        let (typed, suggestion) = match selector {
            Selector::Func(name) | Selector::Entry(name) | Selector::Exit(name) => {
                (name, closest(name, self.function_names()))
            }
            Selector::Call(name) => (name, closest(name, self.callee_names().chain(self.function_names()))),
            Selector::Label(name) => (name, closest(name, self.label_names())),
            Selector::Def(name) | Selector::Use(name) | Selector::Kill(name) => {
                (name, closest(name, self.variable_names()))
            }
            Selector::File(path) => {
                let base_names = self.file_names().filter_map(|file| components(file).next());
                (path, closest(components(path).next()?, base_names))
            }
            _ => return None,
        };
        suggestion.filter(|suggestion| suggestion != typed).map(str::to_owned)
    }

    /// The edges that have any of `tags`.
    pub fn tagged(&self, tags: Tags) -> RangeSet {
        self.edges_where(|edge| edge.tags.intersects(tags))
    }

    /// All edges in the blocks that directly hold `edges`. Without blocks, a function is one.
    pub fn enclosing_scopes(&self, edges: &RangeSet) -> RangeSet {
        let blocks = self.index.innermost_blocks(&self.graph);
        let mut runs = Vec::new();
        let mut is_added = vec![false; self.graph.functions.len()];
        for edge in edges.iter() {
            match (blocks[edge as usize], self.edge(EdgeId(edge)).function) {
                (Some(block), _) => {
                    let block = &self.graph.blocks[block as usize];
                    runs.push((block.start, block.end));
                }
                (None, Some(function)) if std::mem::replace(&mut is_added[function.index()], true) => {}
                (None, Some(function)) => runs.extend(self.function(function).edges.runs()),
                (None, None) => return self.all_edges(),
            }
        }
        RangeSet::from_runs(runs)
    }

    /// The nodes that `edges` touch.
    pub fn nodes_of(&self, edges: &RangeSet) -> RangeSet {
        edges.iter().map(|edge| self.edge(EdgeId(edge))).flat_map(|edge| [edge.from.0, edge.to.0]).collect()
    }

    /// The functions called `name`, of which there must be one.
    fn defined(&self, name: &str) -> Result<impl Iterator<Item = &Function>, SelectError> {
        match self.functions_named(name) {
            [] => Err(SelectError::UnknownFunction {
                name: name.into(),
                suggestion: closest(name, self.function_names()).map(str::to_owned),
                is_external: self.named(Role::Callee, name).is_some(),
            }),
            functions => Ok(functions.iter().map(|&function| self.function(function))),
        }
    }

    /// The edges of `@STATEMENTS`. A decision counts once on each of its lines, as it does for gcov, and a
    /// condition is stood for by its first outcome.
    fn statements(&self) -> RangeSet {
        let evaluates = |edge: &Edge| edge.tags.intersects(Tags::CONDITION | Tags::CONDITION_GRAPH);
        let ends_decision =
            |edge: &Edge| edge.tags.contains(Tags::DECISION) && !edge.tags.contains(Tags::NESTED);
        let continues = |before: &Edge, edge: &Edge| {
            let is_same_line = (before.file, before.line) == (edge.file, edge.line);
            evaluates(before) && (before.from == edge.from || (is_same_line && !ends_decision(before)))
        };
        let assertions = self.assertion_edges().unwrap_or_default();
        let is_statement = |id: EdgeId, edge: &Edge, before: Option<&Edge>| {
            let tags = edge.tags;
            let only_joins = matches!(edge.kind, EdgeKind::Return { .. })
                || (tags.contains(Tags::DECISION) && !tags.contains(Tags::CONDITION))
                || tags.contains(Tags::CONDITION | Tags::SWITCH);
            let fails_an_assertion = tags.contains(Tags::NORETURN) && assertions.contains(id.0);
            !(only_joins
                || fails_an_assertion
                || (evaluates(edge) && before.is_some_and(|it| continues(it, edge))))
        };
        let is_configured = |edge: &Edge| edge.function.is_some_and(|id| self.has_several_configurations(id));
        let before = |id: EdgeId| id.0.checked_sub(1).map(|before| self.edge(EdgeId(before)));
        let plain =
            self.edges().filter(|&(id, edge)| !is_configured(edge) && is_statement(id, edge, before(id)));
        let mut statements: Vec<u32> = plain.map(|(id, _)| id.0).collect();
        // A build mixes the edges of a function's configurations and joins their nodes, so each is read alone.
        for flow in self.graph.configurations.values().flatten() {
            let mut before = None;
            for step in &flow.steps {
                let edge = Edge { from: NodeId(step.from), ..*self.edge(step.edge) };
                statements.extend(is_statement(step.edge, &edge, before.as_ref()).then_some(step.edge.0));
                before = Some(edge);
            }
        }
        statements.into_iter().collect()
    }

    /// The variables of that name, and their members.
    fn variables_called(&self, name: &str) -> impl Iterator<Item = &Variable> {
        struct ByDeclaredName(FxHashMap<String, Vec<VariableId>>);
        let ByDeclaredName(index) = self.derived(|| {
            let mut index = FxHashMap::<_, Vec<_>>::default();
            for (variable, id) in self.variables().unwrap_or_default().iter().zip(0..) {
                index.entry(variable.declared_name().to_owned()).or_default().push(VariableId(id));
            }
            ByDeclaredName(index)
        });
        let candidates = name.split('.').next().and_then(|declared| index.get(declared));
        candidates.into_iter().flatten().map(|&id| self.variable(id)).filter(move |it| it.is_called(name))
    }

    fn edges_in_files(&self, wanted: impl Fn(&str) -> bool) -> RangeSet {
        let files = self.index.files(&self.graph).iter();
        RangeSet::union_of(
            files.filter(|(file, _)| wanted(self.graph.file_name(**file))).map(|(_, edges)| edges),
        )
    }

    fn edges_where(&self, wanted: impl Fn(&Edge) -> bool) -> RangeSet {
        self.edges().filter(|(_, edge)| wanted(edge)).map(|(id, _)| id.0).collect()
    }

    fn edges_with_text(&self, wanted: impl Fn(&str) -> bool) -> RangeSet {
        self.edges_where(|edge| wanted(self.graph.text(edge.text)))
    }

    fn tagged_among<'a>(&self, edges: impl Iterator<Item = &'a EdgeId>, tags: Tags) -> RangeSet {
        edges.filter(|&&edge| self.edge(edge).tags.contains(tags)).map(|edge| edge.0).collect()
    }

    /// The inverse of [`Program::edge_name`], which also takes an edge's number or its letter.
    fn edges_called(&self, name: &str) -> Option<RangeSet> {
        let within_function = || {
            let (function, ordinal) = name.rsplit_once('#')?;
            let mut candidates = self.functions_named(function).iter().map(|&id| self.function(id));
            let function = candidates.find(|candidate| candidate.unique_name() == function)?;
            let mut ordinal: u32 = ordinal.parse().ok()?;
            function.edges.runs().iter().find_map(|&(start, end)| {
                let found = (ordinal < end - start).then(|| start + ordinal);
                ordinal = ordinal.saturating_sub(end - start);
                found
            })
        };
        let by_number = || name.parse().ok().filter(|&edge| edge < self.edge_count());
        let given = self.named(Role::Reference, name).cloned();
        given
            .or_else(|| within_function().or_else(by_number).map(RangeSet::single))
            .or_else(|| self.letter(name))
    }
}

impl Variable {
    /// Whether it is `name` or a member of that: `s.pos.x` is called `s` and `s.pos` too.
    pub fn is_called(&self, name: &str) -> bool {
        self.name.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }
}

fn tag_of(statement: StatementType) -> Tags {
    match statement {
        StatementType::If => Tags::IF,
        StatementType::For => Tags::FOR,
        StatementType::While => Tags::WHILE,
        StatementType::Switch => Tags::SWITCH,
        StatementType::Conditional => Tags::CONDITIONAL,
        StatementType::Assert => Tags::ASSERT,
    }
}

/// The names in a path, from the file's back to the first folder's.
fn components(path: &str) -> impl Iterator<Item = &str> {
    path.rsplit(['/', '\\']).filter(|part| !matches!(*part, "" | "."))
}

/// Whether `wanted` is the end of the path `file`. If `file` is relative, the folders above it count
/// too, so `@FILE('src/a.c')` also finds `a.c` from within `src`.
fn ends_with_path(file: &str, wanted: &str) -> bool {
    let ends = |file: &str| {
        let mut parts = components(file);
        components(wanted).all(|part| parts.next() == Some(part))
    };
    let in_full = || std::path::absolute(file).is_ok_and(|full| ends(&full.to_string_lossy()));
    components(wanted).next().is_some() && (ends(file) || in_full())
}

/// What matches the paths that end in `text`; `None` unless that is a pattern such as `src/**/*.c`.
fn pattern_of(text: &str) -> Option<GlobSet> {
    text.contains(['*', '?', '[', '{']).then_some(())?;
    let glob = GlobBuilder::new(&format!("**/{}", with_plain_slashes(text))).literal_separator(true).build();
    GlobSet::new([glob.ok()?]).ok()
}

/// As [`ends_with_path`], for a pattern.
fn ends_with_pattern(file: &str, pattern: &GlobSet) -> bool {
    let ends = |file: &str| pattern.is_match(with_plain_slashes(file));
    ends(file) || std::path::absolute(file).is_ok_and(|full| ends(&full.to_string_lossy()))
}

fn with_plain_slashes(path: &str) -> String {
    let mut names: Vec<&str> = components(path).collect();
    names.reverse();
    names.join("/")
}

/// Equal apart from white space and a closing semicolon.
fn same_code(left: &str, right: &str) -> bool {
    fn significant(code: &str) -> impl Iterator<Item = char> {
        code.trim_end().trim_end_matches(';').chars().filter(|c| !c.is_whitespace())
    }
    significant(left).eq(significant(right))
}
