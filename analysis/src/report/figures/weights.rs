//! Figures over the weights (w_e, w_t).

use super::{
    figure::{Data, Figure, Section, TARDY, interest, makespan_data, tardy_data},
    plane::{MEAN, Measure, RISK, SPREAD, Side, heat_map},
};
use crate::cells::{
    Axis, Cells, Record,
    slices::{Slice, best_slices, breadth, split, thin},
    words::rounded,
};
use crate::report::{
    chart::{Chart, GREY, INK, PALE, PALETTE, Scale, Shape, Style},
    statistics::{elbow, extent, fit, pareto_front, slack_line},
};

const MOST_WEIGHTS: usize = 9;
const MOST_POINTS: usize = 80;
const W_E: &str = "Earliness weight w_e";

pub(super) fn section(cells: &Cells) -> Section<'_> {
    let score = |slice: &[&Record]| (slice.len() > 1).then(|| slice.len() as f64 + interest(slice));
    let mut figures = Vec::new();
    for slice in best_slices(cells, Record::is_simulated, &[Axis::W_E, Axis::W_T], score) {
        let figure = |name, title, chart, data| Figure::of_slice(name, title, cells, &slice, chart, data);
        let [across, down] = [Axis::W_E, Axis::W_T].map(|axis| breadth(&slice.cells, axis));
        if across > 1 && down > 1 {
            let sides = || {
                [(Axis::W_E, W_E), (Axis::W_T, "w_t")]
                    .map(|(axis, title)| Side::new(cells, &slice, axis, title, MOST_WEIGHTS))
            };
            let (chart, remark) = heat_map(cells, &slice, sides(), &RISK, |share| format!("{share:.2}"));
            figures.push(
                figure("heat-tardy", "P(tardy) over the weights", chart, tardy_data(cells, &slice.cells))
                    .remark(remark),
            );
            let (chart, remark) = heat_map(cells, &slice, sides(), &MEAN, rounded);
            figures.push(
                figure(
                    "heat-makespan",
                    "Mean makespan over the weights",
                    chart,
                    makespan_data(cells, &slice.cells),
                )
                .remark(remark),
            );
        }
        let front = pareto_front(&slice.cells);
        figures.push(pareto(cells, &slice, &front));
        if across > 1 {
            figures.push(by_earliness(
                cells,
                &slice,
                ("makespan-by-w-e", "Makespan against w_e"),
                &cells.timed(slice.cells[0], "Mean makespan"),
                &MEAN,
            ));
            figures.push(by_earliness(
                cells,
                &slice,
                ("spread-by-w-e", "Spread of the makespan against w_e"),
                &cells.timed(slice.cells[0], "Standard deviation"),
                &SPREAD,
            ));
            figures.push(start_slack(cells, &slice));
        }
    }
    let about = "The weights tell the planner what a time unit of earliness (w_e) or lateness (w_t) costs, in units of makespan. They move the risk, but guarantee nothing.";
    Section::new("Weights", about, figures)
}

fn pareto<'a>(cells: &Cells, slice: &Slice<'a>, front: &[&'a Record]) -> Figure<'a> {
    let is_on_front = |cell: &Record| front.iter().any(|other| other.id == cell.id);
    let others =
        thin(&Vec::from_iter(slice.cells.iter().copied().filter(|cell| !is_on_front(cell))), MOST_POINTS);
    let (drawn_front, place) = (thin(front, MOST_POINTS), |cell: &Record| (cell.makespan_mean, cell.p_tardy));
    let range = |measure: &Measure| {
        Vec::from_iter(others.iter().chain(front).flat_map(|cell| {
            <[f64; 2]>::from((measure.interval)(cells, cell)).into_iter().chain([(measure.value)(cell)])
        }))
    };
    let mut chart = Chart::new(
        Scale::linear(cells.timed(slice.cells[0], "Mean makespan"), range(&MEAN)),
        Scale::linear(TARDY, range(&RISK)),
    );
    for (group, bars, style) in
        [(&others, PALE, Style(GREY, Shape::Circle)), (&drawn_front, PALETTE[1], Style::series(1))]
    {
        for cell in group {
            let ((x, y), wide, tall) =
                (place(cell), cells.makespan_interval(cell), cells.tardy_interval(cell));
            chart.line([(wide.0, y), (wide.1, y)], bars);
            chart.line([(x, tall.0), (x, tall.1)], bars);
        }
        group.iter().for_each(|cell| chart.dot(place(cell), style, cell));
    }
    chart.line(front.iter().map(|cell| place(cell)), PALETTE[1]);
    chart.legend.push((Style::series(1), "Pareto front".into()));
    chart.legend.extend(others.first().map(|_| (Style(GREY, Shape::Circle), "other weights".into())));
    let elbow = elbow(front);
    if let Some(cell) = elbow {
        chart.dot(place(cell), Style(INK, Shape::Ring), cell);
        chart.legend.push((
            Style(INK, Shape::Ring),
            format!("elbow: {}", cells.settings(cell, [Axis::W_E, Axis::W_T])),
        ));
    }
    let flag = |is_so: bool| f64::from(u8::from(is_so));
    let data = Data::numbers(
        &["makespan_mean", "p_tardy", "p_tardy_se", "on_front", "is_elbow"],
        &slice.cells,
        |cell| {
            [
                cell.makespan_mean,
                cell.p_tardy,
                cell.p_tardy_se,
                flag(is_on_front(cell)),
                flag(elbow.is_some_and(|elbow| elbow.id == cell.id)),
            ]
        },
    );
    Figure::of_slice("pareto", "Makespan against risk", cells, slice, chart, data)
        .remark("Weights that give one plan share a point.")
}

/// The lightest, the middle and the heaviest w_t.
fn rows<'a>(slice: &Slice<'a>) -> Vec<Vec<&'a Record>> {
    thin(&split(&slice.cells, Axis::W_T), 3)
}

fn by_earliness<'a>(
    cells: &Cells,
    slice: &Slice<'a>,
    (name, title): (&str, &str),
    y_title: &str,
    measure: &Measure,
) -> Figure<'a> {
    let side =
        Side::new(cells, slice, Axis::W_E, "Earliness weight w_e (values evenly spaced)", MOST_WEIGHTS);
    let (x, column) = (side.scale.clone(), |cell: &Record| side.place(cell));
    let mut rows = rows(slice);
    rows.iter_mut().for_each(|row| row.retain(|cell| column(cell).is_some()));
    let reach = rows.iter().flatten().flat_map(|cell| {
        <[f64; 2]>::from((measure.interval)(cells, cell)).into_iter().chain([(measure.value)(cell)])
    });
    let mut chart = Chart::new(x, Scale::linear(y_title, reach));
    for (number, row) in rows.iter().enumerate().filter(|(_, row)| !row.is_empty()) {
        // Equal plans are common, and would hide each other.
        let offset = (number as f64 - (rows.len() - 1) as f64 / 2.0) * 0.15;
        let place = |cell: &Record| {
            (
                (column(cell).unwrap_or_default() + offset, (measure.value)(cell)),
                Some((measure.interval)(cells, cell)),
            )
        };
        chart.series(Style::series(number), Some(cells.settings(row[0], [Axis::W_T])), row, place);
    }
    Figure::of_slice(name, title, cells, slice, chart, makespan_data(cells, &slice.cells))
}

fn start_slack<'a>(cells: &Cells, slice: &Slice<'a>) -> Figure<'a> {
    let place = |cell: &Record| (cells.number(cell, Axis::W_E), cell.start_slack);
    let (drawn, line) = (thin(&slice.cells, MOST_POINTS), fit(slice.cells.iter().map(|cell| place(cell))));
    let across = <[f64; 2]>::from(extent(slice.cells.iter().map(|cell| place(cell).0)));
    let fitted: Vec<_> =
        line.iter().flat_map(|line| across.map(|x| (x, line.intercept + line.slope * x))).collect();
    let y = Scale::linear(
        cells.timed(slice.cells[0], "Start slack S"),
        drawn.iter().map(|cell| cell.start_slack).chain(fitted.iter().map(|point| point.1)),
    );
    let mut chart = Chart::new(Scale::linear(W_E, across), y);
    chart.dashes(fitted, PALETTE[1]);
    drawn.iter().for_each(|cell| chart.dot(place(cell), Style::series(0), cell));
    chart.legend.push((Style::series(0), "one plan for each w_t".into()));
    chart.legend.extend(line.map(|line| (Style(PALETTE[1], Shape::Dashes), slack_line(line))));
    let data = Data::numbers(&["start_slack"], &slice.cells, |cell| [cell.start_slack]);
    Figure::of_slice("start-slack", "Start slack against w_e", cells, slice, chart, data)
        .remark("The line is fitted to all cells of the slice.")
}
