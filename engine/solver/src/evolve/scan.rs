//! Local search in one pass from the first operation to the last.
//!
//! A cut moves through the plan in the order of end times. Operations before it have their final times, and
//! those after it know their longest paths to every job's end. The only move takes an operation whose job is
//! ready and starts it next on some machine. That leaves both sides of the cut valid, so a move is judged
//! exactly from a few vectors and nothing is re-timed. Moves are accepted by the Metropolis rule.

use fearless_simd::{Level, Simd, dispatch};
use shopsweep_model::Time;
use shopsweep_model::random::Random;

use super::{
    draft::Draft,
    parameters::{Charge, Cooling, PARAMETERS, Tuning},
    paths::{Arc, Foresight, Paths},
    prices::Prices,
};
use crate::{
    model::{Choice, Model},
    sorter::Sorter,
    work,
};

/// A moved operation overtakes at most this many others.
const QUEUE: usize = 4;
/// The coarse length of a plan is kept below this, which leaves a lane room for worse plans.
const LONGEST: Time = 20_000;

/// The moves that are tried before an operation is placed, in this order.
#[derive(Clone, Copy)]
enum Attempt {
    Overtake,
    Reassign,
    ReassignBehind,
}

/// An operation in the current plan. Times are coarse.
#[derive(Clone, Copy, Default)]
struct Node {
    job: usize,
    machine: usize,
    /// The next node of the job, and the least wait before it.
    next: usize,
    wait: i32,
    /// The next operation on the machine.
    behind: usize,
    duration: i32,
    hold: i32,
    end: i32,
    is_placed: bool,
}

/// The last operation before the cut on a machine.
#[derive(Clone, Copy)]
struct Last {
    op: usize,
    end: i32,
}

/// A few arcs, without allocation.
#[derive(Default)]
struct Arcs {
    arcs: [Arc; QUEUE + 4],
    len: usize,
}

impl Arcs {
    #[inline(always)]
    fn push(&mut self, arc: Arc) {
        self.arcs[self.len] = arc;
        self.len += 1;
    }

    #[inline(always)]
    fn as_slice(&self) -> &[Arc] {
        &self.arcs[..self.len]
    }
}

pub(super) trait Improve {
    /// Improves a draft that is sorted by end, leaves it so, and returns the work done.
    fn improve(&mut self, draft: &mut Draft, cooling: Cooling, random: &mut Random) -> u64;
}

/// A scan for the model, or `None` if its paths would take too much memory.
pub(super) fn for_model<'a>(
    model: &'a Model<'a>,
    tuning: Tuning,
    prices: Prices,
) -> Option<Box<dyn Improve + 'a>> {
    const MOST_VECTORS: usize = 1 << 18;
    match super::paths::width(model.n_jobs) {
        1 => Some(Box::new(Scan::<1>::new(model, tuning, prices))),
        2 => Some(Box::new(Scan::<2>::new(model, tuning, prices))),
        width if width * model.n <= MOST_VECTORS => Some(Box::new(Scan::<0>::new(model, tuning, prices))),
        _ => None,
    }
}

struct Scan<'a, const WIDTH: usize> {
    model: &'a Model<'a>,
    level: Level,
    paths: Paths<WIDTH>,
    nodes: Vec<Node>,
    /// The arcs across the cut: each job's, each machine's, and with holds those to each job's last operation.
    cut: Vec<Arc>,
    last_on: Vec<Last>,
    /// The operations before the cut, in the order in which they passed it.
    placed: Vec<usize>,
    sorter: Sorter,
    attempts: &'static [Attempt],
    /// Coarse times count from `origin`, in units of `1 << shift`.
    origin: Time,
    shift: u32,
    /// The weight of the heaviest lane, before and after scaling.
    heaviest: (i64, i64),
    /// The scaled weight of a typical job.
    typical_weight: i64,
    typical_duration: Time,
    temperature: i64,
    moves: u64,
    tuning: Tuning,
    prices: Prices,
}

impl<const WIDTH: usize> Improve for Scan<'_, WIDTH> {
    fn improve(&mut self, draft: &mut Draft, cooling: Cooling, random: &mut Random) -> u64 {
        let model = self.model;
        self.load(draft);
        let unit = self.typical_weight * i64::from(self.coarse(self.typical_duration).max(1));
        for pass in 0..cooling.passes {
            let left = cooling.passes - 1 - pass;
            let heat = cooling.to + (cooling.from - cooling.to) * left / (cooling.passes - 1).max(1);
            self.temperature = unit * heat / 256;
            dispatch!(self.level, simd => self.pass(simd, draft, random));
            let (nodes, order) = (&self.nodes, &mut draft.sequence.order);
            let last_end = self.last_on.iter().map(|last| last.end).max().unwrap_or(0);
            self.sorter.sort(order, (0, last_end.into()), |op| nodes[op].end.into());
        }
        draft.retime(model);
        let (moves, searched) = (std::mem::take(&mut self.moves), std::mem::take(&mut self.paths.searched));
        work::scan(model, cooling.passes as u64, self.paths.width() as u64, moves, searched)
    }
}

impl<'a, const WIDTH: usize> Scan<'a, WIDTH> {
    fn new(model: &'a Model<'a>, tuning: Tuning, prices: Prices) -> Self {
        let costs = &model.costs;
        let rates = (0..model.n_jobs).map(|job| costs.lateness_rate(job).max(-costs.dues[job].earliness));
        let rates: Vec<i64> = rates.chain([costs.makespan]).collect();
        // Under this scale, the weighted sum of all lanes fits in 32 bits.
        let heaviest =
            (rates.iter().copied().max().unwrap_or(0).max(1), (60_000 / rates.len() as i64).clamp(1, 1024));
        let holds = if costs.rewards_idling() { model.n_jobs } else { 0 };
        let mut scan = Self {
            model,
            level: Level::new(),
            paths: Paths::new(model.n, model.n_jobs),
            nodes: vec![Node::default(); model.n + 1],
            cut: vec![Arc::default(); model.n_jobs + model.n_machines + holds],
            last_on: vec![Last { op: model.n, end: 0 }; model.n_machines],
            placed: Vec::with_capacity(model.n),
            sorter: Sorter::default(),
            attempts: match model.is_flexible() {
                true => &[Attempt::Overtake, Attempt::Reassign, Attempt::ReassignBehind],
                false => &[Attempt::Overtake],
            },
            origin: model.head.iter().copied().min().unwrap_or(0),
            shift: 0,
            heaviest,
            typical_weight: 0,
            typical_duration: model.typical_duration(),
            temperature: 0,
            moves: 0,
            tuning,
            prices,
        };
        let total: i64 = rates.iter().map(|&rate| i64::from(scan.scaled(rate))).sum();
        scan.typical_weight = (total / model.n_jobs as i64).max(1);
        scan
    }

    /// Only ratios of weights matter to a scan, so it works alike on every scale of them.
    fn scaled(&self, weight: i64) -> i16 {
        let (actual, scaled) = self.heaviest;
        ((weight * scaled + actual / 2) / actual).max(weight.min(1)) as i16
    }

    #[inline(always)]
    fn coarse(&self, duration: Time) -> i32 {
        ((duration + (1 << self.shift >> 1)) >> self.shift).min(i16::MAX.into()) as i32
    }

    fn coarse_instant(&self, time: Time) -> i32 {
        self.coarse((time - self.origin).max(0))
    }

    /// [`Prices::charge`] in coarse time.
    #[inline(always)]
    fn price(&self, charge: Charge, machine: usize, time: i32, duration: i32) -> i64 {
        self.prices.charge(charge, machine, self.origin + (Time::from(time) << self.shift), duration.into())
    }

    #[inline(always)]
    fn setup(&self, machine: usize, from: usize, to: usize) -> i32 {
        if self.model.has_setups { self.coarse(self.model.setup(machine, from, to)) } else { 0 }
    }

    fn load(&mut self, draft: &Draft) {
        let model = self.model;
        let span = model.makespan(&draft.end) - self.origin;
        self.shift = Time::BITS - (span / LONGEST).leading_zeros();
        for (op, step) in model.steps.iter().enumerate() {
            let (choice, is_last) = (draft.sequence.choice[op], step.next == model.n);
            self.nodes[op] = Node {
                job: step.job,
                machine: choice.machine,
                next: if is_last { model.n + 1 + step.job } else { step.next },
                wait: if is_last { 0 } else { self.coarse(model.steps[step.next].lag) },
                duration: self.coarse(choice.duration),
                hold: if is_last { self.coarse_instant(draft.hold[op]) } else { 0 },
                ..Node::default()
            };
        }
        for (job, due) in model.costs.dues.iter().enumerate() {
            // A reward for earliness is a second slope, of which a lane can hold the one that applies now.
            let earns = due.earliness < 0 && draft.end[model.last_op(job)] <= due.deadline;
            let (rate, floor) = match earns {
                true => (-due.earliness, 0),
                false => (model.costs.lateness_rate(job), self.coarse_instant(due.deadline)),
            };
            self.paths.price(job, self.scaled(rate), floor as i16);
        }
        self.paths.price(model.n_jobs, self.scaled(model.costs.makespan), 0);
        let window = self.coarse(self.tuning.near_window * self.typical_duration) as i16;
        self.paths.foresight = Foresight { window, share: self.tuning.near_share };
    }

    #[inline(always)]
    fn pass<S: Simd>(&mut self, simd: S, draft: &mut Draft, random: &mut Random) {
        self.rewind(simd, &draft.sequence.order);
        for at in 0..self.model.n {
            let op = draft.sequence.order[at];
            let mut attempts = self.attempts.iter();
            while !self.nodes[op].is_placed {
                let Some(&attempt) = attempts.next() else {
                    self.place(op);
                    break;
                };
                if let Some((moved, choice)) = self.propose(op, attempt, random)
                    && self.try_move(simd, moved, choice, random)
                {
                    if let Some(choice) = choice {
                        draft.sequence.choice[moved] = choice;
                    }
                    attempts = self.attempts.iter();
                }
            }
        }
        std::mem::swap(&mut draft.sequence.order, &mut self.placed);
        self.placed.clear();
    }

    /// Puts the cut before the first operation, and works out all paths.
    #[inline(always)]
    fn rewind<S: Simd>(&mut self, simd: S, order: &[usize]) {
        let model = self.model;
        let (jobs, machines) = (model.n_jobs, model.n_machines);
        self.cut[jobs..].fill(Arc { node: model.n, time: 0 });
        self.last_on.fill(Last { op: model.n, end: 0 });
        for &op in order.iter().rev() {
            let node = &mut self.nodes[op];
            node.behind = std::mem::replace(&mut self.cut[jobs + node.machine].node, op);
            node.is_placed = false;
            self.link(simd, op);
        }
        for job in 0..jobs {
            if let Some(held) = self.cut.get_mut(jobs + machines + job) {
                let last = model.last_op(job);
                *held = Arc { node: last, time: (self.nodes[last].hold - self.nodes[last].duration).max(0) };
            }
            let first = model.ops_of(job).start;
            self.cut[job] = Arc { node: first, time: self.coarse_instant(model.steps[first].lag) };
        }
        self.paths.measure(simd, &self.cut);
    }

    #[inline(always)]
    fn link<S: Simd>(&mut self, simd: S, op: usize) {
        let node = &self.nodes[op];
        let in_job = Arc { node: node.next, time: node.duration + node.wait };
        let on_machine =
            Arc { node: node.behind, time: node.duration + self.setup(node.machine, op, node.behind) };
        self.paths.link(simd, op, in_job, on_machine);
    }

    #[inline(always)]
    fn is_ready(&self, op: usize) -> bool {
        op != self.model.n && self.cut[self.nodes[op].job].node == op
    }

    /// The end of a ready operation if it follows `last` on `machine`.
    #[inline(always)]
    fn end_after(&self, last: Last, op: usize, machine: usize, duration: i32) -> i32 {
        let node = &self.nodes[op];
        let start = self.cut[node.job].time.max(last.end + self.setup(machine, last.op, op));
        (start + duration).max(node.hold)
    }

    #[inline(always)]
    fn machine_arc(&self, machine: usize, last: Last, node: usize) -> Arc {
        Arc { node, time: last.end + self.setup(machine, last.op, node) }
    }

    /// Moves the cut past `op`, which is ready and next on its machine.
    #[inline(always)]
    fn place(&mut self, op: usize) {
        let Node { job, machine, next, wait, behind, duration, .. } = self.nodes[op];
        let end = self.end_after(self.last_on[machine], op, machine, duration);
        let (jobs, n) = (self.model.n_jobs, self.model.n);
        (self.nodes[op].end, self.nodes[op].is_placed) = (end, true);
        self.placed.push(op);
        self.last_on[machine] = Last { op, end };
        self.cut[job] = Arc { node: next, time: end + wait };
        self.cut[jobs + machine] = self.machine_arc(machine, Last { op, end }, behind);
        if next > n
            && let Some(held) = self.cut.get_mut(jobs + self.model.n_machines + job)
        {
            held.node = n;
        }
    }

    /// A move to try before `op` is placed: an operation, and its new machine if it changes.
    #[inline(always)]
    fn propose(&self, op: usize, attempt: Attempt, random: &mut Random) -> Option<(usize, Option<Choice>)> {
        let behind = self.nodes[op].behind;
        match attempt {
            Attempt::Overtake if self.is_ready(behind) => {
                let mut moved = behind;
                while self.is_ready(self.nodes[moved].behind) && random.percent(self.tuning.overtake_more) {
                    moved = self.nodes[moved].behind;
                }
                Some((moved, None))
            }
            Attempt::Reassign => self.reassign(op, random),
            Attempt::ReassignBehind
                if self.is_ready(behind) && random.percent(PARAMETERS.reassign_behind) =>
            {
                self.reassign(behind, random)
            }
            _ => None,
        }
    }

    /// Another machine for a ready operation: the best of a few random ones.
    #[inline(always)]
    fn reassign(&self, op: usize, random: &mut Random) -> Option<(usize, Option<Choice>)> {
        let choices = &self.model.choices[op];
        if choices.len() == 1 {
            return None;
        }
        let mut best = (i64::MAX, None);
        for _ in 0..PARAMETERS.machines_tried {
            let choice = choices[random.below(choices.len())];
            let duration = self.coarse(choice.duration);
            let end = self.end_after(self.last_on[choice.machine], op, choice.machine, duration);
            let price =
                256 * i64::from(end) + self.price(PARAMETERS.to_propose, choice.machine, end, duration);
            if choice.machine != self.nodes[op].machine && price < best.0 {
                best = (price, Some(choice));
            }
        }
        best.1.map(|choice| (op, Some(choice)))
    }

    /// Judges starting the ready operation `op` next, on its own machine or by `choice`, and does so if that
    /// is accepted. It may overtake only ready operations, whose change then concerns no other path.
    #[inline(always)]
    fn try_move<S: Simd>(&mut self, simd: S, op: usize, choice: Option<Choice>, random: &mut Random) -> bool {
        let (jobs, node) = (self.model.n_jobs, self.nodes[op]);
        let (source, target) = (node.machine, choice.map_or(node.machine, |choice| choice.machine));
        let duration = choice.map_or(node.duration, |choice| self.coarse(choice.duration));
        let moved = Last { op, end: self.end_after(self.last_on[target], op, target, duration) };

        let (mut old, mut new) = (Arcs::default(), Arcs::default());
        old.push(self.cut[jobs + source]);
        old.push(self.job_arc(op));
        new.push(Arc { node: node.next, time: moved.end + node.wait });
        let (mut queue, mut queued) = ([0; QUEUE], 0);
        let mut last = if source == target { moved } else { self.last_on[source] };
        let mut ahead = self.cut[jobs + source].node;
        while ahead != op {
            if queued == QUEUE || !self.is_ready(ahead) {
                return false;
            }
            let other = &self.nodes[ahead];
            last = Last { op: ahead, end: self.end_after(last, ahead, source, other.duration) };
            old.push(self.job_arc(ahead));
            new.push(Arc { node: other.next, time: last.end + other.wait });
            queue[queued] = ahead;
            queued += 1;
            ahead = other.behind;
        }
        new.push(self.machine_arc(source, last, node.behind));
        if source != target {
            old.push(self.cut[jobs + target]);
            new.push(self.machine_arc(target, moved, self.cut[jobs + target].node));
        }

        self.moves += 1;
        let price =
            |machine, length| self.price(PARAMETERS.to_accept, machine, moved.end - duration / 2, length);
        let capacity = match choice {
            Some(_) => self.typical_weight * (price(target, duration) - price(source, node.duration)) / 256,
            None => 0,
        };
        let tolerance = self.temperature * random.exponential() / 256;
        let allowance = tolerance - capacity - self.paths.estimate(simd, old.as_slice(), new.as_slice());
        if allowance < 0 || !self.settle(simd, op, &queue[..queued], target, allowance) {
            return false;
        }

        match queue[..queued].last() {
            Some(&ahead) => self.nodes[ahead].behind = node.behind,
            None => self.cut[jobs + source] = self.machine_arc(source, self.last_on[source], node.behind),
        }
        for &ahead in queue[..queued].iter().rev() {
            self.link(simd, ahead);
        }
        self.nodes[op] = Node { machine: target, duration, behind: self.cut[jobs + target].node, ..node };
        self.place(op);
        true
    }

    /// The arc into a ready operation from its job, with its hold.
    #[inline(always)]
    fn job_arc(&self, op: usize) -> Arc {
        let node = &self.nodes[op];
        Arc { node: op, time: self.cut[node.job].time.max(node.hold - node.duration) }
    }

    /// Has the paths settle a move, while the arcs that it replaces are hidden from the cut.
    #[inline(always)]
    fn settle<S: Simd>(
        &mut self,
        simd: S,
        op: usize,
        queue: &[usize],
        target: usize,
        allowance: i64,
    ) -> bool {
        let (jobs, n) = (self.model.n_jobs, self.model.n);
        let (mut hidden, mut count) = ([(0, 0); 2 * QUEUE + 4], 0);
        let mut hide = |cut: &mut [Arc], at: usize| {
            hidden[count] = (at, std::mem::replace(&mut cut[at].node, n));
            count += 1;
        };
        hide(&mut self.cut, jobs + self.nodes[op].machine);
        hide(&mut self.cut, jobs + target);
        for &changed in queue.iter().chain([&op]) {
            let job = self.nodes[changed].job;
            hide(&mut self.cut, job);
            let held = jobs + self.model.n_machines + job;
            if self.cut.get(held).is_some_and(|arc| arc.node == changed) {
                hide(&mut self.cut, held);
            }
        }
        let accepted = self.paths.settle(simd, &self.cut, allowance);
        for &(at, node) in hidden[..count].iter().rev() {
            self.cut[at].node = node;
        }
        accepted
    }
}

#[cfg(test)]
mod tests {
    use shopsweep_model::{Due, Objective, Problem, tiny_shop};

    use super::*;
    use crate::{evolve::Regime, search::Search};

    /// The lanes are updated move by move, and must end up where timing the new plan from scratch does.
    #[test]
    fn a_pass_knows_every_jobs_end_and_gives_the_same_plan_on_any_processor() {
        let mut moved = 0;
        for seed in 0..300 {
            let shop = tiny_shop(seed, 60);
            let due = |job: usize| Due {
                deadline: shop.jobs()[job].base_deadline() + 3,
                earliness: (seed % 2) as i64,
                tardiness: 1 + job as i64 % 3,
            };
            let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
            let model = Model::new(&Problem::new(&shop, nominal, due, Objective::Soft).unwrap()).relaxed();
            let start = Search::new(&model, 0).best;
            let [fast, portable] = [Level::new(), Level::baseline()].map(|level| {
                let mut draft = Draft::new(&model, start.clone());
                draft.hold_to_deadlines(&model);
                draft.retime(&model);
                let mut scan = Scan::<0> {
                    level,
                    ..Scan::new(&model, Tuning::new(&model, Regime::Overloaded, false), Prices::default())
                };
                scan.improve(&mut draft, Cooling { from: 500, to: 100, passes: 3 }, &mut Random::new(seed));
                for (job, due) in model.costs.dues.iter().enumerate() {
                    let expected = draft.end[model.last_op(job)].max(due.deadline) - scan.origin;
                    assert_eq!(Time::from(scan.paths.end(job)), expected, "seed {seed}, job {job}");
                }
                draft.sequence
            });
            assert_eq!(fast, portable, "seed {seed}");
            moved += usize::from(fast.choice != start.choice);
        }
        assert!(moved > 100);
    }
}
