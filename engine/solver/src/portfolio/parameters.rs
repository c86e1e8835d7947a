//! The portfolio's tuned numbers. Shares are in percent.

crate::parameters::parameters! {
    /// The shortest stage that is worth its own start, in work per operation.
    shortest_stage: u64 = 10_000;
    /// Shops up to this size get a turn of CP however far the bound is from the best plan.
    small_shop: usize = 50;
    /// Where one critical path decides the cost, that holds up to this size.
    provable_shop: usize = 150;
    /// It also holds if the budget is this many times the cube of the size.
    proof_work: u64 = 2000;
    /// In other such shops, a search with this share shows whether the bound is near.
    glance: u64 = 2;
    /// It is, within this percentage.
    provable_gap: i64 = 4;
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
    /// The most that the Lagrangian bound may take.
    bound: u64 = 7;
    /// Up to this size, a shop with calendars or further cost terms is also annealed on its exact cost.
    polished_shop: usize = 300;
    /// The least share of that.
    general_polish: u64 = 20;
    /// Under maximum lags in a general shop: the share of the nearest plain one.
    nearest_plain: u64 = 40;
    /// The share of what is left for changing the order in which whole jobs are booked.
    job_order: u64 = 60;
    /// The shares of the searches for a project's machines alone: the first, and a second if its resources cost next to nothing.
    without_resources: [u64; 2] = [15, 55];
    /// That is one part in this many.
    next_to_nothing: i64 = 40;
    /// The share of annealing in a shop with named workers.
    named_workers: u64 = 75;
    /// Projects up to this size get turns of CP, and so do those with links.
    provable_project: usize = 130;
    /// The share of polishing earliness under maximum lags.
    lag_polish: u64 = 20;
}
