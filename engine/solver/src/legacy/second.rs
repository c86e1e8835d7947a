//! Engine 2's choice of searches: evolution for deadlines and reinsertion for maximum lags in plain shops, and general
//! annealing in all others.

use shopsweep_model::Time;

use super::{deadlines, first, plants};
use crate::{
    construct,
    model::{Model, Sequence},
    portfolio::{LagSearch, LatenessSearch, stages},
    search::Search,
};

/// `relaxed` is the search's model without its maximum lags, if it has any.
pub(crate) fn run<'a>(search: &mut Search<'a>, relaxed: Option<&'a Model<'a>>, budget: u64) {
    let model = search.model;
    if model.costs.has_one_critical_path() && relaxed.is_none() && !model.is_general() {
        return first::run(search, budget);
    }
    if search.is_settled() {
        return;
    }
    let lateness_alone = LatenessSearch::model_for(model).filter(|_| !model.is_general());
    let leader = lateness_alone.as_ref().map(|model| LatenessSearch::new(model, search, deadlines::improve));
    construct::start(search);
    let mut lags = relaxed
        .filter(|_| !model.is_general())
        .map(|relaxed| LagSearch::new(search, relaxed, None, deadlines::improve));
    stages::spend(search, budget, leader, |search, until| match &mut lags {
        Some(lags) => lags.improve(search, until),
        None if model.is_general() => plants::improve(search, until, run),
        None => deadlines::improve(search, until),
    });
}

pub(crate) fn run_robust<'a>(
    search: &mut Search<'a>,
    relaxed: &'a Model<'a>,
    shortest: &[Vec<Time>],
    budget: u64,
) -> Vec<Sequence> {
    stages::run_robust(search, relaxed, shortest, budget, deadlines::improve)
}
