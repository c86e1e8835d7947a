//! A plan's holds, and the least Δ at which it is DC.

use shopsweep_model::Time;

use super::{
    cautious,
    holds::{Facts, Holds, Uncontrollable},
    lags,
    precedence::Precedence,
};

#[derive(Debug, Clone)]
pub(crate) struct Control {
    pub holds: Holds,
    pub delta_critical: Time,
}

impl Precedence<'_> {
    /// The least holds that keep every maximum lag from `facts` on. With calendars they are only sufficient, and
    /// grow from the `earlier` ones.
    pub(crate) fn holds(&self, facts: &Facts, earlier: Option<&Holds>) -> Result<Holds, Uncontrollable> {
        if !self.shop.has_max_lags() {
            Ok(Holds::none(self))
        } else if self.shop.has_calendars() {
            cautious::floors(self, facts, earlier.cloned().unwrap_or_else(|| Holds::none(self)))
        } else {
            lags::least_holds(self, facts)
        }
    }

    pub(crate) fn control(&self) -> Result<Control, Uncontrollable> {
        let facts = Facts::at_start(self);
        let holds = self.holds(&facts, None)?;
        Ok(Control { delta_critical: holds.slack_needed(self, &facts), holds })
    }

    pub(crate) fn delta_critical(&self) -> Option<Time> {
        self.control().ok().map(|control| control.delta_critical)
    }

    /// Whether the plan is DC with this Δ. Holds are worked out only if the plan meets its deadlines without any.
    pub(crate) fn is_dc_at(&self, delta: Time) -> bool {
        let ends = self.push_later(&mut vec![0; self.steps.len()], &self.durations(|bounds| bounds.upper));
        self.slack_needed(|op| ends[op]) <= delta
            && (!self.shop.has_max_lags() || self.delta_critical().is_some_and(|critical| critical <= delta))
    }
}
