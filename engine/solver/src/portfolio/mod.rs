//! How the budget is shared between the searches.
//!
//! The budget is spent in stages, each ten times as long as the one before and starting from its best plan.
//! So a run with ten times the effort repeats the shorter run before it goes on, and never ends worse.

mod deadlines;
pub(crate) mod first;
mod lags;
mod lateness;
mod parameters;
mod plants;

use shopsweep_model::{Objective, Time};

use self::{lags::LagSearch, lateness::LatenessSearch, parameters::PARAMETERS};
use crate::{
    bound, construct,
    model::{Model, NEVER, Sequence},
    search::Search,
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

/// `relaxed` is the search's model without its maximum lags, if it has any.
pub(crate) fn run<'a>(search: &mut Search<'a>, relaxed: Option<&'a Model<'a>>, budget: u64) {
    let model = search.model;
    if model.costs.has_one_critical_path() && relaxed.is_none() && !model.is_general() {
        return first::run(search, budget);
    }
    if search.is_settled() {
        return;
    }
    let lateness_alone = model.lateness_alone().filter(|_| model.n > PARAMETERS.small_shop);
    let mut leader = lateness_alone
        .as_ref()
        .map(|model| LatenessSearch::new(model, search.random.below(usize::MAX) as u64));
    construct::start(search);
    let mut lags =
        relaxed.filter(|_| !model.is_general()).map(|relaxed| LagSearch::new(search, relaxed, None));
    let mut improve = |search: &mut Search<'a>, until: u64| match &mut lags {
        Some(lags) => lags.improve(search, until),
        None if model.is_general() => plants::improve(search, until, run),
        None => deadlines::improve(search, until),
    };
    for (index, stage) in stages(model, budget).into_iter().enumerate() {
        let (from, percent) = (search.work, |share: u64| stage / 100 * share);
        if let Some(leader) = &mut leader {
            leader.lead(search, stage);
        }
        if index == 0 {
            improve(search, search.work + percent(PARAMETERS.warm_up));
        }
        if is_proof_in_reach(search) {
            first::improve_and_prove(search, from, stage, &mut improve);
        } else {
            improve(search, from + percent(100));
        }
    }
}

/// Searches among plans that keep their lags for all durations down to `shortest`.
/// Returns each stage's best plan, if it differs from the one before.
pub(crate) fn run_robust<'a>(
    search: &mut Search<'a>,
    relaxed: &'a Model<'a>,
    shortest: &[Vec<Time>],
    budget: u64,
) -> Vec<Sequence> {
    let mut lags = LagSearch::new(search, relaxed, Some(shortest));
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
    let model = search.model;
    let scale =
        if model.costs.objective == Objective::MaxLateness { bound::span(model, |_| 0) } else { search.cost };
    let widest_gap = scale / if model.costs.rewards_idling() { 2 } else { 5 };
    model.n <= PARAMETERS.small_shop || search.cost == NEVER || search.cost - search.bound <= widest_gap
}
