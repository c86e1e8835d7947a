//! How engine 1 shares the budget between local search and CP.
//!
//! Stores hold plans from it, so its results must never change. It is also still the best where one critical
//! path decides the objective and there are no maximum lags.
//!
//! A short local search settles easy problems and gives CP a tight bound to refute. CP gets two turns,
//! if the model is small enough to build; whatever it cannot use goes to local search.

use super::parameters::PARAMETERS;
use crate::{
    anneal::Annealer,
    construct,
    cp::Prover,
    model::NEVER,
    search::Search,
    tabu::{Goal, Tabu},
};

pub(crate) fn run(search: &mut Search<'_>, budget: u64) {
    if search.is_settled() {
        return;
    }
    construct::start(search);
    improve(search, budget / 100 * PARAMETERS.warm_up);
    improve_and_prove(search, 0, budget, improve);
}

/// Spends a `stage` of work that began at `from`: a turn of CP, local search, and another turn of CP.
pub(super) fn improve_and_prove<'a>(
    search: &mut Search<'a>,
    from: u64,
    stage: u64,
    mut improve: impl FnMut(&mut Search<'a>, u64),
) {
    let percent = |share: u64| stage / 100 * share;
    let Some(mut prover) = Prover::new(search, percent(PARAMETERS.cp_build)) else {
        return improve(search, from + percent(100));
    };
    let turn = if search.cost == NEVER { PARAMETERS.cp_turn_without_plan } else { PARAMETERS.cp_turn };
    prover.run(search, search.work + percent(turn));
    improve(search, from + percent(100 - PARAMETERS.cp_turn));
    prover.run(search, from + stage);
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

/// Tabu search is best at meeting all deadlines, and at the makespan. Its graph has no room for maximum lags.
pub(super) fn try_tabu(search: &mut Search<'_>, until: u64, seeks_makespan: bool) {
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
