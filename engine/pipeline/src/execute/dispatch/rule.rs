//! Whenever a machine is free, the cell's `rule` picks what it does next.

use crate::{Cell, Reason, control::precedence::Precedence, execute::priority::Priorities};

pub(super) struct ByRule;

impl super::Way for ByRule {
    fn floor_reason(&self) -> Reason {
        Reason::Priority
    }

    fn priorities(&self, precedence: &Precedence<'_>, cell: &Cell) -> Option<Priorities> {
        Some(Priorities::by_rule(precedence, cell))
    }
}
