//! The portfolio's tuned numbers. Shares are in percent.

crate::parameters::parameters! {
    /// The shortest stage that is worth its own start, in work per operation.
    shortest_stage: u64 = 10_000;
    /// Shops up to this size get a turn of CP however far the bound is from the best plan.
    small_shop: usize = 50;
    /// The share of local search before CP's first turn.
    warm_up: u64 = 6;
    /// The most that building the CP model may take.
    cp_build: u64 = 8;
    /// The share of each of its turns.
    cp_turn: u64 = 10;
    /// The same with no plan in sight, when a proof that there is none is the likelier answer.
    cp_turn_without_plan: u64 = 40;
    /// The share of the search for the least tardiness alone, for as long as some job is late.
    lateness_alone: u64 = 70;
    /// The share of a trial that ignores maximum lags.
    without_lags: u64 = 30;
    /// The same after a trial whose plan kept them.
    while_loose: u64 = 80;
    /// The share of polishing earliness under maximum lags.
    lag_polish: u64 = 20;
}
