//! The plan with the least `risk` over sampled scenarios, as the cell's dispatch would execute them.
//!
//! The search starts from the best of the other kinds of plan. Where operations simply start when they can, the
//! solver judges moves in vector lanes. Resources, maximum lags and planned or latest starts need the policy itself, which is
//! slower, so there the lanes only prepare the ground. A plan for a tail of the cost begins as the one for the mean.

use shopsweep_model::{Plan, Problem, Risk, Shop};
use shopsweep_solver::{Aim, Effort, Planner, Status, improve_exactly, improve_over_scenarios};

use super::{Planned, fixed, judge::Judge, projects::work_of_check, task::Task};
use crate::{Cell, Deadlines, Dispatch, Error, PlanFor, draws::Sample};

/// The quantile of one start. It lies above the median, because an operation waits for the later of two others.
const START_QUANTILE: &str = "0.62";

pub(super) fn plan(task: &Task<'_>) -> Result<Planned, Error> {
    if task.model.risk() == Risk::Mean { for_the_mean(task) } else { for_a_tail(task) }
}

fn for_a_tail(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, problem, options, shares } = task;
    let first = for_the_mean(&Task::new(shop, &model.with_risk(Risk::Mean), options.planner)?)?;
    let Some(mut best) = first.plan else { return Ok(Planned { id: model.plan_id(shop), ..first }) };
    let sample = Sample::new(shop, model, model.sample_size());
    let mut judge = Judge::new(&sample, model);
    for (measure, share) in
        [(model.measure().smoothed(), shares.smoothed_tail), (model.measure(), shares.exact_tail)]
    {
        let found = match work_of_policy(shop, model) {
            Some(work) => {
                improve_exactly(problem, &mut |plan| judge.rank(plan), work, &best, task.share(share))
            }
            None => improve_over_scenarios(problem, &sample, Aim::Tail(measure), &best, task.share(share)),
        };
        best = best_of(problem, &mut judge, vec![best.clone(), found]).unwrap_or(best);
    }
    Ok(Planned::from_stored(shop, model, best, None)?)
}

/// The first of the plans that rank best, a valid one if there is any.
fn best_of(problem: &Problem<'_>, judge: &mut Judge<'_>, plans: Vec<Plan>) -> Option<Plan> {
    let ranked =
        plans.into_iter().filter_map(|plan| Some((problem.check(&plan).is_err(), judge.rank(&plan)?, plan)));
    ranked.min_by_key(|(is_invalid, rank, _)| (*is_invalid, *rank)).map(|(.., plan)| plan)
}

/// What judging one plan by its policy takes; `None` if the solver's lanes can judge it.
fn work_of_policy(shop: &Shop, model: &Cell) -> Option<u64> {
    let needs_policy = shop.is_project()
        || shop.has_max_lags()
        || matches!(model.dispatch(), Dispatch::Planned | Dispatch::Latest);
    let on_network = shop.has_links() || shop.has_max_lags() && model.dispatch() == Dispatch::Latest;
    let per_run = if on_network {
        150
    } else if shop.has_calendars() {
        40
    } else {
        3
    };
    let for_runs = shop.n_ops() as u64 * (300 + per_run * model.sample_size() as u64);
    needs_policy.then(|| for_runs + if shop.is_project() { work_of_check(shop) } else { 0 })
}

fn for_the_mean(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, problem, options, shares } = task;
    let (is_hard, lesser) =
        (model.deadlines() == Deadlines::Hard, options.effort.percent(shares.other_start));
    // The likeliest start gets most effort. A nominal plan is seldom one whose maximum lags can be kept.
    let keeps_lags = shop.has_max_lags() && model.dispatch().carries_guarantee();
    let (likeliest, others): (_, &[_]) = if is_hard {
        (PlanFor::WorstCase, &[PlanFor::LeastDelta])
    } else if keeps_lags {
        (PlanFor::WorstCase, &[PlanFor::Nominal, PlanFor::LeastDelta])
    } else {
        (PlanFor::Nominal, &[PlanFor::Quantile, PlanFor::WorstCase, PlanFor::LeastDelta])
    };
    let plan_cell = |cell: &Cell| fixed::plan(&Task::new(shop, cell, options.planner.max(Planner::Second))?);
    let main = plan_cell(
        &model.with_plan_for(likeliest).with_effort(options.effort.percent(shares.likeliest_start)),
    )?;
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
    let mut judge = Judge::new(&sample, model);
    let retimed = |plan: &Plan| improve_exactly(problem, &mut |_| Some(0), 0, plan, task.share(0));
    let best_of = |judge: &mut Judge<'_>, plans: Vec<Plan>| best_of(problem, judge, plans);
    let start_for = |plan_for: PlanFor, effort: Effort| -> Result<Option<Plan>, Error> {
        let start = model.with_plan_for(plan_for).with_effort(effort).with("quantile", START_QUANTILE)?;
        Ok(plan_cell(&start)?.plan.as_ref().map(retimed))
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
    // A start that wins with so little effort deserves more.
    if let Some(plan_for) = winner {
        best = best_of(
            &mut judge,
            best.into_iter()
                .chain(start_for(plan_for, options.effort.percent(shares.winning_start))?)
                .collect(),
        );
    }
    let Some(mut best) = best else { return Ok(no_plan(Status::Unknown)) };

    let policy_work = work_of_policy(shop, model);
    let bonus = if winner.is_none() { shares.lanes_bonus } else { 0 };
    let for_lanes = if policy_work.is_some() { shares.lanes_before_policy } else { shares.lanes + bonus };
    let found = improve_over_scenarios(problem, &sample, Aim::Mean, &best, task.share(for_lanes));
    best = best_of(&mut judge, vec![best.clone(), found]).unwrap_or(best);
    if let Some(work) = policy_work {
        let found = improve_exactly(
            problem,
            &mut |plan| judge.rank(plan),
            work,
            &best,
            task.share(shares.policy + bonus),
        );
        best = best_of(&mut judge, vec![best.clone(), found]).unwrap_or(best);
    }
    if problem.check(&best).is_err() || (is_hard && judge.total(&best)?.1 > 0) {
        return Ok(no_plan(Status::Unknown));
    }
    Ok(Planned::from_stored(shop, model, best, None)?)
}
