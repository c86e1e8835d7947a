//! Which of a cell's fields affect its plan. Cells that agree in those share one solve.

use shopsweep_shop::Shop;

use super::{Cell, Deadlines, Dispatch, Index, PlanFor};

const fn bit(index: Index, matters: bool) -> u32 {
    (matters as u32) << index as u32
}

impl Cell {
    /// The fields that can ever be among [`Self::planning_fields`].
    pub const PLANNING_FIELDS: u32 = (u32::MAX >> (32 - super::COUNT))
        & !(bit(Index::seed, true) | bit(Index::runs, true) | bit(Index::replan_effort, true));

    /// The fields that affect the plan, as a bit per index of [`FIELDS`](crate::FIELDS).
    ///
    /// `own_weights` says whether some job of the shop has weights of its own.
    #[inline]
    pub fn planning_fields(&self, own_weights: bool) -> u32 {
        if self.given_plan_id() != 0 {
            return bit(Index::given_plan_id, true) | self.cost_fields(own_weights, true, false);
        }
        let is_hard = self.deadlines() == Deadlines::Hard;
        let search = bit(Index::effort, true) | bit(Index::plan_seed, true) | bit(Index::plan_for, true);
        let costs = |counts_lateness: bool| {
            bit(Index::deadlines, true) | self.cost_fields(own_weights, counts_lateness, is_hard)
        };
        let bounds = bit(Index::alpha, true) | bit(Index::bounds, true);
        let shape =
            bounds | bit(Index::distribution, true) | bit(Index::coverage, !self.distribution().is_bounded());
        search
            | match self.plan_for() {
                PlanFor::Nominal => costs(!is_hard),
                PlanFor::WorstCase => costs(!is_hard) | bounds,
                PlanFor::LeastDelta => bounds | bit(Index::due_factor, true),
                PlanFor::Quantile => costs(!is_hard) | shape | bit(Index::quantile, true),
                PlanFor::Scenarios => costs(true) | shape | self.scenario_fields(),
            }
    }

    #[inline]
    fn cost_fields(&self, own_weights: bool, counts_lateness: bool, is_hard: bool) -> u32 {
        let early = own_weights || self.w_e() > 0;
        let deadlines_matter = is_hard || early || self.w_t() > 0 || self.w_u() > 0;
        bit(Index::w_m, true)
            | bit(Index::w_e, true)
            | bit(Index::w_f, true)
            | bit(Index::w_energy, true)
            | bit(Index::w_t, counts_lateness)
            | bit(Index::w_u, counts_lateness)
            | bit(Index::earliness, early)
            | bit(Index::delta, deadlines_matter)
            | bit(Index::due_factor, deadlines_matter)
    }

    /// Scenarios are executed as the cell's runs are, except that a plan is not made with replanning in mind.
    fn scenario_fields(&self) -> u32 {
        let is_latest = self.dispatch() == Dispatch::Latest;
        bit(Index::scenarios, true)
            | bit(Index::correlation, true)
            | bit(Index::mtbf, true)
            | bit(Index::mttr, true)
            | bit(Index::dispatch, self.dispatch() != Dispatch::Replan)
            | bit(Index::delta, is_latest)
            | bit(Index::due_factor, is_latest)
    }

    /// This cell with everything reset that does not affect its plan. Cells with equal models share one solve.
    pub fn model(&self, shop: &Shop) -> Self {
        let (mut kept, mut model) = (self.planning_fields(shop.has_own_weights()), Self::default());
        while kept != 0 {
            let index = kept.trailing_zeros() as usize;
            model.raw[index] = self.raw[index];
            kept &= kept - 1;
        }
        model
    }

    /// The `plan_id` that this cell has on `shop`, if it has a plan.
    pub fn plan_id(&self, shop: &Shop) -> String {
        self.model(shop).hash("plan", shop.hash())
    }
}
