//! All that orders two operations in time, machines and resources aside, as one graph that can be read in both directions.
//!
//! Backward, time is negated. What an operation does first is then its end, so this module speaks of its entry and its exit.

use shopsweep_model::{Link, Moment, Time, timing::Full};

use crate::model::{Model, NEVER};

/// The two directions of time, as indices.
pub(crate) const FORWARD: usize = 0;
pub(crate) const BACKWARD: usize = 1;

/// Longest paths get at most this many passes over the graph.
const MOST_PASSES: usize = 400;

/// One of an operation's moments lies at least `gap` after one of `other`'s.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bound {
    pub other: usize,
    pub from_exit: bool,
    pub to_exit: bool,
    pub gap: Time,
}

#[derive(Clone)]
pub(crate) struct Graph {
    /// By direction and operation.
    pub bounds: [Vec<Vec<Bound>>; 2],
}

impl Graph {
    pub(crate) fn new(model: &Model<'_>) -> Self {
        let mut graph = Self { bounds: [FORWARD, BACKWARD].map(|_| vec![Vec::new(); model.n]) };
        for op in 0..model.n {
            let (step, start) = (model.job_step::<Full>(op), Moment { op, is_end: false });
            let end_of = |op: usize| Moment { op, is_end: true };
            step.predecessors()
                .for_each(|arc| graph.add(Link { from: end_of(arc.from), to: start, gap: arc.gap }));
            step.max_lag
                .into_iter()
                .for_each(|most| graph.add(Link { from: start, to: end_of(step.previous), gap: -most }));
        }
        model.links().iter().for_each(|&link| graph.add(link));
        graph
    }

    pub(crate) fn add(&mut self, Link { from, to, gap }: Link) {
        self.bounds[FORWARD][to.op].push(Bound {
            other: from.op,
            from_exit: from.is_end,
            to_exit: to.is_end,
            gap,
        });
        self.bounds[BACKWARD][from.op].push(Bound {
            other: to.op,
            from_exit: !to.is_end,
            to_exit: !from.is_end,
            gap,
        });
    }

    /// The least time from the entry of a bound's other operation to that of `op`, whatever their modes.
    pub(crate) fn least_distance(model: &Model<'_>, op: usize, bound: Bound) -> Time {
        let longest = if model.has_calendars() { NEVER } else { model.slowest(op) };
        bound.gap + if bound.from_exit { model.fastest(bound.other) } else { 0 }
            - if bound.to_exit { longest } else { 0 }
    }

    /// Raises `entries`, by operation, to what the bounds of a direction imply. Says whether they can hold at all.
    pub(crate) fn push(&self, model: &Model<'_>, side: usize, entries: &mut [Time]) -> bool {
        let order = model.feasible_order();
        for _ in 0..MOST_PASSES.min(model.n + 1) {
            let mut is_settled = true;
            for at in 0..model.n {
                let op = order[if side == FORWARD { at } else { model.n - 1 - at }];
                for &bound in &self.bounds[side][op] {
                    let least = entries[bound.other] + Self::least_distance(model, op, bound);
                    is_settled &= least <= entries[op];
                    entries[op] = entries[op].max(least);
                }
            }
            if is_settled {
                return true;
            }
        }
        model.n >= MOST_PASSES
    }
}
