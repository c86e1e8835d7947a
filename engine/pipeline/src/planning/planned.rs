//! A planning model's answer.

use shopsweep_model::{GivenPlan, InputError, Plan, Shop};
use shopsweep_solver::{Planner, Status};

use super::judge::sampled_cost;
use crate::{
    Cell, PlanFor, Row, Value,
    control::precedence::Precedence,
    problem::{given_problem, planning_problem},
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
    /// The name of the user's own plan, if this is one.
    pub given: Option<String>,
    /// How much of its budget the search used.
    pub(crate) work: u64,
    pub(crate) digest: Option<String>,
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

    /// Adopts the stored plan of a row, after checking it.
    pub fn of_row(shop: &Shop, row: &Row, plan: Plan) -> Result<Self, InputError> {
        let planner = row.planner().unwrap_or_default();
        let bound = if let Value::Integer(bound) = row.get("objective_bound") { Some(*bound) } else { None };
        Ok(Self { planner, ..Self::from_stored(shop, &row.cell()?.as_planned_by(planner), plan, bound)? })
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
        let objective = match model.plan_for() {
            PlanFor::Scenarios => Some(sampled_cost(shop, &model, &plan)?),
            PlanFor::Budget => {
                model.overruns().and_then(|it| Precedence::new(shop, &plan, &model).delta_budget(it))
            }
            _ => Some(checked),
        };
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
