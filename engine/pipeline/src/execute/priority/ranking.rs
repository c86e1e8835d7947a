//! A cell's ranking, with what it was fitted to.

use std::sync::Arc;

use shopsweep_model::Time;

use super::{
    choices::Choices,
    floor::{Floor, Ranking, Ticket},
    rules::ByRule,
    trials::Trials,
    tuned::Tuned,
    tuning::tune,
};
use crate::{Cell, Rule, control::precedence::Precedence};

/// ATC takes the best of these look-aheads on a few scenarios: at most so many, and at most so many operations in all.
const LOOK_AHEADS: [u32; 5] = [4, 1, 2, 8, 16];
const ATC_SCENARIOS: usize = 6;
const ATC_OPERATIONS: usize = 20_000;

#[derive(Debug)]
pub(crate) struct Priorities {
    pub choices: Arc<Choices>,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    Rule(ByRule),
    Tuned(Tuned),
}

impl Priorities {
    pub(crate) fn by_rule(precedence: &Precedence<'_>, cell: &Cell) -> Self {
        let (shop, mut choices) = (precedence.shop, Choices::new(precedence, cell));
        let mut rule = ByRule::new(&mut choices, cell.rule(), LOOK_AHEADS[0]);
        let choices = Arc::new(choices);
        let scenarios = ATC_SCENARIOS.min(ATC_OPERATIONS / shop.n_ops());
        if cell.rule() == Rule::Atc && scenarios > 0 {
            let mut trials = Trials::new(shop, &choices, cell, scenarios);
            let cost = |&look_ahead: &u32| {
                rule.look_ahead = look_ahead;
                trials.costs(&rule, 0, scenarios).into_iter().map(i128::from).sum::<i128>()
            };
            rule.look_ahead = LOOK_AHEADS.into_iter().min_by_key(cost).unwrap_or(LOOK_AHEADS[0]);
        }
        Self { choices, kind: Kind::Rule(rule) }
    }

    pub(crate) fn tuned(precedence: &Precedence<'_>, cell: &Cell) -> Self {
        let choices = Arc::new(Choices::new(precedence, cell));
        let kind = Kind::Tuned(Tuned::new(&choices, tune(precedence.shop, &choices, cell)));
        Self { choices, kind }
    }

    /// What was fitted to the cell, as pairs of `name=value`.
    pub(crate) fn parameters(&self, cell: &Cell) -> Option<String> {
        match &self.kind {
            Kind::Rule(rule) => (cell.rule() == Rule::Atc).then(|| format!("look_ahead={}", rule.look_ahead)),
            Kind::Tuned(tuned) => Some(tuned.parameters.to_string()),
        }
    }
}

impl Ranking for Priorities {
    #[inline(always)]
    fn rank(&self, floor: &Floor, ticket: &Ticket, setup: Time) -> Option<f64> {
        match &self.kind {
            Kind::Rule(rule) => rule.rank(floor, ticket, setup),
            Kind::Tuned(tuned) => tuned.rank(floor, ticket, setup),
        }
    }

    fn prepares(&self) -> bool {
        match &self.kind {
            Kind::Rule(rule) => rule.prepares(),
            Kind::Tuned(tuned) => tuned.prepares(),
        }
    }
}
