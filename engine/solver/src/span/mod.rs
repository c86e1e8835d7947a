//! The search where one critical path decides the cost: the makespan, or the largest lateness.
//!
//! [`sweep`] anneals all long paths at once, with moves whose cost does not grow with the shop. In a large shop that is nearly
//! all that the budget buys. Elsewhere it gives the first members of a [`population`] that tabu search improves.

mod annealing;
mod goal;
mod parameters;
mod population;
pub(crate) mod staffed;
mod sweep;

use self::{goal::Span, parameters::PARAMETERS};
use crate::{
    search::Search,
    tabu::{Goal, Tabu, Walk},
    work,
};

/// Local search up to `until`, for a model that [has one critical path](Model::has_one_critical_path) and no maximum lags.
pub(crate) fn improve(search: &mut Search<'_>, until: u64) {
    let model = search.model;
    if !search.may_continue(until) {
        return;
    }
    let steps = (until - search.work) / work::typical_tabu_step(model);
    let is_large =
        steps < PARAMETERS.steps_for_population * model.n as u64 && model.n >= PARAMETERS.large_shop;
    let span = Span::new(model);
    if model.costs.is_hard() {
        if is_large {
            annealing::from_best(search, &span, search.part(until, PARAMETERS.annealing_share / 2));
        }
        return Tabu::new(search, Goal::PunctualMakespan).run(search, until);
    }
    // Many shops are settled by a few steps, however large they are.
    let (mut walk, enough) = (Walk::new(model, &span.offsets), Span::enough(search));
    let mut polish = |search: &mut Search<'_>, patience: u64, until: u64| {
        walk.improve(search, &mut search.best.clone(), patience, enough, until);
    };
    polish(search, model.n as u64, search.part(until, PARAMETERS.first_walk));
    if is_large {
        annealing::from_best(search, &span, search.part(until, PARAMETERS.annealing_share));
        polish(search, u64::MAX / 2, until);
    } else {
        population::run(search, &span, until);
    }
}
