//! The search that knows every constraint and cost term: calendars, assembly, work in progress, flow time, late
//! jobs and energy. It also plans over scenarios, and replans a shop that is running.
//!
//! It is simulated annealing ([`anneal`]) with moves on critical paths ([`moves`]). What a sequence costs is left
//! to a [`Judge`], so a new constraint or term needs only to be timed and costed.

mod anneal;
mod lanes;
mod moves;
mod replan;
mod scenarios;

use shopsweep_shop::Time;

use self::anneal::{Annealing, Budget};
pub use self::{
    replan::Replanner,
    scenarios::{Aim, Scenarios, improve_exactly, improve_over_scenarios},
};
use crate::{
    model::{Model, Sequence},
    search::Search,
    timing::Timeline,
};

/// Says what sequences cost, and how the one that it last accepted turns out.
trait Judge {
    /// The cost of `sequence`, with penalties, and whether it needs none. `None` if it cannot be timed.
    fn cost(&mut self, sequence: &Sequence) -> Option<(i64, bool)>;
    /// Makes the sequence that was last costed the accepted one.
    fn accept(&mut self);
    /// How many outcomes a sequence has: one, or one per scenario.
    fn outcomes(&self) -> usize;
    /// When `op` ends in one outcome; 0 for "none".
    fn end(&self, outcome: usize, op: usize) -> Time;
    /// A typical start of `op`, which is no sooner than that of anything it waits for.
    fn start(&self, op: usize) -> Time;
    fn take_work(&mut self) -> u64;
}

/// Judges by the problem's own durations.
struct Nominal<'a> {
    timeline: Timeline<'a>,
    /// The accepted times.
    start: Vec<Time>,
    end: Vec<Time>,
}

impl<'a> Nominal<'a> {
    fn new(model: &'a Model<'a>) -> Self {
        Self { timeline: Timeline::new(model), start: vec![0; model.n + 1], end: vec![0; model.n + 1] }
    }
}

impl Judge for Nominal<'_> {
    fn cost(&mut self, sequence: &Sequence) -> Option<(i64, bool)> {
        self.timeline.time(sequence).map(|timed| (timed.cost, timed.overrun == 0))
    }

    fn accept(&mut self) {
        self.start.copy_from_slice(&self.timeline.start);
        self.end.copy_from_slice(&self.timeline.end);
    }

    fn outcomes(&self) -> usize {
        1
    }

    fn end(&self, _: usize, op: usize) -> Time {
        self.end[op]
    }

    fn start(&self, op: usize) -> Time {
        self.start[op]
    }

    fn take_work(&mut self) -> u64 {
        self.timeline.take_work()
    }
}

/// Local search up to `until`.
pub(crate) fn improve(search: &mut Search<'_>, until: u64) {
    let model = search.model;
    if search.may_continue(until) {
        let budget = Budget { work: until - search.work, enough: search.bound, is_brief: false };
        let (mut judge, start) = (Nominal::new(model), search.best.clone());
        let (best, work) =
            Annealing::new(model, model.under_way.len()).run(&mut judge, start, &mut search.dice, budget);
        search.work += work;
        search.offer(&best);
    }
}
