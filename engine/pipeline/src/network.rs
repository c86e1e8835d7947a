//! A plan as an STNU, and the least slack at which that network is controllable.

use shopsweep_shop::{Plan, Shop, Time};
use shopsweep_stnu::{Network, Node};

use crate::{Cell, precedence::Precedence};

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
    JobOrder,
    MachineOrder,
    MaxLag,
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
            match step.job_before {
                Some(before) => add(Rule::JobOrder, start, finish_node(before), -step.lag),
                None => add(Rule::Release, start, ORIGIN, -step.lag),
            }
            if let Some(before) = step.machine_before {
                add(Rule::MachineOrder, start, finish_node(before), -step.setup);
            }
            if let Some(most) = step.max_lag.filter(|_| extent.max_lags) {
                add(Rule::MaxLag, finish_node(op - 1), start, most);
            }
            if extent.planned_starts {
                add(Rule::PlannedStart, start, ORIGIN, -self.plan.slots[op].start);
            }
            if let Some(delta) = extent.delta.filter(|_| op == self.shop.last_op(step.job)) {
                add(Rule::Deadline, ORIGIN, finish_node(op), self.base_deadline(step.job) + delta);
            }
        }
        (network, rules)
    }

    pub(crate) fn is_controllable(&self, delta: Option<Time>) -> bool {
        self.network(Extent::whole(delta)).0.check().is_ok()
    }

    /// Whether the plan is DC with this Δ. The general check runs only if one pass cannot tell.
    pub(crate) fn is_dc_at(&self, delta: Time) -> bool {
        self.slack_needed().into_iter().all(|needed| needed <= delta)
            && (!self.shop.has_max_lags() || self.is_controllable(Some(delta)))
    }

    /// The least Δ at which the plan is DC. Without maximum lags that is one pass; with them,
    /// that pass is a lower bound from which the general check searches upward.
    pub(crate) fn delta_critical(&self) -> Option<Time> {
        let mut low = self.slack_needed().into_iter().max().unwrap_or(0);
        if !self.shop.has_max_lags() {
            return Some(low);
        }
        if !self.is_controllable(None) {
            return None;
        }
        let mut reach = 0;
        while !self.is_controllable(Some(low + reach)) {
            (low, reach) = (low + reach + 1, 2 * reach + 1);
        }
        let mut high = low + reach;
        while low < high {
            let middle = low + (high - low) / 2;
            if self.is_controllable(Some(middle)) { high = middle } else { low = middle + 1 }
        }
        Some(low)
    }
}
