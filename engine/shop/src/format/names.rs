//! Tells when two cells of a table name one thing. A slip of spelling must not silently split a job in two.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use unicode_normalization::UnicodeNormalization;

use crate::{
    InputError, did_you_mean,
    text::{exact_decimal, shorten},
};

/// Things in the order in which their names first appear.
#[derive(Default)]
pub(super) struct Named<T> {
    index: BTreeMap<String, usize>,
    pub items: Vec<(String, T)>,
}

/// What a reader sees of a name: not the kind or number of spaces, nor how its accents are encoded.
fn visible(name: &str) -> String {
    let is_invisible =
        |letter: &char| matches!(letter, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}');
    let letters: String = name.nfc().filter(|letter| !is_invisible(letter)).collect();
    Vec::from_iter(letters.split_whitespace()).join(" ")
}

/// Equal for names that differ only in case, in the width of their letters or in a final full stop.
pub(super) fn likeness(name: &str) -> String {
    visible(name).nfkc().collect::<String>().to_lowercase().trim_end_matches('.').to_owned()
}

impl<T: Default> Named<T> {
    /// The index of the thing that is called `name`, or something like it.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.index.get(&likeness(name)).copied()
    }

    pub(super) fn retain(&mut self, keeps: impl Fn(&T) -> bool) {
        if !self.items.iter().all(|(_, item)| keeps(item)) {
            self.items.retain(|(_, item)| keeps(item));
            self.index = self.items.iter().map(|(name, _)| likeness(name)).zip(0..).collect();
        }
    }

    /// The thing's index and content. Names that look equal are one; names that look alike are refused.
    pub(super) fn entry(&mut self, name: &str) -> Result<(usize, &mut T), InputError> {
        let at = *self.index.entry(likeness(name)).or_insert(self.items.len());
        if at == self.items.len() {
            self.items.push((name.to_owned(), T::default()));
        }
        match &mut self.items[at] {
            (known, item) if known == name || visible(known) == visible(name) => Ok((at, item)),
            (known, _) => Err(InputError::new(
                format!("`{}` and `{}` differ only in case or style", shorten(known, 40), shorten(name, 40)),
                "spell them alike if they are one, or clearly apart if they are two",
            )),
        }
    }
}

/// Finds things by names that may differ in case or style. An exact match comes first.
pub(super) struct Lookup {
    exact: BTreeMap<String, usize>,
    alike: BTreeMap<String, usize>,
}

impl Lookup {
    pub(super) fn new<'a>(names: impl Iterator<Item = &'a String>) -> Self {
        let exact: BTreeMap<String, usize> = names.cloned().zip(0..).collect();
        Self { alike: exact.iter().map(|(name, &at)| (likeness(name), at)).collect(), exact }
    }

    pub(super) fn find_exactly(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied()
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        // A spreadsheet may have turned the name `10` into `10.0`.
        let as_whole =
            || self.exact.get(&exact_decimal(name).filter(|it| it.is_integer())?.normalize().to_string());
        self.exact.get(name).or_else(|| self.alike.get(&likeness(name))).or_else(as_whole).copied()
    }

    /// `kind` is a word such as "machine", for the message.
    pub(super) fn require(&self, name: &str, kind: &str) -> Result<usize, InputError> {
        self.find(name).ok_or_else(|| {
            let remedy = did_you_mean(name, self.exact.keys().map(String::as_str));
            InputError::new(format!("the shop has no {kind} `{}`", shorten(name, 40)), remedy)
        })
    }
}

/// Words before a number that make it a step's number, and not part of a name such as `lathe 2`.
const STEP_WORDS: &str = "op ops oper operation opn o step s seq task t stage no nr ag avo vorgang";

/// The numbers of a label that plainly numbers a step: `20`, `20.5`, `OP20`, `J1-O2` or `020 mill`.
pub(super) fn step_number(label: &str) -> Option<Vec<Decimal>> {
    if let Some(number) = exact_decimal(label) {
        return Some(vec![number]);
    }
    let is_step_word =
        |word: &str| STEP_WORDS.split(' ').chain(["j", "job"]).any(|it| it.eq_ignore_ascii_case(word));
    let digits = |part: &str| exact_decimal(part);
    let mut numbers = label.split(|letter: char| !letter.is_ascii_digit()).filter_map(digits).peekable();
    numbers.peek()?;
    let mut words = label.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
    if words.all(is_step_word) {
        return Some(numbers.collect());
    }
    // A number in front, alone or after a step's word, and then a description.
    let (lead, rest) = label.split_at(label.find(|letter: char| letter.is_ascii_digit())?);
    let lead = lead.trim_matches(|letter: char| !letter.is_alphabetic());
    let is_apart = rest
        .trim_start_matches(|letter: char| letter.is_ascii_digit())
        .starts_with([' ', '-', '_', ':', '.']);
    (is_apart && (lead.is_empty() || is_step_word(lead))).then(|| numbers.take(1).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn invisible_differences_are_merged_and_slight_ones_refused() {
        let mut names = Named::<()>::default();
        let spellings = [
            "café 1",
            "cafe\u{301}\u{a0} 1",
            "café 1\u{200b}",
            "Café 1",
            "café 1.",
            "café １",
            "café 1.1",
            "café 11",
        ];
        let found = spellings.map(|name| names.entry(name).ok().map(|(at, ())| at));
        assert_eq!(found, [Some(0), Some(0), Some(0), None, None, None, Some(1), Some(2)]);
    }
}
