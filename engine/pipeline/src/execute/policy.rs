//! A plan compiled for its cell's way of dispatching.

use std::{fmt, sync::Arc};

use shopsweep_model::{InputError, Plan, Shop};
use shopsweep_stnu::{Dispatchable, Dispatcher, Timing};

use super::{
    dispatch::{Reviser, way},
    priority::Priorities,
};
use crate::{
    Cell, Planner,
    control::{holds::Holds, network::Extent, precedence::Precedence, threshold::Control},
};

/// What decides the starts.
#[derive(Clone)]
pub(crate) enum Strategy {
    Holds(Holds),
    /// General RTE*, for what holds cannot say: the latest safe times under maximum lags, and links.
    Network(Dispatchable),
}

/// A plan compiled for execution under a cell's `dispatch`.
#[derive(Clone)]
pub struct Policy<'a> {
    pub(crate) precedence: Precedence<'a>,
    pub(crate) cell: Cell,
    pub(crate) extent: Extent,
    pub(crate) strategy: Strategy,
    pub(crate) reviser: Option<Arc<dyn Reviser + 'a>>,
    pub(crate) priorities: Option<Arc<Priorities>>,
}

impl fmt::Debug for Policy<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy")
            .field("cell", &self.cell)
            .field("extent", &self.extent)
            .finish_non_exhaustive()
    }
}

impl<'a> Policy<'a> {
    /// Fails if the cell asks for `latest` dispatch and is not DC.
    ///
    /// # Panics
    /// If `plan` is not a checked plan for `shop`.
    pub fn new(shop: &'a Shop, plan: &'a Plan, cell: &Cell) -> Result<Self, InputError> {
        crate::check_size(shop, cell)?;
        let precedence = Precedence::new(shop, plan, cell);
        let control = precedence.control().ok();
        let extent = way(cell).extent(shop, cell, control.as_ref().map(|control| control.delta_critical)).ok_or_else(|| {
            InputError::new(
                "the cell has no latest safe start times: it is not DC, or has a job with no deadline, or both calendars and maximum lags",
                "raise delta, or use another dispatch",
            )
        })?;
        Self::with_extent(precedence, cell, extent, control.as_ref())
    }

    /// `extent` must be what the cell's way gives for `control`.
    pub(crate) fn with_extent(
        precedence: Precedence<'a>,
        cell: &Cell,
        extent: Extent,
        control: Option<&Control>,
    ) -> Result<Self, InputError> {
        let keeps_lags = extent.max_lags && precedence.shop.has_max_lags();
        let replays_network = cell.engine == Planner::First && !cell.distribution().is_bounded();
        if keeps_lags
            && (way(cell).timing() == Timing::Latest || replays_network || precedence.needs_network())
        {
            return Self::on_network(precedence, cell, extent);
        }
        let holds = match control {
            Some(control) if keeps_lags => control.holds.clone(),
            _ => Holds::of_floors(&precedence, way(cell).floors(&precedence, cell)),
        };
        Self::with_strategy(precedence, cell, extent, Strategy::Holds(holds))
    }

    fn with_strategy(
        precedence: Precedence<'a>,
        cell: &Cell,
        extent: Extent,
        strategy: Strategy,
    ) -> Result<Self, InputError> {
        let reviser = way(cell).reviser().map(|new| new(&precedence, cell)).transpose()?;
        let priorities = way(cell).priorities(&precedence, cell).map(Arc::new);
        Ok(Self { precedence, cell: *cell, extent, strategy, reviser, priorities })
    }

    /// The policy that general RTE* follows. The shop must have no calendars.
    pub(crate) fn on_network(
        precedence: Precedence<'a>,
        cell: &Cell,
        extent: Extent,
    ) -> Result<Self, InputError> {
        let network = precedence.network(extent).0;
        let controllable = network.check().expect("the extent was chosen to be controllable");
        let form = controllable.dispatchable().map_err(|error| InputError::new(error.cause, error.remedy))?;
        Self::with_strategy(precedence, cell, extent, Strategy::Network(form))
    }

    /// Whether following the policy meets every deadline and lag, for all durations within the bounds.
    pub fn is_guaranteed(&self) -> bool {
        self.extent.delta.is_some()
    }

    /// What a rule or a tuned policy has fitted to the cell, as pairs of `name=value`.
    pub fn parameters(&self) -> Option<String> {
        self.priorities.as_ref()?.parameters(&self.cell)
    }

    /// General RTE*, if that is the strategy.
    pub(crate) fn dispatcher(&self) -> Option<Dispatcher<'_>> {
        if let Strategy::Network(form) = &self.strategy {
            Some(Dispatcher::new(form, way(&self.cell).timing()))
        } else {
            None
        }
    }
}
