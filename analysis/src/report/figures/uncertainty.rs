//! Figures along α, for one setting of everything else.

use super::figure::{ALPHA, Figure, Section, interest, makespan_data, tardy_data};
use crate::cells::{
    Axis, Cells, Record,
    slices::{best_slices, thin},
};
use crate::report::chart::{Chart, GREY, INK, Scale, Shape, Style};

const MOST_ALPHAS: usize = 40;
/// Below this P(early), the paper advises planning again.
const ALARM: f64 = 0.5;

pub(super) fn section(cells: &Cells) -> Section<'_> {
    let score = |slice: &[&Record]| (slice.len() > 1).then(|| slice.len() as f64 + interest(slice));
    let (alpha, mut figures) = (|cell: &Record| cells.number(cell, Axis::ALPHA), Vec::new());
    for slice in best_slices(cells, Record::is_simulated, &[Axis::ALPHA], score) {
        let drawn = thin(&slice.cells, MOST_ALPHAS);
        let x = Scale::linear(ALPHA, drawn.iter().map(|cell| alpha(cell)));

        let reach = drawn
            .iter()
            .flat_map(|cell| [0.0, cell.makespan_p95, cell.makespan_mean, cells.makespan_interval(cell).1]);
        let mut chart = Chart::new(x.clone(), Scale::linear(cells.timed(drawn[0], "Makespan"), reach));
        chart.series(Style::series(0), Some("mean".into()), &drawn, |cell| {
            ((alpha(cell), cell.makespan_mean), Some(cells.makespan_interval(cell)))
        });
        chart.series(Style::series(1), Some("95th percentile".into()), &drawn, |cell| {
            ((alpha(cell), cell.makespan_p95), None)
        });
        figures.push(Figure::of_slice(
            "makespan-by-alpha",
            "Makespan against uncertainty",
            cells,
            &slice,
            chart,
            makespan_data(cells, &slice.cells),
        ));

        let mut chart = Chart::new(x, Scale::share("Share of jobs"));
        let alarm = slice.cells.iter().find(|cell| 1.0 - cell.p_tardy < ALARM);
        chart.dashes([(chart.x.ends.0, ALARM), (chart.x.ends.1, ALARM)], GREY);
        chart.series(Style::series(1), Some("P(tardy)".into()), &drawn, |cell| {
            ((alpha(cell), cell.p_tardy), Some(cells.tardy_interval(cell)))
        });
        chart.series(Style::series(0), Some("P(early)".into()), &drawn, |cell| {
            let (low, high) = cells.tardy_interval(cell);
            ((alpha(cell), 1.0 - cell.p_tardy), Some((1.0 - high, 1.0 - low)))
        });
        let remark = match alarm {
            Some(cell) => {
                chart.dot((alpha(cell), 1.0 - cell.p_tardy), Style(INK, Shape::Ring), cell);
                chart.legend.push((Style(INK, Shape::Ring), "first below 0.5".into()));
                let doubt = if 1.0 - cells.tardy_interval(cell).0 >= ALARM {
                    ", within the sampling error"
                } else {
                    ""
                };
                format!("P(early) first falls below 0.5 at {}{doubt}.", cells.settings(cell, [Axis::ALPHA]))
            }
            None => "P(early) stays at or above 0.5.".into(),
        };
        figures.push(
            Figure::of_slice(
                "tardy-by-alpha",
                "Risk against uncertainty",
                cells,
                &slice,
                chart,
                tardy_data(cells, &slice.cells),
            )
            .remark(remark),
        );
    }
    Section::new("Uncertainty", "How one setting fares as operation times vary more.", figures)
}
