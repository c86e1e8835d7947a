//! How a sweep is run, as opposed to what it computes.

use std::{fmt, num::NonZeroU32, str::FromStr, time::Duration};

/// Settings that never change a result.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// A task goes to another worker when its holder has been silent for this long.
    pub lease: Duration,
    /// The sweep stops once more cells than this have failed since it was started.
    pub max_failures: u64,
    /// Whether stored cells with the status `failed` are computed again.
    pub retry_failed: bool,
    /// The part of the tasks to do.
    pub shard: Shard,
    /// How many cores the work that is left should be able to keep busy.
    pub cores: Option<NonZeroU32>,
    /// For a coordinator that shares its process with its worker: it notes in the store which tasks are held, so that
    /// its successor can set aside a cell that kills them both.
    pub keeps_journal: bool,
    /// For workers that nobody starts again once they have failed: the sweep ends if all that came were refused, or if
    /// there has been none for an hour.
    pub ends_with_workers: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            lease: Duration::from_secs(20),
            max_failures: 1000,
            retry_failed: false,
            shard: Shard::default(),
            cores: None,
            keeps_journal: false,
            ends_with_workers: false,
        }
    }
}

/// Every `count`-th task, from the one at `index`. It is written `I/N`, and the default is all tasks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Whether the task at this index of the layout belongs to the shard.
    pub fn holds(self, task: usize) -> bool {
        task % self.count == self.index
    }

    pub(crate) fn name(self) -> String {
        format!("{}-of-{}", self.index, self.count)
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed =
            text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        match parsed {
            Some((index, count)) if index < count => Ok(Self { index, count }),
            _ => Err("write I/N with I from 0 to N-1, such as 0/4"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
