//! Any result over one or two settings, as curves or as a heat map.

use std::collections::BTreeMap;

use super::figure::{Data, Figure};
use crate::{
    cells::{
        Axis, Cells, Record,
        slices::{Slice, split, thin},
        words::rounded,
    },
    report::{
        chart::{Chart, INK, Mark, PALE, PALETTE, Scale, Shape, Style, shade, text_width},
        statistics::extent,
    },
};

const MOST_CURVES: usize = 7;
const MOST_POINTS: usize = 60;
const MOST_COLUMNS: usize = 50;
const MOST_ROWS: usize = 16;
/// The pixels that the shops' names may take side by side. Beyond that, they are numbered.
const ROOM_FOR_NAMES: i32 = 380;

/// A result, and the way to its 95% interval. That is NaN if it has none.
pub(super) struct Measure {
    pub value: fn(&Record) -> f64,
    pub interval: fn(&Cells, &Record) -> (f64, f64),
}

pub(super) const MEAN: Measure =
    Measure { value: |cell| cell.makespan_mean, interval: Cells::makespan_interval };
pub(super) const SPREAD: Measure =
    Measure { value: |cell| cell.makespan_std, interval: Cells::spread_interval };
pub(super) const RISK: Measure = Measure { value: |cell| cell.p_tardy, interval: Cells::tardy_interval };
const CHOSEN: Measure = Measure { value: |cell| cell.chosen[0], interval: |_, _| (f64::NAN, f64::NAN) };

/// The drawn values of a setting, evenly spaced.
pub(super) struct Side {
    pub scale: Scale,
    axis: Axis,
    ranks: Vec<u32>,
}

impl Side {
    pub(super) fn new(cells: &Cells, slice: &Slice<'_>, axis: Axis, title: &str, most: usize) -> Self {
        let drawn = Vec::from_iter(thin(&split(&slice.cells, axis), most).into_iter().map(|group| group[0]));
        let scale = Scale::categories(title, drawn.iter().map(|cell| cells.text(cell, axis)));
        Self { scale, axis, ranks: drawn.iter().map(|cell| cell.rank(axis)).collect() }
    }

    /// The same for the side below a figure.
    fn across(cells: &Cells, slice: &Slice<'_>, axis: Axis, most: usize) -> Self {
        let mut side = Self::new(cells, slice, axis, axis.symbol(), most);
        let width = |&rank: &u32| text_width(&cells.instances[rank as usize].label);
        if axis == Axis::INSTANCE
            && side.ranks.len() > 1
            && side.ranks.iter().map(width).sum::<i32>() > ROOM_FOR_NAMES
        {
            let numbers = side.ranks.iter().map(|rank| (rank + 1).to_string());
            side.scale = Scale::categories("instance, numbered by size", numbers);
        }
        side
    }

    /// `None` for a cell whose value is not drawn.
    pub(super) fn place(&self, cell: &Record) -> Option<f64> {
        self.ranks.iter().position(|&rank| rank == cell.rank(self.axis)).map(|at| at as f64)
    }
}

/// With a remark on its sampling error.
pub(super) fn heat_map<'a>(
    cells: &Cells,
    slice: &Slice<'a>,
    [across, up]: [Side; 2],
    measure: &Measure,
    label: fn(f64) -> String,
) -> (Chart<'a>, String) {
    let (least, most) = extent(slice.cells.iter().map(|cell| (measure.value)(cell)));
    let (mut chart, mut error) = (Chart::new(across.scale.clone(), up.scale.clone()), f64::NAN);
    for &cell in &slice.cells {
        let (Some(x), Some(y), value) = (across.place(cell), up.place(cell), (measure.value)(cell)) else {
            continue;
        };
        let share = if most > least { (value - least) / (most - least) } else { 0.0 };
        let (corners, colour) =
            ([(x - 0.5, y - 0.5), (x + 0.5, y + 0.5)], if value.is_nan() { PALE } else { shade(share) });
        chart.marks.push(Mark::Box { corners, colour, label: label(value), cell });
        let (low, high) = interval_of(cells, cell, measure);
        error = error.max((high - low) / 2.0);
    }
    let ends =
        [(0.0, "least", least), (1.0, "most", most)].into_iter().take(if most > least { 2 } else { 0 });
    chart.legend.extend(ends.map(|(share, name, value)| {
        (Style(shade(share), Shape::Square), format!("{name}: {}", label(value)))
    }));
    let caution =
        if most - least <= 2.0 * error { "; all differences here are within the sampling error" } else { "" };
    let remark =
        (!error.is_nan()).then(|| format!("The 95% intervals reach up to ±{}{caution}.", rounded(error)));
    (chart, remark.unwrap_or_default())
}

fn interval_of(cells: &Cells, cell: &Record, measure: &Measure) -> (f64, f64) {
    if cell.is_simulated() { (measure.interval)(cells, cell) } else { (f64::NAN, f64::NAN) }
}

/// Draws a border around the DC cells of a heat map, where they meet others.
fn draw_frontier(chart: &mut Chart<'_>) {
    let verdict = |mark: &Mark<'_>| match *mark {
        Mark::Box { corners: [(x, y), _], cell, .. } => {
            Some((((x + 0.5) as i32, (y + 0.5) as i32), cell.is_dc()))
        }
        _ => None,
    };
    let verdicts = BTreeMap::from_iter(chart.marks.iter().filter_map(verdict));
    let (tick, before) = (Style(PALETTE[1], Shape::Diamond), chart.marks.len());
    // In narrow boxes the tick takes the label's place.
    let has_labels = chart.x.ends.1 < 10.0;
    for mark in chart.marks.iter_mut().filter(|_| !has_labels) {
        if let Mark::Box { label, .. } = mark {
            label.clear();
        }
    }
    for (&(column, row), _) in verdicts.iter().filter(|(_, is_dc)| **is_dc) {
        let (x, y) = (f64::from(column), f64::from(row));
        for (right, up) in [(-1, 0), (1, 0), (0, -1), (0, 1)] {
            if verdicts.get(&(column + right, row + up)) == Some(&false) {
                let (right, up) = (f64::from(right) / 2.0, f64::from(up) / 2.0);
                let ends = [(x + right - up, y + up - right), (x + right + up, y + up + right)];
                chart.marks.push(Mark::Border { ends, colour: PALETTE[1] });
            }
        }
        chart.point(if has_labels { (x - 0.38, y + 0.25) } else { (x, y) }, tick);
    }
    chart.legend.extend((chart.marks.len() > before).then(|| (tick, "DC".into())));
}

/// One curve along `x` for each value of `by`. A ring marks the first of its cells that is DC after one that is not.
fn curves<'a>(
    cells: &Cells,
    slice: &Slice<'a>,
    (x, by): (Axis, Option<Axis>),
    measure: &Measure,
    title: &str,
) -> Chart<'a> {
    let side = Side::across(cells, slice, x, MOST_POINTS);
    let place = |cell: &Record| if x.is_numeric() { Some(cells.number(cell, x)) } else { side.place(cell) };
    let all = by.map_or(vec![slice.cells.clone()], |by| thin(&split(&slice.cells, by), MOST_CURVES));
    let mut lines = Vec::new();
    for mut line in all {
        line.retain(|cell| !(measure.value)(cell).is_nan() && place(cell).is_some());
        line.sort_by_key(|cell| cell.rank(x));
        let frontier = line
            .windows(2)
            .find(|pair| !pair[0].is_dc() && pair[1].is_dc() && x.is_numeric())
            .map(|pair| pair[1]);
        lines.extend((!line.is_empty()).then(|| (thin(&line, MOST_POINTS), frontier)));
    }
    let drawn = || lines.iter().flat_map(|(line, _)| line);
    let reach = drawn().flat_map(|cell| {
        <[f64; 2]>::from(interval_of(cells, cell, measure)).into_iter().chain([(measure.value)(cell)])
    });
    let across = if x.is_numeric() {
        Scale::linear(x.symbol(), drawn().filter_map(|cell| place(cell)))
    } else {
        side.scale.clone()
    };
    let mut chart = Chart::new(across, Scale::linear(title, reach));
    let at = |cell: &Record| (place(cell).unwrap_or_default(), (measure.value)(cell));
    for (number, (line, _)) in lines.iter().enumerate() {
        let name = by.map(|by| cells.settings(line[0], [by]));
        chart.series(Style::series(number), name, line, |cell| {
            (at(cell), Some(interval_of(cells, cell, measure)))
        });
    }
    let (ring, frontier) =
        (Style(INK, Shape::Ring), Vec::from_iter(lines.iter().filter_map(|(_, frontier)| *frontier)));
    frontier.iter().for_each(|cell| chart.dot(at(cell), ring, cell));
    chart.legend.extend(frontier.first().map(|_| (ring, "first that is DC".into())));
    chart
}

/// The figure that a reader has asked for. `result` names the records' first `chosen` one, and the slice has one or two free axes.
pub(in crate::report) fn chosen<'a>(
    cells: &Cells,
    slice: &Slice<'a>,
    result: &'static str,
    is_map: bool,
) -> Figure<'a> {
    let measure = match result {
        "p_tardy" => &RISK,
        "makespan_mean" => &MEAN,
        "makespan_std" => &SPREAD,
        _ => &CHOSEN,
    };
    let (x, y) = (slice.free[0], slice.free.get(1).copied());
    let (chart, remark) = match y.filter(|_| is_map) {
        Some(y) => {
            let sides = [
                Side::across(cells, slice, x, MOST_COLUMNS),
                Side::new(cells, slice, y, y.symbol(), MOST_ROWS),
            ];
            let (mut chart, remark) = heat_map(cells, slice, sides, measure, rounded);
            draw_frontier(&mut chart);
            (chart, remark)
        }
        None => (curves(cells, slice, (x, y), measure, result), String::new()),
    };
    let data =
        Data::numbers(&[result, "is_dc"], &slice.cells, |cell| [cell.chosen[0], f64::from(cell.is_dc())]);
    let over = Vec::from_iter(slice.free.iter().map(|axis| axis.symbol())).join(" and ");
    Figure::of_slice("figure", &format!("{result} over {over}"), cells, slice, chart, data).remark(remark)
}
