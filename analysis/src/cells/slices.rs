//! Slices: sets of cells that differ only in the axes being studied.

use std::collections::{BTreeMap, BTreeSet};

use super::{AXES, Axis, Cells, Record};

/// A kind of figure is drawn for at most this many slices.
const MOST_PANELS: usize = 4;

pub(crate) struct Slice<'a> {
    pub cells: Vec<&'a Record>,
    pub free: Vec<Axis>,
    /// How many slices would have served, if not all of them are drawn.
    pub among: Option<usize>,
    /// Whether it was chosen as the median of those, and not as the most telling.
    pub is_typical: bool,
}

/// The slices with the highest `score`: at most one for each instance and combination of options. In a study
/// those would be its extremes, so there it is the [`typical_slice`].
pub(crate) fn best_slices<'a>(
    cells: &'a Cells,
    keep: fn(&Record) -> bool,
    free: &[Axis],
    score: impl Fn(&[&Record]) -> Option<f64>,
) -> Vec<Slice<'a>> {
    if !free.iter().any(|&axis| cells.varies(axis)) {
        return Vec::new();
    }
    if cells.is_study() {
        return Vec::from_iter(typical_slice(cells, keep, free, score));
    }
    let (mut best, mut among) = (BTreeMap::<[u32; AXES], (f64, Vec<Record>)>::new(), 0);
    cells.records.each_slice(free, keep, |slice| {
        let Some(score) = score(slice) else { return };
        among += 1;
        let facet = std::array::from_fn(|at| {
            if Axis(at).is_numeric() || free.contains(&Axis(at)) { 0 } else { slice[0].ranks[at] }
        });
        if best.get(&facet).is_none_or(|(most, known)| (score, known[0].ranks) > (*most, slice[0].ranks)) {
            best.insert(facet, (score, slice.iter().copied().cloned().collect()));
        }
    });
    let mut best: Vec<_> = best.into_values().collect();
    best.sort_by(|a, b| b.0.total_cmp(&a.0));
    // One panel for each instance comes before a second one for any.
    let mut seen = BTreeSet::new();
    let (mut chosen, repeats): (Vec<_>, Vec<_>) =
        best.into_iter().partition(|(_, slice)| seen.insert(slice[0].rank(Axis::INSTANCE)));
    chosen.extend(repeats);
    chosen.truncate(MOST_PANELS);
    let among = (among > chosen.len()).then_some(among);
    chosen.sort_by_key(|(_, slice)| (slice[0].rank(Axis::INSTANCE), slice[0].ranks));
    let slice = |(_, mut own): (f64, Vec<Record>)| {
        own.sort_by_key(|record| record.ranks);
        Slice { cells: cells.keep_all(&own), free: free.to_vec(), among, is_typical: false }
    };
    chosen.into_iter().map(slice).collect()
}

/// Of the slices with the most cells, the one with the median `score`.
pub(crate) fn typical_slice<'a>(
    cells: &'a Cells,
    keep: impl Fn(&Record) -> bool,
    free: &[Axis],
    score: impl Fn(&[&Record]) -> Option<f64>,
) -> Option<Slice<'a>> {
    // One number stands for each slice, and orders them as their ranks do.
    let base = |axis| u128::from(cells.records.ranks_on(axis).last().unwrap_or(0)) + 1;
    let mut digits = Vec::from_iter(cells.records.fixed(free).into_iter().map(|axis| (axis, base(axis))));
    digits.sort_unstable();
    let number = |record: &Record| {
        digits.iter().fold(0_u128, |number, &(axis, base)| {
            number.wrapping_mul(base).wrapping_add(record.rank(axis).into())
        })
    };
    let (mut fullest, mut most) = (Vec::new(), 0);
    cells.records.each_slice(free, &keep, |slice| {
        if let Some(score) = Some(slice).filter(|slice| slice.len() >= most).and_then(&score) {
            if slice.len() > std::mem::replace(&mut most, slice.len()) {
                fullest.clear();
            }
            fullest.push((score, number(slice[0])));
        }
    });
    let count = Some(fullest.len()).filter(|&count| count > 0)?;
    let (_, &mut (_, wanted), _) =
        fullest.select_nth_unstable_by(count / 2, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let (mut ranks, mut rest, mut median) = ([0; AXES], wanted, Vec::new());
    for &(axis, base) in digits.iter().rev() {
        (ranks[axis.0], rest) = ((rest % base) as u32, rest / base);
    }
    cells
        .records
        .each_like(&ranks, free, |record| median.extend(keep(record).then(|| cells.records.keep(record))));
    median.sort_by_key(|record| record.ranks);
    Some(Slice { cells: median, free: free.to_vec(), among: (count > 1).then_some(count), is_typical: true })
}

/// How many values `axis` takes among these cells.
pub(crate) fn breadth(cells: &[&Record], axis: Axis) -> usize {
    cells.iter().map(|record| record.rank(axis)).collect::<BTreeSet<_>>().len()
}

/// The cells by their value on `axis`, in rising order.
pub(crate) fn split<'a>(cells: &[&'a Record], axis: Axis) -> Vec<Vec<&'a Record>> {
    let mut groups = BTreeMap::<u32, Vec<&Record>>::new();
    cells.iter().for_each(|record| groups.entry(record.rank(axis)).or_default().push(record));
    groups.into_values().collect()
}

/// At most `most` of the items, evenly spaced, with the first and the last.
pub(crate) fn thin<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    if items.len() <= most {
        return items.to_vec();
    }
    (0..most).map(|at| items[at * (items.len() - 1) / (most - 1)].clone()).collect()
}
