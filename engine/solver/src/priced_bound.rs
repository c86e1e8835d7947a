//! A Lagrangian bound on sums of job costs (Fisher, 1973).
//!
//! Give each instant of each machine any price that is not negative. Let each job take its cheapest way through the shop, and
//! pay for the time that it uses. No plan uses an instant twice, so none costs less than the jobs pay, less the price of all
//! instants. Subgradient steps on a coarse grid find good prices, and exact arithmetic on a fine one then proves the bound.
//!
//! The fine grid rounds every time down, and ends in an instant that is free and holds any amount of work. Setups and maximum
//! lags are left out, and an assembly waits for its parts only as long as they take alone. All that only lowers the bound.

use shopsweep_model::{Objective, Time};

use crate::{
    bound::{if_jobs_never_meet, span},
    cost::{cheapest_end, due_cost},
    model::{Choice, Model, NEVER},
    parameters::parameters,
    search::Search,
    work,
};

parameters! {
    /// The least and the most rounds of steps.
    rounds: (u64, u64) = (40, 600);
    /// The coarse grid is made no finer than lets there be this many.
    enough_rounds: u64 = 200;
    /// A typical duration spans at most this many of its slots.
    slots_per_duration: Time = 8;
    /// The fine grid has at most this many instants, and they times the machines or a job's steps are at most the other.
    most_instants: (usize, usize) = (1 << 15, 1 << 22);
    /// How far a price moves for each operation too many, in the first and the last round, as a share of a typical weight.
    steps: (f64, f64) = (0.3, 0.02);
    /// The share of a round's overbooking in the direction of its step. The rest is the last direction.
    freshness: f64 = 0.3;
    /// In the first rounds all jobs want the same slots. Counting no more than this keeps prices from overshooting.
    most_overbooked: f64 = 4.0;
}

/// Costs are counted in this many parts, so that prices can be whole numbers.
const PARTS: i64 = 1 << 10;
/// No price exceeds this, nor does a job's cost in whole units, so that all sums fit.
const DEAREST: i64 = 1 << 36;

/// Raises the search's bound, with at most about this much work.
pub(crate) fn raise(search: &mut Search<'_>, budget: u64) {
    let (model, costs) = (search.model, &search.model.costs);
    let has_job_costs = costs.weighs_tardiness() || costs.flow > 0 || costs.late_job > 0;
    if costs.objective != Objective::Soft
        || !has_job_costs
        || search.cost == NEVER
        || !search.may_continue(u64::MAX)
    {
        return;
    }
    let makespan = search.best_plan().map_or(0, |plan| plan.makespan());
    let mut grid = Grid::new(model, makespan, budget);
    let per_round = |stride: usize| work::bound_round(model, grid.instants, stride);
    let finest = (model.typical_duration() / grid.unit / PARAMETERS.slots_per_duration).max(1) as usize;
    let coarsest = (model.typical_duration() / grid.unit).max(1) as usize;
    let left = budget.saturating_sub(2 * per_round(1));
    let stride =
        (finest..coarsest).find(|&it| per_round(it) * PARAMETERS.enough_rounds <= left).unwrap_or(coarsest);
    let rounds = (left / per_round(stride)).min(PARAMETERS.rounds.1);
    if rounds < PARAMETERS.rounds.0 {
        return;
    }
    search.work += rounds * per_round(stride) + 2 * per_round(1);
    let prices = grid.find_prices(stride, rounds, || search.supervisor.is_stopped());
    // Prices that are a little too high cost more than those that are a little too low.
    let proved = [1.0, 0.9].map(|share| grid.prove(&prices, stride, share)).into_iter().max().unwrap_or(0);
    search.raise_priced_bound(if_jobs_never_meet(model, span(model, |_| 0)) + proved);
}

/// The instants `origin + k·unit`, up to the free one.
struct Grid<'a> {
    model: &'a Model<'a>,
    origin: Time,
    unit: Time,
    instants: usize,
    /// By machine and instant: the sum of the prices before it.
    price_before: Vec<Vec<i64>>,
    /// For the job that is being solved, by step and slot: the least that its steps before cost if they end by then.
    least: Vec<Vec<i64>>,
}

impl<'a> Grid<'a> {
    fn new(model: &'a Model<'a>, makespan: Time, budget: u64) -> Self {
        let origin = model.head.iter().copied().min().unwrap_or(0);
        let most_steps = (0..model.n_jobs).map(|job| model.ops_of(job).len()).max().unwrap_or(0);
        let affordable = (budget / 8 * 1000 / work::bound_round(model, 1000, 1)) as usize;
        let most = (PARAMETERS.most_instants.1 / model.n_machines.max(most_steps))
            .min(PARAMETERS.most_instants.0)
            .min(affordable);
        let length = (makespan - origin) * 5 / 4;
        let unit = length / most.max(1) as Time + 1;
        let instants = (length / unit) as usize + 1;
        Self {
            model,
            origin,
            unit,
            instants,
            price_before: vec![Vec::new(); model.n_machines],
            least: vec![Vec::new(); most_steps + 1],
        }
    }

    fn instant(&self, time: Time) -> usize {
        (((time - self.origin).max(0) / self.unit) as usize).min(self.instants)
    }

    /// `prices` are by machine and slot of `stride` instants, for each unit of time.
    fn set_prices(&mut self, prices: &[Vec<f64>], stride: usize, share: f64) {
        for (sums, prices) in self.price_before.iter_mut().zip(prices) {
            sums.clear();
            sums.push(0);
            let mut sum = 0;
            for (slot, price) in prices.iter().enumerate() {
                let price = ((share * price * (self.unit * PARTS) as f64) as i64).min(DEAREST);
                sums.extend((slot * stride..self.instants.min((slot + 1) * stride)).map(|_| {
                    sum += price;
                    sum
                }));
            }
        }
    }

    /// The mean prices of the second half of the rounds.
    fn find_prices(&mut self, stride: usize, rounds: u64, is_stopped: impl Fn() -> bool) -> Vec<Vec<f64>> {
        let (model, slots) = (self.model, self.instants.div_ceil(stride));
        let rates = (0..model.n_jobs).map(|job| model.costs.slopes(job, model.typical_duration())[1]);
        let weight =
            rates.sum::<i64>() as f64 / model.n_jobs as f64 * (model.crowding() as f64 / 2.0).max(1.0);
        let blank = vec![vec![0.0; slots]; model.n_machines];
        let (mut prices, mut direction, mut mean) = (blank.clone(), blank.clone(), blank.clone());
        let Parameters { steps: (first, last), freshness, most_overbooked, .. } = PARAMETERS;
        for round in (0..rounds).take_while(|_| !is_stopped()) {
            self.set_prices(&prices, stride, 1.0);
            let mut booked = blank.clone();
            for job in 0..model.n_jobs {
                self.cheapest(job, stride);
                self.book(job, stride, &mut booked);
            }
            let step = weight * first * libm::pow(last / first, round as f64 / rounds as f64);
            let share = if round < rounds / 2 { 0.0 } else { 1.0 / (rounds - rounds / 2) as f64 };
            for machine in 0..model.n_machines {
                for slot in 0..slots {
                    let (price, direction) = (&mut prices[machine][slot], &mut direction[machine][slot]);
                    *direction += freshness * (booked[machine][slot] - 1.0 - *direction);
                    *price = (*price + step * direction.min(most_overbooked)).max(0.0);
                    mean[machine][slot] += share * *price;
                }
            }
        }
        mean
    }

    /// By how much these prices prove that the jobs' meeting raises the cost.
    fn prove(&mut self, prices: &[Vec<f64>], stride: usize, share: f64) -> i64 {
        self.set_prices(prices, stride, share);
        let paid: i128 = (0..self.model.n_jobs).map(|job| i128::from(self.cheapest(job, 1))).sum();
        let all: i128 = self.price_before.iter().map(|sums| i128::from(sums[self.instants])).sum();
        ((paid - all).max(0) as u128).div_ceil(PARTS as u128) as i64
    }

    /// The instant at which work ends that starts at the instant `start`.
    #[inline(always)]
    fn end(&self, choice: Choice, start: usize) -> usize {
        let hours = self.model.hours(choice.machine);
        self.instant(hours.after(self.origin + start as Time * self.unit, choice.duration))
    }

    /// The slots from the end of the step before `op` to its start, and its first possible slot.
    fn waits(&self, op: usize, stride: usize) -> (usize, usize) {
        let step = self.model.steps[op];
        let lag = if step.previous == self.model.n {
            0
        } else {
            ((step.lag / self.unit) as usize).min(self.instants)
        };
        (lag / stride, self.instant(self.model.head[op]) / stride)
    }

    /// The least that a job pays for its machines and its lateness, if it starts each step at the start of a slot.
    fn cheapest(&mut self, job: usize, stride: usize) -> i64 {
        let (model, last) = (self.model, self.instants / stride);
        let mut least = std::mem::take(&mut self.least);
        least[0].clear();
        least[0].resize(last + 1, 0);
        for (step, op) in model.ops_of(job).enumerate() {
            let [before, after] = least.get_disjoint_mut([step, step + 1]).expect("two rows");
            let (wait, first) = self.waits(op, stride);
            after.clear();
            after.resize(last + 1, NEVER);
            after[last] = before[last];
            for &choice in &model.choices[op] {
                let (sums, first) = (&self.price_before[choice.machine], first.max(wait));
                if model.hours(choice.machine).0.is_some() {
                    for slot in first..last {
                        let end = self.end(choice, slot * stride);
                        let cost = &mut after[((end + stride / 2) / stride).min(last)];
                        *cost = (*cost).min(before[slot - wait] + sums[end] - sums[slot * stride]);
                    }
                } else {
                    // What would end after the last slot does no better than starting in it.
                    let length = ((choice.duration / self.unit) as usize).min(self.instants);
                    let ends = after.iter_mut().skip(first + (length + stride / 2) / stride);
                    let windows =
                        sums[(first * stride).min(self.instants)..].windows(length + 1).step_by(stride);
                    for ((cost, so_far), sums) in ends.zip(&before[first - wait..]).zip(windows) {
                        *cost = (*cost).min(so_far + sums[length] - sums[0]);
                    }
                }
            }
            let mut so_far = NEVER;
            for cost in after {
                so_far = so_far.min(*cost);
                *cost = so_far;
            }
        }
        self.least = least;
        self.best_end(job, stride).0
    }

    /// The least that a job pays in all, and the slot by which it then ends.
    fn best_end(&self, job: usize, stride: usize) -> (i64, usize) {
        let (model, due) = (self.model, &self.model.costs.dues[job]);
        let cost = |end: Time| due_cost(due, cheapest_end(due, end)) + model.costs.further_cost(job, end);
        let alone = cost(model.alone(job));
        let (mut best, mut so_far) = ((NEVER, 0), NEVER);
        for (slot, &paid) in self.least[model.ops_of(job).len()].iter().enumerate() {
            if std::mem::replace(&mut so_far, paid) > paid {
                let rise = cost(self.origin + (slot * stride) as Time * self.unit) - alone;
                best = best.min((paid + PARTS * rise.clamp(0, DEAREST), slot));
            }
        }
        best
    }

    /// Adds the way that [`Self::cheapest`] has just found to the share of each slot that is `booked`.
    fn book(&self, job: usize, stride: usize, booked: &mut [Vec<f64>]) {
        let mut by = self.best_end(job, stride).1;
        for (step, op) in self.model.ops_of(job).enumerate().rev() {
            let (before, after, (wait, _)) =
                (&self.least[step], &self.least[step + 1], self.waits(op, stride));
            by = after[..=by].partition_point(|&cost| cost > after[by]);
            let way = |&choice: &Choice| {
                let (sums, mut slot) = (&self.price_before[choice.machine], by);
                // The last start that ends in time, and then any before it that end in the same slot.
                let end_slot = |slot: usize| (self.end(choice, slot * stride) + stride / 2) / stride;
                let hours = self.model.hours(choice.machine);
                let latest =
                    hours.before(self.origin + ((by + 1) * stride) as Time * self.unit, choice.duration);
                slot = slot.min(self.instant(latest) / stride);
                let starts = (wait..=slot)
                    .rev()
                    .skip_while(|&slot| end_slot(slot) > by)
                    .take_while(|&slot| end_slot(slot) == by);
                let priced = starts.map(|slot| (slot, self.end(choice, slot * stride)));
                priced
                    .map(|(slot, end)| {
                        (before[slot - wait] + sums[end] - sums[slot * stride], slot, end, choice.machine)
                    })
                    .min()
            };
            let found = self.model.choices[op].iter().filter_map(way).min().filter(|way| way.0 <= after[by]);
            let Some((_, slot, end, machine)) = found else { continue };
            for (at, share) in booked[machine].iter_mut().enumerate().take(end.div_ceil(stride)).skip(slot) {
                *share += (end - at * stride).min(stride) as f64 / stride as f64;
            }
            by = slot - wait;
        }
    }
}
