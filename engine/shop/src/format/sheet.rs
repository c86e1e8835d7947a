//! Rows of text cells, from a CSV file or one sheet of a workbook.

use csv::StringRecord;

use super::number::Mark;
use crate::{
    InputError,
    text::{shorten, spreadsheet_original},
};

/// Titles and comments above the header are searched this far.
const HEADER_WITHIN: usize = 100;
/// A header is looked for in this many cells of a row.
const HEADER_CELLS: usize = 1000;

/// How well some cells would do as the header; 0 if not at all.
pub(super) type Score<'a> = &'a dyn Fn(&[&str]) -> usize;

#[derive(Clone)]
pub(super) struct Row {
    /// Its line in the file or its row in the sheet, from 1.
    pub line: usize,
    pub cells: StringRecord,
}

impl Row {
    /// The cell's text, unless it is empty or its column is absent.
    pub(super) fn get(&self, column: Option<usize>) -> Option<&str> {
        self.cells.get(column?).filter(|cell| !cell.is_empty())
    }

    /// The same for a name, which a spreadsheet may have been kept from evaluating.
    pub(super) fn name(&self, column: Option<usize>) -> Option<&str> {
        self.get(column).map(spreadsheet_original)
    }
}

/// No row is empty.
#[derive(Clone)]
pub(super) struct Sheet {
    /// Its name in its workbook.
    pub name: Option<String>,
    /// Its file, if that is not the shop's own.
    pub file: Option<String>,
    pub rows: Vec<Row>,
    pub mark: Mark,
    pub delimiter: &'static str,
}

impl Sheet {
    /// The table in `text` from its best header on, with the delimiter that gives that header.
    pub(super) fn of_text(text: &str, score: Score<'_>) -> Result<Option<Self>, InputError> {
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
        Ok((!rows.is_empty()).then_some(Self { name: None, file: None, rows, mark, delimiter }))
    }

    /// This sheet from its best header on, if it has one.
    pub(super) fn below_title(&self, score: Score<'_>) -> Option<Self> {
        let scored = |row: &Row| score(&row.cells.iter().take(HEADER_CELLS).collect::<Vec<_>>());
        let scores = self.rows.iter().take(HEADER_WITHIN).map(scored).enumerate();
        let (first, _) = scores.rev().max_by_key(|&(_, score)| score).filter(|&(_, score)| score > 0)?;
        Some(Self {
            rows: self.rows[first..].to_vec(),
            name: self.name.clone(),
            file: self.file.clone(),
            ..*self
        })
    }

    pub(super) fn header(&self) -> &Row {
        &self.rows[0]
    }

    /// The rows below the header, less those that repeat it, as page headers do.
    pub(super) fn body(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows[1..].iter().filter(|row| row.cells != self.header().cells)
    }

    /// The first column whose heading is one of `names`, which are in [`key`]'s form.
    pub(super) fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.header().cells.iter().position(|heading| key(heading) == *name))
    }

    /// Points an error at a row, unless it has a place already.
    pub(super) fn at(&self, row: &Row, mut error: InputError) -> InputError {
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

/// A heading's words in lower case, less what stands in brackets: `MinLag (h)` is `min` and `lag`.
pub(super) fn words(heading: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for letter in heading.split(['(', '[']).next().unwrap_or_default().chars().take(200) {
        if after_lower && letter.is_uppercase() {
            spaced.push(' ');
        }
        after_lower = letter.is_lowercase();
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

/// A heading's words, run together, so that all its spellings are equal.
pub(super) fn key(heading: &str) -> String {
    words(heading).concat()
}

/// The unit that a heading names in brackets or as its last word: `Setup [h]`, `run (min/pc)`, `time_hrs`.
pub(super) fn unit_of(heading: &str) -> Option<crate::Unit> {
    let bracket = heading.split_once(['(', '[']).map(|(_, rest)| rest).filter(|rest| !rest.contains(':'));
    let mut inside = bracket.into_iter().flat_map(|rest| rest.split(|letter: char| !letter.is_alphabetic()));
    inside.find_map(crate::Unit::of_word).or_else(|| crate::Unit::of_word(words(heading).last()?))
}

pub(super) fn is_dash(cell: &str) -> bool {
    cell.chars().all(|letter| matches!(letter, '-' | '–' | '—'))
}

/// Whether a machine's cell says, in any way but 0, that it cannot do an operation.
pub(super) fn means_cannot(cell: &str) -> bool {
    is_dash(cell)
        || ["x", "/", "na", "n/a", "#n/a", "nan", "inf", "∞", "none", "null"]
            .contains(&cell.to_lowercase().as_str())
}
