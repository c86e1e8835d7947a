//! The best start times for a fixed [`Sequence`].
//!
//! A forward pass gives the earliest times, which are optimal unless earliness is penalised. If it is, a
//! backward pass delays each job toward its deadline as far as that makes no job later. Those times lie at
//! or below an optimum, and [`idle`] raises them to it. Problems with calendars, assembly or further cost
//! terms are timed by [`timeline`] instead.

mod idle;
mod timeline;

use shopsweep_shop::{Objective, Plan, Slot, Time};

pub(crate) use self::timeline::Timeline;
use crate::{
    cost::{cheapest_end, due_cost},
    model::{Model, NEVER, Sequence},
    work,
};

/// The value of a timed sequence.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Timed {
    /// The objective, with `overrun` charged at a high rate to steer a search back to feasibility.
    pub cost: i64,
    /// The total time by which hard deadlines are missed.
    pub overrun: i64,
}

/// Scratch space for timing. Arrays by operation have one more entry, for "none".
pub(crate) struct Timer<'a> {
    model: &'a Model<'a>,
    /// Each operation's end, after [`Self::time`].
    pub end: Vec<Time>,
    /// Per machine: when it is free, and its latest operation.
    machines: Vec<(Time, usize)>,
    /// Lower bounds on starts, raised by maximum lags; in the backward pass, upper bounds on ends.
    limit: Vec<Time>,
    /// The operation whose raised `limit` decides this one's start, and the one that raised that limit.
    held_by: Vec<usize>,
    raised_by: Vec<usize>,
    idle: Option<idle::Flow>,
    general: Option<Timeline<'a>>,
    work: u64,
}

impl<'a> Timer<'a> {
    pub(crate) fn new(model: &'a Model<'a>) -> Self {
        let n = model.n;
        Self {
            model,
            end: vec![0; n + 1],
            machines: vec![(0, n); model.n_machines],
            limit: vec![0; n + 1],
            held_by: vec![n; n + 1],
            raised_by: vec![n; n + 1],
            idle: model.costs.rewards_idling().then(|| idle::Flow::new(model)),
            general: model.is_general().then(|| Timeline::new(model)),
            work: 0,
        }
    }

    pub(crate) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + self.general.as_mut().map_or(0, Timeline::take_work)
    }

    /// Makes general timing start no operation before `starts`, which is by operation or empty.
    pub(crate) fn hold_until(&mut self, starts: &[Time]) {
        self.general.iter_mut().for_each(|timeline| timeline.given = starts.to_vec());
    }

    /// `None` if maximum lags rule the sequence out, or if it surely costs more than `cutoff`.
    pub(crate) fn time(&mut self, sequence: &Sequence, cutoff: i64) -> Option<Timed> {
        if let Some(timeline) = &mut self.general {
            return timeline.time(sequence).filter(|timed| timed.cost <= cutoff);
        }
        let model = self.model;
        let plain = !model.has_setups && model.max_lags.is_empty();
        if plain {
            self.forward_plain(sequence);
        } else {
            self.limit.fill(0);
            self.earliest(sequence)?;
        }
        let (mut makespan, mut floor, mut sum, mut overrun, mut worst) = (0, 0, 0, 0, -NEVER);
        for (job, due) in model.costs.dues.iter().enumerate() {
            let end = self.end[model.last_op(job)];
            let at_best = cheapest_end(due, end);
            makespan = makespan.max(end);
            floor = floor.max(if model.costs.outweighs_makespan(due) { at_best } else { end });
            sum += due_cost(due, at_best);
            overrun += (end - due.deadline).max(0);
            worst = worst.max(end - due.deadline);
        }
        self.work += work::job_costs(model);
        let overrun = if model.costs.is_hard() { overrun } else { 0 };
        let charge = overrun.saturating_mul(model.costs.overrun_rate).min(NEVER / 2);
        let mut cost = if model.costs.objective == Objective::MaxLateness {
            worst
        } else {
            model.costs.makespan * floor + sum + charge
        };
        if self.idle.is_some() && cost <= cutoff {
            self.latest(sequence, makespan, plain);
            if let Some(flow) = &mut self.idle {
                cost = charge + flow.optimise(model, sequence, &mut self.end, &mut self.work);
            }
        }
        (cost <= cutoff).then_some(Timed { cost, overrun })
    }

    /// The timed plan, in which only a job's last operation ever waits by choice.
    pub(crate) fn plan(&mut self, sequence: &Sequence) -> Option<Plan> {
        self.time(sequence, NEVER)?;
        if let Some(timeline) = &self.general {
            return Some(timeline.plan(sequence));
        }
        self.limit.fill(0);
        for last in (0..self.model.n_jobs).map(|job| self.model.last_op(job)) {
            self.limit[last] = self.end[last] - sequence.choice[last].duration;
        }
        self.earliest(sequence)?;
        let slots = Vec::from_iter(sequence.choice.iter().zip(&self.end).map(|(choice, end)| Slot {
            machine: choice.machine,
            start: end - choice.duration,
            duration: choice.duration,
        }));
        let mut order = sequence.order.clone();
        order.sort_by_key(|&op| slots[op].start);
        Some(Plan { slots, order })
    }

    /// [`Self::earliest`] for a shop with no setups and no maximum lags.
    fn forward_plain(&mut self, sequence: &Sequence) {
        let (steps, end, machines) = (&self.model.steps[..], &mut self.end[..], &mut self.machines[..]);
        machines.fill((0, 0));
        for &op in &sequence.order {
            let (step, choice) = (&steps[op], sequence.choice[op]);
            let free = &mut machines[choice.machine].0;
            *free = (end[step.previous] + step.lag).max(*free) + choice.duration;
            end[op] = *free;
        }
        self.work += work::plain_pass(steps.len(), machines.len());
    }

    /// Forward passes until no maximum lag raises a `limit`; `None` if lags chase each other in a cycle.
    fn earliest(&mut self, sequence: &Sequence) -> Option<()> {
        let model = self.model;
        let n = model.n;
        self.raised_by.fill(n);
        for _ in 0..=model.max_lags.len() {
            self.machines.fill((0, n));
            for &op in &sequence.order {
                let (step, choice) = (model.steps[op], sequence.choice[op]);
                let (free, before) = self.machines[choice.machine];
                let by_job = (self.end[step.previous] + step.lag, self.held_by[step.previous]);
                let by_machine = (free + model.setup(choice.machine, before, op), self.held_by[before]);
                let pushed = if by_job.0 >= by_machine.0 { by_job } else { by_machine };
                let (start, holder) = if self.limit[op] > pushed.0 { (self.limit[op], op) } else { pushed };
                (self.end[op], self.held_by[op]) = (start + choice.duration, holder);
                self.machines[choice.machine] = (self.end[op], op);
            }
            self.work += self.pass_work();
            let mut settled = true;
            for &(op, most) in model.max_lags.iter().rev() {
                let needed = self.end[op] - sequence.choice[op].duration - most;
                if needed > self.end[op - 1] {
                    let causes =
                        std::iter::successors(Some(self.held_by[op]), |&at| Some(self.raised_by[at]));
                    if causes.take(32).take_while(|&at| at != n).any(|at| at == op - 1) {
                        return None;
                    }
                    self.limit[op - 1] = needed - sequence.choice[op - 1].duration;
                    (self.end[op - 1], self.held_by[op - 1]) = (needed, op - 1);
                    self.raised_by[op - 1] = self.held_by[op];
                    settled = false;
                }
            }
            if settled {
                return Some(());
            }
        }
        None
    }

    fn pass_work(&self) -> u64 {
        let per_op = if self.model.has_setups { 20 } else { 5 };
        (per_op * self.model.n + 4 * self.model.max_lags.len() + self.model.n_machines / 2) as u64
    }

    /// Turns the earliest times into the latest at which no job ends after its deadline that did not before.
    fn latest(&mut self, sequence: &Sequence, makespan: Time, plain: bool) {
        let model = self.model;
        self.limit.fill(NEVER);
        for (job, due) in model.costs.dues.iter().enumerate() {
            let last = model.last_op(job);
            let goal = if model.costs.outweighs_makespan(due) {
                due.deadline
            } else if due.earliness >= 0 {
                due.deadline.min(makespan)
            } else {
                0
            };
            self.limit[last] = self.end[last].max(goal);
        }
        loop {
            self.machines.fill((NEVER, model.n));
            for &op in sequence.order.iter().rev() {
                let (step, choice) = (&model.steps[op], sequence.choice[op]);
                let (taken, after) = self.machines[choice.machine];
                let end = self.limit[op]
                    .min(taken - if plain { 0 } else { model.setup(choice.machine, op, after) });
                self.end[op] = end;
                self.machines[choice.machine] = (end - choice.duration, op);
                let before = &mut self.limit[step.previous];
                *before = (end - choice.duration - step.lag).min(*before);
            }
            self.work += if plain { 3 * model.n as u64 } else { self.pass_work() };
            let mut settled = true;
            for &(op, most) in &model.max_lags {
                let allowed = self.end[op - 1] + most + sequence.choice[op].duration;
                if allowed < self.end[op] {
                    (self.limit[op], self.end[op], settled) = (allowed, allowed, false);
                }
            }
            if settled {
                return;
            }
        }
    }
}
