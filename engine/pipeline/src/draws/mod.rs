//! What chance decides: the [`World`] of a run that judges a plan, and the [`Sample`] that a planner may see.

mod breakdowns;
mod durations;
mod sample;
pub(crate) mod special;
mod stream;
mod world;

pub(crate) use self::{
    breakdowns::Failures,
    durations::{LONGEST_TAIL, Sampler, Shapes},
    sample::Sample,
    stream::{Draws, LANES, Stream},
    world::World,
};
