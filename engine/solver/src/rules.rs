//! First plans by a dispatching rule: apparent tardiness cost (Vepsalainen and Morton, 1987), looking ahead more or less far.
//!
//! Whenever machines are free, the best pair of a free machine and a ready operation starts. Maximum lags are ignored.

use std::{cmp::Reverse, collections::BinaryHeap};

use shopsweep_model::{Time, timing::Full};

use crate::{
    model::{Choice, Model, NEVER, Sequence},
    parameters::parameters,
    search::Search,
    work,
};

parameters! {
    /// How far the rules look ahead, in typical durations; the likeliest first.
    look_ahead: [i32; 5] = [4, 2, 8, 16, 1];
    /// The percentage of the budget after which no further rule is tried.
    share: u64 = 10;
    /// A job is expected to take this many times its remaining work.
    flow_factor: f64 = 1.5;
    /// That work counts with this share beside the operation's own, so that short jobs go first.
    remaining_share: f64 = 0.3;
    /// A machine chooses among at most this many operations, those that have waited longest.
    longest_queue: usize = 400;
}

/// Offers the rules' plans, if jobs have costs of their own.
pub(crate) fn offer(search: &mut Search<'_>, budget: u64) {
    let (model, until) = (search.model, search.work + budget / 100 * PARAMETERS.share);
    if model.costs.has_one_critical_path() && !model.costs.has_further_terms() {
        return;
    }
    let urgencies = urgencies(model);
    for look_ahead in PARAMETERS.look_ahead {
        let mut floor =
            Floor::new(model, &urgencies, f64::from(look_ahead) * model.typical_duration() as f64);
        floor.run();
        search.work += work::dispatch(model, floor.looks);
        search.offer(&floor.sequence);
        if !search.may_continue(until) {
            break;
        }
    }
}

/// What the rule knows of an operation. A part is as urgent as its assembly, if that is more.
#[derive(Clone, Copy)]
struct Urgency {
    weight: f64,
    /// The least work from its start to its job's end.
    remaining: f64,
    /// When it should start, on the usual clock.
    due: f64,
}

fn urgencies(model: &Model<'_>) -> Vec<Urgency> {
    let typical_duration = model.typical_duration();
    let own = |op: usize| {
        let (job, remaining) = (model.steps[op].job, (model.fastest(op) + model.tail[op]) as f64);
        let deadline = model.usual_hours().worked(model.costs.dues[job].deadline) as f64;
        let weight = model.costs.slopes(job, typical_duration)[1] as f64;
        Urgency {
            weight,
            remaining,
            due: if weight > 0.0 { deadline - PARAMETERS.flow_factor * remaining } else { f64::MAX },
        }
    };
    let mut all = Vec::from_iter((0..model.n).map(own));
    for &op in model.feasible_order().iter().rev() {
        for arc in model.job_step::<Full>(op).predecessors() {
            let due = all[op].due - PARAMETERS.flow_factor * (model.fastest(arc.from) + arc.gap) as f64;
            all[arc.from] = Urgency {
                weight: all[arc.from].weight.max(all[op].weight),
                due: all[arc.from].due.min(due),
                ..all[arc.from]
            };
        }
    }
    all
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Ready(usize),
    Free(usize),
}

/// An operation in the queue of one of its machines.
#[derive(Clone, Copy)]
struct Waiting {
    op: usize,
    choice: Choice,
    /// The logarithm of its priority once it is due, with no setup.
    priority: f64,
}

struct Floor<'a> {
    model: &'a Model<'a>,
    urgencies: &'a [Urgency],
    look_ahead: f64,
    events: BinaryHeap<Reverse<(Time, Event)>>,
    /// By machine.
    queues: Vec<Vec<Waiting>>,
    last: Vec<usize>,
    is_free: Vec<bool>,
    /// By operation: its end once it has started, and how many that it waits for have not.
    end: Vec<Time>,
    awaited: Vec<usize>,
    sequence: Sequence,
    looks: u64,
}

impl<'a> Floor<'a> {
    fn new(model: &'a Model<'a>, urgencies: &'a [Urgency], look_ahead: f64) -> Self {
        let mut end = vec![NEVER; model.n + 1];
        end[model.n] = 0;
        Self {
            model,
            urgencies,
            look_ahead,
            events: BinaryHeap::new(),
            queues: vec![Vec::new(); model.n_machines],
            last: vec![model.n; model.n_machines],
            is_free: vec![true; model.n_machines],
            end,
            awaited: (0..model.n).map(|op| model.job_step::<Full>(op).predecessors().count()).collect(),
            sequence: Sequence { order: Vec::new(), choice: vec![Choice::default(); model.n] },
            looks: 0,
        }
    }

    fn run(&mut self) {
        let model = self.model;
        for op in (0..model.n).filter(|op| model.under_way.binary_search(op).is_err()) {
            self.announce(op);
        }
        model.under_way.iter().for_each(|&op| self.start(op, model.choices[op][0], 0));
        let mut machines = Vec::new();
        while let Some(&Reverse((now, _))) = self.events.peek() {
            while let Some(&Reverse((_, event))) = self.events.peek().filter(|next| next.0.0 == now) {
                self.events.pop();
                match event {
                    Event::Free(machine) => {
                        self.is_free[machine] = true;
                        machines.push(machine);
                    }
                    Event::Ready(op) => {
                        for &choice in &model.choices[op] {
                            let priority = self.priority(op, choice.duration);
                            self.queues[choice.machine].push(Waiting { op, choice, priority });
                            machines.push(choice.machine);
                        }
                    }
                }
            }
            machines.sort_unstable();
            machines.dedup();
            self.dispatch(&machines, now);
            machines.clear();
        }
    }

    fn priority(&self, op: usize, work: Time) -> f64 {
        let Urgency { weight, remaining, .. } = self.urgencies[op];
        libm::log(weight.max(1e-9) / (work as f64 + PARAMETERS.remaining_share * remaining).max(0.5))
    }

    /// Starts what can start on these machines, the best pair first.
    fn dispatch(&mut self, machines: &[usize], now: Time) {
        let mut picks = Vec::from_iter(machines.iter().filter_map(|&machine| self.pick(machine, now)));
        picks.sort_by(|a, b| a.0.total_cmp(&b.0));
        while let Some((_, Waiting { op, choice, .. })) = picks.pop() {
            if self.end[op] == NEVER {
                self.start(op, choice, now);
            } else if let Some(other) = self.pick(choice.machine, now) {
                picks.insert(picks.partition_point(|pick| pick.0 < other.0), other);
            }
        }
    }

    /// The operation that a machine would start now, with its score. A closed machine asks again when it opens.
    fn pick(&mut self, machine: usize, now: Time) -> Option<(f64, Waiting)> {
        let (model, opens) = (self.model, self.model.hours(machine).next_open(now));
        if self.is_free[machine] && opens > now {
            self.is_free[machine] = false;
            self.events.push(Reverse((opens, Event::Free(machine))));
        }
        if !self.is_free[machine] {
            return None;
        }
        self.queues[machine].retain(|waiting| self.end[waiting.op] == NEVER);
        let now = model.usual_hours().worked(now) as f64;
        let score = |waiting: &Waiting| {
            let priority = match model.setup(machine, self.last[machine], waiting.op) {
                0 => waiting.priority,
                setup => self.priority(waiting.op, waiting.choice.duration + 4 * setup),
            };
            (priority - (self.urgencies[waiting.op].due - now).max(0.0) / self.look_ahead, *waiting)
        };
        let best = self.queues[machine]
            .iter()
            .take(PARAMETERS.longest_queue)
            .map(score)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        self.looks += self.queues[machine].len() as u64;
        best
    }

    fn start(&mut self, op: usize, choice: Choice, now: Time) {
        let (model, machine) = (self.model, choice.machine);
        let step = model.step::<Full>(op, machine, std::mem::replace(&mut self.last[machine], op));
        self.end[op] = step.times(|other| self.end[other], now, choice.duration).1;
        (self.is_free[machine], self.sequence.choice[op]) = (false, choice);
        self.sequence.order.push(op);
        self.events.push(Reverse((self.end[op], Event::Free(machine))));
        let next = Some(model.steps[op].next).filter(|&next| next != model.n);
        for follower in model.assemblies(op).iter().copied().chain(next) {
            self.awaited[follower] -= 1;
            self.announce(follower);
        }
    }

    /// Notes when an operation becomes ready, if all that it waits for have started.
    fn announce(&mut self, op: usize) {
        if self.awaited[op] == 0 {
            let ready = self.model.job_step::<Full>(op).job_ready(|other| self.end[other]);
            self.events.push(Reverse((ready, Event::Ready(op))));
        }
    }
}
