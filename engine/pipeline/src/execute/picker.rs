//! What a live shop keeps where priorities pick its work.

use shopsweep_model::{Shop, Time};

use super::priority::{Floor, Priorities};

#[derive(Clone)]
pub(super) struct Picker<'a> {
    pub priorities: &'a Priorities,
    pub floor: Floor,
    /// Since when there is news that no pick has followed, and an operation that waits.
    pub news: Option<(Time, usize)>,
    /// Whether a duration can be shorter than its lower bound.
    pub can_end_early: bool,
}

impl Picker<'_> {
    /// When it wants a tick, and on account of which operation.
    pub(super) fn next_look(&self) -> Option<(Time, usize)> {
        self.news.or(self.floor.next_look())
    }

    pub(super) fn finish(&mut self, shop: &Shop, op: usize, end: Time) {
        self.floor.now = self.floor.now.max(end);
        self.floor.finish(shop, op, end);
    }
}
