//! Local search for shops without maximum lags: which of the searches runs, and for how long.

use super::first;
use crate::{
    anneal::Annealer,
    bound,
    evolve::{self, Regime},
    model::Model,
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
    // Only the annealer sees in every move what idle time costs.
    let polish_percent = match regime {
        _ if !costs.weighs_earliness() => 0,
        Regime::Overloaded => 15,
        Regime::NearlyPunctual if has_room_to_spare(search.model) => 75,
        Regime::NearlyPunctual if search.model.is_flexible() => 40,
        Regime::NearlyPunctual => 25,
    };
    let before_polish = search.part(until, 100 - polish_percent);
    if regime == Regime::NearlyPunctual {
        first::try_tabu(search, before_polish, costs.makespan > 0);
    }
    evolve::run(search, regime, before_polish);
    if polish_percent > 0 && search.may_continue(until) {
        Annealer::new(search).run(search, until);
    }
}

/// Whether the shop has a choice of machines, and time for all its work before the first deadline. Being punctual
/// is then easy, and earliness decides the cost.
fn has_room_to_spare(model: &Model<'_>) -> bool {
    let makespan = bound::span(model, |_| 0);
    model.is_flexible() && model.costs.dues.iter().all(|due| due.deadline >= makespan)
}

/// A shop is nearly punctual if its best plan is no further from the bound than if each job were late by a
/// typical duration, or by a fifth of one where a choice of machines leaves less to gain from packing them.
fn regime(search: &Search<'_>) -> Regime {
    let model = search.model;
    let rates = model.costs.total_lateness_rate() + model.costs.makespan * model.n_jobs as i64;
    let near = rates.saturating_mul(model.typical_duration()) / if model.is_flexible() { 5 } else { 1 };
    if model.costs.is_hard() || search.cost - search.bound <= near {
        Regime::NearlyPunctual
    } else {
        Regime::Overloaded
    }
}
