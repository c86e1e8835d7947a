//! Heads and tails in a shop with assembly or calendars.
//!
//! With assembly, an operation can wait for several others and be waited for by several. Its node then links to the
//! one of each that binds, so that moves are estimated as in a plain shop.
//!
//! With calendars, the length of a path depends on when it is walked. A tail is then counted back from an aim just
//! below the best span so far. So a head and a tail fit within the aim exactly when the path through them does.
//! Counted from the present span, tails would hide that a path must be shortened to get ahead of a night or a break.

use shopsweep_shop::Time;

use super::graph::Graph;
use crate::{
    model::{Choice, Model},
    work,
};

/// The converse of [`Model::after`].
pub(super) fn assemblies(model: &Model<'_>) -> Vec<Vec<usize>> {
    let mut assemblies = vec![Vec::new(); if model.has_assembly() { model.n } else { 0 }];
    for op in 0..model.n {
        model.after(op).iter().for_each(|&part| assemblies[part].push(op));
    }
    assemblies
}

impl Graph<'_> {
    pub(super) fn assemblies_of(&self, op: usize) -> &[usize] {
        self.assemblies.get(op).map_or(&[], Vec::as_slice)
    }

    /// Recomputes the heads from rank `from` on, and the tails before rank `to`.
    pub(super) fn refresh_plant(&mut self, from: usize, to: usize) {
        for at in from..self.order.len() {
            self.update_head(self.order[at] as usize);
        }
        let span = self.largest_finish();
        let is_new_aim = span <= self.aim;
        (self.span, self.aim) = (span, self.aim.min(span - 1));
        let to = if is_new_aim && self.model.has_calendars() { self.order.len() } else { to };
        for at in (0..to).rev() {
            self.update_tail(self.order[at] as usize);
        }
        self.work += work::plant_update(self.model, self.order.len() - from + to);
    }

    fn update_head(&mut self, op: usize) {
        let (model, step) = (self.model, self.model.steps[op]);
        let (mut binding, mut lag) = (step.previous, step.lag);
        for &part in model.after(op) {
            if self.nodes[part].end > self.nodes[binding].end + lag {
                (binding, lag) = (part, 0);
            }
        }
        (self.nodes[op].job_before, self.nodes[op].lag_before) = (binding as u32, lag);

        let node = &self.nodes[op];
        let machine = node.machine as usize;
        let free =
            self.end_of::<true>(machine, self.nodes[node.machine_before as usize].end, node.setup_before);
        let worked = model.worked(machine, self.job_head(node).max(free));
        self.nodes[op].end = model.times_at(Choice { machine, duration: node.duration }, worked).1;
    }

    fn update_tail(&mut self, op: usize) {
        let (model, step) = (self.model, self.model.steps[op]);
        let own_lag = model.steps.get(step.next).map_or(self.offsets[step.job], |next| next.lag);
        let (mut binding, mut lag) = (step.next, own_lag);
        for &assembly in self.assemblies_of(op) {
            if self.nodes[assembly].rest > self.nodes[binding].rest + lag {
                (binding, lag) = (assembly, 0);
            }
        }
        (self.nodes[op].job_after, self.nodes[op].lag_after) = (binding as u32, lag);

        let node = &self.nodes[op];
        let machine = node.machine as usize;
        let needed =
            self.rest_of::<true>(machine, self.nodes[node.machine_after as usize].rest, node.setup_after);
        self.nodes[op].rest = self.rest_of::<true>(machine, self.job_tail(node).max(needed), node.duration);
    }

    /// When `work` on `machine` ends if it may begin at `ready`.
    #[inline]
    pub(super) fn end_of<const IS_PLANT: bool>(&self, machine: usize, ready: Time, work: Time) -> Time {
        match self.model.calendar(machine) {
            Some(calendar) if IS_PLANT && work > 0 => calendar.end_at(calendar.worked(ready), work),
            _ => ready + work,
        }
    }

    /// How long before the aim `work` on `machine` must begin, to end `tail` before it.
    #[inline]
    pub(super) fn rest_of<const IS_PLANT: bool>(&self, machine: usize, tail: Time, work: Time) -> Time {
        match self.model.calendar(machine) {
            Some(calendar) if IS_PLANT && work > 0 => self.aim - calendar.latest_start(self.aim - tail, work),
            _ => tail + work,
        }
    }
}

#[cfg(test)]
mod tests {
    use shopsweep_shop::{Due, Objective, Problem, tiny_plant};

    use super::*;
    use crate::{construct, search::Search, tabu::moves::Mover};

    #[test]
    fn after_each_move_the_order_is_valid_and_the_heads_are_the_exact_times() {
        let mut moves = 0;
        for seed in 0..400 {
            let shop = tiny_plant(seed, 20);
            if shop.has_max_lags() || shop.has_work_in_progress() {
                continue;
            }
            let nominal = |op: usize, mode: usize| shop.operation(op).modes[mode].duration;
            let free = |_| Due { deadline: 0, earliness: 0, tardiness: 0 };
            let problem = Problem::new(&shop, nominal, free, Objective::Soft).unwrap();
            let model = Model::new(&problem);
            let (mut search, mut graph, mut mover) =
                (Search::new(&model, seed), Graph::new(&model), Mover::new());
            let mut sequence = construct::by_operation(&mut search, &vec![0; model.n_jobs]);
            let mut timer = crate::timing::Timer::new(&model);
            graph.load(&sequence);
            for _ in 0..60 {
                moves += usize::from(mover.step(&mut graph, 0, &mut search.dice) && model.is_general());
                graph.save(&mut sequence);
                let plan = timer.plan(&sequence).unwrap();
                assert_eq!(problem.check(&plan), Ok(graph.span), "seed {seed}");
                assert!((0..model.n).all(|op| plan.slots[op].end() == graph.nodes[op].end), "seed {seed}");

                let kept = Vec::from_iter(graph.nodes.iter().map(|node| node.rest));
                graph.refresh_plant(0, model.n);
                assert!(graph.nodes.iter().map(|node| node.rest).eq(kept), "seed {seed}");
            }
        }
        assert!(moves > 2000, "{moves}");
    }
}
