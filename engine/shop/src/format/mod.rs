//! Shop files: which format a file is in, and the way to its reader and writer.

mod benchmark;
mod complete;
mod dates;
mod given;
mod job_shop_lib;
mod json;
mod kind;
mod law;
mod ledger;
mod log;
mod names;
mod number;
mod options;
mod plant;
mod progress;
mod pyjobshop;
mod reading;
mod routes;
mod saved;
mod sheets;
mod sources;
mod table;
#[cfg(test)]
mod tests;
mod times;
mod workbook;

use std::path::Path;

pub use self::{
    kind::Format,
    ledger::{Fate, LedgerEntry},
    log::Log,
    options::{READ_KEYS, ReadKey, ReadOptions, options_file},
    reading::Reading,
};
use self::{
    ledger::Ledger,
    plant::Site,
    sources::complete,
    table::{header, role::mapped, sheet::Sheet},
    times::Times,
};
use crate::{Clock, GivenPlan, InputError, LoggedTime, Shop, text};

/// A question that stops the reading is given such an answer for the time being, to find the questions behind it.
const TRIAL_ANSWERS: [(&str, &str); 6] = [
    ("round", "true"),
    ("unit", "min"),
    ("time_zone", "UTC"),
    ("dates", "dmy"),
    ("dates", "same_day"),
    ("start", "2000-01-03"),
];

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
    /// And the station that each of its modes became.
    pub mode_stations: Vec<usize>,
    /// What became of each table, each column, and each row that is no data.
    pub ledger: Vec<LedgerEntry>,
    /// Reads logs and plans for this shop.
    pub reading: Reading,
}

/// Reads the shop file at `path`.
pub fn read_file(path: &Path, options: &ReadOptions) -> Result<Loaded, InputError> {
    read_bytes(&path.display().to_string(), &text::read_limited(path)?, options)
}

/// Reads a shop file's content; `name` is for error messages.
pub fn read_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Loaded, InputError> {
    let mut ledger = Ledger::default();
    let (shop, format) = match read(bytes, options, &mut ledger) {
        Ok(found) => found,
        Err(error) => return Err(all_questions(name, bytes, options, ledger, error)),
    };
    ledger.assumptions.splice(0..0, shop.doubts().iter().cloned());
    ledger.settle(name, options.strict)?;
    let Ledger {
        entries,
        mut notes,
        assumptions,
        columns,
        task_operations,
        mode_stations,
        written_unit,
        ended,
        ..
    } = ledger;
    if options.resolution.is_some_and(|resolution| resolution != 1.into()) {
        notes.push(format!("all times, delta and the results included, count {}", shop.clock().steps()));
    }
    notes.extend(assumptions.iter().cloned());
    let reading = Reading { options: options.clone(), written_unit, ended };
    Ok(Loaded {
        shop: shop.with_doubts(assumptions),
        format,
        notes,
        columns,
        task_operations,
        mode_stations,
        ledger: entries,
        reading,
    })
}

/// The `error` that stopped the reading, with the questions that came before it and those that would come after.
fn all_questions(
    name: &str,
    bytes: &[u8],
    options: &ReadOptions,
    mut ledger: Ledger,
    mut error: InputError,
) -> InputError {
    let (mut trial, first) = (options.clone(), error.clone());
    let answer_to = |error: &InputError| {
        let flag = |key: &str, value: &str| {
            format!(
                "`--{}{}",
                key.replace('_', "-"),
                if key == "dates" { format!(" {value}") } else { String::new() }
            )
        };
        TRIAL_ANSWERS.into_iter().find(|(key, value)| error.remedy.contains(&flag(key, value)))
    };
    // A cell that has been asked about is likely to be unreadable too.
    if !ledger
        .questions
        .iter()
        .any(|it| it.line.is_some() && (&it.file, &it.line) == (&error.file, &error.line))
        || answer_to(&error).is_some()
    {
        ledger.ask(error.clone());
    }
    while let Some((key, value)) = answer_to(&error) {
        let (before, mut further) = (trial.clone(), Ledger::default());
        if trial.set(key, value, Path::new("")).is_err()
            || trial == before
            || ledger.questions.len() > 2 * TRIAL_ANSWERS.len()
        {
            break;
        }
        let stop = read(bytes, &trial, &mut further).err();
        further.questions.into_iter().for_each(|question| ledger.ask(question));
        // Any other error may be the trial answer's own fault.
        let Some(next) = stop.filter(|next| answer_to(next).is_some_and(|(other, _)| other != key)) else {
            break;
        };
        ledger.ask(next.clone());
        error = next;
    }
    ledger.settle(name, options.strict).err().unwrap_or(first)
}

fn read(bytes: &[u8], options: &ReadOptions, ledger: &mut Ledger) -> Result<(Shop, Format), InputError> {
    if workbook::is_workbook(bytes) {
        return Ok((sources::read(workbook::sheets(bytes)?, options, ledger)?, Format::Workbook));
    }
    let (text, note) = text::decode(bytes, options.encoding.as_deref())?;
    ledger.notes.extend(note);
    let json = json::without_leading_comments(&text);
    let of_json = || match &*json {
        json if !json.trim_start().starts_with('{') => None,
        json if pyjobshop::is_problem_data(json) => Some(Format::PyJobShop),
        json if job_shop_lib::is_instance(json) => Some(Format::JobShopLib),
        _ => Some(Format::Json),
    };
    let table = || {
        let mapped = mapped(options)?;
        Sheet::of_text(&text, &|cells| header::of_shop(cells, &mapped))
    };
    match options.format.or_else(of_json).or_else(|| benchmark::projects::recognise(&text)) {
        Some(Format::PyJobShop) => {
            Ok((complete_in_steps(pyjobshop::read(&json, ledger)?, options, ledger)?, Format::PyJobShop))
        }
        Some(Format::JobShopLib) => {
            Ok((complete_in_steps(job_shop_lib::read(&json, ledger)?, options, ledger)?, Format::JobShopLib))
        }
        Some(Format::Json) => Ok((json::read(&json, options, ledger)?, Format::Json)),
        Some(Format::Csv | Format::Workbook) => {
            let no_header =
                || InputError::new("there is no header row", "start with `job,operation,machine,duration`");
            let sheet = table()?.ok_or_else(|| no_header().at_line(&text, 1))?;
            Ok((sources::read(vec![sheet], options, ledger)?, Format::Csv))
        }
        None if let Some(sheet) = table()? => {
            let mut other = ledger.clone();
            // A benchmark's title can look like a header.
            sources::read(vec![sheet], options, ledger).map(|shop| (shop, Format::Csv)).or_else(|error| {
                let found = read_benchmark(&text, options, &mut other).map_err(|_| error)?;
                *ledger = other;
                Ok(found)
            })
        }
        _ => read_benchmark(&text, options, ledger),
    }
}

fn read_benchmark(
    text: &str,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Result<(Shop, Format), InputError> {
    let times = Times::of_steps(Clock::default(), options)?;
    let (shop, format) = benchmark::read(text, options, &times, ledger)?;
    Ok((complete(shop, Site::default(), &times, options, ledger)?, format))
}

/// For another program's shop, whose numbers are steps as they stand.
fn complete_in_steps(shop: Shop, options: &ReadOptions, ledger: &mut Ledger) -> Result<Shop, InputError> {
    let times = Times::of_steps(Clock::default(), &ReadOptions { resolution: None, ..options.clone() })?;
    complete(shop, Site::default(), &times, options, ledger)
}

impl Reading {
    /// Reads a plan for the `shop` from a CSV file or a workbook. `file` is for messages, and `name` for the results.
    pub fn plan(&self, file: &str, name: &str, bytes: &[u8], shop: &Shop) -> Result<GivenPlan, InputError> {
        self.beside(file, |ledger| given::read(name, bytes, shop, self, ledger))
    }

    /// Reads a log of planned and actual times for the `shop`.
    pub fn log(&self, file: &str, bytes: &[u8], shop: &Shop) -> Result<Log, InputError> {
        self.beside(file, |ledger| log::read(bytes, shop, self, ledger))
    }

    fn beside<T>(
        &self,
        file: &str,
        read: impl FnOnce(&mut Ledger) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let mut ledger = Ledger::default();
        let found = read(&mut ledger).inspect_err(|error| ledger.ask(error.clone()));
        ledger.settle(file, self.options.strict).and(found)
    }
}

/// [`Reading::plan`] for a shop that came from no file.
pub fn read_plan(file: &str, name: &str, bytes: &[u8], shop: &Shop) -> Result<GivenPlan, InputError> {
    Reading::default().plan(file, name, bytes, shop)
}

/// The times of [`Reading::log`], and the count of the rows that it skips for want of one.
pub fn read_log(
    file: &str,
    bytes: &[u8],
    shop: &Shop,
    options: &ReadOptions,
) -> Result<(Vec<LoggedTime>, usize), InputError> {
    let log = Reading { options: options.clone(), ..Reading::default() }.log(file, bytes, shop)?;
    Ok((log.times, log.skipped))
}

/// The shop as a file in `format`. Fails if the format cannot hold all of the shop's numbers.
pub fn write(shop: &Shop, format: Format) -> Result<String, InputError> {
    let written = match format {
        Format::Json => Ok(json::write(shop)),
        Format::Csv => routes::write(shop),
        Format::Fjs | Format::FjsZeroBased | Format::JobShop => benchmark::write(shop, format),
        Format::Workbook
        | Format::Taillard
        | Format::Birgin
        | Format::PyJobShop
        | Format::JobShopLib
        | Format::Workers
        | Format::Psplib
        | Format::ProGenMax => {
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
