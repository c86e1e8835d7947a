//! The state of a scan: what lies before its cut, and the arcs that cross it.

use std::ops::Range;

use fearless_simd::Simd;
use shopsweep_model::{
    Time,
    timing::{Full, Hours},
};

use super::paths::{Arc, Paths};
use crate::{
    evolve::draft::Draft,
    model::{Choice, Model, NEVER},
};

/// A moved operation overtakes at most this many others.
pub(super) const QUEUE: usize = 4;
/// The coarse length of a plan is kept below this, which leaves a lane room for worse plans.
const LONGEST: Time = 20_000;

/// Coarse times count from `origin` on the usual clock, in units of `1 << shift`.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    pub origin: Time,
    pub shift: u32,
}

impl Scale {
    pub(super) fn of(model: &Model<'_>, draft: &Draft) -> Self {
        let origin = model.usual_origin();
        let span = model.usual_hours().worked(model.makespan(&draft.end)) - origin;
        Self { origin, shift: Time::BITS - (span / LONGEST).leading_zeros() }
    }

    #[inline(always)]
    pub(super) fn span(self, span: Time) -> i32 {
        ((span + (1 << self.shift >> 1)) >> self.shift).min(i16::MAX.into()) as i32
    }

    /// `time` is on the wall's clock.
    pub(super) fn instant(self, usual: Hours<'_>, time: Time) -> i32 {
        self.span((usual.worked(time) - self.origin).max(0))
    }
}

/// An operation in the current plan. Times are coarse.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub job: usize,
    pub machine: usize,
    /// The next node of the job, and the least wait before it.
    next: usize,
    wait: i32,
    /// The next operation on the machine.
    pub behind: usize,
    pub duration: i32,
    hold: i32,
    pub end: i32,
    /// How many of its parts are not placed, and one more if it lies behind the window.
    awaited: u32,
    pub is_placed: bool,
}

/// What an operation has to do with assembly.
#[derive(Clone, Copy, Default)]
struct Assembly {
    /// For a part: the node at which the paths through its job and its assemblies join.
    joint: Option<usize>,
    /// For one that has parts: the place in the cut of the arc from those.
    arc: Option<usize>,
}

/// An operation as the last before the cut on its machine.
#[derive(Clone, Copy)]
pub(super) struct Last {
    pub op: usize,
    pub duration: i32,
    pub end: i32,
    /// Its end on the wall's clock, if hours differ.
    true_end: Time,
}

pub(super) struct Cut<'a, const WIDTH: usize, const GENERAL: bool> {
    pub model: &'a Model<'a>,
    pub scale: Scale,
    pub paths: Paths<WIDTH>,
    pub nodes: Vec<Node>,
    /// The arcs across it: each job's, each machine's, with holds those to each job's last operation, and those from parts.
    pub arcs: Vec<Arc>,
    pub last_on: Vec<Last>,
    /// The operations before it, in the order in which they passed it.
    pub placed: Vec<usize>,
    has_holds: bool,
    hours_differ: bool,
    /// By operation, with assembly.
    assembly: Vec<Assembly>,
    /// By operation, if hours differ.
    true_end: Vec<Time>,
    window_end: usize,
}

impl<'a, const WIDTH: usize, const GENERAL: bool> Cut<'a, WIDTH, GENERAL> {
    pub(super) fn new(model: &'a Model<'a>) -> Self {
        let (n, has_holds) = (model.n, model.costs.rewards_idling());
        let (mut arcs, mut joints) = (model.n_jobs * (1 + usize::from(has_holds)) + model.n_machines, 0);
        let mut assembly = vec![Assembly::default(); if model.has_assembly { n } else { 0 }];
        for (op, assembly) in assembly.iter_mut().enumerate() {
            assembly.joint = (!model.assemblies(op).is_empty()).then_some(n + 1 + model.n_jobs + joints);
            assembly.arc = (!model.after(op).is_empty()).then_some(arcs);
            joints += usize::from(assembly.joint.is_some());
            arcs += usize::from(assembly.arc.is_some());
        }
        Self {
            model,
            scale: Scale::default(),
            paths: Paths::new(n, model.n_jobs, joints),
            nodes: vec![Node::default(); n + 1],
            arcs: vec![Arc::default(); arcs],
            last_on: Vec::new(),
            placed: Vec::with_capacity(n),
            has_holds,
            hours_differ: model.has_unusual_hours(),
            assembly,
            true_end: vec![0; n + 1],
            window_end: n,
        }
    }

    /// Takes over a timed draft, of which the operations from the place `window_end` on stay as they are.
    pub(super) fn load(&mut self, draft: &Draft, scale: Scale, window_end: usize) {
        let (model, usual) = (self.model, self.model.usual_hours());
        (self.scale, self.window_end) = (scale, window_end);
        for (op, step) in model.steps.iter().enumerate() {
            let (choice, is_last) = (draft.sequence.choice[op], step.next == model.n);
            let wait = if is_last { 0 } else { model.steps[step.next].lag };
            self.nodes[op] = Node {
                job: step.job,
                machine: choice.machine,
                next: if is_last { model.n + 1 + step.job } else { step.next },
                wait: scale.span(if wait > 0 {
                    usual.worked(draft.end[op] + wait) - usual.worked(draft.end[op])
                } else {
                    0
                }),
                duration: scale.span(choice.duration),
                hold: if is_last { scale.instant(usual, draft.hold[op]) } else { 0 },
                ..Node::default()
            };
        }
        if GENERAL && self.hours_differ {
            self.reset_machines();
            for &op in &draft.sequence.order {
                let choice = draft.sequence.choice[op];
                let (duration, true_end) = self.true_span(draft, self.last_on[choice.machine], op, choice);
                self.last_on[choice.machine] = Last { op, duration, end: 0, true_end };
                (self.nodes[op].duration, self.true_end[op]) = (duration, true_end);
            }
        }
    }

    fn reset_machines(&mut self) {
        self.last_on.clear();
        self.last_on
            .resize(self.model.n_machines, Last { op: self.model.n, duration: 0, end: 0, true_end: 0 });
    }

    pub(super) fn last_end(&self) -> i32 {
        self.last_on.iter().map(|last| last.end).max().unwrap_or(0)
    }

    #[inline(always)]
    fn assembly(&self, op: usize) -> Assembly {
        if GENERAL { self.assembly.get(op).copied().unwrap_or_default() } else { Assembly::default() }
    }

    /// Puts the cut before the places `linked`, and works out the paths from those.
    #[inline(always)]
    pub(super) fn rewind<S: Simd>(&mut self, simd: S, draft: &Draft, linked: Range<usize>) {
        let (model, order) = (self.model, &draft.sequence.order);
        let (jobs, machines) = (model.n_jobs, model.n_machines);
        self.arcs[jobs..].fill(Arc { node: model.n, time: 0 });
        self.reset_machines();
        self.placed.clear();
        for (at, &op) in order.iter().enumerate().rev() {
            let node = &mut self.nodes[op];
            node.behind = std::mem::replace(&mut self.arcs[jobs + node.machine].node, op);
            node.is_placed = false;
            node.awaited =
                u32::from(at >= self.window_end) + if GENERAL { model.after(op).len() as u32 } else { 0 };
            if linked.contains(&at) {
                self.link(simd, op);
            }
        }
        for job in 0..jobs {
            if self.has_holds {
                let last = model.last_op(job);
                let time = (self.nodes[last].hold - self.nodes[last].duration).max(0);
                self.arcs[jobs + machines + job] = Arc { node: last, time };
            }
            let first = model.ops_of(job).start;
            self.arcs[job] =
                Arc { node: first, time: self.scale.instant(model.usual_hours(), model.steps[first].lag) };
        }
        for &op in &order[..linked.start] {
            self.place(draft, op);
        }
        self.paths.measure(simd, &self.arcs);
    }

    #[inline(always)]
    pub(super) fn link<S: Simd>(&mut self, simd: S, op: usize) {
        let node = self.nodes[op];
        if let Some(joint) = self.assembly(op).joint {
            let mut so_far = Arc { node: node.next, time: node.wait };
            for &assembly in self.model.assemblies(op) {
                self.paths.link(simd, joint, so_far, Arc { node: assembly, time: 0 });
                so_far = Arc { node: joint, time: 0 };
            }
        }
        let on_machine =
            Arc { node: node.behind, time: node.duration + self.setup(node.machine, op, node.behind) };
        self.paths.link(simd, op, self.exit(op, node.duration), on_machine);
    }

    #[inline(always)]
    fn setup(&self, machine: usize, from: usize, to: usize) -> i32 {
        if self.model.has_setups { self.scale.span(self.model.setup(machine, from, to)) } else { 0 }
    }

    #[inline(always)]
    pub(super) fn is_ready(&self, op: usize) -> bool {
        op != self.model.n && self.arcs[self.nodes[op].job].node == op && self.nodes[op].awaited == 0
    }

    /// How long a ready operation takes on the usual clock if it follows `last`, waiting for its machine to open
    /// included, and when it truly ends.
    #[inline(always)]
    fn true_span(&self, draft: &Draft, last: Last, op: usize, choice: Choice) -> (i32, Time) {
        let (model, usual) = (self.model, self.model.usual_hours());
        let step = model.step::<Full>(op, choice.machine, last.op);
        let ready = step.job_ready(|other| self.true_end[other]).max(draft.floor::<Full>(model, op, choice));
        let end = step.hours.end_at(step.begin(ready, last.true_end), choice.duration);
        let begin = usual.worked(ready).max(usual.worked(last.true_end) + step.setup);
        (self.scale.span((usual.worked(end) - begin).max(0)), end)
    }

    /// A ready operation as it would be if it followed `last` in this `choice`.
    #[inline(always)]
    pub(super) fn after(&self, draft: &Draft, last: Last, op: usize, choice: Choice) -> Last {
        let (duration, true_end) = if GENERAL && self.hours_differ {
            self.true_span(draft, last, op, choice)
        } else {
            (self.scale.span(choice.duration), 0)
        };
        let node = &self.nodes[op];
        let start = self.arcs[node.job].time.max(last.end + self.setup(choice.machine, last.op, op));
        Last { op, duration, end: (start + duration).max(node.hold), true_end }
    }

    #[inline(always)]
    pub(super) fn machine_arc(&self, machine: usize, last: Last, node: usize) -> Arc {
        Arc { node, time: last.end + self.setup(machine, last.op, node) }
    }

    /// The arc into a ready operation from its job, with its hold.
    #[inline(always)]
    pub(super) fn entry(&self, op: usize) -> Arc {
        let node = &self.nodes[op];
        Arc { node: op, time: self.arcs[node.job].time.max(node.hold - node.duration) }
    }

    /// The arc to all that waits for `op`, its machine aside, if it ends at `end`.
    #[inline(always)]
    pub(super) fn exit(&self, op: usize, end: i32) -> Arc {
        match self.assembly(op).joint {
            Some(joint) => Arc { node: joint, time: end },
            None => Arc { node: self.nodes[op].next, time: end + self.nodes[op].wait },
        }
    }

    /// Gives `op`, which is ready and next on its machine, the length that it has if it starts now.
    #[inline(always)]
    pub(super) fn stretch<S: Simd>(&mut self, simd: S, draft: &Draft, op: usize) {
        if !(GENERAL && self.hours_differ) {
            return;
        }
        let Node { machine, behind, duration, .. } = self.nodes[op];
        let now = self.after(draft, self.last_on[machine], op, draft.sequence.choice[op]);
        if now.duration != duration {
            let old = [self.arcs[self.model.n_jobs + machine], self.entry(op)];
            self.paths.estimate(
                simd,
                &old,
                &[self.exit(op, now.end), self.machine_arc(machine, now, behind)],
            );
            self.settle(simd, op, &[], machine, NEVER);
            self.nodes[op].duration = now.duration;
            self.link(simd, op);
        }
    }

    /// Moves the cut past `op`, which is ready and next on its machine.
    #[inline(always)]
    pub(super) fn place(&mut self, draft: &Draft, op: usize) {
        let Node { job, machine, next, wait, behind, .. } = self.nodes[op];
        let last = self.after(draft, self.last_on[machine], op, draft.sequence.choice[op]);
        let (model, jobs) = (self.model, self.model.n_jobs);
        (self.nodes[op].end, self.nodes[op].is_placed) = (last.end, true);
        self.placed.push(op);
        self.last_on[machine] = last;
        self.arcs[job] = Arc { node: next, time: last.end + wait };
        self.arcs[jobs + machine] = self.machine_arc(machine, last, behind);
        if next > model.n && self.has_holds {
            self.arcs[jobs + model.n_machines + job].node = model.n;
        }
        if GENERAL {
            self.true_end[op] = last.true_end;
            for &assembly in model.assemblies(op) {
                let at = self.assembly[assembly].arc.expect("it has a part");
                self.arcs[at] = Arc { node: assembly, time: self.arcs[at].time.max(last.end) };
                self.nodes[assembly].awaited -= 1;
                self.join_parts(assembly);
            }
            self.join_parts(next);
        }
    }

    /// Once an operation is ready, its job's arc stands for its parts too.
    #[inline(always)]
    fn join_parts(&mut self, op: usize) {
        if let Some(at) = self.assembly(op).arc.filter(|_| self.is_ready(op)) {
            let job = self.nodes[op].job;
            self.arcs[job].time = self.arcs[job].time.max(self.arcs[at].time);
            self.arcs[at].node = self.model.n;
        }
    }

    /// Has the paths settle a move of `op` past a `queue` to the machine `target`, while the arcs that it replaces are hidden.
    #[inline(always)]
    pub(super) fn settle<S: Simd>(
        &mut self,
        simd: S,
        op: usize,
        queue: &[usize],
        target: usize,
        allowance: i64,
    ) -> bool {
        let (jobs, n) = (self.model.n_jobs, self.model.n);
        let (mut hidden, mut count) = ([(0, 0); 2 * QUEUE + 4], 0);
        let mut hide = |arcs: &mut [Arc], at: usize| {
            hidden[count] = (at, std::mem::replace(&mut arcs[at].node, n));
            count += 1;
        };
        hide(&mut self.arcs, jobs + self.nodes[op].machine);
        hide(&mut self.arcs, jobs + target);
        for &changed in queue.iter().chain([&op]) {
            let job = self.nodes[changed].job;
            hide(&mut self.arcs, job);
            let held = jobs + self.model.n_machines + job;
            if self.has_holds && self.arcs[held].node == changed {
                hide(&mut self.arcs, held);
            }
        }
        let accepted = self.paths.settle(simd, &self.arcs, allowance);
        for &(at, node) in hidden[..count].iter().rev() {
            self.arcs[at].node = node;
        }
        accepted
    }
}
