//! Executing a plan: the cell's [`dispatch`] compiled to a [`policy`], and followed event by event in a [`live`] shop.

pub(crate) mod dispatch;
pub(crate) mod events;
pub(crate) mod live;
pub(crate) mod policy;
pub(crate) mod trace;
mod watch;
