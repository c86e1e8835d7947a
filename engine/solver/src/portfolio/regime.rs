//! Where the gains lie in a shop with deadlines, and how much of the budget its side searches get for that.

use crate::{
    bound,
    evolve::Regime,
    model::{Model, NEVER},
    search::Search,
    tabu::{Goal, Tabu},
};

/// The percentage for an annealer, which alone sees in every move what idle time costs.
pub(crate) fn polish_share(model: &Model<'_>, regime: Regime) -> u64 {
    match regime {
        _ if !model.costs.weighs_earliness() => 0,
        Regime::Overloaded => 15,
        Regime::NearlyPunctual if has_room_to_spare(model) => 75,
        Regime::NearlyPunctual if model.is_flexible() => 40,
        Regime::NearlyPunctual => 25,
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
pub(crate) fn regime(search: &Search<'_>) -> Regime {
    let model = search.model;
    let rates = model.costs.total_lateness_rate() + model.costs.makespan * model.n_jobs as i64;
    let near = rates.saturating_mul(model.typical_duration()) / if model.is_flexible() { 5 } else { 1 };
    if model.costs.is_hard() || search.cost - search.bound <= near {
        Regime::NearlyPunctual
    } else {
        Regime::Overloaded
    }
}

/// Tabu search is best at meeting all deadlines, and at the makespan. Its graph has no room for maximum lags.
pub(crate) fn try_tabu(search: &mut Search<'_>, until: u64, seeks_makespan: bool) {
    let costs = &search.model.costs;
    if costs.weighs_earliness() || !seeks_makespan {
        if costs.is_hard() || costs.weighs_tardiness() {
            let share = if search.cost == NEVER { 80 } else { 10 };
            Tabu::new(search, Goal::Punctuality).run(search, search.part(until, share));
        } else if seeks_makespan {
            Tabu::new(search, Goal::Makespan).run(search, search.part(until, 40));
        }
        return;
    }
    let mut tabu = Tabu::new(search, Goal::PunctualMakespan);
    tabu.run(search, search.part(until, 10));
    if tabu.punctual {
        tabu.run(search, search.part(until, 50));
    }
    // With a light tardiness weight, the shortest plan can be best although it is late.
    Tabu::new(search, Goal::Makespan).run(search, search.part(until, 5));
}
