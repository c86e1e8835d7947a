//! A user's own plan, from a table with names or with the indices of a store's `plans`.

use std::collections::BTreeSet;

use super::{
    dates,
    ledger::Ledger,
    names::{Lookup, likeness},
    number,
    reading::{Reading, known},
    routes::counted,
    sheets::one_table,
    table::{
        Table,
        role::{Kind, Role},
        sheet::Row,
    },
    times::{Times, needs_unit},
};
use crate::{GivenPlan, InputError, Mode, NO_MACHINE, Plan, Shop, Slot, Time, limits, text::shorten};

const LABELS: [Role; 3] = [Role::Job, Role::Operation, Role::Machine];

pub(super) fn read(
    name: &str,
    bytes: &[u8],
    shop: &Shop,
    reading: &Reading,
    ledger: &mut Ledger,
) -> Result<GivenPlan, InputError> {
    let is_whole = |table: &Table| {
        table.has(Role::Job)
            && table.has(Role::From)
            && (table.has(Role::Operation) || table.has(Role::Machine))
    };
    let no_header =
        || InputError::new("this is no plan", "it needs the columns job, operation, machine and start");
    let known = known(shop, reading)?;
    let table =
        one_table(bytes, Kind::Plan, &known, &reading.options, ledger, is_whole)?.ok_or_else(no_header)?;
    table.account(&known, ledger);
    let reader = Reader::new(&table, shop, reading)?;
    // The `plans` table calls the column `op`, and counts everything from 0.
    let (by_name, by_index) = (|| reader.plan(name, Naming::Names), || reader.plan(name, Naming::Indices));
    let is_numeric = table
        .rows()
        .all(|row| reader.labels(row).iter().all(|cell| cell.parse::<usize>().is_ok() || *cell == "-1"));
    match (is_numeric, table.column(Role::Operation).is_some_and(|it| it.heading.key == "op")) {
        (false, _) => by_name(),
        (true, true) => by_index().or_else(|error| by_name().map_err(|_| error)),
        (true, false) => by_name().or_else(|error| by_index().map_err(|_| error)),
    }
}

#[derive(Clone, Copy)]
enum Naming {
    Names,
    Indices,
}

struct Reader<'a> {
    table: &'a Table,
    shop: &'a Shop,
    times: Times,
    jobs: Lookup,
    machines: Lookup,
    resources: Lookup,
    /// The operations that have ended, and so are no longer in the shop.
    ended: BTreeSet<(String, String)>,
}

impl<'a> Reader<'a> {
    fn new(table: &'a Table, shop: &'a Shop, reading: &Reading) -> Result<Self, InputError> {
        let (sheet, plan_id) = (&table.sheet, table.columns.iter().position(|it| it.heading.key == "planid"));
        let mut ids = table.rows().filter_map(|row| Some((row, row.get(plan_id)?)));
        if let Some((row, _)) = ids.next().and_then(|(_, first)| ids.find(|(_, id)| *id != first)) {
            return Err(sheet.at(
                row,
                InputError::new("the table holds several plans", "give each plan_id a file of its own"),
            ));
        }
        let mut times = reading.times(shop)?;
        times.order = table.cells(Role::From).find_map(|cell| dates::date(cell)?.evidence());
        Ok(Self {
            table,
            shop,
            times,
            jobs: Lookup::new(shop.jobs().iter().map(|job| &job.name)),
            machines: Lookup::new(shop.machines().iter()),
            resources: Lookup::new(shop.resources().iter().map(|it| &it.name)),
            ended: reading.ended.iter().map(|(job, step)| (likeness(job), likeness(step))).collect(),
        })
    }

    fn labels<'r>(&self, row: &'r Row) -> [&'r str; 3] {
        LABELS.map(|role| row.name(self.table.at(role)).unwrap_or_default())
    }

    fn has_ended(&self, row: &Row) -> bool {
        let [job, step, _] = self.labels(row);
        let is_gone =
            || self.jobs.find(job).is_none() && self.ended.iter().any(|(name, _)| *name == likeness(job));
        !self.ended.is_empty() && (self.ended.contains(&(likeness(job), likeness(step))) || is_gone())
    }

    /// The row's operation and station.
    fn place(&self, row: &Row, naming: Naming) -> Result<(usize, usize), InputError> {
        let ([job, step, machine], shop) = (self.labels(row), self.shop);
        let index = |cell: &str, count: usize, kind: &str| {
            let cause = format!("there is no {kind} with the index {}", shorten(cell, 40));
            cell.parse()
                .ok()
                .filter(|&index| index < count)
                .ok_or_else(|| InputError::new(cause, "indices count from 0"))
        };
        if let Naming::Indices = naming {
            let ops = shop.ops_of(index(job, shop.jobs().len(), "job")?);
            let op = ops.start + index(step, ops.len(), "operation")?;
            let station =
                if machine == "-1" { NO_MACHINE } else { index(machine, shop.n_stations(), "machine")? };
            let is_whole = (shop.machines().len()..shop.n_stations()).contains(&station);
            return Ok((op, if is_whole { station } else { self.station(row, op, Some(station))? }));
        }
        let job = self.jobs.require(job, "job")?;
        let operations = &shop.jobs()[job].operations;
        let machine = match machine {
            _ if !self.table.has(Role::Machine) => None,
            "" if shop.has_stations() => Some(NO_MACHINE),
            name => Some(self.machines.require(name, "machine")?),
        };
        let step = if self.table.has(Role::Operation) {
            let exact = operations.iter().position(|operation| operation.name == step);
            exact.map_or_else(
                || Lookup::new(operations.iter().map(|it| &it.name)).require(step, "operation"),
                Ok,
            )?
        } else {
            let mut possible = (0..operations.len())
                .filter(|&at| machine.is_some_and(|it| operations[at].modes_on(it).next().is_some()));
            let unclear = || {
                InputError::new("the job has no step on this machine, or several", "add a column `operation`")
            };
            possible.next().filter(|_| possible.next().is_none()).ok_or_else(unclear)?
        };
        let op = shop.ops_of(job).start + step;
        Ok((op, self.station(row, op, machine)?))
    }

    /// The station of the one mode that has the row's `machine`, its resources and its duration, as far as those are given.
    fn station(&self, row: &Row, op: usize, machine: Option<usize>) -> Result<usize, InputError> {
        let mut modes = Vec::from_iter(
            self.shop.operation(op).modes.iter().filter(|mode| machine.is_none_or(|it| it == mode.machine)),
        );
        match (&modes[..], machine) {
            ([], Some(NO_MACHINE)) => return Err(InputError::new("the machine is empty", "fill it in")),
            // The checker says that the machine cannot do it.
            ([], Some(machine)) => return Ok(machine),
            _ => {}
        }
        if self.table.has(Role::Uses) && self.shop.has_stations() {
            let cell = self.table.cell(row, Role::Uses).unwrap_or_default();
            let named = cell.split(" + ").filter(|part| !part.is_empty()).map(counted);
            let mut uses =
                Vec::from_iter(named.map(|(name, amount)| Some((self.resources.find(name)?, amount))));
            uses.sort_unstable();
            modes.retain(|mode| {
                self.shop.uses_name(mode.station()) == cell
                    || mode.uses.iter().map(|it| Some((it.resource, it.amount))).eq(uses.iter().copied())
            });
        }
        let is_as_long = |mode: &&Mode| {
            let slot = self.slot(row, op, mode.station()).unwrap_or_default();
            (0..=limits::INSTANT).contains(&slot.start)
                && self.shop.hours(slot.machine).end(slot.start, mode.duration) - slot.start == slot.duration
        };
        let are_on_one_machine = modes.iter().all(|mode| mode.machine == modes[0].machine);
        match (
            &modes[..],
            &Vec::from_iter(modes.iter().copied().filter(|mode| modes.len() > 1 && is_as_long(mode)))[..],
        ) {
            ([], _) => Err(InputError::new(
                "the step has no mode with this machine and these resources",
                "correct the column `uses`",
            )),
            _ if !are_on_one_machine => {
                Err(InputError::new("the step has a choice of machines", "add a column `machine`"))
            }
            ([mode], _) | (_, [mode]) => Ok(mode.station()),
            _ => Err(InputError::new(
                "the step has a choice of resources",
                "name them in a column `uses`, as in `Ann + clamp × 2`",
            )),
        }
    }

    /// Work in progress goes on now, whenever it was planned for.
    fn running_slot(&self, op: usize) -> Option<Slot> {
        let mode = self.shop.operation(op).modes.first().filter(|mode| mode.progress.is_some())?;
        let (hours, release) =
            (self.shop.hours(mode.station()), self.shop.jobs()[self.shop.job_of(op)].release);
        let start = hours.next_open(release);
        Some(Slot { machine: mode.station(), start, duration: hours.end(start, mode.duration) - start })
    }

    /// With no duration or end, the operation takes its nominal time.
    fn slot(&self, row: &Row, op: usize, machine: usize) -> Result<Slot, InputError> {
        const TIMES: [Role; 3] = [Role::From, Role::Duration, Role::To];
        let ([start, duration, end], mark) =
            (TIMES.map(|role| self.table.cell(row, role)), self.table.sheet.mark);
        let unit = |at: usize| self.table.unit(TIMES[at]);
        if self.times.clock.unit.is_none() && (0..3).any(|at| unit(at).is_some()) {
            return Err(needs_unit("the plan names a unit"));
        }
        let start = self.times.instant(
            start.ok_or_else(|| InputError::new("the start is empty", "fill it in"))?,
            unit(0),
            mark,
        )?;
        if let Some(slot) = self.running_slot(op).filter(|slot| start < slot.start) {
            return Ok(slot);
        }
        let operation = self.shop.operation(op);
        let nominal = operation.mode_on(machine).map_or(0, |mode| operation.modes[mode].duration);
        let duration = match (end, duration, self.shop.calendar(machine)) {
            (Some(end), ..) => self.times.instant(end, unit(2), mark)?.saturating_sub(start),
            (_, Some(duration), _) => self.times.span(duration, unit(1), mark)?,
            (.., Some(calendar)) if (0..=limits::INSTANT).contains(&start) => {
                calendar.end_at(calendar.worked(start), nominal) - start
            }
            _ => nominal,
        };
        Ok(Slot { machine, start, duration })
    }

    fn plan(&self, name: &str, naming: Naming) -> Result<GivenPlan, InputError> {
        let (shop, sheet) = (self.shop, &self.table.sheet);
        let mut found: Vec<Option<(Slot, Time, &Row)>> = vec![None; shop.n_ops()];
        for row in self.table.rows().filter(|row| !self.has_ended(row)) {
            let mut add = || {
                let (op, machine) = self.place(row, naming)?;
                let position = self
                    .table
                    .cell(row, Role::Position)
                    .map_or(Ok(0), |cell| number::whole(cell, sheet.mark))?;
                match found[op].replace((self.slot(row, op, machine)?, position, row)) {
                    Some(_) => Err(InputError::new(
                        format!("{} is planned twice", shop.label(op)),
                        "give it one row",
                    )),
                    None => Ok(()),
                }
            };
            add().map_err(|error| sheet.at(row, error))?;
        }
        // An operation that has ended stays in the shop if a maximum lag counts from it.
        for (op, found) in found.iter_mut().enumerate().filter(|(op, _)| shop.operation(*op).fastest() == 0) {
            *found = found.or(self.running_slot(op).map(|slot| (slot, 0, sheet.header())));
        }
        if let Some(op) = found.iter().position(Option::is_none) {
            return Err(InputError::new(
                format!("{} is missing from the plan", shop.label(op)),
                "add a row for it",
            ));
        }
        let found: Vec<(Slot, Time, &Row)> = found.into_iter().flatten().collect();
        // Operations that take no time can tie. Their rows' order decides, unless that goes against their jobs'.
        let sorted = |by_row: bool| {
            let mut order = shop.feasible_order().to_vec();
            order.sort_by_key(|&op| {
                let (slot, position, row) = found[op];
                let waits = !(shop.has_stations() && shop.operation(op).is_under_way());
                (waits, position, slot.start, slot.duration > 0, by_row.then_some(row.line))
            });
            let plan = Plan { slots: found.iter().map(|(slot, ..)| *slot).collect(), order };
            GivenPlan::located(name.into(), shop, plan)
        };
        sorted(true).or_else(|_| sorted(false)).map_err(|(op, error)| match op {
            Some(op) => sheet.at(found[op].2, error),
            None => error,
        })
    }
}
