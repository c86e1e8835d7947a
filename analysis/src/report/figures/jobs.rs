//! Each job's own risk of being late.

use shopsweep_pipeline::Value;
use shopsweep_shop::text::spreadsheet_safe;
use shopsweep_store::StoredCell;

use super::figure::{Data, Figure};
use crate::cells::{Cells, Record};
use crate::report::{
    chart::{Chart, INK, Mark, PALETTE, Scale},
    statistics::share_interval,
};

const MOST_JOBS: usize = 20;

pub(super) fn figure<'a>(cells: &Cells, cell: &'a Record, stored: &StoredCell) -> Option<Figure<'a>> {
    let Value::Floats(shares) = stored.row.get("job_p_tardy") else { return None };
    let all: Vec<(&str, f64)> =
        stored.shop.jobs().iter().map(|job| job.name.as_str()).zip(shares.iter().copied()).collect();
    let (mut drawn, interval) = (all.clone(), |share| share_interval(share, stored.cell.runs() as f64));
    let mut caption = format!("{}.", cells.describe(cell, &[]));
    if drawn.len() > MOST_JOBS {
        drawn.sort_by(|a, b| b.1.total_cmp(&a.1));
        drawn.truncate(MOST_JOBS);
        caption += &format!(" The {MOST_JOBS} riskiest of {} jobs are drawn; the CSV has all.", all.len());
    }
    let x = Scale::linear(
        "P(tardy), share of runs",
        drawn.iter().flat_map(|&(_, share)| [0.0, interval(share).1]),
    );
    let mut chart = Chart::new(x, Scale::rows("Job", drawn.iter().map(|(name, _)| (*name).to_owned())));
    for (row, &(_, share)) in (0..).map(f64::from).zip(&drawn) {
        chart.marks.push(Mark::Box {
            corners: [(0.0, row - 0.35), (share, row + 0.35)],
            colour: PALETTE[5],
            label: String::new(),
            cell,
        });
        chart.line(<[f64; 2]>::from(interval(share)).map(|end| (end, row)), INK);
    }
    let row = |&(name, share): &(&str, f64)| {
        let numbers = [share, interval(share).0, interval(share).1].map(|number| number.to_string());
        (cell, std::iter::once(spreadsheet_safe(name).into_owned()).chain(numbers).collect())
    };
    let data =
        Data::of_cells(&["job", "p_tardy", "p_tardy_low", "p_tardy_high"], all.iter().map(row).collect());
    Some(Figure { name: "tardy-by-job".into(), title: "P(tardy) per job".into(), caption, chart, data })
}
