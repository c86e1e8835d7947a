//! Cells grouped by some columns, with counts and means. Each file is reduced to a [`piece`], and Polars [`merge`]s those.

mod merge;
mod piece;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Serialize, Serializer};
use shopsweep_pipeline::{Assurance, Cell, FIELDS, Field, Kind, Value};
use shopsweep_shop::InputError;
use shopsweep_store::{Manifest, Store};

use self::{
    merge::Merger,
    piece::{Limit, OUTSIDE, Question},
};
use crate::{Error, Filter, filter::scalar_column, query_failed, scan::scan};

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

/// All in the sweep that limits what a DC verdict guarantees.
fn limits(manifest: &Manifest) -> Result<Vec<Limit>, InputError> {
    let mut limits = Vec::new();
    for name in ["dispatch", "distribution", "mtbf"] {
        for setting in manifest.values_of(Field::named(name)?) {
            let mut cell = Cell::default().with("mttr", "1")?;
            cell.set(setting);
            limits.push(Limit {
                assurance: Assurance::of(&cell, false),
                column: name,
                value: setting.value(),
            });
        }
    }
    for shop in manifest.instances() {
        let assurance = Assurance::of(&Cell::default(), shop.breakdowns).with_laws(shop.leaves_bounds);
        limits.push(Limit { assurance, column: "instance_hash", value: Value::Text(shop.hash.clone()) });
    }
    limits.retain(|limit| limit.assurance != Assurance::Full);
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

    let is_varying = axes.iter().map(|_| false.into()).collect();
    let question = Question { keys, means, axes, is_varying, limits: limits(&manifest)? };
    let (mut merger, mut affected) = (Merger::new(question.clone()), BTreeMap::new());
    let limiting = question.limits.iter().flat_map(|limit| [limit.column, OUTSIDE]);
    let own =
        [&question.keys[..], &question.means, &question.axes, &["plan_makespan", "p_tardy", "dc", "delta"]]
            .concat();
    let (columns, asked) = (Vec::from_iter(own.into_iter().chain(limiting)), question.clone());
    scan(
        store,
        &tasks?,
        &columns,
        filters,
        move |table| Ok(asked.piece(table)),
        |piece| {
            for (&assurance, &outside) in &piece.affected {
                let most: &mut f64 = affected.entry(assurance).or_default();
                *most = most.max(outside);
            }
            merger.add(piece.groups).map_err(query_failed)
        },
    )
    .await?;
    let (rows, varying) = merger.finish().map_err(query_failed)?;
    Ok(Summary {
        columns: [&question.keys[..], &COUNTS, &question.means].concat(),
        keys: question.keys.len(),
        rows,
        averaged_over: varying.into_iter().map(|axis| axis.trim_end_matches("_hash")).collect(),
        superseded,
        conditions: affected.into_iter().map(|(assurance, outside)| condition(assurance, outside)).collect(),
    })
}

/// `most_outside` is the largest share of such a cell's runs in which a duration leaves its bounds.
fn condition(assurance: Assurance, most_outside: f64) -> String {
    match assurance.condition() {
        Some(condition) if most_outside > 0.0 => format!(
            "some DC cells keep their deadlines {condition}: some time leaves them in up to {:.1}% of their runs",
            100.0 * most_outside
        ),
        Some(condition) => format!("some DC cells keep their deadlines {condition}"),
        None => "some DC cells have a dispatch that carries no guarantee, and least_dc_delta leaves them out"
            .into(),
    }
}
