//! Longest paths from every operation to the end of every job, one job per vector lane.
//!
//! A sum of job costs has as many critical paths as there are late jobs. With all of them in one vector, a
//! move is judged on every job at once, without re-timing the plan. Lanes hold 16 bits, so times are coarse
//! here; what a plan really costs is always worked out by [`crate::timing`].
//!
//! Vector code is always inlined, because only the function that it ends up in knows the processor.

use fearless_simd::{Simd, i16x16, i32x8, prelude::*};

/// The lanes of one vector.
pub(super) const LANES: usize = 16;
/// The length of a path that does not exist. Adding any time of a plan leaves it negative.
const NO_PATH: i16 = i16::MIN;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Block([i16; LANES]);

impl Block {
    const EMPTY: Self = Self([NO_PATH; LANES]);

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> i16x16<S> {
        i16x16::load_array_ref(simd, &self.0)
    }
}

/// A constraint that leads to `node`, which cannot start before `time` because of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Arc {
    pub node: usize,
    pub time: i32,
}

/// What the lanes of one vector cost and hold.
#[derive(Clone, Copy)]
struct Totals {
    weight: Block,
    /// An end below this costs no less: the job's deadline.
    floor: Block,
    /// Each job's end in the current plan, raised to `floor`.
    end: Block,
    /// The same after the move that is being judged.
    trial: Block,
}

/// How many jumps a lane's cost can have.
pub(super) const JUMPS: usize = 3;

/// What a lane costs besides its weight: a change of slope, and jumps.
#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    /// After this time, each unit costs `weight` more.
    pub bend: Bend,
    pub jumps: [Jump; JUMPS],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Bend {
    pub at: i16,
    pub weight: i16,
}

/// An end after `at` costs `length` times `weight` more.
#[derive(Clone, Copy, Default)]
pub(super) struct Jump {
    pub at: i16,
    pub length: i16,
    pub weight: i16,
}

/// The [`Shape`]s of one vector's lanes, field by field.
#[derive(Clone, Copy)]
struct Shapes {
    bend: [Block; 2],
    jumps: [[Block; 3]; JUMPS],
}

impl Shapes {
    /// What going from the ends `from` to the ends `to` costs.
    #[inline(always)]
    fn change<S: Simd>(&self, simd: S, from: i16x16<S>, to: i16x16<S>) -> i32x8<S> {
        let at = self.bend[0].load(simd);
        let mut change = (to.max(at) - from.max(at)).pairwise_dot_product(self.bend[1].load(simd));
        for [at, length, weight] in &self.jumps {
            let (at, length, none) = (at.load(simd), length.load(simd), i16x16::splat(simd, 0));
            let passed = at.simd_lt(to).select(length, none) - at.simd_lt(from).select(length, none);
            change += passed.pairwise_dot_product(weight.load(simd));
        }
        change
    }
}

/// How much weight a move's effect on nearly critical paths gets.
#[derive(Clone, Copy, Default)]
pub(super) struct Foresight {
    /// A path counts if it is within this time of a job's longest.
    pub window: i16,
    /// In 256ths of the weight of a real change.
    pub share: i64,
}

/// Nodes are the operations, then one that leads nowhere, then the end of each job, and then any joints.
/// `WIDTH` is the number of vectors per node, or 0 if that is known only at run time.
pub(super) struct Paths<const WIDTH: usize> {
    width: usize,
    /// From the start of each node to the end of each job, and in the last lane to the end of all.
    tails: Vec<Block>,
    totals: Vec<Totals>,
    /// By vector, or empty while no lane has a shape.
    shapes: Vec<Shapes>,
    pub foresight: Foresight,
    /// How many vectors were read to settle moves that shorten a critical path.
    pub searched: u64,
}

/// The number of vectors that `jobs` jobs and the makespan take.
pub(super) fn width(jobs: usize) -> usize {
    (jobs + 1).div_ceil(LANES)
}

#[inline(always)]
fn coarse(time: i32) -> i16 {
    time.min(i16::MAX.into()) as i16
}

impl<const WIDTH: usize> Paths<WIDTH> {
    pub(super) fn new(operations: usize, jobs: usize, joints: usize) -> Self {
        let width = width(jobs);
        let mut tails = vec![Block::EMPTY; (operations + 1 + jobs + joints) * width];
        for job in 0..jobs {
            for lane in [job, jobs] {
                tails[(operations + 1 + job) * width + lane / LANES].0[lane % LANES] = 0;
            }
        }
        let zero = Block([0; LANES]);
        let totals = vec![Totals { weight: zero, floor: zero, end: zero, trial: zero }; width];
        Self { width, tails, totals, shapes: Vec::new(), foresight: Foresight::default(), searched: 0 }
    }

    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        if WIDTH == 0 { self.width } else { WIDTH }
    }

    /// Makes each time unit by which `lane` ends after `floor` cost `weight`.
    pub(super) fn price(&mut self, lane: usize, weight: i16, floor: i16) {
        let totals = &mut self.totals[lane / LANES];
        totals.weight.0[lane % LANES] = weight;
        totals.floor.0[lane % LANES] = floor;
    }

    /// Gives `lane` a shape. Its whole cost must never fall as its end rises.
    pub(super) fn shape(&mut self, lane: usize, Shape { bend, jumps }: Shape) {
        let zero = Block([0; LANES]);
        self.shapes.resize(self.width, Shapes { bend: [zero; 2], jumps: [[zero; 3]; JUMPS] });
        let shapes = &mut self.shapes[lane / LANES];
        let blocks = shapes.bend.iter_mut().chain(shapes.jumps.as_flattened_mut());
        let values = [bend.at, bend.weight]
            .into_iter()
            .chain(jumps.into_iter().flat_map(|it| [it.at, it.length, it.weight]));
        blocks.zip(values).for_each(|(block, value)| block.0[lane % LANES] = value);
    }

    /// A lane has no shape at a fixed `WIDTH`, so that plain shops pay nothing for them.
    #[inline(always)]
    fn shapes(&self, block: usize) -> Option<&Shapes> {
        if WIDTH == 0 { self.shapes.get(block) } else { None }
    }

    #[inline(always)]
    fn along<S: Simd>(&self, simd: S, arc: Arc, block: usize) -> i16x16<S> {
        self.tails[arc.node * self.width() + block].load(simd).saturating_add(coarse(arc.time))
    }

    #[inline(always)]
    fn longest<S: Simd>(&self, simd: S, arcs: &[Arc], block: usize, least: i16x16<S>) -> i16x16<S> {
        let mut longest = least;
        for &arc in arcs {
            longest = longest.max(self.along(simd, arc, block));
        }
        longest
    }

    /// Works out the paths from `op` from those of its two successors, with times counted from its start.
    #[inline(always)]
    pub(super) fn link<S: Simd>(&mut self, simd: S, op: usize, in_job: Arc, on_machine: Arc) {
        let width = self.width();
        for block in 0..width {
            let tail = self.along(simd, in_job, block).max(self.along(simd, on_machine, block));
            self.tails[op * width + block] = Block(tail.to_array());
        }
    }

    /// Works out each job's end. Every path to one must run along an arc of `cut`.
    #[inline(always)]
    pub(super) fn measure<S: Simd>(&mut self, simd: S, cut: &[Arc]) {
        for block in 0..self.width() {
            let end = self.longest(simd, cut, block, self.totals[block].floor.load(simd));
            self.totals[block].end = Block(end.to_array());
        }
    }

    /// Starts to judge a move that replaces the arcs `old` of the cut by `new`.
    ///
    /// Returns a lower bound on its change in cost. A job whose longest path runs along `old` is assumed to
    /// have no other; [`Self::settle`] finds out.
    #[inline(always)]
    pub(super) fn estimate<S: Simd>(&mut self, simd: S, old: &[Arc], new: &[Arc]) -> i64 {
        let (mut change, mut near_change) = (i32x8::splat(simd, 0), i32x8::splat(simd, 0));
        for block in 0..self.width() {
            let totals = &self.totals[block];
            let (weight, floor, end) =
                (totals.weight.load(simd), totals.floor.load(simd), totals.end.load(simd));
            let near = end - self.foresight.window;
            let before = self.longest(simd, old, block, near);
            let after = self.longest(simd, new, block, floor.min(near));
            let trial = before.simd_lt(end).select(end, floor).max(after);
            change += (trial - end).pairwise_dot_product(weight);
            if let Some(shapes) = self.shapes(block) {
                change += shapes.change(simd, end, trial);
            }
            near_change += after.max(near).saturating_sub(before).pairwise_dot_product(weight);
            self.totals[block].trial = Block(trial.to_array());
        }
        i64::from(change.reduce_sum()) + i64::from(near_change.reduce_sum()) * self.foresight.share / 256
    }

    /// Completes [`Self::estimate`] with the arcs of the cut that the move leaves alone. If they add no more
    /// than `allowance` to the cost, the move's job ends become the current ones.
    #[inline(always)]
    pub(super) fn settle<S: Simd>(&mut self, simd: S, others: &[Arc], mut allowance: i64) -> bool {
        for block in 0..self.width() {
            let totals = &self.totals[block];
            let (weight, trial) = (totals.weight.load(simd), totals.trial.load(simd));
            if trial.simd_lt(totals.end.load(simd)).any_true() {
                let settled = self.longest(simd, others, block, trial);
                self.searched += others.len() as u64;
                allowance -= i64::from((settled - trial).pairwise_dot_product(weight).reduce_sum());
                if let Some(shapes) = self.shapes(block) {
                    allowance -= i64::from(shapes.change(simd, trial, settled).reduce_sum());
                }
                if allowance < 0 {
                    return false;
                }
                self.totals[block].trial = Block(settled.to_array());
            }
        }
        for totals in &mut self.totals {
            totals.end = totals.trial;
        }
        true
    }

    #[cfg(test)]
    pub(super) fn end(&self, lane: usize) -> i16 {
        self.totals[lane / LANES].end.0[lane % LANES]
    }
}
