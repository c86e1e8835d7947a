//! Lags between any two operations. Holds can keep only some of them, so the general STNU engine decides.

use shopsweep_model::Time;

use super::{network::Extent, precedence::Precedence};

impl Precedence<'_> {
    /// Whether only the network says how to keep the lags. It cannot with calendars.
    pub(crate) fn needs_network(&self) -> bool {
        self.shop.has_links() && !self.shop.has_calendars()
    }

    /// The least Δ at which the network is DC, if there is one.
    pub(super) fn threshold_on_network(&self) -> Option<Time> {
        let is_dc = |delta: Option<Time>| self.network(Extent::whole(delta)).0.check().is_ok();
        if !is_dc(None) {
            return None;
        }
        let mut too_little = self.slack_without_lags() - 1;
        let mut step = 1;
        while !is_dc(Some(too_little + step)) {
            (too_little, step) = (too_little + step, 4 * step);
        }
        let mut enough = too_little + step;
        while too_little + 1 < enough {
            let middle = too_little + (enough - too_little) / 2;
            if is_dc(Some(middle)) { enough = middle } else { too_little = middle }
        }
        Some(enough)
    }
}
