//! The slack that a shop needs: for a guarantee, and at a confidence.

use std::{borrow::Cow, num::NonZeroU32};

use serde::Serialize;
use shopsweep_pipeline::{
    CALIBRATION_FIELDS, Calibration, Cell, Dispatch, PROMISE_FIELDS, PerJob, Promise, alpha_warnings,
    guarantee_condition, overruled, per_job, promise, promise_for, shop_caveats,
};
use shopsweep_shop::{GivenPlan, Plan, Shop};

use crate::{Failure, Outcome};

/// What a dispatch that changes the plan takes a unit of lateness to cost, if nothing else says.
const LATENESS_WEIGHT: &str = "10";

/// What [`calibrate`] found.
#[derive(Serialize)]
pub struct Calibrated {
    #[serde(flatten)]
    pub guarantee: Calibration,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub promise: Option<Promise>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per_job: Option<PerJob>,
    /// The effort that all this was found with.
    pub effort: f64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Those of the warnings that say what was assumed in reading the shop.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<String>,
    /// The promise's plan if a confidence was asked for, that for the jobs' own slacks if those were, and else the guarantee's.
    #[serde(skip)]
    pub plan: Option<Plan>,
}

impl Calibrated {
    /// Whether no effort would give a better answer.
    pub fn is_final(&self) -> bool {
        let Calibration { least_delta, least_delta_bound, .. } = self.guarantee;
        let is_open = self.per_job.as_ref().is_some_and(|it| Some(it.weighted_sum) != it.weighted_sum_bound);
        self.promise.is_none() && !is_open && least_delta.is_some() && least_delta == least_delta_bound
    }
}

/// Whether the setting bears on what [`calibrate`] says, with a confidence or with none.
pub fn is_calibrated_with(setting: &str, has_confidence: bool) -> bool {
    // The law says how often the bounds of a guarantee are left.
    let is_of_law = ["distribution", "coverage", "correlation"].contains(&setting);
    CALIBRATION_FIELDS.contains(&setting) || is_of_law || has_confidence && PROMISE_FIELDS.contains(&setting)
}

/// [`calibrate`], with a slack for each job too.
pub fn calibrate_per_job(shop: &Shop, cell: &Cell, step: NonZeroU32) -> Outcome<Calibrated> {
    let found = calibrate(shop, cell, step, None, None)?;
    let per_job = per_job(&with_deadlines(shop), cell, found.plan.as_ref())?;
    Ok(Calibrated { plan: per_job.as_ref().map(|it| it.plan.clone()), per_job, ..found })
}

/// With a `given` plan, the promise is that plan's, and none is searched for.
pub fn calibrate(
    shop: &Shop,
    cell: &Cell,
    step: NonZeroU32,
    confidence: Option<f64>,
    given: Option<&GivenPlan>,
) -> Outcome<Calibrated> {
    let (was_undated, shop) = (!shop.has_deadlines(), &*with_deadlines(shop));
    let needs_weight = !cell.dispatch().keeps_plan() && cell.w_t() == 0 && !shop.has_own_weights();
    let cell = &if needs_weight { cell.with("w_t", LATENESS_WEIGHT)? } else { *cell };
    let promise = match (confidence, given) {
        (Some(confidence), Some(given)) => promise_for(shop, &given.plan, cell, confidence)?,
        (Some(confidence), None) => promise(shop, cell, confidence)?,
        (None, Some(_)) => {
            return Err(Failure::input(
                "a given plan is calibrated at a confidence",
                "give one, or ask `cell` for the plan's delta_critical",
            ));
        }
        (None, None) => None,
    };
    let guarantee = shopsweep_pipeline::calibrate(shop, cell, step)?;
    let plan = if confidence.is_some() {
        promise.as_ref().map(|it| it.plan.clone())
    } else {
        guarantee.plan.clone()
    };
    let mut warnings =
        [shop_caveats(shop), alpha_warnings(shop, cell), overruled(shop, cell.changed_settings())].concat();
    let condition = guarantee.plan.as_ref().and_then(|plan| guarantee_condition(shop, plan, cell));
    warnings.extend(condition.map(|condition| format!("the guarantees hold {condition}")));
    warnings.extend(
        was_undated
            .then(|| "no job has a deadline, so each slack counts from when its job could end alone".into()),
    );
    if confidence.is_none() && cell.dispatch() != Dispatch::Earliest {
        warnings
            .push(format!("dispatch = {} bears only on a promise; ask for a confidence", cell.dispatch()));
    } else if needs_weight {
        warnings
            .push(format!("the promise is for dispatch = {} with w_t = {LATENESS_WEIGHT}", cell.dispatch()));
    }
    let effort = cell.effort().millionths() as f64 / 1e6;
    Ok(Calibrated {
        guarantee,
        promise,
        per_job: None,
        effort,
        warnings,
        assumptions: shop.doubts().to_vec(),
        plan,
    })
}

/// Slack needs deadlines, so a shop with none at all is calibrated with the usual ones.
pub(crate) fn with_deadlines(shop: &Shop) -> Cow<'_, Shop> {
    if shop.has_deadlines() {
        Cow::Borrowed(shop)
    } else {
        Cow::Owned(shop.clone().with_undated_jobs_due(true))
    }
}
