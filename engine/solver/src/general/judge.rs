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

/// Judges by the problem's own durations, and refuses what misses a deadline in a second problem. It is for a search that never
/// goes uphill, and so asks the second only about what is no dearer than the accepted sequence.
pub(super) struct Guarded<'a> {
    pub nominal: Nominal<'a>,
    pub longest: Timeline<'a>,
    guard: &'a Model<'a>,
    /// The candidate with the second problem's durations.
    sequence: Sequence,
    cost: i64,
    accepted_cost: i64,
}

impl<'a> Guarded<'a> {
    pub(super) fn new(model: &'a Model<'a>, guard: &'a Model<'a>) -> Self {
        let sequence = Sequence { order: Vec::new(), choice: guard.choices.iter().map(|it| it[0]).collect() };
        let (nominal, longest) = (Nominal::new(model), Timeline::new(guard));
        Self { nominal, longest, guard, sequence, cost: i64::MAX, accepted_cost: i64::MAX }
    }

    fn is_safe(&mut self, candidate: &Sequence) -> Option<()> {
        self.sequence.order.clone_from(&candidate.order);
        for (op, (own, wanted)) in self.sequence.choice.iter_mut().zip(&candidate.choice).enumerate() {
            if own.machine != wanted.machine {
                *own = *self.guard.choices[op].iter().find(|choice| choice.machine == wanted.machine)?;
            }
        }
        (self.longest.time(&self.sequence)?.overrun == 0).then_some(())
    }
}

impl Judge for Guarded<'_> {
    fn cost(&mut self, sequence: &Sequence) -> Option<(i64, bool)> {
        let judged = self.nominal.cost(sequence)?;
        self.cost = judged.0;
        if self.cost <= self.accepted_cost {
            self.is_safe(sequence)?;
        }
        Some(judged)
    }

    fn accept(&mut self) {
        self.accepted_cost = self.cost;
        self.nominal.accept();
    }

    fn outcomes(&self) -> usize {
        1
    }

    fn end(&self, outcome: usize, op: usize) -> Time {
        self.nominal.end(outcome, op)
    }

    fn start(&self, op: usize) -> Time {
        self.nominal.start(op)
    }

    fn take_work(&mut self) -> u64 {
        self.nominal.take_work() + self.longest.take_work()
    }
}
