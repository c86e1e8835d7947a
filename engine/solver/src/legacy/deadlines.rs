//! Engine 2's local search for plain shops without maximum lags.

use super::{evolution, first};
use crate::{
    anneal::Annealer,
    evolve::Regime,
    portfolio::{polish_share, regime, try_tabu},
    search::Search,
};

pub(super) fn improve(search: &mut Search<'_>, until: u64) {
    let costs = &search.model.costs;
    if costs.has_one_critical_path() {
        return first::improve(search, until);
    }
    if !search.may_continue(until) {
        return;
    }
    let regime = regime(search);
    let polish_percent = polish_share(search.model, regime);
    let before_polish = search.part(until, 100 - polish_percent);
    if regime == Regime::NearlyPunctual {
        try_tabu(search, before_polish, costs.makespan > 0);
    }
    evolution::run(search, regime, before_polish);
    if polish_percent > 0 && search.may_continue(until) {
        Annealer::new(search).run(search, until);
    }
}
