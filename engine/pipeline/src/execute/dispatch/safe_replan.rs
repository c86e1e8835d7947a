//! Earliest dispatch that changes to a cheaper plan whenever it finds one that is DC from the present state.

use std::sync::Arc;

use shopsweep_model::{Plan, Shop, Time};
use shopsweep_solver::Replanner;

use super::{
    Reviser, Revision, Situation, Way,
    earliest::Earliest,
    interface::NewReviser,
    outlook::{is_off_plan, options, outlook},
};
use crate::{
    Cell, Event,
    control::{
        holds::{Facts, Known},
        network::Extent,
        precedence::Precedence,
    },
    problem::{deadline_problem, safe_replanning_problem},
};

pub(super) struct SafeReplan;

impl Way for SafeReplan {
    fn extent(&self, shop: &Shop, cell: &Cell, delta_critical: Option<Time>) -> Option<Extent> {
        Earliest.extent(shop, cell, delta_critical)
    }

    fn reviser(&self) -> Option<NewReviser> {
        Some(|Precedence { shop, .. }, cell| {
            let replanner = Replanner::new(&safe_replanning_problem(shop, cell)?);
            Ok(Arc::new(Safe(replanner.guarded_by(&deadline_problem(shop, cell)?))))
        })
    }
}

struct Safe<'a>(Replanner<'a>);

impl Reviser for Safe<'_> {
    fn reacts_to(&self, event: Event, now: Time, plan: &Plan) -> bool {
        is_off_plan(event, now, plan)
    }

    fn revise(&self, situation: &Situation<'_>) -> Option<Revision> {
        let &Situation { shop, cell, now, started, known, .. } = situation;
        // Nothing is certain while a machine is down or an operator holds work back.
        if !situation.down.is_empty() || situation.has_holds {
            return None;
        }
        let (expected, longest) = (outlook(situation, false), outlook(situation, true));
        let plan = self.0.replan_safely(&expected, &longest, started, now, options(situation))?;
        let precedence = Precedence::new(shop, &plan, cell);
        let facts = Facts::at(&precedence, now, known);
        let holds = precedence.holds(&facts, None).ok()?;
        let is_dc = holds.slack_needed(&precedence, &facts) <= cell.delta();
        (is_dc && hands_over_as_it_went(&precedence, known))
            .then_some(Revision { plan, safe_holds: Some(holds) })
    }
}

/// Whether all that has started got its resources as the plan says. Ends that were only expected may have misled it.
fn hands_over_as_it_went(precedence: &Precedence<'_>, known: &[Known]) -> bool {
    precedence.steps.iter().zip(known).all(|(step, own)| match *own {
        Known::Pending(_) => true,
        Known::Running(start) | Known::Finished { start, .. } => {
            let had_ended =
                |&giver: &usize| matches!(known[giver], Known::Finished { end, .. } if end <= start);
            step.givers.as_ref().iter().all(had_ended)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::{cell, shop};

    #[test]
    fn a_plan_is_doubted_if_its_giver_had_not_ended_when_the_taker_began() {
        let (shop, cell) = (shop("job,machine,duration,tool\na,m,5,jig\nb,n,5,jig\n"), cell("alpha=0.5"));
        let plan = crate::plan(&shop, &cell).unwrap().plan.unwrap();
        let fits = |giver: Known, taker: Known| {
            let known = if plan.order[0] == 0 { [giver, taker] } else { [taker, giver] };
            hands_over_as_it_went(&Precedence::new(&shop, &plan, &cell), &known)
        };
        let ended = |end: Time| Known::Finished { start: 0, end };
        assert!(fits(ended(5), Known::Running(5)) && fits(Known::Running(0), Known::Pending(0)));
        assert!(!fits(ended(6), Known::Running(5)) && !fits(Known::Running(0), Known::Running(5)));
    }
}
