//! The plan that is DC with the least slack.
//!
//! The solver minimises the largest lateness at the longest durations. That is the plan's threshold unless
//! there are maximum lags, which short durations can break too. Then the search is among plans that are DC by
//! construction, the exact check chooses between them, and a tiny shop has all its plans checked.

use shopsweep_model::{Plan, Shop, Time};
use shopsweep_solver::{Status, each_plan_below};

use super::{
    Planned, projects,
    retime::{at_longest, job_after_job},
    task::Task,
};
use crate::{Cell, Error, PlanFor, control::precedence::Precedence, problem::lateness_problem};

pub(super) fn plan(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, options, .. } = task;
    if task.lags_need_care() && shop.is_project() {
        return projects::plan_around_lags(task, |plan| Precedence::new(shop, plan, model).delta_critical());
    }
    if task.lags_need_care() {
        return plan_around_lags(task);
    }
    let solution = task.solve(task.shares.lateness)?;
    let nominal = Task::new(shop, &model.with("plan_for", "nominal")?, options.planner)?
        .solve(task.shares.nominal)?
        .plan;
    match best_of(shop, model, solution.plan.iter().cloned().chain(nominal).collect()) {
        Some((_, best)) => Ok(Planned::from_stored(shop, model, best, solution.bound)?),
        None => Ok(task.answer(solution)),
    }
}

fn plan_around_lags(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, problem, options, shares } = task;
    // This solve gives the bound, and the answer too where the lags do not bind.
    let unguarded = task.solve(task.shares.unguarded)?;
    let Some(bound) = unguarded.bound.filter(|_| unguarded.status != Status::Infeasible) else {
        return Ok(task.answer(unguarded));
    };
    let is_open = |best: &Option<(Time, Plan)>| best.as_ref().is_none_or(|(needed, _)| *needed > bound);
    let mut best = least(shop, model, with_job_after_job(shop, Vec::from_iter(unguarded.plan.clone())));
    if is_open(&best) {
        // The longest search comes first: the lower the threshold so far, the less checking the others take.
        best =
            task.robust_plans().into_iter().rev().fold(best, |best, plan| lesser(shop, model, best, &plan));
    }
    let mut is_proved = false;
    if is_open(&best) {
        let limit = |best: &Option<(Time, Plan)>| best.as_ref().map_or(Time::MAX / 8, |(needed, _)| *needed);
        is_proved =
            each_plan_below(problem, limit(&best), options.effort.percent(shares.enumeration), &mut |plan| {
                best = lesser(shop, model, best.take(), plan);
                limit(&best)
            });
    }
    let Some((needed, best)) = best else { return Ok(task.answer(unguarded)) };
    let timed = at_longest(shop, &best, model).unwrap_or(best);
    let lateness = problem.check(&timed).unwrap_or(needed);
    // With calendars the check is only sufficient, so a plan that fails it may yet be better.
    is_proved &= !shop.has_calendars();
    Ok(Planned::from_stored(shop, model, timed, Some(if is_proved { needed.min(lateness) } else { bound }))?)
}

/// `plan` with its threshold if that is below the one of `best`, and else `best`.
fn lesser(shop: &Shop, base: &Cell, best: Option<(Time, Plan)>, plan: &Plan) -> Option<(Time, Plan)> {
    let precedence = Precedence::new(shop, plan, base);
    if best.as_ref().is_some_and(|(needed, _)| !precedence.is_dc_at(needed - 1)) {
        return best;
    }
    precedence.delta_critical().map(|needed| (needed, plan.clone()))
}

/// The first of `candidates` with the least threshold.
fn least(shop: &Shop, base: &Cell, candidates: Vec<Plan>) -> Option<(Time, Plan)> {
    candidates.iter().fold(None, |best, plan| lesser(shop, base, best, plan))
}

fn with_job_after_job(shop: &Shop, mut plans: Vec<Plan>) -> Vec<Plan> {
    if shop.has_max_lags() {
        plans.extend(plans.clone().iter().map(|plan| job_after_job(shop, plan)));
    }
    plans
}

/// The best of `candidates` under the bounds of `base`, with its threshold, and timed at the longest durations.
/// `None` if no Δ makes any of them DC.
pub(crate) fn best_of(shop: &Shop, base: &Cell, candidates: Vec<Plan>) -> Option<(Time, Plan)> {
    let candidates = with_job_after_job(shop, candidates);
    if !shop.is_project() {
        let (needed, best) = least(shop, base, candidates)?;
        return Some((needed, at_longest(shop, &best, base)?));
    }
    // With new times, resources may pass otherwise. So a plan that is timed for the longest durations also stays as it is.
    let problem = lateness_problem(shop, &base.with_plan_for(PlanFor::LeastDelta)).ok()?;
    let retimed = Vec::from_iter(candidates.iter().filter_map(|plan| at_longest(shop, plan, base)));
    least(
        shop,
        base,
        retimed.into_iter().chain(candidates).filter(|plan| problem.check(plan).is_ok()).collect(),
    )
}
