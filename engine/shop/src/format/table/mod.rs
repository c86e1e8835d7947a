//! A planner's table, from a CSV file or a workbook: one row per operation and machine, with names.
//!
//! An ordinary table gives the right shop. One that could be two shops is refused with both readings and the
//! option that chooses, unless one reading is the sensible one: that is kept, and the doubt stays with the shop.

mod headings;
mod machines;
mod pair;
mod route;
mod rows;
mod timescale;
mod write;

use std::collections::BTreeMap;

pub(super) use self::write::write;
use self::{
    headings::{Column, Layout},
    rows::{JobRows, Rows},
    timescale::Timescale,
};
use super::{
    ReadOptions, Remarks,
    names::Named,
    options::Zero,
    progress::Actual,
    sheet::{Row, Sheet},
    side,
    site::Site,
    times::Times,
};
use crate::{InputError, Job, Operation, Plant, Shop, did_you_mean, text::shorten};

/// The table of routes in a text, if there is one.
pub(super) fn in_text(text: &str, options: &ReadOptions) -> Result<Option<Sheet>, InputError> {
    let mapped = headings::mapped(options)?;
    Sheet::of_text(text, &|cells| headings::score(cells, &mapped))
}

/// Reads the sheet with the routes, and takes from the other sheets what they say about the plant.
pub(super) fn read_workbook(
    sheets: &[Sheet],
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Shop, InputError> {
    let mapped = headings::mapped(options)?;
    let as_routes = |sheet: &Sheet| sheet.below_title(&|cells| headings::score(cells, &mapped));
    let name = |sheet: &Sheet| sheet.name.clone().unwrap_or_default();
    let listed = |sheets: &[Sheet]| shorten(&Vec::from_iter(sheets.iter().map(name)).join(", "), 300);
    let (mut tables, mut others) = (Vec::new(), Vec::new());
    for sheet in sheets {
        match (sheet.below_title(&side::score).or_else(|| side::as_matrix(sheet)), as_routes(sheet)) {
            (Some(side), routes)
                if routes
                    .as_ref()
                    .is_none_or(|it| Layout::new(it, options, &mut Remarks::default()).is_err()) =>
            {
                others.push(side)
            }
            (_, routes) => tables.extend(routes),
        }
    }
    if let Some(wanted) = &options.sheet {
        let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let chosen = sheets.iter().find(|sheet| name(sheet).eq_ignore_ascii_case(wanted)).or_else(by_number);
        let chosen = chosen.ok_or_else(|| {
            let remedy = did_you_mean(wanted, sheets.iter().filter_map(|sheet| sheet.name.as_deref()));
            InputError::new(format!("the workbook has no sheet `{}`", shorten(wanted, 40)), remedy)
        })?;
        tables.retain(|table| table.name == chosen.name);
    } else if tables.len() > 1 {
        let complete = |table: &Sheet| Layout::new(table, options, &mut Remarks::default()).is_ok();
        if tables.iter().any(complete) {
            tables.retain(complete);
        }
    }
    let pair = pair::find(sheets).filter(|_| options.sheet.is_none());
    let (table, used) = match (&tables[..], pair) {
        ([], Some((times, routes))) => (pair::join(times, routes)?, vec![name(times), name(routes)]),
        ([table], _) => (table.clone(), vec![name(table)]),
        ([], None) => {
            let cause = format!(
                "no header with a job, a machine and a duration was found on the sheets {}",
                listed(sheets)
            );
            return Err(InputError::new(
                cause,
                "name the headings with `--columns 'job=…,machine=…,duration=…'`",
            ));
        }
        (several, _) => {
            let cause = format!("several sheets hold a shop: {}", listed(several));
            return Err(InputError::new(
                cause,
                "choose one with `--sheet NAME`, or `sheet =` in the sweep file",
            ));
        }
    };
    others.retain(|other| !used.contains(&name(other)));
    for sheet in sheets
        .iter()
        .filter(|it| !used.contains(&name(it)) && others.iter().all(|other| other.name != it.name))
    {
        let telling = [
            "due",
            "date",
            "release",
            "order",
            "job",
            "shift",
            "calendar",
            "holiday",
            "down",
            "setup",
            "changeover",
        ];
        let is_telling =
            options.sheet.is_none() && telling.iter().any(|word| name(sheet).to_lowercase().contains(word));
        let remark = format!("the sheet `{}` is not read", shorten(&name(sheet), 40));
        if is_telling {
            remarks.doubt(remark + ", and may bear on time; `--sheet` confirms the one to read")
        } else {
            remarks.note(remark)
        }
    }
    read(&table, &others, options, remarks)
}

/// Reads a table of routes, with `others` about the plant.
pub(super) fn read(
    sheet: &Sheet,
    others: &[Sheet],
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Shop, InputError> {
    let layout = Layout::new(sheet, options, remarks).map_err(|error| sheet.at(sheet.header(), error))?;
    let (scale, lists) =
        (Timescale::new(&layout, options, remarks)?, machines::lists(&layout, options, remarks)?);
    let mut first_error = None;
    for &unit in &scale.units {
        let (times, mut more) = (scale.times(unit), remarks.clone());
        let (machines, jobs) = Default::default();
        let rows = Rows {
            layout: &layout,
            options,
            scale: &scale,
            times: &times,
            lists: &lists,
            machines,
            jobs,
            job_above: None,
            repeat: None,
        };
        match build(rows, others, &mut more) {
            Err(error) if times.too_coarse.get() => _ = first_error.get_or_insert(error),
            built => {
                *remarks = more;
                let is_mixed =
                    layout.places.values().any(|place| place.unit.is_some_and(|it| Some(it) != unit));
                if (is_mixed || first_error.is_some()) && options.resolution.is_none() {
                    remarks.note(format!(
                        "all times, delta and the results included, count {}",
                        times.clock.steps()
                    ));
                }
                return built;
            }
        }
    }
    Err(first_error.expect("at least one unit was tried"))
}

fn build(mut rows: Rows<'_>, others: &[Sheet], remarks: &mut Remarks) -> Result<Shop, InputError> {
    let Rows { layout, options, times, .. } = rows;
    let sheet = layout.sheet;
    for row in sheet.body() {
        if !rows.is_aside(row) {
            rows.add(row).map_err(|error| sheet.at(row, error))?;
        }
    }
    if rows.jobs.items.is_empty() {
        let error =
            InputError::new("the header has no rows below it", "add one row per operation and machine");
        return Err(sheet.at(sheet.header(), error));
    }
    settle_repeats(&rows, remarks)?;
    settle_zeros(&mut rows, remarks)?;
    for (name, job) in &mut rows.jobs.items {
        let row = job.steps[0].row;
        route::sort(name, &mut job.steps, remarks).map_err(|error| sheet.at(row, error))?;
    }
    if options.now.is_none()
        && layout.cells(Column::ActualStart).chain(layout.cells(Column::ActualEnd)).next().is_some()
    {
        remarks.doubt(
            "actual starts and ends are not used; pass `--now` to plan only the work that is left".into(),
        );
    }

    let steps = || rows.jobs.items.iter().flat_map(|(_, job)| &job.steps);
    let places: Vec<&Row> = steps().map(|step| step.row).collect();
    let locate = |op: Option<usize>, error: InputError| match op {
        Some(op) => sheet.at(places[op], error),
        None => error,
    };
    let (names, renumbered) = sorted_machines(&rows.machines);
    let (jobs, plant) = jobs_and_families(&rows.jobs, &renumbered, sheet, times)?;
    let shop = Shop::in_plant(names, jobs, Vec::new(), plant)
        .map_err(|error| locate(error.operation, error.into()))?;

    let mut site = Site::default();
    site.counts
        .extend(rows.machines.items.iter().filter_map(|(name, count)| Some((name.clone(), (*count)?))));
    others.iter().try_for_each(|other| side::read(other, times, &mut site))?;
    let actuals = steps().map(|step| {
        let machine =
            step.started_on.first().filter(|first| step.started_on.iter().all(|other| other == *first));
        let [start, end] =
            [Column::ActualStart, Column::ActualEnd].map(|column| step.values.get(&column).copied());
        Actual { start, end, machines: machine.map_or(0..0, |&it| renumbered[it]..renumbered[it] + 1) }
    });
    super::complete::complete(shop, site, actuals.collect(), times, options, remarks)
        .map_err(|(op, error)| locate(op, error))
}

/// A step's name that comes back is another machine for it only if the table is sorted by machine.
fn settle_repeats(rows: &Rows<'_>, remarks: &mut Remarks) -> Result<(), InputError> {
    let Some(row) = rows.repeat else { return Ok(()) };
    let runs = |column| {
        let mut cells: Vec<&str> = rows.layout.cells(column).collect();
        cells.dedup();
        cells.len()
    };
    let name = shorten(rows.layout.cell(row, Column::Operation).unwrap_or_default(), 40);
    let cause = format!(
        "`{name}` comes back in its job, as a further step or as another machine for the earlier one"
    );
    let remedy = "say which with `--repeats steps` or `--repeats alternatives`, or add a `sequence` column";
    if runs(Column::Machine) == rows.machines.items.len() && runs(Column::Job) > rows.jobs.items.len() {
        remarks.doubt(format!("{cause}, and is taken as another machine; {remedy}"));
        return Ok(());
    }
    Err(rows.layout.sheet.at(row, InputError::new(cause, remedy)))
}

/// A 0 beside longer durations may mean "cannot". Where every step lists every machine, it most likely does.
fn settle_zeros(rows: &mut Rows<'_>, remarks: &mut Remarks) -> Result<(), InputError> {
    let is_zero =
        |mode: &crate::Mode| mode.duration == 0 && mode.measured.is_none_or(|bounds| bounds.upper == 0);
    let steps = rows.jobs.items.iter_mut().flat_map(|(_, job)| &mut job.steps);
    let (mut doubtful, mut is_full) = (None, true);
    for step in steps {
        is_full &= step.modes.len() == rows.machines.items.len();
        if step.modes.iter().any(is_zero) && !step.modes.iter().all(is_zero) {
            match rows.options.zero {
                Some(Zero::Cannot) => step.modes.retain(|mode| !is_zero(mode)),
                Some(_) => {}
                None => _ = doubtful.get_or_insert(step.row),
            }
        }
    }
    let Some(row) = doubtful else { return Ok(()) };
    let cause =
        "a duration of 0 may mean that the step takes no time there, or that the machine cannot do it";
    let remedy = "say which with `--zero instant` or `--zero cannot`";
    if is_full {
        return Err(rows.layout.sheet.at(row, InputError::new(cause, remedy)));
    }
    remarks.doubt(format!("near line {}, {cause}, and is taken as no time; {remedy}", row.line));
    Ok(())
}

/// The machines' names in their natural order, and each machine's place in that.
fn sorted_machines<T>(machines: &Named<T>) -> (Vec<String>, Vec<usize>) {
    let mut sorted: Vec<(usize, &String)> = machines.items.iter().map(|(name, _)| name).enumerate().collect();
    sorted.sort_by_cached_key(|(_, name)| machines::natural_key(name));
    let mut renumbered = vec![0; sorted.len()];
    sorted.iter().enumerate().for_each(|(new, (old, _))| renumbered[*old] = new);
    (sorted.into_iter().map(|(_, name)| name.clone()).collect(), renumbered)
}

fn jobs_and_families(
    rows: &Named<JobRows<'_>>,
    renumbered: &[usize],
    sheet: &Sheet,
    times: &Times,
) -> Result<(Vec<Job>, Plant), InputError> {
    let (mut jobs, mut plant, mut families, mut op) = (Vec::new(), Plant::default(), BTreeMap::new(), 0);
    let has_assembly = rows.items.iter().flat_map(|(_, job)| &job.steps).any(|step| step.after.is_some());
    let known = has_assembly.then(|| route::Operations::new(rows));
    for (at, (name, job)) in rows.items.iter().enumerate() {
        let mut operations = Vec::new();
        // A family that stands on one row alone is the whole job's.
        let mut named = job.steps.iter().filter_map(|step| step.family);
        let of_job = named.next().filter(|_| named.next().is_none());
        for step in &job.steps {
            let modes = step.modes.iter().map(|mode| mode.moved_to(renumbered[mode.machine]));
            let mut operation = Operation::new(step.name.clone(), modes.collect());
            operation.min_lag = step.values.get(&Column::MinLag).copied().unwrap_or(0);
            // Before a first operation there is nothing to wait after, so a 0 there only fills the cell.
            operation.max_lag =
                step.values.get(&Column::MaxLag).copied().filter(|&lag| !operations.is_empty() || lag != 0);
            operation.family = step.family.or(of_job).map(|family| {
                *families.entry(super::names::likeness(family)).or_insert_with(|| {
                    plant.families.push(family.into());
                    plant.families.len() - 1
                })
            });
            if let Some((known, cell)) = known.as_ref().zip(step.after) {
                operation.after = known.named(at, op, cell).map_err(|error| sheet.at(step.row, error))?;
            }
            operations.push(operation);
            op += 1;
        }
        let value = |column| job.values.get(&column).copied();
        // A job that was released before planning starts is simply there.
        let release =
            value(Column::Release).map_or(0, |it| if times.clock.start.is_some() { it.max(0) } else { it });
        let mut made = Job::new(name.clone(), operations);
        (made.release, made.deadline) = (release, value(Column::Deadline));
        (made.w_e, made.w_t) = (value(Column::EarlinessWeight), value(Column::TardinessWeight));
        jobs.push(made);
    }
    Ok((jobs, plant))
}
