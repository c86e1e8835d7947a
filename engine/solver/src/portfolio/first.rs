//! How engine 1 shares the budget between local search and CP.
//!
//! Stores hold plans from it, so its results must never change. It is also still the best where one critical
//! path decides the objective and there are no maximum lags.
//!
//! A short local search settles easy problems and gives CP a tight bound to refute. CP gets two turns,
//! if the model is small enough to build; whatever it cannot use goes to local search.

use shopsweep_shop::Objective;

use crate::{
    anneal::Annealer,
    cp::Prover,
    greedy,
    model::NEVER,
    search::Search,
    tabu::{Goal, Tabu},
};

/// Shares of the budget, in percent.
pub(super) const WARM_UP: u64 = 6;
pub(super) const CP_BUILD: u64 = 8;
pub(super) const CP_TURN: u64 = 10;
/// With no plan in sight, a proof that there is none is the likelier answer.
pub(super) const CP_TURN_WITHOUT_PLAN: u64 = 40;

pub(crate) fn run(search: &mut Search<'_>, budget: u64) {
    if search.is_settled() {
        return;
    }
    let percent = |share: u64| budget / 100 * share;
    greedy::start(search);
    improve(search, percent(WARM_UP));
    let mut prover = Prover::new(search, percent(CP_BUILD));
    if let Some(prover) = &mut prover {
        let turn = if search.cost == NEVER { CP_TURN_WITHOUT_PLAN } else { CP_TURN };
        prover.run(search, search.work + percent(turn));
    }
    improve(search, percent(if prover.is_some() { 100 - CP_TURN } else { 100 }));
    if let Some(prover) = &mut prover {
        prover.run(search, budget);
    }
}

/// Local search up to `until`: tabu search where one critical path decides the objective, else annealing.
pub(super) fn improve(search: &mut Search<'_>, until: u64) {
    if !search.may_continue(until) {
        return;
    }
    let model = search.model;
    let (no_earliness, no_tardiness) = (!model.costs.weighs_earliness(), !model.costs.weighs_tardiness());
    if !model.max_lags.is_empty() {
        // The tabu search's graph has no backward edges.
    } else if model.costs.objective == Objective::MaxLateness {
        return Tabu::new(search, Goal::Lateness).run(search, until);
    } else if no_earliness && no_tardiness {
        let goal = if model.costs.is_hard() { Goal::PunctualMakespan } else { Goal::Makespan };
        return Tabu::new(search, goal).run(search, until);
    } else if no_earliness {
        let mut tabu = Tabu::new(search, Goal::PunctualMakespan);
        tabu.run(search, search.part(until, 10));
        if tabu.punctual {
            tabu.run(search, search.part(until, 50));
        }
        // With a light tardiness weight, the shortest plan can be best although it is late.
        Tabu::new(search, Goal::Makespan).run(search, search.part(until, 5));
    } else if model.costs.is_hard() || !no_tardiness {
        let share = if search.cost == NEVER { 80 } else { 10 };
        Tabu::new(search, Goal::Punctuality).run(search, search.part(until, share));
    } else {
        Tabu::new(search, Goal::Makespan).run(search, search.part(until, 40));
    }
    Annealer::new(search).run(search, until);
}
