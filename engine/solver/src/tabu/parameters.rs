//! Tabu search's tuned numbers.

crate::parameters::parameters! {
    /// The least and most steps without progress, per operation, after which a member's search ends.
    patience: (u64, u64) = (15, 40);
    /// The population is sized so that the budget lasts for about this many generations.
    generations: u64 = 20;
    /// Members that differ in at most this percentage of the operations compete for one place.
    twin_distance: usize = 8;
    /// For how many steps, at least, a reversed order is forbidden.
    order_tenure: usize = 12;
    /// The same for a return to a machine.
    machine_tenure: usize = 6;
    /// Up to this many steps are added at random, and more when the critical path is long.
    tenure_spread: usize = 9;
    /// A move's score weighs the span this many times as heavily as the added processing time.
    span_weight: i64 = 4;
}
