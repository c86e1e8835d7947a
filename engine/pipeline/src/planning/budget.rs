//! The plan with the least `delta_budget`.
//!
//! The nominal plan shows what share of the way to the longest durations the budget goes. The solver then minimises the largest
//! lateness at durations that lie so far along, and a last search judges plans by `delta_budget` itself.

use shopsweep_model::{Plan, Time};
use shopsweep_solver::{each_plan_below, improve_exactly, solve_with};

use super::{Planned, projects::work_of_check, task::Task};
use crate::{
    Error,
    control::precedence::Precedence,
    problem::{lateness_problem_with, mode_bounds},
};

/// What judging a plan is charged for each operation: once, and for each overrun.
const WORK_PER_OPERATION: u64 = 150;
const WORK_PER_OVERRUN: u64 = 8;

pub(super) fn plan(task: &Task<'_>) -> Result<Planned, Error> {
    let Task { shop, model, problem, shares, .. } = task;
    let budget = model.overruns().unwrap_or(0).min(shop.n_ops() as u64);
    let needed =
        |plan: &Plan, budget: u64| Precedence::new(shop, plan, model).delta_budget(budget).unwrap_or(0);
    let nominal = task.solve(if budget == 0 { 100 } else { shares.budget_nominal })?;
    let Some(first) = nominal.plan.clone() else { return Ok(task.answer(nominal)) };
    if budget == 0 {
        return Ok(Planned::from_stored(shop, model, first, nominal.bound)?);
    }

    let [least, own, most] = [0, budget, u64::MAX].map(|budget| needed(&first, budget));
    let mut bounds = mode_bounds(shop, model.alpha(), model.bounds());
    let partway = |op: usize, mode: usize| {
        let nominal = problem.durations(op)[mode];
        let overrun = i128::from(bounds(op, mode).upper - nominal) * i128::from(own - least);
        let whole = i128::from(most - least).max(1);
        nominal + ((overrun + whole / 2) / whole) as Time
    };
    let stretched =
        solve_with(&lateness_problem_with(shop, model, partway)?, task.share(shares.budget_partway))?;
    let is_worst_case = budget == shop.n_ops() as u64;
    let mut bound = nominal.bound.max(stretched.bound.filter(|_| is_worst_case));

    let retimed = |plan: Plan| improve_exactly(problem, &mut |_| Some(0), 0, &plan, task.share(0));
    let cheapest = |plans: Vec<Plan>| {
        let checked = plans.into_iter().filter(|plan| problem.check(plan).is_ok());
        checked.min_by_key(|plan| needed(plan, budget)).expect("the nominal plan is checked")
    };
    let mut best = cheapest([first].into_iter().chain(stretched.plan.map(retimed)).collect());
    if Some(needed(&best, budget)) > bound {
        let per_operation = WORK_PER_OPERATION + if is_worst_case { 0 } else { WORK_PER_OVERRUN * budget };
        let work =
            shop.n_ops() as u64 * per_operation + if shop.is_project() { work_of_check(shop) } else { 0 };
        let mut cost = |plan: &Plan| Some(needed(plan, budget));
        let found = improve_exactly(problem, &mut cost, work, &best, task.share(shares.budget_exact));
        best = cheapest(vec![best, found]);
    }
    // No plan needs less than its nominal lateness, so a tiny shop has only so many plans to try.
    let start = needed(&best, budget);
    let mut limit = start;
    let mut judge = |plan: &Plan| {
        let own = needed(plan, budget);
        if own < limit && problem.check(plan).is_ok() {
            (best, limit) = (plan.clone(), own);
        }
        limit
    };
    if Some(start) > bound
        && each_plan_below(problem, start, task.share(shares.budget_all).effort, &mut judge)
    {
        bound = Some(limit);
    }
    Ok(Planned::from_stored(shop, model, best, bound)?)
}
