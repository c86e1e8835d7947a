//! Start times for a [`Sequence`] under every constraint and cost term.
//!
//! The earliest times are optimal unless earliness is penalised. Then jobs also wait as long as that delays no other
//! job, which is good and not always best: CP can supply better times.

use shopsweep_model::{Plan, Slot, Time, timing::Full};

use crate::{
    cost::Timed,
    model::{Model, NEVER, Sequence},
    work,
};

/// Maximum lags may send the pass back until it has timed this many operations per operation, and some more.
const RETIMINGS: usize = 6;
const MORE_RETIMINGS: usize = 300;

/// Arrays by operation have one more entry, for "none".
#[derive(Clone)]
pub(crate) struct Timeline<'a> {
    model: &'a Model<'a>,
    pub start: Vec<Time>,
    pub end: Vec<Time>,
    /// The operation before each on its machine.
    pub before: Vec<usize>,
    /// Starts that were found elsewhere, by operation; or empty.
    pub given: Vec<Time>,
    /// Whether maximum lags are kept. Replanning drops them when it is too late for that.
    pub keeps_lags: bool,
    floor: Vec<Time>,
    position: Vec<usize>,
    last_on: Vec<usize>,
    /// How many operations at the head of the order have started, and keep their times.
    started: usize,
    /// By machine: its last started operation, and the time from which others may start.
    history: Vec<(usize, Time)>,
    work: u64,
}

impl<'a> Timeline<'a> {
    pub(crate) fn new(model: &'a Model<'a>) -> Self {
        let n = model.n;
        Self {
            model,
            start: vec![0; n + 1],
            end: vec![0; n + 1],
            before: vec![n; n + 1],
            given: Vec::new(),
            keeps_lags: true,
            floor: vec![0; n + 1],
            position: vec![0; n + 1],
            last_on: vec![n; model.n_machines],
            started: 0,
            history: vec![(n, 0); model.n_machines],
            work: 0,
        }
    }

    pub(crate) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// Fixes the first `started` operations of `plan`'s order, and lets no other start before `free(machine)`.
    pub(crate) fn freeze(&mut self, plan: &Plan, started: usize, free: impl Fn(usize) -> Time) {
        let model = self.model;
        self.started = started;
        for (machine, history) in self.history.iter_mut().enumerate() {
            *history = (model.n, free(machine));
        }
        for (at, &op) in plan.order[..started].iter().enumerate() {
            let slot = plan.slots[op];
            (self.start[op], self.end[op], self.position[op]) = (slot.start, slot.end(), at);
            self.before[op] = std::mem::replace(&mut self.history[slot.machine].0, op);
        }
    }

    /// `None` if no times were found that keep the maximum lags and let work in progress go on.
    pub(crate) fn time(&mut self, sequence: &Sequence) -> Option<Timed> {
        let model = self.model;
        self.floor.fill(0);
        self.floor[..self.given.len()].copy_from_slice(&self.given);
        let mut timed = self.earliest(sequence)?;
        if self.given.is_empty() && model.costs.rewards_idling() && self.hold_early_jobs(sequence) {
            match self
                .earliest(sequence)
                .filter(|held| held.overrun <= timed.overrun && held.cost < timed.cost)
            {
                Some(held) => timed = held,
                None => {
                    self.floor.fill(0);
                    self.earliest(sequence)?;
                }
            }
        }
        let energy = |op: usize| model.energy_cost(op, sequence.choice[op].machine);
        if model.costs.energy > 0 {
            timed.cost += (0..model.n).map(energy).sum::<i64>();
            self.work += work::energy(model);
        }
        Some(timed)
    }

    /// The plan that was last timed.
    pub(crate) fn plan(&self, sequence: &Sequence) -> Plan {
        let slot = |op: usize| Slot {
            machine: sequence.choice[op].machine,
            start: self.start[op],
            duration: self.end[op] - self.start[op],
        };
        let mut order = sequence.order.clone();
        order[self.started..].sort_by_key(|&op| self.start[op]);
        Plan { slots: (0..self.model.n).map(slot).collect(), order }
    }

    /// One pass in the sequence's order, which goes back whenever a maximum lag makes an operation start later.
    fn earliest(&mut self, sequence: &Sequence) -> Option<Timed> {
        let model = self.model;
        self.link(sequence)?;
        let checks_lags = self.keeps_lags && !model.max_lags.is_empty();
        let (mut at, mut timings, mut spoiled) = (self.started, 0, 0);
        while let Some(&op) = sequence.order.get(at) {
            let choice = sequence.choice[op];
            let step = model.step::<Full>(op, choice.machine, self.before[op]);
            let floor = self.floor[op].max(self.history[choice.machine].1);
            (self.start[op], self.end[op]) = step.times(|other| self.end[other], floor, choice.duration);
            (at, timings) = (at + 1, timings + 1);
            let missed = || step.missed_end(self.start[op], |other| self.end[other]);
            let Some(needed) = checks_lags.then(missed).flatten() else { continue };
            if self.position[op - 1] < self.started {
                spoiled += needed - self.end[op - 1];
                continue;
            }
            if timings > RETIMINGS * model.n + MORE_RETIMINGS || model.under_way.contains(&(op - 1)) {
                self.work += work::timeline(model, timings);
                return None;
            }
            let previous = sequence.choice[op - 1];
            self.floor[op - 1] = model.hours(previous.machine).start_to_reach(needed, previous.duration);
            at = self.position[op - 1];
        }
        self.work += work::timeline(model, timings);
        let ends = || (0..model.n_jobs).map(|job| self.end[model.last_op(job)]);
        if checks_lags && self.started == 0 && ends().any(|end| end > model.horizon) {
            return None;
        }
        let Timed { cost, overrun } = model.costs.of_ends(ends());
        let rate = model.costs.overrun_rate + model.costs.total_lateness_rate() * i64::from(spoiled > 0);
        Some(Timed { cost: cost + spoiled.saturating_mul(rate).min(NEVER / 2), overrun })
    }

    /// Finds each operation's place and machine predecessor. `None` if work in progress is not first.
    fn link(&mut self, sequence: &Sequence) -> Option<()> {
        self.last_on.iter_mut().zip(&self.history).for_each(|(last, history)| *last = history.0);
        for (at, &op) in sequence.order.iter().enumerate().skip(self.started) {
            self.before[op] = std::mem::replace(&mut self.last_on[sequence.choice[op].machine], op);
            self.position[op] = at;
        }
        self.model.under_way.iter().all(|&op| self.before[op] == self.model.n).then_some(())
    }

    /// A backward pass that holds each early job's last operation as long as no other job ends later for it.
    /// Returns whether any is held.
    fn hold_early_jobs(&mut self, sequence: &Sequence) -> bool {
        let (model, costs) = (self.model, &self.model.costs);
        let makespan = model.makespan(&self.end);
        // `floor` holds an operation's latest end until the pass has come to it.
        self.floor.fill(NEVER);
        let mut is_any_held = false;
        for &op in sequence.order[self.started..].iter().rev() {
            let (job, choice) = (model.steps[op].job, sequence.choice[op]);
            let (step, is_last) =
                (model.step::<Full>(op, choice.machine, self.before[op]), model.steps[op].next == model.n);
            if is_last {
                self.floor[op] =
                    self.floor[op].min(self.end[op].max(costs.worth_waiting_until(job, makespan)));
            }
            let start = if step.is_under_way {
                self.start[op]
            } else {
                step.hours.latest_start(self.floor[op], choice.duration)
            };
            step.pull(start, &mut self.floor);
            let is_held = is_last && costs.dues[job].earliness > costs.flow && start > self.start[op];
            self.floor[op] = if is_held { start } else { 0 };
            is_any_held |= is_held;
        }
        self.work += work::timeline(model, model.n);
        is_any_held
    }
}
