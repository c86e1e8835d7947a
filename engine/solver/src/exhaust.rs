//! Lists every plan of a tiny shop that could beat a limit, for a judge that the solver does not know.

use shopsweep_model::{Objective, Plan, Problem, Time, timing::Simple};

use crate::{
    Effort,
    model::{Choice, Model, Sequence},
    timing::Timer,
    work,
};

/// Larger shops have too many plans for any effort.
const MOST_OPERATIONS: usize = 24;

/// Shows `judge` each choice of machines and order whose largest lateness is below `limit`, until `effort`
/// is spent. The judge returns the limit from then on. Returns whether no such plan was left out.
///
/// # Panics
/// If the problem's objective is not [`Objective::MaxLateness`].
pub fn each_plan_below(
    problem: &Problem<'_>,
    limit: Time,
    effort: Effort,
    judge: &mut dyn FnMut(&Plan) -> Time,
) -> bool {
    assert_eq!(problem.objective(), Objective::MaxLateness);
    let model = Model::new(problem);
    if model.n > MOST_OPERATIONS || model.is_project {
        return false;
    }
    let mut enumeration = Enumeration {
        model: &model,
        timer: Timer::new(&model),
        sequence: Sequence { order: Vec::new(), choice: vec![Choice::default(); model.n] },
        next_of_job: (0..model.n_jobs).map(|job| model.ops_of(job).start).collect(),
        last_on: vec![model.n; model.n_machines],
        end: vec![0; model.n + 1],
        limit,
        work_left: effort.work(model.n),
        judge,
    };
    enumeration.extend().is_some()
}

struct Enumeration<'a, 'j> {
    model: &'a Model<'a>,
    timer: Timer<'a>,
    /// The plan so far.
    sequence: Sequence,
    next_of_job: Vec<usize>,
    last_on: Vec<usize>,
    /// By operation: its earliest end if the shop were simple, and had no maximum lags.
    end: Vec<Time>,
    limit: Time,
    work_left: u64,
    judge: &'j mut dyn FnMut(&Plan) -> Time,
}

impl Enumeration<'_, '_> {
    /// Tries every way to go on. `None` if the work runs out.
    fn extend(&mut self) -> Option<()> {
        let model = self.model;
        if self.sequence.order.len() == model.n {
            return self.finish();
        }
        for job in 0..model.n_jobs {
            let op = self.next_of_job[job];
            let is_placed = |&part: &usize| part < self.next_of_job[model.steps[part].job];
            if op == model.n || !model.after(op).iter().all(is_placed) {
                continue;
            }
            for &choice in &model.choices[op] {
                self.work_left = self.work_left.checked_sub(work::BRANCH)?;
                let (step, before) = (model.steps[op], self.last_on[choice.machine]);
                self.end[op] =
                    model.step::<Simple>(op, choice.machine, before).end(|it| self.end[it], choice.duration);
                let lateness = self.end[op] + model.tail[op] - model.costs.dues[job].deadline;
                if lateness >= self.limit || self.is_repeat(op, choice) {
                    continue;
                }
                self.sequence.order.push(op);
                self.sequence.choice[op] = choice;
                (self.next_of_job[job], self.last_on[choice.machine]) = (step.next, op);
                self.extend()?;
                (self.next_of_job[job], self.last_on[choice.machine]) = (op, before);
                self.sequence.order.pop();
            }
        }
        Some(())
    }

    /// Whether `op` could come before an operation with a higher index and leave the plan the same.
    fn is_repeat(&self, op: usize, choice: Choice) -> bool {
        let is_independent = |&&other: &&usize| {
            other != self.model.steps[op].previous
                && !self.model.after(op).contains(&other)
                && self.sequence.choice[other].machine != choice.machine
        };
        self.sequence.order.iter().rev().take_while(is_independent).any(|&other| other > op)
    }

    fn finish(&mut self) -> Option<()> {
        let is_candidate = self.timer.time(&self.sequence, self.limit - 1).is_some();
        self.work_left = self.work_left.checked_sub(self.timer.take_work())?;
        if is_candidate && let Some(plan) = self.timer.plan(&self.sequence) {
            self.work_left = self.work_left.checked_sub(work::judge(self.model))?;
            self.limit = (self.judge)(&plan);
        }
        Some(())
    }
}
