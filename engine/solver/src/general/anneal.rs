//! Simulated annealing on whatever a [`Judge`] says.
//!
//! Most moves are on a critical path of a job that costs something, because no other move can lower its cost at
//! once. Temperatures follow the rises that moves cause, so they suit every scale of times and weights.

use shopsweep_model::{random::Random, timing::Full};

use super::{judge::Judge, moves::Moves, parameters::PARAMETERS};
use crate::{
    Supervisor,
    model::{Model, NEVER, Sequence},
    sorter, work,
};

#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub work: u64,
    /// The search stops at a plan that costs no more than this.
    pub enough: i64,
    /// Whether there is no time to go uphill.
    pub is_brief: bool,
}

pub(super) struct Annealing<'a> {
    model: &'a Model<'a>,
    moves: Moves<'a>,
    current: Sequence,
    cost: i64,
    /// By operation: its place in the current order, and its predecessor on its machine.
    position: Vec<usize>,
    before: Vec<usize>,
    last_on: Vec<usize>,
    path: Vec<usize>,
    /// How many more moves are drawn from `path`.
    path_uses: usize,
    best: Sequence,
    /// Whether `best` needs a penalty, and its cost.
    best_rank: (bool, i64),
    work: u64,
    supervisor: Supervisor,
}

impl<'a> Annealing<'a> {
    /// The first `fixed` operations of each order stay as they are.
    pub(super) fn new(model: &'a Model<'a>, fixed: usize) -> Self {
        let moves = Moves::new(model, fixed);
        Self {
            model,
            current: moves.candidate.clone(),
            best: moves.candidate.clone(),
            moves,
            cost: NEVER,
            position: vec![0; model.n],
            before: vec![model.n; model.n],
            last_on: vec![model.n; model.n_machines],
            path: Vec::new(),
            path_uses: 0,
            best_rank: (true, NEVER),
            work: 0,
            supervisor: Supervisor::current(),
        }
    }

    /// The best sequence found from `start` on, and the work that it took.
    pub(super) fn run(
        mut self,
        judge: &mut impl Judge,
        start: Sequence,
        random: &mut Random,
        budget: Budget,
    ) -> (Sequence, u64) {
        self.best = start;
        let free = (self.model.n - self.moves.fixed) as u64;
        if free == 0 || self.restart(judge).is_none() {
            return (self.best, self.work + judge.take_work());
        }
        if budget.is_brief {
            self.cool(judge, random, 0, budget);
            return (self.best, self.work);
        }
        let (rise, work_per_move) = self.sample(judge, random, budget.work / 10);
        let moves = budget.work / work_per_move;
        let rounds = (moves / (PARAMETERS.moves_per_pair * free * free)).max(1);
        let length = (moves / rounds / free).min(PARAMETERS.long_round);
        let heat = rise.saturating_mul(PARAMETERS.heat * length as i64) / PARAMETERS.long_round as i64;
        for round in 1..=rounds {
            if self.is_done(budget) || self.restart(judge).is_none() {
                break;
            }
            // Every other round starts hotter, which lets a small shop leave a deep valley.
            let heat = if round % 2 == 0 { heat.saturating_mul(4) } else { heat };
            self.cool(judge, random, heat, Budget { work: budget.work / rounds * round, ..budget });
        }
        (self.best, self.work)
    }

    fn is_done(&self, budget: Budget) -> bool {
        self.work >= budget.work || self.best_rank <= (false, budget.enough) || self.supervisor.is_stopped()
    }

    fn restart(&mut self, judge: &mut impl Judge) -> Option<()> {
        self.moves.candidate.clone_from(&self.best);
        self.moves.changed.clear();
        self.current.clone_from(&self.best);
        let judged = judge.cost(&self.current)?;
        self.adopt(judge, judged);
        Some(())
    }

    /// The lower quartile of the rises in cost that moves cause here, and the mean work of a move.
    fn sample(&mut self, judge: &mut impl Judge, random: &mut Random, until: u64) -> (i64, u64) {
        let (mut rises, mut tried) = (Vec::new(), 0);
        while tried < PARAMETERS.samples && self.work < until {
            rises.extend(
                self.try_move(judge, random).map(|(cost, _)| cost - self.cost).filter(|&rise| rise > 0),
            );
            tried += 1;
        }
        rises.sort_unstable();
        (rises.get(rises.len() / 4).copied().unwrap_or(1), (self.work / tried.max(1) as u64).max(1))
    }

    /// `temperature` is in 256ths of the cost's unit.
    fn cool(&mut self, judge: &mut impl Judge, random: &mut Random, mut temperature: i64, budget: Budget) {
        let from = self.work.min(budget.work);
        for level in 1..=PARAMETERS.levels {
            while !self
                .is_done(Budget { work: from + (budget.work - from) / PARAMETERS.levels * level, ..budget })
            {
                let tolerance = (temperature.saturating_mul(random.exponential()) >> 16).min(NEVER / 2);
                if let Some(judged) =
                    self.try_move(judge, random).filter(|(cost, _)| *cost <= self.cost + tolerance)
                {
                    self.adopt(judge, judged);
                }
            }
            temperature -= temperature / 16;
        }
    }

    fn try_move(&mut self, judge: &mut impl Judge, random: &mut Random) -> Option<(i64, bool)> {
        self.work += work::propose(self.model);
        self.moves.undo(&self.current);
        if self.path_uses == 0 {
            self.trace_path(judge, random);
        }
        self.path_uses -= 1;
        let at = if !self.path.is_empty() && random.percent(PARAMETERS.critical) {
            self.position[self.path[random.below(self.path.len())]]
        } else {
            self.moves.fixed + random.below(self.model.n - self.moves.fixed)
        };
        self.moves.propose(at, |op| judge.start(op), random)?;
        let judged = judge.cost(&self.moves.candidate);
        self.work += judge.take_work();
        judged
    }

    /// Follows what held each operation, back from the end of a costly job in a random outcome.
    fn trace_path(&mut self, judge: &impl Judge, random: &mut Random) {
        let (model, outcome) = (self.model, random.below(judge.outcomes()));
        let end = |op: usize| judge.end(outcome, op);
        let mut op = model.last_op(self.costly_job(|job| end(model.last_op(job)), random));
        self.path.clear();
        self.path_uses = PARAMETERS.moves_per_path;
        while op != model.n && self.position[op] >= self.moves.fixed {
            self.path.push(op);
            let arcs = model.step::<Full>(op, self.current.choice[op].machine, self.before[op]).arcs();
            op = arcs.map(|arc| (end(arc.from) + arc.gap, arc.from)).max().map_or(model.n, |(_, from)| from);
        }
        self.work += work::critical_path(model, self.path.len());
    }

    /// A random job, with a chance in proportion to what each unit of its end costs.
    fn costly_job(&self, end: impl Fn(usize) -> i64, random: &mut Random) -> usize {
        let (jobs, costs) = (0..self.model.n_jobs, &self.model.costs);
        let last = jobs.clone().max_by_key(|&job| end(job) + costs.span_offset(job)).unwrap_or(0);
        let rate = |job: usize| {
            let due = costs.dues[job];
            let own = if end(job) > due.deadline {
                costs.lateness_rate(job) + costs.late_job.min(1)
            } else {
                (-due.earliness).max(0)
            };
            own + costs.flow + if job == last { costs.makespan } else { 0 }
        };
        let mut pick = random.below(jobs.clone().map(rate).sum::<i64>() as usize) as i64;
        let is_picked = |&job: &usize| {
            pick -= rate(job);
            pick < 0
        };
        jobs.into_iter().find(is_picked).unwrap_or(last)
    }

    /// Makes the candidate, just costed, the current sequence, and sorts it by start.
    fn adopt(&mut self, judge: &mut impl Judge, (cost, is_feasible): (i64, bool)) {
        judge.accept();
        (self.cost, self.path_uses) = (cost, 0);
        for op in self.moves.changed.drain(..) {
            self.current.choice[op] = self.moves.candidate.choice[op];
        }
        std::mem::swap(&mut self.current.order, &mut self.moves.candidate.order);
        sorter::sort_again(&mut self.current.order[self.moves.fixed..], |op| judge.start(op));
        self.current.link(&mut self.last_on, &mut self.before);
        self.current.order.iter().enumerate().for_each(|(at, &op)| self.position[op] = at);
        self.work += work::adopt(self.model);
        if (!is_feasible, cost) < self.best_rank {
            self.best_rank = (!is_feasible, cost);
            self.best.order.copy_from_slice(&self.current.order);
            self.best.choice.copy_from_slice(&self.current.choice);
        }
    }
}
