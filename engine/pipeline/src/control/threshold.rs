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
    /// They keep every lag, unless the plan [needs its network](Precedence::needs_network) for that.
    pub holds: Holds,
    pub delta_critical: Time,
}

impl Precedence<'_> {
    /// The least holds that keep every maximum lag from `facts` on. With calendars or links they are only sufficient,
    /// and grow from the `earlier` ones.
    pub(crate) fn holds(&self, facts: &Facts, earlier: Option<&Holds>) -> Result<Holds, Uncontrollable> {
        if !self.shop.has_max_lags() {
            Ok(Holds::none(self))
        } else if self.shop.has_calendars() || self.shop.has_links() {
            cautious::floors(self, facts, earlier.cloned().unwrap_or_else(|| Holds::none(self)))
        } else {
            lags::least_holds(self, facts)
        }
    }

    pub(crate) fn control(&self) -> Result<Control, Uncontrollable> {
        if self.needs_network() {
            let delta_critical =
                self.threshold_on_network().ok_or(Uncontrollable(self.shop.links()[0].to.op))?;
            return Ok(Control { delta_critical, holds: Holds::none(self) });
        }
        let facts = Facts::at_start(self);
        let holds = self.holds(&facts, None)?;
        Ok(Control { delta_critical: holds.slack_needed(self, &facts), holds })
    }

    pub(crate) fn delta_critical(&self) -> Option<Time> {
        self.control().ok().map(|control| control.delta_critical)
    }

    /// Whether the plan is DC with this Δ. Holds are worked out only if the plan meets its deadlines without any.
    pub(crate) fn is_dc_at(&self, delta: Time) -> bool {
        self.slack_without_lags() <= delta
            && (!self.shop.has_max_lags() || self.delta_critical().is_some_and(|critical| critical <= delta))
    }
}
