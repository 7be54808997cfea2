//! A program's control flow as a picture, with one box for each function.
//!
//! A call is drawn within its caller, through a node that names the callee. Lines from every call
//! site to the callee's box would make any real program unreadable.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::dot::quoted;
use crate::automata::RangeSet;
use crate::base::diagnostic::excerpt;
use crate::program::{EdgeId, EdgeKind, NodeId, Program, Tags};

/// Blue and orange, which stay apart for the colour-blind.
const ON_WITNESS: &str = "#0060c0";
const HIGHLIGHTED: &str = "#d55e00";
const IN_THE_BACKGROUND: &str = "gray50";

/// Which edges to draw, and which of them to emphasise.
pub struct Picture {
    pub shown: RangeSet,
    pub highlighted: RangeSet,
    /// A path, whose steps are numbered.
    pub witness: Vec<EdgeId>,
}

/// What sets edges apart from the rest.
struct Emphasis<'a> {
    highlighted: &'a RangeSet,
    /// When the witness takes each of its edges, from 1.
    steps: FxHashMap<EdgeId, Vec<usize>>,
}

impl Emphasis<'_> {
    fn attributes(&self, edge: EdgeId) -> String {
        let (line_colour, text_colour) =
            match (self.steps.contains_key(&edge), self.highlighted.contains(edge.0)) {
                (true, true) => (ON_WITNESS, HIGHLIGHTED),
                (true, false) => (ON_WITNESS, ON_WITNESS),
                (false, true) => (HIGHLIGHTED, HIGHLIGHTED),
                (false, false) if self.steps.is_empty() && self.highlighted.is_empty() => {
                    return String::new();
                }
                (false, false) => {
                    return format!(", color={IN_THE_BACKGROUND}, fontcolor={IN_THE_BACKGROUND}");
                }
            };
        format!(", color=\"{line_colour}\", fontcolor=\"{text_colour}\", penwidth=2.5")
    }

    fn step_numbers(&self, edge: EdgeId) -> String {
        const MOST_SHOWN: usize = 4;
        self.steps.get(&edge).map_or(String::new(), |steps| {
            let first: Vec<String> = steps.iter().take(MOST_SHOWN).map(usize::to_string).collect();
            format!("\n step {}{}", first.join(", "), if steps.len() > MOST_SHOWN { ", …" } else { "" })
        })
    }
}

pub fn write(program: &Program, picture: &Picture, out: &mut impl Write) -> io::Result<()> {
    let Picture { shown, highlighted, witness } = picture;
    let mut emphasis = Emphasis { highlighted, steps: FxHashMap::default() };
    witness.iter().zip(1..).for_each(|(&edge, step)| emphasis.steps.entry(edge).or_default().push(step));
    writeln!(out, "digraph program {{")?;
    writeln!(out, "  graph [fontname=\"Helvetica\"];")?;
    writeln!(out, "  node [shape=circle, width=0.15, label=\"\", fontname=\"Helvetica\", fontsize=10];")?;
    writeln!(out, "  edge [fontname=\"Courier\", fontsize=10];")?;
    for (id, function) in program.functions().filter(|(_, function)| function.edges.intersects(shown)) {
        writeln!(out, "  subgraph cluster_{} {{\n    label={};", id.0, quoted(&function.unique_name()))?;
        let edges = function.edges.intersection(shown);
        write_edges(
            program,
            &edges,
            &emphasis,
            Ends { start: Some(function.entry), exit: function.exit },
            out,
        )?;
        writeln!(out, "  }}")?;
    }
    // A graph file may have edges in no function.
    let loose = shown.iter().filter(|&edge| program.edge(EdgeId(edge)).function.is_none()).collect();
    write_edges(program, &loose, &emphasis, Ends { start: program.start(), exit: None }, out)?;
    writeln!(out, "}}")
}

/// The nodes of a function, or of a graph without functions, that are drawn in a shape of their own.
struct Ends {
    start: Option<NodeId>,
    exit: Option<NodeId>,
}

fn write_edges(
    program: &Program,
    edges: &RangeSet,
    emphasis: &Emphasis,
    ends: Ends,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut nodes = Vec::new();
    for id in edges.iter().map(EdgeId) {
        let edge = program.edge(id);
        let mut point = |node: NodeId| {
            nodes.push(node.0);
            format!("n{}", node.0)
        };
        let (from, to) = match edge.kind {
            EdgeKind::Call { .. } | EdgeKind::IndirectCall { .. } => {
                let callee = quoted(program.edge_callee(id).unwrap_or("through a pointer"));
                writeln!(out, "    call{} [shape=box, style=rounded, height=0.25, label={callee}];", id.0)?;
                (point(edge.from), format!("call{}", id.0))
            }
            EdgeKind::Return { call } => (format!("call{}", call.0), point(edge.to)),
            EdgeKind::Step | EdgeKind::ExternalCall => (point(edge.from), point(edge.to)),
        };
        let style = if edge.tags.intersects(Tags::CALL | Tags::RETURN) { ", style=dashed" } else { "" };
        let (label, name) =
            (quoted(&(label(program, id) + &emphasis.step_numbers(id))), quoted(&program.edge_name(id)));
        writeln!(
            out,
            "    {from} -> {to} [label={label}, tooltip={name}{style}{}];",
            emphasis.attributes(id)
        )?;
    }
    for node in nodes.into_iter().collect::<RangeSet>().iter().map(NodeId) {
        let name = program.node_name(node).map(|name| format!("shape=ellipse, label={}", quoted(name)));
        let start = (Some(node) == ends.start).then(|| "style=filled, fillcolor=gray70".to_owned());
        let end = (Some(node) == ends.exit).then(|| "peripheries=2".to_owned());
        let attributes: Vec<_> = [name, start, end].into_iter().flatten().collect();
        if !attributes.is_empty() {
            writeln!(out, "    n{} [{}];", node.0, attributes.join(", "))?;
        }
    }
    Ok(())
}

fn label(program: &Program, id: EdgeId) -> String {
    let edge = program.edge(id);
    if matches!(edge.kind, EdgeKind::Return { .. }) {
        return " return".into();
    }
    let line = if edge.line > 0 { format!("{}: ", edge.line) } else { String::new() };
    let outcome =
        program.edge_outcome(id).map(|outcome| format!("\n[{}]", excerpt(outcome))).unwrap_or_default();
    format!(" {line}{} {outcome}", excerpt(program.edge_text(id)))
}
