//! The reactive baseline: when the shop leaves its plan, what has not started is planned again.
//!
//! A replanning is a function of the events so far, so no later duration can change an earlier decision.

use std::time::Instant;

use shopsweep_shop::{Plan, Slot, Time};
use shopsweep_solver::Options;

use super::{live::LiveShop, policy::Rule};
use crate::{Change, Event, Message, Replanning, control::holds::Known, milliseconds_since};

impl LiveShop<'_> {
    pub(super) fn replan_after(&mut self, event: Event, messages: &mut Vec<Message>) {
        let Rule::Replan(replanner) = &self.policy.rule else { return };
        let is_off_plan = match event {
            Event::Finished(op) => self.plan.slots[op].end() != self.now,
            Event::Start(_) | Event::Down(..) | Event::Up(_) => true,
            _ => false,
        };
        if !is_off_plan || self.started.len() == self.known.len() {
            return;
        }
        let (began, cell, old) = (Instant::now(), &self.policy.cell, self.plan_as_it_stands());
        let options = Options::new(cell.replan_effort(), cell.plan_seed().wrapping_add(self.replans.0));
        let new = replanner.replan(&old, self.started.len(), |machine| self.expected_up(machine), options);
        let (was_after, is_after) = (old.machine_predecessors(), new.machine_predecessors());
        let changes = new.order[self.started.len()..].iter().filter_map(|&op| {
            let Slot { machine, start, .. } = new.slots[op];
            let is_changed = (machine, is_after[op]) != (old.slots[op].machine, was_after[op]);
            is_changed.then_some(Change { op, machine, after: is_after[op], start })
        });
        messages.push(Message::Replanned(Replanning { time: self.now, changes: changes.collect() }));
        self.holds.floors = new.slots.iter().map(|slot| slot.start).collect();
        self.plan = new;
        self.fill_queues();
        self.replans = (self.replans.0 + 1, self.replans.1 + milliseconds_since(began));
    }

    /// From when a machine is expected to work. One that is down with no word on its repair is planned around.
    fn expected_up(&self, machine: usize) -> Time {
        let mean_repair = self
            .shop()
            .plant()
            .breakdowns
            .get(&machine)
            .map_or(self.policy.cell.mttr() as Time, |it| it.mttr);
        match self.down.get(&machine) {
            None => self.now,
            Some(Some(until)) => self.now.max(*until),
            Some(None) if mean_repair > 0 => self.now + mean_repair,
            Some(None) => self.now.max(self.policy.precedence.plan.makespan()),
        }
    }

    /// The plan with the started operations first, at the times that they had or are expected to have.
    fn plan_as_it_stands(&self) -> Plan {
        let (shop, cell, mut slots) = (self.shop(), &self.policy.cell, self.plan.slots.clone());
        for &op in &self.started {
            let (step, machine) = (self.step_of(op), slots[op].machine);
            let (start, end) = match self.known[op] {
                Known::Finished { start, end } => (start, end),
                Known::Running(start) | Known::Pending(start) => {
                    let planned = step.end(start, self.plan.work(shop, op));
                    let operation = shop.operation(op);
                    let upper = operation
                        .bounds(operation.mode_on(machine).unwrap_or(0), cell.alpha(), cell.bounds())
                        .upper;
                    // One that is overdue is expected halfway to its upper bound.
                    let overdue = self.now.midpoint(step.end(start, upper)).max(self.now);
                    (
                        start,
                        if planned >= self.now { planned } else { overdue } + self.expected_up(machine)
                            - self.now,
                    )
                }
            };
            slots[op] = Slot { machine, start, duration: end - start };
        }
        let pending = self.plan.order.iter().filter(|&&op| matches!(self.known[op], Known::Pending(_)));
        Plan { slots, order: self.started.iter().chain(pending).copied().collect() }
    }
}
