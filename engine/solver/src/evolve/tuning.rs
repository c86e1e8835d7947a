//! The evolution's settings. They were fitted on public and generated shops, over several seeds.
//!
//! Temperatures are in 256ths of the cost of delaying a typical job by a typical duration, so they suit every
//! scale of times and weights.

use crate::model::Model;

/// Where the gains lie in a shop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Regime {
    /// Many jobs must be late, and it matters most which.
    Overloaded,
    /// Few are late, and it matters most how well the machines are packed.
    NearlyPunctual,
}

/// Some passes of a scan, with the temperature falling evenly.
#[derive(Clone, Copy)]
pub(super) struct Cooling {
    pub from: i64,
    pub to: i64,
    pub passes: i64,
}

/// From this size on, a budget buys too few children for a population to do most of the work.
const LARGE_SHOP: usize = 1000;

#[derive(Clone, Copy)]
pub(super) struct Tuning {
    /// What each child gets, and each of the first members.
    pub child: Cooling,
    pub newcomer: Cooling,
    /// The percentage of the budget for the population. The rest anneals its best plan.
    pub population_share: u64,
    /// At first, plans compete for one place if their operations lie this close on average, in percent of a
    /// typical duration. The distance falls to 0 as the budget runs out.
    pub niche: i64,
    /// The search's earlier best plan joins when this percentage of the budget is left. Among much worse plans it
    /// would take over.
    pub incumbent_joins: i64,
    /// The whole fall of the final annealing, and the passes between looks at the plan.
    pub annealing: Cooling,
    /// Whether the plan is justified at each look.
    pub justifies: bool,
    /// A path is nearly critical within this many typical durations.
    pub near_window: i64,
    /// The weight of a change in such a path, in 256ths of that of a real change.
    pub near_share: i64,
    /// The chance in percent that a move overtakes one more operation.
    pub overtake_more: usize,
}

impl Tuning {
    pub(super) fn new(model: &Model<'_>, regime: Regime, has_market: bool) -> Self {
        let classic = Self {
            child: Cooling { from: 110, to: 5, passes: 3 },
            newcomer: Cooling { from: 128, to: 5, passes: 4 },
            population_share: 97,
            niche: 150,
            incumbent_joins: 75,
            annealing: Cooling { from: 55, to: 20, passes: 4 },
            justifies: false,
            near_window: 4,
            near_share: 20,
            overtake_more: 17,
        };
        let flexible = Self {
            child: Cooling { from: 14, to: 5, passes: 5 },
            newcomer: Cooling { from: 220, to: 5, passes: 6 },
            population_share: 94,
            niche: 100,
            incumbent_joins: 100,
            annealing: Cooling { from: 35, to: 17, passes: 4 },
            near_window: 1,
            near_share: 28,
            overtake_more: 10,
            ..classic
        };
        let base = if model.is_flexible() { flexible } else { classic };
        if model.n >= LARGE_SHOP {
            let from = if regime == Regime::Overloaded && !model.is_flexible() { 800 } else { 250 };
            // The market has put the jobs in a good order, which more heat would undo.
            let (population_share, from) = if has_market { (45, from * 3 / 10) } else { (10, from) };
            Self { population_share, annealing: Cooling { from, to: 30, passes: 2 }, justifies: true, ..base }
        } else if regime == Regime::NearlyPunctual && model.is_flexible() {
            Self { population_share: 72, annealing: Cooling { from: 205, to: 25, passes: 4 }, ..base }
        } else {
            base
        }
    }
}
