//! From a cell to the problem that the solver gets, and to the cost of its runs.

use shopsweep_model::{
    Alpha, Bounds, BoundsModel, Due, InputError, Job, Objective, Plan, Problem, Shop, Time, Weights,
    cost::Cost,
};

use crate::{
    Cell, Deadlines, Dispatch, Earliness, PlanFor,
    draws::{Failures, LONGEST_TAIL, Shapes, reach},
};

/// A scenario plan holds at most this many durations: scenarios times modes.
const MOST_SCENARIO_DURATIONS: u64 = 100_000_000;

/// Each mode's bounds. An envelope is worked out once per operation, and not once per mode.
pub(crate) fn mode_bounds(
    shop: &Shop,
    alpha: Alpha,
    model: BoundsModel,
) -> impl FnMut(usize, usize) -> Bounds {
    let mut last: Option<(usize, Bounds)> = None;
    move |op, mode| match last {
        Some((known, bounds)) if known == op && model == BoundsModel::Envelope => bounds,
        _ => last.insert((op, shop.operation(op).bounds(mode, alpha, model))).1,
    }
}

fn weights(cell: &Cell) -> Weights {
    let mut weights = Weights::default();
    (weights.makespan, weights.flow, weights.late_job, weights.energy) =
        (cell.w_m(), cell.w_f(), cell.w_u(), cell.w_energy());
    weights
}

fn due(cell: &Cell, job: &Job, deadline: Time) -> Due {
    if job.is_never_due {
        return Due { deadline, earliness: 0, tardiness: 0 };
    }
    let sign = if cell.earliness() == Earliness::Reward { -1 } else { 1 };
    Due {
        deadline,
        earliness: sign * job.w_e.unwrap_or(cell.w_e()),
        tardiness: job.w_t.unwrap_or(cell.w_t()),
    }
}

/// What the cell's runs cost, with these deadlines by job.
pub(crate) fn run_cost(shop: &Shop, cell: &Cell, deadlines: &[Time]) -> Cost {
    let dues = shop.jobs().iter().zip(deadlines).map(|(job, &deadline)| due(cell, job, deadline));
    Cost::new(shop, dues.collect(), weights(cell))
}

fn weighted<'a>(
    shop: &'a Shop,
    cell: &Cell,
    duration: impl FnMut(usize, usize) -> Time,
    deadlines: Deadlines,
) -> Result<Problem<'a>, InputError> {
    let due = |job: usize| due(cell, &shop.jobs()[job], cell.deadline(&shop.jobs()[job]));
    let objective = if deadlines == Deadlines::Hard { Objective::Hard } else { Objective::Soft };
    Problem::new(shop, duration, due, objective)?.with_weights(weights(cell))
}

/// The duration that the cell plans with, by operation and mode.
fn planning_durations(shop: &Shop, cell: &Cell) -> impl FnMut(usize, usize) -> Time {
    let (mut bounds, mut shapes) = (mode_bounds(shop, cell.alpha(), cell.bounds()), Shapes::new(shop, cell));
    move |op, mode| {
        let data = &shop.operation(op).modes[mode];
        match cell.plan_for() {
            PlanFor::Nominal | PlanFor::Scenarios => data.duration,
            PlanFor::Budget => data.duration.min(bounds(op, mode).upper),
            PlanFor::WorstCase | PlanFor::LeastDelta => bounds(op, mode).upper,
            PlanFor::Quantile => shapes.of(data, bounds(op, mode)).quantile(cell.quantile()),
        }
    }
}

/// The least largest lateness at Δ = 0, with the cell's planning durations.
pub(crate) fn lateness_problem<'a>(shop: &'a Shop, cell: &Cell) -> Result<Problem<'a>, InputError> {
    lateness_problem_with(shop, cell, planning_durations(shop, cell))
}

/// The same with other durations, by operation and mode.
pub(crate) fn lateness_problem_with<'a>(
    shop: &'a Shop,
    cell: &Cell,
    duration: impl FnMut(usize, usize) -> Time,
) -> Result<Problem<'a>, InputError> {
    let due =
        |job: usize| Due { deadline: cell.base_deadline(&shop.jobs()[job]), earliness: 0, tardiness: 0 };
    Problem::new(shop, duration, due, Objective::MaxLateness)
}

pub(crate) fn planning_problem<'a>(shop: &'a Shop, cell: &Cell) -> Result<Problem<'a>, InputError> {
    let model = cell.model(shop);
    match model.plan_for() {
        PlanFor::LeastDelta | PlanFor::Budget => lateness_problem(shop, &model),
        _ => weighted(shop, &model, planning_durations(shop, &model), model.deadlines()),
    }
}

/// Replanning aims at the cell's weights, whatever its first plan aimed at.
pub(crate) fn replanning_problem<'a>(shop: &'a Shop, cell: &Cell) -> Result<Problem<'a>, InputError> {
    weighted(shop, cell, planning_durations(shop, cell), cell.deadlines())
}

/// Safe replanning aims at them too, with likely durations. The longest are for its [`deadline_problem`].
pub(crate) fn safe_replanning_problem<'a>(shop: &'a Shop, cell: &Cell) -> Result<Problem<'a>, InputError> {
    weighted(shop, cell, planning_durations(shop, &cell.with_plan_for(PlanFor::Nominal)), Deadlines::Soft)
}

/// The cell's deadlines as hard ones, at the longest durations.
pub(crate) fn deadline_problem<'a>(shop: &'a Shop, cell: &Cell) -> Result<Problem<'a>, InputError> {
    let due = |job: usize| Due { deadline: cell.deadline(&shop.jobs()[job]), earliness: 0, tardiness: 0 };
    Problem::new(
        shop,
        planning_durations(shop, &cell.with_plan_for(PlanFor::WorstCase)),
        due,
        Objective::Hard,
    )
}

/// A user's plan is costed with its own durations, and may miss deadlines.
pub(crate) fn given_problem<'a>(shop: &'a Shop, cell: &Cell, plan: &Plan) -> Result<Problem<'a>, InputError> {
    let work = |op: usize, _| if op < plan.slots.len() { plan.work(shop, op) } else { 0 };
    weighted(shop, cell, work, Deadlines::Soft)?.lasting_until(plan.makespan())
}

/// Gives the `objective` that a plan with the same planning durations would have in `cell`, at its own times.
/// That is `None` for a plan that misses a hard deadline.
pub fn cost_under<'a>(
    shop: &'a Shop,
    cell: &Cell,
) -> Result<impl Fn(&Plan) -> Option<i64> + use<'a>, InputError> {
    let problem = planning_problem(shop, cell)?;
    Ok(move |plan: &Plan| {
        let is_late = |(job, due): (usize, &Due)| plan.slots[shop.last_op(job)].end() > due.deadline;
        let is_barred =
            problem.objective() == Objective::Hard && problem.dues().iter().enumerate().any(is_late);
        (!is_barred).then(|| problem.cost(plan))
    })
}

/// Refuses a plan for a budget that has no meaning.
fn check_budget(shop: &Shop, cell: &Cell) -> Result<(), InputError> {
    if cell.plan_for() != PlanFor::Budget || cell.given_plan_id() != 0 {
        Ok(())
    } else if cell.overruns().is_none() {
        Err(InputError::new(
            "plan_for = budget needs a budget",
            "set budget to the number of operations that may overrun",
        ))
    } else if shop.has_max_lags() {
        let cause = "plan_for = budget cannot keep maximum lags, which short durations break too";
        Err(InputError::new(cause, "use plan_for = least_delta or scenarios"))
    } else {
        Ok(())
    }
}

/// Refuses a cell that makes no sense, or in which a time or a cost could overflow. Smaller α, |Δ| and weights then pass too.
pub fn check_size(shop: &Shop, cell: &Cell) -> Result<(), InputError> {
    check_budget(shop, cell)?;
    let (mut bounds, breaks_down) =
        (mode_bounds(shop, cell.alpha(), BoundsModel::Envelope), Failures::occur(shop, cell));
    let mut refusal = Ok(());
    let longest = |op: usize, mode: usize| {
        let data = &shop.operation(op).modes[mode];
        let (upper, machine) = (reach(data, bounds(op, mode).upper), data.station());
        let has_tail = !data.law.map_or(cell.distribution(), |law| law.distribution).is_bounded();
        // The tail of work under way is that of the whole.
        let (upper, stretch) = if has_tail { (upper + data.done(), LONGEST_TAIL) } else { (upper, 1) };
        let repairs = if breaks_down { Failures::longest(shop, cell, machine, upper) } else { Ok(0) };
        upper
            .saturating_add(repairs.map_err(|error| refusal = Err(error)).unwrap_or(0))
            .saturating_mul(stretch)
    };
    let problem = weighted(shop, cell, longest, cell.deadlines())?;
    if cell.plan_for() == PlanFor::Scenarios || cell.dispatch() == Dispatch::Tuned {
        let modes: usize = shop.operations().map(|operation| operation.modes.len()).sum();
        if cell.plan_for() == PlanFor::Scenarios
            && modes as u64 * cell.sample_size() as u64 > MOST_SCENARIO_DURATIONS
        {
            let cause = format!(
                "{} scenarios of {modes} modes are over {MOST_SCENARIO_DURATIONS} durations",
                cell.sample_size()
            );
            return Err(InputError::new(cause, "use fewer scenarios"));
        }
        // Costs are added up over the scenarios.
        let horizon = problem.horizon().saturating_mul(cell.sample_size() as Time);
        problem.lasting_until(horizon)?;
    }
    refusal
}
