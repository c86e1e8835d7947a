//! What became of every sheet, column and row: used, harmless, or open. An open one is an assumption or a question.

use crate::{InputError, text::shorten};

/// How many rows of one table are listed one by one.
const MOST_ROWS: usize = 20;
/// How many questions are put at once.
const MOST_QUESTIONS: usize = 30;

crate::choice! {
    /// What became of a part of a table.
    pub enum Fate {
        /// It shapes the shop.
        Used = "used",
        /// It cannot change the answer.
        Harmless = "harmless",
        /// It is read past, and the verdict says so.
        Open = "open",
    }
}

/// One line of the ledger.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct LedgerEntry {
    /// The file or the sheet; empty for the shop's own CSV file.
    pub table: String,
    /// ``column `Due` ``, `row 7`, or `table` for the whole.
    pub part: String,
    /// What became of it.
    pub fate: Fate,
    /// What it was read as, or why it was not.
    pub meaning: String,
}

#[derive(Clone, Default)]
pub(super) struct Ledger {
    pub entries: Vec<LedgerEntry>,
    pub notes: Vec<String>,
    pub assumptions: Vec<String>,
    pub questions: Vec<InputError>,
    /// For the routes: each heading, and what it was taken to mean.
    pub columns: Vec<(String, &'static str)>,
    pub task_operations: Vec<usize>,
    pub mode_stations: Vec<usize>,
    /// The unit in which the durations were written.
    pub written_unit: Option<crate::Unit>,
    /// The operations that had ended at `now`, by their jobs' names and their own.
    pub ended: Vec<(String, String)>,
    listed_rows: usize,
}

impl Ledger {
    pub(super) fn enter(&mut self, table: String, part: String, fate: Fate, meaning: impl Into<String>) {
        self.entries.push(LedgerEntry { table, part, fate, meaning: meaning.into() });
    }

    /// A row that is not used. After the first few, they are only counted in their table's own entry.
    pub(super) fn enter_row(&mut self, table: String, line: usize, meaning: &str) {
        if self.listed_rows < MOST_ROWS {
            self.listed_rows += 1;
            self.enter(table, format!("row {line}"), Fate::Harmless, meaning);
        }
    }

    pub(super) fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Something that could make a verdict wrong.
    pub(super) fn assume(&mut self, assumption: String) {
        self.assumptions.push(assumption);
    }

    /// Adds an assumption, unless one with this beginning is known.
    pub(super) fn assume_once(&mut self, beginning: &str, assumption: impl FnOnce() -> String) {
        if !self.assumptions.iter().any(|known| known.starts_with(beginning)) {
            self.assume(assumption());
        }
    }

    /// Something that must be answered. Reading goes on with a guess, to find the other questions.
    pub(super) fn ask(&mut self, question: InputError) {
        if self.questions.len() < MOST_QUESTIONS && !self.questions.contains(&question) {
            self.questions.push(question);
        }
    }

    /// All the questions as one error, if there are any. `file` is that of those that name none.
    pub(super) fn settle(&mut self, file: &str, is_strict: bool) -> Result<(), InputError> {
        for assumption in if is_strict { self.assumptions.clone() } else { Vec::new() } {
            let (cause, remedy) = assumption
                .split_once("; ")
                .unwrap_or((&assumption, "say it in the table, or leave out `--strict`"));
            self.ask(InputError::new(cause, remedy));
        }
        let mut questions = self.questions.iter().map(|question| question.clone().in_file(file));
        if self.questions.len() < 2 {
            return questions.next().map_or(Ok(()), Err);
        }
        let listed =
            (1..).zip(questions).map(|(number, it)| format!("\n{number}. {}", shorten(&it.to_string(), 900)));
        let cause = format!("there are {} questions:{}", self.questions.len(), String::from_iter(listed));
        let remedy =
            "answer them all; `shopsweep inspect --save-options FILE` keeps the answers for `--options FILE`";
        Err(InputError::new(cause, remedy).in_file(file))
    }
}
