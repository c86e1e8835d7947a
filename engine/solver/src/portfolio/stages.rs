//! A budget is spent in stages, each ten times as long as the one before and starting from its best plan.
//!
//! So a run with ten times the effort repeats the shorter run before it goes on, and never ends worse. CP gets two
//! turns in a stage if a proof is in reach; whatever it cannot use goes to local search.

use shopsweep_model::{Objective, Time};

use super::{lags::LagSearch, lateness::LatenessSearch, parameters::PARAMETERS};
use crate::{
    bound,
    cp::Prover,
    model::{Model, NEVER, Sequence},
    search::{Improve, Search},
};

/// The stages' budgets, shortest first. They add up to a little less than `budget`.
fn stages(model: &Model<'_>, budget: u64) -> Vec<u64> {
    let mut stages = vec![budget];
    while let Some(&last) =
        stages.last().filter(|&&last| last / 10 >= PARAMETERS.shortest_stage * model.n as u64)
    {
        stages.push(last / 10);
    }
    stages.iter().rev().map(|stage| stage / 10 * 9).collect()
}

/// Spends `budget` on `improve` and on CP, with a turn of the `leader` at the start of each stage.
pub(crate) fn spend<'a>(
    search: &mut Search<'a>,
    budget: u64,
    mut leader: Option<LatenessSearch<'_>>,
    mut improve: impl FnMut(&mut Search<'a>, u64),
) {
    for (index, stage) in stages(search.model, budget).into_iter().enumerate() {
        let (from, percent) = (search.work, |share: u64| stage / 100 * share);
        if let Some(leader) = &mut leader {
            leader.lead(search, stage);
        }
        if index == 0 {
            improve(search, search.work + percent(PARAMETERS.warm_up));
        }
        if is_proof_in_reach(search) {
            improve_and_prove(search, from, stage, &mut improve);
        } else {
            improve(search, from + percent(100));
        }
    }
}

/// Spends `budget` in one stage, after a short local search that settles easy problems and gives CP a tight bound to refute.
pub(crate) fn spend_at_once(search: &mut Search<'_>, budget: u64, improve: Improve) {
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

/// Searches among plans that keep their lags for all durations down to `shortest`.
/// Returns each stage's best plan, if it differs from the one before.
pub(crate) fn run_robust<'a>(
    search: &mut Search<'a>,
    relaxed: &'a Model<'a>,
    shortest: &[Vec<Time>],
    budget: u64,
    without_lags: Improve,
) -> Vec<Sequence> {
    let mut lags = LagSearch::new(search, relaxed, Some(shortest), without_lags);
    let mut found = Vec::new();
    for stage in stages(search.model, budget) {
        lags.improve(search, search.work + stage + 1);
        found.extend(lags.best().cloned());
    }
    found.dedup();
    found
}

/// CP closes small shops, and gaps of up to a fifth, or up to a half where the first bound overlooks earliness.
/// Elsewhere its turn would be lost.
fn is_proof_in_reach(search: &Search<'_>) -> bool {
    search.model.n <= PARAMETERS.small_shop
        || gap_is_within(search, if search.model.costs.rewards_idling() { 50 } else { 20 })
}

/// Whether the bound is within this `percent` of the best cost, or there is no plan yet.
pub(super) fn gap_is_within(search: &Search<'_>, percent: i64) -> bool {
    let model = search.model;
    let scale =
        if model.costs.objective == Objective::MaxLateness { bound::span(model, |_| 0) } else { search.cost };
    search.cost == NEVER || search.cost - search.bound <= scale / (100 / percent)
}
