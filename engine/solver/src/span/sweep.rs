//! Annealing of all long paths at once, in passes that take turns forward and backward in time.
//!
//! A cut moves through the plan. Operations before it have their final times, and those after it know their longest path to the
//! end. A move lets the operation behind the one at the cut go first, or sends that one to another machine. It is judged by the
//! longest path through what it changes, in constant time, whether or not that path is critical. So nearly critical paths
//! get shorter too, which in a large shop is the only way for the critical one to.
//!
//! A backward pass is a forward pass through the mirrored plan. Where machines close, its clock runs back from the plan's span.

use std::ops::Range;

use shopsweep_model::{
    Time,
    random::Random,
    timing::{Features, Full, Plain, Simple},
};

use super::parameters::PARAMETERS;
use crate::{
    links::{BACKWARD, FORWARD},
    model::{Choice, Model, Sequence},
    sorter::Sorter,
};

/// A plan that is sorted by end, with its times in both directions.
pub(super) struct Timed {
    pub sequence: Sequence,
    /// By direction and operation, with one more for "none": its end on that direction's clock.
    ends: [Vec<Time>; 2],
    pub span: Time,
}

impl Timed {
    pub(super) fn new(model: &Model<'_>, offsets: &[Time], mut sequence: Sequence) -> Self {
        let (n, mut before) = (model.n, vec![0; model.n]);
        sequence.link(&mut vec![n; model.n_machines], &mut before);
        let step = |op: usize| model.step::<Full>(op, sequence.choice[op].machine, before[op]);
        let mut ends = vec![0; n + 1];
        for &op in &sequence.order {
            ends[op] = step(op).end(|other| ends[other], sequence.choice[op].duration);
        }
        let span = (0..model.n_jobs).map(|job| ends[model.last_op(job)] + offsets[job]).max().unwrap_or(0);
        let mut latest = vec![span; n + 1];
        (0..model.n_jobs).for_each(|job| latest[model.last_op(job)] -= offsets[job]);
        let mut rests = vec![0; n + 1];
        for &op in sequence.order.iter().rev() {
            let start = step(op).hours.latest_start(latest[op], sequence.choice[op].duration);
            step(op).pull(start, &mut latest);
            rests[op] = span - start;
        }
        // Half-way between its earliest and its latest time, an operation lies among those that it may trade places with.
        let middle = |op: usize| ends[op] + span - rests[op];
        Sorter::default().sort(&mut sequence.order, (0, 2 * span), middle);
        Self { sequence, ends: [ends, rests], span }
    }
}

/// An operation of the window. Others are given by their index in that, which for "none" is its length.
#[derive(Clone, Copy, Default)]
struct Node {
    /// By direction: the operation before it in its job, and the wait after that; with none, its earliest start.
    job: [u32; 2],
    lag: [Time; 2],
    duration: Time,
    machine: u32,
    /// The next on its machine.
    behind: u32,
    end: Time,
    /// The longest path from its start.
    rest: Time,
    /// Its index in the shop.
    op: u32,
    is_placed: bool,
}

/// What an operation waits for in one direction besides its job's order.
#[derive(Clone, Default)]
struct Others {
    inside: Vec<u32>,
    floor: Time,
}

/// An operation of the shop, or "none", and when it ends.
#[derive(Clone, Copy)]
struct Last {
    op: u32,
    end: Time,
}

pub(super) struct Sweep<'a> {
    pub model: &'a Model<'a>,
    nodes: Vec<Node>,
    /// By node and direction, with assembly.
    others: Vec<[Others; 2]>,
    /// By direction and machine: the last operation before the window.
    border: [Vec<Last>; 2],
    /// By machine: the last operation before the cut, and the first node after it.
    last: Vec<Last>,
    first: Vec<u32>,
    /// The nodes in an order that the last pass's direction allows, and room for another.
    order: Vec<usize>,
    placed: Vec<usize>,
    direction: usize,
    span: Time,
    /// By operation of the shop: its place in the plan's order.
    place: Vec<u32>,
    sorter: Sorter,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(model: &'a Model<'a>) -> Self {
        let (nodes, others, border, last, first, order, placed, sorter) = Default::default();
        Self {
            model,
            nodes,
            others,
            border,
            last,
            first,
            order,
            placed,
            direction: FORWARD,
            span: 0,
            place: vec![0; model.n + 1],
            sorter,
        }
    }

    /// Takes the operations at these places of the plan's order. All others keep their times.
    pub(super) fn load(&mut self, plan: &Timed, offsets: &[Time], window: Range<usize>) {
        let (model, Sequence { order, choice }, none) = (self.model, &plan.sequence, window.len() as u32);
        self.place.fill(none);
        order[window.clone()].iter().zip(0..).for_each(|(&op, at)| self.place[op] = at);
        self.nodes.clear();
        self.others.clear();
        for &op in &order[window.clone()] {
            let step = model.steps[op];
            let after = model.steps.get(step.next).map_or(offsets[step.job], |next| next.lag);
            let mut node = Node {
                op: op as u32,
                machine: choice[op].machine as u32,
                duration: choice[op].duration,
                ..Node::default()
            };
            for (side, (neighbour, lag)) in
                [(step.previous, step.lag), (step.next, after)].into_iter().enumerate()
            {
                node.job[side] = self.place[neighbour];
                node.lag[side] = lag + if node.job[side] == none { plan.ends[side][neighbour] } else { 0 };
            }
            self.nodes.push(node);
            if model.has_assembly {
                let others = |side: usize, ops: &[usize]| Others {
                    inside: ops.iter().map(|&it| self.place[it]).filter(|&it| it != none).collect(),
                    floor: ops
                        .iter()
                        .filter(|&&it| self.place[it] == none)
                        .map(|&it| plan.ends[side][it])
                        .max()
                        .unwrap_or(0),
                };
                self.others.push([others(FORWARD, model.after(op)), others(BACKWARD, model.assemblies(op))]);
            }
        }
        self.nodes.push(Node { op: model.n as u32, is_placed: true, ..Node::default() });
        self.border =
            [FORWARD, BACKWARD].map(|_| vec![Last { op: model.n as u32, end: 0 }; model.n_machines]);
        let mut pass = |side: usize, op: usize| {
            self.border[side][choice[op].machine] = Last { op: op as u32, end: plan.ends[side][op] }
        };
        order[..window.start].iter().for_each(|&op| pass(FORWARD, op));
        order[window.end..].iter().rev().for_each(|&op| pass(BACKWARD, op));
        self.order = (0..window.len()).collect();
        (self.direction, self.span) = (FORWARD, plan.span);
    }

    /// The window's operations in a valid order, with their machines.
    pub(super) fn operations(&self) -> Vec<(usize, Choice)> {
        let of_node = |&at: &usize| {
            let Node { op, machine, duration, .. } = self.nodes[at];
            (op as usize, Choice { machine: machine as usize, duration })
        };
        match self.direction {
            FORWARD => self.order.iter().map(of_node).collect(),
            _ => self.order.iter().rev().map(of_node).collect(),
        }
    }

    /// One pass, in the other direction than the last. A path that gets longer by `temperature` does so about one time in two.
    pub(super) fn pass(&mut self, temperature: f64, random: &mut Random) {
        let heat = (temperature * 256.0) as i64;
        self.direction ^= 1;
        match (self.model.is_plant(), self.model.has_setups, self.direction) {
            (true, _, FORWARD) => self.pass_in::<Full, FORWARD>(heat, random),
            (true, _, _) => self.pass_in::<Full, BACKWARD>(heat, random),
            (_, true, FORWARD) => self.pass_in::<Simple, FORWARD>(heat, random),
            (_, true, _) => self.pass_in::<Simple, BACKWARD>(heat, random),
            (.., FORWARD) => self.pass_in::<Plain, FORWARD>(heat, random),
            _ => self.pass_in::<Plain, BACKWARD>(heat, random),
        }
    }

    /// When `work` on `machine` ends that may begin at `time`, on the clock of the direction `side`.
    #[inline(always)]
    fn advance<F: Features>(&self, side: usize, machine: u32, time: Time, work: Time) -> Time {
        match side {
            _ if !F::THE_REST => time + work,
            FORWARD => self.model.hours(machine as usize).after(time, work),
            _ => self.span - self.model.hours(machine as usize).before(self.span - time, work),
        }
    }

    /// When `machine` is ready for the shop's operation `op` after `last`.
    #[inline(always)]
    fn free<F: Features>(&self, side: usize, machine: u32, last: Last, op: u32) -> Time {
        let (from, to) = if side == FORWARD { (last.op, op) } else { (op, last.op) };
        let setup =
            if F::SETUPS { self.model.setup(machine as usize, from as usize, to as usize) } else { 0 };
        self.advance::<F>(side, machine, last.end, setup)
    }

    /// When all but its machine lets a node start, given the `time` of each other.
    #[inline(always)]
    fn ready<F: Features>(&self, side: usize, at: usize, time: impl Fn(&Node) -> Time) -> Time {
        let node = &self.nodes[at];
        let in_job = time(&self.nodes[node.job[side] as usize]) + node.lag[side];
        match self.others.get(at).filter(|_| F::THE_REST).map(|both| &both[side]) {
            Some(others) => others
                .inside
                .iter()
                .map(|&it| time(&self.nodes[it as usize]))
                .fold(in_job.max(others.floor), Time::max),
            None => in_job,
        }
    }

    #[inline(always)]
    fn is_ready<F: Features>(&self, side: usize, at: usize) -> bool {
        let others = self.others.get(at).filter(|_| F::THE_REST).map_or(&[][..], |both| &both[side].inside);
        self.nodes[self.nodes[at].job[side] as usize].is_placed
            && others.iter().all(|&it| self.nodes[it as usize].is_placed)
    }

    /// The node `at` of a machine as seen from the far side, or else what lies there beyond the window.
    #[inline(always)]
    fn beyond(&self, side: usize, machine: u32, at: u32) -> Last {
        match &self.nodes[at as usize] {
            _ if at as usize == self.nodes.len() - 1 => self.border[1 - side][machine as usize],
            node => Last { op: node.op, end: node.rest },
        }
    }

    /// The length of a path with this head and this rest, on the usual clock and up to a constant.
    #[inline(always)]
    fn length<F: Features>(&self, side: usize, head: Time, rest: Time) -> Time {
        let (forward, backward) = if side == FORWARD { (head, rest) } else { (rest, head) };
        let usual = self.model.usual_hours();
        if F::THE_REST { usual.worked(forward) - usual.worked(self.span - backward) } else { head + rest }
    }

    #[inline(always)]
    fn is_under_way<F: Features>(&self, op: u32) -> bool {
        F::THE_REST && (op as usize) < self.model.n && self.model.job_step::<F>(op as usize).is_under_way
    }

    /// Works out each node's rest, in an order that the other direction allows, and then sorts the nodes by their ends.
    #[inline(always)]
    fn rewind<F: Features>(&mut self, side: usize) {
        let none = self.nodes.len() as u32 - 1;
        self.first.clear();
        self.first.resize(self.model.n_machines, none);
        for index in 0..self.order.len() {
            let at = self.order[index];
            let node = &mut self.nodes[at];
            (node.behind, node.is_placed) =
                (std::mem::replace(&mut self.first[node.machine as usize], at as u32), false);
            let Node { machine, behind, op, duration, .. } = *node;
            let free = self.free::<F>(1 - side, machine, self.beyond(side, machine, behind), op);
            let ready = self.ready::<F>(1 - side, at, |other| other.rest);
            self.nodes[at].rest = self.advance::<F>(1 - side, machine, ready.max(free), duration);
        }
        self.order.reverse();
        self.last.clone_from(&self.border[side]);
        let (mut least, mut most) = (Time::MAX, 0);
        for index in 0..self.order.len() {
            let at = self.order[index];
            let Node { machine, op, duration, .. } = self.nodes[at];
            let end = self.end_after::<F>(side, at, self.last[machine as usize], machine, duration);
            (self.nodes[at].end, self.last[machine as usize]) = (end, Last { op, end });
            (least, most) = (least.min(end), most.max(end));
        }
        let nodes = &self.nodes;
        self.sorter.sort(&mut self.order, (least.min(most), most), |at| nodes[at].end);
        self.last.clone_from(&self.border[side]);
    }

    #[inline(always)]
    fn end_after<F: Features>(
        &self,
        side: usize,
        at: usize,
        last: Last,
        machine: u32,
        duration: Time,
    ) -> Time {
        let free = self.free::<F>(side, machine, last, self.nodes[at].op);
        self.advance::<F>(side, machine, self.ready::<F>(side, at, |other| other.end).max(free), duration)
    }

    /// The longest path that leaves a node which ends at `end`, through its job or through the node `behind` it on `machine`.
    #[inline(always)]
    fn through<F: Features>(&self, side: usize, at: usize, end: Time, machine: u32, behind: u32) -> Time {
        let on_machine =
            self.free::<F>(1 - side, machine, self.beyond(side, machine, behind), self.nodes[at].op);
        self.length::<F>(side, end, self.ready::<F>(1 - side, at, |other| other.rest).max(on_machine))
    }

    #[inline(always)]
    fn place(&mut self, at: usize, end: Time) {
        let node = &mut self.nodes[at];
        (node.end, node.is_placed) = (end, true);
        self.last[node.machine as usize] = Last { op: node.op, end };
        self.placed.push(at);
    }

    fn pass_in<F: Features, const SIDE: usize>(&mut self, heat: i64, random: &mut Random) {
        self.rewind::<F>(SIDE);
        let is_flexible = self.model.is_flexible();
        self.placed.clear();
        for index in 0..self.order.len() {
            let at = self.order[index];
            if self.nodes[at].is_placed {
                continue;
            }
            let Node { machine, duration, .. } = self.nodes[at];
            let mut end = self.end_after::<F>(SIDE, at, self.last[machine as usize], machine, duration);
            while let Some(later) = self.give_way::<F>(SIDE, at, end, heat, random) {
                end = later;
            }
            self.first[machine as usize] = self.nodes[at].behind;
            if is_flexible && random.percent(PARAMETERS.reassign) {
                end = self.send_elsewhere::<F>(SIDE, at, end, heat, random).unwrap_or(end);
            }
            self.place(at, end);
        }
        std::mem::swap(&mut self.order, &mut self.placed);
    }

    /// Lets the node behind the one at the cut go first, if that is accepted. Returns the new `end` of the one at the cut.
    #[inline(always)]
    fn give_way<F: Features>(
        &mut self,
        side: usize,
        at: usize,
        end: Time,
        heat: i64,
        random: &mut Random,
    ) -> Option<Time> {
        let Node { machine, duration, behind, op, .. } = self.nodes[at];
        let (other, next) = (behind as usize, self.nodes[behind as usize]);
        if next.is_placed
            || !self.is_ready::<F>(side, other)
            || self.is_under_way::<F>(if side == FORWARD { op } else { next.op })
        {
            return None;
        }
        if !F::SETUPS && self.ready::<F>(side, other, |it| it.end) >= end {
            return None;
        }
        let by_job =
            |at: usize, end: Time| self.length::<F>(side, end, self.ready::<F>(1 - side, at, |it| it.rest));
        let second = self.end_after::<F>(side, other, Last { op, end }, machine, next.duration);
        let old = by_job(at, end).max(self.through::<F>(side, other, second, machine, next.behind));
        let first = self.end_after::<F>(side, other, self.last[machine as usize], machine, next.duration);
        let later = self.end_after::<F>(side, at, Last { op: next.op, end: first }, machine, duration);
        let new = by_job(other, first).max(self.through::<F>(side, at, later, machine, next.behind));
        is_accepted(new - old, heat, random).then(|| {
            self.place(other, first);
            self.nodes[at].behind = next.behind;
            later
        })
    }

    /// Moves the node at the cut to another of its machines, if that is accepted. Returns its new `end`.
    #[inline(always)]
    fn send_elsewhere<F: Features>(
        &mut self,
        side: usize,
        at: usize,
        end: Time,
        heat: i64,
        random: &mut Random,
    ) -> Option<Time> {
        let Node { machine, duration, behind, op, .. } = self.nodes[at];
        let choices = &self.model.choices[op as usize];
        // Fast machines come first, and are drawn more often.
        let choice = choices[random.below(choices.len()).min(random.below(choices.len()))];
        let (target, next) = (choice.machine as u32, self.first[choice.machine]);
        let passed =
            if side == FORWARD { self.beyond(side, target, next) } else { self.last[choice.machine] };
        if target == machine || self.is_under_way::<F>(passed.op) {
            return None;
        }
        let without = |machine: u32, next: u32| {
            let (last, beyond) = (self.last[machine as usize], self.beyond(side, machine, next));
            self.length::<F>(side, self.free::<F>(side, machine, last, beyond.op), beyond.end)
        };
        let moved = self.end_after::<F>(side, at, self.last[choice.machine], target, choice.duration);
        let old = self.through::<F>(side, at, end, machine, behind).max(without(target, next));
        let new = self.through::<F>(side, at, moved, target, next).max(without(machine, behind));
        // A slower machine also takes time from the paths that are not long yet.
        is_accepted(new - old + choice.duration - duration, heat, random).then(|| {
            (self.nodes[at].machine, self.nodes[at].duration) = (target, choice.duration);
            moved
        })
    }
}

/// The Metropolis rule. `heat` is in 256ths of a time unit.
#[inline(always)]
pub(super) fn is_accepted(rise: Time, heat: i64, random: &mut Random) -> bool {
    rise <= heat.saturating_mul(random.exponential()) >> 16
}
