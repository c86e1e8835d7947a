//! What a plan costs over a sample of scenarios, as its cell's dispatch executes it.

use shopsweep_model::{InputError, Plan, Shop};
use shopsweep_solver::Scenarios;

use crate::{
    Cell, Deadlines, Dispatch, Policy, control::precedence::Precedence, draws::Sample,
    execute::dispatch::way, problem::run_cost, simulate::Rehearsal,
};

/// What ranks a plan behind all that its dispatch can execute as it should. It exceeds every sum of costs.
const UNFIT: i64 = 1 << 58;

pub(super) struct Judge<'a> {
    shop: &'a Shop,
    model: &'a Cell,
    rehearsal: Rehearsal<'a>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(sample: &'a Sample<'a>, model: &'a Cell) -> Self {
        Self { shop: sample.shop, model, rehearsal: Rehearsal::new(sample) }
    }

    /// The plan's `risk` over the scenarios times their number, and by how much it is unfit: 0, or at least [`UNFIT`].
    pub(super) fn total(&mut self, plan: &Plan) -> Result<(i64, i64), InputError> {
        let (shop, model) = (self.shop, self.model);
        let precedence = Precedence::new(shop, plan, model);
        let control = precedence.control().ok();
        let critical = control.as_ref().map(|control| control.delta_critical);
        let needs_dc = model.deadlines() == Deadlines::Hard || model.dispatch() == Dispatch::Latest;
        let unfit = match critical {
            None if needs_dc || model.dispatch() == Dispatch::Earliest => 2 * UNFIT,
            Some(critical) if needs_dc && critical > model.delta() => {
                UNFIT + (critical - model.delta()).saturating_mul(1 << 30).min(UNFIT / 2)
            }
            _ => 0,
        };
        let cell = if way(model).extent(shop, model, critical).is_some() {
            *model
        } else {
            model.with("dispatch", "earliest")?
        };
        let deadlines = Vec::from_iter(shop.jobs().iter().map(|job| model.deadline(job)));
        let (cost, energy) = (run_cost(shop, model, &deadlines), plan.energy(shop));
        let policy = Policy::with_extent(
            precedence,
            &cell,
            way(&cell).extent(shop, &cell, critical).unwrap_or_default(),
            control.as_ref(),
        )?;
        let mut costs = Vec::new();
        self.rehearsal.execute(&policy, |ends| costs.push(cost.of_run(ends.iter().copied(), energy)));
        Ok((model.measure().total(&mut costs), unfit))
    }

    pub(super) fn rank(&mut self, plan: &Plan) -> Option<i64> {
        self.total(plan).ok().map(|(total, unfit)| total + unfit)
    }
}

/// The plan's `risk` over the model's scenarios, rounded.
pub(super) fn sampled_cost(shop: &Shop, model: &Cell, plan: &Plan) -> Result<i64, InputError> {
    let sample = Sample::new(shop, model, model.sample_size());
    let (total, _) = Judge::new(&sample, model).total(plan)?;
    Ok((2 * total + sample.count() as i64).div_euclid(2 * sample.count() as i64))
}
