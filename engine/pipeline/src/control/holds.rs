//! What holds operations back besides their jobs and machines, and the execution that follows from that.
//!
//! Every operation starts as soon as its predecessors, its machine's calendar and its holds allow. No end then
//! falls when a duration rises, so the longest durations are the worst case.

use shopsweep_shop::Time;

use super::{cautious, lags, precedence::Precedence};

/// A condition on a start, in terms of the operation `on`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Hold {
    pub on: usize,
    pub until: Until,
}

/// The later variant is the stricter one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Until {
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
            true => Known::Running(step.next_open(step.lag)),
            false => Known::Pending(0),
        });
        Self { now: 0, known: known.collect() }
    }
}

/// No holds were found that keep every maximum lag. This operation's is one of those at fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Uncontrollable(pub usize);

impl Holds {
    /// No holds but these floors, which are by operation.
    pub(crate) fn of_floors(precedence: &Precedence<'_>, floors: Vec<Time>) -> Self {
        Self { floors, holds: Vec::new(), order: precedence.plan.order.clone() }
    }

    pub(crate) fn none(precedence: &Precedence<'_>) -> Self {
        Self::of_floors(precedence, vec![0; precedence.steps.len()])
    }

    /// The least holds that keep every maximum lag from `facts` on. With calendars they are only sufficient, and
    /// grow from the `earlier` ones.
    pub(crate) fn for_lags(
        precedence: &Precedence<'_>,
        facts: &Facts,
        earlier: Option<&Self>,
    ) -> Result<Self, Uncontrollable> {
        if !precedence.shop.has_max_lags() {
            Ok(Self::none(precedence))
        } else if precedence.shop.has_calendars() {
            cautious::floors(precedence, facts, earlier.cloned().unwrap_or_else(|| Self::none(precedence)))
        } else {
            lags::least_holds(precedence, facts)
        }
    }

    #[inline]
    pub(crate) fn of(&self, op: usize) -> &[Hold] {
        self.holds.get(op).map_or(&[], Vec::as_slice)
    }

    /// Each operation's start and end if all that has not ended takes its longest.
    pub(crate) fn worst_case(&self, precedence: &Precedence<'_>, facts: &Facts) -> Vec<(Time, Time)> {
        let mut times = vec![(0, 0); precedence.steps.len()];
        for &op in &self.order {
            let step = &precedence.steps[op];
            let from = |start: Time| (start, step.end(start, step.bounds.upper));
            times[op] = match facts.known[op] {
                Known::Finished { start, end } => (start, end),
                Known::Running(start) => from(start),
                Known::Pending(floor) => {
                    let ready =
                        precedence.ready(op, |before| times[before].1).max(floor).max(self.floors[op]);
                    let held =
                        self.of(op).iter().map(|hold| hold.until.time(times[hold.on].0, times[hold.on].1));
                    from(step.next_open(held.fold(ready.max(facts.now), Time::max)))
                }
            };
        }
        times
    }

    /// The least Δ at which these holds keep every deadline from `facts` on.
    pub(crate) fn slack_needed(&self, precedence: &Precedence<'_>, facts: &Facts) -> Time {
        let (times, shop) = (self.worst_case(precedence, facts), precedence.shop);
        (0..shop.jobs().len())
            .map(|job| times[shop.last_op(job)].1 - precedence.base_deadline(job))
            .max()
            .unwrap_or(0)
    }

    /// Executes `LANES` runs side by side. All slices are by operation.
    pub(crate) fn execute<const LANES: usize>(
        &self,
        precedence: &Precedence<'_>,
        durations: &[[Time; LANES]],
        starts: &mut [[Time; LANES]],
        ends: &mut [[Time; LANES]],
    ) {
        for &op in &self.order {
            let step = &precedence.steps[op];
            let mut start =
                [self.floors[op].max(if step.job_before.is_none() { step.lag } else { 0 }); LANES];
            for (before, gap) in step.predecessors() {
                start = std::array::from_fn(|lane| start[lane].max(ends[before][lane] + gap));
            }
            for &Hold { on, until } in self.of(op) {
                start =
                    std::array::from_fn(|lane| start[lane].max(until.time(starts[on][lane], ends[on][lane])));
            }
            if step.calendar.is_some() {
                let free = |lane: usize| {
                    step.machine_before.map_or(0, |before| step.after_setup(ends[before][lane]))
                };
                starts[op] = std::array::from_fn(|lane| step.next_open(start[lane].max(free(lane))));
                ends[op] = std::array::from_fn(|lane| step.end(starts[op][lane], durations[op][lane]));
            } else {
                starts[op] = start;
                ends[op] = std::array::from_fn(|lane| start[lane] + durations[op][lane]);
            }
        }
    }
}

/// A plan's holds and the least Δ at which it is DC.
#[derive(Debug, Clone)]
pub(crate) struct Control {
    pub holds: Holds,
    pub delta_critical: Time,
}

impl Precedence<'_> {
    pub(crate) fn control(&self) -> Result<Control, Uncontrollable> {
        let facts = Facts::at_start(self);
        let holds = Holds::for_lags(self, &facts, None)?;
        Ok(Control { delta_critical: holds.slack_needed(self, &facts), holds })
    }

    /// The least Δ at which the plan is DC, if there is one.
    pub(crate) fn delta_critical(&self) -> Option<Time> {
        self.control().ok().map(|control| control.delta_critical)
    }

    /// Whether the plan is DC with this Δ. Holds are worked out only if the plan meets its deadlines without any.
    pub(crate) fn is_dc_at(&self, delta: Time) -> bool {
        self.slack_needed().into_iter().all(|needed| needed <= delta)
            && (!self.shop.has_max_lags() || self.delta_critical().is_some_and(|critical| critical <= delta))
    }
}
