//! What a replanning expects of the work that is running and of the machines that are down.

use shopsweep_model::{Plan, Slot, Time};
use shopsweep_solver::Options;

use super::Situation;
use crate::{Event, control::holds::Known};

/// Whether `event` at `now` is one that the plan did not foresee.
pub(super) fn is_off_plan(event: Event, now: Time, plan: &Plan) -> bool {
    match event {
        Event::Finished(op) => plan.slots[op].end() != now,
        _ => matches!(event, Event::Start(_) | Event::Down(..) | Event::Up(_)),
    }
}

pub(super) fn options(situation: &Situation<'_>) -> Options {
    Options::new(situation.cell.replan_effort(), situation.cell.plan_seed().wrapping_add(situation.attempts))
}

/// From when a machine is expected to work. One that is down with no word on its repair is planned around.
pub(super) fn expected_up(situation: &Situation<'_>, station: usize) -> Time {
    let &Situation { shop, cell, now, down, first_plan, .. } = situation;
    let Some(machine) = shop.machine_at(station) else { return now };
    let mean_repair = shop.plant().breakdowns.get(&machine).map_or(cell.mttr() as Time, |it| it.mttr);
    match down.get(&machine) {
        None => now,
        Some(Some(until)) => now.max(*until),
        Some(None) if mean_repair > 0 => now + mean_repair,
        Some(None) => now.max(first_plan.makespan()),
    }
}

/// The plan in force, with the times that started operations had. Those that run take as long as expected, or `at_worst`.
pub(super) fn outlook(situation: &Situation<'_>, at_worst: bool) -> Plan {
    let mut plan = situation.plan.clone();
    for &op in &situation.plan.order[..situation.started] {
        let (start, end) = match situation.known[op] {
            Known::Finished { start, end } => (start, end),
            Known::Running(start) | Known::Pending(start) => (start, end_of(situation, op, start, at_worst)),
        };
        plan.slots[op] = Slot { start, duration: end - start, ..plan.slots[op] };
    }
    plan
}

fn end_of(situation: &Situation<'_>, op: usize, start: Time, at_worst: bool) -> Time {
    let Situation { shop, cell, now, plan, .. } = situation;
    let (machine, operation) = (plan.slots[op].machine, shop.operation(op));
    let upper = operation.bounds(operation.mode_on(machine).unwrap_or(0), cell.alpha(), cell.bounds()).upper;
    let [planned, latest] = [plan.work(shop, op), upper].map(|work| shop.hours(machine).end(start, work));
    let end = match planned {
        _ if at_worst => latest.max(*now),
        planned if planned >= *now => planned,
        // One that is overdue is expected halfway to its upper bound.
        _ => now.midpoint(latest).max(*now),
    };
    end + expected_up(situation, machine) - now
}
