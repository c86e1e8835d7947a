//! A planning problem, and the checker that every plan must pass. It uses neither `timing` nor `cost`.
//!
//! [`rules`] says what a plan must obey, and [`cost`] what it costs.

mod cost;
mod given;
mod rules;
mod terms;
#[cfg(test)]
mod tests;

pub use self::{
    given::GivenPlan,
    rules::Violation,
    terms::{Due, Objective, Weights},
};
use crate::{InputError, Plan, Shop, Time, limits};

/// A shop with fixed durations, deadlines and an objective.
#[derive(Debug, Clone)]
pub struct Problem<'a> {
    shop: &'a Shop,
    durations: Vec<Vec<Time>>,
    dues: Vec<Due>,
    objective: Objective,
    weights: Weights,
    horizon: Time,
}

impl<'a> Problem<'a> {
    /// `duration(op, mode)` gives the planning durations, and `due(job)` each job's costs.
    ///
    /// Fails if an objective value could pass [`limits::OBJECTIVE`].
    pub fn new(
        shop: &'a Shop,
        mut duration: impl FnMut(usize, usize) -> Time,
        due: impl FnMut(usize) -> Due,
        objective: Objective,
    ) -> Result<Self, InputError> {
        let modes = |op: usize| 0..shop.operation(op).modes.len();
        let durations: Vec<Vec<Time>> =
            (0..shop.n_ops()).map(|op| modes(op).map(|mode| duration(op, mode)).collect()).collect();
        let dues: Vec<Due> = (0..shop.jobs().len()).map(due).collect();
        if durations.iter().flatten().any(|&d| d < 0) || dues.iter().any(|due| due.tardiness < 0) {
            return Err(InputError::new("a duration or a tardiness weight is negative", "use zero or more"));
        }
        let mut problem = Self { shop, durations, dues, objective, weights: Weights::default(), horizon: 0 };
        problem.set_open_deadlines(0);
        let horizon = problem.serial_makespan();
        problem.within_range(horizon)
    }

    /// Gives each job that is never due this deadline, at no cost.
    fn set_open_deadlines(&mut self, deadline: Time) {
        let open = self.dues.iter_mut().zip(self.shop.jobs()).filter(|(_, job)| job.is_never_due);
        open.for_each(|(due, _)| *due = Due { deadline, earliness: 0, tardiness: 0 });
    }

    /// When the shop would be done if it waited for its last date, and then did one operation at a time.
    fn serial_makespan(&self) -> i128 {
        let shop = self.shop;
        let longest_setup = (0..shop.n_ops()).map(|op| shop.longest_setup_after(op)).max().unwrap_or(0);
        let longest = |op: usize| {
            let operation = shop.operation(op);
            let spans = operation.modes.iter().zip(&self.durations[op]).map(|(mode, &duration)| {
                let calendar = shop.calendar(mode.station());
                calendar.map_or(duration.into(), |it| {
                    it.longest_span(i128::from(duration) + i128::from(longest_setup))
                })
            });
            let lags = operation.lags.iter().map(|lag| lag.min.max(-lag.max.unwrap_or(0)).max(0));
            spans.max().unwrap_or(0)
                + i128::from(operation.min_lag + shop.longest_setup_after(op) + lags.sum::<Time>())
        };
        let deadlines = self.dues.iter().map(|due| i128::from(due.deadline).abs());
        let reopenings = shop.calendars().filter_map(|it| Some(it.downtime().last()?.to));
        let releases = (0..shop.n_ops()).filter_map(|op| shop.job_step(op).release());
        let dates = releases.chain(reopenings).map(i128::from);
        (0..shop.n_ops()).map(longest).sum::<i128>() + deadlines.chain(dates).max().unwrap_or(0)
    }

    /// Sets the horizon, unless a plan that ends by then could cost more than [`limits::OBJECTIVE`].
    fn within_range(mut self, horizon: i128) -> Result<Self, InputError> {
        if self.dearest(horizon) > limits::OBJECTIVE.into() {
            return Err(InputError::new(
                "times and weights are so large that the objective could overflow",
                "use a coarser time unit or smaller weights",
            ));
        }
        // Within the horizon, such a job is then never late, nor nearer to its deadline than any other.
        let is_makespan = self.objective == Objective::MaxLateness && !self.shop.has_deadlines();
        self.set_open_deadlines(if is_makespan { 0 } else { 2 * horizon as Time });
        Ok(Self { horizon: horizon as Time, ..self })
    }

    /// This problem with these weights in place of the default ones.
    pub fn with_weights(self, weights: Weights) -> Result<Self, InputError> {
        if weights.makespan.min(weights.flow).min(weights.late_job).min(weights.energy) < 0 {
            return Err(InputError::new("a weight is negative", "use zero or more"));
        }
        let horizon = self.horizon.into();
        Self { weights, ..self }.within_range(horizon)
    }

    /// This problem with a horizon no sooner than `time`, for a plan that was made elsewhere and may idle.
    pub fn lasting_until(self, time: Time) -> Result<Self, InputError> {
        let horizon = self.horizon.max(time).into();
        self.within_range(horizon)
    }

    /// The shop.
    pub fn shop(&self) -> &'a Shop {
        self.shop
    }

    /// An operation's planning durations, by mode.
    pub fn durations(&self, op: usize) -> &[Time] {
        &self.durations[op]
    }

    /// Each job's deadline and weights.
    pub fn dues(&self) -> &[Due] {
        &self.dues
    }

    /// What a plan is judged by.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// The weights that all jobs share.
    pub fn weights(&self) -> Weights {
        self.weights
    }

    /// A time by which some optimal plan has ended.
    pub fn horizon(&self) -> Time {
        self.horizon
    }

    /// No plan that ends by `horizon` costs more than this, and none earns more.
    fn dearest(&self, horizon: i128) -> i128 {
        let Weights { makespan, flow, late_job, energy } = self.weights;
        let per_job =
            |due: &Due| i128::from(due.earliness).abs() + i128::from(due.tardiness) + i128::from(flow) + 1;
        let per_time = self.dues.iter().map(per_job).sum::<i128>() + i128::from(makespan.max(1) - 1);
        let hungriest = self.shop.operations().filter_map(|op| op.modes.iter().map(|mode| mode.energy).max());
        let fixed = i128::from(late_job) * self.dues.len() as i128
            + i128::from(energy) * hungriest.map(i128::from).sum::<i128>();
        horizon.saturating_mul(per_time).saturating_add(fixed)
    }

    fn end_of(&self, plan: &Plan, job: usize) -> Time {
        plan.slots[self.shop.last_op(job)].end()
    }
}
