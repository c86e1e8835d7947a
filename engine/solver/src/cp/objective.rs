//! The objective as a variable that CP can bound.

use aries_solver::prelude::{self as cp, BoolExpr, LinSum, VarCst, leq, or};
use shopsweep_model::Objective;

use super::{encoding::Encoding, scope::Scope};
use crate::{
    model::{Model, NEVER},
    search::Search,
};

impl Encoding {
    pub(super) fn cost(&mut self, cp: &mut cp::Model, search: &Search<'_>, scope: &Scope, ends: &[VarCst]) {
        let model = search.model;
        let lateness = model.costs.objective == Objective::MaxLateness;
        let weighted = model.costs.makespan != 1
            || model.costs.weighs_earliness()
            || model.costs.weighs_tardiness()
            || model.costs.has_further_terms();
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
        self.further_terms(cp, model, scope, ends, &mut sum, &mut constant);
        self.objective = span;
        if weighted {
            self.shift = i64::from(constant == 0);
            self.objective = cp.new_variable(search.bound + self.shift, NEVER / 2);
            cp.enforce(leq(sum + (constant + self.shift), self.objective));
        }
    }

    /// Flow time, late jobs and energy.
    fn further_terms(
        &self,
        cp: &mut cp::Model,
        model: &Model<'_>,
        scope: &Scope,
        ends: &[VarCst],
        sum: &mut LinSum,
        constant: &mut i64,
    ) {
        let costs = &model.costs;
        for (job, due) in costs.dues.iter().enumerate() {
            let last = model.last_op(job);
            if costs.flow > 0 {
                let end = cp.new_variable(model.alone(job), scope.latest[last]);
                cp.enforce(leq(ends[last], end));
                *sum += end * costs.flow;
                *constant -= costs.flow * model.steps[model.ops_of(job).start].lag;
            }
            if costs.late_job > 0 {
                let is_late = cp.new_variable(0, 1);
                leq(ends[last], due.deadline).opt_enforce_if(is_late.leq(0), cp);
                *sum += is_late * costs.late_job;
            }
        }
        for modes in self.modes.chunk_by(|a, b| a.op == b.op).filter(|_| costs.energy > 0) {
            let prices = || modes.iter().map(|task| model.energy_cost(task.op, task.choice.machine));
            let price = cp.new_variable(prices().min().unwrap_or(0), prices().max().unwrap_or(0));
            modes
                .iter()
                .zip(prices())
                .for_each(|(task, least)| cp.enforce(or([!task.present, price.geq(least)])));
            *sum += price * 1;
        }
    }
}
