//! Exact integer sums over runs, and the statistics that follow from them.

use std::{cmp::Reverse, ops::RangeInclusive};

use shopsweep_model::{Risk, RiskMeasure, Shop, Time, cost::Cost};

use super::runs::Run;
use crate::{Cell, Dispatch, Outcome, control::precedence::Precedence, problem::run_cost};

/// The runs' costs, as differences from the first, which keeps their squares exact for longer.
#[derive(Default)]
pub(super) struct Costs {
    first: Option<i64>,
    sum: i128,
    squares: f64,
    /// The costs themselves: at least the `deciding` dearest, and none below the `threshold`.
    dearest: Vec<i64>,
    deciding: usize,
    threshold: i64,
}

impl Costs {
    fn new(cell: &Cell) -> Self {
        let deciding = RiskMeasure::new(Risk::Var, cell.risk_level()).deciding(cell.runs()) as usize;
        Self { deciding, threshold: i64::MIN, ..Self::default() }
    }

    #[cold]
    fn keep_the_deciding(&mut self) {
        self.threshold = *self.dearest.select_nth_unstable_by_key(self.deciding - 1, |&cost| Reverse(cost)).1;
        self.dearest.truncate(self.deciding);
    }

    #[inline]
    pub(super) fn add(&mut self, cost: i64) {
        let difference = cost - *self.first.get_or_insert(cost);
        self.sum += i128::from(difference);
        self.squares += difference as f64 * difference as f64;
        if cost > self.threshold {
            self.dearest.push(cost);
            if self.dearest.len() > 2 * self.deciding + 16 {
                self.keep_the_deciding();
            }
        }
    }
}

/// What went wrong in one run, besides deadlines.
#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    pub plan_broken: bool,
    pub lag_broken: bool,
    pub out_of_bounds: u64,
}

#[derive(Default)]
pub(crate) struct Tally {
    pub(super) job_late: Vec<u64>,
    /// Sums over runs and jobs of `C_j − D_j`, and of its positive part.
    pub(super) lateness: i128,
    pub(super) tardiness: i128,
    /// `runs_by_late_jobs[k]` runs had `k` late jobs.
    runs_by_late_jobs: Vec<u32>,
    /// How many runs had the makespan `least_makespan + i`, and the makespans that this table has no room for.
    makespan_counts: Vec<u32>,
    least_makespan: Time,
    other_makespans: Vec<Time>,
    plan_broken: u64,
    lag_broken: u64,
    draws_out_of_bounds: u64,
    runs_out_of_bounds: u64,
    /// `None` if a run's cost follows from its makespan, so that it need not be added up.
    pub(super) cost: Option<Cost>,
    pub(super) costs: Costs,
    /// How often runs were replanned, and the milliseconds that took.
    replans: (u64, f64),
    /// What the policy had fitted to the cell.
    pub(super) parameters: Option<String>,
}

impl Tally {
    /// Makespans within `likely` are counted, not listed, if that takes less room.
    pub(super) fn new(
        precedence: &Precedence<'_>,
        cell: &Cell,
        deadlines: &[Time],
        likely: RangeInclusive<Time>,
    ) -> Self {
        let (jobs, runs) = (deadlines.len(), cell.runs());
        let weights = [cell.w_e(), cell.w_t(), cell.w_f(), cell.w_u(), cell.w_energy()];
        let is_makespan_alone = weights == [0; 5] && !precedence.shop.has_own_weights();
        let width = (likely.end() - likely.start()) as u64 + 1;
        Self {
            job_late: vec![0; jobs],
            runs_by_late_jobs: vec![0; jobs + 1],
            makespan_counts: vec![0; if width <= 2 * runs + 1024 { width as usize } else { 0 }],
            least_makespan: *likely.start(),
            cost: (!is_makespan_alone).then(|| run_cost(precedence.shop, cell, deadlines)),
            costs: Costs::new(cell),
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn add_run(&mut self, makespan: Time, late_jobs: u64) {
        self.runs_by_late_jobs[late_jobs as usize] += 1;
        match self.makespan_counts.get_mut((makespan - self.least_makespan) as usize) {
            Some(count) => *count += 1,
            None => self.other_makespans.push(makespan),
        }
    }

    /// Adds all of a run but its flags.
    pub(super) fn add_whole_run(&mut self, shop: &Shop, run: &Run, deadlines: &[Time]) {
        let ends = (0..deadlines.len()).map(|job| run.ends[shop.last_op(job)]);
        let mut late_jobs = 0;
        for (job, lateness) in ends.clone().zip(deadlines).map(|(end, deadline)| end - deadline).enumerate() {
            let lateness = if shop.jobs()[job].is_never_due { 0 } else { lateness };
            late_jobs += u64::from(lateness > 0);
            self.job_late[job] += u64::from(lateness > 0);
            self.tardiness += i128::from(lateness.max(0));
            self.lateness += i128::from(lateness);
        }
        self.add_run(ends.clone().max().unwrap_or(0), late_jobs);
        if let Some(cost) = &self.cost {
            self.costs.add(cost.of_run(ends, run.energy));
        }
        self.replans = (self.replans.0 + run.replans.count, self.replans.1 + run.replans.milliseconds);
    }

    #[inline]
    pub(super) fn add_flags(&mut self, flags: Flags) {
        self.plan_broken += u64::from(flags.plan_broken);
        self.lag_broken += u64::from(flags.lag_broken);
        self.draws_out_of_bounds += flags.out_of_bounds;
        self.runs_out_of_bounds += u64::from(flags.out_of_bounds > 0);
    }

    /// Each distinct makespan with its count, in rising order, whichever way it was recorded.
    fn makespans(&mut self) -> Vec<(Time, u64)> {
        self.other_makespans.sort_unstable();
        let listed = self.other_makespans.chunk_by(|a, b| a == b).map(|equal| (equal[0], equal.len() as u64));
        let counted = (self.least_makespan..).zip(&self.makespan_counts).filter(|(_, count)| **count > 0);
        let mut all: Vec<(Time, u64)> =
            counted.map(|(makespan, &count)| (makespan, count.into())).chain(listed).collect();
        all.sort_unstable();
        all
    }

    pub(crate) fn fill(mut self, outcome: &mut Outcome, shop: &Shop, cell: &Cell) {
        let (runs, jobs) = (cell.runs(), self.job_late.len() as f64);
        let share = |count: u64| count as f64 / runs as f64;
        let pairs = runs as f64 * jobs;

        let makespans = self.makespans();
        let percentile = |percent: u64| {
            let mut seen = 0;
            makespans.iter().find(|(_, count)| {
                seen += count;
                100 * seen >= percent * runs
            })
        };
        [outcome.makespan_p50, outcome.makespan_p95, outcome.makespan_max] =
            [50, 95, 100].map(|p| percentile(p).map(|found| found.0));
        let (mean, deviation) = moments(&makespans, runs);
        (outcome.makespan_mean, outcome.makespan_std) = (Some(mean), deviation);

        let (mean, deviation) = if self.cost.is_none() {
            let weight = cell.w_m() as f64;
            (weight * mean, deviation.map(|deviation| weight * deviation))
        } else {
            let (shift, count) = (self.costs.sum as f64 / runs as f64, runs as f64);
            let variance = (self.costs.squares - count * shift * shift).max(0.0) / (count - 1.0);
            (self.costs.first.unwrap_or(0) as f64 + shift, (runs > 1).then(|| variance.sqrt()))
        };
        (outcome.objective_mean, outcome.objective_se) =
            (Some(mean), deviation.map(|it| it / (runs as f64).sqrt()));
        self.costs.dearest.sort_unstable();
        let of_tail = |risk: Risk| {
            let (measure, dearest) =
                (RiskMeasure::new(risk, cell.risk_level()), self.costs.dearest.iter().rev());
            Some(match self.cost {
                None => measure
                    .of_dearest(makespans.iter().rev().map(|&(it, count)| (cell.w_m() * it, count)), runs),
                Some(_) => measure.of_dearest(dearest.map(|&cost| (cost, 1)), runs),
            })
        };
        (outcome.objective_var, outcome.objective_cvar) = (of_tail(Risk::Var), of_tail(Risk::Cvar));
        if cell.dispatch().replans() {
            (outcome.replans_mean, outcome.replan_ms) = (Some(share(self.replans.0)), Some(self.replans.1));
        }

        let late: u64 = self.job_late.iter().sum();
        let by_late_jobs: Vec<(Time, u64)> =
            (0..).zip(&self.runs_by_late_jobs).map(|(k, &count)| (k, count.into())).collect();
        outcome.p_tardy = Some(late as f64 / pairs);
        outcome.p_early = Some((pairs - late as f64) / pairs);
        outcome.p_tardy_se =
            moments(&by_late_jobs, runs).1.map(|deviation| deviation / jobs / (runs as f64).sqrt());
        outcome.p_any_tardy = Some(share(runs - by_late_jobs[0].1));
        outcome.job_p_tardy = Some(self.job_late.iter().copied().map(share).collect());
        outcome.tardiness_mean = Some(self.tardiness as f64 / pairs);
        outcome.earliness_mean = Some((self.tardiness - self.lateness) as f64 / pairs);

        outcome.policy_parameters = self.parameters;
        outcome.p_plan_broken = (cell.dispatch() == Dispatch::Planned).then(|| share(self.plan_broken));
        outcome.p_lag_broken = shop.has_max_lags().then(|| share(self.lag_broken));
        outcome.p_out_of_bounds = Some(self.draws_out_of_bounds as f64 / (runs as f64 * shop.n_ops() as f64));
        outcome.p_any_out_of_bounds = Some(share(self.runs_out_of_bounds));
    }
}

/// The mean and, given two runs or more, the sample standard deviation of `(value, count)` pairs.
fn moments(counts: &[(Time, u64)], runs: u64) -> (f64, Option<f64>) {
    let mean = counts.iter().map(|&(value, count)| i128::from(value) * i128::from(count)).sum::<i128>()
        as f64
        / runs as f64;
    let squares: f64 = counts
        .iter()
        .map(|&(value, count)| (value as f64 - mean) * (value as f64 - mean) * count as f64)
        .sum();
    (mean, (runs > 1).then(|| (squares / (runs - 1) as f64).sqrt()))
}
