//! What all searches share: the best plan, the proved bound, and the count of work done.

use shopsweep_model::random::Random;
use shopsweep_model::{Plan, Time};

use crate::{
    bound,
    cost::Timed,
    model::{Model, NEVER, Sequence},
    supervisor::{Progress, Supervisor},
    timing::Timer,
};

/// A local search that spends the work up to some point.
pub(crate) type Improve = fn(&mut Search<'_>, u64);

pub(crate) struct Search<'a> {
    pub model: &'a Model<'a>,
    pub random: Random,
    /// Steps of roughly a nanosecond.
    pub work: u64,
    /// No plan costs less; [`NEVER`] once it is proved that there is none.
    pub bound: i64,
    /// A further bound. It is kept apart, because it says nothing of how near CP is to a proof.
    priced_bound: i64,
    /// The cost of `best`; [`NEVER`] while `best` misses a hard deadline.
    pub cost: i64,
    /// The best sequence so far, which is where each search starts.
    pub best: Sequence,
    /// By how much `best` misses hard deadlines, in total.
    overrun: i64,
    /// The starts that came with `best`, if any did.
    floors: Vec<Time>,
    timer: Timer<'a>,
    pub supervisor: Supervisor,
    /// Whether it is the search of a whole solve, whose progress the supervisor shows.
    pub is_watched: bool,
}

impl<'a> Search<'a> {
    pub(crate) fn new(model: &'a Model<'a>, seed: u64) -> Self {
        // Job after job on the fastest machines: poor, but only a setup within a job can make it break a lag.
        let best =
            Sequence { order: model.first_order(), choice: model.choices.iter().map(|c| c[0]).collect() };
        let (bound, timer) = (bound::objective(model), Timer::new(model));
        let mut search = Self {
            model,
            random: Random::new(seed),
            work: 0,
            bound,
            priced_bound: -NEVER,
            cost: NEVER,
            best,
            overrun: NEVER,
            floors: Vec::new(),
            timer,
            supervisor: Supervisor::current(),
            is_watched: false,
        };
        search.offer(&search.best.clone());
        search
    }

    /// A search for the tasks of a [`Crew`](crate::crew::Crew).
    pub(crate) fn helper(&self) -> Self {
        Self {
            random: Random::new(0),
            best: self.best.clone(),
            floors: Vec::new(),
            timer: Timer::new(self.model),
            supervisor: self.supervisor.clone(),
            is_watched: false,
            ..*self
        }
    }

    /// Starts afresh from where `leader` is.
    pub(crate) fn follow(&mut self, leader: &Self, seed: u64) {
        (self.random, self.work) = (Random::new(seed), 0);
        (self.bound, self.cost, self.overrun) = (leader.best_bound(), leader.cost, leader.overrun);
        self.floors.clear();
        self.best.order.copy_from_slice(&leader.best.order);
        self.best.choice.copy_from_slice(&leader.best.choice);
    }

    pub(crate) fn is_ahead_of(&self, other: &Self) -> bool {
        (self.overrun, self.cost) < (other.overrun, other.cost)
    }

    /// Whether a plan with this overrun and cost would be its new best.
    pub(crate) fn would_take(&self, overrun: Time, cost: i64) -> bool {
        (overrun, if overrun == 0 { cost } else { NEVER }) < (self.overrun, self.cost)
    }

    pub(crate) fn is_better_than(&self, overrun: Time, cost: i64) -> bool {
        (self.overrun, self.cost) < (overrun, if overrun == 0 { cost } else { NEVER })
    }

    /// Offers the best plan of a helper.
    pub(crate) fn take_over(&mut self, (sequence, floors): &(Sequence, Vec<Time>)) {
        if floors.is_empty() { _ = self.offer(sequence) } else { _ = self.weigh_timed(sequence, floors) }
    }

    /// The best sequence, with the starts that came with it.
    pub(crate) fn record(&self) -> (Sequence, Vec<Time>) {
        (self.best.clone(), self.floors.clone())
    }

    pub(crate) fn report(&self) {
        if self.is_watched {
            self.supervisor.report(Progress {
                cost: Some(self.cost).filter(|&cost| cost != NEVER),
                bound: self.best_bound(),
            });
        }
    }

    pub(crate) fn raise_priced_bound(&mut self, bound: i64) {
        self.priced_bound = self.priced_bound.max(bound);
        self.report();
    }

    pub(crate) fn best_bound(&self) -> i64 {
        self.bound.max(self.priced_bound)
    }

    /// Whether the answer is proved.
    pub(crate) fn is_settled(&self) -> bool {
        self.cost <= self.best_bound()
    }

    pub(crate) fn may_continue(&self, until: u64) -> bool {
        self.work < until && !self.is_settled() && !self.supervisor.is_stopped()
    }

    /// The work at which `share` percent of what is left before `until` is spent.
    pub(crate) fn part(&self, until: u64, share: u64) -> u64 {
        self.work + until.saturating_sub(self.work) / 100 * share
    }

    /// Times `sequence` exactly, keeps it if it is the best so far, and returns its cost if it is feasible.
    pub(crate) fn offer(&mut self, sequence: &Sequence) -> Option<i64> {
        self.weigh(sequence, NEVER).filter(|timed| timed.overrun == 0).map(|timed| timed.cost)
    }

    /// [`Self::offer`] with start times, which can be better than those that general timing finds.
    pub(crate) fn offer_timed(&mut self, sequence: &Sequence, starts: &[Time]) {
        self.offer(sequence);
        if self.model.is_general() || self.model.is_project {
            self.weigh_timed(sequence, starts);
        }
    }

    /// [`Self::weigh`] in a general model, with no operation before its time in `starts`.
    pub(crate) fn weigh_timed(&mut self, sequence: &Sequence, starts: &[Time]) -> Option<Timed> {
        self.timer.hold_until(starts);
        let before = (self.overrun, self.cost);
        let timed = self.weigh(sequence, NEVER);
        self.timer.hold_until(&[]);
        if self.cost < before.1 || self.model.is_project && self.overrun < before.0 {
            self.floors = starts.to_vec();
        }
        timed
    }

    /// [`Self::offer`] for a search that also ranks infeasible sequences, and drops those above `cutoff`.
    pub(crate) fn weigh(&mut self, sequence: &Sequence, cutoff: i64) -> Option<Timed> {
        let timed = self.timer.time(sequence, cutoff);
        self.work += self.timer.take_work();
        let timed = timed?;
        let cost = if timed.overrun == 0 { timed.cost } else { NEVER };
        if (timed.overrun, cost) < (self.overrun, self.cost) {
            (self.overrun, self.cost) = (timed.overrun, cost);
            self.best.clone_from(sequence);
            self.floors.clear();
            self.report();
        }
        Some(timed)
    }

    /// The end of `op` in the sequence that was last timed.
    pub(crate) fn timed_end(&self, op: usize) -> Time {
        self.timer.end_of(op)
    }

    pub(crate) fn best_plan(&mut self) -> Option<Plan> {
        self.timer.hold_until(&self.floors);
        let plan = self.timer.plan(&self.best);
        self.timer.hold_until(&[]);
        plan.filter(|_| self.cost != NEVER)
    }
}
