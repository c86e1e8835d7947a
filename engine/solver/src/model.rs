//! What a plan must obey, in flat arrays, and the form in which every search holds a plan.

use std::ops::Range;

use shopsweep_shop::{Problem, Shop, Time};

use crate::cost::Costs;

/// Larger than any time or cost, and still safe to add to one.
pub(crate) const NEVER: i64 = i64::MAX / 4;

/// A machine and a duration for one operation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Choice {
    pub machine: usize,
    pub duration: Time,
}

/// A plan without times: they follow from it, see [`crate::timing`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Sequence {
    /// Every operation once, each job's in its own order.
    pub order: Vec<usize>,
    /// By operation.
    pub choice: Vec<Choice>,
}

/// An operation's place in its job. The index `n` stands for "none".
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub job: usize,
    pub previous: usize,
    pub next: usize,
    /// The least wait after `previous`, or the release time of a first operation.
    pub lag: Time,
}

#[derive(Clone)]
pub(crate) struct Model<'a> {
    shop: &'a Shop,
    pub n: usize,
    pub n_jobs: usize,
    pub n_machines: usize,
    /// How many operations have a choice of machines.
    pub n_flexible: usize,
    pub steps: Vec<Step>,
    /// By operation, fastest first.
    pub choices: Vec<Vec<Choice>>,
    /// `(operation, longest wait before it)`, in operation order.
    pub max_lags: Vec<(usize, Time)>,
    pub costs: Costs,
    pub horizon: Time,
    pub has_setups: bool,
    /// The earliest start of each operation if its job were alone.
    pub head: Vec<Time>,
    /// The least time from the end of each operation to the end of its job.
    pub tail: Vec<Time>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(problem: &Problem<'a>) -> Self {
        let shop = problem.shop();
        let n = shop.n_ops();
        let step = |op: usize| {
            let job = shop.job_of(op);
            let next = if op == shop.last_op(job) { n } else { op + 1 };
            match shop.step_of(op) {
                0 => Step { job, previous: n, next, lag: shop.jobs()[job].release },
                _ => Step { job, previous: op - 1, next, lag: shop.operation(op).min_lag },
            }
        };
        let steps: Vec<Step> = (0..n).map(step).collect();
        let choices = Vec::from_iter(shop.operations().enumerate().map(|(op, operation)| {
            let modes = operation.modes.iter().zip(problem.durations(op));
            let mut choices =
                Vec::from_iter(modes.map(|(mode, &duration)| Choice { machine: mode.machine, duration }));
            choices.sort_by_key(|choice| choice.duration);
            choices
        }));
        let (mut head, mut tail) = (vec![0; n], vec![0; n]);
        for (op, step) in steps.iter().enumerate() {
            head[op] =
                step.lag + if step.previous == n { 0 } else { head[op - 1] + choices[op - 1][0].duration };
        }
        for op in (0..n).rev().filter(|&op| steps[op].next != n) {
            tail[op] = steps[op + 1].lag + choices[op + 1][0].duration + tail[op + 1];
        }
        Self {
            shop,
            n,
            n_jobs: shop.jobs().len(),
            n_machines: shop.machines().len(),
            n_flexible: choices.iter().filter(|choices| choices.len() > 1).count(),
            steps,
            choices,
            max_lags: shop
                .operations()
                .enumerate()
                .filter_map(|(op, data)| Some((op, data.max_lag?)))
                .collect(),
            costs: Costs::new(problem),
            horizon: problem.horizon(),
            has_setups: !shop.setups().is_empty(),
            head,
            tail,
        }
    }

    pub(crate) fn ops_of(&self, job: usize) -> Range<usize> {
        self.shop.ops_of(job)
    }

    #[inline]
    pub(crate) fn last_op(&self, job: usize) -> usize {
        self.shop.last_op(job)
    }

    /// `value(op, mode)` for each operation, in the order of its `choices`.
    pub(crate) fn by_choice(&self, mut value: impl FnMut(usize, usize) -> Time) -> Vec<Vec<Time>> {
        let mut of_operation = |op: usize| {
            let modes =
                self.choices[op].iter().filter_map(|choice| self.shop.operation(op).mode_on(choice.machine));
            modes.map(|mode| value(op, mode)).collect()
        };
        (0..self.n).map(&mut of_operation).collect()
    }

    pub(crate) fn max_lag(&self, op: usize) -> Option<Time> {
        self.shop.operation(op).max_lag.filter(|_| !self.max_lags.is_empty())
    }

    /// The same problem without its maximum lags.
    pub(crate) fn relaxed(&self) -> Self {
        Self { max_lags: Vec::new(), ..self.clone() }
    }

    /// The setup between two neighbours on a machine; either may be `n`, for none.
    #[inline]
    pub(crate) fn setup(&self, machine: usize, from: usize, to: usize) -> Time {
        if self.has_setups && from < self.n && to < self.n { self.shop.setup(machine, from, to) } else { 0 }
    }

    pub(crate) fn fastest(&self, op: usize) -> Time {
        self.choices[op][0].duration
    }

    /// The earliest end of a job that has the shop to itself.
    pub(crate) fn alone(&self, job: usize) -> Time {
        let last = self.last_op(job);
        self.head[last] + self.fastest(last)
    }

    /// The mean of the operations' shortest durations, and at least 1: the scale of a move in time.
    pub(crate) fn typical_duration(&self) -> Time {
        ((0..self.n).map(|op| self.fastest(op)).sum::<Time>() / self.n as Time).max(1)
    }

    /// Whether some operation has a choice of machines.
    pub(crate) fn is_flexible(&self) -> bool {
        self.n_flexible > 0
    }
}
