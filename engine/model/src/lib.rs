//! Flexible job shops: the data, when operations can start, what that costs, and plans with their checker.
//!
//! A [`Shop`] is validated when it is built, so the rest of the engine trusts it. A [`Problem`] adds deadlines, weights
//! and planning durations, and checks any [`Plan`] without help from the `timing` and `cost` that all else shares.
//!
//! ```
//! use shopsweep_model::{Alpha, Job, Mode, Operation, Shop};
//!
//! let job = Job::new("gear", vec![Operation::new("turn", vec![Mode::new(0, 50)])]);
//! let shop = Shop::new(vec!["lathe".into()], vec![job], Vec::new())?;
//! let bounds = shop.operation(0).modes[0].bounds(Alpha::new("0.1".parse()?).unwrap());
//! assert_eq!((bounds.lower, bounds.upper), (45, 55));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounds;
mod calendar;
mod choice;
mod clock;
#[doc(hidden)]
pub mod cost;
mod error;
mod generate;
mod handover;
mod lag;
mod law;
pub mod limits;
mod measured;
mod plan;
mod plant;
mod problem;
#[doc(hidden)]
pub mod random;
mod resource;
mod risk;
mod samples;
mod shop;
#[doc(hidden)]
pub mod special;
pub mod text;
#[doc(hidden)]
pub mod timing;
mod zone;

pub use bounds::{Alpha, Bounds, BoundsModel};
pub use calendar::{Calendar, Span};
pub use choice::{Choice, did_you_mean, nearest_name};
pub use clock::{Clock, Unit};
pub use error::InputError;
pub use generate::{Family, Recipe};
pub use handover::Handover;
pub use lag::{Between, Lag, Link, Moment};
pub use law::{Centre, Distribution, Law, Millionths, Spread, Variation};
pub use measured::LoggedTime;
pub use plan::{Plan, Slot};
pub use plant::{Breakdowns, Changeover, Plant};
pub use problem::{Due, GivenPlan, Objective, Problem, Violation, Weights};
pub use resource::{NO_MACHINE, Resource, Use};
pub use risk::{Risk, RiskMeasure};
pub use samples::{tiny_plant, tiny_project, tiny_shop};
pub use shop::{Job, Mode, NEVER_DUE, Operation, Progress, Setup, Shop, ShopError, numbered_machines};
pub use zone::{Zone, offset_seconds};

/// A point in time or a duration. All time is integer.
pub type Time = i64;
