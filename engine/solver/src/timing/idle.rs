//! Optimal timing of a fixed sequence under earliness and tardiness costs, also called idle-time insertion.
//!
//! This is a linear program whose dual is a minimum-cost flow (Chrétienne and Sourd, 2003), solved here by the
//! primal-dual method. Each early job is a source of as much flow as its earliness weight: its "push" to end later.
//! Jobs at or past their deadlines and the makespan are sinks, up to their weights. If a source reaches no sink
//! along constraints without slack, all that it does reach moves later together, until another constraint is tight.
//!
//! Invariant: flow runs only on constraints without slack, so the times are optimal once all of it has found a sink.

use shopsweep_model::{Due, Time, timing::Simple};

use crate::{
    cost::due_cost,
    model::{Model, NEVER, Sequence},
    work,
};

/// The constraints out of an operation, by kind.
const JOB: usize = 0;
const MACHINE: usize = 1;
const MAX_LAG: usize = 2;

#[derive(Clone, Copy, Default)]
struct Node {
    /// Where each constraint leads; `n` is the makespan for `JOB`, and none for the others.
    to: [usize; 3],
    /// The least difference between the two ends that each constraint allows.
    gap: [Time; 3],
    flow: [i64; 3],
    machine_before: usize,
    /// The flow that the node can still absorb once it is `resisting`.
    room: i64,
    resisting: bool,
    visit: u32,
    via: Via,
}

/// How a node was reached.
#[derive(Clone, Copy, Default)]
struct Via {
    from: usize,
    /// The kind of the constraint that was followed.
    kind: usize,
    /// Whether it was followed in its own direction, and not back along a flow.
    forward: bool,
}

pub(super) struct Flow {
    /// By operation, then the makespan.
    nodes: Vec<Node>,
    last_on: Vec<usize>,
    reached: Vec<usize>,
    visit: u32,
}

impl Flow {
    pub(super) fn new(model: &Model<'_>) -> Self {
        Self {
            nodes: vec![Node::default(); model.n + 1],
            last_on: vec![0; model.n_machines],
            reached: Vec::new(),
            visit: 0,
        }
    }

    /// Raises `end` to the optimum and returns the cost.
    pub(super) fn optimise(
        &mut self,
        model: &Model<'_>,
        sequence: &Sequence,
        end: &mut [Time],
        work: &mut u64,
    ) -> i64 {
        let jobs = || model.costs.dues.iter().enumerate().map(|(job, due)| (model.last_op(job), due));
        let push: i64 =
            jobs().filter(|(last, due)| end[*last] < due.deadline).map(|(_, due)| due.earliness.max(0)).sum();
        end[model.n] = model.makespan(end);
        *work += work::idle_check(model);
        // An early job is blocked by some other job, so nothing moves if each of those outweighs all the pushes.
        let outweighs = |due: &Due| {
            model.costs.outweighs_makespan(due) && (model.costs.is_hard() || due.tardiness >= push)
        };
        if push > 0 && !model.costs.dues.iter().all(outweighs) {
            self.link(model, sequence, end);
            *work += work::idle_network(model);
            for (source, _) in jobs().filter(|(_, due)| due.earliness > 0) {
                while !self.nodes[source].resisting && self.nodes[source].room < self.strength(model, source)
                {
                    match self.reach(model, source, end) {
                        Some(sink) => self.augment(model, source, sink),
                        None => self.shift(model, end),
                    }
                    *work += work::idle_step(self.reached.len());
                }
            }
        }
        let makespan = std::mem::take(&mut end[model.n]);
        model.costs.makespan * makespan + jobs().map(|(last, due)| due_cost(due, end[last])).sum::<i64>()
    }

    /// What a job can absorb after it has sent its whole push: that push back, and its tardiness weight.
    fn strength(&self, model: &Model<'_>, last: usize) -> i64 {
        let due = model.costs.dues[model.steps[last].job];
        due.earliness + if model.costs.is_hard() { NEVER } else { due.tardiness }
    }

    fn link(&mut self, model: &Model<'_>, sequence: &Sequence, end: &[Time]) {
        let n = model.n;
        self.visit = 0;
        self.last_on.fill(n);
        let blank = Node { to: [n; 3], machine_before: n, ..Node::default() };
        for &op in &sequence.order {
            let choice = sequence.choice[op];
            let before = std::mem::replace(&mut self.last_on[choice.machine], op);
            self.nodes[op] = Node { machine_before: before, ..blank };
            let step = model.step::<Simple>(op, choice.machine, before);
            for (from, kind, gap) in [(step.previous, JOB, step.lag), (before, MACHINE, step.setup)] {
                (self.nodes[from].to[kind], self.nodes[from].gap[kind]) = (op, gap + choice.duration);
            }
        }
        for &(op, most) in &model.max_lags {
            (self.nodes[op].to[MAX_LAG], self.nodes[op].gap[MAX_LAG]) =
                (op - 1, -most - sequence.choice[op].duration);
        }
        self.nodes[n] = Node { room: model.costs.makespan, resisting: true, ..blank };
        for (job, due) in model.costs.dues.iter().enumerate() {
            let last = model.last_op(job);
            self.nodes[last].room = self.strength(model, last) - due.earliness;
            self.nodes[last].resisting = end[last] >= due.deadline || due.earliness < 0;
        }
    }

    /// The constraints out of `from`: kind, target and slack.
    fn slacks<'s>(&'s self, from: usize, end: &'s [Time]) -> impl Iterator<Item = (usize, usize, Time)> + 's {
        let (node, n) = (&self.nodes[from], self.nodes.len() - 1);
        let exists = move |&kind: &usize| from != n && (kind == JOB || node.to[kind] != n);
        (0..3)
            .filter(exists)
            .map(move |kind| (kind, node.to[kind], end[node.to[kind]] - end[from] - node.gap[kind]))
    }

    /// Collects what a push from `source` reaches, stopping at the first node that can absorb some of it.
    fn reach(&mut self, model: &Model<'_>, source: usize, end: &[Time]) -> Option<usize> {
        let n = model.n;
        self.visit += 1;
        self.nodes[source].visit = self.visit;
        self.reached.clear();
        self.reached.push(source);
        let mut next = 0;
        while let Some(&at) = self.reached.get(next) {
            next += 1;
            let node = &self.nodes[at];
            if node.resisting && node.room > 0 {
                return Some(at);
            }
            if at == n {
                (0..model.n_jobs).for_each(|job| self.follow_back(at, model.last_op(job), JOB));
                continue;
            }
            let (to, gap, before) = (node.to, node.gap, node.machine_before);
            for kind in [JOB, MACHINE, MAX_LAG] {
                if (kind == JOB || to[kind] != n) && end[to[kind]] - end[at] == gap[kind] {
                    self.enter(to[kind], Via { from: at, kind, forward: true });
                }
            }
            self.follow_back(at, model.steps[at].previous, JOB);
            self.follow_back(at, before, MACHINE);
            self.follow_back(at, model.steps[at].next, MAX_LAG);
        }
        None
    }

    fn follow_back(&mut self, at: usize, from: usize, kind: usize) {
        if self.nodes[from].flow[kind] > 0 {
            self.enter(from, Via { from: at, kind, forward: false });
        }
    }

    fn enter(&mut self, node: usize, via: Via) {
        if self.nodes[node].visit != self.visit {
            (self.nodes[node].visit, self.nodes[node].via) = (self.visit, via);
            self.reached.push(node);
        }
    }

    fn augment(&mut self, model: &Model<'_>, source: usize, sink: usize) {
        let mut amount = self.nodes[sink].room.min(self.strength(model, source) - self.nodes[source].room);
        let mut at = sink;
        while at != source {
            let Via { from, kind, forward } = self.nodes[at].via;
            if !forward {
                amount = amount.min(self.nodes[at].flow[kind]);
            }
            at = from;
        }
        self.nodes[sink].room -= amount;
        self.nodes[source].room += amount;
        at = sink;
        while at != source {
            let Via { from, kind, forward } = self.nodes[at].via;
            if forward {
                self.nodes[from].flow[kind] += amount;
            } else {
                self.nodes[at].flow[kind] -= amount;
            }
            at = from;
        }
    }

    /// Moves everything reached later, until a constraint tightens or a job meets its deadline.
    fn shift(&mut self, model: &Model<'_>, end: &mut [Time]) {
        let deadline_of = |node: &Node, at: usize| {
            (!node.resisting && node.to[JOB] == model.n)
                .then(|| model.costs.dues[model.steps[at].job].deadline)
        };
        let mut distance = NEVER;
        for &at in &self.reached {
            let leaving = self.slacks(at, end).filter(|&(_, to, _)| self.nodes[to].visit != self.visit);
            distance = leaving.fold(distance, |least, (_, _, slack)| least.min(slack));
            distance = deadline_of(&self.nodes[at], at)
                .map_or(distance, |deadline| distance.min(deadline - end[at]));
        }
        for &at in &self.reached {
            end[at] += distance;
            self.nodes[at].resisting |= deadline_of(&self.nodes[at], at) == Some(end[at]);
        }
    }
}
