//! The explain-why trace: one Monte-Carlo run, replayed through the live dispatcher.

use std::{cmp::Reverse, collections::BinaryHeap};

use shopsweep_model::Time;

use super::events::Replans;
use crate::{Decision, Event, LiveShop, Message, Policy, Replanning, draws::World};

/// One start of a replayed run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TraceStep {
    /// The start and its reason.
    pub decision: Decision,
    /// The duration that was drawn.
    pub duration: Time,
    /// The time that breakdowns added to it.
    pub repairs: Time,
    /// When it ended, after any pauses while its machine was closed.
    pub end: Time,
}

/// What happened in a replayed run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceEntry {
    /// An operation started.
    Start(TraceStep),
    /// The plan changed.
    Replanned(Replanning),
}

/// Replays run number `run`, counted from 0, exactly as the simulation executed it.
pub fn trace(policy: &Policy<'_>, run: u64) -> Vec<TraceStep> {
    let starts = full_trace(policy, run).into_iter().filter_map(|entry| match entry {
        TraceEntry::Start(step) => Some(step),
        TraceEntry::Replanned(_) => None,
    });
    starts.collect()
}

/// [`trace`], with each replanning too.
pub fn full_trace(policy: &Policy<'_>, run: u64) -> Vec<TraceEntry> {
    let (mut world, mut entries) = (World::new(policy.precedence.shop, &policy.cell), Vec::new());
    world.begin(run);
    replay(policy, |op, machine| world.work(op, machine), |entry| entries.push(entry));
    entries
}

/// Executes the policy. `work(op, machine)` gives a duration and its repairs, and is asked only at that start.
pub(crate) fn replay(
    policy: &Policy<'_>,
    mut work: impl FnMut(usize, usize) -> (Time, Time),
    mut record: impl FnMut(TraceEntry),
) -> Replans {
    let (mut live, mut messages, mut ends) = (LiveShop::for_replay(policy), Vec::new(), BinaryHeap::new());
    loop {
        let (time, event) = match (ends.peek(), live.upcoming()) {
            (Some(&Reverse((time, op))), upcoming) if upcoming.is_none_or(|(_, due)| time <= due) => {
                ends.pop();
                (time, Event::Finished(op))
            }
            (_, Some((_, due))) => (due, Event::Tick),
            _ => return live.replans,
        };
        live.step(time, event, &mut messages).expect("the replay reports only what it was told to start");
        for message in messages.drain(..) {
            match message {
                Message::Start(decision) => {
                    let (duration, repairs) = work(decision.op, decision.machine);
                    let end = live.shop().hours(decision.machine).end(decision.time, duration + repairs);
                    ends.push(Reverse((end, decision.op)));
                    record(TraceEntry::Start(TraceStep { decision, duration, repairs, end }));
                }
                Message::Replanned(replanning) => record(TraceEntry::Replanned(replanning)),
                Message::Void(_) => {}
            }
        }
    }
}
