//! Plans for one fixed duration of each operation.

use shopsweep_model::{Plan, Time};
use shopsweep_solver::Status;

use super::{Planned, budget, least_delta, projects, task::Task};
use crate::{Deadlines, Error, PlanFor, control::precedence::Precedence};

pub(super) fn plan(task: &Task<'_>) -> Result<Planned, Error> {
    match task.model.plan_for() {
        PlanFor::LeastDelta => least_delta::plan(task),
        PlanFor::Budget => budget::plan(task),
        PlanFor::WorstCase if task.lags_need_care() => plan_around_lags(task),
        _ => Ok(task.answer(task.solve(100)?)),
    }
}

/// The cheapest plan found that is DC: with hard deadlines at the cell's Δ, and with soft ones at some Δ.
/// If none is, the cheapest plan.
fn plan_around_lags(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, problem, .. } = task;
    let delta = (model.deadlines() == Deadlines::Hard).then(|| model.delta());
    let is_dc = |plan: &Plan| Precedence::new(shop, plan, model).is_dc_at(delta.unwrap_or(Time::MAX));
    if shop.is_project() {
        return projects::plan_around_lags(task, |plan| is_dc(plan).then(|| problem.cost(plan)));
    }
    // This solve gives the bound, and the answer too where the lags do not bind.
    let unguarded = task.solve(task.shares.unguarded)?;
    let is_settled = match unguarded.status {
        Status::Infeasible => true,
        Status::Optimal => unguarded.plan.as_ref().is_some_and(is_dc),
        Status::Feasible | Status::Unknown => false,
    };
    if is_settled {
        return Ok(task.answer(unguarded));
    }
    let candidates = unguarded.plan.clone().into_iter().chain(task.robust_plans());
    match candidates.min_by_key(|plan| (!is_dc(plan), problem.check(plan).unwrap_or(i64::MAX))) {
        Some(best) => Ok(Planned::from_stored(shop, model, best, unguarded.bound)?),
        None => Ok(task.answer(unguarded)),
    }
}
