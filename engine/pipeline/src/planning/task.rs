//! A planning model, ready to be solved.

use shopsweep_model::{InputError, Plan, Problem, Shop};
use shopsweep_solver::{Options, Planner, Solution, solve_robust, solve_with};

use super::shares::Shares;
use crate::{
    Cell, Error, Planned,
    problem::{mode_bounds, planning_problem},
};

pub(super) struct Task<'a> {
    pub shop: &'a Shop,
    pub model: Cell,
    pub problem: Problem<'a>,
    pub options: Options,
    pub shares: &'static Shares,
}

impl<'a> Task<'a> {
    pub(super) fn new(shop: &'a Shop, cell: &Cell, planner: Planner) -> Result<Self, InputError> {
        let model = cell.as_planned_by(planner).model(shop);
        let mut options = Options::new(model.effort(), model.plan_seed());
        options.planner = planner;
        Ok(Self {
            shop,
            problem: planning_problem(shop, &model)?,
            model,
            options,
            shares: Shares::of(planner),
        })
    }

    /// The search with this percentage of the effort.
    pub(super) fn share(&self, percent: u64) -> Options {
        self.options.with_effort(self.options.effort.percent(percent))
    }

    /// Solves the problem as it stands, with this percentage of the effort.
    pub(super) fn solve(&self, percent: u64) -> Result<Solution, Error> {
        Ok(solve_with(&self.problem, self.share(percent))?)
    }

    /// Whether a plan for the longest durations could break a maximum lag at shorter ones, and the search knows it.
    pub(super) fn lags_need_care(&self) -> bool {
        let mut bounds = mode_bounds(self.shop, self.model.alpha(), self.model.bounds());
        let varies = |op: usize| {
            (0..self.shop.operation(op).modes.len())
                .map(|mode| bounds(op, mode))
                .any(|it| it.lower < it.upper)
        };
        // A lag that holds back only starts is kept by the times of the longest durations, whatever ends early.
        let holds_an_end = self.shop.operations().any(|it| it.max_lag.is_some())
            || self.shop.links().iter().any(|it| it.to.is_end);
        self.options.planner != Planner::First && holds_an_end && (0..self.shop.n_ops()).any(varies)
    }

    /// Good plans that keep their maximum lags for all durations within the bounds.
    pub(super) fn robust_plans(&self) -> Vec<Plan> {
        let mut bounds = mode_bounds(self.shop, self.model.alpha(), self.model.bounds());
        solve_robust(&self.problem, |op, mode| bounds(op, mode).lower, self.share(self.shares.robust))
    }

    pub(super) fn answer(&self, solution: Solution) -> Planned {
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
