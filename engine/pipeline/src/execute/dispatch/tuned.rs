//! Whenever a machine is free, priorities that were learned for the cell pick what it does next, or leave it idle.

use crate::{Cell, Reason, control::precedence::Precedence, execute::priority::Priorities};

pub(super) struct Tuned;

impl super::Way for Tuned {
    fn floor_reason(&self) -> Reason {
        Reason::Priority
    }

    fn priorities(&self, precedence: &Precedence<'_>, cell: &Cell) -> Option<Priorities> {
        Some(Priorities::tuned(precedence, cell))
    }
}
