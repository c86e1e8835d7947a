//! A dispatcher's decisions in the shop's names.

use serde::Serialize;
use shopsweep_pipeline::{Decision, Reason, Replanning, TraceEntry, full_trace};
use shopsweep_shop::{Shop, Time};

use super::Judged;
use crate::Outcome;

/// The start of an operation, as traces and `dispatch` print it.
#[derive(Serialize)]
pub struct Start {
    pub time: Time,
    /// The same in the shop's unit or as a date, if it has those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<String>,
    pub op: String,
    pub index: usize,
    /// Empty if it needs none.
    pub machine: String,
    /// The resources that it holds, if any.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub uses: String,
    /// The kind of constraint that held it, and the same in words.
    pub held_by: &'static str,
    pub reason: String,
    pub slack_consumed: Time,
    pub deadline_margin: Time,
}

impl Start {
    pub(super) fn new(shop: &Shop, decision: &Decision) -> Self {
        let (held_by, reason) = match decision.reason {
            Reason::Release => ("release", "the job's release".into()),
            Reason::Job(op) => ("job", format!("its job, after {}", shop.label(op))),
            Reason::Machine(op) => ("machine", format!("its machine, after {}", shop.label(op))),
            Reason::Part(op) => ("part", format!("a part, after {}", shop.label(op))),
            Reason::Resource(op) => {
                let shared = shop
                    .operation(op)
                    .modes
                    .iter()
                    .find_map(|mode| shop.shared_resource(decision.machine, mode.station()));
                (
                    "resource",
                    format!(
                        "{}, after {}",
                        shared.map_or("a resource", |it| &shop.resources()[it].name),
                        shop.label(op)
                    ),
                )
            }
            Reason::Lag(Some(op)) => ("lag", format!("a lag, on account of {}", shop.label(op))),
            Reason::Lag(None) => ("lag", "a lag".into()),
            Reason::Closed if !shop.uses_at(decision.machine).is_empty() => {
                ("closed", "its machine or a resource not working".into())
            }
            Reason::Closed => ("closed", "its machine's being closed or down".into()),
            Reason::Planned => ("planned", "its planned start".into()),
            Reason::Latest => ("latest", "the latest safe time".into()),
            Reason::MaxLag(Some(op)) => {
                ("max_lag", format!("a maximum lag, on account of {}", shop.label(op)))
            }
            Reason::MaxLag(None) => ("max_lag", "a maximum lag".into()),
            Reason::Priority => ("priority", "its turn by priority".into()),
            Reason::Operator => ("operator", "an operator".into()),
            other => ("other", format!("{other:?}")),
        };
        let Decision { op, machine, time, slack_consumed, deadline_margin, .. } = *decision;
        let at = (!shop.clock().is_plain()).then(|| shop.clock().instant(time));
        Self {
            time,
            at,
            op: shop.label(op),
            index: op,
            machine: shop.machine_name(machine).into(),
            uses: shop.uses_name(machine),
            held_by,
            reason,
            slack_consumed,
            deadline_margin,
        }
    }
}

/// An operation's place after a replanning.
#[derive(Serialize)]
pub struct Move {
    pub op: String,
    pub index: usize,
    pub machine: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub uses: String,
    pub after: Option<String>,
    pub start: Time,
}

pub(super) fn moves(shop: &Shop, replanning: &Replanning) -> Vec<Move> {
    let moves = replanning.changes.iter().map(|change| Move {
        op: shop.label(change.op),
        index: change.op,
        machine: shop.machine_name(change.machine).into(),
        uses: shop.uses_name(change.machine),
        after: change.after.map(|op| shop.label(op)),
        start: change.start,
    });
    moves.collect()
}

/// One thing that happened in a replayed run.
#[derive(Serialize)]
#[serde(untagged)]
pub enum TraceLine {
    Start {
        #[serde(flatten)]
        start: Start,
        duration: Time,
        repairs: Time,
        end: Time,
    },
    Replanned {
        time: Time,
        replanned: Vec<Move>,
    },
}

/// Run number `run` of the cell, from 0.
pub fn trace(judged: &Judged, run: u64) -> Outcome<Vec<TraceLine>> {
    let line = |entry| match entry {
        TraceEntry::Start(step) => {
            let start = Start::new(&judged.shop, &step.decision);
            Some(TraceLine::Start { start, duration: step.duration, repairs: step.repairs, end: step.end })
        }
        TraceEntry::Replanned(it) => {
            Some(TraceLine::Replanned { time: it.time, replanned: moves(&judged.shop, &it) })
        }
        _ => None,
    };
    Ok(full_trace(&judged.policy()?, run).into_iter().filter_map(line).collect())
}
