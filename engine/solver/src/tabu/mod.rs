//! Critical-path tabu search on the largest `C_j + offset_j`, inside a small evolving population.
//!
//! Zero offsets give the makespan, and `−D_j` the lateness. For the makespan under deadlines, each job
//! must end by its deadline and before the best makespan so far, so the offsets tighten with each success.
//! A child starts half-way between two parents, which keeps every order that they agree on.

mod graph;
mod moves;
mod plant;

use shopsweep_shop::Time;

use self::{graph::Graph, moves::Mover};
use crate::{bound, construct, greedy, model::Sequence, search::Search, work};

/// The steps without progress, per operation, after which a member's search ends.
const PATIENCE: std::ops::RangeInclusive<u64> = 15..=40;
/// The population is sized so that the budget lasts for about this many generations.
const GENERATIONS: u64 = 20;
/// Members that differ in at most this percentage of the operations compete for one place.
const TWIN_DISTANCE: usize = 8;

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
        let patience = (steps / 100).clamp(*PATIENCE.start() * n, *PATIENCE.end() * n);
        let size = (steps / patience / GENERATIONS).clamp(2, 30) as usize;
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
                let first = search.dice.below(size);
                let second = (first + 1 + search.dice.below(size - 1)) % size;
                blend(search, &population[first].sequence, &population[second].sequence)
            };
        }
    }

    /// A greedy plan for randomly disturbed job priorities.
    fn newcomer(&self, search: &mut Search<'_>) -> Sequence {
        let spread = self.graph.span as usize / 3 + 1;
        let finish: Vec<Time> =
            self.offsets.iter().map(|offset| search.dice.below(spread) as Time - offset).collect();
        if search.model.is_general() {
            construct::by_operation(search, &finish)
        } else {
            greedy::by_operation(search, &finish)
        }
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
            idle +=
                if self.mover.step(&mut self.graph, record, &mut search.dice) { 1 } else { 1 + patience / 8 };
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
    let near = child.sequence.order.len() * TWIN_DISTANCE / 100;
    let twin = population.iter().position(|member| distance(&member.sequence, &child.sequence) <= near);
    let rival = twin.or_else(|| (0..size).max_by_key(|&at| population[at].quality)).unwrap_or(0);
    if child.quality.0 <= population[rival].quality.0 {
        population[rival] = child;
    }
}

/// Orders operations by the sum of their ranks by time in both parents, and takes each machine from either.
fn blend(search: &mut Search<'_>, a: &Sequence, b: &Sequence) -> Sequence {
    let model = search.model;
    let mut key = vec![0; model.n];
    let shares: Vec<i64> = model.costs.dues.iter().map(|_| 4 + search.dice.below(9) as i64).collect();
    for (parent, flip) in [(a, false), (b, true)] {
        let (mut end, mut free) = (vec![0; model.n + 1], vec![0; model.n_machines]);
        for &op in &parent.order {
            let (step, choice) = (model.steps[op], parent.choice[op]);
            let by_job = end[step.previous] + step.lag;
            let ready = model.after(op).iter().fold(by_job, |ready, &part| ready.max(end[part]));
            end[op] = free[choice.machine].max(ready) + choice.duration;
            free[choice.machine] = end[op];
            key[op] +=
                (2 * end[op] - choice.duration) * if flip { 16 - shares[step.job] } else { shares[step.job] };
        }
    }
    let mut order: Vec<usize> = (0..model.n).collect();
    if model.has_assembly() {
        // Jobs weigh the parents differently, so a part's key can exceed its assembly's.
        order = construct::by_priority(model, &key);
    } else {
        order.sort_by_key(|&op| key[op]);
    }
    let choice = (0..model.n)
        .map(|op| {
            if search.dice.below(16) < shares[model.steps[op].job] as usize {
                a.choice[op]
            } else {
                b.choice[op]
            }
        })
        .collect();
    search.work += work::tabu_child(model);
    Sequence { order, choice }
}
