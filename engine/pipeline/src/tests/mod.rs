mod brute;
mod cells;
mod fitting;
mod interventions;
mod late_events;
mod laws;
mod live;
mod methods;
mod online;
mod plants;
mod projects;
mod properties;
mod risks;

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use shopsweep_shop::{ReadOptions, Recipe, Shop, read_bytes};

use crate::Cell;

/// A cell from `name=value` words.
pub(crate) fn cell(settings: &str) -> Cell {
    let pairs = settings.split_whitespace().map(|word| word.split_once('=').unwrap());
    pairs.fold(Cell::default(), |cell, (name, value)| cell.with(name, value).unwrap())
}

pub(crate) fn shop(text: &str) -> Shop {
    read_bytes("shop", text.as_bytes(), &ReadOptions::default()).unwrap().shop
}

/// A small generator for tests' own choices.
struct Random(rand_xoshiro::Xoshiro256PlusPlus);

impl Random {
    fn new(seed: u64) -> Self {
        Self(SeedableRng::seed_from_u64(seed))
    }

    fn below(&mut self, n: usize) -> usize {
        (self.0.next_u64() % n as u64) as usize
    }

    fn uniform(&mut self) -> f64 {
        (self.below(1 << 40) as f64 + 0.5) / (1_u64 << 40) as f64
    }
}

/// A generated shop with a maximum lag of up to `most` before most operations.
fn lagged_shop(seed: u64, jobs: usize, most: usize) -> Shop {
    let (mut recipe, mut random) = (Recipe::default(), Random::new(seed));
    (recipe.jobs, recipe.machines, recipe.max_duration, recipe.seed) = (jobs, 4, 9, seed);
    let shop = recipe.generate().unwrap();
    let mut jobs = shop.jobs().to_vec();
    for operation in jobs.iter_mut().flat_map(|job| &mut job.operations[1..]) {
        operation.min_lag = random.below(2) as i64;
        operation.max_lag = (random.below(5) > 0).then(|| operation.min_lag + random.below(most) as i64);
    }
    shop.with_jobs(jobs).unwrap()
}

/// Two batches share a filter. Each must be filtered within 2 of leaving its own reactor.
fn batches() -> Shop {
    shop(
        "job,operation,machine,duration,min,max,max_lag\n\
          A,grow,R1,4,4,4,\nA,filter,F,8,6,10,2\nB,grow,R2,7,6,8,\nB,filter,F,8,6,10,2\n",
    )
}
