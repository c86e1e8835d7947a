//! Shop files: which format a file is in, and the way to its reader and writer.

mod benchmark;
mod complete;
mod dates;
mod given;
mod json;
mod kind;
mod log;
mod names;
mod number;
mod options;
mod progress;
mod pyjobshop;
mod remarks;
mod sheet;
mod side;
mod site;
mod table;
#[cfg(test)]
mod tests;
mod times;
mod workbook;

use std::path::Path;

use self::{complete::complete, remarks::Remarks, site::Site, times::Times};
pub use self::{
    given::read_plan,
    kind::Format,
    log::read_log,
    options::{READ_KEYS, ReadKey, ReadOptions},
};
use crate::{Clock, InputError, Shop, text};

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
