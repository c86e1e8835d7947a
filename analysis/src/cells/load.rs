//! From a store's frames to [`Cells`]. The manifest knows each axis's values, so constant columns are not read.

use std::{
    cmp::Ordering,
    collections::{BTreeMap, BTreeSet},
};

use futures::{StreamExt, TryStreamExt, stream};

use polars::prelude::{DataFrame, DataType, PolarsError, PolarsResult};
use shopsweep_pipeline::{FIELDS, Setting, Value};
use shopsweep_shop::text::shorten;
use shopsweep_store::{Ledger, Store};

use super::{Axis, Cells, Instance, Metric, Record, State};
use crate::{Error, Filter, frame::scan_tasks};

/// An axis that varies, and its values in the order of their ranks.
enum Ranking {
    Texts(BTreeMap<String, u32>),
    Numbers(Vec<Value>),
}

/// The name of each given plan, by the ranks of its instance and its id.
type GivenNames = BTreeMap<(u32, u32), String>;

/// Reads the cells that pass `filters`. Of their results, only `metrics` are filled in.
pub(crate) async fn load(
    store: &Store,
    ledger: &Ledger,
    filters: &[Filter],
    metrics: Vec<Metric>,
) -> Result<Cells, Error> {
    let mut known = ledger.manifest.instances();
    known.sort_by_key(|instance| (instance.n_ops, &instance.name));
    let mut uses = BTreeMap::new();
    known.iter().for_each(|instance| *uses.entry(&instance.name).or_insert(0) += 1);
    let instances = known.iter().map(|instance| {
        let suffix =
            if uses[&instance.name] > 1 { format!(" #{}", &instance.hash[..6]) } else { String::new() };
        let age = if ledger.manifest.is_superseded(instance) { " (earlier version)" } else { "" };
        Instance::new(shorten(&instance.name, 200) + &suffix + age, (*instance).clone())
    });
    let instances: Vec<Instance> = instances.collect();
    let settings: Vec<Vec<Setting>> = FIELDS.iter().map(|field| ledger.manifest.values_of(field)).collect();

    let hashes = Ranking::Texts(known.iter().map(|instance| instance.hash.clone()).zip(0..).collect());
    let mut rankings = vec![(Axis::INSTANCE, "instance_hash", hashes)];
    for (axis, values) in (0..).map(Axis).zip(&settings).filter(|(_, values)| values.len() > 1) {
        let ranking = if axis.is_numeric() || axis == Axis::GIVEN {
            Ranking::Numbers(values.iter().map(|setting| setting.value()).collect())
        } else {
            Ranking::Texts(values.iter().map(Setting::to_string).zip(0..).collect())
        };
        rankings.push((axis, FIELDS[axis.0].name, ranking));
    }
    let axes = rankings.iter().map(|(_, column, _)| *column);
    let mut columns: Vec<&str> =
        axes.chain(metrics.iter().map(|(name, _)| *name)).chain(["cell_id", "status", "dc"]).collect();
    let no_plan = FIELDS[Axis::GIVEN.0].default();
    let has_given_plans = settings[Axis::GIVEN.0].iter().any(|&id| Some(id) != no_plan);
    columns.extend(has_given_plans.then_some("given_plan"));

    let tasks: Vec<String> = ledger.readable_tasks()?;
    let stored = ledger.survey.stored.values().map(|task| task.cells as usize).sum();
    let mut records = Vec::with_capacity(if filters.is_empty() { stored } else { 0 });
    let (mut names, mut task) = (GivenNames::new(), 0);
    let read = move |mut frame: DataFrame| {
        let records = convert(&mut frame, &rankings, &metrics)?;
        let names = if has_given_plans { given_names(&frame, &records)? } else { GivenNames::new() };
        Ok((records, names))
    };
    let take = |(batch, new_names): (Vec<Record>, GivenNames)| {
        records.extend(batch.into_iter().map(|record| Record { task, ..record }));
        names.extend(new_names);
        task += 1;
    };
    scan_tasks(store, tasks.clone(), &columns, filters, read, take).await?;
    let given_names = rank_by_name(&mut records, &names, &instances);
    Ok(Cells { tasks, given_names, ..Cells::new(records, instances, settings) })
}

impl Cells {
    /// Reads each shop that has records, for what its [`Instance`] does not know yet.
    pub async fn learn_shops(&mut self, store: &Store) -> Result<(), Error> {
        let hashes =
            Vec::from_iter(self.present.iter().map(|&rank| (rank, self.instances[rank].known.hash.clone())));
        let read =
            |(rank, hash): (usize, String)| async move { store.shop(&hash).await.map(|shop| (rank, shop)) };
        let mut shops = stream::iter(hashes).map(read).buffered(8);
        while let Some((rank, shop)) = shops.try_next().await? {
            self.instances[rank].learn(&shop);
        }
        Ok(())
    }
}

fn given_names(frame: &DataFrame, records: &[Record]) -> PolarsResult<GivenNames> {
    let mut names = GivenNames::new();
    for (record, name) in records.iter().zip(frame.column("given_plan")?.str()?.iter()) {
        if let Some(name) = name {
            names
                .entry((record.rank(Axis::INSTANCE), record.rank(Axis::GIVEN)))
                .or_insert_with(|| shorten(name, 100));
        }
    }
    Ok(names)
}

/// Gives plans that play one part on several shops one rank: `mk01-erp` and `mk02-erp` both become `erp`.
/// Returns the name of each rank.
fn rank_by_name(records: &mut [Record], names: &GivenNames, instances: &[Instance]) -> Vec<String> {
    let mut parts = GivenNames::new();
    let mut taken = BTreeSet::new();
    for (&(instance, id), name) in names {
        let rest = name.replacen(&instances[instance as usize].known.name, "", 1);
        let rest = rest.trim_matches(['-', '_', '.', ' ']);
        let mut part = if rest.is_empty() { "given" } else { rest }.to_owned();
        if !taken.insert((instance, part.clone())) {
            part = format!("{name} #{id}");
        }
        parts.insert((instance, id), part);
    }
    let shops = BTreeSet::from_iter(names.keys().map(|&(instance, _)| instance)).len();
    if shops == names.len() && BTreeSet::from_iter(parts.values()).len() > 1 {
        parts.values_mut().for_each(|part| *part = "given".into());
    }
    let ranked = Vec::from_iter(BTreeSet::from_iter(parts.values().cloned().chain([String::new()])));
    for record in records {
        let part = parts.get(&(record.rank(Axis::INSTANCE), record.rank(Axis::GIVEN)));
        record.ranks[Axis::GIVEN.0] =
            part.and_then(|part| ranked.binary_search(part).ok()).unwrap_or(0) as u32;
    }
    ranked
}

fn convert(
    frame: &mut DataFrame,
    rankings: &[(Axis, &str, Ranking)],
    metrics: &[Metric],
) -> PolarsResult<Vec<Record>> {
    frame.rechunk_mut();
    let mut records = vec![Record::default(); frame.height()];
    let (ids, statuses, verdicts) =
        (frame.column("cell_id")?.str()?, frame.column("status")?.str()?, frame.column("dc")?.bool()?);
    for (((record, id), status), dc) in
        records.iter_mut().zip(ids.iter()).zip(statuses.iter()).zip(verdicts.iter())
    {
        let id = id
            .filter(|id| id.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .and_then(|id| id.as_bytes().try_into().ok());
        record.id = id.ok_or_else(|| PolarsError::ComputeError("a cell_id is malformed".into()))?;
        record.state = match (dc, status) {
            (Some(true), _) => State::Dc,
            (Some(false), _) => State::NotDc,
            (_, Some("infeasible")) => State::Infeasible,
            (_, Some("unknown")) => State::Unknown,
            _ => State::Failed,
        };
    }
    for (name, field) in metrics {
        let numbers = frame.column(name)?.cast(&DataType::Float64)?;
        records
            .iter_mut()
            .zip(numbers.f64()?.iter())
            .for_each(|(record, number)| *field(record) = number.unwrap_or(f64::NAN));
    }
    for (axis, name, ranking) in rankings {
        let column = frame.column(name)?;
        let ranks: Option<Vec<u32>> = match ranking {
            Ranking::Texts(ranks) => column.str()?.iter().map(|text| ranks.get(text?).copied()).collect(),
            Ranking::Numbers(values) if column.dtype() == &DataType::Int64 => {
                column.i64()?.iter().map(|number| rank(values, Value::Integer(number?))).collect()
            }
            Ranking::Numbers(values) => {
                column.f64()?.iter().map(|number| rank(values, Value::Float(number?))).collect()
            }
        };
        let ranks = ranks.ok_or_else(|| {
            PolarsError::ComputeError(format!("it has a `{name}` that no sweep of the store has").into())
        })?;
        records.iter_mut().zip(ranks).for_each(|(record, rank)| record.ranks[axis.0] = rank);
    }
    Ok(records)
}

fn rank(values: &[Value], wanted: Value) -> Option<u32> {
    let order = |value: &Value| match (value, &wanted) {
        (Value::Integer(a), Value::Integer(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        _ => Ordering::Less,
    };
    values.binary_search_by(order).ok().map(|at| at as u32)
}
