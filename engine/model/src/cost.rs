//! What job ends cost, in one run or in many. The searches, the bounds and the simulator all ask here.
//!
//! Besides the makespan and the energy, every term is a weight times a [`Measure`] of one job's end. So measures can be
//! added up over runs or over jobs first, in vector lanes, and be weighed afterwards.

use crate::{Due, Shop, Time, Weights, timing::Lane};

/// What a term counts of a job.
#[derive(Debug, Clone, Copy)]
pub enum Measure {
    Earliness,
    Tardiness,
    Flow,
    IsLate,
}

impl Measure {
    #[inline(always)]
    pub fn of<L: Lane>(self, end: L, deadline: L, release: L) -> L {
        match self {
            Self::Earliness => (deadline - end).max(L::default()),
            Self::Tardiness => (end - deadline).max(L::default()),
            Self::Flow => end - release,
            Self::IsLate => L::from(end > deadline),
        }
    }
}

type Terms = [(i64, Measure); 2];

#[inline(always)]
fn due_terms(due: &Due) -> Terms {
    [(due.earliness, Measure::Earliness), (due.tardiness, Measure::Tardiness)]
}

#[inline(always)]
fn weigh(terms: Terms, amount: impl Fn(Measure) -> i64) -> i64 {
    let mut sum = 0;
    for (weight, measure) in terms {
        sum += weight * amount(measure);
    }
    sum
}

#[inline(always)]
fn in_runs<L: Lane>((weight, measure): (i64, Measure), ends: &[L], deadline: L, release: L) -> i64 {
    if weight == 0 {
        0
    } else {
        weight * L::total(ends.iter().map(|&end| measure.of(end, deadline, release)))
    }
}

/// What earliness and tardiness cost a job that ends at `end`.
#[inline(always)]
pub fn due_cost(due: &Due, end: Time) -> i64 {
    weigh(due_terms(due), |measure| measure.of(end, due.deadline, 0))
}

/// The terms of an objective, with their weights.
#[derive(Debug, Clone)]
pub struct Cost {
    /// See [`Weights`].
    pub makespan: i64,
    pub flow: i64,
    pub late_job: i64,
    pub energy: i64,
    /// By job.
    pub dues: Vec<Due>,
    pub releases: Vec<Time>,
}

impl Cost {
    pub fn new(shop: &Shop, dues: Vec<Due>, Weights { makespan, flow, late_job, energy }: Weights) -> Self {
        Self {
            makespan,
            flow,
            late_job,
            energy,
            dues,
            releases: shop.jobs().iter().map(|job| job.release).collect(),
        }
    }

    #[inline(always)]
    fn further_terms(&self) -> Terms {
        [(self.flow, Measure::Flow), (self.late_job, Measure::IsLate)]
    }

    /// Whether anything counts besides the makespan, earliness and tardiness.
    pub fn has_further_terms(&self) -> bool {
        self.energy > 0 || self.further_terms().iter().any(|&(weight, _)| weight > 0)
    }

    /// Whether a job's end counts for anything besides the makespan.
    pub fn counts_end_of(&self, job: usize) -> bool {
        due_terms(&self.dues[job]).iter().chain(&self.further_terms()).any(|&(weight, _)| weight != 0)
    }

    /// What the further terms cost a job that ends at `end`. It never falls as the end rises.
    #[inline(always)]
    pub fn further_cost(&self, job: usize, end: Time) -> i64 {
        weigh(self.further_terms(), |measure| measure.of(end, self.dues[job].deadline, self.releases[job]))
    }

    #[inline(always)]
    pub fn of_job(&self, job: usize, end: Time) -> i64 {
        due_cost(&self.dues[job], end) + self.further_cost(job, end)
    }

    /// The sum of [`Self::of_job`] over a job's ends in many runs.
    #[inline(always)]
    pub fn of_job_in_runs<L: Lane>(&self, job: usize, ends: &[L]) -> i64 {
        let due = &self.dues[job];
        let (deadline, release) = (L::narrow(due.deadline), L::narrow(self.releases[job]));
        let [first, second] = due_terms(due);
        let [third, fourth] = self.further_terms();
        // One call for each term, so that each becomes a loop of its own.
        in_runs(first, ends, deadline, release)
            + in_runs(second, ends, deadline, release)
            + in_runs(third, ends, deadline, release)
            + in_runs(fourth, ends, deadline, release)
    }

    /// The cost of a run whose jobs end at `ends`.
    #[inline]
    pub fn of_run(&self, ends: impl Iterator<Item = Time> + Clone, energy: i64) -> i64 {
        let of_jobs: i64 = ends.clone().enumerate().map(|(job, end)| self.of_job(job, end)).sum();
        self.makespan * ends.max().unwrap_or(0) + of_jobs + self.energy * energy
    }

    /// The same from each measure's `sum` over the jobs, if those all have the same weights.
    #[inline(always)]
    pub fn of_sums(&self, makespan: Time, sum: impl Fn(Measure) -> i64 + Copy, energy: i64) -> i64 {
        let of_jobs = weigh(due_terms(&self.dues[0]), sum) + weigh(self.further_terms(), sum);
        self.makespan * makespan + of_jobs + self.energy * energy
    }
}
