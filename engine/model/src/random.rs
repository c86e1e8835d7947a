//! Random choices that follow from a seed, for generated shops and for the searches.

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

use crate::Time;

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    #[inline]
    pub fn below(&mut self, n: usize) -> usize {
        ((u128::from(self.0.next_u64()) * n as u128) >> 64) as usize
    }

    #[inline]
    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    /// `−log₂` of a uniform draw, in 256ths, linear between powers of two.
    #[inline]
    pub fn exponential(&mut self) -> i64 {
        let bits = self.0.next_u64();
        i64::from((bits | 1 << 40).leading_zeros()) * 256 + (bits & 255) as i64
    }

    pub fn between(&mut self, least: Time, most: Time) -> Time {
        least + self.below((most - least + 1) as usize) as Time
    }

    /// Moves `count` random members of `pool` to its front.
    pub fn pick<'a>(&mut self, pool: &'a mut [usize], count: usize) -> &'a [usize] {
        for i in 0..count {
            pool.swap(i, i + self.below(pool.len() - i));
        }
        &pool[..count]
    }
}
