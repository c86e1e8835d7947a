//! Dispatching with no fixed plan: whenever a machine is free, a ranking picks among the operations that are ready for it.
//!
//! [`choices`] lists what can be picked, and [`floor`] is the shop as the ranking sees it, which is only the past. The
//! simulator, the live dispatcher and [`episode`] all drive that one floor. The rankings are [`rules`] and [`tuned`].

mod choices;
pub(crate) mod episode;
mod floor;
mod ranking;
mod rules;
mod runner;
mod trials;
mod tuned;
mod tuning;

pub(crate) use self::{choices::Choice, floor::Floor, ranking::Priorities, runner::Runner};
