//! A shop, which remembers its latest plans.

use std::{
    collections::BTreeMap,
    num::{NonZeroU32, NonZeroUsize},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use pyo3::prelude::*;
use shopsweep::{
    Outcome,
    actions::{
        Calibrated, Judged, calibrate, calibrate_per_job, catalogue, fit, needs_alpha, save_shop, within,
    },
};
use shopsweep_experiments::Instance;
use shopsweep_pipeline::{Dispatch, Planned};
use shopsweep_shop::{
    Format, GivenPlan, InputError, ReadOptions, Recipe,
    text::{exact_decimal, read_limited},
    write,
};

use crate::{
    cell::{Cell, PlanRows, plan_rows},
    to_json,
    waiting::{briefly, on_threads, patiently, raise},
};

/// Plans are remembered until they hold this many operations.
const MOST_REMEMBERED: usize = 1_000_000;
/// Up to so many simulated operations, a cell with a plan at hand is brief.
const BRIEF_DRAWS: u64 = 2_000_000;

/// Names and values as they would be typed.
pub(crate) type Pairs = Vec<(String, String)>;

/// The threads, and the time limit in seconds.
type Pace = (Option<NonZeroUsize>, Option<f64>);

fn time_limit(seconds: Option<f64>) -> PyResult<Option<Duration>> {
    let refuse = |_| raise(InputError::new("time_limit is out of range", "give a number of seconds"));
    seconds.map(|seconds| Duration::try_from_secs_f64(seconds).map_err(refuse)).transpose()
}

#[pyclass(frozen, module = "shopsweep._native")]
pub(crate) struct Shop {
    instance: Arc<Instance>,
    /// By planning model.
    plans: Mutex<BTreeMap<shopsweep_pipeline::Cell, Arc<Planned>>>,
}

impl From<Instance> for Shop {
    fn from(instance: Instance) -> Self {
        Self { instance: Arc::new(instance), plans: Mutex::default() }
    }
}

fn read_options(pairs: &Pairs) -> Result<ReadOptions, InputError> {
    let mut options = ReadOptions::default();
    // The options given beside a file of them win.
    let (files, others): (Vec<_>, Vec<_>) = pairs.iter().partition(|(key, _)| key == "options");
    files.into_iter().chain(others).try_for_each(|(key, text)| options.set(key, text, Path::new("")))?;
    Ok(options)
}

/// A user's plan or log: a file, or a name and CSV text.
#[derive(FromPyObject)]
pub(crate) enum Table {
    Text(String, String),
    File(PathBuf),
}

impl Table {
    fn plan(&self, instance: &Instance) -> Result<GivenPlan, InputError> {
        match self {
            Self::Text(name, text) => instance.reading.plan(name, name, text.as_bytes(), &instance.shop),
            Self::File(path) => instance.read_plan(path),
        }
    }
}

impl Shop {
    fn settings(&self, pairs: &Pairs) -> Outcome<shopsweep_pipeline::Cell> {
        if pairs.iter().all(|(name, _)| name != "alpha") {
            needs_alpha(&self.instance.shop)?;
        }
        Ok(pairs
            .iter()
            .try_fold(shopsweep_pipeline::Cell::default(), |cell, (name, text)| cell.with(name, text))?)
    }

    fn plans(&self) -> std::sync::MutexGuard<'_, BTreeMap<shopsweep_pipeline::Cell, Arc<Planned>>> {
        self.plans.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Shop {
    #[staticmethod]
    fn open(py: Python<'_>, spec: String, options: Pairs, has_more_tables: bool) -> PyResult<Self> {
        patiently(py, move || {
            let mut options = read_options(&options)?;
            options.has_more_tables = has_more_tables;
            Ok(Instance::open(&spec, Path::new(""), &options, &catalogue(None))?.into())
        })
    }

    #[staticmethod]
    fn parse(py: Python<'_>, name: String, text: String, options: Pairs) -> PyResult<Self> {
        patiently(py, move || {
            Ok(Instance::from_bytes(&name, text.as_bytes(), &read_options(&options)?)?.into())
        })
    }

    #[staticmethod]
    fn generate(
        py: Python<'_>,
        family: &str,
        flexibility: &str,
        sizes: (usize, usize, usize),
        limits: (i64, i64),
        seed: u64,
    ) -> PyResult<Self> {
        let mut recipe = Recipe::default();
        let share = exact_decimal(flexibility)
            .ok_or_else(|| InputError::new("flexibility is not a number", "give a share from 0 to 1"));
        (recipe.family, recipe.flexibility, recipe.seed) =
            (family.parse().map_err(raise)?, share.map_err(raise)?, seed);
        ((recipe.jobs, recipe.machines, recipe.ops), (recipe.max_duration, recipe.max_power)) =
            (sizes, limits);
        patiently(py, move || Ok(Instance::new(recipe.name(), recipe.generate()?).into()))
    }

    fn facts(&self) -> String {
        let (Instance { name, notes, task_operations, .. }, shop) = (&*self.instance, &self.instance.shop);
        let tasks = Vec::from_iter(task_operations.iter().map(|&op| (shop.job_of(op), shop.step_of(op))));
        to_json(&serde_json::json!({
            "name": name, "hash": shop.hash(), "jobs": Vec::from_iter(shop.jobs().iter().map(|job| &job.name)),
            "machines": shop.machines(), "n_ops": shop.n_ops(), "notes": notes, "tasks": tasks, "stations": self.instance.mode_stations,
            "assumptions": shop.doubts(),
        }))
    }

    fn to_text(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        briefly(py, || Ok(write(&self.instance.shop, format.parse()?)?))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, format: Option<&str>) -> PyResult<()> {
        let format = format.map(str::parse::<Format>).transpose().map_err(raise)?;
        briefly(py, || save_shop(Some(&path), &self.instance.shop, format, None).map(drop))
    }

    /// The fitted shop, what was found as JSON, and warnings.
    fn fit(&self, py: Python<'_>, log: Table, coverage: f64) -> PyResult<(Self, String, Vec<String>)> {
        let instance = self.instance.clone();
        patiently(py, move || {
            let (found, warnings) = match log {
                Table::Text(name, text) => fit(&instance, &name, text.as_bytes(), coverage),
                Table::File(path) => {
                    fit(&instance, &path.display().to_string(), &read_limited(&path)?, coverage)
                }
            }?;
            let facts = to_json(&found);
            Ok((Instance::new(&instance.name, found.shop).into(), facts, warnings))
        })
    }

    fn cell(&self, py: Python<'_>, settings: Pairs, given: Option<Table>, pace: Pace) -> PyResult<Cell> {
        let (threads, limit) = (pace.0, time_limit(pace.1)?);
        let (cell, instance) = (self.settings(&settings).map_err(raise)?, self.instance.clone());
        if let Some(given) = given {
            let judge = move || {
                let given = given.plan(&instance)?;
                Ok(within(limit, &cell, |cell| Judged::new(&instance, cell, Some(&given)), Judged::is_final)?
                    .1)
            };
            return on_threads(py, threads, judge).map(Cell::from);
        }
        let (model, ops) = (cell.model(&instance.shop), instance.shop.n_ops());
        let is_brief = cell.runs() * ops as u64 <= BRIEF_DRAWS
            && cell.dispatch().keeps_plan()
            && cell.dispatch() != Dispatch::Latest;
        let known = self.plans().get(&model).cloned().filter(|_| limit.is_none());
        let judged = match known {
            Some(planned) if is_brief => briefly(py, || Judged::with_plan(&instance, cell, planned)),
            Some(planned) => on_threads(py, threads, move || Judged::with_plan(&instance, cell, planned)),
            None => on_threads(py, threads, move || {
                Ok(within(limit, &cell, |cell| Judged::new(&instance, cell, None), Judged::is_final)?.1)
            }),
        }?;
        let mut plans = self.plans();
        if plans.len() * ops > MOST_REMEMBERED {
            plans.clear();
        }
        plans.extend(judged.planned.clone().map(|planned| (judged.cell.model(&judged.shop), planned)));
        Ok(judged.into())
    }

    fn calibrate(
        &self,
        py: Python<'_>,
        settings: Pairs,
        step: NonZeroU32,
        confidence: Option<f64>,
        given: Option<Table>,
        pace: Pace,
    ) -> PyResult<(String, Option<PlanRows>)> {
        let (threads, limit) = (pace.0, time_limit(pace.1)?);
        let (cell, instance) = (self.settings(&settings).map_err(raise)?, self.instance.clone());
        on_threads(py, threads, move || {
            let given = given.map(|given| given.plan(&instance)).transpose()?;
            let compute = |cell: &_| calibrate(&instance.shop, cell, step, confidence, given.as_ref());
            let (_, found) = within(limit, &cell, compute, Calibrated::is_final)?;
            Ok((to_json(&found), found.plan.map(|plan| plan_rows(&instance.shop, &plan))))
        })
    }

    /// The same with a slack for each job, and the shop with those deadlines.
    fn calibrate_per_job(
        &self,
        py: Python<'_>,
        settings: Pairs,
        step: NonZeroU32,
        pace: Pace,
    ) -> PyResult<(String, Option<PlanRows>, Option<Self>)> {
        let (threads, limit) = (pace.0, time_limit(pace.1)?);
        let (cell, instance) = (self.settings(&settings).map_err(raise)?, self.instance.clone());
        on_threads(py, threads, move || {
            let compute = |cell: &_| calibrate_per_job(&instance.shop, cell, step);
            let (_, found) = within(limit, &cell, compute, Calibrated::is_final)?;
            let (text, plan) = (to_json(&found), found.plan.map(|plan| plan_rows(&instance.shop, &plan)));
            Ok((text, plan, found.per_job.map(|it| Instance::new(&instance.name, it.shop).into())))
        })
    }

    #[staticmethod]
    fn of_cell(cell: &Cell) -> Self {
        Instance::new(cell.0.row.text("instance"), (*cell.0.shop).clone()).into()
    }

    /// The cell whose [`Cell::state`] this is.
    fn restore(&self, py: Python<'_>, state: &str) -> PyResult<Cell> {
        briefly(py, || crate::cell::restore(self.instance.shop.clone(), state)).map(Cell::from)
    }
}
