//! A search for the least tardiness alone, which leads the search for the whole objective.
//!
//! It sees neither the makespan, nor earliness, nor the size of the tardiness weight. So cells that differ only in
//! their weights make the same random choices in it, and go on from the same plan. What differs between their
//! final plans is then mostly the effect of the weights, and not luck.

use super::parameters::PARAMETERS;
use crate::{
    construct,
    model::Model,
    search::{Improve, Search},
};

pub(crate) struct LatenessSearch<'a> {
    search: Search<'a>,
    improve: Improve,
}

impl<'a> LatenessSearch<'a> {
    /// The model to lead the search for `whole` with, if that pays.
    pub(crate) fn model_for(whole: &Model<'a>) -> Option<Model<'a>> {
        whole.lateness_alone().filter(|_| whole.n > PARAMETERS.small_shop)
    }

    /// `model` comes from [`Self::model_for`].
    pub(crate) fn new(model: &'a Model<'a>, whole: &mut Search<'_>, improve: Improve) -> Self {
        let mut search = Search::new(model, whole.random.below(usize::MAX) as u64);
        construct::start(&mut search);
        Self { search, improve }
    }

    /// Takes its turn in a stage of `whole`, which pays for the work and is offered the plan.
    pub(crate) fn lead(&mut self, whole: &mut Search<'_>, stage: u64) {
        if whole.is_settled() || self.search.is_settled() {
            return;
        }
        let from = self.search.work;
        (self.improve)(&mut self.search, from + stage / 100 * PARAMETERS.lateness_alone);
        whole.work += self.search.work - from;
        whole.offer(&self.search.best);
    }
}
