//! Executing a plan: the cell's dispatch as a [`policy`], followed event by event in a [`live`] shop.

pub(crate) mod events;
pub(crate) mod live;
pub(crate) mod policy;
mod replanning;
pub(crate) mod trace;
mod watch;
