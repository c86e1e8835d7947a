//! From a cell to its planning problem, and that problem's answer.

pub(crate) mod least_delta;
mod problems;
mod scenarios;
mod worst_case;

use std::time::Instant;

use shopsweep_shop::{GivenPlan, InputError, Plan, Problem, Shop};
use shopsweep_solver::{Options, Planner, Solution, Status, solve_robust, solve_with};

pub use self::problems::{check_size, cost_under};
pub(crate) use self::problems::{due, lateness_problem, replanning_problem, weights};
use self::problems::{given_problem, mode_bounds, planning_problem};
use crate::{Cell, Error, PlanFor, milliseconds_since};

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
    /// The name of the user's own plan, if this is one.
    pub given: Option<String>,
    /// How much of its budget the search used.
    pub(crate) work: u64,
    pub(crate) digest: Option<String>,
}

/// Solves the cell's planning model.
pub fn plan(shop: &Shop, cell: &Cell) -> Result<Planned, Error> {
    plan_with(shop, cell, Planner::default())
}

/// [`plan`] with a given version of the search, which finds a plan of that version again.
pub fn plan_with(shop: &Shop, cell: &Cell, planner: Planner) -> Result<Planned, Error> {
    let (start, model) = (Instant::now(), cell.model(shop));
    if model.given_plan_id() != 0 {
        return Err(InputError::new("the cell judges a given plan", "pass that to `Planned::given`").into());
    }
    let mut options = Options::new(model.effort(), model.plan_seed());
    options.planner = planner;
    let task = Task { shop, problem: planning_problem(shop, &model)?, model, options };
    let planned = match model.plan_for() {
        PlanFor::LeastDelta => least_delta::plan(&task)?,
        PlanFor::Scenarios => scenarios::plan(&task)?,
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
            given: None,
            work: solution.work,
        }
    }
}

impl Planned {
    /// The user's own plan as the answer for `cell`, which must be [`Cell::with_given_plan`] of it.
    pub fn given(shop: &Shop, cell: &Cell, given: &GivenPlan) -> Result<Self, InputError> {
        if cell.given_plan_id() != given.id() {
            return Err(InputError::new(
                "the cell judges another plan",
                "make it with `Cell::with_given_plan`",
            ));
        }
        Ok(Self {
            given: Some(given.name.clone()),
            ..Self::from_stored(shop, cell, given.plan.clone(), None)?
        })
    }

    /// Adopts a stored plan for `cell`, with the bound that was proved for it, after checking it.
    pub fn from_stored(shop: &Shop, cell: &Cell, plan: Plan, bound: Option<i64>) -> Result<Self, InputError> {
        let model = cell.model(shop);
        let problem = if model.given_plan_id() == 0 {
            planning_problem(shop, cell).and_then(|it| it.lasting_until(plan.makespan()))
        } else {
            given_problem(shop, &model, &plan)
        }?;
        let checked = problem
            .check(&plan)
            .map_err(|error| InputError::new(error.to_string(), "run `shopsweep status --verify`"))?;
        let objective = Some(if model.plan_for() == PlanFor::Scenarios {
            scenarios::mean_cost(shop, &model, &plan)?
        } else {
            checked
        });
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
            given: None,
            work: 0,
            digest,
        })
    }
}
