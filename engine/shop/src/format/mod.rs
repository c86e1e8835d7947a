//! Shop files: which format a file is in, and the way to its reader and writer.

mod benchmark;
mod dates;
mod given;
mod json;
mod log;
mod names;
mod number;
mod options;
mod progress;
mod pyjobshop;
mod sheet;
mod site;
mod table;
#[cfg(test)]
mod tests;
mod times;
mod workbook;

use std::path::Path;

pub use self::{
    given::{GivenPlan, read_plan},
    log::{LoggedTime, read_log},
    options::{READ_KEYS, ReadKey, ReadOptions},
};
use self::{
    progress::{Actual, Fault},
    sheet::Sheet,
    site::Site,
    times::Times,
};
use crate::{Clock, InputError, Shop, ShopError, text};

crate::choice! {
    /// A format of shop files.
    pub enum Format {
        /// Flexible job shop, machines from 1, with or without setup matrices.
        Fjs = "fjs",
        /// The same, machines from 0.
        FjsZeroBased = "fjs0",
        /// Classic job shop: one machine per operation.
        JobShop = "jsp",
        /// A planner's table, one row per operation and machine.
        Csv = "csv",
        /// The form that can say everything.
        Json = "json",
        /// A planner's table in a workbook: `.xlsx`, `.xls` or `.ods`.
        Workbook = "xlsx",
        /// Taillard's job shops: all times, and then all machines.
        Taillard = "taillard",
        /// Birgin's shops, whose operations form a graph.
        Birgin = "birgin",
        /// PyJobShop's `ProblemData`, as JSON.
        PyJobShop = "pyjobshop",
    }
}

/// A shop, and how its file was understood.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The shop.
    pub shop: Shop,
    /// The format that it was read in.
    pub format: Format,
    /// What was assumed or skipped, for the user to see. It includes the shop's [`Shop::doubts`].
    pub notes: Vec<String>,
    /// For a table: each heading, and what it was taken to mean.
    pub columns: Vec<(String, &'static str)>,
    /// For PyJobShop's data: the operation that each task became.
    pub task_operations: Vec<usize>,
}

/// What a reader has to tell besides the shop.
#[derive(Clone, Default)]
struct Remarks {
    notes: Vec<String>,
    doubts: Vec<String>,
    task_operations: Vec<usize>,
    columns: Vec<(String, &'static str)>,
}

impl Remarks {
    fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Something that could make a verdict wrong.
    fn doubt(&mut self, doubt: String) {
        self.doubts.push(doubt);
    }

    /// Adds a doubt, unless one with this beginning is known.
    fn doubt_once(&mut self, beginning: &str, doubt: impl FnOnce() -> String) {
        if !self.doubts.iter().any(|known| known.starts_with(beginning)) {
            self.doubt(doubt());
        }
    }
}

/// Reads the shop file at `path`.
pub fn read_file(path: &Path, options: &ReadOptions) -> Result<Loaded, InputError> {
    read_bytes(&path.display().to_string(), &text::read_limited(path)?, options)
}

/// Reads a shop file's content; `name` is for error messages.
pub fn read_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Loaded, InputError> {
    let mut remarks = Remarks::default();
    let (shop, format) = read(bytes, options, &mut remarks).map_err(|error| error.in_file(name))?;
    let Remarks { mut notes, doubts, columns, task_operations } = remarks;
    if options.resolution.is_some_and(|resolution| resolution != 1.into()) {
        notes.push(format!("all times, delta and the results included, count {}", shop.clock().steps()));
    }
    let doubts = [shop.doubts(), &doubts].concat();
    notes.extend(doubts.iter().cloned());
    Ok(Loaded { shop: shop.with_doubts(doubts), format, notes, columns, task_operations })
}

fn read(bytes: &[u8], options: &ReadOptions, remarks: &mut Remarks) -> Result<(Shop, Format), InputError> {
    if workbook::is_workbook(bytes) {
        return Ok((table::read_workbook(&workbook::sheets(bytes)?, options, remarks)?, Format::Workbook));
    }
    let (text, note) = text::decode(bytes, options.encoding.as_deref())?;
    remarks.notes.extend(note);
    let json = json::without_leading_comments(&text);
    let is_json = json.trim_start().starts_with('{');
    match options.format {
        Some(Format::PyJobShop) => read_pyjobshop(&json, options, remarks),
        None if is_json && pyjobshop::is_problem_data(&json) => read_pyjobshop(&json, options, remarks),
        Some(Format::Json) => Ok((json::read(&json, options, remarks)?, Format::Json)),
        None if is_json => Ok((json::read(&json, options, remarks)?, Format::Json)),
        Some(Format::Csv | Format::Workbook) => {
            let no_header =
                || InputError::new("there is no header row", "start with `job,operation,machine,duration`");
            let sheet = table::in_text(&text, options)?.ok_or_else(|| no_header().at_line(&text, 1))?;
            Ok((table::read(&sheet, &[], options, remarks)?, Format::Csv))
        }
        None if let Some(sheet) = table::in_text(&text, options)? => {
            let mut other = remarks.clone();
            // A benchmark's title can look like a header.
            table::read(&sheet, &[], options, remarks).map(|shop| (shop, Format::Csv)).or_else(|error| {
                let found = read_benchmark(&text, options, &mut other).map_err(|_| error)?;
                *remarks = other;
                Ok(found)
            })
        }
        _ => read_benchmark(&text, options, remarks),
    }
}

fn read_benchmark(
    text: &str,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<(Shop, Format), InputError> {
    let times = Times::of_steps(Clock::default(), options)?;
    let (shop, format) = benchmark::read(text, options, &times, remarks)?;
    Ok((
        complete(shop, Site::default(), Vec::new(), &times, options, remarks).map_err(|fault| fault.1)?,
        format,
    ))
}

fn read_pyjobshop(
    text: &str,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<(Shop, Format), InputError> {
    let times = Times::of_steps(Clock::default(), &ReadOptions { resolution: None, ..options.clone() })?;
    let shop = pyjobshop::read(text, remarks)?;
    Ok((
        complete(shop, Site::default(), Vec::new(), &times, options, remarks).map_err(|fault| fault.1)?,
        Format::PyJobShop,
    ))
}

/// The last steps for every format: the plant that the options add to `site`, and the work that is left now.
/// `actuals` is by operation, or empty.
fn complete(
    shop: Shop,
    mut site: Site,
    mut actuals: Vec<Actual>,
    times: &Times,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Shop, Fault> {
    let whole = |error| (None, error);
    for path in &options.tables {
        read_side_tables(path, times, options, &mut site)
            .map_err(|error| whole(error.in_file(path.display())))?;
    }
    site.add_options(options, times).map_err(whole)?;
    if !site.shifts.is_empty()
        && times.clock.start.is_none()
        && times.clock.unit.is_some()
        && !options.shifts.is_empty()
    {
        remarks.note("time 0 is taken as Monday 00:00; `--start` gives its date".into());
    }
    let (shop, copies) = site.apply(shop.with_clock(times.clock), remarks).map_err(whole)?;
    let Some(now) = &options.now else { return Ok(shop) };
    let now = times.instant(now, None, number::Mark::Point).map_err(whole)?;
    if now < 0 {
        return Err(whole(InputError::new("`now` lies before the start", "correct `--now` or `--start`")));
    }
    actuals.resize(shop.n_ops(), Actual::default());
    for actual in actuals.iter_mut().filter(|actual| !actual.machines.is_empty()) {
        actual.machines = copies[actual.machines.start].clone();
    }
    progress::remaining(&shop, &actuals, now, remarks)
}

fn read_side_tables(
    path: &Path,
    times: &Times,
    options: &ReadOptions,
    site: &mut Site,
) -> Result<(), InputError> {
    let bytes = text::read_limited(path)?;
    let mut sheets = Sheet::all_in(&bytes, options, &table::side::score)?;
    let any_tables = Sheet::all_in(&bytes, options, &|cells| cells.len() - usize::from(!cells.is_empty()))?;
    let unread = any_tables.iter().filter(|table| sheets.iter().all(|known| known.name != table.name));
    sheets.extend(Vec::from_iter(unread.filter_map(table::side::as_matrix)));
    if sheets.is_empty() {
        let remedy = "head it `machine,days,from,to`, `from,to,time` or `machine,count`";
        return Err(InputError::new("this is no calendar, and no table of changeovers or machines", remedy));
    }
    sheets.iter().try_for_each(|sheet| table::side::read(sheet, times, site))
}

/// The shop as a file in `format`. Fails if the format cannot hold all of the shop's numbers.
pub fn write(shop: &Shop, format: Format) -> Result<String, InputError> {
    let written = match format {
        Format::Json => Ok(json::write(shop)),
        Format::Csv => table::write(shop),
        Format::Fjs | Format::FjsZeroBased | Format::JobShop => benchmark::write(shop, format),
        Format::Workbook | Format::Taillard | Format::Birgin | Format::PyJobShop => {
            return Err(InputError::new(
                format!("the {format} format is read, and not written"),
                "use csv or json",
            ));
        }
    };
    written.map_err(|feature| {
        InputError::new(
            format!("the {format} format cannot hold {feature}"),
            "use json, which can hold everything",
        )
    })
}

pub(crate) fn numbered_machines(count: usize) -> Vec<String> {
    (1..=count).map(|machine| format!("M{machine}")).collect()
}

impl From<ShopError> for InputError {
    fn from(error: ShopError) -> Self {
        Self::new(error.cause, "correct the shop's data")
    }
}

/// Points a shop's fault at the line on which its operation was given.
fn locate(error: ShopError, text: &str, lines: &[usize]) -> InputError {
    match error.operation.and_then(|op| lines.get(op)) {
        Some(&line) => InputError::from(error).at_line(text, line),
        None => error.into(),
    }
}
