//! Which searches a problem gets. It depends on the form of its cost and on whether maximum lags bind, and on no other feature.

mod lags;
mod lateness;
mod parameters;
mod plant_lags;
mod projects;
mod regime;
pub(crate) mod stages;

use shopsweep_model::{Problem, Time};

pub(crate) use self::{
    lags::LagSearch,
    lateness::LatenessSearch,
    regime::{polish_share, regime, try_tabu},
};
use self::{parameters::PARAMETERS, plant_lags::AnyLags};
use crate::{
    anneal::Annealer,
    construct,
    evolve::{self, Regime},
    general,
    model::{Model, Sequence},
    priced_bound, rules,
    search::Search,
    span,
};

/// The search's model must be that of `problem`, and a project.
pub(crate) fn run_project(search: &mut Search<'_>, problem: &Problem<'_>, budget: u64) {
    projects::run(search, problem, budget, run);
}

/// For any other shop. `relaxed` is the search's model without its maximum lags, if it has any.
pub(crate) fn run<'a>(search: &mut Search<'a>, relaxed: Option<&'a Model<'a>>, budget: u64) {
    let model = search.model;
    if search.is_settled() {
        return;
    }
    if model.has_one_critical_path() && relaxed.is_none() {
        construct::start(search);
        return for_span(search, budget);
    }
    let lateness_alone = LatenessSearch::model_for(model)
        .filter(|_| model.costs.makespan > 0 || model.costs.weighs_earliness());
    let leader = lateness_alone.as_ref().map(|model| LatenessSearch::new(model, search, without_lags));
    construct::start(search);
    let mut lags = relaxed.map(|relaxed| AnyLags::new(search, relaxed, without_lags));
    if lags.is_none() {
        rules::offer(search, budget);
    }
    let mut for_bound = Some(budget / 100 * PARAMETERS.bound);
    stages::spend(search, budget, leader, |search, until| {
        match &mut lags {
            Some(lags) => lags.improve(search, until),
            None => without_lags(search, until),
        }
        // The bound waits for as long as it takes itself, because many problems are settled by then.
        if let Some(work) = for_bound.take_if(|&mut work| search.work >= work / 2) {
            priced_bound::raise(search, work);
        }
    });
}

/// Where one critical path decides the cost, a population gains from every step, so there are no stages. CP gets its turns in a
/// shop that is small for the budget, or whose bound is near.
fn for_span(search: &mut Search<'_>, budget: u64) {
    let (model, n) = (search.model, search.model.n as u64);
    if model.n <= PARAMETERS.provable_shop || budget / PARAMETERS.proof_work >= n.saturating_pow(3) {
        return stages::spend_at_once(search, budget, span::improve);
    }
    span::improve(search, budget / 100 * PARAMETERS.glance);
    if stages::gap_is_within(search, PARAMETERS.provable_gap) {
        stages::improve_and_prove(search, 0, budget, span::improve);
    } else {
        span::improve(search, budget);
    }
}

/// Searches among plans that keep their lags for all durations down to `shortest`.
pub(crate) fn run_robust<'a>(
    search: &mut Search<'a>,
    relaxed: &'a Model<'a>,
    shortest: &[Vec<Time>],
    budget: u64,
) -> Vec<Sequence> {
    stages::run_robust(search, relaxed, shortest, budget, without_lags)
}

/// Local search up to `until`, for any shop with no maximum lags.
fn without_lags(search: &mut Search<'_>, until: u64) {
    let model = search.model;
    if !search.may_continue(until) {
        return;
    }
    if model.has_one_critical_path() {
        return span::improve(search, until);
    }
    let regime = regime(search);
    // A scan only estimates what calendars and energy cost, which matters most in a small shop.
    let is_estimated = model.has_calendars() || model.costs.has_further_terms();
    let least_polish =
        if is_estimated && model.n <= PARAMETERS.polished_shop { PARAMETERS.general_polish } else { 0 };
    let polish_percent = polish_share(model, regime).max(least_polish);
    let before_polish = search.part(until, 100 - polish_percent);
    if regime == Regime::NearlyPunctual && model.costs.flow == 0 {
        try_tabu(search, before_polish, model.costs.makespan > 0);
    }
    evolve::run(search, regime, before_polish);
    if polish_percent == 0 || !search.may_continue(until) {
        return;
    }
    if model.is_general() {
        model.put_running_first(&mut search.best.order);
        general::improve(search, until);
    } else {
        Annealer::new(search).run(search, until);
    }
}
