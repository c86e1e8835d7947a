//! The evolution's tuned numbers. They were fitted on public and generated shops, over several seeds.
//!
//! Temperatures are in 256ths of the cost of delaying a typical job by a typical duration, so they suit every
//! scale of times and weights.

use shopsweep_model::Time;

use crate::{
    model::{Choice, Model, Sequence},
    parameters::parameters,
};

parameters! {
    /// The least and greatest size of a population.
    population: (u64, u64) = (10, 400);
    /// From this size on, a flexible shop is too long for a population to find what its relaxation has missed.
    long_shop: usize = 400;
    /// From this size on, a budget buys too few children for a population to do most of the work.
    large_shop: usize = 1000;
    /// The windows of an annealing then have about this many operations.
    window: usize = 800;
    /// A machine with unusual hours stands idle for one unit of time in this many, because its jobs wait elsewhere.
    unusual_work_per_gap: Time = 12;
    /// It takes this many batches to make as many children as there are members.
    batches: u64 = 4;
    /// At most this many jobs of one assembly follow one parent together.
    largest_group: usize = 6;
    /// In these last thousandths of an annealing, one window holds the whole plan.
    last_whole: i64 = 30;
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
    /// The price of every machine where there is no relaxation: half a fair one.
    unknown_price: i64 = 128;
    /// Prices are averaged over this many typical durations to either side.
    smoothing: Time = 2;
}

/// What a search is charged for each time unit on a machine, in 256ths of a unit of delay.
#[derive(Clone, Copy)]
pub(crate) struct Charge {
    pub flat: i64,
    /// The further charge at a fair price.
    pub per_price: i64,
}

/// How the Lagrangian relaxation is solved and used.
#[derive(Clone, Copy)]
pub(crate) struct Pricing {
    /// Its percentage of the budget.
    pub share: u64,
    /// A machine's room, in 256ths of an operation. A real plan has gaps, so that is less than a whole one.
    pub capacity: i64,
    /// The percentage of a sample that comes from the last round, and not from the average.
    pub fresh: Time,
    /// Prices are scaled down until the usual one is at most this. They are too rough to outweigh a sooner end.
    pub highest_usual_price: i64,
}

impl Pricing {
    pub(crate) const USUAL: Self = Self { share: 10, capacity: 242, fresh: 45, highest_usual_price: 400 };

    /// The relaxation knows no setups, nor the gaps that differing hours leave. They take from each machine's room what they
    /// take of the `best` plan's time.
    pub(super) fn new(model: &Model<'_>, best: &Sequence) -> Self {
        let pricing = if is_long(model) {
            Self { share: 20, capacity: 238, fresh: 15, highest_usual_price: 800 }
        } else {
            Self::USUAL
        };
        let mut before = vec![model.n; model.n];
        best.link(&mut vec![model.n; model.n_machines], &mut before);
        let setups: Time = (0..model.n).map(|op| model.setup(best.choice[op].machine, before[op], op)).sum();
        let work = best.choice.iter().map(|choice| choice.duration).sum::<Time>().max(1);
        let is_unusual = |choice: &&Choice| model.hours(choice.machine) != model.usual_hours();
        let unusual: Time = best.choice.iter().filter(is_unusual).map(|choice| choice.duration).sum();
        let lost = setups + unusual / PARAMETERS.unusual_work_per_gap;
        Self {
            capacity: ((i128::from(pricing.capacity) * i128::from(work) / i128::from(work + lost)) as i64)
                .max(16),
            ..pricing
        }
    }
}

fn is_long(model: &Model<'_>) -> bool {
    model.is_flexible() && (PARAMETERS.long_shop..PARAMETERS.large_shop).contains(&model.n)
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
pub(crate) struct Cooling {
    pub from: i64,
    pub to: i64,
    pub passes: i64,
}

#[derive(Clone, Copy)]
pub(crate) struct Tuning {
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
    /// The population is sized so that the budget lasts for about this many children per member.
    pub generations: u64,
    /// In how many windows of time the best plan is annealed.
    pub windows: usize,
    /// A machine's time is also taken from operations that are not on a critical path yet, so a move pays for it.
    pub to_accept: Charge,
    /// Whether an operation with two machines is always offered the other, with no draw.
    pub knows_pairs: bool,
    /// The percentage of the cost of a night or a weekend that a scan sees.
    pub closure_share: i64,
    /// How long a stretch of a long plan is crossed, in the work of a typical job; with none, all of it.
    pub crossed_jobs: Option<Time>,
}

impl Tuning {
    /// For a shop that the budget buys many children for.
    pub(crate) fn new(model: &Model<'_>, regime: Regime) -> Self {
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
            generations: 120,
            windows: 1,
            to_accept: Charge { flat: 0, per_price: 300 },
            knows_pairs: true,
            closure_share: 30,
            crossed_jobs: None,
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
        if regime == Regime::NearlyPunctual && model.is_flexible() {
            Self { population_share: 72, annealing: Cooling { from: 205, to: 25, passes: 4 }, ..base }
        } else {
            base
        }
    }

    /// For a shop that a budget buys few children for, so that annealing must do most of the work.
    pub(crate) fn for_large_shop(self, model: &Model<'_>, regime: Regime, has_prices: bool) -> Self {
        let from = if regime == Regime::Overloaded && !model.is_flexible() { 800 } else { 250 };
        // The relaxation has put the jobs in a good order, which more heat would undo.
        let (population_share, from) = if has_prices { (45, from * 3 / 10) } else { (10, from) };
        Self { population_share, annealing: Cooling { from, to: 30, passes: 2 }, justifies: true, ..self }
    }

    /// For a shop of any size.
    pub(super) fn for_any(model: &Model<'_>, regime: Regime, has_prices: bool) -> Self {
        let mut tuning = Self::new(model, regime);
        tuning.crossed_jobs = (model.n >= PARAMETERS.long_shop).then_some(2);
        if model.n >= PARAMETERS.large_shop {
            tuning = tuning.for_large_shop(model, regime, has_prices);
            tuning.windows = (model.n / PARAMETERS.window).max(1).next_multiple_of(2);
            tuning.annealing.passes = 4;
        } else if is_long(model) && has_prices {
            (tuning.newcomer.from, tuning.near_share, tuning.to_accept.per_price) = (40, 15, 500);
        }
        tuning
    }
}
