//! Plans for the longest durations whose lags also hold for shorter ones, in a shop with resources or links.
//!
//! The candidates are the plan that ignores short durations, one for lags that are narrowed to allow for them, and one job after
//! another. The best that is DC is then improved with the exact check as its judge.

use shopsweep_model::{Plan, Shop, Time};
use shopsweep_solver::{Status, improve_exactly, solve_with};

use super::{
    Planned,
    retime::{at_longest, job_after_job},
    task::Task,
};
use crate::{
    Error,
    problem::{mode_bounds, planning_problem},
};

/// `cost` is that of a plan that is DC, and `None` for any other.
pub(super) fn plan_around_lags(
    task: &Task<'_>,
    cost: impl Fn(&Plan) -> Option<i64>,
) -> Result<Planned, Error> {
    let Task { shop, model, problem, shares, .. } = task;
    let unguarded = task.solve(shares.unguarded)?;
    let is_best = unguarded.plan.as_ref().and_then(&cost).is_some_and(|cost| Some(cost) == unguarded.bound);
    if is_best || unguarded.status == Status::Infeasible {
        return Ok(task.answer(unguarded));
    }
    let mut candidates = Vec::from_iter(unguarded.plan.clone());
    if let Some(narrowed) = narrowed(task) {
        candidates
            .extend(solve_with(&planning_problem(&narrowed, model)?, task.share(shares.narrowed))?.plan);
    }
    let one_by_one = Vec::from_iter(
        candidates.iter().filter_map(|plan| at_longest(shop, &job_after_job(shop, plan), model)),
    );
    let mut checked = |plan: &Plan| problem.check(plan).ok().and_then(|_| cost(plan));
    let costed = candidates.into_iter().chain(one_by_one).filter_map(|plan| Some((checked(&plan)?, plan)));
    let Some((least, start)) = costed.min_by_key(|(cost, _)| *cost) else {
        return Ok(task.answer(unguarded));
    };
    let found =
        improve_exactly(problem, &mut checked, work_of_check(shop), &start, task.share(shares.checked));
    let best = if checked(&found).is_some_and(|cost| cost < least) { found } else { start };
    // At the times of its dispatch, a plan's objective shows what holding operations back costs.
    let timed = at_longest(shop, &best, model)
        .filter(|timed| checked(timed).is_some_and(|cost| Some(cost) <= checked(&best)));
    Ok(Planned::from_stored(shop, model, timed.unwrap_or(best), unguarded.bound)?)
}

/// What finding a plan's handovers and its threshold takes, in the units of an effort's work.
pub(crate) fn work_of_check(shop: &Shop) -> u64 {
    match (shop.has_links(), shop.has_max_lags()) {
        (true, _) => 12_000 * shop.n_ops() as u64 + 1500 * shop.links().len() as u64,
        (_, true) => 2000 * shop.n_ops() as u64,
        _ => 700 * shop.n_ops() as u64,
    }
}

/// The shop in which each lag that an early end could break is shorter by as much as that can come early.
fn narrowed(Task { shop, model, .. }: &Task<'_>) -> Option<Shop> {
    let mut bounds = mode_bounds(shop, model.alpha(), model.bounds());
    let mut spread = |op: usize| {
        (0..shop.operation(op).modes.len()).map(|mode| bounds(op, mode)).map(|it| it.upper - it.lower).max()
    };
    let spreads: Vec<Time> = (0..shop.n_ops()).map(|op| spread(op).unwrap_or(0)).collect();
    let mut jobs = shop.jobs().to_vec();
    for (op, operation) in jobs.iter_mut().flat_map(|job| &mut job.operations).enumerate() {
        operation.max_lag = operation.max_lag.map(|most| (most - spreads[op - 1]).max(operation.min_lag));
        for lag in &mut operation.lags {
            let early = |op: usize, is_end: bool| if is_end { spreads[op] } else { 0 };
            lag.min = (lag.min + early(op, lag.between.is_to_end())).min(lag.max.unwrap_or(Time::MAX));
            lag.max = lag.max.map(|most| (most - early(lag.from, lag.between.is_from_end())).max(lag.min));
        }
    }
    shop.with_jobs(jobs).ok()
}
