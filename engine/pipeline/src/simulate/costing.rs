//! What a run costs under its cell's weights.

use shopsweep_shop::{Due, Time, Weights};

use crate::{Cell, control::precedence::Precedence, planning};

/// A cell's objective, for runs.
#[derive(Default)]
pub(crate) struct Costing {
    pub(super) weights: Weights,
    /// By job, with its release. Empty if no term depends on single jobs.
    dues: Vec<(Due, Time)>,
    /// The sum of the jobs' times from release to deadline, if all have the same weights.
    allowance: Option<Time>,
    /// What the plan's energy costs.
    pub(super) energy: i64,
}

impl Costing {
    pub(crate) fn new(precedence: &Precedence<'_>, cell: &Cell, deadlines: &[Time]) -> Self {
        let (shop, weights) = (precedence.shop, planning::weights(cell));
        let energy = if weights.energy > 0 { weights.energy * precedence.plan.energy(shop) } else { 0 };
        let weighs_jobs =
            shop.has_own_weights() || [cell.w_e(), cell.w_t(), weights.flow, weights.late_job] != [0; 4];
        let jobs = shop.jobs().iter().zip(deadlines).filter(|_| weighs_jobs);
        let dues: Vec<(Due, Time)> =
            jobs.map(|(job, &deadline)| (planning::due(cell, job, deadline), job.release)).collect();
        let allowance =
            (!shop.has_own_weights()).then(|| dues.iter().map(|(due, release)| due.deadline - release).sum());
        Self { weights, dues, allowance, energy }
    }

    /// Whether a run's cost follows from its makespan, so that it need not be added up.
    #[inline]
    pub(super) fn is_makespan_alone(&self) -> bool {
        self.dues.is_empty() && self.weights.energy == 0
    }

    /// The cost of a run whose jobs end at `ends`.
    #[inline]
    pub(crate) fn of_ends(&self, ends: impl Iterator<Item = Time> + Clone) -> i64 {
        let of_jobs = self
            .dues
            .iter()
            .zip(ends.clone())
            .map(|((due, release), end)| self.weights.job_cost(due, *release, end));
        self.weights.makespan * ends.max().unwrap_or(0) + of_jobs.sum::<i64>() + self.energy
    }

    /// The same from sums over the jobs, which is possible if all have the same weights.
    #[inline]
    pub(super) fn of_sums(&self, [makespan, lateness, tardiness, late_jobs]: [i64; 4]) -> Option<i64> {
        let (Weights { flow, late_job, .. }, (due, _)) = (self.weights, self.dues.first()?);
        let timing =
            due.tardiness * tardiness + due.earliness * (tardiness - lateness) + late_job * late_jobs;
        Some(self.weights.makespan * makespan + timing + flow * (lateness + self.allowance?) + self.energy)
    }
}
