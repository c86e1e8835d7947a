//! Plans, shops and networks as files.

use std::path::Path;

use shopsweep_shop::{
    Format, InputError, Plan, Shop,
    text::{self, spreadsheet_safe},
    write,
};
use shopsweep_stnu::Network;

use super::workbook;
use crate::{Failure, Outcome, output};

/// Whether the name asks for a workbook. Only one kind is written.
fn names_workbook(path: &Path) -> Outcome<bool> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some(other @ ("xls" | "ods" | "xlsm")) => Err(Failure::input(
            format!(".{other} workbooks are read, but not written"),
            "end the name in .xlsx or .csv",
        )),
        extension => Ok(extension == Some("xlsx")),
    }
}

/// Writes the plan as CSV, or as a workbook if the name ends in `.xlsx`.
pub fn save_plan(path: &Path, shop: &Shop, plan: &Plan) -> Outcome {
    let text = plan_as_csv(shop, plan).expect("writing to memory");
    output::save(
        path,
        if names_workbook(path)? { workbook::from_csv(&[("plan", &text)])? } else { text.into() },
    )
}

/// `start`, `duration` and `end` count the shop's steps. If it has a unit, the same follow as people say them. If it has
/// resources, the last column names those of each step.
fn plan_as_csv(shop: &Shop, plan: &Plan) -> csv::Result<String> {
    let (mut table, mut order, clock) =
        (csv::Writer::from_writer(Vec::new()), plan.order.clone(), shop.clock());
    order.sort_by_key(|&op| plan.slots[op].start);
    let columns = if clock.is_plain() { 6 } else { 9 };
    let header = ["job", "operation", "machine", "start", "duration", "end", "starts_at", "work", "ends_at"];
    table.write_record(header[..columns].iter().chain(shop.has_stations().then_some(&"uses")))?;
    for op in order {
        let (slot, text) = (plan.slots[op], |name: &str| spreadsheet_safe(name).into_owned());
        let names =
            [&shop.jobs()[shop.job_of(op)].name, &shop.operation(op).name, shop.machine_name(slot.machine)]
                .map(text);
        let steps = [slot.start, slot.duration, slot.end()].map(|time| time.to_string());
        let words = [clock.instant(slot.start), clock.span(plan.work(shop, op)), clock.instant(slot.end())];
        let uses = shop.has_stations().then(|| text(&shop.uses_name(slot.machine)));
        table.write_record([names, steps, words].concat().into_iter().take(columns).chain(uses))?;
    }
    Ok(String::from_utf8_lossy(&table.into_inner().map_err(csv::IntoInnerError::into_error)?).into_owned())
}

/// Writes the shop to `path`, or else to standard output. The format is by default that of the extension, or else
/// `usual`. Returns what was written.
pub fn save_shop(
    path: Option<&Path>,
    shop: &Shop,
    format: Option<Format>,
    usual: Option<Format>,
) -> Outcome<Vec<u8>> {
    let is_workbook = path.map(names_workbook).transpose()? == Some(true);
    let named = if is_workbook { Some(Format::Workbook) } else { path.and_then(output::named_by_extension) };
    let format = format.or(named).or(usual).ok_or_else(|| {
        Failure::input(
            "the file's extension names no format",
            "use .json, .csv, .xlsx or .fjs, or pass --to FORMAT",
        )
    })?;
    let bytes = match (format, path) {
        (Format::Workbook, None) => return Err(Failure::input("a workbook is not text", "pass --out FILE")),
        (Format::Workbook, _) => workbook::from_csv(&[("routes", &write(shop, Format::Csv)?)])?,
        _ => write(shop, format)?.into(),
    };
    path.map_or_else(|| output::print(String::from_utf8_lossy(&bytes)), |path| output::save(path, &bytes))?;
    Ok(bytes)
}

/// Reads a temporal network: GraphML, or the plain format.
pub fn read_network(file: &Path) -> Result<Network, InputError> {
    let (text, _) =
        text::decode(&text::read_limited(file)?, None).map_err(|error| error.in_file(file.display()))?;
    Network::parse(&text).map_err(|error| {
        let refusal = InputError::new(error.cause, error.remedy);
        error
            .line
            .into_iter()
            .fold(refusal, |refusal, line| refusal.at_line(&text, line))
            .in_file(file.display())
    })
}
