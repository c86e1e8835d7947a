//! A sheet with one row per job, whose steps run from left to right: a time for each stage, or a machine and a time.

use super::layout::{columns_of_times, machine_name, skip_hidden};
use crate::{
    InputError,
    format::{
        ReadOptions,
        ledger::{Fate, Ledger},
        table::{
            Table,
            content::{Content, is_nothing},
            role::Role,
            sheet::{Row, Sheet, is_error, means_cannot},
        },
    },
};

/// A step's column of times, and that of its machine unless the heading names it.
type Stage = (usize, Option<usize>);

fn stages(table: &Table) -> Vec<Stage> {
    let (timed, free) = (columns_of_times(table), table.free());
    let is_of_machines = |at: usize| {
        free.contains(&at) && table.columns[at].heading.mentions("machine wc resource station centre center")
    };
    let is_of_times = |&at: &usize| {
        table.columns[at].heading.mentions("time duration") || table.columns[at].heading.unit.is_some()
    };
    let paired = Vec::from_iter(timed.iter().copied().filter(is_of_times).filter_map(|at| {
        Some((at, Some(at.checked_sub(1).filter(|&left| is_of_machines(left) && !is_of_times(&left))?)))
    }));
    if paired.len() > 1 {
        return paired;
    }
    let is_stage = |&at: &usize| {
        table.columns[at].content.is_span()
            && !table.columns[at].heading.mentions("date qty quantity start end due lead")
    };
    timed.into_iter().filter(is_stage).map(|at| (at, None)).collect()
}

/// The table with a row for each step, if it is such a sheet. Its rows keep their lines.
pub(in crate::format) fn unfold(
    mut table: Table,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Option<Sheet> {
    skip_hidden(&mut table, options);
    let stages = stages(&table);
    if stages.len() < 2
        || !table.has(Role::Job)
        || [Role::Operation, Role::Machine, Role::Duration].iter().any(|&role| table.has(role))
    {
        return None;
    }
    let is_in_stage = |at: usize| stages.iter().any(|&(time, machine)| time == at || machine == Some(at));
    let is_kept = |&at: &usize| {
        !is_in_stage(at) && !table.columns[at].is_ignored && table.columns[at].serves_as.is_none()
    };
    let kept = Vec::from_iter((0..table.columns.len()).filter(is_kept));
    let with = |row: &Row, more: [&str; 3]| Row {
        line: row.line,
        cells: kept.iter().map(|&at| row.cells.get(at).unwrap_or_default()).chain(more).collect(),
    };
    let headings = || stages.iter().map(|&(at, _)| &table.columns[at].heading);
    let is_per_piece = headings().all(|it| it.pieces == Some(1.into()));
    let unknown_unit = headings()
        .find_map(|it| it.unknown_unit.as_ref())
        .map(|unit| format!(" ({unit})"))
        .unwrap_or_default();
    let duration = if is_per_piece { "time per piece".into() } else { format!("duration{unknown_unit}") };
    let mut rows = vec![with(table.sheet.header(), ["sequence", "machine", &duration])];
    for row in table.rows() {
        let before = rows.len();
        for (number, &(at, machine)) in (1..).zip(&stages) {
            let Some(cell) =
                row.get(Some(at)).filter(|cell| is_error(cell) || !means_cannot(cell) && !is_nothing(cell))
            else {
                continue;
            };
            let unit = table.columns[at].heading.unit.filter(|_| Content::of_cell(cell) == Content::Numbers);
            let time = unit.map_or(cell.into(), |unit| format!("{cell} {unit}"));
            let machine =
                machine.map_or(machine_name(&table, at), |column| row.get(Some(column)).unwrap_or_default());
            rows.push(with(row, [&number.to_string(), machine, &time]));
        }
        // A job with no times is reported, as a step with no duration.
        rows.extend((rows.len() == before).then(|| with(row, ["1", machine_name(&table, stages[0].0), ""])));
    }
    explain(&table, &stages, is_per_piece, ledger);
    Some(table.sheet.with_rows(rows))
}

fn explain(table: &Table, stages: &[Stage], is_per_piece: bool, ledger: &mut Ledger) {
    for (number, &(time, machine)) in (1..).zip(stages) {
        for at in machine.into_iter().chain([time]) {
            ledger.enter(
                table.sheet.label(),
                format!("column `{}`", table.title(at)),
                Fate::Used,
                format!("step {number}"),
            );
        }
        let title = table.title(time);
        if table.sheet.saved.hidden_columns.contains(&time) {
            ledger.ask(table.at_header(
                format!("the column `{title}` is hidden, and may or may not be meant"),
                "say which with `--hidden skip` or `--hidden read`",
            ));
        }
        if !is_per_piece
            && (table.columns[time].heading.pieces.is_some() || table.columns[time].heading.is_rate)
        {
            let error = InputError::new(
                format!("`{title}` is not the time of what the other stages' are"),
                "give all as the time of one piece, or of the whole job",
            );
            ledger.ask(table.sheet.at(table.sheet.header(), error));
        }
    }
    let says_so = |&(at, machine): &Stage| {
        machine.is_some() || table.columns[at].heading.mentions("stage step op operation")
    };
    if !stages.iter().all(says_so) {
        let names =
            Vec::from_iter(stages.iter().take(8).map(|&(at, _)| format!("`{}`", table.title(at)))).join(", ");
        ledger.assume(format!("each job is taken to pass {names} in that order; with an `operation` column, they would be a choice of machines"));
    }
}
