//! What holds operations back besides their jobs and machines, and the execution that follows from that.
//!
//! Every operation starts as soon as its predecessors, its machine's calendar and its holds allow. No end then
//! falls when a duration rises, so the longest durations are the worst case.

use shopsweep_model::{Link, Time, timing::Times};

use super::precedence::Precedence;

/// A condition on a start, in terms of the operation `on`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Hold {
    pub on: usize,
    pub until: Until,
}

/// The later variant is the stricter one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Until {
    /// It started this long ago. Only links have such holds.
    StartedAgo(Time),
    /// It has ended or has run for this long: an STNU's wait.
    EndedOrRunFor(Time),
    /// It ended this long ago.
    EndedFor(Time),
}

impl Until {
    /// When the condition is met, if that operation runs from `start` to `end`.
    #[inline]
    pub(crate) fn time(self, start: Time, end: Time) -> Time {
        match self {
            Self::StartedAgo(gap) => start + gap,
            Self::EndedOrRunFor(delay) => end.min(start + delay),
            Self::EndedFor(gap) => end + gap,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Holds {
    /// By operation: it starts no sooner.
    pub floors: Vec<Time>,
    /// By operation, or empty if none has any.
    pub holds: Vec<Vec<Hold>>,
    /// Every operation after its predecessors and those that hold it.
    pub order: Vec<usize>,
}

/// What is known of an operation at some moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Known {
    /// It has not started, and will not before this time.
    Pending(Time),
    /// It started then.
    Running(Time),
    Finished {
        start: Time,
        end: Time,
    },
}

/// The state of a shop at `now`.
#[derive(Debug, Clone)]
pub(crate) struct Facts {
    pub now: Time,
    /// By operation.
    pub known: Vec<Known>,
}

impl Facts {
    /// Before anything starts but work in progress.
    pub(crate) fn at_start(precedence: &Precedence<'_>) -> Self {
        let known = precedence.steps.iter().map(|step| match step.is_under_way {
            true => Known::Running(step.hours.next_open(step.lag)),
            false => Known::Pending(0),
        });
        Self { now: 0, known: known.collect() }
    }

    /// What is `known` at `now`, and the work in progress that has yet to go on.
    pub(crate) fn at(precedence: &Precedence<'_>, now: Time, known: &[Known]) -> Self {
        let with_progress = |(&known, at_start): (&Known, Known)| match (known, at_start) {
            (Known::Pending(_), Known::Running(start)) if start >= now => at_start,
            _ => known,
        };
        Self { now, known: known.iter().zip(Self::at_start(precedence).known).map(with_progress).collect() }
    }
}

/// No holds were found that keep every maximum lag. This operation's is one of those at fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Uncontrollable(pub usize);

impl Holds {
    /// No holds but the waits of links, and these floors, which are by operation.
    pub(crate) fn of_floors(precedence: &Precedence<'_>, floors: Vec<Time>) -> Self {
        Self { floors, holds: precedence.waits(), order: precedence.plan.order.clone() }
    }

    pub(crate) fn none(precedence: &Precedence<'_>) -> Self {
        Self::of_floors(precedence, vec![0; precedence.steps.len()])
    }

    /// Drops the holds that go against a new plan's `order`, so that no operations wait for each other.
    pub(crate) fn follow(&mut self, order: &[usize]) {
        let mut is_earlier = vec![false; self.holds.len()];
        for &op in order.iter().take(self.holds.len()) {
            self.holds[op].retain(|hold| is_earlier[hold.on]);
            is_earlier[op] = true;
        }
    }

    #[inline]
    pub(crate) fn of(&self, op: usize) -> &[Hold] {
        self.holds.get(op).map_or(&[], Vec::as_slice)
    }

    /// When `op` starts and ends if it takes `work`, and waits for its holds and until `floor`.
    #[inline(always)]
    pub(super) fn times<T: Times>(
        &self,
        precedence: &Precedence<'_>,
        op: usize,
        [starts, ends]: [&[T]; 2],
        floor: Time,
        work: T,
    ) -> (T, T) {
        let mut floor = T::all(floor.max(self.floors[op]));
        for &Hold { on, until } in self.of(op) {
            floor = floor.later(starts[on].each_with(ends[on], |start, end| until.time(start, end)));
        }
        precedence.steps[op].times(|other| ends[other], floor, work)
    }

    /// The starts and the ends, by operation, if all that has not ended takes its longest.
    pub(crate) fn worst_case(&self, precedence: &Precedence<'_>, facts: &Facts) -> [Vec<Time>; 2] {
        let [mut starts, mut ends] = [(); 2].map(|()| vec![0; precedence.steps.len() + 1]);
        for &op in &self.order {
            let step = &precedence.steps[op];
            (starts[op], ends[op]) = match facts.known[op] {
                Known::Finished { start, end } => (start, end),
                Known::Running(start) => (start, step.hours.end(start, step.bounds.upper)),
                Known::Pending(floor) => {
                    self.times(precedence, op, [&starts, &ends], floor.max(facts.now), step.bounds.upper)
                }
            };
        }
        [starts, ends]
    }

    /// The least Δ at which these holds keep every deadline from `facts` on.
    pub(crate) fn slack_needed(&self, precedence: &Precedence<'_>, facts: &Facts) -> Time {
        let [_, ends] = self.worst_case(precedence, facts);
        precedence.slack_needed(|op| ends[op])
    }

    /// Executes one run, or several side by side. All slices are by operation, and `ends` has a 0 after those.
    pub(crate) fn execute<T: Times>(
        &self,
        precedence: &Precedence<'_>,
        work: &[T],
        starts: &mut [T],
        ends: &mut [T],
    ) {
        for &op in &self.order {
            (starts[op], ends[op]) = self.times(precedence, op, [starts, ends], 0, work[op]);
        }
    }
}

impl Precedence<'_> {
    /// What keeps a link by waiting for its source, whatever else happens. That must not make the source wait in turn, so it must be
    /// earlier in the plan's order, of which `place` is the inverse.
    pub(super) fn wait_for(&self, &Link { from, to, gap }: &Link, place: &[usize]) -> Option<Hold> {
        // What is to end late enough may take its shortest.
        let gap = gap - if to.is_end { self.steps[to.op].bounds.lower } else { 0 };
        let until = if from.is_end { Until::EndedFor(gap) } else { Until::StartedAgo(gap) };
        (gap >= 0 && place[from.op] < place[to.op]).then_some(Hold { on: from.op, until })
    }

    /// By operation: all such waits. Every way of dispatching keeps them. Empty if the shop has no links.
    pub(crate) fn waits(&self) -> Vec<Vec<Hold>> {
        if !self.shop.has_links() {
            return Vec::new();
        }
        let (mut waits, place) = (vec![Vec::new(); self.steps.len()], self.places());
        for link in self.shop.links() {
            waits[link.to.op].extend(self.wait_for(link, &place));
        }
        waits
    }
}
