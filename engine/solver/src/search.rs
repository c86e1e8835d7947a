//! What all searches share: the best plan, the proved bound, and the count of work done.

use shopsweep_model::random::Random;
use shopsweep_model::{Plan, Time};

use crate::{
    bound,
    cost::Timed,
    model::{Model, NEVER, Sequence},
    timing::Timer,
};

pub(crate) struct Search<'a> {
    pub model: &'a Model<'a>,
    pub random: Random,
    /// Steps of roughly a nanosecond.
    pub work: u64,
    /// No plan costs less; [`NEVER`] once it is proved that there is none.
    pub bound: i64,
    /// The cost of `best`; [`NEVER`] while `best` misses a hard deadline.
    pub cost: i64,
    /// The best sequence so far, which is where each search starts.
    pub best: Sequence,
    /// By how much `best` misses hard deadlines, in total.
    overrun: i64,
    /// The starts that came with `best`, if any did.
    floors: Vec<Time>,
    timer: Timer<'a>,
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
            cost: NEVER,
            best,
            overrun: NEVER,
            floors: Vec::new(),
            timer,
        };
        search.offer(&search.best.clone());
        search
    }

    /// Whether the answer is proved.
    pub(crate) fn is_settled(&self) -> bool {
        self.cost <= self.bound
    }

    pub(crate) fn may_continue(&self, until: u64) -> bool {
        self.work < until && !self.is_settled()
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
        if self.model.is_general() {
            self.timer.hold_until(starts);
            let before = self.cost;
            self.offer(sequence);
            self.timer.hold_until(&[]);
            if self.cost < before {
                self.floors = starts.to_vec();
            }
        }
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
        }
        Some(timed)
    }

    /// The end of `op` in the sequence that was last timed.
    pub(crate) fn timed_end(&self, op: usize) -> Time {
        self.timer.end[op]
    }

    pub(crate) fn best_plan(&mut self) -> Option<Plan> {
        self.timer.hold_until(&self.floors);
        self.timer.plan(&self.best).filter(|_| self.cost != NEVER)
    }
}
