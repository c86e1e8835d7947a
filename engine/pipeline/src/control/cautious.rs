//! Maximum lags in a shop with calendars, for which no STNU says everything.
//!
//! Each operation gets a fixed time before which it does not start. Those times are raised until every lag holds
//! even if the earlier operation ends as soon as it can while everything else takes its longest. That is enough for
//! a guarantee, and not necessary for one: a dispatcher that reacts to what it sees might do with less.

use shopsweep_model::{Time, timing::Cause};

use super::{
    holds::{Facts, Holds, Known, Uncontrollable},
    precedence::Precedence,
};

/// The search gives up after timing this many operations per operation, and some more.
const RETIMINGS: usize = 200;
const MORE_RETIMINGS: usize = 2000;

/// Raises the floors of `holds`.
pub(super) fn floors(
    precedence: &Precedence<'_>,
    facts: &Facts,
    mut holds: Holds,
) -> Result<Holds, Uncontrollable> {
    let (steps, order) = (&precedence.steps, &precedence.plan.order);
    let (mut soonest, mut latest, mut place) =
        (vec![0; steps.len() + 1], vec![0; steps.len() + 1], vec![0; steps.len()]);
    let (mut at, mut timings) = (0, 0);
    while let Some(&op) = order.get(at) {
        let step = &steps[op];
        (place[op], at, timings) = (at, at + 1, timings + 1);
        let floor = match facts.known[op] {
            Known::Pending(floor) => floor.max(facts.now).max(holds.floors[op]),
            Known::Running(start) => {
                soonest[op] = step.hours.end(start, step.bounds.lower).max(facts.now);
                latest[op] = step.hours.end(start, step.bounds.upper).max(facts.now);
                continue;
            }
            Known::Finished { end, .. } => {
                (soonest[op], latest[op]) = (end, end);
                continue;
            }
        };
        soonest[op] = step.times(|other| soonest[other], floor, step.bounds.lower).1;
        latest[op] = step.times(|other| latest[other], floor, step.bounds.upper).1;
        let Some(most) = step.max_lag else { continue };
        let needed = start_to_cover(precedence, op, floor, soonest[op - 1], &latest) - most;
        if needed > soonest[op - 1] {
            if timings > RETIMINGS * steps.len() + MORE_RETIMINGS
                || !matches!(facts.known[op - 1], Known::Pending(_))
            {
                return Err(Uncontrollable(op));
            }
            let before = &steps[op - 1];
            holds.floors[op - 1] = before.hours.start_to_reach(needed, before.bounds.lower);
            at = place[op - 1];
        }
    }
    Ok(holds)
}

/// A start of `op` that its job's previous operation, which ends from `soonest` on, must end within the lag of.
fn start_to_cover(
    precedence: &Precedence<'_>,
    op: usize,
    floor: Time,
    soonest: Time,
    latest: &[Time],
) -> Time {
    let step = &precedence.steps[op];
    let most = step.max_lag.unwrap_or(0);
    let others =
        step.predecessors().filter(|arc| arc.from != op - 1 || (arc.cause == Cause::Machine && arc.gap > 0));
    let by_others = others
        .map(|arc| step.ready_by(arc, latest[arc.from]))
        .fold(floor.max(step.release().unwrap_or(0)), Time::max);
    // The previous operation may also end just as this one's machine closes.
    let closures = step.hours.0.into_iter().flat_map(|calendar| calendar.closures(soonest + step.lag));
    let mut reachable = closures.take_while(|closure| closure.from <= latest[op - 1] + step.lag);
    let too_long = reachable.find(|closure| closure.to - (closure.from - step.lag) > most);
    step.hours.next_open(by_others).max(too_long.map_or(0, |closure| closure.to))
}
