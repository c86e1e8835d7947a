//! A field of a cell, and the values that it can take.

use rust_decimal::Decimal;
use shopsweep_model::{InputError, did_you_mean, limits::DECIMALS, text::shorten};

use crate::Kind;

pub(crate) const MILLION: i64 = 10_i64.pow(DECIMALS);

/// The values that a field accepts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    /// Whole numbers between these two, both included.
    Integer(i64, i64),
    /// Decimals between these two, which are given in millionths.
    Decimal(i64, i64),
    /// One of these names.
    Choice(&'static [&'static str]),
}

/// One input of a cell: a key of sweep files, a flag of `cell`, and a column of results.
#[derive(Debug)]
pub struct Field {
    /// The key and the column; the flag has `-` for `_`.
    pub name: &'static str,
    /// What it means, in one sentence.
    pub about: &'static str,
    /// What it accepts.
    pub domain: Domain,
    pub(crate) index: usize,
    pub(crate) default: Option<i64>,
}

/// A valid value of one field. Equal values are equal however they were typed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Setting {
    pub(crate) field: usize,
    /// The integer, the decimal in millionths, or the choice's index.
    pub(crate) raw: i64,
}

impl Field {
    /// Whether users give its value, as a flag or a sweep key. `given_plan_id` follows from a plan's file instead.
    pub fn is_typed(&self) -> bool {
        self.name != "given_plan_id"
    }

    /// The field's place in [`FIELDS`](crate::FIELDS).
    pub fn index(&self) -> usize {
        self.index
    }

    /// The value when none is given; `None` if one must be.
    pub fn default(&self) -> Option<Setting> {
        self.default.map(|raw| self.setting(raw))
    }

    pub(crate) fn setting(&self, raw: i64) -> Setting {
        Setting { field: self.index, raw }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self.domain {
            Domain::Integer(..) => Kind::Integer,
            Domain::Decimal(..) => Kind::Float,
            Domain::Choice(_) => Kind::Text,
        }
    }

    /// Reads a value as a user would type it.
    pub fn parse(&self, text: &str) -> Result<Setting, InputError> {
        let (text, name) = (text.trim(), self.name);
        let shown = || shorten(text, 40);
        if let Domain::Choice(names) = self.domain {
            let at = names.iter().position(|name| name.eq_ignore_ascii_case(&text.replace('-', "_")));
            let unknown = || {
                InputError::new(
                    format!("`{name}` cannot be `{}`", shown()),
                    did_you_mean(text, names.iter().copied()),
                )
            };
            return at.map(|at| self.setting(at as i64)).ok_or_else(unknown);
        }
        let number = shopsweep_model::text::exact_decimal(text);
        self.number(number.ok_or_else(|| {
            InputError::new(
                format!("`{name}` is `{}`, which is not a number", shown()),
                "write a plain number such as 5 or 0.25",
            )
        })?)
    }

    /// Accepts a number, if the field takes numbers and this one is in range.
    pub fn number(&self, number: Decimal) -> Result<Setting, InputError> {
        let refuse = |remedy: String| InputError::new(format!("`{}` cannot be {number}", self.name), remedy);
        let (least, most, scale) = match self.domain {
            Domain::Integer(least, most) => (least, most, 1),
            Domain::Decimal(least, most) => (least, most, MILLION),
            Domain::Choice(names) => return Err(refuse(format!("use one of: {}", names.join(", ")))),
        };
        let scaled =
            number.checked_mul(scale.into()).filter(|scaled| (least.into()..=most.into()).contains(scaled));
        let scaled = scaled.ok_or_else(|| {
            let [least, most] =
                [least, most].map(|raw| (Decimal::from(raw) / Decimal::from(scale)).normalize());
            refuse(format!("keep it between {least} and {most}"))
        })?;
        let raw = i64::try_from(scaled).ok().filter(|_| scaled.is_integer());
        raw.map(|raw| self.setting(raw)).ok_or_else(|| match scale {
            1 => refuse("use a whole number".into()),
            _ => refuse(format!("use at most {DECIMALS} decimals")),
        })
    }
}
