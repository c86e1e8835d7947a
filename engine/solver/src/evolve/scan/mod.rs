//! Local search in one pass from the first operation to the last.
//!
//! A cut moves through the plan in the order of end times. Operations before it have their final times, and
//! those after it know their longest paths to every job's end. The only move takes an operation whose job is
//! ready and starts it next on some machine. That leaves both sides of the cut valid, so a move is judged
//! exactly from a few vectors and nothing is re-timed. Moves are accepted by the Metropolis rule.
//!
//! Times are on the usual clock. An operation on a machine with other hours is as long there as it was when the cut
//! last passed it, so paths through it are right on average. The cut itself keeps the true times.

mod cut;
mod lanes;
mod moves;
mod paths;
#[cfg(test)]
mod tests;

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};
use shopsweep_model::random::Random;

use self::{
    cut::{Cut, Scale},
    lanes::Weights,
    moves::{Attempt, Mover},
};
use super::{
    draft::Draft,
    parameters::{Cooling, Tuning},
    prices::Prices,
};
use crate::{model::Model, sorter::Sorter, work};

/// The paths of a scan take at most this many vectors.
const MOST_VECTORS: usize = 1 << 18;

pub(crate) trait Improve: Send {
    /// Improves the operations at these places of a draft that is sorted by end, leaves those so, and returns the work done.
    fn improve(
        &mut self,
        draft: &mut Draft,
        window: Range<usize>,
        cooling: Cooling,
        random: &mut Random,
    ) -> u64;
}

/// A scan for the model, or `None` if its paths would take too much memory.
pub(super) fn for_model<'a>(
    model: &'a Model<'a>,
    tuning: Tuning,
    prices: Prices,
) -> Option<Box<dyn Improve + 'a>> {
    match paths::width(model.n_jobs) {
        width if width > 2 && width * model.n > MOST_VECTORS => None,
        _ if model.is_general() => Some(Box::new(Scan::<0, true>::new(model, tuning, prices))),
        1 => Some(Box::new(Scan::<1, false>::new(model, tuning, prices))),
        2 => Some(Box::new(Scan::<2, false>::new(model, tuning, prices))),
        _ => Some(Box::new(Scan::<0, false>::new(model, tuning, prices))),
    }
}

/// `GENERAL` says whether the model [is](Model::is_general).
struct Scan<'a, const WIDTH: usize, const GENERAL: bool> {
    level: Level,
    cut: Cut<'a, WIDTH, GENERAL>,
    mover: Mover,
    weights: Weights,
    sorter: Sorter,
}

impl<const WIDTH: usize, const GENERAL: bool> Improve for Scan<'_, WIDTH, GENERAL> {
    fn improve(
        &mut self,
        draft: &mut Draft,
        window: Range<usize>,
        cooling: Cooling,
        random: &mut Random,
    ) -> u64 {
        let model = self.cut.model;
        model.put_running_first(&mut draft.sequence.order);
        let window = window.start.max(model.under_way.len())..window.end.max(model.under_way.len());
        let scale = Scale::of(model, draft);
        self.cut.load(draft, scale, window.end);
        self.weights.price(&mut self.cut.paths, model, draft, scale, &self.mover.tuning);
        let unit = self.weights.typical * i64::from(scale.span(self.weights.typical_duration).max(1));
        for pass in 0..cooling.passes {
            let left = cooling.passes - 1 - pass;
            let heat = cooling.to + (cooling.from - cooling.to) * left / (cooling.passes - 1).max(1);
            self.mover.temperature = unit * heat / 256;
            let linked = window.start..if pass == 0 { model.n } else { window.end };
            dispatch!(self.level, simd => self.pass(simd, draft, window.clone(), linked, random));
            let nodes = &self.cut.nodes;
            self.sorter.sort(
                &mut draft.sequence.order[window.clone()],
                (0, self.cut.last_end().into()),
                |op| nodes[op].end.into(),
            );
        }
        draft.retime(model);
        let (moves, searched) =
            (std::mem::take(&mut self.mover.moves), std::mem::take(&mut self.cut.paths.searched));
        work::scan(model, window, cooling.passes as u64, self.cut.paths.width() as u64, moves, searched)
    }
}

impl<'a, const WIDTH: usize, const GENERAL: bool> Scan<'a, WIDTH, GENERAL> {
    fn new(model: &'a Model<'a>, tuning: Tuning, prices: Prices) -> Self {
        let (cut, weights) = (Cut::new(model), Weights::new(model));
        Self {
            level: Level::new(),
            cut,
            mover: Mover::new(tuning, prices),
            weights,
            sorter: Sorter::default(),
        }
    }

    /// The paths from the places in `linked` are worked out afresh.
    #[inline(always)]
    fn pass<S: Simd>(
        &mut self,
        simd: S,
        draft: &mut Draft,
        window: Range<usize>,
        linked: Range<usize>,
        random: &mut Random,
    ) {
        let (all, cut) = (Attempt::all(self.cut.model), &mut self.cut);
        cut.rewind(simd, draft, linked);
        for at in window.clone() {
            let op = draft.sequence.order[at];
            let mut attempts = all.iter();
            while !cut.nodes[op].is_placed {
                cut.stretch(simd, draft, op);
                let Some(&attempt) = attempts.next() else {
                    cut.place(draft, op);
                    break;
                };
                if let Some(proposal) = self.mover.propose(cut, draft, op, attempt, random)
                    && self.mover.try_move(simd, cut, draft, &self.weights, proposal, random)
                {
                    attempts = all.iter();
                }
            }
        }
        draft.sequence.order[..window.end].copy_from_slice(&cut.placed);
    }
}
