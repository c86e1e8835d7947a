//! The stages after planning, which fill in a cell's [`Outcome`].

use std::{
    sync::{Arc, OnceLock},
    time::Instant,
};

use shopsweep_model::{Alpha, BoundsModel, Shop, Time};

use crate::{
    Cell, Engine, Error, Factor, Outcome, Planned, check_size,
    control::{
        precedence::{PlannedStep, Precedence, closed_form, steps_of},
        threshold::Control,
    },
    execute::dispatch::way,
    milliseconds_since, plan,
    simulate::Simulator,
};

/// Plans and evaluates one cell.
pub fn evaluate(shop: &Shop, cell: &Cell) -> Result<(Planned, Outcome), Error> {
    check_size(shop, cell)?;
    let planned = plan(shop, cell)?;
    let outcome = Evaluator::new(shop).evaluate(cell, &planned)?;
    Ok((planned, outcome))
}

/// A plan's digest, the bounds around it, and what scales its deadlines.
type NetworkKey = (Option<String>, Alpha, BoundsModel, Factor);

/// What follows from a [`NetworkKey`]. A sweep's cells come in long stretches that have the same one.
struct Network<'a> {
    key: NetworkKey,
    steps: Arc<[PlannedStep<'a>]>,
    /// The holds and the threshold, once they were asked for. They are costly with maximum lags.
    control: OnceLock<Option<Control>>,
    /// The start slack, for the last Δ.
    start_slack: Option<(Time, Time)>,
    /// The `delta_budget`, for the last budget.
    delta_budget: Option<(u64, Option<Time>)>,
}

/// Evaluates many cells of one shop. It reuses work between them, which never changes a result.
pub struct Evaluator<'a> {
    shop: &'a Shop,
    /// The deadlines before Δ, for the last `due_factor`.
    base_deadlines: Option<(Factor, Vec<Time>)>,
    simulator: Simulator,
    /// That of the last cell.
    network: Option<Network<'a>>,
    has_energy: bool,
    has_start_slack: bool,
}

impl<'a> Evaluator<'a> {
    /// An evaluator that simulates with the fastest engine that applies.
    pub fn new(shop: &'a Shop) -> Self {
        Self::with_engine(shop, Engine::Fastest)
    }

    /// An evaluator that is held to a slower engine, for cross-checks and benchmarks.
    pub fn with_engine(shop: &'a Shop, engine: Engine) -> Self {
        Self {
            shop,
            base_deadlines: None,
            simulator: Simulator::new(shop, engine),
            network: None,
            has_energy: shop.has_energy(),
            has_start_slack: !shop.has_jobs_never_due() && !shop.has_links(),
        }
    }

    fn deadlines(&mut self, cell: &Cell) -> Vec<Time> {
        self.base_deadlines.take_if(|(factor, _)| *factor != cell.due_factor());
        let (_, bases) = self.base_deadlines.get_or_insert_with(|| {
            (cell.due_factor(), self.shop.jobs().iter().map(|job| cell.base_deadline(job)).collect())
        });
        bases.iter().map(|base| base + cell.delta()).collect()
    }

    /// `planned` must be the answer to this cell's model, and the cell must pass [`check_size`].
    pub fn evaluate(&mut self, cell: &Cell, planned: &Planned) -> Result<Outcome, Error> {
        let shop = self.shop;
        let mut outcome = Outcome {
            status: Some(planned.status.name().into()),
            objective: planned.objective,
            objective_bound: planned.bound,
            solve_ms: Some(planned.milliseconds),
            solve_shared_by: Some(1),
            plan_engine: Some(planned.planner.version().into()),
            given_plan: planned.given.clone(),
            ..Outcome::default()
        };
        let Some(plan) = &planned.plan else {
            // Envelope bounds are the same for every plan, so they are known without one.
            let (alpha, model) = (cell.alpha(), cell.bounds());
            outcome.delta_closed_form = (model == BoundsModel::Envelope)
                .then(|| closed_form(shop, |op| shop.operation(op).bounds(0, alpha, model)));
            return Ok(outcome);
        };
        outcome.plan_id = Some(planned.id.clone());
        outcome.plan_digest.clone_from(&planned.digest);
        outcome.plan_makespan = Some(plan.makespan());
        outcome.plan_energy = self.has_energy.then(|| plan.energy(shop));

        let start = Instant::now();
        let deadlines = self.deadlines(cell);
        let key = (planned.digest.clone(), cell.alpha(), cell.bounds(), cell.due_factor());
        self.network.take_if(|network| network.key != key);
        let network = self.network.get_or_insert_with(|| Network {
            key,
            steps: steps_of(shop, plan, cell),
            control: OnceLock::new(),
            start_slack: None,
            delta_budget: None,
        });
        let precedence = Precedence::with_steps(shop, plan, cell, network.steps.clone());
        outcome.delta_closed_form = Some(closed_form(shop, |op| precedence.steps[op].bounds));
        network.start_slack.take_if(|(delta, _)| *delta != cell.delta());
        let find_slack = || (cell.delta(), precedence.start_slack(&deadlines));
        outcome.start_slack =
            self.has_start_slack.then(|| network.start_slack.get_or_insert_with(find_slack).1);
        outcome.build_ms = Some(milliseconds_since(start));

        let start = Instant::now();
        let control = network.control.get_or_init(|| precedence.control().ok()).as_ref();
        let critical = control.map(|control| control.delta_critical);
        outcome.delta_critical = critical;
        outcome.dc = Some(critical.is_some_and(|critical| cell.delta() >= critical));
        if let Some(budget) = cell.overruns() {
            network.delta_budget.take_if(|(known, _)| *known != budget);
            outcome.delta_budget =
                network.delta_budget.get_or_insert_with(|| (budget, precedence.delta_budget(budget))).1;
        }
        outcome.dc_ms = Some(milliseconds_since(start));

        if let Some(extent) = way(cell).extent(shop, cell, critical) {
            let start = Instant::now();
            self.simulator.simulate(&precedence, cell, (extent, control), &deadlines)?.fill(
                &mut outcome,
                shop,
                cell,
            );
            outcome.simulate_ms = Some(milliseconds_since(start));
        }
        Ok(outcome)
    }
}
