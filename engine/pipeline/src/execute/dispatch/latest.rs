//! RTE* at the latest safe times, which only a DC cell has.

use shopsweep_model::{Shop, Time};
use shopsweep_stnu::Timing;

use crate::{
    Cell, Reason,
    control::{network::Extent, precedence::Precedence},
};

pub(super) struct Latest;

impl super::Way for Latest {
    fn extent(&self, shop: &Shop, cell: &Cell, delta_critical: Option<Time>) -> Option<Extent> {
        let is_known = !(shop.has_jobs_never_due() || shop.has_calendars() && shop.has_max_lags());
        (is_known && cell.delta() >= delta_critical?).then(|| Extent::whole(Some(cell.delta())))
    }

    fn floors(&self, precedence: &Precedence<'_>, cell: &Cell) -> Vec<Time> {
        let latest = precedence.steps.iter().zip(precedence.latest_safe(cell));
        latest.map(|(step, start)| if step.is_under_way { 0 } else { start }).collect()
    }

    fn floor_reason(&self) -> Reason {
        Reason::Latest
    }

    fn timing(&self) -> Timing {
        Timing::Latest
    }
}
