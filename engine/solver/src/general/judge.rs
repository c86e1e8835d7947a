//! What the general search asks of whoever costs its sequences.

use shopsweep_model::Time;

use crate::{
    model::{Model, Sequence},
    timing::Timeline,
};

/// Says what sequences cost, and how the one that it last accepted turns out.
pub(super) trait Judge {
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
pub(super) struct Nominal<'a> {
    pub timeline: Timeline<'a>,
    /// The accepted times.
    start: Vec<Time>,
    end: Vec<Time>,
}

impl<'a> Nominal<'a> {
    pub(super) fn new(model: &'a Model<'a>) -> Self {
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
