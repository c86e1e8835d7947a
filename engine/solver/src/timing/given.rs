//! In a project, an order on each machine does not give times. Those come with the sequence, from whoever has kept its resources.

use shopsweep_model::{Plan, Slot, Time, timing::Full};

use crate::{
    cost::Timed,
    model::{Model, Sequence},
};

/// The plan in which operations start at `starts`, with its value. `None` if there are none, or if a job or a machine cannot.
pub(super) fn plan(model: &Model<'_>, sequence: &Sequence, starts: &[Time]) -> Option<(Plan, Timed)> {
    let slot = |op: usize| {
        let (choice, start) = (sequence.choice[op], *starts.get(op)?);
        Some(Slot {
            machine: choice.machine,
            start,
            duration: model.hours(choice.machine).end(start, choice.duration) - start,
        })
    };
    let mut plan =
        Plan { slots: (0..model.n).map(slot).collect::<Option<_>>()?, order: sequence.order.clone() };
    plan.sort_by_start(model.shop());
    let end = |op: usize| plan.slots.get(op).map_or(0, Slot::end);
    for (op, before) in plan.predecessors_on_machines(model.shop()).into_iter().enumerate() {
        let step = model.step::<Full>(op, plan.slots[op].machine, before.unwrap_or(model.n));
        if step.times(end, starts[op], 0).0 > starts[op] {
            return None;
        }
    }
    let timed = model.costs.of_ends((0..model.n_jobs).map(|job| end(model.last_op(job))));
    Some((plan, Timed { cost: timed.cost + model.energy_of(sequence), ..timed }))
}
