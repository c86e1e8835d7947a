//! Traces a negative cycle back to the constraints that it was derived from.
//!
//! Spelled out in full, such a cycle can be exponentially long, so only the *set* of constraints is collected.

use std::collections::BTreeSet;

use crate::{Constraint, Network, Side};

/// Constraints of a network that are not dynamically controllable even without all the others.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// Links, then edges, then waits. The set need not be the smallest.
    pub constraints: Vec<Constraint>,
    /// The bounds of those links that the conflict rests on.
    pub(crate) sides: Vec<Side>,
}

/// Where an arc of the checker's graph came from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Given(Constraint),
    /// A path to a contingent node, followed by that link's upper-case edge.
    Bypass(usize),
}

#[derive(Clone, Copy)]
enum Step {
    /// The empty path at this link's contingent node.
    Start(u32),
    /// An arc, followed by a shorter path.
    Arc(u32, u32),
}

/// Every arc's origin, and the paths of all backward searches as shared linked lists.
#[derive(Default)]
pub(super) struct Proof {
    pub origins: Vec<Origin>,
    steps: Vec<Step>,
}

impl Proof {
    pub(super) fn start(&mut self, link: usize) -> usize {
        self.steps.push(Step::Start(link as u32));
        self.steps.len() - 1
    }

    pub(super) fn extend(&mut self, (arc, path): (usize, usize)) -> usize {
        self.steps.push(Step::Arc(arc as u32, path as u32));
        self.steps.len() - 1
    }

    pub(super) fn conflict(
        &self,
        network: &Network,
        mut arcs: Vec<usize>,
        mut paths: Vec<usize>,
    ) -> Conflict {
        let (mut found, mut seen) = (BTreeSet::new(), vec![false; self.steps.len()]);
        let mut sides = BTreeSet::new();
        while !(arcs.is_empty() && paths.is_empty()) {
            for arc in arcs.drain(..) {
                match self.origins[arc] {
                    Origin::Given(wait @ Constraint::Wait(index)) => {
                        found.extend([wait, Constraint::Link(network.waits()[index].link)]);
                    }
                    Origin::Given(link @ Constraint::Link(index)) => {
                        found.insert(link);
                        sides.insert(Side::Lower(index));
                    }
                    Origin::Given(constraint) => _ = found.insert(constraint),
                    Origin::Bypass(path) => paths.push(path),
                }
            }
            if let Some(path) = paths.pop().filter(|&path| !std::mem::replace(&mut seen[path], true)) {
                match self.steps[path] {
                    Step::Start(link) => {
                        found.insert(Constraint::Link(link as usize));
                        sides.insert(Side::Upper(link as usize));
                    }
                    Step::Arc(arc, rest) => {
                        arcs.push(arc as usize);
                        paths.push(rest as usize);
                    }
                }
            }
        }
        Conflict { constraints: found.into_iter().collect(), sides: sides.into_iter().collect() }
    }
}
