//! The union of some sets over all vertices that a vertex can reach, in a graph that is built on the way.
//!
//! Each vertex has a set of its own. All vertices of a strongly connected component reach the same
//! vertices, and so share one union. Tarjan's depth-first search finishes a component only after all those
//! after it, so one pass gives each its union. The search keeps its results, and a later one from another
//! start stops wherever it meets them. It has a stack of its own, since paths are as long as the program.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::automata::Limited;
use crate::prune::shared_set::SharedSet;

/// A vertex's entry in a hash table with room to spare, its set and its low link.
const CELLS_PER_VERTEX: usize = 5;
/// A union that differs from both operands makes one or two new nodes, of about ten words each.
const CELLS_PER_NEW_SET: usize = 16;

/// The low link of a vertex whose component is complete. As the largest number, it lowers no other link.
const FINISHED: u32 = u32::MAX;

pub struct Components<V> {
    /// The vertices are numbered in the order in which they are met.
    numbers: FxHashMap<V, u32>,
    /// By number: the union so far, which is final once the vertex is [`FINISHED`].
    reached: Vec<SharedSet>,
    /// By number: the least number of an unfinished vertex that this one is known to reach.
    low_links: Vec<u32>,
    new_sets: usize,
}

impl<V> Default for Components<V> {
    fn default() -> Self {
        Self { numbers: FxHashMap::default(), reached: Vec::new(), low_links: Vec::new(), new_sets: 0 }
    }
}

/// A vertex on the path from the start to where the search is.
struct Open {
    number: u32,
    /// Its successors are those of the pending vertices from this position on.
    first_successor: usize,
}

impl<V: Copy + Eq + Hash> Components<V> {
    pub fn cells(&self) -> usize {
        CELLS_PER_VERTEX * self.numbers.len() + CELLS_PER_NEW_SET * self.new_sets
    }

    /// The union of the sets of `start` and of all that it reaches.
    ///
    /// `expand` is called once for each vertex ever, with [`Self::cells`] so that it can stop a search that
    /// grows too large. It appends the vertex's successors to the list, and returns the vertex's own set.
    pub fn reached_from(
        &mut self,
        start: V,
        mut expand: impl FnMut(V, usize, &mut Vec<V>) -> Limited<SharedSet>,
    ) -> Limited<SharedSet> {
        if let Some(&known) = self.numbers.get(&start) {
            return Ok(self.reached[known as usize].clone());
        }
        let number_of_start = self.reached.len();
        let (mut path, mut pending, mut unfinished) = (Vec::<Open>::new(), vec![start], Vec::new());
        loop {
            // A successor of the last open vertex, of which nothing more is to be found out now.
            let child = if let Some(done) = path.pop_if(|open| open.first_successor == pending.len()) {
                self.finish_if_root(done.number, &mut unfinished);
                done.number
            } else if let Some(vertex) = pending.pop() {
                let fresh = self.reached.len() as u32;
                let number = *self.numbers.entry(vertex).or_insert(fresh);
                if number == fresh {
                    path.push(Open { number, first_successor: pending.len() });
                    unfinished.push(number);
                    let own = expand(vertex, self.cells(), &mut pending)?;
                    self.reached.push(own);
                    self.low_links.push(number);
                    continue;
                }
                number
            } else {
                return Ok(self.reached[number_of_start].clone());
            };
            if let Some(parent) = path.last() {
                self.pass_up(child as usize, parent.number as usize);
            }
        }
    }

    /// If `number` reaches no earlier unfinished vertex, it and the later ones are a component. Their
    /// sets have all been passed up to it, so it has the union for them all.
    fn finish_if_root(&mut self, number: u32, unfinished: &mut Vec<u32>) {
        if self.low_links[number as usize] == number {
            while let Some(member) = unfinished.pop_if(|member| *member >= number) {
                self.reached[member as usize] = self.reached[number as usize].clone();
                self.low_links[member as usize] = FINISHED;
            }
        }
    }

    fn pass_up(&mut self, child: usize, parent: usize) {
        self.low_links[parent] = self.low_links[parent].min(self.low_links[child]);
        let both = self.reached[parent].union(&self.reached[child]);
        self.new_sets += usize::from(both.len() > self.reached[parent].len().max(self.reached[child].len()));
        self.reached[parent] = both;
    }
}
