//! The tuned numbers of the search over activity lists.

crate::parameters::parameters! {
    /// Between all operations of a cycle of lags up to this size, the implied distances are worked out.
    closed_cycle: usize = 130;
    /// A booking gives up after taking back this many operations for each one, and this many more.
    most_undone: (usize, usize) = (6, 60);
    /// An operation that may change its mode looks at no more than this many.
    modes_tried: usize = 40;
    /// The least and the greatest size of a population.
    population: (u64, u64) = (6, 200);
    /// It is sized so that the budget lasts for about this many children per member.
    generations: u64 = 150;
    /// At first, members keep this percentage of the mean distance between new ones.
    first_distance: u64 = 40;
    /// A child has this many operations moved in its list, at most.
    shifts: usize = 3;
    /// None moves by more places than this.
    longest_shift: usize = 200;
    /// At most this many may change their modes.
    freed: usize = 3;
    /// The chance in percent that one is given a random mode.
    random_mode: usize = 30;
    /// A child whose lags fail is mended this often.
    repairs: usize = 2;
    /// A new member gets this many tries.
    fresh_tries: usize = 12;
    /// Its keys are disturbed by up to this many typical durations.
    key_spread: i64 = 12;
    /// A task makes this many children.
    litter: usize = 4;
}
