//! The graph of lags as the booking needs it: with its cycles found, and what they imply spelt out.

use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use shopsweep_model::{Link, Moment, Time};

use super::parameters::PARAMETERS;
use crate::{
    links::{FORWARD, Graph},
    model::{Model, NEVER},
};

/// A distance below this stands for none.
const UNRELATED: Time = -NEVER / 2;

#[derive(Clone)]
pub(super) struct Network {
    pub graph: Graph,
    /// Operations that all bound each other, through maximum lags. Each group comes after those that it waits for.
    pub groups: Vec<Vec<usize>>,
    /// By operation.
    pub group_of: Vec<usize>,
    /// By operation: the others that surely start no later.
    pub earlier: Vec<Vec<usize>>,
    pub later: Vec<Vec<usize>>,
}

impl Network {
    pub(super) fn new(model: &Model<'_>) -> Self {
        let graph = Graph::new(model);
        let mut arcs = DiGraph::<(), ()>::new();
        let nodes = Vec::from_iter((0..model.n).map(|_| arcs.add_node(())));
        for (op, bounds) in graph.bounds[FORWARD].iter().enumerate() {
            bounds.iter().for_each(|bound| _ = arcs.add_edge(nodes[bound.other], nodes[op], ()));
        }
        let groups = kosaraju_scc(&arcs)
            .into_iter()
            .rev()
            .map(|group| Vec::from_iter(group.iter().map(|node| node.index())));
        let (groups, mut group_of) = (Vec::from_iter(groups), vec![0; model.n]);
        for (at, group) in groups.iter().enumerate() {
            group.iter().for_each(|&op| group_of[op] = at);
        }
        let blank = vec![Vec::new(); model.n];
        let mut network = Self { graph, groups, group_of, earlier: blank.clone(), later: blank };
        for group in 0..network.groups.len() {
            if model.has_links() && (2..=PARAMETERS.closed_cycle).contains(&network.groups[group].len()) {
                network.close(model, group);
            }
        }
        for (op, bounds) in network.graph.bounds[FORWARD].iter().enumerate() {
            for bound in
                bounds.iter().filter(|bound| !bound.to_exit && bound.gap >= Time::from(!bound.from_exit))
            {
                network.earlier[op].push(bound.other);
                network.later[bound.other].push(op);
            }
        }
        network
    }

    pub(super) fn has_cycles(&self) -> bool {
        self.groups.len() < self.group_of.len()
    }

    /// Adds the least distance between the starts of any two of a group. Two that cannot overlap, and have room in only one order,
    /// get that order (De Reyck and Herroelen, 1998).
    fn close(&mut self, model: &Model<'_>, group: usize) {
        let (ops, size) = (&self.groups[group], self.groups[group].len());
        let mut distances = vec![vec![-NEVER; size]; size];
        (0..size).for_each(|at| distances[at][at] = 0);
        for (to, &op) in ops.iter().enumerate() {
            for &bound in &self.graph.bounds[FORWARD][op] {
                if let Some(from) = ops.iter().position(|&it| it == bound.other) {
                    lengthen(&mut distances, from, to, Graph::least_distance(model, op, bound));
                }
            }
        }
        let pairs =
            || (0..size).flat_map(|from| (0..size).map(move |to| (from, to))).filter(|(from, to)| from != to);
        let rivals = Vec::from_iter(pairs().filter(|&(from, to)| model.cannot_overlap(ops[from], ops[to])));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &(first, second) in &rivals {
                if distances[first][second] > -model.fastest(ops[second]) {
                    has_changed |= lengthen(&mut distances, first, second, model.fastest(ops[first]));
                }
            }
        }
        for (from, to) in pairs().filter(|&(from, to)| distances[from][to] > UNRELATED) {
            let start = |at: usize| Moment { op: ops[at], is_end: false };
            self.graph.add(Link { from: start(from), to: start(to), gap: distances[from][to] });
        }
    }

    /// A list in which operations go by their keys, as far as those that surely start earlier allow.
    pub(super) fn list_by(&self, model: &Model<'_>, keys: &[Time]) -> Vec<usize> {
        use std::{cmp::Reverse, collections::BinaryHeap};
        let mut awaited = Vec::from_iter(self.earlier.iter().map(Vec::len));
        let entry = |op: usize| Reverse((keys[op], op));
        let mut ready = BinaryHeap::from_iter((0..model.n).filter(|&op| awaited[op] == 0).map(entry));
        let mut list = Vec::with_capacity(model.n);
        while let Some(Reverse((_, op))) = ready.pop() {
            list.push(op);
            for &next in &self.later[op] {
                awaited[next] -= 1;
                ready.extend((awaited[next] == 0).then(|| entry(next)));
            }
        }
        list.extend(model.feasible_order().iter().filter(|&&op| awaited[op] > 0));
        list
    }
}

/// Makes a distance at least `least`, with all that follows. Says whether that is new. One that contradicts the others is left out,
/// because proofs are for CP.
fn lengthen(distances: &mut [Vec<Time>], from: usize, to: usize, least: Time) -> bool {
    if least <= distances[from][to].max(UNRELATED) || least + distances[to][from] > 0 {
        return false;
    }
    let onward = distances[to].clone();
    for row in distances.iter_mut().filter(|row| row[from] > UNRELATED) {
        let so_far = row[from] + least;
        row.iter_mut().zip(&onward).for_each(|(distance, rest)| *distance = (so_far + rest).max(*distance));
    }
    true
}
