//! What a project adds to the CP model: resources, links, and machines whose hours depend on who works them.

use aries_solver::prelude::{self as cp, BoolExpr, Lit, VarCst, leq};
use shopsweep_model::Moment;

use super::{
    cumulative::{Cumulative, Holder},
    encoding::Encoding,
    scope::ORDERED_PAIRS,
    task::Task,
};
use crate::model::Model;

impl Encoding {
    pub(super) fn project(&mut self, cp: &mut cp::Model, model: &Model<'_>, ends: &[VarCst]) {
        for link in model.links() {
            let [from, to] = [link.from, link.to]
                .map(|Moment { op, is_end }| if is_end { ends[op] } else { self.starts[op].into() });
            cp.enforce(leq(from + link.gap, to));
        }
        let mut users = vec![Vec::new(); model.shop().resources().len()];
        for task in &self.modes {
            model
                .shop()
                .uses_at(task.choice.machine)
                .iter()
                .for_each(|it| users[it.resource].push((*task, it.amount)));
        }
        for (resource, users) in model.shop().resources().iter().zip(users) {
            self.share(cp, model, &users, resource.capacity, ends);
        }
        for second in (0..model.n).filter(|_| model.n <= ORDERED_PAIRS) {
            for first in (0..second).filter(|&first| {
                model.steps[first].job != model.steps[second].job && model.cannot_overlap(first, second)
            }) {
                let order = cp.new_bvar("").true_lit();
                leq(ends[first], self.starts[second]).opt_enforce_if(order, cp);
                leq(ends[second], self.starts[first]).opt_enforce_if(!order, cp);
                self.pairs.push((first, second, order));
            }
        }
    }

    /// Lets tasks, which are in the order of their operations, each hold an amount of a `capacity`.
    pub(super) fn share(
        &self,
        cp: &mut cp::Model,
        model: &Model<'_>,
        users: &[(Task, i64)],
        capacity: i64,
        ends: &[VarCst],
    ) {
        let mut holders = Vec::new();
        for modes in users.chunk_by(|a, b| a.0.op == b.0.op) {
            let op = modes[0].0.op;
            // Work under way has its units from the outset.
            let start = if model.under_way.contains(&op) { cp.new_variable(-1, -1) } else { self.starts[op] };
            let holder =
                |present: Lit, amount: i64| Holder { start: start.into(), end: ends[op], present, amount };
            let is_certain = modes.len() == self.modes.iter().filter(|task| task.op == op).count()
                && modes.iter().all(|it| it.1 == modes[0].1);
            if is_certain {
                holders.push(holder(Lit::TRUE, modes[0].1));
            } else {
                holders.extend(modes.iter().map(|&(task, amount)| holder(task.present, amount)));
            }
        }
        if holders.iter().map(|holder| holder.amount).sum::<i64>() > capacity {
            cp.enforce_user_propagator(Cumulative::new(holders, capacity));
        }
    }
}
