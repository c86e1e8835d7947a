//! Starts an operation once its job and its machine are free, but never before its planned start.

use shopsweep_model::{Shop, Time};

use crate::{
    Cell, Reason,
    control::{network::Extent, precedence::Precedence},
};

pub(super) struct Planned;

impl super::Way for Planned {
    fn extent(&self, _: &Shop, _: &Cell, _: Option<Time>) -> Option<Extent> {
        Some(Extent { planned_starts: true, ..Extent::default() })
    }

    fn floors(&self, precedence: &Precedence<'_>, _: &Cell) -> Vec<Time> {
        precedence.plan.slots.iter().map(|slot| slot.start).collect()
    }

    fn floor_reason(&self) -> Reason {
        Reason::Planned
    }
}
