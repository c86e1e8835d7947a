//! What the search shortens.

use shopsweep_model::{Objective, Time};

use crate::{
    construct,
    model::{Model, Sequence},
    search::Search,
};

/// The largest end of a job plus its offset, which is the objective up to a constant and a factor.
pub(super) struct Span {
    /// By job. None is negative.
    pub offsets: Vec<Time>,
}

impl Span {
    pub fn new(model: &Model<'_>) -> Self {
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
    pub fn enough(search: &Search<'_>) -> Time {
        let model = search.model;
        if model.costs.objective == Objective::MaxLateness {
            return search.bound + model.costs.latest_deadline();
        }
        let energy: i64 = (0..model.n).map(|op| model.energy_cost(op, model.choices[op][0].machine)).sum();
        (search.bound - energy) / model.costs.makespan.max(1)
    }

    /// A plan in which all jobs come along at one pace, so that a long one is never left for last.
    pub fn in_step(&self, search: &mut Search<'_>) -> Sequence {
        let model = search.model;
        let progress = |op: usize| {
            let (head, duration) = (model.head[op], model.fastest(op));
            let whole = head + duration + model.tail[op] + self.offsets[model.steps[op].job];
            ((i128::from(2 * head + duration) << 30) / i128::from(whole.max(1))) as Time
        };
        construct::by_keys(search, &Vec::from_iter((0..model.n).map(progress)))
    }
}
