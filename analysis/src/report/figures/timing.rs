//! What each stage costs, by instance and against size.

use super::figure::{Data, Figure, Section};
use crate::cells::{
    Axis, Cells, Record,
    slices::{Slice, best_slices, thin},
};
use crate::report::{
    chart::{Chart, Scale, Style},
    statistics::{extent, growth},
};

const STAGES: [&str; 4] = ["plan", "network", "DC check", "simulation"];
const MOST_ROWS: usize = 16;
const MOST_POINTS: usize = 60;
const TIME: &str = "Time per cell (ms, log scale)";

pub(super) fn section(cells: &Cells) -> Section<'_> {
    let total = |slice: &[&Record]| slice.iter().flat_map(|cell| cell.stages()).sum::<f64>();
    let score = |slice: &[&Record]| Some(slice.len() as f64 + 1.0 - 1.0 / (1.0 + total(slice)));
    let mut slices = best_slices(cells, Record::is_simulated, &[Axis::INSTANCE], score);
    let widest = slices.iter().map(|slice| slice.cells.len()).max();
    slices.retain(|slice| Some(slice.cells.len()) == widest);
    // Most other slices have one instance, so their number would mislead.
    slices.iter_mut().for_each(|slice| slice.among = None);
    if slices.is_empty() {
        let mut slowest: Option<Record> = None;
        cells.records.each(|cell| {
            if cell.is_simulated() && slowest.as_ref().is_none_or(|known| total(&[cell]) >= total(&[known])) {
                slowest = Some(cell.clone());
            }
        });
        slices.extend(slowest.map(|cell| Slice {
            cells: cells.keep_all(&[cell]),
            free: vec![Axis::INSTANCE],
            among: None,
            is_typical: false,
        }));
    }
    let figures = slices
        .iter()
        .take(2)
        .flat_map(|slice| [Some(by_instance(cells, slice)), by_size(cells, slice)])
        .flatten()
        .collect();
    let about = "Wall time on the workers, for the slowest setting that the most instances share. A plan that several cells share is counted in full.";
    Section::new("Computing time", about, figures)
}

fn data<'a>(cells: &Cells, slice: &Slice<'a>) -> Data<'a> {
    Data::numbers(&["n_ops", "whole_solve_ms", "build_ms", "dc_ms", "simulate_ms"], &slice.cells, |cell| {
        let [solve, build, dc, simulate] = cell.stages();
        [cells.instance(cell).known.n_ops as f64, solve, build, dc, simulate]
    })
}

fn by_instance<'a>(cells: &Cells, slice: &Slice<'a>) -> Figure<'a> {
    let drawn = thin(&slice.cells, MOST_ROWS);
    let rows = Scale::rows("", drawn.iter().map(|cell| cells.instance(cell).label.clone()));
    let mut chart = Chart::new(Scale::logarithmic(TIME, drawn.iter().flat_map(|cell| cell.stages())), rows);
    for (stage, name) in STAGES.into_iter().enumerate() {
        (0..).zip(&drawn).for_each(|(row, cell)| {
            chart.dot((cell.stages()[stage], row.into()), Style::series(stage), cell)
        });
        chart.legend.push((Style::series(stage), name.into()));
    }
    Figure::of_slice("time-by-instance", "Time per stage", cells, slice, chart, data(cells, slice))
}

fn by_size<'a>(cells: &Cells, slice: &Slice<'a>) -> Option<Figure<'a>> {
    let (drawn, size) =
        (thin(&slice.cells, MOST_POINTS), |cell: &Record| cells.instance(cell).known.n_ops as f64);
    let sizes = <[f64; 2]>::from(extent(drawn.iter().map(|cell| size(cell))));
    let y = Scale::logarithmic(TIME, drawn.iter().flat_map(|cell| cell.stages()));
    let mut chart = Chart::new(Scale::logarithmic("Operations n (log scale)", sizes), y);
    for (stage, name) in STAGES.into_iter().enumerate() {
        let (style, line) = (
            Style::series(stage),
            growth(slice.cells.iter().map(|cell| (size(cell), cell.stages()[stage])))?,
        );
        chart.dashes(sizes.map(|n| (n, libm::exp10(line.intercept + line.slope * libm::log10(n)))), style.0);
        drawn.iter().for_each(|cell| chart.dot((size(cell), cell.stages()[stage]), style, cell));
        chart.legend.push((style, format!("{name}: k = {:.2}, R² = {:.2}", line.slope, line.r_squared)));
    }
    let figure =
        Figure::of_slice("time-by-size", "Time against size", cells, slice, chart, data(cells, slice));
    Some(figure.remark("The dashed lines fit time = c·nᵏ; k is the growth exponent."))
}
