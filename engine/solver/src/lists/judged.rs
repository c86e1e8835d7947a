//! Local search over lists for those who have a plan already: with a judge from outside, or in a shop that is running.

use shopsweep_model::{Plan, Time, random::Random};

use super::{
    booker::{Booker, Past},
    network::Network,
};
use crate::{
    Options,
    links::FORWARD,
    model::{Model, Sequence},
    supervisor::Supervisor,
};

/// A plan may be this many thousandths dearer than the best one at first, and none at last.
const TOLERANCE: i128 = 4;

/// Changes the list of `start` a little at a time. `None` if no list was found whose lags hold and that has a `cost`.
fn descend(
    booker: &mut Booker<'_>,
    start: &Plan,
    mut cost: impl FnMut(&mut Booker<'_>, &Sequence) -> Option<i64>,
    (budget, seed): (u64, u64),
) -> Option<Plan> {
    let (mut current, random, supervisor) =
        (Sequence::of_plan(booker.model, start), &mut Random::new(seed), Supervisor::current());
    let mut has_started = vec![false; booker.model.n];
    booker.past.started.iter().for_each(|&(op, _)| has_started[op] = true);
    current.order.retain(|&op| !has_started[op]);
    let (mut list, mut best) = (current.clone(), None::<(i64, Plan)>);
    loop {
        if let Some(found) = booker.book::<FORWARD>(&mut list).ok().and_then(|()| cost(booker, &list)) {
            let least = best.as_ref().map_or(found, |best| best.0);
            let left = i128::from(budget.saturating_sub(booker.work));
            if i128::from(found - least) * 1000
                <= i128::from(least.abs()).min(1 << 50) * TOLERANCE * left / i128::from(budget.max(1))
            {
                current.clone_from(&list);
            }
            if best.is_none() || found < least {
                best = Some((found, booker.plan(&list)));
            }
        }
        if booker.work >= budget || list.order.is_empty() || supervisor.is_stopped() {
            return best.map(|best| best.1);
        }
        list.clone_from(&current);
        (0..1 + random.below(2)).for_each(|_| booker.shift(&mut list, random));
        booker.loosen(&mut list, random);
    }
}

/// See [`crate::improve_exactly`].
pub(crate) fn improve_exactly(
    model: &Model<'_>,
    cost: &mut dyn FnMut(&Plan) -> Option<i64>,
    work_per_plan: u64,
    start: &Plan,
    options: Options,
) -> Plan {
    let network = Network::new(model);
    let judge = |booker: &mut Booker<'_>, list: &Sequence| {
        booker.work += work_per_plan;
        cost(&booker.plan(list))
    };
    let mut booker = Booker::new(model, &network, Past::at_outset(model));
    descend(&mut booker, start, judge, (options.effort.work(model.n), options.seed))
        .unwrap_or_else(|| start.clone())
}

/// What [`crate::Replanner`] keeps for a project.
#[derive(Clone)]
pub(crate) struct Relister(Network);

impl Relister {
    pub(crate) fn new(model: &Model<'_>) -> Self {
        Self(Network::new(model))
    }

    /// See [`crate::Replanner::replan`].
    pub(crate) fn replan(
        &self,
        model: &Model<'_>,
        plan: &Plan,
        started: usize,
        free: impl Fn(usize) -> Time,
        pace: (u64, u64),
    ) -> Plan {
        let started = plan.order[..started].iter().map(|&op| (op, plan.slots[op]));
        let past = Past {
            started: started.collect(),
            free: (0..model.n_machines).map(free).collect(),
            is_lenient: false,
        };
        let cost = |booker: &mut Booker<'_>, list: &Sequence| Some(booker.value(list).cost);
        let with = |past: Past| descend(&mut Booker::new(model, &self.0, past), plan, cost, pace);
        with(past.clone()).or_else(|| with(Past { is_lenient: true, ..past })).unwrap_or_else(|| plan.clone())
    }
}
