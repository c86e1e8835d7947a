//! The search's random choices. They follow from a seed, so a plan depends on its problem and options alone.

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

pub(crate) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    #[inline]
    pub(crate) fn below(&mut self, n: usize) -> usize {
        ((u128::from(self.0.next_u64()) * n as u128) >> 64) as usize
    }

    #[inline]
    pub(crate) fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    /// `−log₂` of a uniform draw, in 256ths, linear between powers of two.
    pub(crate) fn exponential(&mut self) -> i64 {
        let bits = self.0.next_u64();
        i64::from((bits | 1 << 40).leading_zeros()) * 256 + (bits & 255) as i64
    }
}
