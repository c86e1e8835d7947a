//! The search for projects: shops with resources, or with lags between any operations.
//!
//! A plan is a list of operations and their modes. The [`booker`] gives it times that keep every constraint, [`member`] tightens
//! those, and a [`population`] crosses lists.

mod booker;
mod judged;
mod load;
mod member;
mod network;
mod parameters;
mod population;

pub(crate) use self::{
    judged::{Relister, improve_exactly},
    population::Lists,
};
