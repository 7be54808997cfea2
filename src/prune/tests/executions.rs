//! An interpreter that makes random executions, with all that a real one may do without an edge.

use super::cases::Dice;
use crate::program::{EdgeId, EdgeKind, Function, NodeId, Operand, Program, Tags};

/// A run crashes after this many edges, which keeps the oracle quick.
const LONGEST: usize = 40;

/// How a statement can end without getting to the next.
enum Abrupt {
    /// The run has ended.
    End,
    /// To after a `setjmp` of the call at this depth.
    Jump(usize, NodeId),
}

struct Interpreter<'a> {
    program: &'a Program,
    dice: &'a mut Dice,
    edges: Vec<Taken>,
    /// For each active call, where its `setjmp`s go on.
    landings: Vec<Vec<NodeId>>,
    /// The innermost active call.
    activation: usize,
    /// The number that the next call gets.
    next_activation: usize,
}

/// An edge of a run, with a number for the call that has taken it.
#[derive(Clone, Copy, Debug)]
pub struct Taken {
    pub edge: EdgeId,
    pub activation: usize,
}

pub fn with_activations(program: &Program, dice: &mut Dice) -> Vec<Taken> {
    let mut edges = Interpreter::new(program, dice, &[]).run(Interpreter::main);
    if program.concurrency().threads {
        for _ in 0..2 {
            let thread = Interpreter::new(program, dice, &edges)
                .run(|thread| thread.some(|function| function.address_taken));
            let mut position = 0;
            for edge in thread {
                position = edges.len().min(position + dice.below(3));
                edges.insert(position, edge);
                position += 1;
            }
        }
    }
    edges
}

/// The start of a run and then its edges, each with a node that tests see after it.
pub fn sample(program: &Program, dice: &mut Dice) -> Vec<(Option<EdgeId>, NodeId)> {
    let edges: Vec<EdgeId> = with_activations(program, dice).iter().map(|taken| taken.edge).collect();
    let mut steps = Vec::from_iter(edges.first().map(|&edge| (None, program.edge(edge).from)));
    for (position, &edge) in edges.iter().enumerate() {
        let next = edges.get(position + 1).filter(|_| dice.one_in(2));
        steps.push((Some(edge), next.map_or(program.edge(edge).to, |&next| program.edge(next).from)));
    }
    steps
}

impl<'a> Interpreter<'a> {
    /// `others` are the edges of the other threads.
    fn new(program: &'a Program, dice: &'a mut Dice, others: &[Taken]) -> Self {
        let next_activation = others.iter().map(|taken| taken.activation + 1).max().unwrap_or(0);
        Self { program, dice, edges: Vec::new(), landings: Vec::new(), activation: 0, next_activation }
    }

    fn run(mut self, body: impl FnOnce(&mut Self) -> Result<(), Abrupt>) -> Vec<Taken> {
        let _ = body(&mut self);
        self.edges
    }

    fn main(&mut self) -> Result<(), Abrupt> {
        self.some(|function| function.constructor)?;
        match self.program.functions().find(|(_, function)| Some(function.entry) == self.program.start()) {
            Some((_, main)) => self.call(main)?,
            None => (0..4).try_for_each(|_| {
                self.some(|function| !function.is_static || function.constructor || function.destructor)
            })?,
        }
        self.exit()
    }

    fn exit(&mut self) -> Result<(), Abrupt> {
        self.landings.iter_mut().for_each(Vec::clear);
        (0..2).try_for_each(|_| self.some(|function| function.destructor || function.address_taken))?;
        Err(Abrupt::End)
    }

    /// Runs one of the functions that are `wanted`, if there are any.
    fn some(&mut self, wanted: impl Fn(&Function) -> bool) -> Result<(), Abrupt> {
        let functions = self.program.functions().map(|(_, function)| function);
        let functions: Vec<_> = functions.filter(|function| wanted(function)).collect();
        self.dice.pick(&functions).map_or(Ok(()), |function| self.call(function))
    }

    fn call(&mut self, function: &Function) -> Result<(), Abrupt> {
        let depth = self.landings.len();
        self.landings.push(Vec::new());
        let (mut node, caller, own) = (function.entry, self.activation, self.next_activation);
        self.next_activation += 1;
        while Some(node) != function.exit {
            self.activation = own;
            node = match self.advance(node) {
                Ok(next) => next,
                Err(Abrupt::Jump(target, next)) if target == depth => next,
                Err(abrupt) => return Err(abrupt),
            };
            self.landings.truncate(depth + 1);
        }
        self.landings.truncate(depth);
        self.activation = caller;
        Ok(())
    }

    fn advance(&mut self, node: NodeId) -> Result<NodeId, Abrupt> {
        let edge = self.dice.pick(self.program.out_edges(node)).ok_or(Abrupt::End)?;
        let starts_with_edge = |operands: &&[Operand]| operands[0].edges.contains(&edge.0);
        let Some(operands) =
            self.program.unordered().iter().map(|group| &group.operands[..]).find(starts_with_edge)
        else {
            return self.stride(edge);
        };
        let first = self.dice.below(2);
        for operand in [&operands[first], &operands[1 - first]] {
            let mut edges = self.program.out_edges(operand.from).to_vec();
            edges.retain(|edge| operand.edges.contains(&edge.0));
            let edge = self.dice.pick(&edges).ok_or(Abrupt::End)?;
            self.stride(edge)?;
        }
        Ok(operands[1].to)
    }

    fn take(&mut self, edge: EdgeId) -> Result<NodeId, Abrupt> {
        if self.edges.len() >= LONGEST {
            return Err(Abrupt::End);
        }
        self.edges.push(Taken { edge, activation: self.activation });
        if self.dice.one_in(8) {
            let signals = self.program.concurrency().signals;
            self.some(|function| function.cleanup || (signals && function.address_taken))?;
        }
        Ok(self.program.edge(edge).to)
    }

    fn stride(&mut self, id: EdgeId) -> Result<NodeId, Abrupt> {
        let (edge, behind) = (self.program.edge(id), self.take(id)?);
        if edge.tags.contains(Tags::SETJMP) {
            self.landings.last_mut().unwrap().push(behind);
        }
        match edge.kind {
            EdgeKind::Call { callee, return_edge } => {
                self.call(self.program.function(callee))?;
                self.take(return_edge.ok_or(Abrupt::End)?)
            }
            EdgeKind::IndirectCall { return_edge } => {
                self.unknown_code().and_then(|()| self.take(return_edge))
            }
            EdgeKind::ExternalCall => self.unknown_code().map(|()| behind),
            EdgeKind::Step | EdgeKind::Return { .. } => Ok(behind),
        }
    }

    fn unknown_code(&mut self) -> Result<(), Abrupt> {
        while self.dice.one_in(2) {
            self.some(|function| function.address_taken)?;
        }
        let by_depth = self.landings.iter().enumerate();
        let targets: Vec<_> =
            by_depth.flat_map(|(depth, nodes)| nodes.iter().map(move |&node| (depth, node))).collect();
        match self.dice.pick(&targets).filter(|_| self.dice.one_in(3)) {
            Some((depth, node)) => Err(Abrupt::Jump(depth, node)),
            None if self.dice.one_in(12) => self.exit(),
            None => Ok(()),
        }
    }
}
