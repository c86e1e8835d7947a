//! A user's own plan, from a table with names or with the indices of a store's `plans`.

use super::{
    ReadOptions,
    names::Lookup,
    number,
    sheet::{Row, Sheet, key, unit_of},
    times::{Times, needs_unit},
    workbook::tables_in,
};
use crate::{GivenPlan, InputError, Plan, Shop, Slot, Time, limits, text::shorten};

const OPERATION: &[&str] = &["operation", "op", "step"];

/// Reads a plan for `shop` from a CSV file or a workbook. `file` is for messages, and `name` for the results.
pub fn read_plan(file: &str, name: &str, bytes: &[u8], shop: &Shop) -> Result<GivenPlan, InputError> {
    let read = || {
        let score = |cells: &[&str]| {
            let has = |names: &[&str]| cells.iter().any(|cell| names.contains(&key(cell).as_str()));
            usize::from(has(&["job"]) && has(OPERATION) && has(&["machine"]) && has(&["start"]))
        };
        let no_header =
            || InputError::new("this is no plan", "it needs the columns job, operation, machine and start");
        let sheet =
            tables_in(bytes, &ReadOptions::default(), &score)?.into_iter().next().ok_or_else(no_header)?;
        let reader = Reader::new(&sheet, shop)?;
        // The `plans` table calls the column `op`, and counts everything from 0.
        let (by_name, by_index) =
            (|| reader.plan(name, Naming::Names), || reader.plan(name, Naming::Indices));
        let is_numeric =
            sheet.body().all(|row| reader.labels(row).iter().all(|cell| cell.parse::<usize>().is_ok()));
        match (is_numeric, sheet.column(&["op"])) {
            (false, _) => by_name(),
            (true, Some(_)) => by_index().or_else(|error| by_name().map_err(|_| error)),
            (true, None) => by_name().or_else(|error| by_index().map_err(|_| error)),
        }
    };
    read().map_err(|error| error.in_file(file))
}

#[derive(Clone, Copy)]
enum Naming {
    Names,
    Indices,
}

struct Reader<'a> {
    sheet: &'a Sheet,
    shop: &'a Shop,
    times: Times,
    /// Where the job, the operation and the machine are; and the start, duration, end and position.
    label_columns: [Option<usize>; 3],
    time_columns: [Option<usize>; 4],
    jobs: Lookup,
    machines: Lookup,
}

impl<'a> Reader<'a> {
    fn new(sheet: &'a Sheet, shop: &'a Shop) -> Result<Self, InputError> {
        let mut ids = sheet.body().filter_map(|row| Some((row, row.get(sheet.column(&["planid"]))?)));
        if let Some((row, _)) = ids.next().and_then(|(_, first)| ids.find(|(_, id)| *id != first)) {
            return Err(sheet.at(
                row,
                InputError::new("the table holds several plans", "give each plan_id a file of its own"),
            ));
        }
        Ok(Self {
            sheet,
            shop,
            times: Times::of_steps(*shop.clock(), &ReadOptions::default())?,
            label_columns: [&["job"], OPERATION, &["machine"]].map(|names| sheet.column(names)),
            time_columns: ["start", "duration", "end", "position"].map(|name| sheet.column(&[name])),
            jobs: Lookup::new(shop.jobs().iter().map(|job| &job.name)),
            machines: Lookup::new(shop.machines().iter()),
        })
    }

    fn labels<'r>(&self, row: &'r Row) -> [&'r str; 3] {
        self.label_columns.map(|column| row.name(column).unwrap_or_default())
    }

    /// The row's operation and machine.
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
            return Ok((
                ops.start + index(step, ops.len(), "operation")?,
                index(machine, shop.machines().len(), "machine")?,
            ));
        }
        let job = self.jobs.require(job, "job")?;
        let operations = &shop.jobs()[job].operations;
        let exact = operations.iter().position(|operation| operation.name == step);
        let step = exact.map_or_else(
            || Lookup::new(operations.iter().map(|it| &it.name)).require(step, "operation"),
            Ok,
        )?;
        Ok((shop.ops_of(job).start + step, self.machines.require(machine, "machine")?))
    }

    /// With no duration or end, the operation takes its nominal time.
    fn slot(&self, row: &Row, op: usize, machine: usize) -> Result<Slot, InputError> {
        let ([start, duration, end, _], mark) =
            (self.time_columns.map(|column| row.get(column)), self.sheet.mark);
        let unit = |at: usize| self.sheet.header().get(self.time_columns[at]).and_then(unit_of);
        if self.times.clock.unit.is_none() && (0..3).any(|at| unit(at).is_some()) {
            return Err(needs_unit("the plan names a unit"));
        }
        let start = self.times.instant(
            start.ok_or_else(|| InputError::new("the start is empty", "fill it in"))?,
            unit(0),
            mark,
        )?;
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
        let (shop, sheet) = (self.shop, self.sheet);
        let mut found: Vec<Option<(Slot, Time, &Row)>> = vec![None; shop.n_ops()];
        for row in sheet.body() {
            let mut add = || {
                let (op, machine) = self.place(row, naming)?;
                let position =
                    row.get(self.time_columns[3]).map_or(Ok(0), |cell| number::whole(cell, sheet.mark))?;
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
                (position, slot.start, slot.duration > 0, by_row.then_some(row.line))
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
