//! Promise dates: the least slack with which all deadlines hold in a given share of runs.

use serde::Serialize;
use shopsweep_model::{InputError, Plan, Shop, Time, limits};
use shopsweep_solver::{Aim, Effort, Options, improve_exactly, improve_over_scenarios, solve_with};

use super::proof::proved_share;
use crate::{
    Cell, Dispatch, Error, PlanFor, Policy, check_size,
    control::precedence::Precedence,
    draws::Sample,
    plan,
    planning::projects::work_of_check,
    problem::lateness_problem,
    share_interval,
    simulate::{Rehearsal, Run, each_run},
};

/// The fields of a cell that [`promise`] reads besides the [`crate::CALIBRATION_FIELDS`].
pub const PROMISE_FIELDS: &[&str] = &[
    "seed",
    "distribution",
    "coverage",
    "correlation",
    "mtbf",
    "mttr",
    "dispatch",
    "rule",
    "replan_effort",
    "w_t",
];

/// The search sees about this many scenarios in which a deadline may be missed.
const LATE_SCENARIOS: f64 = 24.0;
/// The confirmation has at least this many such runs, and more as long as operations times runs stay below the other.
const LATE_RUNS: f64 = 100.0;
const CONFIRMING_DRAWS: u64 = 10_000_000;
/// Where the dispatch looks at the deadlines, so many slacks are tried: in all, and as long as none has held.
const TRIES: u32 = 4;
const MOST_TRIES: u32 = 16;

/// The result of [`promise`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Promise {
    /// The share of runs that was asked for.
    pub confidence: f64,
    /// The least Δ at which `share_low` reaches that share.
    pub delta: Time,
    /// The share of the confirming runs in which all deadlines and lags held at that Δ.
    pub share: f64,
    /// The lower end of its 95% interval.
    pub share_low: f64,
    /// How many runs confirmed it. The search saw none of them.
    pub runs: u64,
    /// A share of all runs in which they provably hold; see [`proved_share`].
    pub share_proved: Option<f64>,
    /// For each job, the time by which it alone ends with that confidence.
    pub job_ends: Vec<Time>,
    /// The plan, timed with nominal durations.
    #[serde(skip)]
    pub plan: Plan,
}

/// Searches for the plan that needs the least slack at `confidence` under earliest dispatch, and gives its promise under the
/// cell's. `None` if none was found whose maximum lags hold that often.
pub fn promise(shop: &Shop, cell: &Cell, confidence: f64) -> Result<Option<Promise>, Error> {
    check_confidence(confidence)?;
    let dispatched = cell.with_only(&[crate::CALIBRATION_FIELDS, PROMISE_FIELDS].concat());
    let base = dispatched.with("dispatch", "earliest")?.with("w_t", "0")?;
    let count = ((LATE_SCENARIOS / (1.0 - confidence)) as usize).clamp(128, 1024);
    check_size(shop, &base.with_plan_for(PlanFor::Scenarios).with("scenarios", &count.to_string())?)?;

    let (problem, options) = (lateness_problem(shop, &base)?, Options::new(base.effort(), base.plan_seed()));
    let (sample, punctual) = (Sample::new(shop, &base, count), (confidence * count as f64).ceil() as usize);
    let improve = |start: &Plan, effort: Effort| {
        improve_over_scenarios(
            &problem,
            &sample,
            Aim::PunctualIn(punctual),
            start,
            Options::new(effort, options.seed),
        )
    };
    let mut plans = Vec::from_iter(solve_with(&problem, options)?.plan);
    plans.extend(
        plan(shop, &base.with_plan_for(PlanFor::LeastDelta))?
            .plan
            .map(|plan| improve(&plan, Effort::from_millionths(0))),
    );
    let mut rehearsal = Rehearsal::new(&sample);
    let mut rank = |plan: &Plan| {
        let (policy, mut slacks) = (Policy::new(shop, plan, &base).ok()?, Vec::new());
        rehearsal.execute(&policy, |ends| slacks.push(slack_needed(shop, &base, ends.iter().copied())));
        Some((!policy.extent.max_lags, *slacks.select_nth_unstable(punctual - 1).1))
    };
    plans.sort_by_cached_key(|plan| rank(plan).unwrap_or((true, Time::MAX)));
    let twice = options.effort.percent(200);
    let improved = plans.first().map(|best| {
        if !shop.is_project() {
            return improve(best, twice);
        }
        let per_run = if shop.has_links() { 150 } else { 4 };
        let work = 2 * work_of_check(shop) + per_run * (count * shop.n_ops()) as u64;
        let mut slack =
            |plan: &Plan| rank(plan).filter(|(breaks_lags, _)| !breaks_lags).map(|(_, slack)| slack);
        improve_exactly(&problem, &mut slack, work, best, options.with_effort(twice))
    });
    plans.extend(improved);
    let Some(best) = plans.into_iter().min_by_key(|plan| rank(plan).unwrap_or((true, Time::MAX))) else {
        return Ok(None);
    };
    Ok(promise_for(shop, &best, &dispatched, confidence)?)
}

fn check_confidence(confidence: f64) -> Result<(), InputError> {
    if (0.01..=0.9999).contains(&confidence) {
        return Ok(());
    }
    Err(InputError::new(
        format!("the confidence cannot be {confidence}"),
        "give a share from 0.01 to 0.9999, such as 0.95",
    ))
}

fn slack_needed(shop: &Shop, cell: &Cell, ends: impl Iterator<Item = Time>) -> Time {
    let due = ends.zip(shop.jobs()).filter(|(_, job)| !job.is_never_due);
    due.map(|(end, job)| end - cell.base_deadline(job)).max().unwrap_or(0)
}

/// The least Δ with which a run kept its deadlines; `None` if it broke a lag.
pub(super) fn slack_of_run(policy: &Policy<'_>, run: &Run) -> Option<Time> {
    (!run.breaks_a_lag(&policy.precedence)).then(|| policy.precedence.slack_needed(|op| run.ends[op]))
}

/// The promise that one plan can keep, under the cell's dispatch and on its own draws.
pub fn promise_for(
    shop: &Shop,
    plan: &Plan,
    cell: &Cell,
    confidence: f64,
) -> Result<Option<Promise>, InputError> {
    check_confidence(confidence)?;
    if cell.dispatch().keeps_plan() && cell.dispatch() != Dispatch::Latest {
        return Ok(confirm(shop, plan, cell, confidence, Time::MIN)?.map(|(_, promise)| promise));
    }
    // The other ways look at the deadlines, so a slack counts only if it holds in runs that were dispatched for it.
    let critical = Precedence::new(shop, plan, cell).delta_critical();
    let least = critical.filter(|_| cell.dispatch() == Dispatch::Latest).unwrap_or(-limits::INSTANT);
    let first = confirm(shop, plan, &cell.with("dispatch", "earliest")?, confidence, Time::MIN)?;
    let (mut delta, mut too_little) = (first.map_or(0, |(needed, _)| needed).max(least), least - 1);
    let mut best: Option<Promise> = None;
    for tries in 1..=MOST_TRIES {
        let tried = cell.with("delta", &delta.to_string())?;
        let Some((needed, promise)) = confirm(shop, plan, &tried, confidence, delta)? else { break };
        if needed <= delta {
            best = Some(promise);
        } else {
            too_little = delta;
        }
        delta = match best.as_ref().map(|best| best.delta) {
            None => needed + (needed - delta).min(needed.abs() / 50 + 1) * Time::from(tries - 1),
            Some(enough) if tries >= TRIES || needed == enough || too_little + 1 >= enough => break,
            Some(enough) if (too_little + 1..enough).contains(&needed) => needed,
            Some(enough) => too_little.midpoint(enough),
        };
    }
    Ok(best)
}

/// The least slack that the cell's runs need, and their promise for a slack of `at_least` that much.
fn confirm(
    shop: &Shop,
    plan: &Plan,
    cell: &Cell,
    confidence: f64,
    at_least: Time,
) -> Result<Option<(Time, Promise)>, InputError> {
    let (policy, jobs) = (Policy::new(shop, plan, cell)?, shop.jobs().len());
    let plenty =
        if cell.dispatch().replans() { 0 } else { (CONFIRMING_DRAWS / shop.n_ops() as u64).min(20_000) };
    let runs = plenty.max((LATE_RUNS / (1.0 - confidence)).ceil() as u64);
    let (mut slacks, mut ends) = (Vec::new(), vec![Vec::new(); jobs]);
    each_run(&policy, runs, |run| {
        let job_ends = (0..jobs).map(|job| run.ends[shop.last_op(job)]);
        slacks.push(slack_of_run(&policy, run).unwrap_or(Time::MAX));
        ends.iter_mut().zip(job_ends).for_each(|(ends, end)| ends.push(end));
    });
    let lower_end = |held: usize| share_interval(held as f64 / runs as f64, runs as f64).0;
    let (mut too_few, mut enough) = (0, runs as usize);
    while too_few + 1 < enough {
        let middle = too_few.midpoint(enough);
        if lower_end(middle) >= confidence { enough = middle } else { too_few = middle }
    }
    let needed = *slacks.select_nth_unstable(enough - 1).1;
    let delta = needed.max(at_least);
    let held = slacks.iter().filter(|&&slack| slack <= delta).count();
    let promise = Promise {
        confidence,
        delta,
        share: held as f64 / runs as f64,
        share_low: lower_end(held),
        share_proved: cell
            .with("delta", &delta.to_string())
            .ok()
            .and_then(|it| proved_share(shop, plan, &it)),
        runs,
        job_ends: ends.iter_mut().map(|ends| *ends.select_nth_unstable(enough - 1).1).collect(),
        plan: plan.clone(),
    };
    Ok((needed < Time::MAX).then_some((needed, promise)))
}
