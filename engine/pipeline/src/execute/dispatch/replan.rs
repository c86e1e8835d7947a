//! The reactive baseline: when the shop leaves its plan, what has not started is planned again.
//!
//! The search begins from the plan in force. A plan for scenarios is there because times vary, and an order that nominal times have
//! polished again and again then does badly. So its search begins each time from what the tuned priorities would do.

use std::sync::Arc;

use shopsweep_model::{Plan, Time};
use shopsweep_solver::Replanner;

use super::{
    Reviser, Revision, Situation, Way,
    interface::NewReviser,
    outlook::{expected_up, is_off_plan, options, outlook},
    planned::Planned,
};
use crate::{
    Cell, Event, PlanFor, Planner, Reason,
    control::precedence::Precedence,
    execute::priority::{Priorities, Runner},
    problem::replanning_problem,
};

pub(super) struct Replan;

impl Way for Replan {
    fn floors(&self, precedence: &Precedence<'_>, cell: &Cell) -> Vec<Time> {
        Planned.floors(precedence, cell)
    }

    fn floor_reason(&self) -> Reason {
        Reason::Planned
    }

    fn reviser(&self) -> Option<NewReviser> {
        Some(|precedence, cell| {
            let shop = precedence.shop;
            let rolls_out = cell.plan_for() == PlanFor::Scenarios
                && cell.engine >= Planner::Third
                && !shop.has_max_lags()
                && !shop.has_work_in_progress();
            let rollout = rolls_out.then(|| Priorities::tuned(precedence, cell));
            Ok(Arc::new(Reactive { replanner: Replanner::new(&replanning_problem(shop, cell)?), rollout }))
        })
    }
}

struct Reactive<'a> {
    replanner: Replanner<'a>,
    rollout: Option<Priorities>,
}

impl Reviser for Reactive<'_> {
    fn reacts_to(&self, event: Event, now: Time, plan: &Plan) -> bool {
        is_off_plan(event, now, plan)
    }

    fn revise(&self, situation: &Situation<'_>) -> Option<Revision> {
        let &Situation { shop, started, now, .. } = situation;
        let (mut plan, up) = (outlook(situation, false), |station| expected_up(situation, station));
        if let Some(priorities) = &self.rollout {
            let runner = Runner::new(shop, priorities.choices.clone());
            plan = runner.roll_out(shop, priorities, (&plan, started, now), up);
        }
        Some(Revision {
            plan: self.replanner.replan(&plan, started, up, options(situation)),
            safe_holds: None,
        })
    }
}
