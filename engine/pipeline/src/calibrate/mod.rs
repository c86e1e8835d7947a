//! Four answers to "how much slack guarantees the deadlines?", from the paper's to the best.

pub(crate) mod fit;
pub(crate) mod ladder;
pub(crate) mod per_job;
pub(crate) mod promise;
pub(crate) mod proof;

use serde::Serialize;
use shopsweep_model::{Plan, Shop, Time};

use crate::{
    Cell, Error, Supervisor, check_size,
    control::precedence::{Precedence, closed_form},
    plan,
    planning::least_delta::best_of,
};

/// The fields of a cell that [`calibrate`] reads.
pub const CALIBRATION_FIELDS: &[&str] = &["alpha", "bounds", "effort", "plan_seed", "due_factor"];

/// The paper's loop gives up when it has done the work of this many solves.
const LOOP_SOLVES: u64 = 3;
/// Once it has done the work of one, each further step gets the effort divided by this.
const HASTE: u64 = 10;
/// What a step costs besides its search, in work per operation.
const STEP_WORK: u64 = 2_000;

/// The result of [`calibrate`]. A slack is `None` where no plan was found that any Δ makes DC.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The paper's Proposition 1, on the nominal plan. It is no guarantee.
    pub delta_closed_form: Option<Time>,
    /// The paper's loop: the first multiple of the step at which the hard-deadline plan is DC.
    pub delta_stepped: Option<Time>,
    /// If that loop ran out of work, the last Δ that it tried.
    pub stepped_gave_up_at: Option<Time>,
    /// The exact threshold of the plan with the least nominal makespan.
    pub delta_critical: Option<Time>,
    /// The exact threshold of the best plan found.
    pub least_delta: Option<Time>,
    /// No plan is DC below this.
    pub least_delta_bound: Option<Time>,
    /// The slack that each job needs in that plan when all durations are at their longest.
    pub job_slack: Vec<Time>,
    /// That plan, timed with the longest durations.
    #[serde(skip)]
    pub plan: Option<Plan>,
}

/// Uses the [`CALIBRATION_FIELDS`] of `cell`; `step` is that of the paper's loop.
pub fn calibrate(shop: &Shop, cell: &Cell, step: std::num::NonZeroU32) -> Result<Calibration, Error> {
    let base = cell.with_only(CALIBRATION_FIELDS);
    check_size(shop, &base)?;
    let critical = |plan: &Plan| Precedence::new(shop, plan, &base).delta_critical();

    let least = plan(shop, &base.with("plan_for", "least_delta")?)?;
    let nominal = plan(shop, &base)?.plan;
    let mut result = Calibration {
        delta_closed_form: nominal.as_ref().map(|plan| {
            let precedence = Precedence::new(shop, plan, &base);
            closed_form(shop, |op| precedence.steps[op].bounds)
        }),
        delta_critical: nominal.as_ref().and_then(critical),
        least_delta_bound: least.bound,
        ..Calibration::default()
    };
    let Some((needed, timed)) = best_of(shop, &base, least.plan.into_iter().chain(nominal).collect()) else {
        return Ok(result);
    };
    // A plan that is DC with less than the best one found is too much to hope of the loop, so it starts there.
    let mut candidates = vec![timed];
    match stepped(shop, &base, needed, step.get().into())? {
        Stepped::Found(delta, plan) => {
            result.delta_stepped = Some(delta);
            candidates.push(plan);
        }
        Stepped::GaveUpAt(delta) => result.stepped_gave_up_at = Some(delta),
    }

    if let Some((needed, timed)) = best_of(shop, &base, candidates) {
        let slack = |job: usize| timed.slots[shop.last_op(job)].end() - base.base_deadline(&shop.jobs()[job]);
        result.job_slack = (0..shop.jobs().len())
            .map(|job| if shop.jobs()[job].is_never_due { 0 } else { slack(job) })
            .collect();
        (result.least_delta, result.plan) = (Some(needed), Some(timed));
    }
    Ok(result)
}

enum Stepped {
    Found(Time, Plan),
    GaveUpAt(Time),
}

/// The paper's loop: plans with hard deadlines at each multiple of `step` from `least` on, until one is DC.
fn stepped(shop: &Shop, base: &Cell, least: Time, step: Time) -> Result<Stepped, Error> {
    let one_solve = base.effort().work(shop.n_ops());
    let hard = base.with("deadlines", "hard")?;
    let hasty = hard.with_effort(base.effort().divided_by(HASTE));
    let (mut delta, mut work) = ((least.max(0) + step - 1) / step * step, 0);
    loop {
        let settings = if work < one_solve { hard } else { hasty };
        let Ok(cell) = settings.with("delta", &delta.to_string()) else {
            return Ok(Stepped::GaveUpAt(delta));
        };
        let planned = plan(shop, &cell)?;
        work += planned.work + STEP_WORK * shop.n_ops() as u64;
        match planned.plan {
            Some(plan) if Precedence::new(shop, &plan, base).is_dc_at(delta) => {
                return Ok(Stepped::Found(delta, plan));
            }
            _ if work >= one_solve.saturating_mul(LOOP_SOLVES) || Supervisor::current().is_stopped() => {
                return Ok(Stepped::GaveUpAt(delta));
            }
            _ => delta += step,
        }
    }
}
