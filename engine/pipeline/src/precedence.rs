//! A plan reduced to what execution keeps of it, machines and order, with each operation's bounds.
//!
//! Without maximum lags this is a directed acyclic graph, and one pass answers every worst-case question.

use shopsweep_shop::{Bounds, Plan, Shop, Time};

use crate::Cell;

#[derive(Debug, Clone)]
pub(crate) struct Precedence<'a> {
    pub shop: &'a Shop,
    pub plan: &'a Plan,
    /// By operation.
    pub steps: Vec<Step>,
    /// What gave the bounds, and gives the deadlines before Δ.
    cell: Cell,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub bounds: Bounds,
    pub job: usize,
    pub job_before: Option<usize>,
    /// The least wait after `job_before`, or else the release time.
    pub lag: Time,
    pub max_lag: Option<Time>,
    pub machine_before: Option<usize>,
    pub setup: Time,
}

impl<'a> Precedence<'a> {
    /// `plan` must have passed the checker for `shop`.
    pub(crate) fn new(shop: &'a Shop, plan: &'a Plan, cell: &Cell) -> Self {
        let (alpha, model) = (cell.alpha(), cell.bounds());
        let steps = shop.operations().zip(plan.machine_predecessors()).enumerate().map(
            |(op, (operation, machine_before))| {
                let (job, machine, first) = (shop.job_of(op), plan.slots[op].machine, shop.step_of(op) == 0);
                Step {
                    bounds: operation.bounds(
                        operation.mode_on(machine).expect("a checked plan"),
                        alpha,
                        model,
                    ),
                    job,
                    job_before: (!first).then(|| op - 1),
                    lag: if first { shop.jobs()[job].release } else { operation.min_lag },
                    max_lag: operation.max_lag,
                    machine_before,
                    setup: machine_before.map_or(0, |before| shop.setup(machine, before, op)),
                }
            },
        );
        Self { shop, plan, steps: steps.collect(), cell: *cell }
    }

    /// A job's deadline before Δ is added.
    pub(crate) fn base_deadline(&self, job: usize) -> Time {
        self.cell.base_deadline(&self.shop.jobs()[job])
    }

    pub(crate) fn durations(&self, pick: impl Fn(Bounds) -> Time) -> Vec<Time> {
        self.steps.iter().map(|step| pick(step.bounds)).collect()
    }

    /// When the job, and when the machine, lets `op` start, given each operation's end.
    pub(crate) fn ready(&self, op: usize, end: impl Fn(usize) -> Time) -> (Time, Time) {
        let step = &self.steps[op];
        (step.job_before.map_or(0, &end) + step.lag, step.machine_before.map_or(0, &end) + step.setup)
    }

    /// Raises `starts` until job order and machine order hold. Maximum lags are ignored.
    pub(crate) fn push_later(&self, starts: &mut [Time], durations: &[Time]) {
        for &op in &self.plan.order {
            let (by_job, by_machine) = self.ready(op, |before| starts[before] + durations[before]);
            starts[op] = starts[op].max(by_job).max(by_machine);
        }
    }

    fn pull_earlier(&self, starts: &mut [Time], durations: &[Time]) {
        for &op in self.plan.order.iter().rev() {
            let step = &self.steps[op];
            for (before, gap) in [(step.job_before, step.lag), (step.machine_before, step.setup)] {
                if let Some(before) = before {
                    starts[before] = starts[before].min(starts[op] - gap - durations[before]);
                }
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
        let mut starts = Vec::from_iter(
            self.steps.iter().zip(durations).map(|(step, duration)| deadlines[step.job] - duration),
        );
        self.pull_earlier(&mut starts, durations);
        starts
    }

    /// Each job's end when operations start at `starts`.
    pub(crate) fn job_ends(&self, starts: &[Time], durations: &[Time]) -> Vec<Time> {
        (0..self.shop.jobs().len())
            .map(|job| self.shop.last_op(job))
            .map(|last| starts[last] + durations[last])
            .collect()
    }

    /// The slack that each job needs if every duration is at its upper bound and nothing is held back.
    pub(crate) fn slack_needed(&self) -> Vec<Time> {
        let longest = self.durations(|bounds| bounds.upper);
        let ends = self.job_ends(&self.earliest(&longest), &longest);
        ends.iter().enumerate().map(|(job, end)| end - self.base_deadline(job)).collect()
    }

    /// The paper's S. The plan itself meets the maximum lags, so both loops come to rest.
    pub(crate) fn start_slack(&self, deadlines: &[Time]) -> Time {
        let durations: Vec<Time> = self.plan.slots.iter().map(|slot| slot.duration).collect();
        let (mut earliest, mut latest) = (self.earliest(&durations), self.latest(&durations, deadlines));
        let spans = || {
            self.steps
                .iter()
                .enumerate()
                .filter_map(|(op, step)| Some((op, step.max_lag? + durations[op - 1])))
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
