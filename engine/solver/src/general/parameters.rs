//! The general search's tuned numbers.

crate::parameters::parameters! {
    /// The temperature falls by a sixteenth this many times in a round.
    levels: u64 = 25;
    /// The first temperature of a long round, in 256ths of a typical rise in cost.
    heat: i64 = 40;
    /// A round counts as long from this many moves per operation on. A shorter one starts colder in proportion.
    long_round: u64 = 1000;
    /// A round gets at most about this many moves per pair of operations. Then the next starts from the best plan.
    moves_per_pair: u64 = 200;
    /// How many moves are tried to find the typical rise.
    samples: usize = 200;
    /// The percentage of moves on a critical path.
    critical: usize = 90;
    /// How many are drawn from one path.
    moves_per_path: usize = 4;
    /// The percentage of moves that shift a whole job.
    move_job: usize = 4;
    /// The percentage that change a machine. The rest pass neighbours.
    reassign: usize = 45;
    /// The percentage of those that pass several.
    pass_several: usize = 20;
    /// The percentage of them that go backward.
    pass_backward: usize = 70;
    /// The percentage of changes of machine that send a neighbour elsewhere.
    evict_neighbour: usize = 25;
}
