//! Plans what has not started again, from the plan that a running shop has.

use shopsweep_model::random::Random;
use shopsweep_model::{Plan, Problem, Time};

use super::{
    anneal::{Annealing, Budget},
    judge::Nominal,
};
use crate::{
    Options,
    lists::Relister,
    model::{Model, NEVER, Sequence},
};

/// Replans one problem, as often as it is asked.
#[derive(Clone)]
pub struct Replanner<'a> {
    model: Model<'a>,
    /// For a project.
    relister: Option<Relister>,
}

impl<'a> Replanner<'a> {
    /// Operations that have not started are planned with the problem's durations.
    pub fn new(problem: &Problem<'a>) -> Self {
        let model = Model::new(problem);
        Self { relister: model.is_project.then(|| Relister::new(&model)), model }
    }

    /// A better plan for what is left, or the same order with new times.
    ///
    /// The first `started` operations of `plan`'s order keep their slots, which say when they ended or are expected
    /// to. No other starts on a machine before `free(machine)`. Deadlines and lags that can no longer be kept are
    /// missed by as little as was found.
    pub fn replan(
        &self,
        plan: &Plan,
        started: usize,
        free: impl Fn(usize) -> Time,
        options: Options,
    ) -> Plan {
        let (model, start) = (&self.model, Sequence::of_plan(&self.model, plan));
        let work = options.effort.work(model.n) / model.n as u64 * (model.n - started) as u64;
        if let Some(relister) = &self.relister {
            return relister.replan(model, plan, started, free, (work, options.seed));
        }
        let mut judge = Nominal::new(model);
        judge.timeline.freeze(plan, started, free);
        judge.timeline.keeps_lags = model.max_lags.is_empty() || judge.timeline.time(&start).is_some();
        let budget = Budget { work, enough: -NEVER, is_brief: true };
        let (best, _) =
            Annealing::new(model, started).run(&mut judge, start, &mut Random::new(options.seed), budget);
        match judge.timeline.time(&best) {
            Some(_) => judge.timeline.plan(&best),
            None => plan.clone(),
        }
    }
}
