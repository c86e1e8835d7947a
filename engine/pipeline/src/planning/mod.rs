//! From a cell to its planning problem, and that problem's answer.

pub(crate) mod least_delta;
mod worst_case;

use std::time::Instant;

use shopsweep_shop::{Alpha, Bounds, BoundsModel, Due, InputError, Objective, Plan, Problem, Shop, Time};
use shopsweep_solver::{Options, Planner, Solution, Status, solve_robust, solve_with};

use crate::{
    Cell, Deadlines, Distribution, Earliness, Error, PlanFor, milliseconds_since, simulate::LONGEST_TAIL,
};

/// The answer to a planning model, which all cells that pose the model share.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Planned {
    /// The `plan_id`.
    pub id: String,
    /// What is known about the model.
    pub status: Status,
    /// The best plan found.
    pub plan: Option<Plan>,
    /// Its objective.
    pub objective: Option<i64>,
    /// The proved lower bound.
    pub bound: Option<i64>,
    /// The time that the solve took.
    pub milliseconds: f64,
    /// The version of the search that answered.
    pub planner: Planner,
    /// How much of its budget the search used.
    pub(crate) work: u64,
    pub(crate) digest: Option<String>,
}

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

fn problem<'a>(
    shop: &'a Shop,
    cell: &Cell,
    duration: impl FnMut(usize, usize) -> Time,
) -> Result<Problem<'a>, InputError> {
    let sign = if cell.earliness() == Earliness::Reward { -1 } else { 1 };
    let due = |job: usize| {
        let job = &shop.jobs()[job];
        Due {
            deadline: cell.deadline(job),
            earliness: sign * job.w_e.unwrap_or(cell.w_e()),
            tardiness: job.w_t.unwrap_or(cell.w_t()),
        }
    };
    Problem::new(
        shop,
        duration,
        due,
        if cell.deadlines() == Deadlines::Hard { Objective::Hard } else { Objective::Soft },
    )?
    .with_makespan_weight(cell.w_m())
}

fn planning_problem<'a>(shop: &'a Shop, cell: &Cell) -> Result<Problem<'a>, InputError> {
    let model = cell.model(shop);
    let mut bounds = mode_bounds(shop, model.alpha(), model.bounds());
    match model.plan_for() {
        PlanFor::Nominal => problem(shop, &model, |op, mode| shop.operation(op).modes[mode].duration),
        PlanFor::WorstCase => problem(shop, &model, |op, mode| bounds(op, mode).upper),
        PlanFor::LeastDelta => {
            let due = |job: usize| Due {
                deadline: model.base_deadline(&shop.jobs()[job]),
                earliness: 0,
                tardiness: 0,
            };
            Problem::new(shop, |op, mode| bounds(op, mode).upper, due, Objective::MaxLateness)
        }
    }
}

/// Refuses a cell in which a time or a cost could overflow. Smaller α, |Δ| and weights then pass too.
pub fn check_size(shop: &Shop, cell: &Cell) -> Result<(), InputError> {
    let stretch = if cell.distribution() == Distribution::Uniform { 1 } else { LONGEST_TAIL };
    let mut bounds = mode_bounds(shop, cell.alpha(), BoundsModel::Envelope);
    problem(shop, cell, |op, mode| bounds(op, mode).upper * stretch).map(drop)
}

/// Solves the cell's planning model.
pub fn plan(shop: &Shop, cell: &Cell) -> Result<Planned, Error> {
    plan_with(shop, cell, Planner::default())
}

/// [`plan`] with a given version of the search, which finds a plan of that version again.
pub fn plan_with(shop: &Shop, cell: &Cell, planner: Planner) -> Result<Planned, Error> {
    let (start, model) = (Instant::now(), cell.model(shop));
    let mut options = Options::new(model.effort(), model.plan_seed());
    options.planner = planner;
    let task = Task { shop, problem: planning_problem(shop, &model)?, model, options };
    let planned = match model.plan_for() {
        PlanFor::LeastDelta => least_delta::plan(&task)?,
        PlanFor::WorstCase if task.lags_need_care() => worst_case::plan(&task)?,
        _ => task.answer(task.solve(1)?),
    };
    Ok(Planned { milliseconds: milliseconds_since(start), planner, ..planned })
}

/// A planning model, ready to be solved.
struct Task<'a> {
    shop: &'a Shop,
    model: Cell,
    problem: Problem<'a>,
    options: Options,
}

impl Task<'_> {
    /// Solves the problem as it stands, with the effort divided by `divisor`.
    fn solve(&self, divisor: u64) -> Result<Solution, Error> {
        let mut options = self.options;
        options.effort = options.effort.divided_by(divisor);
        Ok(solve_with(&self.problem, options)?)
    }

    /// Whether a plan for the longest durations could break a maximum lag at shorter ones, and the search knows it.
    fn lags_need_care(&self) -> bool {
        let mut bounds = mode_bounds(self.shop, self.model.alpha(), self.model.bounds());
        let varies = |op: usize| {
            (0..self.shop.operation(op).modes.len())
                .map(|mode| bounds(op, mode))
                .any(|it| it.lower < it.upper)
        };
        self.options.planner != Planner::First
            && self.shop.has_max_lags()
            && (0..self.shop.n_ops()).any(varies)
    }

    /// Good plans that keep their maximum lags for all durations within the bounds.
    fn robust_plans(&self) -> Vec<Plan> {
        let mut bounds = mode_bounds(self.shop, self.model.alpha(), self.model.bounds());
        solve_robust(&self.problem, |op, mode| bounds(op, mode).lower, self.options)
    }

    fn answer(&self, solution: Solution) -> Planned {
        Planned {
            id: self.model.plan_id(self.shop),
            status: solution.status,
            digest: solution.plan.as_ref().map(Plan::digest),
            plan: solution.plan,
            objective: solution.objective,
            bound: solution.bound,
            milliseconds: 0.0,
            planner: self.options.planner,
            work: solution.work,
        }
    }
}

impl Planned {
    /// Adopts a stored plan for `cell`, with the bound that was proved for it, after checking it.
    pub fn from_stored(shop: &Shop, cell: &Cell, plan: Plan, bound: Option<i64>) -> Result<Self, InputError> {
        let checked = planning_problem(shop, cell)?.check(&plan);
        let objective = Some(
            checked.map_err(|error| InputError::new(error.to_string(), "run `shopsweep status --verify`"))?,
        );
        let status = if objective == bound { Status::Optimal } else { Status::Feasible };
        let digest = Some(plan.digest());
        Ok(Self {
            id: cell.plan_id(shop),
            status,
            plan: Some(plan),
            objective,
            bound,
            milliseconds: 0.0,
            planner: Planner::default(),
            work: 0,
            digest,
        })
    }
}
