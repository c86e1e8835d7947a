//! A text as a stream of numbers that know their lines.

use crate::{
    InputError,
    format::{
        number::{self, Mark},
        times::Times,
    },
    text::shorten,
};

/// The fields of one line, which may be separated by blanks, semicolons or commas.
pub(super) fn fields(line: &str) -> impl Iterator<Item = &str> + Clone {
    let line = line.split('#').next().unwrap_or_default();
    let line = line.split("//").next().unwrap_or_default().trim();
    let blank = |c: char| c.is_whitespace() || c == ';' || c == '"';
    // Beside other separators, a comma inside a field is a decimal comma.
    let commas_separate = !line.contains(blank);
    line.split(move |c| blank(c) || (commas_separate && c == ','))
        .map(|field| field.trim_matches(','))
        .filter(|field| !field.is_empty())
}

/// A line's number and text.
pub(super) type Line<'a> = (usize, &'a str);

/// A cursor over the numbers of some lines.
pub(super) struct Numbers<'a, I: Iterator<Item = Line<'a>>> {
    text: &'a str,
    pub rest: std::iter::Peekable<I>,
    pub line: usize,
    times: &'a Times,
}

impl<'a, I: Iterator<Item = Line<'a>>> Numbers<'a, I> {
    pub(super) fn fail(&self, cause: String, remedy: &str) -> InputError {
        InputError::new(cause, remedy).at_line(self.text, self.line)
    }

    pub(super) fn field(&mut self, what: &str) -> Result<&'a str, InputError> {
        let Some((line, field)) = self.rest.next() else {
            let remedy = "check that the file is not truncated, and that its counts are right";
            return Err(self.fail(format!("the numbers end where {what} should follow"), remedy));
        };
        self.line = line;
        Ok(field)
    }

    pub(super) fn count(&mut self, what: &str, least: usize, most: usize) -> Result<usize, InputError> {
        let value =
            number::whole(self.field(what)?, Mark::Point).map_err(|e| e.at_line(self.text, self.line))?;
        usize::try_from(value).ok().filter(|value| (least..=most).contains(value)).ok_or_else(|| {
            let cause = format!("{what} is {value}, outside the limits of {least} to {most}");
            self.fail(cause, "correct it, or look for a missing or extra number before it")
        })
    }

    pub(super) fn time(&mut self, what: &str) -> Result<i64, InputError> {
        self.times.span(self.field(what)?, None, Mark::Point).map_err(|e| e.at_line(self.text, self.line))
    }

    pub(super) fn finish(&mut self, after: &str) -> Result<(), InputError> {
        let Some((line, field)) = self.rest.next() else { return Ok(()) };
        self.line = line;
        let cause = format!("unexpected `{}` after {after}", shorten(field, 40));
        Err(self.fail(
            cause,
            "check the counts before it; shopsweep reads nothing after the jobs but setup matrices",
        ))
    }
}

/// A cursor over some `lines` of `text`.
pub(super) fn numbers<'a, 'b>(
    text: &'a str,
    times: &'a Times,
    lines: &'b [Line<'a>],
) -> Numbers<'a, impl Iterator<Item = Line<'a>> + use<'a, 'b>> {
    let rest = lines.iter().flat_map(|&(number, line)| fields(line).map(move |field| (number, field)));
    Numbers { text, rest: rest.peekable(), line: lines.first().map_or(1, |line| line.0), times }
}

/// Whether a line holds numbers alone.
pub(super) fn is_numeric(line: &str) -> bool {
    fields(line).all(|field| field.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit()))
}
