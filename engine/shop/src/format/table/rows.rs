//! A table's rows, gathered into jobs and their steps.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::{
    headings::{Column, Layout, is_number},
    timescale::Timescale,
};
use crate::{
    Bounds, InputError, Mode, Time,
    format::{
        ReadOptions,
        names::{Named, likeness},
        number,
        options::Repeats,
        sheet::{Row, means_cannot, unit_of},
        times::Times,
    },
    text::shorten,
};

/// What belongs to a whole job or step. Any of its rows may give each, and all must agree.
const OF_JOB: [Column; 4] =
    [Column::Deadline, Column::Release, Column::EarlinessWeight, Column::TardinessWeight];
const OF_STEP: [Column; 4] = [Column::MinLag, Column::MaxLag, Column::ActualStart, Column::ActualEnd];

#[derive(Default)]
pub(super) struct JobRows<'a> {
    pub values: BTreeMap<Column, i64>,
    pub steps: Vec<StepRows<'a>>,
    /// Each step's label, or its sequence number, with the latest step that has it.
    labels: Named<Option<usize>>,
    /// The step of the job's last row.
    last_step: usize,
    quantity: Option<Decimal>,
}

pub(super) struct StepRows<'a> {
    pub name: String,
    pub sequence: Option<&'a str>,
    pub values: BTreeMap<Column, i64>,
    pub modes: Vec<Mode>,
    pub family: Option<&'a str>,
    pub after: Option<&'a str>,
    /// The machines on whose rows it has an actual start.
    pub started_on: Vec<usize>,
    pub row: &'a Row,
}

pub(super) struct Rows<'a> {
    pub layout: &'a Layout<'a>,
    pub options: &'a ReadOptions,
    pub scale: &'a Timescale,
    pub times: &'a Times,
    pub lists: &'a BTreeMap<&'a str, Vec<&'a str>>,
    /// With each one's count, if it is a work centre.
    pub machines: Named<Option<usize>>,
    pub jobs: Named<JobRows<'a>>,
    /// The job of the row above, which a row with none belongs to, as under a merged cell.
    pub job_above: Option<usize>,
    /// The first row at which a step's name came back, with no word on what that means.
    pub repeat: Option<&'a Row>,
}

fn empty(column: Column) -> InputError {
    InputError::new(format!("the `{column}` cell is empty"), "fill it in, or put # before the row to skip it")
}

fn in_column(column: Column) -> impl Fn(InputError) -> InputError {
    move |error| InputError { cause: format!("column `{column}`: {}", error.cause), ..error }
}

impl<'a> Rows<'a> {
    /// Whether the row is a comment or a total. A job may be called `#12`, so a row with a duration is data.
    pub(super) fn is_aside(&self, row: &Row) -> bool {
        let timed = self.layout.places.get(&Column::Duration).map(|it| it.at).into_iter();
        let has_time = timed
            .chain(self.layout.machine_columns.iter().copied())
            .any(|at| row.get(Some(at)).is_some_and(is_number));
        let first = row.cells.iter().find(|cell| !cell.is_empty()).unwrap_or_default().to_lowercase();
        let is_total = ["total", "grand total", "subtotal", "sum"].iter().any(|word| first.starts_with(word));
        let is_whole =
            self.layout.cell(row, Column::Machine).or(self.layout.cell(row, Column::Operation)).is_some();
        (row.cells[0].starts_with('#') && !has_time) || (is_total && !is_whole)
    }

    pub(super) fn add(&mut self, row: &'a Row) -> Result<(), InputError> {
        let layout = self.layout;
        if layout.sheet.name.is_none()
            && row.cells.iter().skip(layout.sheet.header().cells.len()).any(|it| !it.is_empty())
        {
            let remedy = "put quotes around a name or a number that holds the delimiter";
            return Err(InputError::new("the row has more cells than the header", remedy));
        }
        let job = match layout.cell(row, Column::Job) {
            Some(name) => self.jobs.entry(name)?.0,
            None => self.job_above.ok_or_else(|| empty(Column::Job))?,
        };
        self.job_above = Some(job);
        let modes = self.modes(row, job)?;
        let at = self.step(row, job, &modes)?;
        let of_step = if self.options.now.is_some() { &OF_STEP[..] } else { &OF_STEP[..2] };
        let (of_job, of_step) = (self.values(row, &OF_JOB)?, self.values(row, of_step)?);
        let started_on = match layout.cell(row, Column::ActualMachine) {
            Some(name) => vec![self.machines.entry(name)?.0],
            None if layout.cell(row, Column::ActualStart).is_some() => {
                modes.iter().map(|mode| mode.machine).collect()
            }
            None => Vec::new(),
        };
        let job = &mut self.jobs.items[job].1;
        let step = &mut job.steps[at];
        merge(&mut job.values, of_job)?;
        merge(&mut step.values, of_step)?;
        for (column, known) in [(Column::Family, &mut step.family), (Column::After, &mut step.after)] {
            if layout
                .cell(row, column)
                .is_some_and(|text| likeness(known.get_or_insert(text)) != likeness(text))
            {
                return Err(differs(column));
            }
        }
        step.modes.extend(modes);
        step.started_on.extend(started_on);
        step.row = row;
        Ok(())
    }

    fn values(&self, row: &Row, columns: &[Column]) -> Result<Vec<(Column, i64)>, InputError> {
        let mark = self.layout.sheet.mark;
        let value = |column: Column, cell: &str| match self.scale.written(column, cell) {
            _ if !column.holds_time() => self.weight(cell),
            Some(date) if column.holds_instant() => self.times.instant_of(date, cell),
            _ => self.times.span(cell, self.layout.places[&column].unit, mark),
        };
        let cells = columns.iter().filter_map(|&column| Some((column, self.layout.cell(row, column)?)));
        cells.map(|(column, cell)| Ok((column, value(column, cell).map_err(in_column(column))?))).collect()
    }

    /// Objectives are whole numbers, so a fraction is answered with whole weights that give the same plans.
    fn weight(&self, cell: &str) -> Result<i64, InputError> {
        let decimal =
            |cell: &str| number::decimal(cell, self.layout.sheet.mark).map(|value| value.normalize());
        let value = decimal(cell)?;
        if value.is_integer() {
            return number::whole(cell, self.layout.sheet.mark);
        }
        let all = OF_JOB[2..].iter().flat_map(|&column| self.layout.cells(column));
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

    /// The time in `cell` for the row's whole quantity, with its setup.
    fn time(&self, row: &Row, job: usize, cell: &str, at: usize) -> Result<Time, InputError> {
        let (layout, mark) = (self.layout, self.layout.sheet.mark);
        let unit =
            layout.places.values().find(|it| it.at == at).map_or(unit_of(layout.heading(at)), |it| it.unit);
        let mut amount = self.times.amount(cell, unit, mark)?;
        if layout.is_per_piece && layout.has(Column::Quantity) {
            amount = amount
                .saturating_mul(self.jobs.items[job].1.quantity.ok_or_else(|| empty(Column::Quantity))?);
        }
        if let Some(setup) = layout.cell(row, Column::Setup) {
            let setup = self.times.amount(setup, layout.places[&Column::Setup].unit, mark);
            amount = amount.saturating_add(setup.map_err(in_column(Column::Setup))?);
        }
        self.times.steps(amount, cell)
    }

    fn modes(&mut self, row: &Row, job: usize) -> Result<Vec<Mode>, InputError> {
        let (layout, mark) = (self.layout, self.layout.sheet.mark);
        if let Some(cell) = layout.cell(row, Column::Quantity).filter(|_| layout.is_per_piece) {
            self.jobs.items[job].1.quantity =
                Some(number::decimal(cell, mark).map_err(in_column(Column::Quantity))?);
        }
        let time = |column: Column| {
            let cell =
                layout.cell(row, column).map(|cell| self.time(row, job, cell, layout.places[&column].at));
            cell.transpose().map_err(in_column(column))
        };
        let measured = match (time(Column::Min)?, time(Column::Max)?) {
            (Some(lower), Some(upper)) => Some(Bounds { lower, upper }),
            (None, None) => None,
            _ => return Err(InputError::new("only one of `min` and `max` is given", "give both or neither")),
        };
        let mut timed: Vec<(&str, Time)> = Vec::new();
        for &at in &layout.machine_columns {
            let is_zero = |cell: &str| number::decimal(cell, mark).is_ok_and(|it| it.is_zero());
            let keeps_zeros = self.options.zero == Some(crate::format::options::Zero::Instant);
            if let Some(cell) =
                row.get(Some(at)).filter(|cell| !means_cannot(cell) && (keeps_zeros || !is_zero(cell)))
            {
                timed.push((layout.machine_name(at), self.time(row, job, cell, at)?));
            }
        }
        if let Some(place) = layout.places.get(&Column::Duration) {
            let cell = layout.cell(row, Column::Machine).ok_or_else(|| empty(Column::Machine))?;
            if !row.get(Some(place.at)).is_some_and(means_cannot) {
                let duration = time(Column::Duration)?.ok_or_else(|| empty(Column::Duration))?;
                timed.extend(
                    self.lists
                        .get(cell)
                        .map_or(&[cell][..], Vec::as_slice)
                        .iter()
                        .map(|&name| (name, duration)),
                );
            }
        }
        let whole = |column: Column| {
            layout
                .cell(row, column)
                .map(|cell| number::whole(cell, mark))
                .transpose()
                .map_err(in_column(column))
        };
        let (energy, count) = (whole(Column::Energy)?.unwrap_or(0), whole(Column::MachineCount)?);
        let mut modes = Vec::new();
        for (name, duration) in timed {
            let (machine, known) = self.machines.entry(name)?;
            if count
                .map(|count| count.max(0) as usize)
                .is_some_and(|count| *known.get_or_insert(count) != count)
            {
                return Err(differs(Column::MachineCount));
            }
            let mut mode = Mode::new(machine, duration);
            (mode.measured, mode.energy) = (measured, energy);
            modes.push(mode);
        }
        Ok(modes)
    }

    /// The index of the row's step in its job, which is added if it is new.
    fn step(&mut self, row: &'a Row, job: usize, modes: &[Mode]) -> Result<usize, InputError> {
        let (layout, job) = (self.layout, &mut self.jobs.items[job].1);
        let [name, sequence] = [Column::Operation, Column::Sequence].map(|column| layout.cell(row, column));
        let own_number = (job.steps.len() + 1).to_string();
        let label = match [Column::Sequence, Column::Operation].into_iter().find(|&column| layout.has(column))
        {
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
                started_on,
                row,
            });
        }
        Ok(job.last_step)
    }
}

fn differs(column: Column) -> InputError {
    InputError::new(
        format!("`{column}` differs from an earlier row's"),
        "give it once, or give the same value on each row",
    )
}

fn merge(known: &mut BTreeMap<Column, i64>, values: Vec<(Column, i64)>) -> Result<(), InputError> {
    let mut clashes =
        values.into_iter().filter(|&(column, value)| *known.entry(column).or_insert(value) != value);
    clashes.next().map_or(Ok(()), |(column, _)| Err(differs(column)))
}
