//! Tables as `.xlsx` workbooks, in which numbers and dates are cells of their kind and names stay text.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, XlsxError};
use shopsweep_shop::text::spreadsheet_original;

use crate::{Failure, Outcome};

/// Under these headings stand names, even if they look like numbers.
const NAMES: [&str; 4] = ["job", "operation", "machine", "after"];

/// A workbook with one sheet for each name and CSV text.
pub(crate) fn from_csv(sheets: &[(&str, &str)]) -> Outcome<Vec<u8>> {
    let write = || {
        let mut book = Workbook::new();
        sheets.iter().try_for_each(|(name, text)| add_sheet(&mut book, name, text))?;
        book.save_to_buffer()
    };
    write().map_err(|error| {
        Failure::input(format!("this does not fit in a workbook: {error}"), "write a .csv file")
    })
}

fn add_sheet(book: &mut Workbook, name: &str, text: &str) -> Result<(), XlsxError> {
    let (bold, date) = (Format::new().set_bold(), Format::new().set_num_format("yyyy-mm-dd hh:mm"));
    let rows = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).into_records();
    let (rows, sheet) = (Vec::from_iter(rows.flatten()), book.add_worksheet().set_name(name)?);
    for (row, cells) in (0..).zip(&rows) {
        for (column, (cell, heading)) in
            (0..).zip(cells.iter().zip(&rows[0])).filter(|(_, (cell, _))| !cell.is_empty())
        {
            match (cell.parse::<f64>(), ExcelDateTime::parse_from_str(cell)) {
                _ if row == 0 => {
                    sheet.write_string_with_format(row, column, cell, &bold)?.set_column_width(column, 17)?
                }
                _ if NAMES.contains(&heading) => {
                    sheet.write_string(row, column, spreadsheet_original(cell))?
                }
                (Ok(number), _) if number.is_finite() => sheet.write_number(row, column, number)?,
                (_, Ok(instant)) if cell.contains('-') => {
                    sheet.write_datetime_with_format(row, column, instant, &date)?
                }
                _ => sheet.write_string(row, column, cell)?,
            };
        }
    }
    sheet.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0).map(drop)
}
