//! The sheets of a file, as far as they are meant to be read.

use super::{
    ReadOptions,
    ledger::{Fate, Ledger},
    options::Hidden,
    table::{
        Known, Table, header,
        role::{Kind, mapped},
        sheet::{Saved, Score, Sheet},
    },
    workbook,
};
use crate::{InputError, text};

/// A workbook's sheets, or the table in a text from its best header on.
fn sheets_in(bytes: &[u8], options: &ReadOptions, score: Score<'_>) -> Result<Vec<Sheet>, InputError> {
    if workbook::is_workbook(bytes) {
        return workbook::sheets(bytes);
    }
    Ok(Vec::from_iter(Sheet::of_text(&text::decode(bytes, options.encoding.as_deref())?.0, score)?))
}

/// The sheets of the files that the option `tables` names.
pub(super) fn further_sheets(options: &ReadOptions, ledger: &mut Ledger) -> Result<Vec<Sheet>, InputError> {
    let (mut all, mapped) = (Vec::new(), mapped(options)?);
    for path in &options.tables {
        let found = sheets_in(&text::read_limited(path)?, options, &|cells| header::of_any(cells, &mapped));
        let mut sheets = found.map_err(|error| error.in_file(path.display()))?;
        if sheets.is_empty() {
            return Err(InputError::new("there is no table in this file", "start it with a row of headings")
                .in_file(path.display()));
        }
        sheets.iter_mut().for_each(|sheet| sheet.file = Some(path.display().to_string()));
        all.extend(unhidden(sheets, None, options, ledger));
    }
    Ok(all)
}

/// Applies the options `ignore_sheet` and `hidden`. What is still marked as hidden is asked about, if it is of use.
pub(super) fn unhidden(
    mut sheets: Vec<Sheet>,
    chosen: Option<&str>,
    options: &ReadOptions,
    ledger: &mut Ledger,
) -> Vec<Sheet> {
    sheets.retain_mut(|sheet| {
        let is_ignored = sheet
            .name
            .iter()
            .any(|name| options.ignored_sheets.iter().any(|it| it.eq_ignore_ascii_case(name.trim())));
        sheet.saved.is_hidden &= sheet.name.as_deref() != chosen;
        if is_ignored || sheet.saved.is_hidden && options.hidden == Some(Hidden::Skip) {
            ledger.enter(sheet.label(), "table".into(), Fate::Harmless, "ignored");
            return false;
        }
        if options.hidden == Some(Hidden::Skip) {
            let (hidden, label) = (std::mem::take(&mut sheet.saved.hidden_rows), sheet.label());
            sheet
                .rows
                .extract_if(.., |row| hidden.contains(&row.line))
                .for_each(|row| ledger.enter_row(label.clone(), row.line, "hidden"));
        } else if options.hidden == Some(Hidden::Read) {
            sheet.saved = Saved { counts_from_1904: sheet.saved.counts_from_1904, ..Saved::default() };
        }
        !sheet.rows.is_empty()
    });
    sheets
}

/// The first table of a `kind` in a file that `is_whole`, as a log's or a plan's is once it has its columns.
pub(super) fn one_table(
    bytes: &[u8],
    kind: Kind,
    known: &Known<'_>,
    options: &ReadOptions,
    ledger: &mut Ledger,
    is_whole: impl Fn(&Table) -> bool,
) -> Result<Option<Table>, InputError> {
    let score = |cells: &[&str]| header::of_any(cells, &known.mapped);
    let mut sheets = unhidden(sheets_in(bytes, options, &score)?, None, options, ledger);
    sheets.sort_by_key(|sheet| sheet.saved.is_hidden);
    Ok(sheets
        .into_iter()
        .filter_map(|mut sheet| sheet.find_header(&score).then(|| Table::new(sheet, kind, known)))
        .find(is_whole))
}
