//! What each value of a cell's `dispatch` means. A new way of dispatching is a file here that implements [`Way`].

mod eager;
mod earliest;
mod interface;
mod latest;
mod outlook;
mod planned;
mod replan;
mod rule;
mod safe_replan;
mod tuned;

pub(crate) use self::interface::{Reviser, Revision, Situation, Way};
use crate::{Cell, Dispatch};

pub(crate) fn way(cell: &Cell) -> &'static dyn Way {
    match cell.dispatch() {
        Dispatch::Earliest => &earliest::Earliest,
        Dispatch::Latest => &latest::Latest,
        Dispatch::Planned => &planned::Planned,
        Dispatch::Eager => &eager::Eager,
        Dispatch::Replan => &replan::Replan,
        Dispatch::Rule => &rule::ByRule,
        Dispatch::Tuned => &tuned::Tuned,
        Dispatch::SafeReplan => &safe_replan::SafeReplan,
    }
}
