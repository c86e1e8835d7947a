//! Watches over a live shop's guarantee.
//!
//! While durations keep their bounds and nobody intervenes, the policy needs no watching. After an operator's hold
//! or start, the rest of the plan is checked afresh from the facts, so the guarantee ends exactly when no way of
//! dispatching could keep it. Apart from that, every start and end is held to the shop's own constraints.

use shopsweep_model::Time;
use shopsweep_stnu::Timing;

use super::{dispatch::way, live::LiveShop};
use crate::{
    Event, Message,
    control::holds::{Facts, Holds, Known},
};

const START: bool = false;
const END: bool = true;

impl LiveShop<'_> {
    /// Reports a cause once for each start and each end, and only where there was a guarantee to begin with.
    fn void(&mut self, op: usize, which: bool, reason: String, messages: &mut Vec<Message>) {
        self.intact = false;
        if self.policy.is_guaranteed() && self.reported.insert((op, which)) {
            messages.push(Message::Void(format!("{} {reason}", self.shop().label(op))));
        }
    }

    fn at(&self, time: Time) -> String {
        self.shop().clock().instant(time)
    }

    /// Holds the start of `op`, which is about to be made, to the shop's constraints.
    pub(super) fn check_start(&mut self, op: usize, messages: &mut Vec<Message>) {
        if !self.policy.is_guaranteed() {
            return;
        }
        let (now, step) = (self.now, self.step_of(op));
        let is_in_turn = self.machines[self.plan.slots[op].machine].queue.front() == Some(&op);
        let lag_ends = step.max_lag.and_then(|most| Some(self.end_of(op - 1)? + most));
        if !is_in_turn
            || self.ready(op).is_none_or(|(ready, _)| ready > now)
            || step.hours.next_open(now) > now
        {
            self.void(op, START, format!("was started at {}, before it was safe", self.at(now)), messages);
        } else if let Some(limit) = lag_ends.filter(|&limit| now > limit) {
            self.void(
                op,
                START,
                format!("starts at {}, and its maximum lag ended at {}", self.at(now), self.at(limit)),
                messages,
            );
        }
    }

    /// Looks at the shop after `event`.
    pub(super) fn watch(&mut self, event: Event, messages: &mut Vec<Message>) {
        let is_intervention = !matches!(event, Event::Tick | Event::Finished(_));
        if is_intervention && self.network.take().is_some() {
            // From here on, operations start as early as is safe.
            self.holds =
                self.policy.precedence.control().map_or_else(|_| self.holds.clone(), |control| control.holds);
        }
        if !self.policy.is_guaranteed() {
            return;
        }
        match event {
            Event::Finished(op) => self.check_end(op, messages),
            Event::Hold(op, Some(until)) if until > self.latest[op] => {
                let (until, latest) = (self.at(until), self.at(self.latest[op]));
                self.void(
                    op,
                    START,
                    format!("is held until {until}, past its latest safe start {latest}"),
                    messages,
                );
            }
            Event::Down(machine, _) if std::mem::take(&mut self.intact) => {
                let name = &self.shop().machines()[machine];
                messages
                    .push(Message::Void(format!("{name} is down, and breakdowns lie outside the guarantee")));
            }
            _ => {}
        }
        let is_overdue = |&op: &usize| {
            let step = &self.policy.precedence.steps[op];
            self.start_of(op).is_some_and(|start| self.now > step.hours.end(start, step.bounds.upper))
        };
        for op in Vec::from_iter(self.running.iter().copied().filter(is_overdue)) {
            let upper = self.shop().clock().span(self.policy.precedence.steps[op].bounds.upper);
            self.void(op, END, format!("is running longer than its upper bound {upper}"), messages);
        }
        if self.intact && (is_intervention || !self.held.is_empty()) {
            self.check_again(event, messages);
        }
    }

    fn check_end(&mut self, op: usize, messages: &mut Vec<Message>) {
        let (shop, step, start) =
            (self.shop(), self.policy.precedence.steps[op], self.start_of(op).unwrap_or(0));
        let deadline = self.policy.cell.deadline(&shop.jobs()[step.job]);
        if !(step.hours.end(start, step.bounds.lower)..=step.hours.end(start, step.bounds.upper))
            .contains(&self.now)
        {
            let worked = step.hours.worked(self.now) - step.hours.worked(start);
            let [took, lower, upper] =
                [worked, step.bounds.lower, step.bounds.upper].map(|it| shop.clock().span(it));
            self.void(op, END, format!("took {took}, outside its bounds of {lower} to {upper}"), messages);
        } else if self.intact && op == shop.last_op(step.job) && self.now > deadline {
            self.void(op, END, format!("ended after its deadline {}", self.at(deadline)), messages);
        }
    }

    /// The holds that keep the guarantee from `now` on, if each of the `held` operations waits until its time.
    fn safe_holds(&self, now: Time, held: impl Iterator<Item = (usize, Time)>) -> Option<Holds> {
        let (precedence, mut facts) = (&self.policy.precedence, Facts { now, known: self.known.clone() });
        for (known, at_start) in facts.known.iter_mut().zip(Facts::at_start(precedence).known) {
            if matches!(known, Known::Pending(_)) && matches!(at_start, Known::Running(start) if start >= now)
            {
                *known = at_start;
            }
        }
        held.for_each(|(op, until)| facts.known[op] = Known::Pending(until));
        let holds = precedence.holds(&facts, Some(&self.holds)).ok()?;
        (holds.slack_needed(precedence, &facts) <= self.policy.cell.delta()).then_some(holds)
    }

    fn check_again(&mut self, event: Event, messages: &mut Vec<Message>) {
        let all = || self.held.iter().map(|(&op, until)| (op, until.unwrap_or(self.now)));
        // A timed hold can still be taken back. It counts against a lag once that lag has begun to run.
        let is_pressing =
            |&(op, _): &(usize, Time)| self.shop().step_of(op) == 0 || self.end_of(op - 1).is_some();
        let found =
            self.safe_holds(self.now, all()).or_else(|| self.safe_holds(self.now, all().filter(is_pressing)));
        if let Some(holds) = found {
            // Without lags there are no holds to renew, and the floors are those of `latest` dispatch.
            if self.shop().has_max_lags() || way(&self.policy.cell).timing() == Timing::Earliest {
                self.holds = holds;
            }
            return;
        }
        // The last moment at which anything started or ended. Since then, only holds have kept things waiting.
        let settled =
            (0..self.known.len()).filter_map(|op| self.end_of(op).or(self.start_of(op))).max().unwrap_or(0);
        let is_safe = |op: usize, time: Time| self.safe_holds(settled, [(op, time)].into_iter()).is_some();
        let alone = all()
            .filter(is_pressing)
            .find(|&(op, until)| !is_safe(op, until.max(self.now)) && is_safe(op, settled));
        let (op, reason) = match (alone, event) {
            (Some((op, until)), _) => {
                let (mut safe, mut unsafe_from) = (settled, until.max(self.now));
                while safe + 1 < unsafe_from {
                    let middle = safe.midpoint(unsafe_from);
                    if is_safe(op, middle) { safe = middle } else { unsafe_from = middle }
                }
                (
                    op,
                    format!(
                        "is held until {}, past its latest safe start {}",
                        self.at(until.max(self.now)),
                        self.at(safe)
                    ),
                )
            }
            (None, Event::Start(op)) => {
                (op, format!("was started at {}, which is not safe", self.at(self.now)))
            }
            _ => (
                all().next().map_or(0, |(op, _)| op),
                "is held too long to keep every lag and deadline".into(),
            ),
        };
        self.reported.remove(&(op, START));
        self.void(op, START, reason, messages);
    }
}
