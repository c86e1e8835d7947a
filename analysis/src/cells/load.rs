//! From a store's files to [`Cells`]. The manifest knows each axis's values, so constant columns are not read.

use std::{
    cmp::Ordering,
    collections::{BTreeMap, BTreeSet},
};

use futures::{StreamExt, TryStreamExt, stream};

use shopsweep_pipeline::{FIELDS, Setting, Value};
use shopsweep_shop::text::shorten;
use shopsweep_store::{Ledger, Store};

use super::{Axis, Cells, Instance, Metric, Record, Records, State, packing::Packing, table::Room};
use crate::{
    Error, Filter, no_room,
    scan::{Table, scan},
};

/// An axis's values in the order of their ranks.
#[derive(Clone)]
enum Ranking {
    Texts(BTreeMap<String, u32>),
    Numbers(Vec<Value>),
}

impl Ranking {
    /// For each of the table's rows, its rank in this column.
    fn of_rows(&self, table: &Table, column: &str) -> Result<Vec<u32>, String> {
        let (values, codes) = table.column(column).distinct(&table.rows);
        let rank_of = |value: Value| match (self, value) {
            (Self::Texts(ranks), Value::Text(text)) => ranks.get(&text).copied(),
            (Self::Texts(_), _) => None,
            (Self::Numbers(values), value) => rank(values, value),
        };
        let ranks: Option<Vec<u32>> = values.into_iter().map(rank_of).collect();
        let ranks = ranks.ok_or_else(|| format!("it has a `{column}` that no sweep of the store has"))?;
        Ok(codes.into_iter().map(|code| ranks[code as usize]).collect())
    }
}

/// The axes that can vary, each with its column. The instance comes first.
type Rankings = Vec<(Axis, &'static str, Ranking)>;

/// The name of each given plan, by the ranks of its instance and its id.
type GivenNames = BTreeMap<(u32, u32), String>;

/// The manifest's shops, by size and then by name.
pub(crate) fn instances(ledger: &Ledger) -> Vec<Instance> {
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
    instances.collect()
}

/// Reads the cells that pass `filters`. Of their results, only `metrics` are filled in.
pub(crate) async fn load(
    store: &Store,
    ledger: &Ledger,
    filters: &[Filter],
    metrics: Vec<Metric>,
) -> Result<Cells, Error> {
    let instances = instances(ledger);
    let settings: Vec<Vec<Setting>> = FIELDS.iter().map(|field| ledger.manifest.values_of(field)).collect();

    let hashes =
        Ranking::Texts(instances.iter().map(|instance| instance.known.hash.clone()).zip(0..).collect());
    let mut rankings = vec![(Axis::INSTANCE, "instance_hash", hashes)];
    for (axis, values) in (0..).map(Axis).zip(&settings).filter(|(_, values)| values.len() > 1) {
        let ranking = if axis.is_numeric() || axis == Axis::GIVEN {
            Ranking::Numbers(values.iter().map(|setting| setting.value()).collect())
        } else {
            Ranking::Texts(values.iter().map(Setting::to_string).zip(0..).collect())
        };
        rankings.push((axis, FIELDS[axis.0].name, ranking));
    }
    let tasks: Vec<String> = ledger.readable_tasks()?;
    let no_plan = FIELDS[Axis::GIVEN.0].default();
    let has_given_plans = settings[Axis::GIVEN.0].iter().any(|&id| Some(id) != no_plan);
    let names = if has_given_plans {
        given_names(store, &tasks, filters, &rankings).await?
    } else {
        GivenNames::new()
    };
    let (given_names, given_ranks) = rank_by_name(&names, &instances);

    let ranked = rankings.iter().map(|(axis, ..)| *axis);
    let packed = BTreeSet::from_iter(ranked.chain([Axis::PLAN_FOR, Axis::GIVEN]));
    let packing = Packing::new(packed.into_iter().collect(), metrics);
    let axes = rankings.iter().map(|(_, column, _)| *column);
    let results = packing.metrics.iter().map(|(name, _)| *name);
    let columns = Vec::from_iter(axes.chain(results).chain(["cell_id", "status", "dc"]));
    let mut records = Records::new(packing.clone(), Room::default());
    let read = move |table: &Table| pack(table, &rankings, &given_ranks, &packing);
    scan(store, &tasks, &columns, filters, read, |bytes| records.add(&bytes).map_err(no_room)).await?;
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

async fn given_names(
    store: &Store,
    tasks: &[String],
    filters: &[Filter],
    rankings: &Rankings,
) -> Result<GivenNames, Error> {
    let own = Vec::from_iter(
        rankings.iter().filter(|(axis, ..)| [Axis::INSTANCE, Axis::GIVEN].contains(axis)).cloned(),
    );
    let columns = Vec::from_iter(own.iter().map(|(_, column, _)| *column).chain(["given_plan"]));
    let read = move |table: &Table| {
        let ranks = own
            .iter()
            .map(|(_, column, ranking)| ranking.of_rows(table, column))
            .collect::<Result<Vec<_>, _>>()?;
        let mut names = GivenNames::new();
        for (at, &row) in table.rows.iter().enumerate() {
            if let Some(name) = table.column("given_plan").text(row) {
                names
                    .entry((ranks[0][at], ranks.get(1).map_or(0, |ids| ids[at])))
                    .or_insert_with(|| shorten(name, 100));
            }
        }
        Ok(names)
    };
    let mut names = GivenNames::new();
    let take = |found: GivenNames| {
        names.extend(found);
        Ok(())
    };
    scan(store, tasks, &columns, filters, read, take).await?;
    Ok(names)
}

/// Gives plans that play one part on several shops one rank: `mk01-erp` and `mk02-erp` both become `erp`.
/// Returns the name of each rank, and the rank of each plan.
fn rank_by_name(names: &GivenNames, instances: &[Instance]) -> (Vec<String>, BTreeMap<(u32, u32), u32>) {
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
    let ranks = parts
        .iter()
        .map(|(&plan, part)| (plan, ranked.partition_point(|other| other < part) as u32))
        .collect();
    (ranked, ranks)
}

fn pack(
    table: &Table,
    rankings: &Rankings,
    given_ranks: &BTreeMap<(u32, u32), u32>,
    packing: &Packing,
) -> Result<Vec<u8>, String> {
    let ranked = rankings.iter().map(|(axis, column, ranking)| Ok((*axis, ranking.of_rows(table, column)?)));
    let ranks = ranked.collect::<Result<Vec<_>, String>>()?;
    let results = Vec::from_iter(packing.metrics.iter().map(|(name, field)| (table.column(name), field)));
    let [ids, statuses, verdicts] = ["cell_id", "status", "dc"].map(|name| table.column(name));
    let mut bytes = Vec::with_capacity(table.rows.len() * packing.width());
    let mut record = Record { task: table.task as u32, ..Record::default() };
    for (at, &row) in table.rows.iter().enumerate() {
        let id = ids.text(row).filter(|id| id.bytes().all(|digit| digit.is_ascii_hexdigit()));
        record.id = id.and_then(|id| id.as_bytes().try_into().ok()).ok_or("a cell_id is malformed")?;
        record.state = match (verdicts.number(row), statuses.text(row)) {
            (1.0, _) => State::Dc,
            (0.0, _) => State::NotDc,
            (_, Some("infeasible")) => State::Infeasible,
            (_, Some("unknown")) => State::Unknown,
            _ => State::Failed,
        };
        record.ranks[Axis::GIVEN.0] = 0;
        ranks.iter().for_each(|(axis, ranks)| record.ranks[axis.0] = ranks[at]);
        let plan = (record.rank(Axis::INSTANCE), record.rank(Axis::GIVEN));
        record.ranks[Axis::GIVEN.0] = given_ranks.get(&plan).copied().unwrap_or(0);
        results.iter().for_each(|(column, field)| *field(&mut record) = column.number(row));
        packing.pack(&mut record, &mut bytes);
    }
    Ok(bytes)
}

fn rank(values: &[Value], wanted: Value) -> Option<u32> {
    let order = |value: &Value| match (value, &wanted) {
        (Value::Integer(a), Value::Integer(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        _ => Ordering::Less,
    };
    values.binary_search_by(order).ok().map(|at| at as u32)
}
