//! From a cell to its plan.

mod budget;
mod fixed;
mod judge;
pub(crate) mod least_delta;
mod planned;
pub(crate) mod projects;
pub(crate) mod retime;
mod scenarios;
mod shares;
mod task;

use std::time::Instant;

use shopsweep_model::{InputError, Shop};
use shopsweep_solver::Planner;

pub use self::planned::Planned;
use self::task::Task;
use crate::{Cell, Error, PlanFor, milliseconds_since};

/// Solves the cell's planning model.
pub fn plan(shop: &Shop, cell: &Cell) -> Result<Planned, Error> {
    plan_with(shop, cell, Planner::default())
}

/// [`plan`] with a given version of the search, which finds a plan of that version again.
pub fn plan_with(shop: &Shop, cell: &Cell, planner: Planner) -> Result<Planned, Error> {
    if cell.given_plan_id() != 0 {
        return Err(InputError::new("the cell judges a given plan", "pass that to `Planned::given`").into());
    }
    let (start, task) = (Instant::now(), Task::new(shop, cell, planner)?);
    let planned =
        if cell.plan_for() == PlanFor::Scenarios { scenarios::plan(&task) } else { fixed::plan(&task) }?;
    Ok(Planned { milliseconds: milliseconds_since(start), planner, ..planned })
}
