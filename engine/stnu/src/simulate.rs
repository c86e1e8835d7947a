//! Seeded RTE* runs of any network, each checked against the network's own constraints.

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

use crate::{Constraint, Dispatchable, Dispatcher, Network, Time, Timing};

/// What [`simulate`] saw.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The runs that broke a constraint, each with the first one that it broke.
    pub violations: Vec<(u64, Constraint)>,
    /// The time of a run's last node: the least over the runs.
    pub end_min: Time,
    /// The mean.
    pub end_mean: f64,
    /// The greatest.
    pub end_max: Time,
}

/// Executes `form` `runs` times and holds each schedule to `network`.
///
/// Run 0 has every duration at its lower bound and run 1 at its upper. After those, every fourth run
/// picks one of the two bounds for each link, and the others draw uniformly.
///
/// In a probabilistic network, every run draws each duration from its link's distribution, or else uniformly. `form` may then be
/// that of the [narrowed](Network::narrowed) network.
pub fn simulate(network: &Network, form: &Dispatchable, timing: Timing, runs: u64, seed: u64) -> Simulation {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut dispatcher = Dispatcher::new(form, timing);
    let mut durations = vec![0; network.links().len()];
    let (mut violations, mut end_min, mut end_max, mut total) = (Vec::new(), Time::MAX, 0, 0_i128);
    for run in 0..runs {
        for (index, (duration, link)) in durations.iter_mut().zip(network.links()).enumerate() {
            let (draw, spread) = (random.next_u64(), link.upper - link.lower);
            let uniform = link.lower + ((u128::from(draw) * (spread as u128 + 1)) >> 64) as Time;
            *duration = match (network.law(index), run) {
                (Some(law), _) => law.quantile(link.window(), (draw >> 11) as f64 / (1_u64 << 53) as f64),
                _ if network.is_probabilistic() => uniform,
                (_, 0 | 1) => link.lower + spread * run as Time,
                _ if run % 4 == 2 => link.lower + spread * (draw >> 63) as Time,
                _ => uniform,
            };
        }
        let times = dispatcher.run(&durations);
        violations.extend(network.broken_by(times).map(|constraint| (run, constraint)));
        let end = times.iter().copied().max().unwrap_or(0);
        (end_min, end_max, total) = (end_min.min(end), end_max.max(end), total + i128::from(end));
    }
    Simulation {
        violations,
        end_min: end_min.min(end_max),
        end_mean: total as f64 / runs.max(1) as f64,
        end_max,
    }
}
