//! One task at a time on a machine: an order literal per pair, setups between neighbours, and edge finding.
//!
//! Tasks count in their machine's working time, so calendars need no care here.

use aries_solver::{
    prelude::{self as cp, BoolExpr, Lit, VarCst, leq, or},
    reasoners::cp::no_overlap::{NoOverlapPropagator, Task as Interval},
};
use shopsweep_model::Time;

use super::{encoding::Encoding, task::Task};
use crate::model::Model;

/// A value for each ordered pair of a machine's tasks.
struct Pairs<T>(Vec<Vec<T>>);

impl<T: Copy> Pairs<T> {
    fn new(tasks: usize, value: impl Fn(usize, usize) -> T) -> Self {
        Self((0..tasks).map(|first| (0..tasks).map(|second| value(first, second)).collect()).collect())
    }

    fn get(&self, first: usize, second: usize) -> T {
        self.0[first][second]
    }

    fn set(&mut self, first: usize, second: usize, value: T) {
        self.0[first][second] = value;
    }
}

/// The least time between any two tasks, by Floyd and Warshall. A detour through others can beat a setup.
fn least_gaps(model: &Model<'_>, tasks: &[Task], setups: &Pairs<Time>) -> Pairs<Time> {
    let mut least = Pairs(setups.0.clone());
    for (via, task) in tasks.iter().enumerate().filter(|_| model.has_setups) {
        for first in 0..tasks.len() {
            for second in 0..tasks.len() {
                let detour = least.get(first, via) + task.choice.duration + least.get(via, second);
                least.set(first, second, detour.min(least.get(first, second)));
            }
        }
    }
    least
}

impl Encoding {
    pub(super) fn machine(&mut self, cp: &mut cp::Model, model: &Model<'_>, tasks: &[Task]) {
        let setups =
            Pairs::new(tasks.len(), |a, b| model.setup(tasks[a].choice.machine, tasks[a].op, tasks[b].op));
        let least = least_gaps(model, tasks, &setups);
        let before = self.order_pairs(cp, model, tasks, &least);
        if least.0 != setups.0 {
            chain(cp, tasks, |cp, a, b, direct| {
                or([!direct, before.get(a, b)]).opt_enforce_if(Lit::TRUE, cp);
                if setups.get(a, b) > least.get(a, b) {
                    leq(tasks[a].end() + setups.get(a, b), tasks[b].start).opt_enforce_if(direct, cp);
                }
            });
        }
        if tasks.len() > 2 {
            let solid = tasks.iter().filter(|task| task.choice.duration > 0);
            let intervals = solid.map(|task| {
                Interval::<VarCst>::new(task.start, task.choice.duration, task.end(), task.present)
            });
            cp.enforce_user_propagator(NoOverlapPropagator::new(intervals));
        }
    }

    /// For each pair, the literal that holds, if both are present, when the first precedes the second.
    fn order_pairs(
        &mut self,
        cp: &mut cp::Model,
        model: &Model<'_>,
        tasks: &[Task],
        least: &Pairs<Time>,
    ) -> Pairs<Lit> {
        let mut before = Pairs::new(tasks.len(), |a, b| Lit::from(a < b));
        for (b, second) in tasks.iter().enumerate() {
            for (a, first) in tasks[..b].iter().enumerate() {
                let order = if model.under_way.contains(&second.op) {
                    self.precede(cp, second, first, least.get(b, a), Lit::TRUE);
                    Lit::FALSE
                } else if model.under_way.contains(&first.op)
                    || model.steps[first.op].job == model.steps[second.op].job
                {
                    if least.get(a, b) > 0 || model.under_way.contains(&first.op) {
                        self.precede(cp, first, second, least.get(a, b), Lit::TRUE);
                    }
                    Lit::TRUE
                } else {
                    let both = cp.get_conjunctive_scope(&[first.present, second.present]);
                    let order = cp.new_optional_bvar(both, "").true_lit();
                    self.precede(cp, first, second, least.get(a, b), order);
                    self.precede(cp, second, first, least.get(b, a), !order);
                    self.pairs.push((first.op, second.op, order));
                    order
                };
                before.set(a, b, order);
                before.set(b, a, !order);
            }
        }
        before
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
