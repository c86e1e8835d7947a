//! What a planner should choose, for each instance and level of uncertainty.

use std::collections::{BTreeMap, BTreeSet};

use futures::{StreamExt, TryStreamExt, stream};
use serde::Serialize;
use shopsweep_pipeline::Assurance;
use shopsweep_shop::text::spreadsheet_safe;
use shopsweep_store::Store;

use crate::Error;

use crate::cells::{Axis, Cells, Record};

/// The advice for one instance under one description of its uncertainty.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The instance's name.
    pub instance: String,
    /// Its α.
    pub alpha: f64,
    /// The bounds, distribution and correlation, where they are not the default.
    pub assumptions: String,
    /// Of the DC cells whose dispatch carries the guarantee, the one with the least Δ.
    pub certified: Option<Recommendation>,
    /// Of the cells that keep `p_tardy` within the limit, the one with the least Δ, then the least mean makespan.
    pub cheapest: Option<Recommendation>,
    /// The largest Δ that was tried.
    pub largest_delta: i64,
    /// The least `delta_critical` of any plan that was tried.
    pub least_delta_critical: Option<i64>,
    /// The record with the least risk, for when nothing can be recommended.
    #[serde(skip)]
    pub(super) safest: Box<Record>,
    #[serde(skip)]
    pub(super) has_dc_cell: bool,
}

/// One recommended cell.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Recommendation {
    /// Its id.
    pub cell_id: String,
    /// Its Δ.
    pub delta: i64,
    /// The planner's other choices, where they are not the default.
    pub settings: String,
    /// Its share of late jobs.
    pub p_tardy: Option<f64>,
    /// Its mean makespan.
    pub makespan_mean: Option<f64>,
    /// Whether the 95% interval of `p_tardy`, or of `p_lag_broken`, reaches above the limit.
    pub within_sampling_error: bool,
    /// The share of runs in which some job is late.
    pub p_any_tardy: Option<f64>,
    /// The job that is late most often, if any ever is.
    pub worst_job: Option<String>,
    /// The share of runs in which that job is late.
    pub worst_job_p_tardy: Option<f64>,
    /// If the cell is DC, but its runs can break what the guarantee assumes: what that is.
    pub condition: Option<&'static str>,
    /// The share of its runs with a duration outside its bounds, if any had one.
    pub p_any_out_of_bounds: Option<f64>,
    #[serde(skip)]
    pub(super) record: Box<Record>,
}

fn known(number: f64) -> Option<f64> {
    Some(number).filter(|number| !number.is_nan())
}

/// The records of one instance and α that an [`Answer`] is made of, among those seen so far.
struct Shortlist {
    certified: Option<Record>,
    cheapest: Option<Record>,
    safest: Record,
    largest_delta: i64,
    least_delta_critical: f64,
    has_dc_cell: bool,
}

impl Shortlist {
    fn new(first: &Record) -> Self {
        let (largest_delta, least_delta_critical) = (i64::MIN, f64::NAN);
        Self {
            certified: None,
            cheapest: None,
            safest: first.clone(),
            largest_delta,
            least_delta_critical,
            has_dc_cell: false,
        }
    }

    fn add(&mut self, cells: &Cells, record: &Record, max_tardy: f64) {
        let beats = |known: &Option<Record>, risk: fn(&Record) -> f64| {
            known.as_ref().is_none_or(|known| {
                let by_cost = record
                    .rank(Axis::DELTA)
                    .cmp(&known.rank(Axis::DELTA))
                    .then(risk(record).total_cmp(&risk(known)));
                by_cost
                    .then(record.makespan_mean.total_cmp(&known.makespan_mean))
                    .then_with(|| record.ranks.cmp(&known.ranks))
                    .is_lt()
            })
        };
        if beats(&self.certified, Record::risk) && cells.assurance(record) > Assurance::None {
            self.certified = Some(record.clone());
        }
        if record.risk() <= max_tardy && beats(&self.cheapest, |_| 0.0) {
            self.cheapest = Some(record.clone());
        }
        if record
            .risk()
            .abs()
            .total_cmp(&self.safest.risk().abs())
            .then_with(|| record.ranks.cmp(&self.safest.ranks))
            .is_lt()
        {
            self.safest = record.clone();
        }
        self.largest_delta = self.largest_delta.max(cells.number(record, Axis::DELTA) as i64);
        self.least_delta_critical = self.least_delta_critical.min(record.delta_critical);
        self.has_dc_cell |= record.is_dc();
    }
}

pub(super) fn answers(cells: &Cells, max_tardy: f64) -> Vec<Answer> {
    let replicas = [Axis::SEED, Axis::RUNS];
    let free = [&Axis::DECISIONS[..], &replicas].concat();
    let fixed = Vec::from_iter(Axis::all().filter(|&axis| cells.varies(axis) && !free.contains(&axis)));
    let mut lists = BTreeMap::<Vec<u32>, Shortlist>::new();
    // A setting that was simulated with several seeds counts with its worst, so that luck is not recommended.
    cells.records.each_slice(
        &replicas,
        |_| true,
        |slice| {
            let Some(worst) = slice.iter().max_by(|a, b| a.risk().total_cmp(&b.risk())) else { return };
            let list = lists.entry(fixed.iter().map(|&axis| worst.rank(axis)).collect());
            list.or_insert_with(|| Shortlist::new(worst)).add(cells, worst, max_tardy);
        },
    );
    lists.into_values().map(|list| answer(cells, list, &free, max_tardy)).collect()
}

fn answer(cells: &Cells, list: Shortlist, free: &[Axis], max_tardy: f64) -> Answer {
    let recommend = |record: &Record| {
        let chosen = Axis::DECISIONS
            .into_iter()
            .filter(|&axis| axis != Axis::DELTA && !cells.at_default(record, axis));
        Recommendation {
            cell_id: record.id().into(),
            delta: cells.number(record, Axis::DELTA) as i64,
            settings: cells.settings(record, chosen),
            p_tardy: known(record.p_tardy),
            makespan_mean: known(record.makespan_mean),
            within_sampling_error: cells.risk_at_most(record) > max_tardy,
            p_any_tardy: known(record.p_any_tardy),
            worst_job: None,
            worst_job_p_tardy: None,
            condition: cells.assurance(record).condition(),
            p_any_out_of_bounds: Some(record.p_any_out_of_bounds).filter(|&share| share > 0.0),
            record: Box::new(record.clone()),
        }
    };
    Answer {
        instance: cells.instance(&list.safest).label.clone(),
        alpha: cells.number(&list.safest, Axis::ALPHA),
        assumptions: cells.describe(&list.safest, &[free, &[Axis::INSTANCE, Axis::ALPHA]].concat()),
        certified: list.certified.as_ref().map(recommend),
        cheapest: list.cheapest.as_ref().map(recommend),
        largest_delta: list.largest_delta,
        least_delta_critical: known(list.least_delta_critical).map(|delta| delta as i64),
        has_dc_cell: list.has_dc_cell,
        safest: Box::new(list.safest),
    }
}

/// Looks up each recommended cell's jobs, which the records do not hold.
pub(super) async fn name_worst_jobs(
    store: &Store,
    cells: &Cells,
    answers: &mut [Answer],
) -> Result<(), Error> {
    let choices =
        answers.iter_mut().flat_map(|answer| answer.certified.iter_mut().chain(&mut answer.cheapest));
    let choices: Vec<&mut Recommendation> = choices.collect();
    let mut wanted = BTreeMap::<String, BTreeSet<String>>::new();
    for choice in choices.iter().filter(|choice| choice.p_tardy > Some(0.0)) {
        let task = cells.tasks[choice.record.task as usize].clone();
        wanted.entry(task).or_default().insert(choice.cell_id.clone());
    }
    let read = |(task, ids): (String, BTreeSet<String>)| async move {
        store.job_risks(&task, |id| ids.contains(id)).await
    };
    let risks: Vec<(String, Vec<f64>)> = stream::iter(wanted).map(read).buffered(8).try_concat().await?;
    let risks = BTreeMap::from_iter(risks);
    for choice in choices {
        let names = &cells.instance(&choice.record).job_names;
        let jobs = names.iter().zip(risks.get(&choice.cell_id).into_iter().flatten());
        let worst = jobs.max_by(|a, b| a.1.total_cmp(b.1));
        choice.worst_job = worst.map(|(name, _)| name.clone());
        choice.worst_job_p_tardy = worst.map(|(_, &share)| share).or(choice.p_tardy);
    }
    Ok(())
}

/// The cell to look at: the one recommended for the smallest shop, at the middle one of its levels of uncertainty
/// that have a recommendation. Failing that, it is the safest.
pub(super) fn focus<'a>(cells: &'a Cells, answers: &[Answer]) -> Option<&'a Record> {
    let smallest = answers.chunk_by(|a, b| a.instance == b.instance).next()?;
    let choices = Vec::from_iter(
        smallest.iter().filter_map(|answer| answer.cheapest.as_ref().or(answer.certified.as_ref())),
    );
    let record =
        choices.get(choices.len() / 2).map_or(&smallest[smallest.len() / 2].safest, |choice| &choice.record);
    record.is_simulated().then(|| cells.records.keep(record))
}

pub(super) fn as_csv(answers: &[Answer]) -> String {
    const FIRST: [&str; 5] = ["delta", "settings", "p_tardy", "makespan_mean", "cell_id"];
    const LATER: [&str; 5] =
        ["p_any_tardy", "worst_job", "worst_job_p_tardy", "condition", "p_any_out_of_bounds"];
    let columns = [&FIRST[..], &LATER].into_iter().flat_map(|names| {
        ["certified", "cheapest"]
            .into_iter()
            .flat_map(move |kind| names.iter().map(move |&name| (kind, name)))
    });
    let columns: Vec<(&str, &str)> = columns.collect();
    let about = ["instance", "alpha", "assumptions"];
    let header = about
        .map(String::from)
        .into_iter()
        .chain(columns.iter().map(|(kind, name)| format!("{kind}_{name}")));
    let field = |value: &serde_json::Value| match (value.as_str(), value.as_f64()) {
        (Some(text), _) => spreadsheet_safe(&text.replace('\u{a0}', " ")).into_owned(),
        (_, number) => number.map(|number| number.to_string()).unwrap_or_default(),
    };
    let row = |answer: &Answer| {
        let answer = serde_json::json!(answer);
        let own = about.iter().map(|&name| field(&answer[name]));
        own.chain(columns.iter().map(|&(kind, name)| field(&answer[kind][name]))).collect()
    };
    crate::csv_text(std::iter::once(header.collect()).chain(answers.iter().map(row)))
}
