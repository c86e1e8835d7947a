//! What chance decides: the [`World`] of a run that judges a plan, and the [`Sample`] that a planner may see.

mod breakdowns;
mod durations;
mod outside;
mod sample;
mod stream;
mod table;
mod world;

pub(crate) use self::{
    breakdowns::Failures,
    durations::{Sampler, Shapes, reach},
    sample::Sample,
    stream::{Draws, LANES, Stream},
    table::LONGEST_TAIL,
    world::World,
};
pub use self::{
    durations::{laws_leave_bounds, stays_within_bounds},
    outside::chance_outside_bounds,
};
