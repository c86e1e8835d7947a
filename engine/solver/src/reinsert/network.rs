//! The times of a partial plan with maximum lags, kept up to date while operations are added.
//!
//! Each operation has two times. It holds its machine from `start`, and has ended by `end` however long it
//! and the earlier operations of its job take. A maximum lag holds if the operation's `start` comes no later
//! than that long after the earliest possible end of the one before. So a plan that has such times keeps its
//! lags for all durations. If durations are fixed, these are simply the constraints of the problem.
//!
//! All constraints are lower bounds, so the earliest times are longest paths, found by label correcting.

use std::collections::VecDeque;

use shopsweep_model::{Time, timing::Simple};

use crate::{
    cost::cheapest_end,
    model::{Choice, Model, NEVER},
};

/// A machine for an operation, with its longest and shortest duration there.
#[derive(Clone, Copy, Default)]
pub(super) struct Mode {
    pub choice: Choice,
    pub shortest: Time,
}

/// What is decided in a plan. The times follow from it.
#[derive(Clone)]
pub(super) struct Layout {
    /// Each machine's operations, in order.
    pub rows: Vec<Vec<usize>>,
    /// By operation.
    pub modes: Vec<Mode>,
    /// By job: whether it waits so as to end no sooner than its deadline.
    pub is_held: Vec<bool>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub start: Time,
    pub end: Time,
    /// The longest paths from `start` and from `end` to the end of the plan, as of [`Network::update_tails`].
    pub from_start: Time,
    pub from_end: Time,
    /// The neighbours on the machine.
    ahead: usize,
    behind: usize,
    pub is_placed: bool,
    is_queued: bool,
}

/// The state to which [`Network::take_back`] returns.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: usize,
    through: Time,
    charges: i64,
}

pub(super) struct Network<'a> {
    pub model: &'a Model<'a>,
    pub layout: Layout,
    /// By operation, and one more for "none".
    pub nodes: Vec<Node>,
    /// By operation: the longest wait before it.
    max_lags: Vec<Time>,
    /// The longest path through an operation whose times have risen since this was reset.
    pub through: Time,
    /// What the jobs' ends cost. An unfinished job is taken to go on without delay.
    pub charges: i64,
    /// Adding an operation fails as soon as [`Self::value`] passes this.
    pub cutoff: i64,
    /// Former times: the operation, its start and its end.
    trail: Vec<(usize, Time, Time)>,
    queue: VecDeque<usize>,
    /// How many times were updated.
    pub updates: u64,
}

impl<'a> Network<'a> {
    pub(super) fn new(model: &'a Model<'a>) -> Self {
        let layout = Layout {
            rows: vec![Vec::new(); model.n_machines],
            modes: vec![Mode::default(); model.n],
            is_held: vec![false; model.n_jobs],
        };
        Self {
            model,
            layout,
            nodes: vec![Node::default(); model.n + 1],
            max_lags: (0..model.n).map(|op| model.max_lag(op).unwrap_or(NEVER)).collect(),
            through: -NEVER,
            charges: 0,
            cutoff: NEVER,
            trail: Vec::new(),
            queue: VecDeque::new(),
            updates: 0,
        }
    }

    /// The cost of the plan, if `through` is its longest path.
    #[inline]
    pub(super) fn value(&self) -> i64 {
        self.model.costs.makespan.saturating_mul(self.through).saturating_add(self.charges)
    }

    /// The largest end of a placed job, with its offset.
    pub(super) fn span(&self) -> Time {
        let model = self.model;
        let end = |job: usize| {
            let node = &self.nodes[model.last_op(job)];
            model.costs.span_offset(job) + if node.is_placed { node.end } else { model.alone(job) }
        };
        (0..model.n_jobs).map(end).max().unwrap_or(0)
    }

    /// The least time from the end of `first` to the start of `second`, its neighbour on `machine`.
    /// `None` if either is missing, or their job keeps them apart anyway.
    #[inline]
    pub(super) fn clearance(&self, machine: usize, first: usize, second: usize) -> Option<Time> {
        let model = self.model;
        if first == model.n || second == model.n {
            return None;
        }
        let setup = model.setup(machine, first, second);
        (setup > 0 || model.steps[first].job != model.steps[second].job).then_some(setup)
    }

    /// The longest time from the start of the operation before `op` in its job to the start of `op`.
    #[inline]
    pub(super) fn reach(&self, op: usize) -> Option<Time> {
        let most = self.max_lags[op];
        (most != NEVER).then(|| self.layout.modes[op - 1].shortest + most)
    }

    /// The earliest start that the job's release and hold allow.
    #[inline]
    pub(super) fn floor(&self, op: usize, duration: Time) -> Time {
        let step = &self.model.steps[op];
        let release = if step.previous == self.model.n { step.lag } else { 0 };
        if step.next == self.model.n && self.layout.is_held[step.job] {
            release.max(self.model.costs.dues[step.job].deadline - duration)
        } else {
            release
        }
    }

    #[inline]
    pub(super) fn end_from(&self, op: usize, start: Time, duration: Time) -> Time {
        start.max(self.model.job_step::<Simple>(op).job_ready(|other| self.nodes[other].end)) + duration
    }

    /// The least time from the end of `op` to the end of the plan by way of its own job.
    #[inline]
    pub(super) fn own_tail(&self, op: usize) -> Time {
        self.model.tail[op] + self.model.costs.span_offset(self.model.steps[op].job)
    }

    /// What the job of `op` is charged, if `op` ends at `end` and the rest follows without delay.
    #[inline]
    pub(super) fn charge(&self, op: usize, end: Time) -> i64 {
        self.model.costs.charge(self.model.steps[op].job, end + self.model.tail[op])
    }

    /// What the job of `op` is charged while `op` is the first of it that is not placed.
    #[inline]
    pub(super) fn charge_without(&self, op: usize) -> i64 {
        let (model, step) = (self.model, &self.model.steps[op]);
        let due = &model.costs.dues[step.job];
        let end = match step.previous == model.n {
            true => model.alone(step.job),
            false => self.nodes[step.previous].end + model.tail[step.previous],
        };
        model.costs.charge(step.job, cheapest_end(due, end))
    }

    /// Works out all times from the layout. `order` lists the operations roughly by time, which saves work.
    /// `None` if the layout has no times.
    pub(super) fn retime(&mut self, order: &[usize]) -> Option<()> {
        let (model, none) = (self.model, self.model.n);
        self.nodes.fill(Node { ahead: none, behind: none, ..Node::default() });
        for row in &self.layout.rows {
            let mut ahead = none;
            for &op in row {
                (self.nodes[op].ahead, self.nodes[op].is_placed) = (ahead, true);
                self.nodes[ahead].behind = op;
                ahead = op;
            }
        }
        self.queue.clear();
        for &op in order {
            if self.nodes[op].is_placed {
                let duration = self.layout.modes[op].choice.duration;
                let start = self.floor(op, duration);
                let end = self.end_from(op, start, duration);
                let node = &mut self.nodes[op];
                (node.start, node.end, node.is_queued) = (start, end, true);
                self.queue.push_back(op);
            }
        }
        (self.cutoff, self.through, self.charges) = (NEVER, 0, 0);
        for job in 0..model.n_jobs {
            let last = model.last_op(job);
            if self.layout.is_held[job] && self.nodes[last].is_placed {
                self.raise_start(last, self.nodes[last].start, none)?;
            }
        }
        self.propagate(none)?;
        self.trail.clear();
        let charge = |job: usize| match &self.nodes[model.last_op(job)] {
            last if last.is_placed => model.costs.charge(job, last.end),
            _ => self.charge_without(model.ops_of(job).start),
        };
        self.charges = (0..model.n_jobs).map(charge).sum();
        self.updates += model.n as u64;
        Some(())
    }

    /// Raises the start of `op`, and what that implies within its job.
    /// `None` if the cutoff is passed, or if the end of `guard` would rise: that shows a cycle.
    #[inline]
    fn raise_start(&mut self, op: usize, start: Time, guard: usize) -> Option<()> {
        let model = self.model;
        let (mut first, mut start) = (op, start);
        loop {
            let node = &mut self.nodes[first];
            self.trail.push((first, node.start, node.end));
            node.start = start;
            match self.reach(first) {
                Some(reach) if start - reach > self.nodes[first - 1].start => {
                    (first, start) = (first - 1, start - reach)
                }
                _ => break,
            }
        }
        self.updates += (op - first) as u64;
        let mut at = first;
        loop {
            self.updates += 1;
            let (old, next) = (self.nodes[at], model.steps[at].next);
            let end = self.end_from(at, old.start, self.layout.modes[at].choice.duration);
            let is_tip = !self.nodes[next].is_placed;
            if end > old.end {
                if at > op {
                    self.trail.push((at, old.start, old.end));
                }
                self.nodes[at].end = end;
                self.through = self.through.max(end + old.from_end);
                if is_tip {
                    self.charges += self.tip_charge(at, end) - self.tip_charge(at, old.end);
                }
                if at == guard || self.value() > self.cutoff {
                    return None;
                }
                self.enqueue(at);
            } else if at >= op {
                return Some(());
            }
            if is_tip {
                return Some(());
            }
            at = next;
        }
    }

    /// [`Self::charge`], with no earliness for a job that is unfinished.
    #[inline]
    pub(super) fn tip_charge(&self, op: usize, end: Time) -> i64 {
        let step = &self.model.steps[op];
        let due = &self.model.costs.dues[step.job];
        if step.next != self.model.n && due.earliness > 0 {
            self.charge(op, end.max(due.deadline - self.model.tail[op]))
        } else {
            self.charge(op, end)
        }
    }

    #[inline]
    fn enqueue(&mut self, op: usize) {
        if !std::mem::replace(&mut self.nodes[op].is_queued, true) {
            self.queue.push_back(op);
        }
    }

    /// Passes each queued operation's end on to its machine's next operation, until nothing rises.
    fn propagate(&mut self, guard: usize) -> Option<()> {
        // Only a setup that appears when an operation is removed can close a cycle that no guard is on.
        let give_up = self.updates + 1000 + 200 * self.model.n as u64;
        while let Some(op) = self.queue.pop_front() {
            self.nodes[op].is_queued = false;
            let Node { end, behind, .. } = self.nodes[op];
            self.updates += 1;
            if let Some(setup) = self.clearance(self.layout.modes[op].choice.machine, op, behind)
                && end + setup > self.nodes[behind].start
            {
                self.raise_start(behind, end + setup, guard)?;
            }
            if self.updates > give_up {
                return None;
            }
        }
        Some(())
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), through: self.through, charges: self.charges }
    }

    /// Adds `op`, the next operation of its job, at place `at` of its machine's row.
    /// `None` if that leaves no times or passes the cutoff. Either way, [`Self::take_back`] undoes it.
    pub(super) fn add(&mut self, op: usize, mode: Mode, at: usize) -> Option<()> {
        let (none, Choice { machine, duration }) = (self.model.n, mode.choice);
        let row = &mut self.layout.rows[machine];
        let ahead = at.checked_sub(1).map_or(none, |before| row[before]);
        let behind = row.get(at).copied().unwrap_or(none);
        row.insert(at, op);
        self.layout.modes[op] = mode;

        let end = self.end_from(op, 0, duration);
        let (from_start, from_end) = self.tails_before(op, mode.choice, behind);
        self.charges += self.tip_charge(op, end) - self.charge_without(op);
        self.through = self.through.max(end + from_end);
        self.nodes[op] = Node {
            start: 0,
            end,
            from_start,
            from_end,
            ahead,
            behind: none,
            is_placed: true,
            is_queued: false,
        };
        (self.nodes[ahead].behind, self.nodes[behind].ahead) = (none, op);
        let floor = self.floor(op, duration);
        if floor > 0 {
            self.raise_start(op, floor, none)?;
            self.propagate(none)?;
        }
        // One arc at a time: each closes a cycle exactly if it raises the end from which it leads.
        for (first, second) in [(ahead, op), (op, behind)] {
            self.nodes[first].behind = second;
            if let Some(setup) = self.clearance(machine, first, second)
                && self.nodes[first].end + setup > self.nodes[second].start
            {
                self.raise_start(second, self.nodes[first].end + setup, first)?;
                self.propagate(first)?;
            }
        }
        (self.value() <= self.cutoff).then_some(())
    }

    /// The longest paths from the start and the end of `op`, if `behind` follows it on its machine.
    #[inline]
    pub(super) fn tails_before(&self, op: usize, choice: Choice, behind: usize) -> (Time, Time) {
        let by_machine = self
            .clearance(choice.machine, op, behind)
            .map_or(-NEVER, |setup| setup + self.nodes[behind].from_start);
        let from_end = by_machine.max(self.own_tail(op));
        let by_lag = self.reach(op).map_or(-NEVER, |reach| self.nodes[op - 1].from_start - reach);
        (by_lag.max(choice.duration + from_end), from_end)
    }

    /// Removes `op`, which was added last, at place `at`, and restores the times of `mark`.
    pub(super) fn take_back(&mut self, op: usize, at: usize, mark: Mark) {
        while let Some(queued) = self.queue.pop_front() {
            self.nodes[queued].is_queued = false;
        }
        for (raised, start, end) in self.trail.drain(mark.trail..).rev() {
            (self.nodes[raised].start, self.nodes[raised].end) = (start, end);
        }
        let row = &mut self.layout.rows[self.layout.modes[op].choice.machine];
        row.remove(at);
        let (ahead, behind) = (self.nodes[op].ahead, row.get(at).copied().unwrap_or(self.model.n));
        (self.nodes[ahead].behind, self.nodes[behind].ahead) = (behind, ahead);
        self.nodes[op].is_placed = false;
        (self.through, self.charges) = (mark.through, mark.charges);
    }

    /// Brings the tails up to date with the operations of `changed`, which come roughly by time.
    /// After [`Self::retime`], those must be all operations.
    pub(super) fn update_tails(&mut self, changed: impl DoubleEndedIterator<Item = usize>) {
        let model = self.model;
        for op in changed.rev() {
            if self.nodes[op].is_placed {
                (self.nodes[op].from_start, self.nodes[op].from_end) = (-NEVER, -NEVER);
                self.enqueue(op);
            }
        }
        let give_up = self.updates + 1000 + 200 * model.n as u64;
        while let Some(op) = self.queue.pop_front() {
            self.nodes[op].is_queued = false;
            self.updates += 2;
            let (old, step) = (self.nodes[op], &model.steps[op]);
            let choice = self.layout.modes[op].choice;
            let (mut from_start, mut from_end) = self.tails_before(op, choice, old.behind);
            if step.next != model.n {
                let by_job = model.steps[step.next].lag + self.layout.modes[step.next].choice.duration;
                from_end = from_end.max(by_job + self.nodes[step.next].from_end);
                from_start = from_start.max(choice.duration + from_end);
            }
            if self.updates > give_up {
                continue;
            }
            if from_end > old.from_end {
                self.nodes[op].from_end = from_end;
                if step.previous != model.n
                    && step.lag + choice.duration + from_end > self.nodes[step.previous].from_end
                {
                    self.enqueue(step.previous);
                }
            }
            if from_start > old.from_start {
                self.nodes[op].from_start = from_start;
                if let Some(setup) = self.clearance(choice.machine, old.ahead, op)
                    && setup + from_start > self.nodes[old.ahead].from_end
                {
                    self.enqueue(old.ahead);
                }
                if step.next != model.n
                    && self
                        .reach(step.next)
                        .is_some_and(|reach| from_start - reach > self.nodes[step.next].from_start)
                {
                    self.enqueue(step.next);
                }
            }
        }
    }
}
