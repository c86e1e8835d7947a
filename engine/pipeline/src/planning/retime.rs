//! The same machines and order at other times.

use shopsweep_model::{Plan, Shop};
use shopsweep_stnu::{Dispatcher, Timing};

use crate::{
    Cell,
    control::{
        holds::Facts,
        network::{Extent, start_node},
        precedence::Precedence,
    },
};

/// The same machines, with jobs in one order on all of them. A job can then wait until its way is clear,
/// which keeps its maximum lags whatever the durations are.
pub(super) fn job_after_job(shop: &Shop, plan: &Plan) -> Plan {
    // An operation takes the turn of its job, or of the first job that waits for it.
    let mut turn = Vec::from_iter(
        (0..shop.n_ops()).map(|op| (plan.slots[shop.last_op(shop.job_of(op))].end(), shop.job_of(op))),
    );
    for &op in shop.feasible_order().iter().rev() {
        shop.predecessors(op).for_each(|before| turn[before] = turn[before].min(turn[op]));
    }
    let mut order = shop.feasible_order().to_vec();
    order.sort_by_key(|&op| (!shop.operation(op).is_under_way(), turn[op]));
    Plan { order, slots: plan.slots.clone() }
}

/// A plan as earliest dispatch executes it when every duration is at its upper bound; `None` if no Δ makes it DC.
///
/// Who hands resources to whom follows from a plan's times. So in a project, the result must be checked for DC anew.
pub(crate) fn at_longest(shop: &Shop, plan: &Plan, cell: &Cell) -> Option<Plan> {
    let precedence = Precedence::new(shop, plan, cell);
    let [starts, ends] = if precedence.needs_network() {
        let form = precedence.network(Extent::whole(None)).0.check().ok()?.dispatchable().ok()?;
        let longest = precedence.durations(|bounds| bounds.upper);
        let mut dispatcher = Dispatcher::new(&form, Timing::Earliest);
        let times = dispatcher.run(&longest);
        let starts = Vec::from_iter((0..shop.n_ops()).map(|op| times[start_node(op)]));
        let ends = starts.iter().zip(longest).map(|(start, duration)| start + duration).collect();
        [starts, ends]
    } else {
        precedence.control().ok()?.holds.worst_case(&precedence, &Facts::at_start(&precedence))
    };
    let mut timed = plan.clone();
    for ((slot, start), end) in timed.slots.iter_mut().zip(starts).zip(ends) {
        (slot.start, slot.duration) = (start, end - start);
    }
    if shop.is_project() {
        timed.sort_by_start(shop);
    }
    Some(timed)
}
