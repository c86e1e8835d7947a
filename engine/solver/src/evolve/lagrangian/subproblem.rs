//! One job's cheapest way through the shop at given prices, by dynamic programming over its steps.
//!
//! A job whose last step is a part is solved with the first job that waits for it. Other assembly is left out. All times are
//! on the usual clock.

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

/// The cost of two things that must both be done. A reward never makes up for one that cannot be.
fn add_costs(one: i32, other: i32) -> i32 {
    if one.max(other) >= FAR { FAR } else { (one + other).clamp(-FAR, FAR) }
}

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
        ((time + self.slot / 2) / self.slot).clamp(0, self.width as Time) as usize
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
    /// By job: [`Costs::slopes`](crate::cost::Costs::slopes); and the sum of the late ones.
    slopes: Vec<[i64; 2]>,
    total_rate: i64,
    /// The jobs that are solved together, with parts before their assemblies.
    pub trees: Vec<Vec<usize>>,
    /// By operation: the jobs of its tree that it waits for.
    parts: Vec<Vec<usize>>,
    /// By job: its first row in `least`, and the boundary by which it must end.
    first_row: Vec<usize>,
    end_by: Vec<usize>,
    /// For the tree that is being solved, by step and time: the least cost of being done with its job's steps before.
    least: Vec<i32>,
    /// One of those rows with the costs of a step's parts added.
    with_parts: Vec<i32>,
}

impl<'a> Subproblem<'a> {
    pub(super) fn new(model: &'a Model<'a>, grid: Grid) -> Self {
        let modes =
            |choices: &Vec<Choice>| choices.iter().map(|&choice| SlotMode::new(grid, choice)).collect();
        let waits = model.steps.iter().map(|step| {
            grid.slots_in(if step.previous == model.n {
                model.usual_hours().worked(step.lag) - grid.origin
            } else {
                step.lag
            })
        });
        let typical_duration = model.typical_duration();
        let slopes = Vec::from_iter((0..model.n_jobs).map(|job| model.costs.slopes(job, typical_duration)));
        let (trees, mut parts, mut first_row) =
            (model.trees(), vec![Vec::new(); model.n], vec![0; model.n_jobs]);
        let mut most_rows = 0;
        for tree in &trees {
            let mut rows = 0;
            for &job in tree {
                first_row[job] = rows;
                rows += model.ops_of(job).len() + 1;
                model.assemblies(model.last_op(job)).first().into_iter().for_each(|&op| parts[op].push(job));
            }
            most_rows = most_rows.max(rows);
        }
        Self {
            model,
            grid,
            modes: model.choices.iter().map(modes).collect(),
            waits: waits.collect(),
            total_rate: slopes.iter().map(|[_, late]| late).sum::<i64>().max(1),
            slopes,
            trees,
            parts,
            first_row,
            end_by: vec![0; model.n_jobs],
            least: vec![0; most_rows * grid.width],
            with_parts: vec![0; grid.width],
        }
    }

    /// The least cost of having done a whole job by each boundary.
    fn costs_of(&self, job: usize) -> &[i32] {
        &self.least[(self.first_row[job] + self.model.ops_of(job).len()) * self.grid.width..]
            [..self.grid.width]
    }

    /// Calls `book(operation, mode, first slot)` for each of the tree's operations. `price_before` has the running
    /// sums of each machine's prices. A tree that rounding has made too long to fit books nothing.
    pub(super) fn solve(
        &mut self,
        tree: usize,
        price_before: &[i32],
        mut book: impl FnMut(usize, &SlotMode, usize),
    ) {
        let (jobs, width) = (self.trees[tree].len(), self.grid.width);
        (0..jobs).for_each(|at| self.find_least_costs(self.trees[tree][at], price_before));
        let root = self.trees[tree][jobs - 1];
        if self.costs_of(root)[width - 1] >= FAR {
            return;
        }
        self.end_by[root] = width - 1;
        for &job in self.trees[tree].iter().rev() {
            let mut end = self.end_by[job];
            for (step, op) in self.model.ops_of(job).enumerate().rev() {
                let (before, after) =
                    self.least[(self.first_row[job] + step) * width..][..2 * width].split_at(width);
                end = after[..=end].partition_point(|&cost| cost > after[end]);
                let priced = self.modes[op].iter().filter_map(|mode| {
                    let start = end.checked_sub(mode.length)?;
                    let sums = &price_before[mode.machine * width..][..width];
                    let price = mode.price(sums.get(start + mode.booked)? - sums[start]);
                    let parts = self.parts[op].iter().map(|&part| self.costs_of(part)[start]);
                    Some((
                        parts.fold(before[start.checked_sub(self.waits[op])?], add_costs) + price,
                        mode,
                        start,
                    ))
                });
                let (_, mode, start) =
                    priced.min_by_key(|&(cost, ..)| cost).expect("a cost came from some mode");
                book(op, mode, start);
                self.parts[op].iter().for_each(|&part| self.end_by[part] = start);
                end = start - self.waits[op];
            }
        }
    }

    fn find_least_costs(&mut self, job: usize, price_before: &[i32]) {
        let (model, width) = (self.model, self.grid.width);
        let (end_cost, mut with_parts) = (self.end_cost(job), std::mem::take(&mut self.with_parts));
        self.least[self.first_row[job] * width..][..width].fill(0);
        for (step, op) in model.ops_of(job).enumerate() {
            let (wait, row) = (self.waits[op], (self.first_row[job] + step) * width);
            if !self.parts[op].is_empty() {
                with_parts.copy_from_slice(&self.least[row..][..width]);
                for &part in &self.parts[op] {
                    let costs = self.costs_of(part).iter().skip(wait);
                    with_parts.iter_mut().zip(costs).for_each(|(sum, &cost)| *sum = add_costs(*sum, cost));
                }
            }
            let (own, after) = self.least[row..][..2 * width].split_at_mut(width);
            let before = if self.parts[op].is_empty() { &*own } else { &with_parts };
            after.fill(FAR);
            for mode in self.modes[op].iter().filter(|mode| wait + mode.booked < width) {
                let sums = &price_before[mode.machine * width..][wait..width];
                let prices = sums[mode.booked..].iter().zip(sums).map(|(to, from)| mode.price(to - from));
                for ((cost, so_far), price) in after[wait + mode.length..].iter_mut().zip(before).zip(prices)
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
        self.with_parts = with_parts;
    }

    /// What the job pays for ending at a boundary. One of typical weight pays a fair price for each slot late.
    fn end_cost(&self, job: usize) -> impl Fn(usize) -> i32 + use<> {
        let (model, Grid { origin, slot, width }) = (self.model, self.grid);
        let scaled = |rate: i64| {
            let rate = i128::from(rate) * i128::from(FAIR_PRICE) * model.n_jobs as i128;
            (rate / i128::from(self.total_rate)).clamp(-HIGHEST_RATE, HIGHEST_RATE) as i64
        };
        let (late, early) = (scaled(self.slopes[job][1]), scaled(-self.slopes[job][0]));
        let deadline = model.usual_hours().worked(model.costs.dues[job].deadline);
        // In 16ths of a slot.
        let deadline = ((deadline - origin) * 16 / slot).clamp(0, 16 * width as Time);
        move |end| {
            let lateness = 16 * end as i64 - deadline;
            (if lateness > 0 { lateness * late } else { -lateness * early } / 16) as i32
        }
    }
}
