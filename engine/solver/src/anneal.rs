//! Simulated annealing on the exact objective, idle time included. It serves every objective and constraint.
//!
//! The sequence is kept sorted by time. A move shifts an operation in it, dragging along those of its job
//! that it would overtake, so every candidate keeps the job order and none needs a cycle check.

use shopsweep_model::Time;
use shopsweep_model::random::Random;

use crate::{
    model::{Choice, Model, NEVER, Sequence},
    parameters::parameters,
    search::Search,
    sorter,
    timing::Timer,
    work,
};

parameters! {
    /// The temperature falls by a sixteenth this many times in a round.
    levels: u64 = 48;
    /// The first temperature of a long round, in 256ths of a typical rise in cost.
    heat: i64 = 64;
    /// A round counts as long from this many moves per operation on.
    long_round: u64 = 400;
    /// A round gets at least this many moves per pair of operations.
    moves_per_pair: u64 = 20;
    /// How many moves are tried to find the typical rise.
    samples: usize = 400;
    /// The percentage of moves that shift a whole job.
    move_job: usize = 8;
    /// The percentage that change a machine. The rest pass neighbours.
    reassign: usize = 40;
    /// The percentage of those that pass several.
    pass_several: usize = 15;
    /// The percentage of changes of machine that send a neighbour elsewhere.
    evict_neighbour: usize = 25;
    /// The percentage of those in which the two trade machines.
    trade_machines: usize = 50;
}

pub(crate) struct Annealer<'a> {
    model: &'a Model<'a>,
    timer: Timer<'a>,
    current: Sequence,
    cost: i64,
    /// The current start of each operation.
    start: Vec<Time>,
    candidate: Sequence,
    /// The operations whose choice differs between `current` and `candidate`.
    changed: Vec<usize>,
}

impl<'a> Annealer<'a> {
    pub(crate) fn new(search: &Search<'a>) -> Self {
        let (model, current) = (search.model, search.best.clone());
        Self {
            model,
            timer: Timer::new(model),
            candidate: current.clone(),
            current,
            cost: NEVER,
            start: vec![0; model.n],
            changed: Vec::new(),
        }
    }

    /// Spends the work up to `until` on one or more rounds of cooling, each from the best sequence so far.
    pub(crate) fn run(&mut self, search: &mut Search<'a>, until: u64) {
        let n = self.model.n as u64;
        let budget = until.saturating_sub(search.work);
        let moves = budget / work::typical_shift(self.model);
        let rounds = (moves / (PARAMETERS.moves_per_pair * n * n)).max(1);
        let sweeps = (moves / rounds / n).min(PARAMETERS.long_round);
        for rounds_left in (0..rounds).rev() {
            // Some rounds start hotter, which lets a small shop leave a deep valley. The last is never one of them.
            let boost = [1, 4, 16][(rounds_left % 3) as usize];
            self.cool(search, until - rounds_left * (budget / rounds), sweeps * boost);
        }
    }

    fn cool(&mut self, search: &mut Search<'a>, until: u64, sweeps: u64) {
        self.candidate.clone_from(&search.best);
        self.current.clone_from(&search.best);
        let Some(timed) = self.timer.time(&self.candidate, NEVER) else { return };
        self.adopt(timed.cost);
        // With few moves per operation there is no time to recover from a hot start.
        let mut temperature =
            self.typical_rise(search, until).saturating_mul(PARAMETERS.heat * sweeps as i64)
                / PARAMETERS.long_round as i64;
        let from = search.work.min(until);
        for level in 1..=PARAMETERS.levels {
            while search.may_continue(from + (until - from) / PARAMETERS.levels * level) {
                let tolerance =
                    (temperature.saturating_mul(search.random.exponential()) >> 16).min(NEVER / 2);
                if let Some(cost) = self.try_move(search, self.cost + tolerance) {
                    self.adopt(cost);
                    search.work += work::adopt_shift(self.model);
                    if cost < search.cost {
                        search.offer(&self.current);
                    }
                }
            }
            temperature -= temperature / 16;
        }
    }

    /// The lower quartile of the rises in cost that moves cause here: the scale of the temperature.
    fn typical_rise(&mut self, search: &mut Search<'a>, until: u64) -> i64 {
        let stop = search.work + until.saturating_sub(search.work) / 10;
        let mut rises = Vec::new();
        for _ in 0..PARAMETERS.samples {
            if search.may_continue(stop) {
                rises.extend(
                    self.try_move(search, NEVER).map(|cost| cost - self.cost).filter(|&rise| rise > 0),
                );
            }
        }
        rises.sort_unstable();
        rises.get(rises.len() / 4).copied().unwrap_or(1)
    }

    /// Builds a random neighbour in `candidate`, and returns its cost if that is at most `cutoff`.
    fn try_move(&mut self, search: &mut Search<'a>, cutoff: i64) -> Option<i64> {
        self.candidate.order.copy_from_slice(&self.current.order);
        for op in self.changed.drain(..) {
            self.candidate.choice[op] = self.current.choice[op];
        }
        search.work += work::propose_shift(self.model);
        self.propose(&mut search.random)?;
        let timed = self.timer.time(&self.candidate, cutoff);
        search.work += self.timer.take_work();
        timed.map(|timed| timed.cost)
    }

    /// Makes the candidate, just timed, the current sequence.
    fn adopt(&mut self, cost: i64) {
        self.cost = cost;
        for op in self.changed.drain(..) {
            self.current.choice[op] = self.candidate.choice[op];
        }
        std::mem::swap(&mut self.current.order, &mut self.candidate.order);
        for ((start, end), choice) in self.start.iter_mut().zip(&self.timer.end).zip(&self.current.choice) {
            *start = end - choice.duration;
        }
        sorter::sort_again(&mut self.current.order, |op| self.start[op]);
    }

    fn propose(&mut self, random: &mut Random) -> Option<()> {
        let at = random.below(self.model.n);
        let op = self.current.order[at];
        let kind = random.below(100);
        if kind < PARAMETERS.move_job {
            self.move_job(self.model.steps[op].job, random)
        } else if kind < PARAMETERS.move_job + PARAMETERS.reassign && self.model.choices[op].len() > 1 {
            self.reassign(at, random)
        } else {
            self.pass_neighbours(at, random)
        }
    }

    /// Moves the operation at `at` past one or a few neighbours on its machine.
    fn pass_neighbours(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let Sequence { order, choice } = &self.candidate;
        let (op, job) = (order[at], self.model.steps[order[at]].job);
        let rival = |&other: &usize| {
            choice[order[other]].machine == choice[op].machine && self.model.steps[order[other]].job != job
        };
        let skip = if random.percent(PARAMETERS.pass_several) { 1 + random.below(3) } else { 0 };
        let to = match random.below(2) {
            0 => (0..at).rev().filter(rival).take(skip + 1).last(),
            _ => (at + 1..order.len()).filter(rival).take(skip + 1).last(),
        };
        self.shift(at, to?);
        Some(())
    }

    /// A random other choice for `op`, favouring fast ones.
    fn other_choice(&self, op: usize, random: &mut Random) -> Choice {
        let choices = &self.model.choices[op];
        let mut pick = random.below(choices.len() - 1);
        for _ in 0..2 {
            let rival = random.below(choices.len() - 1);
            if choices[rival].duration < choices[pick].duration {
                pick = rival;
            }
        }
        let mut others = choices.iter().filter(|&&choice| choice != self.candidate.choice[op]);
        others.nth(pick).copied().unwrap_or(choices[0])
    }

    fn set_choice(&mut self, op: usize, choice: Choice) {
        self.candidate.choice[op] = choice;
        self.changed.push(op);
    }

    /// Gives the operation at `at` another machine, and perhaps sends a neighbour there elsewhere.
    fn reassign(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let op = self.candidate.order[at];
        let (old, new) = (self.candidate.choice[op], self.other_choice(op, random));
        let Sequence { order, choice } = &self.candidate;
        let on_new = |&other: &usize| choice[order[other]].machine == new.machine;
        let neighbour = if random.below(2) == 0 {
            (0..at).rev().find(on_new)
        } else {
            (at + 1..order.len()).find(on_new)
        };
        self.set_choice(op, new);
        let Some(there) = neighbour else { return Some(()) };
        let other = self.candidate.order[there];
        if random.percent(PARAMETERS.evict_neighbour) && self.model.choices[other].len() > 1 {
            let swapped = self.model.choices[other].iter().find(|choice| choice.machine == old.machine);
            let elsewhere = swapped
                .copied()
                .filter(|_| random.percent(PARAMETERS.trade_machines))
                .unwrap_or_else(|| self.other_choice(other, random));
            self.set_choice(other, elsewhere);
        } else if random.below(2) == 0 && self.model.steps[other].job != self.model.steps[op].job {
            self.shift(at, there);
        }
        Some(())
    }

    /// Moves a whole job in time, or lets it trade places with another.
    fn move_job(&mut self, job: usize, random: &mut Random) -> Option<()> {
        let model = self.model;
        let other = random.below(model.n_jobs);
        let (ops, others) = (model.ops_of(job), model.ops_of(other));
        if other == job {
            return None;
        }
        let mut keys: Vec<(Time, usize)> = Vec::with_capacity(ops.len() + others.len());
        let trade = random.below(2) == 0;
        if trade {
            for (mine, theirs) in [(&ops, &others), (&others, &ops)] {
                keys.extend(mine.clone().map(|op| {
                    (self.start[theirs.start + (op - mine.start) * theirs.len() / mine.len()], op)
                }));
            }
        } else {
            let reach = (self.start[others.end - 1] - self.start[ops.end - 1]) >> random.below(3);
            keys.extend(ops.map(|op| (self.start[op] + reach, op)));
        }
        keys.sort_unstable();
        let mut moved = keys.into_iter().peekable();
        self.candidate.order.clear();
        for &op in &self.current.order {
            while let Some((_, due)) = moved.next_if(|&(time, _)| time <= self.start[op]) {
                self.candidate.order.push(due);
            }
            if model.steps[op].job != job && !(trade && model.steps[op].job == other) {
                self.candidate.order.push(op);
            }
        }
        self.candidate.order.extend(moved.map(|(_, op)| op));
        Some(())
    }

    /// Moves the operation at `from` just past the one at `to`, which belongs to another job.
    fn shift(&mut self, from: usize, to: usize) {
        let (steps, order) = (&self.model.steps, &mut self.candidate.order);
        let job = steps[order[from]].job;
        let stretch = &mut order[from.min(to)..=from.max(to)];
        if from > to {
            stretch.reverse();
        }
        // The job's operations travel through the stretch as one growing group.
        let mut group = 0;
        for at in 0..stretch.len() {
            if steps[stretch[at]].job == job {
                group += 1;
            } else {
                (at - group..at).rev().for_each(|place| stretch.swap(place, place + 1));
            }
        }
        if from > to {
            stretch.reverse();
        }
    }
}
