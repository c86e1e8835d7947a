//! The plan with the least mean cost over sampled scenarios, as the cell's dispatch would execute them.
//!
//! The search starts from the best of the other kinds of plan. Where operations simply start when they can, the
//! solver judges moves in vector lanes. Maximum lags and planned or latest starts need the policy itself, which is
//! slower, so there the lanes only prepare the ground.

use shopsweep_shop::{InputError, Plan, Shop};
use shopsweep_solver::{Aim, Effort, Options, Scenarios, Status, improve_exactly, improve_over_scenarios};

use super::{Planned, Task, plan as plan_cell};
use crate::{
    Cell, Deadlines, Dispatch, Error, PlanFor, Policy,
    control::precedence::Precedence,
    execute::policy::extent,
    simulate::{
        Costing,
        scenarios::{Rehearsal, Sample},
    },
};

/// The less likely starts get the effort divided by this.
const LESSER_STARTS: u64 = 10;
/// The quantile of one start. It lies above the median, because an operation waits for the later of two others.
const START_QUANTILE: &str = "0.62";
/// What ranks a plan behind all that its dispatch can execute as it should. It exceeds every sum of costs.
const UNFIT: i64 = 1 << 58;

struct Judge<'a> {
    shop: &'a Shop,
    model: &'a Cell,
    rehearsal: Rehearsal<'a>,
}

impl Judge<'_> {
    /// The sum of the plan's costs over the scenarios, and by how much it is unfit: 0, or at least [`UNFIT`].
    fn total(&mut self, plan: &Plan) -> Result<(i64, i64), InputError> {
        let (shop, model) = (self.shop, self.model);
        let precedence = Precedence::new(shop, plan, model);
        let control = precedence.control().ok();
        let critical = control.as_ref().map(|control| control.delta_critical);
        let needs_dc = model.deadlines() == Deadlines::Hard || model.dispatch() == Dispatch::Latest;
        let unfit = match critical {
            None if needs_dc || model.dispatch() == Dispatch::Earliest => 2 * UNFIT,
            Some(critical) if needs_dc && critical > model.delta() => {
                UNFIT + (critical - model.delta()).saturating_mul(1 << 30).min(UNFIT / 2)
            }
            _ => 0,
        };
        let cell = if extent(shop, model, critical).is_some() {
            *model
        } else {
            model.with("dispatch", "earliest")?
        };
        let deadlines = Vec::from_iter(shop.jobs().iter().map(|job| model.deadline(job)));
        let costing = Costing::new(&precedence, model, &deadlines);
        let policy = Policy::with_extent(
            precedence,
            &cell,
            extent(shop, &cell, critical).unwrap_or_default(),
            control.as_ref(),
        )?;
        let mut total = 0;
        self.rehearsal.execute(&policy, |ends| total += costing.of_ends(ends.iter().copied()));
        Ok((total, unfit))
    }

    fn rank(&mut self, plan: &Plan) -> Option<i64> {
        self.total(plan).ok().map(|(total, unfit)| total + unfit)
    }
}

/// The plan's mean cost over the model's scenarios, rounded.
pub(super) fn mean_cost(shop: &Shop, model: &Cell, plan: &Plan) -> Result<i64, InputError> {
    let sample = Sample::new(shop, model, model.scenarios() as usize);
    let (total, _) = Judge { shop, model, rehearsal: Rehearsal::new(&sample) }.total(plan)?;
    Ok((2 * total + sample.count() as i64).div_euclid(2 * sample.count() as i64))
}

pub(super) fn plan(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, problem, options } = task;
    let (is_hard, lesser) = (model.deadlines() == Deadlines::Hard, options.effort.divided_by(LESSER_STARTS));
    // The likeliest start gets the full effort. A nominal plan is seldom one whose maximum lags can be kept.
    let keeps_lags = shop.has_max_lags() && model.dispatch().carries_guarantee();
    let (likeliest, others): (_, &[_]) = if is_hard {
        (PlanFor::WorstCase, &[PlanFor::LeastDelta])
    } else if keeps_lags {
        (PlanFor::WorstCase, &[PlanFor::Nominal, PlanFor::LeastDelta])
    } else {
        (PlanFor::Nominal, &[PlanFor::Quantile, PlanFor::WorstCase, PlanFor::LeastDelta])
    };
    let main = plan_cell(shop, &model.with_plan_for(likeliest))?;
    let no_plan = |status| Planned {
        id: model.plan_id(shop),
        status,
        plan: None,
        objective: None,
        bound: None,
        digest: None,
        ..main.clone()
    };
    if main.status == Status::Infeasible && (is_hard || !keeps_lags) {
        return Ok(no_plan(Status::Infeasible));
    }

    let sample = Sample::new(shop, model, model.scenarios() as usize);
    let mut judge = Judge { shop, model, rehearsal: Rehearsal::new(&sample) };
    let with = |effort: Effort| Options::new(effort, options.seed);
    let retimed =
        |plan: &Plan| improve_exactly(problem, &mut |_| Some(0), 0, plan, with(Effort::from_millionths(0)));
    let best_of = |judge: &mut Judge<'_>, plans: Vec<Plan>| {
        let ranked = plans
            .into_iter()
            .filter_map(|plan| Some((problem.check(&plan).is_err(), judge.rank(&plan)?, plan)));
        ranked.min_by_key(|(is_invalid, rank, _)| (*is_invalid, *rank)).map(|(.., plan)| plan)
    };
    let start_for = |plan_for: PlanFor, effort: Effort| -> Result<Option<Plan>, Error> {
        let start = model.with_plan_for(plan_for).with_effort(effort).with("quantile", START_QUANTILE)?;
        Ok(plan_cell(shop, &start)?.plan.as_ref().map(retimed))
    };
    let mut starts = Vec::from_iter(main.plan.as_ref().map(retimed));
    starts.extend(main.plan.clone().filter(|_| likeliest == PlanFor::Nominal));
    let (mut best, mut winner) = (best_of(&mut judge, starts), None);
    for &plan_for in others {
        let better =
            best_of(&mut judge, best.clone().into_iter().chain(start_for(plan_for, lesser)?).collect());
        if better != best {
            (best, winner) = (better, Some(plan_for));
        }
    }
    // A start that wins with so little effort deserves all of it.
    if let Some(plan_for) = winner {
        best = best_of(&mut judge, best.into_iter().chain(start_for(plan_for, options.effort)?).collect());
    }
    let Some(mut best) = best else { return Ok(no_plan(Status::Unknown)) };

    let needs_policy =
        shop.has_max_lags() || matches!(model.dispatch(), Dispatch::Planned | Dispatch::Latest);
    let twice = Effort::from_millionths(2 * options.effort.millionths());
    let found = improve_over_scenarios(
        problem,
        &sample,
        Aim::Mean,
        &best,
        with(if needs_policy { options.effort.divided_by(2) } else { twice }),
    );
    best = best_of(&mut judge, vec![best.clone(), found]).unwrap_or(best);
    if needs_policy {
        let on_network = shop.has_max_lags() && model.dispatch() == Dispatch::Latest;
        let per_run = if on_network {
            150
        } else if shop.has_calendars() {
            40
        } else {
            3
        };
        let work = shop.n_ops() as u64 * (300 + per_run * model.scenarios());
        let effort = Effort::from_millionths(3 * options.effort.millionths() / 2);
        let found = improve_exactly(problem, &mut |plan| judge.rank(plan), work, &best, with(effort));
        best = best_of(&mut judge, vec![best.clone(), found]).unwrap_or(best);
    }
    if problem.check(&best).is_err() || (is_hard && judge.total(&best)?.1 > 0) {
        return Ok(no_plan(Status::Unknown));
    }
    Ok(Planned::from_stored(shop, model, best, None)?)
}
