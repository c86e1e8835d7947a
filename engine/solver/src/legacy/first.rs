//! Engine 1's choice of searches. Engine 2 has it too, where one critical path decides the objective of a plain shop.

use crate::{
    anneal::Annealer,
    construct,
    portfolio::{stages, try_tabu},
    search::Search,
    tabu::{Goal, Tabu},
};

pub(crate) fn run(search: &mut Search<'_>, budget: u64) {
    if search.is_settled() {
        return;
    }
    construct::start(search);
    stages::spend_at_once(search, budget, improve);
}

/// Local search up to `until`: tabu search where one critical path decides the objective, else annealing.
pub(super) fn improve(search: &mut Search<'_>, until: u64) {
    if !search.may_continue(until) {
        return;
    }
    let model = search.model;
    if model.max_lags.is_empty() {
        if model.costs.has_one_critical_path() {
            return Tabu::new(search, Goal::of(&model.costs)).run(search, until);
        }
        try_tabu(search, until, true);
    }
    Annealer::new(search).run(search, until);
}
