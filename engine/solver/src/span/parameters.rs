//! The tuned numbers of the search for the span. Shares are in percent, and temperatures in 1024ths of a typical duration.

crate::parameters::parameters! {
    /// From this size on, a shop may be too large for a population.
    large_shop: usize = 400;
    /// It is, if the budget buys fewer steps of tabu search than this for each operation.
    steps_for_population: u64 = 1000;
    /// The most that tabu search from the first plan may take.
    first_walk: u64 = 1;
    /// The share of annealing in a large shop. Tabu search gets the rest.
    annealing_share: u64 = 90;
    /// A window has about this many operations, which then stay in the processor's cache.
    window: usize = 4000;
    /// The passes that each window gets before the plan is put together again.
    passes: u64 = 16;
    /// The first and the last temperature in a large shop.
    large_heat: [i64; 2] = [300, 30];
    /// The same for a new member of a population.
    newcomer_heat: [i64; 2] = [300, 50];
    /// The chance in percent that a sweep tries another machine for an operation.
    reassign: usize = 50;
    /// With named workers, one annealing has about this many passes.
    staffed_passes: u64 = 20_000;
    /// Its first and last temperature.
    staffed_heat: [i64; 2] = [80, 15];
    /// How many modes it tries for each operation in a pass.
    modes_tried: usize = 2;
    /// A member's tabu search ends after this many steps without a gain for each operation, at least and at most.
    patience: (u64, u64) = (15, 40);
    /// The population is sized so that the budget lasts for about this many children per member.
    generations: u64 = 20;
    /// Its greatest size.
    largest_population: u64 = 30;
    /// The share of annealing its first members.
    newcomers: u64 = 10;
    /// A budget is brief for a large shop if it buys fewer steps than this for each operation.
    brief: u64 = 4000;
    /// That share in such a budget.
    newcomers_if_brief: u64 = 40;
    /// At first, members keep this share of the mean distance between new ones.
    first_distance: u64 = 50;
}
