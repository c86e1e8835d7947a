//! One job's cheapest way through the shop at given prices, by dynamic programming over its steps.

use shopsweep_model::Time;

use crate::{
    evolve::prices::FAIR_PRICE,
    model::{Choice, Model},
};

/// A machine's time in one slot is shared out in this many parts.
pub(super) const PARTS: i32 = 64;
/// The cost of what cannot be done.
const FAR: i32 = i32::MAX / 4;
/// With this cap on what a job pays for each slot that it is late, its costs stay below [`FAR`].
const HIGHEST_RATE: i128 = 1 << 19;

/// How time is cut into slots.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub origin: Time,
    /// The length of a slot.
    pub slot: Time,
    /// The number of their boundaries.
    pub width: usize,
}

impl Grid {
    /// The whole slots nearest to a length of time, and no more than there are.
    fn slots_in(&self, time: Time) -> usize {
        ((time + self.slot / 2) / self.slot).min(self.width as Time) as usize
    }
}

/// A way to do an operation, in slots.
#[derive(Clone, Copy)]
pub(super) struct SlotMode {
    pub machine: usize,
    /// How many slots it takes its job. That is 0 for an operation much shorter than a slot.
    pub length: usize,
    /// How many slots it books, and how many parts of each. Together they make up its true duration.
    pub booked: usize,
    pub parts: i32,
}

impl SlotMode {
    fn new(grid: Grid, choice: Choice) -> Self {
        let length = grid.slots_in(choice.duration);
        let booked = length.max(1);
        let parts = choice.duration * Time::from(PARTS) / (booked as Time * grid.slot);
        Self { machine: choice.machine, length, booked, parts: parts.min(Time::from(PARTS * 3 / 2)) as i32 }
    }

    /// What it costs where the prices of its slots add up to `prices`.
    #[inline(always)]
    fn price(&self, prices: i32) -> i32 {
        (prices * self.parts) >> PARTS.ilog2()
    }
}

pub(super) struct Subproblem<'a> {
    model: &'a Model<'a>,
    grid: Grid,
    /// By operation: its modes, and how many slots it waits after the step before, or after the origin.
    modes: Vec<Vec<SlotMode>>,
    waits: Vec<usize>,
    total_rate: i64,
    /// For the job that is being solved, by step and time: the least cost of being done with all steps before.
    least: Vec<i32>,
}

impl<'a> Subproblem<'a> {
    pub(super) fn new(model: &'a Model<'a>, grid: Grid) -> Self {
        let modes =
            |choices: &Vec<Choice>| choices.iter().map(|&choice| SlotMode::new(grid, choice)).collect();
        let waits = model.steps.iter().map(|step| {
            grid.slots_in(if step.previous == model.n { step.lag - grid.origin } else { step.lag })
        });
        let most_steps = (0..model.n_jobs).map(|job| model.ops_of(job).len()).max().unwrap_or(0);
        Self {
            model,
            grid,
            modes: model.choices.iter().map(modes).collect(),
            waits: waits.collect(),
            total_rate: model.costs.total_lateness_rate().max(1),
            least: vec![0; (most_steps + 1) * grid.width],
        }
    }

    /// Calls `book(operation, mode, first slot)` for each of the job's operations. `price_before` has the running
    /// sums of each machine's prices. A job that rounding has made too long to fit books nothing.
    pub(super) fn solve(
        &mut self,
        job: usize,
        price_before: &[i32],
        mut book: impl FnMut(usize, &SlotMode, usize),
    ) {
        self.find_least_costs(job, price_before);
        let (ops, width) = (self.model.ops_of(job), self.grid.width);
        let mut end = width - 1;
        if self.least[ops.len() * width + end] >= FAR {
            return;
        }
        for (step, op) in ops.enumerate().rev() {
            let (before, after) = self.least[step * width..][..2 * width].split_at(width);
            end = after[..=end].partition_point(|&cost| cost > after[end]);
            let priced = self.modes[op].iter().filter_map(|mode| {
                let start = end.checked_sub(mode.length)?;
                let sums = &price_before[mode.machine * width..][..width];
                let price = mode.price(sums.get(start + mode.booked)? - sums[start]);
                Some((before[start.checked_sub(self.waits[op])?] + price, mode, start))
            });
            let (_, mode, start) = priced.min_by_key(|&(cost, ..)| cost).expect("a cost came from some mode");
            book(op, mode, start);
            end = start - self.waits[op];
        }
    }

    fn find_least_costs(&mut self, job: usize, price_before: &[i32]) {
        let (model, width) = (self.model, self.grid.width);
        let end_cost = self.end_cost(job);
        for (step, op) in model.ops_of(job).enumerate() {
            let wait = self.waits[op];
            let (before, after) = self.least[step * width..][..2 * width].split_at_mut(width);
            after.fill(FAR);
            for mode in self.modes[op].iter().filter(|mode| wait + mode.booked < width) {
                let sums = &price_before[mode.machine * width..][wait..width];
                let prices = sums[mode.booked..].iter().zip(sums).map(|(to, from)| mode.price(to - from));
                for ((cost, so_far), price) in
                    after[wait + mode.length..].iter_mut().zip(&*before).zip(prices)
                {
                    *cost = (*cost).min(so_far + price);
                }
            }
            if op == model.last_op(job) {
                for (end, cost) in after.iter_mut().enumerate().filter(|(_, cost)| **cost < FAR) {
                    *cost += end_cost(end);
                }
            }
            let mut least = FAR;
            for cost in after {
                least = least.min(*cost);
                *cost = least;
            }
        }
    }

    /// What the job pays for ending at a boundary. One of typical weight pays a fair price for each slot late.
    fn end_cost(&self, job: usize) -> impl Fn(usize) -> i32 + use<> {
        let (model, Grid { origin, slot, width }) = (self.model, self.grid);
        let scaled = |rate: i64| {
            let rate = i128::from(rate) * i128::from(FAIR_PRICE) * model.n_jobs as i128;
            (rate / i128::from(self.total_rate)).clamp(-HIGHEST_RATE, HIGHEST_RATE) as i64
        };
        let due = model.costs.dues[job];
        let (late, early) = (scaled(model.costs.lateness_rate(job)), scaled(due.earliness));
        // In 16ths of a slot.
        let deadline = ((due.deadline - origin) * 16 / slot).clamp(0, 16 * width as Time);
        move |end| {
            let lateness = 16 * end as i64 - deadline;
            (if lateness > 0 { lateness * late } else { -lateness * early } / 16) as i32
        }
    }
}
