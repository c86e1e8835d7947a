//! What the simulator and the live dispatcher ask of a way of dispatching.

use std::{collections::BTreeMap, panic::RefUnwindSafe, sync::Arc};

use shopsweep_model::{InputError, Plan, Shop, Time};
use shopsweep_stnu::Timing;

use crate::{
    Cell, Event, Reason,
    control::{
        holds::{Holds, Known},
        network::Extent,
        precedence::Precedence,
    },
    execute::priority::Priorities,
};

pub(crate) type NewReviser = for<'a> fn(&Precedence<'a>, &Cell) -> Result<Arc<dyn Reviser + 'a>, InputError>;

/// By default, operations keep the plan's machines and order, and start as soon as they can.
pub(crate) trait Way {
    /// The constraints that it keeps in a cell with this threshold; `None` if it cannot execute the cell.
    fn extent(&self, _shop: &Shop, _cell: &Cell, _delta_critical: Option<Time>) -> Option<Extent> {
        Some(Extent::default())
    }

    /// The time before which each operation starts in no case, maximum lags aside.
    fn floors(&self, precedence: &Precedence<'_>, _cell: &Cell) -> Vec<Time> {
        vec![0; precedence.steps.len()]
    }

    /// What is said of an operation that waited for its floor.
    fn floor_reason(&self) -> Reason {
        Reason::MaxLag(None)
    }

    /// Which of the safe times it takes, where it keeps maximum lags.
    fn timing(&self) -> Timing {
        Timing::Earliest
    }

    /// How it changes the plan while that is executed, if it does.
    fn reviser(&self) -> Option<NewReviser> {
        None
    }

    /// What picks machines and orders in the plan's place, if anything does.
    fn priorities(&self, _precedence: &Precedence<'_>, _cell: &Cell) -> Option<Priorities> {
        None
    }
}

/// All that has happened, and so all that a decision may depend on.
pub(crate) struct Situation<'s> {
    pub shop: &'s Shop,
    pub cell: &'s Cell,
    pub first_plan: &'s Plan,
    pub now: Time,
    /// The plan in force, whose order begins with the operations that have `started`.
    pub plan: Plan,
    pub started: usize,
    /// By operation.
    pub known: &'s [Known],
    /// The machines that are down, each with the time at which it is expected back.
    pub down: &'s BTreeMap<usize, Option<Time>>,
    /// Whether an operator holds something back.
    pub has_holds: bool,
    /// How often a new plan has been looked for.
    pub attempts: u64,
}

pub(crate) struct Revision {
    pub plan: Plan,
    /// The holds with which it keeps the guarantee. Without them, its starts become the floors.
    pub safe_holds: Option<Holds>,
}

pub(crate) trait Reviser: Send + Sync + RefUnwindSafe {
    /// Whether `event` at `now` calls for a new plan.
    fn reacts_to(&self, event: Event, now: Time, plan: &Plan) -> bool;
    /// `None` keeps the plan in force.
    fn revise(&self, situation: &Situation<'_>) -> Option<Revision>;
}
