//! Decisions for projects: on whichever start, mode or order has lately been in most conflicts, toward the best plan.

use aries_solver::{
    backtrack::{Backtrack, DecLvl, DecisionLevelTracker},
    core::state::{Conflict, Explainer},
    model::Model,
    prelude::{Lit, Var},
    solver::{
        search::{Brancher, Decision, SearchControl},
        stats::Stats,
    },
};
use shopsweep_model::Time;

/// Each conflict counts this much more than the one before.
const GROWTH: f64 = 1.04;

#[derive(Clone)]
struct Candidate {
    variable: Var,
    /// Its value in the best plan, if there is one.
    hint: Option<Time>,
    activity: f64,
    /// The last conflict was about whether it is at most this.
    split: Time,
}

#[derive(Clone)]
pub(super) struct ByConflicts {
    candidates: Vec<Candidate>,
    /// By variable: its place among those.
    places: Vec<Option<usize>>,
    bump: f64,
    level: DecisionLevelTracker,
}

impl ByConflicts {
    pub(super) fn new(hints: impl Iterator<Item = (Var, Option<Time>)>) -> Self {
        let candidates = Vec::from_iter(hints.map(|(variable, hint)| Candidate {
            variable,
            hint,
            activity: 0.0,
            split: Time::MIN,
        }));
        let mut places =
            vec![None; candidates.iter().map(|it| usize::from(it.variable) + 1).max().unwrap_or(0)];
        candidates.iter().enumerate().for_each(|(at, it)| places[usize::from(it.variable)] = Some(at));
        Self { candidates, places, bump: 1.0, level: DecisionLevelTracker::default() }
    }

    fn note(&mut self, literal: Lit) {
        let Some(&Some(at)) = self.places.get(usize::from(literal.variable())) else { return };
        let at_most = if literal.svar().is_plus() { literal } else { !literal };
        self.candidates[at].activity += self.bump;
        self.candidates[at].split = at_most.ub_value();
    }
}

impl SearchControl<String> for ByConflicts {
    fn next_decision(&mut self, _: &Stats, model: &Model<String>) -> Option<Decision> {
        let mut best: Option<(&Candidate, Time, Time)> = None;
        for candidate in &self.candidates {
            if best.is_some_and(|best| candidate.activity < best.0.activity) {
                continue;
            }
            let (least, most) = model.state.bounds(candidate.variable);
            let is_better = best.is_none_or(|best| candidate.activity > best.0.activity || least < best.1);
            if least < most && is_better && model.state.present(candidate.variable) == Some(true) {
                best = Some((candidate, least, most));
            }
        }
        let (&Candidate { variable, hint, split, .. }, least, most) = best?;
        let aim = hint.unwrap_or(least).clamp(least, most);
        let split = if (least..most).contains(&split) { split } else { aim.min(most - 1) };
        Some(Decision::SetLiteral(if aim <= split { variable.leq(split) } else { variable.geq(split + 1) }))
    }

    fn conflict(&mut self, conflict: &Conflict, _: &Model<String>, _: &mut dyn Explainer, _: DecLvl) {
        conflict.resolved.literals().for_each(|literal| self.note(literal));
        conflict.literals().iter().for_each(|&literal| self.note(literal));
        self.bump *= GROWTH;
        if self.bump > 1e100 {
            self.candidates.iter_mut().for_each(|candidate| candidate.activity /= self.bump);
            self.bump = 1.0;
        }
    }

    fn clone_to_box(&self) -> Brancher<String> {
        Box::new(self.clone())
    }
}

impl Backtrack for ByConflicts {
    fn save_state(&mut self) -> DecLvl {
        self.level.save_state()
    }

    fn num_saved(&self) -> u32 {
        self.level.num_saved()
    }

    fn restore_last(&mut self) {
        self.level.restore_last();
    }
}
