//! A sweep file's values: one, a list, or a range.

use rust_decimal::Decimal;
use shopsweep_pipeline::{Field, Setting};
use shopsweep_shop::{InputError, did_you_mean, text::exact_decimal};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

/// The most values in one range.
const MOST_VALUES: u32 = 10_000_000;

pub(super) type Item<'a> = Spanned<DeValue<'a>>;

/// The text of a sweep file, for errors that point into it.
#[derive(Clone, Copy)]
pub(super) struct Source<'a>(pub &'a str);

/// `value` itself, or its members if it is a list.
pub(super) fn members<'v, 'a>(value: &'v Item<'a>) -> &'v [Item<'a>] {
    value.get_ref().as_array().map_or(std::slice::from_ref(value), |list| list)
}

impl Source<'_> {
    pub(super) fn at<T>(self, place: &Spanned<T>, error: InputError) -> InputError {
        error.at_offset(self.0, place.span().start)
    }

    pub(super) fn fail<T>(
        self,
        place: &Spanned<T>,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> InputError {
        self.at(place, InputError::new(cause, remedy))
    }

    pub(super) fn check_keys(self, table: &DeTable<'_>, known: &[&str]) -> Result<(), InputError> {
        match table.keys().find(|key| !known.contains(&key.get_ref().as_ref())) {
            Some(key) => Err(self.fail(
                key,
                format!("unknown key `{}`", key.get_ref().escape_debug()),
                did_you_mean(key.get_ref(), known.iter().copied()),
            )),
            None => Ok(()),
        }
    }

    /// Like [`members`], but an empty list is refused.
    pub(super) fn list<'v, 'a>(self, key: &str, value: &'v Item<'a>) -> Result<&'v [Item<'a>], InputError> {
        let empty = || {
            self.fail(value, format!("`{key}` is an empty list, which leaves no cells"), "give it a value")
        };
        Some(members(value)).filter(|list| !list.is_empty()).ok_or_else(empty)
    }

    /// Text, a number or a date, as it would be typed after a flag.
    pub(super) fn scalar(self, key: &str, value: &Item<'_>) -> Result<String, InputError> {
        match value.get_ref() {
            DeValue::Integer(_) | DeValue::Float(_) => Ok(self.number(key, value)?.to_string()),
            DeValue::Datetime(date) => Ok(date.to_string()),
            DeValue::Boolean(switch) => Ok(switch.to_string()),
            _ => self.text(key, value).map(Into::into),
        }
    }

    pub(super) fn text<'v>(self, key: &str, value: &'v Item<'_>) -> Result<&'v str, InputError> {
        let wrong = || {
            self.fail(
                value,
                format!("`{key}` takes text, not {}", value.get_ref().type_str()),
                "write it in double quotes",
            )
        };
        value.get_ref().as_str().ok_or_else(wrong)
    }

    /// A number, exactly as it was typed.
    pub(super) fn number(self, key: &str, value: &Item<'_>) -> Result<Decimal, InputError> {
        let number = match value.get_ref() {
            DeValue::Integer(integer) => {
                i64::from_str_radix(integer.as_str(), integer.radix()).ok().map(Decimal::from)
            }
            DeValue::Float(float) => exact_decimal(float.as_str()),
            DeValue::String(text) => exact_decimal(text.trim()),
            _ => None,
        };
        number.ok_or_else(|| {
            self.fail(
                value,
                format!("`{key}` takes a number, and this is none or too large"),
                "write one such as 5 or 0.25",
            )
        })
    }

    /// A number, or the members of the inclusive range `{ from, to, step }`.
    pub(super) fn numbers(
        self,
        key: &str,
        value: &Item<'_>,
    ) -> Result<impl Iterator<Item = Decimal> + use<>, InputError> {
        let (from, step, count) = match value.get_ref().as_table() {
            None => (self.number(key, value)?, Decimal::ZERO, 1),
            Some(range) => {
                self.check_keys(range, &["from", "to", "step"])?;
                let refuse = |cause: &str, remedy: &str| {
                    self.fail(value, format!("the range of `{key}` {cause}"), remedy)
                };
                let end = |name| {
                    range.get(name).ok_or_else(|| {
                        refuse(&format!("has no `{name}`"), "write { from = 0, to = 100, step = 10 }")
                    })
                };
                let (from, to) = (self.number("from", end("from")?)?, self.number("to", end("to")?)?);
                let step = range.get("step").map_or(Ok(Decimal::ONE), |step| self.number("step", step))?;
                if step <= Decimal::ZERO {
                    return Err(refuse(&format!("has the step {step}"), "use a step above zero"));
                }
                if to < from {
                    return Err(refuse("is empty, because `to` is below `from`", "swap them"));
                }
                if range.get("step").is_none() && to.fract() != from.fract() {
                    return Err(refuse(
                        "has no `step`, and steps of 1 miss its end",
                        "add one, such as step = 0.1",
                    ));
                }
                let steps = to
                    .checked_sub(from)
                    .and_then(|span| span.checked_div(step))
                    .and_then(|steps| u32::try_from(steps.floor()).ok());
                let too_many = || refuse(&format!("has over {MOST_VALUES} values"), "use a larger step");
                (from, step, steps.filter(|&steps| steps < MOST_VALUES).ok_or_else(too_many)? + 1)
            }
        };
        Ok((0..count).map(move |at| from.saturating_add(step.saturating_mul(at.into()))))
    }

    /// A field's values, sorted and without repeats.
    pub(super) fn axis(self, field: &Field, value: &Item<'_>) -> Result<Vec<Setting>, InputError> {
        let mut axis = Vec::new();
        for member in self.list(field.name, value)? {
            match member.get_ref().as_str() {
                Some(text) => axis.push(field.parse(text).map_err(|error| self.at(member, error))?),
                None => {
                    for number in self.numbers(field.name, member)? {
                        axis.push(field.number(number).map_err(|error| self.at(member, error))?);
                    }
                }
            }
            if axis.len() > MOST_VALUES as usize {
                return Err(self.fail(
                    value,
                    format!("`{}` has over {MOST_VALUES} values", field.name),
                    "use fewer",
                ));
            }
        }
        axis.sort_unstable();
        axis.dedup();
        Ok(axis)
    }
}
