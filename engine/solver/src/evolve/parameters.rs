//! The evolution's tuned numbers. They were fitted on public and generated shops, over several seeds.
//!
//! Temperatures are in 256ths of the cost of delaying a typical job by a typical duration, so they suit every
//! scale of times and weights.

use shopsweep_model::Time;

use crate::{model::Model, parameters::parameters};

parameters! {
    /// The population is sized so that the budget lasts for about this many children per member.
    generations: u64 = 120;
    /// Its least and greatest size.
    population: (u64, u64) = (10, 400);
    /// From this size on, a budget buys too few children for a population to do most of the work.
    large_shop: usize = 1000;
    /// The percentage of the budget for the Lagrangian relaxation.
    relaxation_share: u64 = 10;
    /// With no choice of machines, that pays only from this many jobs for each machine on.
    crowded: usize = 3;
    /// A newcomer aims a job of typical weight up to this many typical durations past its deadline.
    target_spread: i64 = 25;
    /// A parent's share in a job is drawn from a range this many times too wide, so most jobs follow one parent.
    share_spread: i64 = 5;
    /// The percentage of children whose jobs are all held until their deadlines, whatever their parents do.
    hold_all: usize = 50;
    /// How many of a machine's latest bookings the builder searches for a gap.
    look_back: usize = 64;
    /// What a machine's time is worth to it against a sooner end: other operations could use it.
    to_book: Charge = Charge { flat: 200, per_price: 1600 };
    /// The chance in percent that a scan tries another machine for the operation behind the one at the cut.
    reassign_behind: usize = 50;
    /// The new machine is the best of this many random ones.
    machines_tried: usize = 4;
    /// They are ranked by the operation's end and this charge.
    to_propose: Charge = Charge { flat: 250, per_price: 380 };
    /// A machine's time is also taken from operations that are not on a critical path yet, so a move pays for it.
    to_accept: Charge = Charge { flat: 0, per_price: 300 };
    /// The price of every machine where there is no relaxation: half a fair one.
    unknown_price: i64 = 128;
    /// Prices are scaled down until the usual one is at most this. They are too rough to outweigh a sooner end.
    highest_usual_price: i64 = 400;
    /// Prices are averaged over this many typical durations to either side.
    smoothing: Time = 2;
}

/// What a search is charged for each time unit on a machine, in 256ths of a unit of delay.
#[derive(Clone, Copy)]
pub(super) struct Charge {
    pub flat: i64,
    /// The further charge at a fair price.
    pub per_price: i64,
}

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
    pub(super) fn new(model: &Model<'_>, regime: Regime, has_prices: bool) -> Self {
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
        if model.n >= PARAMETERS.large_shop {
            let from = if regime == Regime::Overloaded && !model.is_flexible() { 800 } else { 250 };
            // The relaxation has put the jobs in a good order, which more heat would undo.
            let (population_share, from) = if has_prices { (45, from * 3 / 10) } else { (10, from) };
            Self { population_share, annealing: Cooling { from, to: 30, passes: 2 }, justifies: true, ..base }
        } else if regime == Regime::NearlyPunctual && model.is_flexible() {
            Self { population_share: 72, annealing: Cooling { from: 205, to: 25, passes: 4 }, ..base }
        } else {
            base
        }
    }
}
