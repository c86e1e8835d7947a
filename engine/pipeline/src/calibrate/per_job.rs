//! A slack for each job, in place of one for all.

use serde::Serialize;
use shopsweep_model::{InputError, Plan, Shop, Time};
use shopsweep_solver::{Options, each_plan_below, improve_exactly};

use crate::{
    CALIBRATION_FIELDS, Cell, Error, PlanFor, check_size,
    control::precedence::Precedence,
    plan,
    planning::{projects::work_of_check, retime::at_longest},
    problem::{lateness_problem, planning_problem},
};

/// Where lags hold operations back, each of two searches that know those holds gets this percentage of the effort.
const EXACT_SHARE: u64 = 25;

/// The result of [`per_job`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PerJob {
    /// What each job's deadline must be moved by, in the jobs' order. None is negative.
    pub slacks: Vec<Time>,
    /// Their sum, each times its job's own `w_t` if it has one.
    pub weighted_sum: i64,
    /// No plan is DC with a lower sum.
    pub weighted_sum_bound: Option<i64>,
    /// The plan, timed with the longest durations.
    #[serde(skip)]
    pub plan: Plan,
    /// The shop with the moved deadlines, in which that plan is DC at Δ = 0.
    #[serde(skip)]
    pub shop: Shop,
}

/// Searches for the plan that is DC with the least weighted sum of slacks; `None` if no slacks make any that was found DC.
/// It uses the [`CALIBRATION_FIELDS`] of `cell`. It is no worse than the `least_delta` plan, which it finds unless that is given.
pub fn per_job(shop: &Shop, cell: &Cell, least_delta: Option<&Plan>) -> Result<Option<PerJob>, Error> {
    // That is the least weighted tardiness at the longest durations, with nothing else to pay for.
    let unweighted = shop.jobs().iter().cloned().map(|mut job| {
        job.w_e = None;
        job
    });
    let planned_shop = &shop.with_jobs(unweighted.collect()).map_err(InputError::from)?;
    let base = cell
        .with_only(CALIBRATION_FIELDS)
        .with_plan_for(PlanFor::WorstCase)
        .with("w_m", "0")?
        .with("w_t", "1")?;
    check_size(planned_shop, &base)?;
    let (planned, problem) = (plan(planned_shop, &base)?, planning_problem(planned_shop, &base)?);

    let sum_of =
        |plan: &Plan| Some(weighted_sum(shop, &slacks_of(shop, &base, &at_longest(shop, plan, &base)?)));
    let best_of = |plans: Vec<Plan>| {
        let ranked = plans.into_iter().filter_map(|plan| Some((sum_of(&plan)?, plan)));
        ranked.min_by_key(|(sum, _)| *sum).map(|(_, plan)| plan)
    };
    let least_delta = match least_delta {
        Some(given) => Some(given.clone()),
        None => plan(shop, &base.with_plan_for(PlanFor::LeastDelta))?.plan,
    };
    let mut best = best_of(planned.plan.into_iter().chain(least_delta).collect());
    if let Some(start) = best.as_ref().filter(|plan| shop.has_max_lags() && sum_of(plan) > planned.bound) {
        let options = Options::new(base.effort().percent(EXACT_SHARE), base.plan_seed());
        let found = improve_exactly(&problem, &mut { sum_of }, 2 * work_of_check(shop), start, options);
        best = best_of(vec![start.clone(), found]);
        // A tiny shop has all its plans tried, but for those in which one job alone is as late as the best sum.
        let has_free_jobs = shop.jobs().iter().any(|job| job.w_t == Some(0));
        let limit = |best: &Option<Plan>| {
            best.as_ref().and_then(sum_of).filter(|_| !has_free_jobs).unwrap_or(Time::MAX / 8)
        };
        each_plan_below(&lateness_problem(shop, &base)?, limit(&best), options.effort, &mut |plan| {
            best = best_of(best.take().into_iter().chain([plan.clone()]).collect());
            limit(&best)
        });
    }
    let Some((timed, best)) = best.and_then(|plan| Some((at_longest(shop, &plan, &base)?, plan))) else {
        return Ok(None);
    };
    let slacks = slacks_of(shop, &base, &timed);
    let dated = with_slacks(shop, &base, &slacks)?;
    // With new times, resources may pass otherwise.
    let plan = [timed, best].into_iter().find(|plan| Precedence::new(&dated, plan, &base).is_dc_at(0));
    let (weighted_sum, weighted_sum_bound) = (weighted_sum(shop, &slacks), planned.bound);
    Ok(plan.map(|plan| PerJob { slacks, weighted_sum, weighted_sum_bound, plan, shop: dated }))
}

fn slacks_of(shop: &Shop, cell: &Cell, timed: &Plan) -> Vec<Time> {
    let slack = |(at, job)| (timed.slots[shop.last_op(at)].end() - cell.base_deadline(job)).max(0);
    shop.jobs().iter().enumerate().map(slack).collect()
}

fn weighted_sum(shop: &Shop, slacks: &[Time]) -> i64 {
    shop.jobs().iter().zip(slacks).map(|(job, slack)| job.w_t.unwrap_or(1) * slack).sum()
}

fn with_slacks(shop: &Shop, cell: &Cell, slacks: &[Time]) -> Result<Shop, InputError> {
    let mut jobs = shop.jobs().to_vec();
    for (job, slack) in jobs.iter_mut().zip(slacks).filter(|(job, _)| !job.is_never_due) {
        job.deadline = Some(cell.base_deadline(job) + slack);
    }
    Ok(shop.with_jobs(jobs)?)
}
