//! Workbooks (`.xlsx`, `.xls`, `.ods`) as sheets of text, so that they are then read like any CSV file.

mod marks;

use std::{
    collections::BTreeMap,
    io::{Cursor, Read},
    panic::catch_unwind,
};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use self::marks::{Area, Marks};
use super::{
    number::Mark,
    table::sheet::{Row, Saved, Sheet, UNSAVED},
};
use crate::{InputError, limits};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

fn unreadable(why: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("this is no workbook that can be read: {why}"),
        "save it again as .xlsx with no password, or save the sheet as CSV",
    )
}

fn too_large() -> InputError {
    let cause = format!("the workbook unpacks to more than the limit of {} MiB", limits::FILE_BYTES >> 20);
    InputError::new(cause, "save the shop's sheet as a CSV file of its own")
}

/// An archive may lie about its sizes, so it is unpacked once, up to the limit.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), InputError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = limits::FILE_BYTES;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        if entry.size() > room {
            return Err(too_large());
        }
        let size = std::io::copy(&mut entry.take(room + 1), &mut std::io::sink()).map_err(unreadable)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// Every worksheet that holds something.
pub(super) fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>, InputError> {
    if bytes.starts_with(ZIP) {
        check_unpacked_size(bytes)?;
    }
    catch_unwind(|| read_sheets(bytes)).unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn read_sheets(bytes: &[u8]) -> Result<Vec<Sheet>, InputError> {
    // This comes first, because it refuses what would take too much memory to open.
    let mut book = marks::read(bytes).map_err(|fault| fault.map_or_else(too_large, unreadable))?;
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let counts_from_1904 = match &workbook {
        Sheets::Xlsx(workbook) => workbook.has_1904_epoch(),
        Sheets::Xls(workbook) => workbook.has_1904_epoch(),
        _ => book.counts_from_1904,
    };
    let (mut sheets, mut room) = (Vec::new(), limits::FILE_BYTES);
    for (index, about) in workbook.sheets_metadata().to_vec().into_iter().enumerate() {
        if about.typ != SheetType::WorkSheet {
            continue;
        }
        let Marks { hidden_rows, hidden_columns, mut merged, unsaved } =
            book.sheets.get_mut(index).map(std::mem::take).unwrap_or_default();
        let mut grid = Grid { rows: BTreeMap::new(), room: &mut room };
        if let Sheets::Xlsx(workbook) = &mut workbook {
            // Cell by cell, because one stray cell in a far corner would make the whole range huge.
            let mut reader = workbook.worksheet_cells_reader(&about.name).map_err(unreadable)?;
            while let Some(cell) = reader.next_cell_with_formula().map_err(unreadable)? {
                let value: Data = cell.value.into();
                // Programs that cannot compute write no value or 0, and ask for all to be computed on opening.
                let is_unsaved = value == Data::Empty || book.was_never_computed && value == Data::Float(0.0);
                let text = cell
                    .formula
                    .filter(|_| is_unsaved)
                    .map_or_else(|| text_of(&value), |formula| format!("{UNSAVED}{formula}"));
                grid.put(cell.pos.0 as usize, cell.pos.1 as usize, text)?;
            }
        } else {
            let range = workbook.worksheet_range(&about.name).map_err(unreadable)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                grid.put(top as usize + row, left as usize + column, text_of(data))?;
            }
        }
        if let Sheets::Xls(workbook) = &workbook {
            let areas = workbook.merge_cells_by_sheet_name(&about.name).unwrap_or_default();
            merged.extend(areas.iter().map(|it| Area {
                rows: it.start.0 as usize..it.end.0 as usize + 1,
                columns: it.start.1 as usize..it.end.1 as usize + 1,
            }));
        }
        unsaved
            .into_iter()
            .try_for_each(|(row, column, formula)| grid.put(row, column, format!("{UNSAVED}{formula}")))?;
        merged.iter().try_for_each(|area| grid.spread(area))?;
        let rows = Vec::from_iter(
            grid.rows.into_iter().map(|(row, cells)| Row { line: row + 1, cells: cells.into() }),
        );
        let is_hidden_row =
            |row: &&Row| hidden_rows.range(..row.line).next_back().is_some_and(|(_, &end)| row.line <= end);
        let saved = Saved {
            is_hidden: about.visible != SheetVisible::Visible || book.hidden_sheets.contains(&index),
            hidden_rows: rows.iter().filter(is_hidden_row).map(|row| row.line).collect(),
            hidden_columns,
            counts_from_1904,
        };
        if !rows.is_empty() {
            sheets.push(Sheet {
                name: Some(about.name),
                file: None,
                rows,
                mark: Mark::Point,
                delimiter: " | ",
                above: Vec::new(),
                saved,
            });
        }
    }
    Ok(sheets)
}

struct Grid<'a> {
    rows: BTreeMap<usize, Vec<String>>,
    /// How many more bytes the workbook may take as CSV.
    room: &'a mut u64,
}

impl Grid<'_> {
    fn put(&mut self, row: usize, column: usize, text: String) -> Result<(), InputError> {
        if text.is_empty() {
            return Ok(());
        }
        let cells = self.rows.entry(row).or_default();
        let size = text.len() + 8 * (column + 1).saturating_sub(cells.len());
        *self.room = self.room.checked_sub(size as u64).ok_or_else(too_large)?;
        cells.resize(cells.len().max(column + 1), String::new());
        cells[column] = text;
        Ok(())
    }

    /// A merged cell holds for each of its rows. Across columns only a number does, since words there are a title.
    fn spread(&mut self, area: &Area) -> Result<(), InputError> {
        let Some(text) =
            self.rows.get(&area.rows.start).and_then(|cells| cells.get(area.columns.start)).cloned()
        else {
            return Ok(());
        };
        let width = if text.parse::<f64>().is_ok() { area.columns.len() } else { 1 };
        for row in Vec::from_iter(
            self.rows.range(area.rows.start..area.rows.end.max(area.rows.start)).map(|(&row, _)| row),
        ) {
            *self.room = self.room.checked_sub(width as u64).ok_or_else(too_large)?;
            area.columns.clone().take(width).try_for_each(|column| self.put(row, column, text.clone()))?;
        }
        Ok(())
    }
}

/// A cell as a person would type it.
fn text_of(data: &Data) -> String {
    let hours = |seconds: f64| {
        let (sign, seconds) = (if seconds < 0.0 { "-" } else { "" }, seconds.abs().round() as i64);
        format!("{sign}{}", super::dates::as_hours(seconds))
    };
    match data {
        // A spreadsheet shows 15 digits, and the rest is the noise of its formulas.
        Data::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        // No shop has dates in 1900, so those are lengths of time in a cell that shows only the time of day.
        Data::DateTime(it) if it.is_duration() || it.as_f64() < 366.0 => hours(it.as_f64() * 86_400.0),
        Data::DateTime(it) => {
            let (year, month, day, hour, minute, second, milli) = it.to_ymd_hms_milli();
            let seconds =
                3600 * u32::from(hour) + 60 * u32::from(minute) + u32::from(second) + u32::from(milli >= 500);
            let time = if seconds > 0 { format!(" {}", hours(seconds.into())) } else { String::new() };
            format!("{year}-{month:02}-{day:02}{time}")
        }
        Data::DurationIso(text) => iso_seconds(text).map_or_else(|| text.clone(), hours),
        other => other.to_string().trim().into(),
    }
}

/// Reads `PT01H30M00S`.
fn iso_seconds(text: &str) -> Option<f64> {
    let parts =
        text.strip_prefix('P')?.split_inclusive(['D', 'T', 'H', 'M', 'S']).filter(|&part| part != "T");
    let seconds = |part: &str| {
        let marks = [('D', 86_400.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)];
        marks
            .into_iter()
            .find_map(|(mark, length)| Some(part.strip_suffix(mark)?.parse::<f64>().ok()? * length))
    };
    parts.map(seconds).sum()
}
