//! The search where one critical path decides the cost: the makespan, or the largest lateness.
//!
//! [`sweep`] anneals all long paths at once, with moves whose cost does not grow with the shop. In a large shop that is nearly
//! all that the budget buys. Elsewhere it gives the first members of a [`population`] that tabu search improves.

mod annealing;
mod parameters;
mod population;
pub(crate) mod staffed;
mod sweep;

use shopsweep_model::{Objective, Time};

use self::parameters::PARAMETERS;
use crate::{
    construct,
    model::{Model, Sequence},
    search::Search,
    tabu::{Goal, Tabu, Walk},
    work,
};

/// The largest end of a job plus its offset, which is the objective up to a constant and a factor.
struct Span {
    /// By job. None is negative.
    offsets: Vec<Time>,
}

impl Span {
    fn new(model: &Model<'_>) -> Self {
        let latest = model.costs.latest_deadline();
        let is_lateness = model.costs.objective == Objective::MaxLateness;
        Self {
            offsets: model
                .costs
                .dues
                .iter()
                .map(|due| if is_lateness { latest - due.deadline } else { 0 })
                .collect(),
        }
    }

    /// The span of a plan that meets the search's bound.
    fn enough(search: &Search<'_>) -> Time {
        let model = search.model;
        if model.costs.objective == Objective::MaxLateness {
            return search.bound + model.costs.latest_deadline();
        }
        let energy: i64 = (0..model.n).map(|op| model.energy_cost(op, model.choices[op][0].machine)).sum();
        (search.bound - energy) / model.costs.makespan.max(1)
    }

    /// A plan in which all jobs come along at one pace, so that a long one is never left for last.
    fn in_step(&self, search: &mut Search<'_>) -> Sequence {
        let model = search.model;
        let progress = |op: usize| {
            let (head, duration) = (model.head[op], model.fastest(op));
            let whole = head + duration + model.tail[op] + self.offsets[model.steps[op].job];
            ((i128::from(2 * head + duration) << 30) / i128::from(whole.max(1))) as Time
        };
        construct::by_keys(search, &Vec::from_iter((0..model.n).map(progress)))
    }
}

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
