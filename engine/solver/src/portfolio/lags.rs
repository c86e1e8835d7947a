//! Local search for shops with maximum lags.
//!
//! Lags that never bind should cost nothing. So the searches that ignore lags get a trial, and keep most of
//! the budget for as long as their plans happen to keep the lags.

use shopsweep_model::Time;

use super::parameters::PARAMETERS;
use crate::{
    anneal::Annealer,
    construct,
    model::{Model, Sequence},
    reinsert::Reinsertion,
    search::{Improve, Search},
};

pub(crate) struct LagSearch<'a> {
    reinsertion: Reinsertion<'a>,
    /// The search that ignores the lags, and its next share; `None` once they bind.
    relaxed: Option<(Search<'a>, u64)>,
    without_lags: Improve,
}

impl<'a> LagSearch<'a> {
    /// `relaxed` is the search's model without its lags. For `shortest`, see [`Reinsertion::new`].
    pub(crate) fn new(
        search: &mut Search<'a>,
        relaxed: &'a Model<'a>,
        shortest: Option<&[Vec<Time>]>,
        without_lags: Improve,
    ) -> Self {
        let mut relaxed = Search::new(relaxed, search.random.below(usize::MAX) as u64);
        construct::start(&mut relaxed);
        search.work += relaxed.work;
        Self {
            reinsertion: Reinsertion::new(search.model, shortest),
            relaxed: Some((relaxed, PARAMETERS.without_lags)),
            without_lags,
        }
    }

    pub(crate) fn improve(&mut self, search: &mut Search<'a>, until: u64) {
        if self.reinsertion.is_finished(search) {
            return;
        }
        if let Some((mut relaxed, share)) = self.relaxed.take() {
            relaxed.work = search.work;
            (self.without_lags)(&mut relaxed, search.part(until, share));
            search.work = relaxed.work;
            if self.reinsertion.adopt(search, &relaxed.best).is_some() {
                self.relaxed = Some((relaxed, PARAMETERS.while_loose));
            }
        }
        let polishes = search.model.costs.weighs_earliness() && self.reinsertion.is_exact();
        self.reinsertion
            .run(search, if polishes { search.part(until, 100 - PARAMETERS.lag_polish) } else { until });
        if polishes && search.may_continue(until) {
            Annealer::new(search).run(search, until);
        }
    }

    pub(crate) fn best(&self) -> Option<&Sequence> {
        self.reinsertion.best()
    }
}
