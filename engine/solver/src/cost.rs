//! What a plan costs. Every search, bound and encoding takes its weights from here.

use shopsweep_shop::{Due, Objective, Problem, Time, Weights};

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
    /// The cost of each time unit from a job's release to its end, of each late job, and of each unit of energy.
    pub flow: i64,
    pub late_job: i64,
    pub energy: i64,
    /// By job.
    releases: Vec<Time>,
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
        let Weights { makespan, flow, late_job, energy, .. } = weights;
        let dues: Vec<Due> = dues.collect();
        let heaviest = dues.iter().map(|due| due.earliness.abs()).max().unwrap_or(0);
        Self {
            objective,
            makespan,
            dues,
            overrun_rate: 3 * (heaviest + makespan + flow + energy).max(1),
            flow,
            late_job: if objective == Objective::Hard { 0 } else { late_job },
            energy: if problem.shop().has_energy() { energy } else { 0 },
            releases: problem.shop().jobs().iter().map(|job| job.release).collect(),
        }
    }

    /// Whether flow time, late jobs or energy count, which the specialised searches do not know.
    pub(crate) fn has_further_terms(&self) -> bool {
        self.flow > 0 || self.late_job > 0 || self.energy > 0
    }

    /// These costs as far as tardiness can stand in for the further terms, with dates on the clock `worked`.
    pub(crate) fn specialised(&self, worked: impl Fn(Time) -> Time, typical_duration: Time) -> Self {
        let is_flow_alone =
            self.flow > 0 && self.late_job == 0 && self.has_one_critical_path() && !self.is_hard();
        let for_being_late = (self.late_job + 4 * typical_duration - 1) / (4 * typical_duration);
        let dues = self.dues.iter().zip(&self.releases).map(|(due, &release)| Due {
            deadline: worked(if is_flow_alone { release } else { due.deadline }),
            earliness: if due.earliness > 0 { (due.earliness - self.flow).max(0) } else { due.earliness },
            tardiness: if self.is_hard() { 0 } else { due.tardiness + self.flow + for_being_late },
        });
        Self { dues: dues.collect(), flow: 0, late_job: 0, energy: 0, ..self.clone() }
    }

    /// The total tardiness, with a weight of 1. `None` unless that is a good guide to these costs: all jobs have
    /// one tardiness weight, together they outweigh the makespan, and none earns by being early.
    pub(crate) fn lateness_alone(&self) -> Option<Self> {
        let weight = self.dues.first()?.tardiness;
        let is_guide = self.dues.iter().all(|due| due.tardiness == weight && due.earliness >= 0)
            && weight * self.dues.len() as i64 > 2 * self.makespan;
        let dues = self.dues.iter().map(|&due| Due { earliness: 0, tardiness: 1, ..due });
        is_guide.then(|| Self { dues: dues.collect(), makespan: 0, overrun_rate: 1, ..self.clone() })
    }

    /// What flow time and being late cost a job that ends at `end`. It never falls as the end rises.
    #[inline]
    pub(crate) fn further_cost(&self, job: usize, end: Time) -> i64 {
        self.flow * (end - self.releases[job]) + if end > self.dues[job].deadline { self.late_job } else { 0 }
    }

    /// The cost of a plan whose jobs end at `ends`, with any overrun of hard deadlines charged; and that overrun.
    #[inline]
    pub(crate) fn of_ends(&self, ends: impl Iterator<Item = Time>) -> (i64, Time) {
        let (mut span, mut sum, mut overrun) = (-NEVER, 0, 0);
        for (job, end) in ends.enumerate() {
            span = span.max(end + self.span_offset(job));
            sum += self.charge(job, end) + self.further_cost(job, end);
            overrun += if self.is_hard() { (end - self.dues[job].deadline).max(0) } else { 0 };
        }
        (self.makespan * span + sum, overrun)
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
