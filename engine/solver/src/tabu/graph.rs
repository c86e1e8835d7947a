//! A sequence as a disjunctive graph, with heads and tails kept current under moves.
//!
//! Invariant: `order` is topological. A move mends it locally, so only the heads after the mended
//! stretch and the tails before it are recomputed.
//!
//! With assembly, an operation can wait for several others and be waited for by several. Its node then links to the
//! one of each that binds, so that moves are estimated as in a plain shop.
//!
//! With calendars, the length of a path depends on when it is walked. A tail is then counted back from an aim just
//! below the best span so far. So a head and a tail fit within the aim exactly when the path through them does.
//! Counted from the present span, tails would hide that a path must be shortened to get ahead of a night or a break.

use shopsweep_model::{
    Time,
    timing::{Features, Full, Hours, Simple, Step},
};

use crate::{
    model::{Choice, Model, NEVER, Sequence},
    work,
};

/// One operation. The index `n` is a sentinel whose times are all zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// The earliest end.
    pub end: Time,
    /// The longest path from this operation's start.
    pub rest: Time,
    pub duration: Time,
    /// What the job adds before and after the operation: lags, or else release time and offset.
    pub lag_before: Time,
    pub lag_after: Time,
    /// Setups before and after it.
    pub setup_before: Time,
    pub setup_after: Time,
    pub job_before: u32,
    pub job_after: u32,
    pub machine_before: u32,
    pub machine_after: u32,
    pub machine: u32,
    /// The index in its machine's row.
    pub place: u32,
}

pub(super) struct Graph<'a> {
    pub model: &'a Model<'a>,
    pub nodes: Vec<Node>,
    pub rows: Vec<Vec<u32>>,
    pub order: Vec<u32>,
    rank: Vec<u32>,
    follows: Vec<bool>,
    deferred: Vec<u32>,
    /// Whether the shop needs [`Full`] timing.
    pub is_plant: bool,
    /// By job.
    pub offsets: Vec<Time>,
    /// The largest `C_j + offset_j`.
    pub span: Time,
    /// What tails are counted back from where machines close.
    pub aim: Time,
    pub work: u64,
}

impl<'a> Graph<'a> {
    pub(super) fn new(model: &'a Model<'a>) -> Self {
        let n = model.n;
        let mut nodes = vec![Node::default(); n + 1];
        for (op, step) in model.steps.iter().enumerate() {
            (nodes[op].job_before, nodes[op].job_after) = (step.previous as u32, step.next as u32);
            nodes[op].lag_before = step.lag;
            nodes[op].lag_after = model.steps.get(step.next).map_or(0, |next| next.lag);
        }
        Self {
            model,
            nodes,
            rows: vec![Vec::new(); model.n_machines],
            order: Vec::new(),
            rank: vec![0; n + 1],
            follows: vec![false; n + 1],
            deferred: Vec::new(),
            is_plant: model.is_plant(),
            offsets: vec![0; model.n_jobs],
            span: 0,
            aim: NEVER,
            work: 0,
        }
    }

    /// Sets each job's offset, which must not be negative.
    pub(super) fn set_offsets(&mut self, offsets: &[Time]) {
        self.offsets.copy_from_slice(offsets);
        self.aim = NEVER;
        for (job, &offset) in offsets.iter().enumerate() {
            self.nodes[self.model.last_op(job)].lag_after = offset;
        }
        self.refresh(0, self.order.len());
    }

    pub(super) fn load(&mut self, sequence: &Sequence) {
        self.rows.iter_mut().for_each(Vec::clear);
        self.order.clear();
        self.aim = NEVER;
        for &op in &sequence.order {
            let Choice { machine, duration } = sequence.choice[op];
            (self.nodes[op].machine, self.nodes[op].duration) = (machine as u32, duration);
            self.rank[op] = self.order.len() as u32;
            self.order.push(op as u32);
            self.rows[machine].push(op as u32);
        }
        for machine in 0..self.rows.len() {
            self.renumber(machine, 0);
            (0..=self.rows[machine].len()).for_each(|place| self.join(machine, place));
        }
        self.work += work::graph_load(self.order.len());
        self.refresh(0, self.order.len());
    }

    pub(super) fn save(&mut self, sequence: &mut Sequence) {
        for ((place, choice), (&op, node)) in
            sequence.order.iter_mut().zip(&mut sequence.choice).zip(self.order.iter().zip(&self.nodes))
        {
            (*place, *choice) =
                (op as usize, Choice { machine: node.machine as usize, duration: node.duration });
        }
        self.work += self.order.len() as u64;
    }

    /// The earliest start that the job alone allows.
    #[inline]
    pub(super) fn job_head(&self, node: &Node) -> Time {
        self.nodes[node.job_before as usize].end + node.lag_before
    }

    /// The longest path that leaves through the job.
    #[inline]
    pub(super) fn job_tail(&self, node: &Node) -> Time {
        self.nodes[node.job_after as usize].rest + node.lag_after
    }

    #[inline]
    pub(super) fn machine_head(&self, node: &Node) -> Time {
        self.nodes[node.machine_before as usize].end + node.setup_before
    }

    /// The operation before `op` in its own job. In a plant, its node may link to a part instead.
    #[inline]
    fn previous<F: Features>(&self, op: usize) -> usize {
        if F::THE_REST { self.model.steps[op].previous } else { self.nodes[op].job_before as usize }
    }

    /// Whether a path could lead from `op` to `other` by way of its job or an assembly.
    #[inline]
    pub(super) fn may_lead_to<F: Features>(&self, op: usize, other: usize) -> bool {
        let next = if F::THE_REST { self.model.steps[op].next } else { self.nodes[op].job_after as usize };
        (next != self.model.n && self.may_reach(next, other))
            || (F::THE_REST
                && self.model.assemblies(op).iter().any(|&assembly| self.may_reach(assembly, other)))
    }

    /// Whether a path could lead from `other` to `op` by way of its job or its parts.
    #[inline]
    pub(super) fn may_come_from<F: Features>(&self, op: usize, other: usize) -> bool {
        let previous = self.previous::<F>(op);
        (previous != self.model.n && self.may_reach(other, previous))
            || (F::THE_REST && self.model.after(op).iter().any(|&part| self.may_reach(other, part)))
    }

    /// Whether `op` is work in progress, which stays first on its machine.
    #[inline]
    pub(super) fn is_fixed<F: Features>(&self, op: usize) -> bool {
        F::THE_REST && self.model.job_step::<F>(op).is_under_way
    }

    /// Whether heads and tails leave room for a path between two operations.
    #[inline]
    fn may_reach(&self, from: usize, to: usize) -> bool {
        let (first, last) = (&self.nodes[from], &self.nodes[to]);
        from == to || (last.rest <= first.rest - first.duration && last.end - last.duration >= first.end)
    }

    /// Takes `op` off its machine and puts it at index `place` of the row of `choice`.
    /// The caller has made sure that this closes no cycle.
    pub(super) fn relocate<F: Features>(&mut self, op: usize, choice: Choice, place: usize) {
        let (old_machine, old_place) = (self.nodes[op].machine as usize, self.nodes[op].place as usize);
        self.rows[old_machine].remove(old_place);
        self.join(old_machine, old_place);
        self.rows[choice.machine].insert(place, op as u32);
        (self.nodes[op].machine, self.nodes[op].duration) = (choice.machine as u32, choice.duration);
        self.join(choice.machine, place);
        self.join(choice.machine, place + 1);
        self.renumber(old_machine, old_place);
        self.renumber(choice.machine, place);
        let (from, to) = self.mend_order::<F>(op);
        self.refresh(from, to);
    }

    fn renumber(&mut self, machine: usize, from: usize) {
        for (place, &op) in self.rows[machine].iter().enumerate().skip(from) {
            self.nodes[op as usize].place = place as u32;
        }
    }

    /// Links the operations on either side of the gap before index `place`.
    fn join(&mut self, machine: usize, place: usize) {
        let (row, n) = (&self.rows[machine], self.model.n);
        let [before, after] =
            [place.wrapping_sub(1), place].map(|at| row.get(at).map_or(n, |&op| op as usize));
        let setup = self.model.setup(machine, before, after);
        (self.nodes[before].machine_after, self.nodes[before].setup_after) = (after as u32, setup);
        (self.nodes[after].machine_before, self.nodes[after].setup_before) = (before as u32, setup);
    }

    /// Within the stretch that the move upset, puts what does not follow from `op` before it and the rest after.
    fn mend_order<F: Features>(&mut self, op: usize) -> (usize, usize) {
        let (node, n) = (self.nodes[op], self.model.n as u32);
        let rank_of = |other: u32| self.rank[if other == n { op } else { other as usize }] as usize;
        let from = rank_of(n).min(rank_of(node.machine_after));
        let to = rank_of(n).max(rank_of(node.machine_before)) + 1;
        self.deferred.clear();
        self.deferred.push(op as u32);
        self.follows[op] = true;
        let mut next = from;
        for at in from..to {
            let other = self.order[at];
            if other as usize == op {
            } else if self.has_follower_before::<F>(other as usize) {
                self.follows[other as usize] = true;
                self.deferred.push(other);
            } else {
                (self.order[next], self.rank[other as usize]) = (other, next as u32);
                next += 1;
            }
        }
        for (at, &other) in (next..).zip(&self.deferred) {
            (self.order[at], self.rank[other as usize], self.follows[other as usize]) =
                (other, at as u32, false);
        }
        self.work += work::graph_reorder(to - from);
        (from, to)
    }

    /// Whether `op` waits for an operation that is marked in `follows`.
    #[inline]
    fn has_follower_before<F: Features>(&self, op: usize) -> bool {
        self.follows[self.previous::<F>(op)]
            || self.follows[self.nodes[op].machine_before as usize]
            || (F::THE_REST && self.model.after(op).iter().any(|&part| self.follows[part]))
    }

    /// Recomputes the heads from rank `from` on, and the tails before rank `to`.
    pub(super) fn refresh(&mut self, from: usize, to: usize) {
        if self.is_plant { self.refresh_in::<Full>(from, to) } else { self.refresh_in::<Simple>(from, to) }
    }

    fn refresh_in<F: Features>(&mut self, from: usize, to: usize) {
        for at in from..self.order.len() {
            self.update_head::<F>(self.order[at] as usize);
        }
        let span = self.largest_finish();
        let is_new_aim = span <= self.aim;
        (self.span, self.aim) = (span, self.aim.min(span - 1));
        let to = if is_new_aim && self.model.has_calendars() { self.order.len() } else { to };
        for at in (0..to).rev() {
            self.update_tail::<F>(self.order[at] as usize);
        }
        self.work += work::graph_update(self.model, self.is_plant, self.order.len() - from + to);
    }

    #[inline(always)]
    fn update_head<F: Features>(&mut self, op: usize) {
        let (model, node) = (self.model, &self.nodes[op]);
        let (before, setup, duration) = (node.machine_before as usize, node.setup_before, node.duration);
        let hours = self.hours::<F>(node.machine as usize);
        let mut in_job = Step::after(node.job_before as usize, node.lag_before, model.n);
        if F::THE_REST {
            in_job = model.job_step::<F>(op);
            let binding = binding((in_job.previous, in_job.lag), in_job.parts, |other| self.nodes[other].end);
            (self.nodes[op].job_before, self.nodes[op].lag_before) = binding;
        }
        self.nodes[op].end = in_job.on(before, setup, hours).end(|other| self.nodes[other].end, duration);
    }

    #[inline(always)]
    fn update_tail<F: Features>(&mut self, op: usize) {
        if F::THE_REST {
            let (model, step) = (self.model, self.model.steps[op]);
            let lag = model.steps.get(step.next).map_or(self.offsets[step.job], |next| next.lag);
            let binding =
                binding((step.next, lag), self.model.assemblies(op), |other| self.nodes[other].rest);
            (self.nodes[op].job_after, self.nodes[op].lag_after) = binding;
        }
        let node = &self.nodes[op];
        let machine = node.machine as usize;
        let needed =
            self.rest_of::<F>(machine, self.nodes[node.machine_after as usize].rest, node.setup_after);
        self.nodes[op].rest = self.rest_of::<F>(machine, self.job_tail(node).max(needed), node.duration);
    }

    #[inline(always)]
    pub(super) fn hours<F: Features>(&self, machine: usize) -> Hours<'a> {
        if F::THE_REST { self.model.hours(machine) } else { Hours(None) }
    }

    /// How long before the aim `work` on `machine` must begin, to end `tail` before it.
    #[inline(always)]
    pub(super) fn rest_of<F: Features>(&self, machine: usize, tail: Time, work: Time) -> Time {
        self.aim - self.hours::<F>(machine).before(self.aim - tail, work)
    }

    /// `C_j + offset_j`.
    pub(super) fn finish(&self, job: usize) -> Time {
        self.nodes[self.model.last_op(job)].end + self.offsets[job]
    }

    pub(super) fn largest_finish(&self) -> Time {
        (0..self.model.n_jobs).map(|job| self.finish(job)).max().unwrap_or(0)
    }
}

/// The job's `own` neighbour with its lag, unless the path through one of the `others` is longer.
#[inline]
fn binding(own: (usize, Time), others: &[usize], length: impl Fn(usize) -> Time) -> (u32, Time) {
    let longer = |(op, lag), &other| if length(other) > length(op) + lag { (other, 0) } else { (op, lag) };
    let (op, lag) = others.iter().fold(own, longer);
    (op as u32, lag)
}
