//! A plan reduced to what execution keeps of it, machines and order, with each operation's bounds.
//!
//! Without maximum lags this is a directed acyclic graph, and one pass answers every worst-case question.
//! Calendars keep that true, because they never let a later start give an earlier end.

use shopsweep_shop::{Bounds, Calendar, Plan, Shop, Time};

use crate::Cell;

#[derive(Debug, Clone)]
pub(crate) struct Precedence<'a> {
    pub shop: &'a Shop,
    pub plan: &'a Plan,
    /// By operation.
    pub steps: Vec<Step<'a>>,
    /// What gave the bounds, and gives the deadlines before Δ.
    cell: Cell,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Step<'a> {
    pub bounds: Bounds,
    pub nominal: Time,
    pub job: usize,
    pub job_before: Option<usize>,
    /// The least wait after `job_before`, or else the release time.
    pub lag: Time,
    pub max_lag: Option<Time>,
    /// The operations of other jobs that it waits for.
    pub parts: &'a [usize],
    pub machine_before: Option<usize>,
    pub setup: Time,
    pub calendar: Option<&'a Calendar>,
    /// Work in progress cannot be held back.
    pub is_under_way: bool,
}

impl Step<'_> {
    /// The first time from `time` on at which its machine is open.
    #[inline]
    pub(crate) fn next_open(&self, time: Time) -> Time {
        self.calendar.map_or(time, |calendar| calendar.next_open(time))
    }

    /// When `work` ends on its machine if it starts at `start`.
    #[inline]
    pub(crate) fn end(&self, start: Time, work: Time) -> Time {
        self.calendar.map_or(start + work, |calendar| calendar.end_at(calendar.worked(start), work))
    }

    /// The latest start from which `work` ends by `end`.
    pub(crate) fn latest_start(&self, end: Time, work: Time) -> Time {
        self.calendar.map_or(end - work, |calendar| calendar.latest_start(end, work))
    }

    /// When its machine is ready for it, if the operation before ended at `end`.
    #[inline]
    pub(crate) fn after_setup(&self, end: Time) -> Time {
        if self.setup == 0 { end } else { self.end(end, self.setup) }
    }

    /// Each operation that must end before this one starts, with the least time between if no machine closes.
    pub(crate) fn predecessors(&self) -> impl Iterator<Item = (usize, Time)> {
        let own = [self.job_before.map(|op| (op, self.lag)), self.machine_before.map(|op| (op, self.setup))];
        own.into_iter().flatten().chain(self.parts.iter().map(|&part| (part, 0)))
    }
}

/// Each operation's step. Of the cell, only α and the bounds count. `plan` must have passed the checker for `shop`.
pub(crate) fn steps_of<'a>(shop: &'a Shop, plan: &Plan, cell: &Cell) -> Vec<Step<'a>> {
    let (alpha, model) = (cell.alpha(), cell.bounds());
    let operations = shop.operations().zip(plan.machine_predecessors()).enumerate();
    let steps = operations.map(|(op, (operation, machine_before))| {
        let (job, machine, first) = (shop.job_of(op), plan.slots[op].machine, shop.step_of(op) == 0);
        let mode = operation.mode_on(machine).expect("a checked plan");
        Step {
            bounds: operation.bounds(mode, alpha, model),
            nominal: operation.modes[mode].duration,
            job,
            job_before: (!first).then(|| op - 1),
            lag: if first { shop.jobs()[job].release } else { operation.min_lag },
            max_lag: operation.max_lag,
            parts: &operation.after,
            machine_before,
            setup: machine_before.map_or(0, |before| shop.setup(machine, before, op)),
            calendar: shop.calendar(machine),
            is_under_way: operation.modes[mode].progress.is_some(),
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
    pub(crate) fn with_steps(shop: &'a Shop, plan: &'a Plan, cell: &Cell, steps: Vec<Step<'a>>) -> Self {
        Self { shop, plan, steps, cell: *cell }
    }

    /// A job's deadline before Δ is added.
    pub(crate) fn base_deadline(&self, job: usize) -> Time {
        self.cell.base_deadline(&self.shop.jobs()[job])
    }

    pub(crate) fn durations(&self, pick: impl Fn(Bounds) -> Time) -> Vec<Time> {
        self.steps.iter().map(|step| pick(step.bounds)).collect()
    }

    /// When its job, its parts and its machine let `op` start, given each operation's end. It may be closed then.
    #[inline]
    pub(crate) fn ready(&self, op: usize, end: impl Fn(usize) -> Time) -> Time {
        let step = &self.steps[op];
        let by_job = step.job_before.map_or(0, &end) + step.lag;
        let by_machine = step.machine_before.map_or(0, |before| step.after_setup(end(before)));
        step.parts.iter().fold(by_job.max(by_machine), |ready, &part| ready.max(end(part)))
    }

    /// Raises `starts` until job order and machine order hold. Maximum lags are ignored.
    pub(crate) fn push_later(&self, starts: &mut [Time], durations: &[Time]) {
        for &op in &self.plan.order {
            let ready = self.ready(op, |before| self.steps[before].end(starts[before], durations[before]));
            starts[op] = self.steps[op].next_open(starts[op].max(ready));
        }
    }

    fn pull_earlier(&self, starts: &mut [Time], durations: &[Time]) {
        for &op in self.plan.order.iter().rev() {
            let (step, start) = (&self.steps[op], starts[op]);
            let mut end_by = |before: usize, end: Time| {
                starts[before] = starts[before].min(self.steps[before].latest_start(end, durations[before]));
            };
            step.job_before.into_iter().for_each(|before| end_by(before, start - step.lag));
            step.parts.iter().for_each(|&part| end_by(part, start));
            if let Some(before) = step.machine_before {
                end_by(before, if step.setup == 0 { start } else { step.latest_start(start, step.setup) });
            }
        }
    }

    pub(crate) fn earliest(&self, durations: &[Time]) -> Vec<Time> {
        let mut starts = vec![0; self.steps.len()];
        self.push_later(&mut starts, durations);
        starts
    }

    /// The latest starts that meet `deadlines`. Maximum lags are ignored.
    pub(crate) fn latest(&self, durations: &[Time], deadlines: &[Time]) -> Vec<Time> {
        let latest = |(step, &duration): (&Step<'_>, &Time)| step.latest_start(deadlines[step.job], duration);
        let mut starts = Vec::from_iter(self.steps.iter().zip(durations).map(latest));
        self.pull_earlier(&mut starts, durations);
        starts
    }

    /// Each job's end when operations start at `starts`.
    pub(crate) fn job_ends(&self, starts: &[Time], durations: &[Time]) -> Vec<Time> {
        let lasts = (0..self.shop.jobs().len()).map(|job| self.shop.last_op(job));
        lasts.map(|last| self.steps[last].end(starts[last], durations[last])).collect()
    }

    /// The slack that each job needs if every duration is at its upper bound and nothing is held back.
    pub(crate) fn slack_needed(&self) -> Vec<Time> {
        let longest = self.durations(|bounds| bounds.upper);
        let ends = self.job_ends(&self.earliest(&longest), &longest);
        ends.iter().enumerate().map(|(job, end)| end - self.base_deadline(job)).collect()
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
