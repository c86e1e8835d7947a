//! What a plan costs.

use super::{Objective, Problem};
use crate::Plan;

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
}
