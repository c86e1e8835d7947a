//! A plan reduced to what execution keeps of it, machines, order and handovers, with each operation's bounds.
//!
//! Without maximum lags this is a directed acyclic graph, and one pass answers every worst-case question.
//! Calendars keep that true, because they never let a later start give an earlier end.

use std::{ops::Deref, sync::Arc};

use shopsweep_model::{Bounds, Mode, Plan, Shop, Time, timing::Step};

use super::givers::{Givers, givers};
use crate::Cell;

#[derive(Debug, Clone)]
pub(crate) struct Precedence<'a> {
    pub shop: &'a Shop,
    pub plan: &'a Plan,
    /// By operation.
    pub steps: Arc<[PlannedStep<'a>]>,
    /// What gave the bounds, and gives the deadlines before Δ.
    cell: Cell,
}

#[derive(Debug, Clone)]
pub(crate) struct PlannedStep<'a> {
    timing: Step<'a, Givers>,
    pub bounds: Bounds,
    pub mode: &'a Mode,
    pub job: usize,
}

impl<'a> Deref for PlannedStep<'a> {
    type Target = Step<'a, Givers>;

    fn deref(&self) -> &Self::Target {
        &self.timing
    }
}

/// Each operation's step. Of the cell, only α and the bounds count. `plan` must have passed the checker for `shop`.
pub(crate) fn steps_of<'a>(shop: &'a Shop, plan: &Plan, cell: &Cell) -> Arc<[PlannedStep<'a>]> {
    let (alpha, model) = (cell.alpha(), cell.bounds());
    let neighbours = plan.predecessors_on_machines(shop).into_iter().zip(givers(shop, plan));
    let steps = neighbours.enumerate().map(|(op, (before, givers))| {
        let (operation, machine) = (shop.operation(op), plan.slots[op].machine);
        let mode = operation.mode_on(machine).expect("a checked plan");
        PlannedStep {
            timing: shop.step(op, machine, before).taking_from(givers),
            bounds: operation.bounds(mode, alpha, model),
            mode: &operation.modes[mode],
            job: shop.job_of(op),
        }
    });
    steps.collect()
}

impl<'a> Precedence<'a> {
    /// `plan` must have passed the checker for `shop`.
    pub(crate) fn new(shop: &'a Shop, plan: &'a Plan, cell: &Cell) -> Self {
        Self::with_steps(shop, plan, cell, steps_of(shop, plan, cell))
    }

    /// The same, where [`steps_of`] is known.
    pub(crate) fn with_steps(
        shop: &'a Shop,
        plan: &'a Plan,
        cell: &Cell,
        steps: Arc<[PlannedStep<'a>]>,
    ) -> Self {
        Self { shop, plan, steps, cell: *cell }
    }

    /// The same plan if nothing had to wait for a machine or a resource.
    pub(crate) fn without_queues(&self) -> Self {
        let alone = |(op, step): (usize, &PlannedStep<'a>)| PlannedStep {
            timing: self.shop.step(op, step.mode.station(), None).taking_from(Givers::default()),
            ..*step
        };
        Self { steps: self.steps.iter().enumerate().map(alone).collect(), ..*self }
    }

    /// A job's deadline before Δ is added.
    pub(crate) fn base_deadline(&self, job: usize) -> Time {
        self.cell.base_deadline(&self.shop.jobs()[job])
    }

    /// By operation: its place in the plan's order.
    pub(super) fn places(&self) -> Vec<usize> {
        let mut places = vec![0; self.steps.len()];
        self.plan.order.iter().enumerate().for_each(|(at, &op)| places[op] = at);
        places
    }

    pub(crate) fn durations(&self, pick: impl Fn(Bounds) -> Time) -> Vec<Time> {
        self.steps.iter().map(|step| pick(step.bounds)).collect()
    }

    /// Raises `starts` until job order and machine order hold, and gives the ends. Maximum lags are ignored.
    pub(crate) fn push_later(&self, starts: &mut [Time], durations: &[Time]) -> Vec<Time> {
        let mut ends = vec![0; self.steps.len() + 1];
        for &op in &self.plan.order {
            (starts[op], ends[op]) = self.steps[op].times(|other| ends[other], starts[op], durations[op]);
        }
        ends
    }

    fn pull_earlier(&self, starts: &mut [Time], durations: &[Time]) {
        let mut latest_ends = vec![Time::MAX / 4; self.steps.len() + 1];
        for &op in self.plan.order.iter().rev() {
            starts[op] = starts[op].min(self.steps[op].hours.latest_start(latest_ends[op], durations[op]));
            self.steps[op].pull(starts[op], &mut latest_ends);
        }
    }

    pub(crate) fn earliest(&self, durations: &[Time]) -> Vec<Time> {
        let mut starts = vec![0; self.steps.len()];
        self.push_later(&mut starts, durations);
        starts
    }

    /// The latest starts that meet `deadlines`. Maximum lags are ignored.
    pub(crate) fn latest(&self, durations: &[Time], deadlines: &[Time]) -> Vec<Time> {
        let latest = |(step, &duration): (&PlannedStep<'_>, &Time)| {
            step.hours.latest_start(deadlines[step.job], duration)
        };
        let mut starts = Vec::from_iter(self.steps.iter().zip(durations).map(latest));
        self.pull_earlier(&mut starts, durations);
        starts
    }

    /// The same for the cell's deadlines, at the longest durations.
    pub(crate) fn latest_safe(&self, cell: &Cell) -> Vec<Time> {
        let deadlines = Vec::from_iter(self.shop.jobs().iter().map(|job| cell.deadline(job)));
        self.latest(&self.durations(|bounds| bounds.upper), &deadlines)
    }

    /// The least Δ that a run needs whose operations end at `end`.
    pub(crate) fn slack_needed(&self, end: impl Fn(usize) -> Time) -> Time {
        let jobs = (0..self.shop.jobs().len()).filter(|&job| !self.shop.jobs()[job].is_never_due);
        jobs.map(|job| end(self.shop.last_op(job)) - self.base_deadline(job)).max().unwrap_or(0)
    }

    /// The least Δ that the longest durations need if nothing is held back. No way of dispatching does with less.
    pub(super) fn slack_without_lags(&self) -> Time {
        let ends = self.push_later(&mut vec![0; self.steps.len()], &self.durations(|bounds| bounds.upper));
        self.slack_needed(|op| ends[op])
    }

    /// The paper's S. The plan itself meets the maximum lags, so both loops come to rest. With calendars they
    /// might not, and the lags are left out.
    pub(crate) fn start_slack(&self, deadlines: &[Time]) -> Time {
        let durations: Vec<Time> = (0..self.steps.len()).map(|op| self.plan.work(self.shop, op)).collect();
        let (mut earliest, mut latest) = (self.earliest(&durations), self.latest(&durations, deadlines));
        let lagged = if self.shop.has_calendars() { &[] } else { &self.steps[..] };
        let spans = || {
            lagged.iter().enumerate().filter_map(|(op, step)| Some((op, step.max_lag? + durations[op - 1])))
        };
        while spans().any(|(op, most)| earliest[op] - earliest[op - 1] > most) {
            spans().rev().for_each(|(op, most)| earliest[op - 1] = earliest[op - 1].max(earliest[op] - most));
            self.push_later(&mut earliest, &durations);
        }
        while spans().any(|(op, most)| latest[op] - latest[op - 1] > most) {
            spans().for_each(|(op, most)| latest[op] = latest[op].min(latest[op - 1] + most));
            self.pull_earlier(&mut latest, &durations);
        }
        latest
            .iter()
            .zip(earliest)
            .fold(0, |sum: Time, (latest, earliest)| sum.saturating_add((latest - earliest).max(0)))
    }
}

/// The paper's Proposition 1: the largest total spread of a job.
pub(crate) fn closed_form(shop: &Shop, mut bounds: impl FnMut(usize) -> Bounds) -> Time {
    let spreads =
        (0..shop.jobs().len()).map(|job| shop.ops_of(job).map(&mut bounds).map(|b| b.upper - b.lower).sum());
    spreads.max().unwrap_or(0)
}
