//! Paired comparisons of a setting's values across instances.

pub(crate) mod difference;
pub(crate) mod inference;
pub(crate) mod pairs;
mod table;
#[cfg(test)]
mod tests;

use shopsweep_pipeline::{Field, Kind};
use shopsweep_shop::{InputError, did_you_mean, text::shorten};
use shopsweep_store::Store;

pub use self::{difference::Difference, table::TableFormat};
use self::{
    difference::{Reading, correct_together},
    pairs::{Contrast, pair},
};
use crate::{
    Error, Filter,
    cells::{Axis, Cells, Record, load::load},
    filter::scalar_column,
};

/// The settings that define the objective, so that its values cannot be compared across them.
const DEFINE_THE_OBJECTIVE: [&str; 9] =
    ["delta", "due_factor", "w_e", "w_t", "w_m", "w_f", "w_u", "w_energy", "earliness"];

/// What a comparison is asked.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The setting whose values are compared.
    pub on: String,
    /// The result that they are compared by.
    pub metric: String,
    /// The value that the others are held against; by default the setting's default, or else its lowest value.
    pub baseline: Option<String>,
    /// Settings, `instance`, `n_ops`, `n_jobs` or `n_machines`. Each combination of them gets rows of its own.
    pub by: Vec<String>,
    /// Only cells that pass these are paired.
    pub filters: Vec<Filter>,
    /// Whether each instance's difference is taken as a share of its baseline.
    pub relative: bool,
}

impl CompareOptions {
    /// Compares the values of `on` by the share of late jobs.
    pub fn new(on: impl Into<String>) -> Self {
        Self {
            on: on.into(),
            metric: "p_tardy".into(),
            baseline: None,
            by: Vec::new(),
            filters: Vec::new(),
            relative: false,
        }
    }
}

/// A finished comparison.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The setting.
    pub on: &'static str,
    /// The result.
    pub metric: &'static str,
    /// Whether differences are shares of the baseline.
    pub relative: bool,
    /// One row for each group and each value other than the baseline.
    pub rows: Vec<Difference>,
    /// What a reader must know besides.
    pub notes: Vec<String>,
}

/// Whether a larger value of the result is the better one.
pub(crate) fn more_is_better(column: &str) -> bool {
    matches!(column, "p_early" | "dc" | "start_slack" | "objective_bound")
}

/// The column called `name`, if it can be averaged.
pub(crate) fn numeric_column(name: &str) -> Result<&'static str, InputError> {
    let column = scalar_column(name)?;
    if column.kind == Kind::Text {
        return Err(InputError::new(
            format!("`{}` is text, not a number", column.name),
            "choose a result such as p_tardy or makespan_mean",
        ));
    }
    Ok(column.name)
}

/// What rows can be grouped by.
#[derive(Clone, Copy)]
pub(crate) enum Grouping {
    Axis(Axis),
    Size(&'static str),
}

impl Grouping {
    fn named(name: &str) -> Result<Self, InputError> {
        let column = scalar_column(name)?.name;
        match Axis::all().find(|axis| axis.column() == column) {
            Some(axis) => Ok(Self::Axis(axis)),
            None if column.starts_with("n_") => Ok(Self::Size(column)),
            None => Err(InputError::new(
                format!("pairs cannot be grouped by `{column}`, because their two cells may differ in it"),
                "group by settings, instance, n_ops, n_jobs or n_machines",
            )),
        }
    }

    fn rank(self, cells: &Cells, record: &Record) -> u64 {
        let instance = cells.instance(record);
        match self {
            Self::Axis(axis) => record.rank(axis).into(),
            Self::Size("n_jobs") => instance.job_names.len() as u64,
            Self::Size("n_machines") => instance.n_machines as u64,
            Self::Size(_) => instance.known.n_ops as u64,
        }
    }

    fn entry(self, cells: &Cells, record: &Record) -> (String, serde_json::Value) {
        match self {
            Self::Size(name) => (name.into(), self.rank(cells, record).into()),
            Self::Axis(axis) => {
                let setting =
                    cells.setting(record, axis).and_then(|it| serde_json::to_value(it.value()).ok());
                (axis.column().into(), setting.unwrap_or_else(|| cells.text(record, axis).into()))
            }
        }
    }
}

/// Pairs the cells that differ only in one setting, and says how each of its values differs from the baseline.
pub async fn compare(store: &Store, options: &CompareOptions) -> Result<Comparison, Error> {
    let on = options.on.trim().replace('-', "_");
    let axis = if on.starts_with("given_plan") { Axis::PLAN_FOR } else { Axis(Field::named(&on)?.index()) };
    let metric = numeric_column(&options.metric)?;
    let groupings = options.by.iter().map(|name| Grouping::named(name)).collect::<Result<Vec<_>, _>>()?;
    let ledger = store.ledger(None).await?;
    let mut cells =
        load(store, &ledger, &options.filters, vec![(metric, |record| &mut record.chosen[0])]).await?;
    if groupings.iter().any(|grouping| matches!(grouping, Grouping::Size("n_jobs" | "n_machines"))) {
        cells.learn_shops(store).await?;
    }
    let mut comparison = compare_cells(&cells, axis, metric, &groupings, options)?;
    cells.records.check().map_err(crate::no_room)?;
    comparison.notes.extend(crate::caveats(&ledger));
    Ok(comparison)
}

pub(crate) fn compare_cells(
    cells: &Cells,
    axis: Axis,
    metric: &'static str,
    groupings: &[Grouping],
    options: &CompareOptions,
) -> Result<Comparison, InputError> {
    let splits_pairs = |grouping: &Grouping| match *grouping {
        Grouping::Axis(by) if axis == Axis::PLAN_FOR && cells.varies(Axis::GIVEN) => {
            by == Axis::GIVEN || Axis::PLANNER.contains(&by)
        }
        Grouping::Axis(by) => by == axis,
        Grouping::Size(_) => false,
    };
    if groupings.iter().any(splits_pairs) {
        return Err(InputError::new(
            "the two cells of a pair differ in a column of --by",
            "leave that column out, or fix it with --where",
        ));
    }
    let contrast = contrast(cells, axis, options.baseline.as_deref())?;
    let reading = Reading { is_relative: options.relative, more_is_better: more_is_better(metric) };
    let key = |record: &Record| groupings.iter().map(|grouping| grouping.rank(cells, record)).collect();
    let mut rows = Vec::new();
    for group in pair(cells, contrast, key, |record| [record.chosen[0]]) {
        for (&value, [pairs]) in &group.values {
            rows.push(Difference {
                group: groupings.iter().map(|grouping| grouping.entry(cells, group.sample)).collect(),
                value: contrast.name(cells, value),
                baseline: contrast.name(cells, contrast.baseline),
                ..Difference::of(pairs, reading)
            });
        }
    }
    correct_together(&mut rows);
    let mut comparison =
        Comparison { on: axis.column(), metric, relative: options.relative, rows, notes: Vec::new() };
    comparison.notes = notes(&comparison);
    Ok(comparison)
}

fn contrast(cells: &Cells, axis: Axis, baseline: Option<&str>) -> Result<Contrast, InputError> {
    if cells.records.is_empty() {
        return Err(InputError::new("there are no cells to compare", "loosen --where, or run the sweep"));
    }
    let usual = Contrast::with_usual_baseline(cells, axis);
    let values = usual.values(cells);
    if values.len() < 2 {
        let varying =
            Vec::from_iter(Axis::all().skip(1).filter(|&axis| cells.varies(axis)).map(Axis::column));
        let remedy = if varying.is_empty() {
            "sweep it, or loosen --where".into()
        } else {
            format!("they differ in: {}", varying.join(", "))
        };
        return Err(InputError::new(format!("the cells do not differ in `{}`", axis.column()), remedy));
    }
    let Some(typed) = baseline else { return Ok(usual) };
    let wanted =
        Field::named(axis.column())?.parse(typed).map_or(typed.into(), |setting| setting.to_string());
    let names = Vec::from_iter(values.iter().map(|&value| usual.name(cells, value)));
    let found = values.iter().zip(&names).find(|(_, name)| **name == wanted);
    found.map(|(&baseline, _)| Contrast { axis, baseline }).ok_or_else(|| {
        let cause = format!("no cell has {} = {}", axis.column(), shorten(typed, 40));
        InputError::new(cause, did_you_mean(typed, names.iter().map(String::as_str)))
    })
}

fn notes(Comparison { on, metric, relative, rows, .. }: &Comparison) -> Vec<String> {
    let any = |is_so: fn(&Difference) -> bool| rows.iter().any(is_so);
    let is_share = metric.starts_with("p_") || *metric == "dc";
    let mixes_objectives = match *metric {
        "objective" => DEFINE_THE_OBJECTIVE.contains(on) || *on == "plan_for",
        "objective_mean" => DEFINE_THE_OBJECTIVE.contains(on),
        _ => false,
    };
    let notes = [
        (any(|row| row.units == 1), "With one instance and no replicates there is no interval and no test. Sweep more instances, or several values of seed or plan_seed.".into()),
        (any(|row| row.unit != "instance"), "With one instance, the replicates are the units. The interval then speaks of that shop alone, and only of the chance that they vary.".into()),
        (any(|row| row.unpaired > 0), format!("Some cells have no partner that differs in {on} alone. They are counted as unpaired, and left out.")),
        (any(|row| row.null_pairs > 0), format!("Some pairs have no difference in {metric}. They are counted as null, and left out, which can favour a value that fails on the hard cases.")),
        (!is_share && !relative && any(|row| row.instances > 1), format!("{metric} grows with the shop, so large shops weigh more here. --relative gives each the same weight.")),
        (mixes_objectives, format!("{on} changes what {metric} measures, so its values are not on one scale.")),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect()
}
