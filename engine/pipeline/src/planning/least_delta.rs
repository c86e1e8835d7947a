//! The plan that is DC with the least slack.
//!
//! The solver minimises the largest lateness at the longest durations. That is the plan's threshold unless
//! there are maximum lags, which short durations can break too. Then the search is among plans that are DC by
//! construction, the exact check chooses between them, and a tiny shop has all its plans checked.

use shopsweep_shop::{Plan, Shop, Time};
use shopsweep_solver::{Status, each_plan_below};

use super::{Planned, Task, plan_with};
use crate::{Cell, Error, Policy, network::start_node, precedence::Precedence};

pub(super) fn plan(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, options, .. } = task;
    if task.lags_need_care() {
        return plan_around_lags(task);
    }
    let solution = task.solve(1)?;
    let nominal = plan_with(shop, &model.with("plan_for", "nominal")?, options.planner)?.plan;
    match best_of(shop, model, solution.plan.iter().cloned().chain(nominal).collect())? {
        Some((_, best)) => Ok(Planned::from_stored(shop, model, best, solution.bound)?),
        None => Ok(task.answer(solution)),
    }
}

fn plan_around_lags(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, problem, options } = task;
    // This solve gives the bound, and the answer too where the lags do not bind.
    let unguarded = task.solve(2)?;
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
        is_proved = each_plan_below(problem, limit(&best), options.effort.divided_by(2), &mut |plan| {
            best = lesser(shop, model, best.take(), plan);
            limit(&best)
        });
    }
    let Some((needed, best)) = best else { return Ok(task.answer(unguarded)) };
    let timed = worst_case_times(shop, &best, &model.with("delta", &needed.to_string())?)?;
    let lateness = problem.check(&timed).unwrap_or(needed);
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
pub(crate) fn best_of(
    shop: &Shop,
    base: &Cell,
    candidates: Vec<Plan>,
) -> Result<Option<(Time, Plan)>, Error> {
    let Some((needed, best)) = least(shop, base, with_job_after_job(shop, candidates)) else {
        return Ok(None);
    };
    Ok(Some((needed, worst_case_times(shop, &best, &base.with("delta", &needed.to_string())?)?)))
}

/// The same machines, with jobs in one order on all of them. A job can then wait until its way is clear,
/// which keeps its maximum lags whatever the durations are.
fn job_after_job(shop: &Shop, plan: &Plan) -> Plan {
    let mut order = plan.order.clone();
    order.sort_by_key(|&op| (plan.slots[shop.last_op(shop.job_of(op))].end(), op));
    Plan { order, slots: plan.slots.clone() }
}

/// The plan as earliest RTE* executes it when every duration is at its upper bound.
fn worst_case_times(shop: &Shop, plan: &Plan, cell: &Cell) -> Result<Plan, Error> {
    let policy = Policy::new(shop, plan, cell)?;
    let longest = policy.precedence.durations(|bounds| bounds.upper);
    let (mut dispatcher, mut timed) = (policy.dispatcher(), plan.clone());
    let times = dispatcher.run(&longest);
    for (op, slot) in timed.slots.iter_mut().enumerate() {
        (slot.start, slot.duration) = (times[start_node(op)], longest[op]);
    }
    Ok(timed)
}
