//! Which of a cell's fields affect its plan. Cells that agree in those share one solve.

use std::ops::BitOr;

use shopsweep_model::{Risk, Shop};

use super::{COUNT, Cell, Deadlines, Dispatch, Index, Index::*, PlanFor};

/// Some of [`FIELDS`](crate::FIELDS), however many those are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FieldSet([u64; COUNT.div_ceil(64)]);

impl FieldSet {
    /// The fields that can ever affect a plan.
    pub const PLANNING: Self =
        Self([!0; _]).with(seed, false).with(runs, false).with(replan_effort, false).with(rule, false);

    #[inline]
    const fn with(mut self, field: Index, is_member: bool) -> Self {
        let (word, bit) = (field as usize / 64, field as usize % 64);
        self.0[word] = self.0[word] & !(1 << bit) | (is_member as u64) << bit;
        self
    }

    /// Whether it has the field with this index.
    #[inline]
    pub fn contains(self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    const fn first_32(self) -> u32 {
        self.0[0] as u32 & u32::MAX >> 32_usize.saturating_sub(COUNT)
    }
}

impl BitOr for FieldSet {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

/// These fields, if they matter.
#[inline]
fn when<const N: usize>(matters: bool, fields: [Index; N]) -> FieldSet {
    fields.into_iter().fold(FieldSet([0; _]), |set, field| set.with(field, matters))
}

impl Cell {
    /// The first 32 fields of [`FieldSet::PLANNING`], as bits.
    pub const PLANNING_FIELDS: u32 = FieldSet::PLANNING.first_32();

    /// The first 32 fields of [`Self::model_fields`], as bits.
    pub fn planning_fields(&self, own_weights: bool) -> u32 {
        self.model_fields(own_weights).first_32()
    }

    /// The fields that affect the plan. `own_weights` says whether some job of the shop has weights of its own.
    #[inline]
    pub fn model_fields(&self, own_weights: bool) -> FieldSet {
        if self.given_plan_id() != 0 {
            return when(true, [given_plan_id]) | self.cost_fields(own_weights, true, false);
        }
        let is_hard = self.deadlines() == Deadlines::Hard;
        let costs = |counts_lateness| {
            when(true, [deadlines]) | self.cost_fields(own_weights, counts_lateness, is_hard)
        };
        let range = when(true, [alpha, bounds]);
        let shape = range | when(true, [distribution]) | when(!self.distribution().is_bounded(), [coverage]);
        when(true, [effort, plan_seed, plan_for])
            | match self.plan_for() {
                PlanFor::Nominal => costs(!is_hard),
                PlanFor::WorstCase => costs(!is_hard) | range,
                PlanFor::LeastDelta => range | when(true, [due_factor]),
                PlanFor::Budget => range | when(true, [due_factor, budget]),
                PlanFor::Quantile => costs(!is_hard) | shape | when(true, [quantile]),
                PlanFor::Scenarios => costs(true) | shape | self.scenario_fields(),
            }
    }

    #[inline]
    fn cost_fields(&self, own_weights: bool, counts_lateness: bool, is_hard: bool) -> FieldSet {
        let early = own_weights || self.w_e() > 0;
        when(true, [w_m, w_e, w_f, w_energy])
            | when(counts_lateness, [w_t, w_u])
            | when(early, [earliness])
            | when(is_hard || early || self.w_t() > 0 || self.w_u() > 0, [delta, due_factor])
    }

    /// Scenarios are executed as the cell's runs are, except that a plan is not made with a change of plan in mind.
    fn scenario_fields(&self) -> FieldSet {
        when(true, [scenarios, correlation, mtbf, mttr])
            | when(self.risk() != Risk::Mean, [risk, risk_level])
            | when(self.dispatch().keeps_plan(), [dispatch])
            | when(self.dispatch() == Dispatch::Latest, [delta, due_factor])
    }

    /// This cell with everything reset that does not affect its plan. Cells with equal models share one solve.
    pub fn model(&self, shop: &Shop) -> Self {
        let (kept, mut model) =
            (self.model_fields(shop.has_own_weights()), Self::default().as_planned_by(self.engine));
        (0..COUNT).filter(|&index| kept.contains(index)).for_each(|index| model.raw[index] = self.raw[index]);
        model
    }

    /// The `plan_id` that this cell has on `shop`, if it has a plan.
    pub fn plan_id(&self, shop: &Shop) -> String {
        self.model(shop).hash("plan", shop.hash())
    }
}
