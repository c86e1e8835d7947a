//! The JSON of Harvey Mudd College's HEATlab, whose links may have distributions.

use serde_json::Value;

use super::builder::{Builder, quoted};
use crate::{Error, Law, Node, Time};

/// Times are kept to so many decimals.
const MOST_DECIMALS: u32 = 6;
/// No time has more steps than this, so that sums of them fit.
const LARGEST: f64 = 1e15;
/// A distribution's name counts in seconds, and all else in milliseconds.
const MILLISECONDS: f64 = 1000.0;
/// A normal link with no upper bound ends this many deviations above its mean.
const LONGEST_TAIL: Time = 9;
const FORM: &str = "give `nodes` with a `node_id`, and `constraints` with `first_node`, `second_node`, `min_duration` and `max_duration`";

/// A constraint, or a node's domain, in the file's own unit.
struct Entry {
    /// What to call it in an error.
    name: String,
    ends: [Node; 2],
    /// Either may be infinite.
    bounds: [f64; 2],
    kind: Kind,
}

enum Kind {
    Requirement,
    Link,
    Normal([f64; 2]),
    Uniform([f64; 2]),
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let file: Value = serde_json::from_str(text).map_err(|error| {
        Error::new(format!("the JSON is broken: {error}"), "correct it there").at(error.line())
    })?;
    let list =
        |key: &str| file[key].as_array().ok_or_else(|| Error::new(format!("there is no list `{key}`"), FORM));
    builder.declare("Z")?;
    let mut entries = Vec::new();
    for (at, node) in list("nodes")?.iter().enumerate() {
        let within = |error: Error| Error {
            cause: format!("in entry {} of `nodes`, {}", at + 1, error.cause),
            ..error
        };
        entries.push(domain(node, builder).map_err(within)?);
    }
    for (at, value) in list("constraints")?.iter().enumerate() {
        let name = format!("entry {} of `constraints`", at + 1);
        entries.push(constraint(value, &name, builder).map_err(|error| placed(error, &name))?);
    }
    let decimals = entries.iter().flat_map(Entry::numbers).map(decimals_of).max().unwrap_or(0);
    builder.network.decimals = decimals;
    entries
        .iter()
        .try_for_each(|entry| entry.add_to(builder, decimals).map_err(|error| placed(error, &entry.name)))
}

fn placed(error: Error, name: &str) -> Error {
    Error { cause: format!("in {name}, {}", error.cause), ..error }
}

/// A node's name. That of node 0, the origin, is `Z`.
fn name_in(object: &Value, key: &str) -> Result<String, Error> {
    match &object[key] {
        Value::Number(id) if id.as_f64() == Some(0.0) => Ok("Z".into()),
        Value::Number(id) if id.is_u64() => Ok(id.to_string()),
        _ => Err(Error::new(format!("`{key}` is not a whole number from 0 on"), FORM)),
    }
}

/// `None` if the key is missing.
fn bound_in(object: &Value, key: &str) -> Result<Option<f64>, Error> {
    let number = match &object[key] {
        Value::Null => return Ok(None),
        Value::String(text) => text.trim().parse().ok().filter(|number: &f64| !number.is_nan()),
        other => other.as_f64(),
    };
    number
        .map(Some)
        .ok_or_else(|| Error::new(format!("`{key}` is not a time"), "give a number, \"inf\" or \"-inf\""))
}

fn domain(node: &Value, builder: &mut Builder) -> Result<Entry, Error> {
    let name = name_in(node, "node_id")?;
    if name != "Z" {
        builder.declare(&name)?;
    }
    let bounds = [
        bound_in(node, "min_domain")?.unwrap_or(f64::NEG_INFINITY),
        bound_in(node, "max_domain")?.unwrap_or(f64::INFINITY),
    ];
    let ends = [builder.node("Z")?, builder.node(&name)?];
    Ok(Entry { name: format!("the domain of node {name}"), ends, bounds, kind: Kind::Requirement })
}

fn constraint(value: &Value, name: &str, builder: &Builder) -> Result<Entry, Error> {
    let node = |key: &str| builder.node(&name_in(value, key)?);
    let bound =
        |key: &str| bound_in(value, key)?.ok_or_else(|| Error::new(format!("`{key}` is missing"), FORM));
    let kind = match (&value["distribution"], &value["type"]) {
        (Value::Null, Value::Null) => Kind::Requirement,
        (Value::Null, kind) if kind == "stc" => Kind::Requirement,
        (Value::Null, kind) if kind == "stcu" => Kind::Link,
        (Value::Null, kind) => {
            let cause = format!("the type {} is unknown", quoted(kind.to_string().trim_matches('"')));
            return Err(Error::new(cause, "use stc or stcu, or give a `distribution`"));
        }
        (distribution, _) => law_named(distribution["name"].as_str().unwrap_or_default())?,
    };
    let (ends, bounds) =
        ([node("first_node")?, node("second_node")?], [bound("min_duration")?, bound("max_duration")?]);
    Ok(Entry { name: name.into(), ends, bounds, kind })
}

fn law_named(name: &str) -> Result<Kind, Error> {
    let (letter, numbers) = name.split_once('_').unwrap_or_default();
    let number =
        |text: &str| text.parse::<f64>().ok().filter(|it| it.is_finite()).map(|it| it * MILLISECONDS);
    match (letter, numbers.split_once('_').and_then(|(a, b)| Some([number(a)?, number(b)?]))) {
        ("N", Some([mean, deviation])) if deviation >= 0.0 => Ok(Kind::Normal([mean, deviation])),
        ("U", Some([low, high])) if low <= high => Ok(Kind::Uniform([low, high])),
        _ => Err(Error::new(
            format!("the distribution {} is unknown", quoted(name)),
            "name it N_mean_sd or U_low_high, in seconds",
        )),
    }
}

/// The decimals of a number, beyond the noise of its binary form.
fn decimals_of(number: f64) -> u32 {
    let text = format!("{number:.0$}", MOST_DECIMALS as usize);
    text.split_once('.').map_or(0, |(_, fraction)| fraction.trim_end_matches('0').len() as u32)
}

impl Entry {
    fn numbers(&self) -> impl Iterator<Item = f64> {
        let of_law =
            if let Kind::Normal(numbers) | Kind::Uniform(numbers) = self.kind { numbers } else { [0.0; 2] };
        self.bounds.into_iter().chain(of_law)
    }

    fn add_to(&self, Builder { network, .. }: &mut Builder, decimals: u32) -> Result<(), Error> {
        let steps = |number: f64| match (number * f64::from(10_u32.pow(decimals))).round() {
            steps if steps.abs() <= LARGEST => Ok(steps as Time),
            _ => Err(Error::new(
                format!("the time {number:e} is too large here"),
                "use a larger unit, or fewer decimals",
            )),
        };
        let ([first, second], [least, most]) = (self.ends, self.bounds);
        let (law, longest) = match self.kind {
            Kind::Requirement => {
                if most != f64::INFINITY {
                    network.add_edge(first, second, steps(most)?);
                }
                if least != f64::NEG_INFINITY {
                    network.add_edge(second, first, -steps(least)?);
                }
                return Ok(());
            }
            Kind::Link => return network.add_link(first, steps(least)?, steps(most)?, second).map(drop),
            Kind::Normal([mean, deviation]) => {
                let (mean, deviation) = (steps(mean)?, steps(deviation)?);
                (Law::Normal { mean, deviation }, mean + LONGEST_TAIL * deviation)
            }
            Kind::Uniform([low, high]) => {
                (Law::Uniform { low: steps(low)?, high: steps(high)? }, steps(high)?)
            }
        };
        let lower = steps(least.max(0.0))?;
        let upper = if most == f64::INFINITY { longest.max(lower) } else { steps(most)? };
        let link = network.add_link(first, lower, upper, second)?;
        network.set_law(link, law)
    }
}
