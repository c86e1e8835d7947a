//! Random changes to a sequence that keep it in an order that jobs and assembly allow.

use shopsweep_model::Time;
use shopsweep_model::random::Random;

use super::parameters::PARAMETERS;
use crate::model::{Choice, Model, Sequence};

pub(super) struct Moves<'a> {
    model: &'a Model<'a>,
    /// The operations at the head of the order that must stay as they are.
    pub fixed: usize,
    pub candidate: Sequence,
    /// The operations whose choice the last move changed.
    pub changed: Vec<usize>,
    /// Scratch space for [`Self::shift`]: which operations are dragged along, and their list.
    is_dragged: Vec<bool>,
    dragged: Vec<usize>,
}

impl<'a> Moves<'a> {
    pub(super) fn new(model: &'a Model<'a>, fixed: usize) -> Self {
        let candidate = Sequence { order: Vec::new(), choice: Vec::new() };
        Self {
            model,
            fixed,
            candidate,
            changed: Vec::new(),
            is_dragged: vec![false; model.n + 1],
            dragged: Vec::new(),
        }
    }

    /// Makes the candidate equal to `current` again.
    pub(super) fn undo(&mut self, current: &Sequence) {
        self.candidate.order.copy_from_slice(&current.order);
        for op in self.changed.drain(..) {
            self.candidate.choice[op] = current.choice[op];
        }
    }

    /// Changes the candidate around the operation at `at`. `start` gives each operation's present start.
    pub(super) fn propose(
        &mut self,
        at: usize,
        start: impl Fn(usize) -> Time,
        random: &mut Random,
    ) -> Option<()> {
        let (op, kind) = (self.candidate.order[at], random.below(100));
        if kind < PARAMETERS.move_job {
            self.move_job(self.model.steps[op].job, start, random)
        } else if kind < PARAMETERS.move_job + PARAMETERS.reassign && self.model.choices[op].len() > 1 {
            self.reassign(at, random)
        } else {
            self.pass_neighbours(at, random)
        }
    }

    /// The places of the operations on `machine` before or after `at`, the nearest first.
    fn neighbour(&self, at: usize, machine: usize, is_before: bool, skip: usize) -> Option<usize> {
        let Sequence { order, choice } = &self.candidate;
        let is_on_machine = |&other: &usize| choice[order[other]].machine == machine;
        if is_before {
            (self.fixed..at).rev().filter(is_on_machine).take(skip + 1).last()
        } else {
            (at + 1..order.len()).filter(is_on_machine).take(skip + 1).last()
        }
    }

    fn pass_neighbours(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let machine = self.candidate.choice[self.candidate.order[at]].machine;
        let skip = if random.percent(PARAMETERS.pass_several) { 1 + random.below(3) } else { 0 };
        let other = self.neighbour(at, machine, random.percent(PARAMETERS.pass_backward), skip)?;
        // Either of the two may be the one that moves, which drags different operations along.
        if skip == 0 && random.percent(50) { self.shift(other, at) } else { self.shift(at, other) }
    }

    /// Gives `op` another of its machines at random, favouring fast ones.
    fn choose_other(&mut self, op: usize, random: &mut Random) -> Choice {
        let (choices, own) = (&self.model.choices[op], self.candidate.choice[op]);
        let pick = random.below(choices.len() - 1).min(random.below(choices.len() - 1));
        let other = choices.iter().filter(|&&choice| choice != own).nth(pick).copied().unwrap_or(own);
        self.choose(op, other);
        other
    }

    fn choose(&mut self, op: usize, choice: Choice) {
        self.candidate.choice[op] = choice;
        self.changed.push(op);
    }

    /// Gives the operation at `at` another machine. It may pass a neighbour there, or send that one elsewhere.
    fn reassign(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let op = self.candidate.order[at];
        let (old, new) = (self.candidate.choice[op], self.choose_other(op, random));
        let Some(there) = self.neighbour(at, new.machine, random.percent(50), 0) else { return Some(()) };
        let other = self.candidate.order[there];
        if random.percent(PARAMETERS.evict_neighbour) && self.model.choices[other].len() > 1 {
            let traded = self.model.choices[other].iter().find(|choice| choice.machine == old.machine);
            match traded.filter(|_| random.percent(50)) {
                Some(&traded) => self.choose(other, traded),
                None => _ = self.choose_other(other, random),
            }
        } else if random.percent(50) {
            // If it cannot pass, the new machine alone is still a move.
            let _ = self.shift(at, there);
        }
        Some(())
    }

    fn predecessors(&self, op: usize) -> impl Iterator<Item = usize> + use<'a> {
        self.model.after(op).iter().copied().chain([self.model.steps[op].previous])
    }

    /// Moves the operation at `from` just past the one at `to`, with all between them that must stay on its side.
    /// `None`, with nothing changed, if the one at `to` is among those.
    fn shift(&mut self, from: usize, to: usize) -> Option<()> {
        let (op, is_earlier) = (self.candidate.order[from], to < from);
        self.is_dragged[op] = true;
        self.dragged.clear();
        if is_earlier {
            for at in (to..=from).rev() {
                let op = self.candidate.order[at];
                if self.is_dragged[op] {
                    self.dragged.push(op);
                    self.predecessors(op).for_each(|before| self.is_dragged[before] = true);
                }
            }
        } else {
            for at in from..=to {
                let op = self.candidate.order[at];
                self.is_dragged[op] |= self.predecessors(op).any(|before| self.is_dragged[before]);
                self.dragged.extend(self.is_dragged[op].then_some(op));
            }
        }
        let is_possible = !self.is_dragged[self.candidate.order[to]];
        if is_possible {
            let stretch = &mut self.candidate.order[from.min(to)..=from.max(to)];
            if is_earlier {
                stretch.reverse();
            }
            let mut kept = 0;
            for at in 0..stretch.len() {
                stretch[kept] = stretch[at];
                kept += usize::from(!self.is_dragged[stretch[at]]);
            }
            stretch[kept..].copy_from_slice(&self.dragged);
            if is_earlier {
                stretch.reverse();
            }
        }
        for at in 0..self.dragged.len() {
            let op = self.dragged[at];
            self.predecessors(op).chain([op]).for_each(|marked| self.is_dragged[marked] = false);
        }
        is_possible.then_some(())
    }

    /// Moves what is left of a job in time, toward where another operation starts.
    fn move_job(&mut self, job: usize, start: impl Fn(usize) -> Time, random: &mut Random) -> Option<()> {
        let (model, free) = (self.model, &mut self.candidate.order[self.fixed..]);
        let reach = (start(free[random.below(free.len())]) - start(model.last_op(job))) >> random.below(4);
        let is_moved = |op: usize| model.steps[op].job == job;
        free.sort_by_key(|&op| start(op) + if is_moved(op) { reach } else { 0 });
        if !model.has_assembly {
            return Some(());
        }
        let is_placed = &mut self.is_dragged;
        let is_sound = self.candidate.order.iter().all(|&op| {
            is_placed[op] = true;
            model.after(op).iter().all(|&part| is_placed[part])
        });
        is_placed.fill(false);
        is_sound.then_some(())
    }
}
