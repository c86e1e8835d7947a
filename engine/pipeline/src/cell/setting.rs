//! Fields and their values, looked up in [`FIELDS`].

use std::fmt;

use rust_decimal::Decimal;
use shopsweep_model::{InputError, did_you_mean, limits::DECIMALS, text::shorten};

use super::field::MILLION;
use crate::{Domain, FIELDS, Field, Setting, Value};

impl Field {
    /// The field called `name`.
    pub fn named(name: &str) -> Result<&'static Self, InputError> {
        FIELDS.iter().find(|field| field.name == name).ok_or_else(|| {
            InputError::new(
                format!("unknown field `{}`", shorten(name, 40)),
                did_you_mean(name, FIELDS.iter().map(|f| f.name)),
            )
        })
    }
}

impl Setting {
    /// The field that this is a value of.
    pub fn field(self) -> &'static Field {
        &FIELDS[self.field]
    }

    /// The value as it appears in a column.
    pub fn value(self) -> Value {
        match self.field().domain {
            Domain::Integer(..) => Value::Integer(self.raw),
            Domain::Decimal(..) => Value::Float(self.raw as f64 / MILLION as f64),
            Domain::Choice(names) => Value::Text(names[self.raw as usize].into()),
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.field().domain {
            Domain::Integer(..) => self.raw.fmt(f),
            Domain::Decimal(..) => Decimal::new(self.raw, DECIMALS).normalize().fmt(f),
            Domain::Choice(names) => names[self.raw as usize].fmt(f),
        }
    }
}
