//! Judges a sequence by all its scenarios at once, in vector lanes.
//!
//! In each scenario an operation starts as soon as its job, its parts and its machine allow. A move is judged by
//! timing again only the operations that it changes and those that follow from them.

use fearless_simd::{Level, dispatch};
use shopsweep_model::{
    RiskMeasure, Time,
    timing::{Features, Full, Lane, Simple, Step, Times},
};

use super::judge::{Judge, Nominal};
use crate::{
    model::{Model, Sequence},
    work,
};

/// Scenarios are handled in groups of this many.
const GROUP: usize = 16;

/// What a plan is to be good at, over the scenarios.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Aim {
    /// The least mean of the problem's objective. Hard deadlines must hold at the longest durations.
    Mean,
    /// The same for another figure of the objective than its mean.
    Tail(RiskMeasure),
    /// The least slack with which all deadlines hold in this many of the scenarios.
    PunctualIn(usize),
}

/// What is known of an operation in one sequence.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Link {
    machine: usize,
    before: usize,
    /// Which of its two rows of ends is meant.
    row: usize,
    /// When it could start at the problem's own durations.
    ready: Time,
}

/// A row has the scenarios, then the problem's own durations, then the longest, and then padding.
pub(super) struct Lanes<'a, T> {
    model: &'a Model<'a>,
    aim: Aim,
    level: Level,
    count: usize,
    /// The groups in a row.
    width: usize,
    /// By operation and mode.
    durations: Vec<Vec<Vec<[T; GROUP]>>>,
    /// Two rows for each operation, for the accepted sequence and for the candidate, and then a row of zeros.
    ends: Vec<[T; GROUP]>,
    /// By operation, and one more for "none".
    accepted: Vec<Link>,
    candidate: Vec<Link>,
    last_on: Vec<usize>,
    row: Vec<[T; GROUP]>,
    /// By scenario, for [`Aim::Tail`].
    run_costs: Vec<i64>,
    /// Checks maximum lags at the problem's own durations.
    lag_check: Option<Nominal<'a>>,
    work: u64,
}

impl<'a, T: Lane> Lanes<'a, T> {
    pub(super) fn new(model: &'a Model<'a>, table: Vec<Vec<Vec<Time>>>, count: usize, aim: Aim) -> Self {
        let (n, width, zeros) = (model.n, (count + 2).div_ceil(GROUP), [T::default(); GROUP]);
        let pack = |row: Vec<Time>| {
            let lane = |at: usize| row.get(at).map_or(T::default(), |&duration| T::narrow(duration));
            Vec::from_iter((0..width).map(|group| std::array::from_fn(|at| lane(group * GROUP + at))))
        };
        let untimed =
            Vec::from_iter((0..=n).map(|op| Link { machine: usize::MAX, before: n, row: 2 * op, ready: 0 }));
        Self {
            model,
            aim,
            level: Level::new(),
            count,
            width,
            durations: table.into_iter().map(|modes| modes.into_iter().map(pack).collect()).collect(),
            ends: vec![zeros; (2 * n + 1) * width],
            candidate: untimed.clone(),
            accepted: untimed,
            last_on: vec![n; model.n_machines],
            row: vec![zeros; width],
            run_costs: vec![0; count],
            lag_check: (!model.max_lags.is_empty()).then(|| Nominal::new(model)),
            work: 0,
        }
    }

    #[inline(always)]
    fn ends_of(&self, link: Link) -> &[[T; GROUP]] {
        &self.ends[link.row * self.width..][..self.width]
    }

    /// Times the operations whose predecessors or machine differ from the accepted ones, and counts them.
    #[inline(always)]
    fn time(&mut self, sequence: &Sequence) -> usize {
        let (model, is_full, mut timed) = (self.model, self.model.needs_full_timing(), 0);
        self.last_on.fill(model.n);
        for &op in &sequence.order {
            let (machine, known) = (sequence.choice[op].machine, self.accepted[op]);
            let before = std::mem::replace(&mut self.last_on[machine], op);
            let is_new = |other: usize| self.candidate[other].row != self.accepted[other].row;
            let is_affected = (machine, before) != (known.machine, known.before)
                || is_new(before)
                || is_new(model.steps[op].previous)
                || is_full && model.job_step::<Full>(op).further_arcs().any(|arc| is_new(arc.from));
            self.candidate[op] = if is_affected {
                let link = Link { machine, before, row: known.row ^ 1, ready: 0 };
                if is_full { self.place::<Full>(op, link) } else { self.place::<Simple>(op, link) }
            } else {
                known
            };
            timed += usize::from(is_affected);
        }
        timed
    }

    #[inline(always)]
    fn place<F: Features>(&mut self, op: usize, link: Link) -> Link {
        let (model, width) = (self.model, self.width);
        let whole = model.step::<F>(op, link.machine, link.before);
        let (step, hours) = (whole.simplified(), whole.hours);
        let mut row = std::mem::take(&mut self.row);
        let (by_job, by_machine) =
            (self.ends_of(self.candidate[step.previous]), self.ends_of(self.candidate[link.before]));
        // A setup that a calendar stretches comes in later. The order of starts can do without it.
        let on_the_clock = Step { setup: if hours.0.is_some() { 0 } else { step.setup }, ..step };
        for ((ready, &job), &free) in row.iter_mut().zip(by_job).zip(by_machine) {
            *ready = on_the_clock.begin(step.job_ready(|_| job), free);
        }
        for arc in whole.further_arcs() {
            for (ready, &end) in row.iter_mut().zip(self.ends_of(self.candidate[arc.from])) {
                *ready = ready.later(end.plus(Times::all(arc.gap)));
            }
        }
        let ready = row.as_flattened()[self.count].into();
        let durations =
            &self.durations[op][if self.durations[op].len() == 1 { 0 } else { model.mode(op, link.machine) }];
        if hours.0.is_some() {
            let (step, lanes) =
                (Step { hours, ..step }, row.as_flattened_mut().iter_mut().zip(by_machine.as_flattened()));
            for ((time, &free), &duration) in lanes.zip(durations.as_flattened()).take(self.count + 2) {
                *time = T::narrow(hours.end_at(step.begin((*time).into(), free.into()), duration.into()));
            }
            self.ends[link.row * width..][..width].copy_from_slice(&row);
        } else {
            for ((end, &start), &duration) in
                self.ends[link.row * width..][..width].iter_mut().zip(&row).zip(durations)
            {
                *end = step.hours.end_at(start, duration);
            }
        }
        self.row = row;
        Link { ready, ..link }
    }

    #[inline(always)]
    fn job_ends(&self, job: usize) -> &[T] {
        self.ends_of(self.candidate[self.model.last_op(job)]).as_flattened()
    }

    /// Fills `row` with each scenario's largest job end plus its `span_offset`.
    #[inline(always)]
    fn find_spans(&mut self) {
        let (model, mut row) = (self.model, std::mem::take(&mut self.row));
        for job in 0..model.n_jobs {
            let offset = T::narrow(model.costs.span_offset(job));
            for (span, &end) in row.as_flattened_mut().iter_mut().zip(self.job_ends(job)) {
                *span = if job == 0 { end + offset } else { (*span).max(end + offset) };
            }
        }
        self.row = row;
    }

    /// The sum of the objective over the scenarios, its energy aside.
    #[inline(always)]
    fn total(&mut self) -> i64 {
        let (model, costs, count) = (self.model, &self.model.costs, self.count);
        self.find_spans();
        let mut sum = costs.makespan * T::total(self.row.as_flattened()[..count].iter().copied());
        for job in 0..model.n_jobs {
            sum += costs.of_job_in_runs(job, &self.job_ends(job)[..count]);
        }
        sum
    }

    /// The same for any measure of the objective.
    #[inline(always)]
    fn total_by(&mut self, measure: RiskMeasure) -> i64 {
        let (model, mut run_costs) = (self.model, std::mem::take(&mut self.run_costs));
        self.find_spans();
        for (cost, &span) in run_costs.iter_mut().zip(self.row.as_flattened()) {
            *cost = model.costs.makespan * span.into();
        }
        let costly = (0..model.n_jobs).filter(|&job| model.costs.counts_end_of(job));
        for job in costly.clone() {
            for (cost, &end) in run_costs.iter_mut().zip(self.job_ends(job)) {
                *cost += model.costs.of_job(job, end.into());
            }
        }
        self.work += work::scenario_costs(self.count, costly.count());
        let total = measure.total(&mut run_costs);
        self.run_costs = run_costs;
        total
    }

    /// The sum of the largest latenesses from just below the wanted rank on. It is smoother than the one at that
    /// rank, and so fits the sample's accidents less.
    fn tail(&mut self, punctual: usize) -> i64 {
        self.find_spans();
        let spans = &mut self.row.as_flattened_mut()[..self.count];
        let punctual = punctual.clamp(1, self.count);
        let first = (2 * punctual).saturating_sub(self.count + 1);
        spans.select_nth_unstable(first);
        spans[first..].iter().map(|&span| span.into()).sum()
    }

    #[inline(always)]
    fn judge(&mut self, sequence: &Sequence) -> (i64, bool) {
        let rows = self.time(sequence) + 3 * self.model.n_jobs;
        self.work += work::scenario_rows(self.model, rows, size_of::<[T; GROUP]>() * self.width);
        let mut sum = match self.aim {
            Aim::PunctualIn(punctual) => {
                self.work += work::scenario_ranking(self.count);
                return (self.tail(punctual), true);
            }
            Aim::Mean => self.total(),
            Aim::Tail(measure) => self.total_by(measure),
        };
        let (model, count) = (self.model, self.count);
        if model.costs.energy > 0 {
            sum += count as i64
                * (0..model.n).map(|op| model.energy_cost(op, sequence.choice[op].machine)).sum::<i64>();
        }
        let overruns =
            (0..model.n_jobs).map(|job| model.costs.overrun(job, self.job_ends(job)[count + 1].into()));
        let overrun: Time = overruns.sum();
        (sum + model.costs.penalty(overrun, count), overrun == 0)
    }
}

impl<T: Lane> Judge for Lanes<'_, T> {
    fn cost(&mut self, sequence: &Sequence) -> Option<(i64, bool)> {
        if let Some(check) = &mut self.lag_check {
            check.cost(sequence)?;
        }
        Some(dispatch!(self.level, _simd => self.judge(sequence)))
    }

    fn accept(&mut self) {
        self.accepted.copy_from_slice(&self.candidate);
    }

    fn outcomes(&self) -> usize {
        self.count + 2
    }

    fn end(&self, outcome: usize, op: usize) -> Time {
        self.ends_of(self.accepted[op]).as_flattened()[outcome].into()
    }

    fn start(&self, op: usize) -> Time {
        self.accepted[op].ready
    }

    fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + self.lag_check.as_mut().map_or(0, Judge::take_work)
    }
}
