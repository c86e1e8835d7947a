//! A computed cell.

use std::{path::PathBuf, sync::Arc};

use pyo3::{IntoPyObjectExt, prelude::*, types::PyDict};
use serde_json::json;
use shopsweep::{
    Failure, Outcome,
    actions::{Judged, save_plan, trace},
};
use shopsweep_pipeline::{COLUMNS, Kind, Planned, Row, Value, job_ends, run_costs};
use shopsweep_shop::{Plan, Slot, Time};

use crate::{
    network::Network,
    to_json,
    waiting::{briefly, patiently, raise},
};

/// Job, operation, machine, start, duration, end and resources, by start.
pub(crate) type PlanRows = Vec<(String, String, String, Time, Time, Time, String)>;

pub(crate) fn plan_rows(shop: &shopsweep_shop::Shop, plan: &Plan) -> PlanRows {
    let mut order = plan.order.clone();
    order.sort_by_key(|&op| plan.slots[op].start);
    let row = |op: usize| {
        let (slot, job) = (plan.slots[op], &shop.jobs()[shop.job_of(op)]);
        (
            job.name.clone(),
            shop.operation(op).name.clone(),
            shop.machine_name(slot.machine).into(),
            slot.start,
            slot.duration,
            slot.end(),
            shop.uses_name(slot.machine),
        )
    };
    order.into_iter().map(row).collect()
}

#[pyclass(frozen, module = "shopsweep._native")]
pub(crate) struct Cell(pub Arc<Judged>);

impl From<Judged> for Cell {
    fn from(judged: Judged) -> Self {
        Self(Arc::new(judged))
    }
}

impl Cell {
    fn compute<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Judged) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let judged = self.0.clone();
        patiently(py, move || work(&judged))
    }
}

#[pymethods]
impl Cell {
    fn row<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let row = PyDict::new(py);
        for (column, value) in COLUMNS.iter().zip(self.0.row.values()) {
            let value = match value {
                Value::Null => Ok(py.None()),
                Value::Boolean(value) => value.into_py_any(py),
                Value::Integer(value) => value.into_py_any(py),
                Value::Float(value) => value.into_py_any(py),
                Value::Text(value) => value.into_py_any(py),
                Value::Floats(values) => values.into_py_any(py),
            };
            row.set_item(column.name, value?)?;
        }
        Ok(row)
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn plan(&self) -> PyResult<PlanRows> {
        Ok(plan_rows(&self.0.shop, self.0.plan().map_err(raise)?))
    }

    fn save_plan(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        briefly(py, || save_plan(&path, &self.0.shop, self.0.plan()?))
    }

    /// Little-endian 64-bit integers, run by run.
    fn job_ends(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.compute(py, |judged| {
            Ok(job_ends(&judged.policy()?).into_iter().flat_map(Time::to_le_bytes).collect())
        })
    }

    /// The same for each run's cost.
    fn run_costs(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.compute(py, |judged| {
            Ok(run_costs(&judged.policy()?).into_iter().flat_map(i64::to_le_bytes).collect())
        })
    }

    fn trace(&self, py: Python<'_>, run: u32) -> PyResult<String> {
        self.compute(py, move |judged| Ok(to_json(&trace(judged, run.into())?)))
    }

    fn why_not_dc(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.compute(py, |judged| Ok(judged.why_not_dc()))
    }

    fn page(&self, py: Python<'_>) -> PyResult<String> {
        self.compute(py, |judged| Ok(judged.page()?.html()))
    }

    fn gantt(&self, py: Python<'_>) -> PyResult<String> {
        self.compute(py, |judged| Ok(judged.page()?.gantt()))
    }

    fn network(&self, py: Python<'_>) -> PyResult<Network> {
        self.compute(py, Judged::network).map(Network::from)
    }

    /// The row and the plan, as JSON.
    fn state(&self) -> String {
        let slots = |plan: &Plan| {
            Vec::from_iter(plan.slots.iter().map(|slot| (slot.machine, slot.start, slot.duration)))
        };
        json!([self.0.row, self.0.plan().ok().map(|plan| (slots(plan), &plan.order))]).to_string()
    }
}

pub(crate) fn restore(shop: Arc<shopsweep_shop::Shop>, state: &str) -> Outcome<Judged> {
    type State = (serde_json::Value, Option<(Vec<(usize, Time, Time)>, Vec<usize>)>);
    let (values, plan): State = serde_json::from_str(state)
        .map_err(|error| Failure::Negative(format!("this is no pickled cell: {error}")))?;
    let row = Row::from_fn(|column| {
        let Some(value) = values.get(column.name) else { return column.value_in_old_rows() };
        let typed = match column.kind {
            Kind::Boolean => value.as_bool().map(Value::Boolean),
            Kind::Integer => value.as_i64().map(Value::Integer),
            Kind::Float => value.as_f64().map(Value::Float),
            Kind::Text => value.as_str().map(|text| Value::Text(text.into())),
            Kind::Floats => value
                .as_array()
                .map(|list| Value::Floats(list.iter().filter_map(serde_json::Value::as_f64).collect())),
        };
        typed.unwrap_or(Value::Null)
    });
    let cell = row.cell_as_it_ran()?;
    let planned = plan.map(|(slots, order)| {
        let slots =
            slots.into_iter().map(|(machine, start, duration)| Slot { machine, start, duration }).collect();
        Planned::of_row(&shop, &row, Plan { slots, order }).map(Arc::new)
    });
    Ok(Judged { planned: planned.transpose()?, shop, cell, row })
}
