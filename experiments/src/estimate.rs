//! How long a sweep will take, from a few timed cells.
//!
//! The layout's costs assume that every solve runs to the end of its budget, on a machine of a certain speed. So
//! solves and cells are sampled in proportion to those costs, and the costs are scaled by what the samples took.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    num::NonZeroU32,
    time::{Duration, Instant},
};

use shopsweep_pipeline::{Cell, Error, Evaluator, Planned, Row, plan};

use crate::{
    Layout, Sweep,
    layout::packing::{cell_cost, solve_cost},
};

/// Sampling stops after this long, or after this many samples of each kind.
const SAMPLING: Duration = Duration::from_secs(5);
const SAMPLES: u32 = 300;
/// A longer solve or simulation is timed in part, and scaled up. In estimated nanoseconds.
const LONGEST_SAMPLE: u64 = 300_000_000;
/// What storing a row takes.
const ROW_NANOSECONDS: f64 = 4000.0;

/// What some tasks are expected to take on this machine's kind of core.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Each task's seconds, the longest first.
    pub task_seconds: Vec<f64>,
}

impl Estimate {
    /// Times some cells of the tasks at these indices of the layout.
    pub fn measure(sweep: &Sweep, layout: &Layout, tasks: &[usize]) -> Result<Self, Error> {
        let costs: Vec<[u64; 2]> = tasks.iter().map(|&index| layout.cost(index)).collect();
        let sampler = Sampler { sweep, layout, tasks, costs: &costs };
        let (start, mut sums, mut samples) = (Instant::now(), [0.0; 2], 0);
        while !tasks.is_empty() && samples < SAMPLES && (samples < 4 || start.elapsed() < SAMPLING) {
            // Multiples of the golden ratio spread evenly, however many there turn out to be.
            let place = (0.5 + f64::from(samples) * 0.618_033_988_749_895).fract();
            sums = [sums[0] + sampler.solve_ratio(place)?, sums[1] + sampler.cell_ratio(place)?];
            samples += 1;
        }
        let seconds = |costs: &[u64; 2]| {
            (costs[0] as f64 * sums[0] + costs[1] as f64 * sums[1]) / f64::from(samples) / 1e9
        };
        let mut task_seconds: Vec<f64> = costs.iter().map(seconds).collect();
        task_seconds.sort_by(|a, b| b.total_cmp(a));
        Ok(Self { task_seconds })
    }

    /// The CPU time of all tasks.
    pub fn cpu_seconds(&self) -> f64 {
        self.task_seconds.iter().fold(0.0, |sum, seconds| sum + seconds)
    }

    /// When the last task ends, if each of `cores` takes the longest that is left.
    pub fn wall_seconds(&self, cores: NonZeroU32) -> f64 {
        let mut free = BinaryHeap::from(vec![Reverse(0); self.task_seconds.len().min(cores.get() as usize)]);
        for seconds in &self.task_seconds {
            let Reverse(microseconds) = free.pop().unwrap_or_default();
            free.push(Reverse(((seconds * 1e6) as u64).saturating_add(microseconds)));
        }
        free.iter().map(|Reverse(microseconds)| *microseconds).max().unwrap_or(0) as f64 / 1e6
    }
}

struct Sampler<'a> {
    sweep: &'a Sweep,
    layout: &'a Layout,
    tasks: &'a [usize],
    costs: &'a [[u64; 2]],
}

/// The index at which `place`, from 0 to 1, falls among these weights, and where it falls within that one.
fn pick(weights: impl Iterator<Item = u64> + Clone, place: f64) -> (usize, f64) {
    let mut left = place * weights.clone().map(|weight| weight as f64).sum::<f64>();
    for (at, weight) in weights.enumerate() {
        if left < weight as f64 {
            return (at, left / weight as f64);
        }
        left -= weight as f64;
    }
    (0, 0.0)
}

impl Sampler<'_> {
    /// The instance and the cell at `place` among all costs of one kind: 0 for solves, and 1 for the rest.
    fn cell_at(&self, kind: usize, place: f64) -> (usize, Cell) {
        let (at, place) = pick(self.costs.iter().map(|costs| costs[kind]), place);
        let task = self.layout.task(self.tasks[at]);
        let known = &self.sweep.definition.instances;
        let indices = Vec::from_iter(
            task.instances.iter().map(|(_, hash)| known.iter().position(|it| it.hash == *hash)),
        );
        let mut cells =
            Vec::from_iter(task.cells.iter().filter_map(|it| Some((indices[it.instance]?, it.cell))));
        if kind == 0 {
            cells.dedup_by_key(|(instance, cell)| {
                (*instance, cell.model(&self.sweep.instances[*instance].shop))
            });
        }
        let cost = [solve_cost, cell_cost][kind];
        cells[pick(cells.iter().map(|(instance, cell)| cost(&known[*instance], cell)), place).0]
    }

    /// Plans within about `most` of estimated work, and returns the share of the cell's effort that was.
    fn plan_briefly(&self, instance: usize, cell: &Cell, most: u64) -> Result<(Planned, f64), Error> {
        let shop = &self.sweep.instances[instance].shop;
        if let Some(given) = self.sweep.given_plans.get(&(instance, cell.given_plan_id())) {
            return Ok((Planned::given(shop, cell, given)?, 1.0));
        }
        let share =
            (most as f64 / solve_cost(&self.sweep.definition.instances[instance], cell) as f64).min(1.0);
        let effort = format!("{:.6}", cell.effort().millionths() as f64 * share / 1e6);
        Ok((plan(shop, &cell.with("effort", &effort)?)?, share))
    }

    /// Measured time over estimated cost, for one solve.
    fn solve_ratio(&self, place: f64) -> Result<f64, Error> {
        let (instance, cell) = self.cell_at(0, place);
        let (planned, share) = self.plan_briefly(instance, &cell, LONGEST_SAMPLE)?;
        // A solve that ends with a proof takes no longer with more effort.
        let is_proved = matches!(planned.status.name(), "optimal" | "infeasible");
        let cost = solve_cost(&self.sweep.definition.instances[instance], &cell);
        Ok(if cost == 0 {
            0.0
        } else {
            planned.milliseconds * 1e6 / if is_proved { 1.0 } else { share } / cost as f64
        })
    }

    /// The same for one cell with a plan at hand.
    fn cell_ratio(&self, place: f64) -> Result<f64, Error> {
        let (instance, cell) = self.cell_at(1, place);
        let (shop, known) =
            (&self.sweep.instances[instance].shop, &self.sweep.definition.instances[instance]);
        let (planned, _) = self.plan_briefly(instance, &cell, LONGEST_SAMPLE / 100)?;
        let runs = cell.runs() / cell_cost(known, &cell).div_ceil(LONGEST_SAMPLE / 10);
        let (cell, mut evaluator) = (cell.with("runs", &runs.max(1).to_string())?, Evaluator::new(shop));
        // In a sweep, most cells find their draws made already.
        evaluator.evaluate(&cell, &planned)?;
        let start = Instant::now();
        std::hint::black_box(Row::new("", shop, &cell, evaluator.evaluate(&cell, &planned)?));
        Ok((start.elapsed().as_nanos() as f64 + ROW_NANOSECONDS) / cell_cost(known, &cell) as f64)
    }
}
