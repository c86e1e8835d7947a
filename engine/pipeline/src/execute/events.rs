//! What a live shop says, and what its dispatcher answers.

use shopsweep_model::Time;

/// Something that the shop reports. Operations and machines are given by their index in the shop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Time has passed.
    Tick,
    /// An operation has ended.
    Finished(usize),
    /// An operator keeps an operation from starting: until a time, or until `Release` or `Start`.
    /// It replaces any earlier hold.
    Hold(usize, Option<Time>),
    /// An operator ends a hold.
    Release(usize),
    /// An operator has started an operation.
    Start(usize),
    /// A machine has broken down, and is expected back at this time if one is given. Only `Up` ends that.
    Down(usize, Option<Time>),
    /// A machine works again.
    Up(usize),
}

/// The constraint that kept an operation from starting sooner.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// Its job's release time, or time 0.
    Release,
    /// The end of this operation of its job, plus any minimum lag.
    Job(usize),
    /// The end of this operation on its machine, plus any setup.
    Machine(usize),
    /// Its planned start.
    Planned,
    /// It is the latest safe time.
    Latest,
    /// It was held back to keep a maximum lag, on account of this operation if one is known.
    MaxLag(Option<usize>),
    /// An operator's hold or start.
    Operator,
    /// The end of this operation of another job.
    Part(usize),
    /// Its machine was closed or down.
    Closed,
    /// The end of this operation, which handed it units of a resource.
    Resource(usize),
    /// A lag from any other operation: from this one, if that is known.
    Lag(Option<usize>),
    /// The rule or the tuned priorities picked it no sooner.
    Priority,
}

/// The start of an operation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// The operation's index in the shop.
    pub op: usize,
    /// Its machine's index, as a plan's `Slot` has it.
    pub machine: usize,
    /// When it starts.
    pub time: Time,
    /// What held it until then.
    pub reason: Reason,
    /// How much later this is than if every duration had been at its lower bound and nothing had waited.
    pub slack_consumed: Time,
    /// How much later it could start and still meet all deadlines at the longest durations, maximum lags aside.
    pub deadline_margin: Time,
}

/// What the dispatcher says.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message {
    /// Start this operation.
    Start(Decision),
    /// The guarantee no longer holds, for this reason. Dispatching goes on.
    Void(String),
    /// The operations that have not started were planned again.
    Replanned(Replanning),
}

/// One replanning.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replanning {
    /// When it took place.
    pub time: Time,
    /// The operations that got another machine, or another predecessor on theirs. Others may only move in time.
    pub changes: Vec<Change>,
}

/// An operation's new place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The operation's index in the shop.
    pub op: usize,
    /// Its machine's index, as a plan's `Slot` has it.
    pub machine: usize,
    /// The operation before it there.
    pub after: Option<usize>,
    /// Its planned start.
    pub start: Time,
}

/// What replanning has done in a run.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Replans {
    /// How many new plans were looked for, and how many were taken.
    pub attempts: u64,
    pub count: u64,
    pub milliseconds: f64,
}
