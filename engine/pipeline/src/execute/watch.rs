//! Watches over a live shop's guarantee.
//!
//! While durations keep their bounds and nobody intervenes, the policy needs no watching. After an operator's hold
//! or start, or a start that fell due between two events, the rest of the plan is checked afresh from the facts, so the guarantee ends exactly when no way of
//! dispatching could keep it. Apart from that, every start and end is held to the shop's own constraints.

use shopsweep_model::{Bounds, Time};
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
        if !self.is_next(op)
            || self.ready(op).is_none_or(|(ready, _)| ready > now)
            || step.hours.next_open(now) > now
        {
            self.void(op, START, format!("was started at {}, before it was safe", self.at(now)), messages);
        } else {
            self.check_late_start(op, messages);
        }
    }

    /// Holds a start that takes place now to its maximum lag.
    pub(super) fn check_late_start(&mut self, op: usize, messages: &mut Vec<Message>) {
        let lag_ends = self.shop().operation(op).max_lag.and_then(|most| Some(self.end_of(op - 1)? + most));
        if let Some(limit) = lag_ends.filter(|&limit| self.now > limit) {
            let reason =
                format!("starts at {}, and its maximum lag ended at {}", self.at(self.now), self.at(limit));
            self.void(op, START, reason, messages);
        }
    }

    /// Nothing is guaranteed to a shop in which a lag was broken before the plan began.
    pub(super) fn check_history(&mut self, messages: &mut Vec<Message>) {
        for (op, _) in self.shop().operations().enumerate().filter(|(_, operation)| operation.has_missed_lag)
        {
            self.void(op, START, "has already waited longer than its maximum lag".into(), messages);
        }
    }

    /// Its duration is unknown too, so nothing is said of that.
    pub(super) fn void_unannounced(&mut self, op: usize, messages: &mut Vec<Message>) {
        let reason = format!("ended at {}, and no start was issued or reported for it", self.at(self.now));
        self.void(op, END, reason, messages);
    }

    /// Looks at the shop after `event`. `overdue` is the first start that fell due before it, with that time.
    pub(super) fn watch(
        &mut self,
        event: Event,
        overdue: Option<(usize, Time)>,
        messages: &mut Vec<Message>,
    ) {
        if !self.policy.is_guaranteed() {
            return;
        }
        match event {
            Event::Finished(op) => self.check_end(op, messages),
            Event::Hold(op, Some(until)) if until > self.latest[op] => {
                let reason = format!("is held until {}, past {}", self.at(until), self.last_chance(op));
                self.void(op, START, reason, messages);
            }
            Event::Down(machine, _) if std::mem::take(&mut self.intact) => {
                let name = &self.shop().machines()[machine];
                messages
                    .push(Message::Void(format!("{name} is down, and breakdowns lie outside the guarantee")));
            }
            _ => {}
        }
        let is_overdue = |&op: &usize| {
            let step = &self.steps[op];
            self.start_of(op).is_some_and(|start| self.now > step.hours.end(start, step.bounds.upper))
        };
        for op in Vec::from_iter(self.running.iter().copied().filter(is_overdue)) {
            let upper = self.shop().clock().span(self.whole_bounds(op).upper);
            self.void(op, END, format!("is running longer than its upper bound {upper}"), messages);
        }
        let is_intervention = !matches!(event, Event::Tick | Event::Finished(_));
        if self.intact && (is_intervention || overdue.is_some() || !self.held.is_empty()) {
            self.check_again(event, overdue, messages);
        }
    }

    /// A start after which a deadline or the operation's own maximum lag can be missed, in words.
    fn last_chance(&self, op: usize) -> String {
        let by_lag = self.shop().operation(op).max_lag.and_then(|most| {
            let before = &self.steps[op - 1];
            let start = self.start_of(op - 1).unwrap_or(self.latest[op - 1]);
            Some((most, self.end_of(op - 1).unwrap_or(before.hours.end(start, before.bounds.upper)) + most))
                .filter(|&(_, limit)| limit < self.latest[op])
        });
        match by_lag {
            Some((most, limit)) => format!(
                "its latest safe start: at most {} after {} ends, so no later than {}",
                self.shop().clock().span(most),
                self.shop().label(op - 1),
                self.at(limit)
            ),
            None if self.shop().has_max_lags() => {
                format!("its latest safe start, which is no later than {}", self.at(self.latest[op]))
            }
            None => format!("its latest safe start {}", self.at(self.latest[op])),
        }
    }

    /// The bounds of an operation with any work that was done before the plan began.
    fn whole_bounds(&self, op: usize) -> Bounds {
        let step = &self.steps[op];
        let cell = &self.policy.cell;
        if step.is_under_way {
            step.mode.whole_bounds(cell.alpha().under(cell.bounds()))
        } else {
            step.bounds
        }
    }

    fn check_end(&mut self, op: usize, messages: &mut Vec<Message>) {
        let (shop, step, start) = (self.shop(), &self.steps[op], self.start_of(op).unwrap_or(0));
        let deadline = self.policy.cell.deadline(&shop.jobs()[step.job]);
        if !(step.hours.end(start, step.bounds.lower)..=step.hours.end(start, step.bounds.upper))
            .contains(&self.now)
        {
            let worked = step.hours.worked(self.now) - step.hours.worked(start) + step.mode.done();
            let bounds = self.whole_bounds(op);
            let [took, lower, upper] = [worked, bounds.lower, bounds.upper].map(|it| shop.clock().span(it));
            let reason = if (bounds.lower..=bounds.upper).contains(&worked) {
                let last = self.at(step.hours.end(start, step.bounds.upper));
                format!(
                    "ended at {}, while its machine was closed, and had to end by {last}",
                    self.at(self.now)
                )
            } else {
                format!("took {took}, outside its bounds of {lower} to {upper}")
            };
            self.void(op, END, reason, messages);
        } else if self.intact && op == shop.last_op(step.job) && self.now > deadline {
            self.void(op, END, format!("ended after its deadline {}", self.at(deadline)), messages);
        }
    }

    /// The holds that keep the guarantee from `now` on, if each of the `held` operations waits until its time.
    fn safe_holds(&self, now: Time, held: impl Iterator<Item = (usize, Time)>) -> Option<Holds> {
        let precedence = &self.precedence();
        let mut facts = Facts::at(precedence, now, &self.known);
        held.for_each(|(op, until)| facts.known[op] = Known::Pending(until));
        let holds = precedence.holds(&facts, Some(&self.holds)).ok()?;
        (holds.slack_needed(precedence, &facts) <= self.policy.cell.delta()).then_some(holds)
    }

    fn check_again(&mut self, event: Event, overdue: Option<(usize, Time)>, messages: &mut Vec<Message>) {
        let all = || self.held.iter().map(|(&op, until)| (op, until.unwrap_or(self.now)));
        // A timed hold can still be taken back. It counts against a lag once that lag has begun to run.
        let is_pressing = |&(op, _): &(usize, Time)| {
            self.shop().has_links() || self.shop().step_of(op) == 0 || self.end_of(op - 1).is_some()
        };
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
        let last_safe = |op: usize, mut unsafe_from: Time| {
            let mut safe = Some(settled).filter(|&safe| is_safe(op, safe) && !is_safe(op, unsafe_from))?;
            while safe + 1 < unsafe_from {
                let middle = safe.midpoint(unsafe_from);
                if is_safe(op, middle) { safe = middle } else { unsafe_from = middle }
            }
            Some(self.at(safe))
        };
        let now = self.at(self.now);
        let alone = all()
            .filter(is_pressing)
            .find_map(|(op, until)| Some((op, until, last_safe(op, until.max(self.now))?)));
        let (op, reason) = match (alone, overdue, event) {
            (Some((op, _, safe)), ..) if self.held[&op].is_none() => {
                (op, format!("is still held at {now}, and had to start by {safe}"))
            }
            (Some((op, until, safe)), ..) => (
                op,
                format!("is held until {}, past its latest safe start {safe}", self.at(until.max(self.now))),
            ),
            (None, Some((op, due)), _) => {
                let verdict = match last_safe(op, self.now).filter(|_| self.start_of(op).is_none()) {
                    Some(safe) => format!("it had to start by {safe}"),
                    None => "that is too late to be sure of every lag and deadline".into(),
                };
                (op, format!("was due at {}, and no event came until {now}; {verdict}", self.at(due)))
            }
            (None, None, Event::Start(op)) => (op, format!("was started at {now}, which is not safe")),
            _ => (
                all().next().map_or(0, |(op, _)| op),
                "is held too long to keep every lag and deadline".into(),
            ),
        };
        self.reported.remove(&(op, START));
        self.void(op, START, reason, messages);
    }
}
