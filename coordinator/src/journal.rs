//! What a `run` holds, noted in the store.
//!
//! A cell that kills a worker is found by the coordinator that survives it. In a `run` nothing survives, so the
//! suspects are written down before they are computed. An orderly end deletes the note.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use shopsweep_proto::v1::Span;
use shopsweep_store::{Error, Store};

use crate::{Shard, scheduler::Blame};

/// A task's losses so far, as they will stand if this process dies now.
#[derive(Serialize, Deserialize, Default)]
pub(crate) struct Journal(BTreeMap<String, Entry>);

#[derive(Serialize, Deserialize)]
struct Entry {
    losses: u32,
    unexplained: u32,
    last_step: Option<(u32, u32)>,
    set_aside: Vec<(u32, u32)>,
}

impl Journal {
    /// What the last process of this shard left. A note that cannot be read only costs further tries.
    pub(crate) async fn read(store: &Store, shard: Shard) -> Result<Self, Error> {
        let bytes = store.journal(&shard.name()).await?;
        Ok(bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default())
    }

    pub(crate) fn blame(&self, task: &str) -> Blame {
        let span = |&(start, end): &(u32, u32)| Span { start, end };
        self.0.get(task).map_or_else(Blame::default, |entry| Blame {
            losses: entry.losses,
            unexplained: entry.unexplained,
            last_step: entry.last_step.as_ref().map(span),
            set_aside: entry.set_aside.iter().map(span).collect(),
        })
    }

    /// The note for these tasks, by name.
    pub(crate) fn encode<'a>(blames: impl Iterator<Item = (&'a str, Blame)>) -> Vec<u8> {
        let pair = |span: &Span| (span.start, span.end);
        let entry = |blame: Blame| Entry {
            losses: blame.losses,
            unexplained: blame.unexplained,
            last_step: blame.last_step.as_ref().map(pair),
            set_aside: blame.set_aside.iter().map(pair).collect(),
        };
        let journal = Self(blames.map(|(task, blame)| (task.into(), entry(blame))).collect());
        serde_json::to_vec(&journal).expect("plain data")
    }
}
