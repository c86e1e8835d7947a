//! What a plan costs.

use super::Problem;
use crate::{Plan, Time};

/// What a job's completion time costs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Due {
    /// The deadline `D_j`.
    pub deadline: Time,
    /// The cost of each time unit before the deadline; negative for a reward.
    pub earliness: i64,
    /// The cost of each time unit after it.
    pub tardiness: i64,
}

/// What a plan is judged by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The [`Weights`]' terms, plus each job's earliness and tardiness cost.
    Soft,
    /// The same, and no job may end after its deadline.
    Hard,
    /// The largest `C_j − D_j`; weights play no part.
    MaxLateness,
}

/// The terms of the objective that all jobs share. By default only the makespan counts, at 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Weights {
    /// The cost of each time unit of the makespan.
    pub makespan: i64,
    /// The cost of each time unit from a job's release to its end.
    pub flow: i64,
    /// The cost of each late job.
    pub late_job: i64,
    /// The cost of each unit of energy.
    pub energy: i64,
}

impl Default for Weights {
    fn default() -> Self {
        Self { makespan: 1, flow: 0, late_job: 0, energy: 0 }
    }
}

impl Weights {
    /// What it costs that a job which was released at `release` ends at `end`, the makespan aside.
    #[inline]
    pub fn job_cost(&self, due: &Due, release: Time, end: Time) -> i64 {
        let lateness = end - due.deadline;
        let timing =
            if lateness > 0 { due.tardiness * lateness + self.late_job } else { due.earliness * -lateness };
        timing + self.flow * (end - release)
    }
}

impl Problem<'_> {
    /// The objective of a plan with a slot for each operation, whether or not it keeps the rules.
    pub fn cost(&self, plan: &Plan) -> i64 {
        let jobs = 0..self.dues.len();
        if self.objective == Objective::MaxLateness {
            return jobs.map(|job| self.end_of(plan, job) - self.dues[job].deadline).max().unwrap_or(0);
        }
        let of_job = |job: usize| {
            self.weights.job_cost(&self.dues[job], self.shop.jobs()[job].release, self.end_of(plan, job))
        };
        let energy = if self.weights.energy > 0 { self.weights.energy * plan.energy(self.shop) } else { 0 };
        self.weights.makespan * plan.makespan() + jobs.map(of_job).sum::<i64>() + energy
    }

    /// No plan that ends by `horizon` costs more than this, and none earns more.
    pub(super) fn dearest(&self, horizon: i128) -> i128 {
        let Weights { makespan, flow, late_job, energy } = self.weights;
        let per_job =
            |due: &Due| i128::from(due.earliness).abs() + i128::from(due.tardiness) + i128::from(flow) + 1;
        let per_time = self.dues.iter().map(per_job).sum::<i128>() + i128::from(makespan.max(1) - 1);
        let hungriest = self.shop.operations().filter_map(|op| op.modes.iter().map(|mode| mode.energy).max());
        let fixed = i128::from(late_job) * self.dues.len() as i128
            + i128::from(energy) * hungriest.map(i128::from).sum::<i128>();
        horizon.saturating_mul(per_time).saturating_add(fixed)
    }
}
