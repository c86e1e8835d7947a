//! Rows of text cells, from a CSV file or one sheet of a workbook.

use std::collections::BTreeSet;

use csv::StringRecord;

use crate::{
    InputError,
    format::number::Mark,
    text::{shorten, spreadsheet_original},
};

/// Titles and comments above the header are searched this far.
const HEADER_WITHIN: usize = 100;
/// A header is looked for in this many cells of a row.
const HEADER_CELLS: usize = 1000;

/// How well some cells would do as the header; 0 if not at all.
pub(in crate::format) type Score<'a> = &'a dyn Fn(&[&str]) -> usize;

#[derive(Clone)]
pub(in crate::format) struct Row {
    /// Its line in the file or its row in the sheet, from 1.
    pub line: usize,
    pub cells: StringRecord,
}

impl Row {
    /// The cell's text, unless it is empty or its column is absent.
    pub(in crate::format) fn get(&self, column: Option<usize>) -> Option<&str> {
        self.cells.get(column?).filter(|cell| !cell.is_empty())
    }

    /// The same for a name, which a spreadsheet may have been kept from evaluating.
    pub(in crate::format) fn name(&self, column: Option<usize>) -> Option<&str> {
        self.get(column).map(spreadsheet_original)
    }

    pub(in crate::format) fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }

    /// Whether it is `#` and some words. A job may be called `#12`, and an error value begins with `#` too.
    pub(in crate::format) fn is_comment(&self) -> bool {
        let first = self.cells.get(0).unwrap_or_default();
        let is_name = first
            .get(1..)
            .is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_digit()) && !rest.contains(' '));
        first.starts_with('#') && !is_error(first) && !(is_name && self.filled().count() > 1)
    }

    /// Puts `text` in place of a cell.
    pub(in crate::format) fn set(&mut self, at: usize, text: &str) {
        let cell = |other: usize| if other == at { text } else { self.cells.get(other).unwrap_or_default() };
        self.cells = (0..self.cells.len().max(at + 1)).map(cell).collect();
    }
}

/// No row is empty.
#[derive(Clone)]
pub(in crate::format) struct Sheet {
    /// Its name in its workbook.
    pub name: Option<String>,
    /// Its file, if that is not the shop's own.
    pub file: Option<String>,
    pub rows: Vec<Row>,
    pub mark: Mark,
    pub delimiter: &'static str,
    /// The rows above the header.
    pub above: Vec<Row>,
    pub saved: Saved,
}

/// What a workbook knows of a sheet besides its cells.
#[derive(Clone, Default)]
pub(in crate::format) struct Saved {
    pub is_hidden: bool,
    /// Rows by their lines, and columns from 0.
    pub hidden_rows: BTreeSet<usize>,
    pub hidden_columns: BTreeSet<usize>,
    pub counts_from_1904: bool,
}

impl Sheet {
    /// The table in `text` from its best header on, with the delimiter that gives that header.
    pub(in crate::format) fn of_text(text: &str, score: Score<'_>) -> Result<Option<Self>, InputError> {
        let (mut offset, mut best) = (0, (0, 0, ","));
        for line in text.split_inclusive('\n').take(HEADER_WITHIN) {
            for delimiter in [",", ";", "\t", "|"].into_iter().filter(|_| !line.starts_with('#')) {
                let cells =
                    line.split(delimiter).take(HEADER_CELLS).map(|cell| cell.trim().trim_matches('"'));
                let found = score(&cells.collect::<Vec<_>>());
                if found > best.0 {
                    best = (found, offset, delimiter);
                }
            }
            offset += line.len();
        }
        let (1.., offset, delimiter) = best else { return Ok(None) };
        let (table, lines_above) = (&text.as_bytes()[offset..], text[..offset].lines().count());
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter.as_bytes()[0]).has_headers(false).flexible(true).trim(csv::Trim::All);
        let mut rows = Vec::new();
        for cells in builder.from_reader(table).into_records() {
            let cells =
                cells.map_err(|error| InputError::new(error.to_string(), "save the file as CSV again"))?;
            // The reader places a row where the one before it ended, ahead of any empty lines.
            let (start, line) =
                cells.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            let line = lines_above + line + table[start..].iter().take_while(|&&byte| byte == b'\n').count();
            if cells.iter().any(|cell| !cell.is_empty()) {
                rows.push(Row { line, cells });
            }
        }
        let mark = if delimiter == ";" { Mark::Comma } else { Mark::Point };
        let title =
            |(line, text): (usize, &str)| Row { line, cells: text.split(delimiter).map(str::trim).collect() };
        let above = (1..)
            .zip(text[..offset].lines())
            .map(title)
            .filter(|row| row.filled().next().is_some())
            .collect();
        Ok((!rows.is_empty()).then_some(Self {
            name: None,
            file: None,
            rows,
            mark,
            delimiter,
            above,
            saved: Saved::default(),
        }))
    }

    /// Moves the rows above the best header out of the table, and says whether there is such a header.
    pub(in crate::format) fn find_header(&mut self, score: Score<'_>) -> bool {
        let scored = |row: &Row| score(&row.cells.iter().take(HEADER_CELLS).collect::<Vec<_>>());
        let scores = self.rows.iter().take(HEADER_WITHIN).map(scored).enumerate();
        let best = scores.rev().max_by_key(|&(_, score)| score).filter(|&(_, score)| score > 0);
        self.above.extend(self.rows.drain(..best.map_or(0, |(first, _)| first)));
        best.is_some()
    }

    /// A sheet from the same place, with other rows.
    pub(in crate::format) fn with_rows(&self, rows: Vec<Row>) -> Self {
        let saved = Saved { hidden_columns: BTreeSet::new(), ..self.saved.clone() };
        Self {
            name: self.name.clone(),
            file: self.file.clone(),
            rows,
            above: self.above.clone(),
            saved,
            ..*self
        }
    }

    /// Its name in the ledger.
    pub(in crate::format) fn label(&self) -> String {
        let file = self.file.as_deref().map(|file| file.rsplit(['/', '\\']).next().unwrap_or(file));
        Vec::from_iter(file.into_iter().chain(self.name.as_deref())).join(", ")
    }

    /// The number of columns in which some row has a cell.
    pub(in crate::format) fn width(&self) -> usize {
        let rows = if self.name.is_some() { &self.rows[..] } else { &self.rows[..1] };
        rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }

    pub(in crate::format) fn heading(&self, at: usize) -> &str {
        self.header().cells.get(at).unwrap_or_default()
    }

    /// The cells of a column that say something.
    pub(in crate::format) fn cells(&self, at: usize) -> impl Iterator<Item = &str> + Clone {
        self.body()
            .filter(|row| !row.is_comment())
            .filter_map(move |row| row.name(Some(at)))
            .filter(|cell| !is_dash(cell))
    }

    pub(in crate::format) fn header(&self) -> &Row {
        &self.rows[0]
    }

    /// The rows below the header, less those that repeat it, as page headers do.
    pub(in crate::format) fn body(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows[1..].iter().filter(|row| row.cells != self.header().cells)
    }

    /// In a CSV file, a cell beyond the header shows that the others may have slipped.
    pub(in crate::format) fn check_width(&self, row: &Row) -> Result<(), InputError> {
        if self.name.is_none() && row.cells.iter().skip(self.header().cells.len()).any(|it| !it.is_empty()) {
            let remedy = "put quotes around a name or a number that holds the delimiter";
            return Err(InputError::new("the row has more cells than the header", remedy));
        }
        Ok(())
    }

    /// Points an error at a row, unless it has a place already.
    pub(in crate::format) fn at(&self, row: &Row, mut error: InputError) -> InputError {
        if error.line.is_none() && error.file.is_none() {
            let text = row.cells.iter().take(200).collect::<Vec<_>>().join(self.delimiter);
            (error.line, error.file) = (Some((row.line, shorten(&text, 120))), self.file.clone());
            if let Some(name) = &self.name {
                error.cause = format!("on the sheet `{}`, {}", shorten(name, 40), error.cause);
            }
        }
        error
    }
}

/// What stands for a formula that was saved with no value. The formula follows it.
pub(in crate::format) const UNSAVED: &str = "#UNSAVED =";

/// Whether a cell is a spreadsheet's error value, or a formula with no value.
pub(in crate::format) fn is_error(cell: &str) -> bool {
    let is_code =
        |rest: &str| rest.len() > 2 && rest.bytes().all(|it| it.is_ascii_uppercase() || b"/0_".contains(&it));
    let code = cell.strip_prefix('#').and_then(|rest| rest.strip_suffix(['!', '?']));
    code.is_some_and(is_code)
        || ["#N/A", "#NV", "#DATA!"].contains(&cell)
        || cell.starts_with(UNSAVED)
        || cell.starts_with("Err:5")
}

/// A cell's name in a spreadsheet, such as `C7`.
pub(in crate::format) fn cell_name(line: usize, column: usize) -> String {
    let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters = Vec::from_iter(places.map(|place| char::from(b'A' + (place % 26) as u8)));
    format!("{}{line}", String::from_iter(letters.iter().rev()))
}

pub(in crate::format) fn is_dash(cell: &str) -> bool {
    cell.chars().all(|letter| matches!(letter, '-' | '–' | '—'))
}

/// Whether a machine's cell says, in any way but 0, that it cannot do an operation.
pub(in crate::format) fn means_cannot(cell: &str) -> bool {
    is_dash(cell)
        || ["x", "/", "na", "n/a", "#n/a", "nan", "inf", "∞", "none", "null"]
            .contains(&cell.to_lowercase().as_str())
}
