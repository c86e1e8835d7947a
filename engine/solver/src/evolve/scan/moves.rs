//! The moves of a scan: which to try at the cut, and whether to take one.

use fearless_simd::Simd;
use shopsweep_model::{Time, random::Random};

use super::{
    cut::{Cut, QUEUE, Scale},
    lanes::Weights,
    paths::Arc,
};
use crate::{
    evolve::{
        draft::Draft,
        parameters::{Charge, PARAMETERS, Tuning},
        prices::Prices,
    },
    model::{Choice, Model},
};

/// The moves that are tried before an operation is placed.
#[derive(Clone, Copy)]
pub(super) enum Attempt {
    Overtake,
    Reassign,
    ReassignBehind,
}

impl Attempt {
    /// In the order in which they are tried.
    pub(super) fn all(model: &Model<'_>) -> &'static [Self] {
        if model.is_flexible() {
            &[Self::Overtake, Self::Reassign, Self::ReassignBehind]
        } else {
            &[Self::Overtake]
        }
    }
}

/// A few arcs, without allocation.
#[derive(Default)]
struct Arcs {
    arcs: [Arc; QUEUE + 4],
    len: usize,
}

impl Arcs {
    #[inline(always)]
    fn push(&mut self, arc: Arc) {
        self.arcs[self.len] = arc;
        self.len += 1;
    }

    #[inline(always)]
    fn as_slice(&self) -> &[Arc] {
        &self.arcs[..self.len]
    }
}

pub(super) struct Mover {
    pub tuning: Tuning,
    prices: Prices,
    pub temperature: i64,
    /// How many moves were judged.
    pub moves: u64,
}

impl Mover {
    pub(super) fn new(tuning: Tuning, prices: Prices) -> Self {
        Self { tuning, prices, temperature: 0, moves: 0 }
    }

    /// [`Prices::charge`] in coarse time.
    #[inline(always)]
    fn price(&self, scale: Scale, charge: Charge, machine: usize, time: i32, duration: Time) -> i64 {
        let time = scale.origin + (Time::from(time) << scale.shift);
        self.prices.charge(charge, machine, time, scale.span(duration).into())
    }

    /// A move to try before `op` is placed: an operation to start next, and where.
    #[inline(always)]
    pub(super) fn propose<const WIDTH: usize, const GENERAL: bool>(
        &self,
        cut: &Cut<'_, WIDTH, GENERAL>,
        draft: &Draft,
        op: usize,
        attempt: Attempt,
        random: &mut Random,
    ) -> Option<(usize, Choice)> {
        let behind = cut.nodes[op].behind;
        match attempt {
            Attempt::Overtake if cut.is_ready(behind) => {
                let mut moved = behind;
                while cut.is_ready(cut.nodes[moved].behind) && random.percent(self.tuning.overtake_more) {
                    moved = cut.nodes[moved].behind;
                }
                Some((moved, draft.sequence.choice[moved]))
            }
            Attempt::Reassign => self.reassign(cut, draft, op, random),
            Attempt::ReassignBehind if cut.is_ready(behind) && random.percent(PARAMETERS.reassign_behind) => {
                self.reassign(cut, draft, behind, random)
            }
            _ => None,
        }
    }

    /// Another machine for a ready operation: the best of a few random ones.
    #[inline(always)]
    fn reassign<const WIDTH: usize, const GENERAL: bool>(
        &self,
        cut: &Cut<'_, WIDTH, GENERAL>,
        draft: &Draft,
        op: usize,
        random: &mut Random,
    ) -> Option<(usize, Choice)> {
        let (choices, own) = (&cut.model.choices[op], cut.nodes[op].machine);
        match choices[..] {
            [_] => return None,
            [one, other] if self.tuning.knows_pairs => {
                return Some((op, if one.machine == own { other } else { one }));
            }
            _ => {}
        }
        let mut best = (i64::MAX, None);
        for _ in 0..PARAMETERS.machines_tried {
            let choice = choices[random.below(choices.len())];
            let end = cut.after(draft, cut.last_on[choice.machine], op, choice).end;
            let price = 256 * i64::from(end)
                + self.price(cut.scale, PARAMETERS.to_propose, choice.machine, end, choice.duration);
            if choice.machine != own && price < best.0 {
                best = (price, Some(choice));
            }
        }
        best.1.map(|choice| (op, choice))
    }

    /// Judges starting the ready operation `op` next by `choice`, and does so if that is accepted. It may overtake only
    /// ready operations, whose change then concerns no other path.
    #[inline(always)]
    pub(super) fn try_move<S: Simd, const WIDTH: usize, const GENERAL: bool>(
        &mut self,
        simd: S,
        cut: &mut Cut<'_, WIDTH, GENERAL>,
        draft: &mut Draft,
        weights: &Weights,
        (op, choice): (usize, Choice),
        random: &mut Random,
    ) -> bool {
        let (model, node, own) = (cut.model, cut.nodes[op], draft.sequence.choice[op]);
        let (jobs, source, target) = (model.n_jobs, node.machine, choice.machine);
        let moved = cut.after(draft, cut.last_on[target], op, choice);

        let (mut old, mut new) = (Arcs::default(), Arcs::default());
        old.push(cut.arcs[jobs + source]);
        old.push(cut.entry(op));
        new.push(cut.exit(op, moved.end));
        let (mut queue, mut lengths, mut queued) = ([0; QUEUE], [0; QUEUE], 0);
        let mut last = if source == target { moved } else { cut.last_on[source] };
        let mut ahead = cut.arcs[jobs + source].node;
        while ahead != op {
            if queued == QUEUE || !cut.is_ready(ahead) {
                return false;
            }
            last = cut.after(draft, last, ahead, draft.sequence.choice[ahead]);
            old.push(cut.entry(ahead));
            new.push(cut.exit(ahead, last.end));
            (queue[queued], lengths[queued]) = (ahead, last.duration);
            queued += 1;
            ahead = cut.nodes[ahead].behind;
        }
        new.push(cut.machine_arc(source, last, node.behind));
        let mut charges = 0;
        if source != target {
            old.push(cut.arcs[jobs + target]);
            new.push(cut.machine_arc(target, moved, cut.arcs[jobs + target].node));
            let middle = moved.end - moved.duration / 2;
            let price =
                |it: Choice| self.price(cut.scale, self.tuning.to_accept, it.machine, middle, it.duration);
            charges = weights.typical * (price(choice) - price(own)) / 256;
            if GENERAL {
                charges +=
                    weights.of_cost(model.energy_cost(op, target) - model.energy_cost(op, source), cut.scale);
            }
        }

        self.moves += 1;
        let tolerance = self.temperature * random.exponential() / 256;
        let allowance = tolerance - charges - cut.paths.estimate(simd, old.as_slice(), new.as_slice());
        if allowance < 0 || !cut.settle(simd, op, &queue[..queued], target, allowance) {
            return false;
        }

        match queue[..queued].last() {
            Some(&ahead) => cut.nodes[ahead].behind = node.behind,
            None => cut.arcs[jobs + source] = cut.machine_arc(source, cut.last_on[source], node.behind),
        }
        for (&ahead, &length) in queue[..queued].iter().zip(&lengths).rev() {
            cut.nodes[ahead].duration = length;
            cut.link(simd, ahead);
        }
        let behind = cut.arcs[jobs + target].node;
        let node = &mut cut.nodes[op];
        (node.machine, node.duration, node.behind) = (target, moved.duration, behind);
        draft.sequence.choice[op] = choice;
        cut.place(draft, op);
        true
    }
}
