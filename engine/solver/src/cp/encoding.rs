//! The CP model: an optional task per mode, an order literal per pair of tasks, and edge finding per machine.

use aries_solver::{
    prelude::{self as cp, BoolExpr, LinSum, Lit, Solution, Var, VarCst, eq, leq, or},
    reasoners::cp::no_overlap::{NoOverlapPropagator, Task as Interval},
};
use shopsweep_shop::{Objective, Time};

use crate::{
    cost::{cheapest_end, due_cost},
    model::{Choice, Model, NEVER, Sequence},
    search::Search,
};

/// What is left of the problem among plans that beat the best one known.
pub(super) struct Scope {
    /// The latest end of each operation.
    latest: Vec<Time>,
    /// Per machine, the operations and durations that still fit.
    tasks: Vec<Vec<(usize, Time)>>,
}

impl Scope {
    /// `None` if some operation fits nowhere, which proves the search's best cost.
    pub(super) fn new(search: &Search<'_>) -> Option<Self> {
        let model = search.model;
        let least = |job: usize| {
            let due = &model.costs.dues[job];
            due_cost(due, cheapest_end(due, model.alone(job)))
        };
        let spare = search.cost - 1 - (0..model.n_jobs).map(least).sum::<i64>();
        let weight = model.costs.makespan;
        let longest = spare.checked_div(weight).unwrap_or(NEVER);
        let job_limits = model.costs.dues.iter().enumerate().map(|(job, due)| match model.costs.objective {
            Objective::MaxLateness => due.deadline + search.cost - 1,
            Objective::Hard => due.deadline.min(longest),
            _ => {
                // A late job pays for its tardiness and for a makespan at least as long.
                let left_at_deadline = spare + least(job) - weight * due.deadline;
                let delay = left_at_deadline.checked_div(due.tardiness + weight).unwrap_or(NEVER);
                longest.min(due.deadline + delay.max(0))
            }
        });
        let job_limits: Vec<Time> = job_limits.map(|limit| limit.min(model.horizon)).collect();
        let latest: Vec<Time> =
            (0..model.n).map(|op| job_limits[model.steps[op].job] - model.tail[op]).collect();
        let mut tasks = vec![Vec::new(); model.n_machines];
        for (op, choices) in model.choices.iter().enumerate() {
            let fits = |choice: &&Choice| model.head[op] + choice.duration <= latest[op];
            choices.iter().find(fits)?;
            choices.iter().filter(fits).for_each(|choice| tasks[choice.machine].push((op, choice.duration)));
        }
        Some(Self { latest, tasks })
    }

    /// The number of literals, near enough.
    pub(super) fn size(&self, model: &Model<'_>) -> u64 {
        let per_pair = if model.has_setups { 5 } else { 1 };
        self.tasks.iter().map(|row| (row.len() * (per_pair * row.len() + 8) / 2) as u64).sum()
    }
}

#[derive(Clone, Copy)]
struct Task {
    op: usize,
    choice: Choice,
    present: Lit,
    start: Var,
}

impl Task {
    fn end(&self) -> VarCst {
        self.start + self.choice.duration
    }
}

pub(super) struct Encoding {
    pub size: u64,
    pub tasks: u64,
    /// The objective plus `shift`.
    objective: Var,
    shift: i64,
    modes: Vec<Task>,
    /// `(first, second, literal)`: the literal says that `first` precedes `second`.
    pairs: Vec<(usize, usize, Lit)>,
    starts: Vec<Var>,
    /// Orders operations of zero duration that tie, where setups make their order matter.
    ranks: Vec<Var>,
}

impl Encoding {
    pub(super) fn new(search: &Search<'_>, scope: &Scope) -> (cp::Model, Self) {
        let model = search.model;
        let mut cp = cp::Model::new();
        let tied = model.has_setups && (0..model.n).any(|op| model.fastest(op) == 0);
        let mut encoding = Self {
            size: scope.size(model),
            tasks: scope.tasks.iter().map(|row| row.len() as u64).sum(),
            objective: Var::ZERO,
            shift: 0,
            modes: Vec::new(),
            pairs: Vec::new(),
            starts: (0..model.n)
                .map(|op| cp.new_variable(model.head[op], scope.latest[op] - model.fastest(op)))
                .collect(),
            ranks: (0..model.n).filter(|_| tied).map(|_| cp.new_variable(0, model.n as i64)).collect(),
        };
        let mut choices = vec![Vec::new(); model.n];
        for (machine, row) in scope.tasks.iter().enumerate() {
            row.iter().for_each(|&(op, duration)| choices[op].push(Choice { machine, duration }));
        }
        let ends: Vec<VarCst> = (0..model.n)
            .map(|op| encoding.operation(&mut cp, model, op, &choices[op], scope.latest[op]))
            .collect();
        for (op, step) in model.steps.iter().enumerate().filter(|(_, step)| step.previous != model.n) {
            cp.enforce(leq(ends[op - 1] + step.lag, encoding.starts[op]));
            if let Some(most) = model.max_lag(op) {
                cp.enforce(leq(encoding.starts[op], ends[op - 1] + most));
            }
            if tied {
                cp.enforce(leq(encoding.ranks[op - 1] + 1, encoding.ranks[op]));
            }
        }
        for machine in 0..model.n_machines {
            let tasks: Vec<Task> =
                encoding.modes.iter().filter(|task| task.choice.machine == machine).copied().collect();
            encoding.machine(&mut cp, model, &tasks);
        }
        encoding.cost(&mut cp, search, scope, &ends);
        (cp, encoding)
    }

    /// Adds an operation's tasks, of which exactly one is present, and returns its end.
    fn operation(
        &mut self,
        cp: &mut cp::Model,
        model: &Model<'_>,
        op: usize,
        choices: &[Choice],
        latest: Time,
    ) -> VarCst {
        let start = self.starts[op];
        if let [choice] = *choices {
            self.modes.push(Task { op, choice, present: Lit::TRUE, start });
            return start + choice.duration;
        }
        let end = cp.new_variable(model.head[op] + model.fastest(op), latest);
        cp.enforce(leq(start + model.fastest(op), end));
        let mut presences: Vec<Lit> = Vec::new();
        for &choice in choices {
            let present = cp.new_presence_variable(Lit::TRUE, "").true_lit();
            let task = Task {
                op,
                choice,
                present,
                start: cp.new_optional_variable(model.head[op], latest - choice.duration, present),
            };
            eq(task.start, start).opt_enforce_if(Lit::TRUE, cp);
            eq(task.end(), end).opt_enforce_if(Lit::TRUE, cp);
            presences.iter().for_each(|&other| cp.enforce(or([!other, !present])));
            presences.push(present);
            self.modes.push(task);
        }
        cp.enforce(or(presences));
        end.into()
    }

    fn machine(&mut self, cp: &mut cp::Model, model: &Model<'_>, tasks: &[Task]) {
        let setup = |a: usize, b: usize| model.setup(tasks[a].choice.machine, tasks[a].op, tasks[b].op);
        // A detour through other tasks can be shorter than a setup, so a pair is held only to the shortest way.
        let k = tasks.len();
        let mut least: Vec<Time> = (0..k * k).map(|at| setup(at / k, at % k)).collect();
        for via in (0..k).filter(|_| model.has_setups) {
            for at in 0..k * k {
                least[at] = least[at]
                    .min(least[at / k * k + via] + tasks[via].choice.duration + least[via * k + at % k]);
            }
        }
        // `before[a * k + b]` holds, if both tasks are present, when `a` precedes `b`.
        let mut before = Vec::from_iter((0..k * k).map(|at| Lit::from(at / k < at % k)));
        for (b, second) in tasks.iter().enumerate() {
            for (a, first) in tasks[..b].iter().enumerate() {
                if model.steps[first.op].job == model.steps[second.op].job {
                    if least[a * k + b] > 0 {
                        self.precede(cp, first, second, least[a * k + b], Lit::TRUE);
                    }
                    continue;
                }
                let both = cp.get_conjunctive_scope(&[first.present, second.present]);
                let order = cp.new_optional_bvar(both, "").true_lit();
                self.precede(cp, first, second, least[a * k + b], order);
                self.precede(cp, second, first, least[b * k + a], !order);
                self.pairs.push((first.op, second.op, order));
                (before[a * k + b], before[b * k + a]) = (order, !order);
            }
        }
        if (0..k * k).any(|at| least[at] < setup(at / k, at % k)) {
            chain(cp, tasks, |cp, a, b, direct| {
                or([!direct, before[a * k + b]]).opt_enforce_if(Lit::TRUE, cp);
                if setup(a, b) > least[a * k + b] {
                    leq(tasks[a].end() + setup(a, b), tasks[b].start).opt_enforce_if(direct, cp);
                }
            });
        }
        if k > 2 {
            let solid = tasks.iter().filter(|task| task.choice.duration > 0);
            let intervals = solid.map(|task| {
                Interval::<VarCst>::new(task.start, task.choice.duration, task.end(), task.present)
            });
            cp.enforce_user_propagator(NoOverlapPropagator::new(intervals));
        }
    }

    fn precede(&self, cp: &mut cp::Model, first: &Task, second: &Task, gap: Time, when: Lit) {
        leq(first.end() + gap, second.start).opt_enforce_if(when, cp);
        if !self.ranks.is_empty() {
            // The engine acts on an absent literal unless an end of its edge is absent too, and ranks never are.
            let ranked = cp.new_bvar("").true_lit();
            or([!when, ranked]).opt_enforce_if(Lit::TRUE, cp);
            leq(self.ranks[first.op] + 1, self.ranks[second.op]).opt_enforce_if(ranked, cp);
        }
    }

    fn cost(&mut self, cp: &mut cp::Model, search: &Search<'_>, scope: &Scope, ends: &[VarCst]) {
        let model = search.model;
        let lateness = model.costs.objective == Objective::MaxLateness;
        let weighted =
            model.costs.makespan != 1 || model.costs.weighs_earliness() || model.costs.weighs_tardiness();
        let span = cp.new_variable(if lateness { search.bound } else { 0 }, 2 * model.horizon);
        let (mut sum, mut constant) = (LinSum::from(span * model.costs.makespan), 0);
        for (job, due) in model.costs.dues.iter().enumerate() {
            let last = model.last_op(job);
            let (end, deadline) = (ends[last], due.deadline);
            cp.enforce(leq(end, span + if lateness { deadline } else { 0 }));
            if due.tardiness > 0 && scope.latest[last] > deadline {
                let late_end = cp.new_variable(deadline, scope.latest[last]);
                cp.enforce(leq(end, late_end));
                sum += late_end * due.tardiness;
                constant -= deadline * due.tardiness;
            }
            if due.earliness != 0 && model.alone(job) < deadline {
                // The earlier of the job's end and its deadline; the objective presses it from one side only.
                let early_end = cp.new_variable(model.alone(job), deadline);
                if due.earliness > 0 {
                    cp.enforce(leq(early_end, end));
                } else {
                    leq(end, early_end).opt_enforce_if(early_end.leq(deadline - 1), cp);
                }
                sum -= early_end * due.earliness;
                constant += deadline * due.earliness;
            }
        }
        self.objective = span;
        if weighted {
            self.shift = i64::from(constant == 0);
            self.objective = cp.new_variable(search.bound + self.shift, NEVER / 2);
            cp.enforce(leq(sum + (constant + self.shift), self.objective));
        }
    }

    pub(super) fn at_most(&self, cost: i64) -> Lit {
        self.objective.leq(cost.min(NEVER / 4) + self.shift)
    }

    /// The literals to branch on, each with its value in `sequence`.
    pub(super) fn decisions(&self, sequence: &Sequence) -> Vec<(Lit, bool)> {
        let mut rank = vec![0; sequence.order.len()];
        sequence.order.iter().enumerate().for_each(|(at, &op)| rank[op] = at);
        let optional = self.modes.iter().filter(|task| task.present != Lit::TRUE);
        let presences = optional.map(|task| (task.present, sequence.choice[task.op] == task.choice));
        presences
            .chain(self.pairs.iter().map(|&(first, second, order)| (order, rank[first] < rank[second])))
            .collect()
    }

    pub(super) fn decode(&self, model: &Model<'_>, solution: &Solution) -> Sequence {
        let mut choice = vec![Choice::default(); model.n];
        for task in self.modes.iter().filter(|task| solution.eval(task.present) == Some(true)) {
            choice[task.op] = task.choice;
        }
        let mut order: Vec<usize> = (0..model.n).collect();
        order.sort_by_key(|&op| {
            (
                solution.eval(self.starts[op]),
                self.ranks.get(op).map(|&rank| solution.eval(rank)),
                choice[op].duration,
            )
        });
        Sequence { order, choice }
    }
}

/// Gives each present task its own direct predecessor, or makes it the machine's first.
/// `link` ties each candidate pair to the literal that chooses it.
fn chain(cp: &mut cp::Model, tasks: &[Task], link: impl Fn(&mut cp::Model, usize, usize, Lit)) {
    // `taken[a]` holds if `a` already precedes an earlier-listed task directly; the last entry is the machine's start.
    let mut taken = vec![Lit::FALSE; tasks.len() + 1];
    for (b, second) in tasks.iter().enumerate() {
        let mut options = vec![!second.present];
        for a in (0..=tasks.len()).filter(|&a| a != b) {
            let [direct, now_taken] = [(); 2].map(|()| cp.new_bvar("").true_lit());
            cp.enforce(or([!direct, second.present]));
            cp.enforce(or([!direct, !taken[a]]));
            cp.enforce(or([!direct, now_taken]));
            cp.enforce(or([!taken[a], now_taken]));
            if let Some(first) = tasks.get(a) {
                cp.enforce(or([!direct, first.present]));
                link(cp, a, b, direct);
            }
            taken[a] = now_taken;
            options.push(direct);
        }
        cp.enforce(or(options));
    }
}
