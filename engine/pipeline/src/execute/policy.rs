//! What a cell's `dispatch` means: which constraints the dispatcher keeps, and when it starts operations.

use std::fmt;

use shopsweep_shop::{InputError, Plan, Shop, Time};
use shopsweep_solver::Replanner;
use shopsweep_stnu::{Dispatchable, Dispatcher, Timing};

use crate::{
    Cell, Dispatch,
    control::{
        holds::{Control, Holds},
        network::Extent,
        precedence::Precedence,
    },
    planning::replanning_problem,
};

/// The constraints that `cell` is executed under; `None` if its dispatch needs latest safe times and there are none.
///
/// A cell that is not DC loses its deadlines, and also its maximum lags if no Δ would save them.
pub(crate) fn extent(shop: &Shop, cell: &Cell, delta_critical: Option<Time>) -> Option<Extent> {
    let dc = delta_critical.is_some_and(|critical| cell.delta() >= critical);
    match cell.dispatch() {
        Dispatch::Latest if shop.has_calendars() && shop.has_max_lags() => None,
        Dispatch::Earliest | Dispatch::Latest if dc => Some(Extent::whole(Some(cell.delta()))),
        Dispatch::Earliest => Some(Extent { max_lags: delta_critical.is_some(), ..Extent::default() }),
        Dispatch::Latest => None,
        Dispatch::Planned => Some(Extent { planned_starts: true, ..Extent::default() }),
        Dispatch::Eager | Dispatch::Replan => Some(Extent::default()),
    }
}

/// What decides the starts.
#[derive(Clone)]
pub(crate) enum Rule<'a> {
    Holds(Holds),
    /// General RTE*, for what holds cannot say: the latest safe times under maximum lags.
    Network(Dispatchable),
    Replan(Box<Replanner<'a>>),
}

/// A plan compiled for execution under a cell's `dispatch`.
#[derive(Clone)]
pub struct Policy<'a> {
    pub(crate) precedence: Precedence<'a>,
    pub(crate) cell: Cell,
    pub(crate) extent: Extent,
    pub(crate) rule: Rule<'a>,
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
        let extent = extent(shop, cell, control.as_ref().map(|control| control.delta_critical)).ok_or_else(|| {
            InputError::new(
                "the cell has no latest safe start times: it is not DC, or has both calendars and maximum lags",
                "raise delta, or use another dispatch",
            )
        })?;
        Self::with_extent(precedence, cell, extent, control.as_ref())
    }

    /// `extent` must be what [`extent`] gives for `control`.
    pub(crate) fn with_extent(
        precedence: Precedence<'a>,
        cell: &Cell,
        extent: Extent,
        control: Option<&Control>,
    ) -> Result<Self, InputError> {
        let keeps_lags = extent.max_lags && precedence.shop.has_max_lags();
        let replays_network = cell.is_first_engine && !cell.distribution().is_bounded();
        if keeps_lags && (cell.dispatch() == Dispatch::Latest || replays_network) {
            return Self::on_network(precedence, cell, extent);
        }
        let rule = match (cell.dispatch(), control) {
            (Dispatch::Replan, _) => {
                Rule::Replan(Box::new(Replanner::new(&replanning_problem(precedence.shop, cell)?)))
            }
            (_, Some(control)) if keeps_lags => Rule::Holds(control.holds.clone()),
            _ => Rule::Holds(Holds::of_floors(&precedence, floors(&precedence, cell))),
        };
        Ok(Self { precedence, cell: *cell, extent, rule })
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
        Ok(Self { precedence, cell: *cell, extent, rule: Rule::Network(form) })
    }

    /// Whether following the policy meets every deadline and lag, for all durations within the bounds.
    pub fn is_guaranteed(&self) -> bool {
        self.extent.delta.is_some()
    }

    /// General RTE*, if that is the rule.
    pub(crate) fn dispatcher(&self) -> Option<Dispatcher<'_>> {
        let timing = if self.cell.dispatch() == Dispatch::Latest { Timing::Latest } else { Timing::Earliest };
        if let Rule::Network(form) = &self.rule { Some(Dispatcher::new(form, timing)) } else { None }
    }
}

/// The time before which the cell's dispatch starts each operation in no case, maximum lags aside.
pub(crate) fn floors(precedence: &Precedence<'_>, cell: &Cell) -> Vec<Time> {
    match cell.dispatch() {
        Dispatch::Planned => precedence.plan.slots.iter().map(|slot| slot.start).collect(),
        Dispatch::Latest => {
            let deadlines: Vec<Time> = precedence.shop.jobs().iter().map(|job| cell.deadline(job)).collect();
            let latest = precedence.latest(&precedence.durations(|bounds| bounds.upper), &deadlines);
            precedence
                .steps
                .iter()
                .zip(latest)
                .map(|(step, start)| if step.is_under_way { 0 } else { start })
                .collect()
        }
        _ => vec![0; precedence.steps.len()],
    }
}
