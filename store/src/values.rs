//! One column of one `cells` file, as analysis reads it.

use std::collections::BTreeMap;

use arrow_array::{
    Array, ArrayRef, BooleanArray, Float64Array, Int64Array, StringArray,
    cast::AsArray,
    types::{Float64Type, Int64Type},
};
use shopsweep_pipeline::{Kind, Value};

/// A column of single values.
#[derive(Debug, Clone)]
pub struct Values(Repr);

#[derive(Debug, Clone)]
enum Repr {
    Same(Value),
    Booleans(BooleanArray),
    Integers(Int64Array),
    Floats(Float64Array),
    Texts(StringArray),
}

impl Values {
    /// A column in which every row has this value.
    pub(crate) fn same(value: Value) -> Self {
        Self(Repr::Same(value))
    }

    /// `None` if the array is not of this kind.
    pub(crate) fn of_array(array: &ArrayRef, kind: Kind) -> Option<Self> {
        Some(Self(match kind {
            Kind::Boolean => Repr::Booleans(array.as_boolean_opt()?.clone()),
            Kind::Integer => Repr::Integers(array.as_primitive_opt::<Int64Type>()?.clone()),
            Kind::Float => Repr::Floats(array.as_primitive_opt::<Float64Type>()?.clone()),
            Kind::Text => Repr::Texts(array.as_string_opt::<i32>()?.clone()),
            Kind::Floats => return None,
        }))
    }

    /// A row's text; `None` for a null, or in a column of another kind.
    #[inline]
    pub fn text(&self, row: usize) -> Option<&str> {
        match &self.0 {
            Repr::Same(Value::Text(text)) => Some(text),
            Repr::Texts(texts) => texts.is_valid(row).then(|| texts.value(row)),
            _ => None,
        }
    }

    /// A row's number, with 1 for true and 0 for false; NaN for a null or a text.
    #[inline(always)]
    pub fn number(&self, row: usize) -> f64 {
        match &self.0 {
            Repr::Floats(floats) if floats.is_valid(row) => floats.value(row),
            Repr::Integers(integers) if integers.is_valid(row) => integers.value(row) as f64,
            Repr::Booleans(truths) if truths.is_valid(row) => f64::from(truths.value(row)),
            Repr::Same(Value::Float(float)) => *float,
            Repr::Same(Value::Integer(integer)) => *integer as f64,
            Repr::Same(Value::Boolean(truth)) => f64::from(*truth),
            _ => f64::NAN,
        }
    }

    /// A row's value.
    #[inline]
    pub fn value(&self, row: usize) -> Value {
        match &self.0 {
            Repr::Same(value) => value.clone(),
            Repr::Booleans(truths) if truths.is_valid(row) => Value::Boolean(truths.value(row)),
            Repr::Integers(integers) if integers.is_valid(row) => Value::Integer(integers.value(row)),
            Repr::Floats(floats) if floats.is_valid(row) => Value::Float(floats.value(row)),
            Repr::Texts(texts) if texts.is_valid(row) => Value::Text(texts.value(row).into()),
            _ => Value::Null,
        }
    }

    /// The distinct values among `rows`, and for each of those rows the index of its own.
    pub fn distinct(&self, rows: &[usize]) -> (Vec<Value>, Vec<u32>) {
        let (firsts, codes) = match &self.0 {
            Repr::Same(_) => (Vec::from_iter(rows.first().copied()), vec![0; rows.len()]),
            Repr::Texts(_) => number_distinct(rows.iter().map(|&row| (row, self.text(row)))),
            Repr::Integers(it) => {
                number_distinct(rows.iter().map(|&row| (row, it.is_valid(row).then(|| it.value(row)))))
            }
            _ => number_distinct(rows.iter().map(|&row| (row, self.number(row).to_bits()))),
        };
        (firsts.into_iter().map(|row| self.value(row)).collect(), codes)
    }
}

/// Numbers the distinct keys as they come. Gives the first row with each, and each row's number.
pub fn number_distinct<K: Ord + Copy>(rows: impl Iterator<Item = (usize, K)>) -> (Vec<usize>, Vec<u32>) {
    let (mut known, mut firsts, mut last) = (BTreeMap::new(), Vec::new(), None);
    let code = |(row, key): (usize, K)| match last {
        // Cells are stored in the order of their settings, so most rows repeat the one before.
        Some((same, code)) if same == key => code,
        _ => {
            let code = *known.entry(key).or_insert_with(|| {
                firsts.push(row);
                firsts.len() as u32 - 1
            });
            last = Some((key, code));
            code
        }
    };
    let codes = rows.map(code).collect();
    (firsts, codes)
}
