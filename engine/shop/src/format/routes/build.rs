//! Makes a shop of the rows of its routes and orders.

use std::collections::BTreeMap;

use super::{
    laws, machines,
    orders::Order,
    resources, route,
    rows::{JobRows, Rows},
};
use crate::{
    InputError, Job, NEVER_DUE, Operation, Plant, Shop,
    format::{
        ledger::Ledger,
        names::{Named, likeness},
        options::Zero,
        progress::Actual,
        table::{
            content::State,
            role::Role,
            sheet::{Row, Sheet},
        },
        times::Times,
    },
    text::shorten,
};

/// The shop of the routes alone.
pub(super) struct Built<'a> {
    pub shop: Shop,
    /// The work centres that have several machines.
    pub counts: Vec<(String, usize)>,
    /// The resources of which no row says how many there are.
    pub uncounted: Vec<String>,
    /// By operation: what has become of it, and its row.
    pub actuals: Vec<Actual>,
    pub places: Vec<&'a Row>,
}

pub(super) fn build<'a>(
    mut rows: Rows<'a>,
    orders: &[Order<'a>],
    ledger: &mut Ledger,
) -> Result<Built<'a>, InputError> {
    let Rows { layout, options, times, .. } = rows;
    let sheet = &layout.sheet;
    orders.iter().try_for_each(|order| rows.add_job(order))?;
    for (_, job) in &mut rows.jobs.items {
        for step in job.steps.extract_if(.., |step| step.state == Some(State::Cancelled)) {
            ledger.enter_row(sheet.label(), step.row.line, "cancelled");
        }
    }
    rows.jobs.retain(|job| !job.steps.is_empty());
    if rows.jobs.items.is_empty() {
        return Err(layout.at_header(
            "the header has no rows below it that are to be planned".into(),
            "add one row per operation and machine",
        ));
    }
    settle_repeats(&rows, ledger);
    settle_zeros(&mut rows, ledger);
    for (name, job) in &mut rows.jobs.items {
        let row = job.steps[0].row;
        route::sort(name, &mut job.steps, ledger).map_err(|error| sheet.at(row, error))?;
    }
    if options.now.is_none()
        && layout.cells(Role::ActualStart).chain(layout.cells(Role::ActualEnd)).next().is_some()
    {
        ledger.assume(
            "actual starts and ends are not used; pass `--now` to plan only the work that is left".into(),
        );
    }

    let steps = || rows.jobs.items.iter().flat_map(|(_, job)| &job.steps);
    let places: Vec<&Row> = steps().map(|step| step.row).collect();
    let (names, renumbered) = sorted_machines(&rows.machines);
    let moves_release = layout.places.get(&Role::MinLag).is_some_and(|place| place.is_mapped);
    let (jobs, mut plant) = jobs_and_families(&rows.jobs, &renumbered, moves_release, sheet, times)?;
    let uncounted;
    (plant.resources, uncounted) = resources::resources(&rows.resources);
    plant.variation = laws::variation(layout)?;
    let shop = Shop::in_plant(names, jobs, Vec::new(), plant).map_err(|error| match error.operation {
        Some(op) => sheet.at(places[op], error.into()),
        None => error.into(),
    })?;
    let counts =
        rows.machines.items.iter().filter_map(|(name, count)| Some((name.clone(), (*count)?))).collect();
    let actuals = steps().map(|step| {
        let machine =
            step.started_on.first().filter(|first| step.started_on.iter().all(|other| other == *first));
        let [start, end] = [Role::ActualStart, Role::ActualEnd].map(|role| step.values.get(&role).copied());
        Actual {
            start,
            end,
            state: step.state,
            machine: step
                .actual_machine
                .or(machine.map(|&it| rows.machines.items[it].0.as_str()))
                .map(Into::into),
            machines: 0..0,
        }
    });
    Ok(Built { shop, counts, uncounted, actuals: actuals.collect(), places })
}

/// A step's name that comes back is another machine for it only if the table is sorted by machine.
fn settle_repeats(rows: &Rows<'_>, ledger: &mut Ledger) {
    let Some(row) = rows.repeat else { return };
    let runs = |column| {
        let mut cells: Vec<&str> = rows.layout.cells(column).collect();
        cells.dedup();
        cells.len()
    };
    let name = shorten(rows.layout.cell(row, Role::Operation).unwrap_or_default(), 40);
    let cause = format!(
        "`{name}` comes back in its job, as a further step or as another machine for the earlier one"
    );
    let remedy = "say which with `--repeats steps` or `--repeats alternatives`, or add a `sequence` column";
    if runs(Role::Machine) == rows.machines.items.len() && runs(Role::Job) > rows.jobs.items.len() {
        ledger.assume(format!("{cause}, and is taken as another machine; {remedy}"));
    } else {
        ledger.ask(rows.layout.sheet.at(row, InputError::new(cause, remedy)));
    }
}

/// A 0 beside longer durations may mean "cannot". Where every step lists every machine, it most likely does.
fn settle_zeros(rows: &mut Rows<'_>, ledger: &mut Ledger) {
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
    let Some(row) = doubtful else { return };
    let cause =
        "a duration of 0 may mean that the step takes no time there, or that the machine cannot do it";
    let remedy = "say which with `--zero instant` or `--zero cannot`";
    if is_full {
        return ledger.ask(rows.layout.sheet.at(row, InputError::new(cause, remedy)));
    }
    ledger.assume(format!("near line {}, {cause}, and is taken as no time; {remedy}", row.line));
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
    moves_release: bool,
    sheet: &Sheet,
    times: &Times,
) -> Result<(Vec<Job>, Plant), InputError> {
    let (mut jobs, mut plant, mut families, mut op) = (Vec::new(), Plant::default(), BTreeMap::new(), 0);
    let has_assembly = rows
        .items
        .iter()
        .any(|(_, job)| job.after.is_some() || job.steps.iter().any(|step| step.after.is_some()));
    let known = has_assembly.then(|| route::Operations::new(rows));
    for (at, (name, job)) in rows.items.iter().enumerate() {
        let mut operations = Vec::new();
        // A family that stands on one row alone is the whole job's.
        let mut named = job.steps.iter().filter_map(|step| step.family);
        let of_job = named.next().filter(|_| named.next().is_none()).or(job.family);
        let mut lag_after = 0;
        for step in &job.steps {
            let modes = step.modes.iter().map(|mode| mode.moved_to(renumbered[mode.machine]));
            let mut operation = Operation::new(step.name.clone(), modes.collect());
            let lag = |role: Role| step.values.get(&role).copied().unwrap_or(0);
            operation.min_lag =
                lag(Role::MinLag).saturating_add(std::mem::replace(&mut lag_after, lag(Role::LagAfter)));
            // Before a first operation there is nothing to wait after, so a 0 there only fills the cell.
            operation.max_lag =
                step.values.get(&Role::MaxLag).copied().filter(|&lag| !operations.is_empty() || lag != 0);
            operation.family = step.family.or(of_job).map(|family| {
                *families.entry(likeness(family)).or_insert_with(|| {
                    plant.families.push(family.into());
                    plant.families.len() - 1
                })
            });
            if let Some((known, cell)) = known.as_ref().zip(step.after) {
                operation.after = known.named(at, op, cell).map_err(|error| sheet.at(step.row, error))?;
            }
            if let Some((known, (cell, (table, row)))) =
                known.as_ref().zip(job.after.filter(|_| operations.is_empty()))
            {
                operation
                    .after
                    .extend(known.named(at, op, cell).map_err(|error| table.sheet.at(row, error))?);
            }
            operations.push(operation);
            op += 1;
        }
        let value = |column| job.values.get(&column).copied();
        // A job that was released before planning starts is simply there.
        let release =
            value(Role::Release).map_or(0, |it| if times.clock.start.is_some() { it.max(0) } else { it });
        // A wait that the user has called a lag holds back a first step too, and one after the last must end by the deadline.
        let first_wait = if moves_release { std::mem::take(&mut operations[0].min_lag) } else { 0 };
        let mut made = Job::new(name.clone(), operations);
        (made.release, made.is_never_due) =
            (release.saturating_add(first_wait), value(Role::Deadline) == Some(NEVER_DUE));
        made.deadline =
            value(Role::Deadline).filter(|_| !made.is_never_due).map(|due| due.saturating_sub(lag_after));
        (made.w_e, made.w_t) = (value(Role::EarlinessWeight), value(Role::TardinessWeight));
        jobs.push(made);
    }
    Ok((jobs, plant))
}
