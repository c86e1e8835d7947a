//! A search for the least tardiness alone, which leads the search for the whole objective.
//!
//! It sees neither the makespan, nor earliness, nor the size of the tardiness weight. So cells that differ only in
//! their weights make the same random choices in it, and go on from the same plan. What differs between their
//! final plans is then mostly the effect of the weights, and not luck.

use super::deadlines;
use super::parameters::PARAMETERS;
use crate::{construct, model::Model, search::Search};

pub(super) struct LatenessSearch<'a> {
    search: Search<'a>,
}

impl<'a> LatenessSearch<'a> {
    /// `model` comes from [`Model::lateness_alone`].
    pub(super) fn new(model: &'a Model<'a>, seed: u64) -> Self {
        let mut search = Search::new(model, seed);
        construct::start(&mut search);
        Self { search }
    }

    /// Takes its turn in a stage of `whole`, which pays for the work and is offered the plan.
    pub(super) fn lead(&mut self, whole: &mut Search<'_>, stage: u64) {
        if whole.is_settled() || self.search.is_settled() {
            return;
        }
        let from = self.search.work;
        deadlines::improve(&mut self.search, from + stage / 100 * PARAMETERS.lateness_alone);
        whole.work += self.search.work - from;
        whole.offer(&self.search.best);
    }
}
