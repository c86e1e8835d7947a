//! Executing a plan: the cell's [`dispatch`] compiled to a [`policy`], and followed event by event in a [`live`] shop.
//! Some ways of dispatching keep no plan, and go by [`priority`].

pub(crate) mod dispatch;
pub(crate) mod events;
pub(crate) mod live;
mod picker;
mod picking;
pub(crate) mod policy;
pub(crate) mod priority;
mod revising;
pub(crate) mod trace;
mod watch;
