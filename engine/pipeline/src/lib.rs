//! One experiment cell: plan → temporal network → controllability → seeded Monte-Carlo.
//!
//! A cell's result is a pure function of the shop and the [`Cell`]; only the timings vary.
//!
//! ```
//! use shopsweep_pipeline::{Cell, evaluate};
//! use shopsweep_shop::Recipe;
//!
//! let shop = Recipe::default().generate()?;
//! let tight = Cell::default().with("alpha", "0.5")?.with("delta", "10")?;
//! let needed = evaluate(&shop, &tight)?.1.delta_critical.unwrap();
//!
//! let (_, outcome) = evaluate(&shop, &tight.with("delta", &needed.to_string())?)?;
//! assert_eq!((outcome.dc, outcome.p_tardy), (Some(true), Some(0.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calibrate;
mod cell;
mod evaluate;
mod explain;
mod field;
mod live;
mod network;
mod outcome;
mod planning;
mod policy;
mod precedence;
mod row;
mod simulate;
#[cfg(test)]
mod tests;
mod trace;

pub use calibrate::{CALIBRATION_FIELDS, Calibration, calibrate};
pub use cell::{Cell, Deadlines, Dispatch, Distribution, Earliness, FIELDS, Factor, PlanFor};
pub use evaluate::{Evaluator, evaluate};
pub use explain::{Breach, Explanation, explain};
pub use field::{Domain, Field, Setting};
pub use live::{Decision, Event, LiveShop, Message, Reason};
pub use network::network;
pub use outcome::Outcome;
pub use planning::{Planned, check_size, plan, plan_with};
pub use policy::Policy;
pub use row::{COLUMNS, Column, Kind, Row, Value};
pub use shopsweep_solver::Planner;
pub use simulate::Engine;
pub use trace::{TraceStep, trace};

/// Changes whenever some cell's digest would. Coordinators and workers of different versions do not mix.
pub const ENGINE_VERSION: &str = "2";

/// Why a cell has no result.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The cell is past a limit.
    #[error(transparent)]
    Input(#[from] shopsweep_shop::InputError),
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
