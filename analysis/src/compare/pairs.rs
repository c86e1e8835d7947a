//! Pairs of cells that differ in one setting alone, added up by instance and replicate.

use std::collections::{BTreeMap, BTreeSet};

use crate::cells::{Axis, Cells, Record};

/// The setting that is compared. Given plans count as further values of `plan_for`, after its own.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Contrast {
    pub axis: Axis,
    /// The value that the others are held against.
    pub baseline: u32,
}

impl Contrast {
    /// The baseline is the default if some cell has it, and else the lowest value.
    pub fn with_usual_baseline(cells: &Cells, axis: Axis) -> Self {
        let contrast = Self { axis, baseline: 0 };
        let values = contrast.values(cells);
        let is_default = |&value: &u32| {
            cells.settings[axis.0].get(value as usize).is_some_and(|it| it.field().default() == Some(*it))
        };
        Self {
            axis,
            baseline: values.iter().copied().find(is_default).or(values.first().copied()).unwrap_or(0),
        }
    }

    /// The values that cells have.
    pub fn values(&self, cells: &Cells) -> BTreeSet<u32> {
        if self.axis != Axis::PLAN_FOR {
            return cells.records.ranks_on(self.axis).collect();
        }
        let own = cells.settings[self.axis.0].len() as u32;
        cells
            .records
            .plans()
            .map(|[plan_for, given]| if given > 0 { own + given } else { plan_for })
            .collect()
    }

    fn is_given(&self, record: &Record) -> bool {
        self.axis == Axis::PLAN_FOR && record.is_given()
    }

    pub fn value(&self, cells: &Cells, record: &Record) -> u32 {
        if self.is_given(record) {
            cells.settings[self.axis.0].len() as u32 + record.rank(Axis::GIVEN)
        } else {
            record.rank(self.axis)
        }
    }

    pub fn name(&self, cells: &Cells, value: u32) -> String {
        let settings = &cells.settings[self.axis.0];
        settings
            .get(value as usize)
            .map_or_else(|| cells.given_names[value as usize - settings.len()].clone(), ToString::to_string)
    }

    fn free_axes(&self, cells: &Cells) -> Vec<Axis> {
        if self.axis == Axis::PLAN_FOR && cells.varies(Axis::GIVEN) {
            [&Axis::PLANNER[..], &[Axis::GIVEN]].concat()
        } else {
            vec![self.axis]
        }
    }

    /// Whether two cells of one slice are a pair. A given plan pairs with any settings of the planner.
    fn joins(&self, a: &Record, b: &Record) -> bool {
        let agree = |&axis: &Axis| axis == self.axis || a.rank(axis) == b.rank(axis);
        self.is_given(a) || self.is_given(b) || Axis::PLANNER.iter().all(agree)
    }
}

/// Some pairs, added up.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sums {
    pub pairs: u64,
    baseline: f64,
    other: f64,
    /// Added up on its own, so that equal results give exactly 0.
    difference: f64,
}

impl Sums {
    fn add(&mut self, more: Self) {
        self.pairs += more.pairs;
        self.baseline += more.baseline;
        self.other += more.other;
        self.difference += more.difference;
    }

    pub fn baseline_mean(&self) -> f64 {
        self.baseline / self.pairs as f64
    }

    pub fn other_mean(&self) -> f64 {
        self.other / self.pairs as f64
    }

    /// The mean difference, or that as a share of the baseline's mean; `None` for a share of 0.
    pub fn difference(&self, is_relative: bool) -> Option<f64> {
        if !is_relative || self.difference == 0.0 {
            return Some(self.difference / self.pairs as f64);
        }
        (self.baseline != 0.0).then(|| self.difference / self.baseline.abs())
    }
}

/// The axes along which a study repeats itself.
const REPEATS: [Axis; 3] = [Axis::INSTANCE, Axis::SEED, Axis::PLAN_SEED];

/// The pairs of one value with the baseline, for one result.
#[derive(Debug, Clone, Default)]
pub(crate) struct Pairs {
    /// By the baseline cell's ranks on [`REPEATS`], as one number, which is quicker to look up.
    sums: BTreeMap<u128, Sums>,
    /// Pairs in which one of the cells lacks the result.
    pub nulls: u64,
    /// Cells of either value that have no partner.
    pub unpaired: u64,
}

impl Pairs {
    /// The sums for each rank of `axis`, which is the instance, the seed or the planner's seed.
    pub fn by(&self, axis: Axis) -> BTreeMap<u32, Sums> {
        let place = REPEATS.iter().position(|&repeat| repeat == axis).unwrap_or(0);
        let mut totals = BTreeMap::<u32, Sums>::new();
        let rank = |ranks: u128| (ranks >> (32 * (REPEATS.len() - 1 - place))) as u32;
        self.sums.iter().for_each(|(&ranks, sums)| totals.entry(rank(ranks)).or_default().add(*sums));
        totals
    }

    fn add(&mut self, base: &Record, baseline: f64, other: f64) {
        if baseline.is_nan() || other.is_nan() {
            self.nulls += 1;
        } else {
            let ranks = REPEATS.iter().fold(0, |ranks, &axis| ranks << 32 | u128::from(base.rank(axis)));
            let sums = self.sums.entry(ranks).or_default();
            sums.add(Sums { pairs: 1, baseline, other, difference: other - baseline });
        }
    }
}

/// The pairs of one group of cells.
pub(crate) struct Group<'a, const N: usize> {
    /// One of its cells, which shows the group's settings.
    pub sample: &'a Record,
    /// For each value but the baseline, the pairs of each result.
    pub values: BTreeMap<u32, [Pairs; N]>,
    baselines: u64,
    /// For each value, how many of the baseline's cells found a partner.
    partnered: BTreeMap<u32, u64>,
}

/// Pairs all cells, in groups with equal `key`.
pub(crate) fn pair<'a, const N: usize>(
    cells: &'a Cells,
    contrast: Contrast,
    key: impl Fn(&Record) -> Vec<u64>,
    results: impl Fn(&Record) -> [f64; N],
) -> Vec<Group<'a, N>> {
    let mut groups = BTreeMap::new();
    cells.records.each_slice(
        &contrast.free_axes(cells),
        |_| true,
        |slice| {
            let (mut baselines, mut others) = (Vec::new(), Vec::new());
            for &record in slice {
                match contrast.value(cells, record) {
                    value if value == contrast.baseline => baselines.push(record),
                    value => others.push((value, record)),
                }
            }
            let new = || Group {
                sample: cells.records.keep(slice[0]),
                values: BTreeMap::new(),
                baselines: 0,
                partnered: BTreeMap::new(),
            };
            let group = groups.entry(key(slice[0])).or_insert_with(new);
            group.baselines += baselines.len() as u64;
            others.sort_by_key(|&(value, _)| value);
            for rivals in others.chunk_by(|a, b| a.0 == b.0) {
                group.add(contrast, &baselines, rivals, &results);
            }
        },
    );
    groups.into_values().map(Group::with_lone_baselines).collect()
}

impl<const N: usize> Group<'_, N> {
    /// Adds one slice's cells of one value.
    fn add(
        &mut self,
        contrast: Contrast,
        baselines: &[&Record],
        rivals: &[(u32, &Record)],
        results: impl Fn(&Record) -> [f64; N],
    ) {
        let value = rivals[0].0;
        let pairs = self.values.entry(value).or_insert_with(|| std::array::from_fn(|_| Pairs::default()));
        for &(_, rival) in rivals {
            let mut is_alone = true;
            for base in baselines.iter().filter(|base| contrast.joins(base, rival)) {
                let (before, after) = (results(base), results(rival));
                (0..N).for_each(|at| pairs[at].add(base, before[at], after[at]));
                is_alone = false;
            }
            pairs.iter_mut().for_each(|pairs| pairs.unpaired += u64::from(is_alone));
        }
        let has_partner = |base: &&&Record| rivals.iter().any(|(_, rival)| contrast.joins(base, rival));
        *self.partnered.entry(value).or_default() += baselines.iter().filter(has_partner).count() as u64;
    }

    fn with_lone_baselines(mut self) -> Self {
        for (value, pairs) in &mut self.values {
            pairs.iter_mut().for_each(|pairs| pairs.unpaired += self.baselines - self.partnered[value]);
        }
        self
    }
}
