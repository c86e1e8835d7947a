//! Gantt charts of one cell's plan, and of one of its runs.

use shopsweep_pipeline::{Policy, trace};
use shopsweep_shop::{
    Plan, Slot,
    text::{shorten, spreadsheet_safe},
};
use shopsweep_store::StoredCell;

use super::figure::{Data, Figure};
use crate::cells::{Cells, Record};
use crate::report::{
    chart::{Chart, INK, Mark, PALETTE, Scale, Shape, Style},
    lanes,
};

const MOST_ROWS: usize = 20;
const MOST_BARS: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rows {
    Jobs,
    Machines,
}

pub(super) fn figures<'a>(cells: &Cells, cell: &'a Record, stored: &StoredCell, run: u64) -> Vec<Figure<'a>> {
    let Some(plan) = stored.planned.as_ref().and_then(|planned| planned.plan.as_ref()) else {
        return Vec::new();
    };
    let figure = |name: &str, title: &str, slots: &[Slot], rows| {
        let (chart, remark) = chart(cell, stored, slots, rows);
        let caption = format!("{}. {remark}", cells.describe(cell, &[]));
        Figure { name: name.into(), title: title.into(), caption, chart, data: data(cell, stored, slots) }
    };
    let mut figures = vec![
        figure("gantt-machines", "The plan, by machine", &plan.slots, Rows::Machines),
        figure("gantt-plan", "The plan and its deadlines, by job", &plan.slots, Rows::Jobs),
    ];
    if let Ok(policy) = Policy::new(&stored.shop, plan, &stored.cell) {
        let mut slots = plan.slots.clone();
        for step in trace(&policy, run) {
            let start = step.decision.time;
            slots[step.decision.op] =
                Slot { machine: step.decision.machine, start, duration: step.end - start };
        }
        figures.push(figure("gantt-run", &format!("Simulated run {run}, by job"), &slots, Rows::Jobs));
    }
    figures
}

fn chart<'a>(cell: &'a Record, stored: &StoredCell, slots: &[Slot], rows: Rows) -> (Chart<'a>, String) {
    let shop = &stored.shop;
    let job_names = || shop.jobs().iter().map(|job| job.name.clone()).collect();
    let mut row_of = Vec::from_iter((0..slots.len()).map(|op| shop.job_of(op)));
    let (names, labels, title): (Vec<String>, Vec<String>, _) = if rows == Rows::Jobs {
        (
            job_names(),
            (0..shop.n_stations()).map(|station| shop.machine_name(station).into()).collect(),
            "Job",
        )
    } else {
        let lanes =
            lanes::of_machines(shop, &Plan { slots: slots.to_vec(), order: (0..slots.len()).collect() });
        for (row, lane) in lanes.iter().enumerate() {
            lane.ops.iter().for_each(|&op| row_of[op] = row);
        }
        (lanes.into_iter().map(|lane| lane.name).collect(), job_names(), "Machine")
    };
    let row_and_label =
        |op: usize| (row_of[op], if rows == Rows::Jobs { slots[op].machine } else { shop.job_of(op) });
    let mut drawn: Vec<usize> = (0..slots.len()).filter(|&op| row_and_label(op).0 < MOST_ROWS).collect();
    drawn.sort_by_key(|&op| slots[op].start);
    drawn.truncate(MOST_BARS);

    let deadline = |job: usize| stored.cell.deadline(&shop.jobs()[job]);
    let deadlines: Vec<(f64, f64)> = (0..shop.jobs().len().min(MOST_ROWS))
        .filter(|&job| rows == Rows::Jobs && !shop.jobs()[job].is_never_due)
        .map(|job| (deadline(job) as f64, job as f64))
        .collect();
    let x = Scale::linear(
        format!("Time ({})", shop.clock().steps()),
        drawn.iter().map(|&op| slots[op].end() as f64).chain(deadlines.iter().map(|at| at.0)).chain([0.0]),
    );
    let mut chart =
        Chart::new(x, Scale::rows(title, names.iter().take(MOST_ROWS).map(|name| shorten(name, 16))));
    let is_late = |op: usize| slots[shop.last_op(shop.job_of(op))].end() > deadline(shop.job_of(op));
    for &op in &drawn {
        let (row, label) = row_and_label(op);
        let colour = match rows {
            Rows::Jobs if is_late(op) => PALETTE[1],
            Rows::Jobs => PALETTE[5],
            Rows::Machines => PALETTE[label % 6],
        };
        let corners =
            [(slots[op].start as f64, row as f64 - 0.42), (slots[op].end() as f64, row as f64 + 0.42)];
        let is_crossed =
            rows == Rows::Jobs && (slots[op].start + 1..slots[op].end()).contains(&deadline(row));
        let label = if is_crossed { String::new() } else { shorten(&labels[label], 30) };
        chart.marks.push(Mark::Box { corners, colour, label, cell });
    }
    deadlines.into_iter().for_each(|at| chart.dot(at, Style(INK, Shape::Bar), cell));
    if rows == Rows::Jobs {
        let keys = [
            (PALETTE[5], Shape::Square, "job on time"),
            (PALETTE[1], Shape::Square, "job late"),
            (INK, Shape::Bar, "deadline"),
        ];
        chart.legend.extend(keys.map(|(colour, shape, name)| (Style(colour, shape), name.into())));
    }
    let mut remark = if rows == Rows::Jobs {
        "Bars name their machine where there is room."
    } else {
        "Bars name their job where there is room; six colours repeat."
    }
    .to_owned();
    if drawn.len() < slots.len() {
        remark += &format!(" {} of {} operations are drawn; the CSV has all.", drawn.len(), slots.len());
    }
    (chart, remark)
}

fn data<'a>(cell: &'a Record, stored: &StoredCell, slots: &[Slot]) -> Data<'a> {
    let shop = &stored.shop;
    let row = |(op, slot): (usize, &Slot)| {
        let job = &shop.jobs()[shop.job_of(op)];
        let names = [&job.name, &shop.operation(op).name, shop.machine_name(slot.machine)]
            .map(|name| spreadsheet_safe(name).into_owned());
        (
            cell,
            [names, [slot.start, slot.end(), stored.cell.deadline(job)].map(|time| time.to_string())]
                .concat(),
        )
    };
    Data::of_cells(
        &["job", "operation", "machine", "start", "end", "deadline"],
        slots.iter().enumerate().map(row).collect(),
    )
}
