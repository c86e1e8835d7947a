//! Cuts a generation's cells into tasks. The manifest records the cuts, so these estimates can change between releases.

use std::num::NonZeroU32;

use shopsweep_pipeline::{Cell, Dispatch, Distribution, PlanFor};

use crate::InstanceRef;

/// Unless the sweep says otherwise: enough tasks to balance a cluster, and few enough files to list quickly.
const TASKS: u64 = 1000;
/// In estimated nanoseconds. A smaller task is mostly overhead, and a larger one is a lot to lose.
const TASK_COST: (u64, u64) = (250_000_000, 600_000_000_000);
/// Bounds a worker's memory and a message's size.
const MOST_CELLS: u32 = 8192;
/// For a given number of cores, tasks get smaller as the work runs out (guided self-scheduling): each is what is
/// left per core divided by the first number, and no less than the whole per core divided by the second. So few
/// files are written, and still little is lost or left idle at the end.
const TAPER: (u128, u128) = (4, 80);

/// The work of a cell's solve, if it runs to the end of its budget.
pub(crate) fn solve_cost(instance: &InstanceRef, cell: &Cell) -> u64 {
    if cell.given_plan_id() == 0 { cell.effort().work(instance.n_ops) } else { 0 }
}

/// A cell's cost without its solve.
#[inline]
pub(crate) fn cell_cost(instance: &InstanceRef, cell: &Cell) -> u64 {
    let is_drawn_slowly =
        cell.correlation() > 0.0 || cell.distribution() != Distribution::Uniform || cell.mtbf() > 0.0;
    let per_operation = match cell.dispatch() {
        Dispatch::Rule | Dispatch::Tuned => 300,
        Dispatch::Replan | Dispatch::SafeReplan => {
            (cell.replan_effort().work(instance.n_ops) / 2).saturating_add(50 * instance.n_ops as u64)
        }
        _ if is_drawn_slowly || instance.own_laws || instance.breakdowns || instance.calendars => 60,
        _ if instance.max_lags => 15,
        _ => 1,
    };
    let is_tuned = cell.dispatch() == Dispatch::Tuned
        || cell.dispatch() == Dispatch::Replan && cell.plan_for() == PlanFor::Scenarios;
    let tuning = if is_tuned { cell.effort().work(instance.n_ops) } else { 0 };
    (instance.n_ops as u64)
        .saturating_mul(cell.runs().saturating_mul(per_operation).saturating_add(100))
        .saturating_add(tuning)
        .saturating_add(10_000)
}

/// A run of consecutive cells that share a plan.
pub(super) struct Group {
    pub cells: u32,
    pub solve_cost: u64,
    /// The cost of each of its cells, near enough.
    pub cell_cost: u64,
}

impl Group {
    fn cost(&self, cells: u32) -> u128 {
        u128::from(self.solve_cost) + u128::from(self.cell_cost) * u128::from(cells)
    }
}

/// The number of cells in each task. A group is split only if its cells alone outweigh a task and its solve.
pub(super) fn pack<I: Iterator<Item = Group>>(
    groups: impl Fn() -> I,
    tasks: Option<u32>,
    cores: Option<NonZeroU32>,
) -> Vec<u32> {
    let total: u128 = groups().map(|group| group.cost(group.cells)).sum();
    let bounded = |cost: u128| cost.clamp(TASK_COST.0.into(), TASK_COST.1.into());
    let target = |left: u128| match (tasks, cores) {
        (_, Some(cores)) => bounded((left / TAPER.0).max(total / TAPER.1) / u128::from(cores.get())),
        (Some(tasks), _) => total / u128::from(tasks),
        _ => bounded(total / u128::from(TASKS)),
    };
    let (mut sizes, mut cells, mut cost, mut left) = (Vec::new(), 0, 0, total);
    for group in groups() {
        let piece = (target(left).max(group.solve_cost.into()) / u128::from(group.cell_cost))
            .clamp(1, MOST_CELLS.into()) as u32;
        let pieces = group.cells.div_ceil(piece);
        for size in (0..pieces).map(|at| group.cells / pieces + u32::from(at < group.cells % pieces)) {
            if cells > 0 && (cost >= target(left) || cells + size > MOST_CELLS || pieces > 1) {
                sizes.push(std::mem::take(&mut cells));
                cost = 0;
            }
            cells += size;
            cost += group.cost(size);
        }
        left -= group.cost(group.cells);
    }
    sizes.extend((cells > 0).then_some(cells));
    sizes
}
