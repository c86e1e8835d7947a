//! Lets a live shop's way of dispatching change its plan.

use std::time::Instant;

use shopsweep_model::{Plan, Slot};

use super::{
    dispatch::{Revision, Situation},
    live::LiveShop,
};
use crate::{
    Change, Event, Message, Policy, Replanning,
    control::{givers::givers, holds::Known, precedence::steps_of},
    milliseconds_since,
};

impl LiveShop<'_> {
    pub(super) fn revise_after(&mut self, event: Event, messages: &mut Vec<Message>) {
        let (Policy { precedence, cell, reviser: Some(reviser), .. }, now) = (self.policy, self.now) else {
            return;
        };
        if self.started.len() == self.known.len() || !reviser.reacts_to(event, now, &self.plan) {
            return;
        }
        let (began, known) = (Instant::now(), &self.known);
        let pending = self.plan.order.iter().filter(|&&op| matches!(known[op], Known::Pending(_)));
        let order = self.started.iter().chain(pending).copied().collect();
        let situation = Situation {
            shop: precedence.shop,
            cell,
            first_plan: precedence.plan,
            now,
            plan: Plan { slots: self.plan.slots.clone(), order },
            started: self.started.len(),
            known,
            down: &self.down,
            has_holds: self.held.values().any(|until| until.is_none_or(|until| until > now)),
            attempts: self.replans.attempts,
        };
        if let Some(revision) = reviser.revise(&situation) {
            let changes = changes(&situation, &revision.plan);
            messages.push(Message::Replanned(Replanning { time: now, changes }));
            self.adopt(revision);
        }
        self.replans.attempts += 1;
        self.replans.milliseconds += milliseconds_since(began);
    }

    fn adopt(&mut self, Revision { plan, safe_holds }: Revision) {
        self.plan = plan;
        if let Some(holds) = safe_holds {
            self.steps = steps_of(self.shop(), &self.plan, &self.policy.cell);
            self.givers = self.steps.iter().map(|step| step.givers.clone()).collect();
            self.latest = self.precedence().latest_safe(&self.policy.cell);
            (self.holds, self.network) = (holds, None);
        } else {
            self.givers = givers(self.shop(), &self.plan);
            self.holds.floors = self.plan.slots.iter().map(|slot| slot.start).collect();
            self.holds.follow(&self.plan.order);
        }
        self.fill_queues();
        self.replans.count += 1;
    }
}

fn changes(Situation { shop, plan: old, started, .. }: &Situation<'_>, new: &Plan) -> Vec<Change> {
    let [was_after, is_after] = [old, new].map(|plan| plan.predecessors_on_machines(shop));
    let change = |&op: &usize| {
        let Slot { machine, start, .. } = new.slots[op];
        let is_changed = (machine, is_after[op]) != (old.slots[op].machine, was_after[op]);
        is_changed.then_some(Change { op, machine, after: is_after[op], start })
    };
    new.order[*started..].iter().filter_map(change).collect()
}
