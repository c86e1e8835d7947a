//! A plan as an STNU.

use shopsweep_model::{Moment, Plan, Shop, Time, timing::Cause};
use shopsweep_stnu::{Network, Node};

use super::precedence::Precedence;
use crate::Cell;

pub(crate) const ORIGIN: Node = 0;

pub(crate) fn start_node(op: usize) -> Node {
    2 * op + 1
}

pub(crate) fn finish_node(op: usize) -> Node {
    2 * op + 2
}

pub(crate) fn operation_of(node: Node) -> Option<usize> {
    node.checked_sub(1).map(|node| node / 2)
}

/// What an edge stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rule {
    Release,
    /// It waits for this operation.
    After(usize, Cause),
    UnderWay,
    MaxLag,
    /// The shop's link with this index.
    Link(usize),
    PlannedStart,
    Deadline,
}

/// Which of the optional constraints a network has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    /// Deadlines, with this Δ.
    pub delta: Option<Time>,
    pub max_lags: bool,
    pub planned_starts: bool,
}

impl Extent {
    pub(crate) fn whole(delta: Option<Time>) -> Self {
        Self { delta, max_lags: true, planned_starts: false }
    }
}

/// The cell's network. The origin is `Z`; operation `k` of job `j` is the link from `S_j_k` to `F_j_k`.
///
/// No STNU can say when machines close, so the network of a shop with calendars leaves them out.
///
/// # Panics
/// If `plan` is not a checked plan for `shop`.
pub fn network(shop: &Shop, plan: &Plan, cell: &Cell) -> Network {
    Precedence::new(shop, plan, cell).network(Extent::whole(Some(cell.delta()))).0
}

impl Precedence<'_> {
    /// The network, in which link `i` is operation `i`, and each edge's rule and operation.
    pub(crate) fn network(&self, extent: Extent) -> (Network, Vec<(Rule, usize)>) {
        let (mut network, mut rules) = (Network::default(), Vec::new());
        network.add_node("Z");
        for (op, step) in self.steps.iter().enumerate() {
            let [start, finish] = ["S", "F"]
                .map(|kind| network.add_node(format!("{kind}_{}_{}", step.job, self.shop.step_of(op))));
            network
                .add_link(start, step.bounds.lower, step.bounds.upper, finish)
                .expect("bounds are ordered");
        }
        for (op, step) in self.steps.iter().enumerate() {
            let mut add = |rule, from, to, weight: Time| {
                network.add_edge(from, to, weight);
                rules.push((rule, op));
            };
            let start = start_node(op);
            if let Some(release) = step.release() {
                add(Rule::Release, start, ORIGIN, -release);
            }
            for arc in step.predecessors() {
                add(Rule::After(arc.from, arc.cause), start, finish_node(arc.from), -arc.gap);
            }
            if step.is_under_way {
                add(Rule::UnderWay, ORIGIN, start, step.lag);
            }
            if let Some(most) = step.max_lag.filter(|_| extent.max_lags) {
                add(Rule::MaxLag, finish_node(op - 1), start, most);
            }
            if extent.planned_starts {
                add(Rule::PlannedStart, start, ORIGIN, -self.plan.slots[op].start);
            }
            let is_due = op == self.shop.last_op(step.job) && !self.shop.jobs()[step.job].is_never_due;
            if let Some(delta) = extent.delta.filter(|_| is_due) {
                add(Rule::Deadline, ORIGIN, finish_node(op), self.base_deadline(step.job) + delta);
            }
        }
        let node = |Moment { op, is_end }: Moment| if is_end { finish_node(op) } else { start_node(op) };
        for (at, link) in self.shop.links().iter().enumerate().filter(|_| extent.max_lags) {
            network.add_edge(node(link.to), node(link.from), -link.gap);
            rules.push((Rule::Link(at), link.to.op));
        }
        (network, rules)
    }
}
