//! RTE* at the earliest safe times.

use shopsweep_model::{Shop, Time};

use crate::{Cell, control::network::Extent};

pub(super) struct Earliest;

impl super::Way for Earliest {
    /// A cell that is not DC loses its deadlines, and also its maximum lags if no Δ would save them.
    fn extent(&self, _: &Shop, cell: &Cell, delta_critical: Option<Time>) -> Option<Extent> {
        let delta = delta_critical.filter(|&critical| cell.delta() >= critical).map(|_| cell.delta());
        Some(Extent { delta, max_lags: delta_critical.is_some(), planned_starts: false })
    }
}
