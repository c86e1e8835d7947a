//! The best start times for a fixed [`Sequence`].
//!
//! A forward pass gives the earliest times, which are optimal unless earliness is penalised. If it is, a
//! backward pass delays each job toward its deadline as far as that makes no job later. Those times lie at
//! or below an optimum, and [`idle`] raises them to it. Problems with calendars, assembly or further cost
//! terms are timed by [`timeline`] instead, and projects come with [`given`] times.

mod given;
mod idle;
mod timeline;

use shopsweep_model::{
    Objective, Plan, Slot, Time,
    timing::{Features, Hours, Plain, Simple},
};

pub(crate) use self::timeline::Timeline;
use crate::{
    cost::Timed,
    model::{Choice, Model, NEVER, Sequence},
    work,
};

/// Scratch space for timing. Arrays by operation have one more entry, for "none".
pub(crate) struct Timer<'a> {
    model: &'a Model<'a>,
    /// Each operation's end, after [`Self::time`].
    pub end: Vec<Time>,
    /// By machine: the operation that a pass last saw there.
    last_on: Vec<usize>,
    /// By machine: when that ends, in a plain shop.
    free: Vec<Time>,
    /// By machine: the start and the index of the operation that the backward pass last saw there.
    next_on: Vec<(Time, usize)>,
    /// Lower bounds on starts, raised by maximum lags; in the backward pass, upper bounds on ends.
    limit: Vec<Time>,
    /// The operation whose raised `limit` decides this one's start, and the one that raised that limit.
    held_by: Vec<usize>,
    raised_by: Vec<usize>,
    idle: Option<idle::Flow>,
    general: Option<Timeline<'a>>,
    /// A project's starts.
    given: Vec<Time>,
    work: u64,
}

impl<'a> Timer<'a> {
    pub(crate) fn new(model: &'a Model<'a>) -> Self {
        let n = model.n;
        Self {
            model,
            end: vec![0; n + 1],
            last_on: vec![n; model.n_machines],
            free: vec![0; model.n_machines],
            next_on: vec![(NEVER, n); model.n_machines],
            limit: vec![0; n + 1],
            held_by: vec![n; n + 1],
            raised_by: vec![n; n + 1],
            idle: model.costs.rewards_idling().then(|| idle::Flow::new(model)),
            given: Vec::new(),
            general: (model.is_general() && !model.is_project).then(|| Timeline::new(model)),
            work: 0,
        }
    }

    pub(crate) fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + self.general.as_mut().map_or(0, Timeline::take_work)
    }

    /// The end of `op` after [`Self::time`], in any model.
    pub(crate) fn end_of(&self, op: usize) -> Time {
        self.general.as_ref().map_or(self.end[op], |timeline| timeline.end[op])
    }

    /// Makes general timing start no operation before `starts`, which is by operation or empty.
    pub(crate) fn hold_until(&mut self, starts: &[Time]) {
        self.general.iter_mut().for_each(|timeline| timeline.given = starts.to_vec());
        if self.model.is_project {
            self.given = starts.to_vec();
        }
    }

    /// `None` if maximum lags rule the sequence out, or if it surely costs more than `cutoff`.
    pub(crate) fn time(&mut self, sequence: &Sequence, cutoff: i64) -> Option<Timed> {
        if self.model.is_project {
            self.work += work::new_list(self.model);
            return given::plan(self.model, sequence, &self.given).map(|(_, timed)| timed);
        }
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
        self.work += work::job_costs(model);
        let (costs, ends) = (&model.costs, (0..model.n_jobs).map(|job| self.end[model.last_op(job)]));
        if costs.objective == Objective::MaxLateness {
            return Some(costs.of_ends(ends)).filter(|timed| timed.cost <= cutoff);
        }
        let overruns = ends.clone().enumerate().map(|(job, end)| costs.overrun(job, end));
        let overrun = if costs.is_hard() { overruns.sum() } else { 0 };
        let ((sum, makespan), penalty) = (costs.at_best(ends), costs.penalty(overrun, 1));
        let mut cost = costs.makespan * makespan + sum + penalty;
        if self.idle.is_some() && cost <= cutoff {
            if plain {
                self.latest::<Plain>(sequence)
            } else {
                self.latest::<Simple>(sequence)
            }
            if let Some(flow) = &mut self.idle {
                cost = penalty + flow.optimise(model, sequence, &mut self.end, &mut self.work);
            }
        }
        (cost <= cutoff).then_some(Timed { cost, overrun })
    }

    /// The timed plan, in which only a job's last operation ever waits by choice.
    pub(crate) fn plan(&mut self, sequence: &Sequence) -> Option<Plan> {
        if self.model.is_project {
            return given::plan(self.model, sequence, &self.given).map(|(plan, _)| plan);
        }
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
        let (model, end, free) = (self.model, &mut self.end[..], &mut self.free[..]);
        free.fill(0);
        for &op in &sequence.order {
            let (step, Choice { machine, duration }) = (model.job_step::<Plain>(op), sequence.choice[op]);
            free[machine] =
                step.hours.end_at(step.begin(step.job_ready(|other| end[other]), free[machine]), duration);
            end[op] = free[machine];
        }
        self.work += work::plain_pass(model);
    }

    /// Forward passes until no maximum lag raises a `limit`; `None` if lags chase each other in a cycle.
    fn earliest(&mut self, sequence: &Sequence) -> Option<()> {
        let model = self.model;
        let n = model.n;
        self.raised_by.fill(n);
        for _ in 0..=model.max_lags.len() {
            self.last_on.fill(n);
            for &op in &sequence.order {
                let choice = sequence.choice[op];
                let before = std::mem::replace(&mut self.last_on[choice.machine], op);
                let step = model.step::<Simple>(op, choice.machine, before);
                let by_job = step.job_ready(|other| self.end[other]);
                let pushed = step.begin(by_job, self.end[before]);
                let pusher = self.held_by[if pushed == by_job { step.previous } else { before }];
                let (start, holder) =
                    if self.limit[op] > pushed { (self.limit[op], op) } else { (pushed, pusher) };
                (self.end[op], self.held_by[op]) = (step.hours.end_at(start, choice.duration), holder);
            }
            self.work += work::pass(model);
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

    /// Turns the earliest times into the latest at which no job ends after its deadline that did not before.
    fn latest<F: Features>(&mut self, sequence: &Sequence) {
        let model = self.model;
        let makespan = model.makespan(&self.end);
        self.limit.fill(NEVER);
        for job in 0..model.n_jobs {
            let last = model.last_op(job);
            self.limit[last] = self.end[last].max(model.costs.worth_waiting_until(job, makespan));
        }
        loop {
            let (ends, limit, next_on) = (&mut self.end[..], &mut self.limit[..], &mut self.next_on[..]);
            next_on.fill((NEVER, model.n));
            for &op in sequence.order.iter().rev() {
                let Choice { machine, duration } = sequence.choice[op];
                let (taken, next) = next_on[machine];
                let setup = if F::SETUPS { model.setup(machine, op, next) } else { 0 };
                let end = limit[op].min(Hours(None).before(taken, setup));
                (ends[op], next_on[machine]) = (end, (end - duration, op));
                model.job_step::<F>(op).pull_job(end - duration, limit);
            }
            self.work += if F::SETUPS { work::pass(model) } else { 3 * model.n as u64 };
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
