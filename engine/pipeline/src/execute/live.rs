//! The dispatcher for a live shop: events in, decisions with their reasons out.
//!
//! It follows the policy of the simulation, and adds what a real floor has: operators, breakdowns, and durations
//! that ignore their bounds. Operators' holds are kept apart from the policy's, so that they can be taken back.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    sync::Arc,
};

use shopsweep_model::{
    InputError, Plan, Shop, Time, Use, limits,
    timing::{Cause, Step},
};
use shopsweep_stnu::{Dispatcher, Timing};

use super::{dispatch::way, events::Replans, picker::Picker, policy::Strategy};
use crate::{
    Decision, Event, Message, Policy, Reason,
    control::{
        givers::Givers,
        holds::{Holds, Known, Until},
        network::{ORIGIN, finish_node, operation_of, start_node},
        precedence::{PlannedStep, Precedence},
    },
};

#[derive(Clone, Default)]
struct Machine {
    /// Its operations that have not started, in the plan's order.
    queue: VecDeque<usize>,
    /// The operation that it last started, and how many are running: one, unless an operator says otherwise.
    last: Option<usize>,
    running: usize,
    /// When it last became free, and when it last came back from a breakdown.
    free_since: Time,
    up_since: Time,
}

/// Dispatches a plan step by step.
#[derive(Clone)]
pub struct LiveShop<'a> {
    pub(super) policy: &'a Policy<'a>,
    pub(super) now: Time,
    /// The plan in force, which replanning and picking change.
    pub(super) plan: Plan,
    /// The steps of the last plan that carried the guarantee, or else of the first.
    pub(super) steps: Arc<[PlannedStep<'a>]>,
    /// By operation.
    pub(super) known: Vec<Known>,
    pub(super) givers: Vec<Givers>,
    /// The machines, and then one of its own for each operation, in case that needs none.
    machines: Vec<Machine>,
    /// By resource: the units that nothing running holds.
    free_units: Vec<i64>,
    /// The operations that have started, in that order, and those of them that have not ended.
    pub(super) started: Vec<usize>,
    pub(super) running: BTreeSet<usize>,
    /// The policy's holds, as they stand after operators' interventions.
    pub(super) holds: Holds,
    /// General RTE*, where the policy needs it and no operator has intervened.
    pub(super) network: Option<Dispatcher<'a>>,
    /// Operators' holds on operations that have not started: until a time, or open-ended.
    pub(super) held: BTreeMap<usize, Option<Time>>,
    /// The machines that are down, each with the time at which it is expected back.
    pub(super) down: BTreeMap<usize, Option<Time>>,
    /// By operation: its start if all took their shortest, and its latest that meets the deadlines.
    soonest: Vec<Time>,
    pub(super) latest: Vec<Time>,
    /// Work under way that has yet to go on, the soonest last. It needs no word from anybody.
    under_way: Vec<(Time, usize)>,
    /// The operations whose starts are facts, and not only orders: an operator reported them, or they were under way.
    witnessed: BTreeSet<usize>,
    /// The operations whose start (`false`) or end (`true`) a `Void` has been about.
    pub(super) reported: BTreeSet<(usize, bool)>,
    has_opened: bool,
    pub(super) intact: bool,
    pub(super) replans: Replans,
    pub(super) picker: Option<Picker<'a>>,
}

fn refuse<T>(cause: String, remedy: &str) -> Result<T, InputError> {
    Err(InputError::new(cause, remedy))
}

impl<'a> LiveShop<'a> {
    /// The shop at time 0. Step it with a [`Event::Tick`] at its [`Self::opening`] for the first starts.
    pub fn new(policy: &'a Policy<'a>) -> Self {
        let steps = policy.precedence.steps.iter().enumerate().filter(|(_, step)| step.is_under_way);
        let mut under_way = Vec::from_iter(steps.map(|(op, step)| (step.hours.next_open(step.lag), op)));
        under_way.sort_unstable_by(|a, b| b.cmp(a));
        Self { under_way, ..Self::for_replay(policy) }
    }

    /// When its plan begins: at 0, or at the moment from which work in progress was planned.
    pub fn opening(&self) -> Time {
        let first_release = self.shop().jobs().iter().map(|job| job.release).min();
        first_release.filter(|_| self.shop().has_work_in_progress()).unwrap_or(0)
    }

    /// A shop that also orders work under way to start, since a replay draws each duration at its start.
    pub(super) fn for_replay(policy: &'a Policy<'a>) -> Self {
        // Where priorities decide, the plan's order says nothing about a start.
        let alone = policy.priorities.is_some().then(|| policy.precedence.without_queues());
        let precedence = alone.as_ref().unwrap_or(&policy.precedence);
        let mut network = policy.dispatcher();
        network.iter_mut().for_each(|network| network.happen(ORIGIN, 0));
        let holds = match &policy.strategy {
            Strategy::Holds(holds) => holds.clone(),
            Strategy::Network(_) => Holds::none(precedence),
        };
        let shop = precedence.shop;
        let has_machines = (0..shop.n_stations()).all(|station| shop.machine_at(station).is_some());
        let mut live = Self {
            policy,
            now: 0,
            plan: precedence.plan.clone(),
            steps: precedence.steps.clone(),
            known: vec![Known::Pending(0); precedence.steps.len()],
            givers: precedence.steps.iter().map(|step| step.givers.clone()).collect(),
            machines: vec![
                Machine::default();
                shop.machines().len() + if has_machines { 0 } else { shop.n_ops() }
            ],
            free_units: shop.resources().iter().map(|resource| resource.capacity).collect(),
            started: Vec::new(),
            running: BTreeSet::new(),
            holds,
            network,
            held: BTreeMap::new(),
            down: BTreeMap::new(),
            soonest: precedence.earliest(&precedence.durations(|bounds| bounds.lower)),
            latest: precedence.latest_safe(&policy.cell),
            under_way: Vec::new(),
            witnessed: BTreeSet::new(),
            reported: BTreeSet::new(),
            has_opened: false,
            intact: policy.is_guaranteed(),
            replans: Replans::default(),
            picker: None,
        };
        match &policy.priorities {
            Some(priorities) => live.begin_picking(priorities),
            None => live.fill_queues(),
        }
        live
    }

    pub(super) fn fill_queues(&mut self) {
        self.machines.iter_mut().for_each(|machine| machine.queue.clear());
        for &op in self.plan.order.iter().filter(|&&op| matches!(self.known[op], Known::Pending(_))) {
            let machine = self.machine_of(op);
            self.machines[machine].queue.push_back(op);
        }
    }

    pub(super) fn enqueue(&mut self, op: usize) {
        let machine = self.machine_of(op);
        self.machines[machine].queue.push_back(op);
    }

    /// The plan that the guarantee is about.
    pub(super) fn precedence(&self) -> Precedence<'_> {
        Precedence::with_steps(self.shop(), &self.plan, &self.policy.cell, self.steps.clone())
    }

    /// An index into `machines`.
    fn machine_of(&self, op: usize) -> usize {
        self.shop().machine_at(self.plan.slots[op].machine).unwrap_or(self.shop().machines().len() + op)
    }

    /// Whether it is the next on its machine.
    pub(super) fn is_next(&self, op: usize) -> bool {
        self.machines[self.machine_of(op)].queue.front() == Some(&op)
    }

    fn uses_of(&self, op: usize) -> &'a [Use] {
        self.shop().uses_at(self.plan.slots[op].machine)
    }

    pub(super) fn shop(&self) -> &'a Shop {
        self.policy.precedence.shop
    }

    /// Whether every deadline and lag is still guaranteed.
    pub fn is_guaranteed(&self) -> bool {
        self.intact
    }

    /// Whether every operation has ended.
    pub fn is_done(&self) -> bool {
        self.started.len() == self.known.len() && self.running.is_empty()
    }

    /// When an operation ended, if it has.
    pub fn end_of(&self, op: usize) -> Option<Time> {
        if let Known::Finished { end, .. } = self.known[op] { Some(end) } else { None }
    }

    pub(super) fn start_of(&self, op: usize) -> Option<Time> {
        match self.known[op] {
            Known::Pending(_) => None,
            Known::Running(start) | Known::Finished { start, .. } => Some(start),
        }
    }

    /// The next start and its time, unless an event comes first. Send a tick at that time.
    ///
    /// Where priorities pick, it may be only the next time to pick, with an operation that waits.
    pub fn upcoming(&mut self) -> Option<(usize, Time)> {
        let look = self.picker.as_ref().and_then(Picker::next_look).map(|(time, op)| (op, time));
        self.next_start().into_iter().chain(look).min_by_key(|&(_, time)| time)
    }

    fn next_start(&mut self) -> Option<(usize, Time)> {
        if self.network.is_some() {
            return self.upcoming_on_network();
        }
        let heads = self.machines.iter().filter_map(|machine| machine.queue.front());
        let next = heads.filter_map(|&op| Some((self.due(op)?.0, self.plan.slots[op].start, op))).min();
        next.map(|(time, _, op)| (op, time))
    }

    /// RTE* knows nothing of overruns, and leaves open the order of starts that coincide. So it is held to the floor.
    fn upcoming_on_network(&mut self) -> Option<(usize, Time)> {
        let mut network = self.network.take()?;
        let mut blocked = Vec::new();
        let next = loop {
            let Some((op, due)) = network.decide().and_then(|(node, due)| Some((operation_of(node)?, due)))
            else {
                break None;
            };
            match self.ready(op).filter(|_| self.is_next(op)) {
                Some((ready, _)) if ready <= due => break Some((op, due)),
                Some((ready, _)) => {
                    network.hold(start_node(op));
                    network.release(start_node(op), ready);
                }
                None => {
                    network.hold(start_node(op));
                    blocked.push(op);
                }
            }
        };
        blocked.into_iter().for_each(|op| network.release(start_node(op), 0));
        self.network = Some(network);
        next
    }

    /// The operation as it stands on the machine that the plan in force gives it, after what that last started.
    pub(super) fn step_of(&self, op: usize) -> Step<'a, Givers> {
        let step = self.shop().step(op, self.plan.slots[op].machine, self.machines[self.machine_of(op)].last);
        step.taking_from(self.givers[op].clone())
    }

    /// When its job, parts, machine and resources let `op` start, as things really went; `None` while one is busy.
    pub(super) fn ready(&self, op: usize) -> Option<(Time, Reason)> {
        let machine = &self.machines[self.machine_of(op)];
        // What an operator has started out of turn may hold units that the plan has given to this one.
        if machine.running > 0 || self.uses_of(op).iter().any(|it| it.amount > self.free_units[it.resource]) {
            return None;
        }
        let step = self.step_of(op);
        let mut ready = (step.release().unwrap_or(Time::MIN), Reason::Release);
        for arc in step.predecessors() {
            let (end, reason) = match arc.cause {
                Cause::Job => (self.end_of(arc.from)?, Reason::Job(arc.from)),
                Cause::Machine => (machine.free_since, Reason::Machine(arc.from)),
                Cause::Resource => (self.end_of(arc.from)?, Reason::Resource(arc.from)),
                Cause::Part => (self.end_of(arc.from)?, Reason::Part(arc.from)),
            };
            let own = (step.ready_by(arc, end), reason);
            // A machine that comes free just at the release is the better reason.
            let goes_first = arc.cause == Cause::Machine && ready.1 == Reason::Release;
            ready = if goes_first { later(own, ready) } else { later(ready, own) };
        }
        Some(ready)
    }

    /// When `op`, which is next on its machine, is to start, and why not sooner.
    fn due(&self, op: usize) -> Option<(Time, Reason)> {
        let (mut due, machine) = (self.ready(op)?, self.machine_of(op));
        for hold in self.holds.of(op) {
            let time = match (self.known[hold.on], hold.until) {
                (Known::Finished { start, end }, until) => until.time(start, end),
                (Known::Running(start), Until::EndedOrRunFor(delay) | Until::StartedAgo(delay)) => {
                    start + delay
                }
                _ => return None,
            };
            due = later(due, (time, self.lag_reason(Some(hold.on))));
        }
        due = later(due, (self.holds.floors[op], way(&self.policy.cell).floor_reason()));
        due = later(due, (self.held.get(&op).copied().unwrap_or(Some(0))?, Reason::Operator));
        due = later(
            due,
            (
                Some(self.machines[machine].up_since).filter(|_| !self.down.contains_key(&machine))?,
                Reason::Closed,
            ),
        );
        let hours = self.shop().hours(self.plan.slots[op].machine);
        let when_open = |due: (Time, Reason)| later(due, (hours.next_open(due.0), Reason::Closed));
        // The reason is found first, so that it does not depend on when the last event came.
        let (time, reason) = when_open(due);
        Some(when_open((time.max(self.now), reason)))
    }

    fn lag_reason(&self, on: Option<usize>) -> Reason {
        if self.shop().has_links() { Reason::Lag(on) } else { Reason::MaxLag(on) }
    }

    /// Takes an event at `time`. No start is dated before it: one that fell due earlier is made now, and voids the
    /// guarantee unless that is still safe.
    ///
    /// An event that makes no sense is refused, and changes nothing: not even the clock.
    pub fn step(&mut self, time: Time, event: Event, messages: &mut Vec<Message>) -> Result<(), InputError> {
        if !(self.now..=limits::OBJECTIVE).contains(&time) {
            return refuse(
                format!("time {time} is before {} or out of range", self.now),
                "send events in order",
            );
        }
        let is_sure =
            event == Event::Tick || matches!(event, Event::Finished(op) if self.running.contains(&op));
        // Whether any other event makes sense depends on what starts before it.
        let before = (!is_sure).then(|| (self.clone(), messages.len()));
        self.resume_work_under_way(time, messages);
        let overdue = self.next_start().filter(|&(_, due)| due < time);
        if overdue.is_some() || !matches!(event, Event::Tick | Event::Finished(_)) {
            self.leave_network();
        }
        self.now = time;
        if let Event::Finished(op) = event
            && matches!(self.known.get(op), Some(Known::Pending(_)))
        {
            self.start_before_its_end(op, overdue.is_some(), messages);
        }
        if let Err(error) = self.apply(event, messages) {
            if let Some((state, count)) = before {
                *self = state;
                messages.truncate(count);
            }
            return Err(error);
        }
        self.watch(event, overdue, messages);
        self.revise_after(event, messages);
        if self.pick_after(event) {
            self.start_due(time, messages);
        }
        Ok(())
    }

    /// Lets work under way go on, and ends the steps that had ended before the plan began.
    fn resume_work_under_way(&mut self, until: Time, messages: &mut Vec<Message>) {
        while let Some((time, op)) = self.under_way.pop_if(|&mut (time, _)| time <= until) {
            if self.start_of(op).is_some() {
                continue;
            }
            let is_on_time = self.next_start().is_none_or(|(_, due)| due >= time);
            if !is_on_time {
                self.leave_network();
            }
            // The clock stays behind, so that starts which fell due meanwhile are still seen to be overdue.
            self.begin(op, time);
            self.witnessed.insert(op);
            if self.shop().operation(op).has_ended() {
                self.finish(op, time, time);
            }
        }
        if !std::mem::replace(&mut self.has_opened, true) {
            self.check_history(messages);
        }
    }

    /// RTE* cannot follow a floor that departs from it. From then on, operations start as early as is safe.
    fn leave_network(&mut self) {
        if self.network.take().is_some()
            && let Ok(control) = self.policy.precedence.control()
        {
            self.holds = control.holds;
        }
    }

    /// An end can be reported at the very time of its start, which has then not been issued yet. If starts are overdue,
    /// the floor has gone ahead without one, and nobody knows when.
    fn start_before_its_end(&mut self, op: usize, is_overdue: bool, messages: &mut Vec<Message>) {
        if !is_overdue {
            self.start_due(self.now, messages);
        } else if self.is_next(op) && self.due(op).is_some_and(|(due, _)| due <= self.now) {
            self.void_unannounced(op, messages);
            self.begin(op, self.now);
        }
    }

    fn apply(&mut self, event: Event, messages: &mut Vec<Message>) -> Result<(), InputError> {
        let shop = self.shop();
        let op = match event {
            Event::Tick => return Ok(()),
            Event::Down(machine, _) | Event::Up(machine) => return self.apply_to_machine(machine, event),
            Event::Finished(op) | Event::Hold(op, _) | Event::Release(op) | Event::Start(op) => op,
        };
        if op >= shop.n_ops() {
            return refuse(format!("there is no operation {op}"), "check the event");
        }
        match (event, self.known[op]) {
            (Event::Finished(_), Known::Running(start)) => self.finish(op, start, self.now),
            (Event::Finished(_), _) => {
                return refuse(
                    format!("{} is not running", shop.label(op)),
                    "report each end once, after its start",
                );
            }
            // The operator confirms a start that has just been issued.
            (Event::Start(_), Known::Running(start)) if start == self.now => _ = self.witnessed.insert(op),
            // The floor has followed the order late, and what counts is when it really started.
            (Event::Start(_), Known::Running(_)) if self.witnessed.insert(op) => {
                self.check_late_start(op, messages);
                self.known[op] = Known::Running(self.now);
            }
            (_, Known::Running(start) | Known::Finished { start, .. }) => {
                let cause = format!("{} already started at {}", shop.label(op), shop.clock().instant(start));
                return refuse(cause, "override only what has not started");
            }
            (Event::Hold(_, until), _) => {
                _ = self.held.insert(op, until.map(|it| it.clamp(self.now, limits::OBJECTIVE)))
            }
            (Event::Release(_), _) if self.held.contains_key(&op) => _ = self.held.insert(op, Some(self.now)),
            (Event::Release(_), _) => {
                return refuse(format!("{} is under no hold", shop.label(op)), "release only what was held");
            }
            _ => {
                self.witnessed.insert(op);
                self.pick_by_hand(op);
                self.start(op, Reason::Operator, messages);
            }
        }
        Ok(())
    }

    fn apply_to_machine(&mut self, machine: usize, event: Event) -> Result<(), InputError> {
        let Some(name) = self.shop().machines().get(machine) else {
            return refuse(format!("there is no machine {machine}"), "check the event");
        };
        match event {
            Event::Down(_, until) => {
                _ = self
                    .down
                    .insert(machine, until.map(|it| it.clamp(self.now, limits::INSTANT.max(self.now))))
            }
            _ if self.down.remove(&machine).is_some() => self.machines[machine].up_since = self.now,
            _ => return refuse(format!("{name} is not down"), "send `up` after a `down`"),
        }
        Ok(())
    }

    fn finish(&mut self, op: usize, start: Time, end: Time) {
        self.known[op] = Known::Finished { start, end };
        self.running.remove(&op);
        self.uses_of(op).iter().for_each(|it| self.free_units[it.resource] += it.amount);
        let machine = self.machine_of(op);
        let machine = &mut self.machines[machine];
        (machine.running, machine.free_since) = (machine.running - 1, end);
        self.network.iter_mut().for_each(|network| network.happen(finish_node(op), end));
        self.picker.iter_mut().for_each(|picker| picker.finish(self.policy.precedence.shop, op, end));
    }

    fn start_due(&mut self, until: Time, messages: &mut Vec<Message>) {
        while let Some((op, time)) = self.next_start().filter(|&(_, time)| time <= until) {
            let reason = match (&self.network, self.due(op)) {
                (None, Some((_, reason))) => reason,
                _ if let Some((_, reason)) = self.ready(op).filter(|&(ready, _)| ready == time) => reason,
                (Some(network), _) if way(&self.policy.cell).timing() == Timing::Earliest => {
                    self.lag_reason(network.bound_by(start_node(op), time).and_then(operation_of))
                }
                _ => Reason::Latest,
            };
            self.now = time;
            self.start(op, reason, messages);
        }
    }

    fn start(&mut self, op: usize, reason: Reason, messages: &mut Vec<Message>) {
        self.check_start(op, messages);
        let (time, machine) = (self.now, self.plan.slots[op].machine);
        self.begin(op, time);
        let (slack_consumed, deadline_margin) = (time - self.soonest[op], self.latest[op] - time);
        messages.push(Message::Start(Decision {
            op,
            machine,
            time,
            reason,
            slack_consumed,
            deadline_margin,
        }));
    }

    fn begin(&mut self, op: usize, time: Time) {
        let machine = self.machine_of(op);
        self.uses_of(op).iter().for_each(|it| self.free_units[it.resource] -= it.amount);
        self.known[op] = Known::Running(time);
        self.started.push(op);
        self.running.insert(op);
        self.held.remove(&op);
        let state = &mut self.machines[machine];
        (state.last, state.running) = (Some(op), state.running + 1);
        state.queue.remove(state.queue.iter().position(|&queued| queued == op).expect("it had not started"));
        self.network.iter_mut().for_each(|network| network.happen(start_node(op), time));
    }
}

/// The later of two times with its reason; of equal ones, the first.
fn later(first: (Time, Reason), second: (Time, Reason)) -> (Time, Reason) {
    if second.0 > first.0 { second } else { first }
}
