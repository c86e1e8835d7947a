//! Start times for a [`Sequence`] under every constraint and cost term.
//!
//! Machines are timed in their own working time, so calendars change nothing but the conversion. The earliest
//! times are optimal unless earliness is penalised. Then jobs also wait as long as that delays no other job,
//! which is good and not always best: CP can supply better times.

use shopsweep_shop::{Plan, Slot, Time};

use super::Timed;
use crate::{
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
    /// The machine's working time when each operation ends.
    worked: Vec<Time>,
    floor: Vec<Time>,
    position: Vec<usize>,
    last_on: Vec<usize>,
    /// How many operations at the head of the order have started, and keep their times.
    started: usize,
    /// By machine: its last started operation, and the working time from which others may start.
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
            worked: vec![0; n + 1],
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
            *history = (model.n, model.worked(machine, free(machine)));
        }
        for (at, &op) in plan.order[..started].iter().enumerate() {
            let slot = plan.slots[op];
            (self.start[op], self.end[op], self.position[op]) = (slot.start, slot.end(), at);
            self.worked[op] = model.worked(slot.machine, slot.end());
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
            self.place(sequence, op);
            (at, timings) = (at + 1, timings + 1);
            let Some(most) = checks_lags.then(|| model.max_lag(op)).flatten() else { continue };
            let needed = self.start[op] - most;
            if self.end[op - 1] >= needed {
                continue;
            }
            if self.position[op - 1] < self.started {
                spoiled += needed - self.end[op - 1];
                continue;
            }
            if timings > RETIMINGS * model.n + MORE_RETIMINGS || model.under_way.contains(&(op - 1)) {
                self.work += work::timeline(model, timings);
                return None;
            }
            self.floor[op - 1] = model.latest_start(sequence.choice[op - 1], needed - 1) + 1;
            at = self.position[op - 1];
        }
        self.work += work::timeline(model, timings);
        let ends = || (0..model.n_jobs).map(|job| self.end[model.last_op(job)]);
        if checks_lags && self.started == 0 && ends().any(|end| end > model.horizon) {
            return None;
        }
        let (cost, overrun) = model.costs.of_ends(ends());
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

    #[inline]
    fn place(&mut self, sequence: &Sequence, op: usize) {
        let (model, choice, before) = (self.model, sequence.choice[op], self.before[op]);
        let step = &model.steps[op];
        let by_job = (self.end[step.previous] + step.lag).max(self.floor[op]);
        let ready = model.after(op).iter().fold(by_job, |ready, &part| ready.max(self.end[part]));
        let free = (self.worked[before] + model.setup(choice.machine, before, op))
            .max(self.history[choice.machine].1);
        let worked = model.worked(choice.machine, ready).max(free);
        (self.start[op], self.end[op]) = model.times_at(choice, worked);
        self.worked[op] = worked + choice.duration;
    }

    /// A backward pass that holds each early job's last operation as long as no other job ends later for it.
    /// Returns whether any is held.
    fn hold_early_jobs(&mut self, sequence: &Sequence) -> bool {
        let (model, costs) = (self.model, &self.model.costs);
        let makespan = (0..model.n_jobs).map(|job| self.end[model.last_op(job)]).max().unwrap_or(0);
        // `floor` holds latest ends here, and `worked` the latest working time at each end.
        self.floor.fill(NEVER);
        let unstarted = &sequence.order[self.started..];
        unstarted.iter().for_each(|&op| self.worked[op] = NEVER);
        let mut is_any_held = false;
        for &op in unstarted.iter().rev() {
            let (step, choice) = (model.steps[op], sequence.choice[op]);
            if step.next == model.n {
                let (due, gain) = (costs.dues[step.job], costs.dues[step.job].earliness - costs.flow);
                let goal = if gain > 0 && gain >= costs.makespan {
                    due.deadline
                } else {
                    due.deadline.min(makespan)
                };
                self.floor[op] = self.floor[op].min(self.end[op].max(if gain >= 0 { goal } else { 0 }));
            }
            let by_job = model.worked(choice.machine, model.latest_start(choice, self.floor[op]));
            let worked = by_job.min(self.worked[op] - choice.duration);
            let start =
                if model.under_way.contains(&op) { self.start[op] } else { model.times_at(choice, worked).0 };
            let before = self.before[op];
            if before != model.n && self.position[before] >= self.started {
                self.worked[before] = worked - model.setup(choice.machine, before, op);
            }
            self.floor[step.previous] = self.floor[step.previous].min(start - step.lag);
            model.after(op).iter().for_each(|&part| self.floor[part] = self.floor[part].min(start));
            let is_held =
                step.next == model.n && costs.dues[step.job].earliness > costs.flow && start > self.start[op];
            self.floor[op] = if is_held { start } else { 0 };
            is_any_held |= is_held;
        }
        self.work += work::timeline(model, model.n);
        is_any_held
    }
}
