//! The `plans` table: one row per operation, in the plan's order.
//!
//! A machine's index does not say which resources go with it, so the footer has the stations of plans that use any.

use std::{collections::BTreeMap, sync::Arc};

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray, cast::AsArray, types::Int64Type};
use arrow_schema::{DataType, Field, Schema};
use bytes::Bytes;
use parquet::file::metadata::{KeyValue, ParquetMetaDataReader};
use shopsweep_shop::{Plan, Shop, Slot};

use crate::parquet_io;

/// The columns after `plan_id`. `position` is the place in the plan's order, which settles ties in `start`.
const COLUMNS: [&str; 6] = ["job", "op", "machine", "start", "duration", "position"];

/// The footer's JSON object, which has each row's station by `plan_id`.
const STATIONS_KEY: &str = "shopsweep.stations";

/// One plan's rows.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct PlanRows {
    rows: Vec<[i64; 6]>,
    /// By row; empty if each is a machine by itself.
    stations: Vec<usize>,
}

impl PlanRows {
    pub(crate) fn new(shop: &Shop, plan: &Plan) -> Self {
        let row = |(position, &op): (i64, &usize)| {
            let slot = plan.slots[op];
            [
                shop.job_of(op) as i64,
                shop.step_of(op) as i64,
                shop.machine_at(slot.machine).map_or(-1, |machine| machine as i64),
                slot.start,
                slot.duration,
                position,
            ]
        };
        let stations = plan.order.iter().filter(|_| shop.has_stations()).map(|&op| plan.slots[op].machine);
        Self { rows: (0..).zip(&plan.order).map(row).collect(), stations: stations.collect() }
    }

    /// The plan, not yet checked; `None` if the rows do not fit the shop.
    pub(crate) fn plan(&self, shop: &Shop) -> Option<Plan> {
        let mut plan = Plan { slots: vec![Slot::default(); shop.n_ops()], order: vec![0; shop.n_ops()] };
        for (at, &[job, step, machine, start, duration, position]) in self.rows.iter().enumerate() {
            let job = usize::try_from(job).ok().filter(|&job| job < shop.jobs().len())?;
            let op = shop.ops_of(job).nth(step.try_into().ok()?)?;
            let station = self.stations.get(at).copied().or(machine.try_into().ok())?;
            let is_sound = shop.machine_at(station) == machine.try_into().ok();
            plan.slots[op] = is_sound.then_some(Slot { machine: station, start, duration })?;
            *plan.order.get_mut(usize::try_from(position).ok()?)? = op;
        }
        (self.rows.len() == shop.n_ops()).then_some(plan)
    }
}

pub(crate) fn encode_plans(plans: &BTreeMap<String, PlanRows>) -> Bytes {
    let stations = BTreeMap::from_iter(
        plans.iter().map(|(id, plan)| (id, &plan.stations)).filter(|it| !it.1.is_empty()),
    );
    let footer = (!stations.is_empty())
        .then(|| KeyValue::new(STATIONS_KEY.into(), serde_json::to_string(&stations).ok()));
    encode_by_plan(COLUMNS, plans.iter().map(|(id, plan)| (id, &plan.rows)), footer)
}

/// A table of a `plan_id` and whole numbers.
pub(crate) fn encode_by_plan<'a, const N: usize>(
    columns: [&str; N],
    plans: impl Iterator<Item = (&'a String, &'a Vec<[i64; N]>)> + Clone,
    footer: Option<KeyValue>,
) -> Bytes {
    let numbers = columns.map(|name| Field::new(name, DataType::Int64, false));
    let schema =
        Arc::new(Schema::new([&[Field::new("plan_id", DataType::Utf8, false)][..], &numbers].concat()));
    let rows = || plans.clone().flat_map(|(id, rows)| rows.iter().map(move |row| (id, row)));
    let ids: ArrayRef = Arc::new(StringArray::from_iter(rows().map(|(id, _)| Some(id))));
    let numbers =
        (0..N).map(|at| Arc::new(Int64Array::from_iter_values(rows().map(|(_, row)| row[at]))) as ArrayRef);
    let batch = RecordBatch::try_new(schema.clone(), [ids].into_iter().chain(numbers).collect())
        .expect("the columns match the schema");
    let encode = || {
        let mut writer = parquet_io::writer(Vec::new(), schema)?;
        writer.write(&batch)?;
        footer.into_iter().for_each(|pair| writer.append_key_value_metadata(pair));
        writer.into_inner()
    };
    encode().expect("writing to memory").into()
}

pub(crate) fn decode_plans(bytes: Bytes) -> Result<BTreeMap<String, PlanRows>, String> {
    let mut plans: BTreeMap<String, PlanRows> = BTreeMap::new();
    let mistyped = || "a column has the wrong type".to_owned();
    for batch in parquet_io::read(bytes.clone(), None)? {
        let ids = parquet_io::column(&batch, "plan_id")?.as_string_opt::<i32>().ok_or_else(mistyped)?;
        let number =
            |name| parquet_io::column(&batch, name)?.as_primitive_opt::<Int64Type>().ok_or_else(mistyped);
        let numbers = COLUMNS.into_iter().map(number).collect::<Result<Vec<_>, _>>()?;
        for (row, id) in ids.iter().enumerate() {
            plans
                .entry(id.unwrap_or_default().into())
                .or_default()
                .rows
                .push(std::array::from_fn(|at| numbers[at].value(row)));
        }
    }
    let footer = ParquetMetaDataReader::new().parse_and_finish(&bytes).map_err(|error| error.to_string())?;
    for pair in footer
        .file_metadata()
        .key_value_metadata()
        .into_iter()
        .flatten()
        .filter(|pair| pair.key == STATIONS_KEY)
    {
        let stations: BTreeMap<String, Vec<usize>> =
            serde_json::from_str(pair.value.as_deref().unwrap_or_default())
                .map_err(|error| error.to_string())?;
        stations.into_iter().for_each(|(id, stations)| plans.entry(id).or_default().stations = stations);
    }
    Ok(plans)
}
