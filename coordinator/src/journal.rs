//! What a `run` holds, noted in the store.
//!
//! A cell that kills a worker is found by the coordinator that survives it. In a `run` nothing survives, so the
//! suspects are written down before they are computed. An orderly end deletes the note.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use shopsweep_proto::v1::Span;
use shopsweep_store::{Error, Store};

use crate::{Coordinator, Shard, coordinator::Shared, scheduler::Blame};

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
}

impl Shared {
    /// Writes the note, if this coordinator keeps one and it has changed.
    pub(crate) async fn update_journal(&self) {
        if !self.options.keeps_journal {
            return;
        }
        let mut written = self.journal.lock().await;
        let Some(last) = written.as_mut() else { return };
        let pair = |span: &Span| (span.start, span.end);
        let entry = |blame: Blame| Entry {
            losses: blame.losses,
            unexplained: blame.unexplained,
            last_step: blame.last_step.as_ref().map(pair),
            set_aside: blame.set_aside.iter().map(pair).collect(),
        };
        let blames = self.scheduler().blames_if_all_were_lost();
        let journal =
            Journal(blames.into_iter().map(|(id, blame)| (self.name_of(id).into(), entry(blame))).collect());
        let bytes = serde_json::to_vec(&journal).expect("plain data");
        // If the storage fails, the task's own write will say so.
        if bytes != *last
            && self.store.set_journal(&self.options.shard.name(), Some(bytes.clone())).await.is_ok()
        {
            *last = bytes;
        }
    }
}

impl Coordinator {
    /// Says that this process ends in good order, so that nothing that it held is suspected. See
    /// [`Options::keeps_journal`](crate::Options::keeps_journal).
    pub async fn close_journal(&self) -> Result<(), Error> {
        match self.0.journal.lock().await.take() {
            Some(written) if !written.is_empty() => {
                self.0.store.set_journal(&self.0.options.shard.name(), None).await
            }
            _ => Ok(()),
        }
    }
}
