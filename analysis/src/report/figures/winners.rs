//! Which way of planning and dispatching costs least, by α and by the size of the shop.

use std::collections::{BTreeMap, BTreeSet};

use super::figure::{ALPHA, Data, Figure};
use crate::{
    cells::{Axis, Cells, Record, slices::thin},
    report::chart::{Chart, Mark, PALETTE, Scale, Shape, Style},
};

/// The settings that make up a method.
const METHOD: [Axis; 3] = [Axis::PLAN_FOR, Axis::DISPATCH, Axis::RULE];
const MOST_COLUMNS: usize = 6;
/// With more sizes than this, shops are grouped by powers of four.
const MOST_SIZES: usize = 6;

type Method = [u32; METHOD.len()];
/// The most operations of its shops, whether they have maximum lags, and the rank of α.
type Place = (usize, bool, u32);

/// The problems at one place. A problem is all that a cell says, besides its method.
#[derive(Default)]
struct Tile<'a> {
    problems: usize,
    /// By method: in how many of them it counts, the sum of its costs as multiples of the best, and one of its cells.
    methods: BTreeMap<Method, (usize, f64, &'a Record)>,
}

impl<'a> Tile<'a> {
    /// The methods that count in all the problems, with their mean multiples, from the cheapest on.
    fn ranked(&self) -> Vec<(f64, &'a Record)> {
        let whole = self.methods.values().filter(|(count, ..)| *count == self.problems);
        let mut ranked = Vec::from_iter(whole.map(|&(count, sum, cell)| (sum / count as f64, cell)));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked
    }
}

fn tiles(cells: &Cells) -> BTreeMap<Place, Tile<'_>> {
    let size = |rank: usize| cells.instances[rank].known.n_ops;
    let is_grouped = BTreeSet::from_iter(cells.present.iter().map(|&rank| size(rank))).len() > MOST_SIZES;
    let counts =
        |cell: &Record| cell.objective_mean > 0.0 && (cell.p_lag_broken.is_nan() || cell.p_lag_broken == 0.0);
    let mut tiles = BTreeMap::<Place, Tile<'_>>::new();
    cells.records.each_slice(&METHOD, counts, |problem| {
        let (first, best) =
            (problem[0], problem.iter().map(|cell| cell.objective_mean).fold(f64::MAX, f64::min));
        let size = size(first.rank(Axis::INSTANCE) as usize);
        let most = if is_grouped { 4_usize.pow((size.max(2) - 1).ilog(4) + 1) } else { size };
        let tile = tiles.entry((most, !first.p_lag_broken.is_nan(), first.rank(Axis::ALPHA))).or_default();
        tile.problems += 1;
        for &cell in problem {
            let (count, sum, _) = tile
                .methods
                .entry(METHOD.map(|axis| cell.rank(axis)))
                .or_insert_with(|| (0, 0.0, cells.records.keep(cell)));
            (*count, *sum) = (*count + 1, *sum + cell.objective_mean / best);
        }
    });
    tiles
}

pub(super) fn figure(cells: &Cells) -> Option<Figure<'_>> {
    let swept = Vec::from_iter(METHOD.into_iter().filter(|&axis| cells.varies(axis)));
    let tiles =
        Some(&swept).filter(|swept| !swept.is_empty()).map(|_| tiles(cells)).filter(|it| it.len() > 1)?;
    let name = |cell: &Record| {
        let has_rule = cells.text(cell, Axis::DISPATCH) == "rule";
        let told =
            swept.iter().filter(|&&axis| if has_rule { axis != Axis::PLAN_FOR } else { axis != Axis::RULE });
        Vec::from_iter(told.map(|&axis| cells.text(cell, axis))).join(", ")
    };
    let any_cell = |tile: &Tile<'_>| tile.methods.values().next().map(|it| cells.text(it.2, Axis::ALPHA));
    let alphas =
        BTreeMap::from_iter(tiles.iter().filter_map(|(place, tile)| Some((place.2, any_cell(tile)?))));
    let alphas = thin(&Vec::from_iter(alphas), MOST_COLUMNS);
    let rows = Vec::from_iter(BTreeSet::from_iter(tiles.keys().map(|&(size, has_lags, _)| (size, has_lags))));
    let row_name =
        |&(size, has_lags): &(usize, bool)| format!("{size}{}", if has_lags { ", lags" } else { "" });
    let mut chart = Chart::new(
        Scale::categories(ALPHA, alphas.iter().map(|(_, text)| text.clone())),
        Scale::rows("Operations, at most", rows.iter().map(row_name)),
    );
    let mut totals = Vec::new();
    for (&(size, has_lags, alpha), tile) in &tiles {
        let ranked = tile.ranked();
        totals.extend(ranked.iter().map(|&(multiple, cell)| {
            vec![
                size.to_string(),
                has_lags.to_string(),
                cells.text(cell, Axis::ALPHA),
                name(cell),
                multiple.to_string(),
            ]
        }));
        let column = alphas.iter().position(|(rank, _)| *rank == alpha);
        let (Some(x), Some(&(multiple, cell))) = (column, ranked.first()) else { continue };
        let (x, y) = (x as f64, rows.partition_point(|&row| row < (size, has_lags)) as f64);
        let winner = name(cell);
        let number =
            chart.legend.iter().position(|(_, known)| *known == winner).unwrap_or(chart.legend.len());
        let colour = PALETTE[number % PALETTE.len()];
        let next = ranked.iter().find(|(_, other)| name(other) != winner);
        let label =
            next.map_or(String::new(), |(next, _)| format!("by {:.0}%", 100.0 * (1.0 - multiple / next)));
        chart.marks.push(Mark::Box {
            corners: [(x - 0.48, y - 0.46), (x + 0.48, y + 0.46)],
            colour,
            label,
            cell,
        });
        if number == chart.legend.len() {
            chart.legend.push((Style(colour, Shape::Bar), winner));
        }
    }
    let caption = "The method with the least mean cost, and its lead over the next. Each cell's cost counts as a multiple of the best \
                   that any method has with the same other settings. A method that breaks a maximum lag does not count.";
    let data = Data::of_totals(&["n_ops", "has_max_lags", "alpha", "method", "multiple_of_best"], totals);
    let title = "The cheapest method".into();
    (!chart.marks.is_empty()).then(|| Figure {
        name: "winners".into(),
        title,
        caption: caption.into(),
        chart,
        data,
    })
}
