//! Breakdowns: exponential times to failure, counted while a machine works, and exponential repairs.
//!
//! Such failures have no memory, so each operation can have a stream of its own, addressed by shop, seed, run and
//! operation. The streams of the durations are not touched. Work resumes after a repair, and is not redone.

use rand_xoshiro::{
    SplitMix64,
    rand_core::{Rng, SeedableRng},
};
use shopsweep_model::{InputError, Shop, Time};

use crate::Cell;

/// An operation may expect at most this many failures, which bounds the time that a run takes to simulate.
const MOST_FAILURES: f64 = 1000.0;
/// Repairs are taken to add no more than this many times their mean, and this many repairs. More is cut off.
const LONGEST_REPAIRS: f64 = 64.0;

pub(crate) struct Failures {
    key: u64,
    /// By station: `mtbf` and `mttr`.
    rates: Vec<(f64, f64)>,
}

fn rates(shop: &Shop, cell: &Cell, station: usize) -> (f64, f64) {
    let Some(machine) = shop.machine_at(station) else { return (0.0, 0.0) };
    let own = shop.plant().breakdowns.get(&machine);
    own.map_or((cell.mtbf(), cell.mttr()), |own| (own.mtbf as f64, own.mttr as f64))
}

fn cut_off((mtbf, mttr): (f64, f64), duration: Time) -> f64 {
    if mtbf > 0.0 { LONGEST_REPAIRS * mttr * (1.0 + duration as f64 / mtbf) } else { 0.0 }
}

impl Failures {
    /// Whether any machine breaks down in this cell.
    pub(crate) fn occur(shop: &Shop, cell: &Cell) -> bool {
        cell.mtbf() * cell.mttr() > 0.0
            || shop.plant().breakdowns.values().any(|it| it.mtbf > 0 && it.mttr > 0)
    }

    /// `None` if no machine breaks down. Another `purpose` or `seed` gives independent streams.
    pub(crate) fn new(shop: &Shop, cell: &Cell, purpose: &str, seed: u64) -> Option<Self> {
        Self::occur(shop, cell).then(|| Self {
            key: super::stream::key(purpose, seed, shop),
            rates: (0..shop.n_stations()).map(|station| rates(shop, cell, station)).collect(),
        })
    }

    /// The most that repairs can add to `duration` on `machine`. Fails if they would be too many to simulate.
    pub(crate) fn longest(
        shop: &Shop,
        cell: &Cell,
        machine: usize,
        duration: Time,
    ) -> Result<Time, InputError> {
        let (mtbf, mttr) = rates(shop, cell, machine);
        if mtbf > 0.0 && duration as f64 > MOST_FAILURES * mtbf {
            let cause = format!(
                "with an mtbf of {mtbf}, an operation of {duration} breaks down over {MOST_FAILURES} times"
            );
            return Err(InputError::new(cause, "give mtbf in the unit of the shop's times"));
        }
        Ok(cut_off((mtbf, mttr), duration) as Time + 1)
    }

    /// The time that repairs add to `duration`. It is rounded up or down at random, which keeps its mean.
    pub(crate) fn repairs(&self, run: u64, op: usize, machine: usize, duration: Time) -> Time {
        let (mtbf, mttr) = self.rates[machine];
        if mtbf == 0.0 {
            return 0;
        }
        let of_run = SplitMix64::seed_from_u64(self.key.wrapping_add(run)).next_u64();
        let mut stream = SplitMix64::seed_from_u64(SplitMix64::seed_from_u64(of_run ^ op as u64).next_u64());
        let mut uniform = || ((stream.next_u64() >> 11) as f64 + 0.5) / (1_u64 << 53) as f64;
        let (mut worked, mut repairs) = (-mtbf * libm::log(uniform()), uniform());
        while worked < duration as f64 {
            repairs -= mttr * libm::log(uniform());
            worked -= mtbf * libm::log(uniform());
        }
        repairs.min(cut_off((mtbf, mttr), duration)) as Time
    }
}
