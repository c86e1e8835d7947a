//! Figures along Δ: when a plan exists, when it is DC, and how the risk falls until then.

use std::collections::BTreeSet;

use super::figure::{ALPHA, Data, Figure, Section, TARDY, interest};
use crate::cells::{
    Axis, Cells, Record, State,
    slices::{Slice, best_slices, breadth, split, thin},
};
use crate::report::{
    chart::{Chart, GREY, INK, Mark, PALE, PALETTE, Scale, Shape, Style},
    statistics::extent,
};

const MOST_ALPHAS: usize = 7;
const MOST_DELTAS: usize = 40;

pub(super) fn section(cells: &Cells, max_tardy: f64) -> Section<'_> {
    let free = [Axis::ALPHA, Axis::DELTA];
    let crosses =
        |slice: &[&Record]| slice.iter().any(|cell| cell.is_dc()) && !slice.iter().all(|cell| cell.is_dc());
    let score = |slice: &[&Record]| {
        (slice.len() > 1)
            .then(|| slice.len() as f64 + (f64::from(u8::from(crosses(slice))) + interest(slice)) / 2.0)
    };
    let mut figures = Vec::new();
    for slice in best_slices(cells, |_| true, &free, score) {
        if breadth(&slice.cells, Axis::DELTA) > 1 && breadth(&slice.cells, Axis::ALPHA) < slice.cells.len() {
            figures.push(controllability(cells, &slice));
            figures.extend(risk(cells, &slice, max_tardy));
        }
        figures.extend(critical(cells, &slice));
    }
    let about = "A plan must exist before it can be DC, and DC is what guarantees the deadlines. Δ* is the paper's closed form, which ignores waiting for machines.";
    Section::new("Slack", about, figures)
}

/// Each drawn α's cells. Of many Δ some are left out, but never the first that is DC.
fn lines<'a>(slice: &Slice<'a>, keep: fn(&Record) -> bool) -> Vec<Vec<&'a Record>> {
    let kept: Vec<&Record> = slice.cells.iter().copied().filter(|cell| keep(cell)).collect();
    let line = |line: Vec<&'a Record>| {
        let mut drawn = thin(&line, MOST_DELTAS);
        drawn.extend(line.iter().find(|cell| cell.is_dc()));
        drawn.sort_by_key(|cell| cell.rank(Axis::DELTA));
        drawn.dedup_by_key(|cell| cell.id);
        drawn
    };
    thin(&split(&kept, Axis::ALPHA), MOST_ALPHAS).into_iter().map(line).collect()
}

fn controllability<'a>(cells: &Cells, slice: &Slice<'a>) -> Figure<'a> {
    let (lines, delta) = (lines(slice, |_| true), |cell: &Record| cells.number(cell, Axis::DELTA));
    let (least, most) = extent(slice.cells.iter().map(|cell| delta(cell)));
    let reach = (most - least) / (breadth(&slice.cells, Axis::DELTA).min(MOST_DELTAS) - 1) as f64 / 2.0;
    let rows = Scale::rows(ALPHA, lines.iter().map(|line| cells.text(line[0], Axis::ALPHA)));
    let mut chart = Chart::new(
        Scale::linear(cells.timed(slice.cells[0], "Slack Δ"), [least - reach, most + reach]),
        rows,
    );
    let colour = |state| match state {
        State::Dc => PALETTE[0],
        State::NotDc => PALETTE[4],
        State::Infeasible => GREY,
        State::Unknown => PALE,
        State::Failed => PALETTE[3],
    };
    let mut marks_closed_form = false;
    for (row, line) in (0..).map(f64::from).zip(&lines) {
        for (at, &cell) in line.iter().enumerate() {
            let edge = |neighbour: Option<&&Record>, side: f64| {
                neighbour.map_or(delta(cell) + side * reach, |other| f64::midpoint(delta(cell), delta(other)))
            };
            let corners =
                [(edge(line[..at].last(), -1.0), row - 0.4), (edge(line.get(at + 1), 1.0), row + 0.4)];
            chart.marks.push(Mark::Box { corners, colour: colour(cell.state), label: String::new(), cell });
        }
        let known = line.iter().rev().find(|cell| !cell.delta_closed_form.is_nan());
        if let Some(cell) =
            known.filter(|cell| (least - reach..=most + reach).contains(&cell.delta_closed_form))
        {
            chart.dot((cell.delta_closed_form, row), Style(INK, Shape::Diamond), cell);
            marks_closed_form = true;
        }
    }
    let states: BTreeSet<State> = chart.cells().map(|cell| cell.state).collect();
    chart
        .legend
        .extend(states.into_iter().map(|state| (Style(colour(state), Shape::Square), state.words().into())));
    chart.legend.extend(marks_closed_form.then(|| (Style(INK, Shape::Diamond), "Δ*".into())));
    let flag = |is_so: bool| f64::from(u8::from(is_so));
    let data = Data::numbers(&["has_plan", "dc", "delta_closed_form"], &slice.cells, |cell| {
        [flag(cell.has_plan()), flag(cell.is_dc()), cell.delta_closed_form]
    });
    Figure::of_slice("feasibility", "Feasibility and DC against slack", cells, slice, chart, data)
}

fn risk<'a>(cells: &Cells, slice: &Slice<'a>, max_tardy: f64) -> Option<Figure<'a>> {
    let lines = lines(slice, Record::is_simulated);
    lines.iter().find(|line| line.len() > 1)?;
    let x = Scale::linear(
        cells.timed(slice.cells[0], "Slack Δ"),
        lines.iter().flatten().map(|cell| cells.number(cell, Axis::DELTA)),
    );
    let mut chart = Chart::new(x, Scale::share(TARDY));
    chart.dashes([(chart.x.ends.0, max_tardy), (chart.x.ends.1, max_tardy)], GREY);
    for (number, line) in lines.iter().enumerate() {
        let measure = |cell: &Record| {
            ((cells.number(cell, Axis::DELTA), cell.p_tardy), Some(cells.tardy_interval(cell)))
        };
        chart.series(Style::series(number), Some(cells.settings(line[0], [Axis::ALPHA])), line, measure);
    }
    chart.legend.push((Style(GREY, Shape::Dashes), "accepted".into()));
    let simulated: Vec<&Record> = slice.cells.iter().copied().filter(|cell| cell.is_simulated()).collect();
    Some(Figure::of_slice(
        "tardy-by-delta",
        "Late jobs against slack",
        cells,
        slice,
        chart,
        super::figure::tardy_data(cells, &simulated),
    ))
}

fn critical<'a>(cells: &Cells, slice: &Slice<'a>) -> Option<Figure<'a>> {
    // The plan can change with Δ. The first that is DC stands for its α, or else the one that comes closest.
    let stand_in = |line: Vec<&'a Record>| {
        let closest = || {
            line.iter()
                .filter(|cell| !cell.delta_critical.is_nan())
                .min_by(|a, b| a.delta_critical.total_cmp(&b.delta_critical))
        };
        line.iter().find(|cell| cell.is_dc()).or_else(closest).copied()
    };
    let all: Vec<&Record> = split(&slice.cells, Axis::ALPHA).into_iter().filter_map(stand_in).collect();
    let (drawn, alpha) = (thin(all.get(..).filter(|all| all.len() > 1)?, MOST_DELTAS), |cell: &Record| {
        cells.number(cell, Axis::ALPHA)
    });
    let y = Scale::linear(
        cells.timed(slice.cells[0], "Slack Δ"),
        drawn.iter().flat_map(|cell| [0.0, cell.delta_critical, cell.delta_closed_form]),
    );
    let mut chart = Chart::new(Scale::linear(ALPHA, drawn.iter().map(|cell| alpha(cell))), y);
    chart.series(Style::series(0), Some("exact threshold".into()), &drawn, |cell| {
        ((alpha(cell), cell.delta_critical), None)
    });
    chart.series(Style::series(1), Some("closed form Δ*".into()), &drawn, |cell| {
        ((alpha(cell), cell.delta_closed_form), None)
    });
    let data = Data::numbers(&["delta_critical", "delta_closed_form"], &all, |cell| {
        [cell.delta_critical, cell.delta_closed_form]
    });
    let figure =
        Figure::of_slice("critical-delta", "Critical slack against uncertainty", cells, slice, chart, data);
    Some(figure.remark("Each point is the first plan that is DC as Δ rises, or the one that comes closest."))
}
