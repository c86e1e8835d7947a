//! Maximum lags where no STNU says everything: in a shop with calendars, and with links once a live shop has left its policy.
//!
//! Each operation gets a fixed time before which it does not start. Those times are raised until every lag holds
//! even if the earlier operation ends as soon as it can while everything else takes its longest. That is enough for
//! a guarantee, and not necessary for one: a dispatcher that reacts to what it sees might do with less.

use shopsweep_model::{Link, Moment, Time, timing::Cause};

use super::{
    holds::{Facts, Holds, Known, Uncontrollable},
    precedence::Precedence,
};

/// The search gives up after timing this many operations per operation, and some more.
const RETIMINGS: usize = 200;
const MORE_RETIMINGS: usize = 2000;

/// The starts and the ends by operation, with one more for "none".
type Times = [Vec<Time>; 2];

/// Raises the floors of `holds`.
pub(super) fn floors(
    precedence: &Precedence<'_>,
    facts: &Facts,
    mut holds: Holds,
) -> Result<Holds, Uncontrollable> {
    let (steps, order, place) = (&precedence.steps, &precedence.plan.order, precedence.places());
    let blank = || [vec![0; steps.len() + 1], vec![0; steps.len() + 1]];
    let (mut soonest, mut latest): (Times, Times) = (blank(), blank());
    let is_pending = |op: usize| matches!(facts.known[op], Known::Pending(_));
    // A link is looked at once both its operations are timed.
    let mut links: Vec<Vec<&Link>> = vec![Vec::new(); steps.len()];
    for link in precedence.shop.links() {
        if !is_pending(link.to.op) || precedence.wait_for(link, &place).is_none() {
            links[place[link.from.op].max(place[link.to.op])].push(link);
        }
    }
    let (mut at, mut timings) = (0, 0);
    while let Some(&op) = order.get(at) {
        let step = &steps[op];
        for ([starts, ends], work) in [(&mut soonest, step.bounds.lower), (&mut latest, step.bounds.upper)] {
            (starts[op], ends[op]) = match facts.known[op] {
                Known::Pending(floor) => {
                    holds.times(precedence, op, [starts, ends], floor.max(facts.now), work)
                }
                Known::Running(start) => (start, step.hours.end(start, work).max(facts.now)),
                Known::Finished { start, end } => (start, end),
            };
        }
        let mut own_lag = None;
        if let (Known::Pending(floor), Some(most)) = (facts.known[op], step.max_lag) {
            let waits =
                holds.of(op).iter().map(|hold| hold.until.time(latest[0][hold.on], latest[1][hold.on]));
            let floor = waits.fold(floor.max(facts.now).max(holds.floors[op]), Time::max);
            let needed = start_to_cover(precedence, op, floor, soonest[1][op - 1], &latest[1]) - most;
            own_lag = Some((Moment { op: op - 1, is_end: true }, needed));
        }
        let of_links =
            links[at].iter().map(|link| (link.to, link.from.among(&latest[0], &latest[1]) + link.gap));
        let too_soon = own_lag
            .into_iter()
            .chain(of_links)
            .find(|(moment, needed)| *needed > moment.among(&soonest[0], &soonest[1]));
        (at, timings) = (at + 1, timings + 1);
        if let Some((Moment { op: early, is_end }, needed)) = too_soon {
            if timings > RETIMINGS * steps.len() + MORE_RETIMINGS
                || !is_pending(early)
                || steps[early].is_under_way
            {
                return Err(Uncontrollable(op));
            }
            let step = &steps[early];
            holds.floors[early] =
                if is_end { step.hours.start_to_reach(needed, step.bounds.lower) } else { needed };
            at = place[early];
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
