//! The error for input that a person can mend.

use std::fmt;

/// What is wrong with an input, where, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InputError {
    /// The file, if the input came from one.
    pub file: Option<String>,
    /// The line's number, from 1, and its text.
    pub line: Option<(usize, String)>,
    /// What is wrong.
    pub cause: String,
    /// What to do.
    pub remedy: String,
}

impl InputError {
    /// An error with no place yet.
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { file: None, line: None, cause: cause.into(), remedy: remedy.into() }
    }

    /// Points at line `number` of `text`, unless the error already has a place.
    #[must_use]
    pub fn at_line(mut self, text: &str, number: usize) -> Self {
        if self.file.is_none() && self.line.is_none() {
            let quoted = text.lines().nth(number.saturating_sub(1)).unwrap_or_default();
            self.line = Some((number, crate::text::shorten(quoted, 120)));
        }
        self
    }

    /// Points at the line that holds byte `offset` of `text`.
    #[must_use]
    pub fn at_offset(self, text: &str, offset: usize) -> Self {
        self.at_line(text, text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1)
    }

    /// Names the file, unless the error already names one.
    #[must_use]
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// `file:line: cause`, without the remedy.
    pub fn headline(&self) -> String {
        match (&self.file, &self.line) {
            (Some(file), Some((line, _))) => format!("{file}:{line}: {}", self.cause),
            (Some(file), None) => format!("{file}: {}", self.cause),
            (None, Some((line, _))) => format!("line {line}: {}", self.cause),
            (None, None) => self.cause.clone(),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.headline(), self.remedy)
    }
}

impl std::error::Error for InputError {}
