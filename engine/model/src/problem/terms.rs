//! The terms of an objective.

use crate::Time;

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
