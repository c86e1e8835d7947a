//! Ways of planning and dispatching, side by side on the same draws.

use super::figure::{Data, Figure, Section};
use crate::cells::{
    Axis, Cells, Record,
    slices::{breadth, thin, typical_slice},
};
use crate::report::{
    chart::{Chart, Scale, Style},
    statistics::{extent, share_interval},
};

const OPTIONS: [Axis; 6] =
    [Axis::PLAN_FOR, Axis::GIVEN, Axis::DISPATCH, Axis::RULE, Axis::RISK, Axis::DISTRIBUTION];
const MOST_ROWS: usize = 24;

pub(super) fn section(cells: &Cells) -> Section<'_> {
    let score = |slice: &[&Record]| {
        let (least, most) = extent(slice.iter().map(|cell| cell.risk()));
        (slice.len() > 1).then_some(most - least)
    };
    // A study gets one typical slice, and a smaller sweep one for each of its shops.
    let shops = if cells.is_study() {
        vec![None]
    } else {
        cells.present.iter().map(|&rank| Some(rank as u32)).collect()
    };
    let slices =
        shops.into_iter().filter(|_| OPTIONS.iter().any(|&axis| cells.varies(axis))).filter_map(|shop| {
            let keep = |cell: &Record| {
                cell.is_simulated() && shop.is_none_or(|rank| rank == cell.rank(Axis::INSTANCE))
            };
            typical_slice(cells, keep, &OPTIONS, score)
        });
    let mut figures = Vec::from_iter((!cells.is_study()).then(|| super::winners::figure(cells)).flatten());
    for slice in slices {
        let drawn = thin(&slice.cells, MOST_ROWS);
        let axes: Vec<Axis> = OPTIONS.into_iter().filter(|&axis| breadth(&slice.cells, axis) > 1).collect();
        let name = |cell: &&Record| {
            let unused = if cell.is_given() { Axis::PLAN_FOR } else { Axis::GIVEN };
            Vec::from_iter(axes.iter().filter(|&&axis| axis != unused).map(|&axis| cells.text(cell, axis)))
                .join(", ")
        };
        let mut chart = Chart::new(Scale::share("Share"), Scale::rows("", drawn.iter().map(name)));
        let of_runs =
            |cell: &Record, share: f64| (share, share_interval(share, cells.number(cell, Axis::RUNS)));
        let measures = |cell: &Record| {
            [
                (cell.p_tardy, cells.tardy_interval(cell)),
                of_runs(cell, cell.p_plan_broken),
                of_runs(cell, cell.p_lag_broken),
            ]
        };
        for (number, name) in
            ["late jobs", "runs that leave the plan", "runs that break a lag"].into_iter().enumerate()
        {
            let (style, before) = (Style::series(number), chart.marks.len());
            for (row, &cell) in
                drawn.iter().enumerate().filter(|(_, cell)| !measures(cell)[number].0.is_nan())
            {
                let ((share, (low, high)), y) =
                    (measures(cell)[number], row as f64 + [0.0, -0.25, 0.25][number]);
                chart.line([(low, y), (high, y)], style.0);
                chart.dot((share, y), style, cell);
            }
            chart.legend.extend((chart.marks.len() > before).then(|| (style, name.into())));
        }
        let columns = &["p_tardy", "p_tardy_se", "p_plan_broken", "p_lag_broken", "makespan_mean"];
        let data = Data::numbers(columns, &slice.cells, |cell| {
            [cell.p_tardy, cell.p_tardy_se, cell.p_plan_broken, cell.p_lag_broken, cell.makespan_mean]
        });
        let title =
            format!("Risk by {}", Vec::from_iter(axes.iter().map(|axis| axis.column())).join(" and "));
        let slice = crate::cells::slices::Slice { free: axes.clone(), ..slice };
        figures.push(Figure::of_slice("options", &title, cells, &slice, chart, data));
    }
    let about = "The same draws under different ways of planning and dispatching. Dispatch at the latest time appears only where the cell is DC.";
    Section::new("Policies", about, figures)
}
