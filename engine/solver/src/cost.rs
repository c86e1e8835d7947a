//! A problem's [`Cost`] as the searches see it, with a charge for missing hard deadlines.

use std::ops::Deref;

pub(crate) use shopsweep_model::cost::due_cost;
use shopsweep_model::{Due, Objective, Problem, Time, Weights, cost::Cost};

/// Larger than any time or cost, and still safe to add to one.
pub(crate) const NEVER: i64 = i64::MAX / 4;

/// The value of a timed sequence.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Timed {
    /// The objective, with `overrun` charged at a high rate to steer a search back to feasibility.
    pub cost: i64,
    /// The total time by which hard deadlines are missed.
    pub overrun: i64,
}

/// The objective of a problem. Weights that cannot matter under it are zero.
#[derive(Clone)]
pub(crate) struct Costs {
    pub terms: Cost,
    pub objective: Objective,
    /// The price of each time unit by which a hard deadline is missed.
    pub overrun_rate: i64,
}

impl Deref for Costs {
    type Target = Cost;

    fn deref(&self) -> &Cost {
        &self.terms
    }
}

impl Costs {
    pub(crate) fn new(problem: &Problem<'_>) -> Self {
        let objective = problem.objective();
        let dues = problem.dues().iter().map(|&due| match objective {
            Objective::Hard => Due { tardiness: 0, ..due },
            Objective::MaxLateness => Due { earliness: 0, tardiness: 0, ..due },
            _ => due,
        });
        let weights =
            if objective == Objective::MaxLateness { Weights::default() } else { problem.weights() };
        let mut terms = Cost::new(problem.shop(), dues.collect(), weights);
        let heaviest = terms.dues.iter().map(|due| due.earliness.abs()).max().unwrap_or(0);
        let overrun_rate = 3 * (heaviest + terms.makespan + terms.flow + terms.energy).max(1);
        terms.late_job *= i64::from(objective != Objective::Hard);
        terms.energy *= i64::from(problem.shop().has_energy());
        Self { terms, objective, overrun_rate }
    }

    /// These costs as far as tardiness can stand in for the further terms, with dates on the clock `worked`.
    pub(crate) fn specialised(&self, worked: impl Fn(Time) -> Time, typical_duration: Time) -> Self {
        let is_flow_alone =
            self.flow > 0 && self.late_job == 0 && self.has_one_critical_path() && !self.is_hard();
        let for_being_late = self.late_job_rate(typical_duration);
        let dues = self.dues.iter().zip(&self.releases).map(|(due, &release)| Due {
            deadline: worked(if is_flow_alone { release } else { due.deadline }),
            earliness: if due.earliness > 0 { (due.earliness - self.flow).max(0) } else { due.earliness },
            tardiness: if self.is_hard() { 0 } else { due.tardiness + self.flow + for_being_late },
        });
        Self {
            terms: Cost { dues: dues.collect(), flow: 0, late_job: 0, energy: 0, ..self.terms.clone() },
            ..*self
        }
    }

    /// The total tardiness, with a weight of 1. `None` unless that is a good guide to these costs: all jobs have
    /// one tardiness weight, together they outweigh the makespan, and none earns by being early.
    pub(crate) fn lateness_alone(&self) -> Option<Self> {
        let weight = self.dues.first()?.tardiness;
        let is_guide = self.dues.iter().all(|due| due.tardiness == weight && due.earliness >= 0)
            && weight * self.dues.len() as i64 > 2 * self.makespan;
        let dues = self.dues.iter().map(|&due| Due { earliness: 0, tardiness: 1, ..due });
        let terms = Cost { dues: dues.collect(), makespan: 0, ..self.terms.clone() };
        is_guide.then_some(Self { terms, overrun_rate: 1, ..*self })
    }

    /// The value of a plan whose jobs end at `ends`, its energy aside.
    #[inline]
    pub(crate) fn of_ends(&self, ends: impl Iterator<Item = Time>) -> Timed {
        let (mut span, mut sum, mut overrun) = (-NEVER, 0, 0);
        for (job, end) in ends.enumerate() {
            span = span.max(end + self.span_offset(job));
            sum += self.charge(job, end) + self.further_cost(job, end);
            overrun += self.overrun(job, end);
        }
        Timed { cost: self.makespan * span + sum, overrun }
    }

    /// By how much a job misses a hard deadline.
    #[inline]
    pub(crate) fn overrun(&self, job: usize, end: Time) -> Time {
        if self.is_hard() { (end - self.dues[job].deadline).max(0) } else { 0 }
    }

    /// What a search is charged for `overrun` in each of so many `runs`.
    #[inline]
    pub(crate) fn penalty(&self, overrun: Time, runs: usize) -> i64 {
        overrun.saturating_mul(self.overrun_rate.saturating_mul(runs as i64)).min(NEVER / 2)
    }

    /// The least that earliness and tardiness cost jobs that can end no sooner than `ends`, and the least makespan
    /// that a best timing has. Both are exact unless waiting pays.
    #[inline]
    pub(crate) fn at_best(&self, ends: impl Iterator<Item = Time>) -> (i64, Time) {
        let (mut makespan, mut sum) = (0, 0);
        for (due, end) in self.dues.iter().zip(ends) {
            let at_best = cheapest_end(due, end);
            makespan = makespan.max(if self.outweighs_makespan(due) { at_best } else { end });
            sum += due_cost(due, at_best);
        }
        (sum, makespan)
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

    /// Whether deadlines count although no job has a cost of its own.
    pub(crate) fn has_deadlines_alone(&self) -> bool {
        self.objective != Objective::Soft
    }

    pub(crate) fn latest_deadline(&self) -> Time {
        self.dues.iter().map(|due| due.deadline).max().unwrap_or(0)
    }

    /// Whether a job gains by waiting for its deadline even if the makespan grows by as much.
    #[inline]
    pub(crate) fn outweighs_makespan(&self, due: &Due) -> bool {
        due.earliness > 0 && due.earliness >= self.makespan
    }

    /// Up to when a job loses nothing by waiting, in a plan with this makespan.
    #[inline]
    pub(crate) fn worth_waiting_until(&self, job: usize, makespan: Time) -> Time {
        let (deadline, gain) = (self.dues[job].deadline, self.dues[job].earliness - self.flow);
        match gain {
            ..0 => 0,
            _ if gain > 0 && gain >= self.makespan => deadline,
            _ => deadline.min(makespan),
        }
    }

    /// The latest end that costs a job no more than any sooner one.
    #[inline]
    pub(crate) fn free_until(&self, job: usize) -> Time {
        if self.dues[job].earliness < 0 || self.flow > 0 { 0 } else { self.dues[job].deadline }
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

    /// The rate of tardiness that stands in for the charge on a late job, where a search needs a slope.
    pub(crate) fn late_job_rate(&self, typical_duration: Time) -> i64 {
        (self.late_job + 4 * typical_duration - 1) / (4 * typical_duration)
    }

    /// What a time unit costs a job before its deadline and after it, with [`Self::late_job_rate`].
    pub(crate) fn slopes(&self, job: usize, typical_duration: Time) -> [i64; 2] {
        let late = self.lateness_rate(job) + self.late_job_rate(typical_duration);
        [self.flow - self.dues[job].earliness, self.flow + late]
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

/// The end that costs a job least, if it can end no sooner than `earliest`.
#[inline]
pub(crate) fn cheapest_end(due: &Due, earliest: Time) -> Time {
    if due.earliness > 0 { earliest.max(due.deadline) } else { earliest }
}
