//! When an operation can start and end. The searches, the threshold, the simulator and the live dispatcher all ask here.
//!
//! A [`Step`] is one operation with all that holds it back. It is timed for one run or for a vector of them
//! ([`Times`]). It is always inlined, so a caller that builds its steps without some [`Features`] pays nothing for them.
//!
//! Invariant: no start or end falls when an earlier end or a duration rises. The fast DC check relies on that.

mod hours;
mod lanes;
#[cfg(test)]
mod tests;

pub use self::{
    hours::Hours,
    lanes::{Lane, Times},
};
use crate::Time;

/// What a caller's steps can have besides a predecessor with its lag.
pub trait Features {
    const SETUPS: bool = true;
    /// Whatever [`Step::is_simple`] rules out.
    const THE_REST: bool = false;
}

pub struct Plain;
pub struct Simple;
pub struct Full;

impl Features for Plain {
    const SETUPS: bool = false;
}
impl Features for Simple {}
impl Features for Full {
    const THE_REST: bool = true;
}

/// Why one operation waits for another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// Its job's order and minimum lag; for a first operation, its release.
    Job,
    /// Its machine's order and setup.
    Machine,
    /// Assembly.
    Part,
    /// It takes over units of a resource.
    Resource,
}

/// An operation starts no sooner than `gap` after `from` ends.
#[derive(Debug, Clone, Copy)]
pub struct Arc {
    pub from: usize,
    pub gap: Time,
    pub cause: Cause,
}

/// One operation, with all that holds it back. Others are given by index, and `none` is one that ends at time 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step<'a, Givers = [usize; 0]> {
    pub none: usize,
    /// The operation before it in its job.
    pub previous: usize,
    /// The least wait after `previous`, which for a first operation is its release; and the longest.
    pub lag: Time,
    pub max_lag: Option<Time>,
    /// The operations of other jobs that it waits for.
    pub parts: &'a [usize],
    /// Running work goes on at its release, ahead of all else on its machine.
    pub is_under_way: bool,
    /// The operation before it on its machine, and the setup between them.
    pub before: usize,
    pub setup: Time,
    pub hours: Hours<'a>,
    /// The operations that hand it units of a resource. Only a whole plan has those.
    pub givers: Givers,
}

impl<'a> Step<'a> {
    /// An operation that only its job holds back.
    #[inline(always)]
    pub fn after(previous: usize, lag: Time, none: usize) -> Self {
        let hours = Hours(None);
        Self {
            none,
            previous,
            lag,
            max_lag: None,
            parts: &[],
            is_under_way: false,
            before: none,
            setup: 0,
            hours,
            givers: [],
        }
    }

    /// This step on a machine.
    #[inline(always)]
    pub fn on(self, before: usize, setup: Time, hours: Hours<'a>) -> Self {
        Self { before, setup, hours, ..self }
    }

    /// This step with only what code for [`Simple`] shops knows.
    #[inline(always)]
    pub fn simplified(self) -> Self {
        let Self { none, previous, lag, max_lag, is_under_way, before, setup, .. } = self;
        Self { max_lag, is_under_way, before, setup, ..Self::after(previous, lag, none) }
    }

    pub fn is_simple(&self) -> bool {
        *self == self.simplified()
    }

    /// This step in a plan that hands over resources.
    pub fn taking_from<G>(self, givers: G) -> Step<'a, G> {
        let Self { none, previous, lag, max_lag, parts, is_under_way, before, setup, hours, .. } = self;
        Step { none, previous, lag, max_lag, parts, is_under_way, before, setup, hours, givers }
    }
}

impl<'a, G: AsRef<[usize]> + Clone> Step<'a, G> {
    /// When all but its machine lets it start, given each operation's `end`.
    #[inline(always)]
    pub fn job_ready<T: Times>(&self, end: impl Fn(usize) -> T) -> T {
        let mut ready = end(self.previous).plus(T::all(self.lag));
        for &part in self.parts {
            ready = ready.later(end(part));
        }
        for &giver in self.givers.as_ref() {
            ready = ready.later(end(giver));
        }
        ready
    }

    /// Its start in its machine's working time, if it is `ready` and the operation before ends at `free`.
    #[inline(always)]
    pub fn begin<T: Times>(&self, ready: T, free: T) -> T {
        let Some(calendar) = self.hours.0 else { return ready.later(free.plus(T::all(self.setup))) };
        ready.each_with(free, |ready, free| match self.setup {
            0 => calendar.worked(ready.max(free)),
            setup if ready <= free => calendar.worked(free) + setup,
            setup => calendar.worked(ready).max(calendar.worked(free) + setup),
        })
    }

    /// When it ends, if it takes `work` and starts as soon as it can.
    #[inline(always)]
    pub fn end<T: Times>(&self, end: impl Fn(usize) -> T + Copy, work: T) -> T {
        self.hours.end_at(self.begin(self.job_ready(end), end(self.before)), work)
    }

    /// Its start and its end, if it also waits until `floor`.
    #[inline(always)]
    pub fn times<T: Times>(&self, end: impl Fn(usize) -> T + Copy, floor: T, work: T) -> (T, T) {
        let begin = self.begin(self.job_ready(end).later(floor), end(self.before));
        (self.hours.instant_at(begin), self.hours.end_at(begin, work))
    }

    /// The same rules one by one, for those who ask which of them binds. The job's comes first, and then the machine's.
    #[inline(always)]
    pub fn arcs(&self) -> impl Iterator<Item = Arc> + use<'a, G> {
        let job = Arc { from: self.previous, gap: self.lag, cause: Cause::Job };
        let machine = Arc { from: self.before, gap: self.setup, cause: Cause::Machine };
        [job, machine].into_iter().chain(self.further_arcs())
    }

    /// Those that only [`Full`] steps have.
    #[inline(always)]
    pub fn further_arcs(&self) -> impl Iterator<Item = Arc> + use<'a, G> {
        let (givers, count) = (self.givers.clone(), self.givers.as_ref().len());
        let handovers =
            (0..count).map(move |at| Arc { from: givers.as_ref()[at], gap: 0, cause: Cause::Resource });
        self.parts.iter().map(|&from| Arc { from, gap: 0, cause: Cause::Part }).chain(handovers)
    }

    /// The arcs that come from an operation.
    #[inline(always)]
    pub fn predecessors(&self) -> impl Iterator<Item = Arc> + use<'a, G> {
        let none = self.none;
        self.arcs().filter(move |arc| arc.from != none)
    }

    /// The fixed time before which its job does not let it start, if there is one.
    pub fn release(&self) -> Option<Time> {
        self.arcs().filter(|arc| arc.from == self.none && arc.cause == Cause::Job).map(|arc| arc.gap).max()
    }

    /// When `arc` lets it start, if that comes from an operation that ends at `end`. A setup needs an open machine.
    #[inline(always)]
    pub fn ready_by(&self, arc: Arc, end: Time) -> Time {
        if arc.cause == Cause::Machine { self.hours.after(end, arc.gap) } else { end + arc.gap }
    }

    /// Lowers `latest_ends`, by operation, to what lets it start at `start`.
    #[inline(always)]
    pub fn pull(&self, start: Time, latest_ends: &mut [Time]) {
        self.pull_job(start, latest_ends);
        latest_ends[self.before] = latest_ends[self.before].min(self.hours.before(start, self.setup));
    }

    /// The same, leaving out its machine.
    #[inline(always)]
    pub fn pull_job(&self, start: Time, latest_ends: &mut [Time]) {
        latest_ends[self.previous] = latest_ends[self.previous].min(start - self.lag);
        for &other in self.parts.iter().chain(self.givers.as_ref()) {
            latest_ends[other] = latest_ends[other].min(start);
        }
    }

    /// The end that `previous` would need, if its maximum lag is broken when it starts at `start`.
    #[inline(always)]
    pub fn missed_end(&self, start: Time, end: impl Fn(usize) -> Time) -> Option<Time> {
        Some(start - self.max_lag?).filter(|&needed| needed > end(self.previous))
    }
}
