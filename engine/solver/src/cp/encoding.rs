//! The CP model: an optional task per mode, and the rules of jobs. Machines, calendars, resources and the objective each
//! have a module beside this one.

use aries_solver::prelude::{self as cp, BoolExpr, Lit, Solution, Var, VarCst, eq, leq, or};
use shopsweep_model::Time;

use super::{calendar, scope::Scope, task::Task};
use crate::{
    model::{Choice, Model, NEVER, Sequence},
    search::Search,
};

pub(super) struct Encoding {
    pub size: u64,
    pub tasks: u64,
    /// The objective plus `shift`.
    pub objective: Var,
    pub shift: i64,
    pub modes: Vec<Task>,
    /// `(first, second, literal)`: the literal says that `first` precedes `second`.
    pub pairs: Vec<(usize, usize, Lit)>,
    pub starts: Vec<Var>,
    /// Orders operations of zero duration that tie, where setups make their order matter.
    pub ranks: Vec<Var>,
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
        encoding.assembly_and_progress(&mut cp, model, &ends);
        for machine in 0..model.shop().machines().len() {
            let is_here = |task: &&Task| model.shop().machine_at(task.choice.machine) == Some(machine);
            let tasks: Vec<Task> = encoding.modes.iter().filter(is_here).copied().collect();
            if tasks
                .iter()
                .all(|task| model.hours(task.choice.machine) == model.hours(tasks[0].choice.machine))
            {
                encoding.machine(&mut cp, model, &tasks);
            } else {
                // Its tasks share no working time. Leaving out their setups keeps proofs valid.
                encoding.share(
                    &mut cp,
                    model,
                    &Vec::from_iter(tasks.iter().map(|&task| (task, 1))),
                    1,
                    &ends,
                );
            }
        }
        if model.is_project {
            encoding.project(&mut cp, model, &ends);
        }
        encoding.cost(&mut cp, search, scope, &ends);
        (cp, encoding)
    }

    fn assembly_and_progress(&self, cp: &mut cp::Model, model: &Model<'_>, ends: &[VarCst]) {
        for op in 0..model.n {
            for &part in model.after(op) {
                cp.enforce(leq(ends[part], self.starts[op]));
                if !self.ranks.is_empty() {
                    cp.enforce(leq(self.ranks[part] + 1, self.ranks[op]));
                }
            }
        }
        for &op in &model.under_way {
            cp.enforce(
                self.starts[op].leq(model.hours(model.choices[op][0].machine).next_open(model.head[op])),
            );
        }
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
        if let [choice] = *choices
            && model.hours(choice.machine).0.is_none()
        {
            self.modes.push(Task { op, choice, present: Lit::TRUE, start });
            return start + choice.duration;
        }
        let end = cp.new_variable(model.head[op] + model.fastest(op), latest);
        cp.enforce(leq(start + model.fastest(op), end));
        let mut presences: Vec<Lit> = Vec::new();
        for &choice in choices {
            let present = cp.new_presence_variable(Lit::TRUE, "").true_lit();
            let hours = model.hours(choice.machine);
            let [first, last] =
                [model.head[op], hours.latest_start(latest, choice.duration)].map(|it| hours.worked(it));
            let task = Task { op, choice, present, start: cp.new_optional_variable(first, last, present) };
            if let Some(calendar) = hours.0 {
                calendar::tie(cp, calendar, &task, [start, end], [model.head[op], latest]);
            } else {
                eq(task.start, start).opt_enforce_if(Lit::TRUE, cp);
                eq(task.end(), end).opt_enforce_if(Lit::TRUE, cp);
            }
            presences.iter().for_each(|&other| cp.enforce(or([!other, !present])));
            presences.push(present);
            self.modes.push(task);
        }
        cp.enforce(or(presences));
        end.into()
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

    /// A solution's machines and order, and its starts.
    pub(super) fn decode(&self, model: &Model<'_>, solution: &Solution) -> (Sequence, Vec<Time>) {
        let mut choice = vec![Choice::default(); model.n];
        for task in self.modes.iter().filter(|task| solution.eval(task.present) == Some(true)) {
            choice[task.op] = task.choice;
        }
        let mut order = model.first_order();
        order[model.under_way.len()..].sort_by_key(|&op| {
            (
                solution.eval(self.starts[op]),
                self.ranks.get(op).map(|&rank| solution.eval(rank)),
                choice[op].duration,
            )
        });
        (
            Sequence { order, choice },
            self.starts.iter().map(|&start| solution.eval(start).unwrap_or(0)).collect(),
        )
    }
}
