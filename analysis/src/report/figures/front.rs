//! Pareto fronts over two results that the reader chose.

use super::figure::{Data, Figure, Section};
use crate::{
    cells::{
        Axis, Cells, Record,
        slices::{Slice, best_slices, thin},
    },
    compare::more_is_better,
    report::{
        chart::{Chart, GREY, PALETTE, Scale, Shape, Style},
        statistics::front_of,
    },
};

const MOST_POINTS: usize = 120;

pub(super) fn section<'a>(cells: &'a Cells, names: [&'static str; 2]) -> Section<'a> {
    // More slack always lowers the risk for free, so Δ is free only where it is one of the two.
    let is_free = |axis: &Axis| {
        names.contains(&axis.column()) || (Axis::DECISIONS.contains(axis) && *axis != Axis::DELTA)
    };
    let free: Vec<Axis> = Axis::all().filter(is_free).collect();
    let signs = names.map(|name| if more_is_better(name) { -1.0 } else { 1.0 });
    let costs = |cell: &Record| (signs[0] * cell.chosen[0], signs[1] * cell.chosen[1]);
    let has_both = |cell: &Record| cell.chosen.iter().all(|result| !result.is_nan());
    let score = |slice: &[&Record]| (slice.len() > 1).then(|| front_of(slice, costs).len() as f64);
    let slices = best_slices(cells, has_both, &free, score);
    let figures =
        slices.iter().map(|slice| figure(cells, slice, &front_of(&slice.cells, costs), names)).collect();
    let about = "The choices that no other beats on both results. Each figure holds the shop, its uncertainty and the deadlines fixed, and varies the planner's other settings.";
    Section::new("Pareto fronts", about, figures)
}

fn figure<'a>(
    cells: &Cells,
    slice: &Slice<'a>,
    front: &[&'a Record],
    [x, y]: [&'static str; 2],
) -> Figure<'a> {
    let is_on_front = |cell: &Record| front.iter().any(|other| other.id == cell.id);
    let place = |cell: &Record| (cell.chosen[0], cell.chosen[1]);
    let scale = |name: &str, at: usize| Scale::linear(name, slice.cells.iter().map(|cell| cell.chosen[at]));
    let (mut chart, beaten) = (Chart::new(scale(x, 0), scale(y, 1)), Style(GREY, Shape::Circle));
    let others = Vec::from_iter(slice.cells.iter().copied().filter(|cell| !is_on_front(cell)));
    thin(&others, MOST_POINTS).into_iter().for_each(|cell| chart.dot(place(cell), beaten, cell));
    chart.series(
        Style(PALETTE[1], Shape::Square),
        Some("Pareto front".into()),
        &thin(front, MOST_POINTS),
        |cell| (place(cell), None),
    );
    chart.legend.extend(others.first().map(|_| (beaten, "other settings".into())));
    let data = Data::numbers(&["x", "y", "on_front"], &slice.cells, |cell| {
        [cell.chosen[0], cell.chosen[1], u8::from(is_on_front(cell)).into()]
    });
    Figure::of_slice("front", &format!("{y} against {x}"), cells, slice, chart, data)
}
