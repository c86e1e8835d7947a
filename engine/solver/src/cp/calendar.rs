//! Calendars: a task's start in its machine's working time, tied to its operation's start and end on the clock.
//!
//! The clock is ahead of working time by the closed time so far. So each closure is a pair of conditional
//! differences: past it the lead is at least the new one, and before it at most the old one.

use aries_solver::prelude::{self as cp, BoolExpr, Lit, Var, leq, or};
use shopsweep_model::{Calendar, Span, Time};

use super::task::Task;

/// The closures that begin after the first open instant from `from` on, and by `until`.
pub(super) fn closures(calendar: &Calendar, from: Time, until: Time) -> impl Iterator<Item = Span> {
    calendar.closures(calendar.next_open(from)).take_while(move |closure| closure.from <= until)
}

/// Ties `task` to its operation's `start` and `end`, which lie between `from` and `until`.
pub(super) fn tie(
    cp: &mut cp::Model,
    calendar: &Calendar,
    task: &Task,
    [start, end]: [Var; 2],
    [from, until]: [Time; 2],
) {
    let duration = task.choice.duration;
    // An operation ends with its last unit of work, before any closure that follows.
    for (on_clock, deciding_unit, distance) in [(start, 0, 0), (end, (duration - 1).max(0), duration)] {
        let mut lead = calendar.next_open(from) - calendar.worked(from);
        leq(task.start + (distance + lead), on_clock).opt_enforce_if(Lit::TRUE, cp);
        for closure in closures(calendar, from, until) {
            let worked = calendar.worked(closure.from);
            let is_past = flag(cp, task, task.start.geq(worked - deciding_unit));
            leq(on_clock, task.start + (distance + lead)).opt_enforce_if(!is_past, cp);
            lead = closure.to - worked;
            leq(task.start + (distance + lead), on_clock).opt_enforce_if(is_past, cp);
        }
        leq(on_clock, task.start + (distance + lead)).opt_enforce_if(Lit::TRUE, cp);
    }
}

/// A literal of its own that equals `bound`. The engine cannot have a difference switched by a bound on one of its ends.
fn flag(cp: &mut cp::Model, task: &Task, bound: Lit) -> Lit {
    let flag = cp.new_optional_bvar(task.present, "").true_lit();
    or([!flag, bound]).opt_enforce_if(Lit::TRUE, cp);
    or([flag, !bound]).opt_enforce_if(Lit::TRUE, cp);
    flag
}
