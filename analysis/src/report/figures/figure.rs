//! A figure with its data, and what several figures share.

use std::collections::BTreeSet;

use shopsweep_shop::text::spreadsheet_safe;

use crate::{
    cells::{Axis, Cells, Record, slices::Slice},
    report::{chart::Chart, statistics::extent},
};

pub(super) const ALPHA: &str = "Uncertainty α";
pub(super) const TARDY: &str = "P(tardy), share of jobs";

pub(in crate::report) struct Section<'a> {
    pub title: &'static str,
    pub about: &'static str,
    pub figures: Vec<Figure<'a>>,
    /// Whether its figures show all instances, and not slices.
    pub is_overall: bool,
}

impl<'a> Section<'a> {
    pub(super) fn new(title: &'static str, about: &'static str, figures: Vec<Figure<'a>>) -> Self {
        Self { title, about, figures, is_overall: false }
    }
}

pub(in crate::report) struct Figure<'a> {
    /// The stem of its files.
    pub name: String,
    pub title: String,
    /// What is held fixed, and what is left out.
    pub caption: String,
    pub chart: Chart<'a>,
    pub data: Data<'a>,
}

/// The numbers behind a figure: one or more rows for each cell, or else rows that each sum up many cells.
pub(in crate::report) struct Data<'a> {
    columns: Vec<&'static str>,
    rows: Vec<(&'a Record, Vec<String>)>,
    totals: Vec<Vec<String>>,
}

impl<'a> Data<'a> {
    pub(super) fn of_cells(columns: &[&'static str], rows: Vec<(&'a Record, Vec<String>)>) -> Self {
        Self { columns: columns.to_vec(), rows, totals: Vec::new() }
    }

    pub(super) fn of_totals(columns: &[&'static str], totals: Vec<Vec<String>>) -> Self {
        Self { columns: columns.to_vec(), rows: Vec::new(), totals }
    }

    pub(super) fn numbers<const N: usize>(
        columns: &[&'static str; N],
        cells: &[&'a Record],
        values: impl Fn(&Record) -> [f64; N],
    ) -> Self {
        let text = |number: f64| if number.is_nan() { String::new() } else { number.to_string() };
        Self::of_cells(columns, cells.iter().map(|&cell| (cell, values(cell).map(text).into())).collect())
    }
}

impl<'a> Figure<'a> {
    pub(super) fn of_slice(
        name: &str,
        title: &str,
        cells: &Cells,
        slice: &Slice<'a>,
        chart: Chart<'a>,
        data: Data<'a>,
    ) -> Self {
        let mut caption = format!("{}.", cells.describe(slice.cells[0], &slice.free));
        caption.extend(slice.among.map(|among| {
            if slice.is_typical {
                format!(" A typical slice: the median of {among}.")
            } else {
                format!(" The most telling of {among} such slices.")
            }
        }));
        let drawn: BTreeSet<&str> = chart.cells().map(Record::id).collect();
        if data.rows.len() > drawn.len() {
            caption += &format!(" {} of {} cells are drawn; the CSV has all.", drawn.len(), data.rows.len());
        }
        Self { name: name.into(), title: title.into(), caption, chart, data }
    }

    pub(super) fn remark(self, remark: impl AsRef<str>) -> Self {
        Self { caption: format!("{} {}", self.caption, remark.as_ref()), ..self }
    }

    /// `link` is as for [`Chart::svg`].
    pub fn standalone_svg(&self, link: &str) -> String {
        self.chart.svg(&format!("{}: {}", self.title, self.caption), link).into_string() + "\n"
    }

    /// The data, after each cell's id and settings.
    pub fn csv(&self, cells: &Cells) -> String {
        if !self.data.totals.is_empty() {
            let header = self.data.columns.iter().map(ToString::to_string).collect();
            return crate::csv_text([header].into_iter().chain(self.data.totals.iter().cloned()));
        }
        let header = std::iter::once("cell_id")
            .chain(Axis::all().map(Axis::column))
            .chain(self.data.columns.iter().copied());
        let row = |(cell, values): &(&Record, Vec<String>)| {
            let setting = |axis: Axis| {
                if matches!(axis, Axis::INSTANCE | Axis::GIVEN) {
                    spreadsheet_safe(&cells.text(cell, axis)).into()
                } else {
                    cells.text(cell, axis)
                }
            };
            std::iter::once(cell.id().to_owned())
                .chain(Axis::all().map(setting))
                .chain(values.iter().cloned())
                .collect()
        };
        crate::csv_text(
            std::iter::once(header.map(String::from).collect()).chain(self.data.rows.iter().map(row)),
        )
    }
}

/// Below 1, and higher the more `p_tardy` differs among the cells: it breaks ties between slices of one size.
pub(super) fn interest(cells: &[&Record]) -> f64 {
    let doubt =
        cells.iter().filter(|cell| cell.is_simulated()).map(|cell| cell.p_tardy * (1.0 - cell.p_tardy));
    let (least, most) = extent(cells.iter().map(|cell| cell.p_tardy));
    (most - least).max(0.0) / 2.0 + doubt.sum::<f64>() / cells.len() as f64
}

pub(super) fn tardy_data<'a>(cells: &Cells, records: &[&'a Record]) -> Data<'a> {
    Data::numbers(&["p_tardy", "p_tardy_low", "p_tardy_high", "p_early"], records, |cell| {
        let (low, high) = cells.tardy_interval(cell);
        [cell.p_tardy, low, high, 1.0 - cell.p_tardy]
    })
}

pub(super) fn makespan_data<'a>(cells: &Cells, records: &[&'a Record]) -> Data<'a> {
    let columns = &[
        "makespan_mean",
        "makespan_mean_low",
        "makespan_mean_high",
        "makespan_std",
        "makespan_p95",
        "plan_makespan",
    ];
    Data::numbers(columns, records, |cell| {
        let (low, high) = cells.makespan_interval(cell);
        [cell.makespan_mean, low, high, cell.makespan_std, cell.makespan_p95, cell.plan_makespan]
    })
}
