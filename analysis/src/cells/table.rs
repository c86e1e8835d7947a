//! Any number of records in bounded memory.
//!
//! They are packed and spooled. To go over slices, they are first split into parts by some of the axes that a slice holds fixed,
//! so that each slice lies in one part, and each part is sorted in memory. A split is kept for later queries that it suits.

use std::{
    collections::BTreeSet,
    io,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use shopsweep_pipeline::Supervisor;

use super::{
    axis::{AXES, Axis},
    packing::{Packing, key, rank_at, state_of},
    record::{Record, State},
    spool::{Block, Spool},
};

/// The sizes that bound its memory, in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    /// Records up to this size stay in memory, and in one part.
    pub held: usize,
    /// What a part should have.
    pub part: usize,
    /// What waits to be written while they are split.
    pub buffers: usize,
}

impl Default for Room {
    fn default() -> Self {
        Self { held: 32 << 20, part: 8 << 20, buffers: 16 << 20 }
    }
}

/// So many splits are kept.
const MOST_SPLITS: usize = 3;

/// A split that the first query to need it makes, while others go on with theirs.
struct SharedSplit {
    /// Records that agree on these axes lie in one part, in their first order.
    by: Vec<Axis>,
    /// `None` if it could not be made.
    split: OnceLock<Option<Split>>,
}

struct Split {
    spool: Spool,
    parts: Vec<Vec<Block>>,
}

pub(crate) struct Records {
    packing: Packing,
    room: Room,
    /// All of them in one part.
    whole: Split,
    count: usize,
    failed: usize,
    /// By axis and rank: whether some record has it.
    has_rank: Vec<Vec<bool>>,
    varying: [bool; AXES],
    /// The pairs of ranks on `plan_for` and the given plan.
    plans: BTreeSet<[u32; 2]>,
    splits: Mutex<Vec<Arc<SharedSplit>>>,
    kept: boxcar::Vec<Record>,
    /// Why the temporary file could not be used, if it could not.
    failure: Mutex<Option<io::Error>>,
}

impl Records {
    /// `packing` must have the axes of the instance, `plan_for` and the given plan.
    pub(crate) fn new(packing: Packing, room: Room) -> Self {
        Self {
            packing,
            room,
            whole: Split { spool: Spool::new(room.held), parts: vec![Vec::new()] },
            count: 0,
            failed: 0,
            has_rank: vec![Vec::new(); AXES],
            varying: [false; AXES],
            plans: BTreeSet::new(),
            splits: Mutex::default(),
            kept: boxcar::Vec::new(),
            failure: Mutex::default(),
        }
    }

    /// Adds packed records.
    pub(crate) fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        let rows = bytes.chunks_exact(self.packing.width());
        for (axis, place) in self.packing.axes.iter().zip(self.packing.places(&self.packing.axes)) {
            let has_rank = &mut self.has_rank[axis.0];
            for rank in rows.clone().map(|row| rank_at(row, place) as usize) {
                if has_rank.get(rank) != Some(&true) {
                    self.varying[axis.0] |= !has_rank.is_empty();
                    has_rank.resize(has_rank.len().max(rank + 1), false);
                    has_rank[rank] = true;
                }
            }
        }
        let places = self.packing.places(&[Axis::PLAN_FOR, Axis::GIVEN]);
        self.plans.extend(rows.clone().map(|row| [rank_at(row, places[0]), rank_at(row, places[1])]));
        self.count += rows.len();
        self.failed += rows.filter(|row| state_of(row) == State::Failed).count();
        self.whole.parts[0].push(self.whole.spool.add(bytes)?);
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// How many cells could not be computed.
    pub(crate) fn failed(&self) -> usize {
        self.failed
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(crate) fn varies(&self, axis: Axis) -> bool {
        self.varying[axis.0]
    }

    /// The ranks that records have on an axis, rising.
    pub(crate) fn ranks_on(&self, axis: Axis) -> impl Iterator<Item = u32> {
        let is_constant = self.has_rank[axis.0].is_empty() && !self.is_empty();
        let ranks = (0..).zip(&self.has_rank[axis.0]).filter(|(_, has)| **has).map(|(rank, _)| rank);
        ranks.chain(is_constant.then_some(0))
    }

    /// The pairs of ranks that records have on `plan_for` and the given plan.
    pub(crate) fn plans(&self) -> impl Iterator<Item = [u32; 2]> {
        self.plans.iter().copied()
    }

    /// A copy of a record that a query was shown, which lasts as long as all of them.
    pub(crate) fn keep(&self, record: &Record) -> &Record {
        &self.kept[self.kept.push(record.clone())]
    }

    /// Fails if some query has not seen all records.
    pub(crate) fn check(&self) -> io::Result<()> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }

    fn note(&self, outcome: io::Result<()>) {
        if let Err(error) = outcome {
            self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        }
    }

    /// Shows `visit` each block's rows in their first order.
    fn each_block(&self, mut visit: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let mut bytes = Vec::new();
        self.whole.parts[0].chunks(1).try_for_each(|block| {
            self.whole.spool.read(block, &mut bytes)?;
            go_on().and_then(|()| visit(&bytes))
        })
    }

    /// Visits each record, in the store's order.
    pub(crate) fn each(&self, mut visit: impl FnMut(&Record)) {
        let mut record = Record::default();
        self.note(self.each_block(|bytes| {
            for row in bytes.chunks_exact(self.packing.width()) {
                self.packing.unpack(row, &mut record);
                visit(&record);
            }
            Ok(())
        }));
    }

    /// Visits each record that has the ranks of `like` on all but the `free` axes.
    pub(crate) fn each_like(&self, like: &[u32; AXES], free: &[Axis], mut visit: impl FnMut(&Record)) {
        let (fixed, mut record) = (self.fixed(free), Record::default());
        let wanted = Vec::from_iter(
            self.packing.places(&fixed).into_iter().zip(fixed.iter().map(|axis| like[axis.0])),
        );
        self.note(self.each_block(|bytes| {
            for row in bytes.chunks_exact(self.packing.width()) {
                if wanted.iter().all(|&(place, rank)| rank_at(row, place) == rank) {
                    self.packing.unpack(row, &mut record);
                    visit(&record);
                }
            }
            Ok(())
        }));
    }

    /// The axes that vary, and are not `free`.
    pub(crate) fn fixed(&self, free: &[Axis]) -> Vec<Axis> {
        Axis::all().filter(|&axis| self.varies(axis) && !free.contains(&axis)).collect()
    }

    /// Visits each set of records that differ only on the `free` axes, with those that it is to `keep`, if there are any.
    /// They come in the store's order.
    pub(crate) fn each_slice(
        &self,
        free: &[Axis],
        keep: impl Fn(&Record) -> bool,
        mut visit: impl FnMut(&[&Record]),
    ) {
        let fixed = self.fixed(free);
        let (places, width) = (self.packing.places(&fixed), self.packing.width());
        let (mut bytes, mut keyed, mut slice) = (Vec::new(), Vec::new(), Vec::new());
        let mut visit_parts = |split: &Split| {
            split.parts.iter().try_for_each(|part| {
                split.spool.read(part, &mut bytes)?;
                keyed.clear();
                keyed.extend(bytes.chunks_exact(width).map(|row| key(row, &places)).zip(0_usize..));
                keyed.sort_unstable();
                for group in keyed.chunk_by(|a, b| a.0 == b.0) {
                    slice.resize_with(slice.len().max(group.len()), Record::default);
                    for (record, &(_, at)) in slice.iter_mut().zip(group) {
                        self.packing.unpack(&bytes[at * width..][..width], record);
                    }
                    let kept = Vec::from_iter(slice[..group.len()].iter().filter(|record| keep(record)));
                    if !kept.is_empty() {
                        visit(&kept);
                    }
                }
                go_on()
            })
        };
        self.note(match self.count * width > self.room.held {
            true => {
                let shared = self.split_within(&fixed);
                let split = shared
                    .split
                    .get_or_init(|| self.split(&shared.by).map_err(|error| self.note(Err(error))).ok());
                split.as_ref().map_or(Ok(()), visit_parts)
            }
            false => visit_parts(&self.whole),
        });
    }

    /// How many parts a split has.
    fn parts(&self) -> usize {
        (self.count * self.packing.width()).div_ceil(self.room.part)
    }

    /// A split by some of the `fixed` axes.
    fn split_within(&self, fixed: &[Axis]) -> Arc<SharedSplit> {
        let parts = self.parts();
        let breadth = |axis: Axis| self.ranks_on(axis).count();
        let is_fine = |axes: &[Axis]| {
            axes.iter().fold(1_usize, |all, &axis| all.saturating_mul(breadth(axis))) >= parts
        };
        let fewest = |mut axes: Vec<Axis>| {
            axes.sort_by_key(|&axis| {
                (![Axis::INSTANCE, Axis::ALPHA].contains(&axis), std::cmp::Reverse(breadth(axis)))
            });
            axes.truncate((1..axes.len()).find(|&count| is_fine(&axes[..count])).unwrap_or(axes.len()));
            axes
        };
        // Few queries free axes of both of two splits that share none, so those two serve most.
        let first = fewest(self.fixed(&[]));
        let second = fewest(self.fixed(&first));
        let suits = |by: &Vec<Axis>| is_fine(by) && by.iter().all(|axis| fixed.contains(axis));
        let by = [first, second].into_iter().find(suits).unwrap_or_else(|| fewest(fixed.to_vec()));

        let mut splits = self.splits.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(split) = splits.iter().find(|split| split.by == by) {
            return split.clone();
        }
        if splits.len() == MOST_SPLITS {
            splits.remove(0);
        }
        let split = Arc::new(SharedSplit { by, split: OnceLock::new() });
        splits.push(split.clone());
        split
    }

    fn split(&self, by: &[Axis]) -> io::Result<Split> {
        let parts = self.parts();
        let (places, mut buffers) = (self.packing.places(by), vec![Vec::new(); parts]);
        let mut split = Split { spool: Spool::new(0), parts: (0..parts).map(|_| Vec::new()).collect() };
        self.each_block(|bytes| {
            for row in bytes.chunks_exact(self.packing.width()) {
                let part = (((key(row, &places) & u128::from(u64::MAX)) * parts as u128) >> 64) as usize;
                buffers[part].extend_from_slice(row);
                if buffers[part].len() >= self.room.buffers / parts {
                    split.parts[part].push(split.spool.add(&buffers[part])?);
                    buffers[part].clear();
                }
            }
            Ok(())
        })?;
        for (part, buffer) in split.parts.iter_mut().zip(buffers) {
            part.push(split.spool.add(&buffer)?);
        }
        Ok(split)
    }
}

/// Fails once the caller's supervisor has been stopped.
fn go_on() -> io::Result<()> {
    if Supervisor::current().is_stopped() { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
}
