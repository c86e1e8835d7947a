//! What a plan costs. Every search, bound and encoding takes its weights from here.

use shopsweep_shop::{Due, Objective, Problem, Time};

use crate::model::NEVER;

/// The objective of a problem. Weights that cannot matter under it are zero.
#[derive(Clone)]
pub(crate) struct Costs {
    pub objective: Objective,
    /// The cost of each time unit of the makespan.
    pub makespan: i64,
    /// By job.
    pub dues: Vec<Due>,
    /// The price of each time unit by which a hard deadline is missed. It steers a search back to feasibility.
    pub overrun_rate: i64,
}

impl Costs {
    pub(crate) fn new(problem: &Problem<'_>) -> Self {
        let objective = problem.objective();
        let dues = problem.dues().iter().map(|&due| match objective {
            Objective::Hard => Due { tardiness: 0, ..due },
            Objective::MaxLateness => Due { earliness: 0, tardiness: 0, ..due },
            _ => due,
        });
        let makespan = if objective == Objective::MaxLateness { 1 } else { problem.makespan_weight() };
        let dues: Vec<Due> = dues.collect();
        let heaviest = dues.iter().map(|due| due.earliness.abs()).max().unwrap_or(0);
        Self { objective, makespan, dues, overrun_rate: 3 * (heaviest + makespan).max(1) }
    }

    pub(crate) fn is_hard(&self) -> bool {
        self.objective == Objective::Hard
    }

    /// Whether waiting can lower the objective.
    pub(crate) fn rewards_idling(&self) -> bool {
        self.dues.iter().any(|due| due.earliness > 0)
    }

    /// Whether ending early costs or earns anything.
    pub(crate) fn weighs_earliness(&self) -> bool {
        self.dues.iter().any(|due| due.earliness != 0)
    }

    pub(crate) fn weighs_tardiness(&self) -> bool {
        self.dues.iter().any(|due| due.tardiness != 0)
    }

    /// Whether the objective is a maximum over jobs alone, so that one path of a plan decides it.
    pub(crate) fn has_one_critical_path(&self) -> bool {
        !self.weighs_earliness() && !self.weighs_tardiness()
    }

    pub(crate) fn latest_deadline(&self) -> Time {
        self.dues.iter().map(|due| due.deadline).max().unwrap_or(0)
    }

    /// Whether a job gains by waiting for its deadline even if the makespan grows by as much.
    #[inline]
    pub(crate) fn outweighs_makespan(&self, due: &Due) -> bool {
        due.earliness > 0 && due.earliness >= self.makespan
    }

    /// The latest end that costs a job no more than any sooner one.
    #[inline]
    pub(crate) fn free_until(&self, job: usize) -> Time {
        if self.dues[job].earliness < 0 { 0 } else { self.dues[job].deadline }
    }

    /// What is added to a job's end in the maximum that the objective takes over all jobs.
    pub(crate) fn span_offset(&self, job: usize) -> Time {
        if self.objective == Objective::MaxLateness { -self.dues[job].deadline } else { 0 }
    }

    /// What a search is charged for ending a job at `end`, besides that maximum.
    #[inline]
    pub(crate) fn charge(&self, job: usize, end: Time) -> i64 {
        let due = &self.dues[job];
        if self.is_hard() && end > due.deadline {
            (end - due.deadline).saturating_mul(self.overrun_rate).min(NEVER / 2 / self.dues.len() as i64)
        } else {
            due_cost(due, end)
        }
    }

    /// The sum of [`Self::lateness_rate`] over all jobs.
    pub(crate) fn total_lateness_rate(&self) -> i64 {
        (0..self.dues.len()).map(|job| self.lateness_rate(job)).sum()
    }

    /// What a search is charged for each time unit by which a job is late.
    pub(crate) fn lateness_rate(&self, job: usize) -> i64 {
        if self.is_hard() { self.overrun_rate } else { self.dues[job].tardiness }
    }
}

/// What it costs to end a job at `end`.
#[inline]
pub(crate) fn due_cost(due: &Due, end: Time) -> i64 {
    let lateness = end - due.deadline;
    if lateness > 0 { due.tardiness * lateness } else { -due.earliness * lateness }
}

/// The end that costs a job least, if it can end no sooner than `earliest`.
#[inline]
pub(crate) fn cheapest_end(due: &Due, earliest: Time) -> Time {
    if due.earliness > 0 { earliest.max(due.deadline) } else { earliest }
}
