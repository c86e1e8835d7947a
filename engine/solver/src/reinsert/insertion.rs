//! Finds a good way to add one whole job to a partial plan, by limited-discrepancy search.
//!
//! The job's operations are placed first to last. Places are ranked by an estimate from the tails, and only
//! the promising ones are tried in the network. Each complete placement tightens the cutoff for the rest.

use shopsweep_model::Time;
use shopsweep_model::random::Random;

use super::network::{Mode, Network};
use super::parameters::PARAMETERS;
use crate::model::NEVER;

#[derive(Clone, Copy)]
struct Place {
    mode: Mode,
    at: usize,
    /// No plan with the operation here has a lower value.
    bound: i64,
    /// The lower, the sooner it is tried.
    rank: i64,
}

pub(super) struct Inserter {
    /// By operation.
    modes: Vec<Vec<Mode>>,
    /// A stack: the untried places of each operation that is being placed.
    places: Vec<Place>,
    path: Vec<Place>,
    best: Vec<Place>,
    tries_left: usize,
    /// The first operation is tried around this time.
    around: Time,
    /// What it is taken to cost to push another job later by one time unit.
    push_price: i64,
    /// Ranks are blurred by up to this much, so that repeated steps differ.
    noise: usize,
    /// How many places were estimated.
    pub estimates: u64,
}

impl Inserter {
    pub(super) fn new(network: &Network<'_>, modes: Vec<Vec<Mode>>) -> Self {
        let model = network.model;
        let push_price = model.costs.total_lateness_rate() / model.n_jobs as i64;
        Self {
            modes,
            places: Vec::new(),
            path: Vec::new(),
            best: Vec::new(),
            tries_left: 0,
            around: 0,
            push_price,
            noise: ((push_price + model.costs.makespan).saturating_mul(model.typical_duration()) / 4).max(1)
                as usize,
            estimates: 0,
        }
    }

    pub(super) fn mode_on(&self, op: usize, machine: usize) -> Option<Mode> {
        self.modes[op].iter().copied().find(|mode| mode.choice.machine == machine)
    }

    /// Adds `job` so that the network's value stays within `cutoff`. `None`, and no change, if it finds no way.
    pub(super) fn insert(
        &mut self,
        network: &mut Network<'_>,
        job: usize,
        around: Time,
        cutoff: i64,
        random: &mut Random,
    ) -> Option<()> {
        let ops = network.model.ops_of(job);
        (network.through, network.cutoff) =
            (network.model.alone(job) + network.model.costs.span_offset(job), cutoff);
        (self.tries_left, self.around) = (PARAMETERS.tries * ops.len(), around);
        self.best.clear();
        self.descend(network, ops.start, PARAMETERS.discrepancies, random);
        if self.best.is_empty() {
            return None;
        }
        network.cutoff = NEVER;
        for (op, place) in ops.zip(&self.best) {
            network.add(op, place.mode, place.at)?;
        }
        Some(())
    }

    /// Adds `job` after everything else, which fails only if a setup within it breaks a lag.
    pub(super) fn append(&self, network: &mut Network<'_>, job: usize) -> Option<()> {
        network.cutoff = NEVER;
        for op in network.model.ops_of(job) {
            let mode = self.modes[op][0];
            network.add(op, mode, network.layout.rows[mode.choice.machine].len())?;
        }
        Some(())
    }

    /// Tries places for `op` and the rest of its job. Passing over a better-ranked place uses a discrepancy.
    fn descend(&mut self, network: &mut Network<'_>, op: usize, discrepancies: usize, random: &mut Random) {
        let step = network.model.steps[op];
        let from = self.places.len();
        for mode in 0..self.modes[op].len() {
            self.collect(network, op, self.modes[op][mode], random);
        }
        self.places[from..].sort_by_key(|place| place.rank);
        let mut used = 0;
        for index in from..self.places.len() {
            let place = self.places[index];
            if self.tries_left == 0 || used > discrepancies {
                break;
            }
            if place.bound > network.cutoff {
                continue;
            }
            self.tries_left -= 1;
            let mark = network.mark();
            if network.add(op, place.mode, place.at).is_some() {
                self.path.push(place);
                if step.next == network.model.n {
                    self.best.clone_from(&self.path);
                    network.cutoff = network.value() - 1;
                } else {
                    self.descend(network, step.next, discrepancies - used, random);
                }
                self.path.pop();
                used += usize::from(step.previous != network.model.n);
            }
            network.take_back(op, place.at, mark);
        }
        self.places.truncate(from);
    }

    /// Adds the places on the machine of `mode` that the cutoff does not rule out.
    fn collect(&mut self, network: &Network<'_>, op: usize, mode: Mode, random: &mut Random) {
        let (model, nodes) = (network.model, &network.nodes[..]);
        let (step, machine, duration) = (model.steps[op], mode.choice.machine, mode.choice.duration);
        let row = &network.layout.rows[machine][..];
        let (time, (back, forward)) = match step.previous == model.n {
            true => (self.around, PARAMETERS.first_window),
            false => (nodes[step.previous].end + step.lag, PARAMETERS.later_window),
        };
        let middle = row.partition_point(|&other| nodes[other].end <= time);
        let mut first = middle.saturating_sub(back);
        if let Some(own) = row[first..middle].iter().rposition(|&other| model.steps[other].job == step.job) {
            first += own + 1;
        }
        let other_charges = network.charges - network.charge_without(op);
        let floor = network.floor(op, duration);
        let latest_start = network.reach(op).map_or(NEVER, |reach| nodes[op - 1].start + reach);
        for at in first..=row.len().min(middle + forward) {
            self.estimates += 1;
            let ahead = at.checked_sub(1).map_or(model.n, |before| row[before]);
            let behind = row.get(at).copied().unwrap_or(model.n);
            let start =
                network.clearance(machine, ahead, op).map_or(0, |setup| nodes[ahead].end + setup).max(floor);
            let end = network.end_from(op, start, duration);
            let (from_start, from_end) = network.tails_before(op, mode.choice, behind);
            let through = (start + from_start).max(end + from_end);
            let charges = other_charges + network.tip_charge(op, end);
            let bound = model.costs.makespan * through.max(network.through) + charges;
            if bound > network.cutoff {
                continue;
            }
            let behind_starts = if behind == model.n {
                NEVER
            } else {
                nodes[behind].end - network.layout.modes[behind].choice.duration
            };
            let pushed = (end - behind_starts).max(0) + (start - latest_start).max(0);
            // The bound does not see what pushing other operations costs, nor waiting long.
            let waited = (end - time).max(0);
            let rank = model.costs.makespan * (through + pushed / 4)
                + charges
                + self.push_price * (pushed + waited / 2);
            self.places.push(Place { mode, at, bound, rank: rank + random.below(self.noise) as i64 });
        }
    }
}
