//! Whether a plan can be controlled: executed so that every lag and deadline holds, whatever the durations are.
//!
//! [`precedence`] keeps a plan's machines, order and handovers. [`threshold`] finds the [`holds`] that its maximum lags
//! need, and with those one pass at the longest durations gives the least slack. [`network`] is the
//! same plan as an STNU, for the general checker that all this is tested against, and that [`links`] needs.

mod budget;
mod cautious;
pub(crate) mod explain;
pub(crate) mod givers;
pub(crate) mod holds;
mod lags;
mod links;
pub(crate) mod network;
pub(crate) mod precedence;
pub(crate) mod threshold;
