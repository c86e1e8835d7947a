//! What a plan must obey: one method for each kind of constraint.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Objective, Problem};
use crate::{Plan, Time, Use};

/// A rule that a plan breaks.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("invalid plan: {rule}")]
pub struct Violation {
    operation: Option<usize>,
    rule: String,
}

impl Violation {
    /// The operation at fault, if one is.
    pub fn operation(&self) -> Option<usize> {
        self.operation
    }

    /// What is wrong, in the shop's names.
    pub fn rule(&self) -> &str {
        &self.rule
    }
}

/// What is wrong with one operation, in words that follow its name.
type Rule = Result<(), String>;

/// What the operations so far hold of one resource.
#[derive(Clone, Default)]
struct Load {
    /// The last start.
    now: Option<Time>,
    /// The end, index and amount of each that has not ended by then, and the sum of their amounts.
    holders: BinaryHeap<Reverse<(Time, usize, i64)>>,
    held: i64,
}

impl Problem<'_> {
    /// Checks `plan` against every constraint, and computes its objective from its times alone.
    pub fn check(&self, plan: &Plan) -> Result<i64, Violation> {
        self.check_rules(plan)?;
        Ok(self.cost(plan))
    }

    fn check_rules(&self, plan: &Plan) -> Result<(), Violation> {
        let shop = self.shop;
        let whole = |rule: &str| Err(Violation { operation: None, rule: rule.into() });
        if plan.slots.len() != shop.n_ops() || plan.order.len() != shop.n_ops() {
            return whole("it does not have one slot per operation");
        }
        let blame = |op: usize, rule: String| Violation {
            operation: Some(op),
            rule: format!("{} {rule}", shop.label(op)),
        };
        let mut placed = vec![false; shop.n_ops()];
        let mut last_on: Vec<Option<usize>> = vec![None; shop.machines().len()];
        let mut loads = vec![Load::default(); shop.resources().len()];
        for &op in &plan.order {
            if placed.get(op) != Some(&false) {
                return whole("its order does not list each operation once");
            }
            let mut all_rules = || {
                self.release(plan, op)?;
                self.mode_and_calendar(plan, op)?;
                self.predecessors(plan, op, &placed)?;
                let machine = shop.machine_at(plan.slots[op].machine);
                self.machine(plan, op, machine.and_then(|machine| last_on[machine].replace(op)))?;
                self.resources(plan, op, &mut loads)?;
                self.hard_deadline(plan, op)
            };
            all_rules().map_err(|rule| blame(op, rule))?;
            placed[op] = true;
        }
        (0..shop.n_ops()).try_for_each(|op| self.lags(plan, op).map_err(|rule| blame(op, rule)))
    }

    fn at(&self, time: Time) -> String {
        self.shop.clock().instant(time)
    }

    fn release(&self, plan: &Plan, op: usize) -> Rule {
        let (start, release) = (plan.slots[op].start, self.shop.jobs()[self.shop.job_of(op)].release);
        if start < release {
            return Err(format!(
                "starts at {}, before its job's release at {}",
                self.at(start),
                self.at(release)
            ));
        }
        if start > self.horizon || !(0..=self.horizon).contains(&plan.slots[op].duration) {
            return Err("lies beyond the horizon".into());
        }
        Ok(())
    }

    fn mode_and_calendar(&self, plan: &Plan, op: usize) -> Rule {
        let slot = plan.slots[op];
        let Some(mode) = self.shop.operation(op).mode_on(slot.machine) else {
            return Err("is on a machine that cannot do it".into());
        };
        let calendar = self.shop.calendar(slot.machine);
        if calendar.is_some_and(|calendar| !calendar.is_open(slot.start)) {
            let machine = self.shop.station_name(slot.machine);
            return Err(format!("starts at {}, when {machine} is closed", self.at(slot.start)));
        }
        let lingers = slot.duration > 0 && calendar.is_some_and(|calendar| !calendar.is_open(slot.end() - 1));
        if lingers || plan.work(self.shop, op) != self.durations[op][mode] {
            return Err("has the wrong duration".into());
        }
        Ok(())
    }

    /// Job order with its lags, and assembly.
    fn predecessors(&self, plan: &Plan, op: usize, placed: &[bool]) -> Rule {
        let (shop, start) = (self.shop, plan.slots[op].start);
        if let Some(before) = shop.predecessors(op).find(|&before| !placed[before]) {
            return Err(format!("is ordered before {}, which it must follow", shop.label(before)));
        }
        let operation = shop.operation(op);
        for before in shop.predecessors(op) {
            let is_own = shop.job_of(before) == shop.job_of(op);
            let (least, most) = if is_own { (operation.min_lag, operation.max_lag) } else { (0, None) };
            let end = plan.slots[before].end();
            let fault = if start - end < least {
                "too soon"
            } else if most.is_some_and(|most| start - end > most) {
                "too long"
            } else {
                continue;
            };
            let (name, start, end) = (shop.label(before), self.at(start), self.at(end));
            return Err(format!("starts at {start}, {fault} after {name}, which ends at {end}"));
        }
        Ok(())
    }

    /// One operation at a time, with setups between, and work in progress first.
    fn machine(&self, plan: &Plan, op: usize, before: Option<usize>) -> Rule {
        let (shop, slot) = (self.shop, plan.slots[op]);
        let worked = |time: Time| shop.calendar(slot.machine).map_or(time, |calendar| calendar.worked(time));
        let release = shop.jobs()[shop.job_of(op)].release;
        if shop.operation(op).is_under_way() && (before.is_some() || worked(slot.start) > worked(release)) {
            return Err("is under way, so it must go on at once".into());
        }
        let Some(before) = before else { return Ok(()) };
        let (end, setup) = (plan.slots[before].end(), shop.setup(slot.machine, before, op));
        if worked(slot.start) >= worked(end) + setup {
            return Ok(());
        }
        let setup = if setup > 0 {
            format!(", and a setup takes {}", shop.clock().span(setup))
        } else {
            String::new()
        };
        let (name, start, end) = (shop.label(before), self.at(slot.start), self.at(end));
        Err(format!("starts at {start}, before its machine is free: {name} ends at {end}{setup}"))
    }

    /// No more units at a time than there are. Work under way has its units from the outset.
    fn resources(&self, plan: &Plan, op: usize, loads: &mut [Load]) -> Rule {
        let (shop, slot) = (self.shop, plan.slots[op]);
        for &Use { resource, amount } in shop.uses_at(slot.machine) {
            let (load, name) = (&mut loads[resource], &shop.resources()[resource].name);
            let now = (!shop.operation(op).is_under_way()).then_some(slot.start);
            if std::mem::replace(&mut load.now, now) > now {
                return Err(format!("is ordered after one that takes {name} later"));
            }
            while let Some(&Reverse((_, _, given_back))) =
                load.holders.peek().filter(|first| Some(first.0.0) <= now)
            {
                load.holders.pop();
                load.held -= given_back;
            }
            let free = shop.resources()[resource].capacity - load.held;
            if amount > free {
                let first = load.holders.peek().map(|&Reverse((end, other, _))| {
                    format!(": {} ends at {}", shop.label(other), self.at(end))
                });
                return Err(format!(
                    "starts at {} and needs {amount} of {name}, when {free} are free{}",
                    self.at(slot.start),
                    first.unwrap_or_default()
                ));
            }
            load.holders.push(Reverse((slot.end(), op, amount)));
            load.held += amount;
        }
        Ok(())
    }

    /// Lags from any other operations.
    fn lags(&self, plan: &Plan, op: usize) -> Rule {
        let moment = |op: usize, is_end: bool| {
            if is_end { (plan.slots[op].end(), "ends") } else { (plan.slots[op].start, "starts") }
        };
        for lag in &self.shop.operation(op).lags {
            let ((from, does), (to, own)) =
                (moment(lag.from, lag.between.is_from_end()), moment(op, lag.between.is_to_end()));
            if to - from < lag.min || lag.max.is_some_and(|most| to - from > most) {
                let fault = if to - from < lag.min { "too soon" } else { "too late" };
                let (name, from, to) = (self.shop.label(lag.from), self.at(from), self.at(to));
                return Err(format!(
                    "{own} at {to}, {fault} for its lag from {name}, which {does} at {from}"
                ));
            }
        }
        Ok(())
    }

    fn hard_deadline(&self, plan: &Plan, op: usize) -> Rule {
        let job = self.shop.job_of(op);
        let is_late = op == self.shop.last_op(job) && self.end_of(plan, job) > self.dues[job].deadline;
        if is_late && self.objective == Objective::Hard {
            Err("ends after its hard deadline".into())
        } else {
            Ok(())
        }
    }
}
