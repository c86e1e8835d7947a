//! Local search under maximum lags, in any shop.
//!
//! Lags that never bind should cost nothing. So the searches that ignore them get the whole budget for as long as their
//! plans keep the lags at no cost. After that, reinsertion plans the nearest plain shop, and a builder that knows every
//! constraint carries its order over.

use super::{LagSearch, parameters::PARAMETERS};
use crate::{
    construct, general,
    model::{Model, NEVER},
    rules,
    search::{Improve, Search},
};

pub(super) struct AnyLags<'a> {
    relaxed: &'a Model<'a>,
    without_lags: Improve,
    /// The search that ignores the lags, until they bind.
    unbound: Option<Search<'a>>,
    /// In a plain shop, the search that takes over.
    plain: Option<LagSearch<'a>>,
}

impl<'a> AnyLags<'a> {
    /// `relaxed` is the search's model without its lags.
    pub(super) fn new(search: &mut Search<'a>, relaxed: &'a Model<'a>, without_lags: Improve) -> Self {
        let mut unbound = Search::new(relaxed, search.random.below(usize::MAX) as u64);
        construct::start(&mut unbound);
        rules::offer(&mut unbound, u64::MAX);
        search.work += unbound.work;
        let is_loose = costs_nothing(search, &unbound);
        Self { relaxed, without_lags, unbound: is_loose.then_some(unbound), plain: None }
    }

    pub(super) fn improve(&mut self, search: &mut Search<'a>, until: u64) {
        if let Some(mut unbound) = self.unbound.take() {
            unbound.work = search.work;
            (self.without_lags)(&mut unbound, until);
            search.work = unbound.work;
            self.unbound = costs_nothing(search, &unbound).then_some(unbound);
        }
        if !search.may_continue(until) {
            return;
        }
        if !search.model.is_general() {
            let new = || LagSearch::new(search, self.relaxed, None, self.without_lags);
            return self.plain.get_or_insert_with(new).improve(search, until);
        }
        self.borrow_plain_plan(search, search.part(until, PARAMETERS.nearest_plain));
        construct::reorder_jobs(search, search.part(until, PARAMETERS.job_order));
        search.model.put_running_first(&mut search.best.order);
        general::improve(search, until);
    }

    fn borrow_plain_plan(&self, search: &mut Search<'a>, until: u64) {
        let plain = search.model.specialised();
        let relaxed = plain.relaxed();
        let mut other = Search::new(&plain, search.random.below(usize::MAX) as u64);
        other.work += search.work;
        construct::start(&mut other);
        LagSearch::new(&mut other, &relaxed, None, self.without_lags).improve(&mut other, until);
        search.work = other.work;
        construct::carry_over(search, &other.best);
    }
}

/// Offers the best plan of the search that ignores the lags, and says whether it costs no more with them.
fn costs_nothing(search: &mut Search<'_>, unbound: &Search<'_>) -> bool {
    search.weigh(&unbound.best, NEVER).is_some_and(|timed| timed.overrun > 0 || timed.cost <= unbound.cost)
}
