//! The tuned numbers of the search for shops with maximum lags.

crate::parameters::parameters! {
    /// A step removes up to this many jobs.
    most_removed: usize = 4;
    /// The percentage of steps whose jobs lie close together in time.
    neighbours: usize = 50;
    /// The percentage of jobs that pay for earliness which are held until their deadline when they are added.
    hold: usize = 80;
    /// A round's first temperature, in 256ths of the cost of a delay by a typical duration.
    hot: i64 = 160;
    /// Its last.
    cold: i64 = 30;
    /// A round gets at least this much work per job and operation. A small shop gets many rounds.
    round: u64 = 50_000;
    /// How many places are tried in the network per operation of a job.
    tries: usize = 20;
    /// How often a better-ranked place may be passed over on the way to one placement.
    discrepancies: usize = 3;
    /// How many places before and after the natural one are considered for a job's first operation.
    first_window: (usize, usize) = (24, 24);
    /// The same for its others.
    later_window: (usize, usize) = (3, 5);
}
