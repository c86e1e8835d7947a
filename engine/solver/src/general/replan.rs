//! Plans what has not started again, from the plan that a running shop has.

use shopsweep_model::random::Random;
use shopsweep_model::{Plan, Problem, Time};

use super::{
    anneal::{Annealing, Budget},
    judge::{Guarded, Nominal},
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
    /// See [`Self::guarded_by`].
    guard: Option<Model<'a>>,
}

impl<'a> Replanner<'a> {
    /// Operations that have not started are planned with the problem's durations.
    pub fn new(problem: &Problem<'a>) -> Self {
        let model = Model::new(problem);
        Self { relister: model.is_project.then(|| Relister::new(&model)), model, guard: None }
    }

    /// This replanner with a second problem, whose hard deadlines [`Self::replan_safely`] keeps at its durations.
    #[must_use]
    pub fn guarded_by(self, problem: &Problem<'a>) -> Self {
        Self { guard: Some(Model::new(problem)), ..self }
    }

    fn work(&self, started: usize, options: Options) -> u64 {
        options.effort.work(self.model.n) / self.model.n as u64 * (self.model.n - started) as u64
    }

    /// As [`Self::replan`] from `now` on, but `None` unless the new plan is cheaper.
    ///
    /// `longest` is `plan` as it stands if running work takes its longest. The search keeps to plans that meet the guard's deadlines
    /// from there. In a project it does not, and no search knows what short durations do to lags, so the caller must check.
    pub fn replan_safely(
        &self,
        plan: &Plan,
        longest: &Plan,
        started: usize,
        now: Time,
        options: Options,
    ) -> Option<Plan> {
        let Some(guard) = self.guard.as_ref().filter(|_| self.relister.is_none()) else {
            let [old, new] = [0, 100].map(|share| {
                self.replan(plan, started, |_| now, options.with_effort(options.effort.percent(share)))
            });
            let cost = |plan: &Plan| {
                let ends = (0..self.model.n_jobs).map(|job| plan.slots[self.model.last_op(job)].end());
                self.model.costs.of_ends(ends).cost
            };
            return (cost(&new) < cost(&old)).then_some(new);
        };
        let (model, start) = (&self.model, Sequence::of_plan(&self.model, plan));
        let mut judge = Guarded::new(model, guard);
        judge.nominal.timeline.freeze(plan, started, |_| now);
        judge.longest.freeze(longest, started, |_| now);
        let before = judge.nominal.timeline.time(&start)?.cost;
        let budget = Budget { work: self.work(started, options), enough: -NEVER, is_brief: true };
        let (best, _) =
            Annealing::new(model, started).run(&mut judge, start, &mut Random::new(options.seed), budget);
        (judge.nominal.timeline.time(&best)?.cost < before).then(|| judge.nominal.timeline.plan(&best))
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
        let work = self.work(started, options);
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
