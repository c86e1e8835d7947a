//! A table's rows, gathered into jobs and their steps.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::{
    laws,
    layout::{Layout, machine_name},
    orders::{Order, Source},
    resources::{self, Needed},
};
use crate::{
    Bounds, InputError, Mode, NEVER_DUE, Time,
    format::{
        ReadOptions,
        law::StatedLaw,
        names::{Named, likeness},
        number,
        options::{Repeats, Zero},
        plant::with_uses,
        table::{
            Table,
            content::State,
            differs, empty, in_column,
            role::Role,
            sheet::{Row, means_cannot},
        },
        times::Times,
    },
    text::shorten,
};

/// What belongs to a whole job or step. Any of its rows may give each, and all must agree.
const OF_JOB: [Role; 4] = [Role::Deadline, Role::Release, Role::EarlinessWeight, Role::TardinessWeight];
const OF_STEP: [Role; 5] = [Role::MinLag, Role::MaxLag, Role::LagAfter, Role::ActualStart, Role::ActualEnd];

#[derive(Default)]
pub(super) struct JobRows<'a> {
    pub values: BTreeMap<Role, i64>,
    pub steps: Vec<StepRows<'a>>,
    /// Each step's label, or its sequence number, with the latest step that has it.
    labels: Named<Option<usize>>,
    /// The step of the job's last row.
    last_step: usize,
    quantity: Option<Decimal>,
    /// What its order says of all its steps, and of the first.
    pub family: Option<&'a str>,
    pub after: Option<(&'a str, Source<'a>)>,
}

pub(super) struct StepRows<'a> {
    pub name: String,
    pub sequence: Option<&'a str>,
    pub values: BTreeMap<Role, i64>,
    pub modes: Vec<Mode>,
    pub family: Option<&'a str>,
    pub after: Option<&'a str>,
    /// The machines on whose rows it has an actual start.
    pub started_on: Vec<usize>,
    pub actual_machine: Option<&'a str>,
    pub state: Option<State>,
    pub row: &'a Row,
}

pub(super) struct Rows<'a> {
    pub layout: &'a Layout,
    pub options: &'a ReadOptions,
    pub times: &'a Times,
    pub lists: &'a BTreeMap<&'a str, Vec<&'a str>>,
    /// With each one's count, if it is a work centre.
    pub machines: Named<Option<usize>>,
    pub resources: Named<Needed>,
    pub jobs: Named<JobRows<'a>>,
    pub has_percentages: bool,
    pub has_quantities: bool,
    /// The first row at which a step's name came back, with no word on what that means.
    pub repeat: Option<&'a Row>,
}

impl<'a> Rows<'a> {
    /// Adds a job, with what other tables say of it and its route.
    pub(super) fn add_job(&mut self, order: &Order<'a>) -> Result<(), InputError> {
        let job = self.jobs.entry(&order.name)?.0;
        for &(table, row) in &order.sources {
            self.add_order((table, row), job).map_err(|error| table.sheet.at(row, error))?;
        }
        order
            .route
            .iter()
            .try_for_each(|row| self.add(row, job).map_err(|error| self.layout.sheet.at(row, error)))
    }

    fn add_order(&mut self, (table, row): Source<'a>, job: usize) -> Result<(), InputError> {
        table.sheet.check_width(row)?;
        let values = self.values(table, row, &OF_JOB)?;
        let job = &mut self.jobs.items[job].1;
        if let Some(cell) = table.cell(row, Role::Quantity).filter(|_| self.layout.is_per_piece) {
            let quantity = number::decimal(cell, table.sheet.mark).map_err(in_column(Role::Quantity))?;
            if *job.quantity.get_or_insert(quantity) != quantity {
                return Err(differs(Role::Quantity));
            }
        }
        job.family = job.family.or(table.cell(row, Role::Family));
        job.after = job.after.or(table.cell(row, Role::After).map(|cell| (cell, (table, row))));
        merge(&mut job.values, values)
    }

    fn add(&mut self, row: &'a Row, job: usize) -> Result<(), InputError> {
        let layout = self.layout;
        layout.sheet.check_width(row)?;
        let modes = self.modes(row, job)?;
        let at = self.step(row, job, &modes)?;
        let of_step = if self.options.now.is_some() { &OF_STEP[..] } else { &OF_STEP[..3] };
        let (of_job, of_step) = (self.values(layout, row, &OF_JOB)?, self.values(layout, row, of_step)?);
        let state =
            layout.cell(row, Role::Status).and_then(State::of).filter(|&state| state != State::Waiting);
        let started_on = match layout.cell(row, Role::ActualMachine) {
            Some(_) => Vec::new(),
            None if layout.cell(row, Role::ActualStart).is_some() || state == Some(State::Running) => {
                modes.iter().map(|mode| mode.machine).collect()
            }
            None => Vec::new(),
        };
        let job = &mut self.jobs.items[job].1;
        let step = &mut job.steps[at];
        merge(&mut job.values, of_job)?;
        merge(&mut step.values, of_step)?;
        for (column, known) in [
            (Role::Family, &mut step.family),
            (Role::After, &mut step.after),
            (Role::ActualMachine, &mut step.actual_machine),
        ] {
            if layout
                .cell(row, column)
                .is_some_and(|text| likeness(known.get_or_insert(text)) != likeness(text))
            {
                return Err(differs(column));
            }
        }
        step.modes.extend(modes);
        step.started_on.extend(started_on);
        (step.row, step.state) = (row, step.state.or(state));
        Ok(())
    }

    fn values(&self, table: &Table, row: &Row, roles: &[Role]) -> Result<Vec<(Role, i64)>, InputError> {
        let value = |role: Role, cell: &str| {
            let (unit, mark) = (table.unit(role), table.sheet.mark);
            match role {
                Role::Deadline if ["never", "none"].contains(&cell.to_lowercase().as_str()) => Ok(NEVER_DUE),
                Role::Deadline => self.times.down().instant(cell, unit, mark),
                Role::MaxLag => self.times.down().span(cell, unit, mark),
                _ if role.holds_instant() => self.times.instant(cell, unit, mark),
                _ if role.holds_span() => self.times.span(cell, unit, mark),
                _ => Self::weight(table, cell),
            }
        };
        let cells = roles.iter().filter_map(|&role| Some((role, table.cell(row, role)?)));
        cells.map(|(role, cell)| Ok((role, value(role, cell).map_err(in_column(role))?))).collect()
    }

    /// Objectives are whole numbers, so a fraction is answered with whole weights that give the same plans.
    fn weight(table: &Table, cell: &str) -> Result<i64, InputError> {
        let decimal = |cell: &str| number::decimal(cell, table.sheet.mark).map(|value| value.normalize());
        let value = decimal(cell)?;
        if value.is_integer() {
            return number::whole(cell, table.sheet.mark);
        }
        let all = OF_JOB[2..].iter().flat_map(|&column| table.cells(column));
        let factor = 10_u64
            .pow(all.filter_map(|cell| decimal(cell).ok()).map(|it| it.scale()).max().unwrap_or(0).min(18));
        let whole = value.saturating_mul(factor.into()).normalize();
        Err(InputError::new(
            format!("`{cell}` is not a whole number"),
            format!(
                "multiply all weights by {factor}, so that this is {whole}, and set w_m to {factor}: the plans stay the same"
            ),
        ))
    }

    /// The time in `cell` for the row's whole quantity, with its setup unless it is a deviation.
    fn amount(&self, row: &Row, job: usize, cell: &str, at: usize) -> Result<Decimal, InputError> {
        let (layout, mark) = (self.layout, self.layout.sheet.mark);
        let heading = &layout.columns[at].heading;
        let unit = layout.places.values().find(|it| it.at == at).map_or(heading.unit, |it| it.unit);
        let divided = |amount: Decimal, by: Decimal| {
            let quotient = amount.checked_div(by).filter(|_| by > Decimal::ZERO);
            quotient.ok_or_else(|| {
                InputError::new(format!("a time cannot be for {by} pieces"), "write a positive number")
            })
        };
        let mut amount = self.times.amount(if heading.is_rate { "1" } else { cell }, unit, mark)?;
        if layout.is_per_piece {
            let quantity = self.jobs.items[job].1.quantity.or((!self.has_quantities).then_some(Decimal::ONE));
            let pieces = match layout.cell(row, Role::BaseQuantity).filter(|_| !heading.is_rate) {
                Some(base) => number::decimal(base, mark).map_err(in_column(Role::BaseQuantity))?,
                None if heading.is_rate => number::decimal(cell, mark)?,
                None => heading
                    .pieces
                    .or(layout.column(Role::Duration).and_then(|it| it.heading.pieces))
                    .unwrap_or(Decimal::ONE),
            };
            amount = divided(amount.saturating_mul(quantity.ok_or_else(|| empty(Role::Quantity))?), pieces)?;
        }
        if let Some(setup) = layout.cell(row, Role::Setup).filter(|_| layout.at(Role::Sd) != Some(at)) {
            amount = amount.saturating_add(
                self.times.amount(setup, layout.unit(Role::Setup), mark).map_err(in_column(Role::Setup))?,
            );
        }
        layout.efficiency(row, self.has_percentages)?.map_or(Ok(amount), |share| divided(amount, share))
    }

    /// The same in whole steps.
    fn time(&self, row: &Row, job: usize, cell: &str, at: usize) -> Result<Time, InputError> {
        let layout = self.layout;
        let is_computed =
            layout.columns[at].heading.is_rate || layout.efficiency(row, self.has_percentages)?.is_some();
        let times = if is_computed { self.times.computed() } else { self.times.clone() };
        let times = if layout.at(Role::Min) == Some(at) { times.down() } else { times };
        times.steps(self.amount(row, job, cell, at)?, cell)
    }

    fn stated_law<'r>(&self, row: &'r Row, job: usize) -> Result<StatedLaw<'r>, InputError> {
        let layout = self.layout;
        let in_steps = |role: Role| {
            let amount =
                layout.cell(row, role).map(|cell| self.amount(row, job, cell, layout.places[&role].at));
            Ok::<_, InputError>(
                amount.transpose().map_err(in_column(role))?.map(|it| self.times.in_steps(it)),
            )
        };
        Ok(StatedLaw {
            distribution: layout.cell(row, Role::Distribution),
            mean: in_steps(Role::Mean)?,
            median: in_steps(Role::Median)?,
            sd: in_steps(Role::Sd)?,
            cv: laws::share(layout, row, Role::Cv)?,
        })
    }

    fn modes(&mut self, row: &Row, job: usize) -> Result<Vec<Mode>, InputError> {
        let (layout, mark) = (self.layout, self.layout.sheet.mark);
        if let Some(cell) = layout.cell(row, Role::Quantity).filter(|_| layout.is_per_piece) {
            self.jobs.items[job].1.quantity =
                Some(number::decimal(cell, mark).map_err(in_column(Role::Quantity))?);
        }
        let time = |column: Role| {
            let cell =
                layout.cell(row, column).map(|cell| self.time(row, job, cell, layout.places[&column].at));
            cell.transpose().map_err(in_column(column))
        };
        let measured = match (time(Role::Min)?, time(Role::Max)?) {
            (Some(lower), Some(upper)) => Some(Bounds { lower, upper }),
            (None, None) => None,
            _ => return Err(InputError::new("only one of `min` and `max` is given", "give both or neither")),
        };
        let mut timed: Vec<(&str, Time)> = Vec::new();
        for &at in &layout.machine_columns {
            let is_zero = |cell: &str| number::decimal(cell, mark).is_ok_and(|it| it.is_zero());
            let keeps_zeros = self.options.zero == Some(Zero::Instant);
            if let Some(cell) =
                row.get(Some(at)).filter(|cell| !means_cannot(cell) && (keeps_zeros || !is_zero(cell)))
            {
                timed.push((machine_name(layout, at), self.time(row, job, cell, at)?));
            }
        }
        if let Some(place) = layout.places.get(&Role::Duration) {
            let cell = layout.cell(row, Role::Machine).ok_or_else(|| empty(Role::Machine))?;
            if !row.get(Some(place.at)).is_some_and(means_cannot) {
                let duration = time(Role::Duration)?.ok_or_else(|| empty(Role::Duration))?;
                timed.extend(
                    self.lists
                        .get(cell)
                        .map_or(&[cell][..], Vec::as_slice)
                        .iter()
                        .map(|&name| (name, duration)),
                );
            }
        }
        let whole = |column: Role| {
            layout
                .cell(row, column)
                .map(|cell| number::whole(cell, mark))
                .transpose()
                .map_err(in_column(column))
        };
        let (energy, count) = (whole(Role::Energy)?.unwrap_or(0), whole(Role::MachineCount)?);
        let (mut modes, stated) = (Vec::new(), self.stated_law(row, job)?);
        let crews = resources::crews(layout, row, &mut self.resources)?;
        for (name, duration) in timed {
            let (machine, known) = self.machines.entry(name)?;
            if count
                .map(|count| count.max(0) as usize)
                .is_some_and(|count| *known.get_or_insert(count) != count)
            {
                return Err(differs(Role::MachineCount));
            }
            let mut mode = Mode::new(machine, duration);
            (mode.measured, mode.law, mode.energy) = (measured, stated.law(duration)?, energy);
            modes.extend(crews.iter().map(|crew| with_uses(&mode, crew.clone())));
        }
        Ok(modes)
    }

    /// The index of the row's step in its job, which is added if it is new.
    fn step(&mut self, row: &'a Row, job: usize, modes: &[Mode]) -> Result<usize, InputError> {
        let (layout, job) = (self.layout, &mut self.jobs.items[job].1);
        let [name, sequence] = [Role::Operation, Role::Sequence].map(|column| layout.cell(row, column));
        let own_number = (job.steps.len() + 1).to_string();
        let label = match [Role::Sequence, Role::Operation].into_iter().find(|&column| layout.has(column)) {
            Some(column) => layout.cell(row, column).ok_or_else(|| empty(column))?,
            None => &own_number,
        };
        let latest = job.labels.entry(label)?.1;
        let mut known = *latest;
        if let Some((at, (name, sequence))) = known.zip(name.zip(sequence))
            && likeness(&job.steps[at].name) != likeness(name)
        {
            let [one, other] = [&job.steps[at].name, name].map(|name| shorten(name, 40));
            let cause = format!("`{one}` and `{other}` both have the sequence number {sequence}");
            return Err(InputError::new(
                cause,
                "give them one name if they are alternatives, or else two numbers",
            ));
        }
        let is_numbered = sequence.is_some() || crate::format::names::step_number(label).is_some();
        if let Some(at) = known.filter(|&at| at != job.last_step && !is_numbered) {
            let has_machine =
                job.steps[at].modes.iter().any(|it| modes.iter().any(|mode| mode.machine == it.machine));
            let is_further_step = has_machine || !layout.machine_columns.is_empty();
            match self.options.repeats.or(is_further_step.then_some(Repeats::Steps)) {
                Some(Repeats::Steps) => known = None,
                Some(_) => {}
                None => _ = self.repeat.get_or_insert(row),
            }
        }
        job.last_step = known.unwrap_or(job.steps.len());
        *latest = Some(job.last_step);
        if known.is_none() {
            let (values, modes, started_on) = Default::default();
            let name = name.unwrap_or(label).to_owned();
            job.steps.push(StepRows {
                name,
                sequence,
                values,
                modes,
                family: None,
                after: None,
                actual_machine: None,
                state: None,
                started_on,
                row,
            });
        }
        Ok(job.last_step)
    }
}

fn merge(known: &mut BTreeMap<Role, i64>, values: Vec<(Role, i64)>) -> Result<(), InputError> {
    let mut clashes =
        values.into_iter().filter(|&(column, value)| *known.entry(column).or_insert(value) != value);
    clashes.next().map_or(Ok(()), |(column, _)| Err(differs(column)))
}
