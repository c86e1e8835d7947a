//! Cells grouped by some columns, with counts and means.

use std::collections::{BTreeMap, BTreeSet};

use polars::prelude::{
    DataFrame, DataType, Expr, IntoLazy, PolarsResult, SortMultipleOptions, col, len, lit,
};
use serde::{Serialize, Serializer};
use shopsweep_pipeline::{Assurance, Cell, FIELDS, Field, Kind, Value};
use shopsweep_shop::InputError;
use shopsweep_store::{Manifest, Store};

use crate::{
    Error, Filter,
    filter::scalar_column,
    frame::{scan_tasks, value},
    query_failed,
};

/// The share of runs with a duration outside its bounds.
const OUTSIDE: &str = "p_any_out_of_bounds";
const COUNTS: [&str; 5] = ["cells", "planned", "simulated", "dc_cells", "least_dc_delta"];

/// A table with one row per group. It serialises as a list of objects.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The group's keys; `cells`, `planned`, `simulated`, `dc_cells`, `least_dc_delta`; the means.
    pub columns: Vec<&'static str>,
    /// How many of the columns are keys.
    pub keys: usize,
    /// The rows, sorted by their keys. A mean leaves out the cells in which its column is null.
    pub rows: Vec<Vec<Value>>,
    /// The sweep's axes that vary within some group.
    pub averaged_over: Vec<&'static str>,
    /// The name and the hash of each shop in the store that has since been edited.
    pub superseded: Vec<(String, String)>,
    /// What limits the guarantee of the DC cells among them.
    pub conditions: Vec<String>,
}

impl Summary {
    /// The columns that are usually worth averaging.
    pub const USUAL_MEANS: &[&str] = &["plan_makespan", "makespan_mean", "makespan_p95", "p_tardy"];
}

impl Serialize for Summary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Object<'a>(&'a [&'static str], &'a [Value]);
        impl Serialize for Object<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.0.iter().zip(self.1))
            }
        }
        serializer.collect_seq(self.rows.iter().map(|row| Object(&self.columns, row)))
    }
}

/// The axes that have more than one value anywhere in the store.
fn varying_axes(manifest: &Manifest) -> Vec<&'static str> {
    let fields = FIELDS.iter().filter(|field| manifest.values_of(field).len() > 1).map(|field| field.name);
    (manifest.instances().len() > 1).then_some("instance_hash").into_iter().chain(fields).collect()
}

/// The columns that decide what a DC verdict guarantees, for those in which the sweep has something that limits it.
fn limiting_columns(manifest: &Manifest) -> Result<Vec<(Assurance, &'static str, Expr)>, InputError> {
    let mut limits = Vec::new();
    for name in ["dispatch", "distribution", "mtbf"] {
        for setting in manifest.values_of(Field::named(name)?) {
            let mut cell = Cell::default().with("mttr", "1")?;
            cell.set(setting);
            let is_set = match setting.value() {
                Value::Float(number) => col(name).eq(lit(number)),
                _ => col(name).eq(lit(setting.to_string())),
            };
            limits.push((Assurance::of(&cell, false), name, is_set));
        }
    }
    for shop in manifest.instances() {
        limits.push((
            Assurance::of(&Cell::default(), shop.breakdowns).with_laws(shop.leaves_bounds),
            "instance_hash",
            col("instance_hash").eq(lit(shop.hash.clone())),
        ));
    }
    limits.retain(|(assurance, ..)| *assurance != Assurance::Full);
    Ok(limits)
}

fn distinct_columns(names: &[impl AsRef<str>]) -> Result<Vec<&'static str>, InputError> {
    let mut seen = BTreeSet::new();
    let columns = names.iter().map(|name| scalar_column(name.as_ref()).map(|column| column.name));
    columns.filter(|name| name.as_ref().map_or(true, |name| seen.insert(*name))).collect()
}

/// Groups the cells that pass `filters` by the columns `by`, and averages the columns `means`.
///
/// Two shops with one name are never mixed: `instance_hash` then joins the keys.
pub async fn summarise(
    store: &Store,
    by: &[impl AsRef<str>],
    means: &[impl AsRef<str>],
    filters: &[Filter],
) -> Result<Summary, Error> {
    let (mut keys, mut means) = (distinct_columns(by)?, distinct_columns(means)?);
    // A task is stored after its sweep is recorded, so in this order the manifest knows every task.
    let (tasks, manifest) = (store.readable_tasks().await, store.manifest().await?);
    if let Some(text) =
        means.iter().find(|name| scalar_column(name).is_ok_and(|column| column.kind == Kind::Text))
    {
        return Err(
            InputError::new(format!("`{text}` is text, so it has no mean"), "group by it instead").into()
        );
    }
    means.retain(|name| !keys.contains(name));
    let mut hashes = BTreeMap::new();
    let mut named = manifest.history.iter().flat_map(|generation| &generation.definition.instances);
    let shared_name =
        named.any(|instance| *hashes.entry(&instance.name).or_insert(&instance.hash) != &instance.hash);
    if let Some(at) = keys
        .iter()
        .position(|&key| key == "instance")
        .filter(|_| shared_name && !keys.contains(&"instance_hash"))
    {
        keys.insert(at + 1, "instance_hash");
    }
    let is_fixed = |axis: &str| {
        keys.contains(&axis)
            || keys.contains(&"cell_id")
            || (axis == "instance_hash" && keys.contains(&"instance"))
    };
    let axes: Vec<_> = varying_axes(&manifest).into_iter().filter(|axis| !is_fixed(axis)).collect();

    let superseded = manifest.instances().into_iter().filter(|instance| manifest.is_superseded(instance));
    let superseded = superseded.map(|instance| (instance.name.clone(), instance.hash.clone())).collect();

    let limits = limiting_columns(&manifest)?;
    let limiting = Vec::from_iter(limits.iter().flat_map(|(_, column, _)| [*column, OUTSIDE]));
    let mut frames = Vec::new();
    scan_tasks(
        store,
        tasks?,
        &[&keys[..], &means, &axes, &limiting, &["plan_makespan", "p_tardy", "dc", "delta"]].concat(),
        filters,
        Ok,
        |frame| frames.push(frame),
    )
    .await?;
    let mut summary = Summary {
        columns: [&keys[..], &COUNTS, &means].concat(),
        keys: keys.len(),
        rows: Vec::new(),
        averaged_over: Vec::new(),
        superseded,
        conditions: Vec::new(),
    };
    let filled = tokio::task::spawn_blocking(move || {
        fill(&mut summary, frames, &means, &axes, &limits).map(|()| summary)
    });
    filled.await.map_err(query_failed)?.map_err(query_failed)
}

/// Joined in halves, since a chain of thousands would overflow the stack.
fn any_of(mut conditions: Vec<Expr>) -> Expr {
    match conditions.len() {
        0 | 1 => conditions.pop().unwrap_or(lit(false)),
        count => any_of(conditions.split_off(count / 2)).or(any_of(conditions)),
    }
}

fn fill(
    summary: &mut Summary,
    frames: Vec<DataFrame>,
    means: &[&str],
    axes: &[&'static str],
    limits: &[(Assurance, &str, Expr)],
) -> PolarsResult<()> {
    let mut frames = frames.into_iter().filter(|frame| frame.height() > 0);
    let Some(mut all) = frames.next() else { return Ok(()) };
    frames.try_for_each(|frame| all.vstack_mut_owned(frame).map(drop))?;
    all.rechunk_mut();

    let is_dc = || col("dc").eq_missing(lit(true));
    let mut is_guaranteed = is_dc();
    for assurance in BTreeSet::from_iter(limits.iter().map(|(assurance, ..)| *assurance)) {
        let own =
            limits.iter().filter(|(other, ..)| *other == assurance).map(|(.., applies)| applies.clone());
        let applies = any_of(own.collect());
        let affected =
            all.clone().lazy().filter(is_dc().and(applies.clone())).select([col(OUTSIDE)]).collect()?;
        let most_outside = affected.column(OUTSIDE)?.f64()?.iter().flatten().fold(0.0, f64::max);
        let condition = match assurance.condition() {
            Some(condition) if most_outside > 0.0 => format!(
                "some DC cells keep their deadlines {condition}: some time leaves them in up to {:.1}% of their runs",
                100.0 * most_outside
            ),
            Some(condition) => format!("some DC cells keep their deadlines {condition}"),
            None => {
                is_guaranteed = is_guaranteed.and(applies.not());
                "some DC cells have a dispatch that carries no guarantee, and least_dc_delta leaves them out"
                    .into()
            }
        };
        summary.conditions.extend((affected.height() > 0).then_some(condition));
    }
    let counts = [
        len(),
        col("plan_makespan").count(),
        col("p_tardy").count(),
        is_dc().sum(),
        col("delta").filter(is_guaranteed).min(),
    ];
    let mut results: Vec<Expr> =
        counts.into_iter().zip(COUNTS).map(|(count, name)| count.alias(name)).collect();
    results.extend(means.iter().map(|&name| col(name).cast(DataType::Float64).mean()));
    results.extend(
        axes.iter().map(|&axis| col(axis).min().neq(col(axis).max()).alias(format!("varies {axis}"))),
    );
    let keys = &summary.columns[..summary.keys];
    let grouped = match keys {
        [] => all.lazy().select(results),
        _ => all
            .lazy()
            .group_by(Vec::from_iter(keys.iter().map(|&key| col(key))))
            .agg(results)
            .sort(keys.to_vec(), SortMultipleOptions::default()),
    };
    let mut table = grouped.collect()?;
    table.rechunk_mut();

    summary.rows = vec![Vec::with_capacity(summary.columns.len()); table.height()];
    for &name in &summary.columns {
        let series = table.column(name)?.as_materialized_series();
        summary.rows.iter_mut().zip(series.iter()).for_each(|(row, item)| row.push(value(item)));
    }
    for &axis in axes {
        if table.column(&format!("varies {axis}"))?.bool()?.any() {
            summary.averaged_over.push(axis.trim_end_matches("_hash"));
        }
    }
    Ok(())
}
