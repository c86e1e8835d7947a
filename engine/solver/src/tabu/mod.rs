//! Critical-path tabu search on the largest `C_j + offset_j`, inside a small evolving population.
//!
//! Zero offsets give the makespan, and `−D_j` the lateness. For the makespan under deadlines, each job
//! must end by its deadline and before the best makespan so far, so the offsets tighten with each success.
//! A child starts half-way between two parents, which keeps every order that they agree on.

mod graph;
mod moves;
mod parameters;
#[cfg(test)]
mod tests;
mod walk;

use shopsweep_model::{Objective, Time, timing::Full};

use self::parameters::PARAMETERS;
pub(crate) use self::walk::Walk;
use self::{graph::Graph, moves::Mover};
use crate::{bound, construct, cost::Costs, model::Sequence, search::Search, work};

/// What the tabu search minimises.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Makespan,
    Lateness,
    /// Lateness, but only until no job is late.
    Punctuality,
    /// The makespan among plans in which no job is late.
    PunctualMakespan,
}

impl Goal {
    /// The whole objective, where one critical path decides that.
    pub(crate) fn of(costs: &Costs) -> Self {
        match costs.objective {
            Objective::MaxLateness => Self::Lateness,
            Objective::Hard => Self::PunctualMakespan,
            _ => Self::Makespan,
        }
    }
}

#[derive(Clone)]
struct Member {
    sequence: Sequence,
    /// The span, then the total processing time.
    quality: (Time, Time),
}

pub(crate) struct Tabu<'a> {
    goal: Goal,
    graph: Graph<'a>,
    mover: Mover,
    offsets: Vec<Time>,
    /// The span at which no job is late, under the current offsets.
    target: Time,
    /// The span at which to stop.
    floor: Time,
    /// Whether a plan with no late job was found, under the goals that ask for one.
    pub punctual: bool,
    finished: bool,
}

impl<'a> Tabu<'a> {
    pub(crate) fn new(search: &Search<'a>, goal: Goal) -> Self {
        let (graph, mover) = (Graph::new(search.model), Mover::new());
        let mut tabu = Self {
            goal,
            graph,
            mover,
            offsets: Vec::new(),
            target: 0,
            floor: 0,
            punctual: false,
            finished: false,
        };
        tabu.aim_at(search.model.costs.latest_deadline());
        tabu
    }

    fn aim_at(&mut self, target: Time) {
        let model = self.graph.model;
        let offset =
            |deadline: Time| if self.goal == Goal::Makespan { 0 } else { (target - deadline).max(0) };
        self.offsets = model.costs.dues.iter().map(|due| offset(due.deadline)).collect();
        self.target = target;
        if !self.punctual {
            self.floor = bound::span(model, |job| self.offsets[job]);
            self.finished =
                self.floor > target && matches!(self.goal, Goal::Punctuality | Goal::PunctualMakespan);
        }
        self.graph.set_offsets(&self.offsets);
    }

    fn is_running(&self, search: &Search<'_>, until: u64) -> bool {
        !self.finished && search.may_continue(until)
    }

    /// Evolves a population sized to the budget, starting from the search's best sequence.
    pub(crate) fn run(&mut self, search: &mut Search<'a>, until: u64) {
        let n = search.model.n as u64;
        let steps = until.saturating_sub(search.work) / work::typical_tabu_step(search.model);
        let patience = (steps / 100).clamp(PARAMETERS.patience.0 * n, PARAMETERS.patience.1 * n);
        let size = (steps / patience / PARAMETERS.generations).clamp(2, 30) as usize;
        let mut population: Vec<Member> = Vec::new();
        let mut start = search.best.clone();
        while self.is_running(search, until) {
            let target = self.target;
            let child = self.improve(search, start, patience, until);
            if target != self.target {
                for member in &mut population {
                    self.graph.load(&member.sequence);
                    member.quality.0 = self.graph.span;
                }
            }
            admit(&mut population, child, size);
            start = if population.len() < size {
                self.newcomer(search)
            } else {
                let first = search.random.below(size);
                let second = (first + 1 + search.random.below(size - 1)) % size;
                blend(search, &population[first].sequence, &population[second].sequence)
            };
        }
    }

    /// A greedy plan for randomly disturbed job priorities.
    fn newcomer(&self, search: &mut Search<'_>) -> Sequence {
        let spread = self.graph.span as usize / 3 + 1;
        let finish: Vec<Time> =
            self.offsets.iter().map(|offset| search.random.below(spread) as Time - offset).collect();
        construct::by_operation(search, &finish)
    }

    /// Tabu search from `sequence`, until `patience` steps bring no better span.
    fn improve(
        &mut self,
        search: &mut Search<'_>,
        mut sequence: Sequence,
        patience: u64,
        until: u64,
    ) -> Member {
        self.graph.load(&sequence);
        self.mover.forget();
        let (mut record, mut idle) = (Time::MAX, 0);
        while idle < patience && self.is_running(search, until) {
            if self.graph.span < record {
                self.graph.save(&mut sequence);
                self.note_record(search, &sequence);
                (record, idle) = (self.graph.span, 0);
            }
            idle += if self.mover.step(&mut self.graph, record, &mut search.random) {
                1
            } else {
                1 + patience / 8
            };
            search.work += std::mem::take(&mut self.graph.work);
        }
        search.offer(&sequence);
        Member { quality: (record, sequence.choice.iter().map(|choice| choice.duration).sum()), sequence }
    }

    fn note_record(&mut self, search: &mut Search<'_>, sequence: &Sequence) {
        let on_time = self.graph.span <= self.target;
        match self.goal {
            Goal::Punctuality if on_time => (self.punctual, self.finished) = (true, true),
            Goal::PunctualMakespan if on_time => {
                search.offer(sequence);
                self.punctual = true;
                let makespan = self.graph.nodes.iter().map(|node| node.end).max().unwrap_or(0);
                self.aim_at(makespan - 1);
            }
            Goal::Makespan | Goal::Lateness if self.graph.span <= self.floor => self.finished = true,
            _ if self.goal == Goal::Makespan && self.graph.span <= search.bound => self.finished = true,
            _ => {}
        }
    }
}

/// How many operations differ in machine or in their predecessor on it.
fn distance(a: &Sequence, b: &Sequence) -> usize {
    let neighbours = |sequence: &Sequence| {
        let machines = sequence.choice.iter().map(|choice| choice.machine + 1).max().unwrap_or(0);
        let (mut last, mut before) =
            (Vec::from_iter((0..machines).map(|m| usize::MAX - m)), vec![0; sequence.order.len()]);
        for &op in &sequence.order {
            before[op] = std::mem::replace(&mut last[sequence.choice[op].machine], op);
        }
        before
    };
    neighbours(a).iter().zip(neighbours(b)).filter(|(a, b)| *a != b).count()
}

/// A child competes with its near twin if it has one, which keeps the population varied; else with the worst.
fn admit(population: &mut Vec<Member>, child: Member, size: usize) {
    if population.len() < size {
        return population.push(child);
    }
    let near = child.sequence.order.len() * PARAMETERS.twin_distance / 100;
    let twin = population.iter().position(|member| distance(&member.sequence, &child.sequence) <= near);
    let rival = twin.or_else(|| (0..size).max_by_key(|&at| population[at].quality)).unwrap_or(0);
    if child.quality.0 <= population[rival].quality.0 {
        population[rival] = child;
    }
}

/// Orders operations by the sum of their ranks by time in both parents, and takes each machine from either.
pub(crate) fn blend(search: &mut Search<'_>, a: &Sequence, b: &Sequence) -> Sequence {
    let model = search.model;
    let mut key = vec![0; model.n];
    let shares: Vec<i64> = model.costs.dues.iter().map(|_| 4 + search.random.below(9) as i64).collect();
    for (parent, flip) in [(a, false), (b, true)] {
        let (mut end, mut free) = (vec![0; model.n + 1], vec![0; model.n_machines]);
        for &op in &parent.order {
            let (step, choice) = (model.steps[op], parent.choice[op]);
            let in_job = model.job_step::<Full>(op);
            end[op] =
                in_job.begin(in_job.job_ready(|other| end[other]), free[choice.machine]) + choice.duration;
            free[choice.machine] = end[op];
            key[op] +=
                (2 * end[op] - choice.duration) * if flip { 16 - shares[step.job] } else { shares[step.job] };
        }
    }
    // Jobs weigh the parents differently, so a part's key can exceed its assembly's.
    let order = construct::by_priority(model, &key);
    let choice = (0..model.n)
        .map(|op| {
            if search.random.below(16) < shares[model.steps[op].job] as usize {
                a.choice[op]
            } else {
                b.choice[op]
            }
        })
        .collect();
    search.work += work::tabu_child(model);
    Sequence { order, choice }
}
