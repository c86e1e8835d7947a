//! One experiment cell: plan → temporal network → controllability → seeded Monte-Carlo.
//!
//! A cell's result is a pure function of the shop and the [`Cell`]; only the timings vary.
//!
//! The modules are layers, and each uses only those before it: `cell` (settings and results), `control` (the DC verdict),
//! `draws` (chance), `problem` (what the solver is asked), `execute` (dispatch), `simulate`, `planning`, and `calibrate`,
//! which searches over cells for a slack or for bounds.
//!
//! ```
//! use shopsweep_pipeline::{Cell, evaluate};
//! use shopsweep_model::Recipe;
//!
//! let shop = Recipe::default().generate()?;
//! let tight = Cell::default().with("alpha", "0.5")?.with("delta", "10")?;
//! let needed = evaluate(&shop, &tight)?.1.delta_critical.unwrap();
//!
//! let (_, outcome) = evaluate(&shop, &tight.with("delta", &needed.to_string())?)?;
//! assert_eq!((outcome.dc, outcome.p_tardy), (Some(true), Some(0.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod advice;
mod calibrate;
mod cell;
mod control;
mod draws;
mod evaluate;
mod execute;
mod planning;
mod problem;
mod simulate;
#[cfg(test)]
mod tests;

pub use advice::{
    Assurance, alpha_warnings, guarantee_condition, has_own_breakdowns, ignores_deadlines, method_warnings,
    overruled, share_interval, shop_caveats,
};
pub use calibrate::{
    CALIBRATION_FIELDS, Calibration, calibrate,
    fit::{Fit, FitGroup, Outlier, fit},
    ladder::{Ladder, Rung, ladder},
    per_job::{PerJob, per_job},
    promise::{PROMISE_FIELDS, Promise, promise, promise_for},
    proof::proved_share,
};
pub use cell::{
    Cell, Deadlines, Dispatch, Earliness, FIELDS, Factor, PlanFor, Rule,
    field::{Domain, Field, Setting},
    model::FieldSet,
    outcome::Outcome,
    row::{COLUMNS, Row},
    value::{Column, Kind, Value},
};
pub use control::{
    explain::{Breach, Explanation, explain},
    network::network,
};
pub use draws::{chance_outside_bounds, laws_leave_bounds, stays_within_bounds};
pub use evaluate::{Evaluator, evaluate};
pub use execute::{
    events::{Change, Decision, Event, Message, Reason, Replanning},
    live::LiveShop,
    policy::Policy,
    priority::episode::{Episode, Offer},
    trace::{TraceEntry, TraceStep, full_trace, trace},
};
pub use planning::{Planned, plan, plan_with};
pub use problem::{check_size, cost_under};
pub use shopsweep_model::{Distribution, Risk};
pub use shopsweep_solver::{Planner, Progress, Supervisor};
pub use simulate::{Engine, job_ends, run_costs};

/// Changes whenever some cell's digest would. Coordinators and workers of different versions do not mix.
pub const ENGINE_VERSION: &str = "3";

/// Why a cell has no result.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The cell is past a limit.
    #[error(transparent)]
    Input(#[from] shopsweep_model::InputError),
    /// The solver is at fault.
    #[error(transparent)]
    Solver(#[from] shopsweep_solver::SolverError),
}

/// The first `digits` hex digits of the BLAKE3 hash of `text`.
fn short_hash(text: &str, digits: usize) -> String {
    blake3::hash(text.as_bytes()).to_hex()[..digits].to_owned()
}

fn milliseconds_since(start: std::time::Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e3
}
