//! Flexible job shops: the data, its file formats, duration bounds, and plans with their checker.
//!
//! A [`Shop`] is validated when it is built, so the rest of the engine trusts it. A [`Problem`] adds
//! deadlines, weights and planning durations, and checks any [`Plan`] without help from the solver.
//!
//! ```
//! use shopsweep_shop::{Alpha, BoundsModel, ReadOptions, read_bytes};
//!
//! let file = b"1 2\n1  2 1 50 2 70\n";
//! let shop = read_bytes("tiny.fjs", file, &ReadOptions::default())?.shop;
//! let alpha = Alpha::new("0.1".parse()?).unwrap();
//! let bounds = shop.operation(0).bounds(0, alpha, BoundsModel::Assigned);
//! assert_eq!((bounds.lower, bounds.upper), (45, 55));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounds;
mod calendar;
mod choice;
mod clock;
mod error;
mod format;
mod generate;
pub mod limits;
mod plan;
mod plant;
mod problem;
mod samples;
mod shop;
pub mod text;

pub use bounds::{Alpha, Bounds, BoundsModel};
pub use calendar::{Calendar, Span};
pub use choice::{Choice, did_you_mean, nearest_name};
pub use clock::{Clock, Unit};
pub use error::InputError;
pub use format::{
    Format, GivenPlan, Loaded, LoggedTime, READ_KEYS, ReadKey, ReadOptions, read_bytes, read_file, read_log,
    read_plan, write,
};
pub use generate::{Family, Recipe};
pub use plan::{Plan, Slot};
pub use plant::{Breakdowns, Changeover, Plant};
pub use problem::{Due, Objective, Problem, Violation, Weights};
pub use samples::{tiny_plant, tiny_shop};
pub use shop::{Job, Mode, Operation, Progress, Setup, Shop, ShopError};

/// A point in time or a duration. All time is integer.
pub type Time = i64;
