//! One row of the `cells` table: identity, inputs, results and timings.

use std::{io::Write, sync::LazyLock};

use serde::{Serialize, Serializer};
use shopsweep_model::{InputError, Shop};

use crate::{
    Cell, Column, ENGINE_VERSION, FIELDS, Kind, Outcome, Planner, Setting, Value,
    cell::outcome::{COSTS, ORIGINS, RESULTS, TIMINGS},
};

impl Column {
    /// The column's value in a row that was written before the column existed.
    pub fn value_in_old_rows(&self) -> Value {
        match FIELDS.iter().find(|field| field.name == self.name) {
            Some(field) => field.default().map_or(Value::Null, Setting::value),
            None if self.name == "plan_engine" => Value::Text(Planner::First.version().into()),
            None => Value::Null,
        }
    }
}

const IDENTITY: [Column; 8] = [
    Column { name: "cell_id", kind: Kind::Text, about: "A hash of the inputs." },
    Column { name: "digest", kind: Kind::Text, about: "A hash of the results, timings excluded." },
    Column {
        name: "engine_version",
        kind: Kind::Text,
        about: "The version of the engine that computed the row.",
    },
    Column {
        name: "instance",
        kind: Kind::Text,
        about: "The catalogue name, the file's stem or the generator's recipe.",
    },
    Column {
        name: "instance_hash",
        kind: Kind::Text,
        about: "A hash of the shop's numbers; it tells apart files with one stem.",
    },
    Column { name: "n_jobs", kind: Kind::Integer, about: "The number of jobs." },
    Column { name: "n_machines", kind: Kind::Integer, about: "The number of machines." },
    Column { name: "n_ops", kind: Kind::Integer, about: "The number of operations." },
];

/// Every column of the `cells` table, in order.
pub static COLUMNS: LazyLock<Vec<Column>> = LazyLock::new(|| {
    let inputs =
        FIELDS.iter().map(|field| Column { name: field.name, kind: field.kind(), about: field.about });
    IDENTITY
        .into_iter()
        .chain(inputs)
        .chain(RESULTS.iter().chain(COSTS).chain(TIMINGS).chain(ORIGINS).copied())
        .collect()
});

/// The place of `status`, which is asked of every row several times.
static STATUS: LazyLock<usize> =
    LazyLock::new(|| COLUMNS.iter().position(|column| column.name == "status").expect("one of the results"));

/// A value for each of [`COLUMNS`]. It serialises as an object.
#[derive(Debug, Clone, PartialEq)]
pub struct Row(Vec<Value>);

impl Row {
    /// The row for `cell` on the shop called `instance`.
    pub fn new(instance: &str, shop: &Shop, cell: &Cell, outcome: Outcome) -> Self {
        let sizes =
            [shop.jobs().len(), shop.machines().len(), shop.n_ops()].map(|size| Value::Integer(size as i64));
        Self::assemble(instance, shop.hash(), sizes, cell, outcome)
    }

    /// The failed row for `cell` on a shop that could not be loaded. The shop's sizes are null.
    pub fn of_unread_shop(instance: &str, hash: &str, cell: &Cell, error: &str) -> Self {
        Self::assemble(instance, hash, [const { Value::Null }; 3], cell, Outcome::failed(error.to_owned()))
    }

    fn assemble(instance: &str, hash: &str, sizes: [Value; 3], cell: &Cell, outcome: Outcome) -> Self {
        let texts = [cell.id(hash), String::new(), ENGINE_VERSION.into(), instance.into(), hash.into()];
        let mut values = Vec::with_capacity(COLUMNS.len());
        values.extend(texts.map(Value::Text));
        values.extend(sizes);
        values.extend(cell.settings().map(|setting| setting.value()));
        outcome.append_to(&mut values);
        let mut row = Self(values);
        row.0[1] = Value::Text(row.recompute_digest());
        row
    }

    /// A row whose values are `value(column)`.
    pub fn from_fn(value: impl FnMut(&Column) -> Value) -> Self {
        Self(COLUMNS.iter().map(value).collect())
    }

    /// The values, in the order of [`COLUMNS`].
    pub fn values(&self) -> &[Value] {
        &self.0
    }

    /// The value in the column called `name`; null if there is no such column.
    pub fn get(&self, name: &str) -> &Value {
        COLUMNS.iter().position(|column| column.name == name).map_or(&Value::Null, |at| &self.0[at])
    }

    /// The text in the column called `name`; empty if it holds none.
    pub fn text(&self, name: &str) -> &str {
        if let Value::Text(text) = self.get(name) { text } else { "" }
    }

    /// Whether the cell could not be computed.
    pub fn is_failed(&self) -> bool {
        matches!(&self.0[*STATUS], Value::Text(status) if status == "failed")
    }

    /// [`Self::cell`], with the simulation of the engine that computed the row.
    pub fn cell_as_it_ran(&self) -> Result<Cell, InputError> {
        Ok(self
            .cell()?
            .as_engine_ran_it(Planner::of_version(self.text("engine_version")).unwrap_or_default()))
    }

    /// The search that made the row's plan; `None` if this release does not have it.
    pub fn planner(&self) -> Option<Planner> {
        let version = Some(self.text("plan_engine")).filter(|version| !version.is_empty());
        Planner::of_version(version.unwrap_or(self.text("engine_version")))
    }

    /// The cell that this row is the result of. A null input counts as its default.
    pub fn cell(&self) -> Result<Cell, InputError> {
        let mut cell = Cell::default();
        for (field, value) in
            FIELDS.iter().zip(&self.0[IDENTITY.len()..]).filter(|(_, value)| **value != Value::Null)
        {
            cell.set(field.parse(&value.to_string())?);
        }
        Ok(cell)
    }

    /// The columns that the digest covers, with their values.
    pub fn results(&self) -> impl Iterator<Item = (&'static str, &Value)> {
        RESULTS.iter().map(|column| column.name).zip(&self.0[IDENTITY.len() + FIELDS.len()..])
    }

    /// The digest of the results as they are now. Nulls are left out, so new columns keep old digests.
    pub fn recompute_digest(&self) -> String {
        let mut bytes = Vec::with_capacity(1024);
        for (name, value) in self.results().filter(|(_, value)| **value != Value::Null) {
            bytes.extend(name.as_bytes());
            bytes.push(b'=');
            match value {
                Value::Float(float) => bytes.extend(float.to_le_bytes()),
                Value::Floats(floats) => floats.iter().for_each(|float| bytes.extend(float.to_le_bytes())),
                Value::Text(text) => bytes.extend(text.as_bytes()),
                other => write!(bytes, "{other}").expect("writing to memory"),
            }
            bytes.push(0);
        }
        blake3::hash(&bytes).to_hex()[..20].to_owned()
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(COLUMNS.iter().map(|column| column.name).zip(&self.0))
    }
}
