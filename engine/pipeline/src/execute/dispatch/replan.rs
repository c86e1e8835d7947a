//! The reactive baseline: when the shop leaves its plan, what has not started is planned again.

use std::sync::Arc;

use shopsweep_model::{Plan, Slot, Time};
use shopsweep_solver::{Options, Replanner};

use super::{Reviser, Situation, Way, interface::NewReviser, planned::Planned};
use crate::{
    Cell, Event, Reason,
    control::{holds::Known, precedence::Precedence},
    problem::replanning_problem,
};

pub(super) struct Replan;

impl Way for Replan {
    fn floors(&self, precedence: &Precedence<'_>, cell: &Cell) -> Vec<Time> {
        Planned.floors(precedence, cell)
    }

    fn floor_reason(&self) -> Reason {
        Reason::Planned
    }

    fn reviser(&self) -> Option<NewReviser> {
        Some(|shop, cell| Ok(Arc::new(Replanner::new(&replanning_problem(shop, cell)?))))
    }
}

impl Reviser for Replanner<'_> {
    fn reacts_to(&self, event: Event, now: Time, plan: &Plan) -> bool {
        match event {
            Event::Finished(op) => plan.slots[op].end() != now,
            _ => matches!(event, Event::Start(_) | Event::Down(..) | Event::Up(_)),
        }
    }

    fn revise(&self, mut situation: Situation<'_>) -> Plan {
        for at in 0..situation.started {
            let op = situation.plan.order[at];
            situation.plan.slots[op] = expected_slot(&situation, op);
        }
        let Situation { cell, plan, started, revisions, .. } = &situation;
        let options = Options::new(cell.replan_effort(), cell.plan_seed().wrapping_add(*revisions));
        self.replan(plan, *started, |machine| expected_up(&situation, machine), options)
    }
}

/// From when a machine is expected to work. One that is down with no word on its repair is planned around.
fn expected_up(&Situation { precedence, cell, now, down, .. }: &Situation<'_>, station: usize) -> Time {
    let Some(machine) = precedence.shop.machine_at(station) else { return now };
    let mean_repair =
        precedence.shop.plant().breakdowns.get(&machine).map_or(cell.mttr() as Time, |it| it.mttr);
    match down.get(&machine) {
        None => now,
        Some(Some(until)) => now.max(*until),
        Some(None) if mean_repair > 0 => now + mean_repair,
        Some(None) => now.max(precedence.plan.makespan()),
    }
}

/// The times that a started operation had, or is expected to have.
fn expected_slot(situation: &Situation<'_>, op: usize) -> Slot {
    let Situation { precedence: Precedence { shop, .. }, cell, now, plan, .. } = situation;
    let (machine, operation) = (plan.slots[op].machine, shop.operation(op));
    let (start, end) = match situation.known[op] {
        Known::Finished { start, end } => (start, end),
        Known::Running(start) | Known::Pending(start) => {
            let upper =
                operation.bounds(operation.mode_on(machine).unwrap_or(0), cell.alpha(), cell.bounds()).upper;
            let [planned, latest] =
                [plan.work(shop, op), upper].map(|work| shop.hours(machine).end(start, work));
            // One that is overdue is expected halfway to its upper bound.
            let end = if planned >= *now { planned } else { now.midpoint(latest).max(*now) };
            (start, end + expected_up(situation, machine) - now)
        }
    };
    Slot { machine, start, duration: end - start }
}
