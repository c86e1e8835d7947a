//! An axis of a chart: linear, logarithmic or of named categories.

use std::ops::Range;

use plotters::coord::{
    ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter},
    types::RangedCoordf64,
};
use shopsweep_shop::text::shorten;

use crate::report::statistics::extent;

#[derive(Clone)]
pub(in crate::report) struct Scale {
    pub title: String,
    /// The values at its start and its end.
    pub ends: (f64, f64),
    pub(super) ticks: Vec<(f64, String)>,
    pub(super) is_categorical: bool,
    is_logarithmic: bool,
}

/// An estimate that errs on the wide side, since the reader's fonts are not known.
pub(in crate::report) fn text_width(text: &str) -> i32 {
    let width = |letter: char| match letter {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | '.' | ',' | ' ' | '\u{a0}' | '(' | ')' | '-' | '/' | ':' => 5.0,
        'm' | 'M' | 'W' | '@' | '…' => 13.0,
        'w' | 'A'..='Z' | '=' | '≈' | '+' | '−' | '%' | '<' | '>' => 11.0,
        '\u{2e80}'.. => 13.5,
        _ => 8.3,
    };
    text.chars().map(width).sum::<f64>() as i32
}

/// A name, cut to leave room for the plot. Its end stays, because generated names differ there.
pub(in crate::report) fn fitted(name: &str, widest: i32) -> String {
    let letters: Vec<char> = shorten(name, 200).chars().collect();
    let cut = |kept: usize| {
        String::from_iter(letters[..kept].iter().chain(&['…']).chain(&letters[letters.len() - kept..]))
    };
    let mut forms = std::iter::once(String::from_iter(&letters)).chain((0..letters.len() / 2).rev().map(cut));
    forms.find(|form| text_width(form) <= widest).unwrap_or_default()
}

/// A tick's value, free of the noise of binary fractions.
fn tick_label(value: f64) -> String {
    let clean: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if clean.abs() >= 1e7 { format!("{clean:e}") } else { (clean + 0.0).to_string() }
}

impl Scale {
    /// Covers `values`, with a margin.
    pub fn linear(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let (least, most) = extent(values.into_iter().filter(|value| value.is_finite()));
        let (least, most) = if least.is_nan() { (0.0, 1.0) } else { (least, most) };
        let margin = if most > least { (most - least) * 0.04 } else { 1.0_f64.max(most.abs() * 0.01) };
        let ends = (least - margin, most + margin);
        let ticks = RangedCoordf64::from(ends.0..ends.1)
            .key_points(8)
            .into_iter()
            .map(|tick| (tick, tick_label(tick)));
        Self {
            title: title.into(),
            ends,
            ticks: ticks.collect(),
            is_categorical: false,
            is_logarithmic: false,
        }
    }

    /// From 0 to 1.
    pub fn share(title: impl Into<String>) -> Self {
        Self::linear(title, [0.0, 1.0])
    }

    /// Whole powers of ten around the positive `values`.
    pub fn logarithmic(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let (least, most) = extent(values.into_iter().filter(|&value| value > 0.0).map(libm::log10));
        let first = least.floor() as i32;
        let last = (most.ceil() as i32).max(first + 1);
        let power = |exponent: i32| libm::exp10(exponent.into());
        let ticks = (first..=last)
            .step_by(1 + (last - first) as usize / 8)
            .map(|exponent| (power(exponent), tick_label(power(exponent))));
        Self {
            title: title.into(),
            ends: (power(first) * 0.8, power(last) * 1.25),
            ticks: ticks.collect(),
            is_categorical: false,
            is_logarithmic: true,
        }
    }

    /// The categories stand at 0, 1, 2 and so on.
    pub fn categories(title: impl Into<String>, names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> =
            names.into_iter().enumerate().map(|(at, name)| (at as f64, fitted(&name, 215))).collect();
        Self {
            title: title.into(),
            ends: (-0.5, ticks.len() as f64 - 0.5),
            ticks,
            is_categorical: true,
            is_logarithmic: false,
        }
    }

    /// Categories that are read from the top down.
    pub fn rows(title: impl Into<String>, names: impl IntoIterator<Item = String>) -> Self {
        let scale = Self::categories(title, names);
        Self { ends: (scale.ends.1, scale.ends.0), ..scale }
    }

    pub(super) fn label(&self, value: f64) -> String {
        self.ticks.iter().find(|(tick, _)| *tick == value).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        let [at, start, end] = [*value, self.ends.0, self.ends.1]
            .map(|value| if self.is_logarithmic { libm::log10(value) } else { value });
        limit.0
            + (((at - start) / (end - start)).clamp(0.0, 1.0) * f64::from(limit.1 - limit.0)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|(tick, _)| *tick).filter(|_| hint.max_num_points() > 0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.ends.0..self.ends.1
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.label(*value)
    }
}
