//! One step of tabu search: move an operation of a critical path to the most promising place.
//!
//! Moves to another machine follow Mastrolilli and Gambardella (2000); moves on the same machine are
//! estimated as by Balas and Vazacopoulos (1998). Both use heads and tails to skip places that could
//! close a cycle, and to estimate the longest path through the moved operations in constant time.

use shopsweep_model::random::Random;
use shopsweep_model::{
    Time,
    timing::{Features, Full, Simple},
};

use super::graph::Graph;
use super::parameters::PARAMETERS;
use crate::{
    model::{Choice, NEVER},
    work,
};

#[derive(Clone, Copy, Default)]
struct Move {
    op: usize,
    choice: Choice,
    place: usize,
}

/// Keeps the move with the lowest score, choosing evenly among ties.
struct Pick {
    score: i64,
    ties: usize,
    chosen: Move,
}

impl Pick {
    const NONE: Self = Self {
        score: NEVER,
        ties: 0,
        chosen: Move { op: 0, choice: Choice { machine: 0, duration: 0 }, place: 0 },
    };

    #[inline]
    fn consider(&mut self, score: i64, candidate: Move, random: &mut Random) {
        if score <= self.score {
            self.ties = if score < self.score { 1 } else { self.ties + 1 };
            self.score = score;
            if self.ties == 1 || random.below(self.ties) == 0 {
                self.chosen = candidate;
            }
        }
    }
}

const TABLE_BITS: u32 = 14;

pub(super) struct Mover {
    /// The step until which a pair is forbidden: an order of two operations, or an operation on a machine.
    /// Pairs share slots, and a collision only forbids a little more.
    forbidden: Vec<u32>,
    step: u32,
    path: Vec<usize>,
    allowed: Pick,
    fallback: Pick,
    /// A forbidden move is allowed if it promises a span below this.
    aspiration: Time,
    scanned: u64,
}

impl Mover {
    pub(super) fn new() -> Self {
        let (allowed, fallback) = (Pick::NONE, Pick::NONE);
        Self {
            forbidden: vec![0; 1 << TABLE_BITS],
            step: 0,
            path: Vec::new(),
            allowed,
            fallback,
            aspiration: 0,
            scanned: 0,
        }
    }

    pub(super) fn forget(&mut self) {
        self.forbidden.fill(0);
        self.step = 0;
    }

    #[inline]
    fn slot(first: usize, second: usize) -> usize {
        (((first as u64) << 32 | second as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - TABLE_BITS))
            as usize
    }

    #[inline]
    fn is_forbidden(&self, first: usize, second: usize) -> bool {
        self.forbidden[Self::slot(first, second)] > self.step
    }

    /// Makes one move, or returns `false` if the critical path offers none.
    pub(super) fn step(&mut self, graph: &mut Graph<'_>, record: Time, random: &mut Random) -> bool {
        // Compiled twice, so that a plain shop pays nothing for calendars and assembly.
        if graph.is_plant {
            self.step_in::<Full>(graph, record, random)
        } else {
            self.step_in::<Simple>(graph, record, random)
        }
    }

    fn step_in<F: Features>(&mut self, graph: &mut Graph<'_>, record: Time, random: &mut Random) -> bool {
        self.step += 1;
        (self.allowed, self.fallback, self.aspiration, self.scanned) = (Pick::NONE, Pick::NONE, record, 0);
        self.trace_critical_path(graph, random);
        let path = std::mem::take(&mut self.path);
        for block in path.chunk_by(|&later, &earlier| graph.nodes[later].machine_before as usize == earlier) {
            let (first, last) = (block[block.len() - 1], block[0]);
            for &op in block.iter().filter(|&&op| !graph.is_fixed::<F>(op)) {
                self.other_machines::<F>(graph, op, random);
                if op != last {
                    self.later::<F>(graph, op, if op == first { op } else { last }, random);
                }
                if op != first {
                    self.earlier::<F>(graph, op, if op == last { op } else { first }, random);
                }
            }
        }
        graph.work += work::tabu_choice(graph.model, path.len(), self.scanned);
        self.path = path;
        let Some(pick) = [&self.allowed, &self.fallback].into_iter().find(|pick| pick.ties > 0) else {
            return false;
        };
        let Move { op, choice, place } = pick.chosen;
        self.forbid_undoing(graph, pick.chosen, random);
        graph.relocate::<F>(op, choice, place);
        true
    }

    fn forbid_undoing(&mut self, graph: &Graph<'_>, Move { op, choice, place }: Move, random: &mut Random) {
        let (machine, from) = (graph.nodes[op].machine as usize, graph.nodes[op].place as usize);
        let least =
            if choice.machine == machine { PARAMETERS.order_tenure } else { PARAMETERS.machine_tenure };
        let until =
            self.step + (least + random.below(PARAMETERS.tenure_spread + self.path.len() * 3 / 8)) as u32;
        let row = &graph.rows[machine];
        if choice.machine != machine {
            self.forbidden[Self::slot(op, graph.model.n + machine)] = until;
        } else if place > from {
            row[from + 1..=place]
                .iter()
                .for_each(|&passed| self.forbidden[Self::slot(op, passed as usize)] = until);
        } else {
            row[place..from]
                .iter()
                .for_each(|&passed| self.forbidden[Self::slot(passed as usize, op)] = until);
        }
    }

    /// One critical path, last operation first, with random choices at forks.
    fn trace_critical_path(&mut self, graph: &Graph<'_>, random: &mut Random) {
        let (jobs, n) = (graph.model.n_jobs, graph.model.n);
        let from = random.below(jobs);
        let job = (from..jobs).chain(0..from).find(|&job| graph.finish(job) == graph.span).unwrap_or(0);
        let mut op = graph.model.last_op(job);
        self.path.clear();
        while op != n {
            self.path.push(op);
            let node = &graph.nodes[op];
            let (by_job, by_machine) = (graph.job_head(node), graph.machine_head(node));
            let along_job = by_job > by_machine || (by_job == by_machine && random.below(2) == 0);
            op = if along_job { node.job_before } else { node.machine_before } as usize;
        }
    }

    #[inline]
    fn consider(
        &mut self,
        estimate: Time,
        extra_load: Time,
        forbidden: bool,
        candidate: Move,
        random: &mut Random,
    ) {
        if !forbidden || estimate < self.aspiration {
            self.allowed.consider(estimate * PARAMETERS.span_weight + extra_load, candidate, random);
        } else if self.allowed.ties == 0 {
            self.fallback.consider(0, candidate, random);
        }
    }

    fn other_machines<F: Features>(&mut self, graph: &Graph<'_>, op: usize, random: &mut Random) {
        let (model, nodes, node) = (graph.model, &graph.nodes[..], &graph.nodes[op]);
        let (head, tail) = (graph.job_head(node), graph.job_tail(node));
        for &choice in model.choices[op].iter().filter(|choice| choice.machine != node.machine as usize) {
            let extra_load = choice.duration - node.duration;
            if (head + choice.duration + tail) * PARAMETERS.span_weight + extra_load > self.allowed.score {
                break;
            }
            let row = &graph.rows[choice.machine][..];
            // Operations from `free` on cannot precede `op`'s job; those before `short` cannot follow it.
            let free = row.partition_point(|&other| nodes[other as usize].end <= head);
            let free = free.max(row.first().is_some_and(|&first| graph.is_fixed::<F>(first as usize)).into());
            let mut best = (NEVER, free);
            let mut place = free;
            loop {
                let [before, after] = [place.wrapping_sub(1), place]
                    .map(|at| row.get(at).map_or(model.n, |&other| other as usize));
                let start = head.max(nodes[before].end + model.setup(choice.machine, before, op));
                let estimate = graph.hours::<F>(choice.machine).after(start, choice.duration)
                    + tail.max(nodes[after].rest + model.setup(choice.machine, op, after));
                best = best.min((estimate, place));
                if nodes[after].rest <= tail {
                    break;
                }
                place += 1;
            }
            self.scanned += 5 + (place - free) as u64;
            // Only a zero duration lets a follower of `op` end before `op`'s job is ready.
            if node.duration > 0 || free == 0 || nodes[row[free - 1] as usize].rest > tail {
                let forbidden = self.is_forbidden(op, model.n + choice.machine);
                self.consider(best.0, extra_load, forbidden, Move { op, choice, place: best.1 }, random);
            }
        }
    }

    /// Moves of `op` to just after later operations of its machine, from `nearest` on.
    fn later<F: Features>(&mut self, graph: &Graph<'_>, op: usize, nearest: usize, random: &mut Random) {
        let (model, nodes, node) = (graph.model, &graph.nodes[..], &graph.nodes[op]);
        let choice = Choice { machine: node.machine as usize, duration: node.duration };
        let (head, tail) = (graph.job_head(node), graph.job_tail(node));
        let mut previous = node.machine_before as usize;
        let (mut free, mut longest, mut forbidden) = (nodes[previous].end, 0, false);
        let mut at = node.machine_after as usize;
        while at != model.n && !graph.may_lead_to::<F>(op, at) {
            let passed = &nodes[at];
            self.scanned += 1;
            let ready = graph.job_head(passed).max(free + model.setup(choice.machine, previous, at));
            free = graph.hours::<F>(choice.machine).after(ready, passed.duration);
            longest = longest.max(free + graph.job_tail(passed));
            if longest * PARAMETERS.span_weight > self.allowed.score {
                break;
            }
            forbidden |= self.is_forbidden(at, op);
            (previous, at) = (at, passed.machine_after as usize);
            if passed.place >= nodes[nearest].place {
                let start = head.max(free + model.setup(choice.machine, previous, op));
                let through = graph.hours::<F>(choice.machine).after(start, node.duration)
                    + tail.max(nodes[at].rest + model.setup(choice.machine, op, at));
                self.consider(
                    longest.max(through),
                    0,
                    forbidden,
                    Move { op, choice, place: passed.place as usize },
                    random,
                );
            }
            if passed.rest <= tail {
                break;
            }
        }
    }

    /// The mirror image of [`Self::later`].
    fn earlier<F: Features>(&mut self, graph: &Graph<'_>, op: usize, nearest: usize, random: &mut Random) {
        let (model, nodes, node) = (graph.model, &graph.nodes[..], &graph.nodes[op]);
        let choice = Choice { machine: node.machine as usize, duration: node.duration };
        let (head, tail) = (graph.job_head(node), graph.job_tail(node));
        let mut next = node.machine_after as usize;
        let (mut rest, mut longest, mut forbidden) = (nodes[next].rest, 0, false);
        let mut at = node.machine_before as usize;
        while at != model.n && !graph.may_come_from::<F>(op, at) && !graph.is_fixed::<F>(at) {
            let passed = &nodes[at];
            self.scanned += 1;
            let after = graph.job_tail(passed).max(rest + model.setup(choice.machine, at, next));
            rest = graph.rest_of::<F>(choice.machine, after, passed.duration);
            longest = longest.max(graph.job_head(passed) + rest);
            if longest * PARAMETERS.span_weight > self.allowed.score {
                break;
            }
            forbidden |= self.is_forbidden(op, at);
            (next, at) = (at, passed.machine_before as usize);
            if passed.place <= nodes[nearest].place {
                let start = head.max(nodes[at].end + model.setup(choice.machine, at, op));
                let through = graph.hours::<F>(choice.machine).after(start, node.duration)
                    + tail.max(rest + model.setup(choice.machine, op, next));
                self.consider(
                    longest.max(through),
                    0,
                    forbidden,
                    Move { op, choice, place: passed.place as usize },
                    random,
                );
            }
            if passed.end <= head {
                break;
            }
        }
    }
}
