//! The parts that a shop is built from.

use crate::{Alpha, Bounds, BoundsModel, Lag, Law, Time, Use};

/// The deadline of a job that has none. No plan reaches it, whatever Δ is added.
pub const NEVER_DUE: Time = 1 << 57;

/// One way to do an operation.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mode {
    /// The machine's index, or [`NO_MACHINE`](crate::NO_MACHINE).
    pub machine: usize,
    /// The nominal duration.
    pub duration: Time,
    /// The measured least and greatest duration, which replace α for this mode.
    pub measured: Option<Bounds>,
    /// Its own law, which replaces the cell's `distribution`. One with a spread gives it bounds, if it has none.
    pub law: Option<Law>,
    /// The energy that it takes, which `w_energy` weighs.
    pub energy: i64,
    /// For work in progress: how far it is. `duration` is then what is left of the nominal one.
    pub progress: Option<Progress>,
    /// The resources that it holds besides.
    pub uses: Vec<Use>,
    pub(crate) further_station: Option<u32>,
}

/// Work that is under way at its job's release. It goes on at once, ahead of all else on its machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress {
    /// The whole nominal duration, which α and `measured` refer to.
    pub nominal: Time,
    /// The working time that has passed since its start.
    pub done: Time,
}

impl Mode {
    /// A mode whose bounds follow from α.
    pub fn new(machine: usize, duration: Time) -> Self {
        Self {
            machine,
            duration,
            measured: None,
            law: None,
            energy: 0,
            progress: None,
            uses: Vec::new(),
            further_station: None,
        }
    }

    /// How a plan's [`Slot`](crate::Slot) names this mode of a shop. It is the machine's index, unless the mode uses
    /// resources or needs no machine.
    #[inline]
    pub fn station(&self) -> usize {
        self.further_station.map_or(self.machine, |station| station as usize)
    }

    /// The same work on another machine.
    #[must_use]
    pub fn moved_to(&self, machine: usize) -> Self {
        Self { machine, further_station: None, ..self.clone() }
    }

    /// This mode after `done` of working time.
    #[must_use]
    pub fn under_way(self, done: Time) -> Self {
        let progress = Some(Progress { nominal: self.duration, done });
        Self { duration: self.duration.saturating_sub(done).max(0), progress, ..self }
    }

    /// The measured bounds, or else `max(1, ⌊(1−α)·d⌋)` (0 if `d` is 0) and `⌈(1+α)·d⌉`.
    ///
    /// Work in progress has what is left of those.
    pub fn bounds(&self, alpha: Alpha) -> Bounds {
        let (Bounds { lower, upper }, done) = (self.whole_bounds(alpha), self.done());
        Bounds { lower: (lower - done).max(0), upper: (upper - done).max(0) }
    }

    /// The bounds of the whole work, with what is done.
    pub fn whole_bounds(&self, alpha: Alpha) -> Bounds {
        self.measured.unwrap_or_else(|| alpha.around(self.whole_duration()))
    }

    /// The nominal duration of the whole work, with what is done.
    pub fn whole_duration(&self) -> Time {
        self.progress.map_or(self.duration, |progress| progress.nominal)
    }

    /// The working time that has passed since its start; 0 unless it is under way.
    pub fn done(&self) -> Time {
        self.progress.map_or(0, |progress| progress.done)
    }
}

/// One step of a job.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operation {
    /// A label for people.
    pub name: String,
    /// The ways to do it; inside a [`Shop`](crate::Shop), in the order of their stations.
    pub modes: Vec<Mode>,
    /// The least wait between the end of the job's previous operation and the start of this one.
    pub min_lag: Time,
    /// The longest such wait.
    pub max_lag: Option<Time>,
    /// Whether it had waited longer than its maximum lag before the plan began, so that the lag was dropped.
    pub has_missed_lag: bool,
    /// For assembly: operations of other jobs that must end first, by their index in the shop.
    pub after: Vec<usize>,
    /// The index of its product family, which decides changeovers.
    pub family: Option<usize>,
    /// Its lags from any other operations.
    pub lags: Vec<Lag>,
}

impl Operation {
    /// An operation with no lags.
    pub fn new(name: impl Into<String>, modes: Vec<Mode>) -> Self {
        Self {
            name: name.into(),
            modes,
            min_lag: 0,
            max_lag: None,
            has_missed_lag: false,
            after: Vec::new(),
            family: None,
            lags: Vec::new(),
        }
    }

    /// The index of the mode at a [station](Mode::station), if it has one there.
    pub fn mode_on(&self, station: usize) -> Option<usize> {
        self.modes.binary_search_by_key(&station, Mode::station).ok()
    }

    /// Its modes on a machine, whatever resources they use.
    pub fn modes_on(&self, machine: usize) -> impl Iterator<Item = &Mode> {
        self.modes.iter().filter(move |mode| mode.machine == machine)
    }

    /// The bounds of this operation when it runs in the mode with index `mode`.
    pub fn bounds(&self, mode: usize, alpha: Alpha, model: BoundsModel) -> Bounds {
        let assigned = self.modes[mode].bounds(alpha.under(model));
        match model {
            BoundsModel::Assigned | BoundsModel::Sqrt => assigned,
            BoundsModel::Envelope => self
                .modes
                .iter()
                .map(|mode| mode.bounds(alpha))
                .fold(assigned, |a, b| Bounds { lower: a.lower.min(b.lower), upper: a.upper.max(b.upper) }),
        }
    }

    /// Whether it is work in progress.
    pub fn is_under_way(&self) -> bool {
        self.modes.iter().any(|mode| mode.progress.is_some())
    }

    /// Whether it had ended before the plan began, and is there only for the next one's lag to count from.
    pub fn has_ended(&self) -> bool {
        self.is_under_way() && self.modes[0].measured.is_some_and(|bounds| bounds.upper == 0)
    }

    /// The shortest nominal duration.
    pub fn fastest(&self) -> Time {
        self.modes.iter().map(|mode| mode.duration).min().unwrap_or(0)
    }
}

/// A chain of operations.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Job {
    /// A label for people.
    pub name: String,
    /// The operations, first to last.
    pub operations: Vec<Operation>,
    /// The job cannot start before this time.
    pub release: Time,
    /// The deadline before Δ is added; if absent, the earliest time the job alone could end.
    pub deadline: Option<Time>,
    /// Whether it has no deadline at all, so that it is never early or late.
    pub is_never_due: bool,
    /// Replaces the cell's earliness weight for this job.
    pub w_e: Option<i64>,
    /// Replaces the cell's tardiness weight for this job.
    pub w_t: Option<i64>,
    /// How long it would wait for its parts and for closed machines even with the shop to itself.
    pub(crate) unavoidable_wait: Time,
}

impl Job {
    /// A job released at 0, with no deadline or weights of its own.
    pub fn new(name: impl Into<String>, operations: Vec<Operation>) -> Self {
        Self {
            name: name.into(),
            operations,
            release: 0,
            deadline: None,
            is_never_due: false,
            w_e: None,
            w_t: None,
            unavoidable_wait: 0,
        }
    }

    /// The deadline at Δ = 0; [`NEVER_DUE`] if it has none.
    pub fn base_deadline(&self) -> Time {
        if self.is_never_due {
            return NEVER_DUE;
        }
        let alone = || self.operations.iter().map(|op| op.min_lag + op.fastest()).sum::<Time>();
        self.deadline.unwrap_or_else(|| self.release + alone() + self.unavoidable_wait)
    }
}

/// The time a machine needs between two operations that follow each other directly on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Setup {
    /// The earlier operation's index in the shop.
    pub from: usize,
    /// The machine's index.
    pub machine: usize,
    /// The later operation's index in the shop.
    pub to: usize,
    /// The setup time.
    pub time: Time,
}
