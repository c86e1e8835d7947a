//! The random numbers. Stored results depend on this layout, so it must not change.
//!
//! BLAKE3 of the seed and the shop's hash keys one SplitMix64 sequence. Its outputs `2k` and `2k + 1` seed
//! run `k`'s own xoshiro128++, whose `i`-th output is operation `i`'s draw: a 32-bit uniform. The output
//! after the last operation's is the run's common factor, if draws are correlated.

use rand_xoshiro::{
    SplitMix64, Xoshiro128PlusPlus,
    rand_core::{Rng, SeedableRng},
};
use shopsweep_model::{
    Shop,
    special::{normal_cdf, normal_quantile},
};

use crate::Cell;

/// Runs per block. Several vectors wide, so that the generators' dependency chains overlap.
pub(crate) const LANES: usize = 32;

/// Draws are kept for the next cell up to this size. Beyond it they are made block by block.
const KEPT_BYTES: usize = 32 << 20;

const TWO_TO_32: f64 = 4_294_967_296.0;

/// The key of the streams for one purpose. That of the durations is empty.
pub(crate) fn key(purpose: &str, seed: u64, shop: &Shop) -> u64 {
    let mut hasher = blake3::Hasher::new();
    let hash = hasher
        .update(&seed.to_le_bytes())
        .update(shop.draws_key().as_bytes())
        .update(purpose.as_bytes())
        .finalize();
    u64::from_le_bytes(std::array::from_fn(|i| hash.as_bytes()[i]))
}

fn normal(draw: u32) -> f64 {
    normal_quantile((f64::from(draw) + 0.5) / TWO_TO_32)
}

/// A Gaussian copula with one factor: each draw stays uniform, and any two have this correlation as normals.
pub(crate) fn correlate(own: u32, common: u32, correlation: f64) -> u32 {
    blend(own, correlation.sqrt() * normal(common), correlation)
}

fn blend(own: u32, common_part: f64, correlation: f64) -> u32 {
    (normal_cdf(common_part + (1.0 - correlation).sqrt() * normal(own)) * TWO_TO_32) as u32
}

/// Everything that decides the draws.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Stream {
    key: u64,
    n_ops: usize,
    correlation: f64,
}

impl Stream {
    pub(crate) fn new(shop: &Shop, cell: &Cell) -> Self {
        let correlation = shop.plant().variation.joint_correlation(cell.correlation());
        Self { key: key("", cell.seed(), shop), n_ops: shop.n_ops(), correlation }
    }

    /// The sequence from the first of run `run`'s two outputs on.
    #[inline]
    fn seeds(&self, run: u64) -> SplitMix64 {
        const STRIDE: u64 = 0x9E37_79B9_7F4A_7C15;
        SplitMix64::seed_from_u64(self.key.wrapping_add(run.wrapping_mul(2).wrapping_mul(STRIDE)))
    }

    /// One run's draws, by operation.
    pub(crate) fn fill_run(&self, run: u64, draws: &mut [u32]) {
        let mut generator = Xoshiro128PlusPlus::from_rng(&mut self.seeds(run));
        draws.fill_with(|| generator.next_u32());
        if self.correlation > 0.0 {
            let common_part = self.correlation.sqrt() * normal(generator.next_u32());
            draws.iter_mut().for_each(|draw| *draw = blend(*draw, common_part, self.correlation));
        }
    }

    /// The draws of [`LANES`] runs side by side: [`Self::fill_run`] with the generator written out in lanes.
    #[inline(always)]
    fn fill_block(&self, block: u64, rows: &mut [[u32; LANES]]) {
        let first = block * LANES as u64;
        if self.correlation > 0.0 {
            let mut draws = vec![0; rows.len()];
            for lane in 0..LANES {
                self.fill_run(first + lane as u64, &mut draws);
                rows.iter_mut().zip(&draws).for_each(|(row, &draw)| row[lane] = draw);
            }
            return;
        }
        let mut seeds = self.seeds(first);
        let [mut a, mut b, mut c, mut d] = [[0_u32; LANES]; 4];
        for lane in 0..LANES {
            let (low, high) = (seeds.next_u64(), seeds.next_u64());
            (a[lane], b[lane], c[lane], d[lane]) =
                (low as u32, (low >> 32) as u32, high as u32, (high >> 32) as u32);
        }
        for row in rows {
            for lane in 0..LANES {
                row[lane] = a[lane].wrapping_add(d[lane]).rotate_left(7).wrapping_add(a[lane]);
                let shifted = b[lane] << 9;
                c[lane] ^= a[lane];
                d[lane] ^= b[lane];
                b[lane] ^= c[lane];
                a[lane] ^= d[lane];
                c[lane] ^= shifted;
                d[lane] = d[lane].rotate_left(11);
            }
        }
    }
}

/// Blocks of draws, shared between the cells that have one [`Stream`].
#[derive(Default)]
pub(crate) struct Draws {
    stream: Stream,
    rows: Vec<[u32; LANES]>,
    /// How many blocks `rows` holds for later use; `None` if it is only room for one.
    kept: Option<u64>,
}

impl Draws {
    pub(crate) fn prepare(&mut self, stream: Stream, runs: u64) {
        let rows = (runs.div_ceil(LANES as u64) as usize).saturating_mul(stream.n_ops);
        let keep = rows <= KEPT_BYTES / (4 * LANES);
        self.kept = keep.then(|| self.kept.filter(|_| self.stream == stream).unwrap_or(0));
        self.stream = stream;
        let needed = if keep { rows } else { stream.n_ops };
        self.rows.resize(needed.max(self.rows.len()), [0; LANES]);
    }

    /// A row per operation. Blocks must be asked for in order.
    #[inline(always)]
    pub(crate) fn block(&mut self, block: u64) -> &[[u32; LANES]] {
        let from = if self.kept.is_some() { block as usize * self.stream.n_ops } else { 0 };
        let rows = &mut self.rows[from..from + self.stream.n_ops];
        if self.kept.is_none_or(|kept| block >= kept) {
            self.stream.fill_block(block, rows);
            self.kept = self.kept.map(|_| block + 1);
        }
        rows
    }
}
