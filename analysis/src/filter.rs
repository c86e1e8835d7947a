//! A condition on one column, as a user types it.

use std::{cmp::Ordering, fmt, str::FromStr};

use shopsweep_pipeline::{COLUMNS, Column, Domain, Field, Kind, Value};
use shopsweep_shop::{InputError, did_you_mean, text::shorten};
use shopsweep_store::Extent;

/// Longer spellings come before their prefixes.
const OPERATORS: [(&str, Operator); 7] = [
    ("!=", Operator::NoneOf),
    ("<=", Operator::AtMost),
    (">=", Operator::AtLeast),
    ("==", Operator::AnyOf),
    ("=", Operator::AnyOf),
    ("<", Operator::Below),
    (">", Operator::Above),
];
const STATUSES: &[&str] = &["optimal", "feasible", "infeasible", "unknown", "failed"];
/// Each row is held to each value.
const MOST_VALUES: usize = 200;
/// The columns whose values may be shortened, and to how many digits.
const HASHES: [&str; 3] = ["cell_id", "plan_id", "instance_hash"];
const SHORTEST_HASH: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    AnyOf,
    NoneOf,
    Below,
    AtMost,
    Above,
    AtLeast,
}

/// A condition such as `alpha>=0.5`, `w_e=0,5`, `status!=failed` or `dc=null`. Its value is data, never code.
#[derive(Debug, Clone)]
pub struct Filter {
    text: String,
    pub(crate) column: &'static str,
    pub(crate) operator: Operator,
    /// One number for a comparison, and else one or more values of the column's type, or null.
    pub(crate) values: Vec<Value>,
}

fn order(value: &Value, wanted: &Value) -> Option<Ordering> {
    match (value, wanted) {
        (Value::Integer(it), Value::Integer(wanted)) => Some(it.cmp(wanted)),
        (Value::Integer(it), Value::Float(wanted)) => (*it as f64).partial_cmp(wanted),
        (Value::Float(it), Value::Integer(wanted)) => it.partial_cmp(&(*wanted as f64)),
        (Value::Float(it), Value::Float(wanted)) => it.partial_cmp(wanted),
        (Value::Text(it), Value::Text(wanted)) => Some(it.cmp(wanted)),
        _ => (value == wanted).then_some(Ordering::Equal),
    }
}

impl Filter {
    /// The condition that a column has one of these values.
    pub(crate) fn any_of(column: &'static str, values: Vec<Value>) -> Self {
        let text = format!("{column}={}", Vec::from_iter(values.iter().map(Value::to_string)).join(","));
        Self { text, column, operator: Operator::AnyOf, values }
    }

    /// `false` only if no value within a file's `extent` passes.
    pub(crate) fn may_accept(&self, Extent { ends, has_nulls }: &Extent) -> bool {
        let passes = |end: &Value| {
            if let Value::Text(text) = end { self.accepts_text(Some(text)) } else { self.accepts(end) }
        };
        let has_one_between = |[least, most]: &[Value; 2]| match self.operator {
            Operator::AnyOf => self.values.iter().any(|wanted| {
                order(least, wanted) == Some(Ordering::Less) && order(most, wanted) == Some(Ordering::Greater)
            }),
            Operator::NoneOf => least != most,
            _ => false,
        };
        *has_nulls && self.accepts(&Value::Null)
            || ends.iter().any(|ends| ends.iter().any(passes) || has_one_between(ends))
    }

    /// Whether a number, a truth value or null passes.
    pub(crate) fn accepts(&self, value: &Value) -> bool {
        let is_any = |test: fn(Ordering) -> bool| {
            self.values.iter().any(|wanted| order(value, wanted).is_some_and(test))
        };
        match self.operator {
            Operator::AnyOf => is_any(Ordering::is_eq),
            Operator::NoneOf => !is_any(Ordering::is_eq),
            Operator::Below => is_any(Ordering::is_lt),
            Operator::AtMost => is_any(Ordering::is_le),
            Operator::Above => is_any(Ordering::is_gt),
            Operator::AtLeast => is_any(Ordering::is_ge),
        }
    }

    /// The same for text.
    pub(crate) fn accepts_text(&self, text: Option<&str>) -> bool {
        let Some(text) = text else { return self.accepts(&Value::Null) };
        let is_equal = |wanted: &Value| match wanted {
            Value::Text(start) if HASHES.contains(&self.column) && start.len() >= SHORTEST_HASH => {
                text.starts_with(start)
            }
            Value::Text(wanted) => text == wanted,
            _ => false,
        };
        self.values.iter().any(is_equal) == (self.operator == Operator::AnyOf)
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The column called `name`, unless it holds lists.
pub(crate) fn scalar_column(name: &str) -> Result<&'static Column, InputError> {
    let scalars = || COLUMNS.iter().filter(|column| column.kind != Kind::Floats);
    scalars().find(|column| column.name == name.trim()).ok_or_else(|| {
        let remedy = did_you_mean(name, scalars().map(|column| column.name));
        InputError::new(format!("`{}` is not a column of single values", shorten(name, 40)), remedy)
    })
}

fn value(column: &Column, text: &str) -> Result<Value, InputError> {
    let refuse = |remedy: String| {
        InputError::new(format!("`{}` cannot be `{}`", column.name, shorten(text, 40)), remedy)
    };
    let choices = match Field::named(column.name).map(|field| field.domain) {
        Ok(Domain::Choice(names)) => Some(names),
        _ => (column.name == "status").then_some(STATUSES),
    };
    match (column.kind, choices) {
        (_, Some(names)) if !names.contains(&text) => Err(refuse(did_you_mean(text, names.iter().copied()))),
        (Kind::Text, _) => Ok(Value::Text(text.into())),
        (Kind::Boolean, _) => {
            text.to_lowercase().parse().map(Value::Boolean).map_err(|_| refuse("write true or false".into()))
        }
        _ => {
            let float = || text.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::Float);
            text.parse()
                .ok()
                .map(Value::Integer)
                .or_else(float)
                .ok_or_else(|| refuse("write a number, with a decimal point if any".into()))
        }
    }
}

/// Quotes around the whole make it one value, commas included.
fn list(column: &Column, text: &str) -> Result<Vec<Value>, InputError> {
    if let Some(whole) =
        ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
    {
        return Ok(vec![value(column, whole)?]);
    }
    if text.split(',').count() > MOST_VALUES {
        return Err(InputError::new(format!("a condition lists over {MOST_VALUES} values"), "use < and >"));
    }
    text.split(',')
        .map(str::trim)
        .map(|item| if item == "null" { Ok(Value::Null) } else { value(column, item) })
        .collect()
}

impl FromStr for Filter {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let malformed = || {
            let remedy = "write a column, one of = != < <= > >=, and a value, in quotes for the shell";
            InputError::new(format!("`{}` is not a condition", shorten(text, 60)), remedy)
        };
        let (name, rest) = text.split_at(text.find(['!', '<', '>', '=']).ok_or_else(malformed)?);
        let found = OPERATORS
            .iter()
            .find_map(|&(spelling, operator)| Some((operator, rest.strip_prefix(spelling)?.trim())));
        let ((operator, wanted), column) = (found.ok_or_else(malformed)?, scalar_column(name)?);
        let values = match (operator, column.kind) {
            (Operator::AnyOf | Operator::NoneOf, _) => list(column, wanted)?,
            (_, Kind::Integer | Kind::Float) => vec![value(column, wanted)?],
            _ => {
                return Err(InputError::new(
                    format!("`{}` is not a number", column.name),
                    "compare it with = or !=",
                ));
            }
        };
        Ok(Self { text: text.into(), column: column.name, operator, values })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_skipped_only_if_none_of_its_values_can_pass() {
        let conditions = ["=3", "=1,7", "=null", "!=3", "!=2,4", "!=null", "<3", "<=3", ">3", ">=3.5"];
        for (least, most, has_nulls) in
            (0..9 * 9 * 2).map(|n| (n % 9, n / 9 % 9, n >= 81)).filter(|it| it.0 <= it.1)
        {
            let extent = Extent { ends: Some([least, most].map(Value::Integer)), has_nulls };
            for filter in conditions.map(|it| format!("delta{it}").parse::<Filter>().unwrap()) {
                let mut values = (least..=most).map(Value::Integer).chain(has_nulls.then_some(Value::Null));
                assert_eq!(
                    filter.may_accept(&extent),
                    values.any(|it| filter.accepts(&it)),
                    "{filter} in {extent:?}"
                );
            }
        }
        let ids = Extent {
            ends: Some(["abcdef12", "c0000000"].map(|it| Value::Text(it.into()))),
            has_nulls: false,
        };
        let may_have = |start: &str| format!("cell_id={start}").parse::<Filter>().unwrap().may_accept(&ids);
        assert_eq!(
            ["abcdee", "abcdef", "bbbbbb", "c00000", "c00001"].map(may_have),
            [false, true, true, true, false]
        );
    }
}
